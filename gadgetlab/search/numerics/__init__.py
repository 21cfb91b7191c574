"""Finding gadgets in floating point, and making them exact.

Start at `equations.py`, then read its two solvers: `newton.py` and `tracker.py`. `cell_families.py`
has the smaller systems that `table_paths.py` solves for four ports and more.
"""

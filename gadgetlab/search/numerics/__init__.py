"""Finding gadgets in floating point, and making them exact.

Start at `equations.py`, which descends on a template's conditions, and `tracker.py`, which follows
paths. `exact_points.py` turns a solution into exact entries. `cell_families.py` has the smaller
systems that `table_paths.py` solves for four ports and more.
"""

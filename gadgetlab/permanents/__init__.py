"""Matrix to number: split it into blocks, choose a method for each, and run them.

Start at `planning.py`. It reads a matrix with `entries.py`, reduces it with `structure.py`, and
takes the methods from `dense/` and `sparse/`. `permanent.py` lets small arrays skip the planning.
"""

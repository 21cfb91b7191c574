"""Circuit or formula to polynomial to graph.

Start at `encode.py`. It has `sources.py` turn whatever a user gives into a `Polynomial`, gets
gadgets from `supply.py`, and has `layout.py` wire them into the `Graph` of `graph.py`. Circuits are
in `circuits/`, and the reader of their text is in `openqasm/`. `zeros_and_ones.py` takes a graph on
to a matrix of zeros and ones.
"""

"""Reading numbers, expressions and matrices. Nothing read here is ever run.

For one value, start with `single_values.py`; `grammar.py` parses its text, and `expressions.py`
evaluates the tree. For a matrix, start with `read_matrix.py`: one of `formats/` cuts the text into
a grid, and `entries.py` reads the grid's entries. For a formula, a list of values or a map of
amplitudes, see `targets/`.
"""

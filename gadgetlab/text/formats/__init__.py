"""A file for each way of writing a matrix. Each recognises its format, or refuses with a reason.

A format's function `grid` only cuts out the entries, as a `Grid` (see `text/entries.py`), or
returns None if the text is not in that format. Start with `latex_arrays.py`, which is short.
`tables.py` takes what no other format does, with help from `labels.py` and `edge_lists.py`.
`surroundings.py` reads the text around a matrix, and `refusals.py` names what is not read.
"""

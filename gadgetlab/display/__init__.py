"""What people see: summaries for terminals and notebooks, LaTeX, exports and pictures.

Start at `summaries.py`. A result is worded once, there or in a file `*_summaries.py`, as a list of
parts: lines, tables and matrices (`parts.py`), which hold phrases (`phrases.py`). The parts are
then laid out as text or HTML by their own methods, or as LaTeX by `to_latex.py`.

`to_bibtex.py` and `export_matrix.py` stand alone. Pictures start at `pictures/draw.py`.
"""

"""Formulas that visit every subset of the rows or columns, and their compiled kernels.

Start at `dense_plans.py`, then `glynn.py` and `repeats.py`. The kernels have files of their own, so
that numba loads only when one runs. `minors.py` and `column_choices.py` give many related
permanents at once, for checking and finding gadgets.
"""

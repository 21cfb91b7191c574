"""Exact numbers: conversions, rings and fields, ball arithmetic, and tests for zero.

Start at `numbers.py` for single values, at `rings.py` for fast exact arithmetic, at `quotients.py`
for work that divides, and at `zeros.py` for whether a value is zero.
"""

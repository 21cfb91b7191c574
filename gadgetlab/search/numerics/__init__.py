"""Finding gadgets in floating point, lowering their norm, and making them exact.

Start at `equations.py`, the equations as numbers, then `newton.py`.
"""

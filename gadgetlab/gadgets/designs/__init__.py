"""An exact gadget for any table, with no search: shipped for its normal form, or constructed.

Start at `design.py`, which takes the smallest of what `candidates.py` gathers. That draws on
`shipped.py` (by way of `normal_form.py`), on `clause_products.py`, on `symmetric.py`, and on the
branching programs of `branching.py` and `tuning.py`. `restricted.py` then brings a gadget to the
`weights.py` asked for.
"""

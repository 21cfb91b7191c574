"""What people type for a target: a Boolean formula, a list of values, or a map of amplitudes.

Start with `formulas.py`, which gets its tokens from `notation.py` and their order from
`precedence.py`. `value_lists.py` and `maps.py` read the other two kinds.
"""

"""A sparse matrix row by row (`frontier.py`), or as a tensor network.

Start at `sparse_plans.py`. A network goes from `network.py` through `schedule.py` to
`tensor_contraction.py`, which leaves the method "enumeration" to `nested_loops.py`.
"""

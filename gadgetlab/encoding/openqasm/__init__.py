"""OpenQASM 2 and 3. Both are parsed to the syntax tree of the `openqasm3` package, which we run.

Start at `statements.py`, which walks the tree that `syntax.py` makes. It leaves expressions to
`evaluator.py` and gates to `gate_calls.py`.
"""

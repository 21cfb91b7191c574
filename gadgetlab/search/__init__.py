"""From a target to verdicts and new gadgets, by one pipeline.

Each public function has a file of its name. Start at `decide.py`, the simplest, then read
`pipeline.py` and the table in `methods/registry.py`. The methods draw on `proofs/`, `numerics/`,
`enumeration/` and `engines/`.
"""

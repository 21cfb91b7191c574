"""From a graph to an interferometer, heralded gates, and what they cost beside KLM.

Start at `experiment.py`, which lays a circuit out (`segments.py`, `layered.py`, `merged_gates.py`),
balances it and prices it (`overheads.py`). For gates, start at `heralded.py` for what one is, and
at `gate.py` for where it comes from.
"""

"""Proofs that a referee can check without this package: a claim, an appendix and a checker.

Start at `proof.py`. `claims.py` writes claim.json, with a box from `boxes.py` and a lower bound
from `lemmas.py`, and `document.py` writes proof.tex. `check.py` is copied out as it stands, so it
imports nothing from the package.
"""

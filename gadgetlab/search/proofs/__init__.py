"""Showing that no gadget exists: lower bounds, obstacles at every size, and certificates.

Start at `bounds.py`. The proofs are in docs/mathematics.md.
"""

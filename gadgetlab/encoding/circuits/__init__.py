"""Quantum circuits, built by hand or read from Qiskit, reduced to four kinds of gate.

Start at `circuit.py`; `paths.py` turns a circuit and its bits into a polynomial.
"""

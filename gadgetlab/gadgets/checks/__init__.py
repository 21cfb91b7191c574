"""Whether a gadget meets its claim. Every check takes one path:

    matrix + Claim --evaluator--> values, each with its error --judge--> report

Start at `check.py`, which has the path and the table of evaluators. `values.py` is what travels
along it, and `judge.py` its end. The evaluators are in `expansion.py`, `blocks.py`, `sections.py`
and `clause_shape.py`. `verify.py`, `signature.py` and `scale.py` are callers of the path.

A box is a claim about another, exact matrix nearby, so `krawczyk.py` and `template_box.py`
prove it apart. After a failure, `repair.py` and `hints.py` look for what was meant.
"""

"""The symbols of fixed meaning, an angle theta and t = exp(i*theta), and the order of names."""

import re

import sympy

T = sympy.Symbol("t")
THETA = sympy.Symbol("theta")


def natural_order(name: str) -> list[tuple[int, str]]:
    """Return a sort key that puts x2 before x10."""
    parts = re.split(r"(\d+)", name)
    return [(len(part) if index % 2 else 0, part) for index, part in enumerate(parts)]

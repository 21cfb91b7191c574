"""What a table is called, if it is a constant times a well-known one."""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import sympy

from gadgetlab.algebra.numbers import is_exact, rationalised, to_text
from gadgetlab.algebra.rings import reduced_quotient
from gadgetlab.algebra.symbols import T
from gadgetlab.algebra.zeros import is_zero

Equality: TypeAlias = Callable[[sympy.Expr, sympy.Expr], bool]


def _exactly_equal(left: sympy.Expr, right: sympy.Expr) -> bool:
    return is_zero(rationalised(left) - rationalised(right)) is True


def table_name(values: Sequence[sympy.Expr], equal: Equality = _exactly_equal) -> str | None:
    """Return the name of a table that takes two values, or None. A kept port counts as true.

    >>> table_name(sympy.S([0, 4, 4, 0])), table_name(sympy.S([1, 1, 1, -1]))
    ('4 x XOR', 'the clause at t = -1')
    """
    first, zero = values[0], sympy.S.Zero
    differs = [not equal(value, first) for value in values]
    if not any(differs):
        return "zero" if equal(first, zero) else f"the constant {_short(first)}"
    other = values[differs.index(True)]
    if not all(equal(value, other) for value, d in zip(values, differs, strict=True) if d):
        return None

    def times(factor: sympy.Expr, name: str | None) -> str | None:
        shown = f"({_short(factor)})" if factor.is_Add else _short(factor)
        return name if name is None or equal(factor, sympy.S.One) else f"{shown} x {name}"

    def at(usual: sympy.Expr, rare: sympy.Expr) -> str:
        t = -sympy.S.One if equal(rare, -usual) else reduced_quotient(rare, usual)
        return "for every t" if t == T else f"at t = {_short(t)}"

    if equal(first, zero):
        return times(other, _boolean_name(differs))
    if equal(other, zero):
        return times(first, _boolean_name([not d for d in differs]))
    if not any(differs[:-1]):
        return times(first, f"the clause {at(first, other)}")
    if all(differs[1:]):
        return times(other, f"the clause {at(other, first)}, with used and kept swapped")
    name = _boolean_name(differs) if equal(other, -first) else None
    return times(first, f"(-1)^({name})") if name else None


def true_counts(bits: str) -> list[int] | None:
    """Return the numbers of true variables that make a symmetric function true; else None."""
    pairs = {(x.bit_count(), bit) for x, bit in enumerate(bits)}
    is_symmetric = len(pairs) == len(bits).bit_length()
    return sorted(count for count, bit in pairs if bit == "1") if is_symmetric else None


def name_by_counts(counts: list[int], degree: int) -> str:
    """Return the atlas's name for the function that is true when so many variables are."""
    every = list(range(degree + 1))
    if counts in ([], every):
        return "true" if counts else "false"
    if degree == 1:
        return "identity" if counts == [1] else "NOT"
    kinds = [
        (every[-1:], "AND"),
        (every[1:], "OR"),
        (every[:-1], "NAND"),
        (every[:1], "NOR"),
        (every[1::2], "parity"),
        (every[::2], "even parity"),
        ([0, degree], "all equal"),
        (every[1:-1], "not all equal"),
        (every[degree // 2 + 1 :], "majority"),
        (every[counts[0] :], f"at least {counts[0]}"),
        (every[: len(counts)], f"at most {counts[-1]}"),
        (counts[:1], f"exactly {counts[0]}"),
        (counts, f"{', '.join(map(str, counts[:-1]))} or {counts[-1]}"),
    ]
    return next(f"{name} of {degree}" for wanted, name in kinds if wanted == counts)


def _short(value: sympy.Expr) -> str:
    """Write a value, with floats cut to six digits unless that would make it look like 0 or 1."""
    if is_exact(value):
        return str(value)
    short = value.evalf(6, chop=True)
    return to_text(value) if str(short) in ("0", "1.00000") and value != 1.0 else str(short)


def _boolean_name(bits: Sequence[bool]) -> str | None:
    """Name a Boolean function that is symmetric, or a single product or sum of literals."""
    degree = len(bits).bit_length() - 1
    sizes = {point.bit_count() for point, bit in enumerate(bits) if bit}
    if all(bit == (point.bit_count() in sizes) for point, bit in enumerate(bits)):
        return _symmetric_name(sizes, degree)
    for rare, joint in ((True, " & "), (False, " | ")):
        if bits.count(rare) == 1:
            point = f"{bits.index(rare):0{degree}b}"
            literals = (
                f"x{port}" if int(bit) == rare else f"~x{port}" for port, bit in enumerate(point)
            )
            return f"({joint.join(literals)})"
    return None


def _symmetric_name(sizes: set[int], degree: int) -> str | None:
    """Name the function that is true when the number of kept ports is one of `sizes`."""
    if degree == 1:
        return "x0" if 1 in sizes else "NOT"
    every, least, most = range(degree + 1), min(sizes), max(sizes)
    names = {
        "AND": [degree],
        "NOR": [0],
        "OR": every[1:],
        "NAND": every[:-1],
        "XOR": every[1::2],
        "equality": [0, degree],
        "even parity": every[::2],
        "not all equal": every[1:-1],
        "majority": every[degree // 2 + 1 :],
        f"exactly {least} of {degree}": [least],
        f"at least {least} of {degree}": every[least:],
        f"at most {most} of {degree}": every[: most + 1],
    }
    return next((name for name, members in names.items() if set(members) == sizes), None)

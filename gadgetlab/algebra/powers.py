"""Numbers as products of powers of fewer numbers.

SymPy merges sqrt(2)*sqrt(3) into sqrt(6), and exp(a)*exp(a) into exp(2*a). A ring in which each of
these is a generator of its own misses their relations, so here they are taken apart again.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from functools import reduce
from typing import TypeAlias

import flint
import sympy

from gadgetlab.algebra.balls import half_turns
from gadgetlab.algebra.fields import MAX_EXTENSION_DEGREE, MAX_ROOT_OF_UNITY

# For each atom that is taken apart, the bases and exponents of which it is the product.
Parts: TypeAlias = dict[sympy.Expr, list[tuple[sympy.Expr, int]]]

SMALL_PRIME_BITS = 16
HIGHEST_POWER = 256


def split_roots(atoms: Iterable[sympy.Expr]) -> Parts:
    """Write each root n**(1/q) of an integer as a product of powers of one root for each prime."""
    roots = (a for a in atoms if a.is_Pow and a.base.is_Integer and a.exp.is_Rational)
    factors = {
        root: [(int(p), int(n)) for p, n in flint.fmpz(root.base.p).factor_smooth(SMALL_PRIME_BITS)]
        for root in roots
        if root.base > 1 and root.exp.p == 1
    }
    orders: dict[int, int] = {}
    for root, own in factors.items():
        orders |= {p: math.lcm(orders.get(p, 1), root.exp.q) for p, _ in own}
    units = {p: sympy.Pow(p, sympy.Rational(1, q), evaluate=False) for p, q in orders.items()}
    return _changed(
        {
            root: [(units[p], n * orders[p] // root.exp.q) for p, n in own]
            for root, own in factors.items()
            if all(orders[p] <= MAX_EXTENSION_DEGREE for p, _ in own)
        }
    )


def unity_order(atom: sympy.Expr) -> int | None:
    """Return the least n with atom**n = 1, if it is written as a root of unity."""
    half = half_turns(atom)
    return None if half is None else int((half / 2).q)


def split_roots_of_unity(atoms: Iterable[sympy.Expr], largest: float) -> Parts:
    """Write each root of unity in one root for each prime, if they are too many for one field.

    One is left as it is if that would take a root whose order is past `largest`.
    """
    orders = {atom: order for atom in atoms if (order := unity_order(atom))}
    if math.lcm(*orders.values()) <= MAX_ROOT_OF_UNITY:
        return {}
    highest: dict[int, int] = {}
    prime_powers = {}
    for atom, order in orders.items():
        factors = flint.fmpz(order).factor_smooth(SMALL_PRIME_BITS)
        own = {int(prime): int(prime**power) for prime, power in factors}
        if max(own.values()) <= largest:
            prime_powers[atom] = own
            highest |= {prime: max(highest.get(prime, 1), q) for prime, q in own.items()}
    parts: Parts = {}
    for atom, own in prime_powers.items():
        order = orders[atom]
        steps = int(half_turns(atom) / 2 * order)  # type: ignore[operator]
        # The partial fractions of steps/order.
        parts[atom] = [
            (
                sympy.exp(2 * sympy.pi * sympy.I / highest[prime]),
                steps * pow(order // q, -1, q) % q * (highest[prime] // q),
            )
            for prime, q in own.items()
        ]
    return _changed(parts)


def split_exponentials(atoms: Iterable[sympy.Expr]) -> Parts:
    """Write exponentials in one unit for all exponents that have a rational ratio."""
    terms, multiples = {}, defaultdict(list)
    for atom in atoms:
        base, exponent = atom.as_base_exp()
        if half_turns(atom) is None and (base is sympy.E or not exponent.is_Rational):
            terms[atom] = base, [term.as_coeff_Mul() for term in sympy.Add.make_args(exponent)]
            for multiple, rest in terms[atom][1]:
                multiples[base, rest].append(multiple)
    units = {key: abs(reduce(sympy.gcd, found)) for key, found in multiples.items()}
    parts = {
        atom: [
            (base ** (units[base, rest] * rest), int(multiple / units[base, rest]))
            for multiple, rest in own
        ]
        for atom, (base, own) in terms.items()
    }
    low = (atom for atom, own in parts.items() if all(abs(n) <= HIGHEST_POWER for _, n in own))
    return _changed({atom: parts[atom] for atom in low})


def _changed(parts: Parts) -> Parts:
    """Drop the atoms that are their own only part."""
    return {atom: own for atom, own in parts.items() if own != [(atom, 1)]}

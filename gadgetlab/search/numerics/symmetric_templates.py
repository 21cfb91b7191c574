"""Templates that have a table's symmetry.

Let a group permute the ports and the inner vertices. A template with one unknown for each orbit of
its entries is left as it is, so the conditions in one orbit are equal as polynomials. Few are left,
and they can be independent where the whole system is not. The inner vertices here are copies of the
group's orbits of ports, and vertices that it fixes.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import combinations, permutations, product
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.gadgets.rules import Rules

Permutation: TypeAlias = tuple[int, ...]

# On more ports, the only groups tried are those that exchanges of two ports generate.
MOST_PORTS_PERMUTED = 5
MOST_COPIES = 2  # of one orbit of ports among the inner vertices


class SymmetricTemplate(NamedTuple):
    """`parameters` are its unknowns less the scalings of lines, which change no value."""

    entries: Array
    unknowns: tuple[sympy.Symbol, ...]
    parameters: int
    conditions: int  # the orbits of conditions


def symmetric_templates(
    groups: Iterable[tuple[Permutation, ...]], inner: int, rules: Rules
) -> Iterator[SymmetricTemplate]:
    """Yield the templates with this many inner vertices, for the generators of each group."""
    for generators in groups:
        degree = len(generators[0])
        orbits = _orbits(range(degree), generators)
        moved = [orbit for orbit in orbits if len(orbit) > 1]
        for copies in product(range(MOST_COPIES + 1), repeat=len(moved)):
            copied = [
                orbit for orbit, count in zip(moved, copies, strict=True) for _ in range(count)
            ]
            fixed = inner - sum(map(len, copied))
            if copied and fixed >= 0:
                entries, unknowns = _template(generators, copied, fixed)
                scalings = 2 * (len(copied) + fixed) - 1 + len(orbits) - 1
                conditions = _condition_orbits(generators, rules)
                yield SymmetricTemplate(entries, unknowns, len(unknowns) - scalings, conditions)


def port_groups(table: Sequence[sympy.Expr]) -> Iterator[tuple[Permutation, ...]]:
    """Yield generators of the group of port permutations that keep a table, then of subgroups.

    Of subgroups that are conjugate, or that tie the same pairs of ports, only one is yielded.
    """
    degree = len(table).bit_length() - 1
    numbers = {value: number for number, value in enumerate(table)}
    values = np.array([numbers[value] for value in table]).reshape([2] * degree)
    if degree > MOST_PORTS_PERMUTED:
        moves = [_exchange(p, q, degree) for p, q in combinations(range(degree), 2)]
    else:
        moves = list(permutations(range(degree)))[1:]
    whole = tuple(move for move in moves if np.array_equal(values, values.transpose(move)))
    if whole:
        yield whole
        yield from _subgroups(whole)


@lru_cache(maxsize=8)
def _subgroups(whole: tuple[Permutation, ...]) -> list[tuple[Permutation, ...]]:
    """List generators of proper subgroups, those that tie the most pairs of ports first."""
    degree = len(whole[0])
    if degree > MOST_PORTS_PERMUTED:
        fixing_one = tuple(move for move in whole if move[-1] == degree - 1)
        return [fixing_one] if 0 < len(fixing_one) < len(whole) else []
    by_cycles = {tuple(sorted(map(len, _orbits(range(degree), [move])))): move for move in whole}
    firsts = whole if degree < MOST_PORTS_PERMUTED else by_cycles.values()
    by_ties: dict[tuple[int, ...], tuple[Permutation, ...]] = {}
    for generators in [whole, *product(firsts, whole)]:
        by_ties.setdefault(_renumbered(_pair_orbits(generators, degree)), generators)
    found: dict[tuple[int, ...], tuple[Permutation, ...]] = {}
    for labels, generators in sorted(by_ties.items(), key=lambda item: max(item[0])):
        ties = np.reshape(labels, (degree, degree))
        conjugates = [labels, *(_renumbered(ties[np.ix_(move, move)]) for move in whole)]
        found.setdefault(min(conjugates), generators)
    return list(found.values())[1:]


def _exchange(p: int, q: int, degree: int) -> Permutation:
    return tuple({p: q, q: p}.get(port, port) for port in range(degree))


def _renumbered(labels: Array) -> tuple[int, ...]:
    """Number the labels of an array in the order in which they first occur."""
    numbers: dict[int, int] = {}
    return tuple(numbers.setdefault(label, len(numbers)) for label in labels.ravel().tolist())


def _orbits(points: Iterable[int], moves: Sequence[Sequence[int]]) -> list[list[int]]:
    """Split points into the orbits of the group that these permutations generate."""
    orbits, seen = [], set[int]()
    for point in points:
        if point not in seen:
            orbit = [point]
            seen.add(point)
            for member in orbit:
                new = {move[member] for move in moves} - seen
                seen |= new
                orbit += sorted(new)
            orbits.append(sorted(orbit))
    return orbits


def _pair_orbits(moves: Sequence[Sequence[int]], order: int) -> Array:
    """Label each position of a matrix by its orbit, when the moves permute rows and columns."""
    positions = np.arange(order**2).reshape(order, order)
    on_pairs = [positions[np.ix_(move, move)].ravel().tolist() for move in moves]
    labels = np.empty(order**2, int)
    for label, orbit in enumerate(_orbits(range(order**2), on_pairs)):
        labels[orbit] = label
    return labels.reshape(order, order)


def _template(
    generators: Sequence[Permutation], copied: list[list[int]], fixed: int
) -> tuple[Array, tuple[sympy.Symbol, ...]]:
    """Return the entries and the unknowns, for inner vertices that copy these orbits or stay."""
    moves = []
    for move in generators:
        vertices = list(move)
        for orbit in copied:
            first = len(vertices)
            vertices += [first + orbit.index(move[port]) for port in orbit]
        moves.append([*vertices, *range(len(vertices), len(vertices) + fixed)])
    labels = _pair_orbits(moves, len(moves[0]))
    unknowns = tuple(sympy.Symbol(f"u{label}") for label in range(labels.max() + 1))
    return objects(unknowns)[labels], unknowns


@lru_cache(maxsize=32)
def _condition_orbits(generators: tuple[Permutation, ...], rules: Rules) -> int:
    """Count the orbits of the conditions."""
    conditions = rules.conditions(len(generators[0]))
    places = {(rows, columns): place for place, (rows, columns) in enumerate(conditions)}
    moves = []
    for move in generators:
        images = {side: tuple(sorted(move[p] for p in side)) for side in {c[1] for c in conditions}}
        moves.append([places[images[rows], images[columns]] for rows, columns in conditions])
    return len(_orbits(range(len(conditions)), moves))

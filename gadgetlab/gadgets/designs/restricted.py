"""Bringing a known gadget to restricted weights, where that can be done without a search.

A rational gadget is scaled to small integers, and those are spelled out in -1, 0 and 1. Multiplying
an inner row or column multiplies the whole signature, and multiplying a port's row while dividing
its column changes no value. All that is done here holds under any rules.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from itertools import product

import flint
import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.quotients import as_expression, field_values
from gadgetlab.algebra.zeros import is_surely_zero
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.cells import find_cells
from gadgetlab.gadgets.designs.branching import BranchingProgram
from gadgetlab.gadgets.designs.weights import Weights
from gadgetlab.gadgets.gadget import (
    MAX_VERTICES,
    Gadget,
    claim_of,
    padded,
    standard_entries,
    standard_order,
)
from gadgetlab.gadgets.target import Target, distinct_values

SMALL_PRIME_BITS = 16
# Distinct numbers times edges. Past this, a linear program for each prime would take seconds.
MOST_OPTIMISED = 500_000
# A program with fewer vertices is so quick to spell out that its size needs no estimate.
LEAST_ESTIMATED = 90


def monic(target: Target) -> tuple[Target, sympy.Expr]:
    """Divide an exact target by its first nonzero value. Return that, and the factor applied."""
    first = next((value for value in distinct_values(target) if not is_surely_zero(value)), 1)
    if first == 1:
        return target, sympy.S.One
    divisor, *values = field_values([first, *target.values])
    return Target.table(as_expression(value / divisor) for value in values), 1 / first


def restate_up_to_scale(gadget: Gadget, target: Target, factor: sympy.Expr) -> Gadget:
    """Return a gadget for `factor` times the target as one for the target, up to scale."""
    return replace(gadget, target=target, scale=gadget.scale * factor)


def fit_to_weights(gadget: Gadget, weights: Weights, up_to_scale: bool) -> Iterator[Gadget]:
    """Yield versions of an exact gadget whose entries are all allowed. They may be larger."""
    versions = [gadget]
    if weights.kind != "rational" and all(entry.is_Rational for entry in gadget.matrix.values()):
        with suppress(LimitError):
            versions.append(_noted(with_integers(gadget), gadget, "made whole from {}"))
    for version in versions if up_to_scale else map(_unscaled, versions):
        entries = set(version.matrix.flat())
        if all(map(weights.allows, entries)):
            yield version
        elif weights.hold_units and all(entry.is_Integer for entry in entries):
            with suppress(LimitError):
                yield _noted(with_unit_entries(version, weights), version, "{}, in -1, 0 and 1")


def _unscaled(gadget: Gadget) -> Gadget:
    """Return a gadget whose signature is the target itself, by dividing one inner row."""
    if gadget.scale == 1:
        return gadget
    gadget = padded(gadget, max(gadget.inner, 1))
    matrix = gadget.matrix.as_mutable()
    matrix[standard_order(gadget)[0][-1], :] /= gadget.scale
    return replace(gadget, matrix=matrix, scale=1)


def _noted(new: Gadget, old: Gadget, change: str) -> Gadget:
    """Return `new`, with the change noted in its origin if its matrix differs from the old one."""
    return new if new.matrix == old.matrix else replace(new, origin=change.format(old.origin))


def size_of(gadget: Gadget) -> tuple[int, int]:
    """Return a sort key that puts fewer vertices first, and then shorter entries."""
    return gadget.inner, sum(len(str(abs(entry))) for entry in gadget.matrix.values())


def with_integers(gadget: Gadget) -> Gadget:
    """Scale a rational gadget's rows and columns so that all its entries are integers.

    The product of the nonzero entries is as small as such scaling can make it, unless the gadget is
    large.

    No scaling changes a cycle that stays among the ports, such as a port's loop. So a port whose
    row spoils such a cycle gets a new inner vertex, which takes over that part of the row.
    """
    degree = gadget.degree
    entries = standard_entries(gadget)
    matrix, edges = np.full(entries.shape, Fraction(0)), entries.astype(bool)
    matrix[edges] = [Fraction(entry.p, entry.q) for entry in entries[edges]]
    staying: list[int] = []
    for port in range(degree):
        if _can_be_integral(matrix[np.ix_([*staying, port], [*staying, port])]):
            staying.append(port)
    for port in sorted(set(range(degree)) - set(staying)):
        matrix = _grown(matrix, 1)
        matrix[-1, :degree], matrix[port, -1] = matrix[port, :degree], 1
        matrix[port, :degree] = 0
    present = matrix[matrix.astype(bool)]
    parts = {abs(part) for entry in present for part in entry.as_integer_ratio()}
    if len(parts) * len(present) > MOST_OPTIMISED and _clear_ports(matrix, degree):
        scale = _clear_inner_rows(matrix, degree)
    else:
        scale = _clear_best(matrix, degree, _coprime_base(parts))
    factor = gadget.scale * sympy.Rational(scale.numerator, scale.denominator)
    if factor.is_negative and len(matrix) > degree:
        matrix[-1], factor = -matrix[-1], -factor
    return replace(gadget, matrix=_in_sympy(matrix), ports=(), scale=factor, radii=None)


def _clear_best(matrix: Array, degree: int, bases: list[int]) -> Fraction:
    """Scale the matrix in place to the smallest integers, and return the signature's factor."""
    factors = np.full((2, len(matrix)), Fraction(1))  # of the rows, and of the columns
    for base in bases:  # they are coprime, so none changes the powers of another
        powers = _best_powers(matrix, degree, base)
        factors *= np.array([[Fraction(base) ** power for power in line] for line in powers])
    rows, columns = np.nonzero(matrix)
    matrix[rows, columns] *= factors[0, rows] * factors[1, columns]
    return math.prod(factors.flat, start=Fraction(1))


def _clear_ports(matrix: Array, degree: int) -> bool:
    """Scale the ports' rows to integers in place, or return False if an edge joins two ports."""
    if (matrix[:degree, :degree].astype(bool) & ~np.eye(degree, dtype=bool)).any():
        return False
    for port in range(degree):
        multiple = Fraction(math.lcm(*(entry.denominator for entry in matrix[port])))
        matrix[port] *= multiple
        matrix[:, port] /= multiple
    return True


def _clear_inner_rows(matrix: Array, degree: int) -> Fraction:
    """Scale each inner row to coprime integers in place, and return the signature's factor."""
    scale = Fraction(1)
    for row in matrix[degree:]:
        columns = np.flatnonzero(row)
        if columns.size:
            tops, bottoms = zip(*(entry.as_integer_ratio() for entry in row[columns]), strict=True)
            factor = Fraction(math.lcm(*bottoms), math.gcd(*tops))
            row[columns] *= factor
            scale *= factor
    return scale


def with_unit_entries(gadget: Gadget, weights: Weights) -> Gadget:
    """Return a gadget of integers with the entries that `weights` lacks spelled in -1, 0 and 1.

    A row or column with such entries gets a chain of new inner vertices, with a loop of 1 each.
    Edges from the row and from all earlier links give link j as many as 2^j paths, and the edges
    that leave the links are an entry's binary digits.
    """
    rows = standard_entries(gadget)
    matrix = np.array([[e.p if e.is_Integer else e for e in row] for row in rows], object)
    allowed = {int(weight) for weight in weights.listed if weight.is_Integer} | {*weights.symbols}

    def links(line: Array) -> int:
        return max(((abs(e) - 1).bit_length() for e in line if e not in allowed), default=0)

    by_columns = sum(map(links, matrix.T)) < sum(map(links, matrix))
    # Only the rows' chains leave it cells.
    if by_columns and claim_of(gadget).is_too_large(gadget.matrix.rows):
        by_columns = bool(find_cells(standard_entries(gadget), gadget.degree).loose)
    matrix = matrix.T if by_columns else matrix
    order, counts = len(matrix), list(map(links, matrix))
    matrix = _grown(matrix, sum(counts))
    for row, count in enumerate(counts):
        first = order + sum(counts[:row])
        chain = range(first, first + count)
        for link in chain:
            matrix[row, link] = matrix[first:link, link] = 1
        for column, entry in enumerate(matrix[row, :order]):
            if entry not in allowed:
                matrix[row, column] = sign = 1 if entry > 0 else -1
                matrix[chain, column] = [sign * (abs(entry) - 1 >> j & 1) for j in range(count)]
    spelled = _in_sympy(matrix.T if by_columns else matrix)
    return replace(gadget, matrix=spelled, ports=(), radii=None)


def is_too_long_to_spell(program: BranchingProgram, weights: Weights | None) -> bool:
    """Return whether a large rational program would outgrow `MAX_VERTICES` in listed `weights`.

    It counts the links that `with_unit_entries` gives each junction's row, once rows and columns
    have no common factor, and each cell that holds a fraction. That is a low estimate, not a proof.
    """
    if not (weights and weights.listed) or program.inner < LEAST_ESTIMATED:
        return False
    allowed = {abs(int(weight)) for weight in weights.listed if weight.is_Integer}
    rows = [_primitive(edges) for edges in program.junctions.values()]
    shared: dict[int, int] = {}
    for row in rows:
        shared |= {column: math.gcd(shared.get(column, 0), entry) for column, entry in row.items()}
    divided = [_primitive({c: flint.fmpq(e, shared[c]) for c, e in row.items()}) for row in rows]
    largest = (max(row.values(), default=0) for row in divided)
    links = sum((entry - 1).bit_length() for entry in largest if entry > max(allowed, default=0))
    if allowed <= {0, 1}:
        tokens = (program.reading.tokens[cell.port] for cell in program.cells.values())
        links += sum(((held - idle) / 2).q > 1 for idle, held in tokens)
    if not weights.hold_units:
        return links > 0
    return len(program.reading.order) + program.inner + links > MAX_VERTICES


def _primitive(row: dict[int, flint.fmpq]) -> dict[int, int]:
    """Return the sizes of its nonzero entries, scaled to integers with no common factor."""
    multiple = math.lcm(*(int(entry.q) for entry in row.values()))
    sizes = {column: abs(int(entry * multiple)) for column, entry in row.items() if entry}
    common = math.gcd(*sizes.values())
    return {column: size // common for column, size in sizes.items()}


def _in_sympy(integers: Array) -> sympy.ImmutableMatrix:
    """Return an integer matrix in SymPy, from its edges alone, as a large one is mostly zeros."""
    places = zip(*(line.tolist() for line in np.nonzero(integers)), strict=True)
    edges = {place: _as_entry(integers[place]) for place in places}
    return sympy.ImmutableMatrix.from_dok(*integers.shape, edges)


def _as_entry(entry: int | Fraction | sympy.Symbol) -> sympy.Expr:
    return entry if isinstance(entry, sympy.Symbol) else sympy.Integer(int(entry))


def _grown(matrix: Array, count: int) -> Array:
    """Return the matrix with `count` more vertices, each with only a loop of 1."""
    if len(matrix) + count > MAX_VERTICES:
        raise LimitError(f"with these weights the gadget would have over {MAX_VERTICES} vertices")
    grown = np.eye(len(matrix) + count, dtype=int).astype(object)
    grown[: len(matrix), : len(matrix)] = matrix
    return grown


def _can_be_integral(block: Array) -> bool:
    """Return whether scaling the ports can clear their block of denominators.

    This is the Bellman-Ford algorithm, run for the powers of every prime at once.
    """
    block, ports = block.copy(), range(len(block))
    for _, row in product(ports, repeat=2):
        factor = math.lcm(*(entry.denominator for entry in block[row]))
        if block[row, row].denominator != 1:
            return False
        if factor > 1:
            block[row] *= factor
            block[:, row] /= factor
    return all(entry.denominator == 1 for entry in block.flat)


def _coprime_base(numbers: Iterable[int]) -> list[int]:
    """Return coprime numbers of whose powers these are products. Large ones may be composite."""
    smooth = (flint.fmpz(number).factor_smooth(SMALL_PRIME_BITS) for number in numbers)
    waiting = sorted({int(factor) for found in smooth for factor, _ in found})
    base: list[int] = []
    while waiting:
        number = waiting.pop()
        other = next((other for other in base if math.gcd(number, other) > 1), None)
        if other is None:
            base.append(number)
            continue
        base.remove(other)
        shared = math.gcd(number, other)
        waiting += [part for part in (number // shared, other // shared, shared) if part > 1]
    return base


def _best_powers(matrix: Array, degree: int, base: int) -> tuple[list[int], list[int]]:
    """Return the powers of `base` by which to multiply the rows, and those for the columns.

    They leave the fewest factors of `base` in the entries, and none in a denominator.

    The constraints bound differences of two unknowns, so the linear program's corners are integers.
    """
    from scipy.optimize import linprog
    from scipy.sparse import coo_array

    order, (rows, columns) = len(matrix), np.nonzero(matrix)
    powers = [
        _valuation(entry.numerator, base) - _valuation(entry.denominator, base)
        for entry in matrix[rows, columns]
    ]
    # An unknown multiplies a row, or divides a column; a port's row and column share theirs.
    dividing = np.where(np.arange(order) < degree, 0, order) + np.arange(order)
    places = np.tile(np.arange(len(rows)), 2), np.concatenate([rows, dividing[columns]])
    gains = coo_array((np.repeat([1.0, -1.0], len(rows)), places), (len(rows), 2 * order))
    best = linprog(gains.sum(axis=0), -gains, powers, bounds=(0, None), method="highs-ds").x
    return [round(x) for x in best[:order]], [-round(x) for x in best[dividing]]


def _valuation(number: int, base: int) -> int:
    """Return how many times `base` divides a nonzero number."""
    power = 0
    while number % base == 0:
        number, power = number // base, power + 1
    return power

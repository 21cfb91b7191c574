"""The evaluator with no hypotheses: every condition from its definition, exactly or in floats.

A small matrix's conditions are expanded together, so that shared minors are computed once. A large
one's are handed one by one to the planner of permanents, which finds the way for sparse ones.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import cache, cached_property, lru_cache

import flint
import numpy as np

from gadgetlab._work import Deadline
from gadgetlab.algebra.arrays import EPSILON, Array, objects
from gadgetlab.algebra.rings import Element, ExactRing
from gadgetlab.algebra.zeros import vanishes
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.checks.values import (
    SMALLEST,
    ClaimedMatrix,
    Evaluation,
    ExactValues,
    FloatValues,
    Margins,
)
from gadgetlab.gadgets.claims.claim import Claim
from gadgetlab.gadgets.rules import Kept, Ports

# Limits for a matrix whose permanents are computed one by one. The seconds are of CPU time.
MOST_PERMANENTS = 20_000
SECONDS, SECONDS_FOR_SLOPES = 30.0, 30.0
PATIENCE = 5.0  # seconds before the pace so far is trusted, as the first calls load kernels


def by_expansion(claimed: ClaimedMatrix) -> Iterator[Evaluation]:
    """Yield all conditions. If floats cancel too much to tell, yield them again unrounded."""
    if claimed.is_exact:
        yield Evaluation(exact_values(claimed))
        return
    values = float_values(claimed)
    yield Evaluation(values)
    spread = values.margins().radii
    if not np.all(values.error <= spread):
        # The bound on the rounding also covers a change in the last bit of each entry.
        margins = Margins(spread, values.error if claimed.has_floats else 0.0)
        yield Evaluation(exact_values(claimed.as_fractions()).in_floats(claimed, lambda: margins))


class ClearedMatrix:
    """Exact entries as elements of one ring, with each row multiplied by its common denominator.

    So nothing is divided while permanents are computed.
    """

    def __init__(self, claimed: ClaimedMatrix, prefer_sparse: bool = False) -> None:
        self.claim = claimed.claim
        self.ring = ExactRing([*claimed.entries.flat, *claimed.wanted_permanents], prefer_sparse)
        cleared = [self.ring.cleared(list(row)) for row in claimed.entries]
        self.matrix = np.stack([objects(row) for row, _ in cleared])
        self.multiples = [multiple for _, multiple in cleared]

    def permanents(self, matrix: Array) -> Array:
        """Compute every condition's permanent, for `self.matrix` or another in its ring."""
        if self.claim.is_too_large(len(matrix)):
            return _one_by_one(self.claim, matrix, self.ring)[0]
        return self.claim.expand(matrix)

    def values(self, permanents: Array) -> ExactValues:
        """Return the permanents of the cleared matrix as fractions, which undo the clearing."""
        return ExactValues(self.claim.conditions, self.ring, list(permanents), self._denominators)

    @cached_property
    def _denominators(self) -> Sequence[Element]:
        @cache
        def denominator(rows: Ports) -> Element:
            used = self.claim.rows_used(Kept(rows, ()), len(self.matrix))
            return math.prod((self.multiples[row] for row in used), start=flint.fmpq(1))

        return [denominator(kept.rows) for kept in self.claim.conditions]


def exact_values(
    claimed: ClaimedMatrix,
    permanents: Callable[[ClearedMatrix, Array], Array] = ClearedMatrix.permanents,
) -> ExactValues:
    """Compute all conditions of an exact matrix, with this function for its permanents.

    A sparse ring is far quicker, but lacks some relations. So its zeros can be hard to prove, and
    its values are written less well. It serves to confirm a target, and where the field that has
    all relations is large. All else is computed again in that field.
    """
    sparse = ClearedMatrix(claimed, prefer_sparse=True)

    @cache
    def values_in(cleared: ClearedMatrix) -> ExactValues:
        return cleared.values(permanents(cleared, cleared.matrix))

    def nonzero_differences() -> list[Element]:
        return [each for each in values_in(sparse).differences(claimed) if each != 0]

    if not sparse.ring.is_sparse or (claimed.target and not nonzero_differences()):
        return values_in(sparse)
    numbers = [*claimed.entries.flat, *claimed.wanted_permanents]
    is_large = sparse.ring.is_large and ExactRing(numbers).is_large
    if is_large and all(vanishes(sparse.ring, each)[1] for each in nonzero_differences()):
        return values_in(sparse)
    return values_in(ClearedMatrix(claimed))


@np.errstate(over="ignore", invalid="ignore")  # the judge takes what overflows as undecided
def float_values(claimed: ClaimedMatrix) -> FloatValues:
    """Compute all conditions in floats, at each trial point."""
    claim, matrices, radii = claimed.claim, claimed.float_matrices, claimed.radii
    found = np.array([values_in_floats(claim, matrix) for matrix in matrices])
    edges = claimed.entries.astype(bool)
    error = np.array([_rounding_error(claim, m) + _underflow(claim, m, edges) for m in matrices])

    @cache
    def margins() -> Margins:
        if radii is None:
            return Margins(0.0, 0.0)
        return Margins(np.array([_spread(claim, matrix, radii) for matrix in matrices]), 0.0)

    return FloatValues(claim.conditions, found, error, margins)


def largest_residual(claimed: ClaimedMatrix) -> float:
    """Return the most by which any condition is off, in floats."""
    found = [values_in_floats(claimed.claim, matrix) for matrix in claimed.float_matrices]
    wanted = claimed.at_points([claimed.wanted(kept) for kept in claimed.claim.conditions])
    return float(abs(found - wanted).max())


def values_in_floats(claim: Claim, matrix: Array) -> Array:
    """Compute every condition's value, for a matrix of floats."""
    if claim.is_too_large(len(matrix)):
        permanents = _remembered(claim, len(matrix), matrix.astype(complex).tobytes())[0].copy()
    else:
        permanents = claim.expand(matrix)
    return permanents / _norms(claim) if claim.has_amplitudes else permanents


@lru_cache(maxsize=4)
def _norms(claim: Claim) -> Array:
    return np.array([math.sqrt(claim.orderings(kept)) for kept in claim.conditions])


def _rounding_error(claim: Claim, matrix: Array) -> Array:
    """Bound how far floating point can move each value."""
    steps = claim.most_factors(len(matrix))
    error: Array = 4 * steps * EPSILON * abs(values_in_floats(claim, abs(matrix)))
    if claim.is_too_large(len(matrix)):  # some of the planner's methods cancel more than terms do
        errors = _remembered(claim, len(matrix), matrix.astype(complex).tobytes())[1]
        error += errors / _norms(claim)
    return error


def _underflow(claim: Claim, matrix: Array, edges: Array) -> float:
    """Bound what underflow can take from a value: nothing, unless some product can be tiny."""
    moduli, repeats = abs(matrix), math.ceil(claim.most_factors(len(matrix)) / len(matrix))
    least = moduli.min(axis=1, where=edges, initial=1.0).prod() ** repeats
    if least >= SMALLEST:
        return 0.0
    return float(SMALLEST * np.maximum(1, moduli.sum(axis=1)).prod() ** repeats)


def _spread(claim: Claim, matrix: Array, radii: Array) -> Array:
    """Bound how far each value can move, if each entry moves within its radius."""
    is_large = claim.is_too_large(len(matrix))
    # A large matrix must stay sparse, so its rounded zeros count only to first order.
    steps = radii * (matrix != 0) if is_large else radii
    moduli, once, twice = (values_in_floats(claim, abs(matrix) + n * steps).real for n in range(3))
    first_order = once - moduli  # it takes no credit for cancellation, so it is the last resort
    if is_large:
        with suppress(LimitError):
            slopes = sparse_slopes(claim, matrix, Deadline(SECONDS_FOR_SLOPES, time.process_time))
            first_order = np.array([(abs(slope) * radii).sum() for slope in slopes])
    else:
        found, first_order = values_in_floats(claim, matrix), np.zeros(claim.count)
        for row, column in np.argwhere(radii).tolist():
            slope = in_one_entry(claim, matrix, found, row, column)[0]
            first_order += abs(slope) * radii[row, column]
    return np.asarray(abs(first_order) + abs(twice - 2 * once + moduli))


def in_one_entry(claim: Claim, matrix: Array, found: Array, row: int, column: int) -> list[Array]:
    """Write the values as polynomials in a change x to one entry: the factors of x, x^2, ...

    `found` are the values for the matrix as it is.
    """
    step, power = max(1.0, abs(matrix[row]).max()), claim.power(row, column)

    def difference_quotient(change: complex) -> Array:
        moved = matrix.copy()
        moved[row, column] += change
        return np.asarray((values_in_floats(claim, moved) - found) / change)

    if power == 0:
        return [np.zeros_like(found)]
    if power == 1:
        return [difference_quotient(step)]
    circle = step * np.exp(2j * np.pi * np.arange(power) / power)
    coefficients = np.fft.fft([difference_quotient(x) for x in circle], axis=0) / power
    return [terms / step**n for n, terms in enumerate(coefficients)]


def sparse_slopes(claim: Claim, matrix: Array, deadline: Deadline) -> Iterator[Array]:
    """Yield each value's derivative by every entry, for a large, sparse matrix of floats."""
    from gadgetlab.permanents.sparse.frontier import permanent_gradient

    graph = claim.graph(matrix)
    inner = claim.inner_lines(len(graph))
    for kept, norm in zip(claim.conditions, _norms(claim), strict=True):
        part, slope = np.ix_([*kept.rows, *inner], [*kept.columns, *inner]), np.zeros_like(graph)
        np.add.at(slope, part, permanent_gradient(graph[part], deadline) / norm)
        yield claim.by_own_entries(slope)


@lru_cache(maxsize=4)
def _remembered(claim: Claim, order: int, data: bytes) -> tuple[Array, Array]:
    """Call `_one_by_one` on a matrix of floats, which a check asks about several times."""
    return _one_by_one(claim, np.frombuffer(data, complex).reshape(order, order), None)


def _one_by_one(claim: Claim, matrix: Array, ring: ExactRing | None) -> tuple[Array, Array]:
    """Return each condition's permanent, and an estimate of its rounding error.

    Raises LimitError as soon as the plans show that all of them would take too long.
    """
    from gadgetlab.permanents.entries import Entries
    from gadgetlab.permanents.planning import plan_in_own_arithmetic

    graph, count = claim.graph(matrix), claim.count
    refusal = f"{count:,} conditions on {len(graph)} vertices are too many to check"
    if count > MOST_PERMANENTS:
        raise LimitError(f"{refusal}: at this size, the limit is {MOST_PERMANENTS:,}")
    values, errors = np.empty(count, graph.dtype), np.zeros(count)
    edges, inner, start = graph != 0, claim.inner_lines(len(graph)), time.process_time()
    for done, kept in enumerate(claim.conditions):
        rows, columns = (np.array([*side, *inner], int) for side in kept)
        at_rows, at_columns = np.nonzero(edges[np.ix_(rows, columns)])
        if len(at_rows) == 0:
            value = 1 if len(rows) == 0 else 0
            values[done] = flint.fmpq(value) if ring else value
            continue
        weights = graph[rows[at_rows], columns[at_columns]]
        plan = plan_in_own_arithmetic(Entries(len(rows), at_rows, at_columns, weights), ring)
        spent = time.process_time() - start
        pace = max(plan.seconds, spent / (done + 1) if spent > PATIENCE else 0)
        if spent + pace * (count - done) > SECONDS:
            raise LimitError(f"{refusal}: their permanents would take over {SECONDS:.0f} s")
        result = plan.run()
        values[done], errors[done] = result.value, result.error
    return values, errors

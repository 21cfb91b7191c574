"""The one place where a value is compared with what is wanted.

Exact values are compared exactly. Where algebra cannot tell, they are compared in balls, which are
numbers with a rigorous error. Floats are compared at a tolerance. Entries that were printed to few
decimals widen it, by as much as their rounding could change the value.
"""

import math
from typing import NamedTuple

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import to_sympy
from gadgetlab.algebra.symbols import T
from gadgetlab.algebra.zeros import ANGLES, BALL_RADIUS, vanishes
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.checks.report import Condition
from gadgetlab.gadgets.checks.values import (
    SMALLEST,
    ClaimedMatrix,
    Evaluation,
    ExactValues,
    FloatValues,
)
from gadgetlab.gadgets.claims.congruences import residue
from gadgetlab.gadgets.gadget import rounded_places
from gadgetlab.gadgets.rules import Kept
from gadgetlab.gadgets.target import distinct_values

TOLERANCE = 1e-9
# If rounding could move a value by more than this share of its size, it is left undecided.
BLURRED = 0.05


def condition_sizes(wanted: Array, largest: Array | float) -> Array:
    """Return what each condition's error is measured against.

    That is max(|wanted|, min(1, largest)), where `largest` is the largest modulus in the target.
    """
    floor = np.where(np.equal(largest, 0), 1.0, np.minimum(1.0, largest))
    return np.asarray(np.maximum(abs(wanted), floor))


class _Comparison(NamedTuple):
    """For floats, by trial value of the symbols and by condition.

    A residual above `limit` refutes a condition.
    """

    holds: Array
    limit: Array


class Judge:
    """Takes the batches of one evaluator, and keeps the verdict on each condition so far.

    `signature` has no target, and asks only which values are zero. A condition then "holds" if it
    is zero, and else its `found` is its value.
    """

    def __init__(self, claimed: ClaimedMatrix) -> None:
        self.claimed = claimed
        self.conditions: dict[Kept, Condition] = {}
        self.limits: dict[Kept, float] = {}  # for floats: a larger residual would be a failure
        self.failures = 0
        self.largest_residual = 0.0
        self.unlisted_error = math.inf  # the most by which a condition not yet listed can be off
        self.remark = ""
        self._in_balls = False

    def add(self, evaluation: Evaluation) -> None:
        """Judge a batch. A condition that comes a second time replaces its first verdict."""
        # If the comparison raises an error, or stops early, the batch must not count as judged.
        self.remark, self.unlisted_error = evaluation.remark, math.inf
        most_failures = evaluation.most_failures if self.claimed.target else math.inf
        if isinstance(evaluation.values, ExactValues):
            self._add_exact(evaluation.values, most_failures)
        else:
            self._add_floats(evaluation.values)
        if all(kept in self.conditions for kept in evaluation.values.conditions):
            self.unlisted_error = evaluation.unlisted_error

    @property
    def covers_all(self) -> bool:
        """Whether something is known of every condition."""
        return self.unlisted_error < math.inf

    @property
    def all_decided(self) -> bool:
        """Whether every condition is known to hold or to fail."""
        if self.unlisted_error > TOLERANCE:
            return False
        return all(condition.holds is not None for condition in self.conditions.values())

    @property
    def valid(self) -> bool | None:
        if self.failures:
            return False
        return True if self.all_decided else None

    @property
    def certainty(self) -> str:
        """How the verdict is known. With no target, it is how all the values are known."""
        is_refuted = self.failures > 0 and self.claimed.target is not None
        if not (is_refuted or self.all_decided):
            return "undecided"
        # A ball that excludes zero is a proof, but one that holds it is only evidence.
        is_proven = self.claimed.is_exact and (is_refuted or not self._in_balls)
        return "exact" if is_proven else "numerical"

    @property
    def tolerance(self) -> float:
        if not self.claimed.is_exact:
            return TOLERANCE if self.claimed.target else max(self.limits.values())
        return BALL_RADIUS if self._in_balls else 0.0

    @property
    def method(self) -> str:
        """Say in words how the conditions were evaluated and compared."""
        claimed, places = self.claimed, rounded_places(self.claimed.radii)
        trials = f"{len(ANGLES)} {'angles' if claimed.symbols == {T} else 'points'}"
        if claimed.is_exact and not self._in_balls:
            method = "exact arithmetic"
        elif claimed.is_exact:
            method = f"ball arithmetic, to within {BALL_RADIUS:g}"
            if claimed.symbols:
                method += f" at {trials}"
        elif claimed.target is None:
            method = f"floating point; values below about {self.tolerance:.0e} count as zero"
            if places is not None:
                method += f", as the entries are rounded to about {places} decimals"
        else:
            method = f"floating point, largest residual {self.largest_residual:.1e}, "
            if places is None:
                method += f"tolerance {TOLERANCE:g}"
            else:
                method += f"judged at the precision given, about {places} decimals"
            if claimed.symbols:
                method += f", at {trials}"
        return method + self.remark

    def _record(
        self, kept: Kept, wanted: sympy.Expr, found: sympy.Expr, holds: bool | None
    ) -> None:
        self.conditions[kept] = Condition(*self.claimed.claim.label(kept), wanted, found, holds)
        if holds is False:
            self.failures += 1

    def _add_exact(self, values: ExactValues, most_failures: float) -> None:
        claim, ring = self.claimed.claim, values.ring
        for index, difference in enumerate(values.differences(self.claimed)):
            if self.failures >= most_failures:
                return
            if claim.modulus:
                holds: bool | None = residue(ring.to_sympy(difference), claim.modulus) == 0
            else:
                holds, is_proven = vanishes(ring, difference)
                self._in_balls |= not is_proven
            kept = values.conditions[index]
            found = wanted = self.claimed.wanted(kept)
            if not holds:
                found = values.value(index, claim)
                if claim.modulus:
                    found = sympy.Integer(residue(found, claim.modulus))
            self._record(kept, wanted, found, holds)

    def _add_floats(self, values: FloatValues) -> None:
        claimed = self.claimed
        wanted = claimed.at_points([claimed.wanted(kept) for kept in values.conditions])
        with np.errstate(over="ignore", invalid="ignore"):
            residuals = abs(values.found - wanted)
            if claimed.target is None:
                holds, limit = self._compare_with_zero(values)
            else:
                holds, limit = self._compare_with_target(values, wanted, residuals)
            fails = residuals > limit
        self.largest_residual = max(self.largest_residual, float(residuals.max()))
        # Each condition is reported at the trial point where it fares worst: failed, or else open.
        worst = np.where(fails, 2, np.where(holds, 0, 1)).argmax(axis=0)
        at_worst = worst, np.arange(len(worst))
        numbers = np.nan_to_num(values.found[at_worst]).tolist()
        rows = zip(
            wanted[at_worst].tolist(), numbers, fails[at_worst], holds[at_worst], strict=True
        )
        for kept, (value, found, is_refuted, is_met) in zip(values.conditions, rows, strict=True):
            verdict = False if is_refuted else True if is_met else None
            self._record(kept, to_sympy(value), to_sympy(found), verdict)
        self.limits |= zip(values.conditions, limit.max(axis=0).tolist(), strict=True)

    def _compare_with_target(
        self, values: FloatValues, wanted: Array, residuals: Array
    ) -> _Comparison:
        """A condition holds only if it does whatever the rounding errors were."""
        assert self.claimed.target
        table = self.claimed.at_points(distinct_values(self.claimed.target))
        if abs(table).max() < SMALLEST and any(distinct_values(self.claimed.target)):
            raise LimitError("the target is too small for floats; write all numbers exactly")
        sizes = condition_sizes(wanted, abs(table).max(axis=1, keepdims=True))
        allowed = TOLERANCE * sizes
        holds = residuals + values.error <= allowed
        if holds.all():
            return _Comparison(holds, allowed + values.error)
        margins = values.margins()
        allowed = allowed + margins.radii
        holds |= (residuals + values.error <= allowed) & (allowed < BLURRED * sizes)
        return _Comparison(holds, allowed + values.error + margins.last_bit)

    def _compare_with_zero(self, values: FloatValues) -> _Comparison:
        """A value within its errors counts as zero, since the report states that limit."""
        moduli, claim = abs(values.found), self.claimed.claim
        # Zero is measured against the table, or against all amplitudes of an optical gate.
        in_table = [claim.has_amplitudes or claim.place(k) is not None for k in values.conditions]
        floor = np.minimum(1.0, moduli[:, in_table].max(axis=1, keepdims=True, initial=0))
        margins = values.margins()
        limit = TOLERANCE * floor + values.error + margins.radii + margins.last_bit
        limit = np.broadcast_to(limit, moduli.shape)
        is_resolved = limit <= BLURRED * moduli.max(axis=1, keepdims=True)
        return _Comparison((moduli <= limit) & is_resolved & np.isfinite(limit), limit)

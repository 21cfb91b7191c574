"""Checking up to scale: the matrix's own table suggests the factor, and `check` judges it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
import sympy

from gadgetlab.algebra.numbers import is_exact, to_sympy
from gadgetlab.algebra.rings import reduced_quotient
from gadgetlab.algebra.zeros import is_zero
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.checks.check import check, evaluate
from gadgetlab.gadgets.checks.judge import TOLERANCE, Judge
from gadgetlab.gadgets.checks.krawczyk import prove_box
from gadgetlab.gadgets.checks.report import Condition, Verification
from gadgetlab.gadgets.checks.values import ClaimedMatrix
from gadgetlab.gadgets.claims.claim import FULL_WORK
from gadgetlab.gadgets.claims.congruences import invertible_factor, residue
from gadgetlab.gadgets.gadget import Gadget, without_box
from gadgetlab.gadgets.rules import Kept, Rules

REWEIGHTINGS, MOST_RATIOS = 50, 256
ENOUGH_VALUES = 16  # to suggest a factor, where the whole table is slow to come by


def check_up_to_scale(gadget: Gadget, rules: Rules) -> Verification:
    """Check that a gadget computes some nonzero multiple of its target.

    The report's gadget has the factor that fits best, or its own if only zero would fit.
    """
    proof = prove_box(gadget)
    if proof and proof.rules.include(rules, gadget.degree):
        return replace(check(gadget, rules), up_to_scale=True)
    gadget, report = without_box(gadget), None
    for factor in _factors(ClaimedMatrix.of(replace(gadget, scale=1), Rules.TABLE)):
        report = check(replace(gadget, scale=factor), rules, FULL_WORK)
        if report.certainty != "exact" and not gadget.exact and is_exact(factor):
            # The decimals were rounded, so a fraction would claim too much.
            report = replace(report, gadget=replace(gadget, scale=factor.evalf(15)))
        if report:
            break
    if report is None:
        report = _without_a_factor(check(gadget, rules, FULL_WORK))
    return replace(report, up_to_scale=True)


def _without_a_factor(report: Verification) -> Verification:
    """Withdraw each failure that some factor might mend: one with neither value known to be 0."""
    if not report.failures or report.gadget.setting.modulus:
        return report

    def weighed(condition: Condition) -> Condition:
        stands = condition.holds or is_zero(condition.wanted) or is_zero(condition.found)
        return condition if stands else replace(condition, holds=None)

    report = replace(report, conditions=tuple(map(weighed, report.conditions)))
    return report if report.failures else replace(report, valid=None, certainty="undecided")


def _factors(claimed: ClaimedMatrix) -> Iterator[sympy.Expr]:
    """Yield the factors that are worth a check, the most exact first."""
    is_short = claimed.is_exact or claimed.has_short_decimals
    if is_short or claimed.symbols:
        yield from _from_fractions(claimed, is_short)
    if not claimed.is_exact and not claimed.symbols:
        fit = _best_fit(claimed, _own_table(claimed))
        # With no fit, the values may only have underflowed or overflowed.
        yield from fit or ([] if is_short else _from_fractions(claimed, is_short))


def _from_fractions(claimed: ClaimedMatrix, is_short: bool) -> list[sympy.Expr]:
    """Find a factor from the exact table that the matrix has when its floats are decimals."""
    fractions = claimed.as_fractions()
    table = _own_table(fractions).conditions
    pairs = [(fractions.wanted(kept), condition.found) for kept, condition in table.items()]
    modulus = claimed.claim.modulus
    return _factor_modulo(pairs, modulus) if modulus else _commonest_ratio(pairs, is_short)


def _own_table(claimed: ClaimedMatrix) -> Judge:
    """Evaluate the matrix's values, or as many as can be had, without looking at its target."""

    def is_enough(judge: Judge) -> bool:
        if judge.covers_all:
            return True
        known = judge.conditions.items()
        suggests = any(c.holds is False and claimed.wanted(kept) != 0 for kept, c in known)
        return suggests and len(known) >= ENOUGH_VALUES

    unaimed = replace(claimed, target=None)
    try:
        return evaluate(unaimed, is_enough)
    except LimitError:
        return Judge(unaimed)


def _factor_modulo(pairs: list[tuple[sympy.Expr, sympy.Expr]], modulus: int) -> list[sympy.Expr]:
    """Find an invertible factor that fits all pairs (wanted, found), or else fits the most."""
    residues = [(residue(wanted, modulus), int(found)) for wanted, found in pairs]
    if (factor := invertible_factor(residues, modulus)) is not None:
        return [sympy.Integer(factor)]
    each = Counter(invertible_factor([pair], modulus) for pair in residues if pair[0])
    return [sympy.Integer(factor) for factor, _ in each.most_common() if factor][:1]


def _commonest_ratio(pairs: list[tuple[sympy.Expr, sympy.Expr]], exactly: bool) -> list[sympy.Expr]:
    """Find the commonest found / wanted, so that a table with one wrong value fails there alone."""
    counts, ratios = Counter(pairs), Counter[sympy.Expr]()
    nonzero = (pair for pair in counts if all(is_zero(value) is False for value in pair))
    for wanted, found in islice(nonzero, MOST_RATIOS):
        ratios[reduced_quotient(found, wanted)] += counts[wanted, found]
    if exactly:
        return [ratio for ratio, _ in ratios.most_common(1)]
    # Rounding spoils cancellation, so the shortest ratio is the one that has suffered least.
    return [ratio.evalf(15) for ratio in sorted(ratios, key=sympy.count_ops)[:1]]


def _best_fit(claimed: ClaimedMatrix, table: Judge) -> list[sympy.Expr]:
    """Find the factor whose worst error, in units of what each value may be off by, is least.

    Lawson's iteration finds it. Least squares could fail a rounded gadget that a factor passes.
    """
    kept: list[Kept] = [k for k in table.conditions if claimed.wanted(k) != 0]
    if all(table.conditions[k].holds or table.conditions[k].found == 0 for k in kept):
        return []
    found = np.array([complex(table.conditions[k].found) for k in kept])
    allowed = np.array([table.limits[k] for k in kept]) + TOLERANCE * abs(found).max()
    if not np.isfinite(allowed).all():
        return []
    found, wanted = found / allowed, claimed.at_points([*map(claimed.wanted, kept)])[0] / allowed
    weights = np.ones(len(found))
    for _ in range(REWEIGHTINGS):
        factor = np.vdot(weights * wanted, found) / np.vdot(weights * wanted, wanted)
        errors = abs(found - factor * wanted)
        if errors.max() <= 1 or not (weights * errors).any():
            break
        weights *= errors / (weights @ errors)
    else:  # no factor passes, so take the one that blames the fewest values
        ratios = (found / wanted)[:MOST_RATIOS]
        factor = max(ratios, key=lambda r: (r != 0, (abs(found - r * wanted) <= 1).sum()))
    return [to_sympy(factor)] if factor else []

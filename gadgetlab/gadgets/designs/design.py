"""The smallest exact gadget that is shipped, cached or constructible."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy

from gadgetlab.algebra.numbers import to_text
from gadgetlab.algebra.quotients import (
    field_values,
    is_in_large_field,
    nonzero_for_a_value,
    symbolic_factors,
)
from gadgetlab.algebra.zeros import is_zero
from gadgetlab.errors import InputError, LimitError
from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.checks.report import Verification, is_proven
from gadgetlab.gadgets.closed_forms import clause_gadget, ring_for
from gadgetlab.gadgets.designs.candidates import candidates, from_program, integer_candidates
from gadgetlab.gadgets.designs.polynomial_entries import division_free, with_symbol_weights
from gadgetlab.gadgets.designs.restricted import (
    fit_to_weights,
    monic,
    restate_up_to_scale,
    size_of,
)
from gadgetlab.gadgets.designs.shipped import MOST_SETTLED_PORTS
from gadgetlab.gadgets.designs.tuning import tuned_program
from gadgetlab.gadgets.designs.weights import Weights, WeightsLike, is_irrational
from gadgetlab.gadgets.gadget import MAX_VERTICES, Gadget, substituted
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store import cache
from gadgetlab.gadgets.target import (
    MAX_TABLE_DEGREE,
    Target,
    TargetLike,
    as_target,
    distinct_values,
    exact_version,
    is_symbolic,
)


def design(
    target: TargetLike,
    *,
    weights: WeightsLike | None = None,
    up_to_scale: bool = False,
    rules: str = "complete",
) -> Gadget:
    """Construct an exact, verified gadget for any table of up to 16 ports, or any clause.

    There is no search. The gadget is the least possible for clauses and for up to three ports;
    `minimal` looks for smaller ones beyond. A symmetric table gets at most 2d + 1 inner vertices.

    Args:
        target: A table of values, a Boolean formula, a clause's degree or a Target. Floats in it
            are read as the decimals that they print as.
        weights: The entries allowed: "rational", "integer", or a list that holds -1, 0 and 1.
            With the last two the gadget is always up to scale, as few tables have any other, and
            it is seldom the least. For a table of polynomials in x, add x to the list.
        up_to_scale: Allow any nonzero multiple of the target. The gadget's `scale` says which.
        rules: With "paper" or "table", and no `weights`, a clause gets d / 2 inner vertices,
            rounded up. From degree 4 that gadget can give wrong sums.

    Returns:
        The Gadget. Its `origin` says how it was made.

    Raises:
        InputError: An argument cannot be read, or no gadget has such weights.
        LimitError: The gadget is too large to make or verify, or these weights need a search.

    >>> design("a ^ b").inner, design("1, a, b, c").inner, design("one(a, b, c, d)").inner
    (2, 1, 4)
    >>> gadget = design("1, 1/2", weights="integer")
    >>> gadget.matrix, gadget.scale
    (Matrix([
    [0, 1],
    [1, 2]]), 2)
    """
    exact = exact_version(_within_limit(as_target(target)))
    if Rules.named(rules) is Rules.HERALDED:
        raise InputError("`design` makes no gadget for the heralded rules; `gate` and `solve` do")
    if weights is None and (ring := ring_for(exact, Rules.named(rules))):
        return verify_design(ring).gadget
    if weights is not None:
        allowed = Weights.of(weights, with_symbols=True)
        return _designed_with(exact, allowed, up_to_scale or allowed.kind != "rational")
    gadget = design_smallest(exact).gadget
    if up_to_scale and gadget.inner == 1:  # that vertex may be there for the factor alone
        divided, factor = monic(exact)
        gadget = min(
            gadget,
            restate_up_to_scale(design_smallest(divided).gadget, exact, factor),
            key=lambda g: g.inner,
        )
    return gadget


def _within_limit(target: Target) -> Target:
    """Return the target, or raise LimitError if it is a table of too many ports."""
    if target.t is None and target.degree > MAX_TABLE_DEGREE:
        raise LimitError(f"a table may have {MAX_TABLE_DEGREE} ports; this one has {target.degree}")
    return target


def _designed_with(target: Target, weights: Weights, up_to_scale: bool) -> Gadget:
    """Return the smallest gadget with these weights that verifies, or say why there is none."""
    weights.require_fit(target)
    if weights.symbols and is_symbolic(target):
        return verify_design(with_symbol_weights(target, weights)).gadget
    values = distinct_values(monic(target)[0] if up_to_scale else target)
    odd = next(filter(is_irrational, values), None) if weights.are_rational else None
    if odd is not None:
        what = "the ratio of two values" if up_to_scale else "a value"
        raise InputError(f"no gadget has {weights}, as {what} of the target is {to_text(odd)}")
    trouble = f"the one constructed would be too large, with over {MAX_VERTICES:,} vertices"
    if not all(value.is_Rational for value in values):
        trouble = "the construction needs a rational table"
    elif not weights.hold_units:
        trouble = "the construction needs the weights -1, 0 and 1"
    for gadget in with_weights(target, weights, up_to_scale):
        try:
            if is_proven(check(gadget)):
                return gadget
        except LimitError:
            trouble = f"the one constructed has {gadget.inner} inner vertices, too many to verify"
    raise LimitError(f"no gadget with {weights} is at hand: {trouble}; `minimal` searches for one")


def with_weights(target: Target, weights: Weights, up_to_scale: bool) -> Iterator[Gadget]:
    """Yield unverified gadgets with these weights for an exact target, the smallest first."""
    divided, factor = monic(target) if up_to_scale else (target, sympy.S.One)
    known = [restate_up_to_scale(g, target, factor) for g in _constructed(divided, weights)]
    for saved in cache.gadgets_of(target.degree, MAX_VERTICES, target):
        if saved.exact:
            origin = f"the cached gadget {saved.name!r}"
            known.append(replace(saved, target=target, name="", origin=origin))
    fitted: list[Gadget] = []
    for old in sorted(known, key=lambda gadget: gadget.inner):
        # Fitting takes time, and never removes a vertex.
        while fitted and fitted[0].inner <= old.inner:
            yield fitted.pop(0)
        fitted = sorted([*fitted, *fit_to_weights(old, weights, up_to_scale)], key=size_of)
    yield from fitted


def _constructed(target: Target, weights: Weights) -> list[Gadget]:
    """Return gadgets that may be brought to these weights; none if they would grow too large."""
    try:
        clearable = [] if weights.kind == "rational" else for_integer_weights(target, weights)
    except LimitError:
        return []
    known = [] if clearable and target.t is None else [smallest_known(target, True)]
    known += [] if weights.are_rational else [smallest_known(target, False)]
    return known + clearable


def for_integer_weights(
    target: Target, weights: Weights | None = None, most_inner: int = MAX_VERTICES
) -> list[Gadget]:
    """Return gadgets of fractions that may be smaller than `smallest_known` once in integers.

    Those with more than `most_inner` inner vertices may be left out.
    """
    if target.degree > MAX_TABLE_DEGREE or not all(v.is_Rational for v in distinct_values(target)):
        return []
    found = integer_candidates(field_values(target.values), weights, most_inner)
    return [Gadget(entries, target, origin=origin) for entries, origin in found]


def design_smallest(target: Target, rational: bool = False) -> Verification:
    """Return the report that verifies `smallest_known`, for an exact target."""
    return verify_design(smallest_known(target, rational))


def design_for_exact_sums(target: Target) -> Verification:
    """Return the smallest rational design, or in a large field one that divides by no value.

    There a sum could not cancel the denominators, and would be slow and pages long. A design that
    divides by symbols likewise gives way to a larger one that does not.
    """
    if is_symbolic(target):
        smallest = smallest_known(target, rational=True)
        needed = symbolic_factors(nonzero_for_a_value(distinct_values(target)))
        if set(divisors(smallest)) <= set(needed):
            return verify_design(smallest)
        with suppress(LimitError):
            return verify_design(division_free(target))
    if _within_limit(target).t is None:
        table = field_values(target.values)
        if is_in_large_field(table):
            entries, origin = from_program(tuned_program(table))
            return verify_design(Gadget(entries, target, origin=origin))
    return design_smallest(target, rational=True)


def verify_design(gadget: Gadget) -> Verification:
    """Check a constructed gadget, and return the report. Raise LimitError unless it is proven."""
    try:
        report = check(gadget, gadget.rules)
    except LimitError:
        raise LimitError(
            f"the construction for this table has {gadget.inner} inner vertices, and is too large "
            "to verify"
        ) from None
    if not is_proven(report):
        raise LimitError(f"{gadget.origin} could not be verified for this target ({report.method})")
    return report


def smallest_known(target: Target, rational: bool) -> Gadget:
    """Return the smallest gadget at hand for an exact target. The caller must verify it.

    With `rational`, the entries are rational in the target's values.
    """
    if _within_limit(target).t is not None:
        if is_zero(target.t - 1):
            return Gadget(sympy.eye(target.degree), target, origin="the identity")
        family = clause_gadget(target.degree)
        gadget = substituted(family, target.t)
        return replace(gadget, target=target, origin="the rational closed form")
    entries, origin = candidates(field_values(target.values), rational)[0]
    best = Gadget(entries, target, origin=origin)
    if target.degree > MOST_SETTLED_PORTS and not rational:
        for saved in cache.gadgets_of(target.degree, best.inner - 1, target):
            is_better = saved.inner < best.inner and saved.exact and saved.scale == 1
            if is_better and is_proven(check(saved)):
                origin = f"the cached gadget {saved.name!r}"
                best = Gadget(saved.matrix, target, saved.ports, origin=origin)
    return best


def divisors(gadget: Gadget) -> tuple[sympy.Expr, ...]:
    """Return the factors that must not be zero for a gadget in symbols to have a value."""
    return symbolic_factors(nonzero_for_a_value([*gadget.matrix.values(), gadget.scale]))

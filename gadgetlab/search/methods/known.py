"""Gadgets that need no search: constructions, the atlas and the cache."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from gadgetlab.errors import InputError
from gadgetlab.gadgets.checks.krawczyk import certify_gadget
from gadgetlab.gadgets.closed_forms import ring_for
from gadgetlab.gadgets.designs import shipped
from gadgetlab.gadgets.designs.candidates import found_for
from gadgetlab.gadgets.designs.design import for_integer_weights, smallest_known
from gadgetlab.gadgets.designs.normal_form import NormalForm, carried_back
from gadgetlab.gadgets.gadget import Gadget, standard_entries, substituted
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store import cache
from gadgetlab.gadgets.target import Target
from gadgetlab.search.findings import Budget, Cause, Finding, claim
from gadgetlab.search.problem import Problem
from gadgetlab.search.reductions import form_of


def by_construction(problem: Problem, _: Budget) -> Iterator[Finding]:
    """Yield the smallest constructed gadget, and others that may suit restricted entries."""
    weights, ring = problem.weights, ring_for(problem.target, problem.rules)
    if ring and ring.inner <= problem.inner:
        yield claim(ring, Cause.CONSTRUCTED)
    if weights and weights.are_rational:
        rational_choices = [True]
    elif weights or problem.template.real:
        rational_choices = [False, True]
    else:
        rational_choices = [False]
    for rational in rational_choices:
        gadget = smallest_known(problem.target, rational)
        if gadget.inner <= problem.inner:
            yield claim(gadget, Cause.CONSTRUCTED)
    if weights and weights.kind != "rational" and weights.hold_units:
        for gadget in for_integer_weights(problem.target, most_inner=problem.inner):
            if gadget.inner <= problem.inner:
                yield claim(gadget, Cause.CONSTRUCTED)


def carry_from_atlas(row: shipped.AtlasRow, form: NormalForm, target: Target) -> Gadget | None:
    """Return the row's gadget, unverified, for a target with this normal form; or None.

    Floats are first refined from the few digits stored.
    """
    if row.floats:
        polished = certify_gadget(Gadget(shipped.read_floats(row.floats), Target.table(row.values)))
        entries = standard_entries(polished) if polished else None
    else:
        entries = shipped.read_rows(tuple(row.matrix)) if row.matrix else None
    if entries is None:
        return None
    return Gadget(carried_back(entries, form), target, origin=shipped.ORIGIN)


def by_atlas(problem: Problem, _: Budget) -> Iterator[Finding]:
    """Yield the atlas's certified gadget, if it has one. Its exact ones count as constructions."""
    form = form_of(problem) if Rules.COMPLETE.include(problem.rules, 4) else None
    row = form and shipped.four_port_row(form)
    if not (form and row and row.floats and row.upper <= problem.inner):
        return
    if gadget := carry_from_atlas(row, form, problem.target):
        yield claim(gadget, Cause.CONSTRUCTED)


def by_cache(problem: Problem, _: Budget) -> Iterator[Finding]:
    """Yield the cached gadgets for this target, for a clause at any angle, or for its class."""
    target, inner = problem.target, problem.inner
    may_lift = target.t is not None and not problem.weights
    for gadget in cache.gadgets_of(target.degree, inner, None if may_lift else target):
        if gadget.target == target and (gadget.exact or gadget.box):
            yield claim(gadget, Cause.CACHED, name=gadget.name)
        elif may_lift and gadget.exact:
            with suppress(InputError):  # it is no clause that can be lifted
                yield claim(substituted(gadget.lifted(), target.t), Cause.CACHED, name=gadget.name)
    form = form_of(problem)
    if not form:
        return
    for stored, entries in found_for(form, problem.rules):
        if stored.target == target and stored.inner <= inner:
            yield claim(stored, Cause.CACHED)
        elif stored.inner <= inner:
            moved = Gadget(carried_back(entries, form), target, rules=problem.rules)
            yield claim(replace(moved, origin=stored.origin), Cause.CACHED)

"""Verifying a method's gadget against the whole question. Until then it counts for nothing."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import sympy

from gadgetlab._work import Deadline
from gadgetlab.algebra.numbers import to_floats
from gadgetlab.algebra.quotients import symbolic_factors
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.checks.krawczyk import certify_gadget, prove_box
from gadgetlab.gadgets.checks.template_box import certify_in_template, is_real_box
from gadgetlab.gadgets.designs.design import divisors
from gadgetlab.gadgets.designs.restricted import fit_to_weights
from gadgetlab.gadgets.gadget import (
    Gadget,
    TemplateBox,
    padded,
    standard_entries,
    symbols_of,
    without_box,
)
from gadgetlab.gadgets.target import exact_version, is_symbolic
from gadgetlab.search.findings import Cause, Finding, unknown
from gadgetlab.search.numerics.equations import GadgetEquations, system_of
from gadgetlab.search.problem import Problem
from gadgetlab.search.template import Template


def fit_weights(finding: Finding, problem: Problem) -> Iterator[Finding]:
    """Yield the finding, or in its place the versions of its gadget with the allowed weights.

    Versions that are too large for the problem are left out.
    """
    gadget, weights = finding.gadget, problem.weights
    if not (gadget and weights) or (_has_weights(gadget, problem) and gadget.scale == 1):
        yield finding
        return
    versions = fit_to_weights(gadget, weights, problem.up_to_scale) if gadget.exact else ()
    yield from (replace(finding, gadget=g) for g in versions if g.inner <= problem.inner)
    if finding.cause is Cause.FOUND:
        yield unknown(Cause.UNPROVEN, weights=weights)


def box_can_serve(problem: Problem) -> bool:
    """Return whether the exact gadget in a box can be sure to fit the problem.

    It may miss a weight in digits that floats lack. It is the only one in the box, so it is real if
    they and the target are.
    """
    return not problem.weights and (problem.has_real_target or not problem.template.real)


def with_box(gadget: Gadget, problem: Problem, deadline: Deadline) -> Gadget | None:
    """Return a gadget in floats with a box whose exact gadget fits the problem, or None.

    For a template the box is made in its unknowns, so that every pin and tie holds exactly. A box
    that the gadget came with is not proven here, but when the gadget is checked.
    """
    template, box = problem.template, gadget.box
    if not box_can_serve(problem):
        return None
    if template.is_free:
        if template.real and isinstance(box, TemplateBox) and not is_real_box(box):
            return None
        return gadget if box else certify_gadget(gadget, deadline.with_grace())
    if gadget.inner > problem.inner or symbols_of(gadget) or is_symbolic(problem.target):
        return None
    scale = gadget.scale if problem.up_to_scale else sympy.S.One
    floats = to_floats(standard_entries(padded(without_box(gadget), problem.inner)))
    equations = GadgetEquations(system_of(problem, scale))
    x = equations.unknowns(floats.real if template.real else floats)
    if not np.allclose(equations.matrix(x), floats, rtol=1e-6, atol=1e-9):
        return None
    whole = Gadget(floats, problem.target, rules=problem.rules, origin=gadget.origin, scale=scale)
    return certify_in_template(whole, equations.system, x, deadline.with_grace())


def verify_claim(finding: Finding, problem: Problem, deadline: Deadline) -> Finding | None:
    """Return the finding with its gadget proven and padded to the problem's size, or None.

    An exact gadget is verified exactly, and one in floats is certified by Krawczyk's test.
    """
    gadget = finding.gadget
    if gadget and not gadget.exact:
        gadget = with_box(gadget, problem, deadline)
    if not gadget:
        return None
    if gadget.box and not gadget.rules.include(problem.rules, gadget.degree):
        proof = prove_box(gadget)  # cells prove more than was asked of them
        if not (proof and proof.rules.include(problem.rules, gadget.degree)):
            return None
        gadget = replace(gadget, rules=problem.rules)
    gadget = Gadget(
        standard_entries(gadget),
        exact_version(problem.target) if gadget.exact else problem.target,
        rules=gadget.rules if gadget.box else problem.rules,  # a box is for its own conditions
        origin=gadget.origin,
        scale=gadget.scale if problem.up_to_scale else 1,
        box=gadget.box,
    )
    witness = _pad(gadget, problem)
    # A box was made in the template, whose ties its rounded entries need not show.
    shape = (
        Template(problem.template.order, real=problem.template.real)
        if gadget.box
        else problem.template
    )
    if not (witness and shape.admits(witness) and _has_weights(witness, problem)):
        return None
    try:
        report = check(gadget, problem.rules)
    except LimitError:
        return None
    if not report or report.certainty == "numerical":
        return None
    assumes = tuple(dict.fromkeys((*divisors(witness), *symbolic_factors([witness.scale]))))
    return replace(
        finding, gadget=witness, assumes=assumes, certainty=report.certainty, report=report
    )


def _has_weights(gadget: Gadget, problem: Problem) -> bool:
    """Return whether the problem allows every entry of the gadget."""
    return not problem.weights or all(map(problem.weights.allows, set(gadget.matrix)))


def _pad(gadget: Gadget, problem: Problem) -> Gadget | None:
    """Return the gadget with spare inner vertices up to the problem's k, or None if it cannot."""
    spare, loop = problem.inner - gadget.inner, problem.padding
    if spare < 0 or (spare and loop is None):
        return None
    if not spare or loop is None or loop == 1:
        return padded(gadget, problem.inner)
    matrix = sympy.diag(gadget.matrix, loop * sympy.eye(spare))
    return replace(gadget, matrix=matrix, scale=gadget.scale * loop**spare)

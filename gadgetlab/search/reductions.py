"""Reductions: easier problems, each with the way back for what is found about it.

A reducer takes a problem and returns a Reduction, or None. The table of methods says which reducers
go before each method.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeAlias

import sympy

from gadgetlab.algebra.arrays import EPSILON
from gadgetlab.algebra.numbers import is_exact, rationalised, to_complex, to_sympy, to_text
from gadgetlab.algebra.quotients import (
    UndecidedError,
    as_expression,
    field_values,
    symbolic_factors,
)
from gadgetlab.algebra.symbols import T
from gadgetlab.algebra.zeros import differs_from_1, is_zero
from gadgetlab.gadgets.checks.blocks import MOST_PORTS
from gadgetlab.gadgets.designs.normal_form import (
    NormalForm,
    balance_form,
    carried_back,
    clear_values,
    normal_form,
)
from gadgetlab.gadgets.designs.restricted import monic, restate_up_to_scale
from gadgetlab.gadgets.gadget import Gadget, standard_entries, substituted
from gadgetlab.gadgets.target import Target, distinct_values, exact_version, symbols_in
from gadgetlab.search.findings import Finding, Step, Term
from gadgetlab.search.problem import Problem
from gadgetlab.search.template import Template

# With more, scaling a large table takes long, and leaves symbols that no search can take.
MOST_SYMBOLS = 6


@dataclass(frozen=True)
class Reduction:
    """An easier `problem`, which has the same answer wherever none of `assumes` is zero.

    `step` says why, and `back` turns its gadget into one for the first problem. If only one verdict
    carries over, `loses` is the other.
    """

    problem: Problem
    step: Step | None = None
    back: Callable[[Gadget], Gadget] | None = None
    assumes: tuple[sympy.Expr, ...] = ()
    loses: str = ""

    def restore(self, finding: Finding) -> Finding:
        """Return what a finding about the easier problem says of the first one.

        A gadget needs no step and no assumption, as it is verified for the first problem.
        """
        if finding.gadget:
            return replace(finding, gadget=self.back(finding.gadget)) if self.back else finding
        if finding.verdict == self.loses:
            lost = self.step and Step(f"{self.step.text}, which does not settle the question")
            return replace(finding, verdict="unknown", certificate=None).adding(lost)
        return finding if finding.verdict == "unknown" else finding.adding(self.step, self.assumes)


# A reducer returns None where it does not apply, or would change nothing.
Reducer: TypeAlias = Callable[[Problem], Reduction | None]


def reduce(problem: Problem, reducers: Sequence[Reducer]) -> tuple[Problem, list[Reduction]]:
    """Apply the reducers in turn. Return the last problem, and the reductions last first."""
    taken: list[Reduction] = []
    for reducer in reducers:
        if reduction := reducer(problem):
            problem, taken = reduction.problem, [reduction, *taken]
    return problem, taken


def restore(finding: Finding, taken: Sequence[Reduction]) -> Finding:
    """Carry a finding back through the reductions that `reduce` returned."""
    for reduction in taken:
        finding = reduction.restore(finding)
    return finding


def allow_complex(problem: Problem) -> Reduction | None:
    """Allow any complex weights. What is impossible with those is impossible with any."""
    if not (problem.weights or problem.template.real):
        return None
    wider = replace(problem, template=replace(problem.template, real=False), weights=None)
    return Reduction(wider, Step("that is with any complex weights"), loses="exists")


def allow_real(problem: Problem) -> Reduction | None:
    """Allow any real weights, among which rational and integer gadgets are then sought."""
    if not problem.weights:
        return None
    wider = replace(problem, template=replace(problem.template, real=True), weights=None)
    return Reduction(wider, Step("that is with any real weights"), loses="exists")


def drop_template(problem: Problem) -> Reduction | None:
    """Drop the pins, the ties and the symmetry. Only "impossible" carries back."""
    if problem.template.is_free:
        return None
    free = Template(
        problem.template.order, real=problem.template.real, taken=problem.template.taken
    )
    return Reduction(replace(problem, template=free), loses="exists")


def divide_by_first(problem: Problem) -> Reduction | None:
    """Divide a target that is asked up to scale by its first value that is not zero."""
    if not problem.up_to_scale:
        return None
    target = exact_version(problem.target)
    divided, factor = monic(target)
    if factor == 1:
        return None
    return Reduction(
        replace(problem, target=divided),
        Step(f"that is for the target divided by {to_text(1 / factor)}"),
        lambda gadget: restate_up_to_scale(gadget, target, factor),
        symbolic_factors([factor]),
    )


def divide_if_needed(problem: Problem) -> Reduction | None:
    """Apply `divide_by_first` if no inner row can take in the factor.

    That is so if there is no inner row, or if its entries are restricted.
    """
    turns_real = problem.template.real and not problem.has_real_target
    return divide_by_first(problem) if problem.weights or turns_real or not problem.inner else None


def fix_scale(problem: Problem) -> Reduction | None:
    """Ask for the target itself, in place of any multiple of it.

    This must come after `divide_if_needed`, and the weights must be free.
    """
    if not problem.up_to_scale:
        return None
    plain, template = replace(problem, up_to_scale=False), problem.template
    values = distinct_values(exact_version(problem.target))
    if all(map(is_zero, values)):
        return Reduction(plain)
    if not problem.inner:
        if values[0] != 1 and not is_zero(values[0]):
            raise UndecidedError(f"cannot tell whether {to_text(values[0]):.200} is zero")
        step = "with no inner vertex, only the multiple whose first value is 1 can occur"
        return Reduction(plain, Step(step))
    if not (template.stated or (template.symmetric and template.real)):
        return Reduction(plain, Step("a factor changes nothing, as an inner vertex can take it in"))
    return with_loop_for_scale(problem)


def with_loop_for_scale(problem: Problem) -> Reduction:
    """Ask for the target itself, with one more vertex whose loop is 1 over the scale.

    The solutions of the two problems match one to one, if the target is not all zeros.
    """
    plain, template = replace(problem, up_to_scale=False), problem.template
    last = template.order
    apart = {}
    for vertex in range(last):
        apart[vertex, last] = apart[last, vertex] = sympy.S.Zero
    wider = replace(template, order=last + 1, pinned={**template.pinned, **apart})

    def back(gadget: Gadget) -> Gadget:
        scale = 1 / gadget.matrix[last, last]
        if not (is_exact(scale) or scale.free_symbols):
            number = to_complex(scale)
            scale = to_sympy(number.real if abs(number.imag) < EPSILON * abs(number) else number)
        return replace(gadget, matrix=gadget.matrix[:last, :last], scale=scale)

    step = "the factor is the loop of one more inner vertex, which has no other edge"
    return Reduction(replace(plain, inner=problem.inner + 1, template=wider), Step(step), back)


WITHOUT_SCALE = (divide_if_needed, fix_scale)
UNRESTRICTED = (allow_complex, drop_template, *WITHOUT_SCALE)


def fix_angle(problem: Problem) -> Reduction | None:
    """Ask for a clause at t = -1 in place of any other t != 1.

    A clause's gadget at t = -1 lifts to every t, and one for any t != 1 comes down to it.
    """
    t, template = problem.target.t, problem.template
    if t is None or t == -1 or not template.survives_lifting or (template.real and t != T):
        return None
    if t != T and (t.free_symbols or not differs_from_1(t)):
        return None
    if template.real and template.symmetric:  # the symmetric lift takes a square root
        return None

    def back(gadget: Gadget) -> Gadget:
        family = template.lift(gadget)
        return family if t == T else substituted(family, rationalised(t) if gadget.exact else t)

    at_pi = replace(problem, target=Target.clause(problem.target.degree, sympy.pi))
    step = Step("that is at t = -1, which stands for every t != 1")
    return Reduction(at_pi, step, back, (T - 1,) if t == T else ())


def fix_loops(problem: Problem) -> Reduction | None:
    """Pin all inner loops but the last to 1.

    If F[{}, {}] is not 0, some order of the inner columns leaves no 0 on their diagonal, and the
    inner rows can be scaled by factors of product 1. Neither step changes the signature.
    """
    target, template = problem.target, problem.template
    first = distinct_values(target)[0]
    if not template.is_free or first.free_symbols or is_zero(first) is not False:
        return None
    loops = {(vertex, vertex): sympy.S.One for vertex in range(target.degree, template.order - 1)}
    step = Step("all inner loops but one were scaled to 1, which loses no gadget")
    pinned = replace(problem, template=replace(template, pinned=loops))
    return Reduction(pinned, step) if loops else None


def form_of(problem: Problem) -> NormalForm | None:
    """Return the target's normal form, or None where the moves are unsound or of no use."""
    target, template = exact_version(problem.target), problem.template
    if target.t is not None or not template.is_free or problem.weights:
        return None
    if not problem.inner or target.degree > MOST_PORTS:
        return None
    # The moves take no roots, so they keep real entries real if the table is.
    if template.real and not problem.has_real_target:
        return None
    return _form_with_a_port(target)


@lru_cache(maxsize=8)  # every method asks for it, at every k
def _form_with_a_port(target: Target) -> NormalForm | None:
    """Return the normal form, with one idle port if it has none; None if out of reach."""
    with suppress(UndecidedError):
        table = field_values(target.values)
        if len(symbols_in(target)) > MOST_SYMBOLS and len(clear_values(table).ports) > 3:
            return None
        form = normal_form(table)
        if form.ports:
            return form
        zero = form.scale * 0
        return replace(form, table=[*form.table, zero], ports=(0,), factors=[zero + 1])
    return None


def normalise(problem: Problem) -> Reduction | None:
    """Ask for the normal form, in a way that is fit for proofs.

    It takes only a table of numbers, since the moves would divide by a table's symbols.
    """
    form = None if symbols_in(problem.target) else form_of(problem)
    return move_to(problem, form) if form else None


def normalise_for_floats(problem: Problem) -> Reduction | None:
    """Ask for the normal form, with its values balanced in size for a numerical search."""
    form = form_of(problem)
    if form is None:
        return None
    has_symbols = any(as_expression(value).free_symbols for value in form.table)
    return move_to(problem, form if has_symbols else balance_form(form))


def move_to(problem: Problem, form: NormalForm) -> Reduction:
    """Return the reduction to the table of `form`, whose moves carry a gadget back."""

    def back(gadget: Gadget) -> Gadget:
        wanted = exact_version(problem.target) if gadget.exact else problem.target
        entries = carried_back(standard_entries(gadget), form)
        return Gadget(entries, wanted, rules=gadget.rules, origin=gadget.origin)

    target = Target.table(map(as_expression, form.table))
    step = Step(f"that is for the normal form, the {target}", (Term.NORMAL_FORM,))
    assumes = symbolic_factors(
        map(as_expression, form.pivots if symbols_in(problem.target) else ())
    )
    posed = replace(problem, target=target).at(problem.inner)
    return Reduction(posed, step if target != problem.target else None, back, assumes)

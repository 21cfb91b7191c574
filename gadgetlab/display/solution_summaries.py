"""The summaries of sets of gadgets: all the solutions of a template, and the family at a gadget."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import sympy

from gadgetlab._options import either, spell
from gadgetlab.display.latex_printing import outer_block
from gadgetlab.display.parts import Line, Matrix, Paragraph, Part
from gadgetlab.display.phrases import Maths, Phrase, counted, listed
from gadgetlab.display.wording import claimed_text, inner_count
from gadgetlab.gadgets.gadget import symbols_of

if TYPE_CHECKING:
    from gadgetlab.search.family import Family
    from gadgetlab.search.results import Solutions

SHOWN_SOLUTIONS = 12


def _solutions(found: "Solutions") -> Iterator[Part]:
    """Summarise the result of `solve_all`: how many there are, how that is known, and each one."""
    problem = found._problem
    if found.dimension:
        over = " over the complex numbers" if problem.weights or problem.template.real else ""
        headline = f"infinitely many solutions{over}, of dimension {found.dimension}"
        headline += f" ({found.certainty})"
    elif found.complete:
        headline = f"exactly {counted(len(found), 'solution')}" if len(found) else "no solution"
        headline += " (proven)"
    else:
        headline = (
            f"found {counted(len(found), 'solution')}; it is not proven that there is no other"
        )
    yield Line(headline, strong=True)
    yield Paragraph(f"for {inner_count(problem.inner)} and {problem}")
    yield Paragraph(f"by {found.method}")
    if found.dimension:
        if not set(problem.template.entries.flat).issuperset(problem.template.unknowns):
            yield Paragraph(
                "This counts values of the unknowns. Some unknown is no entry by itself, so many "
                "values may give one matrix, and the gadgets may even be finitely many."
            )
        yield Paragraph(advice_on_pinning(found))
    for number, solution in enumerate(found[:SHOWN_SOLUTIONS], 1):
        gadget = solution.gadget
        scale = () if gadget.scale == 1 else ("; gives ", Maths(gadget.scale), " times the target")
        yield Line(Phrase(f"solution {number} ({solution.certainty})", *scale))
        yield Matrix(gadget.matrix, outer_block(gadget))
    if len(found) > SHOWN_SOLUTIONS:
        where = either("--json lists them all", "index or iterate to see them all")
        yield Line(f"... and {len(found) - SHOWN_SOLUTIONS:,} more; {where}")


def advice_on_pinning(found: "Solutions") -> str:
    """Say which unknowns to give values, so that finitely many solutions are left."""
    template = found._problem.template
    own = {unknown.name for unknown in template.unknowns}
    names = [name for name in found.free if name in own]
    places: dict[str, tuple[int, int]] = {}
    for row, entries in enumerate(template.entries):
        for column, entry in enumerate(entries):
            places.setdefault(str(entry), (row, column))
    steps = [f"put numbers in place of {listed(names)}"] if names else []
    if names and places.keys() >= set(names):
        pins = {places[name]: int(sympy.prime(n)) for n, name in enumerate(names, 1)}
        flags = " ".join(f"--pin {row},{column}={value}" for (row, column), value in pins.items())
        steps[0] += f", as in `{either(flags, spell(pattern=pins))}`"
    if len(names) < len(found.free):
        steps.append(f"leave out {spell(up_to_scale=...)}")
    return f"For finitely many, {', and '.join(steps)}. Special values may leave none, or too many."


def _family(family: "Family") -> Iterator[Part]:
    """Summarise the result of `family`: the dimension, how it is known, and the exact family."""
    gadget, bounds = family.gadget, f"from {family.lower} to {family.upper}"
    size = bounds if family.dimension is None else family.dimension
    yield Line(
        f"the gadgets near this one have dimension {size} ({family.certainty}), of which "
        f"{family.scalings} only rescale{'s' * (family.scalings == 1)} rows and columns",
        strong=True,
    )
    typical = ", at typical values of its symbols" if symbols_of(gadget) else ""
    yield Paragraph(
        f"for {inner_count(gadget.inner)} and the {claimed_text(gadget.target)}, under "
        f"{gadget.rules.phrase}{typical}"
    )
    yield Paragraph(_how_known(family))
    if family.matrix is None:
        yield Line("No exact family was found.")
        return
    if not family.parameters:
        return
    through = "through the gadget" if gadget.exact else "that the gadget's floats seem to lie on"
    yield Paragraph(
        f"An exact family {through}, in {counted(len(family.parameters), 'parameter')} "
        f"({', '.join(map(str, family.parameters))}). It is verified as an identity, and holds "
        "wherever no denominator is zero:"
    )
    yield Matrix(family.matrix, outer_block(gadget), gadget.target.variables)


def _how_known(family: "Family") -> str:
    """Say where the bounds on the dimension come from, and what else is known of it."""
    size = family.upper if family.lower == family.upper else f"at most {family.upper}"
    upper = f"The tangent space has dimension {size}, which is an upper bound"
    if family.gadget.exact and family.lower == len(family.parameters):
        source = "the family below" if family.lower else "the gadget itself"
    elif family.lower == family.scalings:
        source = "the scalings"
    else:
        source = "the count of entries less conditions"
    text = f"{upper}. The lower bound {family.lower} is from {source}."
    if family.lower == family.upper:
        return text
    if family.dimension is None:
        return f"{text} It could not be measured at a gadget nearby, in the time allowed."
    return f"{text} The dimension was measured in floats, at gadgets nearby."


SUMMARIES: dict[str, Callable[[Any], Iterator[Part]]] = {"Family": _family, "Solutions": _solutions}

"""The table of summaries, and those of lists of gadgets, equations, graphs and permanents.

A summary is a function that yields the parts of a value. `SUMMARIES` finds it by the name of the
value's class, so that no class need be imported. Values come here through `_shown.py`.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from textwrap import shorten
from typing import TYPE_CHECKING, Any

from gadgetlab.algebra.balls import approximate
from gadgetlab.algebra.numbers import is_exact, to_text
from gadgetlab.algebra.precision import wide
from gadgetlab.display import (
    check_summaries,
    photonic_summaries,
    search_summaries,
    solution_summaries,
)
from gadgetlab.display.parts import MAX_ROWS, Line, Paragraph, Part, Table
from gadgetlab.display.phrases import Displayable, counted, listed, shown_text, to_digits, within
from gadgetlab.display.wording import (
    SIGNATURE,
    claimed_text,
    condition_name,
    inner_count,
    nonzero,
    question,
    restrictions,
)
from gadgetlab.text.single_values import to_expression

if TYPE_CHECKING:
    from gadgetlab.encoding.graph import Graph
    from gadgetlab.gadgets.gadget import Gadget
    from gadgetlab.gadgets.store.records import Heading
    from gadgetlab.permanents.evaluation import Evaluation
    from gadgetlab.permanents.planning import Plan
    from gadgetlab.search.constraints import System
    from gadgetlab.search.groebner import Basis

SHOWN_GADGETS = 60
MOST_SHOWN_TERMS = 30
MOST_SHOWN_NAMES = 12
METHODS = {
    "glynn": "Glynn's formula",
    "ryser": "Ryser's formula",
    "laplace": "Laplace expansion",
    "gurvits": "Gurvits' sampling",
    "structure": "simplifying the matrix",
    "repeats": "a formula for repeated rows",
    "frontier": "a frontier sweep",
    "clause-shape": "recognising a clause's gadget",
    "verified-table": "the verified table of each large gadget",
}


def gadget_table(gadgets: "Sequence[Gadget | Heading]", limit: int) -> Table:
    """Return the table of cached gadgets that `gadgetlab list` and `list_gadgets()` show."""
    from gadgetlab.gadgets.store.cache import catalogue_entry

    rows = []
    for g in gadgets[:limit]:
        entry = catalogue_entry(g.name)
        purpose = entry.purpose if entry else shorten(f"the {claimed_text(g.target)}", 50)
        entries = "exact" if g.exact else "floats"
        rows.append((g.name, str(g.target.degree), str(g.inner), entries, g.rules, purpose))
    header = ("name", "ports", "inner", "entries", "rules", "for")
    return Table(header, rows, total=len(gadgets), limit=limit)


def _gadget_list(gadgets: "list[Gadget]") -> Iterator[Part]:
    """Summarise a list of gadgets as a table, unless other things have been added to it."""
    from gadgetlab.gadgets.gadget import Gadget

    if not all(isinstance(gadget, Gadget) for gadget in gadgets):  # a list may be added to
        yield Line(repr(list(gadgets)))
        return
    yield Line(counted(len(gadgets), "gadget"), strong=True)
    if gadgets:
        yield gadget_table(gadgets, SHOWN_GADGETS)
        yield Line("load_gadget(name) gives one of them.")


def _polynomial(polynomial: Any, system: "System") -> Displayable:
    """Return a polynomial as an expression, or only its size if it is long."""
    from gadgetlab.search.constraints import as_sympy, meanings

    if len(polynomial) > MOST_SHOWN_TERMS:
        return f"{len(polynomial):,} terms of degree up to {polynomial.total_degree()}"
    return as_sympy(polynomial, meanings(system))


def _system(system: "System") -> Iterator[Part]:
    """Summarise a gadget's equations: their number, their question and the first of them."""
    from gadgetlab.search.constraints import independent_equations

    problem, equations = system._problem, system.equations
    if not problem.template.is_free:
        equations = tuple(equations[place] for place in independent_equations(system))
    sizes = f"{counted(len(equations), 'equation')} in {counted(len(system.unknowns), 'unknown')}"
    yield Line(sizes, strong=True)
    yield Paragraph(f"for {inner_count(problem.inner)} and {problem}")
    yield SIGNATURE
    rows = [
        (condition_name(e.rows, e.columns), _polynomial(e.polynomial, system))
        for e in equations[:MAX_ROWS]
    ]
    yield Table(("condition", "must be zero"), rows, total=len(equations))
    if spare := len(system.equations) - len(equations):
        yield Line(f"Left out, as zero or a combination of these: {counted(spare, 'condition')}.")
    if len(problem.template.free_positions) > len(problem.template.names):
        yield Line("An unknown such as x0_1 is the entry in row 0 and column 1.")


def _basis(basis: "Basis") -> Iterator[Part]:
    """Summarise a Groebner basis: how it is known, its question and its first polynomials."""
    from gadgetlab.display.evidence import GLOSSARY
    from gadgetlab.search.findings import Term

    problem = basis._system._problem
    how = basis.certainty if basis.certainty == "exact" else "modular, so no proof"
    size = counted(len(basis.polynomials), "polynomial")
    yield Line(
        f"the reduced Groebner basis has {size} ({how}; {basis.order} order, by {basis.engine})",
        strong=True,
    )
    yield Paragraph(f"for {inner_count(problem.inner)} and {problem}")
    rows = [
        (_polynomial(polynomial, basis._system),) for polynomial in basis.polynomials[:MAX_ROWS]
    ]
    yield Table((), rows, total=len(basis.polynomials))
    if basis.is_trivial:
        yield Paragraph(GLOSSARY[Term.BASIS])


def _graph(graph: "Graph") -> Iterator[Part]:
    """Summarise an encoded graph: its size, its variables, its gadgets and its scale."""
    vertices = counted(graph.vertices, "vertex", "vertices")
    edges = counted(len(graph._wiring.entries.values), "edge")
    yield Line(
        f"graph of {vertices} and {edges}, {graph.layout} layout",
        strong=True,
    )
    degrees = Counter(len(group.variables) for group in graph._wiring.groups if group.is_gadget)
    gadgets = ", ".join(
        f"{number:,} of degree {degree}" for degree, number in sorted(degrees.items())
    )
    facts = {"variables": _variables(graph), "gadgets": gadgets or "none", "scale": graph.scale}
    if graph._symbols:
        facts["symbols"] = ", ".join(sorted(map(str, graph._symbols)))
    if graph.modulus:  # which is always of this form
        facts["modulus"] = f"2^{graph.modulus.bit_length() - 1} + 1"
    yield Table((), list(facts.items()))
    if assumed := nonzero("this assumes ", graph.assumes):
        yield Line(assumed)
    if graph.modulus:
        yield Line("The sum or amplitude is the scale times the permanent's residue of least size.")
    else:
        yield Line("The sum or amplitude is the scale times the permanent of the graph's matrix.")


def _variables(graph: "Graph") -> str:
    """List a graph's variables, or count them if they are many."""
    names = graph._polynomial.variables
    return (", ".join(names) or "none") if len(names) <= MOST_SHOWN_NAMES else f"{len(names):,}"


def source_line(graph: "Graph") -> str:
    """Say from which graph a sum or an amplitude was computed."""
    vertices = counted(graph.vertices, "vertex", "vertices")
    line = f"from the permanent of a graph on {vertices}; variables: {_variables(graph)}"
    if clauses := getattr(graph._polynomial, "clauses", None):
        return f"summed over the models of {counted(len(clauses), 'clause')}, {line}"
    return line


def _method_text(method: str) -> str:
    """Word a method of computing permanents, or several that are joined by "+"."""
    return listed(METHODS.get(name, name) for name in method.split("+"))


def _evaluation(result: "Evaluation") -> Iterator[Part]:
    """Summarise a computed permanent: its value, to the digits that are sure, and its method."""
    if result.exact:
        value = to_expression(result.value)
        yield Line(to_text(value), strong=True)
        nearly = ""
        if not (value.is_Integer or value.free_symbols):
            nearly = f"; about {shown_text(approximate(value, 17), 12)}"
        certainty = "exact" if is_exact(value) else "numerical"
        if result.modulus:
            certainty += f" modulo {to_text(to_expression(result.modulus))}"
        yield Line(f"{certainty}, by {_method_text(result.method)}{nearly}")
        if assumed := nonzero("this assumes ", result.assumes):
            yield Line(assumed)
        return
    # A sampling error is a bound, so rounding must not add to it noticeably.
    margin = 100 if result.method == "gurvits" else 1
    yield Line(within(result.value, wide.mpf(result.error) / margin), strong=True)
    error = "sampling error at most" if result.method == "gurvits" else "rounding error about"
    yield Line(f"numerical, by {_method_text(result.method)}; {error} {to_digits(result.error, 2)}")
    if result.warning:
        yield Paragraph(f"warning: {result.warning}")


def _plan(plan: "Plan") -> Iterator[Part]:
    """Summarise how a permanent would be computed, and at what cost."""
    yield Line(
        f"this permanent of order {plan.order:,} would be computed by {_method_text(plan.method)}",
        strong=True,
    )
    yield Table(
        (),
        [
            ("operations", f"{plan.operations:.2g}"),
            ("peak memory", f"{plan.peak_bytes / 1e6:.3g} MB"),
            ("slices", f"{plan.slices:,}"),
            ("time, roughly", f"{plan.seconds:.1g} s"),
        ],
    )


SUMMARIES: dict[str, Callable[[Any], Iterator[Part]]] = {
    "Basis": _basis,
    "Evaluation": _evaluation,
    "Graph": _graph,
    "Plan": _plan,
    "System": _system,
    "GadgetList": _gadget_list,
    **check_summaries.SUMMARIES,
    **search_summaries.SUMMARIES,
    **solution_summaries.SUMMARIES,
    **photonic_summaries.SUMMARIES,
}


def summary_parts(value: object) -> Iterator[Part]:
    """Yield the parts of a value's summary, which is that of its nearest class in `SUMMARIES`."""
    kind = next(base.__name__ for base in type(value).__mro__ if base.__name__ in SUMMARIES)
    return SUMMARIES[kind](value)


def as_phrases(kind: str, value: Any) -> list[str]:
    """Word findings or a problem as plain strings, for the fields of a result."""
    from gadgetlab.display.evidence import evidence_lines

    phrases: dict[str, Callable[[Any], Iterator[str]]] = {
        "evidence": evidence_lines,
        "question": question,
        "restrictions": restrictions,
    }
    return list(map(str, phrases[kind](value)))


def as_text(value: object) -> str:
    """Return a value's summary for a terminal."""
    return "\n".join(part.text() for part in summary_parts(value))


def as_html(value: object) -> str:
    """Return a value's summary for a notebook, with a rule down the side to tell it from prose."""
    body = "".join(part.html() for part in summary_parts(value))
    return f'<div style="border-left:3px solid #88888866;padding-left:1em">{body}</div>'

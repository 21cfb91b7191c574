"""What each kind of value says about itself. Types are named, not imported, to keep this light."""

from collections import Counter
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

from gadgetlab.algebra.balls import approximate
from gadgetlab.algebra.numbers import is_exact, to_text
from gadgetlab.algebra.precision import wide
from gadgetlab.display import (
    atlas_summaries,
    check_summaries,
    gadget_lists,
    photonic_summaries,
    search_summaries,
)
from gadgetlab.display.digits import to_digits, within
from gadgetlab.display.parts import MAX_ROWS, Line, Paragraph, Part, Table
from gadgetlab.display.phrases import Cell, cell_text, counted, listed
from gadgetlab.display.wording import SIGNATURE, condition_name, inner_count, question, restrictions
from gadgetlab.text.single_values import to_expression

if TYPE_CHECKING:
    from gadgetlab.encoding.graph import Graph
    from gadgetlab.permanents.evaluation import Evaluation
    from gadgetlab.permanents.planning import Plan
    from gadgetlab.search.equations.system import System
    from gadgetlab.search.proofs.groebner import Basis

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


def _polynomial(polynomial: Any, system: "System") -> Cell:
    from gadgetlab.search.equations.system import as_sympy

    if len(polynomial) > MOST_SHOWN_TERMS:
        return f"{len(polynomial):,} terms of degree up to {polynomial.total_degree()}"
    return as_sympy(polynomial, system.parameters)


def _system(system: "System") -> Iterator[Part]:
    problem, equations = system._problem, system.equations
    sizes = f"{counted(len(equations), 'equation')} in {counted(len(system.unknowns), 'unknown')}"
    yield Line(sizes, strong=True)
    yield Paragraph(f"for {inner_count(problem.inner)} and {problem}")
    yield SIGNATURE
    rows = [
        (condition_name(e.rows, e.columns), _polynomial(e.polynomial, system))
        for e in equations[:MAX_ROWS]
    ]
    yield Table(("condition", "must be zero"), rows, total=len(equations))
    yield Line("An unknown such as x0_1 is the entry in row 0 and column 1.")


def _basis(basis: "Basis") -> Iterator[Part]:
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
    yield Table((), list(facts.items()))
    yield Line("The sum or amplitude is the scale times the permanent of the graph's matrix.")


def _variables(graph: "Graph") -> str:
    names = graph._polynomial.variables
    return (", ".join(names) or "none") if len(names) <= MOST_SHOWN_NAMES else f"{len(names):,}"


def source_line(graph: "Graph") -> str:
    vertices = counted(graph.vertices, "vertex", "vertices")
    line = f"from the permanent of a graph on {vertices}; variables: {_variables(graph)}"
    if clauses := getattr(graph._polynomial, "clauses", None):
        return f"summed over the models of {counted(len(clauses), 'clause')}, {line}"
    return line


def _method_text(method: str) -> str:
    return listed(METHODS.get(name, name) for name in method.split("+"))


def _evaluation(result: "Evaluation") -> Iterator[Part]:
    if result.exact:
        value = to_expression(result.value)
        yield Line(to_text(value), strong=True)
        nearly = (
            f"; about {cell_text(approximate(value, 17), 12)}"
            if not (value.is_Integer or value.free_symbols)
            else ""
        )
        certainty = "exact" if is_exact(value) else "numerical"
        yield Line(f"{certainty}, by {_method_text(result.method)}{nearly}")
        return
    # A sampling error is a bound, so rounding must not add to it noticeably.
    margin = 100 if result.method == "gurvits" else 1
    yield Line(within(result.value, wide.mpf(result.error) / margin), strong=True)
    error = "sampling error at most" if result.method == "gurvits" else "rounding error about"
    yield Line(f"numerical, by {_method_text(result.method)}; {error} {to_digits(result.error, 2)}")
    if result.warning:
        yield Paragraph(f"warning: {result.warning}")


def _plan(plan: "Plan") -> Iterator[Part]:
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
    **atlas_summaries.SUMMARIES,
    **check_summaries.SUMMARIES,
    **gadget_lists.SUMMARIES,
    **search_summaries.SUMMARIES,
    **photonic_summaries.SUMMARIES,
}


def summary_parts(value: object) -> Iterator[Part]:
    kind = next(base.__name__ for base in type(value).__mro__ if base.__name__ in SUMMARIES)
    return SUMMARIES[kind](value)


def as_phrases(kind: str, value: Any) -> list[str]:
    from gadgetlab.display.evidence import evidence_lines

    phrases: dict[str, Callable[[Any], Iterator[str]]] = {
        "evidence": evidence_lines,
        "question": question,
        "restrictions": restrictions,
    }
    return list(map(str, phrases[kind](value)))


def as_text(value: object) -> str:
    return "\n".join(part.text() for part in summary_parts(value))


def as_html(value: object) -> str:
    """A rule down the side tells a result from the notebook's own prose."""
    body = "".join(part.html() for part in summary_parts(value))
    return f'<div style="border-left:3px solid #88888866;padding-left:1em">{body}</div>'

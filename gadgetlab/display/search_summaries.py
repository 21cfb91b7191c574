"""What gadgets, and the results of a search for them, say about themselves."""

from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any

from gadgetlab._options import either
from gadgetlab.algebra.numbers import is_exact
from gadgetlab.display.claim_wording import claimed_text, wording_of
from gadgetlab.display.latex_printing import outer_block
from gadgetlab.display.parts import Item, Line, Matrix, OnScreen, Paragraph, Part, Table
from gadgetlab.display.phrases import Aside, Code, Maths, Phrase, counted, joined
from gadgetlab.display.wording import (
    inner_count,
    nonzero,
    question,
    restrictions,
)
from gadgetlab.gadgets.designs.design import divisors
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store.automatic_names import chosen_name
from gadgetlab.gadgets.target import distinct_values

if TYPE_CHECKING:
    from gadgetlab.gadgets.gadget import Gadget
    from gadgetlab.search.findings import Finding
    from gadgetlab.search.results import Answer, Decision, Minimum, Solution

LARGEST_SHOWN_MATRIX = 15
MEANINGS = {
    "exists": "there is a gadget with {}",
    "impossible": "there is no gadget with {}",
    "unknown": "a gadget with {} was neither proven to exist nor ruled out",
}
VERDICT_TINTS = {"exists": "good", "impossible": "bad", "unknown": "open"}


def _gadget(gadget: "Gadget") -> Iterator[Part]:
    name = chosen_name(gadget)
    claim = Phrase(claimed_text(gadget.target, gadget.setting), f"; {inner_count(gadget.inner)}")
    yield Paragraph(Phrase(Aside(name or "gadget", in_print="gadget"), ": ", claim), strong=True)
    yield from _variables(gadget.target.variables)
    if (order := gadget.matrix.rows) <= LARGEST_SHOWN_MATRIX:
        yield Matrix(gadget.matrix, outer_block(gadget), gadget.target.variables)
    else:
        advice = Aside(f"; see {either('--json or -o FILE', '.matrix')}")
        yield Line(Phrase(f"Its {order} x {order} matrix is too large to show", advice, "."))
    if not (outer_block(gadget) and gadget.setting.claim_type.has_crossings):
        yield Line(wording_of(gadget.setting, gadget.ports).placement(order))
    if needs := nonzero("it needs ", divisors(gadget)):
        yield Line(needs)
    notes = ["exact entries" if gadget.exact else "floating-point entries, rounded here"]
    if gadget.scale != 1:
        notes.append(Phrase("gives ", Maths(gadget.scale), " times the target"))
    if gadget.rules is not Rules.COMPLETE:
        weaker = not gadget.rules.include(Rules.COMPLETE, gadget.degree)
        notes.append(f"claims {'only ' * weaker}{gadget.rules.phrase}")
    if not gadget.exact and not gadget.matrix.free_symbols:
        notes.append(f"norm {gadget.norm:.4f}")
    yield Paragraph(joined("; ", [*notes, Aside(gadget.origin)]))
    if gadget.name and not name:
        yield OnScreen(Line(f"To use it again, give its name in the cache: {gadget.name}"))


def _variables(names: tuple[str, ...]) -> Iterator[Part]:
    if names:
        yield Line(joined(", ", (Phrase(f"port {n} is ", Code(v)) for n, v in enumerate(names))))


def _question(answer: "Answer", has_gadget: bool) -> Iterator[Part]:
    phrases = [*question(answer._problem), *restrictions(answer._problem)]
    yield Paragraph(Phrase("for ", joined("; ", phrases)), continues=True)
    if not has_gadget:
        yield from _variables(answer.target.variables)


def _proviso(answer: "Decision | Minimum") -> Iterator[Part]:
    if assumed := nonzero("this assumes ", answer.assumes):
        yield Line(assumed)
    if not all(map(is_exact, distinct_values(answer.target))):
        yield Line("Each decimal is taken as exact, with the digits shown.")


def _glossary(findings: "Iterable[Finding]") -> Iterator[Part]:
    from gadgetlab.display.evidence import glossary

    if sentences := glossary(findings):
        yield Paragraph(sentences)


def _decision(decision: "Decision") -> Iterator[Part]:
    from gadgetlab.display.evidence import evidence_lines

    how = " (certified)" * (decision.certainty == "certified")
    meaning = MEANINGS[decision.verdict].format(inner_count(decision.inner))
    yield Line(f"{decision.verdict}{how}: {meaning}", strong=True)
    yield from _question(decision, bool(decision.gadget))
    yield from _proviso(decision)
    yield from map(Item, evidence_lines(decision._findings))
    yield from _glossary(decision._findings)
    if decision.gadget:
        parts = _gadget(decision.gadget)
        # In print, a numerical solution could be taken for a witness.
        yield from parts if decision.verdict == "exists" else map(OnScreen, parts)


def bounds_text(minimum: "Minimum") -> str:
    if minimum.none_exists:
        return "there is no gadget of any size"
    return size_text(minimum.lower, minimum.upper)


def size_text(lower: int, upper: int | None) -> str:
    if upper is None:
        size = f"at least {lower}"
    else:
        size = str(lower) if lower == upper else f"from {lower} to {upper}"
    return Phrase("the least number ", Maths("k"), f" of inner vertices is {size}")


def _minimum(minimum: "Minimum") -> Iterator[Part]:
    from gadgetlab.display.evidence import decisive, size_ranges

    yield Line(Phrase(bounds_text(minimum), " (proven)"), strong=True)
    yield from _question(minimum, bool(minimum.gadget))
    yield from _proviso(minimum)
    ranges = list(size_ranges(minimum.rows))
    rows = [(found.sizes, found.verdict, found.evidence) for found in ranges]
    tints = [VERDICT_TINTS[found.verdict] for found in ranges]
    yield Table((Maths("k"), "verdict", "evidence"), rows, tints, limit=100, has_prose=True)
    yield from _glossary(decisive(minimum.rows))
    if minimum.interrupted:
        yield Line("The work was interrupted; these are the bounds that it had reached.")


def _solution(solution: "Solution") -> Iterator[Part]:
    how = (
        "found an exact gadget, and verified it"
        if solution.exact
        else f"found a {solution.certainty} gadget, with residual {solution.residual:.1e}"
    )
    effort = f" (seed {solution.seed}, {counted(solution.starts, 'start')})" * bool(solution.starts)
    yield Line(how + effort, strong=True)
    yield from _question(solution, has_gadget=True)
    yield from _gadget(solution.gadget)


SUMMARIES: dict[str, Callable[[Any], Iterator[Part]]] = {
    "Decision": _decision,
    "Gadget": _gadget,
    "Minimum": _minimum,
    "Solution": _solution,
}

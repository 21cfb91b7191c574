"""The summaries of a gadget, of the results of a search, and of the atlas and its entries.

`evidence.py` is imported only where it is needed, since it loads the search.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from gadgetlab._options import either
from gadgetlab.algebra.numbers import is_exact
from gadgetlab.display.latex_printing import outer_block
from gadgetlab.display.parts import Item, Line, Matrix, OnScreen, Paragraph, Part, Table
from gadgetlab.display.phrases import Aside, Code, Maths, Phrase, counted, joined
from gadgetlab.display.wording import (
    claimed_text,
    inner_count,
    nonzero,
    question,
    restrictions,
    target_text,
    wording_of,
)
from gadgetlab.gadgets.designs.design import divisors
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store.records import chosen_name
from gadgetlab.gadgets.table_names import name_by_counts, true_counts
from gadgetlab.gadgets.target import distinct_values

if TYPE_CHECKING:
    from gadgetlab.gadgets.designs.shipped import AtlasRow
    from gadgetlab.gadgets.gadget import Gadget
    from gadgetlab.search.atlas import Atlas, AtlasEntry
    from gadgetlab.search.findings import Finding
    from gadgetlab.search.results import Answer, Decision, Minimum, Solution

LARGEST_SHOWN_MATRIX = 15
MEANINGS = {
    "exists": "there is a gadget with {}",
    "impossible": "there is no gadget with {}",
    "unknown": "a gadget with {} was neither proven to exist nor ruled out",
}
VERDICT_TINTS = {"exists": "good", "impossible": "bad", "unknown": "open"}
SHOWN_CLASSES = 60
FILTERS = {
    "open": "that are open",
    "settled": "that are settled",
    "symmetric": "that hold a symmetric function",
    "variables": "whose simplest member has {} of the 4 variables",
    "upper": "whose smallest known gadget has k = {}",
    "slice": "taken from a list of {:,}",
}


def _gadget(gadget: "Gadget") -> Iterator[Part]:
    """Summarise a gadget: its claim, its matrix, and what its entries assume."""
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
        if gadget.rules.include(Rules.COMPLETE, gadget.degree):
            notes.append(f"claims {gadget.rules.phrase}")
        else:
            notes.append(f"claims only {gadget.rules.phrase}, so it can give wrong sums")
    if not gadget.exact and not gadget.matrix.free_symbols:
        notes.append(f"norm {gadget.norm:.4f}")
    yield Paragraph(joined("; ", [*notes, Aside(gadget.origin)]))
    if gadget.name and not name:
        yield OnScreen(Line(f"To use it again, give its name in the cache: {gadget.name}"))


def _variables(names: tuple[str, ...]) -> Iterator[Part]:
    """Yield the line that says which variable each port is, if they have names."""
    if names:
        yield Line(joined(", ", (Phrase(f"port {n} is ", Code(v)) for n, v in enumerate(names))))


def _question(answer: "Answer", has_gadget: bool) -> Iterator[Part]:
    """Yield the whole question that was answered. A gadget would name the variables itself."""
    phrases = [*question(answer._problem), *restrictions(answer._problem)]
    yield Paragraph(Phrase("for ", joined("; ", phrases)), continues=True)
    if not has_gadget:
        yield from _variables(answer.target.variables)


def _proviso(answer: "Decision | Minimum") -> Iterator[Part]:
    """Yield what an answer assumes about the target's symbols and decimals."""
    if assumed := nonzero("this assumes ", answer.assumes):
        yield Line(assumed)
    if not all(map(is_exact, distinct_values(answer.target))):
        yield Line("Each decimal is taken as exact, with the digits shown.")


def _glossary(findings: "Iterable[Finding]") -> Iterator[Part]:
    """Yield the paragraph that explains the findings' terms; in print, only those of proofs."""
    from gadgetlab.display.evidence import glossary, proofs

    findings = list(findings)
    if sentences := glossary(findings):
        yield Paragraph(Aside(sentences, in_print=glossary(proofs(findings))))


def _decision(decision: "Decision") -> Iterator[Part]:
    """Summarise the result of `decide`: the verdict, its question, the evidence and any gadget."""
    from gadgetlab.display.evidence import evidence_lines

    how = " (certified)" if decision.certainty == "certified" else ""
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
    """Say what `minimal` has proven about the least size."""
    if minimum.none_exists:
        return "there is no gadget of any size"
    return size_text(minimum.lower, minimum.upper)


def size_text(lower: int, upper: int | None) -> str:
    """Say in which range the least size lies. `upper` is None if no gadget is known."""
    if upper is None:
        size = f"at least {lower}"
    else:
        size = str(lower) if lower == upper else f"from {lower} to {upper}"
    return Phrase("the least number ", Maths("k"), f" of inner vertices is {size}")


def minimum_parts(minimum: "Minimum", for_print: bool = False) -> Iterator[Part]:
    """Summarise the result of `minimal`: the bounds, their question and each size's evidence."""
    from gadgetlab.display.evidence import decisive, size_ranges

    yield Line(Phrase(bounds_text(minimum), " (proven)"), strong=True)
    yield from _question(minimum, bool(minimum.gadget))
    yield from _proviso(minimum)
    ranges = list(size_ranges(minimum.rows, for_print))
    rows = [(found.sizes, found.verdict, found.evidence) for found in ranges]
    tints = [VERDICT_TINTS[found.verdict] for found in ranges]
    yield Table((Maths("k"), "verdict", "evidence"), rows, tints, limit=100, has_prose=True)
    yield from _glossary(decisive(minimum.rows))
    if minimum.interrupted:
        yield OnScreen(Line("The work was interrupted; these are the bounds that it had reached."))


def _solution(solution: "Solution") -> Iterator[Part]:
    """Summarise the result of `solve`: how sure it is, its question and the gadget."""
    if solution.exact:
        headline = "found an exact gadget, and verified it"
    else:
        headline = f"found a {solution.certainty} gadget, with residual {solution.residual:.1e}"
    if solution.starts:
        headline += f" (seed {solution.seed}, {counted(solution.starts, 'start')})"
    yield Line(headline, strong=True)
    yield from _question(solution, has_gadget=True)
    yield from _gadget(solution.gadget)


def atlas_parts(atlas: "Atlas", limit: int = SHOWN_CLASSES) -> Iterator[Part]:
    """Summarise a list of the atlas's classes, as a table of at most `limit` rows."""
    rows = [entry._row for entry in atlas]
    which = ", ".join(FILTERS[name].format(number) for name, number in atlas._filters)
    classes = counted(len(rows), "class", "classes")
    yield Paragraph(f"{classes} of Boolean functions {which or 'of 1 to 4 variables'}", strong=True)
    if not rows:
        return
    yield Paragraph(
        Phrase(
            "The least number ",
            Maths("k"),
            " of inner vertices, under the complete rules, lies in each range (proven); "
            f"it is settled for {sum(row.settled for row in rows):,} of them. "
            "The witness is the gadget that proves the upper bound. A class is shown by its "
            "simplest member: the 0/1 values of a function, or its signs.",
        )
    )
    lines = [
        (
            Code(row.bits),
            "signs" if row.sign else "0/1",
            str(row.lower) if row.settled else f"{row.lower} to {row.upper}",
            "certified" if row.floats else "exact",
            Phrase(_function(row), _other_names(row, ". Class of ")),
        )
        for row in rows
    ]
    header = ("truth table", "target", Maths("k"), "witness", "function, and named members")
    tints = ["good" if row.settled else "open" for row in rows]
    yield Table(header, lines, tints, limit=limit, has_prose=True)
    if len(rows) > limit:
        rest = f"To see the rest, take a slice such as [{limit}:], or call .to_dataframe()."
        yield OnScreen(Line(rest))


def _function(row: "AtlasRow") -> Phrase:
    """Show a class's simplest function: a symmetric one by name and counts, else by formula."""
    counts = true_counts(row.bits)
    if counts is None:
        return Phrase(Code(row.formula))
    values = ",".join(str(int(count in counts)) for count in range(row.variables + 1))
    return Phrase(name_by_counts(counts, row.variables), ", by count ", Code(values))


def _other_names(row: "AtlasRow", opening: str) -> str:
    """List the class's named members after `opening`, but for one that `_function` has named."""
    names, counts = list(row.names), true_counts(row.bits)
    if counts is not None:
        own = f"{'sign of ' if row.sign else ''}{name_by_counts(counts, row.variables)}"
        names = [name for name in names if name != own]
    return opening + "; ".join(names) if names else ""


def bounds_parts(results: "Sequence[Minimum | Decision | AtlasEntry]") -> Iterator[Part]:
    """Summarise several results as one table, with each one's bounds and its whole question."""
    yield Paragraph(
        Phrase(
            "Proven bounds on the least number ",
            Maths("k"),
            " of inner vertices. The witness is the gadget that proves the upper bound.",
        )
    )
    rows = list(map(_bounds_row, results))
    header = ("at least", "at most", "witness", "question")
    yield Table(header, rows, limit=len(rows), has_prose=True)


def _bounds_row(result: "Minimum | Decision | AtlasEntry") -> tuple[str, str, str, str]:
    """Return a result's lower bound, upper bound, kind of witness and question."""
    from gadgetlab.search.atlas import AtlasEntry
    from gadgetlab.search.results import Decision

    if isinstance(result, AtlasEntry):
        asked = Phrase("the ", target_text(result.target), ", under the complete rules")
        return str(result.lower), str(result.upper), result.to_dict()["certainty"], asked
    phrases = [*question(result._problem), *restrictions(result._problem)]
    if assumed := nonzero("this assumes ", result.assumes):
        phrases.append(assumed)
    if isinstance(result, Decision):
        is_refuted, can_pad = result.verdict == "impossible", result._problem.padding is not None
        lower, rows = str(result.inner + 1 if is_refuted and can_pad else 0), [result]
        if is_refuted and not can_pad:  # a smaller gadget may exist even so
            phrases.append(MEANINGS["impossible"].format(inner_count(result.inner)))
    else:
        lower, rows = "none exists" if result.none_exists else str(result.lower), list(result.rows)
    for row in rows:
        if row.verdict == "exists":
            witness = row.certainty if row.gadget else "by a basis"
            return lower, str(row.inner), witness, joined("; ", phrases)
    return lower, "", "", joined("; ", phrases)


def _unproven_evidence(row: "AtlasRow") -> Iterator[str]:
    """Yield what numerical searches saw, or failed to find, between a class's bounds."""
    if row.seen is not None:
        yield f"a numerical solution was seen with k = {row.seen}, but not made exact or certified"
    if (inner := (row.seen or row.upper) - 1) >= row.lower:
        tried = f"{counted(row.starts, 'random start')} found nothing"
        yield f"{tried if row.starts else 'no search was made'} with k = {inner}"


def _atlas_entry(entry: "AtlasEntry") -> Iterator[Part]:
    """Summarise one class of the atlas: its bounds, the proof of each, and its gadget."""
    from gadgetlab.display.evidence import evidence_lines

    row = entry._row
    yield Line(Phrase(size_text(row.lower, row.upper), " (proven)"), strong=True)
    question = Phrase("for the ", target_text(entry.target), ", under the complete rules")
    yield Paragraph(question, continues=True)
    names = _other_names(row, ". It is the class of ")
    member = Phrase("sign of " if row.sign else "", _function(row), " (", Code(row.bits), ")")
    yield Item(Phrase("the simplest member of its class is ", member, names))
    findings = [entry._bound, entry._witness] if row.lower else [entry._witness]
    if row.lower:
        reason = joined("; ", evidence_lines([entry._bound]))
        yield Item(Phrase(f"at least {row.lower}: ", reason))
    yield Item(Phrase(f"at most {row.upper}: ", joined("; ", evidence_lines([entry._witness]))))
    if evidence := "; ".join(_unproven_evidence(row)):
        yield OnScreen(Item(f"evidence, not proof: {evidence}"))
    if row.floats and row.matrix:
        exact = inner_count(len(row.matrix) - 4)
        yield Item(Phrase(f"an exact gadget is known with {exact}", Aside("; `design` gives it")))
    yield from _glossary(findings)
    yield from _gadget(entry.gadget)


SUMMARIES: dict[str, Callable[[Any], Iterator[Part]]] = {
    "Atlas": atlas_parts,
    "AtlasEntry": _atlas_entry,
    "Decision": _decision,
    "Gadget": _gadget,
    "Minimum": minimum_parts,
    "Solution": _solution,
}

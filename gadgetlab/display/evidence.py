"""A search's findings in words, and the sentences that explain their terms.

A paper gets only the finding that settles a question. What was tried is marked as an `Aside`.
"""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from gadgetlab.algebra.numbers import to_text
from gadgetlab.display.phrases import Aside, Phrase, counted, joined, printed_pieces
from gadgetlab.search.findings import Cause, Finding, Term
from gadgetlab.search.numerics.tracker import PathCode
from gadgetlab.search.results import Decision

FROM_THE_CACHE = Aside("from the cache")
UNSETTLED = "neither proven to exist nor ruled out"
GLOSSARY = {
    Term.SET: "A set is a choice of kept ports, and has one value in the table.",
    Term.BINOMIAL: "C(k, m) is the binomial coefficient, where k counts the inner vertices.",
    Term.NORMAL_FORM: "The normal form is the table, simplified in ways that keep the least size.",
    Term.CLASS: "A class holds the tables whose gadgets turn into each other at the same size.",
    Term.TIED: "A set of ports is tied if, while the rest of it is used, keeping any one of them "
    "multiplies every value by a fixed number.",
    Term.PAIR_GRAPH: "The pair graph joins two ports if the normal form is not 0 with just those.",
    Term.BASIS: "A Groebner basis of {1} means that the gadget's equations have no solution.",
    Term.KRAWCZYK: "Krawczyk's test proves that an exact gadget lies next to the numerical one.",
}
PATH_ENDS = {
    PathCode.SUCCESS: "arrived but could not be certified",
    PathCode.SINGULAR: "ended at a singular point",
    PathCode.DIVERGED: "diverged",
    PathCode.STALLED: "stalled",
    PathCode.TOO_MANY_STEPS: "took too many steps",
    PathCode.OUT_OF_TIME: "ran out of time",
    PathCode.BAD_START: "could not start",
}


def glossary(findings: Iterable[Finding]) -> str:
    """Return the sentences that explain the terms which these findings use."""
    used = {term for finding in findings for term in finding.terms}
    return " ".join(sentence for term, sentence in GLOSSARY.items() if term in used)


class SizeRange(NamedTuple):
    """Neighbouring values of k that were settled in one way."""

    sizes: str
    verdict: str
    certainty: str
    evidence: str


def decisive(rows: Iterable[Decision]) -> Iterator[Finding]:
    """Yield the finding that settles each decision, or all the findings of an open one."""
    for row in rows:
        yield from row._findings if row.verdict == "unknown" else row._findings[-1:]


def proofs(findings: Iterable[Finding]) -> list[Finding]:
    """Return the findings that settle something, which are all that a paper has."""
    return [finding for finding in findings if finding.verdict != "unknown"]


def size_ranges(rows: Iterable[Decision], for_print: bool = False) -> Iterator[SizeRange]:
    """Group neighbouring decisions that have one verdict and the same evidence.

    With `for_print` the evidence has no asides, and an open size says only that it is open.
    """

    def told(row: Decision) -> tuple[str, str, str]:
        text: str = joined("; ", dict.fromkeys(map(finding_text, decisive([row]))))
        if for_print:
            text = UNSETTLED if row.verdict == "unknown" else "".join(printed_pieces(text))
        return row.verdict, row.certainty, text

    for alike, group in groupby(rows, told):
        first, *others = (row.inner for row in group)
        yield SizeRange(f"{first} to {others[-1]}" if others else str(first), *alike)


def evidence_lines(findings: Sequence[Finding]) -> Iterator[str]:
    """Yield a line for each finding, without repeats."""
    lines = list(map(finding_text, findings))
    if findings[-1].cause is Cause.STORED:
        lines.append(FROM_THE_CACHE)
    return iter(dict.fromkeys(lines))


def finding_text(finding: Finding) -> str:
    """Word a finding: its cause, then the steps of its proof. An attempt is all an aside."""
    phrases = list(_cause_text(finding))
    for step in finding.steps:
        phrases += [step.text, Aside(step.advice)]
    text = joined("; ", phrases)
    return Aside(text) if finding.verdict == "unknown" else text


def _cause_text(finding: Finding) -> Iterator[str]:
    """Yield the phrases that say how a finding came about, from its facts."""
    facts = finding.facts
    match finding.cause:
        case Cause.CONSTRUCTED | Cause.CACHED | Cause.FOUND:
            is_exact = finding.certainty == "exact"
            how = "verified exactly" if is_exact else "certified by Krawczyk's test"
            yield joined(": ", [f"a gadget {how}", Aside(_origin(finding))])
        case Cause.EXHAUSTED:
            yield _coverage(**facts)
        case Cause.BASIS:
            yield from _basis(finding)
        case Cause.STORED if finding.verdict == "exists":
            yield from map(_with_origin_aside, facts["lines"])
        case Cause.STORED:
            yield from facts["lines"]
        case Cause.UNPROVEN if "weights" in facts:
            yield f"a search found a solution, but none with {facts['weights']}"
        case Cause.UNPROVEN if "residual" in facts:
            residual = facts["residual"]
            yield f"a numerical solution with residual {residual:.1e}, which was not made exact"
        case Cause.UNPROVEN:
            yield "a search found a matrix that could not be verified"
        case Cause.NOTHING_FOUND if "weights" in facts:
            outcome = "there is none" if facts["covered"] else "none was found"
            yield f"{outcome} with {facts['weights']}"
        case Cause.NOTHING_FOUND if "paths" in facts:
            paths = counted(sum(facts["paths"].values()), "path")
            ends = ", ".join(f"{n} {PATH_ENDS[code]}" for code, n in facts["paths"].items())
            yield f"no gadget from {paths} of a homotopy (seed {facts['seed']}): {ends}"
        case Cause.NOTHING_FOUND if "starts" in facts:
            starts = counted(facts["starts"], "start")
            shape = " with the target's symmetry" if facts.get("symmetric") else ""
            yield f"no solution{shape} from {starts} (seed {facts['seed']})"
            yield f"the least residual was {facts['residual']:.1e}"
            if facts.get("largest_entry"):
                yield (
                    f"it fell only as entries grew, to {facts['largest_entry']:.3g}, so the target "
                    "may be a limit of gadgets of this size without having one"
                )
        case Cause.NOTHING_FOUND:
            yield "a brief search found nothing"
        case Cause.NOT_TRIED:
            yield "not tried"
        case Cause.INTERRUPTED:
            yield "the work was interrupted before its time was up"
        case Cause.FAILED:
            yield f"{facts['error']}, which shows nothing about the target"
        case Cause.OUT_OF_TIME | Cause.OUT_OF_MEMORY | Cause.OUT_OF_REACH:
            yield str(facts["error"])


def _with_origin_aside(line: str) -> str:
    """Mark again the aside in a gadget's line, which the cache stores as plain text."""
    claim, colon, origin = line.partition(": ")
    return Phrase(claim, Aside(colon + origin)) if claim.startswith("a gadget ") else line


def _origin(finding: Finding) -> str:
    """Say where a finding's gadget came from."""
    origin = finding.gadget.origin if finding.gadget else ""
    if finding.cause is not Cause.CACHED:
        return origin
    name = finding.facts.get("name")
    return f"the cached gadget {name!r}" if name else f"{FROM_THE_CACHE}, by its normal form"


def _basis(finding: Finding) -> Iterator[str]:
    """Yield what an engine's Groebner basis shows, and what it does not."""
    facts = finding.facts
    size = (
        "is {1}"
        if facts["size"] is None
        else f"has {counted(facts['size'], 'element')} and is not {{1}}"
    )
    yield f"{facts['engine']}: the reduced Groebner basis over Q {size}"
    if facts["modular"]:
        yield "msolve works modulo random primes, so that is evidence and no proof"
    elif free := ", ".join(map(to_text, facts["free"])):
        yield f"that gives a solution for some value of {free}, and perhaps not for all"
    if finding.certificate:
        yield "its cofactors, with sum h_i f_i = 1, were checked again in FLINT"
    elif "no_cofactors_in" in facts:
        yield Aside(f"no cofactors were found in {facts['no_cofactors_in']}")


def _coverage(weights: int, entries: int, prime: int, tried: int, symmetries: int) -> str:
    """Say what an exhaustive search covered, and why it missed nothing."""
    arithmetic = "exact integer arithmetic"
    if prime:
        arithmetic = f"exact arithmetic modulo {prime}, which loses no gadget"
    by_symmetry = ""
    if symmetries:
        by_symmetry = (
            f", or if one of {symmetries:,} symmetries (reordering, scaling or transposing) turned "
            "it into an earlier one"
        )
    return (
        f"an exhaustive search covered all {weights}^{entries} matrices, in {arithmetic}: it tried "
        f"{tried:,} partial matrices, entry by entry, and dropped one only if a condition could no "
        f"longer hold{by_symmetry}"
    )

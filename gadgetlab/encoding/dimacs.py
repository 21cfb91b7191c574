"""A Boolean formula in conjunctive normal form, read from DIMACS CNF."""

import re
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from gadgetlab.algebra.symbols import natural_order
from gadgetlab.encoding.polynomial import Polynomial
from gadgetlab.errors import GadgetlabWarning, InputError, LimitError
from gadgetlab.text.reading import quoted
from gadgetlab.text.source import Span

MAX_VARIABLES = 100_000
MAX_LITERALS = 1_000_000
HEADER = r"(?i)p\s+cnf\s+(\d{1,18})\s+(\d{1,18})"
COMMENT = r"(?m)(?:^|(?<=\r))[ \t]*+[cC].*|[ \t]c(?:\s*$|[ \t].*)"
_TO_A_NUMBER = r"(?:[\s:=(\[{]|\b(?:is|are|of|by|onto|on|to|set|support|var[a-z]*+)\b)*+[-+.x]?\d"
_A_COUNT = r"[a-z ,]{0,20}(?:count|#sat|cnf)"
EVERY_MODEL = "every model counts once"
# What follows the c, what it asks for, and what is counted instead. The first that fits is taken.
REQUESTS = (
    (r"\b(?:pw|wp)mc\b", "asks for a projected, weighted count", EVERY_MODEL),
    (
        rf"\bwmc\b|^(?:p\s+)?weight|^p?w{_TO_A_NUMBER}|\b(?:weight|prob)[a-z]*+{_TO_A_NUMBER}"
        rf"|\bweighted{_A_COUNT}",
        "asks for a weighted count",
        EVERY_MODEL,
    ),
    (
        rf"\bpmc\b|^(?:c?r|ret|v|vp)\s+\d[\d\s]*+$|^p\s+(?:show|ind)\b|\bprojected{_A_COUNT}"
        rf"|\b(?:(?:opt)?show|ind|indep[a-z]*+|proj[a-z]*+|sampling|forget){_TO_A_NUMBER}",
        "asks for a projected count",
        "models are counted over all the variables",
    ),
    (
        r"must\s+(?:mul?t|divi|shift)|\bby\s+2\s*(?:\*\*|\^)|(?:factor|\b(?:mult|scal|divi[ds]|normali)[a-z]*+|^times)"
        rf"(?:[a-z ]{{1,40}} by)?{_TO_A_NUMBER}",
        "gives a factor for the count",
        "the count is not multiplied by it",
    ),
    (r"^x(?:or)?[-\d\s]+\s0$", "holds an XOR constraint", "models need not meet it"),
    (
        r"^t\s+(?!mc\b)[a-z]*mc\b|^p\s+(?!cnf)[\w-]++\s+-?\d|^(?:max|[aer])\s[-.\d\s]+\s0$",
        "asks for another kind of count",
        EVERY_MODEL,
    ),
)


@dataclass(frozen=True)
class CnfFormula(Polynomial):
    """The sum of 1 over the assignments that satisfy every CNF clause.

    Literal -3 is "not x3". No CNF clause names a variable twice.
    """

    disjunctions: tuple[tuple[int, ...], ...] = ()

    def __str__(self) -> str:
        written = []
        for disjunction in self.disjunctions:
            literals = [f"~x{-n}" if n < 0 else f"x{n}" for n in disjunction]
            written.append(f"({' | '.join(literals) or '0'})")
        return " & ".join(written) or "1"


@dataclass
class _Disjunction:
    """A CNF clause as it is written."""

    first_line: int
    last_line: int
    literals: list[int]
    is_closed: bool = False


def is_dimacs(text: str) -> bool:
    """Say whether the text has a header of DIMACS CNF."""
    return bool(re.search(r"(?im)(?:^|\r)[ \t\ufeff]*+p[ \t]+cnf[ \t]+\d", text))


def read_dimacs(text: str, variables: Iterable[str] = ()) -> CnfFormula:
    r"""Read a formula from DIMACS CNF, with a warning for each guess that it makes.

    `variables` are summed over too. CNF clauses that always hold are dropped.

    >>> print(read_dimacs("p cnf 3 3\n1 -2 1 0 3\n-3 0\n-1 0"))
    (x1 | ~x2) & (~x1)
    """
    lines = list(enumerate(map(str.strip, Span.of(text).text.split("\n")), 1))
    header, written = _parsed(lines)
    doubts = _drop_end_marks(written, header[1] if header else None)
    if header:
        count = header[0]
        _require_stated_number(written, *header)
    else:
        count = _largest_variable(written)
        doubts.append(
            f"there is no header, so the variables are taken to be 1 to {count}; "
            "each further one would double the count"
        )
    if count > MAX_VARIABLES:
        raise LimitError(f"a formula may have at most {MAX_VARIABLES:,} variables")
    if written and not written[-1].is_closed:
        doubts.append("the last CNF clause has no closing 0; it is taken to be complete")
    elif len(written) > 1 and not written[-1].literals:
        doubts.append(
            f"line {written[-1].first_line}: the header counts this lone 0, so it is an empty CNF "
            "clause and there is no model; if it is an end mark, the header has one too many"
        )
    matches = ((number, re.search(COMMENT, line)) for number, line in lines)
    comments = ((number, match[0].strip()) for number, match in matches if match)
    for doubt in doubts + _unmet_requests(comments):
        warnings.warn(doubt, GadgetlabWarning, stacklevel=5)
    names = {*(f"x{n}" for n in range(1, count + 1)), *variables}
    sets = (dict.fromkeys(disjunction.literals) for disjunction in written)
    kept = tuple(
        tuple(disjunction)
        for disjunction in sets
        if not any(-n in disjunction for n in disjunction)
    )
    return CnfFormula(tuple(sorted(names, key=natural_order)), {}, disjunctions=kept)


def _parsed(lines: list[tuple[int, str]]) -> tuple[tuple[int, int] | None, list[_Disjunction]]:
    """Return the header's two numbers, if there is a header, and the CNF clauses as written."""
    header: tuple[int, int] | None = None
    written: list[_Disjunction] = []
    literals = 0
    for number, line in _without_comments(lines):
        if line[0] in "pP":
            if header or written:
                raise InputError(
                    f"line {number}: the header must come once, before the CNF clauses"
                )
            header = _header(number, line)
            continue
        for literal in _literals(number, line):
            if header and abs(literal) > header[0]:
                raise InputError(
                    f"line {number}: variable {abs(literal)} occurs, but the header declares "
                    f"only {header[0]}; one of the two is wrong, and a variable that is declared "
                    "and not used doubles the count"
                )
            literals += 1
            if literals > MAX_LITERALS:
                raise LimitError(f"a formula may have at most {MAX_LITERALS:,} literals")
            if not written or written[-1].is_closed:
                written.append(_Disjunction(number, number, []))
            written[-1].last_line, written[-1].is_closed = number, not literal
            if literal:
                written[-1].literals.append(literal)
    return header, written


def _without_comments(lines: list[tuple[int, str]]) -> Iterator[tuple[int, str]]:
    """Yield the numbered lines less their comments, up to the % that closes SATLIB's files."""
    closed = False
    for number, with_comment in lines:
        line = re.sub(COMMENT, "", with_comment).strip()
        if not line:
            continue
        if closed and line != "0":
            raise InputError(f"line {number}: {quoted(line)} comes after the closing %")
        closed = closed or line == "%"
        if not closed:
            yield number, line


def _header(number: int, line: str) -> tuple[int, int]:
    """Read the numbers of variables and of CNF clauses from the header on line `number`."""
    if not (match := re.fullmatch(HEADER, line, re.ASCII)):
        raise InputError(
            f"line {number}: expected the header 'p cnf VARIABLES CLAUSES', got {quoted(line)}"
        )
    return int(match[1]), int(match[2])


def _literals(number: int, line: str) -> Iterator[int]:
    """Yield the integers on a line, with each closing 0."""
    for word in line.split():
        if not re.fullmatch(r"[+-]?[1-9][0-9]{0,17}|0", word):
            raise InputError(f"line {number}: {quoted(word)} is not a literal")
        yield int(word)


def _drop_end_marks(written: list[_Disjunction], stated: int | None) -> list[str]:
    """Delete the final lone zeros that the header does not count, and return a warning if so.

    SATLIB ends a file with % and 0. Where the % is lost, the 0 looks like a CNF clause.
    """
    end = len(written)
    while end > (1 if stated is None else stated) and not written[end - 1].literals:
        end -= 1
    if end == len(written) or stated not in (None, end):
        return []
    line = written[end].first_line
    del written[end:]
    return [
        f"line {line}: the lone 0 is taken for an end mark, since no header counts it; "
        "as an empty CNF clause it would leave no model"
    ]


def _require_stated_number(written: list[_Disjunction], variables: int, stated: int) -> None:
    """Refuse a file whose CNF clauses are not as many as stated, naming the likeliest cause.

    Another header is advised only if nothing else could be at fault.
    """
    if stated == len(written):
        return
    neighbours = pairwise(written)
    if empty := next((c for c in written if not c.literals), None):
        cause = (
            f"the 0 on line {empty.first_line} closes no literals, and as an empty CNF clause "
            "it would leave no model; variables count from 1, and a stray 0 must go"
        )
    elif long := next((c for c in written if c.first_line < c.last_line), None):
        cause = f"line {long.first_line} does not end with 0, so it runs on into the next"
    elif second := next((b for a, b in neighbours if a.last_line == b.first_line), None):
        cause = f"line {second.first_line} has a 0 in its middle, which closes a CNF clause"
    elif written and not written[-1].is_closed:
        cause = f"line {written[-1].last_line} has no closing 0, so the file may be cut short"
    elif variables == len(written) and all(abs(n) <= stated for c in written for n in c.literals):
        cause = "its two numbers may be swapped: that of the variables comes first"
    else:
        fault = "is missing" if len(written) < stated else "is there by mistake"
        cause = f"only if none {fault}, write 'p cnf {variables} {len(written)}'"
    raise InputError(
        f"the header says {stated} for the number of CNF clauses, but there are "
        f"{len(written)}; {cause}"
    )


def _largest_variable(written: list[_Disjunction]) -> int:
    """Return the number of variables of a file that has no header."""
    if not written:
        raise InputError("there is no header 'p cnf VARIABLES CLAUSES', and no CNF clause")
    if not written[0].is_closed and written[0].first_line < written[0].last_line:
        raise InputError("there is no header, and no 0 shows where a CNF clause ends")
    return max(
        (abs(literal) for disjunction in written for literal in disjunction.literals), default=0
    )


def _unmet_requests(comments: Iterable[tuple[int, str]]) -> list[str]:
    """Return warnings about the numbered comments that ask for another kind of count.

    Model counters and preprocessors read such comments. Only the first of each kind is reported.

    >>> _unmet_requests([(1, "c made by hand"), (2, "c w 1 0.5"), (3, "c w 2 0.5")])
    ["line 2 asks for a weighted count ('c w 1 0.5'); it is passed over, and every model ..."]
    """
    found: dict[str, str] = {}
    for number, comment in comments:
        text = re.sub(r"^c\s*+(?:o\s++)?", "", comment[:300].lower())
        for pattern, request, instead in REQUESTS:
            if re.search(pattern, text):
                said = f"line {number} {request} ({quoted(comment)})"
                found.setdefault(request, f"{said}; it is passed over, and {instead}")
                break
    return list(found.values())

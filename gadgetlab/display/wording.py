"""What several summaries say alike: targets, questions, and the words for each kind of claim."""

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

import sympy

from gadgetlab.algebra.numbers import to_text
from gadgetlab.algebra.symbols import T
from gadgetlab.display.parts import Paragraph
from gadgetlab.display.phrases import Code, Maths, Phrase, counted, joined
from gadgetlab.gadgets.claims.claim import (
    Claim,
    EdgeClaim,
    HostEdgeClaim,
    Pairs,
    PhotonClaim,
    ports_first,
    transition_of,
)
from gadgetlab.gadgets.claims.setting import PLAIN, Setting
from gadgetlab.gadgets.rules import Ports
from gadgetlab.gadgets.target import MAX_TABLE_DEGREE, Target, is_symbolic
from gadgetlab.text.targets.maps import State, gate_name, state_text

if TYPE_CHECKING:
    from gadgetlab.search.problem import Problem
    from gadgetlab.search.template import Template

MOST_VALUES, MOST_LISTED_BITS, MOST_BITS = 64, 8, 256

SIGNATURE = Paragraph(
    Phrase(
        Maths("F[I, J]"), " is the permanent on the inner vertices, the rows of the ports ",
        Maths("I"), " and the columns of the ports ", Maths("J"), ". ",
        Maths("F[I, I]"), " is a value of the table; any other, such as ",
        Maths("F[{0}, {1}]"), ", is a crossing.",
    )
)  # fmt: skip
MOST_LISTED_AMPLITUDES = 16


def inner_count(number: int) -> str:
    """Write a number of inner vertices, with its noun."""
    return counted(number, "inner vertex", "inner vertices")


def condition_name(rows: Iterable[int], columns: Iterable[int]) -> Maths:
    """Name the permanent that keeps these ports' rows and columns, as in F[{0}, {1}]."""
    sets = ("{" + ",".join(map(str, ports)) + "}" for ports in (rows, columns))
    return Maths(f"F[{', '.join(sets)}]")


def ports_text(ports: Iterable[tuple[int, int]]) -> str:
    return f"ports (entry, exit): {', '.join(map(str, ports))}"


def nonzero(opening: str, factors: Iterable[sympy.Expr]) -> str:
    """Say after `opening` that the factors are not zero, or return "" if there are none.

    >>> nonzero("where ", sympy.S(["t + 1", "a"]))
    'where t + 1 != 0 and a != 0'
    """
    conditions = joined(" and ", (Maths(factor, " != 0", digits=None) for factor in factors))
    return conditions and Phrase(opening, conditions)


def target_text(target: Target) -> str:
    """Name a target, in words that may follow "the".

    No value is rounded, and only a very long table is cut short.

    >>> for table in ([0, 4, 4, 0.1], "0110100110010110", range(128)):
    ...     print(target_text(Target.table(table)))
    target (0, 4, 4, 0.1)
    target with the bits 0110100110010110
    target (0, 1, 2, 3, ..., 127) of 128 values
    """
    if target.t is not None:
        clause = f"degree-{target.degree} clause"
        if target.t == T:
            return clause
        return Phrase(clause, " at ", Maths("t = ", target.t, digits=None))
    values = target.values
    if len(values) > MOST_LISTED_BITS:
        signs = Phrase("target ", Maths("(-1)^f"), ", where ", Maths("f"), " has")
        for one, zero, opening in ((1, 0, "target with"), (-1, 1, signs)):
            if all(to_text(value) in (str(one), str(zero)) for value in set(values)):
                bits = "".join("1" if value == one else "0" for value in values[:MOST_BITS])
                rest = f"... ({len(values):,} in all)" if len(values) > MOST_BITS else ""
                return Phrase(opening, " the bits ", Code(bits), rest)
    if len(values) <= MOST_VALUES:
        return Phrase("target (", joined(", ", (Maths(v, digits=None) for v in values)), ")")
    *first, last = (Maths(value, digits=None) for value in (*values[:4], values[-1]))
    return Phrase("target (", joined(", ", [*first, "...", last]), f") of {len(values):,} values")


def question(problem: "Problem") -> Iterator[str]:
    """Yield the phrase that names a problem's target and rules."""
    yield Phrase("the ", target_text(problem.target), f", under {problem.rules.phrase}")


def restrictions(problem: "Problem") -> Iterator[str]:
    """Yield a phrase for each restriction that a problem puts on the gadget."""
    template = problem.template
    if problem.weights:
        yield str(problem.weights)
    if problem.up_to_scale:
        yield "up to scale"
    if template.real:
        where = " wherever the symbols are real" if is_symbolic(problem.target) else ""
        yield f"real entries{where}"
    if template.symmetric:
        yield "a symmetric matrix"
    if template.tied:
        yield _template_phrase(template)
        return
    for (row, column), value in template.pinned.items():
        if not (template.symmetric and row > column):
            yield Phrase("entry ", Maths(f"{row, column} = ", value, digits=None))


def _template_phrase(template: "Template") -> Phrase:
    """Name a template as it is typed, but without any last vertices whose entries are all free."""
    entries = {**template.stated, **template.names}
    entries |= {place[::-1]: entry for place, entry in entries.items() if template.symmetric}
    texts = {place: to_text(entry).replace(" ", "") for place, entry in entries.items()}
    vertices = range(max(map(max, texts)) + 1)
    rows = (" ".join(texts.get((row, column), "?") for column in vertices) for row in vertices)
    corner = " in the top left corner" if len(vertices) < template.order else ""
    return Phrase("the template ", Code(f"[{'; '.join(rows)}]"), corner)


class Wording:
    """The words for a claim whose ports are pairs of vertices. A subclass is for another kind."""

    port = "port"
    heading = "kept ports"
    bits = "Port 0 is the leftmost bit, and 1 means that the port's row and column are kept."
    legend = SIGNATURE  # explains `condition`
    crossing: str | None = "keeps the rows of some ports and the columns of others"

    def __init__(self, setting: Setting, ports: Pairs) -> None:
        self.setting, self.ports = setting, ports

    def placement(self, order: int) -> str:
        """Say where the ports are, and what they are."""
        return ports_text(self.ports)

    def condition(self, rows: Ports, columns: Ports) -> str:
        """Name one condition."""
        return condition_name(rows, columns)

    def condition_noun(self, rows: Ports, columns: Ports) -> str:
        """Return the word by which conditions like this one are counted."""
        return "value" if rows == columns else "crossing"

    def table(self, values: Sequence[sympy.Expr], name: str | None, crosses: bool) -> str:
        """Say what a matrix with these values computes."""
        return name or "this table"

    def remarks(self, matrix: sympy.ImmutableMatrix) -> list[str]:
        """List what looks wrong with the ports of this matrix."""
        return []


class _EdgeWording(Wording):
    """The words for a claim whose ports are edges of the matrix."""

    port = "edge"
    heading = "taken edges"
    bits = "The first edge is the leftmost bit, and 1 means that the cycle cover takes it."
    legend = Paragraph(
        "Each condition is on the cycle covers that take just these of the ports' edges."
    )
    crossing = None

    def placement(self, order: int) -> str:
        return f"the ports are the edges {_edges(self.ports)}"

    def condition(self, rows: Ports, columns: Ports) -> str:
        return _edges(self.ports[port] for port in rows) or "none"

    def remarks(self, matrix: sympy.ImmutableMatrix) -> list[str]:
        missing = [(tail, head) for tail, head in self.ports if matrix[tail, head] == 0]
        return [f"The matrix has no edge {a}:{b}, as entry ({a}, {b}) is 0." for a, b in missing]


class _HostEdgeWording(Wording):
    """The words for a gadget that stands for edges of a host graph."""

    port = "replaced edge"
    heading = "used edges"
    bits = "The first edge is the leftmost bit, and 1 means that the host's cycle cover uses it."
    legend = Paragraph(
        Phrase(
            Maths("F[I, J]"), " is the permanent on the inner vertices, the rows of the host's "
            "vertices ", Maths("I"), " and the columns of its vertices ", Maths("J"), ". A used "
            "edge takes the row of its first vertex and the column of its second. Any other way "
            "to take them is a crossing.",
        )
    )  # fmt: skip
    crossing = "takes rows and columns of the host's vertices in any other way"

    def placement(self, order: int) -> str:
        noun = "edge" if len(self.ports) == 1 else "edges"
        return f"it stands for the host's {noun} {_edges(self.ports)}"

    def condition_noun(self, rows: Ports, columns: Ports) -> str:
        return "condition"

    def table(self, values: Sequence[sympy.Expr], name: str | None, crosses: bool) -> str:
        if len(values) == 2 and values[0] == 1 and not crosses:
            return Phrase("an edge of weight ", Maths(values[1]))
        return "this table"


class _PhotonWording(Wording):
    """The words for a claim about amplitudes between states of photons."""

    legend = Paragraph(
        "An amplitude is from one state to another, each written as its photons per mode. Rows of "
        "the matrix are inputs."
    )

    def placement(self, order: int) -> str:
        count, (rows, columns) = len(self.ports), ports_first(self.ports, order)
        states = f"the states are on {_modes(rows[:count], columns[:count])}"
        if not self.setting.heralds:
            return f"{states}, with no ancillas"
        photons = ", ".join(map(str, self.setting.heralds))
        return f"{states}; photons in and out of {_modes(rows[count:], columns[count:])}: {photons}"

    def condition(self, rows: Ports, columns: Ports) -> str:
        return transition_text(*transition_of(rows, columns, len(self.ports)))

    def condition_noun(self, rows: Ports, columns: Ports) -> str:
        return "amplitude"


WORDINGS: dict[type[Claim], type[Wording]] = {
    Claim: Wording,
    EdgeClaim: _EdgeWording,
    HostEdgeClaim: _HostEdgeWording,
    PhotonClaim: _PhotonWording,
}


def wording_of(setting: Setting, ports: Pairs) -> Wording:
    """Return the words for this kind of claim on these ports."""
    return WORDINGS[setting.claim_type](setting, ports)


def transition_text(first: State, last: State) -> str:
    """Write a pair of photon states, as in "10 -> 01"."""
    return Phrase(Code(state_text(first)), " ", Maths("->"), " ", Code(state_text(last)))


def _edges(edges: Iterable[tuple[int, int]]) -> str:
    return ", ".join(f"{tail}:{head}" for tail, head in edges)


def claimed_text(target: Target, setting: Setting = PLAIN) -> str:
    """Name a claim's target, in words that may follow "the".

    >>> claimed_text(Target.map("cx")), claimed_text(Target.map("10 -> 01: i"))
    ('cnot gate on dual rails', 'map (10 -> 01: I)')
    """
    if not target.transitions:
        # Nobody means the angle of a clause by an edge's weight, or by a count of covers.
        is_count = setting != PLAIN and not setting.claim_type.has_amplitudes
        if is_count and target.degree <= MAX_TABLE_DEGREE:
            target = Target(target.degree, None, target.values)
        return Phrase(target_text(target), modulus_text(setting))
    amplitudes = dict(zip(target.transitions, target.values, strict=True))
    if (name := gate_name(amplitudes)) not in (None, "ns"):
        return Phrase(Code(name), " gate on dual rails")
    first = list(amplitudes.items())[:MOST_LISTED_AMPLITUDES]
    texts = [Phrase(transition_text(*pair), ": ", Maths(v, digits=None)) for pair, v in first]
    rest = f"... {len(amplitudes):,} in all" if len(amplitudes) > len(first) else ""
    return Phrase("map (", joined("; ", [*texts, rest]), ")")


def modulus_text(setting: Setting) -> str:
    """Return " modulo P" for a claim that has a modulus, and otherwise ""."""
    return f" modulo {setting.modulus}" if setting.modulus else ""


def _modes(rows: list[int], columns: list[int]) -> str:
    """Name optical modes, or their rows and columns where those differ."""
    first, last = (", ".join(map(str, lines)) for lines in (rows, columns))
    plural = "s" if len(rows) > 1 else ""
    if rows == columns:
        return f"mode{plural} {first}"
    return f"row{plural} {first} and column{plural} {last}"

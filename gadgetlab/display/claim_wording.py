"""The words for each kind of claim: its target, its ports and its conditions."""

from collections.abc import Iterable, Sequence

import sympy

from gadgetlab.display.parts import Paragraph
from gadgetlab.display.phrases import Code, Maths, Phrase, joined
from gadgetlab.display.wording import SIGNATURE, condition_name, ports_text, target_text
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
from gadgetlab.gadgets.target import MAX_TABLE_DEGREE, Target
from gadgetlab.text.targets.maps import State, gate_name, state_text

MOST_LISTED_AMPLITUDES = 16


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
    return WORDINGS[setting.claim_type](setting, ports)


def transition_text(first: State, last: State) -> str:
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
    rest = f"... {len(amplitudes):,} in all" * (len(amplitudes) > len(first))
    return Phrase("map (", joined("; ", [*texts, rest]), ")")


def modulus_text(setting: Setting) -> str:
    return f" modulo {setting.modulus}" if setting.modulus else ""


def _modes(rows: list[int], columns: list[int]) -> str:
    first, last = (", ".join(map(str, lines)) for lines in (rows, columns))
    plural = "s" * (len(rows) > 1)
    return (
        f"mode{plural} {first}"
        if rows == columns
        else f"row{plural} {first} and column{plural} {last}"
    )

"""The options that state a kind of claim, and the reading and checking of its ports."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import TypeAlias

from gadgetlab._options import either, spell
from gadgetlab.errors import InputError, LimitError, require_count
from gadgetlab.gadgets.claims.claim import Claim, EdgeClaim, HostEdgeClaim, Pairs, PhotonClaim
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.target import Target
from gadgetlab.text.targets.maps import MOST_PHOTONS, Transition

PortsLike: TypeAlias = Iterable[Sequence[int]]


class PortKind(StrEnum):
    """What a port's pair of vertices is. Each is named by the option that states it."""

    VERTICES = "ports"  # where a path enters the gadget, and where it leaves
    EDGES = "edges"  # the ends of one of the gadget's edges
    HOST_EDGES = "replaces"  # two vertices of the host graph, whose edge the gadget stands for


CLAIM_TYPES: dict[PortKind, type[Claim]] = {
    PortKind.VERTICES: Claim,
    PortKind.EDGES: EdgeClaim,
    PortKind.HOST_EDGES: HostEdgeClaim,
}


@dataclass(frozen=True)
class Setting:
    """What a claim says beyond its target and its rules: what the ports are, and the arithmetic.

    With `heralds`, the vertices are modes, and these are the photons of the inner ones.
    """

    kind: PortKind = PortKind.VERTICES
    heralds: tuple[int, ...] | None = None
    modulus: int | None = None

    def __post_init__(self) -> None:
        if self.heralds is not None and (self.modulus or self.kind is not PortKind.VERTICES):
            other = "modulo" if self.modulus else self.kind.value
            raise InputError(
                f"{spell(**{other: ...})} is for counting covers, and does not go with a claim on "
                f"photons, such as {spell(map='ns', heralds=[1, 0])}"
            )

    @property
    def claim_type(self) -> type[Claim]:
        return CLAIM_TYPES[self.kind] if self.heralds is None else PhotonClaim

    @property
    def all_rules(self) -> tuple[Rules, ...]:
        return self.claim_type.all_rules

    def claim(self, ports: Pairs, rules: Rules, transitions: tuple[Transition, ...] = ()) -> Claim:
        """Return the list of conditions for these ports. `transitions` are those of a map."""
        if self.heralds is None:
            return self.claim_type(ports, rules, self.modulus)
        return PhotonClaim(ports, rules, None, self.heralds, transitions)

    def rules(self, given: str) -> Rules:
        """Return the rules that a name stands for here. "complete" always has a meaning."""
        rules, known = Rules.named(given), self.all_rules
        if rules in known:
            return rules
        if rules in (Rules.TABLE, Rules.COMPLETE):
            return known[-1]
        claim = (
            "for photons" if self.heralds is not None else f"with {spell(**{self.kind.value: ...})}"
        )
        choices = " or ".join(spell(rules=other.value) for other in known)
        raise InputError(f"{rules.phrase} have no meaning {claim}; give {choices}")

    def for_target(self, target: Target) -> "Setting":
        """Return the setting for a target. A map is a claim on photons, even with no ancillas."""
        return replace(self, heralds=()) if target.transitions and self.heralds is None else self

    def options(self, ports: Pairs) -> dict[str, object]:
        """Return the arguments that state this setting and these ports."""
        heralds = None if self.heralds is None else list(self.heralds)
        stated = {self.kind.value: list(ports), "heralds": heralds, "modulo": self.modulus}
        return {name: value for name, value in stated.items() if value is not None}

    def over(self, own: "Setting", has_ports: bool) -> "Setting":
        """Return a gadget's `own` setting, with each part that is stated here in its place."""
        if has_ports:
            heralds = own.heralds if self.kind is PortKind.VERTICES else None
            own = replace(own, kind=self.kind, heralds=heralds)
        heralds = own.heralds if self.heralds is None else self.heralds
        return Setting(own.kind, heralds, self.modulus or own.modulus)

    def place_ports(self, ports: PortsLike | None, degree: int | None, order: int) -> Pairs:
        """Return these ports as pairs, or raise InputError if they do not fit the matrix."""
        if self.kind is not PortKind.VERTICES:
            return _to_edges(ports, degree, order, self.kind)
        if degree and degree > order:
            self._require_all_modes(degree, order)
            raise InputError(f"{degree} ports do not fit in {order} vertices")
        pairs = to_ports(ports, degree, order)
        self._require_all_modes(len(pairs), order)
        return pairs

    def _require_all_modes(self, modes: int, order: int) -> None:
        """Raise InputError unless the states' modes and the heralds together fill the matrix."""
        if self.heralds is None or len(self.heralds) == (rest := order - modes):
            return
        if 2 < modes == 2 * (order - len(self.heralds)):
            table = spell(**{either("values", "target"): [1, 1, 1, -1]})
            advice = f"a gate without its idle rails is stated as a table, as in {table}"
        elif rest > 0:
            example = spell(heralds=[1, *[0] * (rest - 1)])
            advice = f"give the photons of each mode that is left, as in {example}"
        elif order == 1:
            example = spell(map="2 -> 2: 1; 12, -> 12,: 1")
            advice = f"give one mode, with a comma after a count of two digits, as in {example}"
        else:
            example = spell(map="0 -> 0: 1; 1 -> 1: 1", heralds=[1] * (order - 1))
            advice = f"each mode is in the states or in the heralds, as in {example}"
        raise InputError(
            f"the matrix has {order} mode{'s' * (order != 1)}, the states have {modes} and the "
            f"heralds {len(self.heralds)}; {advice}"
        )


PLAIN = Setting()
MOST_MODULUS_DIGITS = 4000  # Python will not print a much longer number
# The arguments of `read_setting` that only some claims have. Files and JSON use the same names.
SETTING_KEYS = ("edges", "replaces", "heralds", "modulo")


def read_setting(
    ports: PortsLike | None = None,
    edges: PortsLike | None = None,
    replaces: PortsLike | None = None,
    heralds: Iterable[int] | None = None,
    modulo: int | None = None,
) -> tuple[PortsLike | None, Setting]:
    """Return the ports and the setting, from a public function's arguments."""
    pairs = zip(PortKind, (ports, edges, replaces), strict=True)
    given = {kind: value for kind, value in pairs if value is not None}
    if len(given) == 2 and isinstance(ports, list) and ports in (edges, replaces):
        del given[PortKind.VERTICES]  # as when a hint's options are added to those that failed
    if len(given) > 1:
        first, second, *_ = (spell(**{kind.value: ...}) for kind in given)
        raise InputError(f"give {first} or {second}, and not both: each names all of the ports")
    kind = next(iter(given), PortKind.VERTICES)
    return given.get(kind), Setting(kind, _photons(heralds), _modulus(modulo))


def _photons(heralds: Iterable[int] | None) -> tuple[int, ...] | None:
    if heralds is None:
        return None
    try:
        counts = tuple(require_count("a herald", count) for count in heralds)
    except (TypeError, InputError):
        raise InputError(
            f"heralds are the photons in each ancilla, as in {spell(heralds=[1, 0])}; "
            f"got {heralds!r:.60}"
        ) from None
    if max(counts, default=0) > MOST_PHOTONS:
        raise LimitError(f"an ancilla may have at most {MOST_PHOTONS} photons")
    return counts


def _modulus(modulo: int | None) -> int | None:
    if isinstance(modulo, int) and abs(modulo) >= 10**MOST_MODULUS_DIGITS:
        raise LimitError(f"the modulus may have at most {MOST_MODULUS_DIGITS:,} digits")
    try:
        return None if modulo is None else require_count("the modulus", modulo, 2)
    except InputError as error:
        raise InputError(f"{error}. Write it as in {spell(modulo=17)}") from None


def _to_edges(given: PortsLike | None, degree: int | None, order: int, kind: PortKind) -> Pairs:
    """Return checked pairs (from, to). Without a degree, there may be any number of them."""
    edges = [(0, 1), (1, 2), (2, 0)] if kind is PortKind.EDGES else [(0, 1)]
    example = f"as in {spell(**{kind.value: edges})}, with {2 ** len(edges)} values"
    try:
        pairs = tuple(
            (require_count("a vertex", tail), require_count("a vertex", head))
            for tail, head in (() if given is None else given)
        )
    except (TypeError, ValueError):
        pairs = ()
    if not pairs:
        raise InputError(f"an edge is a pair of vertices (from, to), {example}")
    if degree not in (None, len(pairs)):
        fault = (
            f"the target has {2 ** (degree or 0)} values, and these edges need {2 ** len(pairs)}"
        )
    elif (last := max(map(max, pairs))) >= order:
        fault = f"there is no vertex {last}, as they are numbered from 0 to {order - 1}"
    elif len(set(pairs)) < len(pairs):
        fault = "an edge is given twice"
    elif kind is PortKind.HOST_EDGES and any(
        len(set(ends)) < len(pairs) for ends in zip(*pairs, strict=True)
    ):
        fault = "two replaced edges may not leave one vertex, or enter one"
    else:
        return pairs
    raise InputError(f"{fault}; name the edges {example}")


def to_ports(ports: PortsLike | None, degree: int | None, order: int) -> Pairs:
    """Return checked pairs (entry, exit), by default those of the first `degree` vertices.

    Without a degree, there may be any number of them.
    """
    try:
        pairs = tuple(
            (require_count("an entry vertex", entry), require_count("an exit vertex", exit_))
            for entry, exit_ in (() if ports is None else ports)
        ) or tuple((port, port) for port in range(degree or 0))
    except (TypeError, ValueError) as error:
        cause = f": {error}" if isinstance(error, InputError) else ""
        example = spell(ports=[(0, 0), (1, 1)])
        raise InputError(
            f"ports must be (entry, exit) pairs of vertices, as in {example}{cause}"
        ) from None
    if degree not in (None, len(pairs)):
        raise InputError(f"the target has {degree} ports, but {len(pairs)} are given")
    for side in zip(*pairs, strict=True):
        if len(set(side)) < len(pairs) or max(side) >= order:
            fault = f"ports need distinct entries and distinct exits, from 0 to {order - 1}"
            if max(side) == order:
                fault += "; if yours are numbered from 1, take 1 from each"
            raise InputError(fault)
    return pairs

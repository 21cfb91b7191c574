"""The other ways in which a claim may have been meant. `hints.py` tries them."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from itertools import permutations, product

import numpy as np

from gadgetlab.gadgets.claims.claim import Pairs
from gadgetlab.gadgets.claims.setting import PortKind, Setting
from gadgetlab.gadgets.gadget import Gadget, claim_of
from gadgetlab.gadgets.rules import Rules


class Mistake(Enum):
    """What the user may have got wrong about the ports, the likeliest first."""

    REORDERED = auto()
    EXCHANGED = auto()
    FROM_ONE = auto()
    TRANSPOSED = auto()
    HERALDS = auto()
    AS_EDGES = auto()
    AS_HOST_EDGES = auto()
    AS_MODES = auto()
    MODULO = auto()
    ANYWHERE = auto()


KIND_AFTER = {Mistake.AS_EDGES: PortKind.EDGES, Mistake.AS_HOST_EDGES: PortKind.HOST_EDGES}
OTHER_KINDS = (*KIND_AFTER, Mistake.AS_MODES)
MOST_ANCILLAS = 6  # whose photons are guessed


@dataclass(frozen=True)
class Variant:
    """How a claim is changed. `weaker` rules are None if they stay as they were.

    With `swapped`, used and kept change places. With `scaled`, any factor is allowed.
    """

    weaker: Rules | None
    mistake: Mistake | None
    swapped: bool
    scaled: bool

    @property
    def changes(self) -> set[str]:
        """The names of the fields that change something."""
        return {name for name, value in vars(self).items() if value}

    @property
    def is_far_fetched(self) -> bool:
        """Whether it weakens the rules and changes more, which passes by chance most easily."""
        return bool(self.weaker) and len(self.changes) > 1

    @property
    def is_reasonable(self) -> bool:
        """Another kind of claim is a large change, and may not be combined with most others."""
        if self.mistake is Mistake.MODULO:
            return self.changes == {"mistake"}
        return self.mistake not in OTHER_KINDS or self.changes <= {"mistake", "scaled"}


def list_variants(gadget: Gadget, rules: Rules, up_to_scale: bool) -> list[Variant]:
    """List the variants of a claim that are worth a check, the likeliest first."""
    values = gadget.target.values
    may_swap = not gadget.target.transitions and values != values[::-1]
    options = product(
        [None, *_weaker_rules(gadget, rules)],
        [None, *_possible_mistakes(gadget, rules)],
        [False, True] if may_swap else [False],
        [False] if up_to_scale else [False, True],
    )
    variants = [Variant(*option) for option in options]
    variants.sort(key=lambda v: (v.is_far_fetched, v.mistake is Mistake.ANYWHERE, len(v.changes)))
    return [variant for variant in variants if variant.changes and variant.is_reasonable]


def _weaker_rules(gadget: Gadget, rules: Rules) -> list[Rules]:
    """List the rules with fewer conditions, strongest first. Of two that coincide, the stronger."""
    counts = {claim_of(gadget, other).count: other for other in gadget.setting.all_rules}
    given = claim_of(gadget, rules).count
    return [other for count, other in reversed(counts.items()) if count < given]


def _possible_mistakes(gadget: Gadget, rules: Rules) -> list[Mistake]:
    claim, setting = claim_of(gadget, rules), gadget.setting
    by_count = {(point.bit_count(), value) for point, value in enumerate(gadget.target.values)}
    is_symmetric = not gadget.target.transitions and len(by_count) == gadget.degree + 1
    are_vertices = all(entry == exit_ for entry, exit_ in gadget.ports)
    may_be_edges = rules in (Rules.TABLE, Rules.COMPLETE) and not are_vertices
    may_be_modes = claim.is_plain and are_vertices and rules is not Rules.PAPER
    applies = {
        Mistake.REORDERED: not is_symmetric,
        Mistake.EXCHANGED: not claim.has_amplitudes,
        Mistake.FROM_ONE: True,
        # Under any other rules, exchanging entries and exits does the same as transposing.
        Mistake.TRANSPOSED: claim.has_amplitudes or rules is Rules.HERALDED,
        Mistake.HERALDS: bool(setting.heralds),
        Mistake.AS_MODES: may_be_modes and 0 < gadget.inner <= MOST_ANCILLAS,
        Mistake.MODULO: not claim.has_amplitudes and not claim.modulus,
        Mistake.ANYWHERE: True,
    }
    for mistake, kind in KIND_AFTER.items():
        applies[mistake] = may_be_edges and not claim.has_amplitudes and kind is not setting.kind
    mistakes = [mistake for mistake in Mistake if applies[mistake]]
    if claim.has_amplitudes:  # in optics the columns are usually the inputs
        mistakes.sort(key=lambda mistake: mistake is not Mistake.TRANSPOSED)
    return mistakes


def exchange_ends(ports: Pairs) -> Pairs:
    return tuple((exit_, entry) for entry, exit_ in ports)


def port_choices(gadget: Gadget, mistake: Mistake | None) -> list[Pairs]:
    """List, for each port, the pairs that may have been meant."""
    ports = gadget.ports
    match mistake:
        case Mistake.EXCHANGED:
            return [(pair,) for pair in exchange_ends(ports)]
        case Mistake.TRANSPOSED:  # as seen from the matrix before it is transposed
            return [tuple(dict.fromkeys(p)) for p in zip(exchange_ends(ports), ports, strict=True)]
        case Mistake.FROM_ONE:
            return [((entry - 1, exit_ - 1),) if entry and exit_ else () for entry, exit_ in ports]
        case Mistake.REORDERED:
            pool = list(ports)
        case Mistake.ANYWHERE:
            pool = claim_of(gadget).port_candidates(np.array(gadget.matrix))
        case _:
            return [(pair,) for pair in ports]
    return [tuple(sorted(pool, key=lambda pair: pair != given)) for given in ports]


def setting_choices(gadget: Gadget, mistake: Mistake | None) -> Iterator[Setting]:
    """Yield the settings that may have been meant."""
    setting, heralds = gadget.setting, gadget.setting.heralds
    if mistake in KIND_AFTER:
        yield replace(setting, kind=KIND_AFTER[mistake])
    elif mistake is Mistake.AS_MODES:
        yield from (Setting(heralds=h) for h in product((1, 0), repeat=gadget.inner) if 0 in h)
    elif heralds and mistake is Mistake.HERALDS:
        others = product(range(max(1, *heralds) + 1), repeat=len(heralds))
        yield from (replace(setting, heralds=other) for other in others)
    elif heralds and mistake is Mistake.ANYWHERE and len(heralds) <= MOST_ANCILLAS:
        yield from (replace(setting, heralds=h) for h in dict.fromkeys(permutations(heralds)))
    else:
        yield setting

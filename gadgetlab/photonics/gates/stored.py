"""Gates as gadget files: those that are shipped, and those that the user's searches have found."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import sympy

from gadgetlab.algebra.numbers import to_complex
from gadgetlab.gadgets.gadget import Gadget, standard_order, symbols_of
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store import cache, records
from gadgetlab.gadgets.store.automatic_names import automatic_name
from gadgetlab.gadgets.target import Target
from gadgetlab.photonics.gates.heralded import HeraldedGate, as_array

DIGITS = 13


def stored_gates(target: Target) -> Iterator[HeraldedGate]:
    name = name_of(target)
    # A shipped file is sealed, and verified by the tests; the user's are verified here.
    gadgets: list[Gadget | None]
    gadgets = [cache.shipped(name)] if (cache.shipped_folder() / f"{name}.json").exists() else []
    if (merged := cache.shipped_folder() / "merged" / f"{name}.json").exists():
        gadgets.append(records.read_gadget(cache.read_record(merged, records.GADGET)))
    for path in cache.record_files(cache.user_folder(), automatic_name("", name)):
        gadgets.append(cache.find_usable(path.stem))
    if name == "heralded-2":
        yield _knill(target)
    yield from (gate for gadget in gadgets if gadget and (gate := _as_gate(gadget, target)))


def _knill(target: Target) -> HeraldedGate:
    """The exact CZ, which the search meets to nine digits. Three signs move its -1 to no photon."""
    gadget = cache.shipped("knill-cz")
    matrix = sympy.ImmutableMatrix(sympy.diag(-1, -1, -1, 1) * gadget.matrix)
    floats, scale = np.array(matrix, complex), to_complex(gadget.scale)
    origin = "Knill's gate, on the other rails"
    return HeraldedGate(target, (0, 0), floats, scale, origin, (matrix, gadget.scale))


def keep(gate: HeraldedGate) -> None:
    """Under a name of its own, since the cache never replaces a file."""
    ending = records.digest([gate.origin, gate.ancillas, gate.success])[:8]
    cache.keep_quietly(replace(gate.gadget, name=automatic_name(ending, name_of(gate.target))))


def name_of(target: Target) -> str:
    values = target.values if target.t is None else [target.t]
    parts = (np.array([to_complex(v) for v in values]).view(float).round(DIGITS) + 0.0).tolist()
    ending = "" if parts == [-1, 0] else f"-{records.digest(parts)[:12]}"
    return f"heralded-{target.degree}{ending}"


def _as_gate(gadget: Gadget, target: Target) -> HeraldedGate | None:
    """A name proves nothing, so the claim is compared with the target. That gives the rails too."""
    claim = gadget.rules, gadget.degree, gadget.radii
    if claim != (Rules.HERALDED, target.degree, None) or symbols_of(gadget):
        return None
    matrix = gadget.to_numpy()[np.ix_(*standard_order(gadget))]
    if np.linalg.norm(matrix, 2) > 1 + 10**-DIGITS:
        return None
    claimed, wanted = as_array(gadget.target), as_array(target)
    # Products and layouts rely on a clause's phase being on its empty ports.
    for rails in product((0, 1) if target.t is None else (0,), repeat=target.degree):
        flipped = np.flip(wanted, tuple(port for port, rail in enumerate(rails) if not rail))
        if abs(flipped - claimed).max() < 10 ** (1 - DIGITS):
            return HeraldedGate(target, rails, matrix, to_complex(gadget.scale), gadget.origin)
    return None

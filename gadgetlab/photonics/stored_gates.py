"""Gates as gadget files: those that are shipped, and those that the user's searches have found."""

import functools
from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import to_complex
from gadgetlab.gadgets.gadget import Gadget, standard_order, symbols_of
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store import cache, records
from gadgetlab.gadgets.store.records import automatic_name
from gadgetlab.gadgets.target import Target
from gadgetlab.photonics.heralded import HeraldedGate, as_array

DIGITS = 13


def stored_gates(target: Target) -> Iterator[HeraldedGate]:
    """Yield the shipped and the cached gates for the target."""
    name = name_of(target)
    # A shipped file is sealed, and verified by the tests; the user's are verified here.
    gadgets: list[Gadget | None] = []
    if (cache.shipped_folder() / f"{name}.json").exists():
        gadgets.append(cache.shipped(name))
    merged = cache.shipped_folder() / "merged" / f"{name}.json"
    if merged.exists():
        gadgets.append(records.read_gadget(cache.read_record(merged, records.GADGET)))
    for path in cache.record_files(cache.user_folder(), automatic_name("", name)):
        gadgets.append(cache.find_usable(path.stem))
    if name == "heralded-2":
        yield _knill(target)
    for gadget in gadgets:
        gate = _as_gate(gadget, target) if gadget else None
        if gate:
            yield gate


def _knill(target: Target) -> HeraldedGate:
    """Return Knill's exact CZ (quant-ph/0110144), which the search meets to nine digits."""
    matrix, floats, scale = _knill_on_empty_ports()
    origin = "Knill's gate, on the other rails"
    return HeraldedGate(target, (0, 0), floats.copy(), to_complex(scale), origin, (matrix, scale))


@functools.cache
def _knill_on_empty_ports() -> tuple[sympy.ImmutableMatrix, Array, sympy.Expr]:
    """Return its matrix, exactly and in floats, and its scale. Three signs move its -1."""
    gadget = cache.shipped("knill-cz")
    matrix = sympy.ImmutableMatrix(sympy.diag(-1, -1, -1, 1) * gadget.matrix)
    return matrix, np.array(matrix, complex), gadget.scale


def keep_gate(gate: HeraldedGate) -> None:
    """Keep a gate in the user's cache, under a name of its own, as no file is ever replaced."""
    ending = records.digest([gate.origin, gate.ancillas, gate.success])[:8]
    cache.keep_quietly(replace(gate.gadget, name=automatic_name(ending, name_of(gate.target))))


def name_of(target: Target) -> str:
    """Return the name of the target's shipped gate, with which those of its cached gates begin."""
    values = target.values if target.t is None else [target.t]
    parts = (np.array([to_complex(v) for v in values]).view(float).round(DIGITS) + 0.0).tolist()
    ending = "" if parts == [-1, 0] else f"-{records.digest(parts)[:12]}"
    return f"heralded-{target.degree}{ending}"


def _as_gate(gadget: Gadget, target: Target) -> HeraldedGate | None:
    """Return the gadget as a gate for the target, or None if it claims something else.

    A name proves nothing, so the claim is compared with the target. That gives the rails too.
    """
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

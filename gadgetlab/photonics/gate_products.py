"""A gate for any table of phases, as a product of smaller gates.

The factors are gates for clauses, or gates for groups of qubits that do not interact.
"""

import math
from collections.abc import Callable
from itertools import combinations, product

import numpy as np
from scipy.sparse.csgraph import connected_components

from gadgetlab.algebra.arrays import Array
from gadgetlab.gadgets.rules import Ports, ports_of
from gadgetlab.gadgets.target import Target
from gadgetlab.photonics.heralded import HeraldedGate, Rails, as_array, place_gates

NO_PHASE = 1e-13


def closed_form_overhead(degree: int, t: complex) -> float:
    """Return log10 of the closed form's overhead, a price by which to compare ways to a phase."""
    if degree < 2 or abs(t - 1) < NO_PHASE:
        return 0.0
    return degree * math.log10(4 + 2 * abs(t - 1) ** (2 / degree))


def factors(target: Target, rails: Rails) -> dict[Ports, complex]:
    """Return the table as a product of phases, each taken when all of some ports are empty."""
    degree, table = target.degree, as_array(target)
    for port, rail in enumerate(rails):
        passing, entering = table.take(1 - rail, port), table.take(rail, port)
        table = np.stack([entering, passing / entering], port)
    phases = enumerate(table.ravel().tolist())
    return {ports_of(mask, degree): t for mask, t in phases if abs(t - 1) >= NO_PHASE}


def cheapest_rails(target: Target) -> Rails:
    """Return the rails by which the qubits should enter, for the cheapest product of clauses."""
    if target.t is not None:
        return (0,) * target.degree

    def price(rails: Rails) -> float:
        return round(
            sum(closed_form_overhead(len(s), t) for s, t in factors(target, rails).items()), 9
        )

    return min(product((0, 1), repeat=target.degree), key=price)


def product_gate(
    target: Target, clause: Callable[[int, complex], HeraldedGate], floor: float = 0
) -> HeraldedGate | None:
    """Return the product of a gate for each of the table's `factors`.

    `clause` gives a gate for the phase t when all of its ports are empty. The result is None as
    soon as the success is seen to be below `floor`, which spares most of a large table.
    """
    degree, rails = target.degree, cheapest_rails(target)
    phases = factors(target, rails) if target.degree == 1 or target.t is None else {}
    gates = {}
    for ports in sorted((ports for ports in phases if len(ports) > 1), key=len, reverse=True):
        gates[ports] = clause(len(ports), phases[ports])
        if math.prod(gate.success for gate in gates.values()) < floor:
            return None
    # A phase on an empty port is its inverse on a full one.
    shifts = 1 / np.array([phases.get((port,), 1) for port in range(degree)], complex)
    matrix, scale = place_gates(shifts, complex(shifts.prod()) / phases.get((), 1), gates)
    parts = [f"the gate for a phase on ports {', '.join(map(str, ports))}" for ports in gates]
    return HeraldedGate(target, rails, matrix, scale, ", then ".join(["phase shifters", *parts]))


def split_table(target: Target) -> dict[Ports, Target]:
    """Return the most tables on disjoint ports whose product is the target."""
    table, degree = as_array(target), target.degree
    interacts = np.zeros((degree, degree), bool)
    for pair in combinations(range(degree), 2):
        (a, b), (c, d) = np.moveaxis(table, pair, (0, 1))
        interacts[pair] = abs(a * d - b * c).max() >= NO_PHASE
    count, groups = connected_components(interacts, directed=False)
    parts: dict[Ports, Target] = {}
    # The largest part keeps the common phase, so idle qubits do not change its name in the cache.
    for group in np.argsort(-np.bincount(groups, minlength=count), stable=True):
        part: Array = table[tuple(slice(None) if g == group else 0 for g in groups)].ravel()
        ports = tuple(np.flatnonzero(groups == group).tolist())
        parts[ports] = Target.table((part / part[0] if parts else part).tolist())
    return parts


def join_gates(target: Target, gates: dict[Ports, HeraldedGate]) -> HeraldedGate:
    """Return the target's gate, from a gate for each part of `split_table`."""
    rails = {p: r for ports, gate in gates.items() for p, r in zip(ports, gate.rails, strict=True)}
    origins = [
        f"for the table on qubits {', '.join(map(str, ports))}: {gate.origin}"
        for ports, gate in gates.items()
        if gate.ancillas
    ]
    return HeraldedGate(
        target,
        tuple(rails[port] for port in range(target.degree)),
        *place_gates(np.ones(target.degree), 1, gates),
        "; ".join(origins) or "phase shifters",
    )

"""Replacing the gates that lie within a few qubits by one gate for their whole table."""

import math
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Executor
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from gadgetlab._progress import progress
from gadgetlab.gadgets.target import Target
from gadgetlab.photonics.gate import single_gate
from gadgetlab.photonics.gate_products import NO_PHASE
from gadgetlab.photonics.heralded import HeraldedGate, Rails
from gadgetlab.photonics.segments import Phase, SegmentedCircuit, Variables

# A price is -log10 of a success. These are expected of one gate on so many qubits, and of the
# shipped gate for three CZs. They only choose what to try.
USUAL_PRICES, THREE_CZ_PRICE = {3: 3.6, 4: 5.0, 5: 6.7, 6: 9.1}, 2.41
MOST_SETS_OF_A_SIZE, COVERS = 1000, 200


class PlacedGate(NamedTuple):
    """A gate on some variables. The photon of each enters it at the value in `rails`."""

    variables: Variables
    rails: Rails
    gate: HeraldedGate


def merge_gates(
    circuit: SegmentedCircuit, gates: dict[Phase, PlacedGate], width: int, executor: Executor | None
) -> list[Phase | PlacedGate]:
    """Return gates and small phases with the same product as `gates`, or [] if no merging pays."""
    prices = {
        phase: -2 * math.log10(abs(placed.gate.scale))
        for phase, placed in gates.items()
        if len(phase.variables) <= width and abs(abs(phase.t) - 1) < NO_PHASE
    }
    cover: list[Variables] = []
    uncovered = prices
    while True:  # a large circuit has more sets than one pass looks at
        sets = dict(_promising_sets(circuit, uncovered, width))
        more = _choose_cover(sets, uncovered)
        if not more:
            break
        cover += more
        covered = {phase for variables in more for phase in sets[variables]}
        uncovered = {phase: price for phase, price in uncovered.items() if phase not in covered}
    left = dict(gates)
    merged: list[Phase | PlacedGate] = []
    with progress("merging gates", len(cover)) as advance:
        for variables in cover:
            inside = [p for p in prices if p in left and set(p.variables) <= set(variables)]
            target, shifts = _tabulate(variables, inside)
            gate = single_gate(target, 0, executor) if target.t is None else None
            if gate and -math.log10(gate.success) < sum(prices[phase] for phase in inside):
                merged += [*shifts, PlacedGate(variables, gate.rails, gate)]
                for phase in inside:
                    del left[phase]
            advance(1)
    return [*merged, *left.values()] if merged else []


def _promising_sets(
    circuit: SegmentedCircuit, prices: dict[Phase, float], width: int
) -> Iterator[tuple[Variables, list[Phase]]]:
    """Yield connected sets of segments that are there at one time, with the phases inside them."""
    ends: dict[int, float] = {}  # for each segment, the next one on its wire
    later: dict[int, int] = {}
    for place, (wire, _) in reversed(list(enumerate(circuit.segments))):
        ends[place], later[wire] = later.get(wire, math.inf), place
    on, touching, by_size = defaultdict(list), defaultdict(set), defaultdict(set)
    for phase in prices:
        on[phase.variables].append(phase)
        by_size[len(phase.variables)].add(phase.variables)
        for variable in phase.variables:
            touching[variable].add(phase.variables)

    def inside(variables: Variables) -> list[Phase]:
        sizes = range(2, len(variables) + 1)
        return [p for n in sizes for part in combinations(variables, n) for p in on.get(part, ())]

    for size in range(2, width + 1):
        sets = sorted(s for s in by_size[size] if all(ends[v] > s[-1] for v in s))
        sets.sort(key=lambda variables: -sum(prices[phase] for phase in inside(variables)))
        for variables in sets[:MOST_SETS_OF_A_SIZE]:
            if size in USUAL_PRICES:
                yield variables, inside(variables)
            for other in set().union(*(touching[v] for v in variables if size < width)):
                union = {*variables, *other}
                if size < len(union) <= width:
                    by_size[len(union)].add(tuple(sorted(union)))


def _expected_price(variables: Variables, inside: list[Phase]) -> float:
    """Guess the price of one gate for the phases `inside` a set of variables."""
    is_three_cz = len(variables) == 3 and [(len(p.values), p.t) for p in inside] == [(2, -1)] * 3
    return THREE_CZ_PRICE if is_three_cz else USUAL_PRICES[len(variables)]


def _choose_cover(
    sets: dict[Variables, list[Phase]], prices: dict[Phase, float]
) -> list[Variables]:
    """Return the sets to merge, from the best of many greedy covers.

    All covers but the first see each saving through some noise.
    """
    if not sets:
        return []
    columns = {phase: column for column, phase in enumerate(prices)}
    held = [[columns[phase] for phase in inside] for inside in sets.values()]
    starts = np.cumsum([0, *map(len, held)])
    holds = csr_array((np.ones(starts[-1]), np.concatenate(held), starts), (len(sets), len(prices)))
    costs, names = np.array([_expected_price(*item) for item in sets.items()]), list(sets)
    generator = np.random.default_rng(0)

    def cover(noise: float) -> tuple[float, list[Variables]]:
        left, saved, chosen = np.array(list(prices.values())), 0.0, []
        savings = holds @ left - costs
        while savings.max() > 0:
            best = np.argmax(savings * np.exp(noise * generator.normal(size=len(savings))))
            saved += savings[best]
            chosen.append(names[best])
            left[held[best]] = 0
            savings = holds @ left - costs
        return round(saved, 9), chosen

    return max(map(cover, np.linspace(0, 1, COVERS)), key=lambda found: found[0])[1]


def _tabulate(variables: Variables, phases: list[Phase]) -> tuple[Target, list[Phase]]:
    """Return the phases' product as a table, and the phases on one qubit or none taken out of it.

    Without those, more tables share a stored gate.
    """
    table = np.ones((2,) * len(variables), complex)
    for on, values, t in phases:
        fixed = dict(zip(on, values, strict=True))
        table[tuple(fixed.get(v, slice(None)) for v in variables)] *= t
    shifts = [Phase((), (), complex(table.flat[0]))]
    table /= table.flat[0]
    for port, variable in enumerate(variables):
        half = np.moveaxis(table, port, 0)[1]
        shifts.append(Phase((variable,), (1,), complex(half.flat[0])))
        half /= shifts[-1].t
    return Target.table(table.ravel().tolist()), shifts

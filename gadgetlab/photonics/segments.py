"""A circuit as phases on segments of its wires, and the choice of the rails that they act on.

Along a segment a qubit keeps its value, so all phases commute there, and gates on the same
segments can be joined however far apart they were written.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import combinations, islice
from typing import NamedTuple

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import to_complex, to_text
from gadgetlab.encoding.circuits.circuit import Circuit
from gadgetlab.encoding.circuits.paths import Bits, read_bits
from gadgetlab.encoding.polynomial import Polynomial
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.target import phase as phase_factor
from gadgetlab.photonics.gate_products import NO_PHASE, closed_form_overhead

# One-qubit gates have a row for each input, like the heralded ones.
ONE_QUBIT_GATES = {"h": np.array([[1, 1], [1, -1]]) / np.sqrt(2), "x": np.array([[0, 1], [1, 0]])}
NO_MIXING, WIDEST_FACTOR = 1e-15, 1e3
MOST_MOVED_TOGETHER, MOST_TRIALS = 4, 100
Variables = tuple[int, ...]
Values = tuple[int, ...]
Gates = dict[Variables, dict[Values, complex]]


class Phase(NamedTuple):
    """The factor t, taken when the variables, in ascending order, have these values."""

    variables: Variables
    values: Values
    t: complex


class Segment(NamedTuple):
    """A stretch of a wire along which its qubit keeps its value, and the gate `before` it."""

    wire: int
    before: Array


@dataclass(frozen=True)
class SegmentedCircuit:
    """A circuit as phases on segments, with a one-qubit gate before each segment.

    A phase's variables are places in `segments`, which are in the order of their starts.
    """

    starts: list[Array]  # for each wire, the amplitudes that enter its two rails
    segments: list[Segment]
    phases: list[Phase]
    ends: list[Array]  # and those with which its rails reach the detector


def split_into_segments(
    source: Polynomial | Circuit, input: Bits, output: Bits
) -> SegmentedCircuit:
    """Return a circuit between these bits, or a polynomial's IQP circuit, as phases on segments."""
    if isinstance(source, Circuit):
        return _of_circuit(source, input, output)
    return _of_polynomial(source)


def _of_polynomial(polynomial: Polynomial) -> SegmentedCircuit:
    """Return the polynomial's IQP circuit, from all zeros to all zeros."""
    wire = {name: place for place, name in enumerate(polynomial.variables)}
    phases = [
        Phase(tuple(sorted(wire[name] for name in names)), (1,) * len(names), _factor(angle))
        for names, angle in polynomial.terms.items()
    ]
    plus = [ONE_QUBIT_GATES["h"][0]] * len(wire)
    return SegmentedCircuit(
        plus, [Segment(place, np.eye(2)) for place in wire.values()], phases, plus
    )


def _of_circuit(circuit: Circuit, input: Bits, output: Bits) -> SegmentedCircuit:
    """Split a circuit, with a new segment wherever a one-qubit gate mixes a qubit's values."""
    wires = list(range(circuit.qubits))  # each qubit's; a swap only exchanges two of these
    waiting = [np.eye(2) for _ in wires]  # each wire's one-qubit gates since its segment began
    current: dict[int, int] = {}
    segments: list[Segment] = []
    phases, factor = [], cache(_factor)

    def condition(wire: int) -> tuple[int, int]:
        """Return the segment on which the wire's qubit is now 1, and its value there."""
        sizes = abs(waiting[wire])
        if wire in current:
            for value in (1, 0):
                if max(sizes[value, 0], sizes[1 - value, 1]) < NO_MIXING * sizes.max():
                    return current[wire], value
        current[wire] = len(segments)
        segments.append(Segment(wire, waiting[wire]))
        waiting[wire] = np.eye(2)
        return current[wire], 1

    for kind, qubits, angle in circuit._gates:
        if kind == "swap":
            wires[qubits[0]], wires[qubits[1]] = wires[qubits[1]], wires[qubits[0]]
        elif len(qubits) == 1:
            gate = np.diag([1, factor(angle)]) if kind == "phase" else ONE_QUBIT_GATES[kind]
            waiting[wires[qubits[0]]] = waiting[wires[qubits[0]]] @ gate
        elif factor(angle) != 1:
            conditions = dict(sorted(condition(wires[qubit]) for qubit in qubits))
            phases.append(Phase(tuple(conditions), tuple(conditions.values()), factor(angle)))
    starts = [np.eye(2)[int(bit)] for bit in read_bits("input", input, circuit.qubits)]
    last = dict(zip(wires, read_bits("output", output, circuit.qubits), strict=True))
    ends = [gate[:, int(last[wire])] for wire, gate in enumerate(waiting)]
    return SegmentedCircuit(starts, segments, phases, ends)


def _factor(angle: sympy.Expr) -> complex:
    """Return exp(i*angle) as a double, or raise LimitError if its modulus is far from 1."""
    t = to_complex(phase_factor(angle))
    if not 1 / WIDEST_FACTOR < abs(t) < WIDEST_FACTOR:
        raise LimitError(f"the angle {to_text(angle)} is too far from real for the layered layout")
    return t


def choose_rails(phases: Iterable[Phase]) -> list[Phase]:
    """Return the same product of phases, moved between rails where that makes the gates cheaper.

    The phase t on "C and x = 1" is t on C, times 1/t on "C and x = 0". So moving a gate to the
    other rail of x leaves a phase on its other qubits, which may cancel a gate there: a CCZ takes
    in a CZ.
    """
    gates: Gates = {}
    for phase in phases:
        joined, apart = _Change(gates), _Change(gates)
        joined.multiply(phase)
        apart.multiply(phase, align=False)
        gates.update(min(joined, apart, key=_Change.cost).new)
    for size in sorted({len(variables) - 1 for variables in gates} - {-1, 0, 1}, reverse=True):
        covers = defaultdict(list)
        for variables in gates:
            if len(variables) == size + 1:
                for place in range(size + 1):
                    covers[_without(variables, place)].append((variables, place))
        for variables, moves in covers.items():
            if gates.get(variables):
                _absorb_gate(gates, [move for move in moves if gates[move[0]]])
    return [Phase(variables, *gate) for variables in gates for gate in gates[variables].items()]


def _without(items: tuple[int, ...], place: int) -> tuple[int, ...]:
    return items[:place] + items[place + 1 :]


def _absorb_gate(gates: Gates, moves: list[tuple[Variables, int]]) -> None:
    """Make the first few of these moves that together lower the cost, if any do.

    One move cancels a CZ. At other angles it may take several, whose angles add up.
    """

    def choices() -> Iterator[tuple[tuple[Variables, int], ...]]:
        for count in range(1, MOST_MOVED_TOGETHER + 1):
            yield from combinations(moves, count)

    for chosen in islice(choices(), MOST_TRIALS):
        change = _Change(gates)
        for variables, place in chosen:
            phase = Phase(variables, *next(iter(gates[variables].items())))
            change.multiply(phase._replace(t=1 / phase.t))
            change.multiply(change.moved(phase, place), align=False)
        if change.cost() < 0:
            gates.update(change.new)
            return


class _Change:
    """New gates for some sets of variables, to be priced before they replace the old."""

    def __init__(self, old: Gates) -> None:
        self.old = old
        self.new: Gates = {}

    def multiply(self, phase: Phase, align: bool = True) -> None:
        """Multiply a phase in. With `align`, move it to join a gate on the same variables."""
        here = self.new.setdefault(phase.variables, dict(self.old.get(phase.variables, {})))
        if align and here and phase.values not in here:
            for place, value in enumerate(next(iter(here))):
                if value != phase.values[place]:
                    phase = self.moved(phase, place)
        here[phase.values] = here.get(phase.values, 1) * phase.t
        if abs(here[phase.values] - 1) < NO_PHASE:
            del here[phase.values]

    def moved(self, phase: Phase, place: int) -> Phase:
        """Return the phase on the other rail at `place`, and multiply in what that leaves over."""
        variables, values, t = phase
        self.multiply(Phase(_without(variables, place), _without(values, place), t))
        return Phase(variables, (*values[:place], 1 - values[place], *values[place + 1 :]), 1 / t)

    def cost(self) -> float:
        """Return the change in price. An angle matters little, so each gate is priced as at pi."""
        prices = (
            closed_form_overhead(len(variables), -1)
            * (len(gates) - len(self.old.get(variables, {})))
            for variables, gates in self.new.items()
        )
        return round(sum(prices), 9)

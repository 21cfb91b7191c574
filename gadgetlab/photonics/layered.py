"""The layered layout: two rails for each qubit, and the circuit's gates multiplied in order.

A heralded gate leaves one photon on each qubit's rails, so the next gate can use the same photon.
The graph has a vertex for each qubit and one for each ancilla, and is dense.
"""

from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache, partial

import numpy as np
import sympy

from gadgetlab._work import one_blas_thread
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.precision import wide
from gadgetlab.encoding.encode import encode
from gadgetlab.encoding.graph import Graph, to_wide
from gadgetlab.encoding.layout import Group, Wiring
from gadgetlab.encoding.polynomial import Polynomial
from gadgetlab.errors import LimitError
from gadgetlab.permanents.entries import Entries, read_entries
from gadgetlab.permanents.planning import MEMORY_GB, Plan, plan_entries
from gadgetlab.photonics.balancing import STEPS
from gadgetlab.photonics.gate import clause_gate
from gadgetlab.photonics.heralded import HeraldedGate, apply_block
from gadgetlab.photonics.merged_gates import PlacedGate, merge_gates
from gadgetlab.photonics.segments import Phase, SegmentedCircuit, choose_rails

MOST_VERTICES, MOST_VERTICES_SUMMED = 2000, 20


@dataclass(frozen=True, repr=False, eq=False)
class LayeredGraph(Graph):
    """A graph in the layered layout. It is dense, so a large one is evaluated by a sparse twin."""

    def plan(self, *, method: str = "auto", memory_gb: float = MEMORY_GB) -> Plan:
        """Return the plan for the permanent, with the arguments of `Graph.plan`.

        A large graph's permanent is taken from the same sum's sparse graph, suitably scaled.
        """
        is_small = method == "auto" and self.vertices <= MOST_VERTICES_SUMMED
        if is_small or method not in ("auto", "contraction") or not self._polynomial.variables:
            return plan_entries(read_entries(self._wiring.entries, False), method, memory_gb, None)
        sparse = encode(self._polynomial)
        factor = (to_wide(sparse.scale) / to_wide(self.scale)) ** (wide.mpf(1) / sparse.vertices)
        entries = read_entries(sparse.matrix * complex(factor), False)
        partition = [group.vertices for group in sparse._wiring.groups]
        plan = plan_entries(entries, method, memory_gb, partition, of_gadgets=True)
        return replace(plan, order=self.vertices)


def layered_graphs(
    circuit: SegmentedCircuit, polynomial: Polynomial, merge: int, executor: Executor | None
) -> Iterator[Graph]:
    """Yield the graph with a gate for each phase, and then one with merged gates if any pay.

    Gates are merged on up to `merge` qubits.

    `polynomial` has the circuit's amplitude as its sum.
    """
    phases = choose_rails(circuit.phases)
    shifts = [phase for phase in phases if len(phase.variables) < 2]
    entangling = [phase for phase in phases if len(phase.variables) > 1]
    order = len(circuit.starts) + sum(len(phase.variables) for phase in entangling)
    if order > MOST_VERTICES:
        raise LimitError(
            f"the layered layout is dense, so limited to {MOST_VERTICES:,} photons, and this "
            f"circuit needs {order:,}"
        )
    best = cache(partial(clause_gate, executor=executor))
    gates = {
        phase: PlacedGate(
            phase.variables, tuple(1 - x for x in phase.values), best(len(phase.values), phase.t)
        )
        for phase in entangling
    }
    yield _multiply_gates(circuit, polynomial, [gates.get(phase, phase) for phase in phases])
    if merged := merge_gates(circuit, gates, merge, executor):
        yield _multiply_gates(circuit, polynomial, [*shifts, *merged])


@one_blas_thread()
def _multiply_gates(
    circuit: SegmentedCircuit, polynomial: Polynomial, steps: list[Phase | PlacedGate]
) -> Graph:
    """Return the graph of the steps' product. A step that is a Phase has one variable or none."""
    qubits = len(circuit.starts)
    order = qubits + sum(step.gate.ancillas for step in steps if isinstance(step, PlacedGate))
    constant = wide.fprod(s.t for s in steps if isinstance(s, Phase) and not s.variables)
    # All of a step's segments are there once the last of them has begun.
    due = defaultdict(list)
    for step in steps:
        due[max(step.variables, default=-1)].append(step)
    # A row for each photon; a column for each rail, and then for each ancilla.
    transfer = np.zeros((order, qubits + order), complex)
    for wire, start in enumerate(circuit.starts):
        transfer[wire, 2 * wire : 2 * wire + 2] = start
    scale, free, blocks = constant, qubits, []
    for place, (wire, before) in enumerate(circuit.segments):
        apply_block(transfer, before, [2 * wire, 2 * wire + 1])
        for variables, values, gate in due[place]:
            rails = [
                2 * circuit.segments[v].wire + x for v, x in zip(variables, values, strict=True)
            ]
            if not isinstance(gate, HeraldedGate):
                transfer[:, rails[0]] *= gate
                continue
            blocks.append(range(free, free + gate.ancillas))
            ancillas = [qubits + vertex for vertex in blocks[-1]]
            transfer[blocks[-1], ancillas] = 1
            apply_block(transfer, gate.matrix, rails + ancillas)
            scale, free = scale / gate.scale, free + gate.ancillas
    ends = [transfer[:free, 2 * wire : 2 * wire + 2] @ end for wire, end in enumerate(circuit.ends)]
    matrix = np.column_stack([*ends, transfer[:free, 2 * qubits : qubits + free]])
    wiring = _wiring(matrix, qubits, blocks)
    return LayeredGraph("layered", sympy.sympify(scale, strict=True), polynomial, wiring)


def balancing_steps(vertices: int) -> int:
    """Return how many steps of balancing a layered graph of this size is worth.

    Its gates are balanced already, so a large graph gains about 1% of its log overhead.
    """
    return STEPS if vertices <= 100 else STEPS // 6 if vertices <= 400 else 0


def _wiring(matrix: Array, qubits: int, blocks: list[range]) -> Wiring:
    """Describe a dense matrix as a group for each qubit, and one for each gate's ancillas."""

    def group(names: tuple[str, ...], vertices: range) -> Group:
        return Group(names, vertices, not names, matrix[np.ix_(vertices, vertices)])

    groups = [group((f"q{wire}",), range(wire, wire + 1)) for wire in range(qubits)]
    groups += [group((), vertices) for vertices in blocks]
    rows, columns = matrix.nonzero()
    return Wiring(Entries(len(matrix), rows, columns, matrix[rows, columns]), tuple(groups), {}, {})

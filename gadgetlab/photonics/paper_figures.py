"""The figures of arXiv:2408.08857, computed again and set beside the printed ones."""

import math
import re
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.encoding.circuits.circuit import Circuit
from gadgetlab.encoding.encode import amplitude, encode
from gadgetlab.encoding.layout import Piece, wire
from gadgetlab.errors import require_count
from gadgetlab.gadgets.store.loading import load_gadget
from gadgetlab.photonics.experiment import PAPER_GADGETS, experiment
from gadgetlab.photonics.overheads import alpha_probability

PRINTED_POLYNOMIAL = "x0x3 + x1x4 + x2x5 + x3x6 + x4x7 + x3x5x7 + x5x8 + x7x9"
PRINTED_MEAN_NORMS = {
    1: 1.103,
    2: 1.552,
    3: 2.719,
    4: 3.425,
    5: 3.786,
    6: 3.928,
    8: 4.030,
    10: 4.070,
}
PRINTED_PROBABILITIES = {7: 1.682e-10, 20: 1.831e-18, 40: 0.081065, 44: 0.954082}


class Figure(NamedTuple):
    """One figure of the paper, as it is printed and as it is computed here."""

    name: str
    printed: str
    computed: str


def paper_figures(samples: int) -> Iterator[Figure]:
    """Yield each of the paper's figures. `samples` random circuits go into each mean norm."""
    require_count("samples", samples, 1)
    yield from _toffoli_example()
    iqp = (
        Circuit(3).h(0, 1, 2).phase("pi/8", 0, 1, 2).phase("pi/4", 0, 1).phase("pi/2", 2).h(0, 1, 2)
    )
    for label, cubic in (("repaired", "thomas-a3-repaired"), ("as printed", "thomas-a3-printed")):
        value = encode(iqp, gadgets=["thomas-a2", cubic], allow_invalid=True).evaluate().value
        yield Figure(
            f"3-qubit IQP amplitude, A_3 {label}",
            "0.348+0.511i",
            f"{value.real:.3f}{value.imag:+.3f}i",
        )
    yield from _resource_table(6)
    for name, printed in zip(PAPER_GADGETS, ("1.73", "3.53"), strict=True):
        yield Figure(f"norm of {name} at pi", printed, f"{load_gadget(name).at('pi').norm:.3f}")
    blocks = [load_gadget(name).at("pi").to_numpy() for name in ("clause-1", *PAPER_GADGETS)]
    generator = np.random.default_rng(0)
    for qubits, mean in PRINTED_MEAN_NORMS.items():
        norms = [_square_circuit_norm(qubits, blocks, generator) for _ in range(samples)]
        yield Figure(f"mean norm, q = {qubits}", f"{mean:.3f}", f"{np.mean(norms):.3f}")
    for qubits, probability in PRINTED_PROBABILITIES.items():
        yield Figure(
            f"Pr[alpha < 1], q = {qubits}", f"{probability:.6g}", f"{alpha_probability(qubits):.6g}"
        )


def _toffoli_example() -> Iterator[Figure]:
    """Yield the example's polynomial and amplitude.

    The polynomial follows the paper's own rules, where a Toffoli adds a product to its target wire.
    """
    gates = [(0,), (1,), (2,), (0, 2, 1), (0,), (1,), (2,), (1,)]  # Hadamards, and one Toffoli
    wires, variables = [[f"x{qubit}"] for qubit in range(3)], 3
    terms, circuit = [], Circuit(3)
    for *controls, target in gates:
        if controls:
            wires[target] += map("".join, product(*(wires[control] for control in controls)))
            circuit.x(target, controls=controls)
        else:
            terms += [f"{monomial}x{variables}" for monomial in wires[target]]
            wires[target], variables = [f"x{variables}"], variables + 1
            circuit.h(target)
    yield Figure("{H, Toffoli} polynomial", PRINTED_POLYNOMIAL, " + ".join(terms))
    # The printed polynomial with x0 = x1 = x2 = 0 and x6 = x8 = x9 = 1, over 8 sqrt(2).
    starred = re.sub(r"(?<=\d)x", "*x", PRINTED_POLYNOMIAL)
    fixed = re.sub("x[689]", "1", re.sub("x[012]", "0", starred))
    printed = amplitude(f"pi ({fixed})", exact=True) / sympy.sqrt(128)
    computed = amplitude(circuit, output="111", exact=True)
    yield Figure("its amplitude <111|C|000>", str(printed), str(computed))


def _square_circuit_norm(qubits: int, blocks: list[Array], generator: np.random.Generator) -> float:
    """Return the norm of the graph of one random "square" circuit.

    The paper does not define these circuits, so this is a guess at them.

    Each of q layers is filled from the top with I, Z, CZ or CCZ, equally likely; a gate that does
    not fit counts as I. Repeated gates are not merged, and idle qubits add nothing to the norm.
    """
    pieces = []
    for _ in range(qubits):
        top = 0
        while top < qubits:
            size = int(generator.integers(4))
            if 0 < size <= qubits - top:
                pieces.append(Piece(tuple(map(str, range(top, top + size))), blocks[size - 1]))
                top += size - 1
            top += 1
    used = sorted({name for piece in pieces for name in piece.variables})
    matrix = wire(used, pieces, {}, "paper", exact=False).entries.dense()
    return float(np.linalg.norm(matrix, 2)) if pieces else 1.0


def _resource_table(qubits: int) -> Iterator[Figure]:
    """Yield the table's formulas beside the graph as built, for the circuit of every gate."""
    cz, ccz = math.comb(qubits, 2), math.comb(qubits, 3)
    result = experiment(Circuit.random_iqp(qubits, probability=1), as_paper=True)
    graph, klm = 2 * qubits + 3 * cz + 5 * ccz, qubits + 2 * cz + 12 * ccz
    for label, printed, cost in (
        ("graph", (graph, 2 * graph), result),
        ("KLM", (klm, klm + qubits), result.klm),
    ):
        yield Figure(
            f"{label} photons and modes, q = {qubits}",
            str(printed),
            str((cost.photons, cost.modes)),
        )

"""Permanents of encoded graphs, beside Qiskit's state vector. Linux only.

Each case runs cold in its own process, so its time includes loading SciPy and SymPy.
"""

import json
import os
import sys

import mpmath
import numpy as np
from measuring import header, in_child, row, timed

import gadgetlab as gl

CASES = (
    ("bare", 10),
    ("amplitude", 10),
    ("bare", 18),
    ("amplitude", 18),
    ("chain", 1000),
    ("chain", 10_000),
)
SEED = 2


def state_vector(qubits):
    from qiskit import QuantumCircuit
    from qiskit.quantum_info import Statevector

    circuit = QuantumCircuit(qubits)
    for kind, on, _ in gl.Circuit.random_iqp(qubits, seed=SEED)._gates:
        getattr(circuit, "h" if kind == "h" else "c" * (len(on) - 1) + "z")(*on)
    return timed(lambda: Statevector(circuit).data[0])


def transfer_matrix(size):
    """The chain's sum, from the states of two neighbouring variables."""
    step = mpmath.zeros(4)
    for a, b, c in np.ndindex(2, 2, 2):
        step[2 * a + b, 2 * b + c] = mpmath.expjpi(a * b / 4 + a * b * c / 8)
    return sum(step ** (size - 2))


def measure(kind, size):
    if kind == "chain":
        source = "+".join(
            f"pi/4*x{n}*x{n + 1} + pi/8*x{n}*x{n + 1}*x{n + 2}" for n in range(size - 2)
        )
        value, seconds = timed(lambda: gl.amplitude(source))
        return seconds, 9 * size - 16, float(abs(value / transfer_matrix(size) - 1))
    circuit = gl.Circuit.random_iqp(size, seed=SEED)
    if kind == "amplitude":
        value, seconds = timed(lambda: gl.amplitude(circuit))
    graph = gl.encode(circuit)
    if kind == "bare":
        rows, columns = (np.random.default_rng(n).permutation(graph.vertices) for n in (0, 1))
        matrix = graph.matrix[rows][:, columns]
        value, seconds = timed(lambda: gl.permanent(matrix) * float(graph.scale))
    return seconds, graph.vertices, [value.real, value.imag]


def main():
    header("case", "vertices", "threads", "s", "MB", "relative error", "Qiskit: s")
    for kind, size in CASES:
        for threads in (1, len(os.sched_getaffinity(0))):
            (seconds, vertices, error), megabytes = in_child(__file__, kind, size, threads=threads)
            peer = ""
            if kind != "chain":
                (wanted, peer), _ = in_child(__file__, "qiskit", size, threads=threads)
                error = abs(complex(*error) / wanted - 1)
            assert error < 1e-9
            row(
                f"{kind}, {size}",
                vertices,
                threads,
                seconds,
                round(megabytes),
                f"{error:.0e}",
                peer,
            )
    header("a fresh process", "s")
    for code in (
        "pass",
        "import gadgetlab",
        "import gadgetlab; gadgetlab.permanent([[1.0, 2], [3, 4]])",
    ):
        row(f"`{code}`", timed(lambda c=code: in_child("-c", f"{c}; print(0)"), 3)[1])


if __name__ == "__main__":
    if len(sys.argv) == 1:
        main()
    elif sys.argv[1] == "qiskit":
        amplitude, seconds = state_vector(int(sys.argv[2]))
        print(json.dumps([amplitude.real, seconds]))
    else:
        print(json.dumps(measure(sys.argv[1], int(sys.argv[2]))))

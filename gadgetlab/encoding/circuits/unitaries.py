"""A unitary as a list of elementary gates: its inverse, its powers, and its matrix and back.

In a matrix, the first qubit is the most significant.
"""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
import sympy
from numpy.typing import NDArray

from gadgetlab.encoding.circuits.circuit import Gate, Qubits
from gadgetlab.encoding.circuits.reading import WorkLimit, principal
from gadgetlab.errors import GadgetlabWarning, InputError, LimitError

Recipe = Callable[[Qubits], list[Gate]]  # from control qubits to the gate under those controls
Matrix = NDArray[np.complex128]
MAX_MATRIX_QUBITS = 8


def inverse(gates: Sequence[Gate]) -> list[Gate]:
    """Return the gates that undo these."""
    return [Gate(kind, qubits, -angle) for kind, qubits, angle in reversed(gates)]


def in_basis(change: list[Gate], gates: list[Gate]) -> list[Gate]:
    """Return the change of basis, then the gates, and then the change undone."""
    return change + gates + inverse(change)


def flips(qubits: Sequence[int]) -> list[Gate]:
    """Return an X on each qubit: the change of basis that turns controls on 1 into ones on 0."""
    return [Gate("x", (qubit,)) for qubit in qubits]


def power(recipe: Recipe, exponent: sympy.Expr, budget: WorkLimit) -> Recipe:
    """Return the recipe for a gate's power.

    A fractional power takes each eigenvalue's angle in (-pi, pi].
    """
    if (exponent - int(exponent)).is_zero:
        return lambda controls: _repeated(recipe(controls), int(exponent), budget)

    def fractional(controls: Qubits) -> list[Gate]:
        # Under a control, a standard gate shows its eigenvalues. This one is no real qubit.
        probe = min((0, *controls)) - 1
        gates = [
            Gate(kind, tuple(qubit for qubit in qubits if qubit != probe), angle)
            for kind, qubits, angle in recipe((probe,))
        ]
        change, core = _peeled(gates)
        return in_basis(change, _root(core, exponent, controls, budget))

    return fractional


def _peeled(gates: list[Gate]) -> tuple[list[Gate], list[Gate]]:
    """Return the longest change of basis that the gates end by undoing, and what lies between."""
    depth = 0
    while depth < len(gates) // 2 and [gates[depth]] == inverse([gates[-1 - depth]]):
        depth += 1
    return gates[:depth], gates[depth : len(gates) - depth]


def _is_diagonal(gates: list[Gate]) -> bool:
    return all(gate.kind == "phase" for gate in gates)


def _repeated(gates: list[Gate], times: int, budget: WorkLimit) -> list[Gate]:
    """Raise gates to an integer power, by multiplying the angles where they are all phases."""
    budget.spend(len(gates))
    change, core = _peeled(gates if times >= 0 else inverse(gates))
    if _is_diagonal(core):
        return in_basis(change, [gate._replace(angle=abs(times) * gate.angle) for gate in core])
    times = times % 2 if len(core) == 1 else abs(times)  # H, X and SWAP are their own inverses
    budget.hold(len(core) * times)
    return in_basis(change, core * times)


def _root(
    gates: list[Gate], exponent: sympy.Expr, controls: Qubits, budget: WorkLimit
) -> list[Gate]:
    """Raise gates to a fractional power: exactly for phases, and else by their matrix in floats."""
    if len(gates) == 1 and _is_diagonal(gates):
        return [Gate("phase", controls + gates[0].qubits, exponent * principal(gates[0].angle))]
    qubits = tuple(sorted({qubit for gate in gates for qubit in gate.qubits}))
    require_small(qubits)
    size = 2 ** len(qubits)
    if _is_diagonal(gates):
        budget.spend(size * (len(gates) + 20))
        bits = masks(qubits)
        angles = [
            sympy.Add(*(gate.angle for gate in gates if all(state & bits[q] for q in gate.qubits)))
            for state in range(size)
        ]
        return diagonal([exponent * principal(a) for a in angles], qubits, controls)
    from scipy.linalg import schur

    budget.spend(size * (len(gates) + 4 * size + 50))
    triangle, vectors = schur(matrix_of(gates, qubits), output="complex")
    turns = [float(exponent * principal(sympy.Float(a))) for a in np.angle(triangle.diagonal())]
    matrix = vectors * np.exp(1j * np.array(turns)) @ vectors.conj().T
    return gates_of(matrix, qubits, controls)


def require_small(qubits: Qubits) -> None:
    """Refuse a gate on too many qubits to hold its matrix."""
    if len(qubits) > MAX_MATRIX_QUBITS:
        raise LimitError(
            f"this gate is read through its matrix, which is limited to {MAX_MATRIX_QUBITS} qubits"
        )


def matrix_of(gates: Sequence[Gate], qubits: Qubits) -> Matrix:
    """Multiply out the matrix of gates on these qubits, in floats."""
    require_small(qubits)
    size = 2 ** len(qubits)
    tensor = np.eye(size, dtype=complex).reshape((2,) * len(qubits) + (size,))
    for kind, on, angle in gates:
        axes = [qubits.index(qubit) for qubit in on]
        if kind == "phase":
            ones = tuple(1 if qubit in on else slice(None) for qubit in qubits)
            tensor[ones] *= np.exp(1j * float(angle))
        elif kind == "h":
            zero, one = np.moveaxis(tensor, axes[0], 0)
            tensor = np.stack([zero + one, zero - one], axes[0]) / np.sqrt(2)
        else:
            tensor = np.flip(tensor, axes[0]) if kind == "x" else tensor.swapaxes(*axes)
    return tensor.reshape(size, size)


def diagonal(angles: Sequence[sympy.Expr], qubits: Qubits, controls: Qubits) -> list[Gate]:
    """Return gates that give basis state k the phase angles[k], by Moebius inversion."""
    own, bits = list(angles), masks(qubits)
    for bit in bits.values():
        for state in range(len(own)):
            if state & bit:
                own[state] -= own[state ^ bit]
    return [
        Gate("phase", (*controls, *(q for q in qubits if state & bits[q])), sympy.S.One * angle)
        for state, angle in enumerate(own)
        if angle
    ]


def masks(qubits: Qubits) -> dict[int, int]:
    """Return each qubit's bit in the number of a basis state."""
    return {qubit: 1 << place for place, qubit in enumerate(reversed(qubits))}


def complete_unitary(columns: Matrix, near: Matrix) -> Matrix:
    """Return a unitary that starts with these orthonormal columns, and is otherwise near `near`."""
    if columns.shape == near.shape:
        return columns
    unitary, triangle = np.linalg.qr(np.hstack([columns, near[:, columns.shape[1] :]]))
    return np.asarray(unitary * np.exp(1j * np.angle(triangle.diagonal())), complex)


def gates_of(matrix: Matrix, qubits: Qubits, controls: Qubits) -> list[Gate]:
    """Decompose a unitary into gates, to rounding. No angle is dropped for being small."""
    require_small(qubits)
    if matrix.shape != (2 ** len(qubits),) * 2:
        raise InputError(
            f"a gate on {len(qubits)} qubits needs {2 ** len(qubits)} rows and columns"
        )
    flaw = abs(matrix).max()
    if flaw < 2:
        flaw = abs(matrix @ matrix.conj().T - np.eye(len(matrix))).max()
    if not flaw < 1e-4:
        raise InputError("the gate's matrix is not unitary")
    if flaw > 1e-12:
        message = f"a gate's matrix is unitary only to {flaw:.0e}; a unitary that near is used"
        warnings.warn(message, GadgetlabWarning, stacklevel=2)
    return _multiplexed([matrix], qubits, controls)


def _multiplexed(blocks: list[Matrix], qubits: Qubits, controls: Qubits) -> list[Gate]:
    """Decompose a block-diagonal unitary, halving its blocks by the cosine-sine decomposition.

    See Mottonen, Vartiainen, Bergholm and Salomaa (2004).
    """
    from scipy.linalg import cossin

    if not any(np.any(block - np.diag(block.diagonal())) for block in blocks):
        entries = np.concatenate([block.diagonal() for block in blocks])
        return diagonal(np.angle(entries).tolist(), qubits, controls)
    half = len(blocks[0]) // 2
    parts = [cossin(block, p=half, q=half, separate=True) for block in blocks]
    target = qubits[len(blocks).bit_length() - 1]
    turns = np.concatenate([[-theta, theta] for _, theta, _ in parts]).ravel()
    return [
        *_multiplexed([block for _, _, first in parts for block in first], qubits, controls),
        Gate("phase", (target,), -sympy.pi / 2),
        Gate("h", (target,)),
        *diagonal(turns.tolist(), qubits, controls),
        Gate("h", (target,)),
        Gate("phase", (target,), sympy.pi / 2),
        *_multiplexed([block for last, _, _ in parts for block in last], qubits, controls),
    ]

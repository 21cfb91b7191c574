"""Heralded gates, which are gadgets of norm at most 1 that meet the heralded rules.

Here is the gate as a value, and the way from a matrix to an interferometer.
"""

from __future__ import annotations

import io
from dataclasses import dataclass, replace
from types import ModuleType
from typing import TYPE_CHECKING

import numpy as np
import scipy.linalg
import sympy

from gadgetlab._files import GATE_FILE, PathLike, write_atomically
from gadgetlab._shown import Shown
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import to_complex, to_sympy
from gadgetlab.errors import missing_extra
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.gadgets.rules import Ports, port_mask
from gadgetlab.gadgets.target import Target

if TYPE_CHECKING:
    import perceval

Rails = tuple[int, ...]


@dataclass(frozen=True, repr=False, eq=False)
class HeraldedGate(Shown):
    """A linear-optical gate on dual-rail qubits, as `gate` returns it.

    When its heralds fire, it multiplies each basis state by `scale` times its phase in `target`.

    Attributes:
        target: The table of phases.
        rails: Qubit p's photon enters port p when its value is `rails[p]`, and otherwise passes.
        matrix: A row for each input and a column for each output: the ports, then the ancillas.
        scale: The amplitude with which the heralds fire. `success` is its squared modulus.
        origin: How the gate was found, in words.
    """

    target: Target
    rails: Rails
    matrix: Array
    scale: complex
    origin: str
    _exact: tuple[sympy.ImmutableMatrix, sympy.Expr] | None = None  # the matrix and the scale

    @property
    def success(self) -> float:
        """The probability that the heralds fire, which is the same for every input."""
        return abs(self.scale) ** 2

    @property
    def ancillas(self) -> int:
        """The number of ancilla photons."""
        return len(self.matrix) - self.target.degree

    @property
    def certainty(self) -> str:
        """How the matrix is known: "exact" or "numerical"."""
        return "exact" if self._exact else "numerical"

    @property
    def values(self) -> tuple[sympy.Expr, ...]:
        """The table on the ports: port 0 is the leftmost bit, and 1 means that it has a photon."""
        return on_ports(self.target, self.rails)

    @property
    def gadget(self) -> Gadget:
        """The same matrix as a gadget, which claims the heralded rules."""
        matrix, scale = self._exact or (self.matrix, to_sympy(self.scale))
        return Gadget(matrix, self.values, rules="heralded", origin=self.origin, scale=scale)

    @property
    def heralds(self) -> dict[int, int]:
        """For each mode past the qubits', how many photons go in and must come out."""
        counts = [1] * self.ancillas + [0] * len(self.matrix)
        return dict(enumerate(counts, 2 * self.target.degree))

    def unitary(self) -> Array:
        """Return the interferometer's unitary, with a column for each input mode.

        Qubit p with value v is a photon in mode 2p + v. The other modes are those of `heralds`.

        >>> from gadgetlab import gate
        >>> gate(2).unitary().shape
        (10, 10)
        """
        ports = [2 * port + rail for port, rail in enumerate(self.rails)]
        modes = [*ports, *self.heralds]
        transfer = np.eye(len(modes) + len(ports), dtype=complex)
        transfer[np.ix_(modes, modes)] = dilation(self.matrix.T)
        return transfer

    def to_perceval(self) -> perceval.Processor:
        """Return a Perceval processor with a dual-rail port for each qubit, and the heralds.

        This needs the extra `perceval`.

        >>> processor = gate(2).to_perceval()  # doctest: +SKIP
        """
        perceval, unitary = load_perceval(), self.unitary()
        processor = perceval.Processor("SLOS", perceval.Unitary(perceval.Matrix(unitary)))
        for qubit in range(self.target.degree):
            processor.add_port(2 * qubit, perceval.Port(perceval.Encoding.DUAL_RAIL, f"q{qubit}"))
        for mode, photons in self.heralds.items():
            processor.add_herald(mode, photons)
        return processor

    def save(self, path: PathLike) -> None:
        """Write the unitary or the gadget to a file.

        Args:
            path: A file whose name ends in .npy for the unitary, or in .json for the gadget.

        Raises:
            InputError: The name has another ending, or the file cannot be written.

        >>> gate(2).save("cz.json")  # doctest: +SKIP
        """
        if GATE_FILE.require(path) == ".npy":
            save_unitary(self.unitary(), path)
        else:
            self.gadget.save(path=path)


def as_array(target: Target) -> Array:
    """Return the table in floats, with an axis for each port."""
    return np.array([to_complex(value) for value in target.values]).reshape((2,) * target.degree)


def on_ports(target: Target, rails: Rails) -> tuple[sympy.Expr, ...]:
    """Return the target's values by which ports hold a photon, if the qubits enter by `rails`."""
    values = target.values
    flips = port_mask((port for port, rail in enumerate(rails) if not rail), target.degree)
    return tuple(values[mask ^ flips] for mask in range(len(values)))


def with_ancillas(gate: HeraldedGate, ancillas: int) -> HeraldedGate:
    """Return the gate with so many ancillas. The extra ones go straight to their detectors."""
    extra, exact = ancillas - gate.ancillas, gate._exact
    if exact:
        exact = sympy.diag(exact[0], sympy.eye(extra)).as_immutable(), exact[1]
    return replace(gate, matrix=scipy.linalg.block_diag(gate.matrix, np.eye(extra)), _exact=exact)


def place_gates(
    shifts: Array, scale: complex, gates: dict[Ports, HeraldedGate]
) -> tuple[Array, complex]:
    """Return the matrix and scale of a phase shift on each port, followed by the gates."""
    free, ancillas = len(shifts), sum(gate.ancillas for gate in gates.values())
    matrix = np.diag(np.append(shifts, np.ones(ancillas, complex)))
    for ports, gate in gates.items():
        apply_block(matrix, gate.matrix, [*ports, *range(free, free + gate.ancillas)])
        scale, free = scale * gate.scale, free + gate.ancillas
    if ancillas:
        matrix[-1] *= abs(scale) / scale
        scale = abs(scale)
    return matrix, scale


def apply_block(transfer: Array, block: Array, modes: list[int]) -> None:
    """Send the `modes` that leave `transfer` through `block`. Both have a row for each input."""
    transfer[:, modes] = transfer[:, modes] @ block


def dilation(block: Array) -> Array:
    """Return a unitary of twice the order with `block`, of norm at most 1, at its top left.

    This is Halmos's dilation.
    """
    left, singular, right = np.linalg.svd(block)
    rest = np.sqrt(np.maximum(0, 1 - singular**2))
    return np.block(
        [
            [block, (left * rest) @ left.conj().T],
            [(right.conj().T * rest) @ right, -block.conj().T],
        ]
    )


def save_unitary(unitary: Array, path: PathLike) -> None:
    """Write a matrix as .npy, so that a failure leaves no half-written file."""
    buffer = io.BytesIO()
    np.save(buffer, unitary)
    write_atomically(path, buffer.getvalue())


def load_perceval() -> ModuleType:
    """Import Perceval, or say which extra installs it."""
    try:
        import perceval
    except ImportError:
        raise missing_extra("export to Perceval", "perceval") from None
    module: ModuleType = perceval
    return module

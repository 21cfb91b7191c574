"""A heralded gate as a value, and its interferometer."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import scipy.linalg
import sympy

from gadgetlab._files import GATE_FILE, PathLike
from gadgetlab._shown import Shown
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import to_complex, to_sympy
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.gadgets.rules import Ports, port_mask
from gadgetlab.gadgets.target import Target
from gadgetlab.photonics.interferometers import dilation, load_perceval, save_unitary

if TYPE_CHECKING:
    import perceval

Rails = tuple[int, ...]


@dataclass(frozen=True, repr=False, eq=False)
class HeraldedGate(Shown):
    """It multiplies each basis state by `scale` times its phase in `target`, when the heralds fire.

    Qubit p sends its photon into port p when its value is `rails[p]`, and otherwise past the gate.
    `matrix` has a row for each input and a column for each output: the ports, then the ancillas.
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
        return len(self.matrix) - self.target.degree

    @property
    def certainty(self) -> str:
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
        """A column for each input mode. Qubit p with value v is a photon in mode 2p + v."""
        ports = [2 * port + rail for port, rail in enumerate(self.rails)]
        modes = [*ports, *self.heralds]
        whole = np.eye(len(modes) + len(ports), dtype=complex)
        whole[np.ix_(modes, modes)] = dilation(self.matrix.T)
        return whole

    def to_perceval(self) -> "perceval.Processor":
        """A processor with a dual-rail port for each qubit, and its heralds."""
        perceval, unitary = load_perceval(), self.unitary()
        processor = perceval.Processor("SLOS", perceval.Unitary(perceval.Matrix(unitary)))
        for qubit in range(self.target.degree):
            processor.add_port(2 * qubit, perceval.Port(perceval.Encoding.DUAL_RAIL, f"q{qubit}"))
        for mode, photons in self.heralds.items():
            processor.add_herald(mode, photons)
        return processor

    def save(self, path: PathLike) -> None:
        """Write the unitary as .npy, or the gadget as .json."""
        if GATE_FILE.require(path) == ".npy":
            save_unitary(self.unitary(), path)
        else:
            self.gadget.save(path=path)


def as_array(target: Target) -> Array:
    """The table in floats, with an axis for each port."""
    return np.array([to_complex(value) for value in target.values]).reshape((2,) * target.degree)


def on_ports(target: Target, rails: Rails) -> tuple[sympy.Expr, ...]:
    values = target.values
    flips = port_mask((port for port, rail in enumerate(rails) if not rail), target.degree)
    return tuple(values[mask ^ flips] for mask in range(len(values)))


def with_ancillas(gate: HeraldedGate, ancillas: int) -> HeraldedGate:
    """The extra ancillas go straight to their detectors."""
    extra, exact = ancillas - gate.ancillas, gate._exact
    return replace(
        gate,
        matrix=scipy.linalg.block_diag(gate.matrix, np.eye(extra)),
        _exact=exact and (sympy.diag(exact[0], sympy.eye(extra)).as_immutable(), exact[1]),
    )


def place_gates(
    shifts: Array, scale: complex, gates: dict[Ports, HeraldedGate]
) -> tuple[Array, complex]:
    """The matrix and scale of a phase shift on each port, and then each gate on its ports."""
    free, ancillas = len(shifts), sum(gate.ancillas for gate in gates.values())
    matrix = np.diag(np.append(shifts, np.ones(ancillas, complex)))
    for ports, gate in gates.items():
        apply_block(matrix, gate.matrix, [*ports, *range(free, free + gate.ancillas)])
        scale, free = scale * gate.scale, free + gate.ancillas
    if ancillas:
        matrix[-1] *= abs(scale) / scale
        scale = abs(scale)
    return matrix, scale


def apply_block(whole: Array, block: Array, modes: list[int]) -> None:
    """Send the `modes` that leave `whole` through `block`. Both have a row for each input."""
    whole[:, modes] = whole[:, modes] @ block

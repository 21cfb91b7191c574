"""The gates that Qiskit, Cirq, Braket, PyZX and pytket use without defining them.

Each is a change of basis, some phases, and the change undone. Only the phases take the controls,
which are every function's first argument: without the phases, the rest cancels.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import sympy

from gadgetlab.encoding.circuits.circuit import Gate, Qubits
from gadgetlab.encoding.circuits.unitaries import flips, in_basis

Angle: TypeAlias = sympy.Expr
PI = sympy.pi


@dataclass(frozen=True)
class StandardGate:
    """How many angles and qubits a gate takes, and the function that expands it."""

    angles: int
    qubits: int
    build: Callable[..., list[Gate]]  # takes the controls, then each qubit, then each angle


def phase(on: Qubits, angle: Angle) -> list[Gate]:
    """Return the phase exp(i * angle) where all of `on` are 1, or no gate if the angle is 0."""
    return [] if angle.is_zero else [Gate("phase", on, angle)]


def _p(on: Qubits, a: int, angle: Angle) -> list[Gate]:
    """Expand the phase gate diag(1, exp(i * angle))."""
    return phase((*on, a), angle)


def _x(on: Qubits, a: int) -> list[Gate]:
    return _x_phase(on, a, PI) if on else [Gate("x", (a,))]


def _x_phase(on: Qubits, a: int, angle: Angle) -> list[Gate]:
    """Expand the phase gate in the basis of X."""
    return in_basis(_basis("X", a), _p(on, a, angle))


def _y(on: Qubits, a: int) -> list[Gate]:
    return in_basis(_p((), a, -PI / 2), _x(on, a))


def _h(on: Qubits, a: int) -> list[Gate]:
    if not on:
        return [Gate("h", (a,))]
    return in_basis([*_p((), a, PI / 2), Gate("h", (a,)), *_p((), a, PI / 4)], _x(on, a))


def _sx(on: Qubits, a: int, sign: int = 1) -> list[Gate]:
    """Expand the square root of X, or with sign -1 its inverse."""
    if on:
        return _x_phase(on, a, sign * PI / 2)
    quarter = _p((), a, -sign * PI / 2)
    return [*quarter, Gate("h", (a,)), *quarter, *phase((), sign * PI / 4)]


def _u(on: Qubits, a: int, theta: Angle, phi: Angle, lam: Angle) -> list[Gate]:
    """Expand the general gate on one qubit, U(theta, phi, lambda)."""
    if theta.is_zero:
        return _p(on, a, phi + lam)
    if theta == PI / 2 and not on:
        return [*_p(on, a, lam + PI), Gate("h", (a,)), *_p(on, a, phi)]
    turn = _x_phase(on, a, theta)
    return _p(on, a, lam - PI / 2) + turn + _p(on, a, phi + PI / 2) + phase(on, -theta / 2)


def _cu(on: Qubits, a: int, b: int, *angles: Angle) -> list[Gate]:
    """Expand a controlled U, whose fourth angle is a phase on the control."""
    return _u((*on, a), b, *angles[:3]) + _p(on, a, angles[3])


def _basis(pauli: str, a: int) -> list[Gate]:
    """Return the gates after which a Pauli matrix is Z."""
    return {"X": [Gate("h", (a,))], "Y": [*_p((), a, -PI / 2), Gate("h", (a,))], "Z": []}[pauli]


def _rotation(pauli: str, on: Qubits, a: int, angle: Angle) -> list[Gate]:
    """Expand exp(-i * angle/2 * pauli)."""
    if pauli != "Z" and not on and angle == PI / 2:  # takes one Hadamard, not two
        turn = angle if pauli == "X" else sympy.S.Zero
        return _u(on, a, angle, -turn, turn)
    return in_basis(_basis(pauli, a), _p(on, a, angle) + phase(on, -angle / 2))


def _coupling(paulis: str, on: Qubits, a: int, b: int, angle: Angle) -> list[Gate]:
    """Expand exp(-i * angle/2 * paulis) for two Pauli matrices, by a XOR b = a + b - 2ab."""
    parity = _p(on, a, angle) + _p(on, b, angle) + phase((*on, a, b), -2 * angle)
    return in_basis(_basis(paulis[0], a) + _basis(paulis[1], b), parity + phase(on, -angle / 2))


def _couplings(on: Qubits, a: int, b: int, *angles: Angle) -> list[Gate]:
    """Expand the couplings XX, then YY, then ZZ, for as many as have an angle."""
    pairs = zip(("XX", "YY", "ZZ"), angles, strict=False)
    return [gate for paulis, angle in pairs for gate in _coupling(paulis, on, a, b, angle)]


def _phased_rx(on: Qubits, a: int, theta: Angle, phi: Angle) -> list[Gate]:
    """Expand a rotation by theta about the axis at angle phi in the XY plane."""
    return in_basis(_p((), a, -phi), _rotation("X", on, a, theta))


def _swap(on: Qubits, a: int, b: int) -> list[Gate]:
    return in_basis(_x((b,), a), _x((*on, a), b)) if on else [Gate("swap", (a, b))]


def _phased_swap(on: Qubits, a: int, b: int, angle: Angle) -> list[Gate]:
    """Expand a swap that gives the states 01 and 10 the phase exp(i * angle)."""
    return _swap(on, a, b) + _coupling("ZZ", on, a, b, angle) + phase(on, angle / 2)


def _ecr(on: Qubits, a: int, b: int) -> list[Gate]:
    """Expand the echoed cross-resonance gate."""
    return _coupling("ZX", on, a, b, PI / 2) + _x(on, a)


def _ms(on: Qubits, a: int, b: int, first: Angle, second: Angle, angle: Angle) -> list[Gate]:
    """Expand the Molmer-Sorensen gate: an XX coupling about two turned axes."""
    return in_basis(_p((), a, -first) + _p((), b, -second), _coupling("XX", on, a, b, angle))


def _phase_at(bits: str) -> StandardGate:
    """Make the gate that puts a phase on one basis state of two qubits."""

    def build(on: Qubits, a: int, b: int, angle: Angle) -> list[Gate]:
        on_zero = [qubit for qubit, bit in zip((a, b), bits, strict=True) if bit == "0"]
        return in_basis(flips(on_zero), phase((*on, a, b), angle))

    return StandardGate(1, 2, build)


def _rccx(on: Qubits, a: int, b: int, c: int) -> list[Gate]:
    """Expand the Toffoli gate with relative phases: where a is 1, Z on c if b is 0, and else Y."""
    return _p((*on, a), c, PI) + _x((*on, a, b), c) + phase((*on, a, b), PI / 2)


def _rc3x(on: Qubits, a: int, b: int, c: int, d: int) -> list[Gate]:
    """Expand the X with three controls and relative phases."""
    return _rccx((*on, a), b, c, d) + phase((*on, a, b), PI / 2)


def _nothing(angles: int, qubits: int) -> StandardGate:
    """Make a gate that takes so many angles and qubits, and does nothing."""
    return StandardGate(angles, qubits, lambda *_: [])


def _at(gate: StandardGate, angle: Angle) -> StandardGate:
    """Fix the angle of a gate that has one."""
    return StandardGate(0, gate.qubits, lambda on, *qubits: gate.build(on, *qubits, angle))


def _controlled(gate: StandardGate, count: int = 1) -> StandardGate:
    """Give a gate `count` controls, as its first qubits."""
    return StandardGate(
        gate.angles,
        gate.qubits + count,
        lambda on, *rest: gate.build((*on, *rest[:count]), *rest[count:]),
    )


def _about(paulis: str) -> StandardGate:
    """Make the rotation about one Pauli matrix, or about a product of two."""
    build = _rotation if len(paulis) == 1 else _coupling
    return StandardGate(1, len(paulis), lambda *arguments: build(paulis, *arguments))


P = StandardGate(1, 1, _p)
U = StandardGate(3, 1, _u)
X = StandardGate(0, 1, _x)
Y = StandardGate(0, 1, _y)
H = StandardGate(0, 1, _h)
SX = StandardGate(0, 1, _sx)
SWAP = StandardGate(0, 2, _swap)
PHASED_SWAP = StandardGate(1, 2, _phased_swap)

# Qiskit's matrices, global phases included. Where two tools use one name, they mean one gate.
_BY_NAMES = {
    "gphase global_phase": StandardGate(1, 0, phase),
    "id i": _nothing(0, 1),
    "u0 delay sleep": _nothing(1, 1),
    "U u u3": U,
    "u2": StandardGate(2, 1, lambda on, a, phi, lam: _u(on, a, PI / 2, phi, lam)),
    "p u1 phase phaseshift": P,
    "x": X,
    "y": Y,
    "z": _at(P, PI),
    "h": H,
    "s": _at(P, PI / 2),
    "sdg si": _at(P, -PI / 2),
    "t": _at(P, PI / 4),
    "tdg ti": _at(P, -PI / 4),
    "sx v": SX,
    "sxdg vi": StandardGate(0, 1, lambda on, a: _sx(on, a, -1)),
    "rx": _about("X"),
    "ry": _about("Y"),
    "rz Rz": _about("Z"),
    "r prx U1q": StandardGate(2, 1, _phased_rx),
    "gpi": StandardGate(1, 1, lambda on, a, phi: in_basis(_p((), a, -phi), _x(on, a))),
    "gpi2": StandardGate(1, 1, lambda on, a, phi: _phased_rx(on, a, PI / 2, phi)),
    "cx CX cnot": _controlled(X),
    "cy": _controlled(Y),
    "cz": _controlled(_at(P, PI)),
    "ch": _controlled(H),
    "cs": _controlled(_at(P, PI / 2)),
    "csdg": _controlled(_at(P, -PI / 2)),
    "csx cv": _controlled(SX),
    "cp cu1 cphase cphaseshift": _controlled(P),
    "cphaseshift00": _phase_at("00"),
    "cphaseshift01": _phase_at("01"),
    "cphaseshift10": _phase_at("10"),
    "crx": _controlled(_about("X")),
    "cry": _controlled(_about("Y")),
    "crz": _controlled(_about("Z")),
    "cu3": _controlled(U),
    "cu": StandardGate(4, 2, _cu),
    "swap": SWAP,
    "pswap": PHASED_SWAP,
    "iswap": _at(PHASED_SWAP, PI / 2),
    "rxx xx": _about("XX"),
    "ryy yy": _about("YY"),
    "rzz zz RZZ": _about("ZZ"),
    "rzx": _about("ZX"),
    "ZZ": _at(_about("ZZ"), PI / 2),
    "xy": StandardGate(1, 2, lambda on, a, b, angle: _couplings(on, a, b, -angle / 2, -angle / 2)),
    "Rxxyyzz": StandardGate(3, 2, _couplings),
    "ecr": StandardGate(0, 2, _ecr),
    "ms": StandardGate(3, 2, _ms),
    "ccx ccnot": _controlled(X, 2),
    "ccz": _controlled(_at(P, PI), 2),
    "cswap": _controlled(SWAP),
    "rccx": StandardGate(0, 3, _rccx),
    "c3x": _controlled(X, 3),
    "c3sqrtx c3sx": _controlled(SX, 3),
    "rc3x rcccx": StandardGate(0, 4, _rc3x),
    "c4x": _controlled(X, 4),
    # Quantinuum's hints to its scheduler
    **{f"order{size} group{size}": _nothing(0, size) for size in range(2, 21)},
}
STANDARD_GATES = {name: gate for names, gate in _BY_NAMES.items() for name in names.split()}

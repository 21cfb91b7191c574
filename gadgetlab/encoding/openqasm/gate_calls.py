"""A call of a gate: which gate it names, its modifiers, and the qubits that it is spread over.

`Remarks`, which collects the warnings of calls and of other statements, is here too.
"""

import math
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial

import sympy
from openqasm3 import ast

from gadgetlab.encoding.circuits.circuit import Gate, Qubits
from gadgetlab.encoding.circuits.reading import exact_exponent, from_float, from_ten_digits, label
from gadgetlab.encoding.circuits.standard_gates import STANDARD_GATES
from gadgetlab.encoding.circuits.unitaries import Recipe, flips, in_basis, power
from gadgetlab.encoding.openqasm.evaluator import Evaluator
from gadgetlab.encoding.openqasm.scalars import Real, to_float
from gadgetlab.encoding.openqasm.syntax import OpaqueGate
from gadgetlab.errors import GadgetlabWarning, InputError

# Exporters declare these as opaque, and mean what everyone does.
KNOWN_OPAQUE = ("delay", "sleep", "Rz", "U1q", "ZZ", "RZZ", "Rxxyyzz")
# The global phase that OpenQASM 3's specification gives a gate, beside Qiskit's.
SPECIFIED_PHASE: dict[str, Callable[..., float]] = {
    "U": lambda theta, phi, lam: theta / 2,
    "u3": lambda theta, phi, lam: -(phi + lam) / 2,
    "u2": lambda phi, lam: -(phi + lam) / 2,
}
OTHER_PHASE_IN_SPECIFICATION = (
    "is read with Qiskit's global phase. The specification of OpenQASM 3 gives "
    "it another, and under ctrl or a fractional pow that can change the answer"
)
OTHER_PHASE_IN_QIBO = (
    "cu3 is read as Qiskit's, but Qibo wrote this file, and its cu3 has another relative phase. "
    "For Qibo's answer, follow each cu3(theta, phi, lambda) by u1(-(phi + lambda)/2) on its control"
)


@dataclass(frozen=True)
class Place:
    """A line of the program."""

    file: str  # empty for the main text
    line: int

    def __str__(self) -> str:
        return f"line {self.line} of {self.file}" if self.file else f"line {self.line}"


class Remarks:
    """Tracks the place in the text, and collects warnings.

    Each kind of warning is given once, for its first place, with a count of the others.
    """

    def __init__(self) -> None:
        self.places: list[Place] = []  # the statements being run, outermost first
        self._first: dict[str, str] = {}
        self._lines: dict[str, set[Place]] = defaultdict(set)

    def where(self) -> str:
        """Return the current place, as the opening of a message."""
        if not self.places:
            return ""
        outer, inner = self.places[0], self.places[-1]
        return f"{inner}: " if inner == outer else f"{inner}, reached from {outer}: "

    def add(self, kind: str, message: str) -> None:
        """Note a warning of this kind at the current place."""
        self._first.setdefault(kind, self.where() + message)
        self._lines[kind].update(self.places[-1:])

    def warn(self) -> None:
        """Give the warnings that were collected."""
        for kind, message in self._first.items():
            others = len(self._lines[kind]) - 1
            if others > 0:
                message += f" (and likewise on {_counted(others, 'more line')})"
            warnings.warn(message, GadgetlabWarning, stacklevel=7)


@dataclass(frozen=True, eq=False)
class Definition:
    """A gate that the program defines, and where."""

    node: ast.QuantumGateDefinition
    file: str
    rank: int  # a gate's body sees only the definitions before it


Inliner = Callable[[Definition, tuple[Real, ...], Qubits, Qubits], list[Gate]]


@dataclass(frozen=True)
class GateCaller:
    """Expands calls of gates, both the program's own and the standard ones."""

    definitions: Mapping[str, Definition]
    inline: Inliner  # from a definition, its arguments, its qubits and the controls to gates
    remarks: Remarks
    exact: bool
    is_from_qibo: bool

    def applications(
        self,
        call: ast.QuantumGate | ast.QuantumPhase,
        values: Evaluator,
        within: Definition | None,
        controls: Qubits,
    ) -> Iterator[tuple[Qubits, list[Gate]]]:
        """Yield the qubits and elementary gates of each application. A register gives several."""
        name = gate_name(call)
        nodes = call.arguments if isinstance(call, ast.QuantumGate) else [call.argument]
        arguments = tuple(values.real(node) for node in nodes)
        states, exponents = _modifiers(call, values)
        width, build = self._gate(name, arguments, within)
        given = len(call.qubits) - len(states)
        if given != width and not (name == "gphase" and given > 0):
            raise InputError(
                f"{name!r} takes {_counted(width + len(states), 'qubit')} here, "
                f"not {len(call.qubits)}"
            )
        operands = [values.qubits(operand) for operand in call.qubits]
        for qubits in _broadcast(operands[: len(states) + width]):  # gphase on a register is one
            values.budget.spend()
            if len(set(qubits)) < len(qubits):
                raise InputError(f"{label(name, qubits)} names a qubit twice")
            # Controls commute with inverses and powers, so they can all go outermost.
            own = qubits[: len(states)]
            recipe: Recipe = partial(build, qubits[len(states) :])
            for exponent in reversed(exponents):
                recipe = power(recipe, exponent, values.budget)
            on_zero = [qubit for qubit, state in zip(own, states, strict=True) if not state]
            yield qubits, in_basis(flips(on_zero), recipe(controls + own))

    def _gate(
        self, name: str, arguments: tuple[Real, ...], within: Definition | None
    ) -> tuple[int, Callable[[Qubits, Qubits], list[Gate]]]:
        """Look up a gate; return its number of qubits and a function of them and the controls."""
        own = self.definitions.get(name)
        if own and own is within:
            raise InputError(f"the gate {name!r} calls itself")
        if own and (not within or own.rank < within.rank):
            if not isinstance(own.node, OpaqueGate):
                _require_angles(name, len(own.node.arguments), arguments)
                return len(own.node.qubits), partial(self.inline, own, arguments)
            if name not in KNOWN_OPAQUE:
                raise InputError(f"{name!r} has no definition, so its matrix is not known")
        if name not in STANDARD_GATES:
            raise InputError(f"the gate {name!r} is not defined{' before its use' if own else ''}")
        standard = STANDARD_GATES[name]
        _require_angles(name, standard.angles, arguments)
        angles = [self._angle(argument) for argument in arguments]

        def build(qubits: Qubits, controls: Qubits) -> list[Gate]:
            if controls and name in SPECIFIED_PHASE and _has_other_phase(name, arguments):
                self.remarks.add("controlled U", f"{name} {OTHER_PHASE_IN_SPECIFICATION}")
            if self.is_from_qibo and name == "cu3" and _has_other_phase("u3", arguments):
                self.remarks.add("Qibo", OTHER_PHASE_IN_QIBO)
            return standard.build(controls, *qubits, *angles)

        return standard.qubits, build

    def _angle(self, value: Real) -> sympy.Expr:
        """Convert an argument to an angle, recognising floats that are multiples of pi."""
        if not isinstance(value, float):
            return value
        angle = from_float(value)
        if self.exact and angle.is_Float and (near := from_ten_digits(value)) is not None:
            message = f"the angle {value:.12g} is taken to be {near}, which it is to ten digits"
            self.remarks.add("ten digits", message)
            return near
        return angle


def _has_other_phase(name: str, arguments: tuple[Real, ...]) -> bool:
    """Say whether the specification's global phase differs from Qiskit's at these angles."""
    extra = SPECIFIED_PHASE[name](*(to_float(angle) % (4 * math.pi) for angle in arguments))
    return abs(math.remainder(extra, 2 * math.pi)) > 1e-14


def gate_name(call: ast.QuantumGate | ast.QuantumPhase) -> str:
    return call.name.name if isinstance(call, ast.QuantumGate) else "gphase"


def _modifiers(
    call: ast.QuantumGate | ast.QuantumPhase, values: Evaluator
) -> tuple[list[bool], list[sympy.Expr]]:
    """Return the state that each control waits for, and the exponents, outermost first."""
    states, exponents = [], []
    for modifier in call.modifiers:
        kind, argument = modifier.modifier.name, modifier.argument
        if kind in ("inv", "pow"):
            exponent = sympy.S.NegativeOne if argument is None else values.real(argument)
            exponents.append(exact_exponent(exponent) if isinstance(exponent, float) else exponent)
            continue
        count = 1 if argument is None else values.integer(argument)
        if not 1 <= count <= len(call.qubits):
            raise InputError(f"{kind}({count}) does not fit {_counted(len(call.qubits), 'qubit')}")
        states += [kind == "ctrl"] * count
    return states, exponents


def _broadcast(operands: list[Qubits]) -> Iterator[Qubits]:
    """Yield the qubits of each application. A single qubit is paired with all of a register."""
    sizes = {len(operand) for operand in operands} - {1}
    if len(sizes) > 1:
        raise InputError(f"registers of sizes {' and '.join(map(str, sorted(sizes)))} do not match")
    for place in range(min(sizes, default=1)):
        yield tuple(operand[place % len(operand)] for operand in operands)


def _require_angles(name: str, count: int, arguments: tuple[Real, ...]) -> None:
    if len(arguments) != count:
        raise InputError(f"{name!r} takes {_counted(count, 'angle')}, not {len(arguments)}")


def _counted(count: int, noun: str) -> str:
    """Write a count with its noun, in the plural where needed."""
    return f"1 {noun}" if count == 1 else f"{count} {noun}s"

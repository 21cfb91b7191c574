"""A Qiskit circuit to a `Circuit`, keeping Qiskit's global phases."""

import math
import warnings
from collections.abc import Collection

import numpy as np
import sympy
from qiskit import circuit as qk
from qiskit.circuit import library
from qiskit.exceptions import QiskitError
from scipy.linalg import block_diag

from gadgetlab._options import spell
from gadgetlab.algebra.numbers import rationalised
from gadgetlab.encoding.circuits import unitaries
from gadgetlab.encoding.circuits.circuit import Circuit, Gate, Qubits
from gadgetlab.encoding.circuits.reading import (
    LARGEST_DENOMINATOR,
    Recorder,
    WorkLimit,
    exact_exponent,
    from_float,
    label,
    require_shallow,
)
from gadgetlab.encoding.circuits.standard_gates import STANDARD_GATES, phase
from gadgetlab.encoding.circuits.unitaries import Recipe, flips, in_basis, inverse, power
from gadgetlab.errors import GadgetlabWarning, InputError
from gadgetlab.text.grammar import canonical_name

ROUNDING = 4e-15  # for each row of a matrix
PROBES = (-2.3, 0.7, 11.9)  # values at which an angle must be what its slopes say
DECOMPOSED_NUMERICALLY = (
    library.UnitaryGate,
    library.HamiltonianGate,
    library.Isometry,
    library.UCGate,
)


def from_qiskit(source: qk.QuantumCircuit, symbols: Collection[str] = ()) -> Circuit:
    """Convert a Qiskit circuit, which must be unitary but for final measurements.

    The parameters named in `symbols` may be unbound.
    """
    _warn_of_layout(source)
    converter = _Converter(source.num_qubits, symbols)
    converter.budget.allow(len(source.data))
    converter.record(source, tuple(range(source.num_qubits)), 0)
    return converter.recorder.circuit


def _warn_of_layout(source: qk.QuantumCircuit) -> None:
    """Warn if transpiling has moved the qubits, and say where the bits must then go."""
    if source.layout is None:
        return
    start = source.layout.initial_index_layout(filter_ancillas=True)
    end = source.layout.final_index_layout(filter_ancillas=True)
    if not start == end == list(range(source.num_qubits)):
        message = (
            "this transpiled circuit has a layout, and is read on its physical qubits. For the "
            f"original order, put your input bits at the places {start} and your output bits at "
            f"{end}, with 0 elsewhere; or pass the circuit as it was before transpile()"
        )
        warnings.warn(message, GadgetlabWarning, stacklevel=6)


def _linear_angle(value: qk.ParameterExpression, owner: str) -> sympy.Expr:
    """Convert an angle that is linear in its parameters, and refuse any other."""
    parameters = sorted(value.parameters, key=str)
    try:
        slopes = [float(value.gradient(parameter)) for parameter in parameters]
        constant = float(value.bind(dict.fromkeys(parameters, 0)))
        is_linear = True
        for probe in PROBES:  # a step function has a constant slope too
            found = float(value.bind(dict.fromkeys(parameters, probe)))
            is_linear &= math.isclose(found, constant + probe * sum(slopes), abs_tol=1e-9)
    except (TypeError, ArithmeticError, RuntimeError):
        is_linear = False
    if not is_linear:
        raise InputError(f"{owner} has the angle {value}, which is not linear in its parameters")
    terms = zip(slopes, parameters, strict=True)
    return sympy.Add(_exact(constant), *(_exact(s) * sympy.Symbol(p.name) for s, p in terms))


def _exact(number: float) -> sympy.Expr:
    """Read a coefficient as a simple fraction, a simple multiple of pi, or else its decimal."""
    fraction = sympy.Rational(number).limit_denominator(LARGEST_DENOMINATOR)
    return fraction if float(fraction) == number else rationalised(from_float(number))


def _is_unbound(value: object) -> bool:
    return isinstance(value, qk.ParameterExpression) and bool(value.parameters)


def _steps(source: qk.QuantumCircuit, qubits: Qubits) -> list[tuple[qk.Operation, Qubits]]:
    """List a circuit's operations, less barriers and delays, with its qubits placed on ours."""
    return [
        (step.operation, tuple(qubits[source.find_bit(qubit).index] for qubit in step.qubits))
        for step in source.data
        if not isinstance(step.operation, qk.Barrier | qk.Delay)
    ]


class _Converter:
    """Expands Qiskit's operations into elementary gates, and records them."""

    def __init__(self, qubits: int, symbols: Collection[str]) -> None:
        self.symbols = symbols
        standard = library.get_standard_gate_name_mapping()
        self.standard = {name: gate.base_class for name, gate in standard.items()}
        self.recorder = Recorder(qubits)
        self.budget = WorkLimit()

    def _angle(self, value: float | qk.ParameterExpression, owner: str) -> sympy.Expr:
        """Convert a parameter to an angle. `owner` names the gate in an error."""
        if isinstance(value, qk.ParameterExpression) and value.parameters:
            for name in sorted(parameter.name for parameter in value.parameters):
                if name not in self.symbols and canonical_name(name) not in self.symbols:
                    raise InputError(
                        f"{owner} has the unbound parameter {name}; assign it a value, or list "
                        f"it in {spell(symbols=...)}"
                    )
            return _linear_angle(value, owner)
        try:
            return from_float(float(value))
        except TypeError:
            raise InputError(f"{owner} has the angle {value}, which is no real number") from None

    def record(self, source: qk.QuantumCircuit, qubits: Qubits, depth: int) -> None:
        """Record a circuit on these qubits. It may hold measurements and resets."""
        require_shallow(depth)
        for operation, on in _steps(source, qubits):
            self.budget.spend()
            if isinstance(operation, qk.Measure):
                self.recorder.measure(on)
            elif isinstance(operation, qk.Reset):
                self.recorder.reset(*on)
            elif isinstance(operation, qk.ControlFlowOp):
                inside = dict.fromkeys(step.name for block in operation.blocks for step in block)
                raise InputError(
                    f"{label(operation.name, on)} puts {', '.join(inside)} under a condition or "
                    "in a loop; only plain unitary circuits have one amplitude"
                )
            elif not isinstance(operation, qk.Gate | library.Isometry) and _is_defined(operation):
                self.record(operation.definition, on, depth + 1)
            else:
                self.recorder.apply(operation.name, on, self._expand(operation, on, (), depth))
        self.recorder.apply(
            "gphase", (), phase((), self._angle(source.global_phase, "the global phase"))
        )

    def _expand(self, gate: qk.Operation, qubits: Qubits, on: Qubits, depth: int) -> list[Gate]:
        """Return the elementary gates of a gate on `qubits`, controlled by those in `on`."""
        require_shallow(depth)
        self.budget.spend()
        owner = label(gate.name, qubits)
        for parameter in getattr(gate, "params", ()):
            if isinstance(parameter, qk.ParameterExpression):
                self._angle(parameter, owner)
        if isinstance(gate, qk.AnnotatedOperation):
            return self._annotated(gate.base_op, gate.modifiers, qubits, depth + 1)(on)
        if (
            isinstance(gate, qk.ControlledGate)
            and gate.num_qubits == gate.num_ctrl_qubits + gate.base_gate.num_qubits
        ):
            own, targets = qubits[: gate.num_ctrl_qubits], qubits[gate.num_ctrl_qubits :]
            gates = self._expand(gate.base_gate, targets, on + own, depth + 1)
            if gate.base_gate.name == "u" and len(gate.params) == 4:  # cu has a phase of its own
                gates += phase(on + own, self._angle(gate.params[3], owner))
            return in_basis(_open_controls(own, gate.ctrl_state), gates)
        # By class too: a user's own gate may have a standard name.
        if isinstance(gate, self.standard.get(gate.name, ())) and gate.name in STANDARD_GATES:
            standard = STANDARD_GATES[gate.name]  # the base of cu may carry a fourth angle
            angles = (self._angle(parameter, owner) for parameter in gate.params[: standard.angles])
            return standard.build(on, *qubits, *angles)
        if isinstance(gate, library.PauliEvolutionGate) and not _commutes(gate):
            raise InputError(
                f"{owner} has terms that may not commute, so its gates only approximate it; "
                "decompose() the circuit to accept that"
            )
        if _prepares_vector(gate) and gate.name.endswith("_dg"):
            return inverse(self._expand(library.StatePreparation(gate.params), qubits, on, depth))
        return self._checked(gate, qubits, on, depth + 1)

    def _checked(self, gate: qk.Operation, qubits: Qubits, on: Qubits, depth: int) -> list[Gate]:
        """Expand a gate by Qiskit's decomposition, or from its matrix if that strays from it.

        The decomposition is preferred because it keeps simple angles.
        """
        is_small = len(qubits) <= unitaries.MAX_MATRIX_QUBITS
        if not is_small and isinstance(gate, DECOMPOSED_NUMERICALLY):
            message = (
                f"a gate on more than {unitaries.MAX_MATRIX_QUBITS} qubits is read as Qiskit "
                "decomposes it, with no check against its matrix; small amplitudes may be lost"
            )
            warnings.warn(message, GadgetlabWarning, stacklevel=2)
        has_symbols = any(map(_is_unbound, getattr(gate, "params", ())))
        matrix = _matrix(gate) if is_small and not has_symbols else None
        order = qubits[::-1]  # Qiskit's first qubit is the least significant
        if (definition := _decomposition(gate)) is None:
            if matrix is None:
                name = label(gate.name, qubits)
                raise InputError(f"{name} has no definition, so its matrix is not known")
            return unitaries.gates_of(matrix, order, on)
        if matrix is None:
            return self._inlined(definition, qubits, on, depth)
        with warnings.catch_warnings():  # about parts of a decomposition that is yet to be judged
            warnings.simplefilter("ignore", GadgetlabWarning)
            gates = self._inlined(definition, qubits, (), depth)
            found = unitaries.matrix_of(gates, order)
            if abs(found[:, : matrix.shape[1]] - matrix).max() <= ROUNDING * len(matrix):
                return self._inlined(definition, qubits, on, depth) if on else gates
        return unitaries.gates_of(unitaries.complete_unitary(matrix, found), order, on)

    def _inlined(
        self, definition: qk.QuantumCircuit, qubits: Qubits, on: Qubits, depth: int
    ) -> list[Gate]:
        """Expand each gate of a definition, and its global phase, under the controls `on`."""
        gates = []
        for operation, targets in _steps(definition, qubits):
            gates += self._expand(operation, targets, on, depth)
        self.budget.hold(len(gates))
        return gates + phase(on, self._angle(definition.global_phase, "the global phase"))

    def _annotated(
        self,
        base: qk.Operation,
        modifiers: list[qk.annotated_operation.Modifier],
        qubits: Qubits,
        depth: int,
    ) -> Recipe:
        """Return the recipe for a gate under Qiskit's modifiers: controls, powers and inverses."""
        if not modifiers:
            return lambda on: self._expand(base, qubits, on, depth)
        require_shallow(depth)
        *earlier, last = modifiers
        count = last.num_ctrl_qubits if isinstance(last, qk.ControlModifier) else 0
        own, inner = qubits[:count], self._annotated(base, earlier, qubits[count:], depth + 1)
        if isinstance(last, qk.ControlModifier):
            return lambda on: in_basis(_open_controls(own, last.ctrl_state), inner(on + own))
        exponent = last.power if isinstance(last, qk.PowerModifier) else -1
        return power(inner, exact_exponent(float(exponent)), self.budget)


def _open_controls(controls: Qubits, state: int) -> list[Gate]:
    """Return an X for each control that waits for 0 in Qiskit's `ctrl_state`."""
    return flips([qubit for place, qubit in enumerate(controls) if not state >> place & 1])


def _commutes(gate: library.PauliEvolutionGate) -> bool:
    """Say whether the terms of an evolution are known to commute."""
    terms = gate.operator
    total = sum(terms[1:], terms[0]) if isinstance(terms, list) else terms
    return hasattr(total, "group_commuting") and len(total.group_commuting()) == 1


def _prepares_vector(gate: qk.Operation) -> bool:
    """Say whether it prepares a state that is given by its amplitudes, not by a label or number."""
    return isinstance(gate, library.StatePreparation) and (
        len(gate.params) == 2**gate.num_qubits and not isinstance(gate.params[0], str)
    )


def _is_defined(operation: qk.Operation) -> bool:
    return getattr(operation, "definition", None) is not None


def _decomposition(gate: qk.Operation) -> qk.QuantumCircuit | None:
    """Return the circuit that Qiskit gives for a gate, or None if it has none."""
    from qiskit.transpiler.passes import HighLevelSynthesis

    try:
        if _is_defined(gate):
            return gate.definition
    except QiskitError:  # its numerical decompositions can fail
        return None
    if not (isinstance(gate, library.PermutationGate) or hasattr(gate, "to_circuit")):
        return None
    holder = qk.QuantumCircuit(gate.num_qubits)
    holder.append(gate, holder.qubits)
    return HighLevelSynthesis(qubits_initially_zero=False)(holder)


def _matrix(gate: qk.Operation) -> unitaries.Matrix | None:
    """Return the matrix that a gate was asked to be, or None. An isometry gives some columns."""
    if isinstance(gate, library.DiagonalGate):
        return np.diag(np.array(gate.params, complex))
    if isinstance(gate, library.UCPauliRotGate):
        rotation = getattr(library, f"R{gate.rot_axes}Gate")
        return np.asarray(block_diag(*(rotation(angle).to_matrix() for angle in gate.params)))
    if isinstance(gate, library.UCGate):
        is_complete = not gate.up_to_diagonal and 2 * len(gate.params) == 2**gate.num_qubits
        return np.asarray(block_diag(*gate.params)) if is_complete else None
    if _prepares_vector(gate):
        return np.asarray(np.c_[gate.params] / np.linalg.norm(gate.params), complex)
    if isinstance(gate, library.Isometry):
        is_complete = len(gate.iso_data) == 2**gate.num_qubits
        return np.asarray(gate.iso_data, complex) if is_complete else None
    if isinstance(gate, qk.Gate) and hasattr(gate, "__array__"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # SciPy's, about the way that Qiskit calls it
            return np.asarray(gate.to_matrix(), complex)
    return None

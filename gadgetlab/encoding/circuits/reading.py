"""What the readers of Qiskit and of OpenQASM share.

That is a bound on their work, the rules for measurements and resets, and the recognition of floats
that stand for multiples of pi.
"""

import math
from fractions import Fraction

import sympy

from gadgetlab.encoding.circuits.circuit import MAX_GATES, MAX_QUBITS, Circuit, Gate, Qubits
from gadgetlab.errors import InputError, LimitError

MAX_STEPS = 1_000_000
MAX_GATE_NESTING = 100
# Those that cost nothing, or stay one controlled phase however many controls they are given.
PRICED_GATES = frozenset(
    {"x", "y", "z", "s", "sdg", "si", "t", "tdg", "ti", "p", "u1", "phase", "phaseshift", "gphase"}
    | {"cx", "CX", "cnot", "cy", "cz", "cp", "cu1", "cphase", "cphaseshift", "swap"}
    | {"ccx", "ccnot", "ccz", "c3x", "c4x", "mcx", "mcphase"}
)
LARGEST_DENOMINATOR = 1024
TEN_DIGITS = 2e-10  # in half turns; it covers ten significant digits of up to 10 radians too


class WorkLimit:
    """Bounds the work that a short input can ask for. A step is about one plain statement."""

    def __init__(self) -> None:
        self._left = MAX_STEPS

    def allow(self, steps: int) -> None:
        """Raise the limit by so many steps."""
        self._left += steps

    def allow_for(self, text: str) -> None:
        """Raise the limit in proportion to a text, since a long one is no sign of endless work."""
        self.allow(2 * len(text))

    def spend(self, steps: int = 1) -> None:
        """Count steps, and raise LimitError once there are too many."""
        self._left -= steps
        if self._left < 0:
            raise LimitError(f"expanding the gates and loops takes over {MAX_STEPS:,} steps")

    def hold(self, gates: int) -> None:
        """Account for a list of this many gates."""
        _require_few(gates)
        self.spend(gates // 16)


def _require_few(gates: int) -> None:
    if gates > MAX_GATES:
        raise LimitError(f"a circuit may have at most {MAX_GATES:,} elementary gates")


def require_shallow(depth: int) -> None:
    """Refuse gates or statements that are nested too deeply."""
    if depth > MAX_GATE_NESTING:
        raise LimitError(f"gates may nest {MAX_GATE_NESTING} deep")


def label(name: str, qubits: Qubits) -> str:
    """Name a gate and its qubits in a message."""
    noun = "qubits" if len(qubits) > 1 else "qubit"
    return f"{name!r} on {noun} {', '.join(map(str, qubits))}"


class Recorder:
    """Collects a circuit, and refuses what would leave it without a single amplitude."""

    def __init__(self, qubits: int = 0) -> None:
        self.circuit = Circuit(qubits)
        self._touched: set[int] = set()
        self._measured: set[int] = set()

    def widen(self, qubits: int) -> None:
        """Give the circuit at least so many qubits."""
        if qubits > MAX_QUBITS:
            raise LimitError(f"a circuit may have at most {MAX_QUBITS:,} qubits")
        self.circuit.qubits = max(self.circuit.qubits, qubits)

    def measure(self, qubits: Qubits) -> None:
        """Note that these qubits are measured, so that no gate may follow on them."""
        self._measured.update(qubits)

    def reset(self, qubit: int) -> None:
        """Note that a qubit starts at 0. A reset after a gate is refused."""
        self._require_unmeasured("reset", (qubit,))
        if qubit in self._touched:
            raise InputError(
                f"{label('reset', (qubit,))} comes after a gate, so the circuit is not unitary"
            )
        self.circuit._starting_at_zero.add(qubit)

    def apply(self, name: str, qubits: Qubits, gates: list[Gate]) -> None:
        """Append the elementary gates of the gate `name` on these qubits."""
        self._require_unmeasured(name, qubits)
        _require_few(len(self.circuit._gates) + len(gates))
        self._touched.update(qubits)
        self.circuit._gates += gates
        if len(qubits) > 1 and name not in PRICED_GATES:
            self.circuit._decomposed.add(name)

    def _require_unmeasured(self, name: str, qubits: Qubits) -> None:
        if late := self._measured.intersection(qubits):
            raise InputError(
                f"{label(name, qubits)} follows a mid-circuit measurement of qubit {min(late)}"
            )


def from_float(number: float) -> sympy.Expr:
    """Convert a float to an angle. One within rounding of a simple multiple of pi becomes that."""
    if not math.isfinite(number):
        raise InputError(f"the angle {number} is not a finite number")
    multiple = _multiple_of_pi(number, 4e-16 * abs(number / math.pi), 2**24)
    return sympy.Float(number) if multiple is None else multiple


def from_ten_digits(number: float) -> sympy.Expr | None:
    """Return the nonzero multiple of pi that prints as `number` to ten digits, or None."""
    return _multiple_of_pi(number, TEN_DIGITS * (1 if abs(number) < 10 else 10), 2**16) or None


def _multiple_of_pi(number: float, tolerance: float, power_of_two: int) -> sympy.Expr | None:
    """Return a simple multiple of pi within `tolerance` half turns of `number`, or None.

    Its denominator is small, or divides `power_of_two`.
    """
    half_turns = Fraction(number / math.pi)
    if abs(half_turns) > 2**16:  # every large float is within rounding of some multiple
        return None
    for simple in (
        half_turns.limit_denominator(LARGEST_DENOMINATOR),
        Fraction(round(half_turns * power_of_two), power_of_two),
    ):
        if abs(half_turns - simple) <= tolerance:
            return sympy.pi * sympy.Rational(simple.numerator, simple.denominator)
    return None


def principal(angle: sympy.Expr) -> sympy.Expr:
    """Reduce an angle to (-pi, pi]. Within rounding of -pi counts as pi."""
    turns = (angle - sympy.pi) / (2 * sympy.pi)
    full_turns = sympy.ceiling(turns) if turns.is_Rational else math.ceil(float(turns) - 1e-13)
    return angle - 2 * sympy.pi * full_turns


def exact_exponent(number: float) -> sympy.Expr:
    """Convert a float to the simple fraction that it is nearest to, if there is one."""
    simple = Fraction(number).limit_denominator(LARGEST_DENOMINATOR)
    return sympy.Rational(simple) if float(simple) == number else sympy.Float(number)

"""Sum over paths: <output| circuit |input> as a polynomial and a scale."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations, count

import sympy

from gadgetlab.encoding.circuits.circuit import Circuit
from gadgetlab.encoding.polynomial import Polynomial, Terms
from gadgetlab.errors import InputError

Bits = str | Sequence[int] | None
# Each negated wire doubles a phase's monomials; past this many, a fresh variable is cheaper.
MOST_NEGATED = 2


@dataclass
class _Wire:
    """A qubit's state: `variable` XOR `flipped`, perhaps followed by a Hadamard.

    With no variable it is the constant `flipped`. The Hadamard waits until a gate needs it, so that
    the next one can cancel it.
    """

    flipped: bool
    first_name: str | None = None  # for its first variable, until it has one
    variable: str | None = None
    hadamard: bool = False


class _PathSum:
    """The phase polynomial so far, its variables, and the number of factors 1/sqrt(2)."""

    def __init__(self, qubits: int) -> None:
        self.angles: dict[frozenset[str], list[sympy.Expr]] = defaultdict(list)
        self.variables: list[str] = []
        self.hadamards = 0
        self.later_names = (f"x{number}" for number in count(qubits))

    def fresh(self, wire: _Wire) -> _Wire:
        """Return a wire that holds a new variable, which is to follow `wire`."""
        self.variables.append(wire.first_name or next(self.later_names))
        wire.first_name = None
        return _Wire(False, variable=self.variables[-1])

    def add_phase(self, angle: sympy.Expr, wires: Sequence[_Wire]) -> None:
        """Add angle times the product of the wires' values to the polynomial."""
        plain = [wire.variable for wire in wires if wire.variable and not wire.flipped]
        negated = [wire.variable for wire in wires if wire.variable and wire.flipped]
        if all(wire.variable or wire.flipped for wire in wires):
            for size in range(len(negated) + 1):
                for chosen in combinations(negated, size):
                    self.angles[frozenset((*plain, *chosen))].append(-angle if size % 2 else angle)

    def add_hadamard(self, wire: _Wire, after: _Wire) -> None:
        """Add the factor <after|H|wire>, and let `wire` hold the value of `after`."""
        self.add_phase(sympy.pi, [wire, after])
        self.hadamards += 1
        wire.flipped, wire.variable, wire.hadamard = after.flipped, after.variable, False

    def apply(self, circuit: Circuit, wires: list[_Wire]) -> None:
        """Take the wires through every gate of a circuit."""
        for kind, qubits, angle in circuit._gates:
            if kind == "h":
                wires[qubits[0]].hadamard ^= True
            elif kind == "x":
                self.apply_x(wires[qubits[0]])
            elif kind == "swap":
                wires[qubits[0]], wires[qubits[1]] = wires[qubits[1]], wires[qubits[0]]
            elif not angle.is_zero:
                self.apply_phase(angle, [wires[qubit] for qubit in qubits])

    def apply_x(self, wire: _Wire) -> None:
        """Apply an X gate, behind the wire's Hadamard if one is waiting."""
        if wire.hadamard:  # X H = H Z
            self.add_phase(sympy.pi, [wire])
        else:
            wire.flipped = not wire.flipped

    def apply_phase(self, angle: sympy.Expr, wires: list[_Wire]) -> None:
        """Apply a controlled phase, making new variables only where a wire needs one."""
        settled = [wire for wire in wires if not wire.hadamard and not wire.variable]
        if not all(wire.flipped for wire in settled):
            return
        wires = [wire for wire in wires if wire.hadamard or wire.variable]
        if settled and len(wires) == 1 and wires[0].hadamard and angle == sympy.pi:
            # A CNOT whose controls are settled, by Z H = H X. A plain Z stays a clause.
            wires[0].flipped = not wires[0].flipped
            return
        for wire in wires:
            if wire.hadamard:
                self.add_hadamard(wire, self.fresh(wire))
        negated = [wire for wire in wires if wire.flipped]
        if len(negated) > MOST_NEGATED or len(wires) > 3:
            for wire in negated:
                self.add_hadamard(wire, self.fresh(wire))
                self.add_hadamard(wire, self.fresh(wire))
        self.add_phase(angle, wires)


def sum_over_paths(circuit: Circuit, input: Bits = None, output: Bits = None) -> Polynomial:
    """Write <output|circuit|input> as an exponential sum, with a variable for each Hadamard.

    This is the sum over paths of Dawson et al. (2005). Bit strings have qubit 0 leftmost, and are
    all zeros by default. Qubit q's first variable is xq. Later variables are numbered on from the
    last qubit.

    >>> polynomial = sum_over_paths(Circuit(2).h(0, 1).phase("pi/4", 0, 1).h(0, 1), "00", "01")
    >>> print(polynomial, "|", polynomial.scale)
    pi*x0*x1/4 + pi*x1 | 1/4
    """
    start = read_bits("input", input, circuit.qubits)
    end = read_bits("output", output, circuit.qubits)
    for qubit in sorted(circuit._starting_at_zero):
        if start[qubit]:
            raise InputError(f"the circuit resets qubit {qubit}, so its input bit must be 0")
    paths = _PathSum(circuit.qubits)
    wires = [_Wire(bit, f"x{qubit}") for qubit, bit in enumerate(start)]
    paths.apply(circuit, wires)
    fixed: dict[str, bool] = {}
    for wire, bit in zip(wires, end, strict=True):
        if wire.hadamard:
            paths.add_hadamard(wire, _Wire(bit))
        elif wire.variable:
            fixed[wire.variable] = bit != wire.flipped
        else:  # <bit| H H |wire>: as in the paper, each qubit has a variable
            paths.add_hadamard(wire, paths.fresh(wire))
            paths.add_hadamard(wire, _Wire(bit))
    terms: Terms = defaultdict(lambda: sympy.S.Zero)
    for monomial, angles in paths.angles.items():
        if all(fixed.get(name, True) for name in monomial):
            terms[frozenset(name for name in monomial if name not in fixed)] += sympy.Add(*angles)
    free = [name for name in paths.variables if name not in fixed]
    return Polynomial.of(terms, free, sympy.sqrt(2) ** -paths.hadamards)


def read_bits(what: str, bits: Bits, length: int) -> list[bool]:
    """Read `length` bits from text or a sequence. None means all zeros."""
    if bits is None:
        return [False] * length
    if isinstance(bits, Iterable):
        text = "".join({"True": "1", "False": "0"}.get(str(bit), str(bit)) for bit in bits)
        if len(text) == length and set(text) <= {"0", "1"}:
            return [bit == "1" for bit in text]
    raise InputError(f"the {what} must be {length} bits, qubit 0 leftmost; got {bits!r}")

"""A small circuit builder that needs no Qiskit. Every circuit is reduced to its four gates."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations
from typing import NamedTuple, SupportsComplex, SupportsFloat

import numpy as np
import sympy

from gadgetlab.errors import InputError, LimitError, require_count
from gadgetlab.text.single_values import to_constant

MAX_QUBITS = 100_000
MAX_GATES = 1_000_000
Qubits = tuple[int, ...]
Number = str | SupportsFloat | SupportsComplex


class Gate(NamedTuple):
    """One of the four elementary gates."""

    kind: str  # "h", "x", "swap", or "phase": exp(i*angle) when all its qubits are 1
    qubits: Qubits
    angle: sympy.Expr = sympy.S.Zero


class Circuit:
    """A quantum circuit for `encode` and `amplitude`, built without Qiskit.

    Each method adds gates and returns the circuit itself, so calls can be chained.

    Args:
        qubits: The number of qubits. They are numbered from 0.

    Raises:
        InputError: That number is negative or not an integer.
        LimitError: There are over 100,000 qubits, or later over a million elementary gates.

    >>> bell = Circuit(2).h(0).x(1, controls=[0])
    >>> bell
    Circuit(2 qubits, 4 gates)
    """

    def __init__(self, qubits: int) -> None:
        self.qubits = require_count("the number of qubits", qubits)
        if self.qubits > MAX_QUBITS:
            raise LimitError(f"a circuit may have at most {MAX_QUBITS:,} qubits")
        self._gates: list[Gate] = []
        self._starting_at_zero: set[int] = set()  # qubits that were reset before their first gate
        self._decomposed: set[str] = set()  # names of gates on several qubits that were broken up

    @classmethod
    def random_iqp(cls, qubits: int, *, seed: int = 0, probability: float = 0.5) -> Circuit:
        """Make a random IQP circuit: Hadamards, some Z, CZ and CCZ gates, and Hadamards again.

        Args:
            qubits: The number of qubits.
            seed: The seed of the random choices.
            probability: The chance that each possible Z, CZ and CCZ is there.

        Returns:
            A new Circuit.

        Raises:
            InputError: The probability is not between 0 and 1, or a count is negative.

        >>> Circuit.random_iqp(3, probability=1)
        Circuit(3 qubits, 13 gates)
        """
        if not 0 <= probability <= 1:
            raise InputError(f"probability must lie between 0 and 1; got {probability}")
        generator = np.random.default_rng(require_count("seed", seed))
        circuit = cls(qubits).h(*range(qubits))
        for degree in (1, 2, 3):
            for subset in combinations(range(qubits), degree):
                if generator.random() < probability:
                    circuit.phase(sympy.pi, *subset)
        return circuit.h(*range(qubits))

    def h(self, *qubits: int) -> Circuit:
        """Add a Hadamard gate on each of the qubits.

        Args:
            qubits: Their numbers.

        Returns:
            This circuit.

        Raises:
            InputError: A qubit is not in the circuit.

        >>> Circuit(2).h(0, 1)
        Circuit(2 qubits, 2 gates)
        """
        for qubit in qubits:
            self._add("h", [qubit])
        return self

    def x(self, qubit: int, *, controls: Iterable[int] = ()) -> Circuit:
        """Add an X gate, or with controls a CNOT, a Toffoli gate and so on.

        Args:
            qubit: The qubit to flip.
            controls: The qubits that must all be 1. With any, it counts as H, a phase and H.

        Returns:
            This circuit.

        Raises:
            InputError: A qubit is repeated or is not in the circuit.

        >>> Circuit(3).x(2, controls=[0, 1])
        Circuit(3 qubits, 3 gates)
        """
        involved = self._checked([*controls, qubit])
        if len(involved) == 1:
            return self._add("x", involved)
        return self.h(qubit).phase(sympy.pi, *involved).h(qubit)

    def phase(self, theta: Number, *qubits: int) -> Circuit:
        """Add a gate that multiplies by exp(i * theta) when all the qubits are 1.

        Args:
            theta: The angle in radians, as a number or as text such as "pi/4", which is exact.
            qubits: Their numbers. With none, it is a global phase.

        Returns:
            This circuit.

        Raises:
            InputError: The angle is no number, or a qubit is repeated or is not in the circuit.

        >>> Circuit(2).phase("pi", 0, 1)  # CZ
        Circuit(2 qubits, 1 gates)
        """
        return self._add("phase", qubits, to_constant("the angle", theta))

    def swap(self, first: int, second: int) -> Circuit:
        """Add a gate that exchanges two qubits.

        Args:
            first, second: Their numbers.

        Returns:
            This circuit.

        Raises:
            InputError: A qubit is repeated or is not in the circuit.

        >>> Circuit(2).h(0).swap(0, 1)
        Circuit(2 qubits, 2 gates)
        """
        return self._add("swap", [first, second])

    def _checked(self, qubits: Iterable[int]) -> Qubits:
        """Return the qubits as a tuple, refusing any that is repeated or out of range."""
        numbers = tuple(require_count("a qubit", qubit) for qubit in qubits)
        if len(set(numbers)) < len(numbers) or max(numbers, default=-1) >= self.qubits:
            raise InputError(f"a gate needs distinct qubits from 0 to {self.qubits - 1}: {numbers}")
        return numbers

    def _add(self, kind: str, qubits: Iterable[int], angle: sympy.Expr = sympy.S.Zero) -> Circuit:
        """Append one elementary gate, and return the circuit."""
        if len(self._gates) >= MAX_GATES:
            raise LimitError(f"a circuit may have at most {MAX_GATES:,} elementary gates")
        self._gates.append(Gate(kind, self._checked(qubits), angle))
        return self

    def __repr__(self) -> str:
        return f"Circuit({self.qubits} qubits, {len(self._gates)} gates)"

"""Amplitudes between states of photons: from text, from a mapping, or by a gate's name."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import sympy

from gadgetlab.errors import InputError, LimitError, near_miss, require_count
from gadgetlab.text.single_values import NumberLike
from gadgetlab.text.targets.value_lists import read_values

State: TypeAlias = tuple[int, ...]  # the photons in each mode
MapLike: TypeAlias = str | Mapping[tuple[Sequence[int] | str, Sequence[int] | str], NumberLike]

MOST_PHOTONS = 20
EXAMPLE = 'a map is written as in "0 -> 0: 1; 1 -> 1: 1; 2 -> 2: -1", or is a name such as cnot'
ENTRY = re.compile(r"([^:]*?)(?:->|→)([^:]*):(.*\S.*)")  # IN -> OUT: VALUE

# On qubits, by input and output. A basis state that is no input here stays as it is.
QUBIT_GATES = {
    "x": {"0 1": "1", "1 0": "1"},
    "y": {"0 1": "I", "1 0": "-I"},
    "z": {"1 1": "-1"},
    "h": {"0 0": "1/sqrt(2)", "0 1": "1/sqrt(2)", "1 0": "1/sqrt(2)", "1 1": "-1/sqrt(2)"},
    "cz": {"11 11": "-1"},
    "cnot": {"10 11": "1", "11 10": "1"},
    "swap": {"01 10": "1", "10 01": "1"},
    "iswap": {"01 10": "I", "10 01": "I"},
    "ccz": {"111 111": "-1"},
    "toffoli": {"110 111": "1", "111 110": "1"},
    "fredkin": {"101 110": "1", "110 101": "1"},
}
SYNONYMS = {"cx": "cnot", "csign": "cz", "ccx": "toffoli", "cswap": "fredkin"}
NONLINEAR_SIGN = "0 -> 0: 1; 1 -> 1: 1; 2 -> 2: -1"
GATE_NAMES = ("ns", *QUBIT_GATES)


class Transition(NamedTuple):
    """An input state and an output state, between which a map gives an amplitude."""

    input: State
    output: State

    def __str__(self) -> str:
        return f"{state_text(self.input)} -> {state_text(self.output)}"


def state_text(state: State) -> str:
    """Write a state with a digit for each mode, or with commas if a mode needs two digits.

    >>> state_text((1, 0, 2)), state_text((12, 0)), state_text((12,))
    ('102', '12,0', '12,')
    """
    if max(state) < 10:
        return "".join(map(str, state))
    if len(state) == 1:
        return f"{state[0]},"
    return ",".join(map(str, state))


def read_map(given: MapLike) -> dict[Transition, sympy.Expr]:
    """Return the amplitudes that a map lists, in their order, or those of a named gate.

    >>> {str(transition): value for transition, value in read_map("z").items()}
    {'10 -> 10': 1, '01 -> 01': -1}
    """
    entries = _entries(given)
    if not entries:
        raise InputError(f"the map is empty; {EXAMPLE}")
    try:
        values = read_values([value for _, _, value in entries])
    except InputError as error:
        raise InputError(f"{error}\n{EXAMPLE}") from None
    amplitudes: dict[Transition, sympy.Expr] = {}
    for (first, last, _), value in zip(entries, values, strict=True):
        transition = Transition(read_state(first), read_state(last))
        if fault := _fault(transition, amplitudes):
            raise InputError(f"{transition!s:.80} {fault}; {EXAMPLE}")
        if sum(transition.input) > MOST_PHOTONS:
            raise LimitError(f"a state may have at most {MOST_PHOTONS} photons")
        amplitudes[transition] = value
    return amplitudes


def gate_name(amplitudes: Mapping[Transition, sympy.Expr]) -> str | None:
    """Return the name of the gate that has exactly these amplitudes, or None."""
    return next((name for name in GATE_NAMES if read_map(name) == amplitudes), None)


def _fault(transition: Transition, earlier: Mapping[Transition, object]) -> str:
    """Return what is wrong with a transition, given the `earlier` ones, or "" if nothing is."""
    modes = len(next(iter(earlier), transition).input)
    if {len(state) for state in transition} != {modes}:
        return f"has another number of modes than the first state, which has {modes}"
    if sum(transition.input) != sum(transition.output):
        return "changes the number of photons, which linear optics cannot"
    return "is listed twice" if transition in earlier else ""


def _entries(given: MapLike) -> list[tuple[object, object, NumberLike]]:
    """Return the input, output and value of each entry of a map, none of them read yet."""
    if isinstance(given, Mapping):
        if not all(isinstance(key, tuple) and len(key) == 2 for key in given):
            raise InputError("a map's keys are pairs (input, output), as in {('10', '01'): 1}")
        return [(*key, value) for key, value in given.items()]
    if not isinstance(given, str):
        raise InputError(f"got {given!r:.60}; {EXAMPLE}")
    if re.fullmatch(r"[A-Za-z]+", given.strip()):
        return _named(given.strip().lower())
    entries: list[tuple[object, object, NumberLike]] = []
    for part in filter(str.strip, re.split(r"[;\n]", given)):
        if not (match := ENTRY.fullmatch(part.strip())):
            raise InputError(f"{part.strip()!r:.60} is not of the form IN -> OUT: VALUE; {EXAMPLE}")
        entries.append((match[1], match[2], match[3]))
    return entries


def _named(name: str) -> list[tuple[object, object, NumberLike]]:
    """Return the entries of a named gate, with each qubit on two modes."""
    if name == "ns":
        return _entries(NONLINEAR_SIGN)
    if (gate := QUBIT_GATES.get(SYNONYMS.get(name, name))) is None:
        advice = near_miss(name, [*GATE_NAMES, *SYNONYMS]) or EXAMPLE
        raise InputError(
            f"unknown gate {name!r:.40}; choose from {', '.join(GATE_NAMES)}; {advice}"
        )
    changed = [(*key.split(), value) for key, value in gate.items()]
    qubits = len(changed[0][0])
    entries: list[tuple[object, object, NumberLike]] = []
    for bits in (f"{number:0{qubits}b}" for number in range(1 << qubits)):
        own = [entry for entry in changed if entry[0] == bits] or [(bits, bits, "1")]
        entries += [(_on_rails(first), _on_rails(last), value) for first, last, value in own]
    return entries


def _on_rails(bits: str) -> str:
    """Return the photons of a basis state: qubit p with the value v is a photon in mode 2p + v."""
    return "".join("01" if bit == "1" else "10" for bit in bits)


def read_state(given: object) -> State:
    """Return the photons in each mode, from "102", "1,0,2", "|102>" or a sequence of counts."""
    if isinstance(given, str):
        text = given.strip().removeprefix("|").rstrip(">⟩").strip()
        if re.fullmatch(r"[0-9]+", text):
            return tuple(map(int, text))
        if re.fullmatch(r"(?:[0-9]{1,9}\s*,\s*)+(?:[0-9]{1,9})?", text):
            return tuple(map(int, re.findall("[0-9]+", text)))
    elif isinstance(given, Iterable) and (counts := tuple(given)):
        return tuple(require_count("the photons in a mode", count) for count in counts)
    raise InputError(
        f"{given!r:.60} is no state: give the photons in each mode, as in 102 or 1,0,2; {EXAMPLE}"
    )

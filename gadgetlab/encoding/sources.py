"""Whatever can be encoded, as an object, text or a file, becomes a `Polynomial` here."""

import os
import re
import sys
from collections.abc import Collection, Sequence
from contextlib import nullcontext
from importlib.util import find_spec
from pathlib import Path
from typing import Protocol, TypeAlias

from gadgetlab.encoding.circuits.circuit import Circuit
from gadgetlab.encoding.circuits.paths import Bits, sum_over_paths
from gadgetlab.encoding.dimacs import COMMENT, CnfFormula, is_dimacs, read_dimacs
from gadgetlab.encoding.openqasm.detection import QASM_COMMENT, is_qasm
from gadgetlab.encoding.polynomial import Polynomial, PolynomialLike, read_polynomial
from gadgetlab.errors import GadgetlabError, InputError, missing_extra
from gadgetlab.text.formats import refusals
from gadgetlab.text.reading import Log
from gadgetlab.text.source import decode, decompress_bytes, is_file, looks_like_path, read_bytes


class QiskitCircuit(Protocol):
    """Stands for `qiskit.QuantumCircuit`, which is optional and slow to import."""

    @property
    def num_qubits(self) -> int: ...


Source: TypeAlias = PolynomialLike | Polynomial | Circuit | QiskitCircuit | os.PathLike[str]


def to_polynomial(
    source: Source, input: Bits, output: Bits, variables: Sequence[str] = (), exact: bool = False
) -> Polynomial:
    """Return a source's polynomial, with `variables` added, or that of <output|circuit|input>."""
    read = read_source(source, variables, exact)
    if isinstance(read, Circuit):
        read = sum_over_paths(read, input, output)
    elif input is not None or output is not None:
        raise InputError(
            "input and output bits apply to circuits, and this is a polynomial or formula"
        )
    if isinstance(read, CnfFormula):
        raise InputError("a CNF formula is no sum of phases; `encode` and `amplitude` take one")
    if unknown := set(variables) - set(read.variables):
        raise InputError(f"the circuit has no path variable {min(unknown)}")
    return read


def read_source(
    source: Source,
    variables: Sequence[str] = (),
    exact: bool = False,
    symbols: Collection[str] = (),
) -> Polynomial | Circuit:
    """Tell what kind of source this is, and read it as a polynomial, a formula or a circuit."""
    if isinstance(source, Polynomial | Circuit):
        return source
    if "qiskit" in sys.modules and isinstance(source, sys.modules["qiskit"].QuantumCircuit):
        from gadgetlab.encoding.circuits.from_qiskit import from_qiskit

        return from_qiskit(source, symbols)
    if isinstance(source, os.PathLike) or (
        isinstance(source, str) and (is_file(source) or looks_like_path(source))
    ):
        data = read_bytes(source)
        try:
            return _read_file(
                decompress_bytes(data, Log()), Path(source), variables, exact, symbols
            )
        except GadgetlabError as error:
            raise type(error)(f"{source}: {error}") from error
    if not isinstance(source, str):
        return read_polynomial(source, variables, symbols)
    text = source.lstrip("\ufeff")
    if not is_dimacs(source) and is_qasm(text):
        return _read_qasm(text, None, exact)
    if re.fullmatch(r"(?!pi)[A-Za-z]{4,}\w*", source) and not (variables or symbols):
        raise InputError(f"there is no file {source!r}, and one word is taken for a file's name")
    with refusals.naming_logic(source):
        if is_dimacs(source):
            return read_dimacs(source, variables)
        return read_polynomial(source, variables, symbols)


def _read_file(
    data: bytes, path: Path, variables: Sequence[str], exact: bool, symbols: Collection[str]
) -> Polynomial | Circuit:
    """Read a file's bytes, in the format that its content or else its suffix shows."""
    refusals.refuse_bytes(data, "give a polynomial, OpenQASM or DIMACS CNF")
    sketch = decode(data, comments="(?s).+")  # enough to tell the format, and so its comments
    suffixes = {suffix.lower() for suffix in path.suffixes}
    if is_dimacs(sketch) or suffixes & {".cnf", ".dimacs"}:
        with refusals.naming_logic(sketch):
            return read_dimacs(decode(data, COMMENT), variables)
    if path.suffix.lower() == ".qasm" or is_qasm(sketch):
        with nullcontext() if "OPENQASM" in sketch else refusals.naming_logic(sketch):
            return _read_qasm(decode(data, QASM_COMMENT), path.parent, exact)
    with refusals.naming_logic(sketch):
        if ".wcnf" in suffixes:  # its newer form has no header, and may have no other mark
            raise InputError(f"this is WCNF, a formula with weights; {refusals.ONLY_CNF}")
        return read_polynomial(decode(data, "#.*"), variables, symbols)


def _read_qasm(text: str, folder: Path | None, exact: bool) -> Circuit:
    """Read OpenQASM, if the optional packages for it are installed.

    `folder` is where includes are looked for, and `exact` lets ten digits stand for a multiple of
    pi.
    """
    if not (find_spec("openqasm3") and find_spec("antlr4")):
        raise missing_extra("reading OpenQASM", "circuits")
    from gadgetlab.encoding.openqasm.statements import run_program

    return run_program(text, folder, exact)

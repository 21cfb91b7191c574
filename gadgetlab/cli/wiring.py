"""Fitting a command to Typer: its groups of options, the checks on its output, and its help."""

import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import TypeVar

from gadgetlab._files import (
    damaged_files,
    overwriting_input,
    require_writable,
    sparing_inputs,
)
from gadgetlab.cli.output import warn, write_errors
from gadgetlab.errors import InputError

OUTPUTS = ("out", "certificate")
NOT_JSON = ".csv .mat .mtx .npy .npz .pdf .png .svg .tex .tsv .xlsx"

Command = TypeVar("Command", bound=Callable[..., None])
_checks_of_output: dict[Callable[..., None], Callable[[str], object]] = {}
EXAMPLES = {
    "design": ["--degree 3 --theta pi/4", '--formula "a ^ b" -o xor.json'],
    "verify": ["valiant-xor", '"[0 -1 1; -1 0 1; 1 1 1]" --values 1,1,1,-1'],
    "signature": ["valiant-xor", '"[0 -1 1; -1 0 1; 1 1 1]" --degree 2'],
    "list": ["--published"],
    "show": ["clause-3 --theta pi"],
    "decide": ["--degree 3 --inner 1", '--formula "a ^ b" --inner 2'],
    "solve": [
        "--degree 2 --theta pi/3 --inner 1",
        '1,1,1,-1 --template "[a b c; b a c; c c 1]" --all',
    ],
    "family": ['"[0 -1 1; -1 0 1; 1 1 1]" 1,1,1,-1'],
    "minimal": ['--formula "a | b"'],
    "atlas": ['"a ^ b ^ c ^ d"', "--symmetric --open"],
    "constraints": ["--degree 2 --inner 1"],
    "basis": ["--degree 2 --theta pi --inner 0"],
    "certificate": ["clause-2-inner-0"],
    "encode": ['"pi*x*y + pi/4*y*z" -o graph.mtx'],
    "amplitude": ['"pi*x*y + pi/4*y*z" --exact'],
    "permanent": ['"[1 2; 3 4]"'],
    "draw": ["valiant-xor -o xor.svg", "--degree 2 --minimal -o bounds.pdf"],
    "proof": ['"a ^ b ^ c" -o parity', "valiant-xor -o xor", "--degree 4 --inner 2 -o quartic"],
    "cite": ["valiant-xor", "--all"],
    "photonics": ['"pi*x*y*z"'],
    "gate": ["--degree 2"],
    "figures": ["--samples 2"],
}


def output_checked_by(check: Callable[[str], object]) -> Callable[[Command], Command]:
    """Mark a command whose -o is no JSON file. `check` gets the path before the command runs."""

    def mark(command: Command) -> Command:
        _checks_of_output[command] = check
        return command

    return mark


class OptionGroup:
    """A dataclass of options. A command that takes one as a parameter has all of its fields."""


def flatten_options(command: Callable[..., None]) -> Callable[..., None]:
    """Return `command` as Typer needs it, with one flat list of parameters.

    The result also checks the output's path before any work is done.
    """
    parameters: list[inspect.Parameter] = []
    groups = {}
    for name, parameter in inspect.signature(command).parameters.items():
        if inspect.isclass(kind := parameter.annotation) and issubclass(kind, OptionGroup):
            groups[name] = kind
            parameters += inspect.signature(kind).parameters.values()
        else:
            parameters.append(parameter)

    @wraps(command)
    def flat(**given: object) -> None:
        outputs = [path for name in OUTPUTS if isinstance(path := given.get(name), str)]
        write_errors.clear()
        damaged_files.clear()
        if list(_possible_inputs(given)).count(0) > 1:
            raise InputError("standard input can be read once, so only one argument can be -")
        _refuse_to_overwrite_arguments(outputs, given)
        for path in outputs:
            _checks_of_output.get(command, _check_json_output)(path)
        for name, kind in groups.items():
            given[name] = kind(
                **{key: given.pop(key) for key in inspect.signature(kind).parameters}
            )
        try:
            with sparing_inputs(outputs):
                command(**given)
        except EOFError as error:  # Typer would take it for Ctrl-D, and say only "Aborted!"
            raise OSError(f"a file or a connection ended too early: {error}") from error

    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    by_keyword = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in parameters]
    flat.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    return flat


def _check_json_output(path: str) -> None:
    """Require a writable path, and warn if its suffix belongs to another format."""
    require_writable(path)
    if (suffix := Path(path).suffix.lower()) in NOT_JSON.split():
        warn(f"{path} will hold JSON, since this command cannot write {suffix}")


def _refuse_to_overwrite_arguments(outputs: list[str], given: Mapping[str, object]) -> None:
    """Raise InputError if an argument names one of the output files as an input.

    Inputs that no argument names are found later, as they are read.
    """
    for output in filter(os.path.isfile, outputs):
        for source in _possible_inputs(given):
            is_same = False
            with suppress(OSError, ValueError):  # most arguments are no files
                is_same = os.path.samestat(os.stat(source), os.stat(output))
            if is_same:
                raise overwriting_input(output)


def _possible_inputs(given: Mapping[str, object]) -> Iterator[str | int]:
    """Yield whatever might name an input file, and the descriptor 0 for "-".

    That is every text that was given, and GADGET in GADGET:VARIABLES.
    """
    for name, value in given.items():
        for text in value if isinstance(value, list) else [value]:
            if isinstance(text, str) and name not in (*OUTPUTS, "save"):
                yield from [0] if text == "-" else [text, text.lstrip(), text.rpartition(":")[0]]


def summary(command: Callable[..., None]) -> str:
    """Return the first line of a command's help, which Typer would cut short in its list."""
    return (command.__doc__ or "").partition("\n")[0]


def epilog(command: str) -> str:
    """Return the examples that end a command's --help."""
    lines = [f"  gadgetlab {command} {arguments}" for arguments in EXAMPLES[command]]
    return "\n".join(["\b", "For example:", *lines])  # \b keeps the lines from being refilled

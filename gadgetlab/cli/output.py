"""Printing results: for people, or as one JSON object."""

import io
import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict
from typing import TYPE_CHECKING, Any, NoReturn

from gadgetlab.errors import GadgetlabError
from gadgetlab.text.reading import collected_readings

if TYPE_CHECKING:
    import sympy

    from gadgetlab.gadgets.gadget import Gadget

DONE, INVALID, BAD_INPUT, UNDECIDED, OUR_FAULT = 0, 1, 2, 3, 4
INTERRUPTED, CLOSED_PIPE = 130, 141  # as a shell reports those two signals
warned: list[str] = []  # during this command
write_errors: list[str] = []  # likewise


class Finished(BaseException):
    """Raised to end a command. It passes by Typer, which has other meanings for some statuses."""

    def __init__(self, status: int) -> None:
        self.status = status


def escape_what_cannot_be_encoded() -> None:
    """Make the output streams escape a letter that the terminal lacks, so no answer is lost."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            with suppress(OSError, ValueError):  # it is closed
                stream.reconfigure(errors="backslashreplace")


def tell(message: str) -> None:
    """Print a line on standard error, with its control characters escaped."""
    with suppress(OSError):  # a closed standard error must not change the exit status
        print("".join(c if c.isprintable() else repr(c)[1:-1] for c in message), file=sys.stderr)


def warn(message: object) -> None:
    """Print a warning, and keep it for the JSON too, as a script may read nothing else."""
    warned.append(str(message))
    tell(f"warning: {message}")


@contextmanager
def writing() -> Iterator[None]:
    """Catch a failed write in this block, so that `finish` still gives the result and the cause."""
    try:
        yield
    except (GadgetlabError, OSError, MemoryError) as error:
        write_errors.append(str(error) or "the machine ran out of memory while writing")


def finish(
    as_json: bool, record: Mapping[str, Any], *shown: object, status: int = DONE, latex: str = ""
) -> NoReturn:
    """Print the record, or each of `shown` that is not None, and leave with `status`.

    `latex` takes the place of `shown`, and is added to the record. A failed write is told last,
    and changes the status.
    """
    if latex:
        record, shown = {**record, "latex": latex}, (latex,)
    readings = collected_readings()
    if as_json:
        if readings:
            first, *others = map(asdict, readings)
            record = {**record, "read": first | {"others": others}}
        if warned:
            record = {**record, "warnings": warned}
        if write_errors:
            record = {**record, "write_errors": write_errors}
        print(json.dumps(record, allow_nan=False))
    else:
        print(*(part for part in shown if part is not None), sep="\n")
        for reading in readings:  # nothing may follow text that is for pasting
            print(reading, file=sys.stderr if {"latex", "code"} & set(record) else sys.stdout)
    print(end="", flush=True)
    for error in write_errors:
        tell(f"error: the result is printed, but was not saved: {error}")
    raise Finished(BAD_INPUT if write_errors else status)


def written(path: object) -> str | None:
    """Return the line that says where something was written, or None if there is no path."""
    return f"written to {path}" if path else None


def saved(write: Callable[[str], object], path: str | None) -> str | None:
    """Write to `path`, if one is given, and return the line that says so if that succeeds."""
    if path:
        with writing():
            write(path)
            return written(path)
    return None


def finite(number: Any) -> float | None:
    """Return the number as a float, or None if it overflows or underflows. JSON has no infinity."""
    value = float(number)
    return value if math.isfinite(value) and (value or not number) else None


def fields_of(gadget: "Gadget | None") -> dict[str, Any]:
    """Return a gadget's JSON fields, or only a null matrix if there is no gadget."""
    from gadgetlab.gadgets.store.records import gadget_fields

    return gadget_fields(gadget) if gadget else {"matrix": None}


def texts(expressions: "Iterable[sympy.Expr]") -> list[str]:
    """Write each expression as text that can be read back."""
    from gadgetlab.algebra.numbers import to_text

    return list(map(to_text, expressions))


def value_record(value: Any, exact: bool) -> dict[str, Any]:
    """Return a number's JSON fields. `decimal` is there for numbers that a float cannot hold."""
    import sympy

    from gadgetlab.algebra.balls import approximate
    from gadgetlab.algebra.numbers import to_text
    from gadgetlab.algebra.precision import wide
    from gadgetlab.text.single_values import to_expression

    expression = to_expression(value) if exact else sympy.sympify(wide.convert(value), strict=True)
    record = {
        "re": None,
        "im": None,
        "exact": to_text(expression) if exact else None,
        "decimal": None,
    }
    if expression.free_symbols:
        return record
    real, imaginary = approximate(expression, 17).as_real_imag()
    fits = finite(max(abs(real), abs(imaginary))) is not None
    return record | {
        "re": float(real) if fits else None,
        "im": float(imaginary) if fits else None,
        "decimal": to_text(real + imaginary * sympy.I),
    }


def evaluation_record(result: Any) -> dict[str, Any]:
    """Return the JSON fields of a computed permanent, sum or amplitude."""
    return {
        "value": value_record(result.value, result.exact),
        "method": result.method,
        "certainty": "exact" if result.exact else "numerical",
        "error": finite(result.error),
        "warning": result.warning,
        "assumes": texts(result.assumes),
        "modulus": result.modulus and value_record(result.modulus, True)["exact"],
    }

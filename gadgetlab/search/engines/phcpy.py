"""PHCpack's path tracker, through phcpy. It is not on PyPI, so it may live in another Python."""

import json
import os
import shutil
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from gadgetlab._work import Deadline
from gadgetlab.errors import EngineError, LimitError
from gadgetlab.search.constraints import phcpack_polynomial
from gadgetlab.search.engines import process

# PHCpack 2.4.86 overflows its stack on a polynomial of 5,000 terms, and is very slow on 2,800.
MOST_TERMS = 2500
MOST_TERMS_IN_ALL = 9000  # one path then takes most of a minute
NOT_INSTALLED = "No module named 'phcpy'"
TOO_LARGE = (
    f"this system is too large for phcpy, which is safe up to {MOST_TERMS:,} terms in a polynomial "
    f"and {MOST_TERMS_IN_ALL:,} in all. Use the builtin backend. With cells, phcpy does reach 4 "
    "ports with 8 inner vertices, and 5 ports with 10"
)


def interpreter() -> str:
    """Return the path of a Python with a working phcpy, or raise EngineError.

    Each candidate must track a trial path, since phcpy imports even if its library is missing.
    """
    chosen, broken = os.environ.get("GADGETLAB_PHCPY_PYTHON"), []
    # On Debian the system's Python is the one that has it, whatever comes first on PATH.
    pythons = [chosen] if chosen else [sys.executable, shutil.which("python3", path=os.defpath)]
    for python in filter(shutil.which, filter(None, pythons)):
        try:
            track(python, [{"x": 1, "": -2}], [-1], {"x": 1}, 1j, process.Limits(Deadline(60), 4))
        except (EngineError, LimitError) as error:
            if NOT_INSTALLED not in str(error):
                broken.append(f"{python} ({str(error).splitlines()[-1]})")
        else:
            return python
    fault = f"there is no Python with phcpy at {chosen}" if chosen else "phcpy is not installed"
    if broken:
        fault = f"phcpy cannot run in {' or '.join(broken)}: it needs PHCpack's compiled library"
    raise EngineError(
        f"{fault}. On Debian or Ubuntu: apt-get install python3-phcpy; if another Python has it, "
        "name that one in GADGETLAB_PHCPY_PYTHON"
    )


def require_small(lengths: Sequence[int]) -> None:
    """Raise LimitError if polynomials with these numbers of terms are too long for phcpy."""
    if max(lengths) > MOST_TERMS or sum(lengths) > MOST_TERMS_IN_ALL:
        raise LimitError(TOO_LARGE)


def track(
    python: str,
    target: Sequence[Mapping[str, complex]],
    offsets: Sequence[complex],
    point: Mapping[str, complex],
    gamma: complex,
    limits: process.Limits,
) -> dict[str, complex]:
    """Follow `point`, at which the `target` polynomials have the values `offsets`, to a zero.

    A polynomial maps each monomial's text to its coefficient. A failed path ends somewhere too:
    check the residual.
    """
    start = [{**p, "": p.get("", 0) - offset} for p, offset in zip(target, offsets, strict=True)]
    return next(iter(track_many(python, target, start, [point], gamma, limits)), {})


def track_many(
    python: str,
    target: Sequence[Mapping[str, complex]],
    start: Sequence[Mapping[str, complex]],
    points: Sequence[Mapping[str, complex]],
    gamma: complex,
    limits: process.Limits,
) -> list[dict[str, complex]]:
    """Follow zeros of the `start` polynomials to the `target`, and return where the paths end."""
    require_small(list(map(len, target)))
    job = {
        "start": list(map(phcpack_polynomial, start)),
        "target": list(map(phcpack_polynomial, target)),
        "names": list(points[0]),
        "points": [[[value.real, value.imag] for value in point.values()] for point in points],
        "gamma": [gamma.real, gamma.imag],
    }
    script = Path(__file__).with_name("phcpy_child.py").read_text()
    output = process.run("phcpy", [python, "-c", script], json.dumps(job), limits)
    ends = process.read_answer("phcpy", output.rpartition("\nanswer")[2])
    return [{name: complex(*pair) for name, pair in end.items()} for end in ends]

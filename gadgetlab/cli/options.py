"""Options that several commands share, and turning them into library values."""

import logging
import math
import re
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Annotated, Any

from typer import Argument, Option

import gadgetlab as gl
from gadgetlab.cli.output import tell
from gadgetlab.cli.wiring import OptionGroup
from gadgetlab.errors import EngineError, InputError, missing_extra

ENGINE_HELP = "Compute the Groebner basis with this engine: flint, sympy, singular or msolve."

Latex = Annotated[bool, Option("--latex", help="Print the result as LaTeX, for a paper.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object instead of text.")]
Out = Annotated[
    str | None, Option("-o", "--out", metavar="FILE", help="Write the result to this file.")
]
Theta = Annotated[
    str | None,
    Option(
        metavar="ANGLE",
        help="The clause's angle, such as pi/4. Leave it out for a gadget that works at "
        "every angle.",
    ),
]
Inner = Annotated[
    int | None,
    Option(
        metavar="K",
        help="Give the gadget this many inner vertices, which are those that are not ports.",
    ),
]
Template = Annotated[
    str | None,
    Option(
        metavar="MATRIX",
        help='Give the matrix this shape, in place of --inner, as in "[a b c; b a c; c c 1]". '
        "Names are unknowns, and each ? is a new one. A file may hold it.",
    ),
]
Rules = Annotated[
    str,
    Option(
        metavar="NAME",
        help="Choose the conditions that a gadget must meet: complete (safe in any sum), "
        "paper (Algorithm 1 as printed), table (the values alone) or heralded (for "
        "optical gates).",
    ),
]
Seed = Annotated[
    int, Option(metavar="N", help="Seed the random choices. The same seed gives the same result.")
]
Timeout = Annotated[float, Option(metavar="SECONDS", help="Give up after this many seconds.")]
Memory = Annotated[float, Option(metavar="GB", help="Use at most this much memory.")]
MaxSeconds = Annotated[
    float, Option(metavar="SECONDS", help="Refuse work that is estimated to take longer than this.")
]
Scheduler = Annotated[
    str | None,
    Option(metavar="ADDRESS", help="Run on the Dask cluster whose scheduler has this address."),
]
Real = Annotated[bool, Option("--real", help="Ask for real entries.")]
Symmetric = Annotated[bool, Option("--symmetric", help="Ask for a symmetric matrix.")]
Weights = Annotated[
    str | None,
    Option(
        metavar="SET", help="Allow only these entries: rational, integer, or a list such as -1,0,1."
    ),
]
UpToScale = Annotated[
    bool, Option("--up-to-scale", help="Any nonzero multiple of the target will do.")
]
Pins = Annotated[
    list[str] | None,
    Option(
        metavar="ROW,COLUMN=VALUE",
        help="Fix one entry of the matrix, as in 0,1=1/2. Repeat the option to fix more, or to "
        "tie entries by a name, as in 0,1=u and 1,0=u.",
    ),
]
Define = Annotated[
    list[str] | None,
    Option(
        metavar="NAME=VALUE",
        help="Give a value to a name in the matrix, as in a=1/2. Repeat the option for more names.",
    ),
]
Ports = Annotated[
    str | None,
    Option(
        metavar="ENTRY:EXIT,...",
        help="Name the vertices at which each port is entered and left, counting from 0, as "
        "in 0:3,3:0. A stored gadget knows its own ports.",
    ),
]
Source = Annotated[
    str,
    Argument(
        help="Give a polynomial such as pi*x*y, or a file that holds a polynomial, an "
        "OpenQASM circuit or a formula in DIMACS CNF."
    ),
]
InputBits = Annotated[
    str | None,
    Option(
        "--input",
        metavar="BITS",
        help="Start the circuit in this basis state, with qubit 0 leftmost. The default is "
        "all zeros.",
    ),
]
OutputBits = Annotated[
    str | None,
    Option(
        "--output",
        metavar="BITS",
        help="Take the amplitude of this basis state, with qubit 0 leftmost. The default is "
        "all zeros.",
    ),
]
Layout = Annotated[
    str,
    Option(
        metavar="NAME",
        help="Choose how the graph is built: paper follows the paper, and compact needs "
        "fewer vertices.",
    ),
]
CONNECTING_SECONDS = 10.0
WATCHING_SECONDS = 0.5


@dataclass(frozen=True)
class TargetOptions(OptionGroup):
    """The options that state a target: a clause, a table, a formula or values by count."""

    degree: Annotated[
        int | None,
        Option(
            metavar="D",
            help="The target is the clause on this many ports: its value is t = exp(i*theta) "
            "when every port is kept, and 1 otherwise.",
        ),
    ] = None
    theta: Theta = None
    values: Annotated[
        str | None,
        Option(
            metavar="TABLE",
            help="The target is this table of 2^d values, such as 0,4,4,0 or 0110. They are in "
            "binary order, with port 0 as the leftmost bit. A file, or - for standard input, may "
            "hold them.",
        ),
    ] = None
    formula: Annotated[
        str | None,
        Option(
            metavar="TEXT", help='The target is the 0/1 table of this formula, such as "a & ~b".'
        ),
    ] = None
    by_count: Annotated[
        str | None,
        Option(
            metavar="VALUES",
            help="The target is symmetric, with these values when 0, 1, 2, ... ports are kept, "
            "such as 0,0,1,1 for the majority of three.",
        ),
    ] = None
    sign: Annotated[
        bool, Option("--sign", help="Take the values (-1)^f for the formula or the bits f.")
    ] = False

    @property
    def is_table(self) -> bool:
        """Whether the target is given by its values, and so is not stated as a clause."""
        return any(text is not None for text in (self.values, self.formula, self.by_count))

    @property
    def given(self) -> bool:
        """Whether any target is stated. An angle alone states none."""
        return self.degree is not None or self.is_table or self.sign

    def read(self) -> "gl.Target":
        """Return the target, or raise InputError if the options state none, or more than one."""
        from gadgetlab.gadgets.target import signed

        tables = {"--values": self.values, "--formula": self.formula, "--by-count": self.by_count}
        given = [option for option, text in tables.items() if text is not None]
        if len(given) > 1:
            raise InputError(f"give {given[0]} or {given[1]}, and not both")
        if self.values is not None:
            target = gl.Target.table(self.values)
        elif self.formula is not None:
            target = gl.Target.formula(self.formula)
        elif self.by_count is not None:
            target = gl.Target.by_count(self.by_count)
        elif self.sign:
            raise InputError("--sign goes with --formula, or with bits for --values or --by-count")
        elif self.degree is None:
            raise InputError(
                "give a target: --degree D [--theta X], --values V0,V1,..., --by-count V0,V1,... "
                "or --formula F"
            )
        else:
            return gl.Target.clause(self.degree, self.theta)
        if self.theta is not None or self.degree not in (None, target.degree):
            raise InputError(f"{given[0]} is the whole target; leave out --degree and --theta")
        return signed(target) if self.sign else target


@dataclass(frozen=True)
class TargetArgument(TargetOptions):
    """The same options, and the target as a bare argument, for a command that has no other."""

    target: Annotated[
        str | None,
        Argument(
            help="Give a degree, a table or a formula here, or else with one of the options below."
        ),
    ] = None

    def __post_init__(self) -> None:
        """Move the bare argument to the option that it stands for."""
        from gadgetlab.text.targets.value_lists import is_table_text

        if self.target is None:
            return
        text = self.target.strip()
        if self.degree is not None or self.is_table:
            raise InputError(
                f"{text!r:.60} would be a second target; put quotes around text that has spaces"
            )
        if text in ("10", "11"):
            raise InputError(f"{text} could be a degree or two bits; write --degree or --values")
        if re.fullmatch(r"[1-9][0-9]?", text):
            object.__setattr__(self, "degree", int(text))
        else:
            object.__setattr__(self, "values" if is_table_text(text) else "formula", text)
        object.__setattr__(self, "target", None)


@dataclass(frozen=True)
class ClaimOptions(OptionGroup):
    """What is claimed of a matrix, beside its table and its rules."""

    ports: Ports = None
    edges: Annotated[
        str | None,
        Option(
            metavar="FROM:TO,...",
            help="The ports are these edges of the matrix, as in 0:1,1:2. A bit is 1 when the "
            "cycle cover takes its edge.",
        ),
    ] = None
    replaces: Annotated[
        str | None,
        Option(
            metavar="FROM:TO",
            help="The gadget stands for an edge between these two vertices, which belong to the "
            "host graph. The values are for unused and used.",
        ),
    ] = None
    map: Annotated[
        str | None,
        Option(
            metavar="TEXT",
            help="The claim is these amplitudes between states, written as photons per mode: "
            '"0 -> 0: 1; 1 -> 1: 1; 2 -> 2: -1". Or name a gate: ns, cz, cnot, toffoli, ...',
        ),
    ] = None
    heralds: Annotated[
        str | None,
        Option(
            metavar="PHOTONS",
            help="The last modes are ancillas, with these photons in and out, as in 1,0.",
        ),
    ] = None
    modulo: Annotated[
        str | None,
        Option(metavar="P", help="The claim holds modulo this number, such as 17 or 2^10+1."),
    ] = None

    def arguments(self) -> dict[str, Any]:
        """Return the claim as keyword arguments for `load_gadget` and `signature`."""
        return {
            "ports": ports_of(self.ports),
            "edges": _edges_of("--edges", "FROM:TO,..., as in --edges 0:1,1:2", self.edges),
            "replaces": _edges_of("--replaces", "FROM:TO, as in --replaces 0:1", self.replaces),
            "heralds": _heralds_of(self.heralds),
            "modulo": modulus_of(self.modulo),
            "map": self.map,
        }


def _matches(
    option: str, form: str, pattern: str, texts: list[str] | None
) -> Iterator[re.Match[str]]:
    """Yield the match of each text, or raise InputError that shows the option's `form`."""
    for text in texts or ():
        if not (match := re.fullmatch(pattern, text.strip(), re.DOTALL | re.ASCII)):
            raise InputError(f"{option} takes {form}; got {text!r}")
        yield match


def pins_of(texts: list[str] | None) -> dict[tuple[int, int], str]:
    """Read --pin into the value at each (row, column)."""
    found = _matches("--pin", "ROW,COLUMN=VALUE", r"(\d{1,9})\s*,\s*(\d{1,9})\s*=(.+)", texts)
    pins: dict[tuple[int, int], str] = {}
    for match in found:
        position = int(match[1]), int(match[2])
        if pins.setdefault(position, match[3]) != match[3]:
            raise InputError(f"entry {position} is pinned to two values")
    return pins


def definitions_of(texts: list[str] | None) -> dict[str, str]:
    """Read --define into the value of each name."""
    return {
        match[1]: match[2]
        for match in _matches("--define", "NAME=VALUE", r"([^=:]+):?=(.+)", texts)
    }


def ports_of(text: str | None) -> list[tuple[int, int]] | None:
    """Read --ports into (entry, exit) pairs. A single vertex is both."""
    found = _matches(
        "--ports", "ENTRY:EXIT,...", r"(\d{1,9})(?::(\d{1,9}))?", text.split(",") if text else None
    )
    return [(int(match[1]), int(match[2] or match[1])) for match in found] or None


def _edges_of(option: str, form: str, text: str | None) -> list[tuple[int, int]] | None:
    """Read --edges or --replaces into (from, to) pairs."""
    if text is None:
        return None
    found = _matches(option, form, r"(\d{1,9})\s*:\s*(\d{1,9})", text.split(","))
    return [(int(match[1]), int(match[2])) for match in found]


def modulus_of(text: str | None) -> int | None:
    """Read --modulo, which may be an expression such as 2^10+1."""
    from gadgetlab.text.single_values import to_expression

    if text is None:
        return None
    with suppress(InputError):
        if (number := to_expression(text)).is_Integer:
            return int(number)
    raise InputError(f"--modulo takes a whole number, as in --modulo 17; got {text!r:.60}")


def _heralds_of(text: str | None) -> list[int] | None:
    """Read --heralds into the photons of each ancilla. As in a state, 10 is two ancillas."""
    from gadgetlab.text.targets.maps import read_state

    if text is None:
        return None
    try:
        return list(read_state(text)) if text.strip() else []
    except InputError:
        form = "the photons in each ancilla, as in --heralds 1,0"
        raise InputError(f"--heralds takes {form}; got {text!r:.60}") from None


def attachments_of(texts: list[str] | None) -> list[tuple[str, str]]:
    """Read --attach into pairs of a gadget and its variables.

    The variables follow the last colon. A formula has its own.
    """
    parts = (text.strip().rpartition(":") for text in texts or ())
    return [(first, last) if colon else (last, "") for first, colon, last in parts]


@contextmanager
def executor_at(address: str | None, timeout: float = math.inf) -> Iterator[Executor | None]:
    """Yield an executor on the Dask cluster that --scheduler names, or None if it names none."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--scheduler", "dask") from None
    try:
        seconds = min(CONNECTING_SECONDS, max(1.0, timeout))
        client = Client(address, timeout=seconds, set_as_default=False)
    except (OSError, ValueError) as error:
        raise EngineError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    done = threading.Event()
    with _without_logs(), client:
        watch = address, lambda: len(client.nthreads()), done
        threading.Thread(target=_watch_workers, args=watch, daemon=True).start()
        try:
            yield client.get_executor(pure=False)
        finally:
            done.set()


@contextmanager
def _without_logs() -> Iterator[None]:
    """Within this block, silence logging.

    Dask logs tracebacks when its scheduler dies, which the command reports in one line.
    """
    before = logging.root.manager.disable
    logging.disable()
    try:
        yield
    finally:
        logging.disable(before)


def _watch_workers(address: str, count_workers: Callable[[], int], done: threading.Event) -> None:
    """Tell the user whenever the cluster is left with no workers, until `done` is set."""
    had_workers = True
    with suppress(Exception):  # if the scheduler goes, the tasks report it
        while not done.is_set():
            has_workers = count_workers() > 0
            if had_workers and not has_workers and not done.is_set():
                tell(f"the cluster at {address} has no workers; waiting for one to join")
            had_workers = has_workers
            done.wait(WATCHING_SECONDS)

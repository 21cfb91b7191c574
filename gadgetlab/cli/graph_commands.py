"""Commands from polynomials and circuits to numbers: `encode`, `amplitude` and `permanent`."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import gadgetlab as gl
from gadgetlab._files import GRAPH_FILE
from gadgetlab.cli import options as o
from gadgetlab.cli.output import (
    evaluation_record,
    finish,
    finite,
    tell,
    texts,
    value_record,
    warn,
    writing,
    written,
)
from gadgetlab.cli.wiring import output_checked_by
from gadgetlab.errors import InputError, require_choice

if TYPE_CHECKING:
    from gadgetlab.permanents.evaluation import Evaluation
    from gadgetlab.permanents.planning import Plan

Gadgets = Annotated[
    list[str] | None,
    Option(
        "--gadget",
        metavar="FILE_OR_NAME",
        help="Use this gadget for every clause that it fits. Repeat the option for more gadgets.",
    ),
]
Attach = Annotated[
    list[str] | None,
    Option(
        metavar="GADGET:VARIABLE,...",
        help="Multiply each term of the sum by a gadget, table or formula on these "
        "variables, as in valiant-xor:x,y.",
    ),
]
Variables = Annotated[
    str | None,
    Option(
        metavar="NAME,...",
        help="Sum over these variables too, though they do not occur in the source.",
    ),
]
Symbols = Annotated[
    str | None,
    Option(metavar="NAME,...", help="Keep these names in the angles as symbols: they are no bits."),
]
Values = Annotated[
    list[str] | None,
    Option(
        "--define",
        metavar="NAME=VALUE",
        help="Give a symbol of the graph a value. Repeat the option for more symbols.",
    ),
]
AllowInvalid = Annotated[
    bool, Option("--allow-invalid", help="Use gadgets even if they do not verify.")
]
Exact = Annotated[bool, Option("--exact", help="Compute exactly, without floating point.")]
ShowPlan = Annotated[bool, Option("--plan", help="Show the method and its cost, and stop.")]
Threads = Annotated[
    int | None,
    Option(
        metavar="N",
        help="Run the compiled methods on this many threads. The default is one for each core.",
    ),
]

SECONDS_TO_ANNOUNCE = 30


def _graph(
    source: str,
    variables: str | None,
    gadgets: list[str] | None,
    attach: list[str] | None,
    symbols: str | None,
    define: list[str] | None,
    **rest: Any,
) -> Any:
    """Encode the source as a graph, with the options that `encode` and `amplitude` share."""
    from gadgetlab.encoding.encode import in_zeros_and_ones
    from gadgetlab.encoding.zeros_and_ones import require_zero_and_one

    # Zeros and ones hold no symbols, so they must wait for the values.
    weights = rest.pop("weights", None) if define else None
    graph = gl.encode(
        source,
        variables=variables or (),
        gadgets=gadgets or (),
        attach=o.attachments_of(attach),
        symbols=symbols or (),
        **rest,
    )
    if not define:
        return graph
    graph = graph.at(define=o.definitions_of(define))
    if graph._wiring.entries.floating and (rest.get("exact") or weights is not None):
        option = "--exact" if weights is None else "--weights"
        raise InputError(f"with {option}, write the values of --define exactly, as in 3/10")
    if weights is None:
        return graph
    require_zero_and_one(weights)
    return in_zeros_and_ones(graph, sum_bound=None)


def _finish_with_plan(plan: Any, as_json: bool) -> None:
    """Print a plan's method and cost, and end the command."""
    sizes = {key: finite(getattr(plan, key)) for key in ("operations", "seconds", "peak_bytes")}
    finish(as_json, {"method": plan.method, "slices": plan.slices, **sizes}, plan)


def _run(
    plan: "Plan", max_seconds: float, threads: int | None, scheduler: str | None
) -> "Evaluation":
    """Carry out a plan, after announcing it if it will take long."""
    if SECONDS_TO_ANNOUNCE < plan.seconds <= max_seconds:
        tell(f"this may take about {plan.seconds:.0f} s of one core, by {plan.method}")
    with o.executor_at(scheduler) as executor:
        return plan.run(max_seconds=max_seconds, executor=executor, threads=threads)


@output_checked_by(GRAPH_FILE.require)
def encode(
    source: o.Source,
    input: o.InputBits = None,
    output: o.OutputBits = None,
    layout: o.Layout = "paper",
    variables: Variables = None,
    gadgets: Gadgets = None,
    attach: Attach = None,
    allow_invalid: AllowInvalid = False,
    symbols: Symbols = None,
    define: Values = None,
    weights: Annotated[
        str | None,
        Option(metavar="0,1", help="Make a matrix of zeros and ones, with a modulus."),
    ] = None,
    out: o.Out = None,
    as_json: o.Json = False,
) -> None:
    """Build the graph whose permanent is a polynomial's sum or a circuit's amplitude.

    -o writes its matrix as .mtx or .npy. A graph of fractions goes into .mtx exactly, as integers.
    A graph with symbols goes into .json.
    """
    from gadgetlab.algebra.numbers import is_exact, to_sympy, to_text
    from gadgetlab.encoding.graph_files import rows_as_text

    graph = _graph(
        source,
        variables,
        gadgets,
        attach,
        symbols,
        define,
        input=input,
        output=output,
        layout=layout,
        allow_invalid=allow_invalid,
        weights=weights,
    )
    note = is_rounded = None
    with writing():
        if out and graph._symbols:
            graph.save(out)
            note = f"{written(out)} with the scale in it, so that its permanent is the sum"
            is_rounded = False
        elif out and out.lower().endswith(".mtx") and graph._rational:
            graph = replace(graph._rational[0], scale=graph.save(out, integers=True))
            note = f"{written(out)} exactly, in integers; the scale above is that of the file"
            is_rounded = False
        elif out:
            graph.save(out)
            note, is_rounded = written(out), graph._is_rounded
    record = {
        "vertices": graph.vertices,
        "scale": value_record(graph.scale, is_exact(graph.scale)),
        "layout": layout,
        "rounded": is_rounded,
        "modulus": to_text(to_sympy(graph.modulus)) if graph.modulus else None,
        "assumes": texts(graph.assumes),
    }
    if as_json and graph._symbols:
        record["matrix"] = rows_as_text(graph._wiring.entries)
    finish(as_json, record, graph, note)


def amplitude(
    source: o.Source,
    input: o.InputBits = None,
    output: o.OutputBits = None,
    exact: Exact = False,
    layout: o.Layout = "paper",
    variables: Variables = None,
    gadgets: Gadgets = None,
    attach: Attach = None,
    allow_invalid: AllowInvalid = False,
    symbols: Symbols = None,
    define: Values = None,
    plan: ShowPlan = False,
    memory: o.Memory = 4,
    max_seconds: o.MaxSeconds = 3600,
    threads: Threads = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Compute a circuit's amplitude, a polynomial's sum or a formula's number of models."""
    from gadgetlab.display.summaries import source_line

    graph = _graph(
        source,
        variables,
        gadgets,
        attach,
        symbols,
        define,
        input=input,
        output=output,
        layout=layout,
        allow_invalid=allow_invalid,
        exact=exact,
    )
    chosen = graph.plan(memory_gb=memory)
    if plan:
        _finish_with_plan(chosen, as_json)
    result = graph._value_from(_run(chosen, max_seconds, threads, scheduler))
    record = evaluation_record(result) | {"vertices": graph.vertices}
    finish(as_json, record, result, source_line(graph))


def permanent(
    file: Annotated[str, Argument(help="Give a file, a pasted matrix, or - for standard input.")],
    exact: Annotated[
        bool, Option("--exact", help="Read decimals as fractions, and compute exactly.")
    ] = False,
    floats: Annotated[
        bool, Option("--float", help="Use floating point even for exact entries.")
    ] = False,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="Choose the method: glynn, ryser, repeats, frontier, contraction, or gurvits "
            "for an estimate. With auto, the cheapest is planned.",
        ),
    ] = "auto",
    define: o.Define = None,
    modulo: Annotated[
        str | None,
        Option(metavar="P", help="Give the residue modulo this number, such as 17 or 2^10+1."),
    ] = None,
    plan: ShowPlan = False,
    memory: o.Memory = 4,
    max_seconds: o.MaxSeconds = 3600,
    threads: Threads = None,
    samples: Annotated[
        int, Option(metavar="N", help="With --method gurvits, draw this many samples.")
    ] = 100_000,
    seed: o.Seed = 0,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Compute the permanent of a matrix. For a file from `encode`, give its sum as well."""
    from gadgetlab.encoding.graph import times_scale
    from gadgetlab.encoding.graph_files import first_full_double, read_heading
    from gadgetlab.permanents.planning import METHODS
    from gadgetlab.text.read_matrix import read_matrix_file

    require_choice("method", method, (*METHODS, "gurvits"))
    if exact and (floats or method == "gurvits"):
        raise InputError("--exact goes with neither --float nor --method gurvits")
    if plan and method == "gurvits":
        raise InputError("Gurvits' method has no plan: its cost is set by --samples")
    read = read_matrix_file(file, o.definitions_of(define), exact=exact)
    matrix: Any = read.matrix
    heading, modulus = read_heading(read.comments), o.modulus_of(modulo)
    if heading and modulus is None:
        modulus = heading.modulus
    if modulus is not None and (floats or method == "gurvits"):
        whose = "--modulo" if modulo else f"the modulus in {file}"
        raise InputError(f"{whose} goes with neither --float nor --method gurvits")
    if exact and heading and heading.is_rounded:
        raise InputError(
            f"{file} says that its entries are rounded, so no result from it is exact; leave out "
            "--exact, or give the graph's source to `gadgetlab amplitude --exact`"
        )
    if heading and modulus != heading.modulus:
        heading = None  # this residue does not give the sum
    if exact and (decimal := first_full_double(matrix)):
        heading = None  # its sum would not be exact
        warn(
            f"{decimal} looks rounded; the result is exact only for the decimals as they "
            "are written"
        )
    if method == "gurvits":
        result = gl.estimate_permanent(matrix, samples=samples, seed=seed)
    else:
        is_exact = exact if exact or floats else None  # with None, the entries decide
        chosen = gl.plan_permanent(
            matrix, method=method, exact=is_exact, memory_gb=memory, modulo=modulus
        )
        if plan:
            _finish_with_plan(chosen, as_json)
        result = _run(chosen, max_seconds, threads, scheduler)
    if heading is None:
        finish(as_json, evaluation_record(result), result)
    total = times_scale(result, heading.scale)
    record = evaluation_record(result) | {"sum": evaluation_record(total)}
    how = "With the modulus and the scale" if modulus else "Times the scale"
    lines = f"{how} that the file gives, the sum or amplitude is:", total
    finish(as_json, record, result, *lines)


COMMANDS: dict[str, Callable[..., None]] = {
    "encode": encode,
    "amplitude": amplitude,
    "permanent": permanent,
}

"""Commands that ask whether gadgets exist, and find them."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import gadgetlab as gl
from gadgetlab.cli import options as o
from gadgetlab.cli.clusters import executor_at
from gadgetlab.cli.gadget_commands import Name, keep, savable
from gadgetlab.cli.output import (
    DONE,
    INTERRUPTED,
    UNDECIDED,
    fields_of,
    finish,
    saved,
    tell,
    texts,
    warn,
)
from gadgetlab.cli.wiring import OptionGroup

if TYPE_CHECKING:
    from gadgetlab.search.problem import Problem
    from gadgetlab.search.results import Decision, Minimum


@dataclass(frozen=True)
class Restrictions(OptionGroup):
    rules: o.Rules = "complete"
    weights: o.Weights = None
    up_to_scale: o.UpToScale = False
    real: o.Real = False
    symmetric: o.Symmetric = False
    pin: o.Pins = None

    @property
    def arguments(self) -> dict[str, Any]:
        given = asdict(self)
        return {"pattern": o.pins_of(given.pop("pin")), **given}


Engine = Annotated[
    str | None,
    Option(metavar="NAME", help=f"{o.ENGINE_HELP} By default, cheaper ways are tried first."),
]


def _scale(gadget: "gl.Gadget | None") -> str | None:
    return texts([gadget.scale])[0] if gadget else None


def _question_record(problem: "Problem") -> dict[str, Any]:
    unasked = {"real": False, "weights": None, "up_to_scale": False}
    asked = {key: value for key, value in problem.record.items() if key != "inner"}
    return {"question": {"text": str(problem), **unasked, **asked}}


def _decision_record(decision: "Decision") -> dict[str, Any]:
    return {
        "certainty": decision.certainty,
        "assumes": texts(decision.assumes),
        "inner": decision.inner,
        "verdict": decision.verdict,
        "evidence": "; ".join(decision.evidence),
        "matrix": fields_of(decision.gadget)["matrix"],
        "scale": _scale(decision.gadget),
    }


def decide(
    inner: o.Inner,
    target: o.TargetArgument,
    restrictions: Restrictions,
    engine: Engine = None,
    timeout: o.Timeout = 60,
    memory: o.Memory = 4,
    seed: o.Seed = 0,
    certificate: Annotated[
        str | None,
        Option(
            metavar="FILE",
            help="With --engine singular, write the proof of an impossibility to this file.",
        ),
    ] = None,
    scheduler: o.Scheduler = None,
    latex: o.Latex = False,
    as_json: o.Json = False,
) -> None:
    """Decide whether a gadget with this many inner vertices exists."""
    with executor_at(scheduler, timeout) as executor:
        decision = gl.decide(
            target.read(),
            inner,
            **restrictions.arguments,
            engine=engine,
            timeout=timeout,
            memory_gb=memory,
            seed=seed,
            executor=executor,
        )
    if certificate and decision.certificate:
        saved(decision.certificate.save, certificate)
    elif certificate:
        tell('no certificate was written: one comes with "impossible" from --engine singular')
    status = UNDECIDED if decision.verdict == "unknown" else DONE
    if decision.interrupted:
        status = INTERRUPTED
    table = gl.to_latex(decision) if latex else ""
    record = _question_record(decision._problem) | _decision_record(decision)
    record["interrupted"] = decision.interrupted
    finish(as_json, record, decision, status=status, latex=table)


def solve(
    inner: o.Inner,
    target: o.TargetArgument,
    restrictions: Restrictions,
    backend: Annotated[
        str, Option(metavar="NAME", help="Choose the numerical solver: builtin or phcpy.")
    ] = "builtin",
    seed: o.Seed = 0,
    exact: Annotated[bool, Option("--exact", help="Turn the solution into an exact one.")] = False,
    start: Annotated[
        str | None,
        Option(
            metavar="FILE_OR_NAME",
            help="Start from this gadget, and deform it until it meets the target.",
        ),
    ] = None,
    starts: Annotated[
        int, Option(metavar="N", help="Give up after this many random starts.")
    ] = 100,
    timeout: o.Timeout = math.inf,
    out: o.Out = None,
    save: Name = None,
    scheduler: o.Scheduler = None,
    as_json: o.Json = False,
) -> None:
    """Search for a gadget: numerically, or among the weights allowed."""
    wanted = savable(target.read(), save, inner)
    try:
        with executor_at(scheduler, timeout) as executor:
            solution = gl.solve(
                wanted,
                inner,
                **restrictions.arguments,
                backend=backend,
                seed=seed,
                exact=exact,
                start=start,
                starts=starts,
                timeout=timeout,
                executor=executor,
            )
    except gl.NotFoundError as error:
        nothing: dict[str, Any] = {
            "matrix": None,
            "residual": None,
            "exact": False,
            "evidence": str(error),
        }
        nothing |= _question_record(error._problem) if error._problem else {}
        finish(as_json, nothing, error, status=UNDECIDED)
    if exact and not solution.exact:
        warn("no exact form was found, so the entries stay floats")
    record = fields_of(solution.gadget) | {
        key: getattr(solution, key) for key in ("residual", "exact", "certainty", "seed", "starts")
    }
    record |= _question_record(solution._problem) | {"scale": _scale(solution.gadget)}
    finish(as_json, record, solution, *keep(solution.gadget, out, save))


def minimal(
    target: o.TargetArgument,
    restrictions: Restrictions,
    engine: Engine = None,
    timeout: Annotated[
        float,
        Option(metavar="SECONDS", help="Spend at most this long on each number of inner vertices."),
    ] = 20,
    memory: o.Memory = 4,
    max_inner: Annotated[
        int | None, Option(metavar="K", help="Try no more inner vertices than this.")
    ] = None,
    seed: o.Seed = 0,
    out: o.Out = None,
    save: Name = None,
    scheduler: o.Scheduler = None,
    latex: o.Latex = False,
    as_json: o.Json = False,
) -> None:
    """Find the least number of inner vertices, or proven bounds on it."""
    wanted = savable(target.read(), save)
    with executor_at(scheduler, timeout) as executor:
        result = gl.minimal(
            wanted,
            **restrictions.arguments,
            timeout=timeout,
            memory_gb=memory,
            engine=engine,
            max_inner=max_inner,
            watch=_tell_bounds,
            seed=seed,
            executor=executor,
        )
    record = _question_record(result._problem) | {
        "lower": result.lower,
        "upper": result.upper,
        "rows": list(map(_decision_record, result.rows)),
        "matrix": fields_of(result.gadget)["matrix"],
        "scale": _scale(result.gadget),
        "none_exists": result.none_exists,
        "rational_matrix": fields_of(result.rational)["matrix"],
        "assumes": texts(result.assumes),
        "variables": result.target.variables,
        "interrupted": result.interrupted,
    }
    status = DONE if result.lower == result.upper or result.none_exists else UNDECIDED
    beside = ["", "The smallest gadget known with rational entries:", result.rational]
    if not result.gadget and (out or save):
        tell("nothing was written, since there is no gadget to write")
    kept = keep(result.gadget, out, save) if result.gadget else []
    shown = result, result.gadget, *beside * bool(result.rational), *kept
    finish(as_json, record, *shown, status=status, latex=gl.to_latex(result) if latex else "")


def _tell_bounds(result: "Minimum") -> None:
    from gadgetlab.display.search_summaries import bounds_text

    tell(f"so far {bounds_text(result)}; narrowing (Ctrl-C keeps what is proven)")


COMMANDS: dict[str, Callable[..., None]] = {
    "decide": decide,
    "solve": solve,
    "minimal": minimal,
}

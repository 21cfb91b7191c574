"""Commands that ask whether gadgets exist: `decide`, `solve`, `family`, `minimal` and `atlas`."""

import math
from collections.abc import Callable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

from typer import Option

import gadgetlab as gl
from gadgetlab.cli import options as o
from gadgetlab.cli.gadget_commands import GadgetSource, Name, keep, savable
from gadgetlab.cli.output import (
    DONE,
    INTERRUPTED,
    INVALID,
    UNDECIDED,
    fields_of,
    finish,
    saved,
    tell,
    texts,
    warn,
)
from gadgetlab.cli.wiring import OptionGroup
from gadgetlab.errors import InputError

if TYPE_CHECKING:
    from gadgetlab.search.atlas import Atlas
    from gadgetlab.search.problem import Problem
    from gadgetlab.search.results import Decision, Minimum, Solutions

SECONDS_FOR_ALL = 120  # a basis may never end, so `solve --all` always has a limit
Engine = Annotated[
    str | None,
    Option(metavar="NAME", help=f"{o.ENGINE_HELP} By default, cheaper ways are tried first."),
]


@dataclass(frozen=True)
class Restrictions(OptionGroup):
    """The options that narrow which gadgets count."""

    rules: o.Rules = "complete"
    weights: o.Weights = None
    up_to_scale: o.UpToScale = False
    real: o.Real = False
    symmetric: o.Symmetric = False
    pin: o.Pins = None

    @property
    def arguments(self) -> dict[str, Any]:
        """The restrictions as keyword arguments for `decide`, `solve` and `minimal`."""
        given = asdict(self)
        return {"pattern": o.pins_of(given.pop("pin")), **given}


def _scale(gadget: "gl.Gadget | None") -> str | None:
    return texts([gadget.scale])[0] if gadget else None


def _question_record(problem: "Problem") -> dict[str, Any]:
    """Return the JSON field "question", which holds all that was asked except the size."""
    unasked: dict[str, Any] = {"real": False, "weights": None, "up_to_scale": False, "tied": []}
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
    *,
    inner: o.Inner = None,
    template: o.Template = None,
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
    with o.executor_at(scheduler, timeout) as executor:
        decision = gl.decide(
            target.read(),
            inner,
            template=template,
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
    *,
    inner: o.Inner = None,
    template: o.Template = None,
    target: o.TargetArgument,
    restrictions: Restrictions,
    backend: Annotated[
        str,
        Option(
            metavar="NAME",
            help="Choose the numerical solver: builtin or phcpy. With --all there is also "
            "homotopy, which is builtin without its Groebner basis.",
        ),
    ] = "builtin",
    every: Annotated[
        bool,
        Option("--all", help="List every solution, or give the dimension of infinitely many."),
    ] = False,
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
    if every:
        if start or out or save is not None:
            raise InputError(
                "--all goes with none of --start, -o and --save; for a file, use --json"
            )
        with o.executor_at(scheduler, timeout) as executor:
            found = gl.solve_all(
                target.read(),
                inner,
                template=template,
                **restrictions.arguments,
                timeout=timeout if math.isfinite(timeout) else SECONDS_FOR_ALL,
                backend=backend,
                seed=seed,
                executor=executor,
            )
        if exact and not all(solution.exact for solution in found):
            warn("some solutions stay in floats, since no Groebner basis gave them")
        finish(
            as_json,
            _solutions_record(found),
            found,
            status=DONE if found or found.complete else UNDECIDED,
        )
    wanted = savable(target.read(), save, inner)
    try:
        with o.executor_at(scheduler, timeout) as executor:
            solution = gl.solve(
                wanted,
                inner,
                template=template,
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


def _solutions_record(found: "Solutions") -> dict[str, Any]:
    solutions = [
        fields_of(solution.gadget)
        | {"certainty": solution.certainty, "residual": solution.residual}
        | {"scale": _scale(solution.gadget)}
        for solution in found
    ]
    facts = {key: getattr(found, key) for key in ("complete", "dimension", "certainty", "free")}
    unknowns = texts(found._problem.template.unknowns)
    record = {"solutions": solutions, **facts, "method": found.method, "unknowns": unknowns}
    return record | _question_record(found._problem)


def family(
    source: GadgetSource,
    target: o.TargetArgument,
    rules: Annotated[
        str | None,
        Option(metavar="NAME", help="Keep to these rules, in place of the gadget's own."),
    ] = None,
    timeout: o.Timeout = 60,
    as_json: o.Json = False,
) -> None:
    """Find the dimension of the gadgets near this one, and a formula for them."""
    if target.given:
        found = gl.family(source, target.read(), rules=rules, timeout=timeout)
    else:
        gadget = gl.load_gadget(source)
        at_angle = gadget if target.theta is None else gadget.at(target.theta)
        found = gl.family(at_angle, rules=rules, timeout=timeout)
    keys = ("dimension", "scalings", "certainty", "lower", "upper")
    record = {key: getattr(found, key) for key in keys} | {
        "matrix": None if found.matrix is None else list(map(texts, found.matrix.tolist())),
        "parameters": None if found.matrix is None else texts(found.parameters),
        "rules": found.gadget.rules,
    }
    finish(as_json, record, found, status=UNDECIDED if found.dimension is None else DONE)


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
    with o.executor_at(scheduler, timeout) as executor:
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
    shown: list[object] = [result, result.gadget]
    if result.rational:
        shown += ["", "The smallest gadget known with rational entries:", result.rational]
    if not result.gadget and (out or save):
        tell("nothing was written, since there is no gadget to write")
    if result.gadget:
        shown += keep(result.gadget, out, save)
    finish(as_json, record, *shown, status=status, latex=gl.to_latex(result) if latex else "")


def _tell_bounds(result: "Minimum") -> None:
    """Tell the user the bounds so far, while `minimal` goes on."""
    from gadgetlab.display.search_summaries import bounds_text

    tell(f"so far {bounds_text(result)}; narrowing (Ctrl-C keeps what is proven)")


def atlas(
    target: o.TargetArgument,
    variables: Annotated[
        int | None,
        Option(metavar="N", help="List the classes whose simplest member has so many variables."),
    ] = None,
    open: Annotated[bool, Option("--open", help="List the classes whose bounds differ.")] = False,
    settled: Annotated[bool, Option("--settled", help="List those whose bounds meet.")] = False,
    symmetric: Annotated[
        bool, Option("--symmetric", help="List those that hold a symmetric function.")
    ] = False,
    inner: Annotated[
        int | None,
        Option(metavar="K", help="List those whose smallest known gadget has K inner vertices."),
    ] = None,
    check: Annotated[
        bool, Option("--check", help="Prove again both bounds of each class that is listed.")
    ] = False,
    save: Name = None,
    out: o.Out = None,
    latex: o.Latex = False,
    as_json: o.Json = False,
) -> None:
    """Look up or list the bounds known for Boolean functions of up to four variables."""
    from gadgetlab.display.search_summaries import atlas_parts
    from gadgetlab.search.atlas import Atlas, browse_atlas

    asked = savable(target.read(), save) if target.given else None
    found = browse_atlas(asked, variables, open, settled, symmetric, inner)
    if check and (out or save or latex):
        raise InputError("--check goes with none of -o, --save and --latex")
    if (out or save) and isinstance(found, Atlas):
        raise InputError("-o and --save keep the gadget of one target; for a list, use --json")
    if check:
        _check_atlas(found if isinstance(found, Atlas) else Atlas((found,)), as_json)
    in_print = gl.to_latex(found) if latex else ""
    if isinstance(found, Atlas):
        lines = (part.text() for part in atlas_parts(found, limit=len(found)))
        finish(as_json, {"classes": [entry.to_dict() for entry in found]}, *lines, latex=in_print)
    record = found.to_dict() | {
        "target": texts(found.target.values),
        "rules": "complete",
        "matrix": fields_of(found.gadget)["matrix"],
    }
    finish(as_json, record, found, *keep(found.gadget, out, save), latex=in_print)


def _check_atlas(classes: "Atlas", as_json: bool) -> NoReturn:
    """Prove the classes' bounds again, print any faults, and end the command."""
    faults = classes.check()
    verdict = f"classes checked: {len(classes):,}; " + (
        f"faults: {len(faults):,}" if faults else "both bounds of each were proven again"
    )
    record = {"checked": len(classes), "faults": faults}
    finish(as_json, record, *faults, verdict, status=INVALID if faults else DONE)


COMMANDS: dict[str, Callable[..., None]] = {
    "decide": decide,
    "solve": solve,
    "family": family,
    "minimal": minimal,
    "atlas": atlas,
}

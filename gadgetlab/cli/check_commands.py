"""Commands that look at a gadget which already exists."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import gadgetlab as gl
from gadgetlab.cli import options as o
from gadgetlab.cli.output import DONE, INVALID, UNDECIDED, finish, tell, texts, writing, written
from gadgetlab.errors import InputError

if TYPE_CHECKING:
    from gadgetlab.gadgets.checks.report import Repair, Verification
    from gadgetlab.gadgets.claims.claim import Pairs
    from gadgetlab.gadgets.claims.setting import Setting

GadgetSource = Annotated[
    str,
    Argument(
        metavar="FILE_OR_NAME",
        help="Give a name from `gadgetlab list`, a file, a pasted matrix, or - for standard input.",
    ),
]
Decimals = Annotated[
    int | None,
    Option(metavar="N", help="Treat the entries as rounded to this many decimal places."),
]
RulesToCheck = Annotated[
    str | None,
    Option(
        metavar="NAME",
        help="Choose the conditions to check: complete, paper, table or heralded. The "
        "default is complete, unless the gadget is stored with table or heralded.",
    ),
]
Transpose = Annotated[
    bool,
    Option(
        "--transpose/--no-transpose",
        show_default=False,
        help="Take the transpose, as for an optical gate whose columns are inputs.",
    ),
]


def present(gadget: "gl.Gadget", as_json: bool, *more: str | None, latex: bool = False) -> None:
    from gadgetlab.display.check_summaries import verdict_line
    from gadgetlab.gadgets.checks.check import check
    from gadgetlab.gadgets.store.records import gadget_record

    report = check(gadget, gadget.rules)
    record, verdict = (
        gadget_record(report) | {"assumes": texts(report.assumes)},
        verdict_line(report),
    )
    if latex and not as_json:  # only what is for pasting goes to standard output
        for line in filter(None, (verdict, *more)):
            tell(line)
    shown = gadget, verdict, f"checked by {report.method}", *more
    finish(as_json, record, *shown, latex=gl.to_latex(gadget) if latex else "")


def verify(
    source: GadgetSource,
    target: o.TargetOptions,
    claim: o.ClaimOptions,
    rules: RulesToCheck = None,
    up_to_scale: o.UpToScale = False,
    transpose: Transpose = False,
    repair: Annotated[
        bool,
        Option(
            "--repair", help="If the check fails, search for a change to one entry that mends it."
        ),
    ] = False,
    define: o.Define = None,
    decimals: Decimals = None,
    out: Annotated[
        str | None,
        Option(
            "-o",
            "--out",
            metavar="FILE",
            help="Write the gadget to this file if it is valid, or else its first repair.",
        ),
    ] = None,
    latex: o.Latex = False,
    as_json: o.Json = False,
) -> None:
    """Check a matrix against a target; if it fails, try other readings of the claim."""
    gadget = load(source, target, claim, define, decimals)
    report = gl.verify(
        gadget,
        rules=rules_for(gadget, rules),
        repair=repair,
        up_to_scale=up_to_scale,
        transpose=transpose,
    )
    path = note = None
    if out:
        with writing():
            path, note = _write(report, out)
    status = {True: DONE, False: INVALID, None: UNDECIDED}[report.valid]
    if latex and note:
        tell(note)
    table = gl.to_latex(report) if latex else ""
    record = _verification_record(report) | {"written": path, "note": note}
    finish(as_json, record, report, note, status=status, latex=table)


def _write(report: "Verification", out: str) -> tuple[str | None, str | None]:
    """The file, if one is written, and what to say of it."""
    from gadgetlab.gadgets.checks.repair import apply_repair

    gadget = replace(report.gadget, rules=report.rules)
    if report:
        return out, written(gadget.save(path=out))
    if report.repairs:
        first = report.repairs[0]
        mended = apply_repair(gadget, first)
        if report.up_to_scale:  # the repair may change the factor
            mended = gl.verify(mended, rules=report.rules, up_to_scale=True).gadget
        path = mended.save(path=out)
        return out, f"{written(path)}, with entry ({first.row}, {first.column}) repaired"
    if any(hint.repair for hint in report.hints):
        return None, f"not written to {out}; add a hint's options to write it with that repair"
    searched = report.repairs is not None and report.valid is False
    reason = "it was not shown to be valid" + ", and no repair was found" * searched
    return None, f"not written to {out}, since {reason}"


def rules_for(gadget: "gl.Gadget", given: str | None) -> str:
    """A stored claim of the paper's rules is not taken up: such a gadget is meant for sums."""
    if given is not None:
        return given
    return gadget.rules if gadget.rules in ("table", "heralded") else "complete"


def _setting_record(setting: "Setting", ports: "Pairs") -> dict[str, object]:
    from gadgetlab.gadgets.claims.setting import SETTING_KEYS

    return {"ports": ports} | dict.fromkeys(SETTING_KEYS) | setting.options(ports)


def _repair_record(repair: "Repair") -> dict[str, object]:
    return {"row": repair.row, "column": repair.column, "value": texts([repair.value])[0]}


def _verification_record(report: "Verification") -> dict[str, object]:
    from gadgetlab.algebra.numbers import to_text
    from gadgetlab.gadgets.claims.claim import transition_of
    from gadgetlab.gadgets.gadget import assumed_nonzero
    from gadgetlab.gadgets.store.records import target_record

    gadget = report.gadget
    is_optical = gadget.setting.claim_type.has_amplitudes
    plain = ("valid", "certainty", "method", "rules", "checked", "up_to_scale", "transposed")
    numbers = ("tolerance", "decimals", "norm", "success")
    return {key: getattr(report, key) for key in (*plain, *numbers)} | {
        "target": target_record(gadget.target),
        "variables": gadget.target.variables,
        **_setting_record(gadget.setting, gadget.ports),
        "inner": gadget.inner,
        "scale": to_text(report.scale),
        "assumes": texts(report.assumes),
        "failures": [
            {
                "rows": c.rows,
                "columns": c.columns,
                "wanted": to_text(c.wanted),
                "found": to_text(c.found),
                **(transition_of(c.rows, c.columns, gadget.degree)._asdict() if is_optical else {}),
            }
            for c in report.failures
        ],
        "repairs": list(map(_repair_record, report.repairs or ())),
        "hints": [
            {
                "reason": hint.reason,
                "options": hint.options,
                "certainty": hint.certainty,
                **_setting_record(hint.gadget.setting, hint.gadget.ports),
                "scale": to_text(hint.gadget.scale),
                "rules": hint.gadget.rules,
                "assumes": texts(assumed_nonzero(hint.gadget)),
                "repair": hint.repair and _repair_record(hint.repair),
            }
            for hint in report.hints
        ],
    }


def signature(
    source: GadgetSource,
    claim: o.ClaimOptions,
    degree: Annotated[
        int | None, Option(metavar="D", help="Take the first D vertices as the ports.")
    ] = None,
    transpose: Transpose = False,
    define: o.Define = None,
    decimals: Decimals = None,
    latex: o.Latex = False,
    as_json: o.Json = False,
) -> None:
    """Show what a matrix computes: its table, its crossings and the rules that it meets."""
    from gadgetlab.algebra.numbers import to_text

    found = gl.signature(
        source,
        degree,
        define=o.definitions_of(define),
        decimals=decimals,
        transpose=transpose,
        **claim.arguments(),
    )
    plain = ("name", "rules", "inner", "certainty", "method", "tolerance", "decimals", "norm")
    record = {key: getattr(found, key) for key in (*plain, "transposed")}
    record |= _setting_record(found.setting, found.ports)
    record |= {"values": texts(found.values), "assumes": texts(found.assumes)}
    for key in ("crossings", "bunched", "amplitudes"):
        entries = getattr(found, key)
        record[key] = entries and [e._asdict() | {"value": to_text(e.value)} for e in entries]
    finish(as_json, record, found, latex=gl.to_latex(found) if latex else "")


def load(
    source: str,
    options: o.TargetOptions,
    claim: o.ClaimOptions | None = None,
    define: list[str] | None = None,
    decimals: int | None = None,
) -> "gl.Gadget":
    """--theta alone sets the angle of a gadget that knows its own target."""
    from gadgetlab.text.single_values import to_constant

    stated = (claim or o.ClaimOptions()).arguments()
    target, theta = options.read() if options.given else None, options.theta
    names: dict[str, Any] = o.definitions_of(define)
    if theta is not None and target is not None:
        # Not by way of t, which would lose the branch of a half angle.
        names = {"theta": to_constant("theta", theta)} | names
    gadget = gl.load_gadget(source, target, define=names, decimals=decimals, **stated)
    return gadget.at(theta) if theta is not None and target is None else gadget


def show(
    source: GadgetSource,
    theta: o.Theta = None,
    latex: o.Latex = False,
    format: Annotated[
        str | None,
        Option(
            metavar="NAME", help="Print only the matrix, for mathematica, julia, numpy or latex."
        ),
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Show a gadget, and check it again."""
    if latex and format is not None:
        raise InputError("give --latex or --format, and not both")
    if not latex and format is None:
        present(load(source, o.TargetOptions(theta=theta)), as_json)
        return
    # By its source, a bare matrix can be printed too.
    subject = source if theta is None else load(source, o.TargetOptions(theta=theta))
    if format is None or format == "latex":
        finish(as_json, {}, latex=gl.to_latex(subject))
    code = gl.export_matrix(subject, format)
    finish(as_json, {"code": code}, code)


COMMANDS: dict[str, Callable[..., None]] = {
    "verify": verify,
    "signature": signature,
    "show": show,
}

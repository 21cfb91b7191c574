"""Commands on one gadget: `design`, `list`, `verify`, `signature` and `show`."""

from collections.abc import Callable
from contextlib import suppress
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

Name = Annotated[
    str | None,
    Option("--save", metavar="NAME", help="Keep the gadget in your cache under this name."),
]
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


def savable(target: "gl.Target", name: str | None, inner: int | None = None) -> "gl.Target":
    """Return `target`, after checking that its gadget could be kept as `name`, if one is given."""
    from gadgetlab.gadgets.store.cache import require_savable

    if name is not None and require_savable(name, target, inner):
        tell(f"{name!r} already holds a gadget for this target, and no other will replace it")
    return target


def keep(gadget: "gl.Gadget", out: str | None, name: str | None) -> list[str | None]:
    """Write the gadget to a file, the cache or both, and return the lines that say where.

    If no write succeeds, the lines hold the gadget's record instead, so that it is not lost.
    """
    from gadgetlab.gadgets.store import records

    paths = []
    if out:
        with writing():
            paths.append(gadget.save(name, path=out))
    if name is not None:
        with writing():
            paths.append(gadget.save(name))
    if paths or not (out or name):
        return list(map(written, paths))
    record = records.seal_record(records.GADGET, records.gadget_fields(gadget))
    return ["", "To keep the gadget, copy this into a file:", *records.dump(record).splitlines()]


def design(
    target: o.TargetArgument,
    weights: o.Weights = None,
    up_to_scale: o.UpToScale = False,
    rules: Annotated[
        str,
        Option(
            metavar="NAME",
            help="With paper or table, give a clause a smaller gadget, which can give wrong sums.",
        ),
    ] = "complete",
    low_norm: Annotated[
        bool,
        Option(
            "--low-norm",
            help="Look for the gadget of least spectral norm. The angle is then pi by default.",
        ),
    ] = False,
    inner: Annotated[
        int | None,
        Option(
            metavar="K",
            help="With --low-norm, use this many inner vertices. The default is the degree less "
            "one.",
        ),
    ] = None,
    starts: Annotated[
        int | None,
        Option(metavar="N", help="With --low-norm, search afresh from this many random starts."),
    ] = None,
    seed: o.Seed = 0,
    out: o.Out = None,
    save: Name = None,
    scheduler: o.Scheduler = None,
    latex: o.Latex = False,
    as_json: o.Json = False,
) -> None:
    """Make the smallest exact gadget known for a target, or a gadget of low norm."""
    if low_norm and (weights is not None or up_to_scale):
        raise InputError("--low-norm takes neither --weights nor --up-to-scale")
    if low_norm and rules != "complete":
        raise InputError("--low-norm always uses the complete rules")
    if low_norm:
        if not (target.theta or target.is_table):
            target = replace(target, theta="pi")
        wanted = target.read()
        savable(wanted, save, inner)
        with o.executor_at(scheduler) as executor:
            gadget = gl.low_norm_gadget(wanted, inner, starts=starts, seed=seed, executor=executor)
    elif (inner, starts) != (None, None):
        raise InputError(
            "--inner and --starts go with --low-norm; `solve` searches at a given size"
        )
    elif target.is_table or weights is not None or rules != "complete":
        wanted = savable(target.read(), save)
        gadget = gl.design(wanted, weights=weights, up_to_scale=up_to_scale, rules=rules)
    else:
        gadget = gl.clause_gadget(savable(target.read(), save).degree, target.theta)
    kept = keep(gadget, out, save)
    is_plain = target.is_table and not (low_norm or latex) and weights is None
    present(gadget, as_json, _smaller_in_atlas(gadget) if is_plain else None, *kept, latex=latex)


def _smaller_in_atlas(gadget: "gl.Gadget") -> str | None:
    """Return a line that points to the atlas, if that has a smaller gadget for this target."""
    with suppress(InputError):  # the atlas lacks this table
        if gadget.degree == 4 and (upper := gl.atlas(gadget.target).upper) < gadget.inner:
            return f"If floats will do, `atlas` has a certified gadget with {upper} inner vertices."
    return None


def list_(
    published: Annotated[
        bool,
        Option(
            "--published", help="List only the gadgets from the literature, with their sources."
        ),
    ] = False,
    as_json: o.Json = False,
) -> None:
    """List the cached gadgets, and what each is for."""
    from gadgetlab.display.parts import Item
    from gadgetlab.display.summaries import gadget_table
    from gadgetlab.gadgets.store.cache import catalogue_entry, headings, is_cited, user_folder
    from gadgetlab.gadgets.store.records import gadget_fields

    if as_json:
        fields = []
        for g in gl.list_gadgets(published=published):
            purpose, citation = catalogue_entry(g.name) or (str(g.target)[:50], None)
            fields.append(gadget_fields(g) | {"purpose": purpose, "citation": citation})
        finish(True, {"gadgets": fields, "cache": str(user_folder())})
    listed = [h for h in headings() if not published or is_cited(h.name)]
    sources = [Item(f"{h.name}: {h.origin}").text() for h in listed]
    table = gadget_table(listed, limit=len(listed))
    notes = sources if published else [f"Your own gadgets go to {user_folder()}"]
    finish(False, {}, table.text(), "", *notes)


def present(gadget: "gl.Gadget", as_json: bool, *more: str | None, latex: bool = False) -> None:
    """Check a gadget, print it with its verdict and the lines `more`, and end the command."""
    from gadgetlab.display.check_summaries import verdict_line
    from gadgetlab.gadgets.checks.check import check
    from gadgetlab.gadgets.store.records import gadget_record

    report = check(gadget, gadget.rules)
    record = gadget_record(report) | {"assumes": texts(report.assumes)}
    verdict = verdict_line(report)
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
    save: Name = None,
    latex: o.Latex = False,
    as_json: o.Json = False,
) -> None:
    """Check a matrix against a target; if it fails, try other readings of the claim."""
    gadget = load(source, target, claim, define, decimals)
    savable(gadget.target, save, gadget.inner)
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
    saved = None
    if save is not None:
        with writing():
            saved, line = _save(report, save)
            note = f"{note}\n{line}" if note else line
    status = {True: DONE, False: INVALID, None: UNDECIDED}[report.valid]
    if latex and note:
        for line in note.splitlines():
            tell(line)
    table = gl.to_latex(report) if latex else ""
    record = _verification_record(report) | {"written": path, "saved": saved, "note": note}
    finish(as_json, record, report, note, status=status, latex=table)


def _save(report: "Verification", name: str) -> tuple[str | None, str]:
    """Keep a valid gadget in the cache. Return its file or None, and what to say of it."""
    if not report:
        return None, f"not saved as {name}, since it was not shown to be valid"
    path = replace(report.gadget, rules=report.rules).save(name)
    unproven = "; `minimal` will pass it over, since it holds only numerically"
    return str(path), f"{written(path)}{unproven if report.certainty == 'numerical' else ''}"


def _write(report: "Verification", out: str) -> tuple[str | None, str | None]:
    """Write a valid gadget or its first repair. Return the file or None, and what to say of it."""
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
    reason = "it was not shown to be valid"
    if report.repairs is not None and report.valid is False:
        reason += ", and no repair was found"
    return None, f"not written to {out}, since {reason}"


def rules_for(gadget: "gl.Gadget", given: str | None) -> str:
    """Return the rules to check: those given, else the gadget's own or the complete ones.

    A stored claim of the paper's rules is not taken up: such a gadget is meant for sums.
    """
    if given is not None:
        return given
    return gadget.rules if gadget.rules in ("table", "heralded") else "complete"


def _setting_record(setting: "Setting", ports: "Pairs") -> dict[str, object]:
    """Return the JSON fields of a claim's ports and setting, with null for those not used."""
    from gadgetlab.gadgets.claims.setting import SETTING_KEYS

    return {"ports": ports} | dict.fromkeys(SETTING_KEYS) | setting.options(ports)


def _repair_record(repair: "Repair") -> dict[str, object]:
    return {"row": repair.row, "column": repair.column, "value": texts([repair.value])[0]}


def _verification_record(report: "Verification") -> dict[str, object]:
    """Return the JSON object that `verify` prints."""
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
    """Load a gadget with the target and claim that the options state.

    --theta alone sets the angle of a gadget that knows its own target.
    """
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
    "design": design,
    "list": list_,
    "verify": verify,
    "signature": signature,
    "show": show,
}

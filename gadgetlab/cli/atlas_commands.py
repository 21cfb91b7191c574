"""The command that browses the atlas."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, NoReturn

from typer import Option

import gadgetlab as gl
from gadgetlab.cli import options as o
from gadgetlab.cli.gadget_commands import Name, keep, savable
from gadgetlab.cli.output import DONE, INVALID, fields_of, finish, texts
from gadgetlab.errors import InputError

if TYPE_CHECKING:
    from gadgetlab.search.atlas import Atlas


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
    from gadgetlab.display.atlas_summaries import atlas_parts
    from gadgetlab.search.atlas import Atlas, browse_atlas

    asked = savable(target.read(), save) if target.given else None
    found = browse_atlas(asked, variables, open, settled, symmetric, inner)
    if check and (out or save or latex):
        raise InputError("--check goes with none of -o, --save and --latex")
    if (out or save) and isinstance(found, Atlas):
        raise InputError("-o and --save keep the gadget of one target; for a list, use --json")
    if check:
        _check(found if isinstance(found, Atlas) else Atlas((found,)), as_json)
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


def _check(classes: "Atlas", as_json: bool) -> NoReturn:
    faults = classes.check()
    verdict = f"classes checked: {len(classes):,}; " + (
        f"faults: {len(faults):,}" if faults else "both bounds of each were proven again"
    )
    record = {"checked": len(classes), "faults": faults}
    finish(as_json, record, *faults, verdict, status=INVALID if faults else DONE)


COMMANDS: dict[str, Callable[..., None]] = {"atlas": atlas}

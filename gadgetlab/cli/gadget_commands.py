"""Making a gadget, keeping it, and listing those that are kept."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Annotated

from typer import Option

import gadgetlab as gl
from gadgetlab.cli import options as o
from gadgetlab.cli.check_commands import present
from gadgetlab.cli.clusters import executor_at
from gadgetlab.cli.output import finish, tell, writing, written
from gadgetlab.errors import InputError

Name = Annotated[
    str | None,
    Option("--save", metavar="NAME", help="Keep the gadget in your cache under this name."),
]


def savable(target: "gl.Target", name: str | None, inner: int | None = None) -> "gl.Target":
    """`target`, once it is known that its gadget can be kept as `name`, if a name is given."""
    from gadgetlab.gadgets.store.cache import require_savable

    if name is not None and require_savable(name, target, inner):
        tell(f"{name!r} already holds a gadget for this target, and no other will replace it")
    return target


def keep(gadget: "gl.Gadget", out: str | None, name: str | None) -> list[str | None]:
    """Write the gadget, and say where. If no write succeeds, give it whole to be printed."""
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
    if low_norm:
        wanted = (target if target.theta or target.is_table else replace(target, theta="pi")).read()
        savable(wanted, save, inner)
        with executor_at(scheduler) as executor:
            gadget = gl.low_norm_gadget(wanted, inner, starts=starts, seed=seed, executor=executor)
    elif (inner, starts) != (None, None):
        raise InputError(
            "--inner and --starts go with --low-norm; `solve` searches at a given size"
        )
    elif target.is_table or weights is not None:
        gadget = gl.design(savable(target.read(), save), weights=weights, up_to_scale=up_to_scale)
    else:
        gadget = gl.clause_gadget(savable(target.read(), save).degree, target.theta)
    kept = keep(gadget, out, save)
    is_plain = target.is_table and not (low_norm or latex) and weights is None
    present(gadget, as_json, _smaller_in_atlas(gadget) if is_plain else None, *kept, latex=latex)


def _smaller_in_atlas(gadget: "gl.Gadget") -> str | None:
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
    from gadgetlab.display.gadget_lists import gadget_table
    from gadgetlab.display.parts import Item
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


COMMANDS: dict[str, Callable[..., None]] = {"design": design, "list": list_}

"""Commands that make pictures and references for a paper: `draw` and `cite`."""

import os
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Annotated, NoReturn

from typer import Argument, Option

import gadgetlab as gl
from gadgetlab._files import require_writable
from gadgetlab.cli import options as o
from gadgetlab.cli.gadget_commands import RulesToCheck, load, rules_for
from gadgetlab.cli.output import finish, saved, written
from gadgetlab.cli.wiring import output_checked_by
from gadgetlab.errors import InputError

if TYPE_CHECKING:
    from gadgetlab.display.subjects import HasMatrix
    from gadgetlab.encoding.graph import Graph
    from gadgetlab.gadgets.checks.report import Verification
    from gadgetlab.photonics.heralded import HeraldedGate
    from gadgetlab.search.results import Minimum


@output_checked_by(require_writable)
def draw(
    *,
    source: Annotated[
        str | None,
        Argument(
            metavar="[FILE_OR_NAME_OR_SOURCE]",
            help="Draw this gadget, matrix, polynomial or circuit. Leave it out to draw a target.",
        ),
    ] = None,
    out: Annotated[
        str | None,
        Option(
            "-o",
            "--out",
            metavar="FILE",
            help="Write this .svg, .png, .pdf or .tex (TikZ) file, instead of a new picture.svg.",
        ),
    ] = None,
    style: Annotated[
        str,
        Option(
            metavar="NAME",
            help="Draw a gadget as a graph or as a matrix; auto takes the graph for a small one.",
        ),
    ] = "auto",
    signature: Annotated[
        bool, Option("--signature", help="Draw the gadget's signature, with its failures marked.")
    ] = False,
    minimal: Annotated[
        bool, Option("--minimal", help="Draw the bounds on the target's least gadget.")
    ] = False,
    timeout: Annotated[
        float, Option(metavar="SECONDS", help="With --minimal, spend this long on each size.")
    ] = 20,
    gate: Annotated[bool, Option("--gate", help="Draw the target's heralded gate.")] = False,
    target: o.TargetOptions,
    ports: o.Ports = None,
    rules: RulesToCheck = None,
    define: o.Define = None,
    input: o.InputBits = None,
    output: o.OutputBits = None,
    layout: o.Layout = "paper",
    as_json: o.Json = False,
) -> None:
    """Draw a gadget, a target's design, bounds or gate, or the graph of a polynomial or circuit."""
    from gadgetlab.display.pictures.draw import check_choices

    if signature + minimal + gate > 1:
        raise InputError("give only one of --signature, --minimal and --gate")
    if source is None and not target.given:
        raise InputError(
            "name a gadget, a file or a polynomial, or give a target such as --degree 3"
        )
    if source is not None and (minimal or gate):
        raise InputError("--minimal and --gate take only a target, such as --degree 3")
    claim = o.ClaimOptions(ports)
    out = _new_name() if out is None else out
    check_choices(out, style, has_one_picture=signature or minimal or gate, is_chart=signature)
    if minimal:
        result = gl.minimal(target.read(), rules=rules or "complete", timeout=timeout)
        _draw_result(result, out, as_json, result.gadget)
    if gate:
        _draw_result(gl.gate(target.read()), out, as_json)
    if source is None or signature or target.given:
        gadget = _designed(target) if source is None else load(source, target, claim, define)
        if signature:
            _draw_result(gl.verify(gadget, rules=rules_for(gadget, rules)), out, as_json)
        gl.draw(gadget, out, style=style)
    else:
        if ports or target.theta:
            as_gadget: Callable[[], HasMatrix] = partial(load, source, target, claim, define)
        else:
            as_gadget = partial(_as_it_is, source, define)
        as_graph = partial(gl.encode, source, input=input, output=output, layout=layout)
        subject = _gadget_or_graph(source, as_gadget, as_graph)
        gl.draw(subject, out, style=style)
    finish(as_json, {"file": out}, written(out))


def _draw_result(
    result: "Minimum | HeraldedGate | Verification", out: str, as_json: bool, *more: object
) -> NoReturn:
    """Draw what took work to find; if the picture cannot be written, print it instead."""
    if note := saved(lambda path: gl.draw(result, path), out):
        finish(as_json, {"file": out}, note)
    text = "\n".join(str(part) for part in (result, *more) if part is not None)
    finish(as_json, {"file": None, "result": text}, text)


def _new_name() -> str:
    """Return the first of picture.svg, picture-2.svg, ... that does not exist."""
    name, number = "picture.svg", 1
    while os.path.lexists(name):
        number += 1
        name = f"picture-{number}.svg"
    return name


def _designed(target: o.TargetOptions) -> "gl.Gadget":
    """Return the gadget that the `design` command gives for this target."""
    wanted = target.read()
    return gl.design(wanted) if target.is_table else gl.clause_gadget(wanted.degree, target.theta)


def _as_it_is(source: str, define: list[str] | None) -> "HasMatrix":
    """Read the source as a gadget, or as a bare matrix if it claims nothing."""
    from gadgetlab.gadgets.store.loading import gadget_or_matrix

    found = gadget_or_matrix(source, o.definitions_of(define))
    return found if isinstance(found, gl.Gadget) else found.matrix


def _gadget_or_graph(
    source: str, gadget: Callable[[], "HasMatrix"], graph: Callable[[], "Graph"]
) -> "HasMatrix | Graph":
    """Return `gadget()` if the source is a gadget or a matrix, and otherwise `graph()`.

    A lone expression could be either, and is taken as a polynomial.
    """
    from gadgetlab.gadgets.store.loading import names_a_gadget

    if names_a_gadget(source):
        return gadget()
    try:
        return graph()
    except InputError:
        with suppress(InputError):
            found = gadget()
            if isinstance(found, gl.Gadget) or getattr(found, "shape", ()) != (1, 1):
                return found
        raise


def cite(
    names: Annotated[
        list[str] | None,
        Argument(
            metavar="[NAME]...",
            help="Cite these published gadgets, such as valiant-xor, or gadgetlab itself.",
        ),
    ] = None,
    every: Annotated[bool, Option("--all", help="Cite every published gadget.")] = False,
    as_json: o.Json = False,
) -> None:
    """Print BibTeX for published gadgets, or for the paper that gadgetlab follows."""
    published = gl.list_gadgets(published=True) if every else []
    text = gl.to_bibtex(*(names or []), *published)
    finish(as_json, {"bibtex": text}, text)


COMMANDS: dict[str, Callable[..., None]] = {"draw": draw, "cite": cite}

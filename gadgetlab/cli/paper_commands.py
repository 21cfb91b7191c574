"""Commands that make pictures, proofs and references for a paper: `draw`, `proof` and `cite`."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, NoReturn

from typer import Argument, Option

import gadgetlab as gl
from gadgetlab._files import require_writable
from gadgetlab.cli import options as o
from gadgetlab.cli.gadget_commands import RulesToCheck, load, rules_for
from gadgetlab.cli.output import INVALID, UNDECIDED, finish, saved, written
from gadgetlab.cli.wiring import output_checked_by
from gadgetlab.errors import InputError

if TYPE_CHECKING:
    from gadgetlab.display.subjects import HasMatrix
    from gadgetlab.encoding.graph import Graph
    from gadgetlab.gadgets.checks.report import Verification
    from gadgetlab.photonics.heralded import HeraldedGate
    from gadgetlab.search.results import Decision, Minimum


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


def _require_folder(path: str) -> None:
    from gadgetlab.appendix.proof import require_folder

    require_folder(path)


@output_checked_by(_require_folder)
def proof(
    *,
    source: Annotated[
        str | None,
        Argument(
            metavar="[TARGET_OR_GADGET]",
            help="Prove the bounds on this target's least gadget, or that this gadget is valid.",
        ),
    ] = None,
    out: Annotated[
        str,
        Option(
            "-o", "--out", metavar="FOLDER", help="Write proof.tex, claim.json and check.py here."
        ),
    ],
    target: o.TargetOptions,
    inner: Annotated[
        int | None,
        Option(
            metavar="K", help="Prove only the verdict of `decide` for this many inner vertices."
        ),
    ] = None,
    rules: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Choose the rules: complete, paper, table or heralded. The default is the "
            "gadget's own, or else complete.",
        ),
    ] = None,
    up_to_scale: o.UpToScale = False,
    engine: Annotated[
        str | None,
        Option(metavar="NAME", help="With --inner, give singular to have a certificate made."),
    ] = None,
    ports: o.Ports = None,
    define: o.Define = None,
    as_json: o.Json = False,
) -> None:
    """Write a proof that a referee can check without gadgetlab."""
    from gadgetlab.gadgets.store.loading import names_a_gadget

    subject: gl.Target | gl.Gadget | Minimum | Decision
    has_target = target.degree is not None or target.is_table
    if engine is not None and inner is None:
        raise InputError("--engine goes with a target and --inner")
    if source is not None and (has_target or source == "-" or names_a_gadget(source)):
        if inner is not None:
            raise InputError("--inner goes with a target, and not with a gadget")
        gadget = load(source, target, o.ClaimOptions(ports), define)
        report = gl.verify(gadget, rules=rules or gadget.rules, up_to_scale=up_to_scale)
        if not report:
            _write_no_proof(report, as_json, INVALID if report.valid is False else UNDECIDED)
        subject = replace(report.gadget, rules=report.rules)
    elif ports or define:
        raise InputError("--ports and --define go with a gadget, and not with a target")
    else:
        subject = o.TargetArgument(**asdict(target), target=source).read()
        if inner is not None:
            subject = gl.decide(
                subject, inner, rules=rules or "complete", up_to_scale=up_to_scale, engine=engine
            )
            if subject.verdict == "unknown":
                _write_no_proof(subject, as_json, UNDECIDED)
        elif up_to_scale or rules not in (None, "complete"):
            subject = gl.minimal(subject, rules=rules or "complete", up_to_scale=up_to_scale)
    result = gl.proof(subject, out)
    finish(as_json, asdict(result) | {"folder": out}, result)


def _write_no_proof(result: "Verification | Decision", as_json: bool, status: int) -> NoReturn:
    """Print a result that has nothing to prove, and end the command."""
    finish(
        as_json,
        {"folder": None, "result": str(result)},
        result,
        "no proof is written",
        status=status,
    )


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


COMMANDS: dict[str, Callable[..., None]] = {"draw": draw, "proof": proof, "cite": cite}

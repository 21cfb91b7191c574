"""One `draw` for everything that has a picture."""

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import sympy

from gadgetlab._files import PathLike, require_writable, write_atomically
from gadgetlab.display.claim_wording import claimed_text, wording_of
from gadgetlab.display.phrases import cell_text, counted
from gadgetlab.display.pictures.program_layers import read_program
from gadgetlab.display.pictures.scenes import Scene
from gadgetlab.display.pictures.tikz import scene_tikz
from gadgetlab.display.subjects import HasMatrix, gadget_or_bare
from gadgetlab.display.wording import inner_count
from gadgetlab.encoding.graph import Graph
from gadgetlab.errors import InputError, require_choice
from gadgetlab.gadgets.checks.report import Verification
from gadgetlab.gadgets.claims.setting import PLAIN
from gadgetlab.gadgets.gadget import Gadget, standard_entries, standard_order
from gadgetlab.gadgets.store.automatic_names import chosen_name
from gadgetlab.photonics.gates.heralded import HeraldedGate
from gadgetlab.search.results import Minimum

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SUFFIXES = (".svg", ".png", ".pdf", ".tex")
STYLES = ("auto", "graph", "matrix")
MOST_DRAWN_GROUPS = 30
# Past these, a reader can no longer follow the edges or tell their weights.
MOST_DRAWN_EDGES, MOST_DRAWN_WEIGHTS, MOST_DRAWN_VERTICES = 30, 7, 16
LEAST_PROGRAM = 3  # inner vertices: a smaller gadget is as clear with all its edges


def draw(
    value: HasMatrix | Verification | Graph, path: PathLike | None = None, *, style: str = "auto"
) -> "Figure":
    """A matplotlib figure, which is also written to `path`: .svg, .png, .pdf or .tex (TikZ).

    A gadget or matrix may be a name, a path or pasted text, and a target stands for its `design`.
    The `style` is "graph" or "matrix"; by default only a small or sparse one is drawn as a graph,
    and one built from cells as its branching program.
    A verification shows its signature, the result of `minimal` its bounds and their evidence, a
    heralded gate its modes and matrix, and an encoded graph its gadgets and cycles.

    >>> draw("valiant-xor").axes[0].get_title()
    'valiant-xor: target (0, 4, 4, 0); 2 inner vertices'
    """
    from gadgetlab.display.pictures import charts, figures  # matplotlib is slow to load

    is_matrix = isinstance(value, Graph) and _as_matrix(value, style)
    suffix = check_choices(
        path,
        style,
        has_one_picture=isinstance(value, Verification | Minimum | HeraldedGate),
        is_chart=is_matrix or isinstance(value, Verification),
    )
    if path is not None:
        _refuse_to_overwrite(value, path)
    scene = None
    if isinstance(value, Verification):
        figure = charts.signature_figure(value)
    elif isinstance(value, Graph) and is_matrix:
        figure = charts.sparsity_figure(value)
    else:
        scene = _scene(value, style)
        figure = figures.scene_figure(scene)
    if path is not None and suffix != ".tex":
        write_atomically(path, figure.to_bytes(suffix[1:]))
    elif path is not None and scene:
        write_atomically(path, scene_tikz(scene))
    return figure


def check_choices(
    path: PathLike | None, style: str, *, has_one_picture: bool, is_chart: bool
) -> str:
    """Refuse a bad style or path, and give the path's suffix."""
    require_choice("style", style, STYLES)
    suffix = Path(path or "").suffix.lower()
    if path is not None:
        require_choice("kind of picture", suffix, SUFFIXES)
        require_writable(path)
    if has_one_picture and style != "auto":
        raise InputError("a style goes with a gadget, a matrix or a graph; this has one picture")
    if is_chart and suffix == ".tex":
        raise InputError(
            "there is no TikZ for a signature's heat map or an encoded graph's matrix; use .pdf"
        )
    return suffix


def _refuse_to_overwrite(value: object, path: PathLike) -> None:
    same = False
    if isinstance(value, str | os.PathLike):
        with suppress(OSError, ValueError):  # pasted text, or a file that is not there yet
            same = os.path.samestat(os.stat(0 if value == "-" else value), os.stat(path))
    if same:
        raise InputError(f"{path} is the file to be drawn; write to another file")


def _as_matrix(graph: Graph, style: str) -> bool:
    large = len(graph._wiring.groups) > MOST_DRAWN_GROUPS
    if large and style == "graph":
        raise InputError(f"a graph of over {MOST_DRAWN_GROUPS} blocks is drawn only as a matrix")
    return large or (style == "matrix" and graph.vertices > 0)


def _scene(value: object, style: str) -> Scene:
    from gadgetlab.display.pictures import (
        block_matrices,
        digraphs,
        encoded_graphs,
        gates,
        programs,
        size_ranges,
    )

    match value:
        case Graph():
            return encoded_graphs.graph_scene(value)
        case Minimum():
            return size_ranges.bounds_scene(value)
        case HeraldedGate():
            return gates.gate_scene(value)
    found = gadget_or_bare(value, "draw takes a gadget, a matrix, a Target, a graph or a result")
    if isinstance(found, Gadget):
        matrix, title = found.matrix, _title(found)
        ports = found.ports if found.setting.claim_type.has_port_vertices else ()
        if style == "auto" and found.setting == PLAIN and found.inner >= LEAST_PROGRAM:
            entries = standard_entries(found)
            rows, columns = standard_order(found)
            if rows == columns and (program := read_program(entries, found.degree)):
                return programs.program_scene(entries, program, title, list(rows))
    else:
        matrix, title, ports = found, counted(found.rows, "vertex", "vertices"), ()
    as_graph = style == "graph" or (style == "auto" and _is_legible_as_a_graph(matrix))
    return (digraphs.digraph_scene if as_graph else block_matrices.block_scene)(
        matrix, title, ports
    )


def _title(gadget: Gadget) -> str:
    name = f"{gadget.name}: " * bool(chosen_name(gadget))
    times = f", times {cell_text(gadget.scale)}" * (gadget.scale != 1)
    setting, rest = gadget.setting, inner_count(gadget.inner)
    if not setting.claim_type.has_crossings:
        rest = wording_of(setting, gadget.ports).placement(gadget.matrix.rows)
    return f"{name}{claimed_text(gadget.target, setting)}{times}; {rest}"


def _is_legible_as_a_graph(matrix: sympy.ImmutableMatrix) -> bool:
    weights = list(matrix.todok().values())
    return matrix.rows <= 3 or (
        matrix.rows <= MOST_DRAWN_VERTICES
        and len(weights) <= MOST_DRAWN_EDGES
        and len(set(weights)) <= MOST_DRAWN_WEIGHTS
    )

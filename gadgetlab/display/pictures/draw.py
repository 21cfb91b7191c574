"""`draw`: choosing the picture for a value, and writing it to a file."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import sympy

from gadgetlab._files import PathLike, require_writable, write_atomically
from gadgetlab.display.phrases import counted, shown_text
from gadgetlab.display.pictures.scenes import Scene
from gadgetlab.display.subjects import HasMatrix, gadget_or_bare
from gadgetlab.display.wording import claimed_text, inner_count, wording_of
from gadgetlab.encoding.graph import Graph
from gadgetlab.errors import InputError, require_choice
from gadgetlab.gadgets.checks.report import Verification
from gadgetlab.gadgets.claims.setting import PLAIN
from gadgetlab.gadgets.gadget import Gadget, standard_entries, standard_order
from gadgetlab.gadgets.store.records import chosen_name
from gadgetlab.photonics.heralded import HeraldedGate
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
) -> Figure:
    """Draw a gadget, a matrix, an encoded graph or a result.

    Args:
        value: What to draw. A gadget or matrix may be a cached name, a path or pasted text, and a
            Target stands for its `design`. The result of `verify` shows its conditions as a heat
            map, that of `minimal` its bounds and their proofs, that of `gate` its modes and
            matrix, and that of `encode` its gadgets and cycles.
        path: A file to write the picture to: .svg, .png, .pdf or .tex (TikZ).
        style: "graph" or "matrix", for a gadget, a matrix or a graph. With "auto" a small or
            sparse one is drawn as a graph, and a gadget of cells as its branching program.

    Returns:
        A matplotlib figure, which a notebook shows.

    Raises:
        InputError: The value cannot be read or has no such picture, or the path cannot be written.
        LimitError: A report's conditions were not evaluated one by one.

    >>> draw("valiant-xor").axes[0].get_title()
    'valiant-xor: target (0, 4, 4, 0); 2 inner vertices'
    """
    from gadgetlab.display.pictures import charts, rendering  # matplotlib is slow to load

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
        figure = rendering.scene_figure(scene)
    if path is not None and suffix != ".tex":
        write_atomically(path, figure.to_bytes(suffix[1:]))
    elif path is not None and scene:
        write_atomically(path, rendering.scene_tikz(scene))
    return figure


def check_choices(
    path: PathLike | None, style: str, *, has_one_picture: bool, is_chart: bool
) -> str:
    """Raise InputError for a bad style or path, and otherwise return the path's suffix."""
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
    """Raise InputError if `path` is the file that is to be drawn."""
    same = False
    if isinstance(value, str | os.PathLike):
        with suppress(OSError, ValueError):  # pasted text, or a file that is not there yet
            same = os.path.samestat(os.stat(0 if value == "-" else value), os.stat(path))
    if same:
        raise InputError(f"{path} is the file to be drawn; write to another file")


def _as_matrix(graph: Graph, style: str) -> bool:
    """Whether an encoded graph is to be drawn as its matrix, as a large one must be."""
    if graph.modulus:
        if style == "graph":
            raise InputError("a graph of zeros and ones is drawn only as a matrix")
        return graph.vertices > 0
    large = len(graph._wiring.groups) > MOST_DRAWN_GROUPS
    if large and style == "graph":
        raise InputError(f"a graph of over {MOST_DRAWN_GROUPS} blocks is drawn only as a matrix")
    return large or (style == "matrix" and graph.vertices > 0)


def _scene(value: object, style: str) -> Scene:
    """Lay out the picture that suits this value and style."""
    from gadgetlab.display.pictures import block_matrices, bounds, gates, graphs, programs

    match value:
        case Graph():
            return graphs.graph_scene(value)
        case Minimum():
            return bounds.bounds_scene(value)
        case HeraldedGate():
            return gates.gate_scene(value)
    found = gadget_or_bare(value, "draw takes a gadget, a matrix, a Target, a graph or a result")
    if isinstance(found, Gadget):
        matrix, title = found.matrix, _title(found)
        ports = found.ports if found.setting.claim_type.has_port_vertices else ()
        if style == "auto" and found.setting == PLAIN and found.inner >= LEAST_PROGRAM:
            entries = standard_entries(found)
            rows, columns = standard_order(found)
            if rows == columns and (program := programs.read_program(entries, found.degree)):
                return programs.program_scene(entries, program, title, list(rows))
    else:
        matrix, title, ports = found, counted(found.rows, "vertex", "vertices"), ()
    as_graph = style == "graph" or (style == "auto" and _is_legible_as_a_graph(matrix))
    if as_graph:
        return graphs.digraph_scene(matrix, title, ports)
    return block_matrices.block_scene(matrix, title, ports)


def _title(gadget: Gadget) -> str:
    """Return a picture's title: the gadget's name if it has one, its claim and its size."""
    name = f"{gadget.name}: " if chosen_name(gadget) else ""
    times = f", times {shown_text(gadget.scale)}" if gadget.scale != 1 else ""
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

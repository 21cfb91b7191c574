"""A gadget built from cells, drawn as its branching program, from the hub back to the hub.

`read_program` finds the hub and the layers in a matrix, and `program_scene` lays them out.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import mean
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.display.naming import fresh_names, named_roots
from gadgetlab.display.pictures.lettering import (
    LETTERS,
    add_key,
    add_notes,
    extent,
    letter_text,
    root_lines,
    typeset,
)
from gadgetlab.display.pictures.scenes import (
    FAINT_TEXT,
    GREY,
    HIGHER_DEGREE,
    WHITE,
    Arrow,
    Disc,
    Label,
    MathText,
    Rectangle,
    Scene,
    lighter,
    straight,
)
from gadgetlab.gadgets.cells import PortRow, cells_in_rows

if TYPE_CHECKING:
    import networkx

START, END = -1, -2  # the hub, as a path leaves it and as it comes back
HUB_COLOUR, WEIGHT_COLOUR = "#1C2833", "#2874A6"
RADIUS, BAND, LABEL_WIDTH, ROW = 0.27, 1.3, 0.6, 0.8
MOST_LABELLED_EDGES, MOST_DRAWN_EDGES = 100, 400
NOTE = (
    "A cover is one path from hub to hub, along edges that run rightwards and turn at a dot. All "
    "other vertices take their loops. A band holds the cells of one port, whose edges to that port "
    "cancel all crossings and are not drawn. A used port weighs 1. A kept port weighs 'idle' if "
    "the path passes its cells by, and 'held' if it takes one."
)

Edges = dict[tuple[int, int], sympy.Expr]


class ProgramLayer(NamedTuple):
    """One port's cells, or else junctions. Every edge leads to a later layer, or to the hub.

    Kept, the port weighs `idle`, unless the path takes one of its cells: then that one's `held`.
    """

    vertices: list[int]
    port: int | None = None
    idle: sympy.Expr = sympy.S.One
    held: Mapping[int, sympy.Expr] = MappingProxyType({})


class LayeredProgram(NamedTuple):
    """A branching program's hub and layers. In a ring the hub is also a cell of the first layer."""

    hub: int
    layers: list[ProgramLayer]


def read_program(entries: Array, degree: int) -> LayeredProgram | None:
    """Return the branching program that a matrix is, just as it stands, or else None.

    `entries` are SymPy expressions, with the ports first.
    """
    import networkx

    structure = cells_in_rows(entries, degree)
    cells = [cell for port in structure.ports for cell in port.cells]
    if structure.loose:
        return None
    if any(cell.row not in cell.columns for cell in cells):
        return None
    edges = entries.astype(bool) & ~np.eye(len(entries), dtype=bool)
    graph = networkx.from_numpy_array(edges, create_using=networkx.DiGraph)
    graph.remove_nodes_from(range(degree))
    if networkx.is_directed_acyclic_graph(graph):
        return None
    ports = [_port_layer(port, row) for port, row in enumerate(structure.ports)]
    for hub in sorted(vertex for vertex, _ in networkx.find_cycle(graph)):
        if layers := _layers(graph, hub, ports):
            return LayeredProgram(hub, layers)
    return None


def _port_layer(port: int, row: PortRow) -> ProgramLayer:
    """Return the layer of a port's cells, with the port's weights when idle and when held."""
    shares = [cell.weight if cell.columns[0] == cell.row else -cell.weight for cell in row.cells]
    idle = row.loop + sum(shares)
    pairs = zip(row.cells, shares, strict=True)
    held = {cell.row: idle - 2 * share for cell, share in pairs if len(cell.columns) == 2}
    return ProgramLayer([cell.row for cell in row.cells], port, idle, held)


def _layers(graph: "networkx.DiGraph", hub: int, ports: list[ProgramLayer]) -> list[ProgramLayer]:
    """Sort the vertices into layers after this hub.

    The list is empty if a cycle avoids the hub, or if the ports are not met in one order.
    """
    import networkx

    owners = {vertex: port for port, layer in enumerate(ports) for vertex in layer.vertices}
    merged = networkx.empty_graph(len(ports), networkx.DiGraph)
    merged.add_nodes_from(owners.get(vertex, vertex) for vertex in graph)
    merged.add_edges_from((owners.get(a, a), owners.get(b, b)) for a, b in graph.edges if b != hub)
    if not networkx.is_directed_acyclic_graph(merged):
        return []
    # A place is the number of ports so far, and then of junctions since the last of them.
    places: dict[int, tuple[int, int]] = {}
    layers: dict[tuple[int, int], ProgramLayer] = defaultdict(lambda: ProgramLayer([]))
    read = 0
    for node in networkx.topological_sort(merged):
        if node < len(ports):
            read += 1
            places[node] = read, 0
            layers[read, 0] = ports[node]
        elif node != hub:
            last, depth = max((places.get(a, (0, 0)) for a in merged.pred[node]), default=(0, 0))
            places[node] = last, depth + 1
            layers[places[node]].vertices.append(node)
    return [layers[place] for place in sorted(layers)]


def program_scene(entries: Array, program: LayeredProgram, title: str, names: list[int]) -> Scene:
    """Lay out a branching program from left to right, with a band for each port.

    `entries` have the ports first, and `names` are their vertices' numbers in the gadget.
    """
    scene, (hub, layers) = Scene(title), program
    edges, words = _path_edges(entries, program), _Weights(entries)
    texts = {vertex: str(names[vertex]) for layer in layers for vertex in layer.vertices}
    loops = {v: entries[v, v] for v in texts if v != hub and entries[v, v] != 1}
    notes = [NOTE]
    if hub in texts:
        notes.append(f"Vertex {names[hub]} is both the hub and a cell.")
    is_labelled = len(edges) <= MOST_LABELLED_EDGES
    if len(edges) > MOST_DRAWN_EDGES:
        layers, edges, texts = _with_layers_merged(layers)
        notes += ["Each disc stands for that many vertices, and no edge that skips one is drawn."]
    weights = {edge: words.text(w) for edge, w in edges.items() if is_labelled and w != 1}
    widths = {edge: extent(text, 9).real for edge, text in weights.items()}
    places, tracks, middles = _lay_out(layers, edges, widths)
    bottom = min(place.imag for place in places.values()) - 0.65
    for layer, middle in zip(layers, middles, strict=True):
        fill = WHITE if layer.port is None else lighter(HIGHER_DEGREE, 0.45)
        for vertex in layer.vertices:
            scene.vertices.append(Disc(places[vertex], RADIUS, fill, HUB_COLOUR))
            scene.labels.append(Label(places[vertex], texts[vertex], size=8))
        if layer.port is not None:
            foot = complex(middle, bottom)
            _add_band(scene, layer, names[layer.port], foot, words)
        if len(set(layer.held.values())) > 1 and is_labelled:
            for vertex, held in layer.held.items():
                _add_remark(scene, places[vertex] + 0.4j, "held", words.text(held))
    for end in START, END:
        scene.vertices.append(Disc(places[end], RADIUS, HUB_COLOUR, HUB_COLOUR))
        scene.labels.append(Label(places[end], "hub", WHITE, size=7))
    _add_edges(scene, edges, places, tracks)
    for (a, b), text in weights.items():
        place = complex(tracks[b] - 0.07, places[a].imag + 0.22)
        scene.labels.append(Label(place, text, WEIGHT_COLOUR, side="right"))
    if is_labelled:
        for vertex, loop in loops.items():
            _add_remark(scene, places[vertex] - 0.4j, "loop", words.text(loop))
        notes += ["A weight stands at its edge's dot. An unmarked edge or loop weighs 1."]
    else:
        notes += ["The weights are too many to write; the matrix style shows them."]
    width = max(places[END].real + 1, 9)
    corner = add_key(scene, complex(-0.5, bottom - 0.2), width, words.key())
    add_notes(scene, corner, width, " ".join(notes))
    return scene


class _Weights:
    """The texts of a program's weights. A long one gets a letter, and a line in the key."""

    def __init__(self, entries: Array) -> None:
        distinct = sympy.Matrix(list(dict.fromkeys(entries.flat)))
        self.roots, self.free = named_roots([distinct]), fresh_names([distinct], LETTERS)
        self.letters: dict[sympy.Expr, sympy.Symbol] = {}

    def text(self, weight: sympy.Expr) -> str | MathText:
        weight = weight.xreplace(self.roots)
        text = typeset(weight)
        if extent(text, 9).real <= LABEL_WIDTH:
            return text
        if weight not in self.letters:
            self.letters[weight] = next(self.free)
        return letter_text(self.letters[weight])

    def key(self) -> Sequence[tuple[None, str | MathText]]:
        lines = [(None, typeset(weight, letter)) for weight, letter in self.letters.items()]
        return [*lines, *root_lines(self.roots)]


def _path_edges(entries: Array, program: LayeredProgram) -> Edges:
    """Return the weights of the edges that a path can take, with the hub split in two.

    The path leaves the hub as `START`, and comes back to it as `END`.
    """
    hub, inner = program.hub, [v for layer in program.layers for v in layer.vertices]
    edges: Edges = {(START, hub): sympy.S.One} if hub in inner else {}
    for a in dict.fromkeys([hub, *inner]):
        for b in np.flatnonzero(entries[a]).tolist():
            if b == hub or (b != a and b in inner):
                start = START if a == hub and (b == hub or hub not in inner) else a
                edges[start, END if b == hub else b] = entries[a, b]
    return edges


def _with_layers_merged(
    layers: list[ProgramLayer],
) -> tuple[list[ProgramLayer], Edges, dict[int, str]]:
    """Return the layers, edges and labels of a program in which each layer is one vertex."""
    texts = {number: str(len(layer.vertices)) for number, layer in enumerate(layers)}
    merged = [layer._replace(vertices=[number]) for number, layer in enumerate(layers)]
    return merged, dict.fromkeys(pairwise([START, *texts, END]), sympy.S.One), texts


def _lay_out(
    layers: list[ProgramLayer], edges: Edges, widths: dict[tuple[int, int], float]
) -> tuple[dict[int, complex], dict[int, float], list[float]]:
    """Return each vertex's place and track, and each layer's middle.

    A track is the upright line on which the edges into a vertex gather. `widths` are those of the
    edges' labels.
    """
    layers = [ProgramLayer([START]), *layers, ProgramLayer([END])]
    rows = _rows([layer.vertices for layer in layers], edges)
    places: dict[int, complex] = {}
    tracks, middles, right = {}, [], -RADIUS - 0.2
    for layer in layers:
        for vertex in layer.vertices:
            sources = [a for a, b in edges if b == vertex]
            if any(rows[a] != rows[vertex] for a in sources):
                right += 0.2
            right += max((widths.get((a, vertex), 0) for a in sources), default=0)
            tracks[vertex] = right
        right += RADIUS + 0.2 if layer.port is None else BAND / 2
        middles.append(right)
        places |= {vertex: complex(right, -ROW * rows[vertex]) for vertex in layer.vertices}
        right += RADIUS + 0.05 if layer.port is None else BAND / 2
    return places, tracks, middles[1:-1]


def _rows(columns: list[list[int]], edges: Edges) -> dict[int, int]:
    """Give each vertex the free row that is nearest to those of its sources.

    A vertex keeps its row until its last edge has left, so that no edge hits another vertex.
    """
    numbers = {vertex: number for number, column in enumerate(columns) for vertex in column}
    rows: dict[int, int] = {}
    owners: dict[int, int] = {}

    def is_free(row: int, vertex: int) -> bool:
        if (owner := owners.get(row)) is None:
            return True
        later = {b for a, b in edges if a == owner and numbers[b] >= numbers[vertex]}
        return numbers[owner] < numbers[vertex] and later <= {vertex}

    for vertex in numbers:
        near = mean([rows[a] for a, b in edges if b == vertex] or [0])
        free = (row for row in range(len(owners) + 1) if is_free(row, vertex))
        rows[vertex] = min(free, key=lambda row: abs(row - near))
        owners[rows[vertex]] = vertex
    return rows


def _add_band(scene: Scene, layer: ProgramLayer, name: int, foot: complex, words: _Weights) -> None:
    """Add the band behind a port's cells, with the port's vertex and weights at its top."""
    top, tint = complex(foot.real, 2), lighter(HIGHER_DEGREE, 0.13)
    scene.boxes.append(Rectangle((top + foot) / 2, BAND - 0.1 + top - foot, tint, tint))
    scene.labels.append(Label(top + 0.2j, f"port {layer.port}", size=8))
    scene.vertices.append(Disc(top - 0.4j, RADIUS, HIGHER_DEGREE, HIGHER_DEGREE))
    scene.labels.append(Label(top - 0.4j, str(name), WHITE, size=8))
    _add_remark(scene, top - 0.95j, "idle", words.text(layer.idle))
    held = set(layer.held.values())
    if len(held) == 1:
        _add_remark(scene, top - 1.35j, "held", words.text(*held))


def _add_remark(scene: Scene, place: complex, word: str, weight: str | MathText) -> None:
    """Add a faint word, such as "idle", and after it a weight."""
    scene.labels.append(Label(place, word, FAINT_TEXT, side="right", size=7))
    scene.labels.append(Label(place + 0.1, weight, side="left", size=8))


def _add_edges(
    scene: Scene, edges: Edges, places: dict[int, complex], tracks: dict[int, float]
) -> None:
    """Add the edges. Each runs along its start's row, and turns onto its end's track."""
    for vertex, place in places.items():
        if ends := [tracks[b] for a, b in edges if a == vertex]:
            scene.line(place, complex(max(ends), place.imag), GREY)
        if heights := [places[a].imag for a, b in edges if b == vertex]:
            track = tracks[vertex]
            entry = straight(complex(track, place.imag), place - RADIUS)
            scene.line(entry[0], entry[1], GREY)  # an arrow stops short of its ends
            scene.arrows.append(Arrow(entry, GREY, 0.8))
            if heights != [place.imag]:
                span = [*heights, place.imag]
                scene.line(complex(track, min(span)), complex(track, max(span)), GREY)
                scene.vertices += [
                    Disc(track + 1j * y, 0.04, HUB_COLOUR, HUB_COLOUR) for y in heights
                ]

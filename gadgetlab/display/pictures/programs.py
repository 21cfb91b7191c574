"""A gadget built from cells, as the branching program that it is, from the hub back to the hub."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import mean

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.display.latex_printing import expression_latex
from gadgetlab.display.naming import fresh_names, named_roots
from gadgetlab.display.pictures.lettering import (
    LETTERS,
    add_key,
    add_notes,
    extent,
    root_lines,
    typeset,
)
from gadgetlab.display.pictures.program_layers import LayeredProgram, ProgramLayer
from gadgetlab.display.pictures.scenes import (
    FAINT_TEXT,
    HIGHER_DEGREE,
    PLAIN,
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


def program_scene(entries: Array, program: LayeredProgram, title: str, names: list[int]) -> Scene:
    """`entries` have the ports first, and `names` are their vertices' numbers in the gadget."""
    scene, (hub, layers) = Scene(title), program
    edges, words = _path_edges(entries, program), _Weights(entries)
    texts = {vertex: str(names[vertex]) for layer in layers for vertex in layer.vertices}
    loops = {v: entries[v, v] for v in texts if v != hub and entries[v, v] != 1}
    notes = [NOTE, f"Vertex {names[hub]} is both the hub and a cell." * (hub in texts)]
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
    add_notes(scene, corner, width, " ".join(filter(None, notes)))
    return scene


class _Weights:
    """Their texts. A long one gets a letter, and a line in the key."""

    def __init__(self, entries: Array) -> None:
        distinct = sympy.Matrix(list(dict.fromkeys(entries.flat)))
        self.roots, self.free = named_roots([distinct]), fresh_names([distinct], LETTERS)
        self.letters: dict[sympy.Expr, sympy.Symbol] = {}

    def text(self, weight: sympy.Expr) -> str | MathText:
        weight = weight.xreplace(self.roots)
        if extent(text := typeset(weight), 9).real <= LABEL_WIDTH:
            return text
        if weight not in self.letters:
            self.letters[weight] = next(self.free)
        return MathText(expression_latex(self.letters[weight]))

    def key(self) -> Sequence[tuple[None, str | MathText]]:
        lines = [(None, typeset(weight, letter)) for weight, letter in self.letters.items()]
        return [*lines, *root_lines(self.roots)]


def _path_edges(entries: Array, program: LayeredProgram) -> Edges:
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
    texts = {number: str(len(layer.vertices)) for number, layer in enumerate(layers)}
    merged = [layer._replace(vertices=[number]) for number, layer in enumerate(layers)]
    return merged, dict.fromkeys(pairwise([START, *texts, END]), sympy.S.One), texts


def _lay_out(
    layers: list[ProgramLayer], edges: Edges, widths: dict[tuple[int, int], float]
) -> tuple[dict[int, complex], dict[int, float], list[float]]:
    """Each vertex's place and track, and each layer's middle. `widths` are of the edges' labels.

    A track is the upright line on which the edges into a vertex gather.
    """
    layers = [ProgramLayer([START]), *layers, ProgramLayer([END])]
    rows = _rows([layer.vertices for layer in layers], edges)
    places: dict[int, complex] = {}
    tracks, middles, right = {}, [], -RADIUS - 0.2
    for layer in layers:
        for vertex in layer.vertices:
            sources = [a for a, b in edges if b == vertex]
            right += 0.2 * any(rows[a] != rows[vertex] for a in sources)
            right += max((widths.get((a, vertex), 0) for a in sources), default=0)
            tracks[vertex] = right
        middles.append(right := right + (RADIUS + 0.2 if layer.port is None else BAND / 2))
        places |= {vertex: complex(right, -ROW * rows[vertex]) for vertex in layer.vertices}
        right += RADIUS + 0.05 if layer.port is None else BAND / 2
    return places, tracks, middles[1:-1]


def _rows(columns: list[list[int]], edges: Edges) -> dict[int, int]:
    """A vertex has its row until its last edge has left, so that no edge hits another vertex."""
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
    top, tint = complex(foot.real, 2), lighter(HIGHER_DEGREE, 0.13)
    scene.boxes.append(Rectangle((top + foot) / 2, BAND - 0.1 + top - foot, tint, tint))
    scene.labels.append(Label(top + 0.2j, f"port {layer.port}", size=8))
    scene.vertices.append(Disc(top - 0.4j, RADIUS, HIGHER_DEGREE, HIGHER_DEGREE))
    scene.labels.append(Label(top - 0.4j, str(name), WHITE, size=8))
    _add_remark(scene, top - 0.95j, "idle", words.text(layer.idle))
    if len(held := set(layer.held.values())) == 1:
        _add_remark(scene, top - 1.35j, "held", words.text(*held))


def _add_remark(scene: Scene, place: complex, word: str, weight: str | MathText) -> None:
    scene.labels.append(Label(place, word, FAINT_TEXT, side="right", size=7))
    scene.labels.append(Label(place + 0.1, weight, side="left", size=8))


def _add_edges(
    scene: Scene, edges: Edges, places: dict[int, complex], tracks: dict[int, float]
) -> None:
    """Each runs along its start's row, and turns onto its end's track."""
    for vertex, place in places.items():
        if ends := [tracks[b] for a, b in edges if a == vertex]:
            scene.line(place, complex(max(ends), place.imag), PLAIN)
        if heights := [places[a].imag for a, b in edges if b == vertex]:
            track = tracks[vertex]
            entry = straight(complex(track, place.imag), place - RADIUS)
            scene.line(entry[0], entry[1], PLAIN)  # an arrow stops short of its ends
            scene.arrows.append(Arrow(entry, PLAIN, 0.8))
            if heights != [place.imag]:
                low, high = (track + 1j * end([*heights, place.imag]) for end in (min, max))
                scene.line(low, high, PLAIN)
                scene.vertices += [
                    Disc(track + 1j * y, 0.04, HUB_COLOUR, HUB_COLOUR) for y in heights
                ]

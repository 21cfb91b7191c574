"""Pictures of graphs: a small gadget as a weighted digraph, and the graph of a sum or circuit."""

import cmath
import math
from collections.abc import Iterator, Sequence
from itertools import combinations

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
    BLACK,
    CYCLE,
    DEGREE_COLOURS,
    GREY,
    HIGHER_DEGREE,
    WHITE,
    Arrow,
    Disc,
    Label,
    MathText,
    Point,
    Scene,
    along,
    lighter,
    straight,
)
from gadgetlab.encoding.graph import Graph

WEIGHT_COLOURS = ("#2874A6", "#C0392B", "#117A65", "#AF601A", "#6C3483", "#1C2833", "#B7128A")
MOST_LABELLED_EDGES = 81
LABEL_WIDTH, LABEL_HEIGHT, VERTEX_RADIUS = 0.75, 0.55, 0.32


def digraph_scene(
    matrix: sympy.ImmutableMatrix, title: str, ports: Sequence[tuple[int, int]]
) -> Scene:
    """Lay out a matrix as vertices on a ring. A weight of 1 is grey; a long one gets a letter."""
    roots = named_roots([matrix])
    matrix, scene = matrix.xreplace(roots), Scene(title)
    edges = sorted(matrix.todok().items(), key=lambda edge: (edge[1] != 1, edge[0]))
    radius = min(max(0.4 * matrix.rows, 1.1 + 0.105 * len(edges)), 6)
    colour = DEGREE_COLOURS.get(len(ports), HIGHER_DEGREE)
    for vertex, way in enumerate(_ring_of(matrix.rows)):
        is_port = any(vertex in pair for pair in ports)
        fill = colour if is_port else lighter(colour, 0.25)
        scene.vertices.append(Disc(radius * way, VERTEX_RADIUS, fill, colour))
        scene.labels.append(Label(radius * way, str(vertex), WHITE if is_port else BLACK))
    weights = dict.fromkeys(weight for weight in matrix if weight not in (0, 1))
    tints = {w: WEIGHT_COLOURS[n % len(WEIGHT_COLOURS)] for n, w in enumerate(weights)}
    for (row, column), weight in edges:
        start = scene.vertices[row]
        curve = _edge_curve(start, scene.vertices[column], _unit(start.centre), 0.16)
        scene.arrows.append(Arrow(curve, tints.get(weight, GREY), 0.8 if weight == 1 else 1.0))
    notes = ["Dark vertices hold the ports."] if ports else []
    if 1 in matrix:
        notes.append("A grey edge has weight 1.")
    key = []
    if len(edges) > MOST_LABELLED_EDGES:
        notes.append("The other weights are too many to write; the matrix style shows them.")
    else:
        key = _add_weights(scene, edges, tints, fresh_names([matrix], LETTERS))
    if any(pair != (port, port) for port, pair in enumerate(ports)):
        _add_port_arrows(scene, ports)
        notes += ["Dashed arrows show where each port is entered and left."]
    reach = [along(arrow.curve, time) for arrow in scene.arrows for time in (0, 0.5, 1)]
    reach += [0j, *(label.place for label in scene.labels)]
    width = max(2 * max(abs(point.real) for point in reach), 7)
    corner = complex(-width / 2, min(point.imag for point in reach) - 0.55)
    corner = add_key(scene, corner, width, key)
    corner = add_key(scene, corner, width, root_lines(roots))
    add_notes(scene, corner, width, " ".join(notes))
    return scene


def _add_weights(
    scene: Scene,
    edges: Sequence[tuple[tuple[int, int], sympy.Expr]],
    tints: dict[sympy.Expr, str],
    letters: Iterator[sympy.Symbol],
) -> list[tuple[None, str | MathText]]:
    """Label each edge's arrow with its weight unless that is 1, and return the letters' key."""
    texts, key = {weight: typeset(weight) for weight in tints}, []
    for weight in tints:
        if extent(texts[weight], 9).real > LABEL_WIDTH:
            letter = next(letters)
            texts[weight] = letter_text(letter)
            key.append((None, typeset(weight, letter)))
    tracks = np.array([[along(a.curve, n / 40) for n in range(41)] for a in scene.arrows])
    for number, ((row, column), weight) in enumerate(edges):
        if weight == 1:
            continue
        tip = complex(tracks[number, 20])
        place = tip + 0.33 * _unit(tip) if row == column else _free_place(scene, tracks, number)
        scene.labels.append(Label(place, texts[weight], tints[weight], boxed=True, size=10))
    return key


def _add_port_arrows(scene: Scene, ports: Sequence[tuple[int, int]]) -> None:
    """Add dashed arrows into each port's entry and out of its exit, on either side of the loop."""
    for port, pair in enumerate(ports):
        for vertex, turn in zip(pair, (1.1, -1.1), strict=True):
            centre = scene.vertices[vertex].centre
            way = _unit(centre) * cmath.rect(1, turn)
            near, far = centre + VERTEX_RADIUS * way, centre + 1.15 * way
            curve = straight(far, near) if turn > 0 else straight(near, far)
            scene.arrows.append(Arrow(curve, BLACK, 0.7, dashed=True))
            place = far + complex(0.5 * way.real, 0.22 * way.imag)
            scene.labels.append(Label(place, f"port {port}", size=8))


def _free_place(scene: Scene, tracks: Array, number: int) -> complex:
    """Return the best point of an arrow for its label.

    That is clear of other labels first, then of other arrows, then central. Each row of `tracks`
    has 41 points along one arrow.
    """
    others = np.delete(tracks, number, axis=0)

    def clearance(place: complex) -> tuple[float, float, float]:
        gaps = (label.place - place for label in scene.labels)
        nearest = min(
            max(abs(gap.real) / LABEL_WIDTH, abs(gap.imag) / LABEL_HEIGHT) for gap in gaps
        )
        room = abs(others - place).min(initial=1)
        return min(nearest, 1.3), min(room, 0.45), -abs(place - tracks[number, 20])

    return max(map(complex, tracks[number, 7:32]), key=clearance)


def graph_scene(graph: Graph) -> Scene:
    """Lay out an encoded graph: each gadget on a disc, and the variables' cycles between them."""
    scene, wiring = Scene(f"{graph.vertices} vertices, {graph.layout} layout"), graph._wiring
    rings = [0.0 if len(g.vertices) == 1 else 0.45 + 0.2 * len(g.vertices) for g in wiring.groups]
    centres, outward = _group_centres(graph, [ring + 1.2 for ring in rings]), []
    home = [c for group, c in zip(wiring.groups, centres, strict=True) for _ in group.vertices]
    pulls = [0j] * graph.vertices
    for a, b in wiring.links:
        pulls[a] += home[b] - home[a]
        pulls[b] += home[a] - home[b]
    for group, centre, ring in zip(wiring.groups, centres, rings, strict=True):
        colour = DEGREE_COLOURS.get(len(group.variables), HIGHER_DEGREE)
        if group.is_gadget:
            scene.areas.append(Disc(centre, ring + 0.8, lighter(colour, 0.15), colour))
        for place, way in enumerate(_facing([pulls[vertex] for vertex in group.vertices])):
            is_port = place < len(group.variables)
            fill = WHITE
            if group.is_gadget:
                fill = colour if is_port else lighter(colour, 0.4)
            scene.vertices.append(
                Disc(centre + ring * way, 0.28 if is_port else 0.2, fill, "#333333")
            )
            outward.append(way if ring else 1j)
            if is_port:
                name = group.variables[place]
                short = name if len(name) <= 3 else f"{name[:2]}…"
                scene.labels.append(
                    Label(centre + ring * way, short, WHITE if group.is_gadget else "#000000")
                )
    positions = zip(wiring.entries.rows.tolist(), wiring.entries.columns.tolist(), strict=True)
    for row, column in sorted(positions, key=lambda position: position in wiring.links):
        is_link = (row, column) in wiring.links
        curve = _edge_curve(
            scene.vertices[row], scene.vertices[column], outward[row], 0.3 if is_link else 0.12
        )
        if row == column:
            centre = scene.vertices[row].centre
            curve = (
                curve[0],
                centre + (curve[1] - centre) * 0.7,
                centre + (curve[2] - centre) * 0.7,
                curve[3],
            )
        scene.arrows.append(Arrow(curve, CYCLE if is_link else "#555555", 2.0 if is_link else 0.5))
    return scene


def _facing(pulls: list[complex]) -> list[complex]:
    """Return a place on a ring for each vertex, so that ports face the blocks that they link to."""
    from scipy.optimize import linear_sum_assignment

    ways = _ring_of(len(pulls))
    misfit = [[abs(way - _unit(pull)) if pull else 0 for way in ways] for pull in pulls]
    return [ways[place] for place in linear_sum_assignment(misfit)[1]]


def _group_centres(graph: Graph, radii: list[float]) -> list[Point]:
    """Place the groups of vertices by Kamada and Kawai's layout, on discs that do not overlap."""
    import networkx

    owner = [n for n, group in enumerate(graph._wiring.groups) for _ in group.vertices]
    network = networkx.empty_graph(len(radii))
    network.add_edges_from(
        (owner[a], owner[b]) for a, b in graph._wiring.links if owner[a] != owner[b]
    )
    steps = dict(networkx.shortest_path_length(network))
    wanted = {a: {b: steps[a].get(b, 2.5) * 3.5 for b in network} for a in network}
    places = (
        networkx.kamada_kawai_layout(network, dist=wanted, scale=1.4 * len(radii) ** 0.6)
        if radii
        else {}
    )
    centres = [complex(*places[number]) for number in network]
    for _ in range(200):  # push apart the discs that overlap
        for a, b in combinations(network, 2):
            gap = centres[b] - centres[a]
            push = max(0, radii[a] + radii[b] - abs(gap)) / 2 * _unit(gap)
            centres[a], centres[b] = centres[a] - push, centres[b] + push
    return centres


def _unit(vector: complex) -> complex:
    """Return the vector's direction, which for zero is upwards."""
    return vector / abs(vector) if vector else 1j


def _edge_curve(
    start: Disc, end: Disc, outward: complex, bend: float
) -> tuple[Point, Point, Point, Point]:
    """Return an edge's curve from rim to rim, bent to its left. A loop points `outward`."""
    if start == end:
        left, right = outward * cmath.rect(1, 0.5), outward * cmath.rect(1, -0.5)
        reach = ((1, left), (4, left), (4, right), (1, right))
        a, b, c, d = (start.centre + start.radius * length * way for length, way in reach)
        return a, b, c, d
    span, turn = end.centre - start.centre, cmath.rect(1, bend)
    a = start.centre + start.radius * _unit(span) * turn**2
    d = end.centre - end.radius * _unit(span) / turn**2
    return a, a + (d - a) * turn / 3, d - (d - a) / turn / 3, d


def _ring_of(size: int) -> list[complex]:
    """Return so many evenly spaced points of the _unit circle, symmetric about the upright axis."""
    return [cmath.rect(1, math.pi / 2 + math.tau * (n + 0.5) / size) for n in range(size)]

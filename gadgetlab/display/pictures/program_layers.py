"""Reads a branching program back from a matrix: its hub, and its vertices layer by layer."""

from collections import defaultdict
from collections.abc import Mapping
from types import MappingProxyType
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.gadgets.cells import PortRow, cells_in_rows

if TYPE_CHECKING:
    import networkx


class ProgramLayer(NamedTuple):
    """One port's cells, or else junctions. Every edge leads to a later layer, or to the hub.

    Kept, the port weighs `idle`, unless the path takes one of its cells: then that one's `held`.
    """

    vertices: list[int]
    port: int | None = None
    idle: sympy.Expr = sympy.S.One
    held: Mapping[int, sympy.Expr] = MappingProxyType({})


class LayeredProgram(NamedTuple):
    """In a ring the hub is a cell as well, and so is in the first layer."""

    hub: int
    layers: list[ProgramLayer]


def read_program(entries: Array, degree: int) -> LayeredProgram | None:
    """For SymPy entries with the ports first. None unless it is one just as it stands."""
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
    shares = [cell.weight if cell.columns[0] == cell.row else -cell.weight for cell in row.cells]
    idle = row.loop + sum(shares)
    pairs = zip(row.cells, shares, strict=True)
    held = {cell.row: idle - 2 * share for cell, share in pairs if len(cell.columns) == 2}
    return ProgramLayer([cell.row for cell in row.cells], port, idle, held)


def _layers(graph: "networkx.DiGraph", hub: int, ports: list[ProgramLayer]) -> list[ProgramLayer]:
    """Nothing, if a cycle avoids this hub, or if the ports are not met in one order."""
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
            places[node] = (read := read + 1), 0
            layers[read, 0] = ports[node]
        elif node != hub:
            last, depth = max((places.get(a, (0, 0)) for a in merged.pred[node]), default=(0, 0))
            places[node] = last, depth + 1
            layers[places[node]].vertices.append(node)
    return [layers[place] for place in sorted(layers)]

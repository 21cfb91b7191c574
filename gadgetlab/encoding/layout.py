"""Wiring gadget blocks into one graph: a cycle for each variable, through its ports."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.permanents.entries import Entries

Weight: TypeAlias = complex | sympy.Expr
LAYOUTS = ("paper", "compact")
LOOP, NO_LOOP = np.ones((1, 1)), np.zeros((1, 1))


@dataclass(frozen=True)
class Piece:
    """A gadget's matrix, in standard order, with the variable at each port.

    It gives `scale` times its table. A port is kept when its variable is 1, or 0 if that is among
    the `negated`. `link` is the weight of each edge by which a variable's cycle enters a port.
    A large gadget that has been verified brings its `table`, which holds the scale too.
    """

    variables: tuple[str, ...]
    matrix: Array
    scale: sympy.Expr = sympy.S.One
    negated: frozenset[str] = frozenset()
    link: int = 1
    table: Array | None = None


@dataclass(frozen=True)
class Group:
    """Consecutive vertices: a gadget's (its ports first), or a variable's own vertex."""

    variables: tuple[str, ...]
    vertices: range
    is_gadget: bool
    matrix: Array
    piece: Piece | None = None  # for a gadget, how it was wired


@dataclass(frozen=True)
class Wiring:
    """A wired graph: its matrix, and the groups and links that it was made from."""

    entries: Entries
    groups: tuple[Group, ...]
    links: Mapping[tuple[int, int], Weight]  # the edges of the variables' cycles, and their weights
    linear: Mapping[str, Weight]  # as given to `wire`

    def block_norms(self) -> Iterator[float]:
        """Yield the spectral norm of each distinct block."""
        blocks = {id(group.matrix): group.matrix for group in self.groups}
        return (float(np.linalg.norm(block, 2)) for block in blocks.values())


def wire(
    variables: Sequence[str],
    pieces: Sequence[Piece],
    linear: Mapping[str, Weight],
    layout: str,
    exact: bool,
) -> Wiring:
    """Place the pieces along the diagonal, and join each variable's ports in cycles.

    `linear` holds t for the linear terms that the compact layout folds into an edge.

    A variable has a cycle that is taken when it is 0, and one through its negated ports that is
    taken when it is 1. They meet in the variable's own vertex, so exactly one of them is taken.
    The compact layout has that vertex only where there are ports on both.
    """
    weights: dict[tuple[int, int], Weight] = defaultdict(int)
    variables = list(dict.fromkeys([*variables, *(v for p in pieces for v in p.variables)]))
    ports = {(name, name in piece.negated) for piece in pieces for name in piece.variables}
    cycles: dict[tuple[str, bool], list[tuple[int, int]]] = defaultdict(list)
    groups, links, order = [], {}, 0
    for name in variables:
        if layout == "paper" or {(name, False), (name, True)} <= ports:
            cycles[name, False].append((order, 1))
            negated = (name, True) in ports
            if negated:
                cycles[name, True].append((order, 1))
            weights[order, order] = 0 if negated else 1
            own = NO_LOOP if negated else LOOP
            groups.append(Group((name,), range(order, order + 1), False, own))
            order += 1
    for piece in pieces:
        for row, line in enumerate(piece.matrix.tolist(), order):
            for column, entry in enumerate(line, order):
                if entry != 0:
                    weights[row, column] = entry
        for port, name in enumerate(piece.variables, order):
            cycles[name, name in piece.negated].append((port, piece.link))
        vertices = range(order, order + len(piece.matrix))
        groups.append(Group(piece.variables, vertices, True, piece.matrix, piece))
        order += len(piece.matrix)
    for name, value in product(variables, (False, True)):
        cycle = cycles[name, value]
        steps = zip(cycle, cycle[1:] + cycle[:1], strict=True)
        for place, ((start, _), (end, weight)) in enumerate(steps):
            # The cycle is taken when the variable is 0, so with t in the scale a 1 gets t.
            folded = place == 0 and name in linear and not value
            links[start, end] = weight / linear[name] if folded else weight
            weights[start, end] += links[start, end]
    edges = [edge for edge, weight in weights.items() if weight != 0]
    rows, columns = np.array(edges, int).reshape(-1, 2).T
    values = [weights[edge] for edge in edges]
    entries = Entries(order, rows, columns, objects(values) if exact else np.array(values, complex))
    return Wiring(entries, tuple(groups), links, linear)

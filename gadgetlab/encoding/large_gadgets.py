"""Two ways to take a graph's permanent without expanding its large gadgets.

`narrow_graph` exchanges clause gadgets of high degree for narrow ones, and `plan_with_tables`
replaces a verified gadget by its table.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import sympy

from gadgetlab.algebra.arrays import EPSILON, Array, objects
from gadgetlab.algebra.numbers import to_floats, to_sympy
from gadgetlab.algebra.precision import wide
from gadgetlab.algebra.rings import ring_for
from gadgetlab.encoding.layout import Group, Piece, Weight, Wiring, wire
from gadgetlab.encoding.polynomial import Polynomial
from gadgetlab.encoding.supply import phase_value
from gadgetlab.gadgets.checks.clause_shape import exact_phase
from gadgetlab.gadgets.closed_forms import symmetric_matrix
from gadgetlab.permanents.block_plans import ARRAY, OBJECT
from gadgetlab.permanents.entries import Entries
from gadgetlab.permanents.number_systems import Exact, Floating, exact_scalar
from gadgetlab.permanents.planning import Plan
from gadgetlab.permanents.sparse import sparse_plans
from gadgetlab.permanents.sparse.network import NO_CLUSTER, Network, Tensor, build_network
from gadgetlab.permanents.structure import Block, split

LEAST_DEGREE = 6  # below it, expanding the block is quicker
# Twice the gadget for the table (1, 1, 0, 1): the clause gadget at t = 2, less a loop at port 0.
TWICE_IMPLIES = np.array([[1, 1, -1], [-2, 0, 2], [2, 2, 2]])
# It stands in for a port. It weighs 1 either way, and takes its edge (0, 1) just when it is kept.
PROBE = np.array([[0, 1], [1, 1]])


def narrow_graph(wiring: Wiring, polynomial: Polynomial, layout: str) -> Wiring | None:
    """Exchange clause gadgets of high degree for narrow ones, keeping the permanent.

    A block of the closed forms' shape is known to multiply by 1 + (t - 1) * x1 * ... * xd. That is
    a sum over one more variable y, of (t - 1)^y times d factors which each say that y implies x_i.
    Returns None if there is no such block.
    """
    exact = not wiring.entries.floating
    implies = TWICE_IMPLIES.astype(object) * sympy.S.Half if exact else TWICE_IMPLIES / 2
    known: dict[int, Weight | None] = {}
    pieces, helpers = list[Piece](), list[str]()
    for group in wiring.groups:
        piece = group.piece
        if piece is None:
            continue
        if id(group.matrix) not in known:
            known[id(group.matrix)] = _t_minus_one(group, polynomial, exact)
        weight = known[id(group.matrix)]
        if weight is None or piece.link != 1:
            pieces.append(piece)
            continue
        helper = f"clause {len(helpers)}"  # no variable has a space in its name
        helpers.append(helper)
        pieces += [
            Piece((helper, name), implies, negated=piece.negated) for name in group.variables
        ]
        pieces.append(Piece((helper,), np.array([[weight]])))
    if not helpers:
        return None
    return wire([*polynomial.variables, *helpers], pieces, wiring.linear, layout, exact)


def _t_minus_one(group: Group, polynomial: Polynomial, exact: bool) -> Weight | None:
    """Return t - 1 if every entry shows the block to be a large clause gadget, or else None."""
    degree, matrix = len(group.variables), group.matrix
    if degree < LEAST_DEGREE or len(matrix) != 2 * degree - 1:
        return None
    if exact:
        weight = -math.factorial(degree) * _product_of_row_weights(matrix, degree)
        return weight if exact_phase(matrix, degree) else None
    # Rounding spoils the identities of a large block, so it must be the closed form to the bit.
    if (angle := polynomial.terms.get(group.variables)) is None:
        return None
    t = phase_value(angle, exact)
    return t - 1 if np.array_equal(matrix, symmetric_matrix(degree, 1 - t)) else None


def _product_of_row_weights(matrix: Array, degree: int) -> sympy.Expr:
    """Multiply the weights of the ports' rows, in a block of the closed forms' shape."""
    return sympy.Mul(*(-matrix[port, 1 if port == 0 else 0] for port in range(degree)))


def plan_with_tables(
    wiring: Wiring, variables: tuple[str, ...], layout: str, may_loop: bool, memory: float
) -> Plan | None:
    """Plan a graph's permanent with each large verified gadget replaced by its table.

    Such a gadget's crossings are zero, so the rest of the graph sees only its table. In the tensor
    network that is one tensor, with an index for each port that says if it is kept. Returns None if
    no piece has a table, or if the weights are too far apart for doubles.
    """
    pieces = [group.piece for group in wiring.groups if group.piece]
    tables = [piece.table for piece in pieces if piece.table is not None]
    if not tables:
        return None
    exact, limits = not wiring.entries.floating, sparse_plans.PlanningLimits(memory)
    probed = wire(variables, [*_with_probes(pieces)], wiring.linear, layout, exact)
    arithmetic: Exact | Floating
    if exact:
        factors = probed.entries.order + len(tables)
        arithmetic, (values, *tables) = _in_one_ring([probed.entries.values, *tables], factors)
        network = _network(probed, probed.entries.holding(values), tables)
        block = sparse_plans.plan_exact_contraction(network, arithmetic, limits, OBJECT, may_loop)
    else:
        tables = list(map(to_floats, tables))
        real = not any(part.imag.any() for part in (probed.entries.values, *tables))
        arithmetic = Floating(wide.mpc(1), real, EPSILON, EPSILON)
        try:
            with np.errstate(under="raise", over="raise"):
                network = _network(probed, probed.entries, tables)
        except FloatingPointError:
            return None
        run = partial(sparse_plans.run_floating, 0, network)
        block = sparse_plans.plan_schedule(
            network, limits, item_bytes=16, rate=ARRAY, runs=2, run=run, may_loop=may_loop
        )
    return Plan(wiring.entries.order, arithmetic, (block,), ("verified-table",), _memory=memory)


def _with_probes(pieces: list[Piece]) -> Iterator[Piece]:
    """Yield the pieces, with each one that has a table replaced by a probe at each port."""
    for piece in pieces:
        if piece.table is None:
            yield piece
        else:
            yield from (replace(piece, variables=(v,), matrix=PROBE) for v in piece.variables)


def _in_one_ring(parts: list[Array], factors: int) -> tuple[Exact, list[Array]]:
    """Convert arrays of numbers to one exact arithmetic, and return it with the new arrays.

    They are put over one denominator, which each of the `factors` of a term brings in.
    """
    distinct = list(dict.fromkeys(value for part in parts for value in part))
    if all(isinstance(value, int) or value.is_Rational for value in distinct):
        arithmetic, elements = Exact(1, 1, None), list(map(exact_scalar, distinct))
    else:
        distinct = list(map(to_sympy, distinct))
        ring = ring_for(distinct)
        elements, multiple = ring.cleared(distinct)
        arithmetic = Exact(1, math.prod([multiple] * factors), ring)
    converted = dict(zip(distinct, elements, strict=True))
    return arithmetic, [objects([converted[value] for value in part]) for part in parts]


def _network(probed: Wiring, entries: Entries, tables: list[Array]) -> Network:
    """Build the network of the probed graph, with each table on its probes' indices."""
    network, indices = _without_tables(probed, entries)
    last_use = {i: place for place, tensor in enumerate(network.tensors) for i in tensor.indices}
    placed = list(enumerate(network.tensors))
    for table in tables:
        degree = len(table).bit_length() - 1
        own, indices = indices[:degree], indices[degree:]
        # A port whose probe can never take its edge is always used.
        data = table.reshape([2] * degree)[(*(0 if i is None else slice(None) for i in own), ...)]
        free = tuple(index for index in own if index is not None)
        placed.append((max((last_use[i] for i in free), default=0), Tensor(free, data)))
    placed.sort(key=lambda pair: pair[0])  # which keeps the order of a narrow sweep
    return replace(network, tensors=[tensor for _, tensor in placed])


def _without_tables(probed: Wiring, entries: Entries) -> tuple[Network, list[int | None]]:
    """Build the network of the probed graph, and also return the index of each probe's edge.

    That edge lies in no cluster, so it is never fused. Its index is None if no cycle cover takes
    it.
    """
    clusters, indices = np.full(entries.order, NO_CLUSTER), dict[tuple[int, ...], int | None]()
    for number, group in enumerate(probed.groups):
        if group.matrix is PROBE:
            indices[tuple(group.vertices)] = None
        else:
            clusters[group.vertices] = number
    vertices, first, neglected = np.arange(entries.order), 0, 0.0
    blocks = split(Block(entries, vertices, vertices))
    tensors = []
    if blocks is None:  # there is no cycle cover, so the network is the number 0
        tensors.append(Tensor((), np.reshape(entries.values[:1] * 0, ())))
    for block in blocks or ():
        own, rows, columns = block.entries, block.row_labels, block.column_labels
        edges = zip(rows[own.rows].tolist(), columns[own.columns].tolist(), strict=True)
        indices |= {edge: index for index, edge in enumerate(edges, first) if edge in indices}
        part = build_network(own, clusters[rows], clusters[columns])
        tensors += [t._replace(indices=tuple(first + i for i in t.indices)) for t in part.tensors]
        first += 1 + max(index for tensor in part.tensors for index in tensor.indices)
        neglected += part.neglected
    return Network(tensors, neglected), list(indices.values())

"""A table as a product of small gadgets that share their ports, which suits one with few terms.

With f({}) = 1, F is the product of 1 + K_S w^S over the terms of its logarithm, and each factor
is a clause gadget. With f({}) = 0, the same is done for 1 + w_z F, and the new port z made inner.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.quotients import Value, as_expression, has_symbols
from gadgetlab.algebra.symbols import T
from gadgetlab.gadgets.closed_forms import rational_matrix
from gadgetlab.gadgets.designs.normal_form import simplify_entries
from gadgetlab.gadgets.designs.tables import Table, logarithm, support
from gadgetlab.gadgets.rules import Ports, port_mask, ports_of

LARGEST_CLAUSE = 8  # that can be verified as a block


def clause_terms(table: Table, most: int) -> dict[int, Value] | None:
    """Return the K_S by the masks S, or None once they must take over `most` inner vertices."""
    if table[0]:
        found = logarithm(table)
    else:
        found = ((mask | len(table), table[mask]) for mask in support(table))
    terms = {}
    for mask, value in found:
        terms[mask], size = value, mask.bit_count()
        most -= size - 1 if size > 2 else 0  # a pair may be taken in for nothing
        if size > LARGEST_CLAUSE or most < 0:
            return None
    if table[0]:
        return dict(sorted(terms.items()))
    return {(mask ^ len(table)) << 1 | 1: value for mask, value in terms.items()}


def grouped_factors(terms: dict[int, Value], degree: int) -> Iterator[tuple[Ports, Table]]:
    """Yield the factors of the product, each as its ports and its table on them.

    A factor on three ports takes in one of its pairs for nothing, and three for one vertex. That
    divides by the terms, so those with symbols are left apart.
    """
    terms, zero = dict(terms), next(iter(terms.values())) * 0
    numeric = not has_symbols(terms.values())

    def taken(ports: Ports, masks: Sequence[int]) -> tuple[Ports, Table]:
        table = [zero + 1] + [zero] * (2 ** len(ports) - 1)
        for mask in masks:
            table[port_mask(map(ports.index, ports_of(mask, degree)), len(ports))] = terms.pop(mask)
        return ports, table

    for wanted in (3, 1) if numeric else ():
        for triple in [mask for mask in terms if mask.bit_count() == 3]:
            ports = ports_of(triple, degree)
            masks = (port_mask(pair, degree) for pair in combinations(ports, 2))
            pairs = [mask for mask in masks if mask in terms]
            if len(pairs) >= wanted:
                yield taken(ports, [triple, *pairs[:wanted]])
    for mask in list(terms):
        yield taken(ports_of(mask, degree), [mask])


def clause_less_loops(degree: int, term: Value) -> Array:
    """Return the entries of a gadget for 1 + term * w^all."""
    entries = _unit_clause(degree).copy()
    entries[0] = entries[0] * as_expression(term)
    return simplify_entries(entries)


@cache
def _unit_clause(degree: int) -> Array:
    """Return a gadget for 1 + w^all: the clause at t = 2, less 1 on each port's loop."""
    entries = np.array(rational_matrix(degree).xreplace({T: 2}).tolist(), object)
    entries[range(degree), range(degree)] -= 1
    return entries


def join_gadgets(pieces: Sequence[tuple[Ports, Array]], degree: int) -> Array:
    """Return the gadget for the product of the pieces' polynomials.

    The outer blocks are added, and the inner vertices kept apart.
    """
    order = degree + sum(len(entries) - len(ports) for ports, entries in pieces)
    matrix, used = np.full((order, order), sympy.S.Zero, object), degree
    for ports, entries in pieces:
        inner = len(entries) - len(ports)
        places = [*ports, *range(used, used + inner)]
        used += inner
        matrix[np.ix_(places, places)] += entries
    return matrix

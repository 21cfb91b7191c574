"""The evaluator for the ring that meets a clause under the paper's rules, at any degree.

The hypotheses: the entries are exact, and the inner vertices fall into blocks with no edge between
them. With its share of the outer block, each has the polynomial 1 + c u^P v^Q, and what is left of
the outer block is the identity. The P split the ports, and so do the Q. The blocks form one ring,
in which Q - P of each is P - Q of the next, and has at least two ports.

The signature is then exp(u'v) times the blocks' product. A term from some blocks but not all moves
two ports or more, and the term from all of them is diagonal (docs/mathematics.md).
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import flint
import numpy as np

from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.rings import Element, ExactRing
from gadgetlab.gadgets.checks.values import ClaimedMatrix, Evaluation, ExactValues
from gadgetlab.gadgets.rules import Kept, Ports, Rules, signature_values

MOST_LINES = 3  # the inner vertices of a block, and the ports in its P


class Factor(NamedTuple):
    """The polynomial 1 + `weight` u^rows v^columns."""

    rows: Ports
    columns: Ports
    weight: Element


def may_be_ring(claimed: ClaimedMatrix) -> bool:
    """Whether it is exact, too large to expand, and claims a clause with few inner vertices."""
    target, degree = claimed.target, claimed.degree
    if not (claimed.claim.is_plain and claimed.is_exact and target and target.t is not None):
        return False
    return len(claimed.entries) < 2 * degree - 1 and claimed.is_too_large


def by_ring(claimed: ClaimedMatrix) -> Iterator[Evaluation]:
    """Yield the value with all ports kept, if it is a ring. For stronger rules, add crossings."""
    degree, claim, ports = claimed.degree, claimed.claim, tuple(range(claimed.degree))
    ring = ExactRing(dict.fromkeys([*claimed.entries.flat, *claimed.wanted_permanents]))
    above, below = zip(*map(ring.fraction, claimed.entries.flat), strict=True)
    if any(denominator != 1 for denominator in below):
        return
    factors = _factors(objects(above).reshape(claimed.entries.shape), degree)
    if not (factors and _form_ring(factors, degree)):
        return
    found = {Kept(ports, ports): 1 + math.prod(factor.weight for factor in factors)}
    if Rules.PAPER.include(claim.rules, degree):
        remark = f"; the ring's shape implies the other {claim.count - 1:,} conditions"
        remark, unlisted_error = f"{remark}, and they were not evaluated one by one", 0.0
    else:
        found |= {Kept(rows, columns): weight for rows, columns, weight in factors}
        remark, unlisted_error = "; it is a ring, in which two paths can cross at once", math.inf
    values = ExactValues([*found], ring, [*found.values()], [flint.fmpq(1)] * len(found))
    yield Evaluation(values, remark, unlisted_error)


def _factors(matrix: Array, degree: int) -> list[Factor] | None:
    """Return the blocks' polynomials, or None unless they and the outer block are as stated."""
    from scipy.sparse.csgraph import connected_components

    edges, outer, factors = matrix != 0, matrix[:degree, :degree].copy(), []
    count, labels = connected_components(edges[degree:, degree:], directed=False)
    for label in range(count):
        block = (degree + np.flatnonzero(labels == label)).tolist()
        rows = np.flatnonzero(edges[:degree, block].any(axis=1)).tolist()
        columns = np.flatnonzero(edges[block, :degree].any(axis=0)).tolist()
        size = len(rows)
        if not (2 <= size == len(columns) <= MOST_LINES and len(block) <= MOST_LINES):
            return None
        part = matrix[np.ix_(rows + block, columns + block)]
        part[:size, :size] = flint.fmpq(0)
        # The block's share is the one that cancels its first layer.
        singles = [Kept((i,), (j,)) for i, j in np.ndindex(size, size)]
        part[:size, :size] = -1 * signature_values(part, size, singles).reshape(size, size)
        outer[np.ix_(rows, columns)] -= part[:size, :size]
        first, *others = signature_values(part, size, Rules.COMPLETE.conditions(size))
        weight = others.pop(2**size - 2)  # the table's last value
        if first != 1 or any(value != 0 for value in others):
            return None
        factors.append(Factor(tuple(rows), tuple(columns), weight))
    is_identity = all(entry == int(i == j) for (i, j), entry in np.ndenumerate(outer))
    return factors if is_identity else None


def _form_ring(factors: list[Factor], degree: int) -> bool:
    """Whether the factors use each row and column once, and pass on two ports or more in a ring."""
    for lines in ([f.rows for f in factors], [f.columns for f in factors]):
        if sorted(port for ports in lines for port in ports) != list(range(degree)):
            return False
    moves = {frozenset(p) - set(q): frozenset(q) - set(p) for p, q, _ in factors}
    visited, moved = set(), next(iter(moves))
    while len(moved) >= 2 and moved in moves and moved not in visited:
        visited.add(moved)
        moved = moves[moved]
    return len(visited) == len(factors) and moved in visited

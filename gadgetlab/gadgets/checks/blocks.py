"""The evaluator for a large exact gadget that contracts, or whose inner vertices fall into blocks.

Write a signature as the polynomial sum F[I, J] u^I v^J, where u^2 = v^2 = 0. If blocks share no
inner vertex, it is the product of theirs and of exp(u'Ov) for the outer block O. A few hubs that
join blocks are counted as ports, and kept at the end. Nothing is assumed of any block.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import NamedTuple, TypeAlias

import flint
import numpy as np

from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.rings import Element, Residue
from gadgetlab.gadgets.checks.expansion import exact_values
from gadgetlab.gadgets.checks.values import ClaimedMatrix, Evaluation
from gadgetlab.gadgets.claims.claim import FULL_WORK, QUICK_WORK
from gadgetlab.gadgets.contraction import contract_gadget
from gadgetlab.gadgets.rules import Rules, port_mask
from gadgetlab.permanents.dense import minors

Polynomial: TypeAlias = dict[tuple[int, int], Element]  # by the masks I and J, with no zeros

MOST_PORTS, MOST_HUBS = 10, 2


class Blocks(NamedTuple):
    outer: list[int]  # the ports, and then the hubs
    blocks: list[tuple[list[int], list[int]]]  # the outer vertices it touches, and its own


def may_be_reduced(claimed: ClaimedMatrix) -> bool:
    """Whether it is exact and slow to expand, under rules that repeat no port.

    Contraction adds columns to one another, and the blocks' product has v^2 = 0. Both are wrong
    for a condition in which a port's column stands twice.
    """
    if not (claimed.claim.is_plain and claimed.is_exact and claimed.work > QUICK_WORK):
        return False
    return Rules.COMPLETE.include(claimed.claim.rules, claimed.degree)


def by_contraction_and_blocks(claimed: ClaimedMatrix) -> Iterator[Evaluation]:
    """Yield all conditions, if contracting vertices or splitting into blocks saves work."""
    degree, rules = claimed.degree, claimed.claim.rules
    smaller = replace(claimed, entries=contract_gadget(claimed.entries, degree))
    blocks = None
    if smaller.work > QUICK_WORK:
        blocks = find_blocks(smaller.entries.astype(bool), degree, min(FULL_WORK, smaller.work / 4))
    if blocks:
        values = exact_values(smaller, lambda _, m: signature_by_blocks(m, degree, rules, blocks))
        yield Evaluation(values, ", block by block")
    elif smaller.work < claimed.work and smaller.work <= FULL_WORK:
        yield Evaluation(exact_values(smaller))


def find_blocks(edges: Array, degree: int, enough: float) -> Blocks | None:
    """Split the inner vertices into blocks with no edge between them, or return None.

    Hubs are set apart until the blocks' work is at most `enough`.
    """
    linked, outer = edges | edges.T, list(range(degree))
    while degree <= MOST_PORTS:
        rest, blocks = set(range(len(edges))) - set(outer), []
        while rest:
            block = [min(rest)]
            for vertex in block:
                rest.discard(vertex)
                block += sorted(rest.intersection(np.flatnonzero(linked[vertex])) - set(block))
            blocks.append(([v for v in outer if linked[v, block].any()], sorted(block)))
        work = sum(minors.work(len(ports) + len(own), len(ports)) for ports, own in blocks)
        if work <= enough:
            return Blocks(outer, blocks)
        if len(outer) == degree + MOST_HUBS:
            break
        largest = max((own for _, own in blocks), key=len)
        outer.append(max(largest, key=lambda vertex: linked[vertex, largest].sum()))
    return None


def signature_by_blocks(matrix: Array, degree: int, rules: Rules, plan: Blocks) -> Array:
    """Compute the conditions of rules that repeat no port, as the product of the blocks' own."""
    size = len(plan.outer)
    bits = {vertex: 1 << (size - 1 - place) for place, vertex in enumerate(plan.outer)}
    remainder, total = matrix.copy(), {(0, 0): flint.fmpq(1)}
    for ports, own in plan.blocks:
        part, count = matrix[np.ix_(ports + own, ports + own)], len(ports)
        part[:count, :count] = flint.fmpq(0)
        factor = _polynomial(part, [bits[port] for port in ports])
        # Any share of the outer block may go to this factor. The share that cancels its first
        # layer keeps the product short.
        for (i, row), (j, column) in product(enumerate(ports), repeat=2):
            part[i, j] = -1 * _quotient(factor.get((bits[row], bits[column])), factor.get((0, 0)))
        remainder[np.ix_(ports, ports)] -= part[:count, :count]
        total = _product(total, _polynomial(part, [bits[port] for port in ports]))
    for row, column in product(plan.outer, repeat=2):
        if remainder[row, column] != 0:
            edge = {(0, 0): flint.fmpq(1), (bits[row], bits[column]): remainder[row, column]}
            total = _product(total, edge)
    hubs = (1 << (size - degree)) - 1
    keys = (
        (port_mask(rows, size) | hubs, port_mask(columns, size) | hubs)
        for rows, columns in rules.conditions(degree)
    )
    return objects([total.get(key, flint.fmpq(0)) for key in keys])


def _polynomial(part: Array, bits: list[int]) -> Polynomial:
    """Return the signature of one block, whose ports come first and have these bits."""
    masks = [0]
    for bit in reversed(bits):
        masks += [mask | bit for mask in masks]
    found = minors.sub_permanents(part, range(len(bits)), range(len(bits)))
    return {(masks[i], masks[j]): value for i, j, value in zip(*found, strict=True) if value != 0}


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    terms: Polynomial = defaultdict(int)
    for (rows, columns), value in right.items():
        for (i, j), other in left.items():
            if not (i & rows or j & columns):
                terms[i | rows, j | columns] += value * other
    return {key: value for key, value in terms.items() if value != 0}


def _quotient(above: Element, below: Element) -> Element:
    """Return the quotient, or zero if a term is missing or the division leaves a remainder."""
    if above is None or below is None:
        return flint.fmpq(0)
    if not isinstance(below, Residue):
        return above * (flint.fmpq(1) / below)
    quotient, rest = divmod((below * 0 + above).polynomial, below.polynomial)
    return Residue(quotient, below.relations) if rest == 0 else flint.fmpq(0)

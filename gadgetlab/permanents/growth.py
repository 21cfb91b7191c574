"""How long the polynomials grow when the entries hold symbols, and what that adds to a plan.

These are estimates from the entries' degrees and numbers of terms. They cannot see that terms
cancel, so they lean to the high side.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from gadgetlab.algebra.arrays import Array
from gadgetlab.permanents.entries import Scalar

if TYPE_CHECKING:
    from gadgetlab.permanents.block_plans import BlockPlan
    from gadgetlab.permanents.sparse.network import Tensor
    from gadgetlab.permanents.sparse.schedule import Schedule

# Rough seconds to multiply two terms in FLINT, and to write one term of the result in SymPy.
PER_PAIR, PER_WRITTEN_TERM = 2e-8, 2e-4
BYTES_PER_TERM, BYTES_PER_WRITTEN_TERM = 40, 600
COUNTLESS = 1e100


@dataclass(frozen=True)
class Size:
    """The size of some polynomials: the most `terms` of one, and the ranges of their degrees."""

    terms: float = 1.0
    spans: Array | float = 0.0  # for each generator, its highest power less its lowest
    limits: Array | float = math.inf  # how many powers of each generator its relation leaves
    lowest: float = 0.0  # total degree
    highest: float = 0.0

    @classmethod
    def of(cls, elements: Iterable[Scalar]) -> "Size":
        """Measure a ring's elements, of which some may be plain fractions."""
        nonzero = {id(element): element for element in elements if element != 0}.values()
        residues = [element for element in nonzero if hasattr(element, "polynomial")]
        if not residues:
            return cls()
        monomials = [powers for residue in residues for powers in residue.polynomial.monoms()]
        if len(residues) < len(nonzero):
            monomials.append((0,) * len(monomials[0]))
        powers = np.array([list(map(int, monomial)) for monomial in monomials], float)
        limits = np.full(powers.shape[1], math.inf)
        for relation in residues[0].relations:  # it leads with a power of one generator
            leading = list(map(int, relation.monomial(0)))
            limits[np.argmax(leading)] = max(leading)
        degrees = powers[:, np.isinf(limits)].sum(axis=1)
        terms = max(len(residue.polynomial) for residue in residues)
        return cls(terms, np.ptp(powers, axis=0), limits, degrees.min(), degrees.max())

    def times(self, other: "Size", summands: float = 1) -> "Size":
        """Estimate the size of a sum of so many products, each with one factor of either size."""
        product = Size(
            self.terms * other.terms * summands,
            self.spans + other.spans,
            np.minimum(self.limits, other.limits),
            self.lowest + other.lowest,
            self.highest + other.highest,
        )
        return replace(product, terms=min(product.terms, product._monomials(), COUNTLESS))

    def _monomials(self) -> float:
        """Bound the number of monomials whose degrees lie in these ranges."""
        choices = np.atleast_1d(np.minimum(self.spans + 1, self.limits))
        is_free = np.broadcast_to(np.isinf(self.limits), choices.shape)
        related, free = (
            choices[~is_free].tolist(),
            sorted(choices[is_free & (choices > 1)].tolist()),
        )
        if not free:
            return float(math.prod(related))
        degrees = self.highest - self.lowest + 1
        # The total degree and all powers but one decide that one.
        in_box = math.prod(free[:-1]) * min(free[-1], degrees)
        of_highest = math.comb(len(free) - 1 + int(self.highest), len(free) - 1)
        return float(math.prod(related) * min(in_box, degrees * min(of_highest, COUNTLESS)))


def grown_by_rows(
    plan: "BlockPlan", rows: Sequence[Array], products: Sequence[float]
) -> "BlockPlan":
    """Add the polynomials' cost to a plan that multiplies by each of the `rows` in turn.

    `products` says how many products it forms with each row's entries. By Bregman's theorem (1973),
    a row with r entries multiplies the number of permutations by at most (r!)^(1/r).
    """
    size, pairs, held, permuted = Size(), 0.0, 0.0, 1.0
    for row, count in zip(rows, products, strict=True):
        entries = [entry for entry in row if entry != 0]
        own, choices = Size.of(entries), max(len(entries), 1)
        pairs += count * min(size.terms, permuted) * own.terms
        size = size.times(own, choices)
        permuted *= own.terms * math.exp(math.lgamma(choices + 1) / choices)
        held = max(held, count / choices * min(size.terms, permuted))
    return _grown(plan, replace(size, terms=min(size.terms, permuted)), pairs, held)


def grown_by_row_sums(
    plan: "BlockPlan", rows: Sequence[Array], counts: Sequence[int]
) -> "BlockPlan":
    """Add the polynomials' cost to a plan that multiplies sums of each row's entries, as Ryser's.

    Row i stands counts[i] times.
    """
    size, pairs = Size(), 0.0
    for row, count in zip(rows, counts, strict=True):
        entries = [entry for entry in row if entry != 0]
        own = Size().times(Size.of(entries), len(entries))
        terms = min(math.comb(int(own.terms) + count - 1, count), COUNTLESS)
        power = Size(terms, own.spans * count, own.limits, own.lowest * count, own.highest * count)
        power = Size().times(power)
        pairs += size.terms * power.terms
        size = size.times(power)
    return _grown(plan, size, pairs * min(plan.operations / len(rows), COUNTLESS), size.terms)


def grown_by_schedule(
    plan: "BlockPlan", tensors: Sequence["Tensor"], schedule: "Schedule"
) -> "BlockPlan":
    """Add the polynomials' cost to the plan for a contraction."""
    distinct = {id(tensor.data): tensor.data for tensor in tensors}
    measured = {address: Size.of(data.flat) for address, data in distinct.items()}
    sizes = [measured[id(tensor.data)] for tensor in tensors]
    indices = [set(tensor.indices).difference(schedule.sliced) for tensor in tensors]
    pairs = held = 0.0
    for (left, right), kept in zip(schedule.path, schedule.results, strict=True):
        width = len(indices[left] | indices[right])
        pairs += 2.0**width * sizes[left].terms * sizes[right].terms
        sizes.append(sizes[left].times(sizes[right], 2.0 ** (width - len(kept))))
        indices.append(set(kept))
        held = max(held, 2.0 ** len(kept) * sizes[-1].terms)
    size = Size().times(sizes[-1], plan.slices * 2.0 ** len(indices[-1]))
    return _grown(plan, size, pairs * plan.slices, 2 * held)


def _grown(plan: "BlockPlan", size: Size, pairs: float, held: float) -> "BlockPlan":
    """Add to a plan the `pairs` of terms that it multiplies, and the terms `held` at once."""
    return replace(
        plan,
        operations=max(plan.operations, pairs),
        seconds=plan.seconds + pairs * PER_PAIR,
        memory=plan.memory + held * BYTES_PER_TERM,
        size=size,
    )

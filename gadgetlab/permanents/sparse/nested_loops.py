"""A wide network whose indices are few: the sum, over all their values, of a product of tables.

Pairwise contraction would hold a tensor on nearly all indices. Here the tensors are multiplied
into tables small enough for the cache, and nested loops run over the indices. The first indices
lie across the vector lanes. A table is looked up only when an index of its own has changed.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gadgetlab._work import run_in_order
from gadgetlab.algebra.arrays import Array
from gadgetlab.permanents.block_plans import Workers
from gadgetlab.permanents.dense.constants import LANE_ROWS as LANE_INDICES
from gadgetlab.permanents.sparse.schedule import (
    Indices,
    Path,
    Schedule,
    cost_schedule,
    eliminate,
    least_degree_order,
)

TABLE_LOOPS = 10  # with the lanes, a table of 512 kB
TASK_LOOPS = 17
FEWEST_INDICES, MOST_INDICES = 14, 60
# An index with no more neighbours than this is contracted beforehand, which halves the loops' work.
CHEAP_DEGREE = 12
LEAST_SIZE = 2.0**-700


def find_loops(inputs: Sequence[Indices]) -> tuple[Schedule, float] | None:
    """Plan an enumeration, or return None if there are too few or too many indices.

    Returns a schedule that makes the tables, and the number of products that the loops then take.
    """
    cheap = eliminate(inputs, least_degree_order(inputs, CHEAP_DEGREE), finish=False)
    if cheap is None:
        return None
    path, terms = cheap
    uses = Counter(index for term in terms.values() for index in term)
    if not FEWEST_INDICES <= len(uses) <= MOST_INDICES:
        return None
    ranked = sorted(uses, key=lambda index: (uses[index], index))
    loops = (*ranked[-LANE_INDICES:], *ranked[:-LANE_INDICES])  # the least used change fastest
    bits = {index: 1 << place for place, index in enumerate(loops)}
    masks = {number: sum(bits[index] for index in term) for number, term in terms.items()}
    tables = [_merge(bundle, path, len(inputs)) for bundle in _pack_tables(masks)]
    schedule = cost_schedule(inputs, path, ())
    scopes = [set([*inputs, *schedule.results][table]) for table in tables]
    loops = tuple(index for index in loops if any(index in scope for scope in scopes))
    if len(loops) <= LANE_INDICES:
        return None
    products = sum(2.0 ** (len(loops) - _level(scope, loops)) for scope in scopes)
    size = sum(2.0 ** len(scope.union(loops[:LANE_INDICES])) for scope in scopes)
    return replace(schedule, loops=loops, peak_size=schedule.peak_size + 3 * size), products


def _level(scope: set[int], loops: Indices) -> int:
    """Return the innermost loop that a table depends on, with 0 for the innermost of all."""
    looped = loops[LANE_INDICES:]
    return next((level for level, index in enumerate(looped) if index in scope), len(looped))


def _pack_tables(masks: dict[int, int]) -> list[list[int]]:
    """Group the tensors, given as masks of their indices, into tables that fit the cache.

    Those of the inner loops are placed first, and the others join a table where they fit.
    """
    looped: dict[int, list[int]] = {}
    for number in sorted(masks, key=masks.__getitem__):
        looped.setdefault(masks[number] >> LANE_INDICES, []).append(number)
    scopes: list[int] = []
    bundles: list[list[int]] = []
    # By the innermost loop, which is a mask's lowest bit, and then the widest first.
    masks_in_turn = sorted(looped, key=lambda m: (m & -m or math.inf, -m.bit_count(), m))
    for mask in masks_in_turn:
        fitting = [
            ((mask & ~scope).bit_count(), place)
            for place, scope in enumerate(scopes)
            if (mask | scope).bit_count() <= max(TABLE_LOOPS, scope.bit_count())
        ]
        place = min(fitting)[1] if fitting else len(scopes)
        if not fitting:
            scopes.append(0)
            bundles.append([])
        scopes[place] |= mask
        bundles[place] += looped[mask]
    return bundles


def _merge(numbers: list[int], path: Path, inputs: int) -> int:
    """Extend `path` to multiply these tensors, neighbours first so that most products are small."""
    while len(numbers) > 1:
        pairs = list(zip(numbers[::2], numbers[1::2], strict=False))
        first = inputs + len(path)
        path += pairs
        numbers = [*range(first, first + len(pairs)), *numbers[2 * len(pairs) :]]
    return numbers[0]


def sum_of_products(
    tensors: list[tuple[Indices, Array]], loops: Indices, prime: int, workers: Workers
) -> tuple[complex, float]:
    """Sum the tensors' product over the indices `loops`, and also sum the terms' moduli.

    It raises FloatingPointError if the sum may have left the range of doubles.
    """
    tensors = sorted(tensors, key=lambda tensor: -_level(set(tensor[0]), loops))
    looped = loops[LANE_INDICES:]
    strides, tables = np.zeros((len(looped), len(tensors)), np.int64), []
    for place, (indices, data) in enumerate(tensors):
        own = [index for index in looped if index in indices]
        table = _lay_out(indices, data, (*own[::-1], *loops[:LANE_INDICES]))
        tables.append(table if prime else np.stack([table.real, table.imag], axis=1))
        for rank, index in enumerate(own):
            strides[looped.index(index), place] = tables[-1][0].size << rank
    starts = np.cumsum([0, *(table.size for table in tables[:-1])])
    flat = np.concatenate([table.ravel() for table in tables])
    tasks = 1 << max(0, len(looped) - TASK_LOOPS)
    parts = run_in_order(
        partial(_partial_sum, flat, starts, strides, prime),
        range(tasks),
        total=tasks,
        label=f"summing over {len(loops)} indices",
        executor=workers.executor,
        threads=workers.threads,
    )
    real, imaginary, moduli = zip(*parts, strict=True)
    if prime:
        return sum(map(int, real)) % prime, 0.0
    size = math.fsum(moduli)
    if not LEAST_SIZE < size < math.inf:
        least = (abs(data).min(where=data != 0, initial=1.0) for _, data in tensors)
        if size or sum(map(math.log2, least)) < math.log2(LEAST_SIZE):
            raise FloatingPointError
    return complex(math.fsum(real), math.fsum(imaginary)), size


def _lay_out(indices: Indices, data: Array, wanted: Indices) -> Array:
    """Arrange a tensor as one row of lanes for each value of its looped indices."""
    data = data.transpose([indices.index(index) for index in wanted if index in indices])
    data = data.reshape([2 if index in indices else 1 for index in wanted])
    return np.broadcast_to(data, (2,) * len(wanted)).reshape(-1, 1 << LANE_INDICES)


def _partial_sum(
    tables: Array, starts: Array, strides: Array, prime: int, task: int
) -> tuple[float, float, float]:
    """Run the inner loops, with the outer indices fixed at the bits of `task`."""
    from gadgetlab.permanents.sparse.loop_kernel import loop_sum

    fixed = strides[TASK_LOOPS:]
    offsets = starts + (task >> np.arange(len(fixed)) & 1) @ fixed
    return loop_sum(tables, offsets, strides[:TASK_LOOPS], float(prime))

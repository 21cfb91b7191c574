"""The permanent as a tensor network on the matrix's own graph.

Every entry has a bit, set when a permutation uses it, and every line needs exactly one of its
bits set. A small dense block is summed out at once into one tensor on the bits that leave it.
Bits that such a tensor shows to be always equal are fused into one index.
"""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from gadgetlab.algebra.arrays import EPSILON, Array
from gadgetlab.permanents.dense import minors
from gadgetlab.permanents.entries import Entries, Scalar

MAX_WORK_IN_DOUBLES, MAX_WORK_IN_OBJECTS = 25_000_000, 1_000_000  # to sum out one block
MAX_BLOCK_INDICES = 12
# Values within the rounding bound count as zero only if that bound is this small beside the rest.
NEGLIGIBLE = 1e-9
NO_CLUSTER = -1
TRIED_ENTRIES = 30_000  # sweeps * entries
MOST_SWEEPS = 60
NARROW = 2.0**22  # a sweep this cheap is not worth bettering


class Tensor(NamedTuple):
    """An array with a numbered index for each axis."""

    indices: tuple[int, ...]  # each of size two
    data: Array
    radius: Array | float = 0.0  # rounding already in the data, beyond one rounding of each value


@dataclass(frozen=True)
class Network:
    """Tensors whose product, summed over all indices, is a permanent."""

    tensors: list[Tensor]  # in the order of a narrow sweep
    neglected: float  # total relative size of what fusing treated as zero


class _Summed(NamedTuple):
    """The tensor of a dense block, on the bits that leave it."""

    classes: list[int]  # for each leaving bit, the axis of `data` that it follows
    data: Array
    radius: Array | float
    neglected: float


def build_network(
    entries: Entries, row_clusters: Array, column_clusters: Array, within_rounding: bool = True
) -> Network:
    """Build the network of a connected block, with each cluster summed out if it is small.

    Lines are numbered rows first, then columns, and entry e has the index e. With
    `within_rounding`, a value that is no larger than its rounding error counts as zero when bits
    are fused.
    """
    order, values = entries.order, entries.values
    ends = np.stack([entries.rows, entries.columns + order], axis=1)
    cluster_of = np.concatenate([row_clusters, column_clusters]).tolist()
    members: dict[int, list[int]] = defaultdict(list)
    for line, cluster in enumerate(cluster_of):
        if cluster != NO_CLUSTER:
            members[cluster].append(line)
    inside: dict[int, list[tuple[int, int, Scalar]]] = defaultdict(list)
    touching: list[list[int]] = [[] for _ in cluster_of]
    leaving: list[list[int]] = [[] for _ in cluster_of]
    ranks = sweep_ranks(entries)
    for entry in np.argsort(ranks).tolist():
        row, column = ends[entry].tolist()
        if cluster_of[row] == cluster_of[column] != NO_CLUSTER:
            inside[cluster_of[row]].append((row, column, values[entry]))
        else:
            leaving[row].append(entry)
            leaving[column].append(entry)
        touching[row].append(entry)
        touching[column].append(entry)

    builder = _NetworkBuilder(values.dtype, len(values), within_rounding)
    summed_lines: set[int] = set()
    for cluster, inner_entries in inside.items():
        lines = members[cluster]
        boundary = [line for line in lines if leaving[line]]
        if summed := builder.sum_out(lines, boundary, inner_entries, order):
            builder.add_block(summed, [builder.sum_of(leaving[line]) for line in boundary])
            summed_lines.update(lines)
    weighted: set[int] = set()
    for line, bits in enumerate(touching):
        if line not in summed_lines:
            builder.require_one(bits)
        weighted.update(leaving[line] if line in summed_lines else bits)
    for entry in sorted(weighted):
        if values[entry] != 1:
            builder.add((entry,), np.array([1, values[entry]], values.dtype))
    return builder.finish(ranks.tolist())


class _NetworkBuilder:
    """Collects tensors, and keeps track of the indices that are fused."""

    def __init__(
        self, dtype: np.dtype[np.generic], first_free_index: int, within_rounding: bool
    ) -> None:
        self.within_rounding = within_rounding
        self.dtype = dtype
        self.fresh = count(first_free_index)
        self.tensors: list[Tensor] = []
        self.fused_with: dict[int, int] = {}
        self.neglected = 0.0
        self.known_blocks: dict[object, _Summed | None] = {}
        bits = np.indices((2, 2, 2))
        self.adder = (bits[0] + bits[1] == bits[2]).astype(int).astype(dtype)

    def add(self, indices: tuple[int, ...], data: Array, radius: Array | float = 0.0) -> None:
        self.tensors.append(Tensor(indices, data, radius))

    def sum_of(self, bits: list[int]) -> int:
        """Return an index that equals the sum of `bits`. A sum above one contributes nothing."""
        total = bits[0]
        for bit in bits[1:]:
            previous, total = total, next(self.fresh)
            self.add((previous, bit, total), self.adder)
        return total

    def require_one(self, bits: list[int]) -> None:
        """Add tensors that vanish unless exactly one of `bits` is set."""
        if len(bits) == 1:
            self.add((bits[0],), self.adder[0, :, 1])
        else:
            self.add((self.sum_of(bits[:-1]), bits[-1]), self.adder[:, :, 1])

    def sum_out(
        self,
        lines: list[int],
        boundary: list[int],
        inner_entries: list[tuple[int, int, Scalar]],
        order: int,
    ) -> _Summed | None:
        """Return the tensor of a cluster, or None if it is too large. Equal ones are done once."""
        rows = {line: place for place, line in enumerate(x for x in lines if x < order)}
        columns = {line: place for place, line in enumerate(x for x in lines if x >= order)}
        open_rows = tuple(rows[line] for line in boundary if line < order)
        open_columns = tuple(columns[line] for line in boundary if line >= order)
        most_work = MAX_WORK_IN_OBJECTS if self.dtype.kind == "O" else MAX_WORK_IN_DOUBLES
        if (
            max(len(rows), len(columns)) > minors.MAX_COLUMNS
            or minors.work(len(columns), len(open_rows)) > most_work
        ):
            return None
        block = np.zeros((len(rows), len(columns)), self.dtype)
        for row, column, value in inner_entries:
            block[rows[row], columns[column]] = value
        # For objects the bytes are addresses, which is safe while `entries` keeps them alive.
        key = block.tobytes(), block.shape, open_rows, open_columns
        if key not in self.known_blocks:
            self.known_blocks[key] = _sum_out(block, open_rows, open_columns, self.within_rounding)
        return self.known_blocks[key]

    def add_block(self, summed: _Summed, bits: list[int]) -> None:
        """Add a cluster's tensor on these leaving bits, and fuse those that are always equal."""
        first: dict[int, int] = {}
        for axis, bit in zip(summed.classes, bits, strict=True):
            leader, follower = self._leader(first.setdefault(axis, bit)), self._leader(bit)
            if leader != follower:
                self.fused_with[follower] = leader
        self.add(tuple(first.values()), summed.data, summed.radius)
        self.neglected += summed.neglected

    def _leader(self, index: int) -> int:
        """Return the index that stands for all those fused with this one."""
        trail = []
        while index in self.fused_with:
            trail.append(index)
            index = self.fused_with[index]
        self.fused_with.update(dict.fromkeys(trail, index))
        return index

    def finish(self, ranks: list[int]) -> Network:
        """Return the network in sweep order, with each fused index replaced by its leader."""

        def turn(tensor: Tensor) -> int:
            return max((ranks[index] for index in tensor.indices if index < len(ranks)), default=0)

        tensors = []
        for indices, data, radius in sorted(self.tensors, key=turn):
            fused = [self._leader(index) for index in indices]
            distinct = tuple(dict.fromkeys(fused))
            if len(distinct) < len(fused):
                grid = np.indices((2,) * len(distinct))
                diagonal = tuple(grid[distinct.index(index)] for index in fused)
                data, radius = data[diagonal], np.broadcast_to(radius, data.shape)[diagonal]
            tensors.append(Tensor(distinct, data, radius))
        return Network(tensors, self.neglected)


def _sum_out(
    block: Array, rows: tuple[int, ...], columns: tuple[int, ...], within_rounding: bool
) -> _Summed | None:
    """Compute a block's tensor on its leaving bits, fused. Return None if it is too large."""
    kept_rows, kept_columns, values = minors.sub_permanents(block, rows, columns)
    width = len(rows) + len(columns)
    # A leaving bit is set when its line is served outside, and so is not kept in the block.
    bits = ~(kept_rows << len(columns) | kept_columns)[:, None] >> np.arange(width)[::-1] & 1
    bounds, nonzero, largest = np.zeros(len(values)), values != 0, 1.0
    if block.dtype != object and len(values):
        bounds = 4 * len(block) * EPSILON * minors.sub_permanents(abs(block), rows, columns)[2]
        largest = abs(values).max() or 1.0
        negligible = NEGLIGIBLE * largest if within_rounding else 0
        nonzero = (abs(values) > bounds) | (bounds > negligible)
    patterns = [bits[nonzero, bit].tobytes() for bit in range(width)]
    leaders = [patterns.index(pattern) for pattern in patterns]
    axes = sorted(set(leaders))
    if not 0 < len(axes) <= MAX_BLOCK_INDICES:
        return None
    consistent = (bits == bits[:, leaders]).all(axis=1)
    places = tuple(bits[consistent][:, axes].T)
    data, radius = np.zeros((2,) * len(axes), block.dtype), np.zeros((2,) * len(axes))
    data[places], radius[places] = values[consistent], bounds[consistent] / (4 * len(block))
    neglected = bounds[~consistent].max(initial=0) / largest / (4 * len(block))
    return _Summed([axes.index(leader) for leader in leaders], data, radius, float(neglected))


def find_clusters(entries: Entries) -> tuple[Array, Array]:
    """Guess the small dense blocks, and return a cluster number for each row and column.

    A poor guess costs time, never accuracy. Rows of one block share columns. Two rows of different
    blocks share at most the two columns that their links point at, so a pair that shares two joins
    only as one row's best match.
    """
    from scipy.sparse import csgraph, csr_array

    order, rows, columns = entries.order, entries.rows, entries.columns
    thin = np.bincount(columns)[columns] <= 2 * minors.MAX_COLUMNS
    pattern = csr_array((np.ones(thin.sum(), int), (rows[thin], columns[thin])), (order, order))
    pairs = (pattern @ pattern.T).tocoo()
    candidate = (pairs.data >= 2) & (pairs.row != pairs.col)
    first, second, shared = pairs.row[candidate], pairs.col[candidate], pairs.data[candidate]
    sizes = np.bincount(rows)
    joined = shared >= 3
    joined[_best_of_each(first, shared / (sizes[first] + sizes[second] - shared))] = True
    links = csr_array((np.ones(joined.sum()), (first[joined], second[joined])), (order, order))
    _, row_clusters = csgraph.connected_components(links, directed=False)

    votes = csr_array((np.ones(len(rows), int), (columns, row_clusters[rows]))).tocoo()
    winners = _best_of_each(votes.row, votes.data)
    winners = winners[votes.data[winners] >= 2]
    column_clusters = np.full(order, NO_CLUSTER)
    column_clusters[votes.row[winners]] = votes.col[winners]
    return row_clusters, column_clusters


def _best_of_each(groups: Array, scores: Array) -> Array:
    """Return the index of the highest score in each group."""
    ranked = np.lexsort((-scores, groups))
    return ranked[np.unique(groups[ranked], return_index=True)[1]]


def sweep_ranks(entries: Entries) -> Array:
    """Rank the entries so that few lines are half done at any time.

    It takes the best of a few greedy sweeps over the rows and columns.
    """
    rows, columns = entries.rows, entries.columns + entries.order
    neighbours: list[list[int]] = [[] for _ in range(2 * entries.order)]
    for row, column in zip(rows.tolist(), columns.tolist(), strict=True):
        neighbours[row].append(column)
        neighbours[column].append(row)
    generator = np.random.default_rng(0)
    best_cost, best = _sweep(neighbours, _far_end(neighbours), [0.0] * len(neighbours))
    for _ in range(min(MOST_SWEEPS, TRIED_ENTRIES // len(rows))):
        if best_cost > NARROW:
            start, noise = generator.integers(len(neighbours)), generator.random(len(neighbours))
            best_cost, best = min((best_cost, best), _sweep(neighbours, int(start), noise.tolist()))
    turn = np.argsort(best)
    earlier, later = np.minimum(turn[rows], turn[columns]), np.maximum(turn[rows], turn[columns])
    return np.argsort(np.lexsort((later, earlier)))


def _far_end(neighbours: list[list[int]]) -> int:
    """Return the line that a breadth-first search from line 0 reaches last."""
    reached, seen = [0], {0}
    for line in reached:
        reached.extend([other for other in neighbours[line] if other not in seen])
        seen.update(neighbours[line])
    return reached[-1]


def _sweep(neighbours: list[list[int]], start: int, noise: list[float]) -> tuple[float, list[int]]:
    """Order a connected graph's lines to keep the front narrow; return the cost and order."""
    growth = [len(near) for near in neighbours]  # lines that it would open, less one if it is open
    touched, finished = [False] * len(neighbours), [False] * len(neighbours)
    heap, order, front, cost = [(0.0, 0, start)], [], 0, 0.0
    while heap:
        _, _, line = heapq.heappop(heap)
        if finished[line]:
            continue
        finished[line] = True
        order.append(line)
        for opened in (line, *neighbours[line]):
            if not touched[opened]:
                touched[opened], front = True, front + 1
                for other in (opened, *neighbours[opened]):
                    growth[other] -= 1
                    heapq.heappush(heap, (growth[other] + noise[other], len(order), other))
        cost, front = cost + 2.0 ** min(front, 500), front - 1
    return cost, order

"""The order in which a network's tensors are contracted, and the indices that are sliced."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

Indices = tuple[int, ...]
Path = list[tuple[int, int]]  # each pair's result takes the next free number

# Below this, any order is done before cotengra has found a better one.
WORTH_OPTIMISING = 2e8
# Past this width, in indices, no amount of optimising would help.
HOPELESS_WIDTH = 70
OPTIMISED_TENSORS = 30_000  # trials * tensors that cotengra is given


@dataclass(frozen=True)
class Schedule:
    path: Path
    results: list[Indices]  # the indices that survive each step
    sliced: Indices
    operations: float  # over all slices
    peak_size: float  # numbers held at once, in one slice


def find_schedule(inputs: Sequence[Indices], max_size: float, effort: float) -> Schedule | None:
    """A cheap schedule whose peak fits `max_size`; None if the network is hopelessly wide.

    `effort` is the cost of one operation beside one in doubles.
    """
    orders = (_least_degree_order(inputs), _sweep_order(inputs))
    paths = [path for order in orders if (path := _eliminate(inputs, order)) is not None]
    if not paths:
        return None
    best = min((_costed(inputs, path, ()) for path in paths), key=lambda s: s.operations)
    if best.operations * effort < WORTH_OPTIMISING and best.peak_size <= max_size:
        return best
    return _optimised(inputs, best, max_size)


def _optimised(inputs: Sequence[Indices], start: Schedule, max_size: float) -> Schedule:
    import cotengra

    named = [tuple(map(cotengra.get_symbol, indices)) for indices in inputs]
    numbers = {cotengra.get_symbol(index): index for indices in inputs for index in indices}
    sizes = dict.fromkeys(numbers, 2)
    tree = cotengra.ContractionTree.from_path(named, (), sizes, ssa_path=start.path)
    # Greedy search looks at every pair of tensors on an index, so shared indices slow it.
    pairs = sum(n * n for n in Counter(index for indices in inputs for index in indices).values())
    if trials := min(32, 16 * OPTIMISED_TENSORS // (pairs + 8 * len(inputs))):
        search = cotengra.RandomGreedyOptimizer(
            max_repeats=trials, seed=0, parallel=False, accel=False
        )
        tree = min(tree, search.search(named, (), sizes), key=lambda t: t.contraction_cost())
    tree.subtree_reconfigure_(subtree_size=6, maxiter=300, seed=0)
    target = tree.max_size()
    while True:
        sliced = tuple(numbers[name] for name in tree.sliced_inds)
        schedule = _costed(inputs, [(a, b) for a, b in tree.get_ssa_path()], sliced)
        if schedule.peak_size <= max_size or target <= 4:
            return schedule
        target = max(4, min(target // 2, int(max_size) // 2))
        tree.slice_(target_size=target, seed=0)


def _costed(inputs: Sequence[Indices], path: Path, sliced: Indices) -> Schedule:
    terms = [set(indices).difference(sliced) for indices in inputs]
    uses = Counter(index for term in terms for index in term)
    operations = held = peak = 0.0
    for left, right in path:
        both = terms[left] | terms[right]
        uses.subtract(terms[left] & terms[right])
        terms.append({index for index in both if uses[index] > 1})
        operations += 2.0 ** len(both)
        operands = [2.0 ** len(terms[t]) for t in (left, right)]
        result = 2.0 ** len(terms[-1])
        # Both operands are copied when transposed, and the result once more when rescaled.
        peak = max(peak, held + sum(operands) + 2 * result)
        freed = (size for t, size in zip((left, right), operands, strict=True) if t >= len(inputs))
        held += result - sum(freed)
    results = [tuple(term) for term in terms[len(inputs) :]]
    return Schedule(path, results, sliced, math.ldexp(operations, len(sliced)), peak)


def _neighbours(inputs: Sequence[Indices]) -> dict[int, set[int]]:
    neighbours: dict[int, set[int]] = defaultdict(set)
    for indices in inputs:
        for index in indices:
            neighbours[index].update(indices)
    return neighbours


def _least_degree_order(inputs: Sequence[Indices]) -> Iterator[int]:
    neighbours = _neighbours(inputs)
    heap = sorted((len(near), index) for index, near in neighbours.items())
    while heap:
        degree, index = heapq.heappop(heap)
        if index in neighbours and len(neighbours[index]) == degree:
            yield index
            near = neighbours.pop(index) - {index}
            for other in near:
                neighbours[other] |= near
                neighbours[other].remove(index)
                heapq.heappush(heap, (len(neighbours[other]), other))


def _sweep_order(inputs: Sequence[Indices]) -> Iterator[int]:
    """Move one front through the network, always by the step that widens it least.

    Suits long narrow networks, bands and circuits, where least degree opens many fronts at once.
    """
    neighbours = _neighbours(inputs)
    for start in list(neighbours):
        for _ in range(2):  # the last index reached from anywhere lies at an end
            reached, seen = [start], {start}
            for index in reached if start in neighbours else ():
                reached.extend(neighbours[index] - seen)
                seen |= neighbours[index]
            start = reached[-1]
        front = {start: None} if start in neighbours else {}
        done: set[int] = set()
        while front:
            index = min(
                front, key=lambda i: sum(n not in front and n not in done for n in neighbours[i])
            )
            yield index
            done.add(index)
            front.update(dict.fromkeys(neighbours.pop(index) - done))
            del front[index]


def _eliminate(inputs: Sequence[Indices], order: Iterator[int]) -> Path | None:
    """For each index in turn, contract all tensors that carry it, smallest first."""
    terms = dict(enumerate(map(frozenset, inputs)))
    carriers: dict[int, set[int]] = defaultdict(set)
    for number, term in terms.items():
        for index in term:
            carriers[index].add(number)
    path: Path = []

    def merge(numbers: list[int]) -> int:
        numbers.sort(key=lambda number: (len(terms[number]), sorted(terms[number])))
        current, both = numbers[0], frozenset().union(*(terms[number] for number in numbers))
        for number in numbers[1:]:
            path.append((current, number))
            current = len(inputs) + len(path) - 1
        for number in numbers:
            for index in terms.pop(number):
                carriers[index].remove(number)
        terms[current] = frozenset(index for index in both if carriers[index])
        for index in terms[current]:
            carriers[index].add(current)
        return len(both)

    for index in order:
        if len(carriers[index]) > 1 and merge(list(carriers[index])) > HOPELESS_WIDTH:
            return None
    merge(list(terms))
    return path

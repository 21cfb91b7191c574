"""The order in which a network's tensors are contracted, and the indices that are sliced."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

Indices = tuple[int, ...]
Path = list[tuple[int, int]]  # each pair's result takes the next free number

# Below this, any order is done before cotengra has found a better one.
WORTH_OPTIMISING = 1e9
# Past this width, in indices, no amount of optimising would help.
HOPELESS_WIDTH = 70
MOST_GAIN = 1e6  # that cotengra is expected to bring
GREEDY_PAIRS = 150_000  # what the trials of greedy search may look at in all


@dataclass(frozen=True)
class Schedule:
    """The steps of a contraction, and their cost."""

    path: Path
    results: list[Indices]  # the indices that survive each step
    sliced: Indices
    operations: float  # over all slices
    peak_size: float  # numbers held at once, in one slice
    loops: Indices = ()  # if any, the path leaves several tensors, to be summed over these


def find_schedule(
    inputs: Sequence[Indices], max_size: float, effort: float, to_beat: float = math.inf
) -> Schedule | None:
    """Find a cheap schedule whose peak fits `max_size`, or None if the network is too wide.

    `effort` is the cost of one operation beside one in doubles. It also gives up where no schedule
    is likely to take fewer operations than `to_beat`, or where looking for one would take longer.
    Costly schedules are improved and sliced by cotengra (Gray and Kourtis, 2021).
    """
    eliminated = eliminate(inputs, least_degree_order(inputs), finish=True)
    candidates = eliminated[0] if eliminated else None, _in_given_order(inputs)
    paths = [path for path in candidates if path is not None]
    if not paths:
        return None
    best = min((cost_schedule(inputs, path, ()) for path in paths), key=lambda s: s.operations)
    hoped_gain = MOST_GAIN if to_beat * effort > 3 * WORTH_OPTIMISING else 1
    if best.operations > to_beat * hoped_gain:
        return None
    dear = best.operations * effort > WORTH_OPTIMISING
    if not dear and best.peak_size <= max_size:
        return best
    import cotengra

    named = [tuple(map(cotengra.get_symbol, indices)) for indices in inputs]
    numbers = {cotengra.get_symbol(index): index for indices in inputs for index in indices}
    sizes = dict.fromkeys(numbers, 2)
    tree = cotengra.ContractionTree.from_path(named, (), sizes, ssa_path=best.path)
    if dear:
        # Greedy search looks at every pair of tensors on an index, so shared indices slow it.
        pairs = sum(n * n for n in Counter(name for names in named for name in names).values())
        if trials := min(16, GREEDY_PAIRS // pairs):
            search = cotengra.RandomGreedyOptimizer(
                max_repeats=trials, seed=0, parallel=False, accel=False
            )
            tree = min(tree, search.search(named, (), sizes), key=lambda t: t.contraction_cost())
        tree.subtree_reconfigure_(subtree_size=6, maxiter=300, seed=0)
    target = tree.max_size()
    while True:
        sliced = tuple(numbers[name] for name in tree.sliced_inds)
        schedule = cost_schedule(inputs, [(a, b) for a, b in tree.get_ssa_path()], sliced)
        if schedule.peak_size <= max_size or target <= 4:
            return schedule
        target = max(4, int(min(target, max_size)) // 2)
        tree.slice_(target_size=target, max_repeats=4, seed=0)


def cost_schedule(inputs: Sequence[Indices], path: Path, sliced: Indices) -> Schedule:
    """Make the schedule of a path, by counting its operations and its peak memory."""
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


def least_degree_order(inputs: Sequence[Indices], most: float = math.inf) -> Iterator[int]:
    """Yield the indices in minimum-degree order, until the least degree is above `most`."""
    neighbours: dict[int, set[int]] = defaultdict(set)
    for indices in inputs:
        for index in indices:
            neighbours[index].update(indices)
    heap = sorted((len(near), index) for index, near in neighbours.items())
    while heap:
        degree, index = heapq.heappop(heap)
        if index in neighbours and len(neighbours[index]) == degree:
            if degree > most:
                return
            yield index
            near = neighbours.pop(index) - {index}
            for other in near:
                neighbours[other] |= near
                neighbours[other].remove(index)
                heapq.heappush(heap, (len(neighbours[other]), other))


def _in_given_order(inputs: Sequence[Indices]) -> Path | None:
    """Return the path that takes the tensors as they come, or None if it is too wide.

    Its one front suits bands and circuits, where least degree opens many fronts at once.
    """
    last_use = {index: number for number, indices in enumerate(inputs) for index in indices}
    front: set[int] = set()
    for number, indices in enumerate(inputs):
        front = {index for index in front.union(indices) if last_use[index] > number}
        if len(front) > HOPELESS_WIDTH:
            return None
    return [(len(inputs) + n - 2 if n > 1 else 0, n) for n in range(1, len(inputs))]


def eliminate(
    inputs: Sequence[Indices], order: Iterator[int], finish: bool
) -> tuple[Path, dict[int, frozenset[int]]] | None:
    """For each index in turn, contract all tensors that carry it, smallest first.

    Returns the path and the indices of each tensor that is left, or None if a step is too wide.
    With `finish`, what is left is contracted to one tensor.
    """
    terms = dict(enumerate(map(frozenset, inputs)))
    carriers: dict[int, set[int]] = defaultdict(set)
    for number, term in terms.items():
        for index in term:
            carriers[index].add(number)
    path: Path = []

    def merge(numbers: list[int]) -> int:
        """Contract these tensors to one, and return how many indices that involves."""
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
        if len(carriers[index]) > 1:
            width = merge(list(carriers[index]))
            if width > HOPELESS_WIDTH:
                return None
    if finish:
        merge(list(terms))
    return path, terms

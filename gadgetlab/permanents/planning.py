"""`plan_permanent`: reduce a matrix to blocks, and choose the cheapest method for each."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gadgetlab._options import spell
from gadgetlab._shown import Shown
from gadgetlab.algebra.arrays import Array
from gadgetlab.errors import InputError, LimitError, require_choice, require_count, require_positive
from gadgetlab.permanents.block_plans import KERNEL, BlockPlan, Workers, cheapest
from gadgetlab.permanents.dense.dense_plans import plan_dense, plan_repeats
from gadgetlab.permanents.dense.glynn import LARGEST_UNCOMPILED, operations
from gadgetlab.permanents.entries import Counts, Entries, read_repeated
from gadgetlab.permanents.evaluation import Evaluation
from gadgetlab.permanents.growth import BYTES_PER_WRITTEN_TERM, PER_WRITTEN_TERM, Size
from gadgetlab.permanents.number_systems import Exact, Floating, InRing, Modular
from gadgetlab.permanents.sparse.network import NO_CLUSTER
from gadgetlab.permanents.sparse.schedule import HOPELESS_WIDTH
from gadgetlab.permanents.sparse.sparse_plans import (
    HOPELESS,
    PlanningLimits,
    VertexGroups,
    plan_frontier,
    plan_network,
)
from gadgetlab.permanents.structure import Block
from gadgetlab.text.objects import MatrixLike

if TYPE_CHECKING:
    from gadgetlab.algebra.rings import ExactRing

METHODS = ("auto", "glynn", "ryser", "contraction", "frontier", "repeats")
MEMORY_GB = 4.0
MAX_SECONDS = 3600.0
# Rough seconds that planning takes: for a frontier, for a network, and for each entry.
QUICK_PLAN, NETWORK_PLAN, PER_ENTRY = 2e-3, 0.05, 5e-5
SMALL_EXACT = 8  # up to this order, looking for repeated lines cannot pay
LONG_ENOUGH_TO_ADVISE = 1e6


@dataclass(frozen=True, repr=False)
class Plan(Shown):
    """How a permanent would be computed, and at what cost. `run` computes it.

    Attributes:
        order: The number of rows of the matrix.
        method: The methods chosen for its blocks.
        operations, seconds, peak_bytes: Estimates of the cost. `seconds` is rough, for one core.
        slices: Into how many parts a contraction is cut to fit the memory limit.
    """

    order: int
    _arithmetic: Floating | Exact
    _blocks: tuple[BlockPlan, ...]
    _earlier: tuple[str, ...] = ()  # what was done to the matrix before it came to be planned
    _alternative: str = "Gurvits' method can estimate a permanent"  # if this plan is refused
    _memory: float = (
        math.inf
    )  # the limit in bytes, which polynomials may pass though their count fits

    @cached_property
    def _terms(self) -> float:
        """The estimated number of terms of a result in symbols, and 0 for a number."""
        if not (isinstance(self._arithmetic, Exact) and self._arithmetic.has_symbols):
            return 0
        size = Size.of([self._arithmetic.factor])
        for block in self._blocks:
            size = size.times(block.size or Size())
        return size.terms

    @property
    def method(self) -> str:
        """The names of the methods, joined by "+"; "structure" if zeros and folding suffice."""
        methods = sorted({block.method for block in self._blocks}) or ["structure"]
        return "+".join([*self._earlier, *methods])

    @property
    def operations(self) -> float:
        """The estimated number of arithmetic operations."""
        return sum(block.operations for block in self._blocks)

    @property
    def seconds(self) -> float:
        """A rough guess at the time on one core."""
        return sum(block.seconds for block in self._blocks) + self._terms * PER_WRITTEN_TERM

    @property
    def peak_bytes(self) -> float:
        """The estimated memory that is held at once."""
        return max([self._terms * BYTES_PER_WRITTEN_TERM, *(b.memory for b in self._blocks)])

    @property
    def slices(self) -> int:
        """Into how many parts a contraction is cut to fit the memory limit."""
        return max((block.slices for block in self._blocks), default=1)

    def run(
        self,
        *,
        max_seconds: float = MAX_SECONDS,
        executor: Executor | None = None,
        threads: int | None = None,
    ) -> Evaluation:
        """Compute the permanent as planned.

        Args:
            max_seconds: Refuse work that is estimated to take longer than this on one core.
            executor: A `concurrent.futures` executor, to run the tasks of a long sum.
            threads: How many threads to use without an executor. By default, one for each core.

        Returns:
            An Evaluation, with the `value`, whether it is `exact`, its `method` and its `error`.

        Raises:
            InputError: `max_seconds` or `threads` is not positive.
            LimitError: The estimate is past `max_seconds`, or no method fits the memory limit.

        >>> result = plan_permanent([[1, 2], [3, 4]]).run()
        >>> result.value, result.exact
        (10, True)
        """
        _require_limits(max_seconds, threads)
        runs = [block.run for block in self._blocks if block.run]
        if self.seconds > max_seconds or len(runs) < len(self._blocks):
            raise LimitError(self._refusal(max_seconds))
        if self._terms and self.peak_bytes > self._memory:
            raise LimitError(
                f"this permanent needs about {self.peak_bytes / 1e9:.2g} GB, past the limit of "
                f"{self._memory / 1e9:g} GB; raise {spell(memory_gb=...)} to try anyway. "
                + self._way_out
            )
        parts = [run(Workers(executor, threads)) for run in runs]
        return self._arithmetic.finish(parts, self.method)

    @property
    def _way_out(self) -> str:
        """What the user can do if this plan is refused."""
        if self._terms:
            return f"The result may have {self._terms:.0e} terms; give some of its symbols a value"
        return self._alternative

    def _refusal(self, max_seconds: float) -> str:
        """Say why the plan is not run, and what the user can do instead."""
        infeasible = [block for block in self._blocks if not block.run]
        advice = max(infeasible or self._blocks, key=lambda block: block.seconds).advice
        if infeasible and all(block.advice and block.method == "frontier" for block in infeasible):
            return f"this permanent is past the memory limit. {advice}. {self._way_out}"
        estimate = (
            f"about {self.operations:.0e} operations and {self.seconds:.0e} s"
            if math.isfinite(self.seconds)
            else "over 1e+300 operations"
        )
        override = f"raise {spell(max_seconds=...)} to try anyway"
        if infeasible:
            estimate = estimate.replace("about", "at least")
            override = f"no value of {spell(max_seconds=...)} brings that within reach"
        return (
            f"this permanent needs {estimate} by {self.method}, past the limit of "
            f"{max_seconds:g} s; {override}. " + ". ".join(filter(None, (advice, self._way_out)))
        )


def _require_limits(max_seconds: float, threads: int | None) -> None:
    require_positive(spell(max_seconds=...), max_seconds)
    if threads is not None:
        require_count("threads", threads, 1)


def _require_method(method: str, memory_gb: float) -> None:
    if method == "gurvits":
        raise InputError("Gurvits' method only estimates; it is the function estimate_permanent")
    require_choice("method", method, METHODS)
    require_positive("the memory limit", memory_gb)


def plan_permanent(
    matrix: MatrixLike,
    *,
    method: str = "auto",
    exact: bool | None = None,
    memory_gb: float = MEMORY_GB,
    partition: Iterable[Sequence[int]] | None = None,
    row_multiplicities: Counts = None,
    column_multiplicities: Counts = None,
    modulo: int | None = None,
) -> Plan:
    """Choose a method for a permanent and estimate its cost, without running it.

    Args:
        matrix: Nested lists, a NumPy, SciPy, SymPy or FLINT matrix, a DataFrame or a graph.
        method: "auto" for the cheapest, or "glynn", "ryser", "contraction", "frontier", "repeats".
        exact: True reads floats as fractions, and False rounds. By default the entries decide.
        memory_gb: The memory that the sparse methods may use.
        partition: Groups of vertices that form dense blocks. By default they are guessed.
        row_multiplicities: How often each row stands. With them the matrix need not be square.
        column_multiplicities: How often each column stands.
        modulo: Give the residue, from 0 up, modulo this positive integer. Entries must be integers.

    Returns:
        A Plan, with its `method`, `operations`, `seconds` and `peak_bytes`. `run()` computes it.

    Raises:
        InputError: The matrix is not square, an entry is no finite number, or an option is wrong.
        LimitError: The multiplicities add up to too large a matrix.

    >>> plan = plan_permanent(1 - np.eye(30))
    >>> plan.method, f"{plan.operations:.1e}"
    ('glynn', '1.6e+10')
    """
    exact = _exactness(exact, modulo)
    entries = read_repeated(matrix, row_multiplicities, column_multiplicities, exact)
    return plan_entries(entries, method, memory_gb, partition, modulo=modulo)


def _exactness(exact: bool | None, modulo: int | None) -> bool | None:
    """Check the modulus, and return how to read the entries: for a residue, always exactly."""
    if modulo is None:
        return exact
    require_count("the modulus", modulo, 1)
    if exact is False:
        raise InputError(
            f"a residue is exact, so {spell(modulo=...)} cannot go with floating point"
        )
    return True


def plan_entries(
    entries: Entries,
    method: str,
    memory_gb: float,
    partition: Iterable[Sequence[int]] | None,
    *,
    of_gadgets: bool = False,
    modulo: int | None = None,
    folding: bool = True,
) -> Plan:
    """Plan the permanent of entries that have been read already.

    `of_gadgets` says that the groups of `partition` are gadgets, whose crossings cancel.
    """
    _require_method(method, memory_gb)
    numbers = None if partition is None else _group_numbers(partition, entries.order)
    groups = VertexGroups(numbers, of_gadgets)
    folding = folding and method in ("auto", "contraction", "frontier")
    arithmetic: Floating | Exact
    if modulo is None:
        arithmetic, blocks = (Floating if entries.floating else Exact).reduce(entries, folding)
    else:
        arithmetic, blocks = Modular.of(entries, int(modulo), folding)
    plans = [plan_block(block, arithmetic, method, memory_gb * 1e9, groups) for block in blocks]
    return Plan(entries.order, arithmetic, tuple(plans), _memory=memory_gb * 1e9)


def plan_in_own_arithmetic(entries: Entries, ring: ExactRing | None) -> Plan:
    """Plan the permanent of nonzero floats, or of nonzero elements of `ring`, as they are."""
    if ring is None:
        return plan_entries(entries, "auto", MEMORY_GB, None)
    arithmetic, blocks = InRing.of(entries, ring)
    groups = VertexGroups(None, False)
    plans = [plan_block(block, arithmetic, "auto", MEMORY_GB * 1e9, groups) for block in blocks]
    return Plan(entries.order, arithmetic, tuple(plans))


@dataclass(frozen=True)
class Options:
    """The options of `permanent`, checked."""

    method: str
    exact: bool | None
    memory_gb: float
    max_seconds: float
    executor: Executor | None
    threads: int | None
    modulo: int | None = None

    def __post_init__(self) -> None:
        _exactness(self.exact, self.modulo)
        _require_method(self.method, self.memory_gb)
        _require_limits(self.max_seconds, self.threads)

    def plan(self, matrix: MatrixLike, rows: Counts, columns: Counts) -> Plan:
        """Read a matrix and plan its permanent under these options."""
        entries = read_repeated(matrix, rows, columns, _exactness(self.exact, self.modulo))
        return plan_entries(entries, self.method, self.memory_gb, None, modulo=self.modulo)

    def run(self, plan: Plan) -> Evaluation:
        """Run a plan under these options."""
        return plan.run(max_seconds=self.max_seconds, executor=self.executor, threads=self.threads)


def _group_numbers(partition: Iterable[Sequence[int]], order: int) -> Array:
    """Return the number of each vertex's group, or NO_CLUSTER if it is in none."""
    numbers = np.full(order, NO_CLUSTER)
    for number, group in enumerate(partition):
        for vertex in group:
            if not 0 <= vertex < order or numbers[vertex] != NO_CLUSTER:
                raise InputError(f"the partition names vertex {vertex} twice, or there is none")
            numbers[vertex] = number
    return numbers


def plan_block(
    block: Block, arithmetic: Floating | Exact, method: str, memory: float, groups: VertexGroups
) -> BlockPlan:
    """Plan one irreducible block by the given method, within `memory` bytes."""
    entries = block.entries
    if method == "auto":
        return _plan_cheapest(block, arithmetic, memory, groups)
    if method == "repeats":
        return plan_repeats(entries, arithmetic)
    if method == "frontier":
        return plan_frontier(entries, arithmetic, PlanningLimits(memory))
    if method != "contraction":
        return plan_dense(entries, arithmetic, method)
    if _has_dense_core(entries, HOPELESS_WIDTH // 2):
        return HOPELESS
    return plan_network(block, arithmetic, PlanningLimits(memory), groups, may_loop=False)


def _plan_cheapest(
    block: Block, arithmetic: Floating | Exact, memory: float, groups: VertexGroups
) -> BlockPlan:
    """Plan the methods in turn and return the cheapest. Planning stops once it cannot pay."""
    entries = block.entries
    small = LARGEST_UNCOMPILED if isinstance(arithmetic, Floating) else SMALL_EXACT
    plans = [plan_repeats(entries, arithmetic)] if entries.order > small else []

    def best_seconds() -> float:
        """Return the time of the quickest plan so far that can run."""
        return min((plan.seconds for plan in plans if plan.run), default=math.inf)

    if best_seconds() >= operations(entries.order) * KERNEL:  # no dense method takes less
        plans.insert(0, plan_dense(entries, arithmetic, "auto"))
    if best_seconds() > QUICK_PLAN and not _has_dense_core(entries, min(entries.order / 3, 25)):
        network_plan = NETWORK_PLAN + PER_ENTRY * len(entries.values)
        # Among gadgets only the network sees that crossings cancel, so there it goes first.
        if not groups.of_gadgets:
            plans.append(plan_frontier(entries, arithmetic, PlanningLimits(memory, best_seconds())))
        if best_seconds() > (NETWORK_PLAN if groups.of_gadgets else network_plan):
            limits = PlanningLimits(memory, best_seconds())
            plans.append(plan_network(block, arithmetic, limits, groups, may_loop=True))
        if groups.of_gadgets and best_seconds() > 10 * network_plan:
            plans.append(plan_frontier(entries, arithmetic, PlanningLimits(memory, best_seconds())))
    best = cheapest(*plans)
    quicker = (plan for plan in plans if plan.seconds < min(best.seconds, LONG_ENOUGH_TO_ADVISE))
    return replace(best, advice=best.advice or "".join(plan.advice for plan in quicker))


def _has_dense_core(entries: Entries, degree: float) -> bool:
    """Say whether some submatrix has more than `degree` entries in each of its lines.

    Sparse methods are then hopeless: a graph's treewidth is at least the least degree of any
    subgraph.
    """
    rows, columns = entries.rows, entries.columns
    while len(rows):
        keep = (np.bincount(rows)[rows] > degree) & (np.bincount(columns)[columns] > degree)
        if keep.all():
            return True
        rows, columns = rows[keep], columns[keep]
    return False

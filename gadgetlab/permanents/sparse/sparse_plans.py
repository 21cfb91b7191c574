"""What each sparse method would cost on a block, and how to run it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from gadgetlab._options import spell
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.precision import wide
from gadgetlab.errors import LimitError
from gadgetlab.permanents import modular
from gadgetlab.permanents.block_plans import (
    ARRAY,
    BYTES_PER_OBJECT,
    OBJECT,
    BlockPlan,
    Workers,
    cheapest,
    product_seconds,
)
from gadgetlab.permanents.entries import Entries
from gadgetlab.permanents.growth import grown_by_rows, grown_by_schedule
from gadgetlab.permanents.number_systems import (
    Exact,
    Floating,
    Part,
    clear_denominators,
    exact_entries,
    line_bits,
    scale_part,
)
from gadgetlab.permanents.sparse import frontier
from gadgetlab.permanents.sparse.frontier import RowOrder, find_row_order
from gadgetlab.permanents.sparse.nested_loops import find_loops
from gadgetlab.permanents.sparse.network import Network, build_network, find_clusters
from gadgetlab.permanents.sparse.schedule import HOPELESS_WIDTH, Schedule, find_schedule
from gadgetlab.permanents.sparse.tensor_contraction import contract, contract_with_error
from gadgetlab.permanents.structure import Block
from gadgetlab.permanents.wide_entries import UNSCALED_BITS, WideEntries

# Rough seconds, as in `block_plans.py`.
PER_TENSOR, PER_ROW, PER_PRODUCT, LOADING_NUMBA = 4e-5, 5e-5, 3e-10, 0.5
SECONDS_FOR_CERTAINTY = 0.5
HOPELESS = BlockPlan("contraction", 2.0**HOPELESS_WIDTH, 2.0**HOPELESS_WIDTH * ARRAY)


@dataclass(frozen=True)
class VertexGroups:
    """A group number for each vertex, and whether the groups are the encoder's gadgets."""

    partition: Array | None
    of_gadgets: bool


@dataclass(frozen=True)
class PlanningLimits:
    """The bytes that a plan may use, and the time that it has to beat."""

    memory: float
    rival_seconds: float = math.inf  # of another method: planning stops where that would win


def plan_frontier(
    entries: Entries, arithmetic: Floating | Exact, limits: PlanningLimits
) -> BlockPlan:
    """Plan the frontier method on a block."""
    # Seconds and bytes for one transition.
    if isinstance(arithmetic, Floating):
        rate, size = 3e-8, 60.0
    elif arithmetic.ring is None:
        entries = exact_entries(entries)
        bits = _integer_bits(entries)
        rate = 5e-8 + bits * 2e-11 + product_seconds(bits / 2, bits / entries.order)
        size = 70 + bits / 10
    else:
        rate, size = 3 * OBJECT, 3 * BYTES_PER_OBJECT
    row_order = find_row_order(entries, limits.rival_seconds / rate)
    if row_order is None:
        return BlockPlan("frontier", HOPELESS.operations, HOPELESS.seconds)
    seconds = row_order.transitions * rate + entries.order * PER_ROW
    peak = row_order.most_at_once * size
    if peak > limits.memory:
        advice = f"The frontier method would take about {seconds:.0e} s and {peak / 1e9:.2g} GB"
        advice += f", if {spell(memory_gb=...)} allowed that"
        return BlockPlan("frontier", row_order.transitions, seconds, peak, advice=advice)
    if isinstance(arithmetic, Exact):
        run = partial(_run_exact_frontier, entries, row_order)
    else:
        unscaled = WideEntries.of(entries, arithmetic.real)
        run = partial(_run_floating_frontier, unscaled, row_order, limits.memory)
    plan = BlockPlan("frontier", row_order.transitions, seconds, peak, run=run)
    if not (isinstance(arithmetic, Exact) and arithmetic.has_symbols):
        return plan
    rows = [entries.values[row.entries] for row in row_order.rows]
    return grown_by_rows(plan, rows, [row_order.transitions / len(rows)] * len(rows))


def _integer_bits(entries: Entries) -> int:
    """Estimate the bit length of the permanent, once each row's denominators are cleared."""
    by_row = entries.values[np.argsort(entries.rows, kind="stable")]
    rows = np.split(by_row, np.cumsum(np.bincount(entries.rows))[:-1])
    return sum(line_bits(clear_denominators(row)[0]) for row in rows)


def _run_exact_frontier(entries: Entries, row_order: RowOrder, _: Workers) -> Part:
    return frontier.exact_sum(exact_entries(entries).values, row_order), 0


def _run_floating_frontier(
    entries: WideEntries, row_order: RowOrder, memory: float, _: Workers
) -> Part:
    """Balance a block, run the frontier method, and undo the scaling."""
    balanced, exponent = entries.balanced(dense=False)
    return scale_part(frontier.floating_sum(balanced, row_order, memory), exponent)


def plan_network(
    block: Block,
    arithmetic: Floating | Exact,
    limits: PlanningLimits,
    groups: VertexGroups,
    may_loop: bool,
) -> BlockPlan:
    """Plan a block's contraction, or its enumeration if it `may_loop` and that is quicker."""
    entries = block.entries
    if (partition := groups.partition) is None:
        clusters = find_clusters(entries)
    else:
        clusters = partition[block.row_labels], partition[block.column_labels]
    if isinstance(arithmetic, Exact):
        entries, rate = exact_entries(entries), OBJECT
        if arithmetic.ring is None and not groups.of_gadgets:
            bits = _integer_bits(entries)
            rate += product_seconds(bits / 2, bits / entries.order)
        network = build_network(entries, *clusters)
        return plan_exact_contraction(network, arithmetic, limits, rate, may_loop)
    balanced, exponent = WideEntries.of(entries, arithmetic.real).balanced(dense=False)
    try:
        with np.errstate(under="raise", over="raise"):
            network = _floating_network(balanced, clusters, groups)
        rate, item_bytes = ARRAY, 16
    except FloatingPointError:
        network = build_network(balanced.to_mpmath(), *clusters)
        rate, item_bytes, may_loop = 10 * OBJECT, 3 * BYTES_PER_OBJECT, False
    run = partial(run_floating, exponent, network)
    runs = 2  # the second gives the error
    return plan_schedule(network, limits, item_bytes, rate, runs, run, may_loop)


def _floating_network(
    entries: WideEntries, clusters: tuple[Array, Array], groups: VertexGroups
) -> Network:
    """Build a network in doubles, deciding whether values within rounding count as zero.

    The rest of the matrix might magnify such values. Among gadgets they matter only in pairs, and
    are dropped. Elsewhere that is a last resort, and only if the entries' sizes are alike.
    """
    doubles = entries.doubles()
    network = build_network(doubles, *clusters)
    if groups.of_gadgets or not network.neglected:
        return network
    unfused = build_network(doubles, *clusters, within_rounding=False)
    quick = find_schedule([tensor.indices for tensor in unfused.tensors], math.inf, effort=0)
    affordable = quick is not None and quick.operations * ARRAY < SECONDS_FOR_CERTAINTY
    return unfused if affordable or np.ptp(entries.exponents) > UNSCALED_BITS else network


def plan_exact_contraction(
    network: Network, arithmetic: Exact, limits: PlanningLimits, rate: float, may_loop: bool
) -> BlockPlan:
    """Plan an exact contraction, on the numbers themselves or modulo primes if that is quicker.

    `rate` is the seconds for one operation on the numbers themselves.
    """

    def in_objects(schedule: Schedule, workers: Workers) -> Part:
        return contract(network.tensors, schedule, workers), 0

    root_order = arithmetic.root_order
    inputs = [tensor.indices for tensor in network.tensors]
    quick = find_schedule(inputs, math.inf, effort=0)
    if quick is None:
        return HOPELESS
    direct = partial(plan_schedule, network, limits, BYTES_PER_OBJECT, rate, 1, in_objects, False)
    if arithmetic.has_symbols:
        return direct(has_symbols=True)
    if not root_order or quick.operations * rate < 1:
        return direct()
    tensors = [(indices, modular.Cleared.of(data)) for indices, data, _ in network.tensors]
    bits = sum(math.log2(max(1, data.norms().max())) for _, data in tensors)
    bits += len({index for indices, _ in tensors for index in indices})

    def by_primes(schedule: Schedule, workers: Workers) -> Part:
        value = modular.modular_contraction(tensors, schedule, root_order, workers)
        return arithmetic.from_field(value), 0

    runs = modular.evaluations(bits, root_order)
    if runs * (quick.operations * ARRAY + len(inputs) * PER_TENSOR) > quick.operations * rate:
        return direct()
    return plan_schedule(network, limits, 8, ARRAY, runs, by_primes, may_loop)


def plan_schedule(
    network: Network,
    limits: PlanningLimits,
    item_bytes: int,
    rate: float,
    runs: float,
    run: Callable[[Schedule, Workers], Part],
    may_loop: bool,
    has_symbols: bool = False,
) -> BlockPlan:
    """Plan the quicker of contracting a network and, if it `may_loop`, enumerating it.

    Each number takes `item_bytes` and each operation `rate` seconds. `run` carries a schedule out,
    and goes through it `runs` times.
    """
    inputs = [tensor.indices for tensor in network.tensors]

    def plan(method: str, schedule: Schedule, products: float = 0) -> BlockPlan:
        """Price a schedule, plus the `products` of its loops if it has any."""
        slices = 1 << len(schedule.sliced)
        seconds = schedule.operations * rate + len(inputs) * slices * PER_TENSOR
        seconds = runs * (seconds + products * PER_PRODUCT)
        if products:
            seconds += LOADING_NUMBA
        operations, peak = runs * (schedule.operations + products), schedule.peak_size * item_bytes
        priced = BlockPlan(method, operations, seconds, peak, slices, partial(run, schedule))
        return grown_by_schedule(priced, network.tensors, schedule) if has_symbols else priced

    looping = HOPELESS
    if may_loop and (loops := find_loops(inputs)):
        fits = loops[0].peak_size * item_bytes <= limits.memory
        looping = plan("enumeration", *loops) if fits else HOPELESS
    to_beat = min(limits.rival_seconds, looping.seconds) / (runs * rate)
    schedule = find_schedule(inputs, limits.memory / item_bytes, runs * rate / ARRAY, to_beat)
    return looping if schedule is None else cheapest(plan("contraction", schedule), looping)


def run_floating(exponent: int, network: Network, schedule: Schedule, workers: Workers) -> Part:
    """Return a floating network's value and error, times 2**exponent.

    If doubles cannot hold a tensor, it starts again in mpmath.
    """
    try:
        return scale_part(contract_with_error(network, schedule, workers), exponent)
    except FloatingPointError:  # one tensor spans more than a double's range
        if schedule.loops:
            raise LimitError(
                "the terms of this permanent span more than the range of floats; "
                f"try {spell(exact=True)}"
            ) from None
        widen = np.vectorize(wide.mpmathify, otypes=[object])
        tensors = [tensor._replace(data=widen(tensor.data)) for tensor in network.tensors]
        widened = Network(tensors, network.neglected)
        return scale_part(contract_with_error(widened, schedule, workers), exponent)

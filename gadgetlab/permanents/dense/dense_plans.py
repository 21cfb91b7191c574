"""What each dense method would cost on a block, and how to run it."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import flint
import numpy as np

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.precision import wide
from gadgetlab.permanents import modular
from gadgetlab.permanents.block_plans import (
    ARRAY,
    BYTES_PER_OBJECT,
    KERNEL,
    OBJECT,
    BlockPlan,
    Workers,
    product_seconds,
)
from gadgetlab.permanents.dense import glynn, minors, repeats, ryser
from gadgetlab.permanents.dense.constants import LANE_ROWS
from gadgetlab.permanents.entries import Entries
from gadgetlab.permanents.growth import grown_by_row_sums, grown_by_rows
from gadgetlab.permanents.number_systems import (
    Exact,
    Floating,
    Part,
    clear_denominators,
    exact_entries,
    line_bits,
    scale_part,
)
from gadgetlab.permanents.wide_entries import WideEntries, from_ball

LARGEST_DENSE = 64
LARGEST_LAPLACE_BY_CHOICE = 14
QUICKER_THAN_NUMBA = 0.05
LARGEST_POLYNOMIAL, PER_POLYNOMIAL_BYTE = 4e7, 2e-8  # bytes, and seconds


def plan_dense(entries: Entries, arithmetic: Floating | Exact, method: str) -> BlockPlan:
    """Plan Glynn's or Ryser's formula on a block, or for exact entries Laplace's expansion."""
    order = entries.order
    name, operations = "ryser" if method == "ryser" else "glynn", glynn.operations(order)
    if order > LARGEST_DENSE:
        return BlockPlan(name, operations, operations * KERNEL)
    if method == "ryser":
        operations = ryser.operations(entries.dense() != 0)
    if isinstance(arithmetic, Floating):
        seconds = operations * (ARRAY if method == "ryser" else KERNEL)
        in_floats = partial(_run_floating, name, WideEntries.of(entries, arithmetic.real))
        return BlockPlan(name, operations, seconds, 2**24, run=in_floats)

    matrix = exact_entries(entries).dense()
    if method == "ryser":
        plan = BlockPlan(
            name, operations, operations * OBJECT, 2**27, run=lambda _: ryser.ryser(matrix)
        )
        return grown_by_row_sums(plan, [*matrix], [1] * order) if arithmetic.has_symbols else plan
    root_order = arithmetic.root_order
    if root_order and order > (LANE_ROWS if method == "glynn" else LARGEST_LAPLACE_BY_CHOICE):
        rows = [modular.Cleared.of(row) for row in matrix]
        operations *= modular.evaluations(modular.row_bound(rows).bit_length(), root_order)

        def by_primes(workers: Workers) -> Part:
            return arithmetic.from_field(modular.modular_glynn(rows, root_order, workers)), 0

        return BlockPlan(name, operations, operations * KERNEL, 2**24, run=by_primes)
    if order > minors.MAX_COLUMNS:
        return plan_dense(entries, arithmetic, "ryser")
    memory = 3 * math.comb(order, order // 2) * BYTES_PER_OBJECT
    seconds, denominator = operations * OBJECT, 1
    if arithmetic.ring is None:
        matrix, denominator, bits = _integer_rows(matrix, [1] * order)
        seconds += operations * product_seconds(bits / 2, bits / order)
        memory += math.comb(order, order // 2) * bits // 8
    run = partial(_laplace, matrix, denominator)
    plan = BlockPlan("laplace", operations, seconds, memory, run=run)
    if not arithmetic.has_symbols:
        return plan
    products = [size * math.comb(order, size) for size in range(1, order + 1)]
    return grown_by_rows(plan, [*matrix], products)


def _integer_rows(matrix: Array, counts: list[int]) -> tuple[Array, int, int]:
    """Clear the rows' denominators, where row i stands counts[i] times.

    Returns the integers, the factor by which the permanent grew, and its rough bit length.
    """
    rows, multiples = zip(*map(clear_denominators, matrix), strict=True)
    bits = sum(count * line_bits(row) for row, count in zip(rows, counts, strict=True))
    return np.array(rows), math.prod(map(pow, multiples, counts)), bits


def _laplace(matrix: Array, denominator: int, _: Workers) -> Part:
    """Run Laplace's expansion, and divide by the denominator that was cleared."""
    return minors.laplace(matrix) * flint.fmpq(1, denominator), 0


def _run_floating(method: str, entries: WideEntries, workers: Workers) -> Part:
    """Balance a block, run Glynn's or Ryser's formula in doubles, and undo the scaling."""
    balanced, exponent = entries.balanced(dense=True)
    matrix = balanced.doubles().dense()
    if method == "glynn":
        value, error = glynn.glynn(matrix, workers)
    else:
        total, moduli = ryser.ryser(matrix)
        value, error = wide.mpc(total), glynn.rounding_error(matrix, moduli)
    return scale_part((value, error), exponent)


def plan_repeats(entries: Entries, arithmetic: Floating | Exact) -> BlockPlan:
    """Plan a sum over the multiplicities of a block's equal rows and columns."""
    floating = isinstance(arithmetic, Floating)
    found = repeats.find(entries if floating else exact_entries(entries))
    if found is None or found.terms > 2**60:
        operations = glynn.operations(entries.order)
        return BlockPlan("repeats", operations, operations * KERNEL)
    if isinstance(arithmetic, Floating):
        return _plan_floating_repeats(entries, found, arithmetic.real)
    if arithmetic.ring is not None:
        operations, seconds = _binomial_cost(found)
        seconds *= 5 * math.log2(entries.order + 1)
        plan = BlockPlan("repeats", operations, seconds, 2**24, run=partial(_exact_sum, found, 1))
        if arithmetic.has_symbols:
            return grown_by_row_sums(plan, [*found.kinds], found.row_counts)
        return plan
    kinds, denominator, bits = _integer_rows(found.kinds, found.row_counts)
    found = replace(found, kinds=kinds)
    if quicker := _plan_coefficient(found, bits, partial(_coefficient, found, denominator)):
        return quicker
    operations, seconds = _binomial_cost(found)
    seconds += operations * product_seconds(bits / 2, bits / 2)
    return BlockPlan(
        "repeats", operations, seconds, 2**24, run=partial(_exact_sum, found, denominator)
    )


def _binomial_cost(found: repeats.Repeats) -> tuple[float, float]:
    """Estimate the operations and seconds of `binomial_sum`. Its numbers grow with the order."""
    operations = float(found.terms * len(found.row_counts))
    return operations, operations * OBJECT * (1 + (sum(found.row_counts) / 150) ** 2)


def _plan_coefficient(
    found: repeats.Repeats, bits: int, run: Callable[[Workers], Part]
) -> BlockPlan | None:
    """Plan `Repeats.coefficient`, or return None if it does not apply or is too large."""
    order = sum(found.row_counts)
    size = order * (bits + order) / 8
    if len(found.column_counts) != 2 or size > LARGEST_POLYNOMIAL:
        return None
    products = len(found.row_counts)
    seconds = products * (order * OBJECT + size * PER_POLYNOMIAL_BYTE)
    return BlockPlan("repeats", products * order, seconds, 2**24 + 8 * size, run=run)


def _exact_sum(found: repeats.Repeats, denominator: int, _: Workers) -> Part:
    """Run the binomial sum, and divide by the denominator that was cleared."""
    return found.binomial_sum() * flint.fmpq(1, denominator), 0


def _coefficient(found: repeats.Repeats, denominator: int, _: Workers) -> Part:
    """Take the coefficient, and divide by the denominator that was cleared."""
    return found.coefficient() * flint.fmpq(1, denominator), 0


def _plan_floating_repeats(entries: Entries, found: repeats.Repeats, real: bool) -> BlockPlan:
    """Plan the sum in balls if that is quick or doubles would overflow, and else compiled."""
    if not entries.floating:  # FLINT's balls cannot be pickled, and a plan may be sent elsewhere
        middles = np.vectorize(lambda entry: from_ball(flint.acb(entry)), otypes=[object])
        found = replace(found, kinds=middles(found.kinds))
    run = partial(_in_balls, found)
    plan = _plan_coefficient(found, 3 * entries.order, run) or BlockPlan(
        "repeats", *_binomial_cost(found), 2**24, run=run
    )
    if 4 * plan.seconds < QUICKER_THAN_NUMBA or not found.fits_doubles:
        return replace(plan, seconds=4 * plan.seconds)
    operations = found.compiled_operations
    run = partial(_in_doubles, WideEntries.of(entries, real), found)
    return BlockPlan("repeats", operations, operations * KERNEL, 2**24, run=run)


def _in_balls(found: repeats.Repeats, _: Workers) -> Part:
    return found.in_balls()


def _in_doubles(entries: WideEntries, found: repeats.Repeats, workers: Workers) -> Part:
    """Run the compiled sum on the balanced block, and fall back on balls if it overflows."""
    balanced, exponent = entries.balanced(dense=False)
    # Equal lines are scaled alike, so they are equal still.
    alike = repeats.find(balanced.doubles()) or found
    value, error = alike.in_doubles(workers)
    if alike is found or not (wide.isfinite(value) and wide.isfinite(error)):
        return found.in_balls()
    return scale_part((value, error), exponent)

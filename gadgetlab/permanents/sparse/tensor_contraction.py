"""Carrying out a schedule, in doubles, modulo a prime, or in whatever an object array holds."""

import math
from collections.abc import Callable
from functools import partial

import mpmath
import numpy as np

from gadgetlab._progress import progress
from gadgetlab._work import run_in_order
from gadgetlab.algebra.arrays import EPSILON, Array
from gadgetlab.algebra.precision import wide
from gadgetlab.permanents.block_plans import Workers
from gadgetlab.permanents.entries import Scalar
from gadgetlab.permanents.number_systems import Part
from gadgetlab.permanents.sparse.nested_loops import sum_of_products
from gadgetlab.permanents.sparse.network import Network, Tensor
from gadgetlab.permanents.sparse.perturbation import MAGNIFIED, estimate_error, perturb
from gadgetlab.permanents.sparse.schedule import Indices, Schedule

# This many products of two residues, each below 2**(MODULAR_BITS - 1), add up exactly in a double.
MODULAR_BITS, MODULAR_TERMS = 21, 1 << 12
# Two values this far below their tensors' largest would multiply to less than a double holds.
SMALLEST_SAFE = 2.0**-500


def contract(
    tensors: list[Tensor],
    schedule: Schedule,
    workers: Workers,
    prime: int = 0,
    perturbing: bool = False,
) -> Scalar | mpmath.mpc:
    """Compute the network's value, modulo `prime` unless that is 0.

    With `perturbing`, noise is added after each step. In doubles, it raises FloatingPointError
    where a product might underflow.
    """
    if not schedule.sliced:
        with progress("contracting", schedule.operations) as advance:
            return _contract_slice(tensors, schedule, prime, perturbing, workers, 0, advance)
    slices = 1 << len(schedule.sliced)
    task = partial(_contract_slice, tensors, schedule, prime, perturbing, Workers(None, 1))
    # One at a time unless the caller says otherwise: each slice may fill the memory limit.
    return sum(
        run_in_order(
            task, range(slices), total=slices, label="slices", executor=workers.executor, threads=1
        )
    )


def contract_with_error(network: Network, schedule: Schedule, workers: Workers) -> Part:
    """Return the floating value, and its error from a second run with every number perturbed."""
    others = [
        Tensor(indices, perturb(data, 2 * (EPSILON * abs(data) + radius), place))
        for place, (indices, data, radius) in enumerate(network.tensors)
    ]
    value = wide.mpc(contract(network.tensors, schedule, workers))
    floor = (network.neglected + EPSILON * math.sqrt(len(others))) * abs(value)
    other = contract(others, schedule, workers, perturbing=True)
    return value, estimate_error(value, other, floor or network.neglected)


def _contract_slice(
    tensors: list[Tensor],
    schedule: Schedule,
    prime: int,
    perturbing: bool,
    workers: Workers,
    number: int,
    advance: Callable[[float], object] = lambda _: None,
) -> Scalar | mpmath.mpc:
    """Carry out the schedule with the sliced indices fixed at the bits of `number`."""
    fixed = {index: number >> place & 1 for place, index in enumerate(schedule.sliced)}
    live: dict[int, tuple[Indices, Array]] = {}
    exponent = 0
    for position, (indices, data, _) in enumerate(tensors):
        data, shift = renormalise(
            data[(*(fixed.get(index, slice(None)) for index in indices), ...)], prime
        )
        live[position] = tuple(index for index in indices if index not in fixed), data
        exponent += shift
    for position, (pair, kept) in enumerate(
        zip(schedule.path, schedule.results, strict=True), len(tensors)
    ):
        left, right = live.pop(pair[0]), live.pop(pair[1])
        advance(2.0 ** len({*left[0], *right[0]}))
        indices, data = _contract_pair(left, right, set(kept), prime)
        if perturbing:
            data = perturb(data, EPSILON * abs(data), position)
        data, shift = renormalise(data, prime)
        live[position] = indices, data
        exponent += shift
    if schedule.loops:
        total, moduli = sum_of_products(list(live.values()), schedule.loops, prime, workers)
        if perturbing:  # for the rounding in the loops
            total += MAGNIFIED * EPSILON * moduli * (0.6 + 0.8j)
        return total if prime else wide.ldexp(1, exponent) * total
    ((_, data),) = live.values()
    value = data.ravel().sum()
    if prime:
        return int(value)
    return value if data.dtype == object else wide.ldexp(1, exponent) * complex(value)


def _contract_pair(
    left: tuple[Indices, Array], right: tuple[Indices, Array], kept: set[int], prime: int
) -> tuple[Indices, Array]:
    """Contract two tensors by one batched matrix product, leaving the indices in `kept`."""
    if len(left[0]) < len(right[0]):
        left, right = right, left
    shared = [index for index in left[0] if index in right[0]]
    batch = [index for index in shared if index in kept]
    summed = [index for index in shared if index not in kept]
    own_left = [index for index in left[0] if index in kept and index not in shared]
    own_right = [index for index in right[0] if index in kept and index not in shared]
    a = _group_axes(*left, batch, own_left, summed)
    b = _group_axes(*right, batch, summed, own_right)
    indices = (*batch, *own_left, *own_right)
    if prime and a.size + b.size < left[1].size + right[1].size:  # a lone index was summed
        a, b = renormalise(a, prime)[0], renormalise(b, prime)[0]
    if prime and a.shape[2] > MODULAR_TERMS:
        parts = (
            slice(start, start + MODULAR_TERMS) for start in range(0, a.shape[2], MODULAR_TERMS)
        )
        product = sum(renormalise(a[:, :, part] @ b[:, part], prime)[0] for part in parts)
    else:
        product = a @ b if summed else a * b
    return indices, np.reshape(product, (2,) * len(indices))


def _group_axes(indices: Indices, data: Array, *groups: list[int]) -> Array:
    """Reshape `data` to one axis for each group of indices. An index in no group is summed."""
    axes = [indices.index(index) for group in groups for index in group]
    lone = [axis for axis in range(len(indices)) if axis not in axes]
    data = data.transpose(axes + lone).reshape([1 << len(group) for group in groups] + [-1])
    return data.sum(axis=-1) if lone else data[..., 0]


def renormalise(data: Array, prime: int) -> tuple[Array, int]:
    """Bring a tensor back into range, and return it with the power of two taken out.

    With a `prime` it takes least residues. Doubles are scaled so that the largest is near one, and
    FloatingPointError is raised if they are too far apart to multiply safely.
    """
    if prime:
        return np.asarray(data - prime * np.rint(data / prime)), 0
    if data.dtype == object:
        return data, 0
    moduli = abs(data)
    largest = moduli.max()
    if moduli.min(where=moduli > 0, initial=largest) < SMALLEST_SAFE * largest:
        raise FloatingPointError
    shift = max(math.frexp(largest)[1], -1000)
    return (data, 0) if abs(shift) < 8 else (np.asarray(data * 2.0**-shift), shift)

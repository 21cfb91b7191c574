"""One method on one block: what it would cost, and how to run it."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import NamedTuple

from gadgetlab.permanents.growth import Size
from gadgetlab.permanents.number_systems import Part

# Rough seconds per operation on one core: enough to choose a method and to refuse hopeless work.
KERNEL, ARRAY, OBJECT = 1.5e-10, 4e-9, 1e-6
BYTES_PER_OBJECT = 200


def product_seconds(bits: float, other_bits: float) -> float:
    """Estimate the time to multiply two long integers by Karatsuba's method."""
    short, long = sorted((bits / 64, other_bits / 64))
    return 4e-9 * long * math.pow(short, 0.6)


class Workers(NamedTuple):
    """Where tasks run: on the caller's executor, or else on so many threads."""

    executor: Executor | None
    threads: int | None


@dataclass(frozen=True)
class BlockPlan:
    """The cost of one method on one block, with `memory` in bytes, and the call that runs it."""

    method: str
    operations: float
    seconds: float
    memory: float = 0
    slices: int = 1
    run: Callable[[Workers], Part] | None = None  # None where the method cannot do it at all
    advice: str = ""  # to go with a refusal
    size: Size | None = None  # of the block's permanent, if it is a polynomial in symbols


def cheapest(*plans: BlockPlan) -> BlockPlan:
    """Return the quickest plan, preferring any that can run to any that cannot."""
    return min(plans, key=lambda plan: (plan.run is None, plan.seconds))

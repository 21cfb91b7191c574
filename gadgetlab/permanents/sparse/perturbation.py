"""Estimating the rounding error by a second run with perturbed numbers.

A bound from the moduli would grow with the number of paths, a false alarm on every circuit.
"""

from functools import cache

import mpmath
import numpy as np

from gadgetlab.algebra.arrays import Array

ERROR_MARGIN, MAGNIFIED = 10, 256


@cache
def _noise() -> Array:
    """Return fixed noise, complex and magnified so that it hardly cancels or is rounded away."""
    return np.asarray(MAGNIFIED * np.exp(2j * np.pi * np.random.default_rng(0).random(4099)))


def perturb(data: Array, rounding: Array, place: int) -> Array:
    """Add noise in proportion to `rounding`. Each `place` gets other noise."""
    table = _noise()
    start = place * 61 % len(table)
    noise = table[start : start + data.size]
    if len(noise) < data.size:
        noise = np.resize(np.roll(table, -start), data.size)
    return np.asarray(data + noise.reshape(data.shape) * rounding)


def estimate_error(value: mpmath.mpc, perturbed_value: mpmath.mpc, floor: mpmath.mpf) -> mpmath.mpf:
    """Estimate the rounding error from how far the perturbed run strayed, plus a `floor`."""
    return ERROR_MARGIN * (abs(perturbed_value - value) / MAGNIFIED + floor)

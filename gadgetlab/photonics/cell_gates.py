"""Heralded gates with a cell for each port: one for any table, and rings for a clause.

For a table, the rows of the cells and their ports are fixed. The other rows fill the room that
those leave under norm 1, and the more of it they can use, the higher the success.

In a ring, a cell is a port's row u - w and an ancilla's row u + w. The ancillas can all be detected
in two ways, by every cell's u or by every cell's w, and a photon in any port blocks the second way.
So a ring gives the phase t when no port is kept.

docs/mathematics.md has the proofs.
"""

import math

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.photonics.rescaling import JUST_UNDER_1, ScaledMatrix
from gadgetlab.search.low_norm_gadget import lower_norm
from gadgetlab.search.numerics.cell_families import CellFamily
from gadgetlab.search.numerics.table_paths import TRACKER
from gadgetlab.search.numerics.tracker import NewtonHomotopy

# A cell's entry in its port's column and in each of its own two, and those of the port's row.
# These leave the most room, as the product of what is left for a used and for a kept port.
TO_PORT, TO_INNER, FROM_PORT = math.sqrt(2 / 3), math.sqrt(1 / 6), 1 / 2
USED_WEIGHT, KEPT_WEIGHT = math.sqrt(9 / 2), math.sqrt(6)  # one over that room
NEWTON_STEPS, TOLERANCE = 60, 1e-13
# For a table that is nearly a product, the descent ends at a singular point, where the rules cannot
# be met. So every other start descends for a table with this much noise, and tracks back from it.
NOISE = 0.1
# For a ring, any nonzero values meet the rules. These are near the best at t = -1, in every degree.
PAIR_OWN, PAIR_LINK, PAIR_ANCILLA = 0.71, 0.47, 0.65


def highest_success(degree: int) -> float:
    """Return a bound on the success of any gate for a table with these cells.

    It holds since the 2^d weighted values are amplitudes from one input.
    """
    return float((USED_WEIGHT**2 + KEPT_WEIGHT**2) ** -degree)


def find_cell_gate(family: CellFamily, table: Array, seed: int, number: int) -> ScaledMatrix | None:
    """Return the gate that start `number` leads to, or None.

    It tracks a path to the table, and lowers the weighted norm along the solutions.
    """
    d, b, generator = family.degree, family.rows, np.random.default_rng([seed, number])
    noise_size = NOISE if number % 2 else 0.0
    noise = noise_size * generator.normal(size=2 * len(table)).view(complex)
    equations, nearby = family.equations(table), family.equations(table + noise)
    weights = np.repeat([USED_WEIGHT, 1, KEPT_WEIGHT], [d, b - d, d])
    x = family.random_point(generator)
    x = TRACKER.track(NewtonHomotopy(nearby, x), x).x
    x = lower_norm(nearby, x.reshape(b, b + d), weights)
    x = TRACKER.track(NewtonHomotopy(equations, x), x).x
    for _ in range(NEWTON_STEPS):  # a path stops short of a singular end
        errors, jacobian = equations.with_jacobian(x)
        if abs(errors).max() < TOLERANCE:
            columns = x.reshape(b, b + d)
            factor = JUST_UNDER_1 / float(np.linalg.norm(columns * weights, 2))
            return ScaledMatrix(_lay_out(family, factor * columns), factor**b * JUST_UNDER_1**d)
        x = x - np.linalg.lstsq(jacobian, errors)[0]
    return None


def _lay_out(family: CellFamily, columns: Array) -> Array:
    """Return the matrix of the gate whose cells merge the dense rows into these columns."""
    d, b = family.degree, family.rows
    used, kept = columns[:, :d] / TO_INNER, columns[:, b:] / (TO_PORT * FROM_PORT)
    matrix = family.matrix(np.hstack([used, columns[:, d:b], kept]))
    matrix[:d] *= FROM_PORT
    matrix[-d:] *= JUST_UNDER_1 * np.repeat([TO_PORT, TO_INNER], [d, b + d])
    # These entries change no amplitude, and make the dense rows orthogonal to the cells.
    matrix[family.dense, :d] = -used * TO_INNER / TO_PORT
    return matrix


def exact_ring(degree: int, t: sympy.Expr) -> tuple[sympy.ImmutableMatrix, sympy.Expr]:
    """Return the closed form's matrix, of norm 1, and the factor a^d on its table."""
    gap = sympy.sqrt(2 - 2 * sympy.re(t))  # |t - 1|, for a phase
    ratio = gap ** sympy.Rational(1, degree)
    a = 1 / sympy.sqrt(4 + 2 * ratio**2)
    shift = sympy.zeros(degree)
    for cell in range(degree):
        shift[cell, (cell + 1) % degree] = a * ratio * (1 if cell else (t - 1) / gap)
    one = sympy.eye(degree)
    blocks = [[one / 2, a * one - shift], [one / 2, a * one + shift]]
    return sympy.BlockMatrix(blocks).as_explicit(), a**degree


def paired_ring(degree: int, t: complex, pairs: int) -> ScaledMatrix:
    """Return the ring with so many pairs of its cells joined: the shape of the best random starts.

    With no pairs its norm is 1. With pairs it is only near 1, until it has been scaled.
    """
    y, z = np.eye(2 * degree, dtype=complex).reshape(2, degree, -1)
    ratio = abs(t - 1) ** (1 / degree)
    a = 1 / math.sqrt(4 + 2 * ratio**2)
    u, w = y / 2 + a * z, a * ratio * np.roll(z, 1, axis=0)
    for cell in range(0, 2 * pairs, 2):
        plus, minus = (PAIR_OWN * z[cell] + sign * PAIR_LINK * z[cell - 1] for sign in (1, -1))
        ancilla = PAIR_ANCILLA * (y[cell] + minus)
        u[cell], w[cell] = (ancilla + plus) / 2, (ancilla - plus) / 2
        w[cell + 1] = a * ratio**2 / (2 * PAIR_LINK) * (y[cell] / 2 - minus)
    w[-1] *= (t - 1) / abs(t - 1)
    scale = a ** (degree - pairs) * (PAIR_OWN * PAIR_ANCILLA) ** pairs
    return ScaledMatrix(np.vstack([u - w, u + w]), scale)

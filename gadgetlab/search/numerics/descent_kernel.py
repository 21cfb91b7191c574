"""Levenberg-Marquardt's method on a straight-line program, compiled for real or complex floats.

The damping is in proportion to the residual, which converges fast even on a family of solutions
(Fan and Yuan, Computing 74, 2005).
"""

import numpy as np

from gadgetlab._compiled import compiled
from gadgetlab.algebra.arrays import Array


@compiled
def run_program(starts: Array, left: Array, right: Array, nodes: Array) -> None:
    """Fill in the computed nodes, which are the last ones."""
    first = len(nodes) - len(starts) + 1
    for node in range(len(starts) - 1):
        total = nodes[0]
        for index in range(starts[node], starts[node + 1]):
            total += nodes[left[index]] * nodes[right[index]]
        nodes[first + node] = total


@compiled
def _solve_normal(normal: Array, shifts: Array, factor: Array, vector: Array) -> bool:
    """Overwrite `vector` with the solution of (normal + diag(shifts)) x = vector, by Cholesky.

    Returns False if the matrix is not positive definite in floats. `factor` is working space.
    """
    size = len(vector)
    for row in range(size):
        line = factor[row, row:]
        for column in range(len(line)):
            line[column] = normal[row, row + column]
        line[0] += shifts[row]
        # Four earlier rows at a time, along whole rows, which the compiler can vectorise.
        for first in range(0, row - 3, 4):
            a, b = factor[first, row:], factor[first + 1, row:]
            c, d = factor[first + 2, row:], factor[first + 3, row:]
            p, q, r, s = np.conj(a[0]), np.conj(b[0]), np.conj(c[0]), np.conj(d[0])
            for column in range(len(line)):
                line[column] -= (p * a[column] + q * b[column]) + (r * c[column] + s * d[column])
        for earlier in range(row - row % 4, row):
            a, p = factor[earlier, row:], np.conj(factor[earlier, row])
            for column in range(len(line)):
                line[column] -= p * a[column]
        if not line[0].real > 0:
            return False
        reciprocal = 1 / np.sqrt(line[0].real)
        vector[row] *= reciprocal
        for column in range(1, len(line)):
            line[column] *= reciprocal
            vector[row + column] -= np.conj(line[column]) * vector[row]
        line[0] = reciprocal
    for row in range(size - 1, -1, -1):
        for column in range(row + 1, size):
            vector[row] -= factor[row, column] * vector[column]
        vector[row] *= factor[row, row].real
    return True


@compiled
def _measure(
    nodes: Array, values: Array, wanted: Array, free: Array, prices: Array
) -> tuple[float, float, float]:
    """Return the cost, the largest squared residual, and the largest squared unknown."""
    cost = worst = largest = 0.0
    for condition in range(len(values)):
        error = nodes[values[condition]] - wanted[condition]
        square = error.real**2 + error.imag**2
        cost, worst = cost + square, max(worst, square)
    for place in range(len(free)):
        square = nodes[free[place]].real ** 2 + nodes[free[place]].imag ** 2
        cost, largest = cost + prices[place] * square, max(largest, square)
    return cost, worst, largest


@compiled
def levenberg_marquardt(
    program: tuple[Array, Array, Array, Array, Array],
    nodes: Array,
    wanted: Array,
    free: Array,
    prices: Array,
    limits: tuple[int, int, float, float, float],
    damping: float,
) -> tuple[float, float, bool]:
    """Move the nodes `free` so as to lower the squared residuals plus the priced squared unknowns.

    `program` has its starts, lefts, rights and values, and the Jacobian's columns for `free`. The
    `limits` are: the steps; the patience, and the share of the cost that must be shed within that
    many steps; the residual that is small enough; and the size at which an unknown has run off.
    Returns the largest residual, the damping to go on with, and whether more steps could help.
    """
    starts, left, right, values, jacobian = program
    steps, patience, progress, tolerance, too_large = limits
    count, size = jacobian.shape
    slopes, adjoint = np.empty((count, size), nodes.dtype), np.empty((size, count), nodes.dtype)
    normal, factor = np.empty((size, size), nodes.dtype), np.empty((size, size), nodes.dtype)
    gradient, step = np.empty(size, nodes.dtype), np.empty(size, nodes.dtype)
    point, shifts, history = np.empty(size, nodes.dtype), np.empty(size), np.empty(steps + 1)
    run_program(starts, left, right, nodes)
    cost, worst, largest = _measure(nodes, values, wanted, free, prices)
    history[0], taken, is_new, trace = cost, 0, True, 0.0
    for _ in range(steps):
        if worst < tolerance**2 or largest > too_large**2 or not damping < 1e12:
            return np.sqrt(worst), damping, False
        if is_new:
            for place in range(size):
                point[place] = nodes[free[place]]
                gradient[place] = prices[place] * point[place]
            for condition in range(count):
                error = nodes[values[condition]] - wanted[condition]
                for place in range(size):
                    slopes[condition, place] = slope = nodes[jacobian[condition, place]]
                    adjoint[place, condition] = np.conj(slope)
                    gradient[place] += np.conj(slope) * error
            np.dot(adjoint, slopes, normal)
            trace = 0.0
            for place in range(size):
                trace += normal[place, place].real
        for place in range(size):
            shifts[place] = prices[place] + damping * np.sqrt(cost) + 1e-15 * trace + 1e-300
            step[place] = gradient[place]
        is_new = _solve_normal(normal, shifts, factor, step)
        if is_new:
            for place in range(size):
                nodes[free[place]] = point[place] - step[place]
            run_program(starts, left, right, nodes)
            measured = _measure(nodes, values, wanted, free, prices)
            is_new = measured[0] < cost
            if is_new:
                cost, worst, largest = measured
        if not is_new:
            for place in range(size):
                nodes[free[place]] = point[place]
            if worst < (100 * tolerance) ** 2:  # rounding errors are all that is left
                return np.sqrt(worst), damping, False
            damping *= 4
            continue
        damping, taken = max(damping / 3, 1e-8), taken + 1
        history[taken] = cost
        if taken >= patience and cost > (1 - progress) * history[taken - patience]:
            return np.sqrt(worst), damping, False
    return np.sqrt(worst), damping, True

"""One start of the search for a gate: raise its success, while the rules and the norm tighten.

An augmented Lagrangian has two penalties: on the signature over its own scale, less the table,
and on the singular values above 1. Levenberg-Marquardt then removes the error that is left.
"""

import math

import numpy as np
import scipy.linalg

from gadgetlab.algebra.arrays import Array
from gadgetlab.photonics.rescaling import ScaledMatrix, scale_ancillas, scale_to_norm_1
from gadgetlab.search.numerics.equations import GadgetEquations, system_of
from gadgetlab.search.numerics.optimisation import AugmentedLagrangian, Objective
from gadgetlab.search.problem import Problem

ROUNDS, STEPS_PER_ROUND = 14, 200
FIRST_PENALTIES, GUESS_PENALTY, LAST_PENALTY = (4, 8, 15), 30, 100
# A start is dropped when its error is above this, and has not halved with each round.
LARGEST_STALLED_ERROR = 0.02
CONVERGED = 1e-8


def ascend_from_start(
    problem: Problem, guesses: list[Array], seed: int, number: int
) -> ScaledMatrix | None:
    """Return the gate of norm 1 that start `number` leads to, or None. The guesses start first."""
    residuals = GadgetEquations(system_of(problem))
    degree, inner = problem.target.degree, problem.inner
    guesses = [scipy.linalg.block_diag(g, np.eye(degree + inner - len(g))) for g in guesses]
    if number < len(guesses):
        start, penalty = guesses[number], GUESS_PENALTY
    else:
        generator = np.random.default_rng([seed, number - len(guesses)])
        start = _random_start(degree, inner, guesses, generator)
        penalty = generator.choice(FIRST_PENALTIES)
    top = _ascend(residuals, start.astype(complex), penalty)
    return None if top is None else _polish(residuals, top)


def _random_start(
    degree: int, inner: int, guesses: list[Array], generator: np.random.Generator
) -> Array:
    """Return the unitary nearest to noise: alone, with the ports apart, or added to a guess."""
    order = degree + inner
    noise = generator.normal(size=(order, 2 * order)).view(complex) / math.sqrt(order)
    kind = generator.integers(3 if guesses else 2)
    if kind == 1:
        noise[:degree, :degree] = 2 * np.eye(degree)
    elif kind == 2:
        noise = guesses[generator.integers(len(guesses))] + generator.uniform(0.1, 0.6) * noise
    return np.asarray(scipy.linalg.polar(noise)[0])


def _distance_from_product(wanted: Array, degree: int) -> float:
    """Return how far the table is from any product, at most 1.

    Errors are measured against this, so that a weak interaction does not pass for none.
    """
    table = wanted[: 1 << degree].reshape((2,) * degree)
    ratios = (table.take(1, port) / table.take(0, port) for port in range(degree))
    return float(np.clip(max(abs(ratio - ratio.flat[0]).max() for ratio in ratios), 1e-6, 1))


def _ascend(residuals: GadgetEquations, matrix: Array, penalty: float) -> Array | None:
    """Raise the success from this start while the penalty grows. Return None if it stalls."""
    wanted = residuals.wanted / residuals.wanted[0]
    unit = _distance_from_product(wanted, residuals.system.degree)

    def evaluate(x: Array) -> Objective:
        errors, jacobian = residuals.with_jacobian(x)
        found = errors + residuals.wanted

        def gradient(on_rules: Array, on_norm: Array) -> Array:
            weights = on_rules.conj() / (unit * found[0])
            weights[0] -= (1 + weights @ found) / found[0]
            return np.asarray((weights @ jacobian).conj() + on_norm.ravel())

        misfit = (found / found[0] - wanted) / unit
        return Objective(-np.log(abs(found[0])), gradient, misfit, residuals.matrix(x))

    x, lagrangian = residuals.unknowns(matrix), AugmentedLagrangian(STEPS_PER_ROUND, 1e-15)
    for done in range(ROUNDS):
        x, misfit = lagrangian.run_round(evaluate, x, penalty)
        error = np.linalg.norm(misfit)
        if not error < max(LARGEST_STALLED_ERROR, 1.5 / 2**done):
            return None
        if error < CONVERGED:
            break
        penalty = min(2 * penalty, LAST_PENALTY)
    return residuals.matrix(x)


def _polish(residuals: GadgetEquations, matrix: Array) -> ScaledMatrix | None:
    """Remove the error that the ascent left, and return the gate at norm 1, or None.

    The equations are solved at scale 1, where their errors are relative ones.
    """
    degree, inner = residuals.system.degree, len(matrix) - residuals.system.degree
    scale = residuals(residuals.unknowns(matrix))[0] / residuals.wanted[0] + 1
    factor = scale ** (0.5 / inner)
    x = residuals.unknowns(scale_ancillas(ScaledMatrix(matrix, scale), degree, 1 / factor).matrix)
    end = residuals.descend(x, steps=100)
    if not residuals.is_solution(end):
        return None
    return scale_to_norm_1(
        scale_ancillas(ScaledMatrix(residuals.matrix(end.x), 1), degree, factor), degree
    )

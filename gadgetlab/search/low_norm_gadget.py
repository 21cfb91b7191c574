"""`low_norm_gadget`: gadgets of small spectral norm, by descent along the set of solutions."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
import scipy.linalg
import sympy

from gadgetlab._options import either
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import to_complex
from gadgetlab.errors import InputError, NotFoundError, require_count
from gadgetlab.gadgets.checks.verify import verify
from gadgetlab.gadgets.closed_forms import symmetric_matrix
from gadgetlab.gadgets.gadget import Gadget, substituted
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store import cache, records
from gadgetlab.gadgets.target import Target, TargetLike, as_target, is_symbolic
from gadgetlab.search.numerics.equations import Equations, GadgetEquations, system_of
from gadgetlab.search.numerics.multistart import best_of_starts
from gadgetlab.search.numerics.optimisation import AugmentedLagrangian, Objective
from gadgetlab.search.problem import Problem

STARTS = 8
# Each round makes the smooth norm sharper and the equations stiffer: (Schatten p, penalty).
ROUNDS = ((8, 2), (16, 5), (32, 10), (64, 20), (256, 50), (1024, 100), (4096, 300))
STEPS_PER_ROUND = 150


def low_norm_gadget(
    target: TargetLike,
    inner: int | None = None,
    *,
    starts: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> Gadget:
    """Search for a gadget of small spectral norm. It is numerical, and no proven minimum.

    Args:
        target: A table of numbers, a formula, or a Target such as Target.clause(3, "pi").
        inner: The number k of inner vertices; by default one less than the number of ports.
        starts: Search afresh from so many random starts, and leave the cache alone. By default the
            gadget comes from the cache, or is searched for from 8 starts and then cached.
        seed: Chooses the starts.
        executor: Runs the starts, such as a process pool or Dask's.

    Returns:
        The Gadget of least `norm` that was found.

    Raises:
        InputError: The target cannot be read, or has symbols.
        NotFoundError: No start reached a gadget, which proves nothing.

    >>> low_norm_gadget(Target.clause(3, "pi")).norm < 2.01
    True
    """
    target = as_target(target)
    if is_symbolic(target):
        angle = either("--theta", "an angle, as in Target.clause(3, 'pi')")
        raise InputError(f"a norm needs numbers: give {angle}, or values without symbols")
    problem = Problem.of(target, target.degree - 1 if inner is None else inner, "complete")
    name = cache_name(target, problem.inner)
    if starts is None and (known := _cached(target, problem.inner)):
        return known
    guesses = _guesses(problem)
    total = len(guesses) + (STARTS if starts is None else require_count("starts", starts))
    attempt = partial(_attempt, problem, guesses, require_count("the seed", seed))
    best = best_of_starts(attempt, total, _norm, "lowering the norm", executor)
    if best is None:
        raise NotFoundError(f"no gadget with {problem.inner} inner vertices from {total} starts")
    gadget = Gadget(
        best, target, name=name, origin=f"least spectral norm from {total} starts, seed {seed}"
    )
    if starts is None:
        cache.keep_quietly(gadget)
    return gadget


def cache_name(target: Target, inner: int) -> str:
    """Return the name under which the best gadget for this target and size is cached."""
    if target.t == -1 and inner == target.degree - 1:
        return f"low-norm-{target.degree}"
    return f"low-norm-{target.degree}-{inner}-{records.digest(records.target_record(target))[:12]}"


def _cached(target: Target, inner: int) -> Gadget | None:
    """Return the cached gadget for this target and size, if there is one and it fits."""
    known = cache.find_usable(cache_name(target, inner))
    if known and (known.degree, known.inner) == (target.degree, inner):
        claim = known.target, known.rules, known.radii, known.scale
        if claim == (target, Rules.COMPLETE, None, 1) or verify(
            replace(known, radii=None, scale=1), target
        ):
            return known
    return None


def _guesses(problem: Problem) -> list[Array]:
    """Return good starts for a clause: its symmetric form, and the best at theta = pi lifted."""
    t, degree = problem.target.t, problem.target.degree
    if t is None or problem.inner < degree - 1:
        return []
    matrices = [symmetric_matrix(degree, to_complex(1 - t))]
    at_pi = _cached(Target.clause(degree, sympy.pi), degree - 1)
    if at_pi:
        matrices.append(substituted(at_pi.lifted(), t).to_numpy())
    return [
        scipy.linalg.block_diag(matrix, np.eye(problem.inner - degree + 1)) for matrix in matrices
    ]


def _attempt(problem: Problem, guesses: list[Array], seed: int, number: int) -> Array | None:
    """Return the matrix that start `number` leads to, or None. The guesses are the first starts."""
    equations = GadgetEquations(system_of(problem))
    if number < len(guesses):
        x = equations.unknowns(guesses[number].astype(complex))
    else:
        generator = np.random.default_rng([seed, number - len(guesses)])
        x = equations.descend(equations.random_point(generator, 0.3, real=False)).x
    if abs(equations(x)).max() > 1e-3 * equations.scale:
        return None
    lowered = lower_norm(equations, equations.matrix(x))
    ends = [equations.point(x), equations.descend(lowered, steps=100, damping=1e-3)]
    solutions = [equations.matrix(end.x) for end in ends if equations.is_solution(end)]
    return min(solutions, key=_norm, default=None)


def _norm(matrix: Array) -> float:
    return float(np.linalg.norm(matrix, 2))


def lower_norm(equations: Equations, start: Array, weights: Array | float = 1) -> Array:
    """Lower the norm of the matrix times `weights`, from `start`, and return its entries.

    The result meets `equations` only nearly.

    The cost is the Schatten p-norm, which is smooth and tends to the spectral norm.
    """

    def evaluate(power: int, x: Array) -> Objective:
        errors, jacobian = equations.with_jacobian(x)
        left, singular, right = np.linalg.svd(x.reshape(start.shape) * weights, full_matrices=False)
        norm = singular[0] * ((singular / singular[0]) ** power).sum() ** (1 / power)
        slope = ((left * (singular / norm) ** (power - 1)) @ right * weights).ravel()
        return Objective(norm, lambda forces, _: slope + (forces.conj() @ jacobian).conj(), errors)

    x, lagrangian = start.ravel(), AugmentedLagrangian(STEPS_PER_ROUND, 1e-11)
    for power, penalty in ROUNDS:
        x, _ = lagrangian.run_round(partial(evaluate, power), x, penalty)
    return x

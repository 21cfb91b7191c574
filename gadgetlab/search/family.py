"""`family`: the dimension of the set of gadgets at a given one, and an exact family through it.

The tangent space bounds the dimension from above. The scalings, the count of the conditions and an
exact family bound it from below. Where those bounds differ, it is measured at gadgets nearby.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import count

import flint
import numpy as np
import sympy

from gadgetlab._shown import Shown
from gadgetlab._stopping import briefly_interrupted
from gadgetlab._work import Deadline
from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.balls import ball
from gadgetlab.algebra.numbers import rationalised, to_complex, to_floats
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.algebra.zeros import is_zero
from gadgetlab.errors import InputError, LimitError
from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.gadget import (
    Gadget,
    claimed_target,
    require_plain,
    standard_entries,
    standard_order,
    symbols_of,
    value_at,
)
from gadgetlab.gadgets.reduced_system import ReducedSystem
from gadgetlab.gadgets.rules import Rules, ports_of
from gadgetlab.gadgets.store.loading import GadgetLike, as_claimed
from gadgetlab.gadgets.target import TargetLike, exact_version
from gadgetlab.search.constraints import build_system
from gadgetlab.search.numerics.equations import GadgetEquations, rank
from gadgetlab.search.parametrisation import guess_family, is_identity
from gadgetlab.search.problem import Problem
from gadgetlab.search.template import Template

MOST_VERTICES, MOST_VERTICES_FOR_FORMULAS = 16, 8
ATTEMPTS, SAMPLES = 24, 4
NEARBY, NUDGE = 3e-2, 1e-5  # how far to the sampled gadgets, and from each to its neighbours
NOISE, WIDE_RANGE, BITS = 1e-9, 1e4, 256
LETTERS = "abcdfghkmnpqrsuvwxyz"  # none is read as a constant, or as t


@dataclass(frozen=True, repr=False)
class Family(Shown):
    """What `family` returns: the matrices near a gadget that have its size and its signature.

    Attributes:
        gadget: The gadget, under the rules that were asked for.
        dimension: The complex dimension of their set at the gadget, or None if it is undecided.
        scalings: How much of it only rescales the gadget's rows and columns.
        certainty: How the dimension is known: "exact", "certified", "numerical" or "undecided".
        lower, upper: Bounds on it, which are proven if the gadget is exact or certified. `upper` is
            at least the dimension of the tangent space, and as a rule equal to it.
        matrix: An exact family through the gadget, verified as an identity, or None. It holds
            wherever no denominator is zero, and may have fewer parameters than `dimension`.
        parameters: Its free symbols, besides the target's.
    """

    gadget: Gadget
    dimension: int | None
    scalings: int
    certainty: str
    lower: int
    upper: int
    matrix: sympy.ImmutableMatrix | None
    parameters: tuple[sympy.Symbol, ...]


@briefly_interrupted
def family(
    gadget: GadgetLike,
    target: TargetLike | None = None,
    *,
    rules: str | None = None,
    timeout: float = 60,
) -> Family:
    """Find in how many directions a gadget can change, and if possible a formula for them all.

    Args:
        gadget: A Gadget, a name from `list_gadgets`, a file, pasted text, a result or a matrix.
        target: A table of values, a formula, a clause's degree or a Target. A bare matrix needs it.
        rules: Which crossings must stay zero, by default as the gadget claims.
        timeout: The most seconds. The measuring gets half, and the formula half of the rest.

    Returns:
        A Family, with its `dimension`, `scalings` and `certainty`, and a `matrix` in `parameters`.
        For a gadget with symbols, the dimension is that at typical values of them.

    Raises:
        InputError: The gadget cannot be read, or is not valid.
        LimitError: It has more than 16 vertices, or the time ran out.

    >>> found = family("[0 -1 1; -1 0 1; 1 1 1]", [1, 1, 1, -1])
    >>> found.dimension, found.scalings, found.certainty, len(found.parameters)
    (3, 2, 'exact', 3)
    """
    deadline = Deadline.of(timeout)
    given = require_plain(as_claimed(gadget, target), "varied")
    given = replace(given, rules=Rules.named(rules)) if rules else given
    if given.matrix.rows > MOST_VERTICES:
        raise LimitError(f"a family is found for gadgets of at most {MOST_VERTICES} vertices")
    return deadline.enforce("finding the family", partial(_family, given, deadline))


def _family(gadget: Gadget, deadline: Deadline) -> Family:
    report = check(gadget, gadget.rules)
    if not report:
        raise InputError(f"the gadget is not valid under {gadget.rules.phrase}; `verify` says why")
    is_exact = gadget.exact and report.certainty == "exact"
    is_proven = is_exact or bool(gadget.box and report.certainty == "certified")
    template = Template(gadget.matrix.rows, taken=frozenset(symbols_of(gadget)))
    problem = Problem(exact_version(claimed_target(gadget)), gadget.inner, gadget.rules, template)
    values, entries = _sample(gadget), standard_entries(gadget)
    numbers = [value_at(entry, values) for entry in entries.flat]
    table = [value_at(value, values) for value in problem.target.values]
    system = ReducedSystem(template.entries, template.unknowns, table, gadget.rules)
    equations, x = GadgetEquations(system, deadline.share(1 / 2)), to_floats(objects(numbers))
    if is_proven:
        is_edge = np.array([e != 0 and is_zero(rationalised(e)) is False for e in entries.flat])
        radius = gadget.box.radius if gadget.box else 0
        views = _balanced(equations.with_jacobian(x)[1], np.where(is_edge, abs(x), 1))
        upper = len(x) - max(_proven_rank(system, numbers, radius, view) for view in views)
    else:
        x = _polished(equations, x)
        is_edge = abs(x) > NOISE * abs(x).max()
        upper = len(x) - rank(equations.with_jacobian(x)[1])
    x = np.where(is_edge, x, 0)
    weights = _scaling_weights(problem, is_edge)
    lower = max(len(weights), len(x) - len(system.conditions))  # the second by Krull's theorem
    measured = lower if lower == upper else _measured_dimension(equations, x)
    most = upper if measured is None else max(lower, min(measured, upper))
    found = _exact_family(problem, x, values, entries if is_exact else None, most, deadline)
    if is_exact and (found is None or len(_parameters(found, problem)) < len(weights)):
        found = _rescaled(entries, weights)
    matrix, parameters = _with_letters(found, problem, gadget)
    lower = max(lower, len(parameters)) if is_exact else lower
    if lower == upper:
        dimension, certainty = lower, report.certainty if is_proven else "numerical"
    elif measured is None:
        dimension, certainty = None, "undecided"
    else:
        dimension, certainty = max(lower, most), "numerical"
    return Family(gadget, dimension, len(weights), certainty, lower, upper, matrix, parameters)


def _sample(gadget: Gadget) -> dict[sympy.Symbol, sympy.Expr]:
    """Choose values for the gadget's symbols. The tangent space is nowhere less than typically."""
    symbols = sorted(symbols_of(gadget), key=str)
    numerators = np.random.default_rng(0).integers(1500, 3000, len(symbols)).tolist()
    return {s: -sympy.Rational(n, 1009) for s, n in zip(symbols, numerators, strict=True)}


def _polished(equations: GadgetEquations, x: Array) -> Array:
    """Return the solution next to rounded entries, with its zeros kept if they can be."""
    point = equations.descend(x, np.flatnonzero(abs(x) > NOISE * abs(x).max()), damping=1e-3)
    return point.x if equations.is_solution(point) else equations.descend(x, damping=1e-3).x


def _balanced(jacobian: Array, sizes: Array) -> Iterator[Array]:
    """Yield the Jacobian with its rows scaled to length 1, except those that seem to be noise.

    If the entries' `sizes` differ widely, true rows seem so too. It is then yielded again, for
    relative changes of the entries and with every row scaled.
    """
    lengths = np.linalg.norm(jacobian, axis=1, keepdims=True)
    yield jacobian / np.maximum(lengths, NOISE * lengths.max(initial=0) + 1e-300)
    if sizes.max() > WIDE_RANGE * sizes.min():
        relative = jacobian * sizes
        yield relative / (np.linalg.norm(relative, axis=1, keepdims=True) + 1e-300)


def _proven_rank(
    system: ReducedSystem, numbers: list[sympy.Expr], radius: float, floats: Array
) -> int:
    """Return the order of a minor of the Jacobian that is proven not to be zero.

    Floats choose it, and its determinant is computed in balls. Each entry may be off by `radius`
    times its size.
    """
    import scipy.linalg  # slow to load, and most questions never need it

    size, program = rank(floats), system.program
    columns = scipy.linalg.qr(floats, pivoting=True, mode="r")[1][:size]
    with ball_precision(BITS):
        error = flint.acb(flint.arb(0, radius), flint.arb(0, radius))
        centres = [ball(rationalised(number)) for number in numbers]
        balls = [centre + abs(centre) * error for centre in centres]
        jacobian = program.run(list(map(ball, program.constants)), balls)[program.jacobian]
        for order in range(size, 0, -1):
            kept = floats[:, columns[:order]]
            rows = scipy.linalg.qr(kept.T, pivoting=True, mode="r")[1][:order]
            minor = flint.acb_mat(jacobian[np.ix_(rows, columns[:order])].tolist())
            inverse = flint.acb_mat(minor.mid().inv(nonstop=True)).mid()  # keeps the balls small
            if not (inverse * minor).det().contains(0):
                return order
    return 0


def _scaling_weights(problem: Problem, is_edge: Array) -> list[list[int]]:
    """List independent ways to scale rows and columns, each as a factor's power in every entry.

    A scaling keeps the signature if the factors of each nonzero value multiply to 1.
    """
    degree, order = problem.target.degree, problem.template.order
    kept = [[0] * (2 * order)]
    for mask, value in enumerate(problem.target.values):
        if not is_zero(value):
            vertices = {*ports_of(mask, degree), *range(degree, order)}
            kept.append([int(vertex in vertices) for vertex in range(order)] * 2)
    kernel, size = flint.fmpz_mat(kept).nullspace()
    lines = np.array(kernel.transpose().tolist()[:size], int).reshape(size, 2, order)
    powers = (lines[:, 0, :, None] + lines[:, 1, None, :]).reshape(size, order**2) * is_edge
    if not powers.any():
        return []
    echelon = np.array(flint.fmpz_mat(powers.tolist()).rref()[0].tolist(), int)
    return [(row // np.gcd.reduce(row)).tolist() for row in echelon if row.any()]


def _measured_dimension(equations: GadgetEquations, x: Array) -> int | None:
    """Return the largest dimension that is seen at a few gadgets near x, or None if none is found.

    At each, it counts the independent directions in which a small step stays among the gadgets.
    """
    generator, found = np.random.default_rng(0), []
    for _ in range(SAMPLES):
        start = x + NEARBY * equations.random_point(generator, 1, real=False)
        point = equations.descend(start, damping=1e-3)
        if not equations.is_solution(point):
            continue
        _, sizes, directions = np.linalg.svd(equations.with_jacobian(point.x)[1])
        flat = directions[(sizes > NUDGE * sizes[0]).sum() :].conj()
        moved = [equations.descend(point.x + NUDGE * step, damping=1e-3).x for step in flat]
        if equations.deadline.passed():
            break
        steps = (np.array(moved).reshape(flat.shape) - point.x) / NUDGE
        found.append(int((np.linalg.svd(steps, compute_uv=False) > 1 / 2).sum()))
    return max(found, default=None)


def _exact_family(
    problem: Problem,
    x: Array,
    values: dict[sympy.Symbol, sympy.Expr],
    entries: Array | None,
    most: int,
    deadline: Deadline,
) -> Array | None:
    """Return the verified family with the most parameters that is found, up to `most`, or None.

    It is proven to pass through the exact `entries`, if there are such.
    """
    template, best, deadline = problem.template, None, deadline.share(1 / 2)
    if template.order > MOST_VERTICES_FOR_FORMULAS:
        return None
    conditions = ReducedSystem(
        template.entries, template.unknowns, problem.target.values, problem.rules
    )
    with suppress(LimitError, InputError):  # too long, or a value divides by a symbol
        system = build_system(problem, simplify=True, deadline=deadline)
        constants = [to_complex(value_at(value, values)) for value in system.parameters.values()]
        size = -1
        for seed in range(ATTEMPTS):
            guess = guess_family(system, np.append(x, constants), seed, deadline)
            if guess is None or len(_parameters(guess, problem)) <= size:
                continue
            is_through = entries is None or _passes_through(guess, template, entries)
            if is_through and is_identity(conditions, guess, deadline):
                best, size = guess, len(_parameters(guess, problem))
            if size >= most:
                break
    return best


def _passes_through(matrix: Array, template: Template, entries: Array) -> bool:
    """Return whether a family is proven to be defined at these entries, and to equal them there."""
    point = dict(zip(template.unknowns, entries.flat, strict=True))
    for formula, entry in zip(matrix.flat, entries.flat, strict=True):
        above, below = (part.xreplace(point) for part in sympy.fraction(formula))
        if is_zero(below) is not False or not is_zero(above - below * entry):
            return False
    return True


def _rescaled(entries: Array, weights: list[list[int]]) -> Array:
    """Return the family that only scales the rows and columns of an exact gadget."""
    scaled = entries.ravel()
    for powers in weights:
        factor = sympy.Dummy()
        scaled = scaled * objects([factor**power for power in powers])
    return scaled.reshape(entries.shape)


def _parameters(matrix: Array, problem: Problem) -> list[sympy.Symbol]:
    """List a family's own symbols: the entries that it leaves free, or its factors for scaling."""
    pairs = zip(problem.template.unknowns, matrix.flat, strict=True)
    factors = (s for entry in matrix.flat for s in sorted(entry.atoms(sympy.Dummy), key=str))
    return [*(unknown for unknown, entry in pairs if unknown == entry), *dict.fromkeys(factors)]


def _with_letters(
    found: Array | None, problem: Problem, gadget: Gadget
) -> tuple[sympy.ImmutableMatrix | None, tuple[sympy.Symbol, ...]]:
    """Return a family with letters for its parameters, and its vertices in the gadget's order."""
    if found is None:
        return None, ()

    def names() -> Iterator[str]:
        yield from LETTERS
        yield from (f"p{number}" for number in count(1))

    taken = {*map(str, symbols_of(gadget)), *gadget.target.variables}
    unused = (sympy.Symbol(name) for name in names() if name not in taken)
    letters = dict(zip(_parameters(found, problem), unused, strict=False))
    matrix = np.empty_like(found)
    matrix[np.ix_(*standard_order(gadget))] = found
    return sympy.ImmutableMatrix(matrix).xreplace(letters), tuple(letters.values())

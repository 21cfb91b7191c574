"""Making a numerical gadget exact.

Solutions come in families, so entries are first pinned to simple numbers until the solution is
isolated. The others are then recognised as fractions, or as algebraic numbers by the lattice
reduction of Lenstra, Lenstra and Lovasz (LLL). All that is a guess, until the gadget has been
verified exactly.
"""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import flint
import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.balls import ball
from gadgetlab.algebra.numbers import rationalised, to_sympy
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.gadgets.rules import signature_values, wanted_signature
from gadgetlab.gadgets.target import mapped
from gadgetlab.search.numerics import newton
from gadgetlab.search.numerics.equations import GadgetEquations
from gadgetlab.search.numerics.newton import RANK_GAP
from gadgetlab.search.template import Position

STEPS_PER_PIN, PATIENCE = 60, 8
RESTARTS_PER_ZERO = 1
JITTER = 2  # distances are stretched at random by up to this factor
# Singular values between the rank's gap and this mean a point that is nearly singular.
WELL_CONDITIONED = 1e-6
LARGEST_DENOMINATOR = 1000
BITS = 1200  # to which a solution is refined before its numbers are recognised
MAX_FIELD_DEGREE = 8


def make_exact(
    equations: GadgetEquations, x: Array, generator: np.random.Generator
) -> Gadget | None:
    """Return an exactly verified gadget reached from the solution x, or None if this try fails."""
    problem = equations.problem
    equations, x = isolate_solution(equations, x, generator)
    for guess in (as_fractions, recognise):
        values = None if equations.deadline.passed() else guess(equations, x)
        if values is not None:
            matrix = equations.problem.template.filled(values)
            gadget = Gadget(matrix, mapped(problem.target, rationalised), rules=problem.rules)
            report = check(gadget, problem.rules)
            if report and report.certainty == "exact" and problem.template.admits(gadget):
                return gadget
    return None


def isolate_solution(
    equations: GadgetEquations, x: Array, generator: np.random.Generator
) -> tuple[GadgetEquations, Array]:
    """Pin each entry that can move to a simple number. Return the new equations and solution."""
    # Zeros first, and as many as can be had: each lowers the degree of the numbers that remain.
    for zeros in (True, False):
        tried: set[Position] = set()
        while len(x) and not equations.deadline.passed():
            positions, freedom = equations.problem.template.free_positions, _freedom(equations, x)
            free = [u for u in range(len(x)) if freedom[u] > 1e-5 and positions[u] not in tried]
            if not free:
                break
            # The shortest way along the family to a zero, with jitter so that tries differ.
            distance = abs(x) / (freedom + 1e-9) * generator.uniform(1, JITTER, len(x))
            cost = distance if zeros else -freedom
            unknown = min(free, key=cost.__getitem__)
            tried.add(positions[unknown])
            values = [Fraction(0)] if zeros else _simple_numbers_near(x[unknown])
            equations, x = _pinned(equations, x, unknown, values, generator if zeros else None)
    return equations, x


def as_fractions(_: GadgetEquations, x: Array) -> list[sympy.Expr] | None:
    """Return x as fractions with small denominators, or None if it is not close to any."""
    fractions = [Fraction(value).limit_denominator(LARGEST_DENOMINATOR) for value in x.real]
    close = np.allclose(np.array(fractions, float), x, rtol=0, atol=1e-8)
    return list(map(to_sympy, fractions)) if close else None


def _freedom(equations: GadgetEquations, x: Array) -> Array:
    """Return how far each unknown can move in a step of length 1 along the solutions."""
    jacobian = equations.with_jacobian(x)[1]
    _, values, vectors = np.linalg.svd(jacobian, full_matrices=len(jacobian) < len(x))
    rank = int((values > newton.RANK_GAP * values[0]).sum())
    return np.asarray(np.linalg.norm(vectors[rank:], axis=0))


def _pinned(
    equations: GadgetEquations,
    x: Array,
    unknown: int,
    values: Iterable[Fraction],
    generator: np.random.Generator | None,
) -> tuple[GadgetEquations, Array]:
    """Pin the unknown to the first of `values` that leaves a regular solution.

    It returns the new equations and solution, or the old ones if no value does.

    With a generator fresh starts are tried too, since the nearest solution often lies at infinity.
    """
    for value in values:
        narrower, starts = equations.pinning(unknown, to_sympy(value)), [np.delete(x, unknown)]
        if generator:
            starts += [narrower.random_point(generator, 0.6) for _ in range(RESTARTS_PER_ZERO)]
        for start in starts:
            moved = newton.levenberg_marquardt(narrower, start, STEPS_PER_PIN, 0.1, PATIENCE)
            if newton.is_solution(narrower, moved) and _is_regular(narrower, moved):
                return narrower, moved
    return equations, x


def _is_regular(equations: GadgetEquations, x: Array) -> bool:
    """Return whether the Jacobian at x has a clear rank, with no singular value in between."""
    if not len(x):
        return True
    values = np.linalg.svd(equations.with_jacobian(x)[1], compute_uv=False)
    return not ((values > 1e-12 * values[0]) & (values < WELL_CONDITIONED * values[0])).any()


def _simple_numbers_near(number: complex) -> Iterator[Fraction]:
    """Yield a few simple fractions to try in place of the number."""
    sign = 1 if number.real >= 0 else -1
    near = (sign * Fraction(abs(number)).limit_denominator(limit) for limit in (1, 3, 12))
    yield from dict.fromkeys([Fraction(sign), *near, Fraction(-sign), Fraction(2 * sign)])


def recognise(equations: GadgetEquations, x: Array) -> list[sympy.Expr] | None:
    """Return the isolated solution x as algebraic numbers, or None if they are not found."""
    if not len(x):
        return None
    with ball_precision(BITS + 64):
        values = _refined(equations, x)
        return values and (_as_square_roots(values) or _in_one_field(values))


def _as_square_roots(values: list[flint.acb]) -> list[sympy.Expr] | None:
    """Recognise each value alone, as a quadratic number or the square root of one; or None."""
    numbers = []
    for value in values:
        if polynomial := _minimal_polynomial(value, 2):
            numbers.append(_as_root(polynomial, value))
        elif polynomial := _minimal_polynomial(value**2, 2):
            root = sympy.sqrt(_as_root(polynomial, value**2))
            numbers.append(_nearest([root, -root], value))
        else:
            return None
    return numbers


def _in_one_field(values: list[flint.acb]) -> list[sympy.Expr] | None:
    """Recognise all the values as polynomials in one algebraic number, or return None.

    That generator starts as 0, and takes in each value that it cannot yet express.
    """
    generator = flint.acb(0)
    for attempt in range(4):
        polynomial = _minimal_polynomial(generator, MAX_FIELD_DEGREE)
        if polynomial is None:
            return None
        powers = [generator**j for j in range(polynomial.degree())]
        relations = []
        for value in values:
            relation = _relation([*powers, value])
            if relation is None or not relation[-1]:
                generator = (attempt + 1) * generator + value
                break
            relations.append(relation)
        else:
            root = _as_root(polynomial, generator)
            return [
                sympy.expand(sum(sympy.Rational(-c, last) * root**j for j, c in enumerate(rest)))
                for *rest, last in relations
            ]
    return None


def _refined(equations: GadgetEquations, x: Array) -> list[flint.acb] | None:
    """Return the solution to BITS bits, or None if Newton's method does not converge quickly.

    The Jacobian is held in doubles, which gains about ten digits a step.
    """
    problem = equations.problem
    inverse = np.linalg.pinv(equations.with_jacobian(x)[1], rcond=RANK_GAP)
    wanted = wanted_signature([ball(v) for v in problem.target.values], 0, problem.rules)
    values, exponent = [flint.acb(complex(value)) for value in x], 0
    while True:
        rows = [
            [e if isinstance(e, flint.acb) else ball(e) for e in row]
            for row in problem.template.filled(values)
        ]
        degree = problem.target.degree
        found = signature_values(np.array(rows, object), degree, problem.rules.conditions(degree))
        errors = [flint.acb(f - w).mid() for f, w in zip(found, wanted, strict=True)]
        largest = max(abs(error).mid() for error in errors)
        if largest < flint.arb(2) ** -BITS:
            return values
        mantissa, power = largest.man_exp()
        previous, exponent = exponent, int(power + mantissa.bit_length())
        if exponent > previous - 10 or equations.deadline.passed():
            return None  # a singular point, none at all, or no time
        unit = flint.arb(2) ** exponent
        step = inverse @ np.array([complex(error / unit) for error in errors])
        values = [
            (value - unit * flint.acb(complex(change))).mid()
            for value, change in zip(values, step, strict=True)
        ]


def _relation(numbers: Sequence[flint.acb]) -> list[int] | None:
    """Return integers c with sum c_i * numbers_i = 0, found by LLL.

    It returns None unless they are far smaller than those that any numbers would give by chance.
    """
    scale, size = flint.arb(2) ** (BITS - 100), len(numbers)
    rows = [
        [int(i == j) for j in range(size)]
        + [(part * scale).mid().floor().unique_fmpz() for part in (number.real, number.imag)]
        for i, number in enumerate(numbers)
    ]
    shortest = [int(entry) for entry in flint.fmpz_mat(rows).lll().tolist()[0]]
    bits_by_chance = (BITS - 100) / size
    is_short = max(map(abs, shortest)).bit_length() < 0.7 * bits_by_chance
    return shortest[:size] if is_short else None


def _minimal_polynomial(number: flint.acb, most: int) -> flint.fmpz_poly | None:
    """Return the number's minimal polynomial, or None if it has none of degree <= `most`."""
    for degree in range(1, most + 1):
        relation = _relation([number**j for j in range(degree + 1)])
        if relation and relation[-1]:
            return flint.fmpz_poly(relation)
    return None


def _as_root(polynomial: flint.fmpz_poly, number: flint.acb) -> sympy.Expr:
    """Return the exact root of the polynomial that is nearest to the number."""
    exact = sympy.Poly([int(c) for c in reversed(polynomial.coeffs())], sympy.Symbol("x"))
    return _nearest(exact.all_roots(radicals=exact.degree() <= 2), number)


def _nearest(candidates: Sequence[sympy.Expr], number: flint.acb) -> sympy.Expr:
    return min(candidates, key=lambda candidate: abs(ball(candidate) - number).mid())

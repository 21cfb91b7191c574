"""Whether an exact number is zero: by algebra where that can tell, else by ball arithmetic."""

import cmath
import math
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache, lru_cache

import flint
import sympy
from sympy.core.evalf import pure_complex

from gadgetlab.algebra.balls import ball, half_turns, rational_polynomial
from gadgetlab.algebra.fields import principal_root
from gadgetlab.algebra.numbers import is_exact, rationalised, to_text
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.algebra.rings import Element, ExactRing
from gadgetlab.algebra.symbols import T
from gadgetlab.errors import InputError, LimitError

# Round the circle, so that a root on the wrong branch for some angles is caught.
ANGLES = (0.1, 0.7, 1.3, 2.1, 2.9, 3.4, 4.3, 5.1, 5.7, 6.2)
BALL_BITS = 512
BALL_RADIUS = 1e-100
MAX_SEPARATION_BITS = 100_000
CLOSER_BITS = 4096
TRIGONOMETRIC = (sympy.cos, sympy.sin, sympy.tan)
# SymPy writes some tangents as the others here.
DIVISORS = {sympy.tan: sympy.cos, sympy.cot: sympy.sin}
DIVISORS |= {sympy.tanh: sympy.cosh, sympy.coth: sympy.sinh}


class UndecidedError(LimitError):
    """A value could not be shown to be zero, or not to be."""


def trial_points(symbols: Iterable[sympy.Symbol]) -> list[dict[sympy.Symbol, complex]]:
    """Return points at which to try an identity: t on the unit circle, and the rest near it."""
    symbols = set(symbols)
    others = sorted(symbols - {T}, key=str)
    points = []
    for angle in ANGLES if symbols else ANGLES[:1]:
        point = {T: cmath.exp(1j * angle)} if T in symbols else {}
        for n, symbol in enumerate(others, 1):  # spread out, so that no simple relation holds
            point[symbol] = cmath.rect(1 + (n * 0.618 % 1 - 0.5) / 2, angle * (n + 1) + n**2 / 7)
        points.append(point)
    return points


def vanishes(ring: ExactRing, element: Element) -> tuple[bool | None, bool]:
    """Return whether `element` is zero (None: cannot tell), and whether that answer is a proof.

    With symbols, the question is whether it is zero for all of their values.
    """
    if element == 0 or ring.faithful:
        return bool(element == 0), True
    if ring.is_formally_zero(element):
        return True, True
    return _expression_vanishes(ring.to_sympy(element))


@lru_cache(maxsize=64)  # a check asks once to choose its ring, and again to judge
def _expression_vanishes(expression: sympy.Expr) -> tuple[bool | None, bool]:
    """Answer as `vanishes` does, by ever costlier means: balls, SymPy, the separation bound."""
    points = trial_points(expression.free_symbols)
    if _is_clear_of_zero(expression):
        return False, True
    if sympy.expand(expression) == 0:  # SymPy knows that exp(a) exp(b) = exp(a + b)
        return True, True
    values = [_ball_at(expression, point, BALL_BITS) for point in points]
    if any(not value.contains(0) for value in values):
        return False, True
    if _vanishes_in_exponentials(expression):
        return True, True
    bits = separation_bits(expression)
    if bits is not None and bits <= MAX_SEPARATION_BITS:
        with ball_precision(2 * bits + BALL_BITS):
            value = ball(expression)
            if not value.contains(0) or abs(value) < flint.arb(2) ** -bits:
                return bool(value.contains(0)), True
    if not _ball_at(expression, points[0], _closer_bits(expression)).contains(0):
        return False, True
    return (True if all(value.rad() < BALL_RADIUS for value in values) else None), False


def _ball_at(expression: sympy.Expr, point: dict[sympy.Symbol, complex], bits: int) -> flint.acb:
    with ball_precision(bits):
        return ball(expression, {symbol: flint.acb(value) for symbol, value in point.items()})


def _vanishes_in_exponentials(expression: sympy.Expr) -> bool:
    """Return whether it cancels once its sines and cosines are written as exponentials."""
    if not expression.has(*TRIGONOMETRIC):
        return False
    rewritten = expression.rewrite(TRIGONOMETRIC, sympy.exp)
    return bool(ExactRing([rewritten], prefer_sparse=True).fraction(rewritten)[0] == 0)


def _is_clear_of_zero(expression: sympy.Expr) -> bool:
    """Whether one ball shows that it is not zero, which spares all algebra."""
    with suppress(InputError):  # a function that only SymPy knows
        point = trial_points(expression.free_symbols)[0]
        return not _ball_at(expression, point, BALL_BITS).contains(0)
    return False


def _closer_bits(expression: sympy.Expr) -> int:
    """Return enough bits to see the first terms of a series in its longest or least number."""
    sizes = [max(abs(f.p), f.q).bit_length() for f in expression.atoms(sympy.Rational)]
    for power in expression.atoms(sympy.exp, sympy.Pow):
        if power.is_number and (value := _ball_at(power, {}, BALL_BITS)).is_finite():
            sizes.append(abs(value.abs_upper().man_exp()[1]))
    return min(CLOSER_BITS + 8 * int(max(sizes, default=0)), MAX_SEPARATION_BITS)


def is_zero(expression: sympy.Expr) -> bool | None:
    """Return whether the expression is zero for all values of its symbols, or None if unproven."""
    if parts := pure_complex(expression, or_real=True):  # of fractions or floats
        return not any(parts)
    if is_exact(expression) and _is_clear_of_zero(expression):
        return False
    ring = ExactRing([expression])
    answer, proven = vanishes(ring, ring.fraction(expression)[0])
    return answer if proven else None


def is_real(value: sympy.Expr) -> bool | None:
    """Return whether it is real, with floats read as decimals, or None if neither is proven.

    >>> is_real(1 + sympy.I / 10**400), is_real(sympy.root(-1, 7) - sympy.root(-1, 7) ** 6)
    (False, True)
    """
    if parts := pure_complex(value, or_real=True):  # of fractions or floats
        return not parts[1]
    value = rationalised(value)
    if value.free_symbols:
        return value.is_real or None
    # SymPy's own `is_real` rests on rounded values at times, so it is not asked about numbers.
    with suppress(InputError):  # a function that only SymPy knows
        imaginary = _ball_at(value, {}, BALL_BITS).imag
        if imaginary.is_zero() or not imaginary.contains(0):
            return bool(imaginary.is_zero())
        return is_zero(value - _conjugate(value))
    return value.is_real  # type: ignore[no-any-return]


def is_nonnegative(number: sympy.Expr) -> bool:
    """Return whether the number is proven to be real and at least 0."""
    if number.is_Rational:
        return bool(number >= 0)
    if not is_real(number):
        return False
    return bool(_ball_at(number, {}, CLOSER_BITS).real > 0 or is_zero(number))


def _conjugate(number: sympy.Expr) -> sympy.Expr:
    """Conjugate a number in its own roots and radicals, where SymPy would leave `conjugate`."""
    if number.is_Add or number.is_Mul:
        return number.func(*map(_conjugate, number.args))
    if half_turns(number) is not None:
        return 1 / number
    if number.is_Pow and number.exp.is_Rational:
        base = _ball_at(number.base, {}, BALL_BITS)
        is_off_the_cut = base.real > 0 or not base.imag.contains(0)
        if number.exp.is_Integer or is_off_the_cut:
            return _conjugate(number.base) ** number.exp
    return sympy.conjugate(number)


def is_surely_zero(expression: sympy.Expr) -> bool:
    """Return whether it is zero, or raise UndecidedError. This is for work that branches on it."""
    answer = is_zero(rationalised(expression))
    if answer is None:
        raise UndecidedError(f"cannot tell whether {to_text(expression):.200} is zero")
    return answer


def singularities(expression: sympy.Basic) -> Iterator[sympy.Expr]:
    """Yield what must not be zero for `expression` to have a value, innermost first."""
    for part in sympy.postorder_traversal(expression):
        if part.is_Pow and part.exp.is_number and sympy.re(part.exp).is_negative:
            yield part.base
        elif isinstance(part, sympy.log):
            yield part.args[0]
        elif part.func in DIVISORS:
            yield DIVISORS[part.func](part.args[0])


def require_defined(expression: sympy.Expr) -> None:
    """Refuse a division by zero, in any disguise, and one by what cannot be told from zero."""
    fault = None if expression.is_Atom else _first_fault(expression)
    if fault:
        part, is_proven = fault
        written, part = (f"{to_text(e):.200}" for e in (expression, part))
        if is_proven:
            raise InputError(f"{written} divides by zero or is not finite, as {part} is zero")
        raise InputError(f"{written} may divide by zero: {part} cannot be told from zero")


@lru_cache(maxsize=4096)
def _first_fault(expression: sympy.Expr) -> tuple[sympy.Expr, bool] | None:
    """Return the first divisor that may be zero, and whether it is proven to be, or else None."""
    for part in dict.fromkeys(singularities(expression)):
        exact = rationalised(part)
        try:
            first = _ball_at(exact, trial_points(exact.free_symbols)[0], BALL_BITS)
            answer = first.contains(0) and is_zero(exact)
        except InputError:  # a function that only SymPy knows
            answer = bool(exact.equals(0))
        if answer is not False:
            return part, bool(answer)
    return None


def differs_from_1(t: sympy.Expr) -> bool:
    """Return whether t is proven not to be 1. A value can be 1 without looking it."""
    return is_zero(rationalised(t) - 1) is False


class _NotAlgebraic(Exception):
    """A part of the number is no fraction, root of unity, radical or CRootOf."""


def separation_bits(number: sympy.Expr) -> int | None:
    """Return a b such that `number` is 0 or above 2^-b, or None if it is not algebraic as written.

    The bound is that of Burnikel, Funke, Mehlhorn, Schirra and Schmitt, "A separation bound for
    real algebraic expressions" (2001). Write the number as U/L, two algebraic integers whose
    conjugates are at most u and l in size, in a field of degree at most D. The norm of a nonzero U
    is at least 1, so |U/L| >= 1/(u^(D-1) l).
    """
    degrees: dict[sympy.Expr, int] = {}
    orders: set[int] = {1}

    @cache
    def bits(part: sympy.Expr) -> tuple[int, int]:
        """Return upper bounds on log2 u and log2 l."""
        if part.is_Rational:
            return _ceil_log2(part.p), _ceil_log2(part.q)
        if (turns := half_turns(part)) is not None:
            orders.add((turns / 2).q)
            return 0, 0
        if isinstance(part, sympy.CRootOf):
            *rest, leading = (abs(int(c)) for c in rational_polynomial(part).numer().coeffs())
            degrees[part] = len(rest)
            return _ceil_log2(leading + max(rest)), _ceil_log2(
                leading
            )  # Cauchy's bound on the roots
        if part.is_Add or part.is_Mul:
            tops, bottoms = zip(*map(bits, part.args), strict=True)
            if part.is_Mul:
                return sum(tops), sum(bottoms)
            largest = max(top - bottom for top, bottom in zip(tops, bottoms, strict=True))
            return largest + sum(bottoms) + _ceil_log2(len(tops)), sum(bottoms)
        if not (part.is_Pow and part.exp.is_Rational):
            raise _NotAlgebraic
        (top, bottom), power, root = bits(part.base), abs(part.exp.p), part.exp.q
        if root > 1:
            degrees[principal_root(part)] = root
            top = -(-(top + (root - 1) * bottom) // root)
        return (top * power, bottom * power) if part.exp > 0 else (bottom * power, top * power)

    try:
        top, bottom = bits(number)
    except _NotAlgebraic:
        return None
    return (math.lcm(*orders) * math.prod(degrees.values()) - 1) * top + bottom + 1


def _ceil_log2(integer: int) -> int:
    """Return the least b >= 0 with |integer| <= 2^b."""
    return (max(abs(integer), 1) - 1).bit_length()

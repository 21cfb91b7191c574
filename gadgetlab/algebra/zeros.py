"""Whether an exact number is zero: by algebra where that can tell, else by ball arithmetic."""

import cmath
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import lru_cache

import flint
import sympy
from sympy.core.evalf import pure_complex

from gadgetlab.algebra.balls import ball, half_turns
from gadgetlab.algebra.numbers import is_exact, rationalised, to_text
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.algebra.rings import Element, ExactRing
from gadgetlab.algebra.separation import separation_bits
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
    """Values at which to try an identity: t on the unit circle, and other symbols near it."""
    symbols = set(symbols)
    others = sorted(symbols - {T}, key=str)
    return [
        ({T: cmath.exp(1j * angle)} if T in symbols else {})
        | {
            symbol: cmath.rect(1 + (n * 0.618 % 1 - 0.5) / 2, angle * (n + 1) + n**2 / 7)
            for n, symbol in enumerate(others, 1)
        }
        for angle in (ANGLES if symbols else ANGLES[:1])
    ]


def vanishes(ring: ExactRing, element: Element) -> tuple[bool | None, bool]:
    """Whether `element` is zero (None: cannot tell), and whether that answer is a proof.

    With symbols, the question is whether it is zero for all of their values.
    """
    if element == 0 or ring.faithful:
        return bool(element == 0), True
    if ring.is_formally_zero(element):
        return True, True
    expression = ring.to_sympy(element)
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
    """Written so, the identities of trigonometry are those of polynomials."""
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
    """Enough to see the first terms of a series in its longest fraction, or its smallest power."""
    sizes = [max(abs(f.p), f.q).bit_length() for f in expression.atoms(sympy.Rational)]
    for power in expression.atoms(sympy.exp, sympy.Pow):
        if power.is_number and (value := _ball_at(power, {}, BALL_BITS)).is_finite():
            sizes.append(abs(value.abs_upper().man_exp()[1]))
    return min(CLOSER_BITS + 8 * int(max(sizes, default=0)), MAX_SEPARATION_BITS)


def is_zero(expression: sympy.Expr) -> bool | None:
    """True or False only when proven."""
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
    """Only if that is proven."""
    if number.is_Rational or not is_real(number):
        return bool(number.is_Rational and number >= 0)
    return bool(_ball_at(number, {}, CLOSER_BITS).real > 0 or is_zero(number))


def _conjugate(number: sympy.Expr) -> sympy.Expr:
    """In the same roots of unity and radicals, where SymPy would leave `conjugate` standing."""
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
    """For work that branches on the answer: where there is no proof, it raises UndecidedError."""
    if (answer := is_zero(rationalised(expression))) is None:
        raise UndecidedError(f"cannot tell whether {to_text(expression):.200} is zero")
    return answer


def singularities(expression: sympy.Basic) -> Iterator[sympy.Expr]:
    """What must not be zero for `expression` to have a value, innermost first."""
    for part in sympy.postorder_traversal(expression):
        if part.is_Pow and part.exp.is_number and sympy.re(part.exp).is_negative:
            yield part.base
        elif isinstance(part, sympy.log):
            yield part.args[0]
        elif part.func in DIVISORS:
            yield DIVISORS[part.func](part.args[0])


def require_defined(expression: sympy.Expr) -> None:
    """Refuse a division by zero, in any disguise, and one by what cannot be told from zero."""
    if not expression.is_Atom and (fault := _first_fault(expression)):
        part, is_proven = fault
        whole, part = (f"{to_text(e):.200}" for e in (expression, part))
        if is_proven:
            raise InputError(f"{whole} divides by zero or is not finite, as {part} is zero")
        raise InputError(f"{whole} may divide by zero: {part} cannot be told from zero")


@lru_cache(maxsize=4096)
def _first_fault(expression: sympy.Expr) -> tuple[sympy.Expr, bool] | None:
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
    """Only if proven: a value can be 1 without looking it."""
    return is_zero(rationalised(t) - 1) is False

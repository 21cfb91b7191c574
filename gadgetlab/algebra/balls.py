"""SymPy expressions in ball arithmetic: each result is certain to hold the true value."""

import math
from collections.abc import Mapping
from contextlib import suppress
from functools import lru_cache

import flint
import sympy

from gadgetlab.algebra.precision import ball_precision
from gadgetlab.errors import InputError

FUNCTIONS = {sympy.exp: "exp", sympy.log: "log", sympy.cos: "cos", sympy.sin: "sin"}
FUNCTIONS |= {sympy.tan: "tan", sympy.atan: "atan", sympy.acos: "acos", sympy.asin: "asin"}
FUNCTIONS |= {sympy.cosh: "cosh", sympy.sinh: "sinh", sympy.tanh: "tanh"}
FUNCTIONS |= {sympy.conjugate: "conjugate"}
EXTRA_BITS = (64, 1024, 8192, 65536)


def ball(expression: sympy.Expr, point: Mapping[sympy.Expr, flint.acb] | None = None) -> flint.acb:
    """Return a ball that holds the expression's value, with its names' values from `point`.

    It is computed at FLINT's working precision, on principal branches. A function that balls lack
    raises InputError.
    """
    if point and expression in point:
        return point[expression]
    if expression.is_Rational:
        return flint.acb(flint.fmpq(expression.p, expression.q))
    if expression.is_Float:
        sign, mantissa, exponent, _ = expression._mpf_
        return flint.acb(flint.arb(((-1) ** sign * int(mantissa), int(exponent))))
    if expression is sympy.I:
        return flint.acb(0, 1)
    if expression is sympy.pi:
        return flint.acb.pi()
    if expression is sympy.E:
        return flint.acb(1).exp()
    if isinstance(expression, sympy.CRootOf):
        return _root(expression, flint.ctx.prec)
    if isinstance(expression, sympy.exp) and (turns := half_turns(expression)) is not None:
        return ball(turns).exp_pi_i()
    parts = [ball(argument, point) for argument in expression.args]
    if expression.is_Add:
        return sum(parts)
    if expression.is_Mul:
        return math.prod(parts)
    if expression.is_Pow:
        return parts[0] ** parts[1]
    if expression.func in FUNCTIONS:
        return getattr(parts[0], FUNCTIONS[expression.func])()
    raise InputError(f"cannot evaluate {expression} as a number")


def approximate(expression: sympy.Expr, digits: int) -> sympy.Expr:
    """Return the value to so many digits, even where terms cancel and `evalf` gives noise.

    What no ball tells from zero is 0.

    >>> approximate(1 - sympy.cos(sympy.Rational(1, 10**80)), 3)
    5.00e-161
    """
    if expression.free_symbols or not expression.has(sympy.Add, sympy.Function):
        return expression.evalf(digits)
    with suppress(InputError):  # a function that balls lack
        for extra in EXTRA_BITS:
            bits = 4 * digits + extra
            with ball_precision(bits):
                value = ball(expression)
                # A ball that lies across a branch cut stays wide at every precision.
                is_tiny = extra == EXTRA_BITS[-1] and value.rad() < flint.arb(2) ** -(bits // 2)
                if value.rel_accuracy_bits() >= 4 * digits or is_tiny:
                    return _midpoint(value.real, digits) + _midpoint(value.imag, digits) * sympy.I
    return expression.evalf(digits)


def _midpoint(part: flint.arb, digits: int) -> sympy.Expr:
    """Return a real ball's midpoint as a float, or exactly 0 if the ball holds zero."""
    if part.contains(0):
        return sympy.S.Zero
    mantissa, exponent = map(int, part.mid().man_exp())
    return sympy.Float(mantissa, digits) * sympy.Float(2, digits) ** exponent


def nearest_complex(expression: sympy.Expr) -> complex:
    """Return the value as a double. With a CRootOf in it, this is far quicker than `evalf`."""
    with ball_precision(128):
        return complex(ball(expression))


def half_turns(expression: sympy.Expr) -> sympy.Rational | None:
    """Return the rational r if `expression` is written as exp(i*pi*r) or (-1)**r, or else None."""
    if expression is sympy.I:
        return sympy.Rational(1, 2)
    if expression.is_Pow and expression.base == -1 and expression.exp.is_Rational:
        return expression.exp
    if isinstance(expression, sympy.exp):
        coefficient, rest = expression.args[0].as_coeff_Mul()
        if coefficient.is_Rational and rest == sympy.I * sympy.pi:
            return coefficient
    return None


def rational_polynomial(root: sympy.CRootOf) -> flint.fmpq_poly:
    """Return the polynomial that a CRootOf is a root of, in FLINT."""
    return flint.fmpq_poly([flint.fmpq(c.p, c.q) for c in reversed(root.poly.all_coeffs())])


@lru_cache(maxsize=256)
def _root(root: sympy.CRootOf, _precision: int) -> flint.acb:
    """Return the ball of a CRootOf. The working precision is passed only as the cache's key."""
    nearby = ball(root.eval_approx(40))
    roots = [value for value, _ in rational_polynomial(root).complex_roots()]
    return min(roots, key=lambda value: abs(value - nearby).mid())

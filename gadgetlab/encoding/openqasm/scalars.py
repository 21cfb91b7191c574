"""OpenQASM's numbers. They stay exact while they are written exactly and remain small."""

import math
import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import sympy

from gadgetlab.algebra.zeros import is_surely_zero
from gadgetlab.encoding.openqasm.syntax import POWER_FUNCTION
from gadgetlab.errors import InputError, LimitError

MAX_BITS = 4096  # of an integer, or of a fraction's parts
MAX_PARTS = 24  # of an exact expression
TURN = 2 * sympy.pi


@dataclass(frozen=True)
class Angle:
    """A value of the type `angle`, which wraps at 2 pi and may have only so many bits."""

    radians: sympy.Expr | float
    bits: int | None


Real: TypeAlias = sympy.Expr | float  # OpenQASM's float: exact, or not
Number: TypeAlias = int | Real | Angle

CONSTANTS = {"pi": sympy.pi, "π": sympy.pi, "tau": TURN, "τ": TURN, "euler": sympy.E, "ℇ": sympy.E}
FUNCTIONS: dict[str, tuple[Callable[[float], float], Callable[[sympy.Expr], sympy.Expr]]] = {
    "sin": (math.sin, sympy.sin),
    "cos": (math.cos, sympy.cos),
    "tan": (math.tan, sympy.tan),
    "arcsin": (math.asin, sympy.asin),
    "arccos": (math.acos, sympy.acos),
    "arctan": (math.atan, sympy.atan),
    "exp": (math.exp, sympy.exp),
    "log": (math.log, sympy.log),
    "sqrt": (math.sqrt, sympy.sqrt),
    "floor": (math.floor, sympy.floor),
    "ceiling": (math.ceil, sympy.ceiling),
}
OTHER_NAMES = {"ln": "log", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
OTHER_NAMES[POWER_FUNCTION] = "pow"
PLAIN = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
BITWISE = {"&": operator.and_, "|": operator.or_, "^": operator.xor}
COMPARISONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
COMPARISONS |= {"==": operator.eq, "!=": operator.ne}


def real(number: Number) -> Real:
    """Convert any number to a real one, which is exact unless it was a float."""
    if isinstance(number, Angle):
        return number.radians
    return sympy.Integer(int(number)) if isinstance(number, int) else number


def integer(number: Number) -> int:
    """Convert a number to an integer, refusing one that has a fractional part."""
    if isinstance(number, int):
        return number
    value = real(number)
    if value.is_integer() if isinstance(value, float) else value.is_Integer:
        return int(value)
    raise InputError(f"expected a whole number, got {value}")


def to_float(number: Number) -> float:
    """Convert a number to a float, refusing one that is too large."""
    value = float(real(number))
    if not math.isfinite(value):
        raise LimitError("a number is too large for floating point")
    return value


def literal(number: float) -> Real:
    """Read a floating literal. 2.0 is exact, so that 1.0/2 is a way to write an exact half."""
    return sympy.Integer(number) if number.is_integer() and number < 2**53 else to_float(number)


def is_zero(number: Number) -> bool:
    """Say whether a number is zero, even if SymPy has not simplified it to 0."""
    value = number.radians if isinstance(number, Angle) else number
    if isinstance(value, int | float) or value.as_coeff_Mul()[1] in (1, sympy.pi):
        return bool(value == 0)
    return is_surely_zero(value)  # SymPy does not see that sin^2 + cos^2 - 1 is 0


def quotient(left: int, right: int) -> int:
    """Divide two integers, rounding towards zero."""
    return abs(left) // abs(right) * (1 if (left < 0) == (right < 0) else -1)


def binary(sign: str, left: Number, right: Number) -> Number:
    """Apply an operator, with no regard to sizes: `fixed_width` has the types' rules.

    Here / is true division, also of integers.
    """
    if sign in ("/", "%") and is_zero(right):
        raise InputError("division by zero")
    if sign in COMPARISONS:
        gap = binary("-", left, right)
        return int(bool(COMPARISONS[sign](0 if is_zero(gap) else real(gap), 0)))
    if sign == "**":
        return _power(left, right)
    if sign == "%":
        times = real(binary("/", left, right))
        towards_zero = call("floor" if times >= 0 else "ceiling", [times])
        return binary("-", left, binary("*", integer(towards_zero), right))
    if sign not in PLAIN:
        return _bitwise(sign, left, right)
    if isinstance(left, float) or isinstance(right, float):
        return to_float(PLAIN[sign](to_float(left), to_float(right)))
    return _bounded(PLAIN[sign](real(left) if sign == "/" else left, right))


def _bitwise(sign: str, left: Number, right: Number) -> Number:
    """Apply &, |, ^ or a shift to two integers."""
    if not (isinstance(left, int) and isinstance(right, int)):
        hint = "; in OpenQASM 3 a power is written **" if sign == "^" else ""
        raise InputError(f"{sign} needs whole numbers{hint}")
    if sign in BITWISE:
        return int(BITWISE[sign](left, right))
    if not 0 <= right <= MAX_BITS:
        raise InputError(f"a shift must be from 0 to {MAX_BITS} places")
    return _bounded(left << right if sign == "<<" else left >> right)


def _power(base: Number, exponent: Number) -> Number:
    """Raise to a power: exactly if the result stays small, and else in floats."""
    if is_zero(base) and real(exponent) < 0:
        raise InputError("division by zero")
    if isinstance(base, int) and isinstance(exponent, int) and exponent >= 0:
        if (abs(base).bit_length() - 1) * exponent > MAX_BITS:
            raise LimitError(f"a whole number may have at most {MAX_BITS:,} bits")
        return _bounded(base**exponent)
    x, y = real(base), real(exponent)
    if not isinstance(x, float) and isinstance(y, sympy.Rational):
        is_small = y.q <= 8 and _bits(x) * abs(y.p) <= (MAX_BITS if y.q == 1 else 64)
        if is_small and (y.q == 1 or x > 0):
            return _bounded(x**y)
    return _in_floats("a power", math.pow, x, y)


def call(name: str, arguments: list[Number]) -> Number:
    """Apply a built-in function: exactly if its argument is exact and small, and else in floats."""
    name = OTHER_NAMES.get(name, name)
    if name not in (*FUNCTIONS, "mod", "pow"):
        raise InputError(f"the function {name!r} is not supported")
    count = 2 if name in ("mod", "pow") else 1
    if len(arguments) != count:
        raise InputError(f"{name} takes {'2 arguments' if count == 2 else '1 argument'}")
    if count == 2:
        if any(isinstance(argument, Angle) for argument in arguments):
            raise InputError(f"{name} is not defined for the type angle")
        return binary("%" if name == "mod" else "**", *arguments)
    in_floats, exactly = FUNCTIONS[name]
    value = real(arguments[0])
    estimate = _in_floats(name, in_floats, value)
    if name in ("floor", "ceiling") and not isinstance(value, sympy.Rational):
        return sympy.Integer(int(estimate))
    if isinstance(value, float) or (_bits(value) > 64 and name not in ("floor", "ceiling")):
        return estimate
    result = exactly(value)
    if result.has(sympy.zoo, sympy.I):
        raise InputError(f"{name}({value}) is not a real number")
    return _bounded(result)


def _in_floats(name: str, function: Callable[..., float], *arguments: Real) -> float:
    """Apply a function in floats, and put its errors into words."""
    floats = [to_float(argument) for argument in arguments]
    try:
        return float(function(*floats))
    except OverflowError:
        raise LimitError(f"{name} is too large for floating point") from None
    except ValueError:
        shown = ", ".join(f"{number:g}" for number in floats)
        raise InputError(f"{name} of {shown} is not a real number") from None


def _bits(value: sympy.Expr) -> int:
    """Return the bit length of the longest numerator or denominator in an expression."""
    fractions = [value] if value.is_Rational else value.atoms(sympy.Rational)
    return max((max(abs(x.p), x.q).bit_length() for x in fractions), default=2)


def _bounded(value: int | sympy.Expr) -> Number:
    """Return an exact value, or a float if it has grown unwieldy. A huge integer is refused."""
    if isinstance(value, int):
        if value.bit_length() > MAX_BITS:
            raise LimitError(f"a whole number may have at most {MAX_BITS:,} bits")
        return value
    factor, rest = value.as_coeff_Mul()
    if rest is sympy.S.One or rest is sympy.pi:
        return value if _bits(factor) <= MAX_BITS else to_float(value)
    estimate = to_float(value)
    is_small = sum(1 for _ in sympy.preorder_traversal(value)) <= MAX_PARTS and _bits(value) <= 64
    return value if is_small and abs(estimate) < 1e15 else estimate

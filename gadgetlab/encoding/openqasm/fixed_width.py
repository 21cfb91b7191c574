"""The types that are patterns of bits: `bit`, `uint`, `int` with a size, and `angle`.

Their arithmetic is the specification's. What it leaves open is refused.
"""

import math
from fractions import Fraction
from typing import Literal, Self

import sympy

from gadgetlab.encoding.openqasm import scalars
from gadgetlab.encoding.openqasm.scalars import (
    BITWISE,
    COMPARISONS,
    TURN,
    Angle,
    Number,
    integer,
    real,
)
from gadgetlab.errors import InputError

Kind = Literal["bit", "uint", "int"]
MACHINE_BITS = 64  # of int and uint without a size, which the specification leaves to the machine
NARROWEST_INT = 32  # beside a literal, a narrower type is widened on every machine
SHIFTS = ("<<", ">>")


class SizedInteger(int):
    """An integer that knows its type. It may have overflowed: see `check_overflow`."""

    kind: Kind
    size: int

    def __new__(cls, value: int, kind: Kind, size: int) -> Self:
        self = super().__new__(cls, value)
        self.kind, self.size = kind, size
        return self

    def wrapped(self) -> "SizedInteger":
        """Return the value that the type's bits would hold."""
        least = -(2 ** (self.size - 1)) if self.kind == "int" else 0
        return SizedInteger((self - least) % 2**self.size + least, self.kind, self.size)


def check_overflow(value: Number) -> Number:
    """Return the value, or refuse it if it has overflowed its type.

    C widens a short type before it adds, and a register wraps. They agree only once it is stored.
    """
    if isinstance(value, SizedInteger) and value != value.wrapped():
        raise InputError(
            f"{int(value)} overflows the type {_type_of(value)}; cast the result to that type to "
            "wrap it, or an operand to a wider int"
        )
    return value


def to_integer(value: Number, kind: Kind, size: int | None) -> int:
    """Cast a value to bit, uint or int of this size."""
    default_width = 1 if kind == "bit" else MACHINE_BITS
    width = default_width if size is None else size
    if isinstance(value, Angle):
        if (kind, width) != ("bit", value.bits):
            raise InputError("an angle[n] can be cast to bit[n], but to no other whole number")
        return SizedInteger(_pattern(value)[0], kind, width)
    source = value if isinstance(value, SizedInteger) else None
    if source is not None and width > source.size:
        check_overflow(source)
    result = SizedInteger(integer(value) if kind == "bit" else int(value), kind, width).wrapped()
    from_bits = source is not None and source.kind == "bit"
    if (from_bits or kind == "bit") and (source is None or source.size != width):
        is_signed = kind == "int" and size and source and source.bit_length() == source.size > 1
        if result != int(value) or is_signed:
            raise InputError(
                f"{_type_of(value)} {int(value)} cannot be cast to {_type_of(result)}, since bits "
                "are cast only to and from a type of their own size"
            )
    return int(result) if kind == "int" and size is None else result


def to_angle(value: Number, bits: int | None) -> Angle:
    """Cast a value to the nearest angle of so many bits; of two, to the even one."""
    if isinstance(value, SizedInteger):
        if (value.kind, value.size) != ("bit", bits):
            raise InputError(
                f"{_type_of(value)} cannot be cast to this angle; cast it to float for radians, "
                "or to bit[n] for the bits of an angle[n]"
            )
        return _from_pattern(value, value.size)
    turns = real(scalars.binary("/", real(value), TURN))
    if bits is not None:
        if not isinstance(turns, float | sympy.Rational):
            turns = turns.evalf(bits // 3 + 40)
        steps = sympy.Rational(turns) * 2**bits
        return _from_pattern(round(Fraction(int(steps.p), int(steps.q))), bits)
    fraction = scalars.binary("-", turns, scalars.call("floor", [turns]))
    return Angle(real(scalars.binary("*", fraction, TURN)), None)


def negated(value: Number) -> Number:
    """Return -value in its own type."""
    if isinstance(value, SizedInteger) and value.size > 1:
        return SizedInteger(-value, value.kind, value.size)
    return -value if isinstance(value, int | float) else binary("*", value, -1)


def inverted(value: Number) -> Number:
    """Return ~value, with every bit flipped."""
    pattern, size = _pattern(value, "~")
    return _like(value, pattern ^ (2**size - 1))


def rotated(value: Number, places: int) -> Number:
    """Rotate a value's bits to the left."""
    pattern, size = _pattern(value, "a rotation")
    places %= size
    return _like(value, pattern << places | pattern >> size - places)


def bits_of(value: Number) -> list[int]:
    """List a value's bits, the least significant first."""
    pattern, size = _pattern(value, "an index")
    return [pattern >> place & 1 for place in range(size)]


def popcount(value: Number) -> int:
    """Count the bits that are set."""
    if type(value) is int and value >= 0:
        return value.bit_count()
    return _pattern(value, "popcount")[0].bit_count()


def binary(sign: str, left: Number, right: Number, rounds: bool = False) -> Number:
    """Apply an operator by the rules of its operands' types. With `rounds`, / gives an integer."""
    if isinstance(left, Angle) or isinstance(right, Angle):
        return _on_angles(sign, check_overflow(left), check_overflow(right))
    common = _common_type(sign, left, right)
    for operand in (left, right):
        # A sum or a product may wrap later, as long as it stays in one type.
        stays = isinstance(operand, SizedInteger) and common == (operand.kind, operand.size)
        if not (stays and sign in ("+", "-", "*")):
            check_overflow(operand)
    x, y = (int(n) if isinstance(n, int) else n for n in (left, right))
    is_unsigned = common is not None and common[0] != "int"
    if is_unsigned and sign in ("/", "%", *COMPARISONS) and min(integer(x), integer(y)) < 0:
        raise InputError(f"{sign} has an unsigned and a negative operand; cast both to int")
    if sign == "/" and rounds and isinstance(x, int) and isinstance(y, int) and y:
        value: Number = scalars.quotient(x, y)
    else:
        value = scalars.binary(sign, x, y)
    if common is None or sign in COMPARISONS or not isinstance(value, int):
        return value
    result = SizedInteger(value, *common)
    return result.wrapped() if is_unsigned and sign in (*SHIFTS, *BITWISE) else result


def _common_type(sign: str, left: Number, right: Number) -> tuple[Kind, int] | None:
    """Return the type in which an operation is done, or None for the machine's int or a float."""
    if not (isinstance(left, int) and isinstance(right, int)):
        return None
    operands = (left,) if sign in SHIFTS else (left, right)
    typed = [n for n in operands if isinstance(n, SizedInteger)]
    if sign in BITWISE and len({n.size for n in typed}) > 1 and "bit" in {n.kind for n in typed}:
        raise InputError(f"{sign} needs one size, not {_type_of(left)} and {_type_of(right)}")
    if sign not in (*SHIFTS, *BITWISE):  # a single bit counts as a truth value
        typed = [n for n in typed if (n.kind, n.size) != ("bit", 1)]
    if not typed or (sign == "**" and not isinstance(left, SizedInteger)):
        return None
    widest = max(typed, key=lambda n: (n.size, n.kind != "int"))
    if len(typed) == 1 and sign not in SHIFTS and widest.size < NARROWEST_INT:
        if sign in BITWISE:
            fits = all(
                SizedInteger(n, widest.kind, widest.size).wrapped() == n for n in (left, right)
            )
            return (widest.kind, widest.size) if fits else None
        if widest.kind != "bit":
            return None
    return widest.kind, widest.size


def _on_angles(sign: str, left: Number, right: Number) -> Number:
    """Apply an operator of which at least one operand has the type angle."""
    if sign == "*" and not isinstance(left, Angle):
        left, right = right, left
    if isinstance(left, Angle) and not isinstance(right, Angle) and sign in ("*", "/", *SHIFTS):
        return _scaled(sign, left, right)
    bits = max(x.bits or 0 for x in (left, right) if isinstance(x, Angle)) or None
    if sign in COMPARISONS:
        as_reals = scalars.binary(sign, real(left), real(right))
        if as_reals != scalars.binary(sign, *(real(to_angle(x, bits)) for x in (left, right))):
            raise InputError(f"{sign} differs for angles and for floats here; cast to one type")
        return as_reals
    if sign in ("+", "-"):
        radians = (real(_unrounded(x, bits)) for x in (left, right))
        return to_angle(scalars.binary(sign, *radians), bits)
    if not (isinstance(left, Angle) and isinstance(right, Angle) and sign in ("/", *BITWISE)):
        raise InputError(f"{sign} is not defined for {_type_of(left)} and {_type_of(right)}")
    (x, size), (y, other_size) = _pattern(left, sign), _pattern(right, sign)
    if size != other_size:
        raise InputError(f"{sign} needs one size, not {_type_of(left)} and {_type_of(right)}")
    pattern = integer(binary(sign, x, y, rounds=True))
    return SizedInteger(pattern, "uint", size) if sign == "/" else _from_pattern(pattern, size)


def _scaled(sign: str, angle: Angle, by: Number) -> Angle:
    """Multiply, divide or shift an angle by an integer.

    An angle without a size has as many bits as it takes, so its quotient is exact.
    """
    is_integer = isinstance(by, int) or (angle.bits is None and getattr(by, "is_Integer", False))
    if not is_integer or (sign != "*" and integer(by) < 0):
        raise InputError(
            f"{sign} on an angle takes an unsigned whole number; cast the angle to float first"
        )
    if angle.bits is None and sign not in SHIFTS:
        return to_angle(scalars.binary(sign, angle.radians, integer(by)), None)
    pattern, size = _pattern(angle, sign)
    return _from_pattern(integer(binary(sign, pattern, int(integer(by)), rounds=True)), size)


def _unrounded(value: Number, bits: int | None) -> Angle:
    """Cast a value to an angle of so many bits, refusing it if that would round it."""
    angle = to_angle(value, bits)
    if bits is None or isinstance(value, SizedInteger):
        return angle
    gap = scalars.to_float(scalars.binary("-", real(value), angle.radians))
    if abs(math.remainder(gap, math.tau)) > 1e-14:
        raise InputError(f"{real(value)} is no angle[{bits}]; cast both operands to one type")
    return angle


def _pattern(value: Number, operation: str = "a cast") -> tuple[int, int]:
    """Return a value's bits as an unsigned number, and how many they are."""
    if isinstance(value, SizedInteger) and value.size:
        return integer(check_overflow(value)) % 2**value.size, value.size
    if isinstance(value, Angle) and value.bits:
        return int(value.radians / TURN * 2**value.bits), value.bits
    raise InputError(f"{operation} needs a value whose type has a size")


def _from_pattern(pattern: int, bits: int) -> Angle:
    """Return the angle that has these bits."""
    return Angle(TURN * sympy.Rational(pattern % 2**bits, 2**bits), bits)


def _like(value: Number, pattern: int) -> Number:
    """Return the value of the same type as `value` that has these bits."""
    if isinstance(value, SizedInteger):
        return SizedInteger(pattern, value.kind, value.size).wrapped()
    return _from_pattern(pattern, _pattern(value)[1])


def _type_of(value: Number) -> str:
    """Name a value's type in a message."""
    if isinstance(value, SizedInteger):
        return f"{value.kind}[{value.size}]"
    if isinstance(value, Angle):
        return f"angle[{value.bits}]" if value.bits else "angle"
    return "int" if isinstance(value, int) else "float"

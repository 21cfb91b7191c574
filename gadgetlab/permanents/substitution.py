"""What a result in symbols assumes, and putting values in for its symbols by name."""

from collections.abc import Collection, Iterable, Mapping

import sympy
from sympy.core.assumptions import check_assumptions

from gadgetlab.algebra.balls import approximate
from gadgetlab.algebra.numbers import Number, is_exact, rationalised, to_sympy, to_text
from gadgetlab.algebra.quotients import nonzero_for_a_value, symbolic_factors
from gadgetlab.algebra.rings import ring_for
from gadgetlab.algebra.symbols import THETA, T
from gadgetlab.algebra.zeros import is_zero
from gadgetlab.errors import InputError
from gadgetlab.text.grammar import canonical_name
from gadgetlab.text.single_values import NumberLike, to_constant

Point = dict[sympy.Expr, sympy.Expr]  # for symbols, and with an angle for log(t) too
LOG_T = sympy.log(T)


def assumptions_of(expressions: Iterable[sympy.Expr]) -> tuple[sympy.Expr, ...]:
    """Return the factors in symbols that must not be zero for all `expressions` to have a value."""
    factors = symbolic_factors(nonzero_for_a_value(expressions))
    return tuple(factor for factor in factors if not isinstance(factor, sympy.exp))


def read_point(
    symbols: Collection[sympy.Symbol],
    assumes: Iterable[sympy.Expr],
    theta: NumberLike | None,
    define: Mapping[str, NumberLike] | None,
) -> Point:
    """Return the value that is given for each of some `symbols`, once all that `assumes` holds.

    If theta is no symbol, its value sets t = exp(i*theta). Floats must leave no symbol unset.
    """
    if not isinstance(define, Mapping | None) or (theta is None and not define):
        raise InputError("give an angle, as in .at('pi'), or values, as in .at(define={'x': 2})")
    given = [(str(name), value) for name, value in (define or {}).items()]
    given += [] if theta is None else [(THETA.name, theta)]
    point: Point = {}
    for name, value in given:
        number = to_constant(name, value)
        values = dict.fromkeys(_named(name, symbols), number)
        if not values and canonical_name(name) == THETA.name and T in symbols:
            values = at_angle(number)
        if not values:
            raise InputError(f"there is no symbol {name}; the symbols are {names_of(symbols)}")
        if twice := values.keys() & point.keys():
            raise InputError(f"{names_of(twice)} is given two values")
        for symbol in values.keys() & symbols:  # SymPy has simplified by what it was told
            if check_assumptions(rationalised(values[symbol]), against=symbol) is False:
                raise InputError(
                    f"{name} = {to_text(number)} breaks the assumptions that SymPy's symbol "
                    f"{symbol} was made with"
                )
        point |= values
    if not all(map(is_exact, point.values())) and (left := set(symbols) - set(point)):
        raise InputError(
            f"a result in symbols is exact, so write the values exactly, as in 3/10, or give "
            f"{names_of(left)} a value too"
        )
    for factor in assumes:
        if is_zero(rationalised(substituted(factor, point))) is not False:
            raise InputError(f"this assumes that {to_text(factor)} is not zero, which fails here")
        if _is_zero_within_rounding(factor, point):
            raise InputError(
                f"this assumes that {to_text(factor)} is not zero, and here it is zero to within "
                "the rounding of the floats"
            )
    return point


def _is_zero_within_rounding(factor: sympy.Expr, point: Point) -> bool:
    """Say whether the last bits of a point's floats move a factor by as much as its own size."""
    floats = {number for value in point.values() for number in value.atoms(sympy.Float)}
    if not floats:
        return False
    exact = {number: rationalised(number) for number in floats}

    def factor_at(numbers: Point) -> sympy.Expr:
        moved = {symbol: value.xreplace(numbers) for symbol, value in point.items()}
        return substituted(factor, moved)

    centre = approximate(factor_at(exact), 40)
    nudged = (exact | {n: exact[n] * (1 + sympy.Rational(2, 2**n._prec))} for n in floats)
    change = sum(abs(approximate(factor_at(numbers), 40) - centre) for numbers in nudged)
    return bool(abs(centre) <= change)


def at_angle(theta: sympy.Expr) -> Point:
    """Return the point that sets t = exp(i*theta), and says which logarithm of t is meant."""
    exponent = sympy.I * theta
    return {T: sympy.exp(exponent, evaluate=is_exact(theta)), LOG_T: exponent}


def substituted(value: Number, point: Point) -> sympy.Expr:
    """Put a point's values into an expression.

    A table holds theta as -i*log(t), and exp(i*theta/2) as sqrt(t). If the point has the angle,
    these follow it beyond pi, and do not jump to the principal branch.
    """
    expression = to_sympy(value)
    if LOG_T in point:
        exponent = point[LOG_T]
        powers = (power for power in expression.atoms(sympy.Pow) if power.base == T)
        unwound = {power: sympy.exp(exponent * power.exp.xreplace(point)) for power in powers}
        point = point | unwound
    return to_sympy(expression.xreplace(point))


def _named(name: str, symbols: Collection[sympy.Symbol]) -> list[sympy.Symbol]:
    """Return the symbols with just this name, or else with another spelling of it."""
    alike = [symbol for symbol in symbols if canonical_name(symbol.name) == canonical_name(name)]
    return [symbol for symbol in alike if symbol.name == name] or alike


def names_of(symbols: Iterable[sympy.Symbol]) -> str:
    """List symbols in a message."""
    return ", ".join(sorted(map(str, symbols))) or "none"


def multiplied_out(expression: sympy.Expr) -> sympy.Expr:
    """Expand an exact expression. One in symbols is a sum of terms, unless it divides by a sum."""
    ring = ring_for([expression])
    value = ring.to_sympy(*ring.fraction(expression))
    sums = [factor for factor in sympy.Mul.make_args(value) if factor.is_Add]
    divides_by_a_sum = any(part.is_Pow and part.base.is_Add for part in sympy.Mul.make_args(value))
    if not value.free_symbols or len(sums) != 1 or divides_by_a_sum:
        return value
    factor = value / sums[0]
    return sympy.Add(*(term * factor for term in sums[0].args))

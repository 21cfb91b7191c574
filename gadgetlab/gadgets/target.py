"""What a gadget must do: one value for each choice of kept ports, or each listed amplitude."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from typing import TypeAlias

import sympy
from sympy.logic.boolalg import Boolean

from gadgetlab._files import PathLike
from gadgetlab._options import either, spell
from gadgetlab.algebra.numbers import is_exact, rationalised, to_complex, to_text, unrounded_product
from gadgetlab.algebra.symbols import T
from gadgetlab.algebra.zeros import require_defined
from gadgetlab.errors import InputError, LimitError, require_count
from gadgetlab.text.ambiguity import hexadecimal_advice
from gadgetlab.text.single_values import NumberLike, to_constant
from gadgetlab.text.targets.formulas import Formula, truth_table
from gadgetlab.text.targets.maps import MapLike, Transition, read_map
from gadgetlab.text.targets.value_lists import is_table_text, read_values

MAX_DEGREE = 64
MAX_TABLE_DEGREE = 16


@dataclass(frozen=True, repr=False)
class Target:
    """What a gadget must compute: one value for each choice of kept ports.

    Make one with `Target.clause`, `.table`, `.by_count`, `.formula` or `.map`. Wherever a target is
    taken, a degree, a list of values or a formula will do as well.

    Attributes:
        degree: The number of ports.
        values: The 2^degree values, in the order of `Target.table`.
        t: A clause's value when every port is kept, and None for any other table.
        variables: The name of each port, if the target came from a formula.
        transitions: For a map, the input and output states of each value.

    >>> Target.clause(2).values, Target.table([1, 1, 1, -1]) == Target.clause(2, "pi")
    ((1, 1, 1, t), True)
    """

    degree: int
    t: sympy.Expr  # a clause's value on the all-ones string; None for any other table
    _table: tuple[sympy.Expr, ...] = ()
    variables: tuple[str, ...] = field(default=(), kw_only=True, compare=False)  # by port
    # The angle that a clause was stated by: its t alone would lose the branch of a half angle.
    _theta: sympy.Expr | None = field(default=None, kw_only=True, compare=False)
    # For a map, what each value is the amplitude of. Its ports are then the states' modes.
    transitions: tuple[Transition, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        for value in distinct_values(self):
            require_defined(value)

    @classmethod
    def clause(cls, degree: int, theta: NumberLike | None = None) -> Target:
        """Return the clause that is t = exp(i*theta) when every port is kept, and otherwise 1.

        Args:
            degree: The number of ports, from 1 to 64.
            theta: The angle, such as "pi/4" or 0.3. Without it the clause holds the symbol t.

        Returns:
            The Target.

        Raises:
            InputError: The degree is no positive integer, or the angle is no number.
            LimitError: The degree is above 64.

        >>> Target.clause(2, "pi/2").values
        (1, 1, 1, I)
        """
        degree = require_count("the degree", degree, 1)
        if degree > MAX_DEGREE:
            advice = hexadecimal_advice(str(degree)) if degree < 10**16 else ""
            raise LimitError(f"the degree may be at most {MAX_DEGREE}{advice}")
        angle = None if theta is None else to_constant("theta", theta)
        return cls(degree, T if angle is None else phase(angle), _theta=angle)

    @classmethod
    def table(cls, values: Iterable[NumberLike] | PathLike) -> Target:
        """Return the target with these 2^d values.

        Args:
            values: In binary order: port 0 is the leftmost bit, and 1 means that it is kept. They
                may hold symbols. As text they have commas between them, or are a string of bits.
                A path, or "-" for standard input, gives such text, or one value on each line.

        Returns:
            The Target, which is a clause if all values but the last are 1.

        Raises:
            InputError: A value cannot be read, or their number is not 2, 4, 8, ...

        >>> Target.table("0110") == Target.table([0, 1, 1, 0]), Target.table("1, a, b, c").degree
        (True, 2)
        """
        return _tabulated(read_values(values))

    @classmethod
    def by_count(cls, values: Iterable[NumberLike] | PathLike, *, sign: bool = False) -> Target:
        """Return the symmetric target whose value depends only on how many ports are kept.

        Args:
            values: The d + 1 values for 0, 1, ..., d kept ports, in any form that `table` takes.
            sign: Read them as bits f, and make the values (-1)^f.

        Returns:
            The Target.

        Raises:
            InputError: There are fewer than two values, or one cannot be read.
            LimitError: There are more than 16 ports, and it is no clause.

        >>> Target.by_count([0, 0, 1, 1]) == Target.formula("maj(a, b, c)")
        True
        """
        counted = _signs(read_values(values)) if sign else read_values(values)
        degree = len(counted) - 1
        if degree < 1:
            raise InputError("a target by count needs a value for 0 kept ports, for 1, and so on")
        if all(value == 1 for value in counted[:-1]):
            return replace(cls.clause(degree), t=counted[-1])
        if degree > MAX_TABLE_DEGREE:
            raise LimitError(f"a table may have {MAX_TABLE_DEGREE} ports; this one has {degree}")
        return cls(degree, None, tuple(counted[point.bit_count()] for point in range(1 << degree)))

    @classmethod
    def formula(cls, formula: Formula, *, sign: bool = False, degree: int | None = None) -> Target:
        """Return the target that is 1 where a Boolean formula is true, and otherwise 0.

        Args:
            formula: Text, a SymPy Boolean expression, or a function of 0s and 1s, which may give
                any numbers. The ports follow the variables' natural order, or the order of a
                function's arguments. A kept port counts as true.
            sign: Make the values (-1)^f in place of f.
            degree: The number of arguments, for a function of `*x`.

        Returns:
            The Target, with the ports' names as its `variables`.

        Raises:
            InputError: The formula cannot be read.
            LimitError: It has too many variables.

        >>> target = Target.formula("b & ~a", sign=True)
        >>> target.variables, target.values
        (('a', 'b'), (1, -1, 1, 1))
        """
        degree = None if degree is None else require_count("the degree", degree, 1)
        variables, values = truth_table(formula, degree)
        target = replace(cls.table(values), variables=variables)
        return signed(target) if sign else target

    @classmethod
    def map(cls, amplitudes: MapLike) -> Target:
        """Return the target of an optical gate, as amplitudes between states.

        Such a target can be verified, but no gadget is searched for or made from it.

        Args:
            amplitudes: Text, a mapping from pairs (input, output) to values, or a gate's name such
                as "cnot". Each state is written as its photons per mode.

        Returns:
            The Target, with the pairs of states as its `transitions`.

        Raises:
            InputError: The map cannot be read.

        >>> Target.map("ns") == Target.map({("0", "0"): 1, ("1", "1"): 1, ("2", "2"): -1})
        True
        >>> Target.map("x")
        map 10 -> 01: 1; 01 -> 10: 1
        """
        read = read_map(amplitudes)
        modes = len(next(iter(read)).input)
        return cls(modes, None, tuple(read.values()), transitions=tuple(read))

    @property
    def values(self) -> tuple[sympy.Expr, ...]:
        """The values in binary order. A clause of over 16 ports raises LimitError."""
        if self.t is None:
            return self._table
        if self.degree > MAX_TABLE_DEGREE:
            raise LimitError(f"a table of 2^{self.degree} values is too long to write out")
        return (*[sympy.S.One] * (2**self.degree - 1), self.t)

    def __repr__(self) -> str:
        if self.transitions:
            return f"map {map_text(self)}"
        if self.t is None:
            return f"table {', '.join(map(cache(to_text), self._table))}"
        where = "" if self.t == T else f" at t = {to_text(self.t)}"
        return f"degree-{self.degree} clause{where}"


TargetLike: TypeAlias = Target | int | Formula | Iterable[NumberLike] | os.PathLike[str]


def _tabulated(table: Sequence[sympy.Expr]) -> Target:
    """Return the target with these values, as a clause if it is one."""
    degree = len(table).bit_length() - 1
    if degree < 1 or len(table) != 1 << degree:
        raise InputError(
            f"a target needs 2, 4, 8, ... values; got {len(table)}. One port or edge has two, "
            "such as 1, 13 for an edge of weight 13. For the values when 0, 1, 2, ... ports are "
            f"kept, use {either('--by-count', 'Target.by_count')}"
        )
    if all(value == 1 for value in table[:-1]):
        return Target(degree, table[-1])
    return Target(degree, None, tuple(table))


def map_text(target: Target) -> str:
    """Write a map as text that `Target.map` reads."""
    pairs = zip(target.transitions, target.values, strict=True)
    return "; ".join(f"{transition}: {to_text(value)}" for transition, value in pairs)


def phase(theta: sympy.Expr) -> sympy.Expr:
    """Return t = exp(i*theta). A float stays inside the exponential, so a tiny one is not lost."""
    if theta.is_zero:
        return sympy.S.One
    if theta.has(sympy.Float):
        return sympy.exp(sympy.I * theta, evaluate=False)
    return sympy.exp(sympy.I * theta)


def distinct_values(target: Target) -> tuple[sympy.Expr, ...]:
    """Return the values that occur in the target, without writing out a clause's table."""
    return (sympy.S.One, target.t) if target.t is not None else tuple(dict.fromkeys(target.values))


def value_of(target: Target, point: int) -> sympy.Expr:
    """Return the value at a mask of kept ports, even of a clause that has too many to list."""
    if target.t is None:
        return target.values[point]
    return target.t if point.bit_count() == target.degree else sympy.S.One


def symbols_in(target: Target) -> set[sympy.Symbol]:
    return {symbol for value in distinct_values(target) for symbol in value.free_symbols}


def is_symbolic(target: Target) -> bool:
    return bool(symbols_in(target))


def scaled(target: Target, factor: sympy.Expr) -> Target:
    """Return the target with every value multiplied by `factor`."""
    if factor == 1:
        return target
    if target.transitions:
        return mapped(target, lambda value: unrounded_product(factor, value))
    return Target.table(map(cache(lambda value: unrounded_product(factor, value)), target.values))


def signed(target: Target) -> Target:
    """Return the target (-1)^f, for a target f of zeros and ones."""
    return replace(_tabulated(_signs(target.values)), variables=target.variables)


def _signs(bits: Sequence[sympy.Expr]) -> list[sympy.Expr]:
    signs = {sympy.S.Zero: sympy.S.One, sympy.S.One: sympy.S.NegativeOne}
    if not set(bits) <= set(signs):
        raise InputError("a sign (-1)^f needs a Boolean function f, whose values are 0 and 1")
    return [signs[bit] for bit in bits]


def mapped(target: Target, change: Callable[[sympy.Expr], sympy.Expr]) -> Target:
    """Return the target with `change` applied to its values. Of a clause, only t is changed."""
    if target.transitions:
        return replace(target, _table=tuple(map(change, target.values)))
    if target.t is not None:
        t = change(target.t)
        return target if t is target.t else replace(target, t=t, _theta=None)
    return replace(Target.table(map(cache(change), target.values)), variables=target.variables)


def exact_version(target: Target) -> Target:
    """Return the target with its floats read as the decimals that they print as."""
    if all(map(is_exact, distinct_values(target))):
        return target
    t = target.t
    if isinstance(t, sympy.exp) and not is_exact(t):
        theta = to_complex(t.args[0] / sympy.I)
        if abs(theta) > 1 and abs(to_complex(t) - 1) < 1e-14 * abs(theta):
            raise InputError(
                f"theta = {theta.real} is a multiple of 2*pi but for rounding, and the answer "
                "turns on that; write it exactly"
            )
    return mapped(target, rationalised)


def as_target(target: TargetLike) -> Target:
    """Read a target for making or using gadgets. That needs a table, so a map is refused."""
    if (found := as_table_or_map(target)).transitions:
        raise InputError(
            "a map of amplitudes can be verified, but no gadget is searched for or made from one; "
            "give a table"
        )
    return found


def target_or_map(target: TargetLike | None, amplitudes: MapLike | None) -> TargetLike | None:
    """Return whichever of a function's arguments `target` and `map` was given, and refuse both."""
    if amplitudes is None:
        return target
    if target is not None:
        raise InputError(f"a map is the whole target, as in {spell(map='cnot')}; give no other")
    return Target.map(amplitudes)


def as_table_or_map(target: TargetLike) -> Target:
    """Read a target in any form that users give.

    A degree means that clause; values, bits or a path, that table; and anything else, a formula.
    """
    if isinstance(target, Target):
        return target
    if isinstance(target, str):
        return Target.table(target) if is_table_text(target) else Target.formula(target)
    if isinstance(target, Boolean) or callable(target):
        return Target.formula(target)
    if isinstance(target, Iterable | os.PathLike):
        return Target.table(target)
    return Target.clause(target)

"""A gadget: a matrix, its ports, and the target that it claims to realise."""

from __future__ import annotations

import math
import os
import re
import statistics
import warnings
from collections.abc import Iterable, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import sympy
from numpy.typing import ArrayLike

from gadgetlab._files import PathLike
from gadgetlab._options import either, spell
from gadgetlab._shown import Shown
from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.numbers import is_exact, rationalised, to_complex, to_sympy, to_text
from gadgetlab.algebra.quotients import nonzero_for_a_value, symbolic_factors
from gadgetlab.algebra.symbols import THETA, T
from gadgetlab.algebra.zeros import differs_from_1, is_surely_zero, require_defined, singularities
from gadgetlab.errors import GadgetlabWarning, InputError, LimitError
from gadgetlab.gadgets.claims.claim import Claim
from gadgetlab.gadgets.claims.congruences import residue
from gadgetlab.gadgets.claims.setting import PLAIN, Setting
from gadgetlab.gadgets.claims.setting import PortsLike as PortsLike
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.target import (
    Target,
    TargetLike,
    as_table_or_map,
    distinct_values,
    is_symbolic,
    mapped,
    phase,
    scaled,
    symbols_in,
)
from gadgetlab.text.objects import MatrixLike, plain_matrix
from gadgetlab.text.single_values import NumberLike, in_t, to_constant, to_expression

MAX_VERTICES = 1024
DIGITS_IN_A_BOX = 40
ROUNDING = 1e-13  # the errors that a search in floats leaves, as a share of the entries
PLAIN_FRACTION = re.compile(r"(0|-?[1-9][0-9]{0,17})(?:/([1-9][0-9]{0,17}))?")


class Box(NamedTuple):
    """The claim that an exact gadget differs from each entry by at most `radius` times its size.

    It agrees with the `frozen` entries, which are named with the ports first.
    """

    radius: float
    frozen: tuple[tuple[int, int], ...]


class TemplateBox(NamedTuple):
    """The claim of a `Box`, for a gadget whose entries are tied or pinned.

    The exact gadget is the `template`, a matrix of polynomials with the ports first, at values of
    its unknowns that lie next to the `point`.
    """

    radius: float
    template: sympy.ImmutableMatrix
    point: tuple[tuple[sympy.Symbol, complex], ...]


@dataclass(frozen=True, repr=False, init=False)
class Gadget(Shown):
    """A matrix with ports, and the claim that its signature is `scale` times a target.

    It is only a claim until `verify` has checked it.

    Args:
        matrix: A square list of rows, or a NumPy, SciPy or SymPy matrix. Entries may be text.
        target: A table of values, a Boolean formula, a clause's degree or a Target.
        ports: (entry, exit) pairs of vertices, by default the first vertices. A used port deletes
            its exit row and its entry column.
        name: The name under which `save` keeps it.
        rules: Which crossings it claims to be zero, as for `verify`.
        origin: Where it came from, in words.
        radii: If the entries were rounded, how far each may be from the value that was meant.
        scale: The nonzero factor between the signature and the target.
        box: For a certified gadget, the box around it in which an exact one lies.
        setting: What `load_gadget` was told of edges, heralds and a modulus.

    Raises:
        InputError: A part cannot be read, or the parts do not fit each other.
        LimitError: The matrix has more than 1,024 vertices.

    >>> Gadget([[0, -1, 1], [-1, 0, 1], [1, 1, 1]], Target.clause(2, "pi")).inner
    1
    """

    matrix: sympy.ImmutableMatrix
    target: Target
    ports: tuple[tuple[int, int], ...]
    name: str = field(compare=False)
    rules: Rules
    origin: str = field(compare=False)
    radii: tuple[tuple[float, ...], ...] | None = field(compare=False)
    scale: sympy.Expr
    box: Box | TemplateBox | None = field(compare=False)
    setting: Setting

    def __init__(
        self,
        matrix: MatrixLike,
        target: TargetLike,
        ports: PortsLike | None = (),
        *,
        name: str = "",
        rules: str = "complete",
        origin: str = "",
        radii: ArrayLike | None = None,
        scale: NumberLike = 1,
        box: Box | TemplateBox | None = None,
        setting: Setting = PLAIN,
    ) -> None:
        given, target = matrix, as_table_or_map(target)
        matrix = to_matrix(given, symbols_in(target), target._theta)
        setting = setting.for_target(target)
        pairs = setting.place_ports(ports, target.degree, matrix.rows)
        factor = in_t(_at_angle(scale, target._theta), symbols_in(target))
        require_defined(factor)
        if is_surely_zero(factor):
            raise InputError(f"a gadget's scale must not be zero; got {to_text(factor)}")
        if setting.modulus:
            require_residues([*matrix.values(), *distinct_values(target), factor], setting.modulus)
            if math.gcd(residue(factor, setting.modulus), setting.modulus) > 1:
                raise InputError(f"the scale {factor} has no inverse modulo {setting.modulus}")
            matrix, factor = rationalised(matrix), rationalised(factor)
            target, radii = mapped(target, rationalised), None
        vars(self).update(
            matrix=matrix,
            target=target,
            ports=pairs,
            name=name,
            rules=setting.rules(rules),
            origin=origin,
            radii=radii_of(given, matrix, radii),
            scale=factor,
            box=box if setting == PLAIN else None,
            setting=setting,
        )

    def __setstate__(self, state: dict[str, object]) -> None:
        """Fill in what an older pickle lacks: a scale, a box, a setting, and named rules."""
        vars(self).update({"scale": sympy.S.One, "box": None, "setting": PLAIN} | state)
        vars(self).update(rules=Rules.named(self.rules))

    @property
    def degree(self) -> int:
        """The number of ports."""
        return self.target.degree

    @property
    def inner(self) -> int:
        """The number of inner vertices: those that belong to no port."""
        return claim_of(self).inner(int(self.matrix.rows))

    @property
    def exact(self) -> bool:
        """Whether it is free of floats, and has no box. Says nothing of validity."""
        numbers = (self.matrix, self.scale, *distinct_values(self.target))
        return not self.box and all(map(is_exact, numbers))

    @property
    def norm(self) -> float:
        """The spectral norm of the matrix, which must hold no symbols."""
        return float(np.linalg.norm(self.to_numpy(), 2))

    def at(
        self, theta: NumberLike | None = None, *, define: Mapping[str, NumberLike] | None = None
    ) -> Gadget:
        """Return the gadget at an angle, or with values for its symbols.

        Args:
            theta: The angle in t = exp(i*theta). A clause gadget for another one is lifted first.
            define: A value for each of some symbols, by name.

        Returns:
            A new Gadget.

        Raises:
            InputError: The gadget lacks a symbol that is given, or is undefined at that value.

        >>> Gadget([["t"]], 1).at("pi").matrix
        Matrix([[-1]])
        >>> Gadget([["x"]], [1, "x"]).at(define={"x": 2}).matrix
        Matrix([[2]])
        """
        if not isinstance(define, Mapping | None) or (theta is None and not define):
            raise InputError(
                "give an angle, as in .at('pi'), or values, as in .at(define={'x': 2})"
            )
        values = {str(name): value for name, value in (define or {}).items()}
        symbols = {symbol.name: symbol for symbol in symbols_of(self)}
        if unknown := sorted(set(values) - set(symbols)):
            held = ", ".join(sorted(symbols)) or "none"
            raise InputError(f"this gadget has no symbol {unknown[0]}; it holds {held}")
        if theta is not None and {T.name, THETA.name} & set(values):
            raise InputError("give an angle or a value for t or theta, not both")
        point = {symbols[name]: to_constant(name, value) for name, value in values.items()}
        gadget = at_point(self, point)
        return gadget if theta is None else _with_angle(gadget, to_constant("theta", theta))

    def lifted(self) -> Gadget:
        """Return the clause gadget for every t, from this one for a single t != 1.

        The signature is linear in row 0, so mixing that with the identity's row moves t linearly.

        Returns:
            A Gadget that holds the symbol t.

        Raises:
            InputError: This is no clause gadget for one value t != 1.

        >>> Gadget([[-1]], [1, -1]).lifted().matrix
        Matrix([[t]])
        """
        t0 = self.target.t
        if t0 == T:
            return self
        require_plain(self, "lifted to other angles")
        if t0 is None or t0.free_symbols or self.matrix.has(T) or not differs_from_1(t0):
            raise InputError("only a clause gadget for one value t != 1 can be lifted")
        gap = t0 - 1 if is_exact(t0) else (t0 - 1).evalf(15)
        factor = (T - 1) / gap
        entry, exit_ = self.ports[0]
        matrix = self.matrix.as_mutable()
        matrix[exit_, :] *= factor
        matrix[exit_, entry] += 1 - factor
        matrix[exit_, :] = matrix[exit_, :].applyfunc(sympy.expand_mul)
        if not (is_exact(matrix) or self.matrix.free_symbols):
            sizes = abs(self.to_numpy())
            sizes[exit_, entry] = 0
            # Beside both its row and its column, as either may have been scaled.
            noise = ROUNDING * np.minimum(sizes[exit_].max(), sizes.max(axis=0))
            noise[entry] = ROUNDING
            for column, least in enumerate(noise / abs(to_complex(gap))):
                matrix[exit_, column] = _without_noise(matrix[exit_, column], least)
        return replace(self, matrix=matrix, target=Target.clause(self.degree), radii=None, box=None)

    def to_numpy(self) -> Array:
        """Return the matrix as a complex NumPy array.

        Raises:
            InputError: It holds symbols. `at` gives them values.

        >>> Gadget([["t"]], 1).at("pi/2").to_numpy()
        array([[0.+1.j]])
        """
        if self.matrix.has(T):
            how = either("--theta", ".at(theta)")
            raise InputError(f"this gadget holds t: choose an angle first, with {how}")
        if symbols := self.matrix.free_symbols:
            raise InputError(f"this gadget holds symbols: {', '.join(sorted(map(str, symbols)))}")
        return np.array([to_complex(entry) for entry in self.matrix]).reshape(self.matrix.shape)

    def save(self, name: str | None = None, *, path: PathLike | None = None) -> Path:
        """Verify the gadget, and keep it in the user's cache or write it to a JSON file.

        Args:
            name: Its name in the cache, by default its own. `load_gadget` finds it by that.
            path: A file to write in place of the cache. This takes an invalid gadget too.

        Returns:
            The path of the file.

        Raises:
            InputError: The file cannot be written. For the cache, also if the gadget is invalid,
                has no name, or has the name of another.

        >>> Gadget([[-1]], [1, -1]).save("my-sign")  # doctest: +SKIP
        """
        from gadgetlab.gadgets.store import cache

        if isinstance(name, os.PathLike):
            raise InputError(f"to write a file, name the argument: save(path={os.fspath(name)!r})")
        if not isinstance(path, str | os.PathLike | None):
            raise InputError(f"path= takes a file's name; got {path!r}")
        gadget = self if name is None else replace(self, name=name)
        if gadget.name and not isinstance(gadget.name, str):
            raise InputError(f"a gadget's name must be text; got {gadget.name!r}")
        return cache.save(gadget, path)


def _without_noise(linear: sympy.Expr, least: float) -> sympy.Expr:
    """Return a + b*t in floats without the real or imaginary parts of a and b below `least`."""
    if is_exact(linear):
        return linear
    terms = []
    for number, power in ((linear.xreplace({T: sympy.S.Zero}), 1), (linear.diff(T), T)):
        value = to_complex(number)
        for part, unit in ((value.real, 1), (value.imag, sympy.I)):
            if abs(part) > max(least, ROUNDING * abs(value)):
                terms.append(to_sympy(part) * unit * power)
    return sympy.Add(*terms)


def to_matrix(
    given: MatrixLike, names: Set[sympy.Symbol] | None = None, theta: sympy.Expr | None = None
) -> sympy.ImmutableMatrix:
    """Read a square matrix, whose entries may hold t and the symbols `names`.

    The symbol theta is set to the angle `theta` if there is one, and otherwise written in t.
    """
    if isinstance(given, str | Path):
        raise InputError("a name, a file or pasted text is read by load_gadget(source, target)")
    matrix: Any = plain_matrix(given)
    if max(getattr(matrix, "shape", ()), default=0) > MAX_VERTICES:
        raise LimitError(f"a gadget may have at most {MAX_VERTICES} vertices")
    if hasattr(matrix, "toarray"):
        matrix = matrix.toarray()
    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    if not isinstance(rows, list | tuple) or not all(
        isinstance(row, list | tuple | np.ndarray) and len(row) == len(rows) for row in rows
    ):
        raise InputError("a gadget's matrix must be square, given as a list of rows")
    if len(rows) > MAX_VERTICES:
        raise LimitError(f"a gadget may have at most {MAX_VERTICES} vertices")
    written = [[_read_entry(entry, theta) for entry in row] for row in rows]
    distinct = dict.fromkeys(entry for row in written for entry in row if not entry.is_Number)
    for entry in distinct:
        require_defined(entry)
    _warn_of_branches(list(distinct))
    entries = [e if e.is_Rational else in_t(e, names) for row in written for e in row]
    return sympy.ImmutableMatrix(len(rows), len(rows), entries)


def _read_entry(entry: NumberLike, theta: sympy.Expr | None) -> sympy.Expr:
    """Read one entry. Most are short fractions, which are spared the parser and its time."""
    if isinstance(entry, sympy.Rational):
        return entry
    fraction = PLAIN_FRACTION.fullmatch(entry) if isinstance(entry, str) else None
    if fraction:
        return sympy.Rational(int(fraction[1]), int(fraction[2] or 1))
    return _at_angle(entry, theta)


def _at_angle(value: NumberLike, theta: sympy.Expr | None) -> sympy.Expr:
    """Read a value, and put the angle in place of its symbol theta if there is one."""
    expression = to_expression(value)
    angles = {symbol for symbol in expression.free_symbols if symbol.name == THETA.name}
    if theta is None:
        return expression.xreplace(dict.fromkeys(angles, THETA))
    return _evaluated(expression, dict.fromkeys(angles, theta)) if angles else expression


def _warn_of_branches(entries: Sequence[sympy.Expr]) -> None:
    """Warn if the entries hold roots of t or theta, and change when theta grows by 2*pi.

    Without roots, what holds for theta between -pi and pi holds for every theta.
    """
    with_angle = [entry for entry in entries if entry.has(THETA)]
    if all(e.xreplace({THETA: THETA + 2 * sympy.pi}).expand() == e.expand() for e in with_angle):
        return
    parts = (part for entry in entries for part in entry.atoms(sympy.Pow, sympy.log))
    if any(p.args[0].has(T, THETA) and not (p.is_Pow and p.exp.is_Integer) for p in parts):
        warnings.warn(
            "theta is taken between -pi and pi: the entries hold roots, and they change when "
            "theta grows by 2*pi, so other angles must be checked one by one",
            GadgetlabWarning,
            stacklevel=4,
        )


def radii_of(
    given: MatrixLike, matrix: sympy.ImmutableMatrix, radii: ArrayLike | None
) -> tuple[tuple[float, ...], ...] | None:
    """Return `radii`, checked, or without them the radii that the `given` array's type implies."""
    dtype, order = getattr(given, "dtype", None), matrix.rows
    if radii is None and dtype in (np.float16, np.float32, np.complex64):
        radii = abs(np.array(matrix, complex)) * np.finfo(np.dtype(dtype)).eps
    if radii is None:
        return None
    with suppress(TypeError, ValueError):
        radii = np.array(radii, float)
        if radii.shape == (order, order) and (radii >= 0).all() and np.isfinite(radii).all():
            return tuple(map(tuple, radii.tolist()))
    raise InputError(f"radii must be {order} x {order} numbers, none of them negative")


def rounded_places(radii: Iterable[Iterable[float]] | None) -> int | None:
    """Return the number of decimals that these radii mostly stand for, or None if all are zero."""
    if radii is None:
        return None
    given = [radius for row in radii for radius in row if radius]
    return round(-math.log10(2 * statistics.median(given))) if given else None


def require_residues(numbers: Iterable[sympy.Expr], modulus: int) -> None:
    """Raise InputError unless every number has a residue modulo `modulus`."""
    for number in dict.fromkeys(numbers):
        residue(number, modulus)


def require_plain(gadget: Gadget, use: str = "used in a sum or a search") -> Gadget:
    """Return the gadget, or raise InputError if its claim has edges, heralds or a modulus.

    Only the checks know those settings. They would call it valid, though it is unfit for this
    `use`.
    """
    if gadget.setting == PLAIN:
        return gadget
    *_, last = gadget.setting.options(gadget.ports)
    option = spell(**{"map" if gadget.target.transitions else last: ...})
    raise InputError(f"a gadget whose claim needs {option} can be verified, but not {use}")


def claim_of(gadget: Gadget, rules: Rules | None = None) -> Claim:
    """Return the gadget's list of conditions, under these rules or else its own."""
    return gadget.setting.claim(gadget.ports, rules or gadget.rules, gadget.target.transitions)


def standard_order(gadget: Gadget) -> tuple[list[int], list[int]]:
    """Return the order of the rows and of the columns that puts the ports first."""
    return claim_of(gadget).line_order(gadget.matrix.rows)


def standard_entries(gadget: Gadget) -> Array:
    """Return the SymPy entries with the ports first, as an object array."""
    entries = objects(gadget.matrix.flat()).reshape(gadget.matrix.shape)
    return entries[np.ix_(*standard_order(gadget))]


def claimed_target(gadget: Gadget) -> Target:
    """Return the table that the signature itself is claimed to be: the scale times the target."""
    return scaled(gadget.target, gadget.scale)


def symbols_of(gadget: Gadget) -> set[sympy.Symbol]:
    """Return the symbols in the gadget's matrix, scale and target."""
    return {*gadget.matrix.free_symbols, *gadget.scale.free_symbols, *symbols_in(gadget.target)}


def assumed_nonzero(gadget: Gadget) -> tuple[sympy.Expr, ...]:
    """Return the factors in symbols whose vanishing leaves a number undefined, or the scale 0."""
    numbers = [*gadget.matrix.values(), gadget.scale, *distinct_values(gadget.target)]
    return symbolic_factors([*nonzero_for_a_value(numbers), rationalised(gadget.scale)])


def at_point(gadget: Gadget, point: Mapping[sympy.Symbol, sympy.Expr]) -> Gadget:
    """Return the gadget with these values for symbols, in its matrix, target and scale."""
    if not point:
        return gadget
    target = mapped(gadget.target, lambda value: value.xreplace(point))
    matrix = gadget.matrix.applyfunc(lambda entry: _evaluated(entry, point))
    return replace(gadget, matrix=matrix, target=target, scale=_evaluated(gadget.scale, point))


def value_at(expression: sympy.Expr, point: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """Return the expression with values for its symbols, or raise InputError if it has none there.

    Each divisor is tested apart, as SymPy would let a factor 0 hide a division by zero.
    """
    for part in singularities(expression) if expression.free_symbols else ():
        there = part.xreplace(point)
        if is_surely_zero(there) if is_exact(there) else there == 0:
            where = ", ".join(f"{symbol} = {number}" for symbol, number in point.items())
            raise InputError(f"the entry {expression} has no value at {where}")
    return to_sympy(expression.xreplace(point))


def _evaluated(expression: sympy.Expr, point: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """Return `value_at` the point, worked out to a double if it holds floats."""
    value = value_at(expression, point)
    return value if is_exact(value) else value.evalf(15)


def _with_angle(gadget: Gadget, theta: sympy.Expr) -> Gadget:
    """Return the gadget at t = exp(i*theta), lifting a clause gadget for another angle."""
    symbols, t = symbols_of(gadget), gadget.target.t
    if t is not None and not t.free_symbols and not gadget.matrix.has(T):
        return substituted(gadget.lifted(), phase(theta))
    point = {symbol: theta for symbol in symbols if symbol.name == THETA.name}
    if T in symbols or point:
        return at_point(gadget, point | {T: phase(theta)})
    if symbols:
        names = sorted(map(str, symbols))
        raise InputError(
            f"an angle sets t = exp(i*theta), but this gadget holds {', '.join(names)} and no t; "
            f"in Python, .at(define={{{names[0]!r}: ...}}) gives a symbol its value"
        )
    warnings.warn(
        "the angle changes nothing: this gadget holds no t, and is not for a clause",
        GadgetlabWarning,
        stacklevel=3,
    )
    return gadget


def substituted(gadget: Gadget, t: sympy.Expr) -> Gadget:
    """Return the gadget with this value for the symbol t."""
    return at_point(gadget, {T: t})


def with_target(
    given: Gadget | MatrixLike,
    target: TargetLike | None = None,
    ports: PortsLike | None = None,
    setting: Setting = PLAIN,
) -> Gadget:
    """Return a gadget with this claim. A part that is not given stays as the gadget had it."""
    if isinstance(given, Gadget):
        target = given.target if target is None else as_table_or_map(target)
        setting = setting.over(given.setting, ports is not None).for_target(target)
        if ports is None:
            # Vertices have a default for another degree, but edges have none.
            stay = target.degree == given.degree or not setting.claim_type.has_port_vertices
            ports = given.ports if stay else ()
        gadget = replace(
            given,
            target=target,
            ports=ports,  # type: ignore[arg-type]
            scale=given.scale if target == given.target else 1,
            setting=setting,
            rules=given.rules if given.rules in setting.all_rules else Rules.COMPLETE,
        )
    elif target is None:
        raise InputError(
            "a bare matrix needs a target: a degree, or a table of values; "
            "signature(...) shows what it computes"
        )
    else:
        gadget = Gadget(given, target, ports, setting=setting)
    if T in symbols_of(gadget) and gadget.target.t is not None and not is_symbolic(gadget.target):
        return substituted(gadget, gadget.target.t)
    return gadget


def without_box(gadget: Gadget) -> Gadget:
    """Drop a gadget's box, which says nothing of any other claim. Its entries stay approximate."""
    if not gadget.box:
        return gadget
    matrix = gadget.matrix.evalf(DIGITS_IN_A_BOX) if is_exact(gadget.matrix) else gadget.matrix
    return replace(gadget, matrix=matrix, box=None)


def transposed(gadget: Gadget) -> Gadget:
    """Return the gadget that claims the same of the transposed matrix, at the same ports."""
    radii = gadget.radii and tuple(zip(*gadget.radii, strict=True))
    return replace(gadget, matrix=gadget.matrix.T, radii=radii)


def padded(gadget: Gadget, inner: int) -> Gadget:
    """Return the gadget with `inner` inner vertices. The new ones have only a loop of 1."""
    if inner == gadget.inner:
        return gadget
    matrix, box = sympy.diag(gadget.matrix, sympy.eye(inner - gadget.inner)), gadget.box
    if isinstance(box, TemplateBox):
        larger = sympy.diag(box.template, sympy.eye(inner - gadget.inner))
        box = box._replace(template=larger.as_immutable())
    elif box:
        added = [(r, c) for r, c in np.ndindex(matrix.shape) if max(r, c) >= gadget.matrix.rows]
        box = Box(box.radius, (*box.frozen, *added))
    return replace(gadget, matrix=matrix, radii=None, box=box)

"""A gadget: a matrix, its ports, and the target that it claims to realise."""

import math
import os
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

MAX_ORDER = 1024
DIGITS_IN_A_BOX = 40


class Box(NamedTuple):
    """The claim that an exact gadget differs from each entry by at most `radius` times its size.

    It agrees with the `frozen` entries, which are named with the ports first.
    """

    radius: float
    frozen: tuple[tuple[int, int], ...]


@dataclass(frozen=True, repr=False, init=False)
class Gadget(Shown):
    """A claim, until `verify` has checked it: that the signature is `scale` times the target.

    `ports` are (entry, exit) vertex pairs, by default the first vertices. A used port deletes its
    exit row and its entry column. If the entries were rounded, `radii` holds how far each may be
    from the value that was meant. A certified gadget has a `box` in which an exact one lies.
    `setting` is what `load_gadget` was told of edges, heralds and a modulus.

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
    box: Box | None = field(compare=False)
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
        box: Box | None = None,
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
        """An older pickle has no scale, box or setting, and its rules are a plain string."""
        vars(self).update({"scale": sympy.S.One, "box": None, "setting": PLAIN} | state)
        vars(self).update(rules=Rules.named(self.rules))

    @property
    def degree(self) -> int:
        return self.target.degree

    @property
    def inner(self) -> int:
        return claim_of(self).inner(int(self.matrix.rows))

    @property
    def exact(self) -> bool:
        """Whether it is free of floats, and has no box. Says nothing of validity."""
        numbers = (self.matrix, self.scale, *distinct_values(self.target))
        return not self.box and all(map(is_exact, numbers))

    @property
    def norm(self) -> float:
        """The spectral norm."""
        return float(np.linalg.norm(self.to_numpy(), 2))

    def at(
        self, theta: NumberLike | None = None, *, define: Mapping[str, NumberLike] | None = None
    ) -> "Gadget":
        """Return the gadget with t = exp(i*theta), and with the symbols in `define` set.

        A clause gadget for another angle is lifted first. A name that the gadget lacks raises
        InputError, and so does an angle where it holds other symbols and no t.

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

    def lifted(self) -> "Gadget":
        """From a clause gadget for one t0 != 1, the gadget for every t.

        The signature is linear in row 0, so mixing it with the identity's row moves t linearly.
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
        return replace(self, matrix=matrix, target=Target.clause(self.degree), radii=None, box=None)

    def to_numpy(self) -> Array:
        if self.matrix.has(T):
            how = either("--theta", ".at(theta)")
            raise InputError(f"this gadget holds t: choose an angle first, with {how}")
        if symbols := self.matrix.free_symbols:
            raise InputError(f"this gadget holds symbols: {', '.join(sorted(map(str, symbols)))}")
        return np.array([to_complex(entry) for entry in self.matrix]).reshape(self.matrix.shape)

    def save(self, name: str | None = None, *, path: PathLike | None = None) -> Path:
        """Verify it, then keep it in the user's cache under `name`, or write it to `path`."""
        from gadgetlab.gadgets.store import cache

        if isinstance(name, os.PathLike):
            raise InputError(f"to write a file, name the argument: save(path={os.fspath(name)!r})")
        if not isinstance(path, str | os.PathLike | None):
            raise InputError(f"path= takes a file's name; got {path!r}")
        gadget = self if name is None else replace(self, name=name)
        if gadget.name and not isinstance(gadget.name, str):
            raise InputError(f"a gadget's name must be text; got {gadget.name!r}")
        return cache.save(gadget, path)


def to_matrix(
    given: MatrixLike, names: Set[sympy.Symbol] | None = None, theta: sympy.Expr | None = None
) -> sympy.ImmutableMatrix:
    if isinstance(given, str | Path):
        raise InputError("a name, a file or pasted text is read by load_gadget(source, target)")
    matrix: Any = plain_matrix(given)
    if max(getattr(matrix, "shape", ()), default=0) > MAX_ORDER:
        raise LimitError(f"a gadget may have at most {MAX_ORDER} vertices")
    if hasattr(matrix, "toarray"):
        matrix = matrix.toarray()
    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    if not isinstance(rows, list | tuple) or not all(
        isinstance(row, list | tuple | np.ndarray) and len(row) == len(rows) for row in rows
    ):
        raise InputError("a gadget's matrix must be square, given as a list of rows")
    if len(rows) > MAX_ORDER:
        raise LimitError(f"a gadget may have at most {MAX_ORDER} vertices")
    written = [[e if _is_fraction(e) else _at_angle(e, theta) for e in row] for row in rows]
    distinct = dict.fromkeys(entry for row in written for entry in row if not entry.is_Number)
    for entry in distinct:
        require_defined(entry)
    _warn_of_branches(list(distinct))
    return sympy.ImmutableMatrix(
        [[e if _is_fraction(e) else in_t(e, names) for e in row] for row in written]
    )


def _is_fraction(entry: object) -> bool:
    """Such an entry needs no reading, which saves seconds on a large gadget."""
    return isinstance(entry, sympy.Rational)


def _at_angle(value: NumberLike, theta: sympy.Expr | None) -> sympy.Expr:
    expression = to_expression(value)
    angles = {symbol for symbol in expression.free_symbols if symbol.name == THETA.name}
    if theta is None:
        return expression.xreplace(dict.fromkeys(angles, THETA))
    return _evaluated(expression, dict.fromkeys(angles, theta)) if angles else expression


def _warn_of_branches(entries: Sequence[sympy.Expr]) -> None:
    """Without roots, what holds for theta between -pi and pi holds for every theta."""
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
    """`radii`, checked; without them, what the precision of the `given` array implies."""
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
    """The number of decimals that these radii mostly stand for; None if all are zero."""
    given = [radius for row in (() if radii is None else radii) for radius in row if radius]
    return round(-math.log10(2 * statistics.median(given))) if given else None


def require_residues(numbers: Iterable[sympy.Expr], modulus: int) -> None:
    for number in dict.fromkeys(numbers):
        residue(number, modulus)


def require_plain(gadget: Gadget, use: str = "used in a sum or a search") -> Gadget:
    """Only the checks know the other settings, and would call such a gadget valid."""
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
    """The SymPy entries in standard order, as an object array."""
    entries = objects(gadget.matrix.flat()).reshape(gadget.matrix.shape)
    return entries[np.ix_(*standard_order(gadget))]


def claimed_target(gadget: Gadget) -> Target:
    """The table that the signature itself is claimed to be."""
    return scaled(gadget.target, gadget.scale)


def symbols_of(gadget: Gadget) -> set[sympy.Symbol]:
    return {*gadget.matrix.free_symbols, *gadget.scale.free_symbols, *symbols_in(gadget.target)}


def assumed_nonzero(gadget: Gadget) -> tuple[sympy.Expr, ...]:
    """The factors in symbols without which an entry or a value is undefined, or the scale zero."""
    numbers = [*gadget.matrix.values(), gadget.scale, *distinct_values(gadget.target)]
    return symbolic_factors([*nonzero_for_a_value(numbers), rationalised(gadget.scale)])


def at_point(gadget: Gadget, point: Mapping[sympy.Symbol, sympy.Expr]) -> Gadget:
    if not point:
        return gadget
    target = mapped(gadget.target, lambda value: value.xreplace(point))
    matrix = gadget.matrix.applyfunc(lambda entry: _evaluated(entry, point))
    return replace(gadget, matrix=matrix, target=target, scale=_evaluated(gadget.scale, point))


def value_at(expression: sympy.Expr, point: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """Each divisor is tested apart, as SymPy would let a factor 0 hide a division by zero."""
    for part in singularities(expression) if expression.free_symbols else ():
        there = part.xreplace(point)
        if is_surely_zero(there) if is_exact(there) else there == 0:
            where = ", ".join(f"{symbol} = {number}" for symbol, number in point.items())
            raise InputError(f"the entry {expression} has no value at {where}")
    return to_sympy(expression.xreplace(point))


def _evaluated(expression: sympy.Expr, point: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    value = value_at(expression, point)
    return value if is_exact(value) else value.evalf(15)


def _with_angle(gadget: Gadget, theta: sympy.Expr) -> Gadget:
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
    """The claim that the transpose does the same, at the same ports."""
    radii = gadget.radii and tuple(zip(*gadget.radii, strict=True))
    return replace(gadget, matrix=gadget.matrix.T, radii=radii)


def padded(gadget: Gadget, inner: int) -> Gadget:
    """The same signature with `inner` inner vertices: the extra ones have only a loop."""
    if inner == gadget.inner:
        return gadget
    matrix, box = sympy.diag(gadget.matrix, sympy.eye(inner - gadget.inner)), gadget.box
    if box:
        added = (cell for cell in np.ndindex(matrix.shape) if max(cell) >= gadget.matrix.rows)
        box = Box(box.radius, (*box.frozen, *((row, column) for row, column in added)))
    return replace(gadget, matrix=matrix, radii=None, box=box)

"""Which gadget serves which clauses: the user's own where they fit, else the cache's.

It also gives the gadgets for `attach`, which takes a gadget, a table or a formula.
"""

import cmath
import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import combinations, permutations
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from gadgetlab._files import PathLike
from gadgetlab._options import either, spell
from gadgetlab._shown import Shown
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import is_exact, rationalised, to_complex, to_floats
from gadgetlab.algebra.symbols import T, natural_order
from gadgetlab.algebra.zeros import is_zero
from gadgetlab.encoding.layout import Piece, Weight
from gadgetlab.encoding.polynomial import Variable, phase_of, variable_names
from gadgetlab.errors import InputError, LimitError
from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.checks.krawczyk import RADIUS
from gadgetlab.gadgets.checks.report import Verification, is_proven
from gadgetlab.gadgets.closed_forms import clause_gadget, symmetric_matrix
from gadgetlab.gadgets.designs.design import design_for_exact_sums, design_smallest
from gadgetlab.gadgets.gadget import (
    Gadget,
    require_plain,
    rounded_places,
    standard_entries,
    value_at,
)
from gadgetlab.gadgets.rules import Rules, port_mask
from gadgetlab.gadgets.store import cache as gadget_cache
from gadgetlab.gadgets.store.loading import GadgetLike, HoldsGadget, as_gadget
from gadgetlab.gadgets.target import (
    Target,
    TargetLike,
    as_target,
    exact_version,
    is_symbolic,
)
from gadgetlab.text.source import is_file
from gadgetlab.text.targets.notation import has_connective

Clauses = dict[tuple[str, ...], sympy.Expr]

# In floats the rational form loses digits as the degree grows, and the symmetric form does not.
HIGHEST_RATIONAL_IN_FLOATS = 4
LARGEST_JOINT_DEGREE = 5
MOST_LISTED_PORTS = 4
Factor: TypeAlias = Gadget | PathLike | HoldsGadget | TargetLike
Attachment: TypeAlias = tuple[Factor, Sequence[Variable]] | Factor

# Bits, values with commas, or an operator of logic; but no brackets of a pasted matrix.
TABLE_OR_FORMULA = (
    r"(?is)(?![\[{\\])(?:[01\s]+|.*(?:[,&|^~!¬∧∨⊕]|[-=]>|\b(?<!-)(?:x?or|and|not) ).*)"
)


def loaded(given: GadgetLike) -> Gadget:
    """Load a user's gadget, which must have a plain claim."""
    return require_plain(given) if isinstance(given, Gadget) else as_gadget(given)


def admit_gadget(given: GadgetLike, exact: bool, allow_invalid: bool) -> Gadget:
    """Load a user's gadget, and verify it unless `allow_invalid`.

    If a sum with it may not be called exact, it is turned to floats, or with `exact` refused.
    """
    gadget = loaded(given)
    is_rounded = gadget.box or rounded_places(gadget.radii) is not None
    if exact and (is_rounded or not gadget.exact):
        state = "is rounded" if is_rounded and is_exact(gadget.matrix) else "holds floats"
        raise InputError(f"{label(gadget)} {state}, so it cannot give an exact result")
    if not allow_invalid:
        report = _require_valid(gadget)
        if not is_proven(report):
            if exact:
                raise InputError(
                    f"{label(gadget)} is valid only by {report.method}, which is no proof, so it "
                    "cannot give an exact result"
                )
            is_rounded = True
    if gadget.exact and is_rounded:
        return replace(gadget, matrix=gadget.matrix.evalf(15))
    return gadget


def target_label(target: Target) -> str:
    """Name a target in a message. A long table's values are left out."""
    is_long = target.t is None and target.degree > MOST_LISTED_PORTS
    return f"the table on {target.degree} ports" if is_long else f"the {target}"


def label(gadget: Gadget) -> str:
    """Name a gadget in a message."""
    if gadget.name:
        return f"the gadget {gadget.name!r}"
    return f"the gadget for {target_label(gadget.target)}"


def _require_valid(gadget: Gadget, when: str = "") -> Verification:
    """Verify a gadget under the complete rules, and refuse it with the reason if it fails.

    It is judged at full precision: an amplitude's error does not allow for entries that were
    rounded.
    """
    box = gadget.box if gadget.box and gadget.box.radius <= RADIUS else None
    if report := check(replace(gadget, radii=None, box=box)):
        return report
    if (gadget.radii or gadget.box) and check(gadget):
        refine = either("`solve --start`", "solve(..., start=)")
        state = f"holds only to the precision it was given in ({refine} refines it)"
    elif report.failures:
        state = f"fails {len(report.failures)} of its {report.checked} conditions"
        if all(failure.rows != failure.columns for failure in report.failures):
            state += _why_crossings_matter(gadget)
    else:
        state = "cannot be shown to meet its conditions"
    raise InputError(
        f"under the complete rules{when}, {label(gadget)} {state}; "
        f"{spell(allow_invalid=True)} uses it anyway"
    )


def _why_crossings_matter(gadget: Gadget) -> str:
    """Return the end of the message for a gadget that fails only in its crossings."""
    claims_more = gadget.rules.include(Rules.COMPLETE, gadget.degree)
    claim = "" if claims_more else f" (it claims only {gadget.rules.phrase})"
    return (
        f"{claim}. Its table is right, but a path may enter at one port and leave at another, so "
        "cycle covers that stand for no assignment would be added to the sum"
    )


def phase_value(angle: sympy.Expr, exact: bool) -> Weight:
    """Return t = exp(i * angle), exactly or as a complex float."""
    t = phase_of(angle)
    if exact:
        return t
    if (value := to_complex(t)) == 0:
        raise LimitError(f"exp(i * {angle}) is too small for floating point")
    return value


def fixed_piece(gadget: Gadget, variables: tuple[str, ...], exact: bool) -> Piece:
    """Turn a gadget into a piece on these variables. One with symbols must be `exact`."""
    entries = standard_entries(gadget)
    return Piece(variables, entries if exact else to_floats(entries), gadget.scale)


class ClauseSupply:
    """The block for a clause of each degree and angle, and the factor that it brings with it."""

    def __init__(self, own: Iterable[Gadget], exact: bool, allow_invalid: bool) -> None:
        self.own, self.exact, self.allow_invalid = list(own), exact, allow_invalid
        self._family, self._affine = cache(self._find_family), cache(self._find_affine)
        self._piece = cache(self._find_piece)

    def block(self, degree: int, angle: sympy.Expr) -> Array:
        """Return the matrix of the gadget for this clause."""
        return self._piece(degree, angle).matrix

    def factor(self, degree: int, angle: sympy.Expr) -> sympy.Expr:
        """Return the multiple of the clause's table that its block gives."""
        return self._piece(degree, angle).scale

    def _find_family(self, degree: int) -> Gadget:
        """Return a clause gadget for every t: the user's, the cache's, or else the closed form."""
        if candidates := [gadget for gadget in self.own if gadget.degree == degree]:
            lifted = min(candidates, key=lambda gadget: gadget.target.t != T).lifted()
            if not (lifted.exact or self.allow_invalid):  # lifting from near t = 1 magnifies errors
                _require_valid(lifted, " and at other angles")
            return lifted
        cached = gadget_cache.find_usable(f"clause-{degree}")
        # A user may have given that name to anything.
        wanted = Target.clause(degree), "complete", 1
        fits = cached and cached.exact and (cached.target, cached.rules, cached.scale) == wanted
        if cached and fits and (not self.exact or is_proven(check(cached))):
            return cached
        return clause_gadget(degree)

    def _find_affine(self, degree: int) -> tuple[Array, Array]:
        """Return the family's matrix at t = 1 and its slope in t, in floats."""
        one, two = (to_floats(_at(self._family(degree), sympy.Integer(t))) for t in (1, 2))
        return one, two - one

    def _find_piece(self, degree: int, angle: sympy.Expr) -> Piece:
        """Return a clause's piece: a user's gadget for just this angle, or else a family's."""
        t, own = phase_of(angle), [gadget for gadget in self.own if gadget.degree == degree]
        Target.clause(degree)  # checks the limit on the degree
        for gadget in own:
            if not is_symbolic(gadget.target) and _equal(gadget.target.t, t, self.exact):
                return fixed_piece(gadget, (), self.exact)
        if not (self.exact or own):
            return Piece((), self._floating_block(degree, phase_value(angle, False)))
        family = self._family(degree)
        scale = family.scale.xreplace({T: t})
        if scale.has(sympy.zoo, sympy.nan) or is_zero(rationalised(scale)) is not False:
            raise InputError(f"the factor {family.scale} of {label(family)} is {scale} at t = {t}")
        entries = _at(family, t)
        return Piece((), entries if self.exact else to_floats(entries), scale)

    def _floating_block(self, degree: int, t: complex) -> Array:
        """Return the matrix of a clause gadget in floats, by the form that keeps most digits."""
        if degree == 1:
            return np.array([[t]])
        if degree > HIGHEST_RATIONAL_IN_FLOATS:
            return symmetric_matrix(degree, 1 - t)
        at_one, slope = self._affine(degree)
        return at_one + slope * (t - 1)


def _at(family: Gadget, t: sympy.Expr) -> Array:
    """Return a family's entries at one value of t."""
    entries = standard_entries(family)
    return np.vectorize(lambda entry: value_at(entry, {T: t}), otypes=[object])(entries)  # type: ignore[no-any-return]


def _equal(left: sympy.Expr, right: sympy.Expr, exact: bool) -> bool:
    """Say whether two numbers agree to rounding, or with `exact` are proven equal."""
    if left.free_symbols or right.free_symbols:
        return is_zero(left - right) is True
    close = cmath.isclose(to_complex(left), to_complex(right), rel_tol=1e-13)
    return close and (not exact or is_zero(left - right) is True)


def take_joint(gadget: Gadget, clauses: Clauses, exact: bool) -> Iterator[tuple[str, ...]]:
    """Remove from `clauses` each set whose joint table is the gadget's, up to a constant factor.

    Yields the variables at the ports.
    """
    factors = _clause_factors(gadget)
    for variables in connected_sets(clauses, gadget.degree):
        for order in permutations(variables):
            wanted = {
                tuple(v for v in variables if order.index(v) in ports): t
                for ports, t in factors.items()
            }
            if all(
                key in clauses and _equal(phase_of(clauses[key]), t, exact)
                for key, t in wanted.items()
            ):
                for key in wanted:
                    del clauses[key]
                yield order
                break


def _clause_factors(gadget: Gadget) -> dict[tuple[int, ...], sympy.Expr]:
    """Write a gadget's table as a product of clauses, by Moebius inversion.

    Returns the t of each clause by its ports, where that is not 1.
    """
    degree, values = gadget.degree, gadget.target.values
    if (
        degree > LARGEST_JOINT_DEGREE
        or is_symbolic(gadget.target)
        or any(is_zero(rationalised(value)) is not False for value in values)
    ):
        raise InputError(
            f"{target_label(gadget.target)} cannot stand for clauses (that takes at most "
            f"{LARGEST_JOINT_DEGREE} ports, and numbers other than 0); attach it to variables"
        )
    factors: dict[tuple[int, ...], sympy.Expr] = {}
    for size in range(degree + 1):
        for ports in combinations(range(degree), size):
            below = (t for smaller, t in factors.items() if set(smaller) < set(ports))
            factors[ports] = values[port_mask(ports, degree)] / sympy.Mul(*below)
    return {
        ports: t
        for ports, t in factors.items()
        if ports and not _equal(t, sympy.S.One, gadget.exact)
    }


def connected_sets(
    clauses: Mapping[tuple[str, ...], sympy.Expr], size: int
) -> list[tuple[str, ...]]:
    """List the sets of `size` variables that overlapping clauses cover exactly."""
    containing = defaultdict(list)
    for monomial in clauses:
        for name in monomial:
            containing[name].append(monomial)
    found = {frozenset(monomial) for monomial in clauses if 0 < len(monomial) <= size}
    growing = set(found)
    while growing:
        unions = (s.union(m) for s in growing if len(s) < size for v in s for m in containing[v])
        growing = {union for union in unions if len(union) <= size} - found
        found |= growing
    return sorted(tuple(sorted(s, key=natural_order)) for s in found if len(s) == size)


class Attached(NamedTuple):
    """A gadget that multiplies the summand, with the variables at its ports."""

    gadget: Gadget
    variables: tuple[str, ...]
    is_verified: bool


def read_attachments(attach: Iterable[Attachment]) -> list[tuple[Gadget | Target, tuple[str, ...]]]:
    """Read the gadget or the table of each item of `attach`, and name its variables.

    An item is a pair (gadget or target, variables), or a formula, which has its own variables.
    """
    known: dict[object, Gadget | Target] = {}  # a lattice attaches one table many times
    attachments = [attach] if isinstance(attach, str) else list(attach)
    found = []
    for attachment in attachments:
        is_pair = isinstance(attachment, tuple | list) and len(attachment) == 2
        factor: Factor
        variables: Sequence[Variable]
        factor, variables = attachment if is_pair else (attachment, ())  # type: ignore[misc, assignment]
        key = factor if isinstance(factor, str) else id(factor)
        if key not in known:
            known[key] = _read_factor(factor)
        read = known[key]
        found.append((read, _names(read.target if isinstance(read, Gadget) else read, variables)))
    return found


def _read_factor(factor: Factor) -> Gadget | Target:
    """Load a gadget, or read a table exactly."""
    if isinstance(factor, os.PathLike | Shown) or (isinstance(factor, str) and _is_gadget(factor)):
        return loaded(factor)
    return exact_version(as_target(factor))


def attached_gadgets(
    factors: Sequence[tuple[Gadget | Target, tuple[str, ...]]], exact: bool, allow_invalid: bool
) -> list[Attached]:
    """Admit each attached gadget, and design one for each table. Repeats are done once."""
    design = cache(design_for_exact_sums if exact else partial(design_smallest, rational=True))
    admitted: dict[int, Gadget] = {}
    attached = []
    for factor, names in factors:
        if isinstance(factor, Target):
            attached.append(Attached(design(factor).gadget, names, True))
            continue
        if id(factor) not in admitted:
            admitted[id(factor)] = admit_gadget(factor, exact, allow_invalid)
        attached.append(Attached(admitted[id(factor)], names, not allow_invalid))
    return attached


def _names(target: Target, variables: Sequence[Variable]) -> tuple[str, ...]:
    """Return the variables for a target's ports, checking that they are distinct and enough."""
    label = target_label(target)
    if not (names := tuple(variable_names(variables)) or target.variables):
        raise InputError(f"name the variables to attach {label} to, as in NAME:x,y")
    if len(set(names)) != len(names) or len(names) != target.degree:
        raise InputError(f"{label} needs {target.degree} distinct variables; got {names}")
    return names


def _is_gadget(text: str) -> bool:
    """Say whether text names or holds a gadget, and is not a table or a formula."""
    is_target = "\n" not in text.strip() and re.fullmatch(TABLE_OR_FORMULA, text.strip())
    return (
        not (is_target or has_connective(text))
        or is_file(text)
        or gadget_cache.find(text) is not None
    )

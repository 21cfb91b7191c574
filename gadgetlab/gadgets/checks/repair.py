"""Finds the single entries whose change makes a gadget valid.

Every condition is a polynomial in the change, and is linear unless rows and columns both repeat.
"""

import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property
from itertools import islice

import flint
import numpy as np
import sympy

from gadgetlab._work import NEVER, Deadline
from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.numbers import is_exact, to_complex, to_sympy
from gadgetlab.algebra.rings import Element, ExactRing
from gadgetlab.algebra.zeros import vanishes
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.checks.expansion import (
    ClearedMatrix,
    float_values,
    in_one_entry,
    sparse_slopes,
)
from gadgetlab.gadgets.checks.judge import condition_sizes
from gadgetlab.gadgets.checks.report import Repair, Verification
from gadgetlab.gadgets.checks.scale import check_up_to_scale
from gadgetlab.gadgets.checks.values import ClaimedMatrix
from gadgetlab.gadgets.claims.congruences import residue, solve_congruences
from gadgetlab.gadgets.gadget import Gadget, standard_order
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store.records import chosen_name

# Loose on purpose: this only picks the entries to try, and `verify` judges each.
SCREENING = 1e-6
SECONDS, MOST_SLOPES = 60.0, 10**7  # for a gadget whose permanents are computed one by one
MOST_RESIDUES, REFINEMENTS = 12, 4
ANY_CHANGES = (1, 2)  # for an entry that only sets the factor

Position = tuple[int, int]


def apply_repair(gadget: Gadget, repair: Repair) -> Gadget:
    """Return the gadget with that one entry changed, and a name and origin that say so."""
    matrix = gadget.matrix.as_mutable()
    matrix[repair.row, repair.column] = repair.value
    change = f"entry ({repair.row}, {repair.column}) repaired"
    origin = "; ".join(filter(None, [gadget.origin, change]))
    name = chosen_name(gadget) and f"{gadget.name}, repaired"
    return replace(gadget, matrix=matrix, name=name, origin=origin, box=None)


def likeliest_first(gadget: Gadget, repairs: Iterable[Repair]) -> tuple[Repair, ...]:
    """Sort repairs: first a weight that the matrix has elsewhere, and last a new edge."""
    weights = set(gadget.matrix)

    def oddness(repair: Repair) -> tuple[bool, bool, int]:
        is_new_edge = gadget.matrix[repair.row, repair.column] == 0
        length = sympy.count_ops(repair.value) if is_exact(repair.value) else 0
        return repair.value not in weights, is_new_edge, length

    return tuple(sorted(repairs, key=oddness))


def find_repairs(
    gadget: Gadget, rules: Rules, up_to_scale: bool, deadline: Deadline | None = None
) -> Iterator[tuple[Repair, Verification]]:
    """Yield each repair with the report on the repaired gadget, or raise LimitError."""
    refusal = LimitError(
        f"the gadget is invalid, but with {gadget.matrix.rows} vertices it is too large to "
        "search for repairs; without that option you get the conditions that fail"
    )
    claimed = ClaimedMatrix.of(gadget, rules)
    if claimed.is_too_large:
        if claimed.claim.count * gadget.matrix.rows**2 > MOST_SLOPES:
            raise refusal
        deadline = deadline or Deadline(SECONDS, time.process_time)
    trials: _Residues | _Numbers
    try:
        if claimed.claim.modulus:
            trials = _Residues(claimed, up_to_scale)
        else:
            trials = _Numbers(claimed, up_to_scale, deadline or NEVER)
    except LimitError as error:
        raise (refusal if deadline else error) from None
    rows, columns = standard_order(gadget)
    for row, column in np.ndindex(gadget.matrix.shape):
        if deadline and deadline.passed():
            raise refusal
        for value in trials.values((row, column), gadget.matrix[rows[row], columns[column]]):
            repair = Repair(rows[row], columns[column], value)
            mended = apply_repair(gadget, repair)
            report = check(mended, rules)
            if up_to_scale and not report:
                report = check_up_to_scale(mended, rules)
            if report:
                yield repair, report
                break


class _ExactChanges:
    """Writes each condition of an exact claim as a polynomial in the change to one entry."""

    def __init__(self, claimed: ClaimedMatrix, up_to_scale: bool) -> None:
        self.claimed, self.up_to_scale = claimed, up_to_scale
        self.cleared = ClearedMatrix(claimed)
        self.unchanged = self._differences(self.cleared.permanents(self.cleared.matrix))

    def _differences(self, permanents: Array) -> Array:
        return objects(self.cleared.values(permanents).differences(self.claimed))

    def polynomials(self, position: Position) -> Array:
        """Return the coefficients of polynomials that the change must be a common root of."""
        samples, moved = [self.unchanged], self.cleared.matrix.copy()
        for _ in range(self.claimed.claim.power(*position)):
            moved[position] += self.cleared.multiples[position[0]]
            samples.append(self._differences(self.cleared.permanents(moved)))
        size = range(len(samples))
        inverse = flint.fmpq_mat([[x**power for power in size] for x in size]).inv()
        terms = np.stack([sum(samples[x] * inverse[n, x] for x in size) for n in size], axis=1)
        if self.up_to_scale:  # each is compared with one value, so that the factor cancels
            wanted = self._differences(objects([flint.fmpq(0)] * len(terms)))
            pivot = next((n for n, value in enumerate(wanted) if value != 0), None)
            if pivot is not None:
                terms = terms * objects([wanted[pivot]]) - np.outer(wanted, terms[pivot])
        return terms


class _Residues:
    """Proposes new entries for a claim modulo a number."""

    def __init__(self, claimed: ClaimedMatrix, up_to_scale: bool) -> None:
        self.exact, self.modulus = _ExactChanges(claimed, up_to_scale), claimed.claim.modulus

    def values(self, position: Position, entry: sympy.Expr) -> Iterator[sympy.Expr]:
        modulus = self.modulus
        assert modulus
        equations = (
            (residue(to_sympy(slope), modulus), -residue(to_sympy(constant), modulus))
            for constant, slope in self.exact.polynomials(position)
        )
        for change in islice(solve_congruences(equations, modulus), MOST_RESIDUES):
            yield sympy.Integer(residue(entry + change, modulus))


class _Numbers:
    """Proposes new entries, the most readable first, at positions that floats find promising."""

    def __init__(self, claimed: ClaimedMatrix, up_to_scale: bool, deadline: Deadline) -> None:
        self.claimed, self.up_to_scale = claimed, up_to_scale
        values, self.matrix = float_values(claimed), claimed.float_matrices[0]
        self.found = values.found[0]
        self.wanted = claimed.at_points([*map(claimed.wanted, values.conditions)])[0]
        errors = np.asarray(values.error + values.margins().radii)[0]
        self.allowed = errors + SCREENING * condition_sizes(self.wanted, abs(self.wanted).max())
        weights = set(claimed.entries.flat)
        self.copies = {copy for entry in weights for copy in (entry, -entry) if is_exact(copy)}
        self.slopes: Array | None = None
        if claimed.is_too_large:  # one sweep is quicker than a permanent for each entry
            self.slopes = np.stack([*sparse_slopes(claimed.claim, self.matrix, deadline)], axis=2)

    @cached_property
    def _exact(self) -> _ExactChanges:
        return _ExactChanges(self.claimed, self.up_to_scale)

    def values(self, position: Position, entry: sympy.Expr) -> Iterator[sympy.Expr]:
        news = [complex(self.matrix[position] + change) for change in self._changes(position)]
        # A misprint is often a copy of another entry gone wrong.
        point = self.claimed.points[0]
        near = (c for c in self.copies for new in news if _is_near(c.xreplace(point), new))
        yield from sorted(near, key=sympy.default_sort_key)
        if not self.claimed.is_exact:
            yield from (to_sympy(z.real if abs(z.imag) < 1e-13 * abs(z) else z) for z in news)
        elif news:
            for change in _common_roots(
                self._exact.cleared.ring, self._exact.polynomials(position)
            ):
                yield sympy.factor_terms(entry + change)

    def _changes(self, position: Position) -> list[complex]:
        """List the changes to one entry after which the conditions seem to hold."""
        claim = self.claimed.claim
        if self.slopes is not None and claim.power(*position) < 2:
            slopes = [self.slopes[position]]
        else:
            slopes = in_one_entry(claim, self.matrix, self.found, *position)
        terms = np.array([self.found - self.wanted, *slopes]) / self.allowed
        wanted = self.wanted / self.allowed
        if self.up_to_scale and wanted.any():
            effect = abs(terms[1:]).max(initial=0)
            terms -= np.outer(terms @ wanted.conj(), wanted / np.vdot(wanted, wanted))
            if abs(terms[1:]).max(initial=0) < 1e-12 * effect and abs(terms[0]).max() < 4:
                return list(ANY_CHANGES)
        if not np.isfinite(terms).all():
            return []
        polynomial = np.polynomial.polynomial
        changes = _least_squares_roots(terms) if terms[1:].any() else []
        return [x for x in changes if (abs(polynomial.polyval(x, terms)) < 4).all()]


def _least_squares_roots(terms: Array) -> list[complex]:
    """Find near-common roots of polynomials. Each is a column, with its constant term first."""
    polynomial, slopes = np.polynomial.polynomial, np.polynomial.polynomial.polyder(terms)
    starts = [0j]
    if len(terms) > 2:
        largest = terms[:, np.linalg.norm(terms, axis=0).argmax()]
        starts = list(polynomial.polyroots(polynomial.polytrim(largest, 1e-9 * abs(largest).max())))
    roots = []
    for x in starts:
        for _ in range(REFINEMENTS if len(terms) > 2 else 1):
            if (slope := polynomial.polyval(x, slopes)).any():
                x -= complex(np.vdot(slope, polynomial.polyval(x, terms)) / np.vdot(slope, slope))
        roots.append(complex(x))
    return roots


def _is_near(value: sympy.Expr, number: complex) -> bool:
    return abs(to_complex(to_sympy(value)) - number) < SCREENING * max(1, abs(number))


def _common_roots(ring: ExactRing, polynomials: Array) -> list[sympy.Expr]:
    """Find the common roots by Euclid's algorithm. It finds none if a cubic or worse is left."""

    def trimmed(terms: list[Element]) -> list[Element]:
        while terms and vanishes(ring, terms[-1])[0] is not False:
            terms = terms[:-1]
        return terms

    divisor: list[Element] = []
    for terms in sorted(map(trimmed, polynomials.tolist()), key=len):
        while terms and len(divisor) not in (1, 2):
            if len(terms) < len(divisor) or not divisor:
                terms, divisor = divisor, terms
                continue
            shifted = [0] * (len(terms) - len(divisor)) + divisor
            pairs = zip(terms, shifted, strict=True)
            terms = trimmed([a * divisor[-1] - b * terms[-1] for a, b in pairs][:-1])
    if not divisor:
        return list(map(sympy.Integer, ANY_CHANGES))
    if len(divisor) == 2:
        return [-ring.to_sympy(*divisor)]
    if len(divisor) != 3:
        return []
    constant, middle = (ring.to_sympy(term, divisor[2]) for term in divisor[:2])
    root = sympy.sqrt(sympy.expand(middle**2 / 4 - constant))
    return [root - middle / 2, -root - middle / 2]

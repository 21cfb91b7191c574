"""Readings of a failed claim that do pass: what a reader of the paper may have got wrong."""

import math
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property

import numpy as np

from gadgetlab._options import flags
from gadgetlab._work import Deadline
from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.numbers import is_exact, to_complex, to_floats, to_sympy, to_text
from gadgetlab.algebra.zeros import trial_points
from gadgetlab.errors import GadgetlabError, InputError
from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.checks.expansion import values_in_floats
from gadgetlab.gadgets.checks.port_search import CANCELLED, PortSearch, backtrack
from gadgetlab.gadgets.checks.repair import find_repairs
from gadgetlab.gadgets.checks.report import Hint, Repair, Verification
from gadgetlab.gadgets.checks.scale import check_up_to_scale
from gadgetlab.gadgets.checks.variants import (
    OTHER_KINDS,
    Mistake,
    Variant,
    exchange_ends,
    list_variants,
    port_choices,
    setting_choices,
)
from gadgetlab.gadgets.claims.claim import Pairs
from gadgetlab.gadgets.claims.congruences import invertible_factor, residue
from gadgetlab.gadgets.claims.setting import PortKind, Setting
from gadgetlab.gadgets.gadget import (
    Gadget,
    at_point,
    claim_of,
    rounded_places,
    symbols_of,
    transposed,
    with_target,
)
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.target import Target

# Of CPU time, so that a busy machine gives the same hints.
SECONDS, SECONDS_WITH_A_MISPRINT = 2.0, 10.0
MOST_HINTS = 3
LOOSENESS, LOOSENESS_IF_ROUNDED = 1e-7, 0.05

REASONS = {
    Mistake.REORDERED: "with the {ports} in another order",
    Mistake.EXCHANGED: "with {exchanged}, as for the transpose",
    Mistake.FROM_ONE: "with the vertices numbered from 0, not from 1",
    Mistake.TRANSPOSED: "for the transpose of the matrix",
    Mistake.HERALDS: "with other heralds",
    Mistake.AS_EDGES: "with the ports read as edges of the matrix",
    Mistake.AS_HOST_EDGES: "with the ports read as edges of the host graph",
    Mistake.AS_MODES: "as an optical gate with some ancillas empty",
    Mistake.MODULO: "modulo {modulus}",
    Mistake.ANYWHERE: "with other {ports}",
}


def find_hints(
    gadget: Gadget, rules: Rules, up_to_scale: bool, was_transposed: bool, misprint: bool = False
) -> tuple[Hint, ...]:
    """Find a few other readings of a failed claim, each of which is verified.

    With `misprint`, an entry may be changed too, unless the whole claim holds in some reading.
    """
    found: dict[Variant, Hint] = {}
    mended: dict[tuple[int, int], Hint] = {}
    with suppress(GadgetlabError):  # entries past the range of floats must not cost the verdict
        for variant, report in _Trials(gadget, rules, up_to_scale, SECONDS).passing():
            found[variant] = _hint(gadget, variant, report, was_transposed)
            if variant.changes == {"weaker"} and report.rules.include(gadget.rules, gadget.degree):
                return tuple(found.values())  # it does all that it claims
    if misprint and all(variant.weaker for variant in found):
        with suppress(GadgetlabError):
            trials = _Trials(gadget, rules, up_to_scale, SECONDS_WITH_A_MISPRINT)
            for variant, repair, report in trials.repairs():
                if variant.mistake is Mistake.TRANSPOSED:
                    repair = replace(repair, row=repair.column, column=repair.row)
                hint = _hint(gadget, variant, report, was_transposed, repair)
                mended.setdefault((repair.row, repair.column), hint)
                if len(mended) == MOST_HINTS:
                    break
    return (*mended.values(), *found.values())[:MOST_HINTS]


class _Trials:
    """Screens the readings of one claim, and checks those that get through."""

    def __init__(self, gadget: Gadget, rules: Rules, up_to_scale: bool, seconds: float) -> None:
        self.gadget, self.rules, self.up_to_scale = gadget, rules, up_to_scale
        point = trial_points(symbols_of(gadget))[-1]
        self.point = {symbol: to_sympy(value) for symbol, value in point.items()}
        self.deadline = Deadline(seconds, time.thread_time)

    @cached_property
    def search(self) -> PortSearch:
        looseness = LOOSENESS_IF_ROUNDED if self.gadget.radii else LOOSENESS
        return PortSearch(at_point(self.gadget, self.point).to_numpy(), looseness, self.deadline)

    def passing(self) -> Iterator[tuple[Variant, Verification]]:
        """Yield variants that pass. None makes all the changes of an earlier one."""
        passed: list[Variant] = []
        for variant in list_variants(self.gadget, self.rules, self.up_to_scale):
            is_enough = len(passed) == MOST_HINTS or (passed and variant.is_far_fetched)
            if is_enough or self.deadline.passed():
                return
            if any(earlier.changes <= variant.changes for earlier in passed):
                continue
            checker = check_up_to_scale if self._is_scale_free(variant) else check
            for moved in self._gadgets(variant, misprint=False):
                if report := checker(moved, moved.rules):
                    passed.append(variant)
                    yield variant, report
                    break

    def repairs(self) -> Iterator[tuple[Variant, Repair, Verification]]:
        """Yield the plainer variants that pass once one entry is changed."""
        for variant in list_variants(self.gadget, self.rules, self.up_to_scale):
            if (
                variant.weaker
                or variant.swapped
                or variant.mistake in (Mistake.MODULO, *OTHER_KINDS)
            ):
                continue
            is_free = self._is_scale_free(variant)
            for moved in self._gadgets(variant, misprint=True):
                for repair, report in find_repairs(moved, moved.rules, is_free, self.deadline):
                    yield variant, repair, report

    def _is_scale_free(self, variant: Variant) -> bool:
        return self.up_to_scale or variant.scaled

    def _gadgets(self, variant: Variant, misprint: bool) -> Iterator[Gadget]:
        """Yield the gadget with each claim that this variant allows, and the screening passes."""
        given, rules = self.gadget, variant.weaker or self.rules
        if variant.swapped:
            given = with_target(given, Target.table(given.target.values[::-1]))
        for ports, setting in self._placements(given, rules, variant, misprint):
            if variant.mistake is Mistake.TRANSPOSED:
                yield replace(transposed(given), ports=exchange_ends(ports), rules=rules)
            elif not variant.mistake or (ports, setting) != (given.ports, given.setting):
                yield replace(given, ports=ports, setting=setting, rules=rules)

    def _placements(
        self, given: Gadget, rules: Rules, variant: Variant, misprint: bool
    ) -> Iterable[tuple[Pairs, Setting]]:
        """List the ports and settings that are worth a check, by the quickest screening."""
        mistake, claim, setting = variant.mistake, claim_of(given, rules), given.setting
        if mistake is Mistake.MODULO:
            return [(given.ports, replace(setting, modulus=p)) for p in _moduli(given, rules)]
        if mistake is Mistake.AS_MODES and not self._may_be_passive():
            return ()
        if claim.is_too_large(given.matrix.rows):  # for screening, so only a few are tried
            is_wide = mistake in (Mistake.REORDERED, Mistake.ANYWHERE)
            return () if is_wide else self._all_placements(given, mistake)
        choices, scale = port_choices(given, mistake), None
        if not self._is_scale_free(variant):
            scale = to_complex(given.scale.xreplace(self.point))
        if claim.is_plain and mistake not in OTHER_KINDS:
            search = self.search.placements_with_a_misprint if misprint else self.search.placements
            found = search(choices, self._floats(given.target), rules, scale)
        elif setting == Setting(PortKind.EDGES) and mistake is Mistake.ANYWHERE and not misprint:
            found = self.search.edge_placements(choices, self._floats(given.target), scale)
        else:
            every = self._all_placements(given, mistake)
            return (each for each in every if misprint or self._seems_valid(given, variant, *each))
        return ((ports, setting) for ports in found)

    def _may_be_passive(self) -> bool:
        """Whether the matrix could be part of an interferometer. No other is read as a gate."""
        return bool(np.linalg.norm(self.search.matrix, 2) <= 1 + LOOSENESS_IF_ROUNDED)

    def _all_placements(
        self, given: Gadget, mistake: Mistake | None
    ) -> Iterator[tuple[Pairs, Setting]]:
        """Yield all ports and settings that this mistake allows, until the deadline."""
        for ports in backtrack(port_choices(given, mistake), lambda *_: True, True, self.deadline):
            for setting in setting_choices(given, mistake):
                if self.deadline.passed():
                    return
                try:
                    placed = setting.place_ports(ports, given.degree, given.matrix.rows)
                except InputError:
                    continue
                yield placed, setting

    def _floats(self, target: Target) -> Array:
        return to_floats(objects([value.xreplace(self.point) for value in target.values]))

    def _seems_valid(self, given: Gadget, variant: Variant, ports: Pairs, setting: Setting) -> bool:
        """Screen one claim quickly: in residues if it has a modulus, and else in floats."""
        rules, free = setting.rules(variant.weaker or self.rules), self._is_scale_free(variant)
        matrix = self._residues if setting.modulus else self.search.matrix
        if variant.mistake is Mistake.TRANSPOSED:
            matrix, ports = matrix.T, exchange_ends(ports)
        claim = setting.claim(ports, rules, given.target.transitions)
        if claim.is_too_large(len(matrix)):
            return True
        matrix = matrix[np.ix_(*claim.line_order(len(matrix)))]
        if modulus := setting.modulus:
            table = [residue(given.scale * value, modulus) for value in given.target.values]
            pairs = list(zip(claim.wanted(table, 0), claim.expand(matrix), strict=True))
            if not free:
                pairs.append((1, 1))
            return invertible_factor(pairs, modulus) is not None
        wanted = np.array(claim.wanted(self._floats(given.target).tolist(), 0j))
        found = values_in_floats(claim, matrix)
        size = abs(values_in_floats(claim, abs(matrix))).max()
        factor = to_complex(given.scale.xreplace(self.point))
        if free and wanted.any():
            factor = np.vdot(wanted, found) / np.vdot(wanted, wanted)
            if abs(factor * wanted).max() <= CANCELLED * size:
                return False
        return bool(abs(found - factor * wanted).max() <= self.search.looseness * size)

    @cached_property
    def _residues(self) -> Array:
        matrix, modulus = self.gadget.matrix, self.gadget.setting.modulus
        assert modulus
        return objects([residue(entry, modulus) for entry in matrix]).reshape(matrix.shape)


def _moduli(gadget: Gadget, rules: Rules) -> list[int]:
    """List the modulus under which an integer gadget would be valid, if there is a likely one.

    Some modulus fits any one error. So it must fit several, and have the entries as residues.
    """
    numbers = {*gadget.matrix.values(), *gadget.target.values, gadget.scale}
    if not all(number.is_Integer for number in numbers) or min(gadget.matrix) < 0:
        return []
    errors = [int(c.found - c.wanted) for c in check(gadget, rules).failures]
    modulus = math.gcd(*errors)
    fits = (
        len(set(errors)) > 1 and modulus > max(1, *numbers) and math.gcd(modulus, gadget.scale) < 2
    )
    return [modulus] if fits else []


def _hint(
    given: Gadget,
    variant: Variant,
    report: Verification,
    was_transposed: bool,
    repair: Repair | None = None,
) -> Hint:
    """Word a variant that passed, with the options that state it."""
    gadget = report.gadget
    reasons = [_reason(variant.mistake, gadget.setting)] if variant.mistake else []
    changes: dict[str, object] = {}
    if variant.mistake is Mistake.TRANSPOSED:
        changes["transpose"] = not was_transposed
    before, after = (g.setting.options(g.ports) for g in (given, gadget))
    changes |= {name: value for name, value in after.items() if value != before.get(name)}
    if variant.swapped:
        reasons.append("with used and kept swapped (the table reversed)")
        changes["target"] = ",".join(map(to_text, gadget.target.values))
    if variant.scaled:
        factor = gadget.scale if gadget.exact else gadget.scale.evalf(6)
        reasons.append(f"up to the factor {factor}")
        changes["up_to_scale"] = True
    if variant.weaker:
        reasons.append(f"under {report.rules.phrase}")
        changes["rules"] = report.rules.value
    as_flags = {"values" if name == "target" else name: value for name, value in changes.items()}
    if was_transposed and as_flags.pop("transpose", None) is not None:
        as_flags = {"no_transpose": True} | as_flags
    arguments = ", ".join(f"{name}={value!r}" for name, value in changes.items())
    reason = f"it is valid {' and '.join(reasons)}"
    if repair:
        old = to_text(given.matrix[repair.row, repair.column])
        new = to_text(repair.value)
        if not is_exact(repair.value) and (places := rounded_places(given.radii)):
            new = str(repair.value.evalf(max(6, places + 2)))
        reason = f"if entry ({repair.row}, {repair.column}) is {new} and not {old}, {reason}"
    options = tuple(flags(**as_flags))
    return Hint(reason, options, gadget, report.certainty, arguments, repair=repair)


def _reason(mistake: Mistake, setting: Setting) -> str:
    ports = "modes" if setting.claim_type.has_amplitudes else "ports"
    swap = "entries and exits exchanged"
    if not setting.claim_type.has_port_vertices:
        ports, swap = "edges", "each edge reversed"
    return REASONS[mistake].format(ports=ports, exchanged=swap, modulus=setting.modulus)

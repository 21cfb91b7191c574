"""Verifying a user's claim, and saying what is true instead if it fails."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.checks.hints import find_hints
from gadgetlab.gadgets.checks.repair import find_repairs, likeliest_first
from gadgetlab.gadgets.checks.report import Verification
from gadgetlab.gadgets.checks.scale import check_up_to_scale
from gadgetlab.gadgets.claims.claim import FULL_WORK
from gadgetlab.gadgets.claims.setting import PortsLike, read_setting
from gadgetlab.gadgets.gadget import claim_of, transposed, without_box
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store.loading import GadgetLike, as_claimed
from gadgetlab.gadgets.target import TargetLike, target_or_map
from gadgetlab.text.targets.maps import MapLike


def verify(
    gadget: GadgetLike,
    target: TargetLike | None = None,
    *,
    ports: PortsLike | None = None,
    rules: str = "complete",
    repair: bool = False,
    up_to_scale: bool = False,
    transpose: bool = False,
    edges: PortsLike | None = None,
    replaces: PortsLike | None = None,
    heralds: Iterable[int] | None = None,
    modulo: int | None = None,
    map: MapLike | None = None,
) -> Verification:
    """Check that a gadget computes its target, and that its crossings are zero.

    Args:
        gadget: A Gadget, a cached name, a path, pasted text, a matrix, or a result with a gadget.
        target: A table of values, a formula, a clause's degree or a Target. A gadget has its own.
        ports: The ports as (entry, exit) pairs of vertices. By default they are the first ones.
        rules: Which crossings must be zero: "table", "paper", "complete" or "heralded".
        repair: If it is invalid, also search for single entries whose change makes it valid.
        up_to_scale: Allow any nonzero multiple of the target. The report's `scale` says which.
        transpose: Read the columns as the inputs, as optics does.
        edges: In place of `ports`, edges (from, to) of the matrix that a cover takes or not.
        replaces: In place of `ports`, the edges of a host graph that the gadget stands for.
        heralds: The photons in each ancilla, for an optical gate.
        modulo: Compare the values modulo this number.
        map: An optical gate's amplitudes, as `Target.map` reads them, in place of `target`.

    Returns:
        A Verification, which is true if the gadget is valid. It has `valid`, `certainty`, the
        `failures`, and `hints`: other readings of a failed claim that do pass.

    Raises:
        InputError: The gadget or the claim cannot be read, or they do not fit each other.
        LimitError: The conditions are too many to check.

    >>> verify("valiant-xor").valid
    True
    >>> report = verify([[0, -1, 1], [-1, 0, 1], [1, 1, 7]], [1, 1, 1, -1], repair=True)
    >>> report.valid, report.certainty, len(report.failures), report.repairs
    (False, 'exact', 4, (Repair(row=2, column=2, value=1),))
    >>> verify([[0, -1, 1], [-1, 0, 1], [1, 1, 1]], [2, 2, 2, -2], up_to_scale=True).scale
    1/2
    >>> verify([[0, 1], [16, 3]], [3, -1], modulo=17).valid
    True
    """
    target = target_or_map(target, map)
    gadget = as_claimed(gadget, target, *read_setting(ports, edges, replaces, heralds, modulo))
    rules = gadget.setting.rules(rules)
    if transpose:
        gadget = transposed(gadget)
    report = check_up_to_scale(gadget, rules) if up_to_scale else check(gadget, rules, FULL_WORK)
    if repair:
        found = find_repairs(report.gadget, rules, up_to_scale) if report.valid is False else ()
        report = replace(report, repairs=likeliest_first(gadget, (change for change, _ in found)))
    if report.valid is False:
        misprint = repair and not report.repairs
        hints = partial(find_hints, without_box(gadget), rules, up_to_scale, transpose, misprint)
        report = replace(report, _find_hints=hints)
    return replace(report, transposed=transpose, _as_claimed=_under_its_own_rules(report))


def _under_its_own_rules(report: Verification) -> Verification | None:
    """Check the gadget again under the rules that it claims, if those ask for something else.

    The complete rules are what a gadget has by default, so they are no claim of its own.
    """
    gadget = report.gadget
    if gadget.rules in (report.rules, gadget.setting.rules(Rules.COMPLETE)):
        return None
    own = claim_of(gadget)
    if own.count == claim_of(gadget, report.rules).count or own.is_too_large(gadget.matrix.rows):
        return None
    return check(gadget, gadget.rules)

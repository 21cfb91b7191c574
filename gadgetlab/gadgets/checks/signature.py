"""What does a matrix compute? Its signature, read off with no target to compare it to."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import combinations_with_replacement
from typing import NamedTuple, TypeAlias

import numpy as np
import sympy

from gadgetlab._options import either
from gadgetlab._shown import Shown
from gadgetlab.algebra.arrays import objects
from gadgetlab.algebra.numbers import is_exact, rationalised
from gadgetlab.algebra.quotients import nonzero_for_a_value, symbolic_factors
from gadgetlab.errors import InputError, LimitError, require_count
from gadgetlab.gadgets.checks.check import evaluate
from gadgetlab.gadgets.checks.judge import Judge
from gadgetlab.gadgets.checks.values import ClaimedMatrix
from gadgetlab.gadgets.claims.claim import Claim, Pairs, transition_of
from gadgetlab.gadgets.claims.optics import Norm, norm_of
from gadgetlab.gadgets.claims.setting import PLAIN, PortsLike, Setting, read_setting, to_ports
from gadgetlab.gadgets.gadget import Gadget, radii_of, require_residues, rounded_places, to_matrix
from gadgetlab.gadgets.rules import Kept, Ports, Rules
from gadgetlab.gadgets.store.loading import GadgetLike, gadget_or_matrix, radii_at, unwrap_gadget
from gadgetlab.gadgets.store.records import stored_map, stored_setting
from gadgetlab.gadgets.table_names import table_name
from gadgetlab.gadgets.target import MAX_TABLE_DEGREE, Target
from gadgetlab.text.read_matrix import MatrixFile
from gadgetlab.text.single_values import NumberLike
from gadgetlab.text.targets.maps import MapLike, State, Transition

Radii: TypeAlias = tuple[tuple[float, ...], ...]

PHOTONS_TRIED = 2  # at most, in the inputs of an optical gate when none are named


class Crossing(NamedTuple):
    """F[rows, columns], where the kept rows are not the kept columns."""

    rows: Ports
    columns: Ports
    value: sympy.Expr


class Amplitude(NamedTuple):
    """Between two states, each given as its photons per mode."""

    input: State
    output: State
    value: sympy.Expr


@dataclass(frozen=True, repr=False)
class Signature(Shown):
    """What a matrix computes: the result of `signature`.

    `values` is the table, in the order of a target's. `rules` are those met, weakest first.
    `crossings` are the nonzero ones. `bunched` holds the further nonzero entries that only the
    heralded rules forbid, whose columns repeat a port; it is None if they were too many to compute.
    All this holds where none of `assumes` is zero. A value below `tolerance` was taken for zero,
    which allows for entries that were rounded to about `decimals` places.

    An optical gate has its nonzero `amplitudes` and its `norm`, in place of a table.
    """

    ports: tuple[tuple[int, int], ...]
    inner: int
    values: tuple[sympy.Expr, ...]
    name: str | None
    crossings: tuple[Crossing, ...]
    bunched: tuple[Crossing, ...] | None
    rules: tuple[Rules, ...]
    certainty: str
    method: str
    _heralded_if_transposed: bool = False
    assumes: tuple[sympy.Expr, ...] = field(default=(), kw_only=True)
    tolerance: float = field(default=0.0, kw_only=True)
    decimals: int | None = field(default=None, kw_only=True)
    amplitudes: tuple[Amplitude, ...] = field(default=(), kw_only=True)
    setting: Setting = field(default=PLAIN, kw_only=True)
    transposed: bool = field(default=False, kw_only=True)
    _inputs: tuple[State, ...] = field(default=(), kw_only=True)
    _norm: Norm | None = field(default=None, kw_only=True)

    @property
    def norm(self) -> float | None:
        return self._norm.value if self._norm else None


class _Source(NamedTuple):
    """A matrix, and as much of a claim as came with it."""

    matrix: sympy.ImmutableMatrix
    radii: Radii | None
    ports: PortsLike | None = None
    setting: Setting = PLAIN
    transitions: tuple[Transition, ...] = ()


def signature(
    source: GadgetLike,
    degree: int | None = None,
    *,
    ports: PortsLike | None = None,
    define: Mapping[str, NumberLike] | None = None,
    decimals: int | None = None,
    transpose: bool = False,
    edges: PortsLike | None = None,
    replaces: PortsLike | None = None,
    heralds: Iterable[int] | None = None,
    modulo: int | None = None,
    map: MapLike | None = None,
) -> Signature:
    """Compute the table of a gadget or a matrix, and its crossings that are not zero.

    Args:
        source: A gadget, a cached name, a path, pasted text or a matrix. It may hold symbols.
        degree: Take this many of the first vertices as the ports. A gadget knows its own.
        ports: The ports as (entry, exit) pairs of vertices, in place of `degree`.
        define: Values for names in pasted text, as for `load_gadget`.
        decimals: The places that the entries were rounded to, if their text does not show it.
        transpose: Read the columns as the inputs, as optics does.
        edges, replaces, modulo: Another kind of claim, as for `verify`.
        heralds, map: Treat it as an optical gate, and list its amplitudes. They are from the map's
            inputs, or else from all states of up to two photons.

    Returns:
        A Signature, with the `values`, their `name` if they have one, the `crossings`, the `rules`
        that are met, and the `certainty`.

    Raises:
        InputError: The source cannot be read, or the ports are missing or do not fit.
        LimitError: The conditions are too many to compute.

    >>> found = signature("[0 1 -1 -1; 1 -1 1 1; 0 1 1 2; 0 1 3 0]", ports=[(0, 3), (3, 0)])
    >>> found.values, found.name, found.crossings, found.rules
    ((0, 4, 4, 0), '4 x XOR', (), ('table', 'paper', 'complete'))
    """
    given = _read(source, define)
    ports, setting = read_setting(ports, edges, replaces, heralds, modulo)
    setting = setting.over(given.setting, ports is not None)
    matrix = given.matrix
    radii = given.radii if decimals is None else radii_at(matrix, decimals)
    if setting.modulus:
        require_residues(matrix.values(), setting.modulus)
        matrix = rationalised(matrix)
    transitions = given.transitions if map is None else Target.map(map).transitions
    if transitions and (map is not None or setting.heralds is not None):
        setting = replace(setting, heralds=setting.heralds or ())
        degree = degree or len(transitions[0].input)
    elif setting.heralds is not None and ports is None and degree is None:
        degree = max(1, matrix.rows - len(setting.heralds))
    if setting.claim_type.has_port_vertices:
        ports = _chosen_ports(degree, ports, given.ports, matrix.rows)
    pairs = setting.place_ports(given.ports if ports is None else ports, degree, matrix.rows)
    inputs = _inputs(len(pairs), transitions) if setting.claim_type.has_amplitudes else ()
    claim = setting.claim(pairs, setting.all_rules[-1], tuple(Transition(s, s) for s in inputs))
    claimed = _unaimed(matrix, radii, claim, transpose)
    found = _of_a_gate(claimed, inputs) if inputs else _of_a_table(claimed)
    return replace(
        found,
        assumes=symbolic_factors(nonzero_for_a_value(matrix.values())),
        decimals=None if claimed.is_exact else rounded_places(radii),
        setting=setting,
        transposed=transpose,
    )


def _inputs(modes: int, listed: tuple[Transition, ...]) -> tuple[State, ...]:
    """List the input states of a map, or else all states with few photons."""
    if listed and len(listed[0].input) != modes:
        raise InputError(f"the map's states have {len(listed[0].input)} modes, and not {modes}")
    few = (
        transition_of(photons, photons, modes)
        for count in range(PHOTONS_TRIED + 1)
        for photons in combinations_with_replacement(range(modes), count)
    )
    return tuple(dict.fromkeys(transition.input for transition in listed or few))


def _unaimed(
    matrix: sympy.ImmutableMatrix, radii: Radii | None, claim: Claim, transpose: bool
) -> ClaimedMatrix:
    """Put a matrix in the claim's order, with no target."""
    entries = objects(matrix.flat()).reshape(matrix.shape)
    errors = np.array(radii or np.zeros(matrix.shape))
    if transpose:
        entries, errors = entries.T, errors.T
    order, exact = np.ix_(*claim.line_order(matrix.rows)), is_exact(matrix)
    rounding = errors[order] if errors.any() and not exact else None
    symbols = frozenset(matrix.free_symbols)
    return ClaimedMatrix(entries[order], claim, None, exact, symbols, rounding)


def _of_a_table(claimed: ClaimedMatrix) -> Signature:
    claim, size = claimed.claim, 1 << claimed.degree
    if claimed.degree > MAX_TABLE_DEGREE:
        raise LimitError(
            f"a table may have {MAX_TABLE_DEGREE} ports; this one has {claimed.degree}"
        )
    by_cells = claim.is_plain and claimed.is_too_large and claimed.cells.cancels(claim.rules)
    if claimed.is_too_large and not by_cells:  # leave out the crossings that repeat a port
        claim = replace(claim, rules=Rules.COMPLETE)
        claimed = replace(claimed, claim=claim)
    judge, values = _evaluate(claimed)
    table = [sympy.S.Zero] * size
    nonzero: dict[Kept, Crossing] = {}
    for kept, value in values.items():
        if (place := claim.place(kept)) is not None:
            table[place] = value
        elif value != 0:
            nonzero[kept] = Crossing(*claim.label(kept), value)
    bunched = tuple(c for kept, c in nonzero.items() if not Rules.COMPLETE.constrains(kept))
    crossings = tuple(c for kept, c in nonzero.items() if Rules.COMPLETE.constrains(kept))
    met = claim.rules_met(nonzero)
    return Signature(
        claim.ports,
        claim.inner(len(claimed.entries)),
        tuple(table),
        _name(table, judge),
        crossings,
        bunched if claim.rules is Rules.HERALDED else None,
        met,
        judge.certainty,
        judge.method,
        not crossings and Rules.HERALDED not in met and _is_heralded_if_transposed(claimed),
        tolerance=judge.tolerance,
    )


def _is_heralded_if_transposed(claimed: ClaimedMatrix) -> bool:
    """Whether the transpose is known to meet the heralded rules, for a matrix that does not."""
    if claimed.claim.rules is not Rules.HERALDED:
        return claimed.claim.is_plain and claimed.cells.transposed and not claimed.cells.loose
    radii = None if claimed.radii is None else claimed.radii.T
    values = _evaluate(replace(claimed, entries=claimed.entries.T, radii=radii))[1]
    return all(value == 0 for kept, value in values.items() if kept.rows != kept.columns)


def _of_a_gate(claimed: ClaimedMatrix, inputs: tuple[State, ...]) -> Signature:
    judge, values = _evaluate(claimed)
    modes, places = claimed.degree, {state: place for place, state in enumerate(inputs)}
    amplitudes = [
        Amplitude(*transition_of(*kept, modes), value)
        for kept, value in values.items()
        if value != 0
    ]
    return Signature(
        claimed.claim.ports,
        inner=len(claimed.entries) - modes,
        values=(),
        name=None,
        crossings=(),
        bunched=(),
        rules=(),
        certainty=judge.certainty,
        method=judge.method,
        tolerance=judge.tolerance,
        amplitudes=tuple(sorted(amplitudes, key=lambda amplitude: places[amplitude.input])),
        _inputs=inputs,
        _norm=norm_of(claimed.entries, claimed.radii, claimed.is_exact),
    )


def _evaluate(claimed: ClaimedMatrix) -> tuple[Judge, dict[Kept, sympy.Expr]]:
    """Return the judge, and each value that it lists. One that counts as zero is exactly 0."""
    judge = evaluate(claimed, lambda judge: judge.all_decided)
    values = {kept: condition.found for kept, condition in judge.conditions.items()}
    if claimed.is_exact:
        return judge, values
    if not all(map(math.isfinite, judge.limits.values())):
        raise LimitError("the signature is too large for floating point; write the entries exactly")
    if claimed.symbols:  # the trial points tell which values are zero, but not what the others are
        exact = evaluate(claimed.as_fractions(), lambda judge: judge.covers_all).conditions
        values = {kept: exact[kept].found if kept in exact else sympy.S.Zero for kept in values}
    for kept, condition in judge.conditions.items():
        if condition.holds is False:
            values[kept] = _without_noise(values[kept], judge.limits[kept], claimed)
        else:
            values[kept] = sympy.S.Zero
    return judge, values


def _without_noise(value: sympy.Expr, limit: float, claimed: ClaimedMatrix) -> sympy.Expr:
    """Drop each term that counts as zero on its own, such as a trace of an imaginary part."""
    terms = sympy.Add.make_args(value)
    if len(terms) > 1:
        sizes = abs(claimed.at_points(terms)).max(axis=0)
        terms = [term for term, size in zip(terms, sizes, strict=True) if size > limit] or terms
    parts = (term.as_coeff_Mul() for term in terms)
    return sympy.Add(*(number.evalf(15) * rest for number, rest in parts))


def _name(table: list[sympy.Expr], judge: Judge) -> str | None:
    """Name the table, if it is a well-known one to within the errors of its values."""
    claimed = judge.claimed
    if claimed.is_exact:
        return table_name(table)
    if judge.certainty == "undecided":
        return None
    limit = max(x for kept, x in judge.limits.items() if claimed.claim.place(kept) is not None)

    def are_equal(left: sympy.Expr, right: sympy.Expr) -> bool:
        if left == 0 or right == 0:  # each value was already judged against its own error
            return bool(left == right)
        return bool(abs(claimed.at_points([left - right])).max() <= 2 * limit)

    return table_name(table, are_equal)


def _read(source: GadgetLike, define: Mapping[str, NumberLike] | None) -> _Source:
    """Read a matrix from any source, with the parts of a claim that the source holds."""
    given = (
        gadget_or_matrix(source, define)
        if isinstance(source, str | os.PathLike)
        else unwrap_gadget(source)
    )
    if isinstance(given, Gadget):
        transitions = given.target.transitions
        return _Source(given.matrix, given.radii, given.ports, given.setting, transitions)
    if not isinstance(given, MatrixFile):
        matrix = to_matrix(given)
        return _Source(matrix, radii_of(given, matrix, None))
    matrix, record = to_matrix(given.matrix), given.record or {}
    radii, (ports, setting) = radii_of(given.matrix, matrix, given.radii), stored_setting(record)
    if stored := stored_map(record.get("target", record)):
        return _Source(matrix, radii, ports, setting.for_target(stored), stored.transitions)
    return _Source(matrix, radii, ports, setting)


def _chosen_ports(
    degree: int | None, ports: PortsLike | None, own: PortsLike | None, order: int
) -> Pairs:
    """Return the ports given, or else the source's `own`, or else the first `degree` vertices."""
    if degree is not None and require_count("the degree", degree, 1) > order:
        raise InputError(f"the ports do not fit: the degree is {degree}, and the order is {order}")
    pairs = to_ports(own if ports is None else ports, None, order)
    if ports is None and degree not in (None, len(pairs)):
        pairs = ()
    if not pairs and degree is None:
        pairs_by = either("--ports ENTRY:EXIT,...", "ports=[(entry, exit), ...]")
        count_by = either("--degree D", "degree=D")
        raise InputError(f"name the ports: {pairs_by}, or {count_by} for the first D vertices")
    return to_ports(pairs, degree, order)

"""The best gate known for a table of phases: stored, constructed, or searched for."""

from __future__ import annotations

import cmath
from collections.abc import Iterable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial

import numpy as np
import sympy

from gadgetlab._options import either, spell
from gadgetlab._stopping import briefly_interrupted
from gadgetlab.algebra.numbers import is_exact, to_complex, to_text
from gadgetlab.algebra.symbols import T
from gadgetlab.errors import InputError, LimitError, NotFoundError, require_count
from gadgetlab.gadgets.target import Target, TargetLike, as_target, distinct_values, is_symbolic
from gadgetlab.photonics import cell_gates
from gadgetlab.photonics.gate_products import (
    NO_PHASE,
    cheapest_rails,
    closed_form_overhead,
    join_gates,
    product_gate,
    split_table,
)
from gadgetlab.photonics.heralded import HeraldedGate, on_ports, with_ancillas
from gadgetlab.photonics.rescaling import optimise_scaling
from gadgetlab.photonics.stored_gates import keep_gate, stored_gates
from gadgetlab.search.numerics.cell_families import CellFamily
from gadgetlab.search.numerics.multistart import best_of_starts
from gadgetlab.search.problem import Problem

MOST_TABLE_PORTS, MOST_SEARCHED_PORTS, MOST_ANCILLAS = 6, 7, 190
STARTS, QUICK_STARTS, STARTS_WITH_CELLS = 12, 2, 8
# A later candidate must be better by this factor, so that rounding does not choose between equals.
LEAST_GAIN = 1 + 1e-6
ROUNDED = 0.01  # a modulus this near to 1 was meant for a phase


@briefly_interrupted
def gate(
    target: TargetLike,
    inner: int | None = None,
    *,
    exact: bool = False,
    starts: int | None = None,
    seed: int = 0,
    executor: Executor | None = None,
) -> HeraldedGate:
    """Return the heralded gate of highest known success for a table of phases: no proven maximum.

    Args:
        target: A table of values of modulus 1, a clause's degree or a Target. A clause without
            an angle is taken at pi, so 2 is CZ and 3 is CCZ.
        inner: The number of ancilla photons. By default it is that of the best gate.
        exact: Give a clause's closed form, whose entries are exact.
        starts: Search afresh from so many starts, and return what that finds. Later calls will
            consider it too.
        seed: The seed of the random starts.
        executor: Runs the starts of a search.

    Returns:
        A HeraldedGate, with its `success`, `ancillas` and `unitary()`.

    Raises:
        InputError: A value is no phase, or the options do not fit the target or each other.
        LimitError: There are too many ports or ancillas.
        NotFoundError: A search found no gate, which does not show that there is none.

    >>> cz, ccz = gate(2), gate(3)
    >>> round(cz.success * 27, 6), round(ccz.success, 6), ccz.ancillas, ccz.rails
    (2.0, 0.003405, 3, (0, 0, 0))
    """
    target, seed = _require_phases(as_target(target)), require_count("the seed", seed)
    if inner is not None and require_count("the number of ancillas", inner) > MOST_ANCILLAS:
        raise LimitError(f"a gate may have at most {MOST_ANCILLAS} ancillas")
    if exact:
        if starts is not None:
            raise InputError(f"the closed form needs no search; leave out {spell(starts=...)}")
        best = _closed_form(target, inner)
    elif starts is None:
        best = _best_by_parts(target, inner, seed, executor)
    else:
        starts = require_count("starts", starts, 1)
        _require_few_ports(target, "a search takes the table whole")
        wanted = _ancillas_to_search(target, executor) if inner is None else inner
        best = _search(target, wanted, starts, seed, executor)
        if _cells_fit(target, wanted):  # first, or a poor result would be kept in its place
            single_gate(target, seed, executor)
        rivals = [*stored_gates(target), *_rings(target)]
        if _most_successful([*rivals, best], best.ancillas) is best:
            keep_gate(best)
    return best if inner is None else with_ancillas(best, inner)


def clause_gate(degree: int, t: complex, executor: Executor | None = None) -> HeraldedGate:
    """Return the best gate for the factor t when every port is empty.

    t need not be a phase, but must not be 1.
    """
    target = Target.clause(degree, cmath.phase(t))
    if abs(abs(t) - 1) > NO_PHASE:
        target = Target(degree, sympy.sympify(t, strict=True))
        return HeraldedGate(
            target, (0,) * degree, *cell_gates.paired_ring(degree, t, 0), "the closed form"
        )
    if t.imag < -NO_PHASE:  # one search serves an angle and its negative
        mirror = clause_gate(degree, t.conjugate(), executor)
        return replace(mirror, target=target, matrix=mirror.matrix.conj(), _exact=None)
    return _best_known(target, None, 0, executor)


def single_gate(target: Target, seed: int, executor: Executor | None) -> HeraldedGate | None:
    """Return the best gate that is stored or has cells, for a table of 3 to 6 ports, or None.

    It builds no product.
    """
    degree, gates = target.degree, list(stored_gates(target))
    inner, highest = CellFamily.least(degree).inner, cell_gates.highest_success(degree)
    # On three ports it is quick, and a stored gate would pass for the end of the wider search.
    is_kept = degree > 3
    if not any(gate.success > highest or (is_kept and gate.ancillas == inner) for gate in gates):
        with suppress(NotFoundError):
            starts = STARTS_WITH_CELLS if is_kept else QUICK_STARTS
            gates.append(_search(target, inner, starts, seed, executor))
            if is_kept:
                keep_gate(gates[-1])
    return _most_successful(gates, None)


def _require_phases(target: Target) -> Target:
    """Return the target, with a clause in t taken at pi. Refuse values whose modulus is not 1."""
    if target.t == T:
        return Target.clause(target.degree, sympy.pi)
    if is_symbolic(target):
        raise InputError("a gate needs numbers: give values without symbols")
    values = distinct_values(target)
    for value in values:
        gap = abs(abs(to_complex(value)) - 1)
        if not gap <= NO_PHASE:
            advice = "write one as exp(i*pi/4), for instance"
            if gap < ROUNDED:
                advice = f"it is off by {gap:.0e}, so give 14 digits, or {advice}"
            elif all(to_complex(other) in (0, 1) for other in values):
                sign = either("add --sign", "give 1 and -1, or Target.formula(f, sign=True)")
                advice = f"for the signs (-1)^f of a formula or of bits f, {sign}"
            raise InputError(
                f"a gate's values are phases, of modulus 1, and {to_text(value)} is not; {advice}"
            )
    return target


def _require_few_ports(target: Target, reason: str) -> None:
    if target.t is None and target.degree > MOST_TABLE_PORTS:
        raise LimitError(
            f"a gate for a table may have at most {MOST_TABLE_PORTS} ports, "
            f"not {target.degree}: {reason}"
        )


def _is_entangling_clause(target: Target) -> bool:
    """Return whether it is a clause that entangles. The others need phase shifters alone."""
    return target.t is not None and closed_form_overhead(target.degree, to_complex(target.t)) > 0


def _most_successful(gates: Iterable[HeraldedGate], inner: int | None) -> HeraldedGate | None:
    """Return the best of the gates that have at most `inner` ancillas, or None."""
    best = None
    for other in gates:
        fits = inner is None or other.ancillas <= inner
        if fits and (best is None or other.success > LEAST_GAIN * best.success):
            best = other
    return best


def _closed_form(target: Target, inner: int | None) -> HeraldedGate:
    """Return the exact ring for a clause, or say why there is none."""
    if not _is_entangling_clause(target) or not is_exact(target.t):
        raise InputError(
            "the closed form is for a clause of degree 2 or more, at an exact angle such as pi/4 "
            "that is no multiple of 2 pi"
        )
    if inner is not None and inner < target.degree:
        raise InputError(f"the closed form has {target.degree} ancillas, not {inner}")
    exact = matrix, scale = cell_gates.exact_ring(target.degree, target.t)
    floats = np.array([to_complex(entry) for entry in matrix]).reshape(matrix.shape)
    rails = (0,) * target.degree
    return HeraldedGate(target, rails, floats, to_complex(scale), "the closed form", exact)


def _rings(target: Target) -> list[HeraldedGate]:
    """Return two rings for a clause that entangles, and none for another target.

    One has as many pairs of cells as fit, which has always been best, and the other has no pair.
    """
    if not _is_entangling_clause(target):
        return []
    degree, t = target.degree, to_complex(target.t)
    rings = {
        "the paired ring, scaled": optimise_scaling(
            cell_gates.paired_ring(degree, t, degree // 2), degree
        ),
        "the closed form": cell_gates.paired_ring(degree, t, 0),
    }
    return [HeraldedGate(target, (0,) * degree, *ring, how) for how, ring in rings.items() if ring]


def _best_by_parts(
    target: Target, inner: int | None, seed: int, executor: Executor | None
) -> HeraldedGate:
    """Return the best gate known, from one for each group of qubits if the ancillas allow."""
    parts = split_table(target) if target.t is None else {}
    for ports, part in parts.items():
        _require_few_ports(part, f"the qubits {', '.join(map(str, ports))} interact")
    if len(parts) > 1:
        gates = {ports: _best_known(part, None, seed, executor) for ports, part in parts.items()}
        joined = join_gates(target, gates)
        if inner is None or joined.ancillas <= inner:
            return _most_successful([joined, *stored_gates(target)], inner) or joined
        _require_few_ports(target, f"a gate for each part takes {joined.ancillas} ancillas in all")
    return _best_known(target, inner, seed, executor)


def _best_known(
    target: Target, inner: int | None, seed: int, executor: Executor | None
) -> HeraldedGate:
    """Return the best gate that is stored or constructed.

    It searches once, where that is quick and known to pay, or if nothing else fits.
    """
    degree, kept = target.degree, list(stored_gates(target))
    built = _rings(target) or _table_gates(target, inner, seed, executor)
    on_two = _is_entangling_clause(target) and degree == 2
    if not kept and (on_two or (degree == 3 and all(gate.ancillas > 3 for gate in built))):
        with suppress(NotFoundError):
            starts = QUICK_STARTS if on_two else STARTS
            built.append(_search(target, degree, starts, seed, executor))
        keep_gate(max(built, key=lambda gate: gate.success))
    if best := _most_successful([*kept, *built], inner):
        return best
    best = _search(target, degree if inner is None else inner, STARTS, seed, executor)
    keep_gate(best)
    return best


def _table_gates(
    target: Target, inner: int | None, seed: int, executor: Executor | None
) -> list[HeraldedGate]:
    """Return the single gate and the product of clauses, each unless the other is seen to win."""
    product = partial(product_gate, target, cache(partial(clause_gate, executor=executor)))
    single = None
    if _cells_fit(target, inner) and not product(cell_gates.highest_success(target.degree)):
        single = single_gate(target, seed, executor)
    rival = _most_successful([single] if single else [], inner)
    return [gate for gate in (rival, product(rival.success if rival else 0)) if gate]


def _cells_fit(target: Target, inner: int | None) -> bool:
    """Return whether it is a table of three ports or more, with ancillas enough for cells."""
    is_table = target.t is None and target.degree > 2
    return is_table and (inner is None or inner >= CellFamily.least(target.degree).inner)


def _ancillas_to_search(target: Target, executor: Executor | None) -> int:
    """Return how many ancillas a search takes by default.

    Past three ports, d ancillas are seldom enough for a table of many clauses.
    """
    degree, clause = target.degree, partial(clause_gate, executor=executor)
    if degree < 4 or target.t is not None:
        return degree
    is_short = product_gate(target, clause, cell_gates.highest_success(degree))
    return degree if is_short else CellFamily.least(degree).inner


def _search(
    target: Target, inner: int, starts: int, seed: int, executor: Executor | None
) -> HeraldedGate:
    """Return the best gate from so many starts, or raise NotFoundError.

    It looks among the gates with cells if there are ancillas enough, and otherwise among all.
    """
    degree, rails = target.degree, cheapest_rails(target)
    if degree > MOST_SEARCHED_PORTS:
        raise LimitError(f"a search for a gate takes at most {MOST_SEARCHED_PORTS} ports")
    if target.t is not None and not _is_entangling_clause(target):
        raise InputError(
            "this target needs phase shifters alone, so there is nothing to search for"
        )
    if not inner:
        raise InputError("with no ancilla, a gate can only shift the phase of each qubit")
    values = on_ports(target, rails)
    tried = "1 start" if starts == 1 else f"{starts} starts"
    origin = f"the best of {tried}, seed {seed}"
    if _cells_fit(target, inner):
        table = np.array([to_complex(value) for value in values])
        attempt = partial(cell_gates.find_cell_gate, CellFamily.least(degree), table, seed)
        origin = f"one gate with cells, {origin}"
    else:
        from gadgetlab.photonics.gate_ascent import ascend_from_start  # numba loads slowly

        guesses = [ring.matrix for ring in _rings(target) if ring.ancillas <= inner]
        attempt = partial(ascend_from_start, Problem.of(values, inner, "heralded"), guesses, seed)
    best = best_of_starts(
        attempt, starts, lambda found: -abs(found.scale), "searching for a gate", executor
    )
    if best is None:
        ancillas = "1 ancilla" if inner == 1 else f"{inner} ancillas"
        raise NotFoundError(
            f"no gate with {ancillas} from {tried} (seed {seed}). "
            "That does not show that there is none"
        )
    return HeraldedGate(target, rails, *best, origin)

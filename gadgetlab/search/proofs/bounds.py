"""Lower bounds that need no Groebner basis, each with its reason. docs/proofs.md proves them."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import combinations, product
from typing import NamedTuple

import sympy

from gadgetlab.algebra.numbers import to_text
from gadgetlab.algebra.quotients import (
    UndecidedError,
    as_expression,
    field_values,
    symbolic_factors,
)
from gadgetlab.algebra.zeros import differs_from_1
from gadgetlab.gadgets.designs import shipped
from gadgetlab.gadgets.designs.moves import normal_form
from gadgetlab.gadgets.designs.tables import (
    Table,
    degree_of,
    is_rational_multiple,
    merge_ports,
    on_ports,
    support,
)
from gadgetlab.gadgets.rules import Rules, port_mask
from gadgetlab.gadgets.target import Target
from gadgetlab.search.findings import Step, Term
from gadgetlab.search.proofs import ranks
from gadgetlab.search.proofs.pair_graph import by_pair_graph
from gadgetlab.search.proofs.ranks import Argument, Naming
from gadgetlab.search.proofs.tied_sets import by_three_pairs, by_tied_sets

MOST_PORTS_IN_FULL = 6  # past that, only the whole table and its first ports are looked at


class Bound(NamedTuple):
    """No gadget has fewer than `least` inner vertices, where none of `assumes` is zero."""

    least: int
    step: Step
    assumes: tuple[sympy.Expr, ...] = ()


@lru_cache(maxsize=8)  # it is asked for at every k
def lower_bound(target: Target, rules: Rules) -> Bound:
    """The best that is proven under these rules, for an exact target."""
    t, degree = target.t, target.degree
    if t is not None and rules.include(Rules.COMPLETE, degree):
        if degree == 1 or not differs_from_1(t):
            return Bound(0, Step(""))
        clause = f"a clause of degree {degree} with {to_text(t) if t.free_symbols else 't'} != 1"
        reason = f"{clause} needs k >= {degree - 1}"
        reason += " (the lower bound, under the complete rules)"
        return Bound(degree - 1, Step(reason), symbolic_factors([sympy.numer(t - 1)]))
    best = Argument(0, "")
    for prefix, table, naming in _smaller_tables(field_values(target.values), rules):
        ports, loss = degree_of(table), naming.extra
        if ports <= shipped.MOST_SETTLED_PORTS <= best.least + loss:
            continue  # no table on three ports needs more than three
        for argue, needed in ARGUMENTS:
            with suppress(UndecidedError):
                for found in argue(table, naming) if rules.include(needed, ports) else ():
                    if (least := found.least - loss) > best.least:
                        best = found._replace(least=least, reason=prefix + found.reason)
    step = Step(best.reason, best.terms, best.advice)
    return Bound(best.least, step, symbolic_factors(map(as_expression, best.nonzero)))


def _smaller_tables(table: Table, rules: Rules) -> Iterator[tuple[str, Table, Naming]]:
    """Tables whose gadgets follow from this one's, each after the words that say how."""
    degree = degree_of(table)
    for size in range(degree, 0, -1):
        pool = degree if degree <= MOST_PORTS_IN_FULL or size == degree else MOST_PORTS_IN_FULL
        for ports in combinations(range(pool), size):
            gone = [str(port) for port in range(degree) if port not in ports]
            prefix = f"with port{'s' * (len(gone) > 1)} {', '.join(gone)} used, " if gone else ""
            yield prefix, on_ports(table, ports), Naming(ports)
        if size == degree <= shipped.MOST_SETTLED_PORTS:
            return
    if degree <= MOST_PORTS_IN_FULL and rules.include(Rules.COMPLETE, degree - 1):
        for port in range(degree):
            others = [other for other in range(degree) if other != port]
            kept = on_ports(table, others, port_mask([port], degree))
            yield f"making port {port} inner adds one vertex, and then ", kept, Naming(others, 1)
            # With the loop that clears the first value it can. Multiplying out avoids a division.
            used = on_ports(table, others)
            for first in (mask for mask in support(used)[:1] if kept[mask]):
                mixed = [used[first] * f - kept[first] * g for f, g in zip(kept, used, strict=True)]
                yield (
                    f"making port {port} inner, with another loop, adds one vertex, and then ",
                    mixed,
                    Naming(others, 1),
                )
    if degree <= MOST_PORTS_IN_FULL and rules.include(Rules.COMPLETE, degree):
        # Almost any factor gives the best bound, and one of these two is rarely an exception.
        for factor, (port, other) in product((1, 2), combinations(range(degree), 2)):
            times = f"{factor} times " * (factor != 1)
            prefix = f"with {times}port {other} merged into port {port}, "
            left = [p for p in range(degree) if p != other]
            yield prefix, merge_ports(table, port, other, factor), Naming(left)


def _by_class(table: Table, naming: Naming) -> Iterator[Argument]:
    if degree_of(table) == 4 and is_rational_multiple(table):
        listed = shipped.four_port_row(form := normal_form(table))
        if listed and listed.certificate:
            reason = f"its class in the atlas has no gadget with {naming.k} = {listed.lower - 1}"
            recheck = f"`gadgetlab certificate {listed.certificate}` checks the proof"
            yield Argument(listed.lower, reason, form.pivots, (Term.CLASS,), recheck)
    if degree_of(table) == shipped.MOST_SETTLED_PORTS:
        form = normal_form(table)
        if (row := shipped.classes()[form.bits]).certificate:
            reason = f"its class, {form.bits}, has no gadget with {naming.k} = {row.least - 1}"
            recheck = f"`gadgetlab certificate {row.certificate}` checks the proof"
            yield Argument(row.least, reason, form.pivots, (Term.CLASS,), recheck)


# Each with the weakest rules under which it holds. Of two equal bounds the first is shown.
ARGUMENTS = (
    (ranks.by_first_value, Rules.TABLE),
    (by_tied_sets, Rules.PAPER),
    (ranks.by_lowest_layer, Rules.COMPLETE),
    (ranks.by_smallest_term, Rules.COMPLETE),
    (_by_class, Rules.COMPLETE),
    (by_pair_graph, Rules.COMPLETE),
    (by_three_pairs, Rules.COMPLETE),
)

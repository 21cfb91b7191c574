"""Lower bounds on k that need no Groebner basis. docs/mathematics.md proves them.

`lower_bound` tries each of ARGUMENTS, at the end of this file, on the target and on smaller tables
that follow from it. An argument yields nothing where it does not apply.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import combinations, count, product
from typing import NamedTuple

import networkx as nx
import sympy

from gadgetlab.algebra.numbers import to_text
from gadgetlab.algebra.quotients import (
    UndecidedError,
    Value,
    as_expression,
    field_values,
    symbolic_factors,
)
from gadgetlab.algebra.zeros import differs_from_1
from gadgetlab.gadgets.designs import shipped
from gadgetlab.gadgets.designs.normal_form import clear_values, normal_form
from gadgetlab.gadgets.designs.tables import (
    Table,
    degree_of,
    is_rational_multiple,
    merge_ports,
    on_ports,
    support,
)
from gadgetlab.gadgets.rules import Rules, port_mask, ports_of
from gadgetlab.gadgets.target import Target
from gadgetlab.search.findings import Step, Term
from gadgetlab.search.proofs import four_ports
from gadgetlab.search.proofs.arguments import Argument, Naming, break_tie

MOST_PORTS_IN_FULL = 6  # past that, only the whole table and its first ports are looked at
MOST_PORTS_CLEARED = 12
# Enough to be exhaustive up to ten ports. Past that any set that was found gives a true bound.
MOST_COMPARISONS = 200_000


class Bound(NamedTuple):
    """A proof that k >= `least`, wherever none of `assumes` is zero."""

    least: int
    step: Step
    assumes: tuple[sympy.Expr, ...] = ()


@lru_cache(maxsize=8)  # it is asked for at every k
def lower_bound(target: Target, rules: Rules) -> Bound:
    """Return the best lower bound that is proven under these rules, for an exact target."""
    t, degree = target.t, target.degree
    known = None if t is None else _clause_bound(degree, rules)
    if known:
        if degree == 1 or not differs_from_1(t):
            return Bound(0, Step(""))
        clause = f"a clause of degree {degree} with {to_text(t) if t.free_symbols else 't'} != 1"
        least, needed = known
        reason = f"{clause} needs k >= {least} (the lower bound, under {needed.phrase})"
        return Bound(least, Step(reason), symbolic_factors([sympy.numer(t - 1)]))
    best = Argument(0, "")
    for prefix, table, naming in _smaller_tables(field_values(target.values), rules):
        ports, loss = degree_of(table), naming.extra
        if ports <= shipped.MOST_SETTLED_PORTS <= best.least + loss:
            continue  # no table on three ports needs more than three
        for argue, needed in ARGUMENTS:
            if not rules.include(needed, ports):
                continue
            with suppress(UndecidedError):
                for found in argue(table, naming):
                    least = found.least - loss
                    if least > best.least:
                        best = found._replace(least=least, reason=prefix + found.reason)
    step = Step(best.reason, best.terms, best.advice)
    return Bound(best.least, step, symbolic_factors(map(as_expression, best.nonzero)))


def _clause_bound(degree: int, rules: Rules) -> tuple[int, Rules] | None:
    """Return the bound for a clause with t != 1 and the rules that it needs, if one is known."""
    if rules.include(Rules.COMPLETE, degree):
        return degree - 1, Rules.COMPLETE
    return (3, Rules.PAPER) if rules is Rules.PAPER and degree >= 5 else None


def _smaller_tables(table: Table, rules: Rules) -> Iterator[tuple[str, Table, Naming]]:
    """Yield the table, and those whose gadgets follow from its gadget.

    Each comes with the words that say how, and with the names of its ports.
    """
    degree = degree_of(table)
    for size in range(degree, 0, -1):
        pool = degree if degree <= MOST_PORTS_IN_FULL or size == degree else MOST_PORTS_IN_FULL
        for ports in combinations(range(pool), size):
            gone = [str(port) for port in range(degree) if port not in ports]
            noun = "ports" if len(gone) > 1 else "port"
            prefix = f"with {noun} {', '.join(gone)} used, " if gone else ""
            yield prefix, on_ports(table, ports), Naming(ports)
        if size == degree <= shipped.MOST_SETTLED_PORTS:
            return
    if rules.include(Rules.COMPLETE, degree - 1):
        for port in range(degree if degree <= MOST_PORTS_IN_FULL else 1):
            others = [other for other in range(degree) if other != port]
            kept = on_ports(table, others, port_mask([port], degree))
            if degree <= MOST_PORTS_IN_FULL:
                prefix = f"making port {port} inner adds one vertex, and then "
                yield prefix, kept, Naming(others, 1)
            # With the loop that clears the first value it can. Multiplying out avoids a division.
            used = on_ports(table, others)
            first = next(iter(support(used)), None)
            if first is not None and kept[first]:
                mixed = [used[first] * f - kept[first] * g for f, g in zip(kept, used, strict=True)]
                yield (
                    f"making port {port} inner, with another loop, adds one vertex, and then ",
                    mixed,
                    Naming(others, 1),
                )
    if degree <= MOST_PORTS_IN_FULL and rules.include(Rules.COMPLETE, degree):
        # Almost any factor gives the best bound, and one of these two is rarely an exception.
        for factor, (port, other) in product((1, 2), combinations(range(degree), 2)):
            times = "" if factor == 1 else f"{factor} times "
            prefix = f"with {times}port {other} merged into port {port}, "
            left = [p for p in range(degree) if p != other]
            yield prefix, merge_ports(table, port, other, factor), Naming(left)


def _by_class(table: Table, naming: Naming) -> Iterator[Argument]:
    """Bound k by the shipped certificate of the table's class, on three or four ports."""
    if degree_of(table) == 4 and is_rational_multiple(table):
        form = normal_form(table)
        listed = shipped.four_port_row(form)
        if listed and listed.certificate:
            reason = f"its class in the atlas has no gadget with {naming.k} = {listed.lower - 1}"
            recheck = f"`gadgetlab certificate {listed.certificate}` checks the proof"
            yield Argument(listed.lower, reason, form.pivots, (Term.CLASS,), recheck)
    if degree_of(table) == shipped.MOST_SETTLED_PORTS:
        form = normal_form(table)
        row = shipped.classes()[form.bits]
        if row.certificate:
            reason = f"its class, {form.bits}, has no gadget with {naming.k} = {row.least - 1}"
            recheck = f"`gadgetlab certificate {row.certificate}` checks the proof"
            yield Argument(row.least, reason, form.pivots, (Term.CLASS,), recheck)


def by_first_value(table: Table, _: Naming) -> Iterator[Argument]:
    """Bound k by 1 if the first value is not 1, the permanent of an empty matrix."""
    if table[0] - 1:
        yield Argument(1, "with no inner vertex the first value would be 1", [table[0] - 1])


def by_lowest_layer(table: Table, naming: Naming) -> Iterator[Argument]:
    """Bound k by the rank of the lowest layer: the smallest sets with a nonzero value.

    With n such sets of m ports, C(k, m) >= n. For m = 1 the tied sets give as much.
    """
    sizes = Counter(mask.bit_count() for mask in support(table))
    size, number = min(sizes.items(), default=(0, 0))
    if size > 1:
        yield Argument(
            next(k for k in count() if math.comb(k, size) >= number),
            f"the smallest sets with a nonzero value have {size} ports, and there "
            f"{'is' if number == 1 else 'are'} {number}, so C({naming.k}, {size}) >= {number}",
            [table[mask] for mask in support(table) if mask.bit_count() == size],
            (Term.SET, Term.BINOMIAL),
        )


def by_smallest_term(table: Table, naming: Naming) -> Iterator[Argument]:
    """Bound k by m - 1, if the normal form is 1 plus terms of m ports or more.

    For m = 2 the tied sets give as much.
    """
    if not table[0] or degree_of(table) > MOST_PORTS_CLEARED:
        return
    form = clear_values(table)
    sizes = Counter(mask.bit_count() for mask in support(form.table)[1:])
    size = min(sizes, default=0)
    if size > 2:
        yield Argument(
            size - 1,
            f"the normal form is 1 plus terms of {size} ports or more, which takes "
            f"{naming.k} >= {size - 1} as a clause does",
            form.pivots,
            (Term.NORMAL_FORM,),
        )


def by_tied_sets(table: Table, naming: Naming) -> Iterator[Argument]:
    """Bound k by the size of the largest set of ports found to hold no tied set.

    A set T is tied if each q in T has a number e with f(I + q) = e f(I) for all I that avoid T.
    Ports that hold no tied set have independent edges to the inner vertices.

    Sets are grown port by port: a set holds no tied set if some port shows it not to be tied, and
    the rest holds none.
    """
    degree, comparisons = degree_of(table), MOST_COMPARISONS
    ceiling = degree - 1 if table[0] else degree  # a first value that is not 0 ties all the ports
    reached: dict[int, list[Value]] = {0: []}
    best, stack = 0, [(0, 1 << place) for place in range(degree)]
    while stack and comparisons > 0 and best.bit_count() < ceiling:
        smaller, bit = stack.pop()
        ports = smaller | bit
        if ports in reached:
            continue
        witness, spent = break_tie(table, ports, bit)
        comparisons -= spent
        if witness is not None:
            reached[ports] = [*reached[smaller], witness]
            best = max(best, ports, key=int.bit_count)
            stack += [(ports, 1 << place) for place in range(degree) if not ports >> place & 1]
    if best:
        names = naming.listed(ports_of(best, degree))
        reason = f"the ports {names} hold no tied set, so {naming.k} >= {best.bit_count()}"
        yield Argument(best.bit_count(), reason, reached[best], (Term.TIED,))


def by_three_pairs(table: Table, naming: Naming) -> Iterator[Argument]:
    """Bound k by 4, if the lowest layer has three pairs and three ports hold no tied set.

    That layer needs rank 3, but with k = 3 those ports leave it rank 2.
    """
    degree = degree_of(table)
    if table[0] or any(table[1 << place] for place in range(degree)):
        return
    pairs = [table[1 << p | 1 << q] for p, q in combinations(range(degree), 2)]
    nonzero = [pair for pair in pairs if pair][:3]
    if len(nonzero) == 3:
        for free in by_tied_sets(table, naming):
            if free.least == 3:
                yield Argument(
                    4,
                    "three ports hold no tied set, and the smallest sets with a nonzero value are "
                    f"three pairs, which together rule out {naming.k} = 3",
                    [*nonzero, *free.nonzero],
                    (Term.SET, Term.TIED),
                )


def by_pair_graph(table: Table, naming: Naming) -> Iterator[Argument]:
    """Bound k by d, and not just d - 1, for d connected ports whose graph has an obstacle.

    The pair graph joins two ports if their pair is not zero in the normal form.
    """
    degree = degree_of(table)
    if degree < 3 or not table[0]:
        return
    graph = nx.Graph()
    for p, q in combinations(range(degree), 2):
        first, second = port_mask([p], degree), port_mask([q], degree)
        if pair := table[first | second] * table[0] - table[first] * table[second]:
            graph.add_edge(p, q, pair=pair / table[0] ** 2)
    for ports in nx.connected_components(graph):
        part = graph.subgraph(ports)
        if obstacle := _obstacle(table, part, naming):
            reason, nonzero = obstacle
            pairs = [pair for _, _, pair in part.edges.data("pair")]
            yield Argument(
                len(ports),
                f"the pair graph connects the ports {naming.listed(ports)}, and {reason}, "
                f"so {naming.k} >= {len(ports)}",
                [table[0], *pairs, *nonzero],
                (Term.PAIR_GRAPH, Term.NORMAL_FORM),
            )


def _obstacle(table: Table, graph: nx.Graph, naming: Naming) -> tuple[str, list[Value]] | None:
    """Return why the connected `graph` has no gadget with k one less than its ports, or None.

    With the reason come the values that it takes to be nonzero.
    """
    blocks = sorted(map(sorted, nx.biconnected_components(graph)))
    for block in blocks:
        for p, q in combinations(block, 2):
            if not graph.has_edge(p, q):
                first, second = naming.ports[p], naming.ports[q]
                return f"{first} and {second} lie on one cycle without being joined", []
    for block in blocks:
        for four in combinations(block, 4):
            if excess := _quartet_relation(graph, *four):
                reason = f"the pairs of {naming.listed(four)} fail the relation for four ports"
                return reason, [excess]
    largest = max(map(len, blocks))
    if largest == 3 and len(graph) <= 4:
        return "it has a triangle, which the certificate class-three-pairs rules out", []
    if largest == 2 and (excess := _beyond_product(table, graph)) is not None:
        return "it is a tree, but the table is not the product of its edges", [excess]
    return None


def _quartet_relation(graph: nx.Graph, p: int, q: int, r: int, s: int) -> Value:
    """Return a value that must be zero for four ports that are all joined.

    It is zero exactly when 1/sqrt(a) + 1/sqrt(b) + 1/sqrt(c) is, for some choice of the roots. Here
    a, b and c are the products over the three ways to split the ports into two pairs.
    """
    a, b, c = (
        graph[p][one]["pair"] * graph[two][three]["pair"]
        for one, two, three in ((q, r, s), (r, q, s), (s, q, r))
    )
    return (a * b + b * c + c * a) ** 2 - a * b * c * (a + b + c) * 4


def _beyond_product(table: Table, tree: nx.Graph) -> Value | None:
    """Return the first difference between the table and the product of its loops and pairs.

    It returns None if they agree.
    """
    ports = sorted(tree)
    own, bits = on_ports(table, ports), {p: 1 << (len(ports) - 1 - n) for n, p in enumerate(ports)}
    factors = [(bit, own[bit] / own[0]) for bit in bits.values()]
    factors += [(bits[p] | bits[q], pair) for p, q, pair in tree.edges.data("pair")]
    product = [own[0], *[own[0] * 0] * (len(own) - 1)]
    for term, weight in factors:
        product = [
            f + weight * product[mask ^ term] if mask & term == term else f
            for mask, f in enumerate(product)
        ]
    return next(filter(None, (f - g for f, g in zip(own, product, strict=True))), None)


# Each with the weakest rules under which it holds. Of two equal bounds the first is shown.
ARGUMENTS = (
    (by_first_value, Rules.TABLE),
    (by_tied_sets, Rules.PAPER),
    (by_lowest_layer, Rules.COMPLETE),
    (by_smallest_term, Rules.COMPLETE),
    (four_ports.by_single_port, Rules.COMPLETE),
    (four_ports.by_disjoint_pairs, Rules.COMPLETE),
    (_by_class, Rules.COMPLETE),
    (by_pair_graph, Rules.COMPLETE),
    (by_three_pairs, Rules.COMPLETE),
    (four_ports.by_isolated_port, Rules.COMPLETE),
)

"""The lemmas that a lower bound may rest on: one row of LEMMAS, at the end, for each.

To add one, write `by_NAME` in check.py to test its hypotheses, a file NAME.tex in `texts/` with its
statement and proof, and a row here. A row only proposes moves. check.py says whether they serve.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import networkx as nx
import sympy

from gadgetlab.algebra.quotients import Value, as_expression
from gadgetlab.appendix.certificates import certificate_record
from gadgetlab.appendix.check import subsets
from gadgetlab.appendix.derivations import Derivation
from gadgetlab.gadgets.designs import shipped
from gadgetlab.gadgets.designs.normal_form import clear_values, normal_form
from gadgetlab.gadgets.designs.tables import is_rational_multiple, support
from gadgetlab.gadgets.rules import port_mask, ports_of
from gadgetlab.search.proofs.certificates import load_certificate

Latex = Callable[[sympy.Expr], str]


class Lemma(NamedTuple):
    """A kind of lower bound.

    `arguments` names the functions of the search's bounds that it stands for. `arrange` yields ways
    to go on to a table that may meet its hypotheses, and `hypotheses` says in LaTeX why the table
    does. Its proof builds on the texts `uses`, in that order.
    """

    arguments: tuple[str, ...]
    arrange: Callable[[Derivation], Iterator[Derivation]]
    hypotheses: Callable[[Derivation, Latex], str]
    uses: tuple[str, ...] = ()


def _value(d: Derivation, places: Sequence[int]) -> Value:
    return d.table[port_mask(places, len(d.ports))]


def _set(d: Derivation, places: Sequence[int]) -> str:
    members = ", ".join(str(port) for port in sorted(d.ports[place] for place in places))
    return rf"\{{{members}\}}" if places else r"\emptyset"


def _g(d: Derivation, places: Sequence[int]) -> str:
    return f"g({_set(d, places)})"


def _stated(d: Derivation, sets: Sequence[Sequence[int]], latex: Latex) -> str:
    """Return the table's values at some sets of places, as formulas with commas between."""
    return ", ".join(f"${_g(d, s)} = {latex(as_expression(_value(d, s)))}$" for s in sets)


def _nonzero_sets(d: Derivation, size: int) -> list[tuple[int, ...]]:
    return [s for s in combinations(range(len(d.ports)), size) if _value(d, s)]


def _as_it_is(d: Derivation) -> Iterator[Derivation]:
    yield d


def _first_value(d: Derivation, latex: Latex) -> str:
    return f"Here {_stated(d, [()], latex)}, which is not $1$."


def _tie_breakers(d: Derivation, q: int, rest: Sequence[int]) -> list[tuple[int, ...]]:
    """Return one or two sets I of `rest` that leave no e with f(I + q) = e f(I), or else none."""
    pairs = {i: (_value(d, i), _value(d, (q, *i))) for i in subsets(rest)}
    first = next((i for i, (used, _) in pairs.items() if used), None)
    for i, (used, kept) in pairs.items():
        if not used and kept:
            return [i]
        if first is not None and pairs[first][0] * kept - pairs[first][1] * used:
            return [first, i]
    return []


def _untied_orders(d: Derivation, count: int) -> Iterator[Derivation]:
    """Yield orders of the ports in which each of the first `count` breaks a tie."""
    orders: dict[frozenset[int], tuple[int, ...]] = {frozenset(): ()}
    for _ in range(count):
        longer = {}
        for order in orders.values():
            rest = [place for place in range(len(d.ports)) if place not in order]
            for q in rest:
                ports = frozenset((*order, q))
                if ports not in longer and _tie_breakers(d, q, [p for p in rest if p != q]):
                    longer[ports] = (*order, q)
        orders = longer
    for order in orders.values():
        yield d.keep([*order, *(place for place in range(len(d.ports)) if place not in order)])


def _no_tied_set(d: Derivation, count: int, latex: Latex) -> str:
    items = []
    for q in range(count):
        sets = [s for i in _tie_breakers(d, q, range(q + 1, len(d.ports))) for s in (i, (q, *i))]
        items.append(rf"\item For $q = {d.ports[q]}$: {_stated(d, sets, latex)}.")
    order = ", ".join(map(str, d.ports[:count]))
    return (
        f"No set $T$ among the ports ${order}$ is tied. For let $q$ be the last of them in $T$. "
        "Then these values, at sets $I$ that avoid $T$ and at $I + q$, leave no number $e_q$.\n"
        + "\n".join([r"\begin{itemize}", *items, r"\end{itemize}"])
    )


def _lowest_layer(d: Derivation, latex: Latex) -> str:
    size = support(d.table)[0].bit_count()
    sets = _nonzero_sets(d, size)
    return (
        f"The smallest sets with a nonzero value have size $m = {size}$: "
        rf"{_stated(d, sets, latex)}. And $\binom{{{d.k}}}{{{size}}} < {len(sets)}$."
    )


def _three_pairs(d: Derivation, latex: Latex) -> str:
    pairs = _stated(d, _nonzero_sets(d, 2)[:3], latex)
    return f"Layers 0 and 1 are zero, and {pairs}. {_no_tied_set(d, 3, latex)}"


def _smallest_terms(d: Derivation) -> Iterator[Derivation]:
    """Yield the table with its loops cleared, on the ports of each smallest term."""
    if d.table[0]:
        d = d.to_form(clear_values(d.table))
        terms = support(d.table)[1:]
        for mask in terms:
            if mask.bit_count() == terms[0].bit_count() > d.k + 1:
                yield d.keep(ports_of(mask, len(d.ports)))


def _clause(d: Derivation, latex: Latex) -> str:
    ends = _stated(d, [(), range(len(d.ports))], latex)
    return f"It has {len(d.ports)} ports, and its only nonzero values are {ends}."


def _components(d: Derivation) -> Iterator[Derivation]:
    """Yield the table with its loops cleared, on each large component of its pair graph."""
    if d.table[0] and len(d.ports) > max(2, d.k):
        d = d.to_form(clear_values(d.table))
        for places in nx.connected_components(nx.Graph(_nonzero_sets(d, 2))):
            if len(places) > d.k:
                yield d.keep(sorted(places))


def _triangles(d: Derivation) -> Iterator[Derivation]:
    for part in _components(d):
        if len(_nonzero_sets(part, 2)) == len(part.ports) <= 4:
            yield _against_triangle(part)


def _against_triangle(d: Derivation) -> Derivation:
    steps = certificate_record(load_certificate("class-three-pairs"))["steps"]
    return replace(d, certificate={"steps": steps})


def _pair_graph(d: Derivation, latex: Latex) -> str:
    return (
        f"Here {_stated(d, [()], latex)}, and layer 1 is zero. The nonzero pairs are "
        f"{_stated(d, _nonzero_sets(d, 2), latex)}, which connect all {len(d.ports)} ports."
    )


def _single_first(d: Derivation) -> Iterator[Derivation]:
    """Yield a table on four ports whose lowest layer is one single port, with that port first."""
    if len(d.ports) == 4 and not d.table[0] and len(singles := _nonzero_sets(d, 1)) == 1:
        yield d.keep(sorted(range(4), key=lambda place: place not in singles[0]))


def _single_factors(d: Derivation) -> Iterator[Derivation]:
    """Yield the same with the other ports' loops cleared, and a certificate for a triangle."""
    for found in _single_first(d):
        for place in range(1, 4):
            if pair := _value(found, (0, place)):
                found = found.add_loop(place, -pair / _value(found, (0,)))
        yield _against_triangle(found) if len(_nonzero_sets(found, 3)) == 3 else found


def _cleared(d: Derivation) -> Iterator[Derivation]:
    if len(d.ports) == 4 and d.table[0]:
        yield d.to_form(clear_values(d.table))


def _nonzero_values(d: Derivation, latex: Latex) -> str:
    sets = [s for size in range(len(d.ports) + 1) for s in _nonzero_sets(d, size)]
    return (
        f"Its nonzero values are {_stated(d, sets, latex)}. From these, \\texttt{{check.py}} "
        "confirms each hypothesis on tied sets."
    )


def _classes(d: Derivation, has_minors: bool) -> Iterator[Derivation]:
    """Yield the normal form with its class's shipped certificate, if that is of this kind."""
    if d.k and (len(d.ports) == 3 or (len(d.ports) == 4 and is_rational_multiple(d.table))):
        form = normal_form(d.table)
        row = shipped.four_port_row(form) if len(form.ports) == 4 else shipped.classes()[form.bits]
        if row and row.certificate:
            proof = load_certificate(row.certificate)
            if proof._problem.inner == d.k and hasattr(proof, "minors") == has_minors:
                yield replace(d.to_form(form), certificate=certificate_record(proof))


def _certificate(d: Derivation, _: Latex) -> str:
    return rf"The certificate in \texttt{{claim.json}} is for $g$ and $k = {d.k}$."


def _ranks(d: Derivation, _: Latex) -> str:
    shapes = sorted({(len(rows[0]), len(rows)) for rows, _ in d.certificate["minors"]})
    kinds = " and ".join(rf"order ${n} > \binom{{{d.k}}}{{{m}}}$ in layer {m}" for m, n in shapes)
    return rf"The minors listed in \texttt{{claim.json}} have {kinds}."


FOUR_PORTS = ("layers", "tied_sets", "four_ports")
# In the order in which they are tried, which is the simplest first.
LEMMAS = {
    "first_value": Lemma(("by_first_value",), _as_it_is, _first_value),
    "clause": Lemma(("by_smallest_term",), _smallest_terms, _clause, ("layers",)),
    "tied_sets": Lemma(
        ("by_tied_sets",),
        lambda d: _untied_orders(d, d.k + 1),
        lambda d, latex: _no_tied_set(d, d.k + 1, latex),
    ),
    "paper_clause": Lemma(("_clause_bound",), _smallest_terms, _clause, ("layers",)),
    "lowest_layer": Lemma(("by_lowest_layer",), _as_it_is, _lowest_layer, ("layers",)),
    "three_pairs": Lemma(
        ("by_three_pairs",), lambda d: _untied_orders(d, 3), _three_pairs, ("layers", "tied_sets")
    ),
    "single_port": Lemma(("by_single_port",), _single_first, _nonzero_values, FOUR_PORTS),
    "single_factor": Lemma(
        ("by_single_port",),
        _single_factors,
        _nonzero_values,
        (*FOUR_PORTS, "single_port", "pair_graph", "certificate", "triangle"),
    ),
    "disjoint_pairs": Lemma(
        ("by_disjoint_pairs",), _cleared, _nonzero_values, (*FOUR_PORTS, "untied")
    ),
    "certificate": Lemma(("_by_class",), lambda d: _classes(d, has_minors=False), _certificate),
    "ranks": Lemma(
        ("_by_class",), lambda d: _classes(d, has_minors=True), _ranks, ("layers", "certificate")
    ),
    "pair_graph": Lemma(("by_pair_graph",), _components, _pair_graph, ("layers", "tied_sets")),
    "triangle": Lemma(
        ("by_pair_graph",),
        _triangles,
        _pair_graph,
        ("layers", "tied_sets", "pair_graph", "certificate"),
    ),
    "isolated_port": Lemma(
        ("by_isolated_port",), _cleared, _nonzero_values, (*FOUR_PORTS, "untied", "two_planes")
    ),
}

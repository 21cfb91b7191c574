"""Arguments that rule out three inner vertices on four ports. docs/mathematics.md proves them.

Each takes a value to be zero only if it is so for all values of its symbols, and lists every value
that it takes not to be. To add one, write it here and give it a row in `bounds.ARGUMENTS`.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from gadgetlab.algebra.quotients import Value
from gadgetlab.gadgets.designs.tables import Table, degree_of, logarithm, on_ports, support
from gadgetlab.gadgets.rules import Ports, port_mask, ports_of
from gadgetlab.search.findings import Term
from gadgetlab.search.proofs.arguments import Argument, Naming, untied

PORTS = range(4)
SINGLES_AND_PAIRS = [*combinations(PORTS, 1), *combinations(PORTS, 2)]


def by_single_port(table: Table, naming: Naming) -> Iterator[Argument]:
    """Bound k by 4, if the lowest layer is one single port and the rest does not fit it.

    With k = 3, F is that port's w times a table, which takes two vertices if it is connected.
    """
    if degree_of(table) != len(PORTS) or table[0]:
        return
    singles = [port for port in PORTS if table[port_mask([port], len(PORTS))]]
    if len(singles) != 1:
        return
    others, bit = [port for port in PORTS if port not in singles], port_mask(singles, len(PORTS))
    witnesses = [untied(table, [port]) for port in others]
    witnesses.append(next(filter(None, (untied(table, p) for p in combinations(others, 2))), None))
    if not all(witnesses):
        return
    port, nonzero = naming.ports[singles[0]], [table[bit], *witnesses]
    lowest = f"{{{port}}} is the only smallest set with a nonzero value"
    for mask in support(table):
        if not mask & bit:
            reason = (
                f"{lowest}, no single port is tied, nor are all pairs in {naming.listed(others)}, "
                f"and {naming.listed(ports_of(mask, len(PORTS)))} has a nonzero value without "
                f"port {port}, so {naming.k} >= 4"
            )
            yield Argument(4, reason, [*nonzero, table[mask]], (Term.SET, Term.TIED))
            return
    terms = _terms(on_ports(table, others, bit))
    if len(terms) >= 3:  # a triangle, or a path and the triple
        reason = (
            f"{lowest}, every set without port {port} has the value 0, and with it kept the other "
            f"ports have a connected pair graph and need 3 inner vertices, so {naming.k} >= 4"
        )
        yield Argument(4, reason, [*nonzero, *terms.values()], (Term.SET, Term.PAIR_GRAPH))


def by_disjoint_pairs(table: Table, naming: Naming) -> Iterator[Argument]:
    """Bound k by 4, if the pair graph is two disjoint edges and neither is tied."""
    shape = _untied_shape(table)
    if shape and len(shape.edges) == 2 and not shape.isolated:
        first, second = map(naming.listed, shape.edges)
        reason = f"the pair graph has just the edges {first} and {second}, and neither is tied"
        yield shape.argument(f"{reason}, so {naming.k} >= 4")


def by_isolated_port(table: Table, naming: Naming) -> Iterator[Argument]:
    """Bound k by 4, if each port that the pair graph leaves isolated lies in two nonzero triples.

    Beside a triangle, one triple is enough.
    """
    shape = _untied_shape(table)
    if not shape or not shape.isolated:
        return
    needed = 1 if len(shape.edges) == 3 else 2
    if all(sum(port in triple for triple in shape.triples) >= needed for port in shape.isolated):
        edges = ("no edge", "1 edge", "2 edges", "3 edges")[len(shape.edges)]
        yield shape.argument(
            f"no set of one or two ports is tied, the pair graph has {edges}, and each port of "
            f"{naming.listed(shape.isolated)} lies on no edge but in {needed} or more nonzero "
            f"triples of the normal form, so {naming.k} >= 4 (by a lemma that rests on Groebner "
            "bases from Singular)"
        )


class _Shape(NamedTuple):
    """The nonzero pairs and triples of a normal form, wherever none of `nonzero` is zero."""

    edges: list[Ports]
    triples: list[Ports]
    nonzero: list[Value]

    @property
    def isolated(self) -> list[int]:
        return [port for port in PORTS if not any(port in edge for edge in self.edges)]

    def argument(self, reason: str) -> Argument:
        return Argument(4, reason, self.nonzero, (Term.PAIR_GRAPH, Term.NORMAL_FORM, Term.TIED))


def _untied_shape(table: Table) -> _Shape | None:
    """Return the shape of a table on four ports, or None unless it meets two hypotheses.

    Its first value is not 0, and no set of one or two ports is tied.
    """
    if degree_of(table) != len(PORTS) or not table[0]:
        return None
    terms = {ports: value for ports, value in _terms(table).items() if len(ports) <= 3}
    edges, triples = ([ports for ports in terms if len(ports) == size] for size in (2, 3))
    # A set is tied unless a term meets it in just one port.
    if all(any(len({*s} & {*t}) == 1 for t in terms) for s in SINGLES_AND_PAIRS):
        return _Shape(edges, triples, [table[0], *terms.values()])
    return None


def _terms(table: Table) -> dict[Ports, Value]:
    """Return the terms of log F with two ports or more. Up to three, they are the normal form's."""
    degree = degree_of(table)
    return {ports_of(mask, degree): term for mask, term in logarithm(table) if mask.bit_count() > 1}

"""The pair-graph bound: when d connected ports need d inner vertices, and not just d - 1.

Two ports are joined if their pair is not zero in the normal form. docs/proofs.md has the proof.
"""

from collections.abc import Iterator
from itertools import combinations

import networkx as nx

from gadgetlab.algebra.quotients import Value
from gadgetlab.gadgets.designs.tables import Table, degree_of, on_ports
from gadgetlab.gadgets.rules import port_mask
from gadgetlab.search.findings import Term
from gadgetlab.search.proofs.ranks import Argument, Naming


def by_pair_graph(table: Table, naming: Naming) -> Iterator[Argument]:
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
    """Why the connected `graph` has no gadget with one inner vertex fewer than it has ports."""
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
    """Zero exactly when 1/sqrt(a) + 1/sqrt(b) + 1/sqrt(c) is, for some choice of the roots."""
    a, b, c = (
        graph[p][one]["pair"] * graph[two][three]["pair"]
        for one, two, three in ((q, r, s), (r, q, s), (s, q, r))
    )
    return (a * b + b * c + c * a) ** 2 - a * b * c * (a + b + c) * 4


def _beyond_product(table: Table, tree: nx.Graph) -> Value | None:
    """The first difference between the table and the product of its loops and its pairs."""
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

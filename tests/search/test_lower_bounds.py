"""No bound may exceed a gadget that exists. Gadgets come first; brute force gives the tables."""

import math
import random
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
import sympy
from oracles import frontier_permanent, signature_error

import gadgetlab as gl
from gadgetlab.algebra.quotients import field_values
from gadgetlab.gadgets.rules import Rules, port_mask, ports_of
from gadgetlab.search.proofs.bounds import Naming, _smaller_tables, by_pair_graph, lower_bound


def bound(values, rules=Rules.COMPLETE):
    return lower_bound(gl.Target.table(values), rules)


def table_of(matrix, degree):
    sets = ([p for p in range(degree) if mask >> (degree - 1 - p) & 1] for mask in range(2**degree))
    kept = ([*ports, *range(degree, len(matrix))] for ports in sets)
    return [frontier_permanent(matrix[np.ix_(vertices, vertices)]) for vertices in kept]


def plant(choose, degree, inner):
    """Clauses on random ports, then random loops. Spare ports are merged away or made inner."""
    made_inner, merged = choose.randint(0, 2), choose.randint(0, 3)
    ports = degree + made_inner + merged
    matrix = np.full((ports + inner - made_inner,) * 2, Fraction(0))
    free = ports
    while free < len(matrix):
        size = choose.randint(2, min(4, len(matrix) - free + 1))
        clause = gl.design([1] * (2**size - 1) + [choose.choice([-1, 0, 2, 3])]).matrix
        places = [*choose.sample(range(ports), size), *range(free, free + size - 1)]
        entries = [[Fraction(str(entry)) for entry in row] for row in clause.tolist()]
        matrix[np.ix_(places, places)] += entries
        free += size - 1
    for port in range(ports):
        matrix[port, port] += choose.randint(-2, 1)
    for _ in range(merged):
        port = choose.randint(1, degree)
        matrix[port] += choose.choice([-1, 1, 2]) * matrix[0]
        matrix[:, port] += matrix[:, 0]
        matrix = matrix[1:, 1:]
    return matrix


@pytest.mark.parametrize(
    ("degree", "inner", "gadgets"),
    [
        (4, 3, 5),
        *(
            pytest.param(*case, marks=pytest.mark.slow)
            for case in ((4, 2, 100), (4, 3, 300), (5, 3, 40))
        ),
    ],
)
def test_planted_gadgets(degree, inner, gadgets):
    choose, bounds = random.Random(gadgets), []
    for _ in range(gadgets):
        matrix = plant(choose, degree, inner)
        table = table_of(matrix, degree)
        assert signature_error(matrix, table) == 0
        bounds.append(bound(table).least)
    assert max(bounds) == inner


def with_pairs(degree, weights):
    """One inner vertex for each pair, which gives the product of all 1 + c w_p w_q."""
    matrix = np.full((degree + len(weights),) * 2, sympy.S.Zero)
    for vertex, ((p, q), c) in enumerate(weights.items(), degree):
        clause = gl.clause_gadget(2).matrix.subs(sympy.Symbol("t"), c + 1) - sympy.diag(1, 1, 0)
        matrix[np.ix_([p, q, vertex], [p, q, vertex])] += np.array(clause)
    return [sympy.expand(value) for value in table_of(matrix, degree)]


def test_symbols_on_a_tree_and_on_a_cycle():
    a, b, c, d = sympy.symbols("a b c d")
    path = {(0, 1): a, (1, 2): b, (2, 3): c}
    for weights in path, path | {(0, 3): d}:
        found = bound(with_pairs(4, weights))
        assert found.least == len(weights)
        assert set(found.assumes) == set(weights.values())


def test_a_tree_needs_one_more_only_where_it_is_no_product():
    a, b, c, e = sympy.symbols("a b c e")
    *values, last = with_pairs(4, {(0, 1): a, (1, 2): b, (2, 3): c})
    found = bound([*values, e])
    assert found.least == 4
    assert sympy.prod(found.assumes).subs(e, last) == 0


def test_four_joined_ports_need_four_unless_the_relation_holds():
    def least(first, second, third):
        pairs = dict.fromkeys(combinations(range(4), 2), 1) | {
            (0, 1): first,
            (0, 2): second,
            (0, 3): third,
        }
        values = [1] + [0] * 15
        for (p, q), weight in pairs.items():
            values[8 >> p | 8 >> q] = weight
        return bound(values).least

    assert (least(4, 4, 1), least(4, 4, 2)) == (3, 4)  # 1/2 + 1/2 = 1


@pytest.mark.parametrize("degree", [2, 5, 9])
def test_or_parity_and_exactly_one_need_a_vertex_for_each_port(degree):
    counts = [mask.bit_count() for mask in range(2**degree)]
    for table in [n > 0 for n in counts], [n % 2 for n in counts], [n == 1 for n in counts]:
        assert bound(list(map(int, table)), Rules.PAPER).least == degree


def test_the_best_bound_is_shown_whatever_the_limit(command):
    assert command("minimal", "a&b&c&d", "--max-inner", "0")[1]["lower"] == 4


def test_an_argument_on_a_smaller_table_speaks_of_the_target():
    (evidence,) = gl.decide(4, 1, rules="paper").evidence
    assert evidence.endswith("C(k + 1, 3) >= 1")
    table = [1, 0, 0, 2, 0, 3, 5, 7, 0, 11, 13, 17, 19, 23, 29, 31]
    (reason,) = by_pair_graph(field_values(gl.Target.table(table).values), Naming((1, 2, 4, 5), 1))
    assert "the ports {1, 2, 4, 5}" in reason.reason and reason.reason.endswith("k + 1 >= 4")


def test_each_smaller_table_is_named_by_the_ports_that_it_has():
    weights = (2, 3, 5, 7)  # of the ports, in a table that is their product
    values = [math.prod(weights[p] for p in ports_of(mask, 4)) for mask in range(16)]
    for words, table, naming in _smaller_tables(list(map(Fraction, values)), Rules.COMPLETE):
        assert naming.extra == ("inner" in words)
        for place, port in enumerate(naming.ports):
            if table[0] and f"into port {port}" not in words:
                assert table[port_mask([place], len(naming.ports))] == table[0] * weights[port]

"""The gadget with 2d + 1 inner vertices, and the evaluator that checks it."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import flint
import numpy as np
import pytest
import sympy
from cell_gadgets import heralded_signature
from oracles import frontier_permanent, realises

import gadgetlab as gl
from gadgetlab.gadgets.checks import repeated_columns
from gadgetlab.gadgets.checks.values import ClaimedMatrix
from gadgetlab.gadgets.designs.symmetric import symmetric_entries, symmetric_form
from gadgetlab.gadgets.designs.tables import entangled_ports
from gadgetlab.gadgets.designs.tuning import tuned_program
from gadgetlab.gadgets.rules import Rules

DIGITS = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9, 3, 2]


def majority(degree):
    return gl.Target.by_count([int(2 * kept > degree) for kept in range(degree + 1)])


def spread(counts):
    return [counts[point.bit_count()] for point in range(2 ** (len(counts) - 1))]


def moved(random, counts, idle=0):
    """The symmetric table with idle ports, in a random order, with each port moved at random."""
    degree = len(counts) - 1
    table = np.zeros((2**degree, 2**idle), object)
    table[:, 0] = spread(counts)
    table = table.reshape([2] * (degree + idle)).transpose(random.permutation(degree + idle))
    for port in range(degree + idle):
        used, kept = np.moveaxis(table, port, 0)
        kept *= int(random.choice([1, -1, 2, 3]))
        kept += used * int(random.integers(-2, 3))
    return table.ravel().tolist()


def constructed(values):
    form = symmetric_form(list(map(flint.fmpq, values)))
    return gl.Gadget(symmetric_entries(form), values)


@pytest.mark.parametrize("counts", [[3, 5, 7], [0, 0, 1, 1], [0, 0, 0, 1], [2, -1, 0, 7]])
def test_the_construction_meets_the_definition(counts):
    gadget = constructed(spread(counts))
    assert gadget.inner == 2 * len(counts) - 1
    assert realises(gadget)


@pytest.mark.slow
def test_every_move_of_a_symmetric_table_is_found():
    random = np.random.default_rng(0)
    for counts in product((0, 1), repeat=4):
        values = moved(random, counts, idle=sum(counts) % 2)
        if entangled_ports(list(map(flint.fmpq, values))):
            gadget = constructed(values)
            assert gadget.inner <= 7
            assert realises(gadget)
    for counts in [*random.integers(2, size=(16, 6)).tolist(), DIGITS[:7], DIGITS[:9]]:
        values = moved(random, counts, idle=sum(counts) % 2)
        assert gl.design(values).inner <= 2 * len(counts) - 1


def test_a_table_that_is_nearly_symmetric_is_not_taken_for_one():
    values = moved(np.random.default_rng(1), DIGITS[:6])
    for point in range(1, 31):
        table = [flint.fmpq(value + (place == point)) for place, value in enumerate(values)]
        assert symmetric_form(table) is None


@pytest.mark.slow
def test_no_program_has_fewer_cells_than_the_bound_that_spares_tuning():
    random, spared = np.random.default_rng(2), 0
    for trial in range(15):
        bases = random.choice([0, 1, -1, 2, 3], trial % 5 + 1, replace=False).tolist()
        counts = [sum(base**kept for base in bases) for kept in range(9)]
        counts[-1 - trial % 3] += trial % 2
        table = list(map(flint.fmpq, spread(counts)))
        form, program = symmetric_form(table), tuned_program(table)
        assert form.fewest_cells <= len(program.cells)
        assert gl.design(spread(counts)).inner <= min(17, program.inner)
        spared += form.fewest_cells > form.inner
    assert 2 < spared < 13


def test_symbols_cost_no_vertex_and_no_assumption():
    gadget = gl.design(gl.Target.by_count([f"f{kept}" for kept in range(6)]))
    assert gadget.inner == 11
    assert all(entry.is_polynomial() for entry in gadget.matrix)
    matrix = gadget.at(define={f"f{kept}": DIGITS[kept] for kept in range(6)}).matrix
    entries = np.array([[Fraction(str(entry)) for entry in row] for row in matrix.tolist()])
    for kept in range(6):
        lines = [*range(5 - kept, 16)]
        assert frontier_permanent(entries[np.ix_(lines, lines)]) == DIGITS[kept]


@pytest.mark.slow
@pytest.mark.parametrize("degree", [12, 16])
def test_a_bare_matrix_verifies_in_any_order_and_a_damaged_one_does_not(degree):
    target, random = majority(degree), np.random.default_rng(degree)
    gadget = gl.design(target)
    assert gadget.inner == 2 * degree + 1
    rows, columns = (random.permutation(gadget.matrix.rows).tolist() for _ in range(2))
    ports = [(columns.index(port), rows.index(port)) for port in range(degree)]
    shuffled = gadget.matrix.extract(rows, columns).tolist()
    report = gl.verify(shuffled, target, ports=ports)
    assert (report.valid, report.certainty) == (True, "exact")
    found = gl.signature(shuffled, ports=ports)
    assert (found.values, found.crossings, found.name) == (target.values, (), "majority")
    for place in [(-1, -1), (-2, degree + 1), (1, 1), (degree + 1, degree + 1), (1, -1), (1, 2)]:
        damaged = gadget.matrix.as_mutable()
        damaged[place] += 1
        report = gl.verify(damaged, target)
        assert (report.valid, report.certainty) == (False, "exact")


@pytest.mark.slow
def test_a_sum_through_it():
    names = [f"x{port}" for port in range(16)]
    total = gl.amplitude("pi*x0*x1", attach=[(gl.design(majority(16)), names)], exact=True)
    assert total == sum((-1) ** (x[0] * x[1]) for x in product((0, 1), repeat=16) if sum(x) > 8)


def degenerate_matrix(random, degree):
    """Cells of any weights, and dense rows with repeated, proportional or zero columns."""
    dense = degree + int(random.integers(2))
    order = 2 * degree + dense
    matrix = np.zeros((order, order), object)
    kinds = random.integers(-1, 3, (dense, 3))[:, random.integers(3, size=order)]
    matrix[2 * degree :] = (kinds * random.choice([1, 1, -2, 3, 0], order)).tolist()
    for port in range(degree):
        columns = [degree + port, 2 * degree + port]
        if random.random() < 0.1:  # a column that may be another cell's
            columns[1] = 2 * degree
        pools = [1, 2, -1], [1, 1, 1, 3, 3, 0], [1, 1, -2, 0], [1, 1, -2, 5, 0], [0, 1, 2]
        x, y, link, share, loop = (int(random.choice(pool)) for pool in pools)
        matrix[degree + port, [*columns, port]] = x, y, link
        matrix[port, [*columns, port]] = share * x, -share * y, loop
    for _ in range(random.integers(3)):
        matrix[tuple(random.integers(order, size=2))] += 1
    rows, columns = ([*range(degree), *degree + random.permutation(order - degree)] for _ in "rc")
    matrix = matrix[np.ix_(rows, columns)]
    return matrix.T if random.random() < 0.3 else matrix


def compare_with_expansion(seed, count):
    """Return how often the evaluator settled every condition, by the number of loose ports."""
    random, settled = np.random.default_rng(seed), [0, 0, 0]
    for _ in range(count):
        degree = int(random.integers(1, 4))
        matrix = degenerate_matrix(random, degree)
        truth = heralded_signature(matrix, degree)
        for rules in Rules:
            claimed = replace(ClaimedMatrix.of(gl.Gadget(matrix, degree), rules), target=None)
            vars(claimed).update(work=np.inf, is_too_large=True)
            if not repeated_columns.has_separate_cells(claimed):
                continue
            found, unlisted = {}, np.inf
            for evaluation in repeated_columns.by_repeated_columns(claimed):
                values, unlisted = evaluation.values, evaluation.unlisted_error
                found |= {
                    k: values.value(n, claimed.claim) for n, k in enumerate(values.conditions)
                }
            assert all(truth[kept] == value for kept, value in found.items())
            if unlisted == 0:
                assert not any(truth[k] for k in rules.conditions(degree) if k not in found)
                settled[len(claimed.cells.loose)] += 1
    return settled


def test_the_evaluator_on_a_few_degenerate_matrices():
    assert sum(compare_with_expansion(0, 6)) > 0


@pytest.mark.slow
def test_the_evaluator_on_many_degenerate_matrices():
    none, one, two = compare_with_expansion(1, 250)
    assert min(none, one) > 100
    assert two > 0


@pytest.mark.slow
def test_roots_and_quotients_of_symbols():
    counts = ["1/a", "sqrt(2)", "pi", "a/(a + b)", "exp(I*pi/7)", "3", "b", "1", "2^(1/3)"]
    gadget = gl.design(gl.Target.by_count(counts))
    assert gadget.inner == 17
    point = {"a": 2, "b": 5}
    entries = gadget.at(define=point).to_numpy()
    for kept, value in enumerate(counts):
        lines = [*range(8 - kept, 25)]
        wanted = complex(sympy.sympify(value).subs(point))
        assert abs(gl.permanent(entries[np.ix_(lines, lines)]) - wanted) < 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("degree", [4, 5, 8])
def test_the_lower_bounds_of_thresholds(degree):
    def is_refuted(counts, inner):
        target = gl.Target.by_count(list(map(int, counts)))
        return gl.decide(target, inner).verdict == "impossible"

    kept = np.arange(degree + 1)
    for m in range(1, degree):
        assert is_refuted(kept >= m, degree - 1)
        assert is_refuted(kept == m, degree - 1)
        assert is_refuted(kept <= m, degree - 3)


@pytest.mark.slow
def test_integer_weights_cost_no_vertex():
    gadget = gl.design(majority(12), weights="integer")
    assert gadget.inner == 25
    assert all(entry.is_Integer for entry in gadget.matrix)

"""Each shortcut of the checks agrees with plain expansion on degenerate matrices."""

import json
import warnings
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import sympy
from cell_gadgets import heralded_signature

import gadgetlab as gl
from gadgetlab.gadgets.checks.krawczyk import certify_gadget
from gadgetlab.gadgets.rules import Rules

INPUTS = Path(__file__).parent / "inputs"
HUGE = 10**17


def degenerate_cells(random, degree, inner):
    """Cells of weight 0 or with one column, cells that repeat, and cells that serve two ports."""
    order = degree + inner
    matrix = random.integers(-2, 4, (order, order)).astype(object)
    matrix[:degree] = np.eye(degree, order, dtype=int) * random.integers(0, 3, (degree, 1))
    columns = degree + random.permutation(inner)[:2]
    for place, row in enumerate(degree + random.permutation(inner)[: random.integers(1, inner)]):
        if random.random() < 0.8:
            columns = degree + random.permutation(inner)[:2]
        x, y, g = (int(random.choice(pool)) for pool in ([1, 2, -1], [0, 1, 1, 3], [0, 1, -2]))
        matrix[row] = 0
        matrix[row, [*columns, place % degree]] = x, y, g
        for port in range(degree) if g == 0 and random.random() < 0.3 else [place % degree]:
            a = int(random.choice([1, 1, -2, HUGE]))
            matrix[port, columns] += np.array([a * x, -a * y], object)
    return matrix


def with_vertex(matrix, loop):
    larger = np.zeros((len(matrix) + 1,) * 2, object)
    larger[:-1, :-1], larger[-1, -1] = matrix, loop
    return larger


def with_chain(random, matrix):
    """A new vertex takes over a part of one row."""
    row, loop = random.integers(len(matrix)), int(random.choice([1, 1, 1, 2, 0]))
    matrix = with_vertex(matrix, loop)
    part = random.integers(-1, 2, len(matrix) - 1) * (random.random(len(matrix) - 1) < 0.4)
    matrix[-1, :-1], matrix[row, -1] = part.tolist(), 1
    matrix[row, :-1] -= part.astype(object)
    return matrix


def degenerate_matrix(random, degree):
    matrix = degenerate_cells(random, degree, int(random.integers(2, 6)))
    if random.random() < 0.3:
        matrix[tuple(random.integers(len(matrix), size=2))] += 1
    for _ in range(random.integers(3)):
        matrix = with_chain(random, matrix)
        matrix = matrix.T if random.random() < 0.2 else matrix
    return matrix.T if random.random() < 0.4 else matrix


def padded(matrix, lone_loops):
    """Past 20 vertices nothing is expanded as a whole, so the shortcuts must answer."""
    for _ in range(lone_loops):
        matrix = with_vertex(matrix, 1)
    return matrix.tolist()


def own_table(truth, degree):
    return [truth[kept] for kept in Rules.TABLE.conditions(degree)]


def wanted_values(table, rules):
    conditions = rules.conditions(len(table).bit_length() - 1)
    return dict(zip(conditions, [*table, *[0] * len(conditions)], strict=False))


def compare_exact_verdicts(seed, count):
    random, verdicts = np.random.default_rng(seed), []
    for _ in range(count):
        degree = int(random.integers(1, 4))
        matrix = degenerate_matrix(random, degree)
        truth = heralded_signature(matrix, degree)
        table, large = own_table(truth, degree), padded(matrix, int(random.choice([8, 20])))
        table[random.integers(len(table))] += int(random.random() < 0.3)
        for rules in Rules:
            wanted = wanted_values(table, rules)
            report = gl.verify(large, table, rules=rules)
            assert report.certainty == "exact"
            assert report.valid == all(truth[kept] == value for kept, value in wanted.items())
            assert all(c.found == truth[c.rows, c.columns] for c in report.conditions)
            verdicts.append(report.valid)
        found = gl.signature(large, degree)
        assert list(found.values) == own_table(truth, degree)
        for rules in found.rules:
            assert not any(truth[kept] for kept in rules.conditions(degree)[len(table) :])
        assert all(c.value == truth[c.rows, c.columns] != 0 for c in found.crossings)
    return verdicts


def test_exact_verdicts_on_a_few_degenerate_matrices():
    assert set(compare_exact_verdicts(0, 4)) == {True, False}


@pytest.mark.slow
def test_exact_verdicts_on_many_degenerate_matrices():
    verdicts = compare_exact_verdicts(1, 150)
    assert min(verdicts.count(True), verdicts.count(False)) > 100


@pytest.mark.slow
def test_a_factor_is_found_exactly_when_there_is_one():
    random, verdicts = np.random.default_rng(2), []
    for _ in range(80):
        matrix = degenerate_matrix(random, 2)
        truth = heralded_signature(matrix, 2)
        own = own_table(truth, 2)
        table = [Fraction(value, 3) for value in own]
        table[random.integers(4)] += int(random.random() < 0.4)
        pairs = list(zip(own, table, strict=True))
        fits = all(a * d == b * c for a, b in pairs for c, d in pairs)
        fits &= all((a == 0) == (b == 0) for a, b in pairs)
        for rules in Rules.TABLE, Rules.HERALDED:
            crossings = [truth[kept] for kept in rules.conditions(2)[4:]]
            report = gl.verify(padded(matrix, 20), table, rules=rules, up_to_scale=True)
            assert report.valid == (fits and not any(crossings))
            verdicts.append(report.valid)
    assert min(verdicts.count(True), verdicts.count(False)) > 30


@pytest.mark.slow
def test_floats_are_never_judged_against_the_truth():
    """One row is divided by 2^20, so that its entries are floats that print exactly."""
    random, verdicts = np.random.default_rng(3), []
    for _ in range(100):
        matrix = degenerate_matrix(random, 2)
        truth = heralded_signature(matrix, 2)
        table, entries = own_table(truth, 2), padded(matrix, int(random.choice([1, 20])))
        entries[-1][-1] = 2.0**-20
        table[random.integers(4)] += int(random.random() < 0.4)
        for rules in Rules:
            wanted = wanted_values(table, rules)
            report = gl.verify(entries, [Fraction(value, 2**20) for value in table], rules=rules)
            floor = min(2**20, max(map(abs, table))) or 2**20
            errors = [abs(truth[k] - value) / max(abs(value), floor) for k, value in wanted.items()]
            assert report.valid is not (max(errors) > 1e-9)
            verdicts.append(report.valid)
    assert min(verdicts.count(True), verdicts.count(False)) > 80


@pytest.mark.slow
def test_what_is_certified_meets_all_of_its_conditions():
    """The table is moved a little, so that the entries must move to meet it."""
    random, certified = np.random.default_rng(4), 0
    for _ in range(400):
        degree = int(random.integers(1, 3))
        matrix = degenerate_cells(random, degree, int(random.integers(3, 7)))
        matrix[abs(matrix) > 100] //= HUGE
        matrix = with_vertex(matrix.T if random.random() < 0.3 else matrix, 2)
        own = own_table(heralded_signature(matrix, degree), degree)
        table = [value + random.normal() / 1000 for value in own]
        rules = list(Rules)[random.integers(4)]
        if gadget := certify_gadget(gl.Gadget(matrix.astype(float), table, rules=rules)):
            truth = heralded_signature(np.array(gadget.matrix, complex), degree)
            for asked in Rules:
                if gl.verify(gadget, rules=asked).certainty == "certified":
                    wanted = wanted_values(table, asked)
                    assert max(abs(truth[kept] - wanted[kept]) for kept in wanted) < 1e-9
            certified += 1
    assert certified > 60


def test_a_cell_of_weight_zero_may_not_move_in_a_box():
    stored = json.loads((INPUTS / "weightless-cell.json").read_text())
    matrix = np.array([[int(entry) for entry in row] for row in stored["matrix"]], object)
    assert own_table(heralded_signature(matrix, 2), 2) == [200, 800, 200, 800]
    with pytest.warns(gl.GadgetlabWarning, match="fails Krawczyk's test"):
        report = gl.verify(INPUTS / "weightless-cell.json")
    assert [(int(c.wanted), int(c.found)) for c in report.failures] == [(807, 800)]
    assert report.valid is False


def test_a_folded_transpose_keeps_the_heralded_rules():
    matrix = np.array([[1, 0, 0, -1], [1, 0, 1, 2], [1, 0, 1, 0], [-1, 0, 2, -1]], object)
    truth, wanted = heralded_signature(matrix, 2), wanted_values([-1, 0, -2, 0], Rules.HERALDED)
    assert truth == wanted
    assert gl.verify(padded(matrix, 20), [-1, 0, -2, 0], rules="heralded").valid is True


@pytest.mark.parametrize(
    ("last", "radius", "frozen", "is_true"),
    [
        ("1.00000000000000005", 1e-25, [(0, 1), (1, 0)], False),
        ("1.00000000000000005", 1e-15, [(0, 1), (1, 0)], True),
        ("1.0000000000000000000000000001", 1e-25, [(0, 1), (1, 0)], True),
        ("1 + 1/10^20", 1e-25, [(0, 1), (1, 0)], False),
        ("1 + sqrt(2)/10^30", 1e-25, [(0, 1), (1, 0)], True),
    ],
)
def test_a_radius_is_measured_from_the_entry_as_written(last, radius, frozen, is_true):
    """The value with the port used is the last entry, so that must be exactly 1."""
    with pytest.warns(gl.GadgetlabWarning, match="fails Krawczyk's test"):
        gadget = gl.load_gadget(INPUTS / "tiny-radius.json")
        assert gl.verify(gadget).certainty == "numerical"
    box = gadget.box._replace(radius=radius, frozen=tuple(frozen))
    with warnings.catch_warnings(action="ignore"):
        report = gl.verify(replace(gadget, matrix=[["2", "1"], ["1", last]], box=box))
    assert (report.certainty == "certified") is is_true


@pytest.mark.parametrize(
    ("edge", "first"), [("1.00000000000000005", "2"), ("1 + 1/10^18", "2"), ("0.1", "2.9")]
)
def test_a_frozen_entry_is_not_rounded_unseen(edge, first):
    """With the edge rounded to a double, each would be a gadget to a relative 1e-25."""
    first = sympy.Rational(3 - Fraction(0.1)) if edge == "0.1" else first
    box = gl.load_gadget(INPUTS / "tiny-radius.json").box
    gadget = gl.Gadget([[first, edge], ["1", "1"]], [1, 3], box=box)
    with pytest.warns(gl.GadgetlabWarning, match="fails Krawczyk's test"):
        assert gl.verify(gadget).certainty != "certified"


def test_digits_that_floats_lose_are_not_taken_to_cancel():
    row, table = [-0.1234567, 0.1234567], [0.1234567, 0]
    assert gl.verify([[10**12, 10**12], row], table).valid is True
    assert gl.verify([[10**12 + Fraction(1, 10**5), 10**12], row], table).valid is None


def test_a_long_decimal_is_not_rounded_into_the_closed_form():
    gadget = gl.clause_gadget(24, 0.5)
    matrix = gadget.matrix.as_mutable()
    assert gl.verify(gadget).valid is True
    matrix[30, 31] = sympy.Rational(1, 10**400)
    matrix[30, 30] = 1 + sympy.Rational(1, 10**17)
    with pytest.raises(gl.LimitError):
        gl.verify(matrix, gadget.target)


@pytest.mark.parametrize(
    ("matrix", "target", "options"),
    [
        ("[7]", "1,(x+y+z+w+1)^40", {}),
        ("[1 2 3;4 5 6;7 8 9]", "0,0,0,(x+y+z+w+1)^40", {"rules": "heralded"}),
        ("[2.0 0;0 1]", "1,2^1024", {}),
        ("[2.0 0;0 1]", "1,exp(710)", {"edges": [(0, 0)]}),
        ("[2.0 0 0;0 1e170 0;0 0 1e170]", "1,3", {"up_to_scale": True}),
        ("[1 0 0;0 1e-200 0;0 0 1e-200]", "1e-400,-5e-400", {}),
        ("[1 0 0 0;0 1e-200 0 0;0 0 1e-200 0;0 0 0 1.1e300]", "0,1e-100", {}),
    ],
)
def test_a_comparison_out_of_reach_is_never_a_pass(matrix, target, options):
    try:
        valid = gl.verify(matrix, target, **options).valid
    except gl.LimitError:
        valid = None
    assert valid is not True


def test_a_factor_that_underflows_is_no_refutation():
    report = gl.verify("[2 0;0 1/10^400]", "1.0,2.0", up_to_scale=True)
    assert report.valid and report.scale == sympy.Rational(1, 10**400)
    with pytest.raises(gl.LimitError, match="too small for floats"):
        gl.verify("[2.0 0 0;0 1e-170 0;0 0 1e-170]", "1,2", up_to_scale=True)
    found = gl.signature("[1e-200 0 0;0 1e-200 0;0 0 1e-200]", 1)
    assert (found.name, found.certainty) == (None, "undecided")


def test_a_term_is_not_noise_for_being_small_beside_another():
    x = sympy.Symbol("x")
    (_, value), wanted = gl.signature("[x 1; 2.5e9 1]", 1).values, x + 2_500_000_000
    assert sympy.nsimplify(value) == wanted
    assert sympy.degree(gl.signature("[(x+1.0)^40]", 1).values[1].expand()) == 40

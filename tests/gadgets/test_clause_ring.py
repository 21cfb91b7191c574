"""A clause under the paper's rules: the ring of d / 2 inner vertices, and its evaluator."""

from fractions import Fraction
from math import factorial

import numpy as np
import pytest
import sympy
from oracles import frontier_permanent

import gadgetlab as gl
from gadgetlab.gadgets.checks import clause_ring
from gadgetlab.gadgets.checks.values import ClaimedMatrix
from gadgetlab.gadgets.closed_forms import ring_for
from gadgetlab.gadgets.rules import Rules
from gadgetlab.search.proofs.bounds import lower_bound


def clause(degree, t):
    return gl.Target.by_count([1] * degree + [t])


def fractions(matrix):
    return np.array([[Fraction(str(entry)) for entry in row] for row in matrix.tolist()])


def value(matrix, degree, rows, columns):
    inner = range(degree, len(matrix))
    return frontier_permanent(matrix[np.ix_([*rows, *inner], [*columns, *inner])])


def is_clause(matrix, degree):
    """Whether the paper's rules hold, whatever the value with all ports kept."""
    return all(
        value(matrix, degree, rows, columns) == (rows == columns)
        for rows, columns in Rules.PAPER.conditions(degree)
        if len(rows) < degree
    )


@pytest.mark.parametrize(
    "degree", [4, 5, *(pytest.param(d, marks=pytest.mark.slow) for d in (6, 7))]
)
def test_the_ring_meets_algorithm_1_and_no_more(degree):
    gadget, ports = gl.design(clause(degree, 7), rules="paper"), range(degree)
    matrix = fractions(gadget.matrix)
    assert (gadget.inner, gadget.rules) == ((degree + 1) // 2, "paper")
    assert is_clause(matrix, degree)
    assert value(matrix, degree, ports, ports) == 7
    assert value(matrix, degree, (2, 3), (0, 1) if degree < 6 else (4, 5)) == 1
    assert "can give wrong sums" in str(gadget)


@pytest.mark.slow
@pytest.mark.parametrize("theta", [None, "pi", "pi/7", 0.3])
def test_every_angle_from_every_command(theta):
    for degree in 2, 3, 4, 7:
        target, inner = gl.Target.clause(degree, theta), (degree + 1) // 2
        assert gl.design(target, rules="paper").inner == inner
        assert gl.decide(target, inner, rules="paper").verdict == "exists"
    result = gl.minimal(gl.Target.clause(6, theta), rules="paper", timeout=1)
    assert (result.lower, result.upper) == (3, 3)
    assert "can give wrong sums" in str(result.gadget)


@pytest.mark.slow
@pytest.mark.parametrize("degree", [9, 11, 64])
def test_high_degrees(degree):
    gadget = gl.design(degree, rules="paper")
    assert gadget.inner == (degree + 1) // 2
    assert gl.decide(degree, gadget.inner, rules="paper").verdict == "exists"
    assert gl.verify(gadget.matrix, degree).valid is False


def test_other_rules_get_no_ring():
    assert gl.design(4).inner == 3
    assert gl.design(gl.Target.clause(4, 0), rules="paper").inner == 0
    with pytest.raises(gl.InputError, match="heralded"):
        gl.design(4, rules="heralded")


@pytest.mark.slow
def test_the_encoder_never_takes_it_unasked(tmp_path, monkeypatch):
    monkeypatch.setenv("GADGETLAB_CACHE", str(tmp_path))
    gl.design(4, rules="paper").save("ring")
    gl.design(gl.Target.clause(4, "pi"), rules="paper").save("ring-at-pi")
    gl.minimal(gl.Target.clause(4, "pi"), rules="paper")
    quartics = "pi*(a*b*c*d + a*b*c*f + a*b*d*f + a*c*d*f + b*c*d*f)"
    assert gl.amplitude(quartics, exact=True) == 20
    sign = gl.Target.clause(4, "pi")
    assert gl.encode("0*a", attach=[(sign, list("abcd"))], exact=True).vertices == 4 + 7
    assert gl.design(sign).inner == gl.minimal(sign).upper == 3
    with pytest.raises(gl.InputError, match="claims only the paper's rules"):
        gl.amplitude(quartics, gadgets=["ring"], exact=True)
    twice = [("ring-at-pi", list("abcd"))] * 2  # the two signs cancel, so the sum is 16
    assert gl.amplitude("0*a", attach=twice, exact=True, allow_invalid=True) != 16


def product_of_factors(random, degree):
    """Factors on any rows and columns: a ring, several rings, or one that passes on one port."""
    sizes = [2 + degree % 2] + [2] * (degree // 2 - 1)
    rows, columns = (np.split(random.permutation(degree), np.cumsum(sizes)[:-1]) for _ in "rc")
    matrix, used = np.zeros((degree + (degree + 1) // 2,) * 2, object), degree
    matrix[range(degree), range(degree)] = 1
    for size, own_rows, own_columns in zip(sizes, rows, columns, strict=True):
        factor = fractions(gl.design(clause(size, int(random.choice([2, -1, 0])))).matrix)
        factor[range(size), range(size)] -= 1
        inner, used = range(used, used + size - 1), used + size - 1
        matrix[np.ix_([*own_rows, *inner], [*own_columns, *inner])] += factor
    return matrix


@pytest.mark.slow
def test_the_evaluator_agrees_with_expansion():
    random, answers = np.random.default_rng(0), []
    for trial in range(240):
        degree = int(random.choice([4, 4, 5, 6]))
        if trial % 3:
            matrix = product_of_factors(random, degree)
        else:
            matrix = fractions(ring_for(clause(degree, 3), Rules.PAPER).matrix)
            matrix[tuple(random.integers(len(matrix), size=2))] += trial % 4 > 0
        gadget = gl.Gadget(sympy.Matrix(matrix), clause(degree, 3))
        for rules in Rules.PAPER, Rules.COMPLETE:
            claimed = ClaimedMatrix.of(gadget, rules)
            for values, _, unlisted, _ in clause_ring.by_ring(claimed):
                for place, kept in enumerate(values.conditions):
                    assert values.value(place, claimed.claim) == value(matrix, degree, *kept)
                assert (unlisted == 0) == (rules is Rules.PAPER)
                assert unlisted or is_clause(matrix, degree)
                answers.append(trial % 3 > 0)
    assert min(answers.count(True), answers.count(False)) > 20
    assert len(answers) < 240


def test_two_inner_vertices_are_refuted_just_from_degree_5_and_for_the_papers_rules():
    for degree in 5, 8, 64:
        assert lower_bound(gl.Target.clause(degree), Rules.PAPER).least == 3
    assert lower_bound(gl.Target.clause(4), Rules.PAPER).least == 2
    assert lower_bound(clause(5, 1), Rules.PAPER).least == 0
    assert lower_bound(clause(5, -1), Rules.TABLE).least == 0


def test_the_layers_that_the_refutation_starts_from():
    """With two inner vertices and no layer 1, layer n is a multiple of z^(n-2) (h - z^2/n)."""
    random, (a, b) = np.random.default_rng(0), sympy.symbols("a b")
    matrix = random.integers(-3, 4, (7, 7)).astype(object)
    matrix[5:, 5:], minors = [[2, 3], [-1, 2]], np.array([[2, 3], [-1, 2]])
    x, y = matrix[:5, 5:], matrix[5:, :5]
    matrix[:5, :5] = -x @ minors @ y
    z, h = np.array([1, a]) @ minors @ np.array([1, b]), a * b

    def weight(lines, power):
        product = sympy.prod(first + second * a for first, second in lines)
        return sympy.Poly(product, a).nth(power) * factorial(power) * factorial(len(lines) - power)

    for n in range(2, 6):
        layer = sympy.Poly((-z) ** (n - 2) * (h - z**2 / n) / factorial(n - 2), a, b)
        terms = (c * weight(x[:n], i) * weight(y.T[-n:], j) for (i, j), c in layer.terms())
        assert value(matrix, 5, range(n), range(5 - n, 5)) == sum(terms) != 0

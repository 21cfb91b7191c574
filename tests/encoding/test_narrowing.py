"""Clauses of high degree."""

import cmath

import numpy as np
import pytest
import sympy
from oracles import direct_sum, signature_error

import gadgetlab as gl
from gadgetlab.encoding.large_gadgets import TWICE_IMPLIES


def test_the_gadget_for_implication():
    assert signature_error(TWICE_IMPLIES / 2, [1, 1, 0, 1]) == 0


@pytest.mark.parametrize("layout", ["paper", "compact"])
@pytest.mark.parametrize("exact", [False, True])
def test_overlapping_clauses_against_the_direct_sum(layout, exact):
    generator = np.random.default_rng(exact)
    monomials = {
        tuple(sorted(generator.permutation(11)[:n].tolist())) for n in (1, 1, 2, 3, 6, 6, 7, 10)
    }
    angles = {
        monomial: int(generator.integers(1, 8)) * sympy.pi / 4 for monomial in sorted(monomials)
    }
    graph = gl.encode(angles, layout=layout, exact=exact, variables=range(11))
    result, wanted = graph.evaluate(), direct_sum({m: float(a) for m, a in angles.items()}, 11)
    assert result.method.startswith("clause-shape+")
    assert (result.exact, graph.plan().order) == (exact, graph.vertices)
    assert complex(result.value) == pytest.approx(wanted, rel=1e-12)


@pytest.mark.parametrize("degree", [20, pytest.param(64, marks=pytest.mark.slow)])
def test_one_clause_exactly(degree):
    assert gl.amplitude({tuple(range(degree)): "pi/2"}, exact=True) == 2**degree - 1 + sympy.I


def test_a_clause_of_degree_64_in_a_long_chain():
    """Linear terms damp the zeros of its variables, so that the clause's one term counts."""
    size, members = 200, tuple(range(0, 192, 3))
    terms = {(n, n + 1): 0.4 for n in range(size - 1)} | {(n,): -5j for n in members}
    step = np.array([[1, 1], [1, cmath.exp(0.4j)]])

    def chain(weight_of_zero):
        values = np.ones(2)
        for n in range(size):
            values = (step @ values if n else values) * (
                [weight_of_zero, cmath.exp(5)] if n in members else 1
            )
        return values.sum()

    wanted = chain(1) + (cmath.exp(2j) - 1) * chain(0)
    assert abs(wanted / chain(1) - 1) > 0.1
    result = gl.encode(terms | {members: 2.0}).evaluate()
    assert abs(result.value - wanted) < result.error < 1e-9 * abs(wanted)


@pytest.mark.parametrize("exact", [False, True])
def test_a_block_of_another_shape_is_taken_as_it_is(exact):
    matrix = sympy.Matrix(gl.clause_gadget(6, "pi").matrix)
    matrix[7, 8] += 1
    spoilt = gl.Gadget(matrix, gl.Target.clause(6, "pi"))
    graph = gl.encode({tuple(range(6)): "pi"}, gadgets=[spoilt], allow_invalid=True, exact=exact)
    result = graph.evaluate()
    assert "shape" not in result.method
    assert complex(result.value) == pytest.approx(gl.permanent(graph.matrix, method="ryser"))
    assert abs(result.value - 62) > 1e-3

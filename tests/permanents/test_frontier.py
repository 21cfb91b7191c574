import math
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from matrices import KINDS, assert_honest, awkward, shuffled, true_permanent
from oracles import frontier_permanent

import gadgetlab as gl
from gadgetlab.permanents.entries import read_entries
from gadgetlab.permanents.sparse import frontier


def domino_board(side):
    cells = np.array(list(np.ndindex(side, side)))
    black, white = (cells[cells.sum(axis=1) % 2 == colour] for colour in (0, 1))
    return 1 * (abs(black[:, None] - white).sum(axis=2) == 1)


def regular(order, degree, seed):
    generator = np.random.default_rng(seed)
    return sum(np.eye(order, dtype=int)[generator.permutation(order)] for _ in range(degree))


@pytest.mark.parametrize("kind", KINDS)
def test_floats_against_exact_arithmetic(kind):
    for seed in range(8):
        matrix = awkward(kind, 3 + seed % 6, seed)
        result = gl.plan_permanent(matrix, method="frontier").run()
        assert_honest(result, true_permanent(matrix), kind)


def test_fractions_and_numbers_past_64_bits():
    generator = np.random.default_rng(0)
    for seed, bits in enumerate((2, 5, 9, 31, 62)):
        matrix = (regular(12, 4, seed) > 0) * generator.integers(-(2**bits), 2**bits, (12, 12))
        fractions = (
            matrix.astype(object) * Fraction(1) / generator.integers(1, 9, (12, 12)).astype(object)
        )
        for same in (matrix, fractions, matrix.astype(object) * 10**30):
            assert gl.permanent(same, method="frontier") == frontier_permanent(same)


def test_domino_tilings_against_the_product_formula():
    with mpmath.workdps(50):
        squares = [4 * mpmath.cospi(mpmath.mpf(j) / 13) ** 2 for j in range(1, 7)]
        wanted = int(mpmath.nint(math.prod(a + b for a in squares for b in squares)))
    result = gl.plan_permanent(shuffled(domino_board(12))).run()
    assert (result.value, result.method) == (wanted, "frontier")
    rounded = gl.plan_permanent(domino_board(12) * 0.1).run()
    assert abs(rounded.value - wanted * Fraction(0.1) ** 72) < rounded.error < 1e-12 * rounded.value


def test_a_state_that_underflows_and_later_matters():
    # Round a ring, whole shifts compete; one falls behind by 2**-1500 and then draws level.
    order = 200
    matrix = np.zeros((order, order))
    for row in range(order):
        weight = 2.0 ** (-15 if row < order // 2 else 15)
        matrix[row, (row + np.arange(3)) % order] = 1, weight, weight**2 / 2**10
    result = gl.plan_permanent(matrix, method="frontier").run()
    wanted = gl.permanent(np.vectorize(Fraction)(matrix), method="contraction")
    assert_honest(result, mpmath.mpf(wanted.numerator) / wanted.denominator, "positive")


@pytest.mark.parametrize("matrix", [regular(30, 4, 0), regular(50, 3, 1)], ids=["4", "3"])
def test_the_estimate_of_the_states(matrix):
    order = frontier.find_row_order(read_entries(matrix, None), to_beat=1e7)
    states = [1, *(len(step.starts) for step in frontier._walk(order))]
    tried = [count * len(row.places) for count, row in zip(states, order.rows, strict=False)]
    assert 1 <= order.transitions / sum(tried) < 4
    assert 1 <= order.most_at_once / max(tried) < 5


def test_the_memory_limit():
    with pytest.raises(gl.LimitError, match=r"memory limit.*GB"):
        gl.permanent(domino_board(12), method="frontier", memory_gb=1e-5)

"""`weights` and `up_to_scale` on design, decide, solve and minimal."""

import numpy as np
import pytest
import sympy
from oracles import frontier_permanent, signature_error

import gadgetlab as gl
from gadgetlab.search import minimal
from gadgetlab.search.problem import Problem
from gadgetlab.search.proofs.obstacles import against_nonnegative

XOR, UNITS = [0, 1, 1, 0], [-1, 0, 1]


def assert_gives(gadget, values, allowed=lambda entry: True):
    """By brute force, and exactly if the gadget is rational."""
    wanted = [gadget.scale * value for value in values]
    matrix = np.array(gadget.matrix.tolist())
    if all(number.is_Rational for number in (*gadget.matrix, *wanted)):
        assert signature_error(matrix, wanted) == 0
    else:
        assert signature_error(matrix.astype(complex), list(map(complex, wanted))) < 1e-9
    assert gadget.scale != 0 and all(map(allowed, gadget.matrix))
    assert gadget.target == gl.Target.table(values)


def test_xor_has_a_gadget_of_units_and_none_of_zeros_and_ones(command):
    asked = "decide", "--values", "0110", "--inner", 2, "--up-to-scale", "--weights"
    status, found, _ = command(*asked, "-1,0,1")
    matrix, scale = np.array(found["matrix"]).astype(int), int(found["scale"])
    assert (status, found["verdict"]) == (0, "exists") and abs(matrix).max() == 1
    assert scale and signature_error(matrix, [0, scale, scale, 0]) == 0
    status, refuted, _ = command(*asked, "0,1")
    assert (status, refuted["verdict"]) == (0, "impossible")
    assert "all 2^16 matrices" in refuted["evidence"]


@pytest.mark.parametrize(
    ("values", "inner", "weights", "up_to_scale"),
    [
        ([1, 0, 0, 1], 2, "-1,0,1", True),
        ([1, 0, 0, 1], 1, "-1,0,1,1/2,-1/2", False),
        ([1, 1, 1, sympy.I], 1, "0,1,-1,I,-I,(1+I)/2,(1-I)/2,(I-1)/2", True),
        ([0, sympy.sqrt(3), sympy.sqrt(3), 0], 2, "-1,1,0", True),
        ([sympy.sqrt(2), 1], 1, "0,1,sqrt(2)", False),
        ([1, 1, 1, 1], 3, "0,2,1", False),
    ],
)
def test_solutions_take_their_entries_from_the_list(values, inner, weights, up_to_scale):
    solution = gl.solve(values, inner, weights=weights, up_to_scale=up_to_scale)
    listed = [complex(weight) for weight in sympy.sympify(weights)]
    assert_gives(solution.gadget, values, lambda entry: complex(entry) in listed)
    assert solution.exact and solution.gadget.inner == inner
    assert up_to_scale or solution.gadget.scale == 1


def test_pins_and_symmetry_are_kept():
    shape = {"pattern": {(2, 2): 1}, "symmetric": True}
    gadget = gl.decide([1, 1, 1, -1], 2, weights=UNITS, up_to_scale=True, **shape).gadget
    assert_gives(gadget, [1, 1, 1, -1], UNITS.__contains__)
    assert gadget.matrix[2, 2] == 1 and gadget.matrix.is_symmetric()


def test_a_gadget_is_not_padded_with_weights_that_the_list_lacks():
    # With entries of -1 and 1, a permanent of order 2 can be zero, and one of order 3 cannot.
    verdicts = [gl.decide([0, 1], k, weights=[-1, 1], up_to_scale=True).verdict for k in (2, 3)]
    assert verdicts == ["exists", "impossible"]
    verdicts = [gl.decide([1, 0], k, weights=[-1, 1], up_to_scale=True).verdict for k in (1, 2)]
    assert verdicts == ["exists", "impossible"]


@pytest.mark.parametrize(("weights", "lower"), [([-1, 1], 1), ([0, 1], 4)])
def test_an_impossible_k_rules_out_smaller_ones_only_with_padding(weights, lower, monkeypatch):
    decide = minimal.decide_by

    def undecided_at_1(methods, problem, budget):
        return decide([] if problem.inner == 1 else methods, problem, budget)

    monkeypatch.setattr(minimal, "decide_by", undecided_at_1)
    result = gl.minimal([1, 101], weights=weights, max_inner=3)
    at_1 = "unknown" if lower == 1 else "impossible"
    assert [row.verdict for row in result.rows] == ["impossible", at_1, *["impossible"] * 2]
    assert result.lower == lower


def test_a_search_that_runs_out_of_time_is_unknown():
    decision = gl.decide([1, 1, 1, 10**6], 5, weights=UNITS, up_to_scale=True, timeout=0.05)
    assert decision.verdict == "unknown" and "exhaustive search" in decision.evidence[-1]
    with pytest.raises(gl.NotFoundError, match="there is no such gadget"):
        gl.solve(XOR, 2, weights=[0, 1], up_to_scale=True)


def test_answers_with_and_without_weights_do_not_mix_in_the_cache():
    for _ in range(2):
        restricted = gl.minimal([1, 0, 0, 1], weights=UNITS, up_to_scale=True)
        assert (restricted.lower, restricted.upper) == (2, 2)
        assert_gives(restricted.gadget, [1, 0, 0, 1], UNITS.__contains__)
        plain = gl.minimal([1, 0, 0, 1])
        assert (plain.lower, plain.upper, plain.gadget.scale) == (1, 1, 1)
        assert gl.minimal([1, 0, 0, 1], weights=UNITS).none_exists
        assert gl.minimal([2, 4], up_to_scale=True).upper == 0
        assert gl.minimal([2, 4]).lower == 1


def test_the_identity_modulo_2_refutes_no_integer_matrix():
    random, seen = np.random.default_rng(0), 0
    for matrix in random.integers(-2, 3, (30, 3, 3)):
        matrix[2, 2] = random.choice([-1, 0, 1])
        matrix[0, 1], matrix[1, 0] = -matrix[2, 2] * matrix[[0, 1], 2] * matrix[2, [1, 0]]
        kept = [[2], [1, 2], [0, 2], [0, 1, 2]]
        values = [sympy.Matrix(matrix[np.ix_(rows, rows)]).per() for rows in kept]
        if signature_error(matrix, values) == 0:
            seen += 1
            pins = dict(np.ndenumerate(matrix))
            assert gl.decide(values, 1, weights="integer", pattern=pins).verdict == "exists"
    assert seen > 15
    assert "modulo 2" in gl.decide(XOR, 9, weights="integer").evidence[0]
    assert gl.decide(XOR, 1, weights=UNITS, rules="table").verdict == "exists"


def test_a_complex_gadget_proves_nothing_about_rational_ones():
    # The only symmetric gadgets have sqrt(2) between the ports.
    shape = {"rules": "table", "symmetric": True, "timeout": 2}
    assert gl.decide([1, 0, 0, 2], 0, engine="flint", **shape).verdict == "exists"
    assert (
        gl.decide([1, 0, 0, 2], 0, engine="flint", weights="rational", **shape).verdict == "unknown"
    )
    assert gl.decide([1, "sqrt(2)"], 5, weights="rational").verdict == "impossible"


@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("seed", range(3))
def test_design_answers_for_any_rational_table(degree, seed):
    random = np.random.default_rng([degree, seed])
    values = list(map(sympy.Rational, *random.integers([[-2], [1]], 3, (2, 2**degree))))
    rational = gl.design(values, weights="rational")
    assert_gives(rational, values, lambda entry: entry.is_Rational)
    assert rational.scale == 1
    assert_gives(gl.design(values, weights="integer"), values, lambda entry: entry.is_Integer)
    if degree < 3:
        assert_gives(gl.design(values, weights=UNITS), values, UNITS.__contains__)


def test_majority_has_a_rational_design(command):
    _, found, _ = command("design", "--values", "00010111", "--weights", "rational")
    matrix = np.array([list(map(sympy.Rational, row)) for row in found["matrix"]])
    assert signature_error(matrix, [0, 0, 0, 1, 0, 1, 1, 1]) == 0


@pytest.mark.parametrize(
    ("values", "inner", "shape"),
    [
        ([2, 4, 6, 12], 0, {}),
        ([2, 2, 2, 3], 1, {"pattern": {(2, 2): 5}}),
        ([sympy.I, 2 * sympy.I], 1, {"real": True}),
        ([1, 0], 1, {"real": True, "symmetric": True, "pattern": {(1, 1): -1, (0, 1): 1}}),
    ],
)
def test_a_factor_makes_possible_what_was_not(values, inner, shape):
    assert gl.decide(values, inner, **shape).verdict == "impossible"
    decision = gl.decide(values, inner, up_to_scale=True, **shape)
    assert decision.inner == inner
    for gadget in decision.gadget, gl.solve(values, inner, up_to_scale=True, **shape).gadget:
        assert_gives(gadget, values)
        assert gadget.inner == inner and gl.verify(gadget)
        assert all(
            gadget.matrix[cell] - value == 0 for cell, value in shape.get("pattern", {}).items()
        )


def test_the_factor_may_not_be_zero():
    assert gl.decide([1, 2], 1, pattern={(1, 1): 0}, up_to_scale=True).verdict == "impossible"
    assert gl.decide([0, 1], 0, up_to_scale=True).verdict == "impossible"
    assert gl.decide([1, 2], 2, weights=[0], up_to_scale=True).verdict == "impossible"
    assert gl.decide(["a", "a"], 0, up_to_scale=True).assumes == (sympy.Symbol("a"),)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("decide", "--degree", 2, "--inner", 1, "--weights", "-1,0,1"), "--theta"),
        (
            ("decide", "--values", "01", "--inner", 1, "--weights", "0,1", "--pin", "0,0=2"),
            "pinned",
        ),
        (("solve", "--values", "01", "--inner", 1, "--weights", "i", "--real"), "real"),
        (("minimal", "--values", "01", "--weights", "integers"), "integer, or a list"),
        (("design", "--values", "1,sqrt(2)", "--weights", "rational"), "sqrt(2)"),
        (("design", "--values", "0110", "--weights", "0,1"), "-1, 0 and 1"),
    ],
)
def test_what_cannot_be_meant_is_refused(command, arguments, cause):
    status, _, message = command(*arguments)
    assert status == 2 and cause in message


def test_without_negative_weights_some_tables_have_no_gadget_of_any_size():
    for values in (XOR, [1, 1, 1, 2], [1, -1]):
        assert gl.minimal(values, weights=[0, 1, 2], up_to_scale=True).none_exists
    assert "nothing cancels" in gl.decide(XOR, 9, weights=[0, 1]).evidence[0]
    assert gl.minimal(XOR, weights=[0, 1], rules="table").upper == 1
    assert gl.minimal([-1, -2], weights=[0, 1], up_to_scale=True).upper == 1


def test_no_gadget_of_zeros_and_ones_is_ruled_out_for_want_of_cancellation():
    random, met = np.random.default_rng(0), set()
    for _ in range(400):
        matrix = (random.random((5, 5)) < 0.3 + 0.4 * np.eye(5)).astype(int)
        kept = ([*ports, 2, 3, 4] for ports in ([], [1], [0], [0, 1]))
        values = [frontier_permanent(matrix[np.ix_(rows, rows)]) for rows in kept]
        if signature_error(matrix, values) == 0:
            met.add(gl.Target.table(values))
    assert len(met) > 10
    assert not any(against_nonnegative(Problem.of(t, 3, "complete", weights="0,1")) for t in met)

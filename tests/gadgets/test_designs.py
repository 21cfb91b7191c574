"""Targets as people state them, normal forms, and gadgets made with no search."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import flint
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import realises, signature_error

import gadgetlab as gl
from gadgetlab.algebra.quotients import field_values
from gadgetlab.gadgets.checks.blocks import find_blocks, signature_by_blocks
from gadgetlab.gadgets.designs.candidates import from_pieces
from gadgetlab.gadgets.designs.design import design_smallest, for_integer_weights
from gadgetlab.gadgets.designs.normal_form import carried_back, normal_form
from gadgetlab.gadgets.designs.shipped import classes
from gadgetlab.gadgets.rules import Rules, signature_values

FORMULAS = st.recursive(
    st.sampled_from("abc"),
    lambda part: (
        st.tuples(part, st.sampled_from("&|^"), part).map(" ".join)
        | part.map("~({})".format)
        | part.map("({})".format)
    ),
)


def moved(values, generator):
    """The table after random moves, straight from their definitions."""
    degree = len(values).bit_length() - 1
    table = np.array([Fraction(value) for value in values]).reshape([2] * degree)
    table = table.transpose(generator.permutation(degree)) * int(generator.choice([1, -2, 3]))
    for port in range(degree):
        used, kept = np.moveaxis(table, port, 0)[:, None]
        kept *= Fraction(int(generator.choice([-3, -1, 2, 5])), int(generator.integers(1, 4)))
        kept += int(generator.integers(-2, 3)) * used
    return list(table.flat)


def form_of(values):
    return normal_form(field_values(gl.Target.table(values).values))


@settings(max_examples=40)
@given(FORMULAS)
def test_formulas_agree_with_pythons_operators(text):
    target = gl.Target.formula(text)
    points = product(np.array([False, True]), repeat=target.degree)
    truths = [eval(text, dict(zip(target.variables, point, strict=True))) for point in points]
    assert list(target.values) == list(map(int, truths))


def test_every_way_to_state_a_target():
    a, b, c = sympy.symbols("a b c")
    spellings = [
        "maj(a, b, c)",
        "(a and b) or (c AND (a xor b))",
        "¬(a ∧ b) → c ∧ (a ∨ b)",
        "x2 & x10 || x1 && !(x2 <-> x10)",
        (a & b) | (c & (a ^ b)),
        lambda p, q, r: p + q + r > 1,
        lambda p, q, r: ~(~(p & q) & ~(r & (p | q))),
    ]
    assert {gl.Target.formula(f) for f in spellings} == {gl.Target.table("0001 0111")}
    assert gl.Target.formula("x10 -> x2", sign=True).values == (-1, 1, -1, -1)
    assert gl.Target.formula(lambda p, q: 2 * p + q).values == (0, 1, 2, 3)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("a + b", "column 3"),
        ("a &", "ends too early"),
        ("a & 2", "0 and 1"),
        ("exec(a)", "unknown function"),
        ("__import__('os')", "cannot read"),
        ("1", "needs a variable"),
        ("a and or", "lacks an operand"),
        (" & ".join(f"x{n}" for n in range(17)), "at most 16"),
    ],
)
def test_bad_formulas(text, cause):
    with pytest.raises(gl.GadgetlabError, match=cause):
        gl.Target.formula(text)


@pytest.mark.parametrize("bits", list(classes()))
def test_each_class_after_random_moves(bits):
    generator, row = np.random.default_rng(int(bits, 2)), classes()[bits]
    values = row.values.replace("z", "-7/3").split(",")
    for _ in range(3 - (len(bits).bit_length() - 1)):
        values = [part for value in values for part in (value, 0)]
    values = moved(values, generator)
    assert form_of(values).bits == bits
    gadget = gl.design(values)
    assert gadget.inner == max(row.least, int(values[0] != 1))
    if row.rational:
        assert signature_error(gadget.to_numpy(), values) < 1e-9
        gadget = design_smallest(gadget.target, rational=True).gadget
    assert realises(gadget)


@pytest.mark.parametrize("seed", range(4))
def test_four_ports_keep_their_normal_form_and_get_a_gadget(seed):
    generator = np.random.default_rng(seed)
    values = [int(seed % 2), *generator.permutation([1, 1, 2] + [0] * 12).tolist()]
    other = moved(values, generator)
    assert form_of(other).bits == form_of(values).bits
    assert realises(design_smallest(gl.Target.table(other), rational=True).gadget)


def test_the_moves_keep_the_heralded_rules():
    form = form_of([2, 3, 5, 7])
    matrix = gl.solve([1, 0, 0, 1], 2, rules="heralded").gadget.matrix
    assert gl.verify(carried_back(np.array(matrix), form), [2, 3, 5, 7], rules="heralded")


@pytest.mark.parametrize(
    "values",
    [
        pytest.param("1,sqrt(2),I,pi,2,1,E,3", marks=pytest.mark.slow),
        "0,1,2^(1/3),1,1,0,exp(I*pi/4),2",
        "0.1,0.2,0.3,1e-3,5,6,7,8",
    ],
)
def test_any_numbers_get_an_exact_gadget(values):
    gadget = gl.design(values)
    report = gl.verify(gadget)
    assert report.valid and report.certainty == "exact"
    assert signature_error(gadget.to_numpy(), list(map(complex, gadget.target.values))) < 1e-8


@pytest.mark.parametrize(
    "values", ["1,a,b,c", "0,a,b,1,c,1,0,a", "1,0,0,a,0,0,b,0,0,0,0,0,c,0,0,1"]
)
def test_symbols_hold_at_a_point(values):
    gadget, point = gl.design(values), dict(zip(sympy.symbols("a b c"), (2, -3, 7), strict=True))
    table = [value.subs(point) for value in gadget.target.values]
    assert realises(gl.Gadget(gadget.matrix.subs(point), table))


@pytest.mark.parametrize("hub", [False, True])
def test_blocks_give_the_same_signature_for_any_matrix(hub):
    generator = np.random.default_rng(1)
    entries = generator.integers(1, 4, (9, 9)) * generator.choice([-1, 1], (9, 9))
    entries[3:5, 5:8] = entries[5:8, 3:5] = entries[0, 5:8] = entries[5:8, 0] = 0
    entries[3:5, 3:5] = [[1, 1], [1, -1]]  # of permanent 0
    if not hub:
        entries[8, 3:8] = entries[3:8, 8] = 0
    matrix = np.vectorize(lambda entry: flint.fmpq(int(entry)), otypes=[object])(entries)
    plan = find_blocks(entries != 0, 3, 600)
    assert (plan.outer, len(plan.blocks)) == (([0, 1, 2, 8], 2) if hub else ([0, 1, 2], 3))
    found = signature_by_blocks(matrix, 3, Rules.COMPLETE, plan)
    assert found.tolist() == signature_values(entries, 3, Rules.COMPLETE.conditions(3)).tolist()


@pytest.mark.slow
def test_a_product_of_clauses_is_verified_block_by_block():
    values = [1, *np.random.default_rng(0).integers(-5, 6, 31).tolist()]
    product_of_clauses = next(from_pieces(field_values(map(sympy.Integer, values)), True, 100))
    gadget = gl.Gadget(product_of_clauses.entries, values)
    report = gl.verify(gadget)
    assert report.valid and "block by block" in report.method
    wrong = gadget.matrix.as_mutable()
    wrong[-1, -1] += 1
    assert gl.verify(replace(gadget, matrix=wrong)).valid is False


def test_few_clauses_beat_a_branching_program():
    assert gl.design(gl.Target.formula("a & b ^ c & d ^ f & g ^ h & a", sign=True)).inner == 5


@pytest.mark.parametrize(
    ("degree", "layout", "exact"),
    [
        (4, "compact", True),
        pytest.param(5, "paper", False, marks=pytest.mark.slow),
        pytest.param(6, "compact", True, marks=pytest.mark.slow),
    ],
)
def test_large_tables_are_attached_and_summed(degree, layout, exact):
    values = [0, *np.random.default_rng(0).integers(-5, 6, 2**degree - 1).tolist()]
    attach = [(values, [f"x{port}" for port in range(degree)])]
    graph = gl.encode("pi*x0 + pi*x1*x2", attach=attach, layout=layout, exact=exact)
    points = zip(product((0, 1), repeat=degree), values, strict=True)
    expected = sum((-1) ** (x[0] + x[1] * x[2]) * value for x, value in points)
    assert complex(graph.evaluate().value) == pytest.approx(expected, abs=1e-8)


def test_tables_and_formulas_are_attached(command):
    line = "amplitude", "0", "--exact", "--attach", "maj(x, y, z)", "--attach", "0110:x,w"
    assert command(*line, "--attach", "1,2,3,5:w,v")[1]["value"]["exact"] == str(3 * 3 + 1 * 8)
    assert gl.encode("pi a", attach=["a | b"], exact=True).evaluate().value == -1


@pytest.mark.parametrize("text", ["0", "-7", "6/4", "-6/4", "0/5", "9" * 18, "9" * 19, "1/03"])
def test_a_plain_fraction_is_read_as_the_parser_reads_it(text):
    assert gl.Gadget([[text]], 1).matrix == gl.Gadget([[f"({text})"]], 1).matrix


def test_a_rational_normal_form_has_the_key_that_sympy_would_write():
    values = [sympy.Rational(n * n - 30, n % 5 + 1) for n in range(16)]
    form = normal_form(field_values(values))
    assert "/" in form.key
    assert form.key == ",".join(str(sympy.Rational(int(v.p), int(v.q))) for v in form.table)


@pytest.mark.parametrize("values", [[1] * 7 + [0], [0, 1, 1, 0], [1, 2, 2, 5], [1] * 15 + [3]])
def test_a_bound_on_the_size_drops_no_integer_candidate_that_fits(values):
    target = gl.Target.table(values)
    unbounded = for_integer_weights(target)
    for most in range(target.degree):
        bounded = for_integer_weights(target, most_inner=most)
        assert [g for g in bounded if g.inner <= most] == [g for g in unbounded if g.inner <= most]

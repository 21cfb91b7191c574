"""Stating a template, and what `constraints`, `basis`, `decide` and `solve` make of it."""

import json
from itertools import product

import numpy as np
import pytest
import sympy
from oracles import brute_permanent, needs, signature_error

import gadgetlab as gl
from gadgetlab.search import reductions
from gadgetlab.search.constraints import reduced_generators
from gadgetlab.search.problem import Problem
from gadgetlab.search.proofs.certificates import load_certificate

SIGN, SHAPE, TOO_TIGHT = [1, 1, 1, -1], "[a b c; b a c; c c 1]", "[a a c; a a c; c c 1]"
a, b, c, t = sympy.symbols("a b c t")


def posed(target=SIGN, inner=None, **options):
    return Problem.of(target, inner, "complete", **options)


@pytest.mark.parametrize(
    "template",
    [
        SHAPE,
        "a, b, c\nb, a, c\nc, c, 1\n",
        "[[a, b, c], [b, a, c], [c, c, 2 - 1]]",
        "[[a b c]\n [b a c]\n [c c 1.0]]",
        [["a", "b", "c"], ["b", "a", "c"], ["c", "c", 1]],
        sympy.Matrix([[a, b, c], [b, sympy.Symbol("a", real=True), c], [c, c, 1]]),
    ],
)
def test_every_way_to_write_a_template_gives_its_permanents(template):
    system, matrix = (
        gl.constraints(SIGN, template=template),
        np.array([[a, b, c], [b, a, c], [c, c, 1]]),
    )
    assert system.unknowns == ("a", "b", "c")
    for equation, side in zip(system.equations, system.to_sympy(), strict=True):
        rows, columns = equation.rows, equation.columns
        wanted = 0 if rows != columns else -1 if len(rows) == 2 else 1
        part = matrix[np.ix_([*rows, 2], [*columns, 2])]
        assert sympy.expand(brute_permanent(part) - wanted - side) == 0


def test_a_template_may_be_in_a_file(tmp_path, command):
    (tmp_path / "shape.txt").write_text("a b c\nb a ?\nc ? 1\n")
    _, record, _ = command("constraints", "1,1,1,-1", "--template", tmp_path / "shape.txt")
    assert record["unknowns"] == ["a", "b", "c", "x1_2", "x2_1"]


def test_pins_and_symmetry_are_ways_to_write_a_template():
    pins = {(0, 0): "a", (1, 1): "a", (0, 2): "c", (1, 2): "c", (2, 2): 1}
    entries = posed(inner=1, pattern=pins, symmetric=True).template.entries
    b01 = sympy.Symbol("x0_1")
    assert entries.tolist() == [[a, b01, c], [b01, a, c], [c, c, 1]]
    pinned = posed(template=SHAPE, pattern={(0, 2): 3}).template
    assert pinned.entries.tolist() == [[a, b, 3], [b, a, 3], [3, 3, 1]]
    assert len(posed(template="[a b ?; c a ?; ? ? 1]", symmetric=True).template.unknowns) == 4


def test_names_that_tie_nothing_ask_the_general_question():
    assert posed(template="[a b ?; c d ?; ? ? ?]").key == posed(inner=1).key
    assert posed(template="[a ? ?; ? a ?; ? ? ?]").key != posed(inner=1).key
    assert "tied" not in posed(inner=1, pattern={(0, 0): 1}, symmetric=True).record


def test_the_targets_symbols_are_not_unknowns():
    assert gl.constraints(1, template="[a*t 1; a 1]").unknowns == ("a",)
    assert gl.constraints([1, 2], template="[a*t 1; a 1]").unknowns == ("a", "t")
    assert gl.constraints(1, template="[exp(i*theta)]").to_sympy() == [0, 0]


@pytest.mark.parametrize("name", ["x0_0", "x1_1"])
def test_a_symbol_with_an_entrys_name_is_not_that_entry(name):
    symbol = sympy.Symbol(name)
    system = gl.constraints([symbol + 1, 3], template="[? 2; 5 ?]")
    first, last = sympy.symbols(system.unknowns)
    assert symbol not in (first, last)
    assert system.to_sympy() == [last - symbol - 1, first * last + 7]
    # [-7/(s + 1) 2; 5 s + 1] is a gadget.
    assert gl.decide([symbol + 1, 3], template="[? 2; 5 ?]", engine="flint").verdict != "impossible"
    for reducer in (reductions.drop_template, reductions.with_loop_for_scale):
        problem = posed([symbol + 1, 3], template="[2]")
        assert symbol not in reducer(problem).problem.at(1).template.unknowns


def test_pinning_a_linear_entry_gives_its_unknown_a_value():
    pinned = posed(template="[a 1-2*b; b a]", pattern={(0, 1): 7}).template
    assert pinned.entries.tolist() == [[a, 7], [-3, a]]
    mirrored = posed(template="[b 2*b; 4*c c]", symmetric=True).template
    assert mirrored.entries.tolist() == [[2 * c, 4 * c], [4 * c, c]]


def test_an_entry_that_cannot_be_used_is_named():
    with pytest.raises(gl.LimitError, match=r"entry \(0, 1\)"):
        gl.constraints(SIGN, template="[a a^100000; b b]")
    with pytest.raises(gl.InputError, match="the entry 1/t divides"):
        gl.constraints(2, template="[a 1/t; b b]")


def test_engines_see_none_of_the_users_names(command):
    template = "[quit ring; ring w]"
    system = gl.constraints([1, "sqrt(2)"], template=template)
    for format in ("singular", "msolve", "phcpack"):
        assert "quit" not in system.export(format)
    quit_, ring, w = sympy.symbols("quit ring w")
    expected = [w - 1, quit_ * w + ring**2 - sympy.sqrt(2)]
    assert system.to_sympy() == expected
    _, record, _ = command("constraints", "1,sqrt(2)", "--template", template)
    assert [
        sympy.sympify(text, {"quit": quit_, "ring": ring}) for text in record["equations"]
    ] == expected
    assert {quit_, ring, w} == set().union(
        *(p.free_symbols for p in gl.groebner(system).to_sympy())
    )


def test_a_basis_takes_only_the_independent_conditions():
    system = gl.constraints(SIGN, template=SHAPE)
    assert len(system.equations) == 6
    assert len(reduced_generators(system)) == 3
    theirs = sympy.groebner([p for p in system.to_sympy() if p], a, b, c, order="lex")
    assert set(gl.groebner(system, order="lex").to_sympy()) == set(theirs.exprs)


def test_a_sparse_template_may_be_large():
    rows = np.eye(16, dtype=int).astype(object)
    rows[0, 0] = rows[15, 15] = "a"
    assert gl.constraints([2, 4], template=rows).to_sympy() == [a - 2, a**2 - 4]


@pytest.mark.parametrize(
    ("template", "cause"),
    [
        ("[a b; c]", "not square"),
        ("[a b c]", "not square"),
        ("", "no rows"),
        (5, "no rows"),
        ("[a]", "too small"),
        ("[a b; c d", "brackets"),
        ("[a b; c 1/a]", "no polynomial in a"),
        ("[a b; c sqrt(a)]", "no polynomial in a"),
        ("[a b; c 2*?]", "whole entry"),
        ("[a,,; c, d]", "not square"),
        ("{{a, b}, {b, a}}", "square brackets"),
        ("((a, b), (b, a))", "square brackets"),
        ("Matrix([[a, b], [b, a]])", "square brackets"),
        (r"\begin{pmatrix} a & b \\ b & a \end{pmatrix}", "square brackets"),
        ("[a b | c; b a | c; c c | 1]", "square brackets"),
        ("[a, b; c, __import__('os')]", r"entry \(1, 1\)"),
    ],
)
def test_a_malformed_template_is_shown_a_right_one(template, cause):
    with pytest.raises(gl.InputError, match=cause) as raised:
        gl.decide(SIGN, template=template)
    assert SHAPE in str(raised.value)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({}, "number of inner vertices"),
        ({"template": SHAPE, "inner": 2}, "makes k = 1"),
        ({"template": SHAPE, "pattern": {(2, 2): 2}}, "cannot be both 1 and 2"),
        ({"template": "[a 1; 2 a]", "symmetric": True}, "must be symmetric"),
        ({"template": "[a i*a; 2 a]", "real": True}, "real coefficients"),
        ({"template": "[a a^2; 2 a]", "pattern": {(0, 1): 4}}, "not solved for you"),
        ({"template": "[1 a; -a 1]", "symmetric": True}, "not solved for you"),
        ({"template": "[? x0_0; 2 a]"}, "kept as the name"),
        ({"template": [[sympy.Symbol("a;b")] * 2] * 2}, "cannot name an unknown"),
    ],
)
def test_restrictions_that_conflict_are_refused(options, cause):
    with pytest.raises(gl.InputError, match=cause):
        gl.decide(SIGN, **options)


def test_a_name_that_looks_like_a_product_is_warned_of():
    with pytest.warns(gl.GadgetlabWarning, match=r"write a\*b"):
        gl.constraints(SIGN, template="[a b; ab ab]")


@pytest.mark.parametrize(
    ("template", "entries", "fits"),
    [
        ("[a a; ? ?]", [[2, 2], [1, 0]], True),
        ("[a a; ? ?]", [[2, 3], [1, 0]], False),
        ("[a+b a-b; 2*a ?]", [[3, 1], [4, 0]], True),
        ("[a+b a-b; 2*a ?]", [[3, 1], [5, 0]], False),
        ("[a^2 a^3; ? ?]", [[2, "-2*sqrt(2)"], [1, 0]], True),
        ("[a^2 a^3; ? ?]", [[2, 3], [1, 0]], False),
        ("[a*b a^2; ? ?]", [[1, 0], [1, 0]], False),
        ("[a*b a^2; b^2 ?]", [[-6, 4], [9, 0]], True),
    ],
)
def test_a_gadget_fits_polynomial_entries_if_the_unknowns_have_values(template, entries, fits):
    assert posed([1, 2], template=template).template.admits(gl.Gadget(entries, [1, 2])) is fits


def test_no_reduction_moves_a_tie():
    tied = posed([1, 2, 3, 5], 3, pattern={(2, 2): "u", (3, 3): "-u"})
    assert not reductions.fix_loops(tied)
    assert not reductions.normalise(tied)
    assert reductions.drop_template(tied).loses == "exists"
    assert not reductions.fix_angle(posed(2, template=SHAPE))
    assert not reductions.fix_angle(posed(2, template="[? ? ?; ? ? t; ? ? ?]"))
    assert reductions.fix_angle(posed(2, template="[? ? ?; ? ? a; a ? ?]"))


@pytest.mark.slow
def test_verdicts_that_a_reduction_would_get_wrong():
    # The inner loops cannot be 1, no inner row is free to take in a factor, and t = -1 is special.
    assert gl.decide([-4, -4], template="[1 0 0; 0 u 0; 0 0 -u]").verdict == "exists"
    assert gl.decide([1, 2], template="[2*a-2 0; 0 a]").verdict == "impossible"
    scaled = gl.decide([1, 2], template="[2*a-2 0; 0 a]", up_to_scale=True)
    assert (scaled.verdict, scaled.gadget.scale) == ("exists", 2)
    template = "[a 0; 0 -a]"
    assert gl.decide(gl.Target.clause(1, "pi"), template=template).verdict == "exists"
    assert gl.decide(gl.Target.clause(1, "pi/2"), template=template).verdict == "impossible"


@pytest.mark.slow
def test_a_stored_refutation_for_a_template_answers_no_other_question(user_cache):
    ties = dict.fromkeys(product(range(3), repeat=2), "a")
    tight = gl.minimal([1, 2, 3, 5], pattern=ties, max_inner=1)
    assert tight.lower == 2
    stored = [json.loads(path.read_text()) for path in (user_cache / "decisions").iterdir()]
    assert all(record["tied"] for record in stored)
    assert "template" in str(tight)
    assert gl.decide([1, 2, 3, 5], 1).verdict == "exists"
    assert gl.decide([1, 2, 3, 5], 1, pattern={(0, 1): "a", (1, 0): "a"}).verdict == "exists"


@pytest.mark.slow
def test_a_certificate_holds_its_template(tmp_path):
    needs("singular")
    path = tmp_path / "proof.json"
    gl.decide(SIGN, template=TOO_TIGHT, engine="singular").certificate.save(path)
    certificate = load_certificate(str(path))
    assert certificate.check()
    assert TOO_TIGHT in str(certificate)
    general = type(certificate)(posed(inner=1, pattern={(2, 2): 1}), certificate.cofactors)
    assert not general.check()


@pytest.mark.slow
@pytest.mark.parametrize(
    "template", ["[a b c; b a c; c c d]", "[a b c; b a -c; d f 1]", "[a^2 b c; b a^3 d; c -d f]"]
)
def test_listed_weights_agree_with_brute_force(template):
    rows = [row.split() for row in template.strip("[]").replace("^", "**").split(";")]
    matrix = sympy.Matrix([[sympy.sympify(entry) for entry in row] for row in rows])
    at = sympy.lambdify(unknowns := sorted(matrix.free_symbols, key=str), matrix)
    every = {tuple(at(*x).ravel()) for x in product((-1, 0, 1), repeat=len(unknowns))}
    for values in (SIGN, [1, 0, 0, 1], [0, 1, 1, 0], [1, 1, 1, 1], [-1, 1, 1, 1], [0, 0, 0, 1]):
        expected = {m for m in every if signature_error(np.reshape(m, (3, 3)), values) == 0}
        found = gl.solve_all(values, template=template, weights="-1,0,1")
        assert found.complete
        assert {tuple(map(int, each.gadget.matrix)) for each in found} == expected
        verdict = gl.decide(values, template=template, weights="-1,0,1").verdict
        assert verdict == ("exists" if expected else "impossible")


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["builtin", "phcpy"])
def test_pins_tie_entries_in_a_search(command, backend):
    needs(backend)
    ties = "--pin", "0,1=u", "--pin", "1,0=u"
    _, record, _ = command("solve", "1,2,3,5", "--inner", 1, *ties, "--backend", backend)
    matrix = np.array(
        [[complex(sympy.sympify(entry)) for entry in row] for row in record["matrix"]]
    )
    assert matrix[0, 1] == matrix[1, 0]
    assert signature_error(matrix, [1, 2, 3, 5]) < 1e-10
    assert record["question"]["tied"] == [[0, 1, "u"], [1, 0, "u"]]


def test_lifting_leaves_no_rounding_error_beside_t():
    noisy = [[1 + 2e-16, 1 + 5e-17j, 3e-17], [0.5, 0.5, 1], [1, 1, 1]]
    row = gl.Gadget(noisy, gl.Target.clause(2, "pi")).lifted().matrix[0, :]
    assert [sympy.nsimplify(entry) for entry in row] == [1, (1 - t) / 2, 0]
    assert all(abs(number) > 0.1 for number in row.atoms(sympy.Float))


def test_lifting_keeps_entries_that_are_small_by_scaling():
    scaled = [[0.0, -1e-20, 1e-20], [-1e20, 0, 1], [1e20, 1, 1]]
    lifted = gl.Gadget(scaled, gl.Target.clause(2, "pi")).lifted()
    assert abs(lifted.at("pi").to_numpy() - scaled)[0].max() < 1e-30

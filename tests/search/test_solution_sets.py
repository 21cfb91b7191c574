"""`solve_all` and `family`, against SymPy's solver, brute force and each other."""

import numpy as np
import pytest
import sympy
from oracles import brute_permanent, needs, signature_error

import gadgetlab as gl
from gadgetlab._work import NEVER
from gadgetlab.gadgets.reduced_system import ReducedSystem
from gadgetlab.gadgets.rules import Rules
from gadgetlab.search.parametrisation import is_identity
from gadgetlab.search.template import Template

SIGN, SHAPE = [1, 1, 1, -1], "[a b c; b a c; c c 1]"
SIGN_GADGET = [[0, -1, 1], [-1, 0, 1], [1, 1, 1]]


def as_set(matrices):
    return {tuple(np.round(np.array(matrix, complex).ravel(), 4) + 0) for matrix in matrices}


def test_the_sign_gadgets_four_solutions(command):
    status, record, _ = command("solve", "1,1,1,-1", "--template", SHAPE, "--all")
    expected = [
        [[1 - c**2, -(c**2), c], [-(c**2), 1 - c**2, c], [c, c, 1]] for c in (1, -1, 1j, -1j)
    ]
    found = [sympy.Matrix(solution["matrix"]) for solution in record["solutions"]]
    assert (status, record["complete"], len(found)) == (0, True, 4)
    assert as_set(found) == as_set(expected)
    assert {solution["certainty"] for solution in record["solutions"]} == {"exact"}


# Each count is worked out by hand, from the equation in the comment.
COUNTED = [
    (SIGN, SHAPE, {}, 4),  # c^4 = 1
    ([1, 1, 1, "sqrt(2)"], SHAPE, {}, 4),  # 2 c^4 = 1 - sqrt(2), and not its conjugate
    (SIGN, "[a b c^2; b a c^2; c^2 c^2 1]", {}, 4),  # eight values of c, but four matrices
    ([1, 1], "[a b; b 1]", {"pattern": {(0, 0): 1}}, 1),  # b^2 = 0
    ([1, 1], "[a^5 1; -a 1]", {}, 5),  # a^5 - a = 1
    ([1, 1], "[a^5 1; -a 1]", {"real": True}, 1),
    ([1, 2], "[a 1; 1 a]", {"up_to_scale": True}, 1),  # (a - 1)^2 = 0
    ([1, 3], "[a 1; 1 a]", {"up_to_scale": True}, 2),  # a^2 + 1 = 3 a
    ([1, 2, 2, 4], "[a a^2-4; a^2-4 a]", {}, 1),  # a = 2, in three ways
    (SIGN, "[a a c; a a c; c c 1]", {}, 0),
    (SIGN, SIGN_GADGET, {}, 1),
    ([1, 1, 1, 2], SIGN_GADGET, {}, 0),
]


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["homotopy", "phcpy"])
@pytest.mark.parametrize(("values", "template", "options", "count"), COUNTED)
def test_a_basis_and_a_homotopy_find_the_same(values, template, options, count, backend):
    needs(backend)
    exact = gl.solve_all(values, template=template, **options)
    tracked = gl.solve_all(values, template=template, backend=backend, **options)
    assert (len(exact), exact.complete, len(tracked), tracked.complete) == (
        count,
        True,
        count,
        False,
    )
    assert as_set(s.gadget.to_numpy() for s in exact) == as_set(
        s.gadget.to_numpy() for s in tracked
    )
    for solution in (*exact, *tracked):
        table = [complex(solution.gadget.scale * sympy.sympify(value)) for value in values]
        assert signature_error(solution.gadget.to_numpy(), table) < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["homotopy", "phcpy"])
def test_their_counts_agree_on_a_cubic_template(backend):
    needs(backend)
    question = {"template": "[a b b c d; b a b c d; b b a c d; 1 1 1 2 g; 1 1 1 g 0]"}
    exact = gl.solve_all(gl.Target.clause(3, "pi"), **question)
    tracked = gl.solve_all(gl.Target.clause(3, "pi"), **question, backend=backend)
    assert exact.complete
    assert len(exact) == len(tracked) > 0


@pytest.mark.slow
def test_restrictions_choose_among_the_solutions():
    assert len(gl.solve_all(SIGN, template=SHAPE, real=True)) == 2
    halves = {"target": [1, 1], "template": "[2*a^2 1; -a 1]"}  # a is 1 or -1/2
    found = [gl.solve_all(**halves, weights=kind) for kind in ("rational", "integer")]
    assert [(len(each), each.complete) for each in found] == [(2, True), (1, True)]
    assert len(gl.solve_all([1, 1], template="[a^5 1; -a 1]", weights="rational")) == 0


@pytest.mark.slow
def test_a_number_that_is_not_algebraic_gives_no_proof_of_completeness():
    found = gl.solve_all([1, 1, 1, "pi"], template=SHAPE)
    assert (len(found), found.complete) == (4, False)


@pytest.mark.slow
@pytest.mark.parametrize("backend", ["builtin", "homotopy"])
def test_infinitely_many_get_their_dimension_and_advice_that_works(command, backend):
    question = "solve", "1,1,1,-1", "--inner", 1, "--all"
    _, record, _ = command(*question, "--backend", backend)
    assert (record["dimension"], record["complete"], record["solutions"]) == (3, False, [])
    assert record["certainty"] == ("exact" if backend == "builtin" else "numerical")
    pins = [
        f"--pin={name[1]},{name[3]}={n}" for name, n in zip(record["free"], (2, 3, 5), strict=True)
    ]
    _, pinned, _ = command(*question, *pins)
    assert pinned["complete"]
    assert pinned["solutions"]


@pytest.mark.slow
def test_a_homotopy_sees_a_curve_in_a_square_system():
    # The two equations have the common factor a - b.
    found = gl.solve_all([1, 0], template="[0 a-b; a (a-b)*(b+1)+1]", backend="homotopy")
    assert found.dimension == 1


def test_a_list_needs_numbers():
    with pytest.raises(gl.InputError, match="needs numbers"):
        gl.solve_all(2, template=SHAPE)


def holds_at_random_parameters(found, values):
    point = {p: sympy.Rational(n * n + 2, 7 + n) for n, p in enumerate(found.parameters, 1)}
    return signature_error(np.array(found.matrix.xreplace(point)), values) == 0


@pytest.mark.slow
def test_the_sign_gadgets_family(command):
    _, record, _ = command("family", str(SIGN_GADGET), "1,1,1,-1")
    assert (record["dimension"], record["scalings"], record["certainty"]) == (3, 2, "exact")
    matrix, parameters = sympy.Matrix(record["matrix"]), sympy.symbols(record["parameters"])
    assert sympy.simplify(brute_permanent(matrix.tolist())) == -1
    assert matrix.reshape(9, 1).jacobian(parameters).rank() == 3
    assert sympy.solve(list(matrix - sympy.Matrix(SIGN_GADGET)), parameters)


@pytest.mark.slow
def test_a_typical_cubic_gadget_has_nine_dimensions():
    found = gl.family(gl.solve(gl.Target.clause(3, "pi"), 2))
    assert (found.dimension, found.scalings, found.certainty) == (9, 5, "numerical")
    assert len(found.parameters) == 9
    assert holds_at_random_parameters(found, [1] * 7 + [-1])


@pytest.mark.slow
def test_the_tangent_space_of_the_closed_form_is_only_a_bound():
    found = gl.family(gl.clause_gadget(3, "pi"))
    assert (found.lower, found.dimension, found.upper, found.certainty) == (9, 9, 11, "numerical")
    assert holds_at_random_parameters(found, [1] * 7 + [-1])


@pytest.mark.slow
def test_a_multiple_point_is_not_taken_for_a_larger_family():
    # The gadgets for (1, 0) on one inner vertex are [-b*c b; c 1], and a zero entry is not scaled.
    found = gl.family([[0, 0], [0, 1]], [1, 0])
    assert (found.dimension, found.scalings, found.certainty) == (2, 0, "exact")
    # Those for (0, 0) have b*c = 0: two planes that cross, where the tangent space has dimension 3.
    found = gl.family([[1, 0], [0, 0]], [0, 0])
    assert (found.dimension, found.upper, found.certainty) == (2, 3, "numerical")


@pytest.mark.slow
def test_families_keep_ports_symbols_scales_and_rules():
    xor = gl.load_gadget("valiant-xor")
    found = gl.family(xor)
    point = {p: sympy.Rational(n * n + 2, 7 + n) for n, p in enumerate(found.parameters, 1)}
    assert gl.verify(gl.Gadget(found.matrix.xreplace(point), xor.target, xor.ports))
    assert gl.family("clause-2").matrix.has(sympy.Symbol("t"))
    doubled = gl.Gadget([[0, -1, 1], [-1, 0, 1], [2, 2, 2]], SIGN, scale=2)
    assert holds_at_random_parameters(gl.family(doubled), [2, 2, 2, -2])
    assert gl.family(SIGN_GADGET, SIGN, rules="table").dimension == 9 - 4


@pytest.mark.slow
def test_a_certified_gadget_has_a_certified_dimension():
    found = gl.family(gl.solve([1, 2, 3, 5], 1, pattern={(0, 1): "u", (1, 0): "u"}))
    assert (found.dimension, found.certainty) == (3, "certified")


def test_a_wrong_family_is_no_identity():
    template, (b, c) = Template(2), sympy.symbols("b c")
    system = ReducedSystem(template.entries, template.unknowns, sympy.S([1, 5]), Rules.COMPLETE)
    one = sympy.S.One
    assert is_identity(system, np.array([[5 - b / c, b], [1 / c, one]]), NEVER)
    assert not is_identity(system, np.array([[5 - b * c, b], [1 / c, one]]), NEVER)


def test_only_a_valid_gadget_has_a_family():
    with pytest.raises(gl.InputError, match="not valid"):
        gl.family(SIGN_GADGET, [1, 1, 1, 2])


def test_infinitely_many_values_are_not_taken_for_as_many_gadgets():
    caveat = "values of the unknowns"
    assert caveat in str(gl.solve_all(SIGN, template="[a+d b c; b a+d c; c c 1]"))
    assert caveat not in str(gl.solve_all([1, 5], template="[a b; b 1]"))


@pytest.mark.slow
def test_scaling_a_port_does_not_change_the_dimension():
    factors = sympy.diag(1, sympy.Rational(1, 10**12), 1)
    found = gl.family(factors * sympy.Matrix(SIGN_GADGET) * factors.inv(), SIGN)
    assert (found.dimension, found.upper, found.certainty) == (3, 3, "exact")

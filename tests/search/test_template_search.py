"""The search in a template: its equations, its boxes, symmetric gadgets and exact points."""

import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import flint
import numpy as np
import pytest
import sympy
from cell_gadgets import heralded_signature
from oracles import needs, realises, signature_error

import gadgetlab as gl
from gadgetlab._work import NEVER
from gadgetlab.gadgets.checks.krawczyk import prove_box
from gadgetlab.gadgets.reduced_system import ReducedSystem, independent_polynomials
from gadgetlab.gadgets.rules import Rules
from gadgetlab.search.numerics.equations import GadgetEquations, system_of
from gadgetlab.search.numerics.exact_points import make_exact
from gadgetlab.search.numerics.symmetric_templates import port_groups, symmetric_templates
from gadgetlab.search.problem import Problem
from gadgetlab.search.proofs.solution_sets import finite_solutions, independent_unknowns

slow = pytest.mark.slow
a, b, c = UNKNOWNS = sympy.symbols("a b c")
PRIMES = [1, 2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 53]
BY_COUNT = [2, 3, -1, 5, 1, 2, 4]


def degenerate_template(random, degree, inner):
    """Few distinct entries, so that symmetries, zeros and equal conditions come by chance."""
    pool = np.array([a, b, c, a * b - 1, 2 * c**2, sympy.S.Zero, sympy.S.One], object)
    entries = random.choice(pool[random.permutation(7)[:3]], (degree + inner,) * 2)
    if random.random() < 0.6:
        moved = [*random.permutation(degree), *(degree + random.permutation(inner))]
        for _ in range(6):
            image = entries[np.ix_(moved, moved)]
            image = image.T if moved[0] else image
            entries = np.where(entries.astype(str) < image.astype(str), entries, image)
    return entries


@pytest.mark.parametrize("count", [6, pytest.param(150, marks=slow)])
def test_no_condition_is_lost_to_a_symmetry(count):
    """Every condition's residual, and its gradient, must be among those that are kept."""
    random, merged = np.random.default_rng(count), 0
    for _ in range(count):
        degree, rules = int(random.integers(1, 4)), list(Rules)[random.integers(4)]
        entries = degenerate_template(random, degree, int(random.integers(3)))
        table = sympy.S(random.integers(2, size=2**degree).tolist())
        system = ReducedSystem(entries, UNKNOWNS, table, rules)
        point = dict(zip(UNKNOWNS, (101, -57, 23), strict=True))
        truth = heralded_signature(entries, degree)
        wanted = dict(zip(Rules.TABLE.conditions(degree), table, strict=True))

        def at_point(kept, truth=truth, wanted=wanted, point=point):
            error = sympy.S(truth[kept]) - wanted.get(kept, 0)
            return tuple(e.xreplace(point) for e in (error, *map(error.diff, UNKNOWNS)))

        program = system.program
        nodes = program.run(program.constants, [*map(sympy.Integer, point.values())])
        rows = zip(nodes[program.values] - system.wanted, nodes[program.jacobian], strict=True)
        found = [(error, *slopes) for error, slopes in rows]
        assert found == list(map(at_point, system.conditions))
        assert set(found) == set(map(at_point, rules.conditions(degree)))
        merged += len(found) < rules.number(degree)
    assert merged >= count / 6


def test_dependent_polynomials_are_left_out():
    x, y = flint.fmpq_mpoly_ctx.get(("x", "y"), "lex").gens()
    assert independent_polynomials([x * y + 1, 0 * x, y, 2 * x * y - y + 2, x * y]) == [0, 2, 4]


def test_a_symmetric_table_has_few_conditions():
    table = gl.Target.by_count(BY_COUNT[:6]).values
    template = next(symmetric_templates(port_groups(table), 7, Rules.COMPLETE))
    system = ReducedSystem(template.entries, template.unknowns, table, Rules.COMPLETE)
    assert (len(template.unknowns), template.conditions, len(system.conditions)) == (20, 12, 12)


def test_only_a_tables_own_symmetries_are_offered():
    values = gl.Target.formula("(a ^ b) & (c | d)").values
    table = np.array(values).reshape([2] * 4)
    groups = list(port_groups(values))
    assert len(groups[0]) == 3 < len(groups)
    assert all((table.transpose(move) == table).all() for group in groups for move in group)
    assert not list(port_groups(sympy.S(PRIMES)))


@pytest.fixture(scope="module")
def tied():
    return gl.decide(gl.Target.by_count(BY_COUNT[:6]), 7, timeout=120).gadget


@slow
def test_a_symmetric_gadget_is_certified_saved_and_certified_again(tied, tmp_path):
    assert signature_error(tied.to_numpy(), list(map(int, tied.target.values))) < 1e-10
    path = tied.save(path=tmp_path / "tied.json")
    report = gl.verify(path)
    assert (report.valid, report.certainty) == (
        True,
        "certified",
    ) and "12 equations" in report.method
    assert json.loads(path.read_text())["version"] == 5
    assert gl.verify(path, rules="heralded").certainty != "certified"


@slow
def test_a_box_in_a_template_is_refused_if_any_part_is_changed(tied):
    def changed(matrix, position, change):
        matrix = matrix.as_mutable()
        matrix[position] += change
        return matrix.as_immutable()

    box, tiny = tied.box, sympy.Rational(1, 10**12)
    (first, x), *rest = box.point
    values = list(tied.target.values)
    damaged = [
        replace(tied, matrix=changed(tied.matrix, (3, 8), tiny)),
        replace(tied, box=box._replace(template=changed(box.template, (3, 8), tiny**3))),
        replace(tied, box=box._replace(radius=1e-25)),
        replace(tied, box=box._replace(point=((first, x + 10), *rest))),
        replace(tied, box=box._replace(point=tuple(rest))),
        replace(tied, target=[*values[:5], values[5] + tiny**3, *values[6:]]),
        replace(tied, target=[*values[:-1], values[-1] + tiny]),
        replace(tied, matrix=tied.matrix.T),
        replace(tied, rules="heralded"),
    ]
    assert prove_box(tied) and [prove_box(each) for each in damaged] == [None] * len(damaged)


@slow
@pytest.mark.parametrize(
    ("target", "inner"), [("maj(a, b, c, d, f)", 7), (gl.Target.by_count(BY_COUNT), 9)]
)
def test_the_targets_symmetry_is_tried_unasked(target, inner):
    decision = gl.decide(target, inner, timeout=120)
    assert decision.verdict == "exists" and "symmetry" in decision.gadget.origin
    if inner == 7:
        values = list(map(int, decision.gadget.target.values))
        assert signature_error(decision.gadget.to_numpy(), values) < 1e-9


@slow
@pytest.mark.parametrize("shape", [{"pattern": {(0, 1): "1/3"}}, {"symmetric": True}])
def test_pinned_and_symmetric_gadgets_are_certified(shape):
    decision = gl.decide(PRIMES, 6, timeout=120, **shape)
    matrix = decision.gadget.matrix
    assert (decision.verdict, decision.certainty) == ("exists", "certified")
    assert matrix == matrix.T if "symmetric" in shape else matrix[0, 1] == sympy.Rational(1, 3)
    assert signature_error(decision.gadget.to_numpy(), PRIMES) < 1e-9


@slow
def test_a_special_solution_is_made_exact():
    """70 conditions on 64 entries, so no box could serve."""
    solution = gl.solve("0000111010000000", 4, exact=True, real=True, starts=400)
    assert solution.exact and sum(entry != 0 for entry in solution.gadget.matrix) < 40
    assert signature_error(solution.gadget.to_numpy(), list(map(int, "0000111010000000"))) < 1e-12


@slow
@pytest.mark.parametrize("engine", ["flint", "singular"])
def test_a_multiple_solution_is_read_from_a_basis(engine):
    """The loop is (a^2 - 2)^2 + 1, so at a solution the Jacobian is zero."""
    needs(engine)
    system = ReducedSystem(
        np.array([[(a**2 - 2) ** 2 + 1, a], [0 * a, a**0]]), [a], [a**0] * 2, Rules.COMPLETE
    )
    equations = GadgetEquations(system)
    point = equations.descend(np.array([1.3]))
    found = make_exact(equations, point.x, np.random.default_rng(0), engine=engine)
    assert found.way == "basis" and found.gadget.matrix[0, 1] ** 2 == 2


def test_the_points_of_a_basis_are_its_distinct_solutions():
    polynomials = [(a**2 - 2) ** 2 * (a - 1), b**3 - a, c - a * b]
    context = flint.fmpq_mpoly_ctx.get(("a", "b", "c"), "degrevlex")

    def basis_of(ideal):
        found = sympy.groebner(ideal, *UNKNOWNS, order="grevlex").exprs
        return [flint.fmpq_mpoly(str(p).replace("**", "^"), context) for p in found]

    assert len(independent_unknowns(basis_of(polynomials[1:]), 3)) == 1
    basis = basis_of(polynomials)
    assert independent_unknowns(basis, 3) == []
    points = finite_solutions(basis, NEVER)
    assert [point.degree for point in points] == [1, 2, 2, 6, 6, 6, 6, 6, 6]
    assert len({tuple(point.floats().round(9)) for point in points}) == 9
    for point in points[:4]:
        values = dict(zip(UNKNOWNS, point.exact(), strict=True))
        assert np.allclose([complex(value) for value in values.values()], point.floats())
        assert all(abs(complex(p.xreplace(values))) < 1e-12 for p in polynomials)


@slow
def test_the_search_alone_finds_three_for_degree_five_under_the_papers_rules():
    solution = gl.solve(gl.Target.clause(5, "pi"), 3, rules="paper", exact=True)
    assert solution.exact and "Levenberg" in solution.gadget.origin
    truth = heralded_signature(solution.gadget.to_numpy(), 5)
    found = [truth[kept] for kept in Rules.PAPER.conditions(5)]
    assert np.allclose(found, [1] * 31 + [-1] + [0] * 160, atol=1e-10)


def test_a_limit_of_gadgets_is_called_that():
    """With the loops a and b, the values are b and a * b. They near 0 and 1 as b -> 0."""
    pins = {(0, 1): 0, (1, 0): 0}
    with pytest.raises(gl.NotFoundError, match=r"fell only as entries grew.*may be a limit"):
        gl.solve([0, 1], 1, pattern=pins, starts=4)
    with pytest.raises(gl.NotFoundError) as caught:
        gl.solve([0, 1], 1, pattern=pins | {(0, 0): 1}, starts=4)
    assert "limit" not in str(caught.value)


@slow
def test_one_seed_gives_one_gadget_on_any_workers():
    with ThreadPoolExecutor(3) as pool:
        first, second = (
            gl.solve("0000111010000000", 4, exact=True, seed=5, starts=400, executor=executor)
            for executor in (None, pool)
        )
    assert (first.gadget.matrix, first.starts) == (second.gadget.matrix, second.starts)


def test_a_rational_gadget_is_sparse_and_short():
    gadget = gl.solve([1, 2, 3, 5], 1, exact=True).gadget
    assert realises(gadget) and max(len(str(entry)) for entry in gadget.matrix) <= 4
    assert len(system_of(Problem.of([1, 2, 3, 5], 1, "complete")).conditions) == 6


@slow
def test_a_wide_box_or_a_symbol_certifies_nothing():
    in_template = gl.solve([1, 2, 2, 7], template="[a b c; b a c; c c 1]").gadget
    for gadget in (in_template, gl.solve([1, 2, 3, 5], 1).gadget):
        assert prove_box(gadget)
        matrix = gadget.matrix.as_mutable()
        matrix[0, 0] *= sympy.Float(1.0001)
        for radius in (2e-3, 10, float("inf")):
            wide = gadget.box._replace(radius=radius)
            assert prove_box(replace(gadget, matrix=matrix, box=wide)) is None
    box, t = in_template.box, sympy.Symbol("t")
    (first, x), *rest = box.point
    renamed = box._replace(template=box.template.xreplace({first: t}), point=((t, x), *rest))
    matrix = in_template.matrix.as_mutable()
    matrix[0, 0] = t
    assert prove_box(replace(in_template, box=renamed))
    assert prove_box(replace(in_template, matrix=matrix, box=renamed)) is None


@slow
def test_a_certified_entry_has_no_part_that_is_noise():
    floats = gl.solve([1, 2, 2, 7], template="[a b c; b a c; c c 1]").gadget.to_numpy()
    assert floats[0, 1].real == 0  # b is a square root of -3/2

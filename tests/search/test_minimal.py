"""Lower bounds, their proofs, certified gadgets, and `minimal`, which joins them."""

import json
from dataclasses import replace

import numpy as np
import pytest
import sympy
from oracles import needs, signature_error

import gadgetlab as gl
from gadgetlab._work import Deadline
from gadgetlab.algebra.quotients import field_values
from gadgetlab.gadgets.checks.krawczyk import certify_gadget
from gadgetlab.gadgets.designs.normal_form import normal_form
from gadgetlab.gadgets.designs.shipped import classes
from gadgetlab.gadgets.designs.tables import merge_ports
from gadgetlab.gadgets.gadget import Box
from gadgetlab.gadgets.rules import Rules
from gadgetlab.search.findings import Budget
from gadgetlab.search.methods.registry import methods_for
from gadgetlab.search.numerics.equations import GadgetEquations, system_of
from gadgetlab.search.pipeline import Role, decide_by
from gadgetlab.search.problem import Problem
from gadgetlab.search.proofs.bounds import lower_bound
from gadgetlab.search.proofs.certificates import load_certificate

FOUR_PORTS = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9, 3]


def least(target, rules=Rules.COMPLETE):
    return lower_bound(gl.Target.table(target), rules).least


@pytest.mark.parametrize("bits", [bits for bits, row in classes().items() if len(bits) > 1])
def test_each_class_is_refuted_below_its_gadget(bits, monkeypatch):
    monkeypatch.setenv("PATH", "")
    row = classes()[bits]
    assert least(row.values) == row.least == gl.design(row.values).inner
    if row.certificate:
        proof = load_certificate(row.certificate)
        assert proof.check()
        values = [value.subs("c", int(bits[-1])) for value in proof._problem.target.values]
        assert (normal_form(field_values(values)).bits, proof._problem.inner) == (
            bits,
            row.least - 1,
        )


def test_a_damaged_proof_fails():
    proof = load_certificate("class-00101001")
    first, *others = proof.cases
    assert not replace(proof, cases=tuple(others)).check()
    assert not replace(proof, cases=(first._replace(steps=[[(0, "1")]]), *others)).check()
    assert not replace(
        proof, _problem=replace(proof._problem, target=gl.Target.table("00101000"))
    ).check()


def test_a_split_that_no_scaling_allows_is_refused():
    """Here x0_0 = 2, so both of its cases are refuted, and yet there is a gadget."""
    from gadgetlab.search.proofs.certificates import Case, CaseSplit

    cases = [Case([("x0_0", 0)], [], [[(0, "-1/2")]]), Case([("x0_0", 1)], [], [[(0, "-1")]])]
    assert not CaseSplit(Problem.of([1, 2], 0, "complete"), tuple(cases)).check()


@pytest.mark.slow
@pytest.mark.parametrize("bits", [bits for bits, row in classes().items() if len(bits) > 1])
def test_an_outside_engine_agrees_with_each_class(bits):
    needs("singular")
    row = classes()[bits]
    problem = Problem.of(row.values.replace("z", "5"), row.least - 1, "complete")
    budget = Budget(Deadline(300))
    assert decide_by(methods_for(budget, Role.BASIS), problem, budget).verdict == "impossible"


@pytest.mark.parametrize("seed", range(12))
def test_no_bound_is_above_a_gadget_that_exists(seed):
    generator = np.random.default_rng(seed)
    degree, density = 4 + seed % 2, generator.uniform(0.1, 0.5)
    values = (
        generator.integers(1, 4, 2**degree) * (generator.random(2**degree) < density)
    ).tolist()
    assert least(values) <= gl.design(values).inner


def test_bounds_meet_gadgets_where_they_are_known_to():
    assert least(gl.Target.formula("one(a, b, c, d)").values) == 4
    assert least(gl.Target.formula("a ^ b ^ c ^ d").values) == 4
    assert least(FOUR_PORTS) == 4
    equal = gl.Target.formula("equal(a, b, c, d, f)")
    assert least(equal.values) == gl.design(equal).inner == 4
    for gadget in gl.list_gadgets():
        if (
            gadget.exact
            and gadget.scale == 1
            and gadget.degree < 6
            and gl.verify(gadget, rules=gadget.rules)
        ):
            assert lower_bound(gadget.target, gadget.rules).least <= gadget.inner, gadget.name


def test_merging_two_ports_of_a_gadget_gives_the_merged_table():
    values = [1, 2, 0, 3, 0, 0, 5, 1, 0, 1, 0, 0, 2, 0, 0, 0]
    matrix = gl.decide(values, 6).gadget.to_numpy()
    matrix[1] += 2 * matrix[3]
    matrix[:, 1] += matrix[:, 3]
    table = [int(value) for value in merge_ports(field_values(sympy.S(values)), 1, 3, 2)]
    assert signature_error(np.delete(np.delete(matrix, 3, 0), 3, 1), table) < 1e-9


def test_bounds_are_used_only_under_their_rules():
    quartic = [1] + [0] * 14 + [1]
    assert [least(quartic, rules) for rules in Rules] == [0, 2, 3, 3]
    assert gl.decide(quartic, 0, rules="table").verdict == "exists"


def test_symbols_say_what_they_assume(command):
    record = command("minimal", "--values", "1,a,b,c")[1]
    assert (record["lower"], record["upper"], record["assumes"]) == (1, 1, ["a*b - c"])
    matrix = np.array(sympy.Matrix(record["matrix"]).subs({"a": 2, "b": 3, "c": 5}), float)
    assert signature_error(matrix, [1, 2, 3, 5]) < 1e-12
    assert gl.minimal("t,1").upper == gl.minimal("t,1").lower == 1


def test_the_least_gadget_can_be_written(command, tmp_path):
    command("minimal", "--formula", "a ^ b", "-o", tmp_path / "g.json", "--save", "mine")
    assert gl.load_gadget(tmp_path / "g.json") == gl.load_gadget("mine") == gl.design("a ^ b")


def test_majority_fits_on_a_page(capsys):
    from gadgetlab import cli

    assert cli.run(["minimal", "--formula", "maj(a, b, c)"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) < 40
    assert max(map(len, lines)) <= 100
    assert any("rational entries" in line for line in lines)


def test_an_algebraic_number_is_named_once():
    root = sympy.CRootOf(sympy.Symbol("x") ** 3 - sympy.Symbol("x") - 1, 0)
    gadget = gl.Gadget([[root]], [1, 2])
    assert "r = the root of x**3 - x - 1 near 1.324718" in repr(gadget)
    assert "CRootOf" not in repr(gadget) + gadget._repr_html_() + repr(gl.verify(gadget))


@pytest.mark.parametrize("values", [[0.001, 1, 1, 1], [1e-9, 2e-3, 3, 1e8], [5e12, 1, 1, 1]])
def test_badly_scaled_tables_are_solved(values):
    report = gl.verify(gl.solve(values, 1, exact=True).gadget)
    assert report.valid and report.certainty == "exact"
    assert gl.solve(values, 1).gadget.inner == 1


def test_a_certified_gadget_is_stored_and_checked_again(tmp_path):
    decision = gl.decide(FOUR_PORTS, 6)
    assert (decision.verdict, decision.certainty) == ("exists", "certified")
    assert signature_error(decision.gadget.to_numpy(), FOUR_PORTS) < 1e-10
    path = decision.gadget.save(path=tmp_path / "g.json")
    assert json.loads(path.read_text())["version"] == 2
    loaded = gl.load_gadget(path)
    assert gl.verify(loaded).certainty == "certified"
    nudged = replace(loaded, matrix=loaded.to_numpy() * (1 + 1e-13))
    for false in (nudged, replace(loaded, box=Box(1e-3, loaded.box.frozen))):
        with pytest.warns(gl.GadgetlabWarning, match="Krawczyk"):
            assert gl.verify(false).certainty == "numerical"
    scaled = gl.decide([2 * value for value in FOUR_PORTS], 6)
    assert "from the cache" in scaled.evidence[-1]
    assert scaled.certainty == "certified"


def test_what_has_no_gadget_is_never_certified():
    """These three pairs need three inner vertices, and two come close."""
    residuals = GadgetEquations(system_of(Problem.of("10010111", 2, "complete")))
    for seed in range(5):
        x = residuals.descend(residuals.random_point(np.random.default_rng(seed), 0.5, False)).x
        assert certify_gadget(gl.Gadget(residuals.matrix(x), "10010111")) is None


def test_an_interrupt_keeps_the_bounds():
    seen = []

    def watch(result):
        seen.append((result.lower, result.upper))
        if result.upper <= 6:
            raise KeyboardInterrupt

    result = gl.minimal(FOUR_PORTS, watch=watch)
    assert (seen[0][0], result.lower, result.upper, result.interrupted) == (4, 4, 5, True)
    assert seen[0][1] > 6
    assert gl.verify(gl.load_gadget(result.gadget.name)).certainty == "certified"

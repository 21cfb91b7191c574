import signal
import subprocess
import sys
import time
from dataclasses import replace
from itertools import permutations

import numpy as np
import psutil
import pytest
import sympy
from oracles import clause_values, needs, signature_error

import gadgetlab as gl
from gadgetlab.search.problem import Problem
from gadgetlab.search.proofs.certificates import load_certificate
from gadgetlab.search.reductions import fix_loops


@pytest.mark.parametrize(
    "engine", ["flint", pytest.param("sympy", marks=pytest.mark.slow), "singular"]
)
@pytest.mark.parametrize(
    ("target", "inner", "verdict"),
    [
        (2, 0, "impossible"),
        (2, 1, "exists"),
        (3, 1, "impossible"),
        ([1, "sqrt(2)", "sqrt(3)", "sqrt(6)"], 0, "exists"),
        ([1, "sqrt(2)", "sqrt(3)", "-sqrt(6)"], 0, "impossible"),
        ([1, 0.1, 0.3, 0.03], 0, "exists"),  # not so for the nearest doubles
    ],
)
def test_a_named_engine_does_the_work(engine, target, inner, verdict):
    needs(engine)
    decision = gl.decide(target, inner, engine=engine)
    assert decision.verdict == verdict
    assert any(line.startswith(engine) for line in decision.evidence)
    assert (decision.certificate is not None) == (engine == "singular" and verdict == "impossible")


def test_msolve_is_evidence_only():
    needs("msolve")
    decision = gl.decide(3, 1, engine="msolve")
    assert decision.verdict == "unknown"
    assert "is {1}" in decision.evidence[0]


def test_engines_agree_on_the_reduced_basis():
    needs("singular"), needs("msolve")
    system = gl.constraints([2, 3, 5, "1/7"], 1)
    flint, *others = (
        gl.groebner(system, engine=e) for e in ("flint", "sympy", "singular", "msolve")
    )
    assert all(other.polynomials == flint.polynomials for other in others)


def test_a_gadget_is_read_from_a_lexicographic_basis():
    gadget = gl.groebner(gl.constraints(2, 1, simplify=True), order="lex").gadget()
    assert gadget.matrix.has(sympy.Symbol("t"))
    assert signature_error(gadget.at(0.9).to_numpy(), clause_values(2, 0.9)) < 1e-14


def test_the_bound_applies_only_where_it_is_proven():
    assert gl.decide(4, 2).verdict == gl.decide(30, 28).verdict == "impossible"
    assert gl.decide(gl.Target.clause(4, 1e-30), 2).verdict == "impossible"
    assert gl.decide(gl.Target.clause(4, "2 pi"), 0).verdict == "exists"
    assert gl.decide([1] * 7 + ["(1+sqrt(2))(sqrt(2)-1)"], 0).verdict == "exists"
    with pytest.raises(gl.InputError, match="rounding"):
        gl.decide(gl.Target.clause(4, 6.283185307179586), 0)
    paper = gl.decide(4, 2, rules="paper")
    assert paper.verdict == "exists"
    report = gl.verify(paper.gadget, rules="paper")
    assert report.valid and report.certainty == "exact"


@pytest.mark.slow
@pytest.mark.parametrize("engine", [None, "flint"])
@pytest.mark.parametrize(
    "one", ["(1+sqrt(2))(sqrt(2)-1)", "cos(1)^2 + sin(1)^2", "log(6) - log(2) - log(3) + 1"]
)
def test_a_disguised_1_is_not_taken_for_another_angle(one, engine):
    assert gl.decide([1, 1, 1, one], 0, engine=engine, timeout=2).verdict != "impossible"


def test_no_proof_means_unknown():
    assert gl.decide(3, 2, engine="flint", timeout=0.3).verdict == "unknown"
    assert "GB" in gl.decide(3, 2, engine="sympy", memory_gb=0.01).evidence[0]
    # Solvable for t = 1 alone, which a basis with t as a variable cannot tell from every t.
    assert gl.decide([1, "t", "t", "t"], 0, engine="flint").verdict == "unknown"
    # x^2 = -1 has a solution, but no real one.
    problem = {"pattern": {(0, 0): 0}, "symmetric": True, "timeout": 2}
    assert gl.decide([1, -1], 1, **problem).verdict == "exists"
    assert gl.decide([1, -1], 1, real=True, **problem).verdict == "unknown"


def test_patterns_are_honoured():
    assert gl.decide(2, 1, pattern={(0, 1): 0}).verdict == "impossible"
    decision = gl.decide(gl.Target.clause(2, "pi"), 1, pattern={(0, 2): 5})
    assert decision.gadget.matrix[0, 2] == 5
    assert signature_error(decision.gadget.to_numpy(), [1, 1, 1, -1]) < 1e-14
    # Entry (0, 0) must be (1 + t)/2, so the answer at t = -1 does not carry over.
    at = {
        angle: gl.decide(gl.Target.clause(2, angle), 1, pattern={(0, 0): 0, (1, 1): 0})
        for angle in ("pi", "pi/2")
    }
    assert (at["pi"].verdict, at["pi/2"].verdict) == ("exists", "impossible")


@pytest.mark.parametrize("name", ["clause-2-inner-0", "clause-3-inner-1", "clause-4-inner-1"])
def test_shipped_certificates_need_no_singular(name, monkeypatch):
    monkeypatch.setenv("PATH", "")
    certificate = load_certificate(name)
    assert certificate.check()
    assert not replace(certificate, cofactors=("x0_0", *certificate.cofactors[1:])).check()
    with pytest.raises(gl.GadgetlabError, match="apt-get install"):
        gl.decide(2, 0, engine="singular")


def test_a_certificate_states_its_restrictions(command, tmp_path):
    needs("singular")
    decision = gl.decide(2, 1, pattern={(0, 1): 0}, symmetric=True, engine="singular")
    decision.certificate.save(tmp_path / "proof.json")
    claim = command("certificate", tmp_path / "proof.json")[1]["claim"]
    assert "a symmetric matrix" in claim
    assert "entry (0, 1) = 0" in claim


@pytest.mark.parametrize("seed", range(3))
def test_unit_loops_lose_no_gadget(seed):
    values = [3, 2, -1, 5, 4, 1, 7, -2]
    matrix = gl.solve(values, 3, pattern={(3, 3): 0}, seed=seed).gadget.to_numpy()
    order = max(permutations(range(3, 6)), key=lambda p: abs(matrix[[3, 4, 5], p].prod()))
    matrix = matrix[:, [0, 1, 2, *order]]
    loops = matrix.diagonal()[3:5].copy()
    matrix[3:] *= np.array([*1 / loops, loops.prod()])[:, None]
    assert signature_error(matrix, values) < 1e-9
    pinned = fix_loops(Problem.of(values, 3, "complete")).problem.template.pinned
    assert {cell: pytest.approx(matrix[cell]) for cell in [(3, 3), (4, 4)]} == pinned


@pytest.mark.parametrize(
    ("values", "options"),
    [("0,1,1,0", {}), ("t,1,1,2", {}), (2, {"symmetric": True}), (2, {"pattern": {(2, 2): 0}})],
)
def test_loops_are_left_free_where_scaling_is_not_proven(values, options):
    problem = Problem.of(values, 2, "complete", **options)
    assert fix_loops(problem) is None


def test_a_timeout_leaves_no_process():
    before = set(psutil.Process().children())
    gl.decide(3, 2, engine="flint", timeout=0.3)
    assert set(psutil.Process().children()) <= before


@pytest.mark.slow
@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupt_leaves_no_process(stop):
    arguments = ["decide", "--degree", "3", "--inner", "2", "--engine", "flint"]
    parent = psutil.Popen([sys.executable, "-m", "gadgetlab", *arguments], stderr=subprocess.PIPE)
    while not (engines := parent.children()):
        assert parent.poll() is None
        time.sleep(0.05)
    time.sleep(0.2)
    parent.send_signal(stop)
    assert b"Traceback" not in parent.communicate(timeout=30)[1]
    assert not any(engine.is_running() for engine in engines)


def test_minimal_finds_caches_and_resumes(monkeypatch):
    result = gl.minimal([0, 1, 1, 0])
    assert [row.verdict for row in result.rows] == ["impossible", "impossible", "exists"]
    assert (result.lower, result.upper) == (2, 2)
    assert signature_error(result.gadget.to_numpy(), [0, 1, 1, 0]) < 1e-12
    graph = gl.encode("pi/2 x", attach=[(result.gadget.name, "x y")], exact=True)
    assert graph.evaluate().value == 1 + sympy.I
    monkeypatch.setattr("gadgetlab.search.methods.bases.reduced_basis", None)
    monkeypatch.setattr("gadgetlab.search.methods.numerical.Search", None)
    again = gl.minimal([0, 1, 1, 0])
    assert (again.lower, again.gadget.matrix) == (2, result.gadget.matrix)


@pytest.mark.slow
def test_minimal_reports_only_proven_bounds(user_cache, monkeypatch):
    result = gl.minimal([2, 3, 5, 7, 11, 13, 17, 19], max_inner=1)
    assert (result.lower, result.upper) == (3, None)
    # No bound is known under these rules, so a basis refutes k = 0, and the cache keeps that.
    problem = {"target": [1, 0, 0, 1, 0, 1, 1, 1, 0, 1, 1, 1, 1, 1, 1, 9], "max_inner": 0}
    assert gl.minimal(**problem, rules="table", timeout=4).lower == 1
    assert "from the cache" in gl.minimal(**problem, rules="table").rows[0].evidence
    for path in (user_cache / "decisions").iterdir():
        path.write_text(path.read_text().replace("impossible", "exists"))
    with pytest.warns(gl.GadgetlabWarning, match="edited"):
        assert gl.minimal(**problem, rules="table", timeout=4).upper is None

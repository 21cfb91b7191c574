"""The shipped atlas, against brute force, and the searches that must never do worse than it."""

import json
import random
import re
from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest
import sympy
from oracles import signature_error

import gadgetlab as gl
from gadgetlab.gadgets.designs import shipped
from gadgetlab.gadgets.store import cache
from gadgetlab.search.proofs.certificates import load_certificate


def random_tables(count, seed):
    draw = random.Random(seed)
    return [[draw.choice(values) for _ in range(16)] for values in [(0, 1), (1, -1)] * (count // 2)]


def brute_force(entry):
    assert entry.gadget.inner == entry.upper
    assert signature_error(entry.gadget.to_numpy(), list(map(int, entry.target.values))) < 1e-7


def test_every_target_is_counted_once_in_a_small_file():
    assert sum(entry.to_dict()["targets"] for entry in gl.atlas()) == 2 * 2**16
    assert (cache.shipped_folder() / "tables" / "four-variables.json").stat().st_size < 2e6


@pytest.mark.parametrize("count", [2, pytest.param(60, marks=pytest.mark.slow)])
def test_a_seeded_sample_of_functions(count):
    for table in random_tables(count, seed=count):
        entry = gl.atlas(table)
        brute_force(entry)
        assert f"at most {entry.upper}: " in repr(entry)
        assert gl.decide(table, entry.upper, timeout=1e-3).verdict == "exists"
        if entry.lower:
            assert gl.decide(table, entry.lower - 1, timeout=1e-3).verdict == "impossible"


@pytest.mark.slow
def test_a_seeded_sample_of_classes_and_the_settled_and_symmetric_ones():
    for classes in gl.atlas()[7::40], gl.atlas(settled=True), gl.atlas(symmetric=True):
        assert classes.check() == []
        for entry in classes:
            brute_force(entry)


@pytest.mark.slow
def test_no_search_is_worse_than_the_atlas():
    for entry in gl.atlas(symmetric=True, variables=4):
        found = gl.minimal(entry.target, timeout=1e-3)
        assert found.lower >= entry.lower and found.upper <= entry.upper
        if entry.gadget.exact:
            assert gl.design(entry.target).inner <= entry.upper


@pytest.mark.slow
def test_three_variables_agree_with_what_groebner_bases_gave():
    _, *lines = (Path(__file__).parent / "three_variables.txt").read_text().splitlines()
    assert len(lines) == 96
    for bits, *least in map(str.split, lines):
        for target, k in zip((bits, [1 - 2 * int(b) for b in bits]), map(int, least), strict=True):
            for result in gl.minimal(target), gl.atlas(target):
                assert (result.lower, result.upper) == (k, k)


@pytest.mark.parametrize("step", [60, pytest.param(1, marks=pytest.mark.slow)])
def test_each_formula_gives_its_bits(step):
    for facts in (entry.to_dict() for entry in gl.atlas()[::step]):
        letters = sympy.symbols("a:d")[: facts["variables"]]
        formula = sympy.sympify(
            {"0": "False", "1": "True"}.get(facts["formula"], facts["formula"]), convert_xor=False
        )
        value = sympy.lambdify(letters, sympy.to_nnf(formula, simplify=False), "math")
        points = product((False, True), repeat=len(letters))
        assert "".join("01"[bool(value(*point))] for point in points) == facts["bits"]


@pytest.mark.parametrize(
    ("formula", "name"),
    [
        ("exactly(2, a, b, c, d)", "exactly 2 of 4"),
        ("maj(a, b, c, d)", "majority of 4"),
        ("a & b | c & d | a & c | a & d | b & c | b & d", "at least 2 of 4"),
        ("a & b | ~a & c", "if-then-else"),
        ("a & b ^ c & d", "inner product"),
    ],
)
def test_names(formula, name):
    assert name in gl.atlas(formula).to_dict()["names"]


def test_filters_split_the_list():
    frame = gl.atlas().to_dataframe()
    assert len(gl.atlas(settled=True)) == (frame.lower == frame.upper).sum() > 0
    assert len(gl.atlas(open=True, inner=5)) == ((frame.lower < 5) & (frame.upper == 5)).sum() > 0
    assert sum(len(gl.atlas(variables=n)) for n in (1, 2, 3, 4)) == len(frame)
    assert list(gl.atlas(inner=99).to_dataframe().columns) == list(frame.columns)


def test_the_command(command, tmp_path):
    status, record, _ = command("atlas", "--variables", 2)
    assert status == 0 and {"values", "lower", "upper"} <= set(record["classes"][0])
    status, record, _ = command("atlas", "a ^ b", "-o", tmp_path / "g.json")
    assert (status, record["lower"], record["upper"], len(record["matrix"])) == (0, 2, 2, 4)
    assert gl.verify(tmp_path / "g.json", "0110").valid


def test_latex_has_every_row():
    classes = gl.atlas(symmetric=True)
    latex = gl.to_latex(classes)
    assert all(entry.to_dict()["bits"] in latex for entry in classes)


@pytest.mark.parametrize(
    ("target", "filters", "cause"),
    [
        ("a & b & c & d & f", {}, "ends at 4 variables"),
        ("1, a", {}, "only rational"),
        ([*range(2, 17), 99], {}, "no Boolean function"),
        ("0110", {"open": True}, "not both"),
        (None, {"open": True, "settled": True}, "no class is both"),
        (None, {"variables": 5}, "1 to 4"),
    ],
)
def test_refusals(target, filters, cause):
    with pytest.raises(gl.InputError, match=cause):
        gl.atlas(target, **filters)


@pytest.mark.parametrize("key", ["matrix", "floats", "lower"])
def test_check_finds_a_false_row(key, monkeypatch, command):
    rows = shipped.atlas_rows().values()
    row = next(r for r in rows if getattr(r, key) and len(r.bits) == 16 and not r.symmetric)
    stored = getattr(row, key)
    false = stored + 1 if key == "lower" else [",".join("0" * len(stored)), *stored[1:]]
    monkeypatch.setattr(shipped, "atlas_rows", lambda: {row.values: replace(row, **{key: false})})
    status, record, _ = command("atlas", "--check")
    assert status == 1 and len(record["faults"]) == 1


def test_a_rank_certificate_proves_only_its_own_claim(tmp_path):
    name = next(row.certificate for row in shipped.atlas_rows().values() if row.certificate)
    proof = load_certificate(name)
    proof.save(tmp_path / "c.json")
    assert json.loads((tmp_path / "c.json").read_text())["version"] == 3
    assert load_certificate(str(tmp_path / "c.json")).check()
    assert not replace(proof, cofactors=("0", *proof.cofactors[1:])).check()
    assert not replace(proof, _problem=proof._problem.at(6)).check()


@pytest.mark.slow
def test_the_manual_gives_the_bounds_of_the_atlas():
    page = (Path(__file__).parents[2] / "docs" / "least-gadgets.md").read_text()
    rows = re.findall(r"\| `([01,]{9})` \| [^|]* \| ([^|]*) \| ([^|]*) \|", page)
    assert len(rows) == 32
    for values, *cells in rows:
        for sign, cell in zip((False, True), cells, strict=True):
            entry = gl.atlas(gl.Target.by_count(values, sign=sign))
            bounds = cell.partition(" (")[0].split(" to ")
            assert (int(bounds[0]), int(bounds[-1])) == (entry.lower, entry.upper)
    classes = [entry for entry in gl.atlas() if entry.to_dict()["values"].count(",") == 15]
    assert f"**{sum(entry.lower == entry.upper for entry in classes)} are settled**" in page


def test_every_class_of_four_ports_stores_a_gadget_of_its_size():
    for row in shipped.atlas_rows().values():
        if row.values.count(",") == 15:
            assert len(row.floats or row.matrix) == 4 + row.upper


def test_a_factor_does_not_hide_a_class():
    assert gl.design(gl.Target.by_count("0, t, 0, 0, 0")).inner == 4
    assert [gl.atlas(table).upper for table in ("2,2,2,2", "3,0,0,0", "1,2,2,4")] == [1, 1, 0]

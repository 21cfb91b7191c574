"""check.py refuses every false claim that we can think of."""

import ast
import copy
import itertools
import json
import random
import subprocess
import sys
from pathlib import Path

import flint
import pytest

import gadgetlab as gl
from gadgetlab.appendix import check, claims

slow = pytest.mark.slow
WEIGHTLESS = Path(__file__).parents[1] / "gadgets" / "inputs" / "weightless-cell.json"


@pytest.fixture(autouse=True)
def precision():
    with flint.ctx.workprec(check.BITS):
        yield


@pytest.fixture
def claim_of(tmp_path):
    return lambda subject: json.loads(
        (gl.proof(subject, tmp_path).folder / "claim.json").read_text()
    )


def is_accepted(claim):
    try:
        check.check(claim)
    except Exception:
        return False
    return True


def changed(claim, path, change):
    claim = part = copy.deepcopy(claim)
    for key in path[:-1]:
        part = part[key]
    part[path[-1]] = change(part[path[-1]]) if callable(change) else change
    return claim


def leaves(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from leaves(value[key], (*path, key))
    else:
        yield path


def another(value):
    if isinstance(value, str):
        return f"{value} + 1"
    return "1" if value is None else not value if isinstance(value, bool) else value + 1


def accepted_changes(claim, paths):
    assert is_accepted(claim)
    return [path for path in paths if is_accepted(changed(claim, path, another))]


def test_it_imports_only_flint_and_runs_no_text():
    nodes = list(ast.walk(ast.parse(Path(check.__file__).read_text())))
    modules = {n.module for n in nodes if isinstance(n, ast.ImportFrom)}
    modules |= {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    assert {name.partition(".")[0] for name in modules} - sys.stdlib_module_names == {"flint"}
    assert not {"eval", "exec", "compile"} & {n.id for n in nodes if isinstance(n, ast.Name)}
    assert not any(isinstance(n, ast.Assert) for n in nodes)  # python -O would drop it


@slow
def test_text_in_a_claim_is_not_run(claim_of, tmp_path):
    code = f"open({str(tmp_path / 'ran')!r}, 'w')"
    claim = claim_of("a ^ b")
    for path in leaves(claim):
        assert not is_accepted(changed(claim, path, code)) or path[0] == "question"
    assert not (tmp_path / "ran").exists()


def test_each_change_to_an_exact_claim_is_refused(claim_of):
    claim = claim_of([1, 1, 1, "sqrt(2)"])
    # These two are met by the same proof, so the changed claim is true.
    still_true = [("question", "up_to_scale"), ("question", "real")]
    assert accepted_changes(claim, leaves(claim)) == still_true


@slow
@pytest.mark.parametrize(
    ("values", "inner"), [("00011000", 2), ("0000001000011110", 3), ("10000111", 2)]
)
def test_each_change_to_a_certificate_is_refused(values, inner, claim_of):
    claim = claim_of(gl.decide(values, inner))
    paths = [p for p in leaves(claim) if p[0] in ("values", "bound") and "steps" not in p]
    idle = [path for path in accepted_changes(claim, paths) if path[1] != "moves"]
    assert idle == []
    steps = claim["bound"]["steps"]
    assert not is_accepted(changed(claim, ("bound", "steps"), steps[:-1]))
    last = list(leaves(steps[-1], ("bound", "steps", len(steps) - 1)))[-1]
    assert accepted_changes(claim, [last]) == []


def test_a_split_needs_a_scaling():
    (x,) = flint.fmpq_mpoly_ctx.get(["x"], "degrevlex").gens()
    steps = [["split", "x", [["add", [0, "-1/2"]]], [["add", [0, "-1"]]]]]
    assert not check.refute([x - 2], steps)  # it fails at 0 and at 1, but has a solution


@slow
def test_each_change_to_a_box_is_refused(claim_of):
    claim = claim_of(gl.solve([3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9, 3], 5))
    box = claim["gadget"]["box"]
    assert check.check(claim)["lemmas"][0].startswith("Krawczyk")
    paths = [p for p in leaves(claim) if p[0] in ("values", "gadget") and p[-1] != "radius"]
    assert accepted_changes(claim, random.Random(0).sample(paths, 25)) == []
    row, column = next((r, c) for r, c in leaves(box["template"]) if box["template"][r][c] == "u0")
    for path, change in [
        (("gadget", "box", "radius"), "1e-20"),
        (("gadget", "box", "reach"), "1e-90"),
        (("gadget", "box", "reach"), "0"),
        (("gadget", "matrix", row, column), lambda x: f"({x})*(1 + 1e-14)"),
        (("gadget", "box", "point", 0), lambda x: f"({x})*(1 + 1e-30)"),
        (("values", 5), lambda x: f"{x} + 1e-25"),
        (("question", "rules"), "heralded"),
        (("question", "real"), True),
        (("question", "weights"), "rational"),
        (("question", "pinned"), [[row, column, claim["gadget"]["matrix"][row][column]]]),
    ]:
        assert not is_accepted(changed(claim, path, change)), path
    fewer = changed(claim, ("gadget", "box", "equations"), box["equations"][:-1])
    fewer = changed(fewer, ("gadget", "box", "point"), box["point"][:-1])
    last = f"u{len(box['point']) - 1}"
    frozen = [[box["point"][-1] if x == last else x for x in line] for line in box["template"]]
    with pytest.raises(ValueError, match="does not follow"):  # though it holds to 40 digits
        check.check(changed(fewer, ("gadget", "box", "template"), frozen))


def test_the_weightless_cell_is_refused_whatever_equations_are_named(claim_of, tmp_path):
    stored = json.loads(WEIGHTLESS.read_text())
    frozen = stored["box"]["frozen"]
    moving = [[r, c] for r in range(7) for c in range(7) if [r, c] not in frozen]
    claim = claim_of("clause-2") | {"values": stored["target"]["values"]}
    template = copy.deepcopy(stored["matrix"])
    for n, (r, c) in enumerate(moving):
        template[r][c] = f"u{n}"
    point = [stored["matrix"][r][c] for r, c in moving]
    box = {"radius": "1e-15", "reach": "1e-16", "template": template, "point": point}
    for equations in itertools.combinations(check.conditions("complete", 2), len(moving)):
        gadget = {"inner": 5, "scale": "1", "matrix": stored["matrix"]}
        claim["gadget"] = gadget | {"box": box | {"equations": equations}}
        with pytest.raises((ValueError, ZeroDivisionError), match=r"follow|Krawczyk|singular"):
            check.check(claim)
    with pytest.warns(gl.GadgetlabWarning), pytest.raises(gl.InputError, match="no proof"):
        gl.proof(WEIGHTLESS, tmp_path / "no")


def one_port(value, loop):
    """Return the claim that the matrix [[loop]] has the table (1, value), where alpha is 0."""
    return {
        "format": "gadgetlab-claim",
        "version": 1,
        "values": ["1", value],
        "question": claims.UNRESTRICTED,
        "assumes": [],
        "field": {"name": "alpha", "polynomial": ["0", "1"], "near": ["0", "0"], "radius": "1"},
        "atoms": [],
        "gadget": {"inner": 0, "scale": "1", "matrix": [[loop]], "box": None},
        "bound": None,
    }


@pytest.mark.parametrize(
    ("value", "loop", "atoms", "reason"),
    [
        ("x", "0", [{"text": "x", "value": "1"}], "bad key 'atoms'"),
        ("pi", "0", [{"text": "pi", "value": "1"}], "bad key 'atoms'"),
        ("alpha", "0", [{"text": "alpha"}], "two meanings"),
        ("\u03d5", "\u03c6", [{"text": "\u03c6"}], "cannot read"),  # two forms of phi
        ("5 #+ 1", "5", [], "cannot read"),
        ("sqrt(4, plus=1)", "2", [{"of": "4", "order": 2, "value": "2"}], "cannot read"),
    ],
)
def test_a_text_means_what_a_reader_takes_it_for(value, loop, atoms, reason):
    with pytest.raises(ValueError, match=reason):
        check.check(one_port(value, loop) | {"atoms": atoms})


@pytest.mark.parametrize(
    ("path", "value"),
    [
        (("modulo",), 2),
        (("values",), "15"),
        (("question", "up_to_scale"), "false"),
        (("question", "weights"), []),
        (("question", "weights"), "5"),
        (("question", "pinned"), [[-1, -1, "5"]]),
        (("gadget", "ports"), [[0, 0]]),
        (("gadget", "inner"), False),
        (("gadget", "box"), {}),
        (("bound",), {}),
    ],
)
def test_a_claim_has_just_the_specified_shape(path, value):
    assert is_accepted(one_port("5", "5"))
    assert not is_accepted(changed(one_port("5", "5"), path, value))


def test_an_assumption_that_may_never_hold_is_refused():
    claim = one_port("5", "5") | {"atoms": [{"of": "4", "order": 2, "value": None}, {"text": "x"}]}
    assert is_accepted(claim | {"assumes": ["sqrt(4) + 2", "x"]})
    assert not is_accepted(claim | {"assumes": ["sqrt(4) - 2"]})


def test_the_report_defines_alpha_if_the_statement_uses_it():
    definition = "where alpha is the root of z within '1' of the point ['0', '0']"
    assert definition in check.check(one_port("alpha", "0"))["claimed"]
    assert definition not in check.check(one_port("0", "alpha"))["claimed"]


@slow
def test_a_key_given_twice_is_refused(claim_of, tmp_path):
    text = json.dumps(claim_of("a ^ b"))
    (tmp_path / "claim.json").write_text('{"values": ["1", "1", "1", "1"], ' + text[1:])
    run = subprocess.run([sys.executable, tmp_path / "check.py"], capture_output=True, check=False)
    assert (run.returncode, run.stdout.strip()) == (1, b"REFUSED: a key is given twice")


def test_a_root_must_be_the_principal_one(claim_of):
    claim = claim_of(gl.Gadget([["sqrt(2)"]], [1, "sqrt(2)"]))
    assert not is_accepted(changed(claim, ("atoms", 0, "value"), lambda x: f"-({x})"))
    assert not is_accepted(changed(claim, ("field", "near", 0), lambda x: f"-{x}"))


def test_a_bound_needs_its_assumptions_and_its_rules(claim_of):
    claim = claim_of(gl.decide(4, 2))
    assert is_accepted(claim)
    for path, change in [
        (("assumes",), []),
        (("assumes",), ["t - 1", "t - t"]),
        (("question", "rules"), "paper"),  # where quartic-counterexample has k = 2
        (("bound", "least"), 4),
    ]:
        assert not is_accepted(changed(claim, path, change))


def test_scaling_needs_an_inner_vertex(claim_of):
    claim = claim_of(gl.decide([2, 2], 0))
    assert not is_accepted(changed(claim, ("question", "up_to_scale"), True))
    scaled = changed(claim | {"values": ["1", "1"]}, ("bound", "moves"), [["scale", [], "2"]])
    assert not is_accepted(scaled)


@slow
@pytest.mark.parametrize("seed", range(12))
def test_no_lemma_rules_out_a_gadget_that_exists(seed):
    """The table is that of a design, so every proposed proof against its size must fail."""
    generator = random.Random(seed)
    values = [generator.choice([0, 0, 1, 1, -1]) for _ in range(8 if seed < 6 else 16)]
    gadget = gl.design(values)
    statement = claims.Statement(gadget.target, claims.UNRESTRICTED, least=gadget.inner + 1)
    smaller = claims.Statement(gadget.target, claims.UNRESTRICTED, least=max(1, gadget.inner - 1))
    proposals = [*claims._proposals(statement), *claims._proposals(smaller)]
    assert proposals
    for argument in proposals:
        assert not is_accepted(claims.Claim(statement, None, argument).record)


@slow
@pytest.mark.parametrize("name", ["valiant-xor", "clause-3", "knill-cz", "rosette-4"])
@pytest.mark.parametrize("rules", check.RULES)
def test_it_agrees_with_verify_on_damaged_gadgets(name, rules, claim_of):
    claim = changed(claim_of(name), ("question", "rules"), rules)
    paths = list(leaves(claim["gadget"]["matrix"], ("gadget", "matrix")))
    for other in [claim, *(changed(claim, path, another) for path in paths[::4])]:
        gadget = gl.Gadget(
            other["gadget"]["matrix"], other["values"], scale=other["gadget"]["scale"]
        )
        assert is_accepted(other) == gl.verify(gadget, rules=rules).valid

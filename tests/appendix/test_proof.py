"""What `proof` writes, and what it refuses to."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import gadgetlab as gl
from gadgetlab.appendix import check
from gadgetlab.appendix.certificates import certificate_record
from gadgetlab.appendix.document import TEXTS
from gadgetlab.appendix.lemmas import LEMMAS
from gadgetlab.search.proofs.bounds import ARGUMENTS

slow = pytest.mark.slow
# For each lemma, a table and a size that it is the first to rule out.
EXAMPLES = {
    "first_value": ("0,0", 0),
    "clause": ("1,1,1,1,1,1,1,t", 1),
    "paper_clause": (5, 2),
    "tied_sets": ("0110", 1),
    "lowest_layer": ("00010111", 2),
    "three_pairs": ("0000001000101101", 3),
    "certificate": ("10000111", 2),
    "ranks": ("0000001000011110", 3),
    "pair_graph": ("1000011011010101", 3),
    "triangle": ("1,0,0,1,0,1,1,5", 2),
    "single_port": ("0000000110111100", 3),
    "single_factor": ("0,0,0,0,0,0,0,0,1,0,0,0,0,1,1,a", 3),
    "disjoint_pairs": ("1,0,0,1,0,0,0,0,0,0,0,a,1,0,b,0", 3),
    "isolated_port": ("1,0,0,0,0,0,0,0,0,0,a,1,b,1,0,c", 3),
}


def claim_in(folder):
    return json.loads((folder / "claim.json").read_text())


def run_checker(folder):
    command = [sys.executable, "-I", "-O", str(folder / "check.py")]
    return subprocess.run(command, capture_output=True, text=True)


def test_every_kind_of_bound_has_a_lemma():
    covered = {name for lemma in LEMMAS.values() for name in lemma.arguments}
    assert {row[0].__name__ for row in ARGUMENTS} <= covered
    tested = {name.removeprefix("by_") for name in vars(check) if name.startswith("by_")}
    assert set(LEMMAS) == tested == set(EXAMPLES)
    for name in LEMMAS:
        assert rf"\label{{lemma:{name}}}" in (TEXTS / f"{name}.tex").read_text()


@slow
@pytest.mark.parametrize("lemma", EXAMPLES)
def test_each_lemma_gives_a_proof_that_runs_and_compiles(lemma, tmp_path):
    values, inner = EXAMPLES[lemma]
    rules = "paper" if lemma == "paper_clause" else "complete"
    folder = gl.proof(gl.decide(values, inner, rules=rules), tmp_path / "proof").folder
    bound, done = claim_in(folder)["bound"], run_checker(folder)
    assert (bound["lemma"], bound["least"], done.returncode) == (lemma, inner + 1, 0)
    assert lemma.replace("_", " ") in done.stdout.partition("Resting on lemmas")[2]
    assert_compiles(folder)


def assert_compiles(folder):
    if not shutil.which("pdflatex"):
        pytest.skip("pdflatex is not installed")
    for _ in range(2):
        command = ["pdflatex", "-halt-on-error", "-no-shell-escape", "proof.tex"]
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, input="")
    assert done.returncode == 0, done.stdout
    assert "undefined" not in done.stdout and "Overfull" not in done.stdout


@slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: "valiant-interchange",
        lambda: "thomas-a3-repaired",
        lambda: "knill-cz",
        lambda: 6,
        lambda: "x_1 & ~my_var",
        lambda: "1, lambda, 1/b, alpha",
        lambda: [1, "sqrt(2)", "pi", "exp(I*pi/5)"],
        lambda: [1, 0.1, 0.25, 3e-5],
        lambda: [1, 1, 1, "CRootOf(x**5 - x - 1, 2)"],
        lambda: gl.minimal("0110", weights="integer", up_to_scale=True),
        lambda: gl.decide("1,1,1,-1", 1, pattern={(0, 0): 0}),
        lambda: gl.solve([3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9, 3], 5),
        lambda: gl.solve([3, 1, 4, 1, 5, 9, 2, 6], 4, symmetric=True),
    ],
)
def test_proofs_of_every_kind_stand_alone(make, tmp_path):
    result = gl.proof(make(), tmp_path / "proof")
    done = run_checker(result.folder)
    assert done.returncode == 0, done.stdout
    assert done.stdout == repr(result).rpartition("written to")[0] + "ACCEPTED\n"
    source = (result.folder / "check.py").read_text()
    assert len(source.splitlines()) <= 520 and "import gadgetlab" not in source
    assert_compiles(result.folder)


@slow
def test_a_certificate_from_singular_is_carried_over():
    if not shutil.which("Singular"):
        pytest.skip("Singular is not installed")
    decision = gl.decide([1, 1, 1, 1, 1, 1, 1, -1], 1, engine="singular")
    certificate = certificate_record(decision.certificate)
    values = list(map(str, decision.certificate._problem.target.values))
    assert check.refute(check.system(values, 1, "complete"), certificate["steps"])
    assert not check.refute(check.system(["1"] * 8, 1, "complete"), certificate["steps"])


def test_the_claim_has_the_users_own_table_and_question(tmp_path):
    gl.proof(gl.minimal([2, 3, 5, "x"], up_to_scale=True), tmp_path)
    claim = claim_in(tmp_path)
    assert claim["values"] == ["2", "3", "5", "x"] and claim["assumes"] == ["2*x - 15"]
    assert claim["question"]["up_to_scale"] and claim["bound"]["least"] == 1


@pytest.mark.parametrize(
    ("make", "error", "reason"),
    [
        (lambda: "thomas-a3-printed", gl.InputError, "check fails"),
        (lambda: "low-norm-3", gl.InputError, "only numerically"),
        (lambda: "klm-ns", gl.InputError, "not given a proof"),
        (lambda: gl.verify("valiant-xor"), gl.InputError, "Verification"),
        (lambda: 9, gl.LimitError, "at most 8 ports"),
        pytest.param(
            lambda: gl.decide([1, 5], 0, weights=[0, 1]),
            gl.LimitError,
            "none of the lemmas",
            marks=slow,
        ),
        (lambda: gl.Gadget([["cos(1)**2 + sin(1)**2"]], [1, 1]), gl.GadgetlabError, "no proof"),
    ],
)
def test_what_cannot_be_proven_is_refused_and_nothing_is_written(make, error, reason, tmp_path):
    with pytest.raises(error, match=reason):
        gl.proof(make(), tmp_path / "proof")
    assert not (tmp_path / "proof").exists()


def test_only_an_earlier_proof_is_replaced(tmp_path):
    (tmp_path / "proof.tex").write_text("my paper")
    with pytest.raises(gl.InputError, match="no part of a proof"):
        gl.proof("clause-2", tmp_path)
    assert (tmp_path / "proof.tex").read_text() == "my paper"
    gl.proof("clause-2", tmp_path / "new")
    gl.proof("clause-1", tmp_path / "new")
    assert claim_in(tmp_path / "new")["values"] == ["1", "t"]


def test_the_command_takes_targets_and_gadgets(command, tmp_path):
    folder, matrix = tmp_path / "proof", "[0 -1 1; -1 0 1; 1 1 1]"
    status, record, _ = command("proof", "3", "--inner", 1, "-o", folder)
    assert (status, record["claimed"][-1]) == (0, "there is no gadget with k < 2")
    status, record, _ = command("proof", matrix, "--values", "2,2,2,-2", "-o", tmp_path / "no")
    assert (status, record["folder"], (tmp_path / "no").exists()) == (1, None, False)
    status, record, _ = command(
        "proof", matrix, "--values", "2,2,2,-2", "--up-to-scale", "-o", folder
    )
    assert (status, record["lemmas"], claim_in(folder)["gadget"]["scale"]) == (0, [], "1/2")


def test_a_list_of_results_is_one_table_of_bounds():
    results = [gl.minimal("1, a, b, c"), gl.atlas("a | b | c"), gl.decide(3, 1, rules="paper")]
    latex = gl.to_latex(results)
    rows = [line for line in latex.splitlines() if "the " in line and " & " in line]
    cells = [[cell.strip() for cell in row.split(" & ")[:3]] for row in rows]
    assert cells == [["1", "1", "exact"], ["3", "3", "exact"], ["2", "", ""]]
    assert latex.count(r"\begin{table}") == 1 and "assumes" in rows[0] and "paper" in rows[2]
    with pytest.raises(gl.InputError, match="table of bounds"):
        gl.to_latex([results[0], "a ^ b"])


def test_verify_saves_a_valid_matrix_for_minimal(command):
    own = "[2 0 0; 0 3 1; 0 3 2]"
    arguments = "verify", own, "--values", "2,9,4,18", "--save"
    status, record, _ = command("verify", own, "--values", "2,9,4,19", "--save", "wrong")
    assert (status, record["saved"]) == (1, None)
    assert command(*arguments, "valiant-xor")[0] == 2
    status, record, _ = command(*arguments, "mine")
    assert status == 0 and Path(record["saved"]).exists()
    found = gl.minimal([2, 9, 4, 18], pattern={(1, 2): 1, (2, 1): 3})
    assert found.gadget.matrix == gl.load_gadget("mine").matrix
    assert "mine" in found.rows[-1].evidence[-1]


@pytest.mark.slow
def test_related_square_roots_share_one_field(tmp_path):
    """Five nested roots, of which the last lie in the field of the first."""
    gl.proof(gl.atlas("1110111011010010"), tmp_path)
    roots = [atom for atom in claim_in(tmp_path)["atoms"] if "of" in atom]
    assert len(roots) > 5 and all(atom["value"] is not None for atom in roots)

import os
import re
import shutil
import subprocess
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy
from sympy.parsing.mathematica import parse_mathematica

import gadgetlab as gl
from gadgetlab.search.findings import Cause, Finding, Step
from gadgetlab.search.problem import Problem
from gadgetlab.search.results import Decision

ROOT = Path(__file__).parents[2]
AWKWARD = "[x] $\\input{a}$ & 100%_#^~ <|> !` größe θ 量子 \\end{table}\n\n\x1b"
t, a, x1 = sympy.symbols("t a x1")
i, half = sympy.I, sympy.Rational(1, 2)
MATRICES = {
    "numbers": [[half, -3 * i / 7], [10**30, sympy.sqrt(10**30 + 1)]],
    "roots": [
        [sympy.sqrt(2) / 3, -sympy.sqrt(3 - sympy.sqrt(6)), sympy.root(-2, 3)],
        [1 / (1 + sympy.root(2, 3)), sympy.exp(-2 * i * sympy.pi / 3), sympy.E],
        [sympy.sqrt(1 - sympy.sqrt(5)), sympy.cos(sympy.pi / 7), 2 - sympy.log(3) * i],
    ],
    "symbols": [
        [(t - 1) / 6, 1 / t**2, a / (t * x1)],
        [sympy.sqrt(3 * (1 + i) * (1 - t)) / 6, 1 / sympy.sqrt(-t), (1 - t) ** (3 * half)],
        [-((t + a) ** 2) / (2 * t - 2), t**a - a * t**3, sympy.exp(i * a / 2) * (a**2 - 1)],
    ],
    "floats": [[0.1 + 0.2, -1e-20], [1.5e30 - 2.5e-7j, 0.25j * t + 2.0]],
    "single": [[-half]],
}
POINT = {t: 3, a: 2, x1: -5}  # where the radicands are negative


def values(matrix):
    return np.array(sympy.Matrix(matrix).subs(POINT).evalf(20), complex)


@pytest.mark.parametrize("format", ["mathematica", "julia", "numpy"])
@pytest.mark.parametrize("kind", MATRICES)
@pytest.mark.filterwarnings("error")
def test_exports_read_back_exactly(kind, format):
    matrix = sympy.Matrix(MATRICES[kind])
    again = gl.read_matrix(gl.export_matrix(matrix, format))
    assert (again - matrix).expand().is_zero_matrix
    assert again.has(sympy.Float) == (kind == "floats")


@pytest.mark.parametrize("kind", MATRICES)
def test_numpy_itself_agrees(kind):
    text = gl.export_matrix(MATRICES[kind], "numpy")
    found = eval(text, {"np": np} | {str(name): float(x) for name, x in POINT.items()})
    np.testing.assert_allclose(found.astype(complex), values(MATRICES[kind]), rtol=1e-14)


@pytest.mark.parametrize("kind", ["numbers", "roots", "symbols"])
def test_sympys_mathematica_parser_agrees(kind):
    found = parse_mathematica(gl.export_matrix(MATRICES[kind], "mathematica").replace("\n", ""))
    np.testing.assert_allclose(values(found), values(MATRICES[kind]), rtol=1e-14)


def test_what_a_language_cannot_say_is_refused_or_announced():
    for name, format in (("N", "mathematica"), ("end", "julia"), ("f(1)", "numpy"), ("I", "julia")):
        with pytest.raises(gl.InputError, match="rename"):
            gl.export_matrix(sympy.Matrix([[sympy.Symbol(name)]]), format)
    with pytest.warns(gl.GadgetlabWarning, match="rounded"):
        text = gl.export_matrix("[CRootOf(x^5 - x - 1, 0) 1/3; 0 1]", "julia")
    root, third = gl.read_matrix(text)[0, :]
    assert abs(root**5 - root - 1) < 1e-14 and third == sympy.Rational(1, 3)


@pytest.mark.parametrize("kind", MATRICES)
def test_factored_latex_has_the_same_values(kind):
    again = gl.read_matrix(gl.to_latex(MATRICES[kind]))
    np.testing.assert_allclose(values(again), values(MATRICES[kind]), rtol=1e-14)


def test_entries_are_factored_and_names_are_kept():
    text = gl.to_latex("[t^2/4 - 1/4, a_b; x1_2, 2*t + 2]")
    assert r"\frac{\left(t - 1\right) \left(t + 1\right)}{4} & a_{b}" in text
    assert r"x_{1,2} & 2 \left(t + 1\right)" in text


@pytest.mark.slow
def test_a_table_says_what_the_result_says(command):
    status, record, _ = command("verify", "thomas-a3-printed", "--latex")
    assert status == 1 and r"\textbf{Invalid} (exact): 10 of 20" in record["latex"]
    assert record["latex"].count("{Fails}") == len(record["failures"]) == 10
    table = command("signature", "valiant-xor", "--latex")[1]["latex"]
    assert re.findall(r"(?m)^(\d\d) .*\$(\d)\$", table) == [
        *zip(["00", "01", "10", "11"], "0440", strict=True)
    ]
    table = command("decide", "0110", "--inner", 2, "--weights", "0,1", "--latex")[1]["latex"]
    caption = re.search(r"\\caption.*", table)[0]
    assert "there is no gadget with 2 inner vertices for the target ($0$, $1$, $1$, $0$)" in caption
    assert "complete rules; weights 0, 1" in caption
    table = command("minimal", "--degree", 3, "--latex")[1]["latex"]
    assert "inner vertices is 2 (proven)" in table and r"assumes $t - 1 \neq 0$" in table
    assert re.findall(r"(?m)^(\d.*?) & ([a-z]+) & ", table) == [
        ("0 to 1", "impossible"),
        ("2", "exists"),
    ]


def test_a_paper_gets_no_cache_name_and_no_advice():
    least = gl.minimal("0110")
    near_miss = gl.verify([[1.0001]], [1, 1])
    assert least.gadget.name in repr(least.gadget) and "load_gadget" in repr(near_miss)
    for result in (least, gl.decide("0110", least.upper), gl.verify(least.gadget), near_miss):
        assert not re.search("found-|cache|load.?_gadget", gl.to_latex(result))


def test_a_question_keeps_its_digits_in_a_paper():
    table = gl.to_latex(gl.verify([[1]], [1, 0.1 + 0.2]))
    assert "t = 0.30000000000000004" in table and "Decimals are rounded" in table


def test_a_long_table_still_counts_every_condition():
    report = gl.verify(gl.clause_gadget(5))
    table = gl.to_latex(report)
    assert "31 values & hold & $1$" in table and "220 crossings" in table
    assert table.count("& holds") == 1 and "220 crossings" in repr(report)


def test_rounding_does_not_hide_a_failure():
    report = gl.verify(gl.Gadget(np.array([[1 + 1e-7]]), [1, 1]))
    assert r"\textbf{Fails} & $1$ & $1.0000001$" in gl.to_latex(report)


def decision(inner, verdict, evidence, gadget=None):
    finding = Finding(verdict, Cause.ARGUMENT, steps=(Step(evidence),), gadget=gadget)
    return Decision(Problem.of(2, inner, "complete"), (finding,))


def test_a_numerical_solution_is_not_shown_as_a_witness():
    table = gl.to_latex(decision(1, "unknown", "a small residual", gl.clause_gadget(2, 1.0)))
    assert "neither proven" in table and "{array}" not in table


def test_a_paper_gets_the_proof_and_no_log_of_attempts(tmp_path):
    attempts = (
        Finding("unknown", Cause.NOTHING_FOUND, {"starts": 17, "seed": 0, "residual": 0.5}),
        Finding("unknown", Cause.OUT_OF_TIME, {"error": "Singular did not finish in 20 s"}),
    )
    proof = Finding("impossible", Cause.ARGUMENT, steps=(Step("the rank is too low"),))
    settled = Decision(Problem.of(2, 0, "complete"), (*attempts, proof))
    unsettled = Decision(Problem.of(2, 1, "complete"), attempts)
    bounds = replace(gl.minimal(2), rows=(settled, unsettled))
    for result in (settled, unsettled, bounds):
        assert "17 starts" in repr(result) and "did not finish" in repr(result)
        assert not re.search("starts|finish|residual", gl.to_latex(result))
    assert "the rank is too low" in gl.to_latex(settled)
    assert "the rank is too low" in gl.to_latex(bounds) and "neither" in gl.to_latex(bounds)
    gl.draw(bounds, tmp_path / "bounds.tex")
    assert not re.search("starts|finish|residual", (tmp_path / "bounds.tex").read_text())


def test_a_stored_decision_names_no_cached_gadget_in_a_paper():
    line = "a gadget verified exactly: the cached gadget 'mine'"
    stored = Finding("exists", Cause.STORED, {"lines": [line], "terms": []})
    result = Decision(Problem.of(2, 1, "complete"), (stored,))
    assert line in repr(result)
    assert "verified exactly" in gl.to_latex(result) and "cache" not in gl.to_latex(result)


def test_bibtex_holds_the_catalogue_and_nothing_else(command):
    works = tomllib.loads((ROOT / "solved_gadgets" / "catalogue.toml").read_text())["works"]
    entries = re.findall(r"(?ms)^@(\w+)\{(\w+),\n(.*?)^\}", command("cite", "--all")[1]["bibtex"])
    assert sorted(key for _, key, _ in entries) == sorted(works)
    for kind, key, body in entries:
        plain = (
            re.sub("[{}]", "", body).replace("\\'e", "é").replace("\\'a", "á").replace("\\#", "#")
        )
        fields = dict(re.findall(r"(\w+) = (.*),", plain))
        fields.pop("note", None)
        needed = {"article": {"journal", "volume", "pages", "doi"}, "book": {"publisher"}}
        assert {"author", "title", "year", *needed.get(kind, ())} <= set(fields)
        assert all(", " in author for author in fields["author"].split(" and "))
        if "eprint" in fields and kind == "misc":
            assert fields.pop("howpublished") == f"arXiv:{works[key]['eprint']}"
        assert fields | {"type": kind} == works[key]
    assert "2408.08857" in gl.to_bibtex()
    for unpublished in ("clause-3", replace(gl.clause_gadget(2), name="valiant-xor")):
        with pytest.raises(gl.InputError, match="not one of the published"):
            gl.to_bibtex(unpublished)


def test_the_citation_file_has_the_version():
    citation, entry = (ROOT / "CITATION.cff").read_text(), gl.to_bibtex("gadgetlab")
    assert f"\nversion: {gl.__version__}\n" in citation and f"version {gl.__version__}" in entry
    assert f"- name: {re.search('author = {{(.*)}}', entry)[1]}\n" in citation


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex") and not os.environ.get("CI"), reason="no LaTeX")
def test_everything_compiles_and_fits_the_page(tmp_path):
    named = replace(gl.clause_gadget(2), name=AWKWARD, origin=AWKWARD)
    odd = sympy.Matrix([[sympy.Symbol(AWKWARD), 1], [sympy.CRootOf(t**5 - t - 1, 1), t**2 - 1]])
    rows = (decision(0, "impossible", AWKWARD), decision(1, "unknown", "`a --b` >= 2"))
    open_case, least = replace(gl.minimal(2), rows=rows), gl.minimal(3)
    results = [
        *(gl.verify(gl.load_gadget(n)) for n in ("valiant-xor", "low-norm-3", "clause-6")),
        *(gl.verify(named), gl.verify(gl.clause_gadget(12))),
        gl.verify(gl.load_gadget("thomas-a3-printed"), repair=True),
        *(gl.signature(odd, 1), gl.signature("quartic-counterexample")),
        *map(
            gl.verify,
            ("klm-ns", "ralph-simplified-ns", "ralph-cnot", "dell-husfeldt-wahlen-weight"),
        ),
        *(gl.signature("klm-ns"), gl.verify("ralph-cnot", map="cnot", rules="table")),
        gl.verify([[0, 1], [2, 3]], [1, 2], edges=[(0, 1)], modulo=5),
        gl.signature(np.arange(1, 37).reshape(6, 6), 5),
        gl.verify(np.eye(7, dtype=int), "a ^ b ^ c ^ d ^ e ^ f ^ g", rules="table"),
        *(gl.decide(3, 1), gl.decide(3, 2), least, open_case, gl.minimal("1,a,b,c")),
    ]
    parts = [gl.to_latex(result) for result in results]
    matrices = [odd, "clause-5", "knill-cz", *MATRICES.values()]
    parts += [f"\\[{gl.to_latex(matrix)}\\]" for matrix in matrices]
    parts += [gl.to_latex(gl.constraints(2, 1))]
    majority = gl.design("(a & b) | (a & c) | (b & c)")
    pictures = [named, odd, "valiant-xor", "clause-8", majority, least, open_case]
    for n, value in enumerate([*pictures, gl.gate(2), gl.gate(3), gl.encode("x*y + x")]):
        gl.draw(value, tmp_path / f"p{n}.tex")
        parts.append(f"\\noindent\\input{{p{n}}}")
    (tmp_path / "works.bib").write_text(gl.to_bibtex("gadgetlab", *gl.list_gadgets(published=True)))
    (tmp_path / "all.tex").write_text(
        "\\documentclass{article}\\usepackage[a4paper,margin=2cm]{geometry}"
        "\\usepackage{amsmath,graphicx,tikz}\\begin{document}\n"
        + "\n\n".join(parts)
        + "\n\\clearpage\\nocite{*}\\bibliographystyle{plain}\\bibliography{works}\\end{document}"
    )
    latex = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", "all"]
    for line in (latex, ["bibtex", "all"], latex):
        run = subprocess.run(line, cwd=tmp_path, capture_output=True, timeout=120)
        assert run.returncode == 0, run.stdout[-1500:]
    log = (tmp_path / "all.log").read_text(errors="replace")
    assert not re.findall("Overfull.*|Float too large.*|Missing character.*", log)
    assert "Valiant" in (tmp_path / "all.bbl").read_text()

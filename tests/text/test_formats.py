"""Other tools' files: each is read rightly or refused, and the reader says what it did."""

import bz2
import datetime
import gzip
import json
import lzma
import subprocess
import sys
import tarfile
from fractions import Fraction
from pathlib import Path

import openpyxl
import pytest
import sympy

import gadgetlab as gl
from gadgetlab import cli
from gadgetlab.text import entries, expressions, limits
from gadgetlab.text.read_matrix import read_matrix_file

pytestmark = pytest.mark.filterwarnings("error::gadgetlab.errors.GadgetlabWarning")

INPUTS = Path(__file__).parent / "inputs"
PERMANENTS = {
    "single-percent.mtx": 35,
    "single-percent-pattern.mtx": 2,
    "lower-banner.mtx": 10,
    "fortran.mtx": 30,
    "plus-sign.mtx": 3,
    "large-integer.mtx": 10**19,
    "both-triangles.mtx": 9,
    "packed.mtx.gz": 10,
    "named-corner.csv": -156,
    "corner-i.csv": -156,
    "r-table.txt": -156,
    "printed-frame.txt": -156,
    "workbook.xlsx": -156,
    "booleans.json": 1,
    "booleans.txt": 2,
    "sympy-half.txt": 1.5,
    "maple.txt": 10,
    "sage.txt": 10,
    "lean.txt": 10,
    "edges.csv": 30,
}
GUESSED = ("both-triangles.mtx", "corner-i.csv")
MARKET = "%%MatrixMarket matrix "
a, b, c, t = sympy.symbols("a b c t")


def rows_of(matrix):
    return (matrix.toarray() if hasattr(matrix, "toarray") else matrix).tolist()


@pytest.mark.parametrize(("name", "value"), PERMANENTS.items())
def test_permanents_of_files(name, value, command):
    status, record, errors = command("permanent", INPUTS / name, "--exact")
    assert (status, Fraction(record["value"]["exact"])) == (0, value)
    assert ("warning" in errors) == bool(record["read"]["guesses"]) == (name in GUESSED)


@pytest.mark.parametrize(
    ("name", "status", "said"),
    [
        ("short-array.mtx", 2, "claims 6 entries, but 4"),
        ("long-array.mtx", 2, "claims 1 entries, but 2"),
        ("oblong-symmetric.mtx", 2, "must be square"),
        ("formula.cnf", 2, "DIMACS"),
        ("stray-word.tsv", 0, "warning: line 2, column 1: 'about' is taken for a symbol"),
    ],
)
def test_doubtful_files(name, status, said, command):
    found, _, errors = command("permanent", INPUTS / name)
    assert found == status and said in errors


@pytest.mark.parametrize(
    "text",
    [
        "Matrix([[S(1), Rational(4, 2)], [Integer(3), Fraction(8,2)]])",
        "[[np.int64(1), complex(2, 0)], [3, 4]]",
        "Matrix(2, 2, [1, 2, 3, 4])",
        "> A := Matrix([[1, 2], [3, 4]], datatype = integer[4]):",
        "Matrix(2,2,{(1, 1) = 1, (1, 2) = 2, (2, 1) = 3, (2, 2) = 4},storage = rectangular)",
        "A := <<1|2>, <3|4>>;",
        "<<1, 3>|<2, 4>>",
        "<\n<1|2>,\n<3|4>\n>",
        "<1, 2; 3, 4>",
        "sage: A = matrix(QQ, 2, [1, 2, 3, 4])",
        "matrix(SR, 2, 2, [[1, 2], [3, 4]], sparse=True)",
        "matrix(ZZ, [(1, 2), (3, 4)])",
        "matrix(QQ, 2, 2, {(0,0): 1, (0,1): 2, (1,0): 3, (1,1): 4})",
        "[1 2]\n[3 4]",
        "![![1, 2], ![3, 4]]",
        "/-- A gadget -/\ndef A : Matrix (Fin 2) (Fin 2) ℚ :=\n  !![2/2, 2; -- first\n 3, 4]",
        "(!![1, Real.sqrt 4; 3, (4 : ℝ)] : Matrix (Fin 2) (Fin 2) ℝ)",
        "     [,1] [,2]\n[1,]    1    2\n[2,]    3    4",
        '"","V1","V2"\n"1",1,2\n"2",3,4',
        '"1" "2"\n"1" 1 2\n"2" 3 4',
        "  V1 V2\n1  1  2\n2  3  4",
        "   a  b\n5  1  2\n9  3  4",
        "       left  right\nname\nalice  1  2\nbob    3  4\n\n[2 rows x 2 columns]",
        "from/to,A,B\nA,1,2\nB,3,4",
        "Unnamed: 0,0,1\n0,1,2\n1,3,4",
        "|    | x | y |\n|---:|--:|:--|\n| x | 1 | 2 |\n| y | 3 | 4 |",
        "TRUE,2\n3,4",
        "Table 1\na 1 2\nb 3 4",
        "Weights from row to column\n1 2\n3 4",
        "Gadget A, degree 1, exact\n,0,1\n0,1,2\n1,3,4",
        "row,0.0,1.0\n0,1,2\n1,3,4",
        "\x1b[32m%%MatrixMarket\x1b[0m matrix array integer general\n2 2\n1\n3\n2\n4",
        "id,a,b\n5,1,2\n9,3,4",
        "# A tibble: 2 × 2\n      a     b\n  <dbl> <dbl>\n1     1     2\n2     3     4",
        "       a     b\n   <num> <num>\n1:     1     2\n2:     3     4",
        "[1  2]\n[    ]\n[3  4]",
        "matrix([1,2],[3,4]);",
        "matrix(QQ['t'], [(1,2),(3,4)])",
        "import Mathlib\ndef M : Matrix (Fin 2) (Fin 2) ℤ :=\n !![1, 2; 3, 4]\ntheorem p : M = M",
        ",source,target\nsource,1,2\ntarget,3,4",
        "start,end\n1,2\n3,4",
        "a,b,weight\n0.0,0.0,1\n0.0,1.0,2\n1.0e+00,0,3\n1,1,4",
        "%MatrixMarket is not used here\n1 2\n3 4",
        "%%MatrixMarkt matrix array integer general\n2 2\n1 % first\n3\n2\n4",
        "From To Weight\na a 1\na b 2\nb a 3\nb b 4",
        "# source target weight\n1 1 1\n2 2 4\n2 1 3\n1 2 2",
        ",weight,target,source\n0,1,0,0\n1,2,1,0\n2,3,0,1\n3,4,1,1",
        "i;j;x\n1;1;1\n1;2;2\n2;1;3\n2;2;4",
        "% by hand\n%%MATRIXMARKET MATRIX Array Integer General\n\n2 2\n+1\n3\n% half\n2\n4",
    ],
)
def test_one_matrix_from_every_tool(text):
    assert rows_of(gl.read_matrix(text)) == [[1, 2], [3, 4]]


@pytest.mark.parametrize(
    ("text", "rows"),
    [
        ("from a to b\n" + "1 2 3 4\n" * 4, [[1, 2, 3, 4]] * 4),
        ("a,b\nb,c", [[a, b], [b, c]]),
        ("t,1,2\n1,3,4\n3,5,6", [[t, 1, 2], [1, 3, 4], [3, 5, 6]]),
        ("i,1\n1,0", [[sympy.I, 1], [1, 0]]),
        ("[t(1 - t) a*(b); 1.5D+02 2(a)]", [[t * (1 - t), a * b], [150.0, 2 * a]]),
        ("Source,Target,Type\n0,1,Undirected", [[0, 1], [1, 0]]),
        (MARKET + "array integer skew-symmetric\n2 2\n3", [[0, -3], [3, 0]]),
        (MARKET + "coordinate complex hermitian\n2 2 1\n2 1 1 2", [[0, 1 - 2j], [1 + 2j, 0]]),
        (MARKET + f"array real general\n1 1\n{2**53 + 1}", [[2**53 + 1]]),
        (MARKET + "array real general\n1 1\n1e-400", [[sympy.Float("1e-400", precision=53)]]),
        (MARKET + "array integer general\n1 1\n1" + "0" * 5000, [[10**5000]]),
    ],
    ids=range(11),
)
def test_values(text, rows):
    assert rows_of(gl.read_matrix(text)) == rows


@pytest.mark.parametrize(
    ("text", "guess"),
    [
        ("1,2\n3 kg,4", "'kg' is taken for a symbol"),
        ("1,O\n3,4", "'O' is taken for a symbol"),
        ("T F\nF T", "are taken for symbols"),
        ("[[yes, no], [no, yes]]", "are taken for symbols"),
        ("[[a(b + c)]]", "not a function"),
        ("x,0,1\n0,1,2\n1,3,4", "taken for labels"),
        ("x,a,b\na,1,2\nb,3,4", "taken for entries"),
        (",a,b\nb,1,2\na,3,4", "two orders"),
        ("1,2,oops\n3,4\n5,6", "taken for a title"),
        ("u,v,w\n0,1,2\n1,2,3\n2,0,5", "taken for an edge list"),
        ("u,v\n0,1\n1,0", "could head an edge list"),
        ("a,b,1\nb,c,2\nc,a,0.5", "without its header"),
        ("0,1,2\n1,2,3\n2,0,5", "without its header"),
        ("1 2 0.5\n2 3 1.5\n3 1 2", "without its header"),
        ("from,to\n1,2\n3,4", "if it is a matrix"),
        ("source,target,sink\n0,1,1\n1,0,1\n1,1,0", "if it is a matrix"),
        ("t,0,1\n0,1,2\n1,3,4", "taken for entries"),
        ("source,target\n0,1\n1,NaN", "'NaN' is taken for a vertex"),
        ("1L,2L\n3L,4L", "'L' is taken for a symbol"),
        (f"My matrix\n{MARKET}array integer general\n1 1\n1", "before the Matrix Market banner"),
        ("source,target\n0,1\n0,2\n1,2", "taken as directed"),
        ("source,target\n0,2\n2,0", "no edge mentions"),
        ("source,target,cost\n0,0,2", "taken for the weights"),
        ("2 2 2\n1 1 5\n2 2 7", "without its banner"),
        ("!![1/2]", "divide exactly"),
        ("matrix(K, [[1]])", "the ring 'K'"),
        (MARKET + "coordinate integer general\n1 1 2\n1 1 1\n1 1 2", "are added"),
    ],
)
def test_guesses_are_warned_of_and_recorded(text, guess):
    with pytest.warns(gl.GadgetlabWarning) as caught:
        reading = read_matrix_file(text).reading
    assert [str(warning.message) for warning in caught] == list(reading.guesses)
    assert guess in " ".join(reading.guesses)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[[f(2)]]", "unknown function"),
        ("[[g(1 + t)]]", "unknown function"),
        ("[[a(t)]]", "unknown function"),
        ("np.array([[1.5]], dtype=np.int64)", "could change the entry"),
        ("np.array([[2]], dtype=bool)", "could change the entry"),
        ("[[E(8)]]", "unknown function"),
        (r"[[\operatorname{Re}(t)]]", "unknown function"),
        ("(-1,2) (3,4)\n(5,6) (7,8)", "a pair or a decimal"),
        ("source,target\n0.5,1\n1,0.5\n1,1", "no vertex"),
        ("P CNF 2 3\n1 2 0\n-1 2 0\n1 -2 0", "DIMACS CNF"),
        ("A <- matrix(c(1, 2, 3, 4), nrow = 2)", "R code"),
        ("def A : Matrix (Fin 1) (Fin 1) ℕ := !![1 - 2]", "stops at 0"),
        ("!![(2 : ℝ)^(1/2)]", "rounds this exponent"),
        ("def A := !![1]\ndef B := !![2]", "second matrix"),
        ("[[erf(1 + t)]]", "unknown function"),
        ("[[abs (1 - t), 0], [0, 1]]", "unknown function"),
        ("[[J0(1/2)]]", "unknown function"),
        ("NA,NA\n1,2\n3,4", "square"),
        ("1,<NA>\n3,4", "not a number"),
        ("1,0x10\n3,4", "not a number"),
        ("1,2024-01-12\n3,4", "date"),
        ("1,2-Jan\n3,4", "date"),
        ("1,2\n3,50 %", "percentage"),
        ("1 ... 3\n4 5 6\n7 8 9", "left out"),
        ("0 1\n1 2\n2 0", "edge list needs a header"),
        ("source,target\n0,1\n0,1", "listed twice"),
        ("source,target,weight\n0,1", "does not fit"),
        ("source,target,cost,time\n0,1,2,3", "which of cost, time"),
        ("c a graph\np edge 2 1\ne 1 2", "DIMACS"),
        ("digraph G { 0 -> 1 }", "DOT"),
        ("# type: sparse matrix\n1 1 2\n2 2 3\n3 3 4", "Octave"),
        ("matrix(GF(2), [[1, 1], [1, 1]])", "not complex numbers"),
        ("Matrix(3, 3, [[1, 2], [3, 4]])", "stated size"),
        ("Matrix([[1, 2], [3, 4]], scan = columns)", "after the matrix"),
        ("def A : Matrix (Fin 1) (Fin 1) ℤ := !![1/2]", "rounds"),
        ("def A : Matrix (Fin 1) (Fin 1) (ZMod 2) := !![3]", "not complex numbers"),
        ("2 • !![1]", "before the matrix"),
        ("!![1, 2; 3, 4]ᵀ", "after the matrix"),
        (MARKET + "coordinate real", "symmetry"),
        (MARKET + "coordinate real general\n2 2 1\n0 1 1", "count from 1"),
        (MARKET + "coordinate real general\n2 2 1\n1 1 1 1", "line 3"),
        (MARKET + "coordinate real symmetric\n2 2 2\n1 2 3\n2 1 4", "disagree"),
        (MARKET + "coordinate real skew-symmetric\n1 1 1\n1 1 3", "diagonal"),
        (MARKET + "coordinate complex hermitian\n1 1 1\n1 1 3 1", "diagonal"),
    ],
)
def test_refusals(text, cause):
    with pytest.raises(gl.InputError, match=cause):
        gl.read_matrix(text)


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress])
def test_the_size_limit_holds_after_unpacking(pack, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "FILE_BYTES", 1000)
    (tmp_path / "packed").write_bytes(pack(b"1" + b" " * 1000))
    with pytest.raises(gl.LimitError, match="unpacked"):
        gl.read_matrix(tmp_path / "packed")


@pytest.mark.parametrize(
    "root", ["sqrt(7^30000 + 2)", "(12345678/7)^(99999998/99999999)", "exp(log(12345678)*998/999)"]
)
def test_a_root_that_would_never_be_simplified_is_refused(root):
    with pytest.raises(gl.LimitError, match="a root may"):
        gl.read_matrix(f"[{root}]")


def test_a_collections_archive(tmp_path):
    with tarfile.open(tmp_path / "m.tar.gz", "w:gz") as archive:
        archive.add(INPUTS / "fortran.mtx", "m/m_b.mtx")
        archive.add(INPUTS / "lower-banner.mtx", "m/m.mtx")
    assert rows_of(gl.read_matrix(tmp_path / "m.tar.gz")) == [[1, 2], [3, 4]]


def test_workbooks(tmp_path, monkeypatch):
    book, path = openpyxl.Workbook(), tmp_path / "book.xlsx"

    def read(**cells):
        for name, value in cells.items():
            book.active[name] = value
        book.save(path)
        return rows_of(gl.read_matrix(path))

    assert read(B1="My gadget", B3=True, C3="t/2", B4=0.5, C4=4) == [[1, t / 2], [0.5, 4]]
    with pytest.raises(gl.InputError, match="row 4, column 3 holds a formula"):
        read(C4="=1+1")
    with pytest.raises(gl.InputError, match="date"):
        read(C4=datetime.date(2020, 1, 2))
    del book.active["C4"]
    book.create_sheet("notes", 0)["A1"] = "Exported on Monday"
    book.active = 1
    assert read(C4=4) == [[1, t / 2], [0.5, 4]]
    book.create_sheet("other")["A1"] = 1
    with pytest.warns(gl.GadgetlabWarning, match="several sheets"):
        read(C4=4)
    monkeypatch.setattr(limits, "FILE_BYTES", path.stat().st_size)
    with pytest.raises(gl.LimitError, match="unpacked"):
        gl.read_matrix(path)


def test_commands_say_what_was_read(command, capsys, tmp_path):
    table = "Quadratic gadget\n,a,b,c\na,0,-1,1\nb,-1,0,1\nc,1,1,1"
    passed_over = ["the title 'Quadratic gadget'", "a header row", "a label column"]
    for line in (["permanent", table], ["verify", table, "--values", "1,1,1,-1"]):
        read = command(*line)[1]["read"]
        assert (read["format"], read["order"], read["passed_over"]) == ("CSV", 3, passed_over)
        cli.run(line)
        assert (
            f"read: CSV, order 3; passed over {', '.join(passed_over)}" in capsys.readouterr().out
        )
    shown = command("show", "clause-2")[1]
    assert "read" not in shown
    (tmp_path / "shown.json").write_text(json.dumps(shown))
    _, again, errors = command("show", tmp_path / "shown.json")
    assert again["read"]["format"] == "gadget file" and not errors
    cli.run(["show", str(tmp_path / "shown.json"), "--latex"])
    printed = capsys.readouterr()
    assert printed.out.endswith("\\right]\n") and printed.err.startswith("read: gadget file")
    (tmp_path / "again.json").write_text(json.dumps(again))
    files = [
        part for name in ("shown", "again") for part in ("--gadget", tmp_path / f"{name}.json")
    ]
    _, graph, errors = command("encode", "pi*x*y", *files)
    assert [other["order"] for other in graph["read"]["others"]] == [3] and not errors


@pytest.mark.slow
def test_plain_input_imports_no_other_library():
    code = (
        "import sys, gadgetlab as gl; gl.read_matrix('1,2\\n3,4');"
        "assert not {'pandas', 'networkx', 'openpyxl'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_rounded_gadget_is_parsed_once(monkeypatch):
    monkeypatch.delattr(entries, "plain_numbers")
    parsed, parse = [], expressions.parse
    monkeypatch.setattr(expressions, "parse", lambda s, d: parsed.append(s.text) or parse(s, d))
    gadget = gl.load_gadget("a = 0.7071\n[2*a 0; 0 0.5000]", [1, 1])
    assert gadget.radii == (pytest.approx((1e-4, 0)), pytest.approx((0, 5e-5)))
    assert sorted(parsed) == ["0", "0.5000", "0.7071", "2*a"]

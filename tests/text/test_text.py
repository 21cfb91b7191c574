"""Reading numbers, expressions and matrices from text, and refusing what cannot be read."""

import io
import json

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import I, Rational, pi, sqrt

import gadgetlab as gl
from gadgetlab.algebra.numbers import to_text
from gadgetlab.text.single_values import to_expression

t, x1, x2 = sympy.symbols("t x1 x2")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("−π/2", -pi / 2),
        ("2^3^2", 512),
        ("-2^2", -4),
        ("2**-1", Rational(1, 2)),
        ("3//4", Rational(3, 4)),
        ("2i + 3j + 4im + I", 10 * I),
        ("pi/2 x_1 x₂", pi / 2 * x1 * x2),
        ("x1x2 - x_{1}²", x1 * x2 - x1**2),
        (r"\frac12 + \frac\pi4", Rational(1, 2) + pi / 4),
        (r"2\sqrt{3}\cdot\left(1+i\right)", 2 * sqrt(3) * (1 + I)),
        (r"\sqrt[3]{8}", 2),
        (r"\sqrt2/2 + \cos\pi \sin\left(\pi/2\right)/2", sqrt(2) / 2 - Rational(1, 2)),
        (r"e^{i\pi}", -1),
        ("Exp[I Pi/2] Sqrt[4]", 2 * I),
        ("np.sqrt(2)/2", sqrt(2) / 2),
        ("(1+t)(1-t)", (1 + t) * (1 - t)),
    ],
)
def test_expressions(text, value):
    assert to_expression(text) == value


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 +\n 2 * * 3", "line 2, column 6"),
        ("(1", "never closed"),
        ("(1]", "no matching"),
        ("1/0", "zero"),
        ("0^-1", "zero"),
        ("1/2i", "above or below"),
        ("1 2", "two numbers"),
        (r"1\,000", "two numbers"),
        (r"\sin 2\pi", "where does the argument"),
        (r"-\cos\pi/3", "where does the argument"),
        ("nan", "finite"),
        ("", "end of the expression"),
        (r"\input{x}", "unknown LaTeX command"),
        ("open(1)", "unknown function"),
        ("().__class__", "column"),
        ("CRootOf(x^2 - 2, 5)", "index"),
    ],
)
def test_bad_expressions_name_the_cause(text, cause):
    with pytest.raises(gl.InputError, match=cause):
        to_expression(text)


@pytest.mark.parametrize(
    "text",
    [
        "9**9**9**9",
        "(" * 1000 + "1" + ")" * 1000,
        "1e999999999",
        "9" * 5000,
        "((1+t)^900+1)^900",
        "exp(exp(exp(9)))",
        "exp(99999 log(9^999))",
        "sqrt " * 5000 + "2",
        "CRootOf(x^900 - x - 1, 0)",
    ],
    ids=lambda text: text[:20],
)
def test_limits(text):
    with pytest.raises(gl.LimitError):
        to_expression(text)


def test_text_is_never_run(tmp_path):
    marker = tmp_path / "ran"
    code = f"__import__('pathlib').Path('{marker}').touch()"
    for read in (to_expression, gl.read_matrix, gl.encode, lambda c: gl.permanent([[c]])):
        with pytest.raises(gl.InputError):
            read(code)
    assert not marker.exists()


leaves = st.one_of(
    st.fractions(-50, 50, max_denominator=12).map(sympy.Rational),
    st.sampled_from([t, I, pi, sqrt(2), sympy.exp(I * pi / 7), sqrt(1 - t)]),
)
expressions = st.recursive(
    leaves,
    lambda inner: st.builds(
        lambda a, b, how: [a + b, a * b, a - b**2][how], inner, inner, st.integers(0, 2)
    ),
    max_leaves=6,
)


@pytest.mark.slow
@given(expressions)
def test_expressions_survive_each_printer(expression):
    for printer in (to_text, sympy.latex, sympy.mathematica_code):
        difference = (to_expression(printer(expression)) - expression).subs(t, 0.3)
        assert abs(complex(difference)) < 1e-9 * (1 + abs(complex(expression.subs(t, 0.3))))


@given(st.complex_numbers(allow_nan=False, allow_infinity=False, max_magnitude=1e290))
def test_floats_survive_bit_for_bit(number):
    parts = to_expression(to_text(to_expression(number))).as_real_imag()
    assert complex(*map(float, parts)) == number


@given(st.text("0123456789+-*/^()[]{},;.&\\ \nietxπ√_", max_size=14))
def test_any_text_is_read_or_refused(text):
    try:
        assert gl.read_matrix(f"[{text}]").is_square
    except gl.GadgetlabError as error:
        assert str(error)


PLAIN = r"\begin{pmatrix} 0.5 & -1 \\ 3 - 2i & 4 \end{pmatrix}"
DOUBLED = r"\begin{pmatrix} 1 & -2 \\ 6 - 4i & 8 \end{pmatrix}"
SPELLINGS = [
    "```csv\n0.5,-1\n3-2i,4\n```",
    "The matrix is\n\\[ A = \\frac12\n\\begin{pmatrix} 1 & -2 \\\\ 6 - 4i & 8 \\end{pmatrix} \\]",
    r"A = \begin{pmatrix} \frac{1}{2} & -1 \\ 3 - 2i & 4 \\ \end{pmatrix}.",
    "\\left[\\begin{array}{c|c} 0.5 & -1 \\\\[2pt] \\hline % note\n 3-2i & 4 \\end{array}\\right]",
    "A = \\frac12\n% halved\n\n\\bigl(\\begin{smallmatrix}1&-2\\\\6-4i&8\\end{smallmatrix}\\bigr)",
    "d = 2\n\\begin{pmatrix} 0.5 & -1 \\\\ 3 - 2i & 4 \\end{pmatrix}\nas in the text",
    "Gadget 7\n\\eta = 4\n\\begin{pmatrix} 0.5 & -1 \\\\ 3 - 2i & \\eta \\end{pmatrix}",
    "a = 1\n + 3\n[0.5 -1; 3-2i a]",
    "A =\n\n   1.0e+03 *\n\n   0.0005  -0.0010\n   0.0030 - 0.0020i   0.0040",
    rf"Let $G = (V, E)$, for $i = 1, \dots, n$, $k = 1$ or $k = 2$. $$H \equiv {PLAIN} \in M$$",
    rf"\begin{{align}} A &= \frac12 \\ &\quad \times {DOUBLED} \end{{align}}",
    rf"Let \(a = 1, b = 2\) and \[A = \frac{{1}}{{a b}} \quad {DOUBLED}\]",
    r"\begin{align} a_{1} &= 4 \label{a} \end{align}" + PLAIN.replace("4", "a_1"),
    rf"Run a{'7' * 60}. \[A = \frac12 {DOUBLED}\] Then $A$ is a gadget.",
    "A = 1/2 *\n1 -2\n6-4i 8",
    "Cubic gadget, theta = pi\n0.5,-1\n3-2i,4",
    "Out[3]= {{0.5`16, -1}, {3 - 2 I, 4}}",
    "In[1]:= a = 4; A[t_] := {{1/2, -1}, {3 - 2 I, a}};",
    "julia> A\n2×2 Matrix{ComplexF64}:\n 0.5  -1\n 3-2im  4",
    ">> A = [0.5 -1; 3-2i 4]",
    "{{1/2, -1}, {3 - 2 I, 4}} // MatrixForm",
    "A = ComplexF64[1//2 -1; 3 - 2im 4]",
    "2×2 Matrix{ComplexF64}:\n 0.5+0.0im  -1.0+0.0im\n 3.0-2.0im  4.0+0.0im",
    "A = [0.5, -1\n 3-2j, 4];",
    "   0.5000 + 0.0000i  -1.0000 + 0.0000i\n   3.0000 - 2.0000i   4.0000 + 0.0000i",
    "np.array([[.5, -1], [3-2j, 4]], dtype=np.complex128)",
    "[[ 0.5+0.j -1. +0.j]\n [ 3. -2.j  4. +0.j]]",
    "Matrix([[1/2, -1], [3 - 2*I, 4]])",
    "# savetxt\n (5.0e-01+0.0e+00j) (-1.0e+00+0.0e+00j)\n (3.0e+00-2.0e+00j) (4.0e+00+0.0e+00j)",
    "My gadget\n\ncolumn a,column b\n0.5,-1\n\n3-2i,4\n,\n",
    ',0,1\n0,0.5,-1\n1,"3-2i",4',
    "sep=;\n0,5;−1\n3-2i;4,0",
    "0.5\t-1\n3 - 2i\t4",
    json.dumps({"matrix": [[0.5, -1], ["3-2*I", 4]]}),
    json.dumps([["1/2", -1], ["3-2*I", 4]], indent=2),
]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("text", SPELLINGS, ids=range(len(SPELLINGS)))
def test_one_matrix_in_every_spelling(text, encoding, tmp_path):
    path = tmp_path / "matrix.txt"
    path.write_bytes(text.replace("\n", "\r\n" if encoding != "utf-8" else "\n").encode(encoding))
    assert np.array(gl.read_matrix(path), complex).tolist() == [[0.5, -1], [3 - 2j, 4]]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1,2\n3", "square"),
        ("1,2\n3,4\n5,6", "square"),
        ("1,,3\n4,5,6\n7,8,9", "line 1, column 3: empty"),
        ("1,234;5\n6;7", "decimal mark or a thousands"),
        ("1,2\n3,4+", "line 2, column 5"),
        ("[1 2; 3 4]'", "after the matrix"),
        ("A = 2 *\n[1 2; 3 4]", "before the matrix"),
        (r"\begin{pmatrix} 1 & 2 \\ 3 & 4 \end{pmatrix}^T", "after the matrix"),
        (r"\begin{pmatrix} 2 \end{pmatrix}{}^T", "after the matrix"),
        (r"The gadget is \frac12 \begin{pmatrix} 2 \end{pmatrix}", "is this a factor"),
        (r"$\frac12$ $\begin{pmatrix} 2 \end{pmatrix}$", "is this a factor"),
        ("1/2\n{{1,2},{3,4}}", "before the matrix"),
        ("A = -\n[1 2; 3 4]", "before the matrix"),
        ("np.transpose(\n[[1,2],[3,4]])", "before the matrix"),
        ("a = 2\na = 3\n[a 1; 1 1]", "defined twice"),
        ("a = 2\na *= 3\n[a 1; 1 1]", "defined twice"),
        (PLAIN + r" \quad + I", "after the matrix"),
        ("(1),2\n3,4", "as negative"),
        ("n/a,2\n3,4", "not a number"),
        ("#DIV/0!,2\n3,4", "not a number"),
        ("  \n", "no matrix"),
        ("missing.csv", "cannot read"),
    ],
)
def test_bad_matrices_name_the_cause(text, cause):
    with pytest.raises(gl.InputError, match=cause):
        gl.read_matrix(text)


@pytest.mark.parametrize(
    "before", ["Let $2a = 6$: $", r"Let $\bar a = i$: $", "$1 - a = 6$ $", r"\[A = \frac{1}{ab}"]
)
def test_what_is_not_defined_stays_a_name(before):
    assert gl.read_matrix(before + r"\begin{pmatrix} a \end{pmatrix}").has(sympy.Symbol("a"))
    with_ab = gl.read_matrix(before + r"\begin{pmatrix} 1 \end{pmatrix}").has(sympy.Symbol("ab"))
    assert with_ab == ("ab" in before)


def test_machine_formats(tmp_path, monkeypatch):
    matrix = np.array([[0.1, 0], [3 - 2j, 4]])
    np.save(tmp_path / "a.npy", matrix)
    scipy.io.mmwrite(tmp_path / "a.mtx", scipy.sparse.coo_array(matrix))
    assert (gl.read_matrix(tmp_path / "a.npy") == matrix).all()
    assert (gl.read_matrix(tmp_path / "a.mtx").toarray() == matrix).all()
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(b"1 2\n3 4")))
    assert gl.read_matrix("-").tolist() == [[1, 2], [3, 4]]


def test_headers_are_not_believed(tmp_path):
    path = tmp_path / "a.npy"
    np.save(path, np.array([[{}]], object))
    with pytest.raises(gl.InputError, match="only numbers"):
        gl.read_matrix(path)
    with path.open("wb") as file:
        header = {"descr": "<f8", "fortran_order": False, "shape": (10**9, 10**9)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(gl.InputError, match="claims"):
        gl.read_matrix(path)
    banner = "%%MatrixMarket matrix coordinate real general\n"
    with pytest.raises(gl.LimitError, match="claims"):
        gl.read_matrix(f"{banner}{10**9} {10**9} 1\n1 1 1\n")
    with pytest.raises(gl.InputError, match="line 3"):
        gl.read_matrix(f"{banner}1 1 1\n1 1 1,5\n")

"""What other programs print is read rightly, refused, or warned of. It is never misread quietly."""

import re
from pathlib import Path

import pytest
import sympy

import gadgetlab as gl

pytestmark = pytest.mark.filterwarnings("error::gadgetlab.errors.GadgetlabWarning")

INPUTS = Path(__file__).parent / "inputs"
a, b, d, m, x = sympy.symbols("a b d m x")


@pytest.mark.parametrize(
    ("name", "value"),
    [("named-first-row", 10), ("bars", 28), ("m2-input", 11), ("maxima-name", 28)],
)
def test_permanents_of_pasted_output(name, value, command):
    status, record, errors = command("permanent", INPUTS / f"{name}.txt")
    assert (status, record["value"]["exact"], errors) == (0, str(value), "")
    assert (record["read"]["format"] == "Macaulay2") == (name == "m2-input")


@pytest.mark.parametrize(
    ("arguments", "status", "said"),
    [
        (["permanent", INPUTS / "pari-exponent.txt"], 2, "an exponent or Euler's number"),
        (["permanent", INPUTS / "exponent-letter.txt"], 0, "not as a number with an exponent"),
        (["permanent", INPUTS / "letters-i-j.txt"], 0, "j is read as the imaginary unit"),
        (["permanent", INPUTS / "two-indices.txt"], 2, "two indices"),
        (["permanent", INPUTS / "mod.txt"], 2, "--modulo 7"),
        (["permanent", INPUTS / "call.txt"], 2, "a call of Permanent; give the matrix alone"),
        (["design", "e8"], 0, "hexadecimal is not read; give its bits, which are 00010111"),
        *[(["design", code], 2, "hexadecimal") for code in ("96", "7f", "6996", "0xe8")],
        (["design", "[1,0,1]"], 2, "--by-count"),
    ],
)
def test_a_command_names_the_cause(arguments, status, said, command):
    found, record, errors = command(*arguments)
    assert found == status and said in errors
    assert status or said in " ".join(record["warnings"])


@pytest.mark.parametrize(
    "text",
    [
        "i1 : M = matrix {{1,2},{3,4}}",
        "(%i1) q: matrix([1,2],[3,4])$",
        "      [ 1  2 ]\n(%o1) [      ]\n      [ 3  4 ]",
        "%1 = [1, 2; 3, 4]",
        "%1 =\n[1 2]\n\n[3 4]",
        "i2 : M\n\no2 = | 1 2 |\n     | 3 4 |",
        "| 1 | 2 |\n| 3 | 4 |",
        "2×2 adjoint(::Matrix{Int64}) with eltype Int64:\n 1  2\n 3  4",
        "a = Rational(4, 2)\n[1 a; 3 4]",
        "d = 2\n[1d-1 2; 3 4]",
        "% 1 2\n1 2 % first\n3 4 %i think",
        "1,0;(1,5+0,5)\n3;4",
        r"\begin{pmatrix} \frac{1,5}{1,5} & 2,0 \\ 3 & 4 \end{pmatrix}",
        "a = 2 pi/pi\n1 a\n3 4",
    ],
)
def test_what_leaves_no_doubt_is_read(text):
    assert gl.read_matrix(text).applyfunc(sympy.Rational).tolist() == [[1, 2], [3, 4]]


def test_plain_products_get_no_warning():
    matrix = gl.read_matrix("{{2 E - 7, 2a, 2b - 3}, {3 d-1, I 2^(1/3), 2 m}, {m, x, -I}}")
    expected = [2 * sympy.E - 7, 2 * a, 2 * b - 3, 3 * d - 1, sympy.I * sympy.cbrt(2), 2 * m]
    assert list(matrix) == [*expected, m, x, -sympy.I]


@pytest.mark.parametrize(
    ("text", "guess"),
    [
        # Text that is passed over.
        *[(f"{line}\n1 2\n3 4", "taken for a title") for line in ("A = 5 6", "first 1/2 1/3")],
        ("foo [5 6]\n[1 2]\n[3 4]", "taken for a title"),
        ("In[1]:= Permanent[{{2,5},{1,3}}]\nOut[1]= 11", "taken for a title"),
        ("A = x 2\n5", "one entry"),
        ("A = sqrt(2) t\n1 2\n3 4", "could be a row"),
        ("[[g, h], [2*i, 3*j]]", "imaginary unit"),
        ("2*ab 3*cd\n1 2\n3 4", "taken for a label"),
        ("1+ab 1 2\n3*cd 3 4", "taken for a label"),
        ("3×2 Matrix{Int64}:\n 1 2\n 3 4", "states the size 3 x 2"),
        ("R = ZZ/7\nmatrix{{2,5},{1,3}}", "no modulus"),
        ("Matrix over GF(7)\n[1 2]\n[3 4]", "no modulus"),
        (r"\begin{pmatrix}1&2\\3&4\end{pmatrix} \text{ mod } 7", "no modulus"),
        (r"\begin{pmatrix}a&2\\3&4\end{pmatrix} where $a = 2$", "a stays a symbol"),
        ("[3 2 % 7\n4 5]", "not a remainder"),
        # Things that stand side by side.
        *[
            (f"[[{entry}, 1], [1, 1]]", "a number with an exponent")
            for entry in (
                "1d-3",
                "2f0im",
                "1.0q0",
                "1.0b-3",
                "1.5p53",
                "2.5 D-7",
                "2.5x10^-3",
                "0.1234-100",
                "2.5 E - 7",
            )
        ],
        *[(f"[[{entry}, 1], [1, 1]]", "with a unit") for entry in ("3 m", "2.5k", "2L", "1r")],
        *[
            (f"[[{entry}, 1], [1, 1]]", "not as one number")
            for entry in ("1 (1/2)", "15(2)", r"1\frac12")
        ],
        ("[[3 x 4, 1], [1, 1]]", r"read as x\*4"),
        ("[1, 2 -3; 4, 5]", "taken for one entry"),
        ("| x2 1 |\n| 2 3 |", "prints a power"),
        ("[[D, E], [F, G]]", "Euler's number"),
        ("[[H, I], [1, 2]]", "imaginary unit"),
    ],
)
def test_doubt_gives_a_warning(text, guess):
    with pytest.warns(gl.GadgetlabWarning) as caught:
        gl.read_matrix(text)
    assert re.search(guess, " ".join(str(warning.message) for warning in caught))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("A = 2 3\n    4 -1", "'A = 2 3' holds numbers"),
        ("%1 = [1 2]\n[3]", "square"),
        ("[1 2; 3 %i\n]", "'%'"),
        ("Columns 1 through 2\n1 2\n3 4", "blocks of columns"),
        ("| 1 2 |\n| 3 4 |\n\no7 : Matrix", "after the matrix"),
        ("A = inv([2 5; 1 3])", "a call of inv"),
        ("Permanent(Matrix([[2,5],[1,3]]));", "a call of Permanent"),
        ("transpose matrix{{2,5},{1,3}}", "'transpose'; give the matrix alone"),
        ("Inverse@\n{{2,5},{1,3}}", "before the matrix"),
        *[
            (f"[{entry}, 2; 3, 4]", "exponent")
            for entry in ("1.0 E7", "2.5E -7", "1.0E 03", "1+2.5 E-7*I")
        ],
        ("[2.5 E-7 2]\n\n[3 4]", "exponent"),
        *[
            (f"[[{entry}, 1], [1, 1]]", "modulo")
            for entry in ("3 (mod 7)", "Mod(3,7)", "3mod7", r"3\pmod{7}")
        ],
        *[
            (f"[[{entry}, 1], [1, 1]]", "',' in brackets")
            for entry in ("w(1,2)", "w[[1,2]]", "2*(1,2)", "{1,2}", "[1,2]")
        ],
        ("[[$.1, 1], [1, 1]]", "generator"),
        ("w[1,1];0,5\n1;2", "two indices"),
        ("1,234i;5\n6;7", "thousands separator"),
    ],
)
def test_what_cannot_be_meant_is_refused(text, cause):
    with pytest.raises(gl.InputError, match=cause):
        gl.read_matrix(text)


def test_values_and_angles_are_read_with_the_same_care():
    with pytest.raises(gl.InputError, match="exponent"):
        gl.Target.clause(2, "2.5 E-7")
    with pytest.raises(gl.InputError, match="modulo=7"):
        gl.Target.table("1, 3 mod 7")
    with pytest.warns(gl.GadgetlabWarning, match="exponent"):
        gl.Target.table("1, 1f-3")
    with pytest.warns(gl.GadgetlabWarning, match="imaginary unit"):
        gl.Target.table("i, j")


@pytest.mark.parametrize("name", ["amplitude", "encode"])
def test_a_term_with_no_angle_is_shown_as_it_was_read(name, command):
    status, record, errors = command(name, "J*a*b + J*b*c")
    assert status == 0 and "has no angle" in errors
    assert "1 radian times a product of Boolean variables (J, " in record["warnings"][0]


@pytest.mark.parametrize(
    ("source", "said"),
    [("pi*x - h*x", "-1 radian"), (a * b, "no angle"), ("pi*J*a/2", "J is read as a Boolean")],
)
def test_a_coupling_without_a_value_is_warned_of(source, said):
    with pytest.warns(gl.GadgetlabWarning, match=said) as caught:
        gl.amplitude(source)
    assert caught[0].filename == __file__


def test_an_angle_of_one_radian_can_be_given_without_a_warning():
    expected = pytest.approx(complex(3 + sympy.exp(sympy.I)))
    assert complex(gl.amplitude("a*b", variables=["a", "b"])) == expected
    assert complex(gl.amplitude("1.0*a*b")) == expected
    assert complex(gl.amplitude({("a", "b"): 1})) == expected


@pytest.mark.parametrize(
    ("read", "text"),
    [
        (gl.read_matrix, "\begin{pmatrix} 1 & 2 \\ 3 & 4 \\end{pmatrix}"),
        (gl.read_matrix, "1 & 2 \\ 3 & 4"),
        (gl.read_matrix, "1 & 2 \\\n3 & 4"),
        (gl.read_matrix, "[[\frac{1}{2}, 1], [1, 2]]"),
        (gl.read_matrix, "[[2\times 3, 1], [1, \rho]]"),
        (gl.permanent, [["\frac{1}{2}"]]),
        (gl.amplitude, "\frac{\\pi}{2} x y"),
        (gl.Target.table, "1, e^{i\theta}"),
        (gl.design, "a \vee b"),
        (gl.design, "\neg a"),
    ],
)
def test_latex_in_a_plain_string_gets_advice_for_python(read, text):
    with pytest.raises(gl.InputError, match='write r"""') as error:
        read(text)
    assert "shell" not in str(error.value)


def test_latex_that_a_shell_has_changed_gets_advice_for_a_shell(command):
    assert "single quotes" in command("permanent", r"\begin{pmatrix}1&2\3&4\end{pmatrix}")[2]

import cmath
import math

import numpy as np
import pytest
import sympy
from oracles import clause_values, signature_error
from sympy import I, pi, sqrt

import gadgetlab as gl
from gadgetlab.algebra.zeros import is_zero
from gadgetlab.gadgets.checks.clause_shape import bounded_phase, exact_phase
from gadgetlab.gadgets.gadget import standard_entries

t = sympy.Symbol("t")
PUBLISHED = "valiant-xor goldreich-clause saptharishi-iff rudolph-quadratic thomas-a2"

# The entries of A_3 as printed in arXiv:2408.08857, misprint included.
A3_PRINTED = r"""
$\eta(\theta) := \frac{1}{6}\sqrt{3 (1+i)(1 - e^{i \theta})}$
\begin{bmatrix}
\frac{e^{i\theta} - (1 + 12i)}{-12i} & -\eta(\theta) & -\eta(\theta) &
  \frac{\eta(\theta)}{\sqrt{2}} e^{i \frac \pi 4} & \frac{-\eta(\theta)}{\sqrt{2}} \\
-\eta(\theta) & i & -1 +i & 1 & e^{i \frac{3\pi}{4}} \\
-\eta(\theta) & -1 +i & i & 1 & e^{i \frac{3\pi}{4}} \\
\frac{\eta(\theta)}{\sqrt{2}} e^{i \frac \pi 4} & 1 & 1 & 1 & 0 \\
-\sqrt{\frac{\left(1 -e^{i\theta}\right)}{24(1+i)}} & e^{i \frac{3\pi}{4}} &
  e^{i \frac{3\pi}{4}} & 0 & 1
\end{bmatrix}
"""


def changed(gadget, cell, value):
    matrix = gadget.matrix.as_mutable()
    matrix[cell] = value
    return gl.Gadget(matrix, gadget.target, gadget.ports)


def test_degree_two_is_the_papers_gadget():
    paper = sympy.Matrix([[(1 + t) / 2, (t - 1) / 2, (1 - t) / 2], [-1, 0, 1], [1, 1, 1]])
    assert gl.clause_gadget(2).matrix == paper


@pytest.mark.parametrize("degree", range(1, 7))
def test_rational_form_in_full(degree):
    gadget = gl.clause_gadget(degree)
    report = gl.verify(gadget)
    assert (report.valid, report.certainty, gadget.inner) == (True, "exact", degree - 1)
    assert report.checked == sympy.binomial(2 * degree, degree)
    if degree < 6:
        assert signature_error(gadget.at(0.7).to_numpy(), clause_values(degree, 0.7)) < 1e-11


@pytest.mark.slow
@pytest.mark.parametrize("degree", [9, 32])
def test_past_the_full_check_the_report_says_what_was_checked(degree):
    for theta, certainty in ((None, "exact"), ("pi/3", "exact"), (0.4, "numerical")):
        report = gl.verify(gl.clause_gadget(degree, theta))
        assert (report.valid, report.certainty, report.checked) == (True, certainty, 1)
        assert "not evaluated one by one" in report.method


def error_bound(gadget):
    """What the closed form's shape proves of the error in any condition, or None."""
    entries, t = standard_entries(gadget), gadget.target.t
    if gadget.exact:
        found = exact_phase(entries, gadget.degree)
        return 0 if found and sympy.expand(found[0].to_sympy(found[1]) - t) == 0 else None
    found = bounded_phase(entries, gadget.degree)
    return found and abs(found[0] - complex(t)) + found[1]


@pytest.mark.parametrize("theta", [None, 0.4])
def test_the_short_check_notices_a_change_to_any_entry(theta):
    gadget = gl.clause_gadget(4, theta)
    assert error_bound(gadget) < 1e-14
    for cell in np.ndindex(7, 7):
        bound = error_bound(changed(gadget, cell, gadget.matrix[cell] + sympy.S(1) / 999))
        assert bound is None or bound > 1e-4
    bound = error_bound(gl.Gadget(gadget.matrix, gl.Target.clause(4, 1)))
    assert bound is None or bound > 0.5
    assert gl.verify(changed(gl.clause_gadget(12), (3, 3), 5)).valid is False


@pytest.mark.parametrize("theta", [2.0, 1e-9, 0.3 - 2j, 0.0])
def test_symmetric_form(theta):
    for degree in (1, 2, 5):
        matrix = gl.clause_gadget(degree, theta, form="symmetric").to_numpy()
        assert (matrix == matrix.T).all()
        assert signature_error(matrix, clause_values(degree, theta)) < 1e-14


def test_symmetric_form_keeps_its_digits_near_zero():
    beta = -gl.clause_gadget(3, 1e-25j).to_numpy()[0, 1]
    assert 6 * beta**3 == pytest.approx(1e-25, rel=1e-13, abs=0)


def test_lifting_under_both_rules_and_with_separate_ports():
    cubic = gl.load_gadget("thomas-a3-repaired").at("pi/2").lifted()
    report = gl.verify(cubic)
    assert report.valid and report.certainty == "exact"
    assert signature_error(cubic.at(2.2).to_numpy(), clause_values(3, 2.2)) < 1e-13
    assert gl.verify(gl.load_gadget("quartic-counterexample").at("pi").lifted(), rules="paper")
    moved = gl.Gadget(
        gl.clause_gadget(2, "pi").matrix[[2, 0, 1], :], [1, 1, 1, -1], [(0, 1), (1, 2)]
    )
    assert gl.verify(moved.lifted())
    with pytest.raises(gl.InputError, match="t != 1"):
        gl.clause_gadget(2, 0).lifted()


@pytest.mark.parametrize("name", [*PUBLISHED.split(), "thomas-a3-repaired"])
def test_published_gadgets_pass_exactly(name):
    report = gl.verify(gl.load_gadget(name))
    assert (report.valid, report.certainty) == (True, "exact")


def test_the_misprint_is_found_and_repaired():
    pasted = gl.load_gadget(A3_PRINTED, 3)
    difference = pasted.at(1.0).to_numpy() - gl.load_gadget("thomas-a3-printed").at(1.0).to_numpy()
    assert abs(difference).max() < 1e-14
    report = gl.verify(pasted, repair=True)
    assert (report.valid, len(report.failures), report.checked) == (False, 10, 20)
    ((row, column, value),) = [(r.row, r.column, r.value) for r in report.repairs]
    assert (row, column, value) == (4, 0, pasted.matrix[0, 4])
    definition, _, matrix = A3_PRINTED.strip().partition("\n")
    define = {"eta": definition.strip("$").partition(":=")[2]}
    assert gl.load_gadget(matrix, 3, define=define) == pasted


@pytest.mark.parametrize(
    ("name", "cell"), [("clause-3", (0, 0)), ("clause-4", (4, 6)), ("goldreich-clause", (1, 4))]
)
def test_repair_restores_a_damaged_entry(name, cell):
    gadget = gl.load_gadget(name)
    repairs = gl.verify(changed(gadget, cell, sqrt(7)), repair=True).repairs
    assert [sympy.expand(r.value) for r in repairs if (r.row, r.column) == cell] == [
        gadget.matrix[cell]
    ]


def test_repair_of_floats_and_of_hopeless_matrices():
    gadget = gl.load_gadget("low-norm-3")
    (repair,) = gl.verify(changed(gadget, (3, 1), 5), repair=True).repairs
    assert complex(repair.value) == pytest.approx(complex(gadget.matrix[3, 1]))
    assert gl.verify(np.arange(9).reshape(3, 3), 2, repair=True).repairs == ()


def test_the_counterexample():
    gadget = gl.load_gadget("quartic-counterexample")
    assert gadget.rules == "paper"
    assert (report := gl.verify(gadget, rules="paper"))
    assert report.checked == 64
    failures = [(c.rows, c.columns, c.wanted, c.found) for c in gl.verify(gadget).failures]
    assert failures == [((0, 2), (1, 3), 0, (1 - t) / 2), ((1, 3), (0, 2), 0, -2)]


def test_hidden_zeros_and_near_misses_are_told_apart():
    assert is_zero(sqrt(5 + 2 * sqrt(6)) - sqrt(2) - sqrt(3)) is True
    assert is_zero(sympy.exp(I * pi / 4) * sqrt(2) - 1 - I) is True
    assert is_zero(sum(sympy.cos(2 * pi * k / 7) for k in (1, 2, 3)) + sympy.S.Half) is True
    assert is_zero(sqrt(5 + 2 * sqrt(6)) + sqrt(2) - sqrt(3)) is False
    assert is_zero(sqrt(10**400 + 1) - 10**200) is False
    assert is_zero((t**2 - 1) / (t - 1) - t - 1) is True


def test_radicals_that_defeat_algebra_are_labelled_numerical():
    right = gl.verify([[sqrt(2 + t) * sqrt(3 + t)]], [1, sqrt((2 + t) * (3 + t))])
    assert (right.valid, right.certainty) == (True, "numerical")
    assert "ball arithmetic" in right.method
    # True on half of the circle only.
    assert gl.verify([[sqrt(t**2)]], 1).valid is False


def test_printed_decimals_are_judged_at_their_precision():
    def printed(matrix, places):
        return "\n".join(",".join(f"{entry:.{places}f}" for entry in row) for row in matrix)

    target, matrix = gl.Target.clause(3, "pi"), gl.load_gadget("low-norm-3").to_numpy()
    report = gl.verify(gl.load_gadget(printed(matrix, 4), target))
    assert (report.valid, report.certainty) == (True, "numerical")
    assert "4 decimals" in report.method
    assert gl.verify(matrix.round(4), target).valid is False
    assert gl.verify(gl.load_gadget(printed(matrix, 1), target, decimals=1)).valid is None
    matrix[1, 2] += 0.002
    assert gl.verify(gl.load_gadget(printed(matrix, 4), target)).valid is False


def test_short_decimals_are_exact():
    text = "-1 1 0.5\n1 1 -0.5\n1 1 -0.5"
    report = gl.verify(gl.load_gadget(text, [1, 0, 0, 1], ports=[(0, 1), (2, 2)]))
    assert report.valid and report.certainty == "exact"
    assert not gl.verify(
        gl.load_gadget(text.replace("-0.5", "-0.52"), [1, 0, 0, 1], ports=[(0, 1), (2, 2)])
    )


def test_a_family_can_be_checked_at_one_angle():
    assert gl.verify(gl.clause_gadget(3), gl.Target.clause(3, 0.3 + 1j))
    assert not gl.verify(gl.clause_gadget(3, "pi"), gl.Target.clause(3))
    assert gl.verify([[cmath.exp(0.3j)]], gl.Target.clause(1, 0.3))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([[1, 2]], 1), "square"),
        (([[1]], 2), "do not fit"),
        (([[1]], [1, 2, 3]), "2, 4, 8"),
        (([[1]], {0: 1, 1: -1}), "list of values"),
        (([[1]], 0), "at least 1"),
        (([["y"]], 1), "undefined name y"),
        ((np.eye(3), 2, [(0, 0), (0, 1)]), "distinct"),
        ((np.eye(3), 2, [(0, 0)]), "2 ports"),
    ],
)
def test_bad_gadgets(arguments, cause):
    with pytest.raises(gl.InputError, match=cause):
        gl.Gadget(*arguments)


def with_too_few_roots(degree, last):
    """Shaped like the closed forms, but only two inner vertices work; tiny b_i hide that."""
    b = np.full(degree, (2 / math.factorial(degree) / last) ** (1 / (degree - 1)))
    b[-1] = last
    matrix = np.eye(2 * degree - 1, dtype=complex)
    matrix[:degree, :degree] -= b[:, None]
    matrix[:degree, degree : degree + 2] = b[:, None]
    matrix[degree : degree + 2, :degree] = -1 / np.roots([1 / 2, 1, 1])[:, None]
    return gl.Gadget(matrix, gl.Target.clause(degree, "pi"))


@pytest.mark.parametrize("last", [0.5, 1e-5])
def test_the_short_check_bounds_the_true_error(last):
    small = with_too_few_roots(4, last)
    error = signature_error(small.to_numpy(), clause_values(4, math.pi))
    assert 0.01 < error <= error_bound(small)
    assert gl.verify(with_too_few_roots(18, last)).valid is None


@pytest.mark.parametrize("style", ["{:.6g}", "{:.5f}", "{:.4e}"])
def test_each_entry_has_its_own_precision(style):
    matrix = gl.clause_gadget(4, 1).to_numpy()
    matrix[5, 4] = 1.2e-17

    def report():
        lines = (",".join(style.format(entry) for entry in row) for row in matrix)
        return gl.verify(gl.load_gadget("\n".join(lines), gl.Target.clause(4, 1)))

    assert report().valid
    matrix[0, 1] += 1e-3
    assert report().valid is False


@pytest.mark.parametrize(
    ("text", "valid"),
    [
        (r"100 \begin{pmatrix} 0.0071 \end{pmatrix}", True),
        (r"\frac{1}{1000} \begin{pmatrix} 707.107 \end{pmatrix}", True),
        (r"\frac{1}{1000} \begin{pmatrix} 707.700 \end{pmatrix}", False),
        ("[1.414 / 2]", True),
        ("[0.7073]", False),
    ],
)
def test_precision_follows_the_arithmetic(text, valid, tmp_path):
    path = gl.load_gadget(text, [1, "sqrt(1/2)"]).save(path=tmp_path / "saved.json")
    assert gl.verify(gl.load_gadget(path)).valid is valid


@pytest.mark.parametrize("degree", [2, 3, 4])
def test_what_numpy_prints_is_valid(degree):
    gadget = gl.load_gadget(f"low-norm-{degree}")
    assert gl.verify(gl.load_gadget(str(gadget.to_numpy()), gadget.target))


def test_single_precision_is_judged_as_such():
    matrix = gl.load_gadget("low-norm-3").to_numpy().astype(np.complex64)
    assert gl.verify(matrix, gl.Target.clause(3, "pi"))
    assert not gl.verify(matrix.astype(complex), gl.Target.clause(3, "pi"))


def test_a_given_angle_decides_the_branch(command):
    entry = "[-i*exp(i*theta/2)/exp(3*i*pi/4)]"
    assert command("verify", entry, "--degree", 1, "--theta", "3*pi/2")[0] == 0


def test_a_name_and_a_path_are_not_mistaken_for_each_other(tmp_path):
    gadget, path = gl.clause_gadget(2), tmp_path / "clause.json"
    with pytest.raises(gl.InputError, match=r"save\(path=.*clause.json"):
        gadget.save(path)
    with pytest.raises(gl.InputError, match="path= takes a file's name; got 3"):
        gadget.save(path=3)
    with pytest.raises(gl.InputError, match="name must be text; got 3"):
        gadget.save(3)
    with pytest.raises(gl.InputError, match="name must be text"):
        gl.Gadget(gadget.matrix, 2, name=path).save()
    assert not path.exists()

"""The notebooks' later cells follow when a reader changes an input."""

import json
import re
from pathlib import Path

import pytest

import gadgetlab as gl

NOTEBOOKS = Path(__file__).parents[1] / "notebooks"
CNF = "p cnf 4 3\n 1  2  3 0\n-1  2 -4 0\n-2 -3  4 0\n"
MISPRINT = r"-\sqrt{\frac{1 - e^{i\theta}}{24(1+i)}}"


def cells_of(number):
    (path,) = NOTEBOOKS.glob(f"{number}-*.ipynb")
    return json.loads(path.read_text(encoding="utf-8"))["cells"]


def run(number, old, new, until="## Try it"):
    """The names that the notebook defines up to that heading, with `old` replaced in its code."""
    sources = []
    for cell in cells_of(number):
        source = "".join(cell["source"])
        if until in source:
            break
        sources += [source] * (cell["cell_type"] == "code")
    code = "\n".join(sources)
    assert old in code
    names = {}
    exec(code.replace(old, new), names)
    return names


@pytest.mark.parametrize("number", range(1, 8))
def test_no_cell_asserts_or_has_a_stored_error(number):
    for cell in cells_of(number):
        if cell["cell_type"] == "code":
            assert not re.search(r"^\s*assert\b", "".join(cell["source"]), re.MULTILINE)
            assert all(output["output_type"] != "error" for output in cell["outputs"])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("target", "total"),
    [
        ('"one(a, b, c)"', 3),
        ('"maj(a, b, c)"', 31),
        ('"a | b"', 76),  # the ninth Lucas number
        ('"a & b & c"', 1),
        ('"~a & ~b & ~c"', 1),
        ('"a ^ b"', 0),
        ('"one(a, b, c, d)"', 0),
        ('"a"', 1),
        ('"a ^ b ^ c ^ d ^ f ^ g ^ h ^ k ^ m"', 256),
        ("[1, 2, 2, 4]", 5**9),
        ("[1, 0.5, 0.5, 0.25]", 1.25**9),
        ('"0000100110010111", timeout=1', 19),
    ],
)
def test_the_ring_follows_the_target(target, total):
    names = run(1, '"one(a, b, c)"', target, until="## More ports")
    assert complex(names["direct"]) == pytest.approx(total)
    assert complex(names["graph"].evaluate().value) == pytest.approx(total)


@pytest.mark.slow
@pytest.mark.parametrize("target", ['"1, a, b, c"', "3"])
def test_the_ring_says_why_symbols_will_not_do(target, capsys):
    run(1, '"one(a, b, c)"', target, until="## More ports")
    assert "holds symbols" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize(("counts", "total"), [("0, 0, 1, 0, 0, 0", 10), ("0, 1, 0, 2", 5)])
def test_the_sum_follows_the_symmetric_table(counts, total):
    names = run(2, "0, 0, 1, 0, 0, 0", counts, until="## Four ports")
    assert names["graph"].evaluate().value == total


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "is_valid"),
    [
        ("3 &  0", "2 &  0", True),
        ('"a ^ b"', '"a ^ b", ports=[(0, 3), (3, 0)], up_to_scale=True', True),
        ('"a ^ b"', '"1, 5, 7, 11"', False),
    ],
)
def test_a_pasted_gadget_needs_no_hint(old, new, is_valid):
    meant = run(3, old, new, until="## When the matrix is misprinted")["meant"]
    assert gl.verify(meant).valid is is_valid


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "said", "is_valid"),
    [
        (MISPRINT, MISPRINT, "-sqrt(6)*sqrt((1 + I)*(1 - t))/12", True),
        (MISPRINT, r"\frac{-\eta}{\sqrt{2}}", "nothing needs a repair", True),
        ("& 0 & 1\n", "& 0 & 2\n", "no single entry mends", False),
    ],
)
def test_the_repair_is_shown_if_there_is_one(old, new, said, is_valid, capsys):
    pytest.importorskip("IPython")
    assert run(3, old, new)["repaired"].valid is is_valid
    assert said in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "models"),
    [
        (CNF, CNF, 10),
        (CNF, "c mixed lengths\np cnf 5 2\n1 -2 0\n3 4 -5 0\n", 21),
        (CNF, "p cnf 2 2\n1 0\n-1 0\n", 0),
        ('"11111110"', '"1110"', 10),
        ("[-1, 0, 1]", "[0, 1]", 10),
        (", weights=[-1, 0, 1], up_to_scale=True", "", 10),
    ],
)
def test_the_count_follows_the_formula_and_the_gadget(old, new, models):
    names = run(4, old, new)
    assert names["models"] == names["count"] == models


@pytest.mark.slow
@pytest.mark.parametrize("target", ["2", "3", "4", 'gl.Target.clause(3, "pi/2")'])
def test_the_check_follows_the_gate(target):
    names = run(5, "gl.gate(3)", f"gl.gate({target})")
    gate = names["gate"]
    chances = [abs(amplitude) ** 2 for amplitude in names["amplitudes"].values()]
    assert chances == pytest.approx([float(gate.success)] * 2**gate.target.degree)


@pytest.mark.slow
def test_an_open_class_is_found_after_browsing_three_variables():
    old = "classes = gl.atlas(variables=4)"
    entry = run(6, old, old.replace("4", "3"), until="## The attack")["entry"]
    assert (entry.lower, entry.upper) == (4, 5)


@pytest.mark.slow
@pytest.mark.parametrize(("new", "total"), [("pi*x*y", 4 + 2j), ("pi*x*y*z", 6 + 2j)])
def test_the_permanent_follows_the_polynomial(new, total):
    names = run(7, "pi*x*y", new)
    assert complex(names["direct"]) == complex(names["graph"].evaluate().value) == total

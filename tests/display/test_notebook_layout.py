import re
from xml.etree import ElementTree

import pytest
import sympy

import gadgetlab as gl
from gadgetlab.display.parts import matrix_html, shown_html

ARRAY = re.compile(r"\\begin\{array\}\{([c|]+)\}\n(.*?)\n\\end", re.DOTALL)
CZ_WITH_A_WRONG_SIGN = "[0 -1 -1; -1 0 1; 1 1 1]"


def text_of(html):
    return "".join(ElementTree.fromstring(f"<div>{html}</div>").itertext())


@pytest.mark.parametrize(
    ("order", "outer", "digits"), [(9, 4, 14), (6, 3, 14), (15, 5, 6), (2, 1, 50)]
)
def test_a_wide_matrix_is_whole_in_labelled_blocks(order, outer, digits):
    matrix = sympy.ImmutableMatrix(order, order, lambda r, c: 10**digits + 100 * r + c)
    text = text_of(matrix_html(matrix, outer))
    blocks = ARRAY.findall(text)
    captions = re.findall(rf"Columns? (\d+)(?: to (\d+))? of the {order} x {order} matrix", text)
    assert len(blocks) == len(captions) > 1
    assert "".join(layout for layout, _ in blocks) == "c" * outer + "|" + "c" * (order - outer)
    for (_, body), (first, last) in zip(blocks, captions, strict=True):
        rows = [list(map(int, re.findall(r"\d+", row))) for row in body.splitlines()]
        assert rows == matrix[:, int(first) : int(last or first) + 1].tolist()
        assert len(rows[0]) * digits <= 80
    assert text.count(r"\left[") == text.count(r"\right]") == 1


def test_a_narrow_matrix_is_in_one_piece():
    text = text_of(gl.clause_gadget(3)._repr_html_())
    assert len(ARRAY.findall(text)) == 1 and "Column" not in text


def test_a_gadget_of_complex_floats_is_split():
    gadget = gl.Gadget([[-0.1234 + 0.5678j] * 9] * 9, gl.Target.table([1, 2]))
    assert "Columns 0 to 2 of the 9 x 9 matrix" in gadget._repr_html_()


def test_a_long_sum_can_wrap_between_its_terms():
    x = sympy.Symbol("x")
    pieces = re.findall(r"\$(.*?)\$", shown_html(sum((-x) ** n * 1000 for n in range(2, 12))))
    assert len(pieces) == 10
    assert pieces[:3] == ["- 1000 x^{11}", "{} + 1000 x^{10}", "{} - 1000 x^{9}"]


def test_a_long_number_is_text_that_can_wrap():
    html = shown_html(sympy.Integer(3**200))
    assert text_of(html) == str(3**200) and "break-all" in html


@pytest.mark.parametrize("show", [repr, lambda report: text_of(report._repr_html_())])
def test_a_repair_comes_before_the_hints(show):
    text = show(gl.verify(CZ_WITH_A_WRONG_SIGN, "1,1,1,-1", repair=True))
    assert text.index("should be") < text.index("hint: ") < text.index("FAILS")


def test_a_report_in_symbols_says_why_it_has_no_picture():
    with pytest.raises(gl.InputError, match="needs numbers in place of a, b"):
        gl.draw(gl.verify("[b 0; 0 a]", "1, a, b, a*b"))


def test_without_a_repair_the_hints_follow_the_verdict():
    assert repr(gl.verify(CZ_WITH_A_WRONG_SIGN, "1,1,1,-1")).splitlines()[1].startswith("hint: ")

"""How the atlas shows a symmetric class, and a list that is too long to show."""

import gadgetlab as gl


def test_a_symmetric_class_is_shown_by_its_name_and_counts():
    listed = gl.atlas(symmetric=True)
    for shown in str(listed), listed._repr_html_(), gl.to_latex(listed):
        assert "exactly 2 of 4, by count" in shown
        assert "0,0,1,0,0" in shown
        assert "^" not in shown
    entry = " ".join(str(gl.atlas("maj(a, b, c)")).split())
    assert "is exactly 2 of 3, by count 0,0,1,0 (00010110). It is the class of majority" in entry


def test_any_other_class_keeps_its_formula():
    entry = next(entry for entry in gl.atlas(variables=3) if not entry.to_dict()["symmetric"])
    assert entry.to_dict()["formula"] in " ".join(str(entry).split())


def test_only_a_list_that_was_cut_says_how_to_see_the_rest():
    assert "To see the rest" in gl.atlas()._repr_html_()
    assert "To see the rest" not in gl.atlas()[:60]._repr_html_()

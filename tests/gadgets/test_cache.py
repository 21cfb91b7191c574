import json
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest

import gadgetlab as gl
from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.store import cache, records


def test_shipped_gadgets_match_their_evidence_and_their_generator():
    paths = sorted(cache.shipped_folder().glob("*.json"))
    assert len(paths) >= 24
    for path in paths:
        gadget, evidence = gl.load_gadget(path.stem), json.loads(path.read_text())["evidence"]
        assert gadget.origin
        assert (
            check(gadget, gadget.rules).valid is evidence["valid"] is ("printed" not in path.stem)
        )
    for degree in range(1, 9):
        assert gl.load_gadget(f"clause-{degree}") == gl.clause_gadget(degree)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["mine", "Mine", "../../up", "a/b\\c:<d>", "η" * 300, "x.json"])
def test_any_name_stays_inside_the_cache(name, user_cache):
    gadget = gl.clause_gadget(3, 0.25)
    assert gadget.save(name).parent == user_cache
    loaded = gl.load_gadget(name)
    assert (loaded.name, loaded.target) == (name, gadget.target)
    assert (loaded.to_numpy() == gadget.to_numpy()).all()
    assert gl.list_gadgets()[-1].name == name


def test_nothing_is_overwritten_and_nothing_invalid_is_cached():
    gl.clause_gadget(2).save("mine")
    gl.clause_gadget(2).save("mine")
    for gadget, name, cause in [
        (gl.clause_gadget(3), "mine", "another gadget"),
        (gl.clause_gadget(3), "clause-2", "shipped"),
        (gl.load_gadget("thomas-a3-printed"), "bad", "does not verify"),
    ]:
        with pytest.raises(gl.InputError, match=cause):
            gadget.save(name)
    assert gl.load_gadget("mine").degree == 2


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:90], "line"),
        (lambda text: "[]", "format"),
        (lambda text: text.replace('"-1"', '"-2"'), "edited"),
        (lambda text: text.replace('"version": 1', '"version": 99'), "newer"),
    ],
)
def test_bad_files_are_named_and_left_alone(damage, cause):
    path = gl.clause_gadget(2).save("mine")
    path.write_text(content := damage(path.read_text()))
    for use in (
        gl.load_gadget,
        gl.clause_gadget(2).save,
        lambda name: gl.encode("x*y", gadgets=[name]),
    ):
        with pytest.raises(gl.InputError, match=f"mine.json.*{cause}"):
            use("mine")
    with pytest.warns(gl.GadgetlabWarning, match="mine.json"):
        assert len(gl.list_gadgets()) == len(list(cache.shipped_folder().glob("*.json")))
    assert path.read_text() == content


def test_an_edited_file_can_still_be_verified_by_its_path():
    path = gl.clause_gadget(2).save("mine")
    path.write_text(path.read_text().replace('"-1"', '"-2"'))
    with pytest.warns(gl.GadgetlabWarning, match="edited"):
        assert gl.verify(gl.load_gadget(path)).valid is False


def test_a_sealed_lie_is_not_used(user_cache):
    lie = records.gadget_fields(gl.Gadget([[1] * 3] * 3, 2, name="lie")) | {
        "evidence": {"valid": True}
    }
    cache.write_new(user_cache / "lie.json", records.seal_record(records.GADGET, lie))
    with pytest.raises(gl.InputError, match="fails"):
        gl.encode("x*y", gadgets=["lie"])


def race(degree):
    try:
        gl.clause_gadget(degree).save("contested")
    except gl.InputError:
        return None
    return degree


def test_a_file_that_its_name_does_not_lead_to_is_reported(user_cache):
    path = gl.clause_gadget(2).save("mine")
    (user_cache / "copy.json").write_bytes(path.read_bytes())
    with pytest.warns(gl.GadgetlabWarning, match=r"copy\.json.*by its path"):
        assert [gadget.name for gadget in gl.list_gadgets()].count("mine") == 1


@pytest.mark.slow
def test_one_of_many_processes_wins_a_name(user_cache):
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        winners = {degree for degree in pool.map(race, [2, 3, 4, 5] * 2) if degree}
    assert winners == {gl.load_gadget("contested").degree}
    assert [path.name for path in user_cache.iterdir()] == ["contested.json"]


def test_the_list_is_a_list_that_shows_as_a_table():
    gl.clause_gadget(2).save("<b>mine</b>")
    gadgets = gl.list_gadgets()
    assert isinstance(gadgets, list) and gadgets == [gl.load_gadget(g.name) for g in gadgets]
    count, header, *rows, _ = repr(gadgets).splitlines()
    assert count == f"{len(gadgets)} gadgets" and header.split()[:3] == ["name", "ports", "inner"]
    assert [row.split()[:3] for row in rows] == [
        [g.name, str(g.degree), str(g.inner)] for g in gadgets
    ]
    html = gadgets._repr_html_()
    assert html.count("<tr>") == len(gadgets) + 1 and "<b>mine" not in html
    gadgets.append("something else")
    assert "something else" in repr(gadgets)

from collections import defaultdict
from dataclasses import replace
from itertools import combinations

import pytest
import sympy
from matplotlib.backends.backend_agg import FigureCanvasAgg

import gadgetlab as gl
from gadgetlab.display.pictures.block_matrices import ONCE, block_scene
from gadgetlab.display.pictures.bounds import LOOKS, bounds_scene
from gadgetlab.display.pictures.gates import gate_scene
from gadgetlab.display.pictures.graphs import digraph_scene
from gadgetlab.display.pictures.scenes import MathText
from gadgetlab.search.findings import Cause, Finding, Step
from gadgetlab.search.problem import Problem
from gadgetlab.search.results import Decision


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


def is_a_matrix(figure):
    return "ports" in texts(figure)


def cells(scene):
    """The boxes of the matrix, by row and column; the key's swatches are smaller."""
    side = scene.boxes[0].size.real
    boxes = (box for box in scene.boxes if box.size.real == side)
    return {(int(-b.centre.imag / side), int(b.centre.real / side)): b for b in boxes}


@pytest.mark.parametrize("name", ["clause-5", "valiant-xor", "goldreich-clause"])
def test_the_matrix_can_be_read_off_its_picture(name):
    gadget = gl.load_gadget(name)
    scene, order = block_scene(gadget.matrix, "", gadget.ports), gadget.matrix.rows
    written = {label.place: label.content for label in scene.labels}
    top = sorted((p.real, int(text)) for p, text in written.items() if p.imag == 0.22)
    side = sorted((-p.imag, int(text)) for p, text in written.items() if p.real == -0.12)
    rows, columns = [v for _, v in side], [v for _, v in top]
    assert list(zip(columns, rows, strict=True))[: gadget.degree] == list(gadget.ports)
    read, by_colour = sympy.zeros(order), defaultdict(list)
    for (down, across), box in cells(scene).items():
        entry = gl.read_matrix(f"\\begin{{matrix}}{written[box.centre].latex}\\end{{matrix}}")[0]
        read[rows[down], columns[across]] = entry
        by_colour[box.fill].append(entry)
    assert (read - gadget.matrix).expand().is_zero_matrix
    once = by_colour.pop(ONCE, [])
    assert all(len(set(entries)) == 1 < len(entries) for entries in by_colour.values())
    assert len(once) + len(by_colour) == len(set(gadget.matrix) - {0})


def test_a_letter_is_explained_and_is_no_symbol_of_the_matrix():
    scene = block_scene(gl.read_matrix("[a 1; 1 (a+b)^2/123456789]"), "", ())
    formulas = [
        label.content.latex for label in scene.labels if isinstance(label.content, MathText)
    ]
    assert formulas[-2:] == ["c", r"c = \dfrac{\left(a + b\right)^{2}}{123456789}"]


def test_a_port_is_entered_at_its_entry_and_left_at_its_exit():
    scene = digraph_scene(sympy.ImmutableMatrix.eye(3), "", [(2, 1)])
    inward, outward = (arrow.curve for arrow in scene.arrows if arrow.dashed)
    for tip, vertex in ((inward[-1], scene.vertices[2]), (outward[0], scene.vertices[1])):
        assert abs(tip - vertex.centre) == pytest.approx(vertex.radius)


def test_the_style_follows_the_size_unless_it_is_chosen():
    assert not is_a_matrix(gl.draw("clause-3"))
    assert is_a_matrix(gl.draw(gl.Target.clause(5)))
    assert is_a_matrix(gl.draw("clause-2", style="matrix"))
    assert not is_a_matrix(gl.draw("clause-4", style="graph"))
    with pytest.raises(gl.InputError, match="matrix"):
        gl.draw("clause-2", style="matrx")


def test_the_smallest_matrices_are_drawn():
    assert gl.draw([]).axes[0].get_title() == "0 vertices"
    assert "A blank cell is zero." in texts(gl.draw([[0]], style="matrix"))


def test_bounds_show_each_verdict_and_its_proof():
    verdicts = ["impossible", "impossible", "unknown", "exists"]
    findings = [Finding(v, Cause.ARGUMENT, steps=(Step(f"since {v}"),)) for v in verdicts]
    rows = tuple(Decision(Problem.of(2, k, "complete"), (f,)) for k, f in enumerate(findings))
    scene = bounds_scene(replace(gl.minimal(2), rows=rows))
    assert [box.fill for box in scene.boxes[:4]] == [LOOKS[verdict][0] for verdict in verdicts]
    shown = {label.content for label in scene.labels}
    assert {MathText(r"2 \leq k_{\mathrm{min}} \leq 3"), "0 to 1", "since impossible"} <= shown
    assert "neither proven to exist nor ruled out" in shown and "since unknown" not in shown


def test_a_gate_shows_which_rails_enter_and_its_success():
    gate = gl.gate(2)
    scene = gate_scene(gate)
    assert "success 2/27 (exact)" in scene.title
    box = scene.boxes[0]
    inside = [
        label.content
        for label in scene.labels
        if label.place.real < 0 and abs(label.place.imag - box.centre.imag) < box.size.imag / 2
    ]
    rails = [MathText(f"q_{{{qubit}}} = {rail}") for qubit, rail in enumerate(gate.rails)]
    assert inside == [*rails, "1 photon", "1 photon", "4 empty modes"]


@pytest.mark.slow
@pytest.mark.parametrize(
    "make",
    [
        lambda: gl.clause_gadget(8),
        lambda: gl.design("(a & b) | (a & c) | (b & c)"),
        lambda: gl.design("(a & b & ~c) | (d ^ e ^ f)"),
        lambda: gl.minimal(3),
        lambda: gl.gate(2),
        lambda: gl.gate(3),
    ],
)
def test_pictures_fit_a_page_and_no_labels_overlap(make):
    figure = gl.draw(make())
    width, height = figure.get_size_inches() * 2.54
    assert width < 17 and height < 23
    renderer = FigureCanvasAgg(figure).get_renderer()
    boxes = [text.get_window_extent(renderer).padded(-1) for text in figure.axes[0].texts]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_the_file_that_was_read_is_kept(tmp_path):
    source, link = tmp_path / "m.tex", tmp_path / "link.tex"
    source.write_text(matrix := gl.to_latex("valiant-xor"))
    link.symlink_to(source)
    for given, out in ((source, source), (str(source), link)):
        with pytest.raises(gl.InputError, match="another file"):
            gl.draw(given, out)
    assert source.read_text() == matrix
    assert gl.draw(source).axes[0].get_title() == "4 vertices"


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        (["--degree", 2], r"\frac{t + 1}{2}"),
        (["--formula", "a ^ b", "--style", "matrix"], "{ports}"),
        (["--degree", 2, "--minimal"], r"k_{\mathrm{min}} = 1"),
        (["--degree", 2, "--gate"], "interferometer"),
        (["[1 7; 2 3]"], "{$7$}"),
        (["1, 7\n2, 3"], "{$7$}"),
        (["1 7\n2 3"], "{$7$}"),
        (["[1 a; 2 3]", "--define", "a=7"], "{$7$}"),
    ],
)
def test_the_command_draws_what_is_named(arguments, shown, command, tmp_path):
    assert command("draw", *arguments, "-o", tmp_path / "p.tex")[0] == 0
    assert shown in (tmp_path / "p.tex").read_text()


def test_without_a_file_name_nothing_is_overwritten(command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "picture.svg").write_text("mine")
    assert command("draw", "--degree", 1)[1] == {"file": "picture-2.svg"}
    assert (tmp_path / "picture.svg").read_text() == "mine"
    for arguments in (
        [],
        ["pi xy"],
        ["clause-2", "--gate"],
        ["--degree", 2, "--gate", "--minimal"],
    ):
        assert command("draw", *arguments)[0] == 2

"""The picture of a branching program says what the gadget computes."""

import math
from itertools import product

import numpy as np
import pytest
import sympy

import gadgetlab as gl
from gadgetlab.display.pictures import programs
from gadgetlab.display.pictures.programs import read_program

DIGITS = [3, 1, 4, 1, 5, 9, 2, 6, 5, 3, 5, 8, 9, 7, 9, 3]


def as_the_note_says(entries, program, bits):
    """The sum over the paths that are drawn."""
    edges = programs._path_edges(entries, program)
    vertices = {vertex for layer in program.layers for vertex in layer.vertices} - {program.hub}

    def paths(path, weight):
        if path[-1] == programs.END:
            yield set(path), weight
        for (start, end), factor in edges.items():
            if start == path[-1]:
                yield from paths([*path, end], weight * factor)

    total = 0
    for path, weight in paths([programs.START], 1):
        for layer in program.layers:
            if layer.port is not None and bits[layer.port]:
                weight *= next((w for cell, w in layer.held.items() if cell in path), layer.idle)
        total += weight * math.prod(entries[vertex, vertex] for vertex in vertices - path)
    return total


@pytest.mark.parametrize(
    ("target", "weights"),
    [(DIGITS, None), ("a | b | c | d", "integer"), ("one(a, b, c, d, f)", None)],
)
def test_the_paths_sum_to_the_table_in_any_order_of_the_vertices(target, weights):
    gadget = gl.design(target, weights=weights)
    degree = gadget.degree
    order = [*range(degree), *(degree + np.random.default_rng(0).permutation(gadget.inner))]
    entries = np.array(gadget.matrix)[np.ix_(order, order)]
    program = read_program(entries, degree)
    found = [as_the_note_says(entries, program, bits) for bits in product((0, 1), repeat=degree)]
    assert found == [gadget.scale * value for value in gadget.target.values]
    edges = programs._path_edges(entries, program)
    places, tracks, _ = programs._lay_out(program.layers, edges, {})
    for start, end in edges:
        passed = [p for p in places.values() if places[start].real < p.real < tracks[end]]
        assert tracks[end] > places[start].real
        assert places[start].imag not in [place.imag for place in passed]


def test_other_gadgets_are_no_programs():
    assert read_program(np.array(gl.clause_gadget(4).matrix), 4) is None
    entries = np.array(gl.design(DIGITS).matrix)
    entries[8, 6] = entries[6, 8] = sympy.S.One  # a cycle that avoids the hub
    assert read_program(entries, 4) is None


def texts(figure):
    return [text.get_text() for text in figure.axes[0].texts]


@pytest.mark.slow
def test_the_picture_names_the_ports_and_the_hub(tmp_path):
    gadget = gl.design([*DIGITS[:-1], "pi + sqrt(2) + a"])
    shown = texts(gl.draw(gadget, tmp_path / "program.tex"))
    assert shown.count("hub") == 2 and {f"port {port}" for port in range(4)} <= set(shown)
    assert any(text.startswith("$b = ") for text in shown)
    assert "hub" in (tmp_path / "program.tex").read_text()
    assert "hub" not in texts(gl.draw(gadget, style="matrix"))
    large = gl.design(np.random.default_rng(0).integers(1, 99, 1024).tolist())
    assert texts(gl.draw(large)).count("16") == 3


def test_the_bits_of_a_long_table_do_not_widen_the_picture():
    title = gl.draw(gl.design("or(a, b, c, d, f, g, h)")).axes[0].get_title()
    assert " ".join(title.split()) == f"target with the bits 0{'1' * 31}...; 7 inner vertices"

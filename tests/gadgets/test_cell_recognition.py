"""Cells are found in any matrix, and what is concluded from them agrees with brute force."""

import numpy as np
import pytest
import sympy
from cell_gadgets import heralded_signature, near_cells
from oracles import frontier_permanent

from gadgetlab.gadgets.cells import find_cells
from gadgetlab.gadgets.checks.sections import SectionValues, open_sections
from gadgetlab.gadgets.rules import Rules


def exact(matrix):
    return np.array(sympy.Matrix(matrix).tolist(), object)


@pytest.mark.slow
def test_what_cells_imply_is_true_of_matrices_near_them():
    random, whole, loose, nonzero = np.random.default_rng(0), 0, 0, 0
    for _ in range(120):
        matrix = near_cells(random, 3, 5)
        structure = find_cells(exact(matrix), 3)
        matrix = matrix.T if structure.transposed else matrix
        for (rows, columns), value in heralded_signature(matrix, 3).items():
            if set(rows) - set(columns) - set(structure.loose):
                assert value == 0
            nonzero += value != 0
        whole, loose = whole + (not structure.loose), loose + bool(structure.loose)
    assert whole > 40 and loose > 30 and nonzero > 150


def test_one_cell_for_each_port_leaves_one_permanent_of_the_dense_rows():
    random, matrix = np.random.default_rng(1), sympy.zeros(7)
    matrix[2:5, 2:] = sympy.Matrix(random.normal(size=(3, 5)))
    for port in range(2):
        matrix[port, port] = matrix[5 + port, port] = sympy.S.Half
        matrix[port, 5 + port], matrix[port, 2 + port] = 1, -1
        matrix[5 + port, 5 + port] = matrix[5 + port, 2 + port] = 1
    structure = find_cells(exact(matrix), 2)
    assert (structure.loose, structure.cell_rows) == ((), {5, 6})
    floats = np.array(matrix, float)
    merged = floats[2:5, 2:5].copy()
    for port, row in enumerate(structure.ports):  # port 0 is used, and port 1 is kept
        (cell,) = row.cells
        merged[:, port] = floats[2:5, cell.columns] @ np.array(cell.merging(row.loop)[port], float)
    found = frontier_permanent(merged)
    assert np.isclose(found, frontier_permanent(floats[1:, 1:]))


def test_a_disguised_zero_is_never_divided_by():
    a = sympy.Symbol("a")
    for zero in (sympy.sqrt(a**2) - a, (1 + sympy.sqrt(2)) ** 2 - 3 - 2 * sympy.sqrt(2)):
        matrix = [[1, 0, 1, 0], [0, 1, 0, 1], [1, 0, zero, 0], [0, 1, 0, 1]]
        assert find_cells(exact(matrix), 2).loose


def compare_sections(matrix, degree):
    """Each condition is in one section, with the right value, or else it is zero."""
    structure, truth = find_cells(exact(matrix), degree), heralded_signature(matrix, degree)
    values = SectionValues(structure)
    for rules in Rules:
        sections, found = list(open_sections(structure, rules)), {}
        for section in filter(None, sections):
            conditions, ring, *fractions = values.evaluate(section, 1e9)
            found |= zip(conditions, map(ring.to_sympy, *fractions), strict=True)
        assert set(found) <= set(rules.conditions(degree))
        for kept in found if None in sections else rules.conditions(degree):
            assert found.get(kept, 0) == truth[kept]
    return structure


@pytest.mark.slow
def test_sections_hold_all_that_cells_leave_open():
    random = np.random.default_rng(2)
    found = [compare_sections(near_cells(random, 3, 5), 3) for _ in range(60)]
    assert {(bool(s.loose), s.transposed) for s in found} == {(0, 0), (0, 1), (1, 0), (1, 1)}

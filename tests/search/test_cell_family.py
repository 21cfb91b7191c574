"""The family with one cell for each port, against brute force."""

import numpy as np
import pytest
from oracles import signature_error

from gadgetlab.permanents.dense import column_choices
from gadgetlab.search.numerics.cell_families import CellFamily, TableEquations
from gadgetlab.search.numerics.tracker import NewtonHomotopy, PathCode, Tracker


@pytest.mark.parametrize(("degree", "rows"), [(1, 1), (1, 3), (2, 2), (3, 4)])
def test_every_member_is_a_gadget_for_its_own_values(degree, rows):
    family = CellFamily(degree, rows)
    x = family.random_point(np.random.default_rng(0))
    assert signature_error(family.matrix(x), family.values(x)) < 1e-12


@pytest.mark.parametrize(("degree", "rows"), [(1, 1), (2, 4), (5, 6)])
def test_the_jacobian_is_the_change_of_the_values(degree, rows, monkeypatch):
    family = CellFamily(degree, rows)
    x = family.random_point(np.random.default_rng(1))
    # Each value is linear in each entry, so a step of 1 gives the derivative.
    changes = [family.values(x + step) - family.values(x) for step in np.eye(len(x))]
    monkeypatch.setattr(column_choices, "SIGNS_AT_ONCE", 3)
    assert np.allclose(family.jacobian(x), np.transpose(changes))


def test_the_least_families_and_their_ranks():
    assert [CellFamily.least(d).inner for d in range(4, 9)] == [8, 10, 13, 16, 22]
    for family in (CellFamily(5, 5), CellFamily(6, 6), CellFamily(7, 8), CellFamily(7, 9)):
        jacobian = family.jacobian(family.random_point(np.random.default_rng(2)))
        assert np.linalg.matrix_rank(jacobian) == min(family.parameters, 2**family.degree)


@pytest.mark.parametrize("real", [False, True])
def test_a_path_from_a_random_member_ends_at_the_table(real):
    family, wanted = CellFamily(3, 3), np.array([0, 2, 3, -4, 5, 0, 1, 1])
    x = family.random_point(np.random.default_rng(3), real)
    path = Tracker().track(NewtonHomotopy(TableEquations(family, wanted), x), x)
    assert path.code is PathCode.SUCCESS
    assert np.isrealobj(path.x) == real
    assert signature_error(family.matrix(path.x), wanted) < 1e-12

import itertools
import math

import numpy as np
import pytest
import sympy
from oracles import frontier_permanent

from gadgetlab import Gadget, design, load_gadget
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.designs.restricted import with_integers, with_unit_entries
from gadgetlab.gadgets.designs.weights import Weights


def sub_permanents(gadget):
    """Every F[I, J] over the scale, with repeated columns too, by size."""
    matrix, ports = np.array(gadget.matrix.tolist()), range(gadget.degree)
    inner = list(range(gadget.degree, len(matrix)))
    return {
        (rows, columns): frontier_permanent(matrix[np.ix_([*rows, *inner], [*columns, *inner])])
        / gadget.scale
        for size in range(0 if inner else 1, gadget.degree + 1)
        for rows in itertools.combinations(ports, size)
        for columns in itertools.combinations_with_replacement(ports, size)
    }


def assert_computes_the_same(new, old):
    after = sub_permanents(new)
    for (rows, columns), value in sub_permanents(old).items():
        assert bool(after[rows, columns]) == bool(value)
        assert rows != columns or after[rows, columns] == value


@pytest.mark.parametrize("seed", range(12))
def test_denominators_are_cleared_and_no_condition_changes(seed):
    random, order = np.random.default_rng(seed), 2 + seed % 3
    tops = random.choice([0, 0, 1, -1, 2, 9, 10007 * 10009], order**2)
    bottoms = random.choice([1, 1, 2, 6, (2**61 - 1) * (2**31 - 1), 2**61 - 1], order**2)
    old = Gadget(sympy.Matrix(order, order, list(map(sympy.Rational, tops, bottoms))), 2, scale=3)
    new = with_integers(old)
    assert all(entry.is_Integer for entry in new.matrix) and new.inner <= old.inner + 2
    assert_computes_the_same(new, old)


def test_scalings_that_blow_a_gadget_up_are_undone():
    small = sympy.Matrix([[0, 0, 1, 1], [0, 0, -1, 1], [0, 1, 1, 1], [1, 0, 1, -1]])
    rows, columns = sympy.diag(6, sympy.Rational(1, 35), 1000, 7), sympy.diag(1, 210, 11, 1) / 6
    new = with_integers(Gadget(rows * small * columns, [0, 1, 1, 0]))
    assert new.inner == 2 and math.prod(abs(entry) for entry in new.matrix if entry) == 1


def test_a_vertex_is_added_only_where_a_cycle_of_ports_is_not_whole():
    assert with_integers(Gadget([[1, "1/2"], [6, 1]], 2)).inner == 0
    assert with_integers(Gadget([[1, "1/2"], [3, 1]], 2)).inner == 1
    assert with_integers(Gadget([["1/2", 0], [0, "1/3"]], 2)).inner == 2


@pytest.mark.parametrize(
    ("matrix", "inner"),
    [
        ([[2, -3, 1], [4, 0, -2], [1, 1, 1]], 5),
        ([[5, 0, 1], [-8, 0, -1], [1, 1, 0]], 4),
        ([[5, -7, 8], [1, 0, -1], [1, 1, 0]], 4),
    ],
)
def test_integers_are_spelled_out_in_units(matrix, inner):
    old = Gadget(matrix, 2)
    new = with_unit_entries(old, Weights.of("-1,0,1"))
    assert set(new.matrix) <= {-1, 0, 1} and new.inner == inner
    assert_computes_the_same(new, old)


def test_weights_that_are_allowed_stay():
    valiant = load_gadget("valiant-xor")
    assert with_unit_entries(valiant, Weights.of("-1,0,1,2,3")).inner == 2
    assert with_unit_entries(valiant, Weights.of("-1,0,1,3")).inner == 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("degree", "largest", "weights"), [(14, 1, "-1,0,1"), (12, 10**6, "-1,0,1"), (12, 1, "1,2")]
)
def test_a_table_too_long_to_spell_is_refused_before_any_matrix(
    degree, largest, weights, monkeypatch
):
    monkeypatch.delattr("gadgetlab.gadgets.designs.candidates.program_entries")
    values = np.random.default_rng(0).integers(0, largest + 1, 2**degree).tolist()
    with pytest.raises(LimitError, match="no gadget with weights"):
        design(values, weights=weights)

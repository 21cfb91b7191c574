"""Sums through gadgets that are too large to expand, against the direct sum."""

import cmath
import math
from itertools import product

import numpy as np
import pytest
import scipy.io
import sympy
from oracles import frontier_permanent

import gadgetlab as gl

slow = pytest.mark.slow
PHASE = "pi/4*x0 + pi*x1*x2 + pi/2*x2*x3*x6"


def phase(x):
    return cmath.exp(1j * cmath.pi * (x[0] / 4 + x[1] * x[2] + x[2] * x[3] * x[6] / 2))


def names(numbers):
    return [f"x{number}" for number in numbers]


def value_at(table, bits):
    return complex(sympy.S(table[int("".join(map(str, bits)), 2)]))


@pytest.mark.parametrize(
    ("pool", "layout", "exact"),
    [
        ([0, 1, -2, "1/3"], "paper", True),
        ([0, 1, "I"], "compact", False),
        pytest.param([1, "1/pi", "sqrt(2)"], "compact", True, marks=slow),
        pytest.param([0, 0.3, -1.5], "paper", False, marks=slow),
    ],
)
def test_tables_that_share_variables(pool, layout, exact):
    generator = np.random.default_rng(0)
    places = [(4, 0, 2, 1, 3), (5, 7, 1, 3, 0), (6, 4)]
    tables = [[pool[n] for n in generator.integers(len(pool), size=2 ** len(p))] for p in places]
    attach = [(table, names(place)) for table, place in zip(tables, places, strict=True)]
    result = gl.encode(PHASE, attach=attach, layout=layout, exact=exact).evaluate()
    wanted = sum(
        phase(x)
        * math.prod(value_at(t, [x[n] for n in p]) for t, p in zip(tables, places, strict=True))
        for x in product((0, 1), repeat=8)
    )
    assert result.method.startswith("verified-table+") and result.exact == exact
    assert complex(result.value) == pytest.approx(wanted, rel=1e-11) and abs(wanted) > 0.1


@slow
def test_the_table_gives_the_permanent_of_the_exported_matrix(tmp_path):
    table = np.random.default_rng(1).integers(-5, 6, 32).tolist()
    graph = gl.encode("pi*x0*x3", attach=[(table, names(range(5)))], layout="compact", exact=True)
    scale = graph.save(tmp_path / "graph.mtx", integers=True)
    matrix = scipy.io.mmread(tmp_path / "graph.mtx").toarray().astype(object)
    result = graph.evaluate()
    assert "verified-table" in result.method and result.value == scale * frontier_permanent(matrix)


@slow
@pytest.mark.parametrize("weights", [[], ["--weights", "integer"]])
def test_a_saved_gadget_of_eight_ports(command, tmp_path, weights):
    path, variables = str(tmp_path / "majority.json"), names(range(8))
    command("design", "--by-count", "0,0,0,0,0,1,1,1,1", *weights, "-o", path)
    record = command("amplitude", PHASE, "--attach", f"{path}:{','.join(variables)}", "--exact")[1]
    wanted = sum(phase(x) for x in product((0, 1), repeat=8) if sum(x) > 4)
    assert complex(record["value"]["re"], record["value"]["im"]) == pytest.approx(wanted)


@slow
@pytest.mark.parametrize("layout", ["paper", "compact"])
@pytest.mark.parametrize("others", [["a & a"], ["~a"], ["a & a", "~a"], ["c & ~c"]])
def test_variables_that_other_gadgets_force(others, layout):
    attach = ["atleast(4, a, b, c, d, f, g) | a & atleast(2, b, c, d, f, g) & ~b", *others]
    points = [x for x in product((0, 1), repeat=6) if sum(x) > 3 or (x[0] > x[1] and sum(x) > 2)]
    allowed = {"a & a": {1}, "~a": {0}, "c & ~c": set()}
    count = sum(all(x[0] in allowed[other] for other in others) for x in points)
    for exact in False, True:
        assert gl.amplitude("0", attach=attach, layout=layout, exact=exact) == pytest.approx(count)


@slow
def test_a_gadget_that_was_not_verified_is_expanded():
    gadget = gl.design(np.random.default_rng(2).integers(1, 6, 32).tolist())
    matrix = gadget.matrix.as_mutable()
    matrix[-1, -1] += 1
    attach = [(gl.Gadget(matrix, gadget.target), names(range(5)))]
    with pytest.raises(gl.InputError, match="fails"):
        gl.encode("0", attach=attach)
    graph = gl.encode("0", attach=attach, allow_invalid=True, layout="compact")
    truth = frontier_permanent(graph.matrix.toarray()) * graph.scale
    assert graph.evaluate().value == pytest.approx(complex(truth))
    assert abs(truth - sum(gadget.target.values)) > 1


@pytest.mark.parametrize("variables", [[], ["x", "y"], ["x"] * 8])
def test_a_refusal_does_not_list_a_long_table(variables):
    with pytest.raises(gl.InputError, match="the table on 8 ports") as refusal:
        gl.encode("0", attach=[(range(256), variables)])
    assert len(str(refusal.value)) < 120

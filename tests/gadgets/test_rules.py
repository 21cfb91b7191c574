from itertools import pairwise

import numpy as np
import pytest
import sympy
from oracles import brute_permanent

import gadgetlab as gl
from gadgetlab.gadgets.rules import Rules, signature_values
from gadgetlab.search.numerics.equations import GadgetEquations, system_of
from gadgetlab.search.problem import Problem


@pytest.mark.parametrize("degree", [1, 2, 3, 4, 5])
def test_the_rules_are_nested_and_counted(degree):
    for weaker, stronger in pairwise(Rules):
        assert set(weaker.conditions(degree)) <= set(stronger.conditions(degree))
    for rules in Rules:
        assert len({*rules.conditions(degree)}) == len(rules.conditions(degree))
        assert len(rules.conditions(degree)) == rules.number(degree)
    assert [Rules.HERALDED.number(d) for d in (2, 3, 4)] == [8, 38, 192]


@pytest.mark.parametrize("rules", list(Rules))
def test_checks_equations_and_residuals_agree_with_the_definition(rules):
    matrix = np.random.default_rng(0).integers(-3, 4, (5, 5))
    expected = [
        brute_permanent(matrix[np.ix_([*rows, 3, 4], [*columns, 3, 4])])
        for rows, columns in rules.conditions(3)
    ]
    assert signature_values(matrix, 3, rules.conditions(3)).tolist() == expected
    system = gl.constraints([0] * 8, 2, rules=str(rules))
    assert [e.polynomial(*map(int, matrix.flat)) for e in system.equations] == expected
    residuals = GadgetEquations(system_of(Problem.of([0] * 8, 2, rules)))
    x = matrix.ravel().astype(complex)
    values, jacobian = residuals.with_jacobian(x)
    assert values.tolist() == expected
    for entry, step in enumerate(np.eye(25)):
        assert ((residuals(x + step) - residuals(x - step)) / 2 == jacobian[:, entry]).all()


@pytest.mark.parametrize("rules", list(Rules))
def test_the_laplace_substitution_keeps_the_solutions(rules):
    gadget = gl.solve([2, 3, 5, 7], 2, rules=rules).gadget
    system = gl.constraints([2, 3, 5, 7], 2, rules=rules, simplify=True)
    point = dict(zip(sympy.symbols(system.unknowns), gadget.matrix, strict=True))
    assert max(abs(complex(side.xreplace(point))) for side in system.to_sympy()) < 1e-9


def test_a_scale_is_part_of_the_claim_and_is_stored(tmp_path):
    valiant = gl.load_gadget("valiant-xor")
    gadget = gl.Gadget(valiant.matrix, [0, 1, 1, 0], valiant.ports, scale=4)
    assert gl.verify(gadget)
    assert not gl.verify(gl.Gadget(valiant.matrix, [0, 1, 1, 0], valiant.ports, scale=2))
    assert gl.load_gadget(gadget.save(path=tmp_path / "g.json")) == gadget
    assert gl.encode("0", attach=[(gadget, "x y")], exact=True).evaluate().value == 2
    with pytest.raises(gl.InputError, match="must not be zero"):
        gl.Gadget(valiant.matrix, [0, 1, 1, 0], scale="(1 + sqrt(2))^2 - 3 - 2 sqrt(2)")

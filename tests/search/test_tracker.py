"""The path tracker, on systems whose roots are known."""

import math
from itertools import product

import numpy as np
import pytest

from gadgetlab._work import Deadline
from gadgetlab.search.numerics.tracker import NewtonHomotopy, PathCode, Tracker, _fit_pade

GAMMA = np.exp(0.9j)


class Equations:
    def __init__(self, values, jacobian):
        self.values, self.jacobian = values, jacobian

    def __call__(self, x):
        return np.array(self.values(*x))

    def with_jacobian(self, x):
        return self(x), np.array(self.jacobian(*x))


class StraightLine:
    """gamma (1 - t) G + t F, the textbook homotopy."""

    def __init__(self, start, target):
        self.start, self.target = start, target

    def __call__(self, x, t):
        return GAMMA * (1 - t) * self.start(x) + t * self.target(x)

    def differentiate(self, x, t):
        (g, dg), (f, df) = self.start.with_jacobian(x), self.target.with_jacobian(x)
        return self(x, t), GAMMA * (1 - t) * dg + t * df, f - GAMMA * g


def polynomial(coefficients):
    p = np.poly1d(coefficients)
    return Equations(lambda x: [p(x)], lambda x: [[p.deriv()(x)]])


def paths_to(coefficients, degree, **options):
    homotopy = StraightLine(polynomial([1, *[0] * (degree - 1), -1]), polynomial(coefficients))
    starts = np.exp(2j * np.pi * np.arange(degree) / degree)
    return [Tracker(**options).track(homotopy, np.array([start])) for start in starts]


def follow(equations, start, gamma=1, **options):
    start = np.array(start)
    return Tracker(**options).track(NewtonHomotopy(equations, start, gamma), start)


SPHERE = Equations(lambda x, y, z: [x * x + y * y + z * z - 1], lambda *x: [2 * np.array(x)])


@pytest.mark.parametrize("roots", [[1, 2, 3, 4, 5, 6], [-2j, 0.5, 0.501, 30]])
def test_each_root_is_reached_by_one_path(roots):
    paths = paths_to(np.poly(roots), len(roots))
    assert {path.code for path in paths} == {PathCode.SUCCESS}
    ends = sorted((path.x[0] for path in paths), key=lambda z: z.real)
    assert np.allclose(ends, roots, rtol=0, atol=1e-9)


def test_a_circle_meets_a_hyperbola_in_four_points():
    start = Equations(lambda x, y: [x * x - 1, y * y - 1], lambda x, y: [[2 * x, 0], [0, 2 * y]])
    target = Equations(
        lambda x, y: [x * x + y * y - 5, x * y - 2], lambda x, y: [[2 * x, 2 * y], [y, x]]
    )
    starts = np.array(list(product([1, -1], repeat=2)), complex)
    paths = [Tracker().track(StraightLine(start, target), x) for x in starts]
    assert {tuple(path.x.round(11)) for path in paths} == {(1, 2), (2, 1), (-1, -2), (-2, -1)}
    assert all(1 <= path.condition < 10 and path.residual < 1e-14 for path in paths)


def test_surplus_paths_diverge():
    for degree in (3, 5):  # like 1/(1 - t), and like its cube root
        codes = [path.code for path in paths_to([1, 0, -4], degree)]
        assert codes.count(PathCode.SUCCESS) == 2
        assert codes.count(PathCode.DIVERGED) == degree - 2


@pytest.mark.parametrize("multiplicity", [2, 3])
def test_paths_to_a_multiple_root_end_singular(multiplicity):
    paths = paths_to(np.poly([2] * multiplicity + [-3]), multiplicity + 1)
    singular = [path for path in paths if path.code is PathCode.SINGULAR]
    assert len(singular) == multiplicity
    assert all(abs(path.x[0] - 2) < 1e-2 for path in singular)


def test_a_real_path_stalls_at_a_fold_that_a_complex_arc_avoids():
    real = follow(polynomial([1, 0, 1]), [1.0])
    assert (real.code, real.t) == (PathCode.STALLED, pytest.approx(0.5))
    assert abs(follow(polynomial([1, 0, 1]), [1 + 0j], GAMMA).x[0]) == pytest.approx(1)


def test_an_underdetermined_path_takes_the_shortest_way():
    path = follow(SPHERE, [0.1, 0.2, 0.2])
    assert path.code is PathCode.SUCCESS
    assert path.x.dtype == float
    assert np.allclose(path.x, [1 / 3, 2 / 3, 2 / 3])


def test_dependent_equations_need_a_rank_gap():
    twice = Equations(lambda x: [x * x - 4, 2 * x * x - 8], lambda x: [[2 * x], [4 * x]])
    assert follow(twice, [1.0]).code is PathCode.BAD_START
    assert follow(twice, [1.0], rank_gap=1e-9).x[0] == pytest.approx(2)
    contradictory = Equations(lambda x: [x - 1, x - 2], lambda x: [[1.0], [1.0]])
    assert follow(contradictory, [0.0], rank_gap=1e-9, most_steps=99).t < 1e-3


def test_the_sizes_of_equations_and_unknowns_do_not_matter():
    def system(a, b):
        return Equations(
            lambda x, y: [a * ((x / b) ** 2 - 9), (x / b * y - 6) / a],
            lambda x, y: [[2 * a * x / b**2, 0], [y / b / a, x / b / a]],
        )

    plain, scaled = follow(system(1, 1), [1.0, 1.0]), follow(system(1e30, 1e6), [1e6, 1.0])
    assert np.allclose(scaled.x, [3e6, 2])
    assert scaled.condition == pytest.approx(plain.condition)
    assert abs(scaled.steps - plain.steps) <= 1


def test_the_predictor_has_order_four():
    homotopy = NewtonHomotopy(polynomial([1, 0, -2]), np.array([1.0]))  # x = sqrt(1 + t)
    point, _ = Tracker()._correct(homotopy, np.array([1.0]), 0.0)
    errors = [abs(_fit_pade(homotopy, point, s)[0](s)[0] - math.sqrt(1 + s)) for s in (0.04, 0.02)]
    assert errors[0] / errors[1] == pytest.approx(16, rel=0.1)


def test_limits_end_a_path_with_their_own_codes():
    short = follow(SPHERE, [0.1, 0.2, 0.2], most_steps=2)
    assert (short.code, short.steps) == (PathCode.TOO_MANY_STEPS, 2)
    assert follow(SPHERE, [0.0, 0.0, 0.0]).code is PathCode.BAD_START
    x, steps = np.ones(3), []
    assert Tracker().track(NewtonHomotopy(SPHERE, x), x, Deadline(-1)).code is PathCode.OUT_OF_TIME
    path = Tracker().track(NewtonHomotopy(SPHERE, x), x, advance=steps.append)
    assert (len(steps), sum(steps)) == (path.accepted_steps, pytest.approx(1))


def test_a_gradient_whose_length_overflows_makes_no_point_a_solution():
    steep = Equations(lambda x: [1e200 * (x - 2)], lambda x: [[1e200]])
    assert follow(steep, [1.0], rank_gap=1e-9).code is PathCode.BAD_START

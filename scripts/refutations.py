"""Making the certificates that the classes and the atlas ship. Checking them needs none of this."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, product
from typing import TypeAlias

import flint

import gadgetlab as gl
from gadgetlab._work import Deadline
from gadgetlab.search.constraints import build_system, context_of, generators
from gadgetlab.search.engines import singular
from gadgetlab.search.engines.process import Limits
from gadgetlab.search.problem import Problem
from gadgetlab.search.proofs.certificates import (
    Case,
    CaseSplit,
    Ideal,
    Layers,
    Lemma,
    Minor,
    RankCertificate,
    combination,
    determines,
    eliminate,
    scalable,
)

Polynomial: TypeAlias = flint.fmpq_mpoly
Polynomials: TypeAlias = dict[tuple[int, int], Polynomial]  # a 3 x 3 matrix
# A polynomial's value at any solution, and the number of the equation that says so.
Fact: TypeAlias = tuple[Polynomial, int]

# A case whose cofactors take longer, or have more characters, is split further if it can be.
QUICK_SECONDS, LAST_SECONDS, SHORT_COFACTORS = 2, 600, 20_000
# Square roots scale three pairs to 1, so one refutation, for every c, serves both of their classes.
THREE_PAIRS = "1,0,0,1,0,1,1,c"


def solved_outright(ideal: Ideal, names: Sequence[str]) -> tuple[list[tuple[int, str]], Ideal]:
    """Eliminate each of `names` that an equation gives outright. Return the steps and the rest."""
    solved = []
    while choices := [(n, x) for n, f in enumerate(ideal) for x in names if determines(f, x)]:
        solved.append(min(choices, key=lambda choice: len(ideal[choice[0]])))
        ideal = eliminate(ideal, *solved[-1])
    return solved, ideal


def by_cases(values: str, inner: int) -> CaseSplit:
    """Return a proof by cases, with Singular's cofactors.

    It splits on the inner block first, and then on the edges into it.
    """
    problem = Problem.of(values, inner, "complete")
    system, degree = build_system(problem, simplify=True), problem.target.degree
    positions = dict(zip(system.unknowns, problem.template.free_positions, strict=True))
    order = sorted(
        (name for name, position in positions.items() if max(position) >= degree),
        key=lambda name: (
            min(positions[name]) < degree,
            positions[name][1] < degree,
            positions[name][::-1],
        ),
    )
    names = context_of(system).names()

    def cases(ideal: Ideal, fixed: list[tuple[str, int]]) -> Iterator[Case]:
        present = {name for name in scalable(ideal) if any(f.derivative(name) for f in ideal)}
        unknown = next((name for name in order if name in present), None)
        solved, rest = solved_outright(ideal, names)
        limits = Limits(Deadline(QUICK_SECONDS if unknown else LAST_SECONDS), 4)
        try:
            cofactors = singular.cofactors(names, rest, limits)
        except gl.LimitError:
            if not unknown:
                raise
        else:
            if not unknown or sum(map(len, cofactors)) <= SHORT_COFACTORS:
                yield Case(fixed, solved, [[(n, h) for n, h in enumerate(cofactors) if h != "0"]])
                return
        assert unknown
        for value in (0, 1):
            yield from cases([f.subs({unknown: value}) for f in ideal], [*fixed, (unknown, value)])

    return CaseSplit(problem, tuple(cases(generators(system), [])))


class Derivation:
    """A proof by lemmas, each of which adds one equation to the ideal."""

    def __init__(self, ideal: Ideal) -> None:
        self.ideal = list(ideal)
        self.steps: list[Lemma] = []

    def lemma(self, terms: Iterable[tuple[int, Polynomial | None]]) -> int:
        """Add a combination of equations as a new equation, and return its number."""
        self.steps.append([(number, h and str(h)) for number, h in terms if h != 0])
        self.ideal.append(combination(self.steps[-1], self.ideal))
        return len(self.ideal) - 1

    def bilinear(self, terms: Iterable[tuple[int, Fact, Fact]]) -> Fact:
        """Return the fact for a sum of weight * left * right, where left and right are facts."""
        cofactors: dict[int, Polynomial] = {}
        value = 0
        for weight, (left, i), (right, j) in terms:
            cofactors[i] = cofactors.get(i, 0) + weight * right
            cofactors[j] = cofactors.get(j, 0) + weight * (self.ideal[i] + left)
            value += weight * left * right
        return value, self.lemma(cofactors.items())


def three_pairs_refuted() -> CaseSplit:
    """Return the proof that three pairs have no gadget with k = 2.

    Singular's cofactors are out of reach, so the identity of docs/mathematics.md is spelt out.
    """
    problem = Problem.of(THREE_PAIRS, 2, "complete")
    system = build_system(problem, simplify=True)
    x = dict(zip(problem.template.free_positions, context_of(system).gens(), strict=False))
    solved, ideal = solved_outright(
        generators(system), [f"x{i}_{j}" for i, j in x if max(i, j) < 3]
    )
    number = {(e.rows, e.columns): n for n, e in enumerate(system.equations)}
    proof, first, ports = Derivation(ideal), number[(), ()], range(3)
    one = context_of(system).constant(1)

    def shortened(value: Polynomial, equation: int) -> Fact:
        return value, proof.lemma([(equation, one), (first, None)])

    def others(i: int) -> tuple[int, int]:
        return (i + 1) % 3, (i + 2) % 3

    def pair(i: int) -> tuple[int, ...]:
        return tuple(sorted(others(i)))

    def gram(point: Callable[[int], tuple[Polynomial, Polynomial]]) -> Polynomials:
        minors = [
            point(a)[0] * point(b)[1] - point(a)[1] * point(b)[0] for a, b in map(others, ports)
        ]
        return {(i, j): minors[3 - i - j] if i != j else 0 * one for i, j in positions}

    def adjugate(matrix: Polynomials) -> Polynomials:
        return {
            (i, j): matrix[a, c] * matrix[b, d] - matrix[a, d] * matrix[b, c]
            for i, j in positions
            for (a, b), (c, d) in [(others(i), others(j))]
        }

    def trace(matrix: dict[tuple[int, int], Fact], left: Polynomials, right: Polynomials) -> Fact:
        """Return the fact for the trace of matrix * right * matrix' * left."""

        def product_at(i: int, j: int) -> Fact:
            terms = [(left[i, k] * right[j, m], *matrix[k, m]) for k, m in positions]
            value = sum(weight * entry for weight, entry, _ in terms)
            return value, proof.lemma((equation, weight) for weight, _, equation in terms)

        return proof.bilinear(
            [(1, matrix[position], product_at(*position)) for position in positions]
        )

    positions = [(i, j) for i in ports for j in ports]
    layer = {(i, j): shortened(int(i == j) * one, number[pair(i), pair(j)]) for i, j in positions}
    minors = {
        (i, j): shortened(
            *proof.bilinear([(1, layer[a, c], layer[b, d]), (-1, layer[a, d], layer[b, c])])
        )
        for i, j in positions
        for (a, b), (c, d) in [(others(i), others(j))]
    }
    rows, columns = gram(lambda p: (x[p, 3], x[p, 4])), gram(lambda p: (x[3, p], x[4, p]))
    e1 = shortened(*trace(layer, rows, columns))
    e2 = shortened(*trace(minors, adjugate(rows), adjugate(columns)))
    determinant = shortened(*proof.bilinear((1, layer[0, j], minors[0, j]) for j in ports))
    squares = [proof.bilinear([(1, fact, fact)])[1] for fact in (e1, determinant)]
    weight = (x[3, 3] * x[4, 4] - x[3, 4] * x[4, 3]) ** 2 / 3
    last = proof.lemma([(squares[0], -weight), (e2[1], 4 * weight), (squares[1], -one)])
    shortened(0, last)
    return CaseSplit(problem, (Case([], solved, proof.steps),))


def by_layer_ranks(values: str, inner: int, seconds: float) -> RankCertificate | None:
    """Return a proof by the ranks of the layers.

    It returns None if the minors have a common zero, or if Singular does not refute them in time.
    """
    problem = Problem.of(values, inner, "complete")
    layers, limits = Layers(problem.target), Limits(Deadline(seconds), 4)
    minors: list[Minor] = []
    # The higher layers have the smaller minors, and often suffice.
    for size in range(problem.target.degree, 0, -1):
        sets = list(combinations(range(problem.target.degree), size))
        sides = list(combinations(sets, math.comb(inner, size) + 1))
        minors += [Minor(*pair) for pair in product(sides, repeat=2)]
        minors = [minor for minor in minors if layers.determinant(minor) != 0]
        names, ideal = layers.context.names(), list(map(layers.determinant, minors))
        try:
            if ideal and singular.basis(names, ideal, "degrevlex", limits) == ["1"]:
                pairs = zip(minors, singular.cofactors(names, ideal, limits), strict=True)
                used = [pair for pair in pairs if pair[1] != "0"]
                return RankCertificate(problem, *zip(*used, strict=True))
        except gl.LimitError:
            return None
    return None

"""Making the certificates that the classes and the atlas ship. Checking them needs none of this."""

import math
from contextlib import suppress
from itertools import combinations, product

import gadgetlab as gl
from gadgetlab._work import Deadline
from gadgetlab.search.constraints import build_system, context_of, generators
from gadgetlab.search.engines import singular
from gadgetlab.search.engines.process import Limits
from gadgetlab.search.problem import Problem
from gadgetlab.search.proofs.certificates import (
    Case,
    CaseSplit,
    Layers,
    Minor,
    RankCertificate,
    combination,
    determines,
    eliminate,
    scalable,
)

# A case whose cofactors take longer, or have more characters, is split further if it can be.
QUICK_SECONDS, LAST_SECONDS, SHORT_COFACTORS = 2, 600, 20_000
# Square roots scale three pairs to 1, so one refutation, for every c, serves both of their classes.
THREE_PAIRS = "1,0,0,1,0,1,1,c"


def solved_outright(ideal, names):
    solved = []
    while choices := [(n, x) for n, f in enumerate(ideal) for x in names if determines(f, x)]:
        solved.append(min(choices, key=lambda choice: len(ideal[choice[0]])))
        ideal = eliminate(ideal, *solved[-1])
    return solved, ideal


def by_cases(values, inner):
    """With Singular's cofactors. It splits on the inner block first, then on the edges into it."""
    problem = Problem.of(values, inner, "complete")
    system, degree = build_system(problem, simplify=True), problem.target.degree
    cells = dict(zip(system.unknowns, problem.pattern.free_positions, strict=True))
    order = sorted(
        (name for name, cell in cells.items() if max(cell) >= degree),
        key=lambda name: (min(cells[name]) < degree, cells[name][1] < degree, cells[name][::-1]),
    )
    names = context_of(system).names()

    def cases(ideal, fixed):
        present = {name for name in scalable(ideal) if any(f.derivative(name) for f in ideal)}
        unknown = next((name for name in order if name in present), None)
        solved, rest = solved_outright(ideal, names)
        limits = Limits(Deadline(QUICK_SECONDS if unknown else LAST_SECONDS), 4)
        with suppress(*[gl.LimitError] * bool(unknown)):
            cofactors = singular.cofactors(names, rest, limits)
            if not unknown or sum(map(len, cofactors)) <= SHORT_COFACTORS:
                yield Case(fixed, solved, [[(n, h) for n, h in enumerate(cofactors) if h != "0"]])
                return
        for value in (0, 1):
            yield from cases([f.subs({unknown: value}) for f in ideal], [*fixed, (unknown, value)])

    return CaseSplit(problem, tuple(cases(generators(system), [])))


class Derivation:
    """Facts are pairs: a polynomial's value at any solution, and the equation that says so."""

    def __init__(self, ideal):
        self.ideal, self.steps = list(ideal), []

    def lemma(self, terms):
        self.steps.append([(number, h and str(h)) for number, h in terms if h != 0])
        self.ideal.append(combination(self.steps[-1], self.ideal))
        return len(self.ideal) - 1

    def bilinear(self, terms):
        """The fact for a sum of weight * left * right, where left and right are facts."""
        cofactors, value = {}, 0
        for weight, (left, i), (right, j) in terms:
            cofactors[i] = cofactors.get(i, 0) + weight * right
            cofactors[j] = cofactors.get(j, 0) + weight * (self.ideal[i] + left)
            value += weight * left * right
        return value, self.lemma(cofactors.items())


def three_pairs_refuted():
    """Singular's cofactors are out of reach, so the identity of docs/proofs.md is spelt out."""
    problem = Problem.of(THREE_PAIRS, 2, "complete")
    system = build_system(problem, simplify=True)
    x = dict(zip(problem.pattern.free_positions, context_of(system).gens(), strict=False))
    solved, ideal = solved_outright(
        generators(system), [f"x{i}_{j}" for i, j in x if max(i, j) < 3]
    )
    number = {(e.rows, e.columns): n for n, e in enumerate(system.equations)}
    proof, first, ports = Derivation(ideal), number[(), ()], range(3)
    one = context_of(system).constant(1)

    def shortened(value, equation):
        return value, proof.lemma([(equation, one), (first, None)])

    def others(i):
        return (i + 1) % 3, (i + 2) % 3

    def pair(i):
        return tuple(sorted(others(i)))

    def gram(point):
        minors = [
            point(a)[0] * point(b)[1] - point(a)[1] * point(b)[0] for a, b in map(others, ports)
        ]
        return {(i, j): minors[3 - i - j] if i != j else 0 * one for i, j in cells}

    def adjugate(matrix):
        return {
            (i, j): matrix[a, c] * matrix[b, d] - matrix[a, d] * matrix[b, c]
            for i, j in cells
            for (a, b), (c, d) in [(others(i), others(j))]
        }

    def trace(matrix, left, right):
        """Of matrix * right * matrix' * left."""

        def product_at(i, j):
            terms = [(left[i, k] * right[j, m], *matrix[k, m]) for k, m in cells]
            value = sum(weight * entry for weight, entry, _ in terms)
            return value, proof.lemma((equation, weight) for weight, _, equation in terms)

        return proof.bilinear([(1, matrix[cell], product_at(*cell)) for cell in cells])

    cells = list(product(ports, repeat=2))
    layer = {(i, j): shortened(int(i == j) * one, number[pair(i), pair(j)]) for i, j in cells}
    minors = {
        (i, j): shortened(
            *proof.bilinear([(1, layer[a, c], layer[b, d]), (-1, layer[a, d], layer[b, c])])
        )
        for i, j in cells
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


def by_layer_ranks(values, inner, seconds):
    """None if the minors have a common zero, or if Singular does not refute them in time."""
    problem = Problem.of(values, inner, "complete")
    layers, minors, limits = Layers(problem.target), [], Limits(Deadline(seconds), 4)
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
                return RankCertificate(problem, *map(tuple, zip(*used, strict=True)))
        except gl.LimitError:
            return None
    return None

"""Proofs that no gadget exists, which need no engine to check, and their files.

All three kinds end in cofactors: polynomials h_i with sum h_i f_i = 1, so that the f_i have no
common zero. A Certificate has them for the whole system, a CaseSplit for each of several cases, and
a RankCertificate for a smaller system of minors.
"""

import functools
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path
from typing import NamedTuple, TypeAlias

import flint

from gadgetlab._files import PathLike, write_atomically
from gadgetlab.errors import EngineError, InputError, near_miss
from gadgetlab.gadgets.reduced_system import independent_polynomials
from gadgetlab.gadgets.rules import Ports, Rules, port_mask
from gadgetlab.gadgets.store import cache, records
from gadgetlab.gadgets.target import Target
from gadgetlab.search.constraints import System, build_system, context_of, generators
from gadgetlab.search.engines import singular
from gadgetlab.search.engines.process import Limits
from gadgetlab.search.problem import Problem

KIND = "gadgetlab-certificate"
Ideal: TypeAlias = list[flint.fmpq_mpoly]
# Equations by number, each with its cofactor. None stands for the one that division by it gives.
Lemma: TypeAlias = Sequence[tuple[int, str | None]]
MOST_PORTS, LARGEST_MINOR = 6, 6


@dataclass(frozen=True, repr=False)
class Refutation(ABC):
    """A proof that a problem has no gadget. Its file holds the problem and the proof's fields."""

    _problem: Problem

    @abstractmethod
    def check(self) -> bool:
        """Return whether the proof holds, by FLINT's arithmetic alone."""

    @abstractmethod
    def _proof_record(self) -> dict[str, object]:
        """Return the fields of the file that hold the proof."""

    def save(self, path: PathLike) -> None:
        """Write the proof to the JSON file `path`, which `gadgetlab certificate` checks."""
        fields = self._problem.record | self._proof_record()
        write_atomically(path, records.dump(records.seal_record(KIND, fields)))

    def __repr__(self) -> str:
        return f"no gadget with k = {self._problem.inner} for {self._problem}"


@dataclass(frozen=True, repr=False)
class Certificate(Refutation):
    """Cofactors for the simplified system: one for each of its distinct nonzero polynomials."""

    cofactors: tuple[str, ...]

    def _proof_record(self) -> dict[str, object]:
        return {"cofactors": list(self.cofactors)}

    def check(self) -> bool:
        """Write the equations afresh, and return whether the cofactors sum them to 1."""
        return sum_to_one(self.cofactors, generators(build_system(self._problem, simplify=True)))


def sum_to_one(cofactors: Sequence[str], ideal: Sequence[flint.fmpq_mpoly]) -> bool:
    """Return whether sum h_i f_i = 1. Cofactors that FLINT cannot read give False."""
    try:
        pairs = zip(cofactors, ideal, strict=True)
        return bool(sum(flint.fmpq_mpoly(h, f.context()) * f for h, f in pairs) == 1)
    except ValueError:
        return False


def make_certificate(system: System, limits: Limits) -> Certificate:
    """Have Singular find cofactors for a system with no solution, and check them."""
    ideal = generators(system)
    places = independent_polynomials(ideal)
    found = singular.cofactors(context_of(system).names(), [ideal[n] for n in places], limits)
    cofactors = dict(zip(places, found, strict=False))
    certificate = Certificate(
        system._problem, tuple(cofactors.get(n, "0") for n in range(len(ideal)))
    )
    if not certificate.check():
        raise EngineError("Singular's cofactors do not sum to 1 in FLINT")
    return certificate


class Case(NamedTuple):
    """One last case of a CaseSplit, with its refutation."""

    fixed: Sequence[tuple[str, int]]  # unknowns set to 0 or 1, in the order of the splits
    solved: Sequence[tuple[int, str]]  # an equation's number, and the unknown that it gives
    steps: Sequence[Lemma]  # each gives one more equation, and the last is 1 = 0


@dataclass(frozen=True, repr=False)
class CaseSplit(Refutation):
    """A proof by cases, for when the cofactors of the whole system are out of reach.

    If some scaling of the unknowns moves x and keeps every equation, then a solution with x != 0
    can be scaled to one with x = 1. So x = 0 and x = 1 are all the cases. In each last case, the
    equations that give one unknown outright are substituted, and cofactors refute what is left, in
    one step or by way of lemmas.
    """

    cases: tuple[Case, ...]

    def _proof_record(self) -> dict[str, object]:
        return {"cases": [case._asdict() for case in self.cases]}

    def check(self) -> bool:
        """Write the equations afresh, and return whether every split and every case holds."""
        try:
            return _refutes(self.cases, generators(build_system(self._problem, simplify=True)), 0)
        except (ValueError, IndexError, TypeError):
            return False


def _refutes(cases: Sequence[Case], ideal: Ideal, depth: int) -> bool:
    """Return whether the cases, which agree on their first `depth` splits, refute the ideal."""
    if len(cases[0].fixed) == depth:
        for number, unknown in cases[0].solved:
            ideal = eliminate(ideal, number, unknown)
        for step in cases[0].steps:
            ideal = [*ideal, combination(step, ideal)]
        return bool(ideal[-1] == 1)
    unknown = cases[0].fixed[depth][0]
    return unknown in scalable(ideal) and all(
        _refutes(
            [case for case in cases if tuple(case.fixed[depth]) == (unknown, value)],
            [f.subs({unknown: value}) for f in ideal],
            depth + 1,
        )
        for value in (0, 1)
    )


def scalable(ideal: Ideal) -> list[str]:
    """Return the unknowns that some scaling moves while it keeps every equation.

    They have a nonzero weight in some grading under which all the equations are homogeneous.
    """
    names = ideal[0].context().names()
    differences = {
        tuple(int(a - b) for a, b in zip(powers, f.monomial(0), strict=True))
        for f in ideal
        for powers in f.monoms()
    }
    weights, count = flint.fmpz_mat([list(row) for row in differences]).nullspace()
    return [name for i, name in enumerate(names) if any(weights[i, j] for j in range(count))]


def determines(equation: flint.fmpq_mpoly, unknown: str) -> bool:
    """Return whether the equation gives the unknown outright: its slope is a nonzero constant."""
    slope = equation.derivative(unknown)
    return bool(slope != 0 and slope.is_constant())


def eliminate(ideal: Ideal, number: int, unknown: str) -> Ideal:
    """Solve equation `number` for the unknown, and return the ideal with that put in."""
    equation, context = ideal[number], ideal[number].context()
    if not determines(equation, unknown):
        raise ValueError(f"equation {number} does not give {unknown}")
    images = list(context.gens())
    images[context.variable_to_index(unknown)] -= equation / equation.derivative(unknown)
    return [f.compose(*images) for f in ideal]


def combination(step: Lemma, ideal: Ideal) -> flint.fmpq_mpoly:
    """Return the member of the ideal that a lemma's cofactors add up to."""
    total = ideal[0] * 0
    for number, cofactor in step:
        if cofactor is not None:
            total += flint.fmpq_mpoly(cofactor, total.context()) * ideal[number]
        elif ideal[number] != 0:
            total %= ideal[number]
    return total


class Minor(NamedTuple):
    """A determinant in one layer. Its rows and columns are sets of ports."""

    rows: tuple[Ports, ...]
    columns: tuple[Ports, ...]

    def must_vanish(self, degree: int, inner: int) -> bool:
        """Return whether this is a square minor of one layer, and larger than that layer's rank."""
        size = len(self.rows[0])
        sets = set(combinations(range(degree), size))
        is_square = LARGEST_MINOR >= len(self.rows) == len(self.columns)
        return (
            is_square
            and len(self.rows) > math.comb(inner, size)
            and {*self.rows, *self.columns} <= sets
        )


class Layers:
    """The layers of a RankCertificate's H for a rational table, as polynomials in B's entries."""

    def __init__(self, target: Target) -> None:
        self._degree = degree = target.degree
        self._table = [flint.fmpq(value.p, value.q) for value in target.values]
        names = [f"b{row}_{column}" for row in range(degree) for column in range(degree)]
        self.context = flint.fmpq_mpoly_ctx.get(names, "degrevlex")
        self._permanent, self._entry = (
            functools.cache(self._expand),
            functools.cache(self._convolve),
        )

    def _expand(self, rows: Ports, columns: Ports) -> flint.fmpq_mpoly:
        """Return the permanent of B on these rows and columns."""
        total = self.context.constant(int(not rows))
        for place, column in enumerate(columns):
            rest = self._permanent(rows[1:], columns[:place] + columns[place + 1 :])
            total += self.context.gen(rows[0] * self._degree + column) * rest
        return total

    def _convolve(self, rows: Ports, columns: Ports) -> flint.fmpq_mpoly:
        """Return the entry H[rows, columns]: the table's values times permanents of B."""
        shared, total = sorted({*rows} & {*columns}), self.context.constant(0)
        for size in range(len(shared) + 1):
            for kept in combinations(shared, size):
                left = (tuple(p for p in ports if p not in kept) for ports in (rows, columns))
                total += self._table[port_mask(kept, self._degree)] * self._permanent(*left)
        return total

    def determinant(self, minor: Minor) -> flint.fmpq_mpoly:
        """Return the minor as a polynomial, by expansion along its first row."""
        rows, columns = minor
        total = self.context.constant(int(not rows))
        for place, column in enumerate(columns):
            rest = Minor(rows[1:], columns[:place] + columns[place + 1 :])
            total += (-1) ** place * self._entry(rows[0], column) * self.determinant(rest)
        return total


@dataclass(frozen=True, repr=False)
class RankCertificate(Refutation):
    """A proof in the outer block alone, which has far fewer unknowns than a gadget.

    With B minus the outer block, H = F exp(u'Bv) is the signature of the rest, and its layer m has
    rank at most C(k, m). So every larger minor of a layer is zero, and the cofactors show that no B
    does that.
    """

    minors: tuple[Minor, ...]
    cofactors: tuple[str, ...]

    def _proof_record(self) -> dict[str, object]:
        return {"minors": list(self.minors), "cofactors": list(self.cofactors)}

    def check(self) -> bool:
        """Compute the minors afresh, and return whether they must vanish and yet sum to 1."""
        target, inner = self._problem.target, self._problem.inner
        return (
            target.degree <= MOST_PORTS
            and self._problem.rules.include(Rules.COMPLETE, target.degree)
            and all(value.is_Rational for value in target.values)
            and all(minor.rows and minor.must_vanish(target.degree, inner) for minor in self.minors)
            and sum_to_one(self.cofactors, list(map(Layers(target).determinant, self.minors)))
        )


def read_minor(sides: Sequence[Sequence[Sequence[int]]]) -> Minor:
    """Return a Minor from its lists in a file."""
    return Minor(*(tuple(tuple(map(int, ports)) for ports in side) for side in sides))


def load_certificate(source: str) -> Refutation:
    """Read a certificate of any kind from a path, or a shipped one by name. It is not checked."""
    shipped = {path.stem: path for path in (cache.shipped_folder() / "certificates").glob("*.json")}
    path = shipped.get(source, Path(source))
    if not path.exists():
        named = sorted(name for name in shipped if not name.startswith("atlas-"))
        every = f"the shipped certificates are {', '.join(named)}, and those that `atlas` names"
        raise InputError(
            f"no such file or certificate {source!r}; {near_miss(source, shipped) or every}"
        )
    record = cache.read_record(path, KIND)
    try:
        stated = [*record["pinned"], *record.get("tied", ())]
        pinned = {(row, column): value for row, column, value in stated}
        target = records.read_target(record["target"])
        problem = Problem.of(target, record["inner"], record["rules"], pinned, record["symmetric"])
        if "cases" in record:
            return CaseSplit(problem, tuple(Case(**case) for case in record["cases"]))
        cofactors = tuple(map(str, record["cofactors"]))
        if "minors" in record:
            return RankCertificate(problem, tuple(map(read_minor, record["minors"])), cofactors)
        return Certificate(problem, cofactors)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"cannot use {path}: it is no complete certificate ({error})") from error

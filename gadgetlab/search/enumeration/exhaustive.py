"""Every matrix with entries from a finite list is tried, or ruled out with others like it.

The tree of partial matrices is walked in rounds. In each, every open branch gets the same amount
of work, and the branches that outlast it are split. So all workers stay busy, no barren branch
holds up the rest, and the result does not depend on the number of workers.
"""

from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from functools import partial

import numpy as np
import sympy

from gadgetlab._work import NEVER, Deadline, run_in_order
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.rings import ExactRing
from gadgetlab.errors import InputError, OutOfTimeError
from gadgetlab.search.enumeration.instructions import (
    Instructions,
    arithmetic_for,
    compile_conditions,
    lines,
)
from gadgetlab.search.enumeration.symmetries import symmetries
from gadgetlab.search.problem import Problem

WORK = 10_000_000  # instructions for a branch in a round: some hundredths of a second
BRANCHES = 128
SOLUTIONS_AT_ONCE = 256


@dataclass(frozen=True)
class _Branch:
    """The matrices that agree with `choice` above level `top`, from `choice` on.

    `choice` has the number of the weight at each level, or -1 where none is chosen yet.
    """

    choice: Array
    top: int


@dataclass(frozen=True)
class _Tree:
    """All that the kernel needs of a problem, as arrays.

    Most have a place for each level, with -1 where they have nothing to say.
    """

    program: Instructions
    weights: Array
    pins: Array  # the place of the entry's weight in the list
    mirrors: Array  # the earlier level whose weight it must repeat
    line_ends: Array  # the number of the line that it completes
    sources: Array  # these two are the symmetries', stacked
    changes: Array


class Enumeration:
    """An exhaustive search for a problem with listed weights.

    It finds at least one solution from each class under the symmetries, or with `every` all.
    """

    def __init__(self, problem: Problem, deadline: Deadline = NEVER, every: bool = False) -> None:
        weights, up_to_scale = problem.weights, problem.up_to_scale
        assert weights and weights.listed
        target, inner, template = problem.target, problem.inner, problem.template
        self.listed, self.deadline, self.tried = weights.listed, deadline, 0
        self.template = template
        if not template.shared.issuperset(ExactRing(template.tied.values()).free):
            raise InputError("with a list of weights, a template's numbers must be algebraic")
        self.numbers = arithmetic_for(self.listed, target.values, inner, up_to_scale)
        program = compile_conditions(
            target.degree, inner, problem.rules, self.numbers, up_to_scale, deadline
        )
        in_lines = lines(target.degree, inner)
        self.positions = positions = [position for line in in_lines for position in line]
        pins, mirrors, line_ends = np.full((3, len(positions)), -1, np.int64)
        for number, line in enumerate(in_lines):
            line_ends[positions.index(line[-1])] = number
        first_levels: dict[sympy.Expr, int] = {}  # of each entry that is not pinned
        for level, position in enumerate(positions):
            if position in template.pinned:
                pins[level] = weights.places(template.pinned[position])[0]
            elif (first := first_levels.setdefault(template.entries[position], level)) < level:
                mirrors[level] = first
        self.free = len(first_levels)
        # The walk keeps equal entries equal. Any other tie is tested in the matrices that it finds.
        self._has_other_ties = not template.shared.issuperset(template.tied.values())
        moves = [] if every else symmetries(problem, self.listed, positions, pins, up_to_scale)
        sources = np.array([move.sources for move in moves], np.uint16).reshape(-1, len(positions))
        changes = np.array([move.changes for move in moves], np.uint8)
        changes = changes.reshape(*sources.shape, len(self.listed))
        numbers = np.array(self.numbers.weights, np.int64)
        self._tree = _Tree(program, numbers, pins, mirrors, line_ends, sources, changes)

    def matrices(
        self, executor: Executor | None = None
    ) -> Generator[list[list[sympy.Expr]], None, None]:
        """Yield the solutions until the space is covered, or raise OutOfTimeError.

        Modulo a prime, a matrix may pass by coincidence, so each is still to be verified.
        """
        branches = [_Branch(np.full(len(self.positions), -1, np.int64), 0)]
        while branches:
            outcomes = run_in_order(
                partial(_explore, self._tree),
                branches,
                total=len(branches),
                label=f"{self.tried:,} partial matrices tried",
                executor=executor,
                deadline=self.deadline,
            )
            unfinished = []
            with closing(outcomes):
                for number, (found, tried, rest) in enumerate(outcomes, 1):
                    self.tried += tried
                    yield from filter(self._meets_ties, map(self._matrix, found))
                    if rest:
                        unfinished.append(rest)
                    if self.deadline.passed() and (unfinished or number < len(branches)):
                        raise OutOfTimeError(
                            f"the exhaustive search was cut short after {self.deadline}, with "
                            f"{self.tried:,} partial matrices tried"
                        )
            branches = _split(unfinished, self._tree)

    def coverage(self) -> dict[str, int]:
        """Return the figures that say how the search covered the space."""
        return {
            "weights": len(self.listed),
            "entries": self.free,
            "prime": self.numbers.prime,
            "tried": self.tried,
            "symmetries": len(self._tree.sources),
        }

    def _meets_ties(self, matrix: list[list[sympy.Expr]]) -> bool:
        return not self._has_other_ties or self.template.meets_ties(np.array(matrix, object))

    def _matrix(self, choice: Array) -> list[list[sympy.Expr]]:
        """Return the matrix that has the chosen weight at each level."""
        entries = dict(zip(self.positions, choice, strict=True))
        vertices = range(max(self.positions)[0] + 1)
        return [[self.listed[entries[row, column]] for column in vertices] for row in vertices]


def _explore(tree: _Tree, branch: _Branch) -> tuple[Array, int, _Branch | None]:
    """Walk a branch for one round. Return its solutions, the entries tried, and what is left."""
    from gadgetlab.search.enumeration.walk_kernel import walk

    program, choice = tree.program, branch.choice.copy()
    found = np.empty((SOLUTIONS_AT_ONCE, len(choice)), np.int64)
    tied = np.zeros((tree.line_ends[-1] + 2, len(tree.sources) + 1, 2), np.int32)
    tied[0, :, 0] = np.append(np.arange(len(tree.sources)), -1)
    solutions, tried, finished = walk(
        program.code,
        program.starts,
        program.registers.copy(),
        program.prime,
        tree.weights,
        tree.pins,
        tree.mirrors,
        tree.line_ends,
        tree.sources,
        tree.changes,
        tied,
        choice,
        branch.top,
        WORK,
        found,
    )
    return found[:solutions], tried, None if finished else _Branch(choice, branch.top)


def _split(branches: Sequence[_Branch], tree: _Tree) -> list[_Branch]:
    """Halve each branch, while there is room for more."""
    room, parts = BRANCHES - len(branches), list[_Branch]()
    for number, branch in enumerate(branches):
        parts += _halves(branch, tree) if number < room else [branch]
    return parts


def _halves(branch: _Branch, tree: _Tree) -> Iterator[_Branch]:
    """Split a branch in two at its highest choice that has others after it, if it has one."""
    choice = branch.choice
    for level in range(branch.top, np.count_nonzero(choice >= 0) - 1):
        is_free = tree.pins[level] < 0 and tree.mirrors[level] < 0
        if is_free and choice[level] + 1 < len(tree.weights):
            later = choice.copy()
            later[level], later[level + 1 :] = choice[level] + 1, -1
            yield from (_Branch(choice, level + 1), _Branch(later, level))
            return
    yield branch

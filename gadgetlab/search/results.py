"""What `decide`, `solve`, `solve_all` and `minimal` return, each with its question."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import sympy

from gadgetlab._shown import Shown, words
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.target import Target
from gadgetlab.search.findings import Cause, Finding
from gadgetlab.search.problem import Problem
from gadgetlab.search.proofs.certificates import Certificate


@dataclass(frozen=True, repr=False)
class Answer(Shown):
    """What the results share: the question that they answer."""

    _problem: Problem

    @property
    def question(self) -> str:
        """The target, the rules and every restriction, in words."""
        return str(self._problem)

    @property
    def target(self) -> Target:
        """The target that was asked for."""
        return self._problem.target

    @property
    def rules(self) -> Rules:
        """The rules, which say which crossings must be zero."""
        return self._problem.rules


@dataclass(frozen=True, repr=False)
class Decision(Answer):
    """What `decide` returns: whether a gadget with `inner` inner vertices exists, and why.

    It has no truth value, since there are three verdicts.

    >>> from gadgetlab import decide
    >>> decision = decide([1, 1, 1, -1], 1)
    >>> decision.verdict, decision.certainty, decision.gadget.inner
    ('exists', 'exact', 1)
    """

    _findings: tuple[Finding, ...]  # the last one gives the verdict

    @property
    def inner(self) -> int:
        """The number k of inner vertices that was asked for."""
        return self._problem.inner

    @property
    def verdict(self) -> str:
        """One of "exists", "impossible" and "unknown". The first two are proven."""
        return self._findings[-1].verdict

    @property
    def certainty(self) -> str:
        """How the verdict is known: "exact", "certified" or "undecided"."""
        return "undecided" if self.verdict == "unknown" else self._findings[-1].certainty

    @property
    def evidence(self) -> tuple[str, ...]:
        """What was seen, in order and in words. A proof comes last."""
        return tuple(words("evidence", self._findings))

    @property
    def gadget(self) -> Gadget | None:
        """A verified or certified gadget, or None. Beside "unknown" it is only numerical."""
        seen = self._findings if self.verdict == "unknown" else self._findings[-1:]
        return next((finding.gadget for finding in reversed(seen) if finding.gadget), None)

    @property
    def certificate(self) -> Certificate | None:
        """Singular's proof of "impossible", with `check` and `save`, if it gave one."""
        return self._findings[-1].certificate

    @property
    def assumes(self) -> tuple[sympy.Expr, ...]:
        """For a target with symbols: the verdict holds where none of these is zero."""
        return () if self.verdict == "unknown" else self._findings[-1].assumes

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C ended the work."""
        return any(finding.cause is Cause.INTERRUPTED for finding in self._findings)

    def __bool__(self) -> bool:
        raise TypeError('a decision has three outcomes; compare its verdict with "exists"')


@dataclass(frozen=True, repr=False)
class Solution(Answer):
    """What `solve` returns: a gadget, and how well it is known.

    Attributes:
        gadget: The gadget that was found.
        residual: The largest error in any condition, which is 0 if `exact`.
        exact: Whether the gadget was verified in exact arithmetic.
        seed: The seed that repeats the search.
        starts: How many starts it took.

    >>> from gadgetlab import solve
    >>> solve([1, 2, 3, 5], 1, exact=True).certainty
    'exact'
    """

    gadget: Gadget
    residual: float
    exact: bool
    seed: int
    starts: int

    @property
    def certainty(self) -> str:
        """How the gadget is known: "exact", "certified" or "numerical"."""
        return "exact" if self.exact else "certified" if self.gadget.box else "numerical"


@dataclass(frozen=True, repr=False)
class Solutions(Answer):
    """What `solve_all` returns: a Solution for each gadget, to count, index or iterate over.

    Attributes:
        solutions: The real ones first. None is listed if there are infinitely many.
        complete: Whether it is proven that there is no other.
        method: How they were found, in words.
        free: If there are infinitely many, unknowns to pin so that finitely many are left.

    >>> from gadgetlab import solve_all
    >>> found = solve_all([1, 5], template="[a b; b 1]")
    >>> len(found), found.complete, found.dimension, found.free
    (0, False, 1, ('a',))
    """

    solutions: tuple[Solution, ...]
    complete: bool
    method: str
    free: tuple[str, ...] = ()
    _is_dimension_proven: bool = False

    @property
    def dimension(self) -> int | None:
        """The dimension of the unknowns' complex solutions; 0 for a list, None if it is empty."""
        return len(self.free) if self.free or self.solutions else None

    @property
    def certainty(self) -> str:
        """How their number or dimension is known: "exact" or "numerical"."""
        return "exact" if self.complete or self._is_dimension_proven else "numerical"

    def __len__(self) -> int:
        return len(self.solutions)

    def __iter__(self) -> Iterator[Solution]:
        return iter(self.solutions)

    def __getitem__(self, index: int | slice) -> Any:
        return self.solutions[index]

    def __bool__(self) -> bool:
        return bool(self.solutions or self.free)


@dataclass(frozen=True, repr=False)
class Minimum(Answer):
    """What `minimal` returns: proven bounds `lower` and `upper` on the least k, and a `gadget`.

    Attributes:
        rows: A Decision for each k from 0, up to the first for which a gadget is proven.
        rational: The smallest rational gadget known, if the table is rational and `gadget` is not.
        interrupted: Whether Ctrl-C ended the search.
        none_exists: Whether it is proven that no k will do.

    >>> from gadgetlab import minimal
    >>> [row.verdict for row in minimal([1, 1, 1, -1]).rows]
    ['impossible', 'exists']
    """

    rows: tuple[Decision, ...]
    rational: Gadget | None = None
    interrupted: bool = False
    none_exists: bool = False

    @property
    def lower(self) -> int:
        """No gadget has fewer inner vertices than this."""
        return next((r.inner for r in self.rows if r.verdict != "impossible"), len(self.rows))

    @property
    def upper(self) -> int | None:
        """The least k at which a gadget is proven to exist, or None if there is no such proof."""
        return next((row.inner for row in self.rows if row.verdict == "exists"), None)

    @property
    def gadget(self) -> Gadget | None:
        """The witness of the upper bound, unless that was proven without one."""
        return next((row.gadget for row in self.rows if row.verdict == "exists"), None)

    @property
    def assumes(self) -> tuple[sympy.Expr, ...]:
        """For a table with symbols: the bounds hold where none of these is zero."""
        return tuple(dict.fromkeys(factor for row in self.rows for factor in row.assumes))

    @property
    def restriction(self) -> str:
        """The restrictions alone, in words."""
        return ", ".join(words("restrictions", self._problem))

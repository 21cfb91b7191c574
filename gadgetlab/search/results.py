"""What `decide`, `solve` and `minimal` return. Each holds the question that it answers."""

from dataclasses import dataclass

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
    _problem: Problem

    @property
    def question(self) -> str:
        """The target, the rules and every restriction, in words."""
        return str(self._problem)

    @property
    def target(self) -> Target:
        return self._problem.target

    @property
    def rules(self) -> Rules:
        return self._problem.rules


@dataclass(frozen=True, repr=False)
class Decision(Answer):
    """`verdict` is "exists", "impossible" or "unknown"; `evidence` says what was seen, in order.

    `gadget` is a witness, verified exactly or certified; beside "unknown" it is a numerical
    solution. `certainty` is "exact", "certified" or "undecided". For a target with symbols, the
    verdict holds where none of `assumes` is zero. `interrupted` says that Ctrl-C ended the work.
    """

    _findings: tuple[Finding, ...]  # the last one gives the verdict

    @property
    def inner(self) -> int:
        return self._problem.inner

    @property
    def verdict(self) -> str:
        return self._findings[-1].verdict

    @property
    def certainty(self) -> str:
        return "undecided" if self.verdict == "unknown" else self._findings[-1].certainty

    @property
    def evidence(self) -> tuple[str, ...]:
        return tuple(words("evidence", self._findings))

    @property
    def gadget(self) -> Gadget | None:
        seen = self._findings if self.verdict == "unknown" else self._findings[-1:]
        return next((finding.gadget for finding in reversed(seen) if finding.gadget), None)

    @property
    def certificate(self) -> Certificate | None:
        return self._findings[-1].certificate

    @property
    def assumes(self) -> tuple[sympy.Expr, ...]:
        return () if self.verdict == "unknown" else self._findings[-1].assumes

    @property
    def interrupted(self) -> bool:
        return any(finding.cause is Cause.INTERRUPTED for finding in self._findings)

    def __bool__(self) -> bool:
        raise TypeError('a decision has three outcomes; compare its verdict with "exists"')


@dataclass(frozen=True, repr=False)
class Solution(Answer):
    """`residual` is the largest error in any condition: 0 if `exact`, which means verified so."""

    gadget: Gadget
    residual: float
    exact: bool
    seed: int
    starts: int

    @property
    def certainty(self) -> str:
        return "exact" if self.exact else "certified" if self.gadget.box else "numerical"


@dataclass(frozen=True, repr=False)
class Minimum(Answer):
    """`rows` has one decision for each k from 0, up to the first for which a gadget is proven.

    `rational` is the smallest rational gadget known, where the table is rational and `gadget` is
    not. `interrupted` says that Ctrl-C ended the search, and `none_exists` that no k will do.
    """

    rows: tuple[Decision, ...]
    rational: Gadget | None = None
    interrupted: bool = False
    none_exists: bool = False

    @property
    def lower(self) -> int:
        return next((r.inner for r in self.rows if r.verdict != "impossible"), len(self.rows))

    @property
    def upper(self) -> int | None:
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

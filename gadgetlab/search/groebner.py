"""`groebner`: reduced Groebner bases by any engine, and reading a gadget off one."""

from __future__ import annotations

import json
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import flint
import sympy

from gadgetlab._shown import Shown
from gadgetlab._stopping import briefly_interrupted
from gadgetlab._work import Deadline
from gadgetlab.algebra.numbers import rationalised
from gadgetlab.errors import EngineError, InputError, LimitError, NotFoundError, require_choice
from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.gadgets.target import mapped
from gadgetlab.search.constraints import (
    System,
    as_sympy,
    clear_denominators,
    context_of,
    meanings,
    reduced_generators,
)
from gadgetlab.search.engines import msolve, process, singular
from gadgetlab.search.engines.process import Limits

ENGINES = ("flint", "sympy", "singular", "msolve")
ORDERS = ("degrevlex", "lex")
FREE_VALUES = (1, -1, 2, 0)  # tried in turn for an unknown that no polynomial fixes
MAX_CHOICES = 2_000
# Well below what FLINT prints, which cannot be interrupted; no engine solves that much as fast.
TERMS_WRITTEN_PER_SECOND = 100_000


@dataclass(frozen=True, repr=False, eq=False)
class Basis(Shown):
    """What `groebner` returns: a reduced Groebner basis.

    Attributes:
        polynomials: Monic FLINT polynomials, from the least leading monomial up.
        engine: The engine that computed them.
        order: The monomial order.
        certainty: "exact", or "numerical" for msolve, which works modulo random primes.
    """

    polynomials: tuple[flint.fmpq_mpoly, ...]
    engine: str
    order: str
    certainty: str
    _system: System

    @property
    def is_trivial(self) -> bool:
        """Whether the basis is {1}, which means that the equations have no solution."""
        return any(polynomial.is_constant() for polynomial in self.polynomials)

    def to_sympy(self) -> list[sympy.Expr]:
        """Return the polynomials as SymPy expressions, with the parameters' values put in."""
        names = meanings(self._system)
        return [as_sympy(polynomial, names) for polynomial in self.polynomials]

    def gadget(self) -> Gadget:
        """Read a verified gadget off the basis, solving from the last unknown to the first.

        An unknown that is left free gets a simple value.

        Raises:
            InputError: The basis is not in the order "lex".
            NotFoundError: The basis is {1}, or no simple point was found on it.

        >>> from gadgetlab import constraints
        >>> groebner(constraints([1, 5], 0), order="lex").gadget().matrix
        Matrix([[5]])
        """
        if self.order != "lex":
            raise InputError("a gadget is read from a basis in the elimination order lex")
        problem = self._system._problem
        unknowns = problem.template.unknowns
        points = _back_substitute(self.to_sympy(), list(unknowns), {}, iter(range(MAX_CHOICES)))
        for point in points:
            matrix = problem.template.filled([point[unknown] for unknown in unknowns])
            gadget = Gadget(matrix, mapped(problem.target, rationalised), rules=problem.rules)
            if check(gadget, problem.rules):
                return replace(gadget, origin=f"read from a Groebner basis by {self.engine}")
        raise NotFoundError(
            "the basis is {1}" if self.is_trivial else "no simple point was found on it"
        )


@briefly_interrupted
def groebner(
    system: System,
    *,
    engine: str = "flint",
    order: str = "degrevlex",
    timeout: float = 60,
    memory_gb: float = 4,
) -> Basis:
    """Compute the reduced Groebner basis of a system over Q. It is {1} if no gadget exists.

    Args:
        system: The result of `constraints`. Parameters such as t become the last variables.
        engine: "flint" or "sympy", which are always there, or "singular" or "msolve". msolve works
            modulo random primes, so its basis is no proof.
        order: The monomial order: "degrevlex", or "lex", from which a gadget can be read.
        timeout: The most seconds that the engine may take.
        memory_gb: The most memory that it may use.

    Returns:
        A Basis, with its `polynomials`, `is_trivial` and `gadget()`.

    Raises:
        InputError: An argument is none of those above.
        LimitError: The time or the memory ran out.
        EngineError: The engine is missing, or failed.

    >>> from gadgetlab import Target, constraints
    >>> groebner(constraints(Target.clause(2, "pi"), 0)).is_trivial
    True
    """
    require_choice("engine", engine, ENGINES)
    require_choice("order", order, ORDERS)
    if not isinstance(system, System):
        raise InputError("groebner takes the result of `constraints`")
    limits = Limits(Deadline.of(timeout), memory_gb)
    return limits.deadline.enforce(engine, lambda: reduced_basis(system, engine, order, limits))


def reduced_basis(system: System, engine: str, order: str, limits: Limits) -> Basis:
    """Run the engine on a system."""
    polynomials = basis_polynomials(
        context_of(system).names(), reduced_generators(system), engine, order, limits
    )
    certainty = "numerical" if engine == "msolve" else "exact"
    return Basis(tuple(polynomials), engine, order, certainty, system)


def basis_polynomials(
    names: Sequence[str], ideal: Sequence[flint.fmpq_mpoly], engine: str, order: str, limits: Limits
) -> list[flint.fmpq_mpoly]:
    """Run the engine on polynomials in these names, and return its basis made monic and sorted."""
    if sum(map(len, ideal)) > TERMS_WRITTEN_PER_SECOND * (limits.deadline.left() + 0.3):
        raise LimitError(f"the equations are too long to hand to {engine} in {limits.deadline}")
    if not ideal:
        texts = []
    elif engine in ("flint", "sympy"):
        texts = _basis_in_python(engine, names, ideal, order, limits)
    else:
        texts = (singular if engine == "singular" else msolve).basis(names, ideal, order, limits)
    context = flint.fmpq_mpoly_ctx.get(names, order)
    try:
        polynomials = [flint.fmpq_mpoly(text, context) for text in texts]
    except ValueError as error:
        raise EngineError(f"cannot read what {engine} printed: {error}") from error
    monic = [p / p.leading_coefficient() for p in polynomials if p != 0]
    monic.sort(key=lambda p: (p.total_degree() if order == "degrevlex" else 0, p.monomial(0)))
    return monic


def _back_substitute(
    polynomials: list[sympy.Expr],
    unknowns: list[sympy.Symbol],
    point: Mapping[sympy.Symbol, sympy.Expr],
    budget: Iterator[int],
) -> Iterator[Mapping[sympy.Symbol, sympy.Expr]]:
    """Yield the zeros of a lexicographic basis that extend `point`, last unknown first.

    `budget` has an item for each choice that may still be made.
    """
    if next(budget, None) is None or any(not p.has(*unknowns) for p in polynomials):
        return
    if not unknowns:
        yield point
        return
    *earlier, last = unknowns
    own = [polynomial for polynomial in polynomials if not polynomial.has(*earlier)]
    choices = (
        sympy.roots(min(own, key=lambda p: sympy.degree(p, last)), last) if own else FREE_VALUES
    )
    for value in map(sympy.S, choices):
        if not sympy.denom(value).free_symbols:  # a pole in t would leave out an angle
            substituted = (sympy.expand(p.xreplace({last: value})) for p in polynomials)
            rest = [polynomial for polynomial in substituted if polynomial != 0]
            yield from _back_substitute(rest, earlier, {**point, last: value}, budget)


def _basis_in_python(
    engine: str,
    names: Sequence[str],
    ideal: Sequence[flint.fmpq_mpoly],
    order: str,
    limits: process.Limits,
) -> list[str]:
    """Return a basis by python-flint or SymPy, as text.

    FLINT ignores signals, so even these engines run in a child process, which can be killed.
    """
    job = {
        "engine": engine,
        "names": names,
        "order": order,
        "ideal": [str(clear_denominators(p)) for p in ideal],
    }
    script = Path(process.__file__).with_name("groebner_child.py")
    output = process.run(engine, [sys.executable, "-P", str(script)], json.dumps(job), limits)
    return list(process.read_answer(engine, output))

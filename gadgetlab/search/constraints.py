"""A target's equations as FLINT polynomials over Q."""

from __future__ import annotations

import json
import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import flint
import sympy

from gadgetlab._options import either
from gadgetlab._shown import Shown
from gadgetlab._work import NEVER, Deadline
from gadgetlab.algebra.numbers import rationalised, to_complex, to_text
from gadgetlab.algebra.rings import ExactRing
from gadgetlab.algebra.symbols import T
from gadgetlab.errors import InputError, LimitError, require_choice
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.target import TargetLike, distinct_values, mapped
from gadgetlab.search import algorithm_1
from gadgetlab.search.algorithm_1 import Equation
from gadgetlab.search.pattern import PatternLike
from gadgetlab.search.problem import Problem

MAX_TERMS = 5_000_000
FORMATS = ("singular", "msolve", "phcpack", "latex", "json")


@dataclass(frozen=True, repr=False, eq=False)
class System(Shown):
    """`equations` have FLINT polynomials in `unknowns` (x<row>_<column>) and `parameters`.

    A parameter is t, or stands for an irrational value. `relations` hold the minimal polynomial
    of the algebraic ones, so no engine meets anything but rational coefficients.
    """

    unknowns: tuple[str, ...]
    parameters: Mapping[str, sympy.Expr]
    equations: tuple[Equation, ...]
    relations: tuple[flint.fmpq_mpoly, ...]
    _problem: Problem

    def to_sympy(self) -> list[sympy.Expr]:
        """The left-hand sides, with the parameters' values put in."""
        return [as_sympy(equation.polynomial, self.parameters) for equation in self.equations]

    def export(self, format: str) -> str:
        """The text for "singular", "msolve", "phcpack", "latex" or "json"."""
        return export(self, format)


def constraints(
    target: TargetLike,
    inner: int,
    *,
    rules: str = "complete",
    simplify: bool = False,
    pattern: PatternLike | None = None,
    symmetric: bool = False,
) -> System:
    """The equations that a gadget with `inner` inner vertices must meet.

    `simplify` applies the paper's Laplace substitution, which keeps the ideal. Floats in the
    target are read as the decimals they print as.

    >>> constraints(1, 1).to_sympy()
    [x1_1 - 1, -t + x0_0*x1_1 + x0_1*x1_0]
    >>> constraints(8, 7)
    Traceback (most recent call last):
    gadgetlab.errors.LimitError: this system has about 1.3e+13 terms...
    """
    return build_system(Problem.of(target, inner, rules, pattern, symmetric), simplify)


def build_system(problem: Problem, simplify: bool = False, deadline: Deadline = NEVER) -> System:
    d, k, pattern = problem.target.degree, problem.inner, problem.pattern
    terms = term_count(d, k, problem.rules)
    if terms > MAX_TERMS:
        raise LimitError(
            f"this system has about {sympy.Float(terms, 2):.1e} terms, past the limit of "
            f"{MAX_TERMS:,}; `solve` and `verify` work without expanding it"
        )
    target = mapped(problem.target, rationalised)
    constants = [*distinct_values(target), *pattern.pinned.values()]
    ring = ExactRing(constants)
    parameters = {"t" if atom == T else f"c{n}": atom for n, atom in enumerate(ring.free)}
    if ring.field.degree > 1:
        parameters["w"] = ring.field.generator
    unknowns = tuple(f"x{row}_{column}" for row, column in pattern.free_positions)
    context = flint.fmpq_mpoly_ctx.get((*unknowns, *parameters) or ("unused",), "degrevlex")
    generators = context.gens()

    def imported(polynomial: flint.fmpq_mpoly) -> flint.fmpq_mpoly:
        images = [*generators[len(unknowns) :], context.constant(0)][: len(ring.free) + 1]
        return polynomial.compose(*images, ctx=context)

    def constant(value: sympy.Expr | flint.fmpq_mpoly) -> flint.fmpq_mpoly:
        if isinstance(value, flint.fmpq_mpoly):
            return value
        above, below = ring.fraction(value)
        if below != 1:
            raise InputError(f"{value} divides by a symbol; multiply the target through by it")
        return imported(ring.polynomial(above))

    matrix = [
        [constant(entry) for entry in row] for row in pattern.filled(generators[: len(unknowns)])
    ]
    values = [constant(value) for value in target.values]
    per = algorithm_1.shared_permanents(matrix, context.constant(1), deadline)
    equations = algorithm_1.equations(problem.rules, d, k, values, per)
    if simplify:
        equations = algorithm_1.substitute_minors(equations, matrix, d, values, per)
    return System(
        unknowns, parameters, tuple(equations), tuple(map(imported, ring.relations)), problem
    )


def can_be_written(problem: Problem) -> bool:
    """As polynomials, which takes that no value divides by a symbol, or by a number such as pi."""
    values = map(rationalised, distinct_values(problem.target))
    ring = ExactRing(constants := [*values, *problem.pattern.pinned.values()])
    return all(ring.fraction(value)[1] == 1 for value in constants)


def term_count(d: int, k: int, rules: Rules) -> int:
    return sum(rules.number(d, size) * math.factorial(size + k) for size in range(d + 1))


def generators(system: System) -> list[flint.fmpq_mpoly]:
    """What an engine gets: the distinct nonzero polynomials, with the relations."""
    polynomials = [*system.relations, *(equation.polynomial for equation in system.equations)]
    distinct: list[flint.fmpq_mpoly] = []
    for polynomial in polynomials:
        if polynomial != 0 and polynomial not in distinct:
            distinct.append(polynomial)
    return distinct


def context_of(system: System) -> flint.fmpq_mpoly_ctx:
    return system.equations[0].polynomial.context()


def as_sympy(polynomial: flint.fmpq_mpoly, values: Mapping[str, sympy.Expr]) -> sympy.Expr:
    names: Sequence[str] = polynomial.context().names()
    meanings = [values.get(name, sympy.Symbol(name)) for name in names]
    return sympy.Add(
        *(
            sympy.Mul(
                sympy.Rational(int(coefficient.p), int(coefficient.q)),
                *(
                    meaning ** int(power)
                    for meaning, power in zip(meanings, powers, strict=True)
                    if power
                ),
            )
            for powers, coefficient in polynomial.terms()
        )
    )


def export(system: System, format: str) -> str:
    require_choice("format", format, FORMATS)
    names = context_of(system).names()
    if format == "singular":
        return singular_ideal(names, generators(system), "degrevlex")
    if format == "msolve":
        return msolve_input(names, generators(system))
    if format == "phcpack":
        return _phcpack(system)
    if format == "latex":
        lines = (f"  0 &= {expression_latex(side)}" for side in system.to_sympy())
        return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}\n"
    return json.dumps(system_record(system), indent=2) + "\n"


def equation_texts(system: System) -> list[str]:
    """As SymPy reads them. FLINT's printer is used because it is a hundred times faster."""
    values = {
        name: f"({to_text(value)})" for name, value in system.parameters.items() if value != T
    }
    texts = (str(equation.polynomial).replace("^", "**") for equation in system.equations)
    return [re.sub(r"\b(?:w|c\d+)\b", lambda match: values[match[0]], text) for text in texts]


def system_record(system: System) -> dict[str, object]:
    return {
        "unknowns": list(system.unknowns),
        "equations": equation_texts(system),
        "ports": [{"rows": e.rows, "columns": e.columns} for e in system.equations],
    }


def expression_latex(side: sympy.Expr) -> str:
    names = {
        s: "x_{" + s.name[1:].replace("_", ",") + "}" for s in side.free_symbols if "_" in s.name
    }
    return str(sympy.latex(side, symbol_names=names))


def clear_denominators(polynomial: flint.fmpq_mpoly) -> flint.fmpq_mpoly:
    return polynomial * math.lcm(*(int(coefficient.q) for coefficient in polynomial.coeffs()))


def singular_ideal(
    names: Sequence[str], polynomials: Sequence[flint.fmpq_mpoly], order: str
) -> str:
    ordering = {"degrevlex": "dp", "lex": "lp"}[order]
    ideal = ",\n  ".join(map(str, polynomials)) or "0"
    return f"ring R = 0, ({', '.join(names)}), {ordering};\nideal J =\n  {ideal};\n"


def msolve_input(names: Sequence[str], polynomials: Sequence[flint.fmpq_mpoly]) -> str:
    """msolve misreads fractions after a name, repeated monomials and zero; FLINT prints none."""
    lines = [str(clear_denominators(polynomial)).replace(" ", "") for polynomial in polynomials]
    return f"{','.join(names)}\n0\n" + ",\n".join(lines) + "\n"


def numeric_terms(
    polynomial: flint.fmpq_mpoly, values: Mapping[str, complex]
) -> dict[str, complex]:
    """Monomial text to coefficient, once `values` are put in for some of the names."""
    names = polynomial.context().names()
    terms: dict[str, complex] = defaultdict(complex)
    for powers, coefficient in polynomial.terms():
        used = [(name, int(power)) for name, power in zip(names, powers, strict=True) if power]
        monomial = "".join(f"*{name}" * power for name, power in used if name not in values)
        terms[monomial] += float(coefficient) * math.prod(
            values[n] ** p for n, p in used if n in values
        )
    return terms


def phcpack_polynomial(terms: Mapping[str, complex]) -> str:
    return (
        " + ".join(f"({c.real:.17E}{c.imag:+.17E}*i){monomial}" for monomial, c in terms.items())
        + ";"
    )


def _phcpack(system: System) -> str:
    if any(value.free_symbols for value in system.parameters.values()):
        angle = either("--theta", "an angle, as in Target.clause(3, 'pi')")
        raise InputError(f"PHCpack works with numbers: give {angle}, or values without t")
    values = {name: to_complex(value) for name, value in system.parameters.items()}
    polynomials = [e.polynomial for e in system.equations if e.polynomial != 0]
    lines = [phcpack_polynomial(numeric_terms(polynomial, values)) for polynomial in polynomials]
    used = {name for line in lines for name in re.findall(r"x\d+_\d+", line)}
    return f"{len(lines)} {len(used)}\n" + "\n".join(lines) + "\n"

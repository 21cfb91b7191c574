"""`constraints`: a target's equations as FLINT polynomials, and their text for other programs.

The equations themselves are written by `algorithm_1.py`.
"""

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
from gadgetlab.search.problem import Problem
from gadgetlab.search.template_input import PatternLike

MAX_TERMS = 5_000_000
FORMATS = ("singular", "msolve", "phcpack", "latex", "json")


@dataclass(frozen=True, repr=False, eq=False)
class System(Shown):
    """What `constraints` returns: a gadget's equations, as FLINT polynomials over Q.

    Attributes:
        unknowns: The names x<row>_<column> of the free entries.
        parameters: The other names, each with what it stands for: t, or an irrational value.
        equations: For each condition, its kept `rows` and `columns`, and the `polynomial` that
            must be zero.
        relations: The minimal polynomial of the algebraic parameter, if there is one. So no engine
            meets anything but rational coefficients.
    """

    unknowns: tuple[str, ...]
    parameters: Mapping[str, sympy.Expr]
    equations: tuple[Equation, ...]
    relations: tuple[flint.fmpq_mpoly, ...]
    _problem: Problem

    def to_sympy(self) -> list[sympy.Expr]:
        """Return the polynomials as SymPy expressions, with the parameters' values put in."""
        return [as_sympy(equation.polynomial, self.parameters) for equation in self.equations]

    def export(self, format: str) -> str:
        """Return the system as the text that another program reads.

        Args:
            format: "singular", "msolve", "phcpack", "latex" or "json".

        Raises:
            InputError: The format is unknown, or it is "phcpack" and the target has symbols.

        >>> print(constraints(1, 0).export("msolve"))
        x0_0,t
        0
        x0_0-t
        """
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
    """Write the polynomial equations that a gadget with `inner` inner vertices must meet.

    Under the paper's rules this is Algorithm 1 of arXiv:2408.08857.

    Args:
        target: A table of values such as [1, 1, 1, -1], a formula such as "a | b", a clause's
            degree, the path of a table, or a Target. Floats are read as the decimals they print as.
        inner: The number k of inner vertices.
        rules: Which crossings must be zero: "table", "paper", "complete" or "heralded".
        simplify: Apply the paper's Laplace substitution, which keeps the ideal.
        pattern: Pinned entries: {(row, column): value}, or a matrix with None where free.
        symmetric: Take one unknown for each entry and its mirror image.

    Returns:
        A System, for `groebner`, or for other programs by its `to_sympy` and `export`.

    Raises:
        InputError: An argument cannot be read, or a value divides by a symbol.
        LimitError: The equations would have more than five million terms.

    >>> constraints(1, 1).to_sympy()
    [x1_1 - 1, -t + x0_0*x1_1 + x0_1*x1_0]
    >>> constraints(8, 7)
    Traceback (most recent call last):
    gadgetlab.errors.LimitError: this system has about 1.3e+13 terms...
    """
    return build_system(Problem.of(target, inner, rules, pattern, symmetric), simplify)


def build_system(problem: Problem, simplify: bool = False, deadline: Deadline = NEVER) -> System:
    """Return the problem's equations. Raise LimitError if they have too many terms."""
    d, k, template = problem.target.degree, problem.inner, problem.template
    terms = term_count(d, k, problem.rules)
    if terms > MAX_TERMS:
        raise LimitError(
            f"this system has about {sympy.Float(terms, 2):.1e} terms, past the limit of "
            f"{MAX_TERMS:,}; `solve` and `verify` work without expanding it"
        )
    target = mapped(problem.target, rationalised)
    constants = [*distinct_values(target), *template.pinned.values()]
    ring = ExactRing(constants)
    parameters = {"t" if atom == T else f"c{n}": atom for n, atom in enumerate(ring.free)}
    if ring.field.degree > 1:
        parameters["w"] = ring.field.generator
    unknowns = tuple(f"x{row}_{column}" for row, column in template.free_positions)
    context = flint.fmpq_mpoly_ctx.get((*unknowns, *parameters) or ("unused",), "degrevlex")
    generators = context.gens()

    def imported(polynomial: flint.fmpq_mpoly) -> flint.fmpq_mpoly:
        """Move a polynomial from the ring to the system, where w is 0 if there is no field."""
        images = list(generators[len(unknowns) : len(unknowns) + len(parameters)])
        if "w" not in parameters:
            images.append(context.constant(0))
        return polynomial.compose(*images, ctx=context)

    def constant(value: sympy.Expr | flint.fmpq_mpoly) -> flint.fmpq_mpoly:
        if isinstance(value, flint.fmpq_mpoly):
            return value
        above, below = ring.fraction(value)
        if below != 1:
            raise InputError(f"{value} divides by a symbol; multiply the target through by it")
        return imported(ring.polynomial(above))

    matrix = [
        [constant(entry) for entry in row] for row in template.filled(generators[: len(unknowns)])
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
    """Return whether the equations are polynomials: no value divides by a symbol, or by pi."""
    values = map(rationalised, distinct_values(problem.target))
    constants = [*values, *problem.template.pinned.values()]
    ring = ExactRing(constants)
    return all(ring.fraction(value)[1] == 1 for value in constants)


def term_count(d: int, k: int, rules: Rules) -> int:
    """Return the number of terms in all the permanents, for d ports and k inner vertices."""
    return sum(rules.number(d, size) * math.factorial(size + k) for size in range(d + 1))


def generators(system: System) -> list[flint.fmpq_mpoly]:
    """Return what an engine gets: the relations and the distinct nonzero polynomials."""
    polynomials = [*system.relations, *(equation.polynomial for equation in system.equations)]
    distinct: list[flint.fmpq_mpoly] = []
    for polynomial in polynomials:
        if polynomial != 0 and polynomial not in distinct:
            distinct.append(polynomial)
    return distinct


def context_of(system: System) -> flint.fmpq_mpoly_ctx:
    """Return FLINT's ring of the system's polynomials."""
    return system.equations[0].polynomial.context()


def as_sympy(polynomial: flint.fmpq_mpoly, values: Mapping[str, sympy.Expr]) -> sympy.Expr:
    """Return the polynomial in SymPy, with `values` put in for the names that have one."""
    names: Sequence[str] = polynomial.context().names()
    meanings = [values.get(name, sympy.Symbol(name)) for name in names]
    terms = []
    for powers, coefficient in polynomial.terms():
        pairs = zip(meanings, powers, strict=True)
        factors = [meaning ** int(power) for meaning, power in pairs if power]
        terms.append(sympy.Mul(sympy.Rational(int(coefficient.p), int(coefficient.q)), *factors))
    return sympy.Add(*terms)


def export(system: System, format: str) -> str:
    """Return the system as text in one of FORMATS."""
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
    """Return the equations as text that SymPy reads.

    FLINT's printer is used, because it is a hundred times faster than SymPy's.
    """
    values = {
        name: f"({to_text(value)})" for name, value in system.parameters.items() if value != T
    }
    texts = (str(equation.polynomial).replace("^", "**") for equation in system.equations)
    return [re.sub(r"\b(?:w|c\d+)\b", lambda match: values[match[0]], text) for text in texts]


def system_record(system: System) -> dict[str, object]:
    """Return the system as the fields of its JSON form."""
    return {
        "unknowns": list(system.unknowns),
        "equations": equation_texts(system),
        "ports": [{"rows": e.rows, "columns": e.columns} for e in system.equations],
    }


def expression_latex(side: sympy.Expr) -> str:
    """Return the expression in LaTeX, with an unknown such as x0_1 written x_{0,1}."""
    names = {
        s: "x_{" + s.name[1:].replace("_", ",") + "}" for s in side.free_symbols if "_" in s.name
    }
    return str(sympy.latex(side, symbol_names=names))


def clear_denominators(polynomial: flint.fmpq_mpoly) -> flint.fmpq_mpoly:
    """Return the polynomial times the least common denominator of its coefficients."""
    return polynomial * math.lcm(*(int(coefficient.q) for coefficient in polynomial.coeffs()))


def singular_ideal(
    names: Sequence[str], polynomials: Sequence[flint.fmpq_mpoly], order: str
) -> str:
    """Return the Singular commands that define the ring R and the ideal J."""
    ordering = {"degrevlex": "dp", "lex": "lp"}[order]
    ideal = ",\n  ".join(map(str, polynomials)) or "0"
    return f"ring R = 0, ({', '.join(names)}), {ordering};\nideal J =\n  {ideal};\n"


def msolve_input(names: Sequence[str], polynomials: Sequence[flint.fmpq_mpoly]) -> str:
    """Return the text of an input file for msolve.

    msolve misreads fractions after a name, repeated monomials and zero; FLINT prints none.
    """
    lines = [str(clear_denominators(polynomial)).replace(" ", "") for polynomial in polynomials]
    return f"{','.join(names)}\n0\n" + ",\n".join(lines) + "\n"


def numeric_terms(
    polynomial: flint.fmpq_mpoly, values: Mapping[str, complex]
) -> dict[str, complex]:
    """Put in `values` for some names, and return each monomial's text with its coefficient."""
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
    """Return a polynomial in PHCpack's syntax, from the result of `numeric_terms`."""
    return (
        " + ".join(f"({c.real:.17E}{c.imag:+.17E}*i){monomial}" for monomial, c in terms.items())
        + ";"
    )


def _phcpack(system: System) -> str:
    """Return the text of an input file for PHCpack, which takes no symbols."""
    if any(value.free_symbols for value in system.parameters.values()):
        angle = either("--theta", "an angle, as in Target.clause(3, 'pi')")
        raise InputError(f"PHCpack works with numbers: give {angle}, or values without t")
    values = {name: to_complex(value) for name, value in system.parameters.items()}
    polynomials = [e.polynomial for e in system.equations if e.polynomial != 0]
    lines = [phcpack_polynomial(numeric_terms(polynomial, values)) for polynomial in polynomials]
    used = {name for line in lines for name in re.findall(r"x\d+_\d+", line)}
    return f"{len(lines)} {len(used)}\n" + "\n".join(lines) + "\n"

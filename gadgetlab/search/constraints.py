"""`constraints`: a target's equations as FLINT polynomials, and their text for other programs.

The equations themselves are written by `algorithm_1.py`.
"""

from __future__ import annotations

import json
import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import flint
import sympy

from gadgetlab._options import either
from gadgetlab._shown import Shown
from gadgetlab._work import NEVER, Deadline
from gadgetlab.algebra.numbers import rationalised, to_complex, to_text
from gadgetlab.algebra.rings import ExactRing
from gadgetlab.algebra.symbols import T
from gadgetlab.errors import InputError, LimitError, require_choice
from gadgetlab.gadgets.reduced_system import MOST_CONDITIONS, independent_polynomials
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.target import TargetLike, distinct_values, mapped
from gadgetlab.search import algorithm_1
from gadgetlab.search.algorithm_1 import Equation
from gadgetlab.search.problem import Problem
from gadgetlab.search.template import Template
from gadgetlab.search.template_input import PatternLike, TemplateLike

MAX_TERMS = 5_000_000
FEW_UNKNOWNS = 64
FORMATS = ("singular", "msolve", "phcpack", "latex", "json")


@dataclass(frozen=True, repr=False, eq=False)
class System(Shown):
    """What `constraints` returns: a gadget's equations, as FLINT polynomials over Q.

    Attributes:
        unknowns: The names of the unknowns: the template's, and else x<row>_<column>. They are the
            first variables of the polynomials, where one that ties entries is called u<number>.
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
    _entries: tuple[flint.fmpq_mpoly, ...]  # of the template, by rows

    def to_sympy(self) -> list[sympy.Expr]:
        """Return the polynomials as SymPy expressions, with the parameters' values put in."""
        names = meanings(self)
        return [as_sympy(equation.polynomial, names) for equation in self.equations]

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
    inner: int | None = None,
    *,
    template: TemplateLike | None = None,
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
        template: The matrix's shape, in place of `inner`, as in "[a b c; b a c; c c 1]". Names
            other than the target's symbols are unknowns, and so is each "?".
        rules: Which crossings must be zero: "table", "paper", "complete" or "heralded".
        simplify: Apply the paper's Laplace substitution, which keeps the ideal.
        pattern: Pins and ties: {(row, column): entry}, or a matrix with None where free.
        symmetric: Take one unknown for each entry and its mirror image.

    Returns:
        A System, for `groebner`, or for other programs by its `to_sympy` and `export`.

    Raises:
        InputError: An argument cannot be read, or a value divides by a symbol.
        LimitError: The equations would have more than five million terms.

    >>> constraints(1, 1).to_sympy()
    [x1_1 - 1, -t + x0_0*x1_1 + x0_1*x1_0]
    >>> constraints([1, 5], template="[a b; b 1]").to_sympy()
    [0, a + b**2 - 5]
    """
    problem = Problem.of(target, inner, rules, pattern, symmetric, template=template)
    system = build_system(problem, simplify)
    return replace(system, unknowns=tuple(unknown.name for unknown in problem.template.unknowns))


def build_system(problem: Problem, simplify: bool = False, deadline: Deadline = NEVER) -> System:
    """Return the problem's equations, in names that are made up here and so fit for an engine.

    Raises LimitError if they have too many terms.
    """
    d, k, template = problem.target.degree, problem.inner, problem.template
    terms = term_count(d, k, problem.rules)
    # Pins and ties may leave far fewer terms, which are then counted as they are written.
    may_be_short = template.stated and problem.rules.number(d) <= MOST_CONDITIONS
    if terms > MAX_TERMS and not (may_be_short and len(template.unknowns) <= FEW_UNKNOWNS):
        raise LimitError(
            f"this system has about {sympy.Float(terms, 2):.1e} terms, past the limit of "
            f"{MAX_TERMS:,}; `solve` and `verify` work without expanding it"
        )
    target = mapped(problem.target, rationalised)
    ring = ExactRing([*distinct_values(target), *template.stated.values()])
    atoms = [atom for atom in ring.free if atom not in template.shared]
    parameters = {"t" if atom == T else f"c{n}": atom for n, atom in enumerate(atoms)}
    if ring.field.degree > 1:
        parameters["w"] = ring.field.generator
    unknowns = _made_up_names(template)
    context = flint.fmpq_mpoly_ctx.get((*unknowns, *parameters) or ("unused",), "degrevlex")
    variables = dict(zip((*template.unknowns, *atoms), context.gens(), strict=False))
    alpha = context.gens()[-1] if "w" in parameters else context.constant(0)

    def imported(polynomial: flint.fmpq_mpoly) -> flint.fmpq_mpoly:
        """Move a polynomial from the ring to the system."""
        return polynomial.compose(*(variables[atom] for atom in ring.free), alpha, ctx=context)

    def written(value: sympy.Expr) -> flint.fmpq_mpoly:
        if value in variables and value.is_Symbol:
            return variables[value]
        above, below = ring.fraction(value)
        if below != 1:
            if value in template.stated.values():
                raise InputError(
                    f"the entry {value} divides by a symbol; write an unknown in its place"
                )
            raise InputError(f"{value} divides by a symbol; multiply the target through by it")
        return imported(ring.polynomial(above))

    matrix = [[written(entry) for entry in row] for row in template.entries]
    values = [written(value) for value in target.values]
    most = MAX_TERMS if terms > MAX_TERMS or template.tied else math.inf
    per = algorithm_1.shared_permanents(matrix, context.constant(1), deadline, most)
    equations = algorithm_1.equations(problem.rules, d, k, values, per)
    if simplify:
        equations = algorithm_1.substitute_minors(equations, matrix, d, values, per)
    relations = tuple(map(imported, ring.relations))
    entries = tuple(entry for row in matrix for entry in row)
    return System(unknowns, parameters, tuple(equations), relations, problem, entries)


def _made_up_names(template: Template) -> tuple[str, ...]:
    """Name each unknown: x<row>_<column> for a free entry, and else u<number>."""
    free = {template.entries[place]: place for place in template.free_positions}
    return tuple(
        "x{}_{}".format(*free[unknown]) if unknown in free else f"u{number}"
        for number, unknown in enumerate(template.unknowns)
    )


def meanings(system: System) -> dict[str, sympy.Expr]:
    """Return what each variable of the polynomials is to the user: an unknown, or a value."""
    unknowns = zip(context_of(system).names(), system._problem.template.unknowns, strict=False)
    return {**dict(unknowns), **system.parameters}


def can_be_written(problem: Problem) -> bool:
    """Return whether the equations are polynomials: no value divides by a symbol, or by pi."""
    values = map(rationalised, distinct_values(problem.target))
    constants = [*values, *problem.template.stated.values()]
    ring = ExactRing(constants)
    return all(ring.fraction(value)[1] == 1 for value in constants)


def term_count(d: int, k: int, rules: Rules) -> int:
    """Return the number of terms in all the permanents, for d ports and k inner vertices."""
    return sum(rules.number(d, size) * math.factorial(size + k) for size in range(d + 1))


def generators(system: System) -> list[flint.fmpq_mpoly]:
    """Return the relations and the distinct nonzero polynomials, as certificates number them."""
    polynomials = [*system.relations, *(equation.polynomial for equation in system.equations)]
    distinct: list[flint.fmpq_mpoly] = []
    for polynomial in polynomials:
        if polynomial != 0 and polynomial not in distinct:
            distinct.append(polynomial)
    return distinct


def reduced_generators(system: System) -> list[flint.fmpq_mpoly]:
    """Return what an engine gets: the generators that do not depend linearly on earlier ones."""
    polynomials = [*system.relations, *(equation.polynomial for equation in system.equations)]
    return [polynomials[place] for place in independent_polynomials(polynomials)]


def independent_equations(system: System) -> list[int]:
    """List the places of the equations that are not zero, nor a combination of earlier ones."""
    return independent_polynomials([equation.polynomial for equation in system.equations])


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
    values = {name: str(unknown) for name, unknown in meanings(system).items()}
    values |= {name: f"({to_text(v)})" for name, v in system.parameters.items() if v != T}
    texts = (str(equation.polynomial).replace("^", "**") for equation in system.equations)
    pattern = r"\b(?:w|[cu]\d+)\b"
    if system._problem.template.names:  # which is slower, as it matches every factor
        pattern += r"|\bx\d+_\d+"
    return [re.sub(pattern, lambda match: values[match[0]], text) for text in texts]


def system_record(system: System) -> dict[str, object]:
    """Return the system as the fields of its JSON form."""
    return {
        "unknowns": list(system.unknowns),
        "equations": equation_texts(system),
        "ports": [{"rows": e.rows, "columns": e.columns} for e in system.equations],
        "independent": independent_equations(system),
    }


def expression_latex(side: sympy.Expr) -> str:
    """Return the expression in LaTeX, with an unknown such as x0_1 written x_{0,1}."""
    entries = (symbol for symbol in side.free_symbols if re.fullmatch(r"x\d+_\d+", symbol.name))
    names = {symbol: "x_{" + symbol.name[1:].replace("_", ",") + "}" for symbol in entries}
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
    used = {name for line in lines for name in re.findall(r"x\d+_\d+|u\d+", line)}
    return f"{len(lines)} {len(used)}\n" + "\n".join(lines) + "\n"

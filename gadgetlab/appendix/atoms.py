"""The numbers of a claim: its field and its atoms, which let check.py read them as text."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import combinations

import flint
import sympy

from gadgetlab.algebra.balls import ball, half_turns
from gadgetlab.algebra.fields import NumberField, principal_root
from gadgetlab.algebra.numbers import to_text
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.appendix.check import BITS
from gadgetlab.errors import LimitError

FUNCTIONS = (sympy.exp, sympy.log, sympy.cos, sympy.sin, sympy.tan)
DIGITS = 12
# check.py sees no relation between roots that are left out of the field, so more work is worth it.
EXTENSION_BITS = 20_000


class Numbers:
    """One field Q(alpha) for some expressions, and their other atoms, innermost first."""

    def __init__(
        self, expressions: Iterable[sympy.Expr], unknowns: Iterable[sympy.Symbol] = ()
    ) -> None:
        expressions = list(dict.fromkeys(expressions))
        self._atoms: dict[sympy.Expr, None] = {}
        for expression in expressions:
            self._collect(expression)
        for unknown in unknowns:  # a box names them itself
            self._atoms.pop(unknown, None)
        numbers = [atom for atom in self._atoms if not atom.free_symbols]
        self._field = NumberField(numbers, most_bits=EXTENSION_BITS)
        taken = {symbol.name for atom in self._atoms for symbol in atom.free_symbols}
        names = ("alpha", *(f"alpha{n}" for n in range(len(taken))))
        self.alpha = sympy.Symbol(next(name for name in names if name not in taken))
        self._in_alpha = {
            atom: self._polynomial(image) for atom, image in self._field.images.items()
        }
        self._nameless = {a: self._rewritten(a) for a in self._atoms if self._is_nameless(a)}

    def _collect(self, expression: sympy.Expr) -> None:
        """Add the expression's atoms, or raise LimitError for one that check.py cannot read."""
        if expression.is_Number:
            return
        if (turns := half_turns(expression)) is not None:
            root = sympy.Pow(-1, sympy.Rational(1, turns.q), evaluate=False)
            self._atoms |= {root: None, expression: None}
        elif expression.is_Atom or isinstance(expression, sympy.CRootOf):
            self._atoms[expression] = None
        elif expression.is_Add or expression.is_Mul or isinstance(expression, FUNCTIONS):
            for argument in expression.args:
                self._collect(argument)
            if isinstance(expression, FUNCTIONS):
                self._atoms[expression] = None
        elif expression.is_Pow and expression.exp.is_Rational:
            self._collect(expression.base)
            if not expression.exp.is_Integer:
                self._atoms[principal_root(expression)] = None
        else:
            raise LimitError(f"no proof is written: check.py cannot read {expression!s:.60}")

    def _is_nameless(self, atom: sympy.Expr) -> bool:
        """Whether check.py cannot tell which root is meant, so that it is written in alpha.

        That is so for a CRootOf, and for a root of a number whose ball meets the branch cut.
        """
        if not (atom.is_Pow and atom in self._in_alpha) or atom.base.is_Rational:
            return isinstance(atom, sympy.CRootOf)
        with ball_precision(BITS):
            base = ball(atom.base)
            return bool(base.imag.contains(0) and not base.real > 0)

    def _rewritten(self, atom: sympy.Expr) -> sympy.Expr:
        if atom not in self._in_alpha:
            raise LimitError("no proof is written: the numbers span too large a field")
        return self._in_alpha[atom]

    def _polynomial(self, element: flint.fmpq_poly) -> sympy.Expr:
        terms = enumerate(element.coeffs())
        return sympy.Add(*(sympy.Rational(int(c.p), int(c.q)) * self.alpha**n for n, c in terms))

    def written(self, expression: sympy.Expr) -> sympy.Expr:
        """Return the expression as the claim and the appendix have it."""
        if not self._nameless or expression.is_Number:
            return expression
        if (element := self._field.element(expression)) is not None:
            return self._polynomial(element)
        powers = (p for p in expression.atoms(sympy.Pow) if p.exp.is_Rational and p.exp.q > 1)
        roots = {power: self._nameless.get(principal_root(power)) for power in powers}
        changes = {power: root**power.exp.p for power, root in roots.items() if root is not None}
        return expression.xreplace(self._nameless | changes)

    def text(self, expression: sympy.Expr) -> str:
        """Return the expression as text that check.py reads."""
        return to_text(self.written(expression))

    @property
    def minimal_polynomial(self) -> sympy.Expr | None:
        """That of alpha, if `written` ever uses alpha."""
        return self._polynomial(self._field.modulus) if self._nameless else None

    def record(self) -> dict[str, object]:
        """Return the claim's keys `field` and `atoms`."""
        atoms: list[dict[str, object]] = []
        for atom in self._atoms:
            if atom in self._nameless:
                continue
            if atom.is_Pow:
                if half_turns(atom) is None or atom.exp.p == 1:
                    value = to_text(self._in_alpha[atom]) if atom in self._in_alpha else None
                    atoms.append({"of": self.text(atom.base), "order": atom.exp.q, "value": value})
            elif half_turns(atom) is None:
                atoms.append({"text": self.text(atom)})
        return {"field": self._field_record(), "atoms": atoms}

    def _field_record(self) -> dict[str, object]:
        """Return alpha's minimal polynomial, and a disc that holds no other root of it."""
        modulus, digits = self._field.modulus, DIGITS
        with ball_precision(BITS):
            roots = [root for root, _ in modulus.complex_roots()]
            while any(
                abs(a - b) < flint.arb(10) ** (1 - digits) for a, b in combinations(roots, 2)
            ):
                digits += 1
            alpha = ball(self._field.generator) * 10**digits
            steps = [(x.mid() + 0.5).floor().unique_fmpz() for x in (alpha.real, alpha.imag)]
        return {
            "name": self.alpha.name,
            "polynomial": list(map(str, modulus.coeffs())),
            "near": [str(Fraction(int(step), 10**digits)) for step in steps],
            "radius": f"1/{10**digits}",
        }

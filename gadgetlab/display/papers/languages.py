"""A matrix as Mathematica, Julia or NumPy text, which `read_matrix` reads back."""

import keyword
import math
import re
import warnings
from contextlib import suppress

import sympy
from sympy.printing.precedence import PRECEDENCE
from sympy.printing.str import StrPrinter

from gadgetlab.algebra.balls import nearest_complex
from gadgetlab.algebra.numbers import rationalised, to_sympy, to_text
from gadgetlab.display.claim_wording import modulus_text, wording_of
from gadgetlab.display.subjects import HasMatrix, gadget_or_bare
from gadgetlab.errors import GadgetlabWarning, InputError, require_choice
from gadgetlab.gadgets.gadget import Gadget, rounded_places
from gadgetlab.text.expressions import FUNCTIONS, ExpressionReader


class _Language(StrPrinter):  # type: ignore[misc]
    """SymPy's own printers write forms that `read_matrix` does not take, such as `.*`."""

    title: str
    call: str  # of a function, from its name and its argument
    comment: str
    unit: str
    pi: str
    power = "^"
    has_only_doubles = True  # for a decimal that is written plainly
    complex_zero = ""  # added to a radicand, so that a negative one has its principal root
    names = r"[A-Za-z]\w*"
    reserved: frozenset[str]

    def matrix(self, rows: list[list[str]]) -> str:
        raise NotImplementedError

    def entry(self, entry: sympy.Expr) -> str:
        return str(self.doprint(entry))

    def _applied(self, name: str, argument: str) -> str:
        return self.call.format(name=name, Name=name.title(), argument=argument)

    def _widened(self, argument: sympy.Expr) -> str:
        """NumPy also has no functions of integers past 64 bits, unless they are complex."""
        plain = argument.is_positive and not (argument.is_Integer and argument >= 2**63)
        return str(self._print(argument)) + self.complex_zero * (not plain)

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        name: str = symbol.name
        if re.fullmatch(self.names, name, re.ASCII) and name not in self.reserved:
            with suppress(InputError):
                if ExpressionReader().read(name) == sympy.Symbol(name):
                    return name
        raise InputError(f"{name!r} cannot name a symbol in {self.title}; rename it")

    def _print_Function(self, function: sympy.Expr) -> str:
        name, argument = type(function).__name__, function.args[0]
        if name not in FUNCTIONS:
            raise InputError(f"the function {name!r} cannot be exported")
        inside = self._widened(argument) if name == "log" else self._print(argument)
        return self._applied(name, inside)

    def _print_Pow(self, power: sympy.Pow, rational: bool = False) -> str:
        base, exponent = power.args
        if exponent.is_Rational and exponent < 0:
            positive = sympy.Pow(base, -exponent, evaluate=False) if exponent != -1 else base
            return f"1/{self.parenthesize(positive, PRECEDENCE['Mul'])}"
        if exponent is sympy.S.Half:
            return self._applied("sqrt", self._widened(base))
        if exponent.is_Integer or base.is_positive:
            text = self.parenthesize(base, PRECEDENCE["Pow"])
        else:
            text = f"({self._widened(base)})"
        return f"{text}{self.power}{self.parenthesize(exponent, PRECEDENCE['Pow'])}"

    def _print_Float(self, number: sympy.Expr) -> str:
        return to_text(number)

    _print_Integer = _print_Rational = _print_Float

    def _print_ImaginaryUnit(self, _: sympy.Expr) -> str:
        return self.unit

    def _print_Pi(self, _: sympy.Expr) -> str:
        return self.pi

    def _print_Exp1(self, _: sympy.Expr) -> str:
        return self._applied("exp", "1")


class _Mathematica(_Language):
    title, call, comment, unit, pi = "Mathematica", "{Name}[{argument}]", "(* {} *)", "I", "Pi"
    names = r"[a-z][A-Za-z\d]*|[ABFGHJLMP-Z]|[A-Z]\d+"  # most capitalised names are built in
    reserved = frozenset()
    has_only_doubles = False

    def _print_Float(self, number: sympy.Expr) -> str:
        digits, _, exponent = to_text(number).partition("e")
        return digits + "." * ("." not in digits) + (f"*^{int(exponent)}" if exponent else "")

    def matrix(self, rows: list[list[str]]) -> str:
        return "{" + ",\n ".join("{" + ", ".join(row) + "}" for row in rows) + "}"


class _Julia(_Language):
    title, call, comment, unit, pi = "Julia", "{name}({argument})", "# {}", "im", "pi"
    complex_zero = " + 0im"
    reserved = frozenset(
        re.findall(
            r"\w+",
            "baremodule begin break catch const continue do else elseif end export false finally "
            "for function global if import let local macro module quote return struct true try "
            "using while",
        )
    )

    def _print_Rational(self, number: sympy.Expr) -> str:
        return to_text(number).replace("/", "//")

    def entry(self, entry: sympy.Expr) -> str:
        return super().entry(entry).replace(" ", "")  # a space would start the next entry

    def matrix(self, rows: list[list[str]]) -> str:
        return "[" + ";\n ".join(map(" ".join, rows)) + ";;" * (len(rows) == 1) + "]"


class _NumPy(_Language):
    title, call, comment, unit, pi = "NumPy", "np.{name}({argument})", "# {}", "1j", "np.pi"
    power, complex_zero = "**", " + 0j"
    reserved = frozenset([*keyword.kwlist, "np"])

    def entry(self, entry: sympy.Expr) -> str:
        return re.sub(r"(?<![\w.*/])(\d[\d.]*)\*1j", r"\1j", super().entry(entry))

    def matrix(self, rows: list[list[str]]) -> str:
        return "np.array([\n" + "".join(f"    [{', '.join(row)}],\n" for row in rows) + "])"


LANGUAGES: dict[str, type[_Language]] = {
    "mathematica": _Mathematica,
    "julia": _Julia,
    "numpy": _NumPy,
}


def _in_decimals(entry: sympy.Expr) -> sympy.Expr:
    """Unchanged, unless it holds a root that is known only by its polynomial."""
    decimals = {root: to_sympy(nearest_complex(root)) for root in entry.atoms(sympy.CRootOf)}
    return entry.xreplace(decimals).evalf(15).expand() if decimals else entry


def _outgrows_a_double(number: sympy.Float) -> bool:
    written = rationalised(number)
    return (
        not math.isfinite(double := float(written)) or rationalised(sympy.Float(double)) != written
    )


def export_matrix(value: HasMatrix, format: str) -> str:
    """The matrix as text in the `format` "mathematica", "julia" or "numpy".

    `value` is a gadget, a matrix, a result that holds a gadget, or a name, a path or pasted text.
    A root that is known only by its polynomial is written as a decimal, with a warning.

    >>> print(export_matrix("[1/2 sqrt(2); t 3i]", "mathematica"))
    {{1/2, Sqrt[2]},
     {t, 3*I}}
    """
    require_choice("format", format, LANGUAGES)
    language, notes = LANGUAGES[format](), []
    matrix = found = gadget_or_bare(value, "export_matrix takes a gadget or a matrix")
    if isinstance(found, Gadget):
        matrix = found.matrix
        ports = f"ports (entry, exit), counted from 0: {', '.join(map(str, found.ports))}"
        if not found.setting.claim_type.has_crossings:
            ports = (
                f"counted from 0, {wording_of(found.setting, found.ports).placement(matrix.rows)}"
            )
        notes.append(ports)
        if modulo := modulus_text(found.setting):
            notes.append(f"its claim is{modulo}")
        if found.scale != 1:
            notes.append(f"it gives its target times {language.entry(_in_decimals(found.scale))}")
        if found.box or rounded_places(found.radii) is not None:
            notes.append("the entries are rounded, so this matrix is only near an exact gadget")
    assert not isinstance(matrix, Gadget)
    roundings = []
    if matrix.has(sympy.CRootOf):
        matrix = matrix.applyfunc(_in_decimals)
        roundings.append("roots of polynomials are rounded to floating point")
    if language.has_only_doubles and any(map(_outgrows_a_double, matrix.atoms(sympy.Float))):
        roundings.append(f"{language.title} will round the long decimals to floating point")
    for rounding in roundings:
        notes.append(rounding)
        warnings.warn(rounding, GadgetlabWarning, stacklevel=2)
    texts = {entry: language.entry(entry) for entry in set(matrix)}
    rows = [[texts[entry] for entry in row] for row in matrix.tolist()]
    return "\n".join([*map(language.comment.format, notes), language.matrix(rows)])

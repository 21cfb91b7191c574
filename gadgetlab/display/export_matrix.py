"""`export_matrix`: a matrix as Mathematica, Julia or NumPy text that `read_matrix` reads back."""

from __future__ import annotations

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
from gadgetlab.display.subjects import HasMatrix, gadget_or_bare
from gadgetlab.display.wording import modulus_text, wording_of
from gadgetlab.errors import GadgetlabWarning, InputError, require_choice
from gadgetlab.gadgets.gadget import Gadget, rounded_places
from gadgetlab.text.expressions import FUNCTIONS, ExpressionReader


class _Language(StrPrinter):  # type: ignore[misc]
    """A printer of expressions, with a subclass for each language.

    SymPy's own printers write forms that `read_matrix` does not take, such as `.*`.
    """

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
        """Join the texts of the entries into the language's matrix."""
        raise NotImplementedError

    def entry(self, entry: sympy.Expr) -> str:
        return str(self.doprint(entry))

    def _applied(self, name: str, argument: str) -> str:
        """Write a call of the named function."""
        return self.call.format(name=name, Name=name.title(), argument=argument)

    def _widened(self, argument: sympy.Expr) -> str:
        """Write the argument of a root or a logarithm, made complex unless it is positive.

        An integer past 64 bits is made complex too, or NumPy would have no functions of it.
        """
        plain = argument.is_positive and not (argument.is_Integer and argument >= 2**63)
        text = str(self._print(argument))
        return text if plain else text + self.complex_zero

    def _print_Symbol(self, symbol: sympy.Symbol) -> str:
        """Write a symbol's name, or raise InputError if it would be read as something else."""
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
        """Write a power so that the language takes its principal value."""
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
        if "." not in digits:
            digits += "."
        return f"{digits}*^{int(exponent)}" if exponent else digits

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
        closing = ";;]" if len(rows) == 1 else "]"  # or one entry would be a vector
        return "[" + ";\n ".join(map(" ".join, rows)) + closing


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
    """Return the entry unchanged, or as a float if it holds a root known only by its polynomial."""
    decimals = {root: to_sympy(nearest_complex(root)) for root in entry.atoms(sympy.CRootOf)}
    return entry.xreplace(decimals).evalf(15).expand() if decimals else entry


def _outgrows_a_double(number: sympy.Float) -> bool:
    """Whether a decimal would change if it were read as a double."""
    written = rationalised(number)
    double = float(written)
    return not math.isfinite(double) or rationalised(sympy.Float(double)) != written


def _notes_on(gadget: Gadget, language: _Language) -> list[str]:
    """Return what a reader must know beside the gadget's matrix: its ports, scale and rounding."""
    if gadget.setting.claim_type.has_crossings:
        notes = [f"ports (entry, exit), counted from 0: {', '.join(map(str, gadget.ports))}"]
    else:
        placement = wording_of(gadget.setting, gadget.ports).placement(gadget.matrix.rows)
        notes = [f"counted from 0, {placement}"]
    if modulo := modulus_text(gadget.setting):
        notes.append(f"its claim is{modulo}")
    if gadget.scale != 1:
        notes.append(f"it gives its target times {language.entry(_in_decimals(gadget.scale))}")
    if gadget.box or rounded_places(gadget.radii) is not None:
        notes.append("the entries are rounded, so this matrix is only near an exact gadget")
    return notes


def export_matrix(value: HasMatrix, format: str) -> str:
    """Write a matrix as text for another program.

    Args:
        value: A gadget or a matrix, which may be a cached name, a path or pasted text; a result
            that holds a gadget; or a Target, which stands for its `design`.
        format: "mathematica", "julia" or "numpy".

    Returns:
        The text, which `read_matrix` reads back. Comments above it give a gadget's ports and
        scale. A root that is known only by its polynomial becomes a decimal, with a warning.

    Raises:
        InputError: The value cannot be read, the format is unknown, or the language cannot write
            one of the symbols or functions.

    >>> print(export_matrix("[1/2 sqrt(2); t 3i]", "mathematica"))
    {{1/2, Sqrt[2]},
     {t, 3*I}}
    """
    require_choice("format", format, LANGUAGES)
    language = LANGUAGES[format]()
    found = gadget_or_bare(value, "export_matrix takes a gadget or a matrix")
    if isinstance(found, Gadget):
        matrix, notes = found.matrix, _notes_on(found, language)
    else:
        matrix, notes = found, []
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

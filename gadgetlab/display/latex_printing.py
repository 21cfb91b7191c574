"""Text, expressions and matrices as LaTeX. Whatever a user wrote comes out as text."""

import re
import unicodedata
from collections.abc import Callable

import sympy
from sympy.printing.latex import LatexPrinter

from gadgetlab.algebra.numbers import is_exact, to_text
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.text.grammar import GREEK

ESCAPES = (
    {character: f"\\{character}" for character in "#$%&_{}"}
    | {letter: f"$\\{name}$" for letter, name in GREEK.items()}
    | {"[": "{[}", "]": "{]}", "*": "{*}", "`": "{`}"}  # which mean more after \\, ! or ?
    | {"<": "$<$", ">": "$>$", "|": "$|$", "…": r"\dots{}", "ß": r"\ss{}", "ø": r"\o{}"}
    | {"≥": r"$\geq$", "≤": r"$\leq$", "≠": r"$\neq$", "−": "$-$"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
)
ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030c\u0327", "`'^~\"vc", strict=True))
SIGNS = {">=": "≥", "<=": "≤", "!=": "≠", "-": "−"}
MOST_FACTORED_OPERATIONS, HIGHEST_FACTORED_POWER = 300, 64


def with_signs(text: str) -> str:
    """Replace a terminal's signs, such as >= and -, by those of print."""
    return re.sub(r"[<>!]=|(?<=[ (])-(?=[\d ])", lambda match: SIGNS[match[0]], text)


def escaped(text: str) -> str:
    """Escape text for any LaTeX engine. A character that pdfLaTeX lacks becomes its code point."""
    return re.sub(r"-(?=-)", "-{}", "".join(map(_character, text)))


def _character(character: str) -> str:
    """Escape one character, writing an accented letter with LaTeX's accent."""
    if character in ESCAPES or not character.isprintable():
        return ESCAPES.get(character, " ")
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in ACCENTS:
        return f"\\{ACCENTS[marks[0]]}{{{letter}}}"
    return character if character.isascii() else f"(U+{ord(character):04X})"


def _symbol_latex(name: str) -> str:
    """Write a symbol's name, with its index as a subscript; an unusual name is set as text."""
    parts = re.fullmatch(r"([A-Za-z]+)_?(\d+(?:_\d+)*|(?<=_)[A-Za-z\d]+)?", name, re.ASCII)
    if not parts:
        return f"\\text{{{escaped(name)}}}"
    stem, index = parts.groups()
    if len(stem) > 1:
        stem = f"\\{stem}" if stem in GREEK.values() else f"\\mathit{{{stem}}}"
    return f"{stem}_{{{index.replace('_', ',')}}}" if index else stem


class _Printer(LatexPrinter):  # type: ignore[misc]
    """SymPy's LaTeX printer, with its exponentials and floats changed."""

    def _print_ExpBase(self, power: sympy.Expr, exp: str | None = None) -> str:
        """Write a fraction in an exponent with a slash, as a stacked one is too small to read."""
        settings = {"symbol_names": self._settings["symbol_names"], "fold_short_frac": True}
        exponent = _Printer(settings).doprint(power.args[0])
        return str(self._do_exponent(f"e^{{{exponent}}}", exp))

    def _print_Float(self, number: sympy.Float) -> str:
        """Write all of a float's digits, where SymPy stops at 15."""
        if number._prec < 53:
            return str(super()._print_Float(number))
        digits, _, exponent = to_text(number).partition("e")
        if "." not in digits:
            digits += ".0"
        return f"{digits} \\cdot 10^{{{int(exponent)}}}" if exponent else digits

    def _print(self, part: object, **options: object) -> str:
        """Write Euler's number as exp(1), since a bare e could be a symbol."""
        return r"\exp(1)" if part is sympy.E else str(super()._print(part, **options))


def expression_latex(expression: sympy.Basic) -> str:
    """Write an expression in LaTeX as it stands."""
    names = {symbol: _symbol_latex(symbol.name) for symbol in expression.atoms(sympy.Symbol)}
    return str(_Printer({"symbol_names": names}).doprint(expression))


def factored_latex(entry: sympy.Expr) -> str:
    r"""Write an expression in LaTeX as one fraction of products, unless that is far longer.

    >>> t = sympy.Symbol("t")
    >>> print(factored_latex((t - t**2) / 6))
    \frac{t \left(1 - t\right)}{6}
    """
    plain = expression_latex(entry)
    powers = (abs(power.exp) for power in entry.atoms(sympy.Pow) if power.exp.is_Integer)
    if (
        entry.is_Atom
        or not is_exact(entry)
        or sympy.count_ops(entry) > MOST_FACTORED_OPERATIONS
        or max(powers, default=0) > HIGHEST_FACTORED_POWER
    ):
        return plain
    # Roots and functions are hidden from SymPy, so that no branch of one can change.
    roots = (power for power in entry.atoms(sympy.Pow) if not power.exp.is_Integer)
    opaque = {*roots, *entry.atoms(sympy.Function, sympy.CRootOf, sympy.NumberSymbol), sympy.I}
    hidden = {atom: sympy.Dummy() for atom in sorted(opaque, key=sympy.default_sort_key)}
    shown = {dummy: atom for atom, dummy in hidden.items()}
    number, product = sympy.factor(entry.xreplace(hidden)).as_coeff_Mul()
    above: list[tuple[sympy.Expr, int]] = []
    below: list[tuple[sympy.Expr, int]] = []
    for factor in sympy.Mul.make_args(product):
        base, power = factor.as_base_exp()
        base = base.xreplace(shown)
        if number < 0 and power % 2 and base.is_Add and base.as_coeff_Add()[0] < 0:
            number, base = -number, -base  # 1 - t rather than -(t - 1)
        (above if power > 0 else below).append((base, abs(power)))
    top = _product_latex(abs(number.p), above, alone=number > 0 or number.q > 1 or bool(below))
    if below or number.q > 1:
        top = f"\\frac{{{top}}}{{{_product_latex(number.q, below, alone=True)}}}"
    factored = f"- {top}" if number < 0 else top
    return factored if len(factored) <= 2 * len(plain) + 30 else plain


def _product_latex(number: int, factors: list[tuple[sympy.Expr, int]], alone: bool) -> str:
    """Write an integer times powers of factors.

    A sum that is the only factor needs no brackets if it stands `alone`.
    """
    parts = [] if number == 1 else [str(number)]
    for base, power in sorted(factors, key=lambda f: (f[0].is_Add, sympy.default_sort_key(f[0]))):
        text = expression_latex(base)
        bare = base.is_Atom or (power == 1 and not base.is_Add)
        if not bare and not (alone and power == number == len(factors) == 1):
            text = f"\\left({text}\\right)"
        if parts and text[0].isdigit():
            text = f"\\cdot {text}"
        parts.append(text if power == 1 else f"{text}^{{{power}}}")
    return " ".join(parts) or "1"


def outer_block(gadget: Gadget) -> int:
    """Return the size of the leading block of ports, or 0 if the ports lie elsewhere."""
    return gadget.degree if all(pair == (p, p) for p, pair in enumerate(gadget.ports)) else 0


def matrix_latex(
    matrix: sympy.ImmutableMatrix,
    outer: int,
    entry_latex: Callable[[sympy.Expr], str] = expression_latex,
    columns: range | None = None,
) -> str:
    """Write a matrix as an array, with rules after `outer` rows and columns.

    Given `columns`, only those are written, and dots stand for the others.
    """
    order = matrix.rows
    columns = columns or range(order)
    texts = {entry: entry_latex(entry) for entry in set(matrix)}
    rows = [" & ".join(texts[row[n]] for n in columns) for row in matrix.tolist()]
    is_ruled = 0 < outer < order
    if is_ruled:
        rows[outer] = f"\\hline {rows[outer]}"
    layout = "".join("|c" if is_ruled and n == outer else "c" for n in columns)
    opening = "\\left[" if columns.start == 0 else "\\cdots\\left."
    closing = "\\right]" if columns.stop == order else "\\right.\\cdots"
    body = " \\\\\n".join(rows)
    return f"{opening}\\begin{{array}}{{{layout}}}\n{body}\n\\end{{array}}{closing}"

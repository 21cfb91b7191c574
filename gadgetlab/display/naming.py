"""Short names for algebraic numbers and long entries, so that a matrix fits on a page."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import count

import sympy

from gadgetlab.algebra.balls import half_turns
from gadgetlab.algebra.numbers import is_exact, to_text
from gadgetlab.display.phrases import root_phrase

PAGE_WIDTH = 100
LETTERS = "rwpqsuvabcdfghjkmn"
SHORT_ENTRY = 8
MOST_NAMES = 40
HIGHEST_NAMED_ROOT = 16


def fresh_names(expressions: Iterable[sympy.Basic], letters: str) -> Iterator[sympy.Symbol]:
    """Yield the symbols a, b, ..., a1, b1, ... from `letters` that no expression holds."""
    taken = {symbol.name for e in expressions for symbol in e.free_symbols}
    names = (f"{letter}{number or ''}" for number in count() for letter in letters)
    return (sympy.Symbol(name) for name in names if name not in taken)


def named_roots(expressions: Iterable[sympy.Basic]) -> dict[sympy.Expr, sympy.Symbol]:
    """Return a fresh name for each algebraic number that is known only by its polynomial."""
    expressions = list(expressions)
    roots = sorted({root for e in expressions for root in e.atoms(sympy.CRootOf)}, key=str)
    return dict(zip(roots, fresh_names(expressions, "r"), strict=False))


def with_names(
    matrix: sympy.ImmutableMatrix, taken: Collection[str] = ()
) -> tuple[sympy.ImmutableMatrix, list[str]]:
    """Return the matrix with names for what is too long to show, and a line that defines each.

    Roots of polynomials are always named. While the matrix is wider than the page, so are its
    radicals, and then its longest entries.
    """
    context = [matrix, *map(sympy.Symbol, taken)]
    roots = named_roots(context)
    matrix, names = matrix.xreplace(roots), fresh_names([*context, *roots.values()], LETTERS)
    lines = [f"{name} = {root_phrase(root)}" for root, name in roots.items()]
    if not is_exact(matrix):
        return matrix, lines
    radicals = _radicals(matrix) if _width(matrix, set()) > PAGE_WIDTH else ()
    for number, powers in radicals:
        name = next(names)
        matrix = matrix.xreplace({atom: name**power for atom, power in powers.items()})
        lines.append(f"{name} = {to_text(number)}, {root_phrase(number)}")
    lengths = {entry: len(to_text(entry)) for entry in matrix}
    named: set[sympy.Expr] = set()
    for length in sorted({n for n in lengths.values() if n > SHORT_ENTRY}, reverse=True):
        if _width(matrix, named) > PAGE_WIDTH:
            named |= {entry for entry in lengths if lengths[entry] >= length}
    if len(named) > MOST_NAMES:
        return matrix, lines
    symbols = {entry: next(names) for entry in lengths if entry in named}
    lines += [f"{name} = {to_text(entry)}" for entry, name in symbols.items()]
    return matrix.applyfunc(lambda entry: symbols.get(entry, entry)), lines


def _width(matrix: sympy.ImmutableMatrix, named: Collection[sympy.Expr]) -> int:
    """Return the matrix's width in characters, if the entries in `named` had short names."""
    columns = zip(*matrix.tolist(), strict=True)
    return 3 + sum(2 + max(3 if e in named else len(to_text(e)) for e in c) for c in columns)


def _radicals(matrix: sympy.ImmutableMatrix) -> Iterator[tuple[sympy.Expr, dict[sympy.Expr, int]]]:
    """Yield each root worth naming, with the atoms that are its powers and their exponents.

    There is one for each fraction under a radical, and one root of unity.
    """
    exponents: dict[sympy.Expr, dict[sympy.Expr, sympy.Rational]] = defaultdict(dict)
    for atom in sorted(matrix.atoms(sympy.Pow, sympy.exp), key=str):
        if (turns := half_turns(atom)) is not None:
            exponents[sympy.S.One][atom] = turns / 2 % 1
        elif atom.is_Pow and atom.base.is_Rational and atom.exp.is_Rational:
            exponents[atom.base][atom] = atom.exp
    for base, atoms in exponents.items():
        order = math.lcm(*(exponent.q for exponent in atoms.values()))
        if 1 < order <= HIGHEST_NAMED_ROOT:
            root = (
                sympy.exp(2 * sympy.pi * sympy.I / order) if base == 1 else sympy.root(base, order)
            )
            yield root, {atom: int(exponent * order) for atom, exponent in atoms.items()}

"""Gadgets for a table in symbols that divide by no symbol, and those with entries -1, 0, 1 and x.

The values span a space over the rationals. A branching program is built on their coordinates, so
its weights are fractions but for the edges to the hub, which are combinations of the values.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product

import flint
import sympy

from gadgetlab.algebra.numbers import to_text
from gadgetlab.algebra.quotients import Value, as_expression, field_values
from gadgetlab.errors import InputError, LimitError
from gadgetlab.gadgets.designs.branching import (
    BranchingProgram,
    ReadingOrder,
    Token,
    build_program,
    program_entries,
)
from gadgetlab.gadgets.designs.restricted import size_of, with_integers, with_unit_entries
from gadgetlab.gadgets.designs.tables import Table
from gadgetlab.gadgets.designs.tuning import EVEN_TOKENS, LARGE_TABLE_PORTS, tuned_program
from gadgetlab.gadgets.designs.weights import Weights
from gadgetlab.gadgets.gadget import MAX_VERTICES, Gadget
from gadgetlab.gadgets.target import MAX_TABLE_DEGREE, Target, distinct_values

MOST_COORDINATES = 2**18  # of all the values together


def division_free(target: Target) -> Gadget:
    """Return an unverified gadget whose entries are polynomials in an exact table's values."""
    return _gadget_of(min(_programs(target), key=lambda program: program.inner), target)


def _gadget_of(program: BranchingProgram, target: Target) -> Gadget:
    origin = f"a branching program of {len(program.cells)} cells"
    return Gadget(program_entries(program), target, origin=origin)


def _programs(target: Target) -> Iterator[BranchingProgram]:
    """Yield a few programs on the coordinates of a table's values."""
    if target.degree > MAX_TABLE_DEGREE:
        raise LimitError(f"this construction takes at most {MAX_TABLE_DEGREE} ports")
    coordinates, basis = _coordinates(target)
    generic = [sum(c * (n * n + 2) for n, c in enumerate(own)) for own in coordinates]
    order = tuned_program(generic).reading.order
    table = [coordinate for own in coordinates for coordinate in own]
    shifts = (False, True) if target.degree < LARGE_TABLE_PORTS else (False,)
    for (idle, held), may_shift in product(EVEN_TOKENS, shifts):
        tokens = (Token(flint.fmpq(idle), flint.fmpq(held)),) * target.degree
        yield build_program(table, ReadingOrder(order, tokens), may_shift, basis)


def _coordinates(target: Target) -> tuple[list[Table], list[Value]]:
    """Return each value's rational coordinates, and their basis, padded to a power of two."""
    values = distinct_values(target)
    terms = [value.expand().as_coefficients_dict() for value in values]
    monomials = dict.fromkeys(monomial for own in terms for monomial in own)
    if min(len(values), len(monomials)) << target.degree > MOST_COORDINATES:
        raise LimitError("this table has too many different values in symbols")
    numbers = [sympy.Rational(own.get(monomial, 0)) for monomial in monomials for own in terms]
    matrix = flint.fmpq_mat(len(monomials), len(values), field_values(numbers))
    reduced, rank = matrix.rref()
    if rank == len(monomials):  # then they are a basis, and give the shortest coordinates
        rows, basis = matrix.tolist(), field_values(monomials)
    else:
        rows = reduced.tolist()[:rank]
        basis = field_values(values[row.index(1)] for row in rows)
    padding = [flint.fmpq(0)] * ((1 << abs(rank - 1).bit_length()) - rank)
    of_value = {value: [row[n] for row in rows] + padding for n, value in enumerate(values)}
    return [of_value[value] for value in target.values], basis + padding


def with_symbol_weights(target: Target, weights: Weights) -> Gadget:
    """Return an unverified gadget with these weights, for a table of polynomials in their symbols.

    Its scale is a number.
    """
    if not weights.hold_units:
        raise LimitError(f"no gadget with {weights} is at hand: the construction needs -1, 0 and 1")
    for value in distinct_values(target):
        expanded = value.expand()
        is_polynomial = expanded.is_polynomial(*weights.symbols)
        if not (
            is_polynomial and sympy.Poly(expanded, *weights.symbols).domain in (sympy.ZZ, sympy.QQ)
        ):
            raise InputError(
                f"with {weights}, each value must be a polynomial with rational coefficients, "
                f"and {to_text(value)} is not"
            )
    spelled = []
    for program in _programs(target):
        _keep_symbols_out_of_cells(program)
        with suppress(LimitError):
            gadget = _gadget_of(program, target)
            whole = _with_bare_symbols(_with_integer_coefficients(gadget, weights), weights)
            origin = f"{gadget.origin}, in {weights}"
            spelled.append(replace(with_unit_entries(whole, weights), origin=origin))
    if not spelled:
        raise LimitError(f"with {weights} the gadget would have over {MAX_VERTICES:,} vertices")
    return min(spelled, key=size_of)


def _content(entry: sympy.Expr, weights: Weights) -> sympy.Rational:
    """Return the fraction that leaves a polynomial with coprime integers, the first positive."""
    if entry.is_Rational:
        return entry
    coefficients = sympy.Poly(entry, *weights.symbols).coeffs()
    top, bottom = math.gcd(*(c.p for c in coefficients)), math.lcm(*(c.q for c in coefficients))
    return sympy.Rational(top, bottom) * sympy.sign(coefficients[0])


def _with_integer_coefficients(gadget: Gadget, weights: Weights) -> Gadget:
    """Scale the rows and columns of a program's gadget as if each entry were its content.

    Scaling moves only entries that join two ports, and in a program those hold no symbol.
    """
    entries = gadget.matrix.todok()
    contents = {place: _content(entry, weights) for place, entry in entries.items()}
    stand_in = sympy.ImmutableMatrix.from_dok(*gadget.matrix.shape, contents)
    whole = with_integers(replace(gadget, matrix=stand_in))
    matrix = whole.matrix.as_mutable()
    for place, entry in entries.items():
        if entry.free_symbols:
            matrix[place] = (matrix[place] * entry / contents[place]).expand()
    return replace(whole, matrix=matrix)


def _keep_symbols_out_of_cells(program: BranchingProgram) -> None:
    """Give their vertex back to the skipped junctions whose edge holds a symbol.

    A cell with such an edge would be a cell no more once it is spelled out, and slow to verify.
    """
    restored: dict[sympy.Expr, int] = {}
    for junction, (successor, weight) in list(program.skipped.items()):
        if (expression := as_expression(weight)).free_symbols:
            if restored.setdefault(expression, junction) == junction:
                program.junctions[junction] = {successor: weight}  # which is the hub
                del program.skipped[junction]
            else:
                program.skipped[junction] = restored[expression], 1


def _with_bare_symbols(gadget: Gadget, weights: Weights) -> Gadget:
    """Return a gadget of integer polynomials with each entry an integer or a bare symbol.

    Each monomial gets a new vertex with a loop of 1, from which one path of that weight leads to
    the entry's column. The entries of a column share these vertices, as a cover takes only one.
    """
    entries, order = gadget.matrix.todok(), gadget.matrix.rows
    vertices: dict[tuple[sympy.Expr, int], int] = {}

    def vertex_for(monomial: sympy.Expr, column: int) -> int:
        """Return the vertex whose path to `column` weighs the monomial, and make it if need be."""
        vertex, weight = column, sympy.S.One
        for symbol in weights.symbols:
            for _ in range(monomial.as_powers_dict().get(symbol, 0)):
                weight *= symbol
                new = vertices.setdefault((weight, column), order + len(vertices))
                if new >= MAX_VERTICES:
                    raise LimitError(f"a gadget may have at most {MAX_VERTICES:,} vertices")
                entries[new, new], entries[new, vertex] = sympy.S.One, symbol
                vertex = new
        return vertex

    for (row, column), entry in list(entries.items()):
        if not entry.is_Atom:
            del entries[row, column]
            for monomial, coefficient in entry.as_coefficients_dict().items():
                entries[row, vertex_for(monomial, column)] = coefficient
    order += len(vertices)
    return replace(gadget, matrix=sympy.ImmutableMatrix.from_dok(order, order, entries))

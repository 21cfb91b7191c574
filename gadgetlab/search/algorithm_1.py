"""The equations on a gadget's entries: the paper's Algorithm 1, for any rules."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import flint

from gadgetlab._work import Deadline
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.rules import Rules, port_mask, wanted_signature

TERMS_FOR_A_STEP = 20  # what one more permanent costs, however short it is

Vertices = tuple[int, ...]
Permanent = Callable[[Vertices, Vertices], flint.fmpq_mpoly]


class Equation(NamedTuple):
    """The condition on F[rows, columns], as polynomial = 0. Both are tuples of kept ports."""

    rows: Vertices
    columns: Vertices
    polynomial: flint.fmpq_mpoly


def equations(
    rules: Rules, d: int, k: int, values: Sequence[flint.fmpq_mpoly], per: Permanent
) -> list[Equation]:
    """Return an equation for each condition of the rules, for d ports and k inner vertices.

    Under the paper's rules this is Algorithm 1 of arXiv:2408.08857, in the paper's order.

    `per(rows, columns)` is the permanent of that part of the symbolic matrix, and `values` stands
    for the paper's exp(i*m).
    """
    inner, wanted = tuple(range(d, d + k)), wanted_signature(values, 0, rules)
    return [
        Equation(rows, columns, per(rows + inner, columns + inner) - value)
        for (rows, columns), value in zip(rules.conditions(d), wanted, strict=True)
    ]


def shared_permanents(
    matrix: Sequence[Sequence[flint.fmpq_mpoly]],
    one: flint.fmpq_mpoly,
    deadline: Deadline,
    most_terms: float,
) -> Permanent:
    """Return a function that gives the permanent of any rows and columns of the matrix.

    It expands along the first row (Laplace), and expands each smaller permanent only once. It
    raises LimitError when they have more than `most_terms` in all.
    """
    terms = 0

    @cache
    def expanded(rows: Vertices, columns: Vertices) -> flint.fmpq_mpoly:
        nonlocal terms
        if not rows:
            return one
        total = 0 * one
        for column in columns:
            if (entry := matrix[rows[0]][column]) != 0:
                total += entry * per(rows[1:], _without(columns, column))
        terms += len(total) + TERMS_FOR_A_STEP
        if terms > most_terms:
            raise LimitError(
                f"writing out this system takes more than {most_terms:,} terms; `solve` and "
                "`verify` work without expanding it"
            )
        return total

    def per(rows: Vertices, columns: Vertices) -> flint.fmpq_mpoly:
        deadline.check("writing out the equations")
        return expanded(rows, columns)

    return per


def substitute_minors(
    equations: list[Equation],
    matrix: Sequence[Sequence[flint.fmpq_mpoly]],
    d: int,
    values: Sequence[flint.fmpq_mpoly],
    per: Permanent,
) -> list[Equation]:
    """Return the equations as the paper simplifies them.

    Each is expanded along a port's row, and the minors' known values are put in.

    Each equation changes by multiples of equations on fewer ports, so the ideal stays the same.
    """
    inner = tuple(range(d, len(matrix)))
    known = {(equation.rows, equation.columns) for equation in equations}
    result = []
    for rows, columns, polynomial in equations:
        if rows:
            # A row that no column matches leaves minors that the paper's rules constrain too.
            row = next((r for r in rows if r not in columns), rows[0])
            rest = _without(rows, row)
            for column in columns:
                others = _without(columns, column)
                if (rest, others) in known:
                    wanted = values[port_mask(rest, d)] if rest == others else 0
                    polynomial = polynomial - matrix[row][column] * (
                        per(rest + inner, others + inner) - wanted
                    )
        result.append(Equation(rows, columns, polynomial))
    return result


def _without(vertices: Vertices, vertex: int) -> Vertices:
    """Return the vertices less one copy of `vertex`. The heralded rules may repeat a column."""
    place = vertices.index(vertex)
    return vertices[:place] + vertices[place + 1 :]

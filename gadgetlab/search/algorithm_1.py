"""The equations on a gadget's entries: the paper's Algorithm 1, for any rules."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import flint

from gadgetlab._work import Deadline
from gadgetlab.gadgets.rules import Rules, port_mask, wanted_signature

Vertices = tuple[int, ...]
Permanent = Callable[[Vertices, Vertices], flint.fmpq_mpoly]


class Equation(NamedTuple):
    """polynomial = 0 says that F[rows, columns] is as wanted; each is a tuple of kept ports."""

    rows: Vertices
    columns: Vertices
    polynomial: flint.fmpq_mpoly


def equations(
    rules: Rules, d: int, k: int, values: Sequence[flint.fmpq_mpoly], per: Permanent
) -> list[Equation]:
    """Under the paper's rules this is Algorithm 1 of arXiv:2408.08857, in the paper's order.

    `per(rows, columns)` is the permanent of that part of the symbolic matrix, and `values` stands
    for the paper's exp(i*m).
    """
    inner, wanted = tuple(range(d, d + k)), wanted_signature(values, 0, rules)
    return [
        Equation(rows, columns, per(rows + inner, columns + inner) - value)
        for (rows, columns), value in zip(rules.conditions(d), wanted, strict=True)
    ]


def shared_permanents(
    matrix: Sequence[Sequence[flint.fmpq_mpoly]], one: flint.fmpq_mpoly, deadline: Deadline
) -> Permanent:
    """Laplace expansion along the first row, with each sub-permanent expanded once."""

    @cache
    def expanded(rows: Vertices, columns: Vertices) -> flint.fmpq_mpoly:
        if not rows:
            return one
        total = 0 * one
        for column in columns:
            total += matrix[rows[0]][column] * per(rows[1:], _without(columns, column))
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
    """The paper's simplification: expand along a port's row, and put in the minors' known values.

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
    """Less one copy: under the heralded rules a column may be there twice."""
    place = vertices.index(vertex)
    return vertices[:place] + vertices[place + 1 :]

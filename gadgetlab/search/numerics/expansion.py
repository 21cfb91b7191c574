"""The signature and its derivatives in floating point, by a compiled Laplace expansion.

table[I, J, C] is the permanent of the port rows I and some inner rows, on the port columns J and
the inner columns C. I and C are bit masks, and J numbers a list of ports, which may repeat.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gadgetlab._compiled import compiled
from gadgetlab.algebra.arrays import Array
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.rules import Rules

MAX_TABLE_BITS = 23  # 2 * degree + inner, under the complete rules


class _Layout(NamedTuple):
    """The indices that the kernels need for one shape of matrix and one set of rules."""

    conditions: Array  # the I and the J of each
    counts: Array  # counts[J, p] is how often J holds port p
    smaller: Array  # smaller[J, p] is J less one p
    sizes: Array  # of each J
    masks: Array  # the sets C, by size
    starts: Array  # where each size starts in `masks`


@compiled
def _add_row(source: Array, result: Array, row: Array, size: int, layout: _Layout) -> None:
    """Write to `result` the permanents of this size, expanded along `row` into `source`'s."""
    degree = layout.counts.shape[1]
    inner = len(row) - degree
    for ports in range(len(layout.sizes)):
        taken = size - layout.sizes[ports]
        if 0 <= taken <= inner:
            masks = layout.masks[layout.starts[taken] : layout.starts[taken + 1]]
            for mask in masks:
                total = 0j
                for column in range(inner):
                    if mask >> column & 1:
                        total += row[degree + column] * source[ports, mask ^ (1 << column)]
                result[ports, mask] = total
            for port in range(degree):
                if layout.counts[ports, port]:
                    weight = layout.counts[ports, port] * row[port]
                    below = layout.smaller[ports, port]
                    for mask in masks:
                        result[ports, mask] = result[ports, mask] + weight * source[below, mask]


@compiled
def _fill(table: Array, matrix: Array, skipped: int, layout: _Layout) -> None:
    """Fill the table with the permanents that use every inner row but `skipped`."""
    degree, size = layout.counts.shape[1], 0
    table[0, 0, 0] = 1
    for row in range(degree, len(matrix)):
        if row != skipped:
            size += 1
            _add_row(table[0], table[0], matrix[row], size, layout)
    for rows in range(1, 1 << degree):
        last, level = 0, size
        for port in range(degree):
            if rows >> port & 1:
                last, level = port, level + 1
        _add_row(table[rows ^ (1 << last)], table[rows], matrix[last], level, layout)


@compiled
def _evaluate(matrix: Array, layout: _Layout, table: Array, values: Array, jacobian: Array) -> None:
    """Write each condition's value to `values`, and its derivatives to `jacobian` unless empty.

    A derivative is the minor without the entry's row and column.
    """
    order, degree = len(matrix), layout.counts.shape[1]
    inner = table.shape[2] - 1
    _fill(table, matrix, -1, layout)
    for index in range(len(values)):
        values[index] = table[layout.conditions[index, 0], layout.conditions[index, 1], inner]
    for row in range(order if len(jacobian) else 0):
        if row >= degree:
            _fill(table, matrix, row, layout)
        for index in range(len(values)):
            rows, ports = layout.conditions[index, 0], layout.conditions[index, 1]
            if row >= degree or rows >> row & 1:
                minors = table[rows & ~(1 << row)]
                for port in range(degree):
                    if layout.counts[ports, port]:
                        minor = minors[layout.smaller[ports, port], inner]
                        jacobian[index, row * order + port] = layout.counts[ports, port] * minor
                for column in range(degree, order):
                    minor = minors[ports, inner ^ (1 << (column - degree))]
                    jacobian[index, row * order + column] = minor


@lru_cache(maxsize=16)
def _layout(degree: int, inner: int, rules: Rules) -> _Layout:
    """Number the lists of port columns and the sets of inner columns, for the kernels."""
    conditions = rules.conditions(degree)
    lists = sorted({kept.columns for kept in conditions}, key=lambda ports: (len(ports), ports))
    number = {ports: index for index, ports in enumerate(lists)}
    smaller = np.zeros((len(lists), degree), int)
    for ports in lists:
        for place, port in enumerate(ports):
            smaller[number[ports], port] = number[ports[:place] + ports[place + 1 :]]
    sizes = np.bitwise_count(np.arange(1 << inner))
    return _Layout(
        np.array([(sum(1 << p for p in rows), number[columns]) for rows, columns in conditions]),
        np.array([[ports.count(port) for port in range(degree)] for ports in lists]),
        smaller,
        np.array([len(ports) for ports in lists]),
        np.argsort(sizes, kind="stable"),
        np.cumsum([0, *np.bincount(sizes)]),
    )


class Expansion:
    """Evaluates the conditions for matrices of one shape. Threads must not share its table."""

    def __init__(self, degree: int, inner: int, rules: Rules) -> None:
        repeating = max(0, rules.number(degree) - Rules.COMPLETE.number(degree))
        if ((4**degree + repeating * 2**degree // 4) << inner) > 2**MAX_TABLE_BITS:
            message = f"a numerical search takes at most 2*degree + inner = {MAX_TABLE_BITS}"
            if repeating:
                message += ", and less under the heralded rules"
            raise LimitError(message)
        self._layout = _layout(degree, inner, rules)
        self._table = np.zeros((1 << degree, len(self._layout.sizes), 1 << inner), complex)

    def evaluate(self, matrix: Array, differentiate: bool) -> tuple[Array, Array]:
        """Return each condition's value, and if asked for, its derivative by each entry."""
        values = np.empty(len(self._layout.conditions), complex)
        jacobian = np.zeros((len(values) if differentiate else 0, matrix.size), complex)
        _evaluate(matrix, self._layout, self._table, values, jacobian)
        return values, jacobian

"""The Python objects that are taken for a matrix. pandas and NetworkX are never imported here."""

import sys
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol, TypeAlias, Union

import numpy as np

from gadgetlab.errors import GadgetlabWarning, InputError

if TYPE_CHECKING:
    import networkx
    import pandas
    import scipy.sparse


class HasRows(Protocol):
    """A NumPy array, or a SymPy or FLINT matrix."""

    def tolist(self) -> object: ...


MatrixLike: TypeAlias = Union[
    Sequence[Sequence[object]],
    HasRows,
    "scipy.sparse.sparray",
    "pandas.DataFrame",
    "networkx.Graph",
]


def plain_matrix(matrix: MatrixLike) -> MatrixLike:
    """Return a DataFrame's values, a graph's weighted adjacency matrix, and all else as it is."""
    if is_frame(matrix):
        return _frame_values(matrix)
    return _adjacency(matrix) if is_graph(matrix) else matrix


def is_matrix(value: object) -> bool:
    """Return whether it is of a kind in `MatrixLike`. Its shape and entries are not looked at."""
    return (
        isinstance(value, list | tuple)
        or hasattr(value, "shape")
        or hasattr(value, "tolist")
        or is_graph(value)
    )


def is_frame(value: object) -> bool:
    """Return whether it is a pandas DataFrame, without importing pandas."""
    return "pandas" in sys.modules and isinstance(value, sys.modules["pandas"].DataFrame)


def is_graph(value: object) -> bool:
    """Return whether it is a NetworkX graph, without importing NetworkX."""
    return "networkx" in sys.modules and isinstance(value, sys.modules["networkx"].Graph)


def _frame_values(frame: "pandas.DataFrame") -> HasRows:
    """Return the array of a DataFrame, which must be square and have no missing value."""
    rows, columns = list(frame.index), list(frame.columns)
    if {"source", "target"} <= {str(name).lower() for name in columns}:
        raise InputError(
            "this DataFrame is an edge list; make it a graph with networkx.from_pandas_edgelist"
        )
    if len(rows) != len(columns):
        raise InputError(
            f"the matrix must be square, but this DataFrame has shape {frame.shape}; "
            "if a column holds labels, make it the index"
        )
    missing = np.argwhere(frame.isna().to_numpy())
    if len(missing):
        row, column = missing[0]
        raise InputError(f"row {rows[row]!r}, column {columns[column]!r} has no value; write 0")
    if rows != columns and set(rows) == set(columns):
        message = "the DataFrame's rows and columns have their labels in two orders; both are kept"
        warnings.warn(message, GadgetlabWarning, stacklevel=3)
    kinds = set(frame.dtypes)
    # Left to itself, pandas would turn large integers into floats.
    alike = len(kinds) == 1 and isinstance(kinds.pop(), np.dtype)
    return np.asarray((frame if alike else frame.astype(object)).to_numpy())


def _adjacency(graph: "networkx.Graph") -> MatrixLike:
    """Return the weighted adjacency matrix: a sparse array if that loses nothing, or else SymPy's.

    Vertices 0 to n - 1 keep their numbers, which ports refer to. Parallel edges add up.
    """
    order = len(graph)
    vertices = range(order) if set(graph) == set(range(order)) else graph
    number = {vertex: index for index, vertex in enumerate(vertices)}
    edges = [(number[u], number[v], w) for u, v, w in graph.edges(data="weight", default=1)]
    if not graph.is_directed():
        edges += [(v, u, weight) for u, v, weight in edges if u != v]
    kinds = {type(weight) for *_, weight in edges}
    adds_floats = kinds != {int} and len({(u, v) for u, v, _ in edges}) < len(edges)
    are_small = all(abs(weight) < 2**31 for *_, weight in edges if type(weight) is int)
    if kinds <= {int, float, complex} and are_small and not adds_floats:
        from scipy.sparse import coo_array

        rows, columns, weights = zip(*edges, strict=True) if edges else ((), (), ())
        positions = np.array(rows, int), np.array(columns, int)
        return coo_array((np.array(weights, None if edges else int), positions), (order, order))
    return _exact_adjacency(edges, order)


def _exact_adjacency(edges: list[tuple[int, int, object]], order: int) -> HasRows:
    """Return the SymPy matrix of the edges (source, target, weight), added up without rounding."""
    import sympy

    from gadgetlab.algebra.numbers import unrounded_sum
    from gadgetlab.text.decimals import sympy_matrix
    from gadgetlab.text.single_values import to_expression

    rows: dict[int, dict[int, sympy.Expr]] = {}
    for source, target, weight in edges:
        row = rows.setdefault(source, {})
        row[target] = unrounded_sum(row.get(target, sympy.S.Zero), to_expression(weight))
    matrix: HasRows = sympy_matrix(rows, (order, order))
    return matrix

"""Any kind of square matrix, checked and brought to one form: its nonzero entries.

Rows and columns that the caller wants repeated are repeated here.
"""

import sys
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from numbers import Rational
from typing import TYPE_CHECKING, TypeAlias, Union

import flint
import numpy as np

from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.errors import InputError, LimitError, require_count
from gadgetlab.text.objects import MatrixLike, plain_matrix

if TYPE_CHECKING:
    from scipy.sparse import coo_array

    from gadgetlab.algebra.rings import Residue
    from gadgetlab.text.single_values import NumberLike

# What folding and the methods on objects compute with.
Scalar: TypeAlias = Union[flint.fmpq, flint.acb, "Residue"]
Counts: TypeAlias = Sequence[int] | Array | None
LARGEST_ORDER = 2000


@dataclass(frozen=True)
class Entries:
    """A square matrix, as the rows, columns and values of its nonzero entries.

    `values` has a float or complex dtype, or else holds exact numbers or expressions.
    """

    order: int
    rows: Array
    columns: Array
    values: Array

    def dense(self) -> Array:
        """Return the matrix as an array, with its zeros."""
        matrix = np.zeros((self.order, self.order), self.values.dtype)
        matrix[self.rows, self.columns] = self.values
        return matrix

    def holding(self, values: Array) -> "Entries":
        """Return the same pattern of entries with other values."""
        return Entries(self.order, self.rows, self.columns, values)

    @property
    def floating(self) -> bool:
        return self.values.dtype.kind in "fc"


def read_entries(matrix: MatrixLike | Entries, exact: bool | None) -> Entries:
    """Check a square matrix and return its nonzero entries.

    With `exact` unset, the entries are exact unless one of them is a float.
    """
    given = matrix if isinstance(matrix, Entries) else plain_matrix(matrix)
    return in_one_arithmetic(_nonzero(given), exact)


def in_one_arithmetic(entries: Entries, exact: bool | None) -> Entries:
    """Convert the values to all doubles or all exact numbers. NaN and infinity are refused."""
    values = entries.values
    if values.dtype.kind in "fc":
        bad = np.flatnonzero(~np.isfinite(values))
        if bad.size:
            place = f"({entries.rows[bad[0]]}, {entries.columns[bad[0]]})"
            raise InputError(f"entry {place} is {values[bad[0]]}; NaN and infinity are refused")
        if not exact:
            return entries.holding(_doubles(values))
        if (abs(values) <= 2**15).all() and (values == values.real.round()).all():
            return entries.holding(values.real.astype(int))  # small integers need no SymPy
    elif values.dtype.kind in "biu":
        return entries.holding(values.astype(float)) if exact is False else entries
    elif values.dtype.kind not in "OU":
        raise InputError(f"the entries must be numbers, not {values.dtype}")
    items = values.tolist()
    if exact is not False and all(
        isinstance(item, Rational | flint.fmpz | flint.fmpq) for item in items
    ):
        return entries.holding(objects([_fraction(item) for item in items]))
    if not exact and {type(item) for item in items} <= {int, float, complex}:
        try:
            kind = complex if any(type(item) is complex for item in items) else float
            return read_entries(entries.holding(values.astype(kind)), exact)
        except OverflowError:
            pass  # named below
    return _expressions(entries, items, exact)


def _fraction(item: Rational | flint.fmpz | flint.fmpq) -> Fraction:
    return Fraction(int(item.numerator), int(item.denominator))


def _doubles(values: Array) -> Array:
    """Convert nonzero floats to double precision, refusing any that overflows or underflows."""
    with np.errstate(over="ignore", under="ignore"):
        doubles = values.astype(complex if values.dtype.kind == "c" else float)
    if not (np.isfinite(doubles) & (doubles != 0)).all():
        raise InputError("an entry is outside the range of double precision; ask for exact")
    return doubles


def _expressions(entries: Entries, items: list["NumberLike"], exact: bool | None) -> Entries:
    """Convert entries that need SymPy: text, symbols, algebraic numbers and long decimals."""
    # These load SymPy, which plain arrays do without.
    from gadgetlab.algebra import numbers, zeros
    from gadgetlab.text.decimals import as_doubles
    from gadgetlab.text.single_values import to_expression

    if not exact and (plain := as_doubles(items)):
        return read_entries(entries.holding(np.array(plain)), exact)
    expressions = [to_expression(item) for item in items]
    distinct = set(expressions)
    for expression in distinct:
        zeros.require_defined(expression)
    symbolic = any(expression.free_symbols for expression in distinct)
    if exact is None:
        exact = symbolic or all(map(numbers.is_exact, distinct))
    convert = numbers.rationalised if exact else numbers.to_complex
    converted = {expression: convert(expression) for expression in distinct}
    values = objects([converted[expression] for expression in expressions])
    if exact:
        return entries.holding(values)
    if any(value == 0 and expression.is_zero is False for expression, value in converted.items()):
        raise InputError("an entry is outside the range of double precision; ask for exact")
    doubles = values.astype(complex)
    return read_entries(entries.holding(doubles if doubles.imag.any() else doubles.real), exact)


def _nonzero(matrix: MatrixLike | Entries) -> Entries:
    """Collect the nonzero entries of any kind of square matrix, with their values as given."""
    if isinstance(matrix, str):
        raise InputError("text or a file is read by read_matrix: permanent(read_matrix(...))")
    if isinstance(matrix, Entries):
        keep = matrix.values != 0
        return Entries(matrix.order, matrix.rows[keep], matrix.columns[keep], matrix.values[keep])
    if _is_sparse(matrix):
        sparse = _sum_duplicates(matrix)
        order = _order(sparse.shape)
        return _nonzero(Entries(order, sparse.row.astype(int), sparse.col.astype(int), sparse.data))
    if hasattr(matrix, "todok"):  # SymPy stores no zeros, and an edge list has many
        stored, shape = matrix.todok(), getattr(matrix, "shape", ())
        rows, columns = np.array(list(stored), int).reshape(-1, 2).T
        return Entries(_order(shape), rows, columns, objects(list(stored.values())))
    if (shape := getattr(matrix, "shape", None)) is not None:
        _order(shape)
    array = as_array(matrix)
    return array_entries(array, _order(array.shape))


def as_array(matrix: MatrixLike) -> Array:
    """Return the matrix as an array of any shape, with no entry rounded or unmasked."""
    matrix = plain_matrix(matrix)
    if type(matrix).__name__ in ("nmod_mat", "fmpz_mod_mat") or np.ma.is_masked(matrix):
        raise InputError(f"a {type(matrix).__name__} is not supported; give plain numbers")
    if isinstance(matrix, np.ndarray):
        return np.asarray(matrix)
    if _is_sparse(matrix):
        sparse = _sum_duplicates(matrix)
        array = np.zeros(sparse.shape, sparse.data.dtype)
        array[sparse.row, sparse.col] = sparse.data
        return array
    rows = matrix.tolist() if hasattr(matrix, "tolist") else matrix
    if isinstance(rows, list | tuple) and any(map(np.ma.is_masked, rows)):
        raise InputError("a MaskedArray is not supported; give plain numbers")
    try:  # left to itself, NumPy would turn large integers into floats
        array = np.array(rows, dtype=object)
    except ValueError:
        raise InputError("a permanent needs a matrix; this has no rows of equal length") from None
    return array.reshape(0, 0) if array.shape == (0,) else array


def _is_sparse(matrix: object) -> bool:
    """Say whether this is one of SciPy's sparse matrices, without importing SciPy."""
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(matrix)


def _sum_duplicates(matrix: object) -> "coo_array":
    """Copy a sparse matrix, adding up the entries that share a position."""
    sparse: coo_array = sys.modules["scipy.sparse"].coo_array(matrix, copy=True)
    if sparse.dtype.kind in "iu":  # repeated coordinates add up, and must not wrap around
        sparse.data = sparse.data.astype(object)
    sparse.sum_duplicates()
    return sparse


def array_entries(array: Array, order: int) -> Entries:
    """Collect an array's nonzero entries. Among objects a float zero is kept too."""
    present = array != 0 if array.dtype.kind in "biufcO" else np.ones(array.shape, bool)
    if array.dtype == object:  # a float zero still makes the result a float
        is_float = [isinstance(value, float | complex) for value in array.flat]
        present |= np.array(is_float, bool).reshape(array.shape)
    rows, columns = np.nonzero(present)
    return Entries(order, rows, columns, array[rows, columns])


def _order(shape: tuple[int, ...]) -> int:
    """Return the order of a square shape, and refuse any other shape."""
    if len(shape) != 2 or shape[0] != shape[1]:
        found = f"shape {tuple(shape)}" if len(shape) > 1 else "no rows of equal length"
        raise InputError(f"a permanent needs a square matrix; this has {found}")
    return int(shape[0])


def read_counts(
    shape: tuple[int, ...], rows: Counts, columns: Counts
) -> tuple[list[int], list[int]]:
    """Check the multiplicities and return those of the rows and columns. The default is 1."""
    if len(shape) != 2:
        raise InputError("multiplicities need a matrix, with rows of equal length")
    row_counts = _counts("row", rows, shape[0])
    column_counts = _counts("column", columns, shape[1])
    if (order := sum(row_counts)) != sum(column_counts):
        raise InputError(
            f"a permanent needs a square matrix; with its multiplicities this has {order} rows "
            f"and {sum(column_counts)} columns"
        )
    if order > LARGEST_ORDER:
        raise LimitError(f"multiplicities may add up to at most {LARGEST_ORDER:,}; got {order:,}")
    return row_counts, column_counts


def _counts(line: str, given: Counts, lines: int) -> list[int]:
    """Check the multiplicities of one side, where `line` is "row" or "column"."""
    if given is None:
        return [1] * lines
    try:
        counts = list(given.tolist() if isinstance(given, np.ndarray) else given)
    except TypeError:
        counts = None
    if counts is None or len(counts) != lines or isinstance(given, dict | set):
        raise InputError(f"{line}_multiplicities must list one number for each of {lines} {line}s")
    return [
        n if type(n) is int and n >= 0 else require_count(f"a {line}'s multiplicity", n)
        for n in counts
    ]


def read_repeated(matrix: MatrixLike, rows: Counts, columns: Counts, exact: bool | None) -> Entries:
    """Return the entries of the matrix with its rows and columns repeated.

    Each entry is read before it is repeated, so that an error names the place where the caller put
    it.
    """
    if rows is None and columns is None:
        return read_entries(matrix, exact)
    array = as_array(matrix)
    row_counts, column_counts = read_counts(array.shape, rows, columns)
    given = array_entries(array, max(array.shape))
    used = np.outer(row_counts, column_counts)[given.rows, given.columns] > 0
    given = Entries(given.order, given.rows[used], given.columns[used], given.values[used])
    kinds = in_one_arithmetic(given, exact)
    numbers = np.full(array.shape, -1)
    numbers[kinds.rows, kinds.columns] = np.arange(len(kinds.values))
    numbers = numbers.repeat(row_counts, axis=0).repeat(column_counts, axis=1)
    places = np.nonzero(numbers >= 0)
    return Entries(len(numbers), places[0], places[1], kinds.values[numbers[places]])

"""`permanent`, for one matrix or a stack of them.

Small arrays go straight to a compiled kernel, and all else to the planner.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import cache, partial
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np

from gadgetlab._options import spell
from gadgetlab._progress import progress
from gadgetlab._work import run_in_order
from gadgetlab.algebra.arrays import Array
from gadgetlab.errors import InputError, LimitError, PrecisionWarning
from gadgetlab.permanents.block_plans import ARRAY, KERNEL
from gadgetlab.permanents.dense.glynn import operations
from gadgetlab.permanents.dense.repeats import Repeats
from gadgetlab.permanents.entries import Counts, as_array, read_counts
from gadgetlab.permanents.evaluation import TRUSTED_DIGITS, Evaluation
from gadgetlab.permanents.planning import MAX_SECONDS, MEMORY_GB, Options
from gadgetlab.text.objects import MatrixLike, is_graph

LARGEST_LAPLACE = 8
# The largest orders for the kernels: with one matrix in each lane, in integers, and at all.
LARGEST_ACROSS, LARGEST_FOR_INTEGERS, LARGEST_SMALL = 10, 16, 22
# Past this relative error the planner has its turn, and it decides whether to warn.
MOST_KERNEL_ERROR = 1e-8
SECONDS_PER_CALL = 1e-5
LOST, FOR_THE_PLANNER = 1, 2  # verdicts on a kernel's value; 0 if it is good
# What each type of entry becomes without loss.
KERNEL_TYPES = {
    np.dtype(code): np.dtype(target)
    for codes, target in (("?bhilqBHI", np.int64), ("efd", float), ("FD", complex))
    for code in codes
}
_Counts: TypeAlias = tuple[list[int], list[int]] | None
TASKS_WANTED, LEAST_TASK_SECONDS, MOST_TASK_SECONDS = 8, 5e-4, 0.05


def permanent(
    matrix: MatrixLike,
    *,
    method: str = "auto",
    exact: bool | None = None,
    memory_gb: float = MEMORY_GB,
    max_seconds: float = MAX_SECONDS,
    executor: Executor | None = None,
    threads: int | None = None,
    row_multiplicities: Counts = None,
    column_multiplicities: Counts = None,
    modulo: int | None = None,
) -> Any:  # it depends on the entries and the shape, and a union would reject abs(value) ** 2
    """Compute the permanent of a matrix, or of each matrix in a stack.

    Args:
        matrix: Nested lists, a NumPy, SciPy, SymPy or FLINT matrix, a DataFrame or a graph.
            An array of shape (..., n, n) is a stack, and gives an array of shape (...).
        method: "auto" for the cheapest, or "glynn", "ryser", "contraction", "frontier", "repeats".
        exact: True reads floats as fractions, and False rounds. By default the entries decide.
        memory_gb: The memory that the sparse methods may use.
        max_seconds: Refuse work that is estimated to take longer than this on one core.
        executor: A `concurrent.futures` executor, to run the tasks of a long sum.
        threads: How many threads to use if there is no executor. By default, one for each core.
        row_multiplicities: How often each row stands. With them the matrix need not be square.
        column_multiplicities: How often each column stands.
        modulo: Give the residue, from 0 up, modulo this positive integer. Entries must be integers.

    Returns:
        An int, a Fraction or a SymPy expression for exact entries. Floats give a float or a
        complex, with a PrecisionWarning if cancellation has eaten the digits. For the method and
        the error too, use `plan_permanent(...).run()`.

    Raises:
        InputError: The matrix is not square, an entry is no finite number, or an option is wrong.
        LimitError: The work would pass `max_seconds` or `memory_gb`.

    >>> permanent([[1, 2], [3, 4]]), permanent([[0.5, 1j], [1j, 4]])
    (10, (1+0j))
    >>> permanent([[1, 2]], row_multiplicities=[3], column_multiplicities=[1, 2])
    24
    >>> permanent([[1, 2], [3, 4]], modulo=6)
    4
    """
    rows, columns = row_multiplicities, column_multiplicities
    # Even checking the options would take longer than a small permanent.
    usual = method == "auto" and memory_gb is MEMORY_GB and max_seconds is MAX_SECONDS
    if usual and modulo is None and (threads is None or (type(threads) is int and threads > 0)):
        value = _try_kernel(matrix, exact, rows, columns)
        if value is not None:
            return value
    options = Options(method, exact, memory_gb, max_seconds, executor, threads, modulo)
    if (stack := as_stack(matrix)) is not None:
        return stack_permanents(stack, rows, columns, options)
    if not usual and method == "auto" and modulo is None and max_seconds >= 1:
        value = _try_kernel(matrix, exact, rows, columns)
        if value is not None:
            return value
    return options.run(options.plan(matrix, rows, columns)).checked_value()


@cache
def _kernels() -> ModuleType:
    """Import the kernels at first use. An import statement in each call would be too slow."""
    from gadgetlab.permanents.dense import small_kernels

    return small_kernels


def _try_kernel(
    matrix: MatrixLike, exact: bool | None, rows: Counts, columns: Counts
) -> complex | None:
    """Return the permanent from a kernel, or None if the matrix needs the planner.

    The kernels take small NumPy arrays, and their value is kept only if its error is small.
    """
    if type(matrix) is not np.ndarray or matrix.ndim != 2:
        return None
    dtype = KERNEL_TYPES.get(matrix.dtype)
    if dtype is None or (exact is not None and exact != (dtype.kind == "i")):
        return None
    if dtype is not matrix.dtype or not matrix.flags.carray:
        matrix = np.array(matrix, dtype, order="C")
    order, width = matrix.shape
    if rows is not None or columns is not None:
        value, error = Repeats.of(matrix, *read_counts(matrix.shape, rows, columns)).at_once()
    elif order != width or not 0 < order <= LARGEST_SMALL:
        return None
    elif dtype.kind == "i":
        value, error = (
            _kernels().integer_laplace(matrix) if order <= LARGEST_FOR_INTEGERS else (0, math.inf)
        )
    elif order <= LARGEST_LAPLACE:
        value, error = _kernels().laplace(matrix)
    else:
        value, error = _kernels().glynn(matrix.view(float))
        value = value if dtype.kind == "c" else value.real
    return value if error < math.inf and error <= MOST_KERNEL_ERROR * abs(value) else None


def as_stack(matrix: MatrixLike) -> Array | None:
    """Return a stack of matrices as an array of three or more dimensions, or else None."""
    if isinstance(matrix, np.ndarray):
        return matrix if matrix.ndim > 2 else None
    if not isinstance(matrix, list | tuple) or not matrix or not _is_nested(matrix[0]):
        return None
    arrays = [item if type(item) is np.ndarray else as_array(item) for item in matrix]
    if len({array.shape for array in arrays}) > 1:
        raise InputError("the matrices of a stack must have one shape")
    types = {array.dtype for array in arrays}
    # Left to itself, NumPy would turn large integers into floats.
    stack = np.array(arrays, types.pop() if len(types) == 1 else object)
    return stack if stack.ndim > 2 else None


def _is_nested(item: object) -> bool:
    """Say whether the first item of a list is a matrix, and not a row."""
    if isinstance(item, list | tuple):
        return bool(item) and (isinstance(item[0], list | tuple) or bool(_shape(item[0])))
    return len(_shape(item)) > 1 or is_graph(item) or hasattr(item, "nrows")


def _shape(item: object) -> tuple[int, ...]:
    return getattr(item, "shape", ())


def stack_permanents(stack: Array, rows: Counts, columns: Counts, options: Options) -> Array:
    """Compute the permanent of each matrix: by the kernels, and where they fail by a plan.

    The result holds floats or complex numbers, or objects if they are exact or outside the range of
    floats.
    """
    shape = stack.shape[:-2]
    stack = stack.reshape(math.prod(shape), *stack.shape[-2:])
    counts = None
    if rows is not None or columns is not None:
        counts = read_counts(stack.shape[1:], rows, columns)
        if sum(counts[0]) <= LARGEST_ACROSS:
            stack, counts = stack.repeat(counts[0], axis=1).repeat(counts[1], axis=2), None
    elif stack.shape[1] != stack.shape[2]:
        raise InputError(f"a stack must hold square matrices; these have shape {stack.shape[1:]}")
    if stack.dtype.kind in "biu" and options.exact is False:
        stack = stack.astype(float)
    values, statuses = _by_kernels(stack, counts, options)
    lost, waiting = statuses == LOST, np.flatnonzero(statuses == FOR_THE_PLANNER).tolist()
    results = _by_plans(stack, waiting, shape, counts, options)
    if results:
        values = _with_results(values, waiting, results)
        lost[waiting] = [result.warning is not None for result in results]
    if lost.any():
        warnings.warn(
            f"cancellation left fewer than {TRUSTED_DIGITS} digits in {lost.sum():,} of the "
            f"{len(lost):,} permanents, first at {_place(int(lost.argmax()), shape)}; they may be "
            "zero, and exact arithmetic would settle it",
            PrecisionWarning,
            stacklevel=3,
        )
    return values.reshape(shape)


def _by_kernels(stack: Array, counts: _Counts, options: Options) -> tuple[Array, Array]:
    """Run the kernels on a stack if they apply, and return the values and a status for each."""
    count, order = stack.shape[:2]
    dtype = KERNEL_TYPES.get(stack.dtype, np.dtype(object))
    floating = dtype.kind in "fc" and not options.exact
    if floating:
        has_kernel = bool(counts) or 0 < order <= LARGEST_SMALL
    else:
        has_kernel = dtype.kind == "i" and not counts and 0 < order <= LARGEST_FOR_INTEGERS
    is_usual = options.method == "auto" and options.modulo is None
    if not (has_kernel and count and is_usual) or np.ma.is_masked(stack):
        return np.zeros(count, dtype if floating else object), np.full(count, FOR_THE_PLANNER)
    each = (operations(order) + 10 * order**2) * (KERNEL if floating else ARRAY)
    if counts:
        each = SECONDS_PER_CALL + KERNEL * min(Repeats.of(stack[0], *counts).terms, 2**60) * order
    _require_time(count, count * each, options)
    seconds = min(max(count * each / TASKS_WANTED, LEAST_TASK_SECONDS), MOST_TASK_SECONDS)
    size = math.ceil(seconds / each)
    chunks = [np.asarray(stack[start : start + size]) for start in range(0, count, size)]
    parts = run_in_order(
        partial(_run_kernel, dtype, counts),
        chunks,
        total=len(chunks),
        label=f"{count:,} permanents",
        executor=options.executor,
        threads=options.threads,
    )
    values, statuses = map(np.concatenate, zip(*parts, strict=True))
    return values if floating else values.astype(object), statuses


def _run_kernel(dtype: np.dtype[np.generic], counts: _Counts, chunk: Array) -> tuple[Array, Array]:
    """Run the right kernel on part of a stack, and return the values and their statuses."""
    chunk = np.require(chunk, dtype, ("C", "A", "W"))
    values, errors = np.empty(len(chunk), dtype), np.empty(len(chunk))
    if counts:
        for index, matrix in enumerate(chunk):
            values[index], errors[index] = Repeats.of(matrix, *counts).at_once()
        # The planner gets these, since zeros in the matrix may settle them.
        errors[errors > MOST_KERNEL_ERROR * abs(values)] = math.inf
    elif dtype.kind == "i":
        _kernels().integer_one_by_one(chunk, values, errors)
    elif chunk.shape[1] <= LARGEST_ACROSS:
        _kernels().across_lanes(chunk, values, errors)
    else:
        _kernels().one_by_one(chunk.view(float), values.view(float), errors)
    statuses = (errors > 10.0**-TRUSTED_DIGITS * abs(values)).view(np.int8)  # True is LOST
    statuses[~(errors < math.inf)] = FOR_THE_PLANNER
    return values, statuses


def _by_plans(
    stack: Array,
    waiting: list[int],
    shape: tuple[int, ...],
    counts: _Counts,
    options: Options,
) -> list[Evaluation]:
    """Plan and run the matrices at the indices `waiting`, one by one."""
    results: list[Evaluation] = []
    if not waiting:
        return results
    seconds = 0.0
    with progress(f"{len(waiting):,} permanents", len(waiting)) as advance:
        for index in waiting:
            try:
                plan = options.plan(stack[index], *(counts or (None, None)))
            except InputError as error:
                raise InputError(f"in the matrix at {_place(index, shape)}, {error}") from None
            seconds += plan.seconds
            if len(waiting) > 1:  # those planned so far stand for all
                _require_time(len(waiting), seconds * len(waiting) / (len(results) + 1), options)
            results.append(options.run(plan))
            advance(1)
    return results


def _with_results(values: Array, places: list[int], results: Sequence[Evaluation]) -> Array:
    """Put the planner's results among the values, changing the dtype if they need it."""
    kinds = {type(result.value) for result in results}
    if not kinds <= {float, complex}:
        values = values.astype(object)
    elif len(places) == len(values):
        values = np.zeros(len(values), complex if complex in kinds else float)
    for place, result in zip(places, results, strict=True):
        values[place] = result.value
    return values


def _require_time(count: int, seconds: float, options: Options) -> None:
    """Refuse a stack whose estimated time is past the limit."""
    if seconds > options.max_seconds:
        raise LimitError(
            f"these {count:,} permanents need about {seconds:.0e} s, past the limit of "
            f"{options.max_seconds:g} s; raise {spell(max_seconds=...)} to try anyway"
        )


def _place(index: int, shape: tuple[int, ...]) -> list[int]:
    """Turn an index of the flattened stack into the caller's indices."""
    return [int(place) for place in np.unravel_index(index, shape)]

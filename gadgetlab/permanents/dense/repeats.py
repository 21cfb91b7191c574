"""Matrices with repeated rows and columns: finding them, and summing over multiplicities."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import product

import flint
import numpy as np

from gadgetlab._progress import progress
from gadgetlab._work import run_in_order
from gadgetlab.algebra.arrays import EPSILON, Array, objects
from gadgetlab.algebra.precision import ball_precision, wide
from gadgetlab.permanents.block_plans import Workers
from gadgetlab.permanents.dense.constants import SAFE_BITS
from gadgetlab.permanents.entries import Entries, Scalar
from gadgetlab.permanents.number_systems import Part
from gadgetlab.permanents.wide_entries import from_ball

MOST_KINDS = 64
BATCH = 256
OPERATIONS_PER_TASK = 1e8
ERROR_MARGIN = 10


def count_terms(counts: list[int]) -> int:
    """Count the ways to take some of each kind of line."""
    return math.prod([count + 1 for count in counts])


@dataclass(frozen=True)
class Repeats:
    """A matrix as each kind of row and column once, with how often each stands.

    The sums run over the columns.
    """

    kinds: Array
    row_counts: list[int]
    column_counts: list[int]

    @classmethod
    def of(cls, kinds: Array, row_counts: list[int], column_counts: list[int]) -> "Repeats":
        """Make one, transposed if the rows give fewer terms than the columns."""
        if count_terms(row_counts) < count_terms(column_counts):
            return cls(kinds.T, column_counts, row_counts)
        return cls(kinds, row_counts, column_counts)

    @property
    def terms(self) -> int:
        """The number of terms in `binomial_sum`."""
        return count_terms(self.column_counts)

    @property
    def fits_doubles(self) -> bool:
        """Whether no term can overflow: its square is at most (kinds of columns) ** order."""
        return sum(self.row_counts) * math.log2(max(2, len(self.column_counts))) < SAFE_BITS

    @property
    def compiled_operations(self) -> float:
        """The estimated number of products in the compiled sum."""
        products = sum([2 * count.bit_length() for count in self.row_counts])
        return self.terms / (min(filter(None, self.column_counts)) + 1) * products

    def share(self, tasks: int, task: int) -> tuple[complex, float, int]:
        """Run one task of the compiled sum, and return its value, error and exponent."""
        from gadgetlab.permanents.dense.repeat_kernel import repeated_sum

        kinds = np.array(self.kinds, complex, order="C")
        counts = np.array(self.row_counts, np.int64), np.array(self.column_counts, np.int64)
        return repeated_sum(kinds, *counts, task, tasks)

    def at_once(self) -> tuple[complex, float]:
        """Return the permanent and its error from a single call of the kernel.

        The error is not finite unless the entries are floats of ordinary size and the work is
        little.
        """
        kind = self.kinds.dtype.kind
        if kind not in "fc" or not any(self.row_counts) or not self.fits_doubles:
            return 0, math.inf
        if self.terms > OPERATIONS_PER_TASK or self.compiled_operations > OPERATIONS_PER_TASK:
            return 0, math.inf
        value, error, exponent = self.share(1, 0)
        if max(abs(exponent), abs(exponent + math.frexp(error)[1])) > SAFE_BITS:
            return 0, math.inf
        return (value if kind == "c" else value.real) * 2.0**exponent, error * 2.0**exponent

    def in_doubles(self, workers: Workers) -> Part:
        """Return the permanent and its error from the kernel. They are not finite on overflow."""
        tasks = math.ceil(self.compiled_operations / OPERATIONS_PER_TASK)
        shares = run_in_order(
            partial(self.share, tasks),
            range(tasks),
            total=tasks,
            label="summing over multiplicities",
            executor=workers.executor,
            threads=workers.threads,
        )
        values, errors, exponents = zip(*shares, strict=True)
        scale = wide.ldexp(1, exponents[0])
        return scale * wide.fsum(values), scale * wide.fsum(errors)

    def binomial_sum(self) -> Scalar:
        """Compute the permanent by Ryser's formula, in the entries' own arithmetic.

        Subsets that take as many columns of each kind are counted at once, by binomial
        coefficients.
        """
        columns = list(zip(self.kinds.T, self.column_counts, strict=True))
        weights = [
            objects(
                [(-1) ** (count - taken) * math.comb(count, taken) for taken in range(count + 1)]
            )
            for _, count in columns
        ]
        sums, batch, done = np.zeros((1, len(self.kinds)), object), objects([1]), 0
        while done < len(columns) and len(batch) < BATCH:
            column, count = columns[done]
            sums = np.concatenate([sums + column * taken for taken in range(count + 1)])
            batch, done = np.outer(weights[done], batch).ravel(), done + 1
        powers, total = objects(self.row_counts), flint.fmpq(0)
        with progress("summing over multiplicities", self.terms) as advance:
            for takings in product(*(range(count + 1) for _, count in columns[done:])):
                shift = sum(columns[at][0] * taken for at, taken in enumerate(takings, done))
                weight = math.prod(weights[at][taken] for at, taken in enumerate(takings, done))
                total = (((sums + shift) ** powers).prod(axis=1) * batch).sum() * weight + total
                advance(len(batch))
        return total

    def coefficient(self) -> Scalar:
        """Compute the permanent for two kinds of columns, of rationals or balls.

        It is read off one coefficient of the product of the rows a x + b.
        """
        kind = flint.acb_poly if isinstance(self.kinds[0, 0], flint.acb) else flint.fmpq_poly
        *others, last = (
            [a**k * b ** (count - k) * flint.fmpz.bin_uiui(count, k) for k in range(count + 1)]
            for (a, b), count in zip(self.kinds.tolist(), self.row_counts, strict=True)
        )
        rest = math.prod(map(kind, others), start=kind([1]))
        first, second = self.column_counts
        total = sum(term * rest[first - k] for k, term in enumerate(last[: first + 1]))
        return total * (math.factorial(first) * math.factorial(second))

    def in_balls(self) -> Part:
        """Return the permanent and its error, doubling the precision until cancellation is beaten.

        The error is what the rounding of the entries themselves may cause.
        """
        noise = np.exp(2j * np.pi * np.random.default_rng(0).random(self.kinds.shape)) * EPSILON
        bits = 128 + 3 * sum(self.row_counts)
        total = Repeats.coefficient if len(self.column_counts) == 2 else Repeats.binomial_sum
        while True:
            with ball_precision(bits):
                kinds = np.vectorize(lambda x: flint.acb(x).mid(), otypes=[object])(self.kinds)
                value, perturbed = (
                    flint.acb(total(Repeats(matrix, self.row_counts, self.column_counts)))
                    for matrix in (kinds, kinds + kinds * noise.astype(object))
                )
                error = abs(perturbed - value) + abs(value) * EPSILON * sum(self.row_counts) / 4
                if error.rad() * 1024 <= error.mid():
                    return from_ball(value), ERROR_MARGIN * from_ball(flint.acb(error)).real
            bits *= 2


def find(entries: Entries) -> Repeats | None:
    """Group the equal rows and columns. Return None if it is too sparse to have few kinds."""
    if len(entries.values) * MOST_KINDS < entries.order**2:
        return None
    codes = entries.holding(1 + _codes(entries.values)).dense()
    (rows, row_counts), (columns, column_counts) = _kinds(codes), _kinds(codes.T)
    return Repeats.of(entries.dense()[np.ix_(rows, columns)], row_counts, column_counts)


def _codes(values: Array) -> Array:
    """Number the values, so that equal numbers stand for equal values."""
    if values.dtype != object:
        return np.unique(values, return_inverse=True)[1]
    distinct = {id(value): value for value in values}
    numbers: dict[object, int] = {}
    codes = {at: numbers.setdefault(_key(value), len(numbers)) for at, value in distinct.items()}
    return np.array([codes[id(value)] for value in values])


def _key(value: Scalar) -> object:
    """Return something hashable that is equal only for equal values."""
    if isinstance(value, flint.acb):  # only a ball's middle is used
        return value.real.mid().man_exp(), value.imag.mid().man_exp()
    return str(getattr(value, "polynomial", value))


def _kinds(codes: Array) -> tuple[list[int], list[int]]:
    """Return the index of one row of each kind, and how often that kind stands."""
    alike: dict[bytes, list[int]] = {}
    for number, row in enumerate(codes):
        alike.setdefault(row.tobytes(), []).append(number)
    return [rows[0] for rows in alike.values()], [len(rows) for rows in alike.values()]

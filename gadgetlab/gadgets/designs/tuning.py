"""Choosing a branching program's tokens and order of ports, by a fixed number of trials.

The first trials come from a search in floats, and the rest are small changes to the best so far.
Rounding can only lead to a larger gadget, never to a wrong one.
"""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import islice, permutations
from typing import NamedTuple

import numpy as np

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.quotients import Quotient, Value, approximately, generator_count
from gadgetlab.gadgets.designs.branching import (
    HUB,
    BranchingProgram,
    ReadingOrder,
    Token,
    build_program,
    most_inner,
)
from gadgetlab.gadgets.designs.echelon import bit_length, is_short
from gadgetlab.gadgets.designs.tables import Table, degree_of
from gadgetlab.gadgets.rules import Ports

# The trials for a rational table of each number of ports. Other values are slower, and get fewer.
TRIALS = (0, 4, 16, 48, 64, 64, 48, 40, 32, 32, 24, 24, 16, 12, 8, 4, 4)
LARGE_TABLE_PORTS = 8
UNITS = (1, 0, -1)
RATIOS_TRIED = 2
# A cell adds half the gap between these two weights to its port's loop, which so stays an integer.
EVEN_TOKENS = (1, -1), (0, 2), (-1, 1)
NEGLIGIBLE = 1e-10


def tuned_program(
    table: Table, is_hopeless: Callable[[BranchingProgram], bool] = lambda _: False
) -> BranchingProgram:
    """Return the smallest program of those tried. The caller must not change it.

    A table always gets the same one. A large table without structure gains little by tuning,
    which then ends if the program `is_hopeless`.
    """
    if isinstance(table[0], Quotient) or degree_of(table) >= LARGE_TABLE_PORTS:
        return _best_of_trials(table, is_hopeless)
    return _remembered_program(tuple(table))


@lru_cache(maxsize=4)
def _remembered_program(table: tuple[Value, ...]) -> BranchingProgram:
    """Tune a small rational table once, though a search asks again for each kind of weights."""
    return _best_of_trials(list(table), lambda _: False)


def _best_of_trials(
    table: Table, is_hopeless: Callable[[BranchingProgram], bool]
) -> BranchingProgram:
    """Return the program with the fewest vertices, and of those the shortest weights."""
    degree, generator = degree_of(table), random.Random(0)
    slowness = 4 + generator_count(table[0]) if isinstance(table[0], Quotient) else 1
    trials = max(TRIALS[degree] // slowness, 1)
    values = _in_floats(table)
    weights = [_kept_weights(table, values, port) for port in range(degree)]
    best, tried = None, []
    starts = islice(_starts(values, weights), (trials + 1) // 2)
    for _ in range(trials):
        reading = next(starts, None)
        if reading is None:
            assert best is not None
            reading = _changed(best.reading, weights, generator)
        program = build_program(table, reading)
        tried.append(program)
        if best is None or program.inner < best.inner:
            best = program
        if best.inner <= len({cell.port for cell in best.cells.values()}):  # a cell for each port
            break
        has_no_structure = degree >= LARGE_TABLE_PORTS and best.inner == most_inner(degree)
        if has_no_structure and (slowness > 1 or is_hopeless(best)):
            break
    least = min(program.inner for program in tried)
    return min((program for program in tried if program.inner == least), key=_length)


def _length(program: BranchingProgram) -> int:
    """Return the length of all the program's weights, in bits."""
    weights = [weight for edges in program.junctions.values() for weight in edges.values()]
    weights += [weight for _, weight in program.skipped.values()]
    for port, shift, _ in program.cells.values():
        weights += [shift, *program.reading.tokens[port]]
    return sum(map(bit_length, weights))


def integer_programs(
    table: Table, is_hopeless: Callable[[BranchingProgram], bool] = lambda _: False
) -> Iterator[BranchingProgram]:
    """Yield the tuned program of a rational table, and others whose ports' loops are integers."""
    tuned = tuned_program(table, is_hopeless)
    yield tuned
    if tuned.inner == most_inner(degree_of(table)) and is_hopeless(tuned):
        return  # the others are no smaller, and have longer weights
    # With this multiple the coefficients are integers, and the hub's row takes most fractions.
    multiple = math.lcm(*(int(value.denominator) for value in table)) << degree_of(table)
    cleared = [value * multiple for value in table]
    for idle, held in EVEN_TOKENS:
        tokens = (Token(table[0] * 0 + idle, table[0] * 0 + held),) * degree_of(table)
        program = build_program(cleared, ReadingOrder(tuned.reading.order, tokens), may_shift=False)
        program.junctions[HUB] = {v: w / multiple for v, w in program.junctions[HUB].items()}
        yield program


def _in_floats(table: Table) -> Array:
    """Return the table in floats, with an axis for each port and huge values capped."""
    distinct = {id(value): value for value in table}
    numbers = {key: approximately(value) for key, value in distinct.items()}
    values = np.array([numbers[id(value)] for value in table]).reshape([2] * degree_of(table))
    return np.where(abs(values) < 1e100, values, 1e100)


def _kept_weights(table: Table, values: Array, port: int) -> list[Value]:
    """Return what a token may weigh: 1, 0, -1, and factors by which keeping the port often acts."""
    places = np.moveaxis(np.arange(len(table)).reshape(values.shape), port, 0).reshape(2, -1)
    used, kept = places[:, abs(values.ravel()[places[0]]) > 1e-100]
    ratios = (values.ravel()[kept] / values.ravel()[used]).round(9).tolist()
    counts = Counter(ratio for ratio in ratios if ratio not in UNITS)
    weights = [table[0] * 0 + unit for unit in UNITS]
    for ratio, count in counts.most_common(RATIOS_TRIED):
        place = ratios.index(ratio)
        if 4 * count >= max(len(ratios), 5):
            weight = table[kept[place]] / table[used[place]]
            gaps = [weight - other for other in weights]
            if all(gap and is_short(gap) and is_short(gap**-1) for gap in gaps):
                weights.append(weight)
    return weights


def _starts(values: Array, weights: list[list[Value]]) -> Iterator[ReadingOrder]:
    """Yield the first readings to try: the best orders in floats, and then plain ones."""
    degree = values.ndim
    floats = [list(map(approximately, choices)) for choices in weights]
    orders = best_orders(values, floats, width=max(1, min(8, 16 - degree)))
    for rank in range(2):
        for _, ports, idle in orders[:2]:
            chosen = dict(zip(ports, idle, strict=True))
            tokens = (_token(weights[port], chosen[port], rank) for port in range(degree))
            yield ReadingOrder(ports, tuple(tokens))
    for ports in dict.fromkeys([tuple(range(degree)), orders[0].ports[::-1]]):
        for idle, held in islice(permutations(weights[0][: len(UNITS)], 2), 3):
            yield ReadingOrder(ports, (Token(idle, held),) * degree)


def _token(weights: list[Value], idle: int, rank: int) -> Token:
    """Return the token with this idle weight, and the held weight of this `rank` in likelihood.

    A ratio that the table shows is the likeliest.
    """
    others = [*range(len(UNITS), len(weights)), *range(len(UNITS))]
    others.remove(idle)
    return Token(weights[idle], weights[others[rank]])


def _changed(
    reading: ReadingOrder, weights: list[list[Value]], generator: random.Random
) -> ReadingOrder:
    """Return the reading with one port moved, or with another token for it, at random."""
    order, tokens = list(reading.order), list(reading.tokens)
    port = generator.choice(order)
    if generator.random() < 1 / 2:
        order.remove(port)
        order.insert(generator.randrange(len(tokens)), port)
    if generator.random() < 1 / 3 or tuple(order) == reading.order:
        others = (Token(*pair) for pair in permutations(weights[port], 2))
        tokens[port] = generator.choice([token for token in others if token != tokens[port]])
    return ReadingOrder(tuple(order), tuple(tokens))


class PortOrder(NamedTuple):
    """An order of some of the ports, with the vertices that reading them is expected to take.

    `idle` has the place of each port's idle weight among its choices, in the order read.
    """

    vertices: int
    ports: Ports
    idle: tuple[int, ...]


def best_orders(values: Array, weights: Sequence[Sequence[complex]], width: int) -> list[PortOrder]:
    """Return good orders of the ports, by a beam search of this `width` over those read so far.

    `values` has an axis for each port. Take its kept half at a port less the idle weight times its
    used half, as a matrix with a row for each choice at the earlier ports. The port needs as many
    cells as that has rank.
    """
    degree, tolerance = values.ndim, NEGLIGIBLE * abs(values).max()
    halves = (np.moveaxis(values, port, 0) for port in range(degree))
    slices = [
        np.array([kept - weight * used for weight in choices])
        for (used, kept), choices in zip(halves, weights, strict=True)
    ]
    slices = [part if part.imag.any() else part.real for part in slices]
    beam = [PortOrder(0, (), ())]
    for place in range(degree):
        longer: dict[frozenset[int], list[PortOrder]] = {}
        for vertices, ports, idle in beam:
            for port in sorted(set(range(degree)) - set(ports)):
                axes = [1 + other - (other > port) for other in ports]
                matrices = np.moveaxis(slices[port], axes, range(1, place + 1))
                matrices = matrices.reshape(len(matrices), 1 << place, -1)
                ranks = np.linalg.matrix_rank(matrices, tolerance)
                # A cell and its junction each, or a cell for each monomial of the later ports.
                added = min(2 * int(ranks.min()), matrices.shape[2])
                order = PortOrder(vertices + added, (*ports, port), (*idle, int(ranks.argmin())))
                longer.setdefault(frozenset(order.ports), []).append(order)
        finalists = longer.values() if place < degree - 1 else zip(*longer.values(), strict=True)
        beam = sorted(map(min, finalists))[:width]
    return beam

"""The choice of tokens and of the order of the ports, by a fixed number of trials."""

import math
import random
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import islice, permutations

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
from gadgetlab.gadgets.designs.port_order import best_orders
from gadgetlab.gadgets.designs.tables import Table, degree_of

# The trials for a rational table of each number of ports. Other values are slower, and get fewer.
TRIALS = (0, 4, 16, 48, 64, 64, 48, 40, 32, 32, 24, 24, 16, 12, 8, 4, 4)
UNITS = (1, 0, -1)
RATIOS_TRIED = 2
# A cell adds half the gap between these two weights to its port's loop, which so stays whole.
EVEN_TOKENS = (1, -1), (0, 2), (-1, 1)


def tuned_program(
    table: Table, is_hopeless: Callable[[BranchingProgram], bool] = lambda _: False
) -> BranchingProgram:
    """The smallest of those tried, and then the shortest. A table always gets the same one.

    A table without structure gains little by tuning, which ends if the program `is_hopeless`.
    """
    degree, generator = degree_of(table), random.Random(0)
    slowness = 4 + generator_count(table[0]) if isinstance(table[0], Quotient) else 1
    trials = max(TRIALS[degree] // slowness, 1)
    values = _in_floats(table)
    weights = [_kept_weights(table, values, port) for port in range(degree)]
    best, tried = None, []
    starts = islice(_starts(values, weights), (trials + 1) // 2)
    for _ in range(trials):
        if not (reading := next(starts, None)):
            assert best is not None
            reading = _changed(best.reading, weights, generator)
        tried.append(program := build_program(table, reading))
        if best is None or program.inner < best.inner:
            best = program
        if best.inner <= len({cell.port for cell in best.cells.values()}):  # a cell for each port
            break
        has_no_structure = degree >= 8 and best.inner == most_inner(degree)
        if has_no_structure and (slowness > 1 or is_hopeless(best)):
            break
    least = min(program.inner for program in tried)
    return min((program for program in tried if program.inner == least), key=_length)


def _length(program: BranchingProgram) -> int:
    """Of all its weights, in bits."""
    weights = [weight for edges in program.junctions.values() for weight in edges.values()]
    weights += [weight for _, weight in program.skipped.values()]
    for port, shift, _ in program.cells.values():
        weights += [shift, *program.reading.tokens[port]]
    return sum(map(bit_length, weights))


def whole_programs(
    table: Table, is_hopeless: Callable[[BranchingProgram], bool] = lambda _: False
) -> Iterator[BranchingProgram]:
    """The tuned program of a rational table, and others whose ports all have whole loops."""
    yield (tuned := tuned_program(table, is_hopeless))
    if tuned.inner == most_inner(degree_of(table)) and is_hopeless(tuned):
        return  # the others are no smaller, and have longer weights
    # With this multiple the coefficients are whole, so that the hub's row takes most fractions.
    multiple = math.lcm(*(int(value.denominator) for value in table)) << degree_of(table)
    whole = [value * multiple for value in table]
    for idle, held in EVEN_TOKENS:
        tokens = (Token(table[0] * 0 + idle, table[0] * 0 + held),) * degree_of(table)
        program = build_program(whole, ReadingOrder(tuned.reading.order, tokens), may_shift=False)
        program.junctions[HUB] = {v: w / multiple for v, w in program.junctions[HUB].items()}
        yield program


def _in_floats(table: Table) -> Array:
    distinct = {id(value): value for value in table}
    numbers = {key: approximately(value) for key, value in distinct.items()}
    values = np.array([numbers[id(value)] for value in table]).reshape([2] * degree_of(table))
    return np.where(abs(values) < 1e100, values, 1e100)


def _kept_weights(table: Table, values: Array, port: int) -> list[Value]:
    """What a token may weigh: 1, 0, -1, and the factors by which keeping the port often acts."""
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
    degree = values.ndim
    floats = [list(map(approximately, choices)) for choices in weights]
    orders = best_orders(values, floats, width=max(1, min(8, 16 - degree)))
    for shift in range(2):
        for _, ports, idle in orders[:2]:
            chosen = dict(zip(ports, idle, strict=True))
            tokens = (_token(weights[port], chosen[port], shift) for port in range(degree))
            yield ReadingOrder(ports, tuple(tokens))
    for ports in dict.fromkeys([tuple(range(degree)), orders[0].ports[::-1]]):
        for idle, held in islice(permutations(weights[0][: len(UNITS)], 2), 3):
            yield ReadingOrder(ports, (Token(idle, held),) * degree)


def _token(weights: list[Value], idle: int, shift: int) -> Token:
    """A ratio that the table shows is the likeliest weight for the token."""
    others = [*range(len(UNITS), len(weights)), *range(len(UNITS))]
    others.remove(idle)
    return Token(weights[idle], weights[others[shift]])


def _changed(
    reading: ReadingOrder, weights: list[list[Value]], generator: random.Random
) -> ReadingOrder:
    """With one port moved, or with another token."""
    order, tokens = list(reading.order), list(reading.tokens)
    port = generator.choice(order)
    if generator.random() < 1 / 2:
        order.remove(port)
        order.insert(generator.randrange(len(tokens)), port)
    if generator.random() < 1 / 3 or tuple(order) == reading.order:
        others = (Token(*pair) for pair in permutations(weights[port], 2))
        tokens[port] = generator.choice([token for token in others if token != tokens[port]])
    return ReadingOrder(tuple(order), tuple(tokens))

"""The Boolean functions of up to four variables in their classes, with formulas and names."""

from collections.abc import Iterator
from itertools import permutations, product
from typing import Any, TypeAlias

import flint
import numpy as np

from gadgetlab.gadgets.designs.normal_form import normal_form
from gadgetlab.gadgets.designs.shipped import atlas_key
from gadgetlab.gadgets.table_names import name_by_counts, true_counts

Row: TypeAlias = dict[str, Any]  # a class, as the atlas's file holds it

LETTERS, ALL = "abcd", 2**16 - 1
OPERATORS: dict[str, np.ufunc] = {"&": np.bitwise_and, "|": np.bitwise_or, "^": np.bitwise_xor}
# Those that are not symmetric, by their shortest formulas' values.
NAMED = {
    "1101": "implication",
    "01010011": "if-then-else",
    "10010101": "AND gate",
    "0001000100011110": "inner product",
    "1000010000100001": "equal pairs",
}


def shortest_formulas() -> dict[int, str]:
    """Return a formula with the fewest letters for each table of four variables, by its number."""
    text = {0: "0", ALL: "1"}
    levels: list[list[int]] = [[], []]  # the tables whose shortest formula has so many letters
    for place, letter in enumerate(LETTERS):
        number = sum(1 << 15 - x for x in range(16) if x >> 3 - place & 1)
        text |= {number: letter, ALL ^ number: f"~{letter}"}
        levels[1] += [number, ALL ^ number]
    outermost: dict[int, str] = {}  # the last operator of each formula

    def operand(number: int, symbol: str) -> str:
        return text[number] if outermost.get(number, symbol) == symbol else f"({text[number]})"

    while len(text) <= ALL:
        size, level = len(levels), []
        for (symbol, operator), first in product(OPERATORS.items(), range(1, size // 2 + 1)):
            left, right = levels[first], levels[size - first]
            results = operator.outer(np.array(left, np.uint16), np.array(right, np.uint16))
            for result, place in zip(*np.unique(results, return_index=True), strict=True):
                number = int(result)
                if number not in text:
                    pair = left[place // len(right)], right[place % len(right)]
                    text[number] = f" {symbol} ".join(operand(part, symbol) for part in pair)
                    outermost[number] = symbol
                    level.append(number)
        levels.append(level)
    return text


def functions(degree: int) -> Iterator[list[str]]:
    """Yield each truth table up to the order of its variables, as the list of its versions."""
    shifts = np.arange(2**degree)[::-1]
    bits = (np.arange(2**2**degree)[:, None] >> shifts & 1).reshape(-1, *[2] * degree)
    orders = permutations(range(1, degree + 1))
    numbers = np.array(
        [bits.transpose(0, *o).reshape(len(bits), -1) @ (1 << shifts) for o in orders]
    )
    for least in np.unique(numbers.min(axis=0)):
        yield [f"{number:0{2**degree}b}" for number in np.unique(numbers[:, least])]


def name_of(bits: str) -> str | None:
    """Return the function's usual name, or None if it has none."""
    counts, degree = true_counts(bits), len(bits).bit_length() - 1
    return NAMED.get(bits) if counts is None else name_by_counts(counts, degree)


def table_of(bits: str, sign: bool) -> list[int]:
    """Return the function's values: 0 and 1, or with `sign` 1 and -1."""
    return [1 - 2 * int(bit) if sign else int(bit) for bit in bits]


def classes() -> list[Row]:
    """Return a row for each class. It shows the simplest member with the fewest variables."""
    formulas = shortest_formulas()
    rows: dict[str, Row] = {}
    ranks: dict[str, tuple[int, ...]] = {}  # of the member that each row shows

    def formula(bits: str) -> str:
        return formulas[int("".join(bit * (16 // len(bits)) for bit in bits), 2)]

    def order_of_letters(bits: str) -> list[str]:
        return [letter for letter in formula(bits) if letter in LETTERS]

    for sign, degree in product((False, True), range(1, 5)):
        for tables in functions(degree):
            bits = min(tables, key=lambda bits: (bits not in NAMED, order_of_letters(bits)))
            key = atlas_key(normal_form(list(map(flint.fmpq, table_of(bits, sign)))))
            row = rows.setdefault(
                key, {"values": key, "targets": 0, "names": [], "symmetric": False}
            )
            if degree == 4:
                row["targets"] += len(tables)
            row["symmetric"] |= true_counts(bits) is not None
            name = name_of(bits)
            if name and sign:
                name = f"sign of {name}"
            if name and name not in row["names"]:
                row["names"].append(name)
            rank = (degree, not name, sign, len(formula(bits)))
            if key not in ranks or rank < ranks[key]:
                ranks[key] = rank
                row |= {"bits": bits, "sign": sign, "formula": formula(bits)}
    return sorted(rows.values(), key=lambda row: (len(row["bits"]), *ranks[row["values"]][1::2]))

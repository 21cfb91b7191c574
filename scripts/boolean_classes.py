"""The Boolean functions of up to four variables in their classes, with formulas and names."""

from itertools import permutations, product

import flint
import numpy as np

from gadgetlab.gadgets.designs.moves import normal_form
from gadgetlab.gadgets.designs.shipped import atlas_key

LETTERS, ALL = "abcd", 2**16 - 1
OPERATORS = {"&": np.bitwise_and, "|": np.bitwise_or, "^": np.bitwise_xor}
# Those that are not symmetric, by their shortest formulas' values.
NAMED = {
    "1101": "implication",
    "01010011": "if-then-else",
    "10010101": "AND gate",
    "0001000100011110": "inner product",
    "1000010000100001": "equal pairs",
}


def shortest_formulas():
    """For each table of four variables, as a number: a formula with the fewest letters."""
    text, levels = {0: "0", ALL: "1"}, [None, []]
    for place, letter in enumerate(LETTERS):
        number = sum(1 << 15 - x for x in range(16) if x >> 3 - place & 1)
        text |= {number: letter, ALL ^ number: f"~{letter}"}
        levels[1] += [number, ALL ^ number]
    outermost = {}

    def operand(number, symbol):
        return text[number] if outermost.get(number, symbol) == symbol else f"({text[number]})"

    while len(text) <= ALL:
        size, level = len(levels), []
        for (symbol, operator), first in product(OPERATORS.items(), range(1, size // 2 + 1)):
            left, right = levels[first], levels[size - first]
            results = operator.outer(np.array(left, np.uint16), np.array(right, np.uint16))
            for number, place in zip(*np.unique(results, return_index=True), strict=True):
                if (number := int(number)) not in text:
                    pair = left[place // len(right)], right[place % len(right)]
                    text[number] = f" {symbol} ".join(operand(part, symbol) for part in pair)
                    outermost[number] = symbol
                    level.append(number)
        levels.append(level)
    return text


def functions(degree):
    """Each truth table up to the order of its variables, as all the tables that it stands for."""
    shifts = np.arange(2**degree)[::-1]
    bits = (np.arange(2**2**degree)[:, None] >> shifts & 1).reshape(-1, *[2] * degree)
    orders = permutations(range(1, degree + 1))
    numbers = np.array(
        [bits.transpose(0, *o).reshape(len(bits), -1) @ (1 << shifts) for o in orders]
    )
    for least in np.unique(numbers.min(axis=0)):
        yield [f"{number:0{2**degree}b}" for number in np.unique(numbers[:, least])]


def true_counts(bits):
    """The numbers of true variables that make a symmetric function true; None for any other."""
    pairs = {(x.bit_count(), bit) for x, bit in enumerate(bits)}
    is_symmetric = len(pairs) == len(bits).bit_length()
    return sorted(count for count, bit in pairs if bit == "1") if is_symmetric else None


def name_of(bits):
    counts, degree = true_counts(bits), len(bits).bit_length() - 1
    if counts is None:
        return NAMED.get(bits)
    every = list(range(degree + 1))
    if counts in ([], every):
        return "true" if counts else "false"
    if degree == 1:
        return "identity" if counts == [1] else "NOT"
    kinds = [
        (every[-1:], "AND"),
        (every[1:], "OR"),
        (every[:-1], "NAND"),
        (every[:1], "NOR"),
        (every[1::2], "parity"),
        (every[::2], "even parity"),
        ([0, degree], "all equal"),
        (every[1:-1], "not all equal"),
        (every[degree // 2 + 1 :], "majority"),
        (every[counts[0] :], f"at least {counts[0]}"),
        (every[: len(counts)], f"at most {counts[-1]}"),
        (counts[:1], f"exactly {counts[0]}"),
        (counts, f"{', '.join(map(str, counts[:-1]))} or {counts[-1]}"),
    ]
    return next(f"{name} of {degree}" for wanted, name in kinds if wanted == counts)


def table_of(bits, sign):
    return [1 - 2 * int(bit) if sign else int(bit) for bit in bits]


def classes():
    """A row for each class. It shows the member of fewest variables that is simplest to say."""
    formulas, rows, ranks = shortest_formulas(), {}, {}

    def formula(bits):
        return formulas[int("".join(bit * (16 // len(bits)) for bit in bits), 2)]

    def order_of_letters(bits):
        return [letter for letter in formula(bits) if letter in LETTERS]

    for sign, degree in product((False, True), range(1, 5)):
        for tables in functions(degree):
            bits = min(tables, key=lambda bits: (bits not in NAMED, order_of_letters(bits)))
            key = atlas_key(normal_form(list(map(flint.fmpq, table_of(bits, sign)))))
            row = rows.setdefault(
                key, {"values": key, "targets": 0, "names": [], "symmetric": False}
            )
            row["targets"] += len(tables) * (degree == 4)
            row["symmetric"] |= true_counts(bits) is not None
            name = name_of(bits)
            if name and (name := "sign of " * sign + name) not in row["names"]:
                row["names"].append(name)
            if (rank := (degree, not name, sign, len(formula(bits)))) < ranks.get(key, (5,)):
                ranks[key] = rank
                row |= {"bits": bits, "sign": sign, "formula": formula(bits)}
    return sorted(rows.values(), key=lambda row: (len(row["bits"]), *ranks[row["values"]][1::2]))

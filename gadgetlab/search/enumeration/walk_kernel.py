"""The walk through the matrices, compiled: depth first, with one entry at each level."""

import numpy as np

from gadgetlab._compiled import compiled
from gadgetlab.algebra.arrays import Array
from gadgetlab.search.enumeration.instructions import ADD_PRODUCT, ADD_SIZE, AT_MOST


@compiled
def _add_product_modulo(a: int, b: int, c: int, prime: int) -> int:
    """Return a + b c modulo a prime of up to 50 bits, in 64-bit arithmetic.

    The quotient is off by at most one, so what wraps round in the two products cancels.
    """
    quotient = np.uint64(float(b) * float(c) / float(prime))
    rest = np.int64(np.uint64(b) * np.uint64(c) - quotient * np.uint64(prime))
    return (a + rest) % prime  # type: ignore[return-value]


@compiled
def _comes_first(
    choice: Array, level: int, sources: Array, changes: Array, tied: Array, line: int
) -> bool:
    """Return whether no symmetry gives an earlier matrix, judging by the levels up to `level`.

    `tied[line]` lists the symmetries that were still undecided before this line, each with the
    first level not yet compared, and ends with -1. The same is written for the next line.
    """
    read = written = 0
    while tied[line, read, 0] >= 0:
        symmetry, at = tied[line, read, 0], tied[line, read, 1]
        read += 1
        lead = 0
        while lead == 0 and at <= level and sources[symmetry, at] <= level:
            lead = changes[symmetry, at, choice[sources[symmetry, at]]] - choice[at]
            at += 1
        if lead < 0:
            return False
        if lead == 0:
            tied[line + 1, written, 0], tied[line + 1, written, 1] = symmetry, at
            written += 1
    tied[line + 1, written, 0] = -1
    return True


@compiled
def walk(
    code: Array,
    starts: Array,
    registers: Array,
    prime: int,
    weights: Array,
    pins: Array,
    mirrors: Array,
    line_ends: Array,
    sources: Array,
    changes: Array,
    tied: Array,
    choice: Array,
    top: int,
    work: int,
    found: Array,
) -> tuple[int, int, bool]:
    """Walk on from `choice` (-1 where nothing is chosen), leaving the levels above `top` alone.

    Returns how many solutions it wrote to `found`, how many entries it tried, and whether it
    reached the end. If `work` or `found` ran out first, `choice` is where to go on from.
    """
    level = solutions = tried = 0
    while True:
        only = pins[level] if mirrors[level] < 0 else choice[mirrors[level]]
        if choice[level] < 0:
            choice[level] = max(only, 0)
        elif choice[level] > (only if only >= 0 else len(weights) - 1):
            choice[level] = -1
            level -= 1
            if level < top:
                return solutions, tried, True
            choice[level] += 1
            continue
        if work < 0 or solutions == len(found):
            return solutions, tried, False
        tried += 1
        work -= 1 + np.int64(starts[level + 1] - starts[level])  # type: ignore[assignment]
        registers[level] = weights[choice[level]]
        holds = True
        for step in range(starts[level], starts[level + 1]):
            operation, a, b = code[step, 0], registers[code[step, 2]], registers[code[step, 3]]
            if operation == ADD_PRODUCT:
                c = registers[code[step, 4]]
                result = _add_product_modulo(a, b, c, prime) if prime else a + b * c
                registers[code[step, 1]] = result
            elif operation == ADD_SIZE:
                registers[code[step, 1]] = a + abs(b) * registers[code[step, 4]]
            elif (abs(a) > b) if operation == AT_MOST else (a == 0):  # a test fails
                holds = False
                break
        if holds and line_ends[level] >= 0:
            holds = _comes_first(choice, level, sources, changes, tied, line_ends[level])
        if holds and level + 1 < len(choice):
            level += 1
            continue
        if holds:
            for entry in range(len(choice)):
                found[solutions, entry] = choice[entry]
            solutions += 1
        choice[level] += 1

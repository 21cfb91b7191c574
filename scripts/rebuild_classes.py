"""Rebuild tables/three-ports.json and its certificates: python scripts/rebuild_classes.py

It takes a few minutes. The certificates need Singular; add --gadgets to keep the present ones.
"""

import sys
from itertools import product
from pathlib import Path

import flint
import numpy as np
import sympy
from refutations import THREE_PAIRS, by_cases, three_pairs_refuted

import gadgetlab as gl
from gadgetlab.algebra.numbers import to_text
from gadgetlab.algebra.quotients import as_expression, field_values
from gadgetlab.gadgets.designs import shipped
from gadgetlab.gadgets.designs.normal_form import carried_in, normal_form
from gadgetlab.gadgets.gadget import standard_entries
from gadgetlab.gadgets.store import records
from gadgetlab.permanents.dense.minors import laplace
from gadgetlab.search.numerics.equations import GadgetEquations, system_of
from gadgetlab.search.numerics.exact_points import make_exact
from gadgetlab.search.problem import Problem

FOLDER = Path(__file__).parents[1] / "solved_gadgets"
Z = shipped.PARAMETER
CHOICES, MOST_STARTS = 6, 40
# The lower bounds settle all but the second too, so the certificates also check those bounds.
WITH_CERTIFICATE = ("00001001", "00011000", "00101001", "00111000", "10000011", "10000111")
MAJORITY = "00010110"


def normal_forms() -> dict[str, str]:
    """Return the table of each class as text, with z where its value is not always 1."""
    seen: dict[str, list[str]] = {}
    for values in product((0, 1, 2), repeat=8):
        form = normal_form([flint.fmpq(value) for value in values])
        texts = seen.setdefault(form.bits, list(form.bits))
        for place, value in enumerate(form.table):
            texts[place] = texts[place] if value in (0, 1) else "z"
    return {bits: ",".join(seen[bits]) for bits in sorted(seen, key=lambda b: (len(b), b))}


def majority() -> sympy.Matrix:
    """Return the gadget for majority: three circulants, in the roots of (x - 1)^3 = 2."""

    def circulant(*row: sympy.Expr) -> sympy.Matrix:
        return sympy.Matrix(3, 3, lambda i, j: row[(j - i) % 3])

    omega = sympy.exp(2 * sympy.pi * sympy.I / 3)
    roots = [1 + sympy.cbrt(2) * omega**n for n in range(3)]
    x, y = circulant(*roots), circulant(1, 0, -(omega**2))
    n = circulant(*(-omega / 12 / root for root in reversed(roots)))
    return sympy.Matrix(sympy.BlockMatrix([[sympy.zeros(3), x], [y, n.T]]))


def searched(values: str, inner: int) -> sympy.Matrix:
    """Search for a few rational gadgets, and return the shortest."""
    equations, found = GadgetEquations(system_of(Problem.of(values, inner, "complete"))), []
    for seed in range(MOST_STARTS * 10):
        generator = np.random.default_rng(seed)
        point = equations.descend(equations.random_point(generator, 0.6, real=True))
        exact = make_exact(equations, point.x, generator) if equations.is_solution(point) else None
        if exact and exact.way == "fractions":
            found.append(sympy.Matrix(exact.gadget.matrix))
        if len(found) == CHOICES or (found and seed >= MOST_STARTS):
            return min(found, key=length)
    raise RuntimeError(f"no rational gadget was found for {values} with k = {inner}")


def three_pairs() -> sympy.Matrix:
    """Return a gadget for 1 + w0 w1 + w0 w2 + z w1 w2, as a product of three gadgets."""
    pair, matrix = np.array(searched("1,0,0,1", 1)), np.zeros((6, 6), object)
    for places, factor in (([0, 1, 3], 1), ([0, 2, 4], 1), ([1, 2, 5], Z)):
        matrix[np.ix_(places, places)] += pair * [[factor], [1], [1]]
    return sympy.Matrix(matrix)


def three_pairs_and_triple() -> sympy.Matrix:
    """Return a gadget that a search gave, linear in one parameter, carried to the normal form."""
    gadget = gl.load_gadget(
        "[1-z 0 -z -z 1 -1; 0 -2 1 -1 1 1; 1 -1 2 1 0 1;"
        "0 -1 1 0 0 -1; 1 0 1 -1 0 0; 0 0 -1 -1 -1 -1]",
        "-1, 0, 0, -4, 0, 2 - 2z, -2, -8",
    )
    form = normal_form(field_values(gadget.target.values))
    matrix, value = sympy.Matrix(carried_in(standard_entries(gadget), form)), sympy.Dummy()
    (z,) = sympy.solve(as_expression(form.table[0b011]) - value, Z)
    return matrix.subs(Z, z).subs(value, Z).applyfunc(sympy.factor)


def three_singles() -> sympy.Matrix:
    """Return a gadget for w0 + w1 + w2 + z w0 w1 w2.

    Any X, and any N of permanent 0, fix the other blocks and z.

    On this line of X, which a scan of small integers gave, they are all linear in s.
    """
    s, ports, inner = sympy.Symbol("s"), {0, 1, 2}, [3, 4, 5]
    x = sympy.Matrix([[1 - s, 1, 1], [2 - s, 1, 0], [1, 0, 0]])
    n = sympy.Matrix([[1, 1, 0], [1, 0, -1], [0, 1, 1]])
    minors = sympy.Matrix(3, 3, lambda i, j: n.minor_submatrix(i, j).per())
    matrix = sympy.Matrix(sympy.BlockMatrix([[sympy.zeros(3), x], [(x * minors.T).inv(), n]]))
    second = sympy.Matrix(
        3, 3, lambda i, j: laplace(np.array(matrix[[*ports - {i}, *inner], [*ports - {j}, *inner]]))
    )
    loops = (2 * second[i, i] - second.trace() / 2 for i in ports)
    matrix[:3, :3] = sympy.diag(*loops) - second.T
    (value,) = sympy.solve(sympy.expand(laplace(np.array(matrix))) - Z, s)
    return matrix.subs(s, value).applyfunc(sympy.factor)


def length(matrix: sympy.Matrix) -> int:
    """Return how long the matrix is to read: its characters, and its nonzero entries."""
    return len("".join(rows(matrix))) + sum(entry != 0 for entry in matrix)


def rows(matrix: sympy.Matrix) -> list[str]:
    """Return the rows as the file holds them."""
    return [",".join(map(to_text, row)).replace(" ", "") for row in matrix.tolist()]


def least_inner(values: str) -> int:
    """Return the least k by trial. The gadget and the refutation that are then made prove it."""
    for inner in range(4):
        try:
            gl.solve(values.replace("z", "3"), inner, starts=12)
        except gl.NotFoundError:
            continue
        return inner
    raise RuntimeError(f"no gadget was found for {values}")


BY_FORMULA = {
    MAJORITY: majority,
    "10010110": three_pairs,
    "10010111": three_pairs_and_triple,
    "01101001": three_singles,
}


def class_row(bits: str, values: str) -> dict[str, object]:
    """Return the file's row for a class, and write its certificate if it has one."""
    if len(bits) == 1:  # no port is left: the constants 0 and 1
        least = 1 - int(bits)
        return {
            "values": values,
            "least": least,
            "matrix": ["0"] * least,
            "rational": None,
            "certificate": None,
        }
    least, certificate = least_inner(values), None
    if bits in WITH_CERTIFICATE or bits.startswith("1001011"):
        refuted = THREE_PAIRS if bits.startswith("1001011") else values
        certificate = "class-three-pairs" if refuted == THREE_PAIRS else f"class-{bits}"
        if "--gadgets" not in sys.argv:
            proof = three_pairs_refuted() if refuted == THREE_PAIRS else by_cases(values, least - 1)
            assert proof.check()
            proof.save(FOLDER / "certificates" / f"{certificate}.json")
    matrix = BY_FORMULA[bits]() if bits in BY_FORMULA else searched(values, least)
    assert gl.verify(matrix, values)
    rational = rows(searched(values, least + 1)) if bits == MAJORITY else None
    return {
        "values": values,
        "least": least,
        "matrix": rows(matrix),
        "rational": rational,
        "certificate": certificate,
    }


if __name__ == "__main__":
    found = []
    for bits, values in normal_forms().items():
        found.append(class_row(bits, values))
        print(found[-1], flush=True)
    record = records.seal_record(shipped.CLASSES, {"classes": found})
    (FOLDER / "tables" / "three-ports.json").write_text(records.dump(record))

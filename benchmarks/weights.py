"""The exhaustive search beside CP-SAT, and the table of docs/least-gadgets.md, which it rewrites.

python benchmarks/weights.py [SECONDS FOR THE PEER]. The peer needs `pip install ortools`.
"""

import os
import re
import sys
import tempfile
from importlib.util import find_spec
from itertools import combinations, product
from pathlib import Path

from measuring import header, row, timed

import gadgetlab as gl
from gadgetlab.search.enumeration.exhaustive import Enumeration
from gadgetlab.search.problem import Problem

PAGE = Path(__file__).parents[1] / "docs" / "least-gadgets.md"
UNITS, XOR, CLAUSE = (-1, 0, 1), (0, 1, 1, 0), (1, 1, 1, 1, 1, 1, 1, 0)
CASES = [
    (XOR, 2, UNITS),
    (XOR, 2, (0, 1)),
    (CLAUSE, 2, UNITS),
    (CLAUSE, 3, UNITS),
    ((1, 1, 1, 101), 3, UNITS),
]
PUBLISHED = {
    XOR: ("Valiant", "valiant-xor"),
    (1, 0, 0, 1): ("Saptharishi", "saptharishi-iff"),
    CLAUSE: ("Goldreich", "goldreich-clause"),
}


def by_enumeration(values, inner, weights):
    """The search alone: `decide` would often answer from a construction or a bound."""
    search = Enumeration(Problem.of(values, inner, "complete", weights=weights, up_to_scale=True))
    matrix = next(search.matrices(), None)
    assert matrix is None or gl.verify(matrix, values, up_to_scale=True)
    return "exists" if matrix else "impossible"


def by_cp_sat(values, inner, weights, seconds):
    """A variable for each entry and each minor, which Laplace's expansions tie together."""
    from ortools.sat.python import cp_model

    model, degree = cp_model.CpModel(), len(values).bit_length() - 1
    vertices, domain = range(degree + inner), cp_model.Domain.from_values(weights)
    entry = {
        cell: model.new_int_var_from_domain(domain, "") for cell in product(vertices, vertices)
    }
    minors = {((), ()): (1, 1)}

    def minor(rows, columns):
        if (rows, columns) not in minors:
            terms = []
            for n, column in enumerate(columns):
                rest, most = minor(rows[1:], columns[:n] + columns[n + 1 :])
                terms.append(model.new_int_var(-most, most, ""))
                model.add_multiplication_equality(terms[-1], [entry[rows[0], column], rest])
            most *= len(rows)
            minors[rows, columns] = model.new_int_var(-most, most, ""), most
            model.add(minors[rows, columns][0] == sum(terms))
        return minors[rows, columns]

    scale, others = model.new_int_var(1, 10**6, ""), tuple(vertices[degree:])
    for size in range(degree + 1):
        for rows, columns in product(combinations(range(degree), size), repeat=2):
            value = values[sum(1 << (degree - 1 - port) for port in rows)] * (rows == columns)
            model.add(minor(rows + others, columns + others)[0] == value * scale)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    verdicts = {cp_model.OPTIMAL: "exists", cp_model.INFEASIBLE: "impossible"}
    return verdicts.get(solver.solve(model), "unknown")


def times(peer_seconds):
    by_enumeration(XOR, 1, UNITS)
    gl.decide(XOR, 2, weights="integer", up_to_scale=True)
    header("table", "k", "weights", "verdict", "`decide`: s", "search alone: s", "CP-SAT: s")
    for case in CASES:
        values, inner, weights = case
        asked = {"weights": weights, "up_to_scale": True}
        decision, whole = timed(lambda c=case, a=asked: gl.decide(*c[:2], **a))
        verdict, alone = timed(lambda c=case: by_enumeration(*c))
        answer, peer = verdict, "not installed"
        if find_spec("ortools"):
            answer, peer = timed(lambda c=case: by_cp_sat(*c, peer_seconds))
        assert decision.verdict == verdict and answer in (verdict, "unknown")
        peer = f"over {peer_seconds:g}" if answer == "unknown" else peer
        row(listed(values), inner, listed(weights), verdict, whole, alone, peer)


def listed(numbers):
    return ", ".join(map(str, numbers))


def polynomial_mod_2(table):
    """Of a function of x and y."""
    terms = {0: "1", 2: "x", 1: "y", 3: "xy"}
    odd = (
        mask for mask in terms if sum(table[point] for point in {0, mask & 1, mask & 2, mask}) % 2
    )
    return " + ".join(terms[mask] for mask in odd) or "0"


def bounds(result):
    return f"{result.lower}" + f" to {result.upper or '?'}" * (result.lower != result.upper)


def table_of_sizes():
    yield "| table | function | any weights | weights -1, 0, 1 | its factor | published |"
    yield "|---|---|---|---|---|---|"
    for values in [*product((0, 1), repeat=4), CLAUSE]:
        free = gl.minimal(values, up_to_scale=True)
        result = gl.minimal(values, weights=UNITS, up_to_scale=True)
        assert gl.verify(result.gadget) and set(result.gadget.matrix) <= set(UNITS)
        published = ""
        if values in PUBLISHED:
            author, name = PUBLISHED[values]
            gadget = gl.load_gadget(name)
            weights = listed(sorted(set(gadget.matrix)))
            published = f"{gadget.inner}, with weights {weights} ({author}, `{name}`)"
        function = "the disjunction of 3-SAT" if values == CLAUSE else polynomial_mod_2(values)
        bits = "".join(map(str, values))
        cells = f"`{bits}`", function, bounds(free), bounds(result), result.gadget.scale, published
        yield f"| {' | '.join(map(str, cells))} |"


def main():
    with tempfile.TemporaryDirectory() as os.environ["GADGETLAB_CACHE"]:
        times(float(sys.argv[1]) if len(sys.argv) > 1 else 10)
        table = "\n".join(table_of_sizes()) + "\n"
    print(f"\n{table}")
    PAGE.write_text(re.sub(r"(?m)^\| table \| function .*\n(\|.*\n)*", table, PAGE.read_text()))


if __name__ == "__main__":
    main()

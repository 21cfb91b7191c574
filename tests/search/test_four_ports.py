"""The arguments against three inner vertices on four ports, and the lemma that Singular proves."""

import random
import subprocess
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
import sympy
from oracles import frontier_permanent, needs

import gadgetlab as gl
from gadgetlab.algebra.quotients import field_values
from gadgetlab.gadgets.rules import Rules
from gadgetlab.search.proofs import four_ports
from gadgetlab.search.proofs.arguments import Naming
from gadgetlab.search.proofs.bounds import ARGUMENTS, lower_bound

OURS = [argue for argue, _ in ARGUMENTS if argue.__module__ == four_ports.__name__]
SETS = [[p for p in range(4) if mask & 8 >> p] for mask in range(16)]
SCRIPT = Path(four_ports.__file__).with_name("two_planes.sing").read_text()
PROCEDURES = SCRIPT[: SCRIPT.index("// All cases.")]


def table(sets, order=range(4)):
    """The table that is 1 at the sets named, such as "- 01 23", where - is the empty one."""
    named = [sorted(order[int(p)] for p in word.strip("-")) for word in sets.split()]
    return [int(ports in named) for ports in SETS]


def applying(values):
    exact = field_values(map(sympy.sympify, values))
    return [argue.__name__ for argue in OURS if list(argue(exact, Naming(range(4))))]


@pytest.mark.parametrize(
    ("sets", "expected"),
    [
        ("0 12 013", ["by_single_port"]),
        ("0 012 013 023", ["by_single_port"]),
        ("0 012 013 0123", ["by_single_port"]),
        ("- 01 23 012 023", ["by_disjoint_pairs"]),
        ("- 01 02 013 023", ["by_isolated_port"]),
        ("- 01 02 12 013", ["by_isolated_port"]),
        ("- 01 012 013 023", ["by_isolated_port"]),
        ("- 012 013 023", ["by_isolated_port"]),
        ("0 12", []),  # port 3 is tied
        ("0 123", []),  # all three pairs are tied
        ("0 012 013", []),  # the path needs only two
        ("0 1 23 012", []),
        ("- 01 23 012 013", []),  # {0, 1} is tied
        ("- 01 02 013", []),
        ("- 01 02 12 012 0123", []),
        ("- 01 012 023", []),  # port 3 lies in one triple
        ("- 01 023 123", []),  # {2, 3} is tied
        ("- 012 013 0123", []),  # ports 2 and 3 lie in one triple
    ],
)
def test_the_hypotheses_in_every_order_of_the_ports(sets, expected):
    for order in permutations(range(4)):
        assert applying(table(sets, order)) == expected


def planted(choose, blocks):
    """Blocks on random ports, which may repeat. A fifth port, if there is one, becomes inner."""
    matrix, ports = np.full((7, 7), Fraction(0), object), choose.choice([4, 4, 5])
    free = ports
    for degree, block in choose.choices(blocks, k=8):
        if (end := free + len(block) - degree) <= 7:
            repeats = choose.random() < 0.2
            own = (choose.choices if repeats else choose.sample)(range(ports), k=degree)
            places, free = [*own, *range(free, end)], end
            factors = np.array([[choose.choice([1, 1, -1, 2])] for _ in places])
            np.add.at(matrix, np.ix_(places, places), block * factors)
    for port in range(ports):
        matrix[port, port] += choose.choice([0, 0, 1, -1])
    return matrix[:free, :free]


def values_of(matrix):
    kept = ([*ports, *range(4, len(matrix))] for ports in SETS)
    return [sympy.expand(frontier_permanent(matrix[np.ix_(k, k)])) for k in kept]


@pytest.mark.slow
@pytest.mark.parametrize(("unusual", "gadgets"), [(2, 600), (sympy.I, 40)])
def test_no_argument_refutes_a_planted_gadget(unusual, gadgets):
    choose, blocks = random.Random(0), []
    for degree in [1, 2, 3, 3] * 10:
        gadget = gl.design(choose.choices([0, 0, 0, 1, 1, -1, unusual], k=2**degree))
        entries = [
            [Fraction(str(x)) if x.is_Rational else x for x in r] for r in gadget.matrix.tolist()
        ]
        if all(isinstance(x, Fraction) or (x**2).is_Rational for row in entries for x in row):
            blocks.append((degree, np.array(entries, object)))
    tables = [values_of(planted(choose, blocks)) for _ in range(gadgets)]
    assert [values for values in tables if applying(values)] == []
    # They come close: with one value changed, some are refuted.
    changed = ([*t[:n], t[n] + 1, *t[n + 1 :]] for t in tables for n in (3, 7, 11))
    assert any(map(applying, changed))


def test_a_value_that_must_not_be_zero_is_assumed():
    a, b, c, d, e = sympy.symbols("a b c d e")
    values = table("-")
    values[0b1100], values[0b1010], values[0b1101], values[0b1011], values[-1] = a, b, c, d, e
    found = lower_bound(gl.Target.table(values), Rules.COMPLETE)
    assert (found.least, set(found.assumes)) == (4, {a, b, c, d})
    assert "Singular" in found.step.text


def test_a_value_that_must_be_zero_is_not_a_symbol():
    values = table("- 01 23 012 023")
    values[0b1010] = sympy.Symbol("a")
    assert applying(values) == []
    values[0b1010] = (1 + sympy.sqrt(2)) ** 2 - 3 - 2 * sympy.sqrt(2)
    assert applying(values) == ["by_disjoint_pairs"]


def test_they_need_the_complete_rules():
    target = gl.Target.table(table("- 01 23 012 023"))
    assert [lower_bound(target, r).least for r in (Rules.PAPER, Rules.COMPLETE)] == [3, 4]


def singular(script):
    needs("singular")
    run = subprocess.run(["Singular", "-q"], input=script, capture_output=True, text=True)
    return run.stdout.splitlines()


@pytest.mark.slow
def test_the_lemma_on_two_planes():
    cases = [(j, k) for j in range(5) for k in range(j, 5)]
    lines = [f"branches {j} {k} claims 1 1 1" for j, k in cases]
    assert singular(SCRIPT) == [*lines, "claim 4 1 1"]


@pytest.mark.slow
def test_the_script_proves_no_stronger_claims():
    script = SCRIPT.replace("det(E)", "minor(E, 1)").replace("minor(G, 2)", "minor(G, 1)")
    script = script.replace(" - (q == 2 && b == 2)", "")
    *lines, fourth = singular(script.replace("vanish(apart)", "vanish(1)"))
    assert fourth.startswith("claim 4 0")  # there are solutions with parallel vectors
    claims = [line.split()[-3:] for line in lines]
    assert [set(answers) for answers in zip(*claims, strict=True)] == [{"0", "1"}] * 3


@pytest.mark.slow
def test_the_script_computes_the_signature():
    inner = np.array([[2, 3, -1], [1, 5, 7], [-4, 1, 2]]) * Fraction(1)
    inner[0] /= frontier_permanent(inner)
    x, y = np.random.default_rng(0).integers(-9, 9, (2, 3, 3)).astype(object)
    matrix = np.block([[0 * x, x], [y.T, inner]])

    def signature(rows, columns):
        return frontier_permanent(matrix[np.ix_([*rows, 3, 4, 5], [*columns, 3, 4, 5])])

    matrix[:3, :3] = [[-signature([p], [q]) for q in range(3)] for p in range(3)]
    n, a, b = (", ".join(f"[{', '.join(map(str, r))}]" for r in rows) for rows in (inner, x, y))
    asked = f"N = {n}; list a = {a}; list b = {b}; K(delete(a, 3), delete(b, 1)); layer3(a, b);"
    found = singular(f"{PROCEDURES}{asked} quit;")
    assert list(map(Fraction, found)) == [signature([0, 1], [1, 2]), signature(range(3), range(3))]

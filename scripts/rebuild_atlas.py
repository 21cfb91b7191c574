"""Improve the atlas, four-variables.json: python scripts/rebuild_atlas.py STEP [MINUTES]

The steps, in their first order, are `classes`, `certify`, `track`, `refute` (which needs
Singular), `descend` and `exact`.
Each goes on from the present file, and saves as it goes.
"""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import sympy
from boolean_classes import Row, classes, table_of
from refutations import by_layer_ranks

import gadgetlab as gl
from gadgetlab._work import Deadline, one_blas_thread
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import to_text
from gadgetlab.algebra.quotients import field_values
from gadgetlab.gadgets.checks.krawczyk import certify_gadget
from gadgetlab.gadgets.designs import shipped
from gadgetlab.gadgets.designs.normal_form import carried_in, normal_form
from gadgetlab.gadgets.gadget import standard_entries
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store import records
from gadgetlab.search.findings import Budget
from gadgetlab.search.methods.cell_homotopy import by_cell_homotopy
from gadgetlab.search.numerics import exactify, newton
from gadgetlab.search.numerics.equations import GadgetEquations
from gadgetlab.search.problem import Problem
from gadgetlab.search.proofs.bounds import lower_bound
from gadgetlab.search.reductions import normalise_for_floats

FOLDER = Path(__file__).parents[1] / "solved_gadgets"
PATH = FOLDER / "tables" / "four-variables.json"
TYPICAL, DIGITS, LONGEST_MATRIX = 5, 4, 4000
STARTS, SECONDS_PER_EXACT_TRY, SECONDS_PER_REFUTATION = 4, 6, 2
SECONDS_PER_TRACKING = 1
SYMMETRIC_SHARE = 10  # a symmetric class gets this many turns for each turn of another


def lower_upper(row: Row, inner: int) -> None:
    """Lower the row's upper bound to `inner`.

    The failed starts still count if they were at the size below the least one seen.
    """
    least_seen = row["seen"] or row["upper"]
    if least_seen > inner:
        row["starts"] = 0
    row |= {"upper": inner, "seen": least_seen if least_seen < inner else None}


def keep_exact(row: Row, gadget: gl.Gadget) -> None:
    """Put an exact gadget in the row, if it is smaller than the row's, or as small and shorter."""
    matrix = [",".join(map(to_text, line)).replace(" ", "") for line in gadget.matrix.tolist()]
    old, report = row["matrix"], gl.verify(gadget)
    if not (report and report.certainty == "exact") or len("".join(matrix)) > LONGEST_MATRIX:
        return
    if not old or (len(matrix), len("".join(matrix))) < (len(old), len("".join(old))):
        row["matrix"] = matrix
    if gadget.inner <= row["upper"]:
        lower_upper(row, gadget.inner)
        row |= {"witness": "exact", "floats": None}


def start_row(row: Row, old: Row) -> Row:
    """Return the row with the bounds that need no search, and with what the old file knew."""
    target = gl.Target.table(row["values"])
    member = gl.Target.table(table_of(row["bits"], row["sign"]))
    built = gl.design(member)
    row |= {"lower": lower_bound(target, Rules.COMPLETE).least, "upper": built.inner}
    row |= {"witness": "construction", "certificate": None, "matrix": None, "floats": None}
    row |= {"seen": None, "starts": 0, "effort": 0}
    if target.degree == 4:
        entries = carried_in(standard_entries(built), normal_form(field_values(member.values)))
        keep_exact(row, gl.Gadget(entries, target))
        keep_exact(row, gl.design(target))  # which takes the old file's gadget
    if "starts" in old and old["upper"] < row["upper"]:
        row |= {key: old[key] for key in ("upper", "witness", "floats")}
    if "starts" in old and old["upper"] == row["upper"]:
        row |= {key: old[key] for key in ("seen", "starts", "effort")}
    return row | {"certificate": old.get("certificate")}


def solutions(
    row: Row, inner: int, seeds: Iterable[int], deadline: Deadline, real: bool = False
) -> Iterator[tuple[GadgetEquations, Array, np.random.Generator, Callable[[gl.Gadget], gl.Gadget]]]:
    """Yield numerical solutions, each with its equations, its generator, and the way back.

    The starts are by turns real, complex, symmetric and sparse.
    """
    reduction = normalise_for_floats(Problem.of(row["values"], inner, "complete"))
    assert reduction and reduction.back
    posed = reduction.problem
    dense = GadgetEquations(posed, deadline)
    symmetric = GadgetEquations(
        replace(posed, template=replace(posed.template, symmetric=True)), deadline
    )
    for seed in seeds:
        generator, style = np.random.default_rng(seed), 0 if real else seed % 4
        equations = symmetric if style == 2 else dense
        for _ in range(dense.size // 4 if style == 3 else 0):
            equations = equations.pinning(int(generator.integers(equations.size)), sympy.S.Zero)
        x = equations.random_point(generator, (0.5, 0.3, 0.8)[seed % 3])
        x = x if style else (x.real + x.imag).astype(complex)
        x = newton.hold_small(equations, x) if inner <= TYPICAL or seed % 2 else x
        x = newton.levenberg_marquardt(equations, x, 200, patience=15)
        if newton.is_solution(equations, x):
            yield equations, x, generator, reduction.back


def keep_certified(row: Row, gadget: gl.Gadget) -> bool:
    """Put the gadget in the row to a few digits, and return whether those can be certified."""
    for digits in range(DIGITS, DIGITS + 3):
        floats = [
            ",".join(f"{z if z.imag else z.real:.{digits}g}" for z in line)
            for line in gadget.to_numpy()
        ]
        if certify_gadget(gl.Gadget(shipped.read_floats(floats), gadget.target)):
            lower_upper(row, gadget.inner)
            row |= {"witness": "certified", "floats": floats}
            return True
    return False


def certify(row: Row) -> None:
    """Look for a certified dense gadget, from the size that has full rank. Real ones come first."""
    seeds = range(40 * row["effort"], 40 * row["effort"] + 40)
    for inner, real in product(range(TYPICAL + 1, row["upper"]), (True, False)):
        for equations, x, _, back in solutions(row, inner, seeds, Deadline(15), real):
            if keep_certified(row, back(gl.Gadget(equations.matrix(x), equations.problem.target))):
                return


def track(row: Row) -> None:
    """Look for a certified gadget along paths in the families with one cell."""
    problem = Problem.of(row["values"], TYPICAL, "complete")
    budget = Budget(Deadline(SECONDS_PER_TRACKING * share(row)), seed=row["effort"])
    with suppress(gl.LimitError):
        for found in by_cell_homotopy(problem, budget):
            if found.gadget:
                keep_certified(row, found.gadget)
    row["effort"] += 1


def refute(row: Row) -> None:
    """Raise the row's lower bound by certificates, as far as Singular gets in time."""
    while row["lower"] < min(4, row["seen"] or row["upper"]):
        seconds = SECONDS_PER_REFUTATION * (1 if row["lower"] == 3 else 30)
        proof = by_layer_ranks(row["values"], row["lower"], seconds)
        if not proof:
            return
        assert proof.check()
        row["certificate"] = f"atlas-{row['bits']}-sign" if row["sign"] else f"atlas-{row['bits']}"
        proof.save(FOLDER / "certificates" / f"{row['certificate']}.json")
        row["lower"] += 1


def descend(row: Row) -> None:
    """Lower `seen`, the least k with a numerical solution. `starts` have failed at one less."""
    while (inner := (row["seen"] or row["upper"]) - 1) >= row["lower"]:
        seeds = range(row["starts"], row["starts"] + STARTS)
        if not next(solutions(row, inner, seeds, Deadline(60)), None):
            row["starts"] += STARTS
            return
        row |= {"seen": inner, "starts": 0}


def make_exact(row: Row) -> None:
    """Try once for an exact gadget at the least size seen.

    Every third try is at one more, where that is easier.
    """
    inner = min(row["seen"] + (row["effort"] % 3 == 2), row["upper"] - 1)
    seeds = range(41 * row["effort"], 41 * row["effort"] + 41)
    for equations, x, generator, back in solutions(
        row, inner, seeds, Deadline(SECONDS_PER_EXACT_TRY)
    ):
        if gadget := exactify.make_exact(equations, x, generator):
            keep_exact(row, back(gadget))
        if row["upper"] == inner or equations.deadline.passed():
            break
    row["effort"] += 1


def share(row: Row) -> int:
    """Return the row's share of turns: more if it is symmetric, nearly settled, or large."""
    is_close = (row["seen"] or row["upper"] - 1) == row["lower"]
    return (
        SYMMETRIC_SHARE if row["symmetric"] else 3 if is_close or row["upper"] > TYPICAL + 1 else 1
    )


def work(step: str, rows: list[Row]) -> Iterator[tuple[Callable[[Row], None], Row]]:
    """Yield the step's turns: a function, and the row that it is to improve."""
    if step in ("certify", "refute"):
        yield from ((certify if step == "certify" else refute, row) for row in rows)
    while step == "track" and (left := [row for row in rows if row["upper"] > TYPICAL]):
        yield track, min(left, key=lambda row: row["effort"])
    while step == "descend" and (
        left := [r for r in rows if r["lower"] < (r["seen"] or r["upper"])]
    ):
        yield descend, min(left, key=lambda row: (row["starts"] + STARTS / 2) / share(row))
    while step == "exact" and (left := [row for row in rows if row["seen"]]):
        yield make_exact, min(left, key=lambda row: (row["effort"] + 0.5) / share(row))


def save(rows: list[Row]) -> None:
    """Write the atlas. Only a symmetric class keeps an exact gadget beside one in floats."""
    for row in rows:
        if row["floats"] and not row["symmetric"]:
            row["matrix"] = None
    PATH.write_text(records.dump(records.seal_record(shipped.ATLAS, {"classes": rows})))


def main(step: str, minutes: str = "60") -> None:
    """Run one step for so many minutes of CPU time."""
    rows, saved = json.loads(PATH.read_text())["classes"], time.time()
    if step == "classes":
        old = {row["values"]: row for row in rows}
        rows = [start_row(row, old.get(row["values"], {})) for row in classes()]
    with one_blas_thread(), np.errstate(all="ignore"):
        for improve, row in work(step, [row for row in rows if row["lower"] < row["upper"]]):
            if time.process_time() > 60 * float(minutes):
                break
            improve(row)
            if time.time() > saved + 30:
                save(rows)
                saved = time.time()
    save(rows)


if __name__ == "__main__":
    main(*sys.argv[1:])

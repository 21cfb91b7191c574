"""Improve tables/four-variables.json: python solved_gadgets/rebuild_atlas.py STEP [MINUTES]

The steps, in their first order, are `classes`, `certify`, `track`, `refute` (which needs
Singular), `descend` and `exact`.
Each goes on from the present file, and saves as it goes.
"""

import json
import sys
import time
from contextlib import suppress
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import sympy
from boolean_classes import classes, table_of
from refutations import by_layer_ranks

import gadgetlab as gl
from gadgetlab._work import Deadline, one_blas_thread
from gadgetlab.algebra.numbers import to_text
from gadgetlab.algebra.quotients import field_values
from gadgetlab.gadgets.checks.krawczyk import certify_gadget
from gadgetlab.gadgets.designs import shipped
from gadgetlab.gadgets.designs.moves import carried_in, normal_form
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

FOLDER = Path(__file__).parent
PATH = FOLDER / "tables" / "four-variables.json"
TYPICAL, DIGITS, LONGEST_MATRIX = 5, 4, 4000
STARTS, SECONDS_PER_EXACT_TRY, SECONDS_PER_REFUTATION = 4, 6, 2
SECONDS_PER_TRACKING = 1
SYMMETRIC_SHARE = 10  # a symmetric class gets this many turns for each turn of another


def lower_upper(row, inner):
    """The failed starts still count if they were at the size below the least one seen."""
    least_seen = row["seen"] or row["upper"]
    row["starts"] *= least_seen <= inner
    row |= {"upper": inner, "seen": least_seen if least_seen < inner else None}


def keep_exact(row, gadget):
    """If it is smaller than the exact gadget that the row has, or as small and shorter."""
    matrix = [",".join(map(to_text, line)).replace(" ", "") for line in gadget.matrix.tolist()]
    old, report = row["matrix"], gl.verify(gadget)
    if not (report and report.certainty == "exact") or len("".join(matrix)) > LONGEST_MATRIX:
        return
    if not old or (len(matrix), len("".join(matrix))) < (len(old), len("".join(old))):
        row["matrix"] = matrix
    if gadget.inner <= row["upper"]:
        lower_upper(row, gadget.inner)
        row |= {"witness": "exact", "floats": None}


def start_row(row, old):
    """The bounds that need no search, and what the old file knew."""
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


def solutions(row, inner, seeds, deadline, real=False):
    """Each with its residuals, its generator, and the way back to the row's table.

    The starts are by turns real, complex, symmetric and sparse.
    """
    reduction = normalise_for_floats(Problem.of(row["values"], inner, "complete"))
    posed = reduction.problem
    dense = GadgetEquations(posed, deadline)
    symmetric = GadgetEquations(
        replace(posed, pattern=replace(posed.pattern, symmetric=True)), deadline
    )
    for seed in seeds:
        generator, style = np.random.default_rng(seed), 0 if real else seed % 4
        residuals = symmetric if style == 2 else dense
        for _ in range(dense.size // 4 if style == 3 else 0):
            residuals = residuals.pinning(generator.integers(residuals.size), sympy.S.Zero)
        x = residuals.random_point(generator, (0.5, 0.3, 0.8)[seed % 3])
        x = x if style else (x.real + x.imag).astype(complex)
        x = newton.hold_small(residuals, x) if inner <= TYPICAL or seed % 2 else x
        x = newton.levenberg_marquardt(residuals, x, 200, patience=15)
        if newton.is_solution(residuals, x):
            yield residuals, x, generator, reduction.back


def keep_certified(row, gadget):
    """To a few digits, if those are enough to certify it again."""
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


def certify(row):
    """Dense gadgets, from the size at which they have full rank. Real ones are tried first."""
    seeds = range(40 * row["effort"], 40 * row["effort"] + 40)
    for inner, real in product(range(TYPICAL + 1, row["upper"]), (True, False)):
        for residuals, x, _, back in solutions(row, inner, seeds, Deadline(15), real):
            if keep_certified(row, back(gl.Gadget(residuals.matrix(x), residuals.problem.target))):
                return


def track(row):
    """Paths in the families with one cell."""
    problem = Problem.of(row["values"], TYPICAL, "complete")
    budget = Budget(Deadline(SECONDS_PER_TRACKING * share(row)), seed=row["effort"])
    with suppress(gl.LimitError):
        for found in by_cell_homotopy(problem, budget):
            if found.gadget:
                keep_certified(row, found.gadget)
    row["effort"] += 1


def refute(row):
    while row["lower"] < min(4, row["seen"] or row["upper"]):
        seconds = SECONDS_PER_REFUTATION * (1 if row["lower"] == 3 else 30)
        if not (proof := by_layer_ranks(row["values"], row["lower"], seconds)):
            return
        assert proof.check()
        row["certificate"] = f"atlas-{row['bits']}{'-sign' * row['sign']}"
        proof.save(FOLDER / "certificates" / f"{row['certificate']}.json")
        row["lower"] += 1


def descend(row):
    """`seen` is the least k with a numerical solution. `starts` have failed at one less."""
    while (inner := (row["seen"] or row["upper"]) - 1) >= row["lower"]:
        seeds = range(row["starts"], row["starts"] + STARTS)
        if not next(solutions(row, inner, seeds, Deadline(60)), None):
            row["starts"] += STARTS
            return
        row |= {"seen": inner, "starts": 0}


def make_exact(row):
    """One try at the least size seen; every third is at one more, where exact is easier."""
    inner = min(row["seen"] + (row["effort"] % 3 == 2), row["upper"] - 1)
    seeds = range(41 * row["effort"], 41 * row["effort"] + 41)
    for residuals, x, generator, back in solutions(
        row, inner, seeds, Deadline(SECONDS_PER_EXACT_TRY)
    ):
        if gadget := exactify.make_exact(residuals, x, generator):
            keep_exact(row, back(gadget))
        if row["upper"] == inner or residuals.deadline.passed():
            break
    row["effort"] += 1


def share(row):
    """One vertex from being settled is worth more turns too."""
    is_close = (row["seen"] or row["upper"] - 1) == row["lower"]
    return (
        SYMMETRIC_SHARE if row["symmetric"] else 3 if is_close or row["upper"] > TYPICAL + 1 else 1
    )


def work(step, rows):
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


def save(rows):
    """A larger exact gadget is kept beside a certified one only for the symmetric functions."""
    for row in rows:
        if row["floats"] and not row["symmetric"]:
            row["matrix"] = None
    PATH.write_text(records.dump(records.seal_record(shipped.ATLAS, {"classes": rows})))


def main(step, minutes=60):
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

"""Improve the atlas, four-variables.json: python scripts/rebuild_atlas.py STEP [MINUTES]

The steps, in their first order:

    classes   list the classes, with the bounds that need no search
    track     certify a gadget of the typical size, along paths in the families with cells
    refute    raise a lower bound by a certificate from the ranks of the layers; needs Singular
    descend   take starts one size below the least that has been seen
    exact     turn a size that was only seen into a proven gadget
    upgrade   replace certified gadgets by exact ones of the same size
    strength  print the share of starts that succeed on the settled classes

Each goes on from the present file, works on every core, and saves as it goes.
"""

import json
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from boolean_classes import Row, classes, table_of
from refutations import by_layer_ranks

import gadgetlab as gl
from gadgetlab._work import Deadline, core_count, one_blas_thread
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.numbers import to_text
from gadgetlab.algebra.quotients import field_values
from gadgetlab.gadgets.checks.krawczyk import certify_gadget
from gadgetlab.gadgets.designs import shipped
from gadgetlab.gadgets.designs.normal_form import carried_in, normal_form
from gadgetlab.gadgets.gadget import standard_entries
from gadgetlab.gadgets.reduced_system import ReducedSystem
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store import records
from gadgetlab.search.findings import Budget
from gadgetlab.search.methods.cell_homotopy import by_cell_homotopy
from gadgetlab.search.methods.numerical import DEVIATIONS
from gadgetlab.search.numerics.equations import GadgetEquations, system_of
from gadgetlab.search.numerics.exact_points import make_exact
from gadgetlab.search.numerics.symmetric_templates import port_groups, symmetric_templates
from gadgetlab.search.problem import Problem
from gadgetlab.search.proofs.bounds import lower_bound
from gadgetlab.search.reductions import normalise_for_floats

FOLDER = Path(__file__).parents[1] / "solved_gadgets"
PATH = FOLDER / "tables" / "four-variables.json"
TYPICAL, DIGITS, LONGEST_MATRIX = 5, 4, 12_000
STARTS_PER_TURN, SECONDS_PER_TURN, EXACT_TRIES = 50, 6, 4
SYMMETRIC_SHARE = 10  # a symmetric class gets this many turns for each turn of another
MOST_TEMPLATES = 6


class Solution(NamedTuple):
    """A numerical solution, and the way from its equations' table to the row's normal form."""

    equations: GadgetEquations
    x: Array
    back: Callable[[gl.Gadget], gl.Gadget]


def solutions(row: Row, inner: int, seeds: range, deadline: Deadline) -> Iterator[Solution | None]:
    """Yield the outcome of each start. They are by turns real and complex.

    Most are on all entries, for the normal form or for the class's simplest member. One in five is
    in a template with a symmetry of that member, or with that of a transposition.
    """
    target, member = gl.Target.table(row["values"]), table_of(row["bits"], row["sign"])
    reduction = normalise_for_floats(Problem.of(target, inner, "complete"))
    assert reduction and reduction.back
    own = Problem.of(member, inner, "complete")
    form, table = normal_form(field_values(own.target.values)), own.target.values

    def from_member(gadget: gl.Gadget) -> gl.Gadget:
        return gl.Gadget(carried_in(standard_entries(gadget), form), target)

    templates = symmetric_templates(port_groups(table), inner, Rules.COMPLETE)
    tied = [
        *(ReducedSystem(*t[:2], table, Rules.COMPLETE) for t in islice(templates, MOST_TEMPLATES)),
        system_of(Problem.of(member, inner, "complete", symmetric=True)),
    ]
    dense = [(system_of(reduction.problem), reduction.back), (system_of(own), from_member)]
    for seed in seeds:
        if deadline.passed():
            return
        system, back = dense[seed // 2 % 2]
        if seed % 5 == 4:
            system, back = tied[seed // 10 % len(tied)], from_member
        equations, generator = GadgetEquations(system, deadline), np.random.default_rng(seed)
        deviation = generator.choice(DEVIATIONS)
        point = equations.settle(equations.random_point(generator, deviation, real=seed % 2 == 0))
        yield Solution(equations, point.x, back) if equations.is_solution(point) else None


def lower_upper(row: Row, inner: int) -> None:
    """Lower the row's upper bound to `inner`.

    The failed starts still count if they were at the size below the least one seen.
    """
    least_seen = row["seen"] or row["upper"]
    if least_seen > inner:
        row["starts"] = 0
    row |= {"upper": inner, "seen": least_seen if least_seen < inner else None}


def keep_exact(row: Row, gadget: gl.Gadget) -> bool:
    """Put an exact gadget in the row if it is smaller, or as small and shorter. Say if it was."""
    matrix = [",".join(map(to_text, line)).replace(" ", "") for line in gadget.matrix.tolist()]
    old, length = row["matrix"], len("".join(matrix))
    if length > LONGEST_MATRIX or (old and (len(old), len("".join(old))) < (len(matrix), length)):
        return False
    report = gl.verify(gl.Gadget(shipped.read_rows(tuple(matrix)), row["values"]))
    if not (report and report.certainty == "exact"):
        return False
    row["matrix"] = matrix
    if gadget.inner <= row["upper"]:
        lower_upper(row, gadget.inner)
        row |= {"witness": "exact", "floats": None}
    return True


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


def start_row(row: Row, old: Row) -> Row:
    """Return the row with the bounds that need no search, and with what the old file knew."""
    target = gl.Target.table(row["values"])
    row |= {"lower": lower_bound(target, Rules.COMPLETE).least}
    kept = ("upper", "witness", "certificate", "matrix", "floats", "seen", "starts", "effort")
    if "starts" in old:
        return row | {key: old[key] for key in kept}
    member = gl.Target.table(table_of(row["bits"], row["sign"]))
    built = gl.design(member)
    row |= dict(zip(kept, (built.inner, "construction", None, None, None, None, 0, 0), strict=True))
    if target.degree == 4:
        entries = carried_in(standard_entries(built), normal_form(field_values(member.values)))
        keep_exact(row, gl.Gadget(entries, target))
    return row


def track(row: Row) -> None:
    """Look for a certified gadget along paths in the families with one cell."""
    problem = Problem.of(row["values"], TYPICAL, "complete")
    with suppress(gl.LimitError):
        for found in by_cell_homotopy(problem, Budget(Deadline(1), seed=row["effort"])):
            if found.gadget:
                keep_certified(row, found.gadget)
    row["effort"] += 1


def refute(row: Row) -> None:
    """Raise the lower bound by one, if the ranks of the layers prove that in time."""
    row["effort"] += 1
    proof = by_layer_ranks(row["values"], row["lower"], SECONDS_PER_TURN * row["effort"])
    if proof and proof.check():
        row["certificate"] = f"atlas-{row['bits']}{'-sign' * row['sign']}"
        proof.save(FOLDER / "certificates" / f"{row['certificate']}.json")
        row["lower"] += 1


def descend(row: Row) -> None:
    """Lower `seen`, the least k with a numerical solution. `starts` have failed at one less."""
    inner, first = (row["seen"] or row["upper"]) - 1, row["starts"]
    if any(solutions(row, inner, range(first, first + STARTS_PER_TURN), Deadline(600))):
        row |= {"seen": inner, "starts": 0, "effort": 0}
    else:
        row["starts"] += STARTS_PER_TURN


def prove(row: Row, inner: int) -> None:
    """Try a few solutions for an exact gadget of this size, or a certified one if it is smaller."""
    first, deadline = 1000 * row["effort"], Deadline(SECONDS_PER_TURN, time.process_time)
    row["effort"] += 1
    found = filter(None, solutions(row, inner, range(first, first + 200), deadline))
    for place, (equations, x, back) in enumerate(islice(found, EXACT_TRIES)):
        exact = make_exact(equations, x, np.random.default_rng([first, place]))
        if exact and keep_exact(row, back(exact.gadget)):
            return
        if TYPICAL < inner < row["upper"]:
            keep_certified(row, back(gl.Gadget(equations.matrix(x), equations.system.table)))


def exact(row: Row) -> None:
    """Try for a gadget at each size in turn, from the least that was seen to the upper bound."""
    prove(row, row["seen"] + row["effort"] % (row["upper"] - row["seen"]))


def upgrade(row: Row) -> None:
    prove(row, row["upper"])


def share(row: Row) -> int:
    """Return the row's share of turns: more if it is symmetric, or its bounds are far apart."""
    return SYMMETRIC_SHARE if row["symmetric"] else 3 if row["upper"] > TYPICAL else 1


class Step(NamedTuple):
    """`improve` takes one turn on a row that `needs` it. The row of least `spent` goes first."""

    improve: Callable[[Row], None]
    needs: Callable[[Row], bool]
    spent: Callable[[Row], float] = lambda row: (row["effort"] + 0.5) / share(row)


STEPS = {
    "track": Step(track, lambda row: row["upper"] > TYPICAL),
    "refute": Step(refute, lambda row: row["lower"] < min(4, row["seen"] or row["upper"])),
    "descend": Step(
        descend,
        lambda row: row["lower"] < (row["seen"] or row["upper"]),
        lambda row: (row["starts"] // STARTS_PER_TURN + 0.5) / share(row),
    ),
    "exact": Step(exact, lambda row: row["seen"] is not None),
    "upgrade": Step(upgrade, lambda row: bool(row["floats"])),
}


def take_turn(improve: Callable[[Row], None], row: Row) -> Row:
    with one_blas_thread(), np.errstate(all="ignore"), suppress(gl.LimitError):
        improve(row)
    return row


def run(step: Step, rows: list[Row], seconds: float) -> None:
    """Give turns to the rows until the time is up, or none needs one."""
    deadline, next_save = Deadline(seconds), Deadline(30)
    running: dict[Future[Row], int] = {}
    with ProcessPoolExecutor() as pool:
        while True:
            idle = (
                n for n, row in enumerate(rows) if step.needs(row) and n not in running.values()
            )
            waiting = sorted(() if deadline.passed() else idle, key=lambda n: step.spent(rows[n]))
            for place in waiting[: core_count() - len(running)]:
                running[pool.submit(take_turn, step.improve, rows[place])] = place
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                rows[running.pop(future)] = future.result()
            if next_save.passed():
                save(rows)
                next_save = Deadline(30)


def print_strength(rows: list[Row]) -> None:
    """Print how often the starts of one turn succeed on the classes that are settled at 4."""
    settled = [row for row in rows if row["lower"] == row["upper"] == 4 and len(row["bits"]) == 16]
    seeds = range(10**6, 10**6 + STARTS_PER_TURN)  # no search that settled a class had these
    with one_blas_thread(), np.errstate(all="ignore"):
        counts = [sum(map(bool, solutions(row, 4, seeds, Deadline(600)))) for row in settled]
    print(f"{sum(counts) / len(counts) / len(seeds):.0%} of the starts succeed")
    print(f"{len(seeds)} starts find {np.count_nonzero(counts)} of {len(counts)} classes")


def save(rows: list[Row]) -> None:
    """Write the atlas. Only a symmetric class keeps an exact gadget beside one in floats."""
    for row in rows:
        if row["floats"] and not row["symmetric"]:
            row["matrix"] = None
    PATH.write_text(records.dump(records.seal_record(shipped.ATLAS, {"classes": rows})))


def main(step: str, minutes: str = "60") -> None:
    """Run one step, for so many minutes at most."""
    rows = json.loads(PATH.read_text())["classes"]
    if step == "strength":
        print_strength(rows)
        return
    if step == "classes":
        old = {row["values"]: row for row in rows}
        rows = [start_row(row, old.get(row["values"], {})) for row in classes()]
    else:
        run(STEPS[step], rows, 60 * float(minutes))
    save(rows)


if __name__ == "__main__":
    main(*sys.argv[1:])

"""Write proofs and run their check.py: python scripts/check_proofs.py [--sample N] [--python PATH]

It takes the atlas, the clauses to degree 6, the shipped gadgets and freshly solved ones. With
--sample it takes N random classes in place of the whole atlas. Each exact gadget is also damaged,
and check.py must then agree with `verify`. It prints every fault, and exits 1 if there is one.
"""

import argparse
import json
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import gadgetlab as gl
from gadgetlab.gadgets.claims.setting import PLAIN

SOLVED = [(2, 1), (3, 3), (3, 4), (4, 5), (4, 6), (4, 8), (5, 9)]  # ports and inner vertices


def subjects(sample: int | None, seed: int) -> Iterator[tuple[str, Callable[[], Any]]]:
    """Yield the name of each thing that must have a proof, and a function that makes it."""
    generator, classes = random.Random(seed), list(gl.atlas())
    for entry in classes if sample is None else generator.sample(classes, sample):
        values = entry.to_dict()["values"]
        yield f"the class {values}", partial(gl.atlas, entry.target)
    for degree in range(1, 7):
        yield f"the clause of degree {degree}", partial(gl.minimal, degree)
    for gadget in gl.list_gadgets():
        report = gl.verify(gadget, rules=gadget.rules)
        if gadget.setting == PLAIN and report and report.certainty != "numerical":
            yield gadget.name, partial(gl.load_gadget, gadget.name)
    for degree, inner in SOLVED:
        table = [generator.randint(1, 9) for _ in range(2**degree)]
        yield f"the table {table} with k = {inner}", partial(gl.decide, table, inner, seed=seed)


def refusal(python: str, folder: Path) -> str | None:
    """Run check.py apart from this package. Return what it prints if it refuses, or else None."""
    done = subprocess.run([python, "-I", "check.py"], cwd=folder, capture_output=True, text=True)
    return (done.stdout + done.stderr).strip() if done.returncode else None


def damage(folder: Path, generator: random.Random) -> bool | None:
    """Add 1 to an entry of an exact gadget's claim, and return `verify`'s verdict on that.

    Other claims are left alone, and give None.
    """
    path = folder / "claim.json"
    claim = json.loads(path.read_text())
    gadget = claim["gadget"]
    if not gadget or gadget["box"] or claim["field"]["name"] in str(gadget["matrix"]):
        return None
    row = generator.choice(gadget["matrix"])
    row[generator.randrange(len(row))] += " + 1"
    path.write_text(json.dumps(claim))
    damaged = gl.Gadget(gadget["matrix"], claim["values"], scale=gadget["scale"])
    return gl.verify(damaged, rules=claim["question"]["rules"]).valid


def fault_of(subject: Any, python: str, generator: random.Random) -> str | None:
    """Return what is wrong with the subject's proof, or None."""
    with tempfile.TemporaryDirectory() as name:
        folder = gl.proof(subject, name).folder
        if refused := refusal(python, folder):
            return f"check.py disagrees with gadgetlab: {refused}"
        is_valid = damage(folder, generator)
        if is_valid is not None and is_valid != (refusal(python, folder) is None):
            return f"check.py disagrees with verify, which gives {is_valid} after damage"
    return None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, help="how many classes of the atlas to take")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--python", default=sys.executable, help="the Python that runs check.py")
    options = parser.parse_args()
    generator, faults, seconds = random.Random(options.seed), 0, []
    for name, make in subjects(options.sample, options.seed):
        start = time.perf_counter()
        try:
            fault = fault_of(make(), options.python, generator)
        except gl.GadgetlabError as error:
            fault = str(error)
        seconds.append(time.perf_counter() - start)
        if fault:
            faults += 1
            print(f"{name}: {fault}", flush=True)
    print(f"{len(seconds)} proofs, {faults} faults; the median took {median(seconds):.1f} s")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())

"""Run as a script, under whichever Python has phcpy: tracks one path, from JSON to JSON."""

import json
import sys

from phcpy import solutions, trackers

if __name__ == "__main__":
    job = json.load(sys.stdin)
    start = [solutions.make_solution(job["names"], [complex(*pair) for pair in job["point"]])]
    arguments = job["target"], job["start"], start
    gamma = complex(*job["gamma"])
    # phcpy's own solve() drops solutions, so the tracker is called directly.
    if hasattr(trackers, "standard_double_track"):
        ends = trackers.standard_double_track(*arguments, gamma=gamma)
    else:
        _, ends = trackers.double_track(*arguments, gamma=gamma)
    names, values = solutions.coordinates(ends[0]) if ends else ([], [])
    end = {name: [value.real, value.imag] for name, value in zip(names, values, strict=True)}
    print("\nanswer", json.dumps(end))

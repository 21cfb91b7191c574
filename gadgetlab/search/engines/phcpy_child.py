"""Run as a script, under whichever Python has phcpy: tracks paths, from JSON to JSON."""

import json
import sys

from phcpy import solutions, trackers

if __name__ == "__main__":
    job = json.load(sys.stdin)
    points = ([complex(*pair) for pair in point] for point in job["points"])
    start = [solutions.make_solution(job["names"], point) for point in points]
    arguments = job["target"], job["start"], start
    gamma = complex(*job["gamma"])
    # phcpy's own solve() drops solutions, so the tracker is called directly.
    if hasattr(trackers, "standard_double_track"):
        ends = trackers.standard_double_track(*arguments, gamma=gamma)
    else:
        _, ends = trackers.double_track(*arguments, gamma=gamma)
    answer = [
        {name: [value.real, value.imag] for name, value in zip(names, values, strict=True)}
        for names, values in map(solutions.coordinates, ends)
    ]
    print("\nanswer", json.dumps(answer))

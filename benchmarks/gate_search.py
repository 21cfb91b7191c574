"""A long search for better heralded gates: python benchmarks/gate_search.py [CPU_MINUTES]

Each case gets its share of the time, and each start is logged on standard error.
"""

import sys
import time
from collections import Counter, defaultdict
from functools import cache

from measuring import header, row

import gadgetlab as gl
from gadgetlab.photonics.gate_ascent import ascend_from_start
from gadgetlab.search.problem import Problem

SEED = 1
# (degree, ancillas, ports that hold a photon when the sign changes): share of the time
SHARES = {
    (3, 2, 0): 1,
    (3, 3, 0): 3,
    (3, 4, 0): 8,
    (3, 5, 0): 8,
    (3, 6, 0): 8,
    (3, 4, 1): 2,
    (3, 4, 2): 2,
    (3, 4, 3): 2,
    (4, 3, 0): 2,
    (4, 4, 0): 10,
    (4, 5, 0): 12,
    (4, 6, 0): 10,
    (4, 4, 1): 2,
    (5, 5, 0): 18,
    (5, 6, 0): 12,
}


@cache
def best_known(degree):
    return gl.gate(degree).matrix


def one_start(degree, inner, full, number):
    """The success reached, or 0. A third of the starts are a known gate with noise added."""
    values = [-1 if mask == 2**full - 1 else 1 for mask in range(2**degree)]
    known = [best_known(degree)] if inner >= degree and not full else []
    found = ascend_from_start(
        Problem.of(values, inner, "heralded"), known, SEED, len(known) + number
    )
    return abs(found.scale) ** 2 if found else 0.0


def main(minutes):
    seconds, results = Counter(), defaultdict(list)
    while time.process_time() < 60 * minutes:
        case, start = min(SHARES, key=lambda c: seconds[c] / SHARES[c]), time.process_time()
        results[case].append(one_start(*case, len(results[case])))
        seconds[case] += time.process_time() - start
        print(*case, len(results[case]), results[case][-1], seconds[case], file=sys.stderr)
    header("degree", "ancillas", "full ports", "CPU s", "starts", "gates", "best", "reached by")
    for case, found in sorted(results.items()):
        gates, best = [success for success in found if success], max(found)
        near = sum(success > 0.999 * best for success in gates)
        row(*case, round(seconds[case]), len(found), len(gates), f"{best:.4g}", near)


if __name__ == "__main__":
    main(float(sys.argv[1]) if sys.argv[1:] else 20)

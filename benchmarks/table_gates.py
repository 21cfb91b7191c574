"""One gate for a table of phases: its success and its time, beside the product's."""

import math
import os
import tempfile
import time
from itertools import combinations, product

import numpy as np
from measuring import header, row

import gadgetlab as gl
from gadgetlab.photonics import gate_products
from gadgetlab.photonics.gate import clause_gate


def tables(degree):
    generator = np.random.default_rng(0)
    bits = np.array(list(product((0, 1), repeat=degree)))

    def signs(*sizes):
        sets = (list(s) for size in sizes for s in combinations(range(degree), size))
        return (-1.0) ** sum(bits[:, s].prod(axis=1) for s in sets)

    yield "random phases", np.exp(2j * np.pi * generator.random(2**degree))
    yield "every Z, CZ and CCZ", signs(1, 2, 3)
    yield "every CZ", signs(2)
    yield "random signs", generator.choice([-1.0, 1.0], 2**degree)
    for size in 1e-2, 1e-5, 1e-9:
        yield f"random angles near {size:g}", np.exp(1j * size * generator.normal(size=2**degree))


def cpu_timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


if __name__ == "__main__":
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])  # so that no work leaves this process
    header("qubits", "table", "ancillas", "log10 success", "CPU s", "cached", "log10 product")
    with tempfile.TemporaryDirectory() as os.environ["GADGETLAB_CACHE"]:
        for degree in (4, 5, 6):
            for place, (name, table) in enumerate(tables(degree)):
                (gate, first), (_, again) = (cpu_timed(gl.gate, table.tolist()) for _ in range(2))
                other = place < 2 and gate_products.product_gate(gate.target, clause_gate)
                logs = [f"{math.log10(g.success):.2f}" if g else "" for g in (gate, other)]
                row(degree, name, gate.ancillas, logs[0], first, again, logs[1])

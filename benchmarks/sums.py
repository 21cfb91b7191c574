"""Sums with symbols beside a transfer matrix and SymPy, and formulas down to zeros and ones.

All times are of the CPU, and warm.
"""

import json
import random
import signal
import sys
import tempfile
import time
from collections import defaultdict
from itertools import product

import flint
import networkx
import scipy.io
import sympy
from measuring import header, in_child, row

import gadgetlab as gl

X = sympy.Symbol("x")
PATIENCE = 10  # seconds for SymPy
GRAPHS = {
    "one edge": networkx.path_graph(2),
    "path of 3": networkx.path_graph(3),
    "triangle": networkx.cycle_graph(3),
    "Petersen": networkx.petersen_graph(),
    **{f"{n} x {n} grid": networkx.grid_2d_graph(n, n) for n in (8, 10)},
}
FORMULAS = [(3, 1), (4, 3), (6, 10), (10, 20)]  # variables, and clauses of three literals


def cpu_timed(function):
    start = time.process_time()
    return function(), time.process_time() - start


def ising_graph(edges):
    return gl.encode("0", attach=[("x,1,1,x", [f"s{u}", f"s{v}"]) for u, v in edges])


def by_transfer_matrix(lattice):
    """Add one spin at a time, keeping a FLINT polynomial for each state of the open spins."""
    states, open_spins = {(): flint.fmpz_poly([1])}, []
    for vertex in sorted(lattice):
        near = [place for place, other in enumerate(open_spins) if other in lattice[vertex]]
        open_spins.append(vertex)
        stay = [place for place, other in enumerate(open_spins) if max(lattice[other]) > vertex]
        before, states = states, defaultdict(flint.fmpz_poly)
        for (spins, weight), spin in product(before.items(), (0, 1)):
            agreeing, spins = sum(spins[place] == spin for place in near), (*spins, spin)
            states[tuple(spins[place] for place in stay)] += weight.left_shift(agreeing)
        open_spins = [open_spins[place] for place in stay]
    return sum(int(count) * X**power for power, count in enumerate(states[()].coeffs()))


def by_sympy(graph):
    """The same matrix's permanent by `Matrix.per`, or None once the patience is spent."""

    def give_up(*_):
        raise TimeoutError

    signal.signal(signal.SIGPROF, give_up)
    signal.setitimer(signal.ITIMER_PROF, PATIENCE)
    try:
        return sympy.expand(graph.scale * sympy.Matrix(graph.matrix).per())
    except TimeoutError:
        return None
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)


def ising_case(name):
    lattice = networkx.convert_node_labels_to_integers(GRAPHS[name])
    ising_graph(networkx.complete_graph(6).edges).evaluate()
    graph, building = cpu_timed(lambda: ising_graph(lattice.edges))
    result, summing = cpu_timed(graph.evaluate)
    truth, transfer = cpu_timed(lambda: by_transfer_matrix(lattice))
    assert result.value == truth
    return graph.vertices, building + summing, graph.plan().seconds, transfer


def ising():
    header("Ising model", "vertices", "s", "planned s", "MB", "transfer matrix: s", "SymPy: s")
    sympy_finishes = True
    for name, lattice in GRAPHS.items():
        (vertices, seconds, planned, transfer), megabytes = in_child(__file__, name, threads=1)
        peer = ""
        if sympy_finishes:
            graph = ising_graph(lattice.edges)
            value, peer = cpu_timed(lambda graph=graph: by_sympy(graph))
            assert value in (None, graph.evaluate().value)
            if value is None:
                sympy_finishes, peer = False, f"over {PATIENCE}"
        row(name, vertices, seconds, planned, megabytes, transfer, peer)


def zeros_and_ones(path):
    header("variables, clauses", "vertices", "in zeros and ones", "modulus", "s, from its file")
    rng = random.Random(0)
    for variables, count in FORMULAS:
        chosen = (rng.sample(range(1, variables + 1), 3) for _ in range(count))
        clauses = [[rng.choice((v, -v)) for v in own] for own in chosen]
        models = sum(
            all(any(bits[abs(v) - 1] == (v > 0) for v in clause) for clause in clauses)
            for bits in product((False, True), repeat=variables)
        )
        text = f"p cnf {variables} {count}\n" + "".join(f"{a} {b} {c} 0\n" for a, b, c in clauses)
        graph = gl.encode(text, weights="0,1")
        scale, modulus = graph.save(path), graph.modulus
        matrix = scipy.io.mmread(path)
        residue, seconds = cpu_timed(lambda m=matrix, q=modulus: gl.permanent(m, modulo=q))
        assert scale * residue == models
        power = f"2^{modulus.bit_length() - 1} + 1"
        row(f"{variables}, {count}", gl.encode(text).vertices, graph.vertices, power, seconds)


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps(ising_case(sys.argv[1])))
    else:
        ising()
        with tempfile.TemporaryDirectory() as folder:
            zeros_and_ones(f"{folder}/graph.mtx")

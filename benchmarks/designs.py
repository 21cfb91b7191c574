"""`design`: its sizes, what tuning gains, and its time and memory, with an empty cache.

python benchmarks/designs.py [MOST PORTS]. We know of no other program that designs gadgets, so
the peer is the product of clauses in our release b41adda, which is taken from git's history.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np
from measuring import header, in_child, row

PEER = "b41adda"
FUNCTIONS = {
    "OR": any,
    "parity": lambda x: sum(x) % 2,
    "exactly one": lambda x: sum(x) == 1,
    "exactly two": lambda x: sum(x) == 2,
    "majority": lambda x: 2 * sum(x) > len(x),
    "two equal halves": lambda x: x[: len(x) // 2] == x[len(x) // 2 :],
}
POOLS = {
    "random bits": [0, 1],
    "random digits": range(-9, 10),
    "π, e and roots": ["pi", "E", "sqrt(2)", "sqrt(3)", "2^(1/3)", "I", "1"],
}
SIZES = [("random digits", 4), ("random digits", 6), ("random bits", 6)]
SIZES += [(name, 7) for name in list(FUNCTIONS)[:5]] + [("two equal halves", 8)]
TIMES = [("random digits", 8), ("π, e and roots", 8), ("random digits", 12), ("random digits", 16)]
TIMES += [("majority", 16)]


def table(name, degree):
    if name in POOLS:
        return np.random.default_rng(0).choice(POOLS[name], 2**degree).tolist()
    return [int(FUNCTIONS[name](x)) for x in product((0, 1), repeat=degree)]


def sizes():
    import gadgetlab as gl

    def size(values, weights):
        try:
            return gl.design(values, weights=weights).inner
        except gl.LimitError:
            return "refused"

    return [[size(table(*case), w) for w in (None, "integer", "-1,0,1")] for case in SIZES]


def peer_sizes():
    with tempfile.TemporaryDirectory() as folder:
        root = Path(__file__).parents[1]
        archive = subprocess.run(["git", "archive", PEER], cwd=root, capture_output=True)
        if archive.returncode:
            return [["not at hand"] * 3] * len(SIZES)
        subprocess.run(["tar", "x", "-C", folder], input=archive.stdout, check=True)
        return in_child(__file__, "sizes", folder)[0]


def programs(values):
    """Untuned, with the ports in their given order and the token 1 - x for all; and tuned."""
    import flint

    from gadgetlab.gadgets.designs.branching import ReadingOrder, Token, build_program
    from gadgetlab.gadgets.designs.tuning import tuned_program

    degree, token = len(values).bit_length() - 1, Token(flint.fmpq(1), flint.fmpq(0))
    reading = ReadingOrder(tuple(range(degree)), (token,) * degree)
    values = list(map(flint.fmpq, values))
    return build_program(values, reading).inner, tuned_program(values).inner


def times(name, degree):
    """In CPU time. The sum is checked against the direct one."""
    import gadgetlab as gl

    values, names = table(name, degree), [f"x{port}" for port in range(degree)]
    gl.amplitude("pi*a", attach=["maj(a, b, c, d, f)"], exact=True)  # loads the libraries
    clock = [time.process_time()]
    gadget = gl.design(values)
    clock.append(time.process_time())
    path = gadget.save(path=Path(os.environ["GADGETLAB_CACHE"]) / "gadget.json")
    clock.append(time.process_time())
    total = gl.amplitude("pi*x0*x1", attach=[(path, names)], exact=True)
    clock.append(time.process_time())
    numbers, quarter = np.array(gadget.target.values, complex), len(values) // 4
    assert np.isclose(complex(total), numbers[:-quarter].sum() - numbers[-quarter:].sum())
    longest = max(len(str(entry)) for entry in set(gadget.matrix.values()))
    return gadget.inner, longest, *np.diff(clock)[::2]


def main(most_ports):
    header("table", "ports", "untuned", "tuned", "`design`", "integer", "-1, 0, 1")
    for case, own, peer in zip(SIZES, sizes(), peer_sizes(), strict=True):
        pairs = (f"{new} ({old})" for new, old in zip(own, peer, strict=True))
        row(*case, *programs(table(*case)), *pairs)
    header("table", "ports", "k", "longest entry", "design and verify: s", "sum: s", "MB")
    for case in TIMES:
        if case[1] <= most_ports:
            figures, memory = in_child(__file__, "times", *case)
            row(*case, *figures, round(memory))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as os.environ["GADGETLAB_CACHE"]:
        match sys.argv[1:]:
            case ["sizes", folder]:
                sys.path.insert(0, folder)
                print(json.dumps(sizes()))
            case ["times", name, degree]:
                print(json.dumps(times(name, int(degree))))
            case arguments:
                main(int(arguments[0]) if arguments else 16)

"""How long a one-second limit, and Ctrl-C, take to end large and awkward questions."""

import os
import random
import signal
import tempfile
import threading
import time
from contextlib import suppress

import numpy as np
from measuring import header, row, timed

import gadgetlab as gl

SECONDS = 1
generator = random.Random(1)


def table(ports, values):
    return gl.Target.table(",".join(map(str, generator.choices(values, k=2**ports))))


BITS, INTEGERS = table(16, [0, 1]), table(8, range(-9, 10))
SYMBOLS = table(10, ["1", "a", "b", "a*b + c", "c^2"])
ROOTS = table(10, ["1", "sqrt(2)", "sqrt(3) + 1", "exp(2*i*pi/7)", "exp(i*pi/5)"])
LIMITED = {
    "decide, 16 ports": lambda timeout: gl.decide(BITS, 20, timeout=timeout),
    "decide, 10 ports with symbols": lambda timeout: gl.decide(SYMBOLS, 100, timeout=timeout),
    "decide, 10 ports with roots": lambda timeout: gl.decide(ROOTS, 40, timeout=timeout),
    "decide, 8 ports, rational weights": lambda timeout: gl.decide(
        INTEGERS, 20, weights="rational", timeout=timeout
    ),
    "solve, 8 ports": lambda timeout: gl.solve(INTEGERS, 7, timeout=timeout),
}
UNLIMITED = {
    "minimal, 8 ports": lambda: gl.minimal(INTEGERS),
    "design, 16 ports": lambda: gl.design(BITS),
    "permanent, floats": lambda: gl.permanent(np.random.default_rng(0).random((34, 34))),
    "permanent, integers": lambda: gl.permanent(np.arange(1, 901).reshape(30, 30) ** 2),
    "verify, dense": lambda: gl.verify(np.arange(1, 485).reshape(22, 22), 7),
    "gate, 500 starts": lambda: gl.gate(4, starts=500),
}


def seconds_after_ctrl_c(function):
    """None if the function ended before the press."""
    press = threading.Timer(SECONDS, os.kill, (os.getpid(), signal.SIGINT))
    start = time.perf_counter()
    press.start()
    with suppress(KeyboardInterrupt, gl.GadgetlabError):
        function()
    press.cancel()
    late = time.perf_counter() - start - SECONDS
    return late if late > 0 else None


def seconds_with_limit(function):
    def ask():
        with suppress(gl.GadgetlabError):
            function(SECONDS)

    return timed(ask)[1]


if __name__ == "__main__":
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["GADGETLAB_CACHE"] = folder
        header("question", f"with a limit of {SECONDS} s: s")
        for name, function in LIMITED.items():
            row(name, seconds_with_limit(function))
        header("question", "after Ctrl-C: s")
        for name, function in UNLIMITED.items():
            row(name, seconds_after_ctrl_c(function) or "ended before it")

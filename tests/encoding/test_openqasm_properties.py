"""Seeded random programs, whole and damaged."""

import contextlib
import random
import re

import openqasm3
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

import gadgetlab as gl
from gadgetlab.encoding.openqasm.syntax import quick_parse

# The name in version 2, the same gate in version 3, and the numbers of angles and qubits.
GATES = [
    ("h", "h", 0, 1),
    ("sdg", "inv @ s", 0, 1),
    ("sx", "pow(0.5) @ x", 0, 1),
    ("t", "pow(0.25) @ z", 0, 1),
    ("y", "pow(3) @ y", 0, 1),
    ("ry", "ry", 1, 1),
    ("u", "U", 3, 1),
    ("cx", "ctrl @ x", 0, 2),
    ("ch", "ctrl @ h", 0, 2),
    ("cp", "ctrl(2) @ gphase", 1, 2),
    ("crz", "ctrl @ rz", 1, 2),
    ("swap", "swap", 0, 2),
    ("ccx", "ctrl @ cx", 0, 3),
]
PIECES = [*';,()[]{}:@$-^/*"\n\0π', "0", "-1", "1e999", "9" * 30, "gate", "pow(0.5) @", "q", "/*"]


def random_programs(generator, size=3):
    """One circuit as a Qiskit object, and as the text of each version."""
    circuit = QuantumCircuit(size)
    two = ["OPENQASM 2.0;", 'include "qelib1.inc";', f"qreg q[{size}];", "h q;"]
    two.append("gate turn(b, a) w { rx(b) w; p(a) w; }")
    three = ["OPENQASM 3.0;", 'include "stdgates.inc";', f"const int n = {size};", "qubit[n] q;"]
    three += [two[-1], "let r = q[-1:-1:0];", "for int k in [0:n - 1] { h r[k]; }"]
    circuit.h(range(size))
    for _ in range(8):
        name, modified, angles, width = generator.choice(GATES)
        eighths = [generator.randint(-20, 20) for _ in range(angles)]
        on = generator.sample(range(size), width)
        getattr(circuit, name)(*(k / 8 for k in eighths), *on)
        two.append(f"{name}({','.join(f'{k}/2^3' for k in eighths)}) ")
        two[-1] += ",".join(f"q[{qubit}]" for qubit in on) + ";"
        three.append(f"{modified}({', '.join(f'{k}.0 / 2**3' for k in eighths)}) ")
        three[-1] += ", ".join(f"r[{-1 - qubit}]" for qubit in on) + ";"
    circuit.rx(1, 0), circuit.p(2, 0)
    return circuit, *("\n".join([*lines, "turn(1, 2) q[0];"]) for lines in (two, three))


def damaged(text, generator):
    tokens = re.findall(r"\w+|\s+|.", text)
    for _ in range(generator.randint(1, 3)):
        place = generator.randrange(len(tokens))
        tokens[place] = generator.choice(
            ["", tokens[place] * 2, generator.choice(tokens), generator.choice(PIECES)]
        )
    return "".join(tokens[: generator.choice([None] * 7 + [place])])


@pytest.mark.parametrize("seed", range(10))
def test_both_versions_give_one_amplitude(seed):
    generator = random.Random(seed)
    circuit, *texts = random_programs(generator)
    bits = "".join(generator.choices("01", k=3))
    wanted = Statevector(circuit)[bits[::-1]]
    for text in texts:
        assert gl.amplitude(text, output=bits) == pytest.approx(wanted, abs=1e-12)


def test_the_quick_parse_gives_the_reference_parsers_tree():
    text = random_programs(random.Random(0))[2]
    assert quick_parse(text) == openqasm3.parse(text)


@pytest.mark.filterwarnings("ignore::gadgetlab.errors.GadgetlabWarning")
@pytest.mark.parametrize("copies", [25, pytest.param(300, marks=pytest.mark.slow)])
def test_a_damaged_copy_is_read_or_refused_in_words(copies, capsys):
    generator, read = random.Random(copies), 0
    for _ in range(copies):
        for text in random_programs(generator)[1:]:
            with contextlib.suppress(gl.InputError, gl.LimitError):
                gl.encode(damaged(text, generator))
                read += 1
    assert 0 < read < 2 * copies
    assert capsys.readouterr() == ("", "")

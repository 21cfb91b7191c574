"""The machine code on disk is used when it is right, and only then."""

import importlib
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numba
import pytest

pytestmark = pytest.mark.slow

HEAD = "from gadgetlab._compiled import compiled\n"
FILES = {
    "unrelated": "OTHER = 0\n",
    "sample_sizes": "STEP = 1\nFACTOR = 10\n",
    "sample_inner": HEAD + "from samples.sample_sizes import STEP\n"
    "@compiled\ndef inner(x):\n    return x + STEP\n"
    "@compiled\ndef other(x):\n    return x - 7\n",
    "sample_outer": HEAD
    + "from samples import sample_sizes\nfrom samples.sample_inner import inner\n"
    "@compiled\ndef outer(x):\n    return inner(x) * sample_sizes.FACTOR + later()\n"
    "@compiled\ndef later():\n    return 0\n",
}


@pytest.fixture
def run_anew(tmp_path, monkeypatch):
    """Edit the files and import them afresh; give outer(2), and whether it came from the disk."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "code"))

    (tmp_path / "samples").mkdir()

    def forget():
        for name in [name for name in sys.modules if name.partition(".")[0] == "samples"]:
            del sys.modules[name]

    def run(old="", new=""):
        for name, text in FILES.items():
            (tmp_path / "samples" / f"{name}.py").write_text(text.replace(old, new))
        forget()
        importlib.invalidate_caches()
        kernel = importlib.import_module("samples.sample_outer").outer
        return kernel(2), bool(kernel.stats.cache_hits)

    assert run() == (30, False)
    yield run
    forget()


@pytest.mark.parametrize(
    ("old", "new", "value"),
    [
        ("x + STEP", "x - STEP", 10),
        ("STEP = 1", "STEP = 2", 40),
        ("FACTOR = 10", "FACTOR = 11", 33),
        ("return 0", "return 5", 35),
    ],
)
def test_an_edit_to_what_a_kernel_uses_is_seen(run_anew, old, new, value):
    assert run_anew(old, new) == (value, False)


def test_an_edit_elsewhere_costs_no_compiling(run_anew):
    assert run_anew("OTHER = 0", "OTHER = 1") == (30, True)


def test_stale_code_is_removed_and_numba_is_left_as_it_was(run_anew, tmp_path):
    before = set((tmp_path / "code").glob("*/*"))
    run_anew("STEP = 1", "STEP = 2")
    after = set((tmp_path / "code").glob("*/*"))
    assert len(before) == len(after) == 2
    assert not before & after
    assert Path(numba.config.CACHE_DIR) == tmp_path / "code"


def test_a_read_only_install_uses_the_users_folder_or_none(run_anew, tmp_path, monkeypatch):
    blocked = tmp_path / "samples" / "__pycache__"
    blocked.write_text("")  # no folder can be made here, even by root
    monkeypatch.setattr("numba.config.CACHE_DIR", "")
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _: tmp_path / "user")
    assert [run_anew(), run_anew()] == [(30, False), (30, True)]
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _: blocked)
    assert run_anew() == (30, False)


def test_nothing_is_saved_on_a_full_disk(run_anew, tmp_path, monkeypatch):
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=0))
    monkeypatch.setattr("platformdirs.user_cache_path", lambda _: tmp_path / "user")
    assert run_anew("STEP = 1", "STEP = 2") == (40, False)
    assert not list(tmp_path.rglob("*.nb?"))


@pytest.mark.parametrize("damage", [lambda _: b"", lambda code: code[:-99] + bytes(99)])
def test_damaged_code_is_compiled_again(run_anew, tmp_path, damage):
    for path in (tmp_path / "code").rglob("*.nb?"):
        path.write_bytes(damage(path.read_bytes()))
    assert [run_anew(), run_anew()] == [(30, False), (30, True)]


def test_kernels_run_without_the_compiler():
    script = """
import math, numpy as np, gadgetlab as gl
from gadgetlab._compiled import compiled
from oracles import brute_permanent

random = np.random.default_rng(0)
for order in (3, 6):
    stack = random.normal(size=(40, order, order)) + 1j * random.normal(size=(40, order, order))
    assert np.isclose(gl.permanent(stack[0]), brute_permanent(stack[0].tolist()))
    assert np.isclose(gl.permanent(stack)[-1], brute_permanent(stack[-1].tolist()))
assert np.isclose(gl.permanent(np.ones((11, 11)) - np.eye(11)), 14684570)  # derangements
assert gl.permanent(np.ones((5, 5), int)) == 120
assert gl.solve([1, 2, 3, 5], 1).gadget
assert compiled(lambda x: 1 / x)(0.0) == math.inf
"""
    path = os.pathsep.join(sys.path)
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1", "PYTHONPATH": path}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True, timeout=300)

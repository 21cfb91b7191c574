"""No child process loads code from the user's working folder."""

import os
import subprocess
import sys

import pytest
from oracles import needs

import gadgetlab as gl

TRAP = "open({marker!r}, 'w').close()\nraise SystemExit(9)\n"


@pytest.fixture
def marker(tmp_path, monkeypatch):
    """The working folder has files named as modules are. Each would write this file."""
    marker = tmp_path / "was-run"
    for name in ("json", "phcpy", "flint", "sympy", "random", "signal", "loky", "sitecustomize"):
        (tmp_path / f"{name}.py").write_text(TRAP.format(marker=str(marker)))
    (tmp_path / "standard.lib").write_text(f'write("{marker}", "");\n')
    monkeypatch.chdir(tmp_path)
    return marker


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["flint", "sympy", "singular", "phcpy"])
def test_an_engine(engine, marker, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", os.pathsep)  # as PYTHONPATH=$PYTHONPATH:... leaves it
    if engine == "phcpy":
        with monkeypatch.context() as patch:
            patch.chdir(os.sep)
            needs(engine)
        assert "phcpy" in gl.solve([1, 2, 3, 5], 1, backend=engine).gadget.origin
    else:
        needs(engine)
        assert gl.decide([0, 1, 1, 0], 1, engine=engine).verdict == "impossible"
    assert not marker.exists()


@pytest.mark.slow
def test_a_worker(marker):
    program = (
        "from gadgetlab._work import _processes\n"
        "with _processes(2) as pool: print(pool.submit(abs, -7).result())"
    )
    (script := marker.with_name("elsewhere") / "script.py").parent.mkdir()
    script.write_text(program)
    printed = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=60)
    assert (printed.stdout, marker.exists()) == ("7\n", False)


def test_phcpy_without_its_library(tmp_path, monkeypatch, command):
    """As the real one, this imports, and looks for its library only when it is used."""
    (package := tmp_path / "modules" / "phcpy").mkdir(parents=True)
    (package / "__init__.py").write_text("print('Is the phcpy2c3.so not suited?')")
    (package / "solutions.py").write_text("def make_solution(*_): return ''")
    (package / "trackers.py").write_text(
        "def standard_double_track(*_, gamma):\n    import phcpy.phcpy2c3"
    )
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", "modules")
    monkeypatch.setenv("GADGETLAB_PHCPY_PYTHON", os.path.relpath(sys.executable))
    status, _, error = command("solve", "1,2,3,5", "--inner", 1, "--backend", "phcpy")
    assert status == 2 and "Traceback" not in error
    assert "compiled library" in error and "phcpy2c3" in error and "apt-get install" in error

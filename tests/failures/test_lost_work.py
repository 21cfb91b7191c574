"""A place that cannot be written is found before the work, and a failed write costs no result."""

import errno
import json
import os
import shlex
import shutil
import warnings

import pytest
from typer.main import get_command

import gadgetlab as gl
from gadgetlab import cli
from gadgetlab.gadgets.store import records

# Each way to write a file: the line up to its name, a good suffix, and what does the work.
WRITERS = {
    "design": ("design 1,2,3,5 -o", ".json", "design"),
    "clause": ("design 3 -o", ".json", "clause_gadget"),
    "low-norm": ("design 2 --low-norm -o", ".json", "low_norm_gadget"),
    "verify": ("verify valiant-xor -o", ".json", "verify"),
    "solve": ("solve 1,2,3,5 --inner 1 -o", ".json", "solve"),
    "minimal": ("minimal 0110 -o", ".json", "minimal"),
    "atlas": ("atlas 0110 -o", ".json", "search.atlas.browse_atlas"),
    "decide": ("decide 0110 --inner 1 --engine singular --certificate", ".json", "decide"),
    "encode": ("encode pi*a*b -o", ".mtx", "encode"),
    "photonics": ("photonics pi*a*b -o", ".npy", "experiment"),
    "gate": ("gate 2 -o", ".npy", "gate"),
    "draw": ("draw --minimal --values 0110 -o", ".svg", "minimal"),
}
SAVERS = ["design", "clause", "low-norm", "solve", "minimal", "atlas"]


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def refusal(command, monkeypatch):
    """The message of a writer's line with these words added, which must not start its work."""

    def run(writer, *words, flag=None):
        line, _, work = WRITERS[writer]
        *arguments, own_flag = shlex.split(line)
        monkeypatch.setattr(f"gadgetlab.{work}", lambda *_, **__: pytest.fail("work began"))
        status, record, error = command(*arguments, flag or own_flag, *words)
        assert (status, record) == (2, None)
        return error

    return run


def failing(code):
    def fail(*_, **__):
        raise OSError(code, os.strerror(code))

    return fail


def test_every_command_that_writes_is_tried_here():
    writing = {
        name
        for name, command in get_command(cli.app).commands.items()
        if {"-o", "--certificate", "--save"} & {flag for p in command.params for flag in p.opts}
    }
    assert writing == {"proof", *(line.split()[0] for line, _, _ in WRITERS.values())}


def test_a_bad_folder_for_a_proof_is_found_before_the_work(command, tmp_path, monkeypatch):
    def refusal(path):
        status, record, error = command("proof", "0110", "--inner", 1, "-o", path)
        assert (status, record) == (2, None)
        return error

    monkeypatch.setattr("gadgetlab.decide", lambda *_, **__: pytest.fail("work began"))
    (tmp_path / "file").touch()
    assert "there is no folder absent" in refusal("absent/x")
    assert "it is a file" in refusal("file")
    assert "too long" in refusal("x" * 300)
    with monkeypatch.context() as patch:
        patch.setattr(os, "open", failing(errno.EROFS))
        assert "Read-only" in refusal("new") and "Read-only" in refusal(".")


@pytest.mark.parametrize("writer", WRITERS)
def test_a_bad_path_is_found_before_the_work(writer, refusal, tmp_path, monkeypatch):
    suffix = WRITERS[writer][1]
    (tmp_path / f"folder{suffix}").mkdir()
    (tmp_path / "file").touch()
    (tmp_path / f"loop{suffix}").symlink_to(f"loop{suffix}")
    before = set(os.listdir())
    for path, cause in [
        (f"absent/x{suffix}", "there is no folder absent"),
        (f"file/x{suffix}", "there is no folder file"),
        (f"folder{suffix}", "names a folder"),
        (f"new{suffix}/", "names a folder"),
        ("x" * 300 + suffix, "too long"),
        (f"loop{suffix}", "symbolic links"),
        ("", "error:"),
    ]:
        assert cause in refusal(writer, path)
    with monkeypatch.context() as patch:
        patch.setattr(os, "open", failing(errno.EROFS))  # permissions would not hold root back
        assert "Read-only" in refusal(writer, f"x{suffix}")
    assert set(os.listdir()) == before


@pytest.mark.parametrize("writer", ["encode", "photonics", "gate", "draw"])
def test_a_format_that_cannot_be_written_is_found_before_the_work(writer, refusal):
    for path in ("x.csv", "x"):
        assert WRITERS[writer][1] in refusal(writer, path)


def test_a_picture_that_cannot_be_drawn_is_found_before_the_work(refusal):
    assert "one picture" in refusal("draw", "x.svg", "--style", "graph")


def test_json_under_the_suffix_of_another_format_is_warned_of(command, tmp_path):
    status, record, error = command("design", 2, "-o", "g.npy")
    assert status == 0 and "g.npy will hold JSON" in error
    assert json.loads((tmp_path / "g.npy").read_text())["matrix"] == record["matrix"]
    assert records.is_intact(record)


@pytest.mark.parametrize("writer", SAVERS)
def test_a_bad_name_is_found_before_the_work(writer, refusal, user_cache, monkeypatch):
    gl.design([1, 2, 3, 7]).save("taken")
    (user_cache / "damaged.json").write_text("{")
    for name, cause in [
        ("taken", "already holds"),
        ("damaged", "left as it is"),
        ("valiant-xor", "shipped"),
        (" ", "needs a name"),
        ("", "needs a name"),
    ]:
        assert cause in refusal(writer, name, flag="--save")
    monkeypatch.setenv("GADGETLAB_CACHE", str(user_cache / "taken.json" / "below"))
    assert "cannot make the cache" in refusal(writer, "free", flag="--save")


def test_a_name_that_holds_another_size_is_found_before_the_work(refusal):
    gl.Gadget([[1, 0], [0, 1]], [1, 1, 1, 1]).save("small")
    with pytest.raises(gl.InputError, match="already holds"):
        gl.Gadget([[1, 0, 0], [0, 1, 0], [0, 0, 1]], [1, 1, 1, 1]).save("small")
    gl.design([1, 2, 3, 5]).save("taken")
    assert "already holds" in refusal("solve", "taken", "--inner", 2, flag="--save")


@pytest.mark.parametrize(
    "line", ["design 3", "design 2 --theta 0.3", "design 1,2.5,3.1,5", "design x,1,1,0.5"]
)
def test_a_command_that_saves_may_be_run_again(line, command):
    first = command(*line.split(), "--save", "mine")
    assert first[0] == 0 and command(*line.split(), "--save", "mine")[:2] == first[:2]


def test_python_checks_the_place_before_the_work(monkeypatch):
    gadget = gl.clause_gadget(2)
    monkeypatch.setattr("gadgetlab.gadgets.store.cache.check", lambda *_: pytest.fail("checked"))
    with pytest.raises(gl.InputError, match="no folder absent"):
        gadget.save(path="absent/g.json")
    with pytest.raises(gl.InputError, match="shipped"):
        gadget.save("clause-3")
    with pytest.raises(gl.InputError, match="no folder absent"):
        gl.draw("no-such-gadget", "absent/g.svg")


@pytest.mark.slow
@pytest.mark.parametrize("writer", WRITERS)
def test_a_full_disk_costs_no_result(writer, command, capsys, monkeypatch):
    if writer == "decide" and not shutil.which("Singular"):
        pytest.skip("Singular is not installed")
    line, suffix, _ = WRITERS[writer]
    *asked, flag = shlex.split(line)
    _, whole, _ = command(*asked, flag, f"good{suffix}")
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    status, record, error = command(*asked, flag, f"x{suffix}")
    cause = f"cannot write x{suffix}: No space left on device"
    assert (status, record["write_errors"]) == (2, [cause]) and cause in error
    assert record.keys() >= whole.keys() and record.get("matrix") == whole.get("matrix")
    assert not record.get("file") and not record.get("written")

    assert cli.run([*asked, flag, f"x{suffix}"]) == 2
    text, error = capsys.readouterr()
    assert len(text.splitlines()) > 2 and "written to" not in text and cause in error
    assert not [name for name in os.listdir() if name.startswith(("x", "."))]


def test_a_gadget_whose_folder_vanished_is_printed_whole(tmp_path, capsys, monkeypatch):
    (folder := tmp_path / "results").mkdir()
    gadget = gl.clause_gadget(2, 0.1234567890123)
    monkeypatch.setattr(gl, "clause_gadget", lambda *_: folder.rmdir() or gadget)
    assert cli.run(["design", "2", "-o", "results/g.json"]) == 2
    text, error = capsys.readouterr()
    assert "there is no folder results" in error
    (tmp_path / "copied.json").write_text(text[text.index("{\n") : text.rindex("}") + 1])
    with warnings.catch_warnings(action="error"):
        assert (gl.load_gadget("copied.json").to_numpy() == gadget.to_numpy()).all()


def test_one_failed_write_does_not_stop_the_other(command, tmp_path, monkeypatch):
    (folder := tmp_path / "results").mkdir()
    gadget = gl.clause_gadget(2)
    monkeypatch.setattr(gl, "clause_gadget", lambda *_: folder.rmdir() or gadget)
    assert command("design", 2, "-o", "results/g.json", "--save", "mine")[0] == 2
    assert gl.load_gadget("mine") == gadget

"""A table of values from a file or from standard input."""

import gzip
import io
import random
from pathlib import Path

import pytest
import sympy

import gadgetlab as gl

pytestmark = pytest.mark.filterwarnings("error::gadgetlab.errors.GadgetlabWarning")

TABLE = (1, sympy.Rational(1, 2), -3, 5 + sympy.I)


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def pipe(monkeypatch):
    return lambda data: monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(data)))


@pytest.mark.parametrize(
    "data",
    [
        b"1,1/2,-3,5+i,\n",
        b"# mine\r\n1\r\n1/2\r\n\r\n-3\r\n5 + i\r\n",
        b'[\n "1",\n "1/2",\n -3,\n "5 + I"\n]\n',
        b"1\nRational(1, 2)\n-3\ncomplex(5, 1)",
        "1, 1/2,\n−3, 5+i".encode("utf-16"),
        gzip.compress(b"1,1/2,-3,5+i", mtime=0),
    ],
    ids=range(6),
)
def test_one_table_in_every_spelling(data, pipe):
    Path("table").write_bytes(data)
    pipe(data)
    for source in (Path("table"), "table", "-"):
        assert gl.Target.table(source).values == TABLE


def test_a_path_is_taken_wherever_a_target_is():
    Path("xor.txt").write_text("0110\n")
    gadget = gl.design(Path("xor.txt"))
    assert gadget.target == gl.design("xor.txt").target == gl.Target.formula("a ^ b")
    assert gl.verify(gadget.matrix, Path("xor.txt")).valid
    assert gl.Target.by_count(Path("xor.txt")) == gl.Target.by_count([0, 1, 1, 0])


def test_commands_take_a_file_or_standard_input(command, pipe):
    Path("table.txt").write_text("1\n2\n3\n5\n")
    pipe(b"1,2,3,5")
    expected = command("design", "--values", "1,2,3,5")
    assert expected[0] == 0
    for arguments in (["--values", "table.txt"], ["table.txt"], ["--values", "-"]):
        assert command("design", *arguments) == expected


def test_a_table_or_a_formula_is_not_taken_for_the_file_of_that_name():
    for name in ("0110", "1,2", "a"):
        Path(name).write_text("7,8")
    assert [gl.design(text).target.values for text in ("0110", "1,2", "a")] == [
        (0, 1, 1, 0),
        (1, 2),
        (0, 1),
    ]
    assert gl.Target.table("./0110").values == (7, 8)


@pytest.mark.slow
@pytest.mark.parametrize("separator", [",", ", ", "\n"])
def test_sixteen_ports(separator):
    values = random.Random(0).choices(range(-(10**6), 10**6), k=2**16)
    Path("table.txt").write_text(separator.join(map(str, values)))
    assert gl.Target.table("table.txt").values == tuple(values)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no values"),
        (b"1 -2\n3 -4\n", "line 1, column 1: put commas"),
        (b"0,5\n1,5\n", "comma between the lines"),
        (b"00 0\n01 1\n10 1\n11 0\n", "rows of a truth table"),
        (b"1,2,,4", "is empty"),
        (b"1\n2\n3+\n4", "in the value '3\\+'"),
        (b"value\n1\n2\n3\n5", "header"),
        (b"\x93NUMPY", "as text"),
    ],
)
def test_a_bad_file_is_named_with_the_cause(data, cause):
    Path("table.txt").write_bytes(data)
    with pytest.raises(gl.InputError, match=f"^table.txt: .*{cause}"):
        gl.Target.table("table.txt")


def test_a_spreadsheets_negative_number_is_warned_of():
    Path("table.csv").write_text("1\n(3)\n")
    with pytest.warns(gl.GadgetlabWarning, match="may mean it as negative"):
        gl.Target.table("table.csv")


@pytest.mark.parametrize("name", ["missing.txt", "missing", "tables/first", "."])
def test_a_file_that_cannot_be_read(name, command):
    status, _, errors = command("design", "--values", name)
    assert status == 2 and f"cannot read {name}" in errors


@pytest.mark.parametrize("data", [b"1,2", b"2 0\n0 3"])
def test_standard_input_serves_one_argument(data, command, pipe):
    pipe(data)
    status, _, errors = command("verify", "-", "--values", "-")
    assert status == 2 and "only one argument can be -" in errors

"""A random matrix, written by each real writer, reads back equal; a damaged copy never crashes."""

import bz2
import gzip
import io
import json
import lzma
import random

import flint
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import gadgetlab as gl
from gadgetlab.text.decimals import as_doubles, plain_numbers
from gadgetlab.text.expressions import ExpressionReader

pytestmark = pytest.mark.filterwarnings("ignore::gadgetlab.errors.GadgetlabWarning")


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def market(matrix):
    return saved(lambda file: scipy.io.mmwrite(file, matrix))


def frame(matrix, name=None):
    return pd.DataFrame(matrix).rename_axis(name)


def joined(matrix, row="{}", between_rows=", "):
    return between_rows.join(row.format(", ".join(map(str, line))) for line in matrix.tolist())


def edge_list(matrix):
    graph = nx.DiGraph((i, j, {"weight": value}) for (i, j), value in np.ndenumerate(matrix))
    return nx.to_pandas_edgelist(graph).to_csv(index=False)


def r_table(matrix):
    header = " ".join(f'"V{j + 1}"' for j in range(len(matrix)))
    rows = (f'"{i}" ' + " ".join(map(str, row)) for i, row in enumerate(matrix.tolist(), 1))
    return "\n".join([header, *rows])


WRITERS = {
    "npy": lambda m: saved(lambda file: np.save(file, m)),
    "array": market,
    "coordinate": lambda m: market(scipy.sparse.coo_array(m)),
    "gzip": lambda m: gzip.compress(market(m), mtime=0),
    "bzip2": lambda m: bz2.compress(market(m)),
    "xz": lambda m: lzma.compress(market(m), preset=0),
    "xlsx": lambda m: saved(lambda file: frame(m).to_excel(file, engine="openpyxl")),
    "savetxt": lambda m: saved(lambda file: np.savetxt(file, m)),
    "str": str,
    "repr": repr,
    "json": lambda m: json.dumps({"matrix": [list(map(str, row)) for row in m.tolist()]}),
    "csv": lambda m: frame(m).to_csv(),
    "named csv": lambda m: frame(m, "row").to_csv(),
    "bare tsv": lambda m: frame(m).to_csv(sep="\t", index=False, header=False),
    "german csv": lambda m: frame(m).to_csv(sep=";", decimal=","),
    "printed": lambda m: frame(m).to_string(),
    "printed with a name": lambda m: frame(m, "row").to_string(),
    "edges": edge_list,
    "sympy": lambda m: repr(sympy.Matrix(m)),
    "latex": lambda m: sympy.latex(sympy.Matrix(m)),
    "mathematica": lambda m: sympy.mathematica_code(sympy.Matrix(m)),
    "octave": lambda m: sympy.octave_code(sympy.Matrix(m)),
    "julia": lambda m: sympy.julia_code(sympy.Matrix(m)),
    "maple": lambda m: sympy.maple_code(sympy.Matrix(m)),
    "flint": lambda m: str(flint.fmpz_mat(m.tolist())) if m.dtype == int else str(m),
    "r": r_table,
    "sage": lambda m: f"matrix(CDF, {len(m)}, [{joined(m)}])",
    "lean": lambda m: f"!![{joined(m, between_rows='; ')}]",
}


def random_matrix(seed):
    """Integers, reals or complex numbers, in quarters, which every writer prints in full."""
    generator = np.random.default_rng(seed)
    order = generator.integers(2, 6)
    real, imaginary = generator.integers(-20, 20, (2, order, order))
    real *= generator.random((order, order)) < 0.8
    matrix = [real, real / 4, (real + 1j * imaginary) / 4][seed % 3]
    return [matrix, matrix + matrix.T, matrix - matrix.T, matrix + matrix.conj().T][seed % 4]


def written(name, matrix):
    data = WRITERS[name](matrix)
    return data.encode() if isinstance(data, str) else data


def damaged(data, generator):
    for _ in range(generator.randint(1, 3)):
        at, other = (generator.randrange(len(data) + 1) for _ in range(2))
        noise = generator.choice([generator.randbytes(1), *(bytes([c]) for c in b'\n ,;"[](-9e%')])
        data = generator.choice(
            [
                data[:at],
                data[:at] + noise + data[at:],
                data[:at] + noise + data[at + 1 :],
                data[:at] + data[at + generator.randint(1, 8) :],
                data[:at] + data[other : other + 12] + data[at:],
            ]
        )
    return data


@pytest.mark.parametrize("seeds", [range(3), pytest.param(range(3, 60), marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", WRITERS)
def test_a_matrix_reads_back_equal(name, seeds, tmp_path):
    for seed in seeds:
        matrix = random_matrix(seed)
        (tmp_path / "matrix").write_bytes(written(name, matrix))
        found = gl.read_matrix(tmp_path / "matrix")
        found = found.toarray() if scipy.sparse.issparse(found) else np.array(found, complex)
        assert found.tolist() == matrix.tolist()


@pytest.mark.parametrize("copies", [12, pytest.param(300, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", WRITERS)
def test_a_damaged_copy_is_read_or_refused(name, copies, tmp_path):
    generator, refused = random.Random(copies), 0
    originals = [written(name, random_matrix(seed)) for seed in range(3)]
    for _ in range(copies):
        (tmp_path / "matrix").write_bytes(damaged(generator.choice(originals), generator))
        try:
            gl.read_matrix(tmp_path / "matrix")
        except gl.GadgetlabError:
            refused += 1
    assert refused


STYLES = ["{!r}", "{:.3f}", "{:+.18e}", "{:.25f}", "{:g}", "({:.3f}{:+.3f}j)", "{!r}{:+.18e}i"]
DOUBLES = st.sampled_from([0.0, 1.0, -1.0]) | st.floats(-1e30, 1e30)


@settings(max_examples=200)
@given(DOUBLES, DOUBLES, st.sampled_from(STYLES))
def test_plain_numbers_are_what_the_parser_gives(number, imaginary, style):
    text = style.format(number, imaginary)
    parsed = ExpressionReader().read(text)
    quick = plain_numbers([text]).get(text, parsed)
    assert (sympy.srepr(quick), hash(quick), quick + 1) == (
        sympy.srepr(parsed),
        hash(parsed),
        parsed + 1,
    )
    assert quick == parsed and as_doubles([quick]) in (None, [complex(parsed).real])


@pytest.mark.parametrize("odd", [1, 3])
def test_a_decimal_halfway_between_two_long_floats_is_rounded_as_by_the_parser(odd):
    digits = (2**128 // 5**30 + 4) // 4 * 4 + odd
    assert (digits * 5**30).bit_length() == 129
    for text in (f"{digits}e30", f"-{digits}e30"):
        assert plain_numbers([text])[text] == ExpressionReader().read(text)

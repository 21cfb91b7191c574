"""The two machine formats, .npy and Matrix Market. A header is checked before it is believed."""

import io
import math
import re
from tokenize import TokenError
from typing import Any

import numpy as np

from gadgetlab.errors import InputError, LimitError
from gadgetlab.text import limits

NPY_MAGIC = b"\x93NUMPY"
MATRIX_MARKET_BANNER = "%%matrixmarket"


def read_npy(data: bytes) -> Any:
    stream = io.BytesIO(data)
    try:
        major, _ = np.lib.format.read_magic(stream)
        headers = np.lib.format.read_array_header_1_0, np.lib.format.read_array_header_2_0
        shape, _, dtype = headers[major > 1](stream)
        if dtype.kind not in "biufc":
            raise ValueError(f"it holds {dtype} data, and only numbers are loaded")
        if math.prod(shape) * dtype.itemsize > len(data):
            raise ValueError(f"its header claims shape {shape}, more than the file holds")
        return np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, TokenError) as error:
        raise InputError(f"not a usable .npy file: {error}") from error


def read_matrix_market(text: str) -> Any:
    import scipy.io

    lines = [line.strip() for line in text.strip().splitlines()]
    _check_lines(lines)
    clean = "\n".join(line for line in lines if line) + "\n"
    try:
        rows, columns, entries, *_ = scipy.io.mminfo(io.StringIO(clean))
        if max(rows, columns) > limits.MATRIX_ORDER:
            raise LimitError(
                f"the header claims {rows:,} x {columns:,}; the limit is order "
                f"{limits.MATRIX_ORDER:,}"
            )
        if entries > 2 * len(clean):
            raise ValueError(f"its header claims {entries:,} entries, more than the file holds")
        if rows * columns == 0:
            return np.zeros((rows, columns))
        return scipy.io.mmread(io.StringIO(clean), spmatrix=False)
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(f"not a usable Matrix Market file: {error}") from error


def _check_lines(lines: list[str]) -> None:
    """SciPy reads "1,5" as 1, and drops what follows the fields that it expects."""
    banner = lines[0].lower()
    number = r"[-+]?\d+" if "integer" in banner else r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
    values = 2 if "complex" in banner else 0 if "pattern" in banner else 1
    entry = re.compile(r"\s+".join([r"\d+"] * 2 * ("coordinate" in banner) + [number] * values))
    data = [(index, line) for index, line in enumerate(lines, 1) if line and line[0] != "%"]
    for index, line in data[1:]:
        if not entry.fullmatch(line):
            raise InputError(f"line {index}: {line[:60]!r} is no entry of a {lines[0][15:]!r} file")

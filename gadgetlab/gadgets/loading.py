"""A gadget from wherever the user has it: the cache, a file, or pasted text."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from gadgetlab._files import PathLike
from gadgetlab.errors import GadgetlabWarning, InputError
from gadgetlab.gadgets import cache, records
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.gadgets.target import Target
from gadgetlab.gadgets.verification import retargeted
from gadgetlab.text.matrices import MatrixFile, read_matrix_file
from gadgetlab.text.source import is_file, looks_like_path

# With fewer, 0.5 and 0.25 are likelier to be exact than rounded.
LEAST_ROUNDED_DECIMALS = 3


def load_gadget(
    source: PathLike,
    target: Any = None,
    *,
    ports: Any = None,
    define: Mapping[str, Any] | None = None,
    decimals: int | None = None,
) -> Gadget:
    """A cached gadget by name, or one in a file or in text of any format that `read_matrix` takes.

    A bare matrix needs `target`. It is not verified here, but wherever it is used.

    >>> load_gadget("valiant-xor").ports
    ((0, 3), (3, 0))
    >>> load_gadget("[0.7071 0; 0 1]", [1, "sqrt(1/2)"]).decimals
    4
    """
    gadget = None
    if isinstance(source, str) and not is_file(source):
        gadget = cache.find(source)
        if not gadget and re.fullmatch(r"[\w -]{2,}", source) and not looks_like_path(source):
            gadget = cache.named(source)
    if gadget is None:
        gadget = _from_file(source, read_matrix_file(source, define), target, ports)
    gadget = retargeted(gadget, target, ports)
    return gadget if decimals is None else replace(gadget, decimals=decimals)


def names_a_gadget(source: str) -> bool:
    """For commands that take a gadget or a polynomial: a cached name, or a file with a matrix."""
    if not is_file(source):
        return bool(cache.find(source) or re.fullmatch(r"[a-z]{3,}(?:-\w+)+", source))
    return Path(source).suffix.lower() in (".json", ".csv", ".tsv", ".npy", ".mtx", ".tex")


def _from_file(source: PathLike, file: MatrixFile, target: Target | None, ports: Any) -> Gadget:
    record, label = file.record or {}, source if is_file(source) else "this text"
    if "format" in record:
        try:
            records.require_format(record, records.GADGET)
            gadget = records.read_gadget(record, file.matrix)
        except InputError as error:
            raise InputError(f"cannot use {label}: {error}") from error
        if not records.is_intact(record):
            message = f"{label} was edited after it was written; its stored evidence is ignored"
            warnings.warn(message, GadgetlabWarning, stacklevel=3)
        return gadget
    if "target" in record or "values" in record or (target is None and "degree" in record):
        gadget = records.read_gadget(record, file.matrix)
    elif target is None:
        raise InputError(f"{label} holds a bare matrix: give its target (--degree, or --values)")
    else:
        gadget = Gadget(file.matrix, target, ports or record.get("ports") or ())
    rounded = file.decimals >= LEAST_ROUNDED_DECIMALS
    return replace(gadget, decimals=file.decimals) if rounded else gadget

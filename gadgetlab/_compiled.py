"""The one decorator for numba kernels, and the folder in which their machine code is kept.

numba's cache looks only at a kernel's own file, though the machine code also holds the kernels and
constants that the file imports. So each module gets a cache folder named by a hash of all these.
"""

import functools
import hashlib
import os
import shutil
import sys
import tempfile
import threading
from collections.abc import Callable
from contextlib import suppress
from numbers import Number
from pathlib import Path
from pickle import STOP
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from llvmlite import ir
from numba.extending import intrinsic

Kernel = TypeVar("Kernel", bound=Callable[..., object])

INTERPRETED = bool(numba.config.DISABLE_JIT)
LEAST_FREE_BYTES = 50_000_000  # numba raises if it cannot save, which would cost the result
_OPTIONS = {"nogil": True, "fastmath": {"contract"}, "error_model": "numpy"}
_CHANGING_CONFIG = threading.Lock()


def compiled(function: Kernel) -> Kernel:
    """Make a kernel: compiled at first use, free of the GIL, and kept on disk where possible."""
    if INTERPRETED:
        return cast(Kernel, _interpreted(function))
    with _CHANGING_CONFIG:
        folder = _cache_folder(sys.modules[function.__module__])
        if folder is None:
            return cast(Kernel, numba.njit(**_OPTIONS)(function))
        # numba reads NUMBA_CACHE_DIR's setting only while it decorates, so it is put back at once.
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            return cast(Kernel, numba.njit(cache=True, **_OPTIONS)(function))
        finally:
            numba.config.CACHE_DIR = usual


def _interpreted(function: Callable[..., object]) -> Callable[..., object]:
    """Wrap a kernel to run as Python. Like machine code, it overflows and divides by 0 silently."""

    def plain(value: object) -> object:  # numba returns Python's own numbers
        if isinstance(value, tuple):
            return tuple(map(plain, value))
        return value.item() if isinstance(value, np.generic) else value

    @functools.wraps(function)
    def run(*arguments: object) -> object:
        given = (np.float64(value) if type(value) is float else value for value in arguments)
        with np.errstate(all="ignore"):
            return plain(function(*given))

    return run


@functools.cache
def _cache_folder(module: ModuleType) -> Path | None:
    """Prepare the folder for a module's machine code. Return None if none can be written.

    As numba does, it tries NUMBA_CACHE_DIR, then `__pycache__`, and then the user's cache folder.
    """
    try:
        source, digest = Path(module.__file__ or ""), _source_digest(module)
    except (AttributeError, OSError):  # there is no source to read
        return None
    roots = [source.parent / "__pycache__", platformdirs.user_cache_path("gadgetlab")]
    if numba.config.CACHE_DIR:
        roots.insert(0, Path(numba.config.CACHE_DIR))
    # Two installations may share a root, and must not clear out each other's code.
    name = f"{source.stem}-{_short_hash(os.fsencode(source))}"
    for root in roots:
        folder = root / name / digest
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            _remove_unusable_code(folder)
            if shutil.disk_usage(folder).free >= LEAST_FREE_BYTES:
                return folder
    return None


@functools.cache
def _source_digest(module: ModuleType) -> str:
    """Hash a module's source and constants, and the package's modules whose functions it imports.

    A kernel may import numbers, tuples, kernels and intrinsics; a change in a class goes unseen.
    """
    package = module.__name__.partition(".")[0]
    parts: list[object] = [Path(module.__file__ or "").read_bytes()]
    parts += [np.__version__, numba.config.BOUNDSCHECK]
    for value in list(vars(module).values()):
        if isinstance(value, Number | tuple):
            parts.append(value)
        elif isinstance(value, ModuleType) or (callable(value) and not isinstance(value, type)):
            home = getattr(value, "__name__" if isinstance(value, ModuleType) else "__module__", "")
            if home != module.__name__ and str(home).startswith(f"{package}."):
                parts.append(_source_digest(sys.modules[home]))
    return _short_hash(repr(parts).encode())


def _short_hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]


def _remove_unusable_code(folder: Path) -> None:
    """Delete the folders of earlier sources, and the files in this one that a crash cut short."""
    for other in folder.parent.iterdir():
        if other != folder:
            shutil.rmtree(other, ignore_errors=True)
    for path in folder.rglob("*.nb[ic]"):  # numba's files are pickles
        with path.open("rb") as file:
            file.seek(max(0, path.stat().st_size - 1))
            is_complete = file.read() == STOP
        if not is_complete:
            path.unlink(missing_ok=True)


def _compile_trailing_zeros(_typing: Any, bits: Any) -> Any:
    """Give numba the signature and the one instruction of `trailing_zeros`."""

    def emit(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return bits(bits), emit


def _interpret_trailing_zeros(bits: int) -> int:
    return int(bits & -bits).bit_length() - 1


# The place of the lowest bit that is set.
trailing_zeros: Callable[[int], int] = (
    _interpret_trailing_zeros if INTERPRETED else intrinsic(_compile_trailing_zeros)
)

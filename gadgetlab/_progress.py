"""Progress bars and a line of status, which leave no trace in a terminal or in a saved notebook."""

import os
import sys
import uuid
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from typing import Any


def is_watched() -> bool:
    """Whether this is a terminal or a notebook, and progress is wanted there."""
    has_screen = _kernel_shell() or (sys.stderr is not None and sys.stderr.isatty())
    return bool(has_screen) and os.environ.get("GADGETLAB_PROGRESS") != "0"


@contextmanager
def progress(label: str, total: float) -> Iterator[Callable[[float], object]]:
    """Yield a function that advances a bar. It shows after 0.3 s, in a terminal or notebook."""
    if not is_watched():
        yield lambda _: None
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}"
    place = _tqdm_options("bar")
    with tqdm(desc=label, total=total, delay=0.3, leave=False, bar_format=layout, **place) as bar:
        yield bar.update


@contextmanager
def status() -> Iterator[Callable[[str], None]]:
    """Yield a function that shows a line of text above the bars, in place of the one before."""
    line: Any = None

    def show(text: str) -> None:
        nonlocal line
        if line is not None:
            line.set_description_str(text)
        elif is_watched():
            from tqdm import tqdm

            options = {
                "desc": text,
                "leave": False,
                "bar_format": "{desc}",
                **_tqdm_options("status"),
            }
            line = on_exit.enter_context(tqdm(**options))

    with ExitStack() as on_exit:
        yield show


class _NotebookLine:
    """A file for tqdm that rewrites one output of a notebook in place.

    Printed text would be saved in the notebook for good.
    """

    def __init__(self, publisher: Any) -> None:
        self._publisher, self._id, self._is_shown = publisher, uuid.uuid4().hex, False

    def write(self, text: str) -> None:
        if text.strip("\r"):  # a bar is wiped with spaces
            data, handle = {"text/plain": text.strip()}, {"display_id": self._id}
            self._publisher.publish(data, transient=handle, update=self._is_shown)
            self._is_shown = True


def _kernel_shell() -> Any:
    """Return IPython's shell if this is a notebook's kernel, and otherwise None."""
    shell: Any = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    return shell if hasattr(shell, "kernel") else None


def _tqdm_options(purpose: str) -> dict[str, Any]:
    """Return the options that make tqdm write to the notebook's line for `purpose`, if any."""
    if (shell := _kernel_shell()) is None:
        return {}
    line = _notebook_line(shell, shell.execution_count, purpose)
    return {"file": line, "position": 0, "ascii": False}


@lru_cache(maxsize=2)
def _notebook_line(shell: Any, _execution_count: int, _purpose: str) -> _NotebookLine:
    """Return a notebook's line. The unused arguments are keys: each pair gets its own line."""
    return _NotebookLine(shell.display_pub)

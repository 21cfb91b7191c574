"""Advice names an option as its reader would type it: as a flag in a command, else as in Python."""

import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

# Where a flag is not its argument's name with hyphens.
FLAGS = {"memory_gb": "memory", "pattern": "pin"}

_is_command: ContextVar[bool] = ContextVar("is_command", default=False)


@contextmanager
def in_command() -> Iterator[None]:
    """Within this block, advice is worded for the command line."""
    token = _is_command.set(True)
    try:
        yield
    finally:
        _is_command.reset(token)


def either(command: str, python: str) -> str:
    """Return the wording that suits the reader: `command` in a command, and otherwise `python`."""
    return command if _is_command.get() else python


def spell(**options: object) -> str:
    """Write options as the reader would type them. One that is given as `...` is only named.

    >>> options = {"ports": [(0, 3), (3, 0)], "up_to_scale": True, "rules": "paper"}
    >>> spell(**options), spell(memory_gb=...)
    ("ports=[(0, 3), (3, 0)], up_to_scale=True, rules='paper'", 'memory_gb')
    >>> with in_command():
    ...     spell(**options), spell(memory_gb=...)
    ('--ports 0:3,3:0 --up-to-scale --rules paper', '--memory')
    """
    arguments = (name if value is ... else f"{name}={value!r}" for name, value in options.items())
    return either(shlex.join(flags(**options)), ", ".join(arguments))


def flags(**options: object) -> Iterator[str]:
    """Yield the words of a command line that give these options."""
    for name, value in options.items():
        yield f"--{FLAGS.get(name, name).replace('_', '-')}"
        if isinstance(value, list | tuple):
            parts = (part if isinstance(part, tuple) else [part] for part in value)
            yield ",".join(":".join(map(str, part)) for part in parts)
        elif value is not True and value is not ...:
            yield str(value)

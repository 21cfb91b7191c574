"""Atomic writes: a reader sees the old file or the new one, never a part of either."""

import os
import uuid
from pathlib import Path

from gadgetlab.errors import InputError

PathLike = str | os.PathLike[str]


def write_atomically(path: PathLike, content: str | bytes, *, replace: bool = True) -> bool:
    """Write `content`; with `replace=False`, leave an existing file alone and return False."""
    destination = Path(os.path.realpath(path))
    draft = destination.parent / f".{uuid.uuid4().hex}.tmp"
    data = content.encode() if isinstance(content, str) else content
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(data)  # a pipe or device must not be renamed over
            return True
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if replace:
            draft.replace(destination)
        else:
            os.link(draft, destination)  # unlike a rename, fails if another process came first
    except FileExistsError:
        return False
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error
    finally:
        if os.path.lexists(draft):
            draft.unlink()
    return True

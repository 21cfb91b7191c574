"""Writing files: checked before the work, and atomic, so that no reader sees a part of one."""

import errno
import os
import shutil
import uuid
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from gadgetlab.errors import GadgetlabWarning, InputError

PathLike = str | os.PathLike[str]

# A command's output files, and for each whether the command has also read it.
_outputs: ContextVar[dict[Path, bool]] = ContextVar("outputs")
# The files that were warned of, each with its size and time of change.
damaged_files: set[tuple[str, int, int]] = set()


class FileKind(NamedTuple):
    """A kind of output whose format is chosen by its file's suffix. `rule` says so in words."""

    suffixes: tuple[str, ...]
    rule: str

    def require(self, path: PathLike) -> str:
        """Return the path's suffix, or raise InputError if this kind cannot be written there."""
        if (suffix := Path(path).suffix.lower()) not in self.suffixes:
            raise InputError(f"{self.rule}, not as {str(path)!r}")
        require_writable(path)
        return suffix


GRAPH_FILE = FileKind(
    (".mtx", ".npy", ".json"), "a graph with symbols is saved as .json, and others as .mtx or .npy"
)
UNITARY_FILE = FileKind((".npy",), "the unitary is saved as .npy")
GATE_FILE = FileKind(
    (".npy", ".json"), "a gate is saved as .npy (its unitary) or .json (its gadget)"
)


def require_writable(path: PathLike) -> None:
    """Raise InputError if `write_atomically` would fail as things stand. Nothing is changed."""
    if not os.fspath(path):
        raise InputError("cannot write a file whose name is empty")
    if os.path.isdir(path) or os.path.basename(path) in ("", ".", ".."):
        raise _unwritable(path, "it names a folder, not a file")
    try:
        with suppress(FileNotFoundError):
            os.stat(path)  # fails for a name that is too long, or a loop of links
        if not _is_stream(path):
            draft = _draft_beside(Path(os.path.realpath(path)))
            draft.touch(exist_ok=False)  # permissions do not tell of a read-only disk
            draft.unlink()
        elif not os.access(path, os.W_OK):
            raise _unwritable(path, os.strerror(errno.EACCES))
    except OSError as error:
        raise _unwritable(path, _cause(path, error)) from error


def _is_stream(path: PathLike) -> bool:
    """Whether the path is a pipe or a device, which must not be renamed over."""
    return os.path.exists(path) and not os.path.isfile(path)


def _draft_beside(destination: Path) -> Path:
    """Return a fresh temporary path in the same folder, so that renaming it is atomic."""
    return destination.parent / f".{uuid.uuid4().hex}.tmp"


def _unwritable(path: PathLike, cause: str) -> InputError:
    return InputError(f"cannot write {path}: {cause}")


def _cause(path: PathLike, error: OSError) -> str:
    """Say in words why the path could not be written."""
    folder = Path(path).parent
    if error.errno in (errno.ENOENT, errno.ENOTDIR) and not os.path.isdir(folder):
        return f"there is no folder {folder}"
    return error.strerror or str(error)


def warn_of_damage(path: Path, message: str) -> None:
    """Warn of a file once in a session or a command, and again only if the file changes."""
    state = str(path), 0, 0
    with suppress(OSError):  # it may be a link to nothing
        status = path.stat()
        state = str(path), status.st_size, status.st_mtime_ns
    if state not in damaged_files:
        warnings.warn(message, GadgetlabWarning, stacklevel=3)
        damaged_files.add(state)


@contextmanager
def sparing_inputs(outputs: Iterable[str]) -> Iterator[None]:
    """Within this block, refuse to write any of `outputs` that has been read as an input.

    That catches the inputs that no argument names, such as a circuit's included file.
    """
    token = _outputs.set(dict.fromkeys(map(Path, outputs), False))
    try:
        yield
    finally:
        _outputs.reset(token)


def note_input(descriptor: int) -> None:
    """Record that this open file is being read, for `sparing_inputs`."""
    outputs = _outputs.get({})
    for output in outputs:
        with suppress(OSError, ValueError):  # most outputs do not exist yet
            outputs[output] |= os.path.samestat(os.stat(descriptor), output.stat())


def overwriting_input(path: PathLike) -> InputError:
    """Return the error for an output that would replace one of the command's inputs."""
    return InputError(f"{path} is an input of this command; write to another file")


def write_atomically(path: PathLike, content: str | bytes, *, replace: bool = True) -> bool:
    """Write `content` to a draft, move that into place, and return whether it was written.

    With `replace=False` an existing file is left alone. A file that is replaced keeps its
    permissions, and a new one follows the umask.
    """
    if not replace and os.path.lexists(path):
        return False
    destination = Path(os.path.realpath(path))
    draft = _draft_beside(destination)
    data = content.encode() if isinstance(content, str) else content
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
            return True
        if _outputs.get({}).get(Path(path)):
            raise overwriting_input(path)
        with draft.open("xb") as file:
            if replace:
                _copy_permissions(destination, draft)
            file.write(data)
            file.flush()
            _sync(file.fileno())
        if replace:
            draft.replace(destination)
        else:
            _place_unless_taken(draft, destination)
    except FileExistsError:
        return False
    except OSError as error:
        raise _unwritable(path, _cause(path, error)) from error
    finally:
        if os.path.lexists(draft):
            draft.unlink()
    return True


def _sync(descriptor: int) -> None:
    """Force the file onto the disk, where the file system can."""
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some shared folders cannot
            raise


def _copy_permissions(old: Path, draft: Path) -> None:
    """Give the draft the old file's owner and mode, as far as this user and file system allow."""
    with suppress(OSError, AttributeError):  # Windows has no owners
        status = old.stat()
        os.chown(draft, -1, status.st_gid)
        os.chown(draft, status.st_uid, -1)  # which only root may do
    with suppress(OSError):
        shutil.copymode(old, draft)


def _place_unless_taken(draft: Path, destination: Path) -> None:
    """Put the draft at `destination`, or raise FileExistsError if another process came first."""
    with suppress(OSError, NotImplementedError):  # FAT and many shared folders have no hard links
        return os.link(draft, destination)
    with ExitStack() as stack:
        with suppress(OSError, ImportError):  # on Windows, `rename` itself refuses to replace
            import fcntl

            folder = os.open(destination.parent, os.O_RDONLY)
            stack.callback(os.close, folder)
            fcntl.flock(folder, fcntl.LOCK_EX)
        if os.path.lexists(destination):
            raise FileExistsError(destination)
        return os.rename(draft, destination)

"""Gadgets by name: those shipped with the package, and the user's own. Nothing is ever deleted."""

from __future__ import annotations

import os
import re
import tomllib
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import NamedTuple, TypeVar

import platformdirs

from gadgetlab._files import PathLike, require_writable, warn_of_damage, write_atomically
from gadgetlab._shown import Shown
from gadgetlab.errors import GadgetlabError, GadgetlabWarning, InputError, OutOfTimeError, near_miss
from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.checks.report import Verification
from gadgetlab.gadgets.claims.setting import SETTING_KEYS
from gadgetlab.gadgets.gadget import Gadget, require_plain
from gadgetlab.gadgets.store import records
from gadgetlab.gadgets.target import MAX_TABLE_DEGREE, Target
from gadgetlab.text.read_matrix import parse_json
from gadgetlab.text.source import decode, read_bytes

Named = TypeVar("Named", Gadget, records.Heading)
Content = TypeVar("Content")


def shipped_folder() -> Path:
    """Return the folder of the shipped gadgets, in an installed package or in a checkout."""
    package = Path(__file__).parents[2]
    in_wheel, in_checkout = package / "solved_gadgets", package.parent / "solved_gadgets"
    return in_wheel if in_wheel.is_dir() else in_checkout


def user_folder() -> Path:
    """Return the folder of the user's own gadgets, which GADGETLAB_CACHE may set."""
    # A data folder, not a cache folder: the system may empty the latter.
    return Path(
        os.environ.get("GADGETLAB_CACHE") or platformdirs.user_data_dir("gadgetlab")
    ).expanduser()


def file_name(name: str) -> str:
    """Return the file for a gadget's name. Any name gets a plain file name of its own."""
    plain = re.sub(r"[^a-z0-9-]+", "-", name.lower()).strip("-")[:80]
    return f"{name}.json" if plain == name else f"{plain}_{records.digest(name)[:12]}.json"


def read_record(path: Path, kind: str) -> records.Record:
    """Return the sealed record of this kind in a file, or raise InputError."""
    return _read_as(path, kind, lambda record: record)


def _read_as(path: Path, kind: str, read: Callable[[records.Record], Content]) -> Content:
    """Return `read` of the file's record. Whatever is wrong, the error names the file."""
    try:
        record: records.Record = parse_json(decode(read_bytes(path)))
        records.require_format(record, kind)
        if not records.is_intact(record):
            raise InputError("it was edited after it was written (its checksum differs)")
        return read(record)
    except OutOfTimeError:
        raise
    except GadgetlabError as error:
        raise _unusable(path, error) from error
    except KeyError as error:
        raise _unusable(path, f"it lacks the key {error}") from error
    except TypeError as error:
        raise _unusable(path, f"a key holds the wrong kind of value ({error})") from error


def read_usable(
    paths: Iterable[Path], kind: str, read: Callable[[records.Record], Content | None]
) -> Iterator[Content]:
    """Yield `read` of each file's record, unless that is None.

    A file that is damaged, or that `read` refuses, is warned of once and passed over.
    """
    for path in paths:
        try:
            content = _read_as(path, kind, read)
        except InputError as error:
            warn_of_damage(path, str(error))
        else:
            if content is not None:
                yield content


def _unusable(path: Path, cause: Exception | str) -> InputError:
    return InputError(f"cannot use {path}: {cause}. The file is left as it is")


def _read(path: Path) -> Gadget:
    return _read_as(path, records.GADGET, records.read_gadget)


def shipped(name: str) -> Gadget:
    """Return the package's gadget of this name, even if the user has one too."""
    return _read(shipped_folder() / file_name(name))


def _place(name: str) -> Path | None:
    """Return the file that a name leads to, or None.

    The user's own comes first: they may have taken a name before a release shipped it.
    """
    paths = (folder / file_name(name) for folder in (user_folder(), shipped_folder()))
    return next(filter(os.path.exists, paths), None)  # `Path.exists` raises for a locked folder


def catalogue_entry(name: str) -> CatalogueEntry | None:
    """Return the catalogue's entry for the gadget that a name leads to, if that is shipped."""
    is_shipped = _place(name) == shipped_folder() / file_name(name)
    return look_up(shipped_folder(), name) if is_shipped else None


def find(name: str) -> Gadget | None:
    """Return the cached gadget of this name, unverified, or None. A bad file raises InputError."""
    path = _place(name)
    return _read(path) if path else None


def find_usable(name: str) -> Gadget | None:
    """Return the cached gadget of this name if it verifies, or None.

    This is for gadgets that can be made again, so a bad file is warned of and passed over.
    """

    def read_valid(record: records.Record) -> Gadget:
        gadget = require_plain(records.read_gadget(record), f"used as {name!r}")
        if not check(gadget, gadget.rules):
            raise InputError(f"the cached gadget {name!r} is not valid")
        return gadget

    path = _place(name)
    return next(read_usable([path], records.GADGET, read_valid), None) if path else None


def gadget_by_name(name: str) -> Gadget:
    """Return the cached gadget of this name, or raise InputError with the nearest name."""
    if gadget := find(name):
        return gadget
    hint = near_miss(name, [path.stem for path in _paths()]) or "`gadgetlab list` shows the names"
    raise InputError(f"there is no file or cached gadget {name!r}; {hint}")


def record_files(folder: Path, prefix: str = "") -> list[Path]:
    """List a folder's JSON files that begin with `prefix`. A missing or locked folder has none."""
    return sorted(folder.glob(f"{prefix}*.json")) if os.path.isdir(folder) else []


def _paths() -> list[Path]:
    return [*record_files(shipped_folder()), *record_files(user_folder())]


def _readable(read: Callable[[records.Record], Named]) -> Iterator[Named]:
    """Yield `read` of every cached gadget that its name leads to, and warn of the other files."""
    for path in _paths():
        for gadget in read_usable([path], records.GADGET, read):
            if path == _place(gadget.name):
                yield gadget
            else:
                cause = f"the name {gadget.name!r} leads to another file, so load it by its path"
                warn_of_damage(path, str(_unusable(path, cause)))


def headings() -> list[records.Heading]:
    """List the heading of every cached gadget, shipped ones first."""
    return list(_readable(records.read_heading))


class GadgetList(Shown, list[Gadget]):
    """A plain list, but for showing itself as a table."""


def list_gadgets(*, published: bool = False) -> list[Gadget]:
    """List every cached gadget, shipped ones first. A file that cannot be used is warned of once.

    Args:
        published: List only the shipped gadgets that come from the literature.

    Returns:
        A list of Gadgets, which shows itself as a table. They are not verified here.

    Raises:
        Nothing for a file that cannot be used: that is left out, with a GadgetlabWarning.

    >>> "valiant-xor" in [gadget.name for gadget in list_gadgets(published=True)]
    True
    """
    return GadgetList(
        g for g in _readable(records.read_gadget) if not published or is_cited(g.name)
    )


def is_cited(name: str) -> bool:
    """Whether the name leads to a shipped gadget from the literature."""
    entry = catalogue_entry(name)
    return bool(entry and entry.citation)


def gadgets_of(degree: int, most_inner: int, target: Target | None = None) -> Iterator[Gadget]:
    """Yield the cached plain gadgets of this degree and size, and for `target` if it is given.

    The others' matrices are not parsed, and bad files are passed over.
    """

    def read_fitting(record: records.Record) -> Gadget | None:
        fits = record["degree"] == degree and record["inner"] <= most_inner
        fits = fits and record.keys().isdisjoint(SETTING_KEYS)
        if fits and (target is None or record["target"] == records.target_record(target)):
            return records.read_gadget(record)
        return None

    return read_usable(_paths(), records.GADGET, read_fitting)


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the cache {folder}: {error.strerror}") from error


def write_new(path: Path, record: records.Record) -> bool:
    """Write a record unless its file exists already. Return whether it was written."""
    _make_folder(path.parent)
    return write_atomically(path, records.dump(record), replace=False)


def file_quietly(prefix: Path, record: records.Record) -> None:
    """File a sealed record as PREFIX-CHECKSUM.json. A full or locked cache only gives a warning."""
    try:
        write_new(prefix.with_name(f"{prefix.name}-{record['checksum'][:8]}.json"), record)
    except InputError as error:
        warnings.warn(str(error), GadgetlabWarning, stacklevel=3)


def require_savable(
    name: str, target: Target | None = None, inner: int | None = None
) -> Gadget | None:
    """Raise InputError if no gadget for `target` with `inner` vertices could be saved as `name`.

    Saving the same gadget twice is no error, so one that holds the name and may be the same is
    not refused, but returned.
    """
    if not name.strip():
        raise InputError("a gadget needs a name to go in the cache")
    if (shipped_folder() / file_name(name)).exists():
        raise InputError(f"{name!r} is the name of a shipped gadget; choose another")
    place = user_folder() / file_name(name)
    if not os.path.lexists(place):
        _make_folder(place.parent)
        require_writable(place)
        return None
    held = _read(place)
    if inner not in (None, held.inner) or (target is not None and _differ(target, held.target)):
        raise _taken(name)
    return held


def _differ(first: Target, second: Target) -> bool:
    """Return whether two targets surely differ. A search may store decimals as fractions."""
    if first.degree != second.degree or first.transitions != second.transitions:
        return True
    are_clauses = first.t is not None and second.t is not None
    if not are_clauses and first.degree > MAX_TABLE_DEGREE:
        return False
    pairs = [(first.t, second.t)] if are_clauses else zip(first.values, second.values, strict=True)
    for a, b in set(pairs):
        if a.free_symbols != b.free_symbols:
            return True
        if not a.free_symbols and abs(a.n() - b.n()) > 1e-9 * (1 + abs(a.n())):
            return True
    return False


def _taken(name: str) -> InputError:
    place = user_folder() / file_name(name)
    return InputError(f"{place} already holds another gadget named {name!r}; choose another name")


def save(gadget: Gadget, path: PathLike | None, report: Verification | None = None) -> Path:
    """Check a gadget, unless `report` has, and write it to `path` or else into the user's cache.

    The cache takes only valid gadgets, and never replaces one. Returns the file's path.
    """
    if path is None:  # before the check, which may be long
        require_savable(gadget.name, gadget.target, gadget.inner)
    else:
        require_writable(path)
    report = check(gadget, gadget.rules) if report is None else replace(report, gadget=gadget)
    record = records.gadget_record(report)
    if path is not None:
        write_atomically(path, records.dump(record))
        return Path(path)
    if not report:
        raise InputError(f"{gadget.name!r} does not verify, so it is not cached; save it to a path")
    place = user_folder() / file_name(gadget.name)
    if not write_new(place, record) and _read(place) != records.read_gadget(record):
        raise _taken(gadget.name)
    return place


def keep_quietly(gadget: Gadget, report: Verification | None = None) -> None:
    """Cache a by-product, which `report` may have verified. A failure must not cost the result."""
    try:
        if not os.path.lexists(user_folder() / file_name(gadget.name)):
            save(gadget, None, report)
    except InputError as error:
        warnings.warn(str(error), GadgetlabWarning, stacklevel=2)


class CatalogueEntry(NamedTuple):
    """What a shipped gadget is for, and which work it comes from.

    `citation` has BibTeX's fields, with its `key` and `type`. It is None if unpublished.
    """

    purpose: str
    citation: Mapping[str, str] | None


@cache
def _catalogue(folder: Path) -> dict[str, CatalogueEntry]:
    """Read the folder's catalogue, by the pattern of names that each entry is for."""
    catalogue = tomllib.loads((folder / "catalogue.toml").read_text("utf-8"))
    entries = {}
    for pattern, fields in catalogue["gadgets"].items():
        citation = None
        if key := fields.get("work"):
            place = {"note": fields["place"]} if "place" in fields else {}
            citation = {"key": key, **catalogue["works"][key], **place}
        entries[pattern] = CatalogueEntry(fields["purpose"], citation)
    return entries


def look_up(folder: Path, name: str) -> CatalogueEntry | None:
    """Return the first entry of the folder's catalogue whose pattern matches the name, or None."""
    matches = (entry for pattern, entry in _catalogue(folder).items() if fnmatchcase(name, pattern))
    return next(matches, None)

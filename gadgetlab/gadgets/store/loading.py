"""A gadget from wherever the user has it: the cache, a file, or pasted text."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Protocol, TypeAlias

import sympy

from gadgetlab._files import PathLike
from gadgetlab._options import either
from gadgetlab._shown import Shown
from gadgetlab.algebra.numbers import is_exact
from gadgetlab.algebra.symbols import THETA
from gadgetlab.errors import GadgetlabWarning, InputError, require_count
from gadgetlab.gadgets.claims.setting import PLAIN, Setting, read_setting
from gadgetlab.gadgets.gadget import (
    MAX_VERTICES,
    Gadget,
    PortsLike,
    require_plain,
    symbols_of,
    with_target,
)
from gadgetlab.gadgets.store import cache, records
from gadgetlab.gadgets.target import Target, TargetLike, target_or_map
from gadgetlab.text.objects import MatrixLike
from gadgetlab.text.read_matrix import MatrixFile, read_matrix_file
from gadgetlab.text.single_values import NumberLike
from gadgetlab.text.source import is_file, looks_like_path
from gadgetlab.text.targets.maps import MapLike

# What no polynomial looks like: a word such as clause-3, or a pasted matrix.
GADGET_TEXT = r"(?s)[a-z]{3,}\w*(?:-\w+)*|\[.*;.*\]|[\[{]{2}.*,.*|.*\\begin.*"
MATRIX_SUFFIXES = {".json", ".csv", ".tsv", ".npy", ".mtx", ".tex", ".xlsx", ".lean"}


class HoldsGadget(Protocol):
    """A result such as that of `solve`, `decide`, `minimal` or `gate`."""

    @property
    def gadget(self) -> Gadget | None: ...


GadgetLike: TypeAlias = Gadget | PathLike | HoldsGadget | MatrixLike


def as_gadget(given: GadgetLike, *, bare_target: TargetLike | None = None) -> Gadget:
    """Read a gadget that is to be used, so must be plain. `bare_target` serves a bare matrix."""
    return require_plain(as_claimed(given, bare_target=bare_target))


def as_claimed(
    given: GadgetLike,
    target: TargetLike | None = None,
    ports: PortsLike | None = None,
    setting: Setting = PLAIN,
    *,
    bare_target: TargetLike | None = None,
) -> Gadget:
    """Read a gadget, a name, a path, pasted text, a result or a matrix, with a claim of any kind.

    `target`, `ports` and `setting` override the gadget's own. `bare_target` is used only for a
    matrix that has no target.
    """
    if isinstance(given, str | os.PathLike):
        found = gadget_or_matrix(given, _with_angle(None, target))
        if isinstance(found, MatrixFile):
            needed = bare_target if target is None else target
            found = _with_target(given, found, needed, ports, setting)
        return with_target(found, target, ports, setting)
    value = unwrap_gadget(given)
    is_bare = target is None and not isinstance(value, Gadget)
    return with_target(value, bare_target if is_bare else target, ports, setting)


def unwrap_gadget(given: Gadget | HoldsGadget | MatrixLike) -> Gadget | MatrixLike:
    """Return the gadget that a result holds, and anything else as it is."""
    if isinstance(given, Gadget) or not isinstance(given, Shown):
        return given
    gadget = getattr(given, "gadget", None)
    if not isinstance(gadget, Gadget):
        raise InputError(f"this {type(given).__name__.lower()} holds no gadget")
    return gadget


def load_gadget(
    source: PathLike,
    target: TargetLike | None = None,
    *,
    ports: PortsLike | None = None,
    define: Mapping[str, NumberLike] | None = None,
    decimals: int | None = None,
    edges: PortsLike | None = None,
    replaces: PortsLike | None = None,
    heralds: Iterable[int] | None = None,
    modulo: int | None = None,
    map: MapLike | None = None,
) -> Gadget:
    """Load a gadget from the cache, a file or pasted text. It is verified wherever it is used.

    Args:
        source: A cached name, or a path or text in any format that `read_matrix` takes.
        target: A table of values, a formula, a clause's degree or a Target. A bare matrix needs it.
        ports: The ports as (entry, exit) pairs of vertices. By default they are the first ones.
        define: A value for each of some names in the matrix.
        decimals: To how many places the entries were rounded, where their text does not show it.
        edges: In place of `ports`, edges (from, to) of the matrix that a cover takes or not.
        replaces: In place of `ports`, the edges of a host graph that the gadget stands for.
        heralds: The photons in each ancilla, for an optical gate.
        modulo: The claim holds modulo this number.
        map: An optical gate's amplitudes, as `Target.map` reads them, in place of `target`.

    Returns:
        The Gadget.

    Raises:
        InputError: There is no such gadget, it cannot be read, or it does not fit the claim.
        LimitError: The matrix is too large.

    >>> load_gadget("valiant-xor").ports
    ((0, 3), (3, 0))
    >>> load_gadget("[0.7071 0; 0 1]", [1, "sqrt(1/2)"]).radii
    ((5e-05, 0.0), (0.0, 0.0))
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError("load_gadget takes a name, a path or text; for a matrix, use Gadget(...)")
    ports, setting = read_setting(ports, edges, replaces, heralds, modulo)
    target = target_or_map(target, map)
    gadget = gadget_or_matrix(source, _with_angle(define, target))
    if isinstance(gadget, MatrixFile):
        gadget = _with_target(source, gadget, target, ports, setting)
    gadget = with_target(gadget, target, ports, setting)
    return gadget if decimals is None else replace(gadget, radii=radii_at(gadget.matrix, decimals))


def _with_angle(
    define: Mapping[str, NumberLike] | None, target: TargetLike | None
) -> Mapping[str, NumberLike] | None:
    """Return the definitions with theta added, if the target was stated by an angle."""
    theta = target._theta if isinstance(target, Target) else None
    return define if theta is None else {"theta": theta, **(define or {})}


def gadget_or_matrix(
    source: PathLike, define: Mapping[str, NumberLike] | None
) -> Gadget | MatrixFile:
    """Return a cached gadget, the gadget in a file that gadgetlab wrote, or else a matrix."""
    if isinstance(source, str) and not is_file(source):
        if gadget := cache.find(source):
            return _with_definitions(gadget, define)
        if re.fullmatch(r"[\w -]{2,}", source) and not looks_like_path(source):
            return cache.gadget_by_name(source)
    file = read_matrix_file(source, define, radii_up_to=MAX_VERTICES)
    record = file.record or {}
    if "format" not in record:
        return file
    try:
        records.require_format(record, records.GADGET)
        gadget = records.read_gadget(record, file.matrix)
    except InputError as error:
        raise InputError(f"cannot use {_label(source)}: {error}") from error
    if not records.is_intact(record):
        edited = f"{_label(source)} was edited after it was written"
        warnings.warn(f"{edited}; its stored evidence is ignored", GadgetlabWarning, stacklevel=3)
    return _with_definitions(gadget, define)


def _with_definitions(gadget: Gadget, define: Mapping[str, NumberLike] | None) -> Gadget:
    """Put values into a stored gadget's target and scale too, and not only into its matrix."""
    held = {symbol.name for symbol in symbols_of(gadget)} - {THETA.name}
    values = {str(name): value for name, value in (define or {}).items() if str(name) in held}
    return gadget.at(define=values) if values else gadget


def radii_at(matrix: sympy.ImmutableMatrix, decimals: int) -> tuple[tuple[float, ...], ...]:
    """Return the radii of entries that were rounded to so many decimals.

    That is half a unit in the last place for each term of an entry; a complex number has two.
    """
    half = 10.0 ** -min(require_count("decimals", decimals), 300) / 2

    def radius(entry: sympy.Expr) -> float:
        return 0.0 if is_exact(entry) else half * len(sympy.Add.make_args(entry.expand()))

    return tuple(tuple(map(radius, row)) for row in matrix.tolist())


def names_a_gadget(source: str) -> bool:
    """Return whether a command's argument is meant as a gadget, and not as a polynomial."""
    if not is_file(source):
        return bool(cache.find(source) or re.fullmatch(GADGET_TEXT, source.strip()))
    return bool(MATRIX_SUFFIXES & set(Path(source.lower()).suffixes[-2:]))


def _label(source: PathLike) -> str:
    return str(source) if is_file(source) else "this text"


def _with_target(
    source: PathLike,
    file: MatrixFile,
    target: TargetLike | None,
    ports: PortsLike | None,
    setting: Setting,
) -> Gadget:
    """Make a gadget of a matrix file, with the claim that it states or else the one given."""
    record = file.record or {}
    if record.keys() & {"target", "values", "map"} or (target is None and "degree" in record):
        gadget = records.read_gadget(record, file.matrix)
    elif target is None:
        options = either("--degree, --values, --formula or --map", "target=")
        raise InputError(
            f"{_label(source)} holds a bare matrix: give its target ({options}), or see what it "
            f"computes with {either('`gadgetlab signature`', 'signature(...)')}"
        )
    else:
        own_ports, own = records.stored_setting(record)
        setting = setting.over(own, ports is not None)
        gadget = Gadget(file.matrix, target, own_ports if ports is None else ports, setting=setting)
    return replace(gadget, radii=file.radii) if file.radii else gadget

"""What is shipped by normal form: every class of up to three ports, and the four-port atlas."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.quotients import as_expression, evaluated_at
from gadgetlab.gadgets.designs.normal_form import NormalForm
from gadgetlab.gadgets.store import cache as gadget_cache
from gadgetlab.text.single_values import in_t
from gadgetlab.text.source import Span, split

CLASSES, ATLAS = "gadgetlab-classes", "gadgetlab-atlas"
MOST_SETTLED_PORTS = 3
ORIGIN = "from the atlas, by its normal form"
PARAMETER = sympy.Symbol("z")


@dataclass(frozen=True)
class TableClass:
    """A shipped normal form with its least gadget.

    Its `values` may hold z, which then stands for any number but 0.
    """

    values: str
    least: int
    matrix: Sequence[str]
    rational: Sequence[str] | None  # the smallest rational gadget found, if `matrix` is not one
    certificate: str | None  # refutes least - 1, where no rank argument does


@cache
def classes() -> dict[str, TableClass]:
    """Return every class of up to three ports, by its normal form's `bits`."""
    path = gadget_cache.shipped_folder() / "tables" / "three-ports.json"
    found = (TableClass(**row) for row in gadget_cache.read_record(path, CLASSES)["classes"])
    return {row.values.replace("z", "1").replace(",", ""): row for row in found}


def class_entries(form: NormalForm, rational: bool) -> Array:
    """Return the least gadget for a normal form of up to three ports, or the `rational` one."""
    row = classes()[form.bits]
    entries = read_rows(tuple((rational and row.rational) or row.matrix))
    if "z" not in row.values:
        return entries
    z = form.table[row.values.split(",").index("z")]
    return np.array([[as_expression(evaluated_at(e, z)) for e in line] for line in entries], object)


@dataclass(frozen=True)
class AtlasRow:
    """A class of tables that holds a Boolean function, with the bounds on its least gadget.

    docs/formats.md explains the keys.
    """

    values: str
    bits: str
    sign: bool
    targets: int
    lower: int
    upper: int
    witness: str
    matrix: Sequence[str] | None
    seen: int | None
    effort: int
    floats: Sequence[str] | None = None
    certificate: str | None = None
    starts: int = 0
    formula: str = ""
    names: Sequence[str] = ()
    symmetric: bool = False

    @property
    def variables(self) -> int:
        return len(self.bits).bit_length() - 1

    @property
    def settled(self) -> bool:
        return self.lower == self.upper

    @property
    def open(self) -> bool:
        return not self.settled


@cache
def atlas_rows() -> dict[str, AtlasRow]:
    """Return the atlas's rows, by their `atlas_key`."""
    path = gadget_cache.shipped_folder() / "tables" / "four-variables.json"
    rows = gadget_cache.read_record(path, ATLAS)["classes"] if path.exists() else ()
    return {row["values"]: AtlasRow(**row) for row in rows}


def atlas_key(form: NormalForm) -> str:
    """Return the key of a normal form's row in the atlas.

    A table that loops alone give needs an inner vertex just if its first value is not 1.
    """
    first = as_expression(form.scale * form.table[0])
    return form.key if form.ports else f"{first if first in (0, 1) else -1},0"


def four_port_row(form: NormalForm) -> AtlasRow | None:
    """Return the atlas's row for a normal form on four ports, or None."""
    return atlas_rows().get(form.key) if len(form.ports) == 4 else None


def atlas_entries(form: NormalForm) -> list[Array]:
    """Return the atlas's exact gadget for a normal form on four ports, in a list of one or none."""
    row = four_port_row(form)
    return [read_rows(tuple(row.matrix))] if row and row.matrix else []


def read_floats(rows: Sequence[str]) -> Array:
    """Read a complex matrix from rows whose entries have commas between them."""
    return np.array([list(map(complex, row.split(","))) for row in rows])


@cache
def read_rows(rows: tuple[str, ...]) -> Array:
    """Read an exact matrix from rows whose entries have commas between them. It is read-only."""
    read = cache(in_t)
    entries = np.array(
        [[read(part.text) for part in split(Span.of(row), ",")] for row in rows], object
    )
    entries.flags.writeable = False
    return entries.reshape(len(rows), len(rows))

"""Gadgets that a search found, kept in the user's cache by their table's normal form."""

from collections.abc import Iterator
from pathlib import Path

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.quotients import field_values
from gadgetlab.errors import InputError
from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.checks.report import is_proven
from gadgetlab.gadgets.designs.moves import NormalForm, carried_in, normal_form
from gadgetlab.gadgets.gadget import Gadget, standard_entries
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store import cache, records


def _prefix(form: NormalForm, rules: Rules) -> Path:
    return cache.user_folder() / "forms" / records.digest([form.key, rules])[:16]


def any_found() -> bool:
    """Whether it is worth computing a normal form to look one up."""
    return (cache.user_folder() / "forms").is_dir()


def keep_found(gadget: Gadget, form: NormalForm) -> None:
    """`form` is that of the gadget's target. A full or locked cache only gives a warning."""
    record = records.seal_record(records.GADGET, records.gadget_fields(gadget))
    cache.file_quietly(_prefix(form, gadget.rules), record)


def found_for(form: NormalForm, rules: Rules) -> Iterator[tuple[Gadget, Array]]:
    """Each as it was stored, and carried to the normal form. Exact ones are verified."""

    def read_valid(record: records.Record) -> tuple[Gadget, Array] | None:
        gadget = records.read_gadget(record)
        own = normal_form(field_values(gadget.target.values))
        if own.key != form.key or (gadget.exact and not is_proven(check(gadget, rules))):
            raise InputError("it is not valid")
        return (gadget, carried_in(standard_entries(gadget), own)) if gadget.inner else None

    prefix = _prefix(form, rules)
    paths = cache.record_files(prefix.parent, f"{prefix.name}-")
    return cache.read_usable(paths, records.GADGET, read_valid)

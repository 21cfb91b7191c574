"""The JSON files that gadgetlab stores: versioned, readable, and sealed against silent edits."""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import sympy

from gadgetlab.algebra.numbers import to_text
from gadgetlab.errors import InputError
from gadgetlab.gadgets.checks.report import Verification
from gadgetlab.gadgets.claims.setting import SETTING_KEYS, PortsLike, Setting, read_setting
from gadgetlab.gadgets.gadget import Box, Gadget, TemplateBox
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.target import Target, map_text
from gadgetlab.text.single_values import in_t, to_expression, to_value

# A file gets the lowest version that can hold it, so that earlier releases open all they can.
VERSIONS = (1, 2, 3, 4, 5)
VERSION_OF_KEY = {"box": 2, "cases": 2, "scale": 2, "minors": 3, "template_box": 5}
VERSION_OF_KEY |= dict.fromkeys(SETTING_KEYS, 4)  # a map always has "heralds"
GADGET = "gadgetlab-gadget"
# Commands add all but the first to what they print, after it is sealed.
UNSEALED_KEYS = ("checksum", "read", "assumes", "warnings", "write_errors")
Record = Mapping[str, Any]
AUTOMATIC_MARK = "found"


def seal_record(kind: str, fields: Record) -> dict[str, Any]:
    """Return the fields as a record of this kind, with its format's version and a checksum."""
    for_rules = 2 if fields.get("rules") in ("table", "heralded") else 1
    version = max([for_rules, *(VERSION_OF_KEY.get(key, 1) for key in fields)])
    record = {"format": kind, "version": version, **fields}
    return record | {"checksum": digest(record)}


def digest(value: Any) -> str:
    """Return the SHA-256 hash of a JSON value, in hexadecimal."""
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def require_format(record: Any, kind: str) -> None:
    """Raise InputError unless this is a record of this kind, in a version that can be read."""
    if not isinstance(record, dict) or record.get("format") != kind:
        raise InputError(f'it lacks "format": "{kind}"')
    if record.get("version") not in VERSIONS:
        raise InputError(
            f"it has format version {record.get('version')!r}, and this gadgetlab reads versions "
            f"up to {VERSIONS[-1]}; a newer release may open it"
        )


def is_intact(record: Record) -> bool:
    """Return whether the record still has the checksum that it was sealed with."""
    rest = {key: value for key, value in record.items() if key not in UNSEALED_KEYS}
    return bool(record.get("checksum") == digest(rest))


def dump(record: Record) -> str:
    """Write JSON with one key to a line, and one row of a matrix or one polynomial to a line."""

    def layout(key: str, value: Any) -> str:
        if key in ("matrix", "cofactors", "cases", "minors", "classes"):
            return "[\n" + ",\n".join(f"    {json.dumps(row)}" for row in value) + "\n  ]"
        return json.dumps(value)

    lines = (f'  "{key}": {layout(key, value)}' for key, value in record.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def target_record(target: Target) -> dict[str, Any]:
    """Return the JSON form of a target, which `read_target` reads."""
    if target.transitions:
        return {"map": map_text(target)}
    if target.t is None:
        return {"values": [to_text(value) for value in target.values]}
    return {"degree": target.degree, "t": to_text(target.t)}


def stored_map(record: Any) -> Target | None:
    """Return the record's map of amplitudes as a target, or None if it has none."""
    return Target.map(record["map"]) if isinstance(record, dict) and "map" in record else None


def stored_setting(record: Record) -> tuple[PortsLike | None, Setting]:
    """Return the ports and the setting that a record states."""
    return read_setting(record.get("ports") or None, *map(record.get, SETTING_KEYS))


def read_target(record: Any) -> Target:
    """Read a target from its JSON form: a map, a table, or a clause."""
    if found := stored_map(record):
        return found
    if isinstance(record, dict) and isinstance(record.get("values"), list):
        return Target.table(map(cache(to_value), map(str, record["values"])))
    if isinstance(record, dict) and "degree" in record:
        return Target(Target.clause(record["degree"]).degree, in_t(to_value(record.get("t", "t"))))
    raise InputError('the target needs "values", "map", or "degree" and "t"')


def gadget_fields(gadget: Gadget) -> dict[str, Any]:
    """Return the JSON form of a gadget, not yet sealed."""
    fields: dict[str, Any] = {
        "name": gadget.name,
        "degree": gadget.degree,
        "inner": gadget.inner,
        "target": target_record(gadget.target),
        **gadget.setting.options(gadget.ports),
        gadget.setting.kind.value: [list(pair) for pair in gadget.ports],
        "rules": gadget.rules,
        "matrix": [[to_text(entry) for entry in row] for row in gadget.matrix.tolist()],
        "radii": gadget.radii,
        "origin": gadget.origin,
    }
    if gadget.scale != 1:
        fields["scale"] = to_text(gadget.scale)
    if isinstance(gadget.box, TemplateBox):
        fields["template_box"] = {
            "radius": gadget.box.radius,
            "template": [[to_text(entry) for entry in row] for row in gadget.box.template.tolist()],
            "point": {symbol.name: [x.real, x.imag] for symbol, x in gadget.box.point},
        }
    elif gadget.box:
        fields["box"] = gadget.box._asdict()
    if gadget.target.variables:
        fields["variables"] = list(gadget.target.variables)
    return fields


def gadget_record(report: Verification) -> dict[str, Any]:
    """Return the sealed record of a checked gadget, with the verdict as its evidence."""
    evidence = {key: getattr(report, key) for key in ("valid", "certainty", "method", "checked")}
    return seal_record(GADGET, gadget_fields(report.gadget) | {"evidence": evidence})


def read_gadget(record: Record, matrix: Any = None) -> Gadget:
    """Return the gadget that a record holds, with `matrix` for its own if that is given.

    Its evidence is never read back: whoever uses a gadget verifies it.
    """
    target, variables = read_target(record.get("target", record)), record.get("variables")
    if isinstance(variables, list) and len(variables) == target.degree:
        target = replace(target, variables=tuple(map(str, variables)))
    ports, setting = stored_setting(record)
    return Gadget(
        record.get("matrix") if matrix is None else matrix,
        target,
        ports,
        name=str(record.get("name", "")),
        rules=record.get("rules", "complete"),
        origin=str(record.get("origin", "")),
        radii=record.get("radii"),
        scale=record.get("scale", 1),
        box=_read_box(record.get("box")) or _read_template_box(record.get("template_box")),
        setting=setting,
    )


class Heading(NamedTuple):
    """What a list shows of a gadget. Reading it is much quicker than reading the matrix."""

    name: str
    target: Target
    inner: int
    exact: bool
    rules: Rules
    origin: str


def read_heading(record: Record) -> Heading:
    """Return a record's heading, without parsing its matrix's entries."""
    target, matrix = read_target(record.get("target", record)), record.get("matrix")
    if not isinstance(matrix, list):
        raise InputError("a gadget's matrix must be square, given as a list of rows")
    numbers = json.dumps([matrix, record.get("scale"), record.get("target")])
    ports, setting = stored_setting(record)
    setting = setting.for_target(target)
    claim = setting.claim(setting.place_ports(ports, target.degree, len(matrix)), Rules.COMPLETE)
    return Heading(
        str(record.get("name", "")),
        target,
        claim.inner(len(matrix)),
        not re.search(r"\d\.|\b\d+e[-+]?\d", numbers),
        Rules.named(record.get("rules", "complete")),
        str(record.get("origin", "")),
    )


def _read_template_box(box: Any) -> TemplateBox | None:
    """Read the box of a certified gadget with tied or pinned entries, if the record has one."""
    if not box:
        return None
    try:
        read = cache(to_expression)
        template = sympy.ImmutableMatrix([[read(str(e)) for e in row] for row in box["template"]])
        symbols = {symbol.name: symbol for symbol in template.free_symbols}
        point = tuple((symbols[name], complex(x, y)) for name, (x, y) in box["point"].items())
        return TemplateBox(float(box["radius"]), template, point)
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        raise InputError(
            'a template_box needs a "radius", a "template" as rows of text, and a "point" with '
            "[real, imaginary] for each of the template's unknowns"
        ) from None


def _read_box(box: Any) -> Box | None:
    """Read a certified gadget's box, if the record has one."""
    try:
        return box and Box(float(box["radius"]), tuple((int(r), int(c)) for r, c in box["frozen"]))
    except (KeyError, TypeError, ValueError, OverflowError):
        raise InputError('a box needs a "radius", and "frozen" entries as [row, column]') from None


def automatic_name(digest: str, family: str = "") -> str:
    """Return the name under which a search files a gadget. It is part of the cache's format."""
    return f"{family}-{AUTOMATIC_MARK}-{digest}".removeprefix("-")


def chosen_name(gadget: Gadget) -> str:
    """Return the gadget's name, or "" for an automatic one, which tells a reader nothing."""
    return (
        "" if re.fullmatch(rf"(.*-)?{AUTOMATIC_MARK}-[0-9a-f]{{8,}}", gadget.name) else gadget.name
    )

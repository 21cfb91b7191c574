"""What `attach` takes: a gadget, a table or a formula, with the variables at its ports."""

import os
import re
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from gadgetlab._files import PathLike
from gadgetlab._shown import Shown
from gadgetlab.encoding import supply
from gadgetlab.encoding.names import Variable, variable_names
from gadgetlab.errors import InputError
from gadgetlab.gadgets.designs.design import design_for_exact_sums, design_smallest
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.gadgets.store import cache as gadget_cache
from gadgetlab.gadgets.store.loading import HoldsGadget
from gadgetlab.gadgets.target import Target, TargetLike, as_target, exact_version
from gadgetlab.text.source import is_file
from gadgetlab.text.targets.notation import has_connective

Factor: TypeAlias = Gadget | PathLike | HoldsGadget | TargetLike
Attachment: TypeAlias = tuple[Factor, Sequence[Variable]] | Factor

# Bits, values with commas, or an operator of logic; but no brackets of a pasted matrix.
TABLE_OR_FORMULA = (
    r"(?is)(?![\[{\\])(?:[01\s]+|.*(?:[,&|^~!¬∧∨⊕]|[-=]>|\b(?<!-)(?:x?or|and|not) ).*)"
)


class Attached(NamedTuple):
    gadget: Gadget
    variables: tuple[str, ...]
    is_verified: bool


def attached_gadget(attachment: Attachment, exact: bool, allow_invalid: bool) -> Attached:
    """A formula has its own variables."""
    is_pair = isinstance(attachment, tuple | list) and len(attachment) == 2
    factor: Factor
    variables: Sequence[Variable]
    factor, variables = attachment if is_pair else (attachment, ())  # type: ignore[misc, assignment]
    if isinstance(factor, os.PathLike | Shown) or (isinstance(factor, str) and _is_gadget(factor)):
        gadget = supply.admit_gadget(factor, exact, allow_invalid)
        return Attached(gadget, _names(gadget.target, variables), not allow_invalid)
    target = exact_version(as_target(factor))
    names = _names(target, variables)
    report = design_for_exact_sums(target) if exact else design_smallest(target, rational=True)
    return Attached(report.gadget, names, True)


def _names(target: Target, variables: Sequence[Variable]) -> tuple[str, ...]:
    label = supply.target_label(target)
    if not (names := tuple(variable_names(variables)) or target.variables):
        raise InputError(f"name the variables to attach {label} to, as in NAME:x,y")
    if len(set(names)) != len(names) or len(names) != target.degree:
        raise InputError(f"{label} needs {target.degree} distinct variables; got {names}")
    return names


def _is_gadget(text: str) -> bool:
    is_target = "\n" not in text.strip() and re.fullmatch(TABLE_OR_FORMULA, text.strip())
    return (
        not (is_target or has_connective(text))
        or is_file(text)
        or gadget_cache.find(text) is not None
    )

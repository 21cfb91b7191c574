"""Finding the gadget or matrix that `draw`, `to_latex` or `export_matrix` is asked to show."""

import os
from typing import TypeAlias

import sympy

from gadgetlab._files import PathLike
from gadgetlab.errors import InputError
from gadgetlab.gadgets.designs.design import design
from gadgetlab.gadgets.gadget import Gadget, to_matrix
from gadgetlab.gadgets.store.loading import gadget_or_matrix
from gadgetlab.gadgets.target import Target
from gadgetlab.photonics.heralded import HeraldedGate
from gadgetlab.search.results import Decision, Minimum, Solution
from gadgetlab.text.objects import MatrixLike, is_matrix

HasMatrix: TypeAlias = (
    Gadget | Target | Solution | Decision | Minimum | HeraldedGate | MatrixLike | PathLike
)


def gadget_or_bare(value: object, refusal: str) -> Gadget | sympy.ImmutableMatrix:
    """Return the gadget that `value` is, holds, names or asks for, or else its bare matrix.

    Any other value raises InputError, with a message that begins with `refusal`.
    """
    if isinstance(value, str | os.PathLike):
        found = gadget_or_matrix(value, None)
        return found if isinstance(found, Gadget) else to_matrix(found.matrix)
    if isinstance(value, Target):
        return design(value)
    if isinstance(value, Solution | Decision | Minimum | HeraldedGate):
        if value.gadget is None:
            raise InputError(f"this {type(value).__name__.lower()} holds no gadget")
        return value.gadget
    if isinstance(value, Gadget):
        return value
    if is_matrix(value):
        return to_matrix(value)
    raise InputError(f"{refusal}, not a {type(value).__name__}")

"""What `verify` found."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import sympy

from gadgetlab._shown import Shown
from gadgetlab.algebra.numbers import to_complex
from gadgetlab.gadgets.claims.optics import Norm, norm_of, success_range
from gadgetlab.gadgets.gadget import Gadget, assumed_nonzero, claim_of, rounded_places
from gadgetlab.gadgets.rules import Rules


@dataclass(frozen=True)
class Condition:
    """One condition, F[rows, columns], where each is a tuple of kept ports.

    `holds` is None if undecided. For edges, both tuples are the edges taken. For a replaced edge,
    they are vertices of the host graph. For an amplitude, they have the mode of each photon that
    goes in, and of each that comes out.
    """

    rows: tuple[int, ...]
    columns: tuple[int, ...]
    wanted: sympy.Expr
    found: sympy.Expr
    holds: bool | None


@dataclass(frozen=True)
class Repair:
    """Setting this one entry of the matrix, as it was given, makes the gadget valid."""

    row: int
    column: int
    value: sympy.Expr


@dataclass(frozen=True)
class Hint:
    """Another reading of a failed claim, which was verified. `gadget` makes that claim.

    `options` are those to add to the command line, or to put in place of the ones given. With a
    `repair`, they pass only once that entry is changed, as it is in `gadget`.
    """

    reason: str
    options: tuple[str, ...]
    gadget: Gadget = field(repr=False)
    certainty: str
    _arguments: str = field(default="", repr=False, compare=False)  # `options`, as in Python
    repair: Repair | None = field(default=None, kw_only=True)


@dataclass(frozen=True, repr=False)
class Verification(Shown):
    """The result of `verify`. It is true if the gadget is valid.

    `valid` is None if undecided. `certainty` is "exact", "certified", "numerical" or "undecided".
    `conditions` holds those that were evaluated one by one, and `method` says how. A numerical
    check let each be off by `tolerance`, and by what the gadget's radii allow. `gadget` holds the
    target and the ports; with `transposed`, it is the transpose of the one given.
    """

    gadget: Gadget
    rules: Rules
    valid: bool | None
    certainty: str
    method: str
    conditions: tuple[Condition, ...] = ()
    repairs: tuple[Repair, ...] | None = None  # None unless they were searched for
    _find_hints: Callable[[], tuple[Hint, ...]] = field(default=tuple, compare=False)
    # The check under the rules that the gadget claims, if those are not the ones asked for.
    _as_claimed: "Verification | None" = field(default=None, compare=False)
    up_to_scale: bool = field(default=False, kw_only=True)
    transposed: bool = field(default=False, kw_only=True)
    tolerance: float = field(default=0.0, kw_only=True)
    # The check stopped at a failure, so conditions that are not listed may fail too.
    _stopped_early: bool = field(default=False, kw_only=True, compare=False)

    @cached_property
    def assumes(self) -> tuple[sympy.Expr, ...]:
        """The expressions in the symbols that must not be zero, for the verdict to hold."""
        return assumed_nonzero(self.gadget)

    @property
    def decimals(self) -> int | None:
        """About how many places the entries were rounded to, if the check allowed for that."""
        return rounded_places(self.gadget.radii) if self.tolerance else None

    @property
    def scale(self) -> sympy.Expr:
        """The factor by which the target was multiplied for the comparison."""
        return self.gadget.scale

    @cached_property
    def _norm(self) -> Norm | None:
        gadget = self.gadget
        if not claim_of(gadget, self.rules).is_optical:
            return None
        # Decimals that meet the conditions exactly, as fractions, may still have been rounded.
        radii = np.array(gadget.radii) if gadget.radii else None
        return norm_of(np.array(gadget.matrix.tolist(), object), radii, gadget.exact)

    @property
    def norm(self) -> float | None:
        """The matrix's spectral norm, if the claim is optical and the entries are numbers."""
        return self._norm.value if self._norm else None

    @cached_property
    def _success_range(self) -> tuple[sympy.Expr, sympy.Expr] | None:
        return success_range(self.gadget) if self and self._norm and self._norm.is_passive else None

    @property
    def success(self) -> float | None:
        """A valid optical gate's chance to succeed on its worst input, if its norm is at most 1."""
        return to_complex(self._success_range[0]).real if self._success_range else None

    @cached_property
    def hints(self) -> tuple[Hint, ...]:
        """Other readings of a failed claim that pass. They are searched for on first use."""
        return self._find_hints()

    @property
    def checked(self) -> int:
        """How many conditions were evaluated one by one."""
        return len(self.conditions)

    @property
    def failures(self) -> tuple[Condition, ...]:
        """The conditions that were found not to hold."""
        return tuple(condition for condition in self.conditions if condition.holds is False)

    def __bool__(self) -> bool:
        return self.valid is True


def is_proven(report: Verification) -> bool:
    """Whether these very entries are valid. A box, or a ball that holds zero, does not show it."""
    return bool(report) and report.certainty == "exact"

"""The atlas: bounds on the least gadget for each Boolean function of up to four variables."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

from gadgetlab._options import spell
from gadgetlab._progress import progress
from gadgetlab._shown import Shown
from gadgetlab._work import NEVER
from gadgetlab.algebra.quotients import field_values
from gadgetlab.errors import GadgetlabError, InputError, require_count
from gadgetlab.gadgets.designs import shipped
from gadgetlab.gadgets.designs.design import smallest_known
from gadgetlab.gadgets.designs.normal_form import NormalForm, normal_form
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.target import Target, TargetLike, as_target, exact_version, signed
from gadgetlab.search.findings import Cause, Finding, claim, refutation
from gadgetlab.search.methods.known import carry_from_atlas
from gadgetlab.search.problem import Problem
from gadgetlab.search.proofs.bounds import lower_bound
from gadgetlab.search.proofs.certificates import load_certificate
from gadgetlab.search.witnesses import verify_claim

if TYPE_CHECKING:
    import pandas

MOST_VARIABLES = 4


@dataclass(frozen=True, repr=False)
class AtlasEntry(Shown):
    """What `atlas` returns for a target: the proven bounds of its class, and a gadget.

    The rules are the complete ones. In a list, the target is the simplest member of its class.
    """

    _row: shipped.AtlasRow
    _asked: Target | None = None
    _asked_form: NormalForm | None = field(default=None, compare=False)  # from the lookup

    @property
    def lower(self) -> int:
        """No gadget for the target has fewer inner vertices than this."""
        return self._row.lower

    @property
    def upper(self) -> int:
        """The number of inner vertices of the smallest gadget known."""
        return self._row.upper

    @cached_property
    def target(self) -> Target:
        """The target that was looked up, or else the simplest member of the class."""
        if self._asked:
            return self._asked
        bits = Target.table(self._row.bits)
        return signed(bits) if self._row.sign else bits

    @property
    def gadget(self) -> Gadget:
        """The witness of `upper`, carried to the target, and then verified or certified."""
        assert self._witness.gadget
        return self._witness.gadget

    def to_dict(self) -> dict[str, Any]:
        """Return the facts about the class as plain values. The manual lists the keys."""
        row = self._row
        return {
            "values": row.values,
            "bits": row.bits,
            "sign": row.sign,
            "formula": row.formula,
            "names": list(row.names),
            "variables": row.variables,
            "symmetric": row.symmetric,
            "targets": row.targets,
            "lower": row.lower,
            "upper": row.upper,
            "certainty": "certified" if row.floats else "exact",
            "certificate": row.certificate,
            "seen": row.seen,
            "starts": row.starts,
        }

    @cached_property
    def _form(self) -> NormalForm:
        return self._asked_form or normal_form(field_values(self.target.values))

    @cached_property
    def _witness(self) -> Finding:
        """The proof of `upper`: the stored or constructed gadget, verified for the target."""
        stored = carry_from_atlas(self._row, self._form, self.target)
        gadget = stored or smallest_known(self.target, False)  # up to three ports, none is stored
        problem = Problem.of(self.target, self.upper, Rules.COMPLETE)
        proven = verify_claim(claim(gadget, Cause.CONSTRUCTED), problem, NEVER)
        if not proven:
            raise GadgetlabError(f"the atlas's gadget for the {self.target} could not be proven")
        return proven

    @cached_property
    def _bound(self) -> Finding:
        """The proof of `lower`, derived afresh for the target."""
        bound = lower_bound(self.target, Rules.COMPLETE)
        if bound.least != self.lower:
            raise GadgetlabError(
                f"the atlas's lower bound for the {self.target} is not {bound.least}"
            )
        return refutation(bound.step)

    def _faults(self) -> Iterator[str]:
        """Prove both bounds again, and yield a message for each thing that fails."""
        row = self._row
        try:
            if shipped.atlas_key(self._form) != row.values:
                yield f"the {self.target} is not in the class that lists it"
            _ = self._bound, self._witness  # each raises if its proof fails
            if row.certificate:
                proof = load_certificate(row.certificate)
                asked = Problem.of(row.values, row.lower - 1, Rules.COMPLETE)
                if proof._problem.record != asked.record or not proof.check():
                    yield f"the certificate {row.certificate} does not prove its bound"
        except GadgetlabError as error:
            yield str(error)


@dataclass(frozen=True, repr=False)
class Atlas(Shown, Sequence[AtlasEntry]):
    """What `atlas` returns with no target: an entry for each class that the filters keep."""

    _entries: tuple[AtlasEntry, ...]
    _filters: tuple[tuple[str, int], ...] = ()

    def __len__(self) -> int:
        return len(self._entries)

    @overload
    def __getitem__(self, place: int) -> AtlasEntry: ...
    @overload
    def __getitem__(self, place: slice) -> Atlas: ...
    def __getitem__(self, place: int | slice) -> AtlasEntry | Atlas:
        if isinstance(place, slice):
            return Atlas(self._entries[place], (*self._filters, ("slice", len(self))))
        return self._entries[place]

    def to_dataframe(self) -> pandas.DataFrame:
        """Return a DataFrame with a row for each class, and the keys of `to_dict` as columns.

        It raises GadgetlabError if pandas is not installed.
        """
        try:
            import pandas
        except ImportError:
            raise GadgetlabError("a DataFrame needs pandas: pip install pandas") from None
        columns = list(AtlasEntry(next(iter(shipped.atlas_rows().values()))).to_dict())
        return pandas.DataFrame([entry.to_dict() for entry in self], columns=columns)

    def check(self) -> list[str]:
        """Prove every bound again, and return what failed: an empty list, if all is well."""
        faults: list[str] = []
        with progress("classes", len(self)) as advance:
            for entry in self:
                faults += replace(entry)._faults()  # on a copy, so no gadget is kept
                advance(1)
        return faults


@overload
def atlas(target: TargetLike) -> AtlasEntry: ...
@overload
def atlas(
    target: None = None,
    *,
    variables: int | None = None,
    open: bool = False,
    settled: bool = False,
    symmetric: bool = False,
    inner: int | None = None,
) -> Atlas: ...
def atlas(
    target: TargetLike | None = None,
    *,
    variables: int | None = None,
    open: bool = False,
    settled: bool = False,
    symmetric: bool = False,
    inner: int | None = None,
) -> Atlas | AtlasEntry:
    """Look up the least gadget of a Boolean function of up to four variables, or list them all.

    Functions with one normal form have the same least size, and form a class.

    Args:
        target: A formula such as "a | b", a table of values, or a Target. Leave it out for the
            list of classes, which the other arguments filter.
        variables: Keep the classes whose simplest function has so many variables.
        open: Keep those whose bounds do not meet.
        settled: Keep those whose bounds meet.
        symmetric: Keep those that hold a symmetric function.
        inner: Keep those whose smallest known gadget has so many inner vertices.

    Returns:
        For a target, an AtlasEntry with `lower`, `upper` and `gadget`. Else an Atlas: a sequence
        of entries, with `to_dataframe` and `check`.

    Raises:
        InputError: The target is not in the atlas, or the arguments contradict each other.

    >>> entry = atlas("one(a, b, c, d)")
    >>> entry.lower, entry.upper, entry.gadget.exact
    (4, 4, True)
    >>> max(entry.upper for entry in atlas(variables=3))
    3
    """
    return browse_atlas(target, variables, open, settled, symmetric, inner)


def browse_atlas(
    target: TargetLike | None,
    variables: int | None,
    open: bool,
    settled: bool,
    symmetric: bool,
    inner: int | None,
) -> Atlas | AtlasEntry:
    """Do the work of `atlas`, for callers that have both a target and filters to pass on."""
    if open and settled:
        raise InputError(f"no class is both: give {spell(open=True)} or {spell(settled=True)}")
    if variables is not None and not 1 <= require_count("variables", variables) <= MOST_VARIABLES:
        raise InputError(f"the atlas covers 1 to {MOST_VARIABLES} variables, and not {variables}")
    numbers = {
        "variables": variables,
        "upper": None if inner is None else require_count("inner", inner),
    }
    flags = {"open": open, "settled": settled, "symmetric": symmetric}
    filters = {name: 1 for name, is_set in flags.items() if is_set}
    filters |= {name: number for name, number in numbers.items() if number is not None}
    if target is not None and filters:
        raise InputError("give a target to look up, or filters for the list, and not both")
    if target is not None:
        return _look_up(exact_version(as_target(target)))
    rows = shipped.atlas_rows().values()
    kept = (row for row in rows if all(getattr(row, key) == n for key, n in filters.items()))
    return Atlas(tuple(map(AtlasEntry, kept)), tuple(filters.items()))


def _look_up(target: Target) -> AtlasEntry:
    """Return the entry of an exact target's class, or raise InputError if it has none."""
    advice = "`minimal` finds the bounds for any table"
    if target.degree > MOST_VARIABLES:
        raise InputError(
            f"the atlas ends at {MOST_VARIABLES} variables, and this has {target.degree}; {advice}"
        )
    if not all(value.is_Rational for value in target.values):
        raise InputError(f"the atlas has only rational tables, and not the {target}; {advice}")
    form = normal_form(field_values(target.values))
    row = shipped.atlas_rows().get(shipped.atlas_key(form))
    if row is None:
        raise InputError(f"the {target} has the normal form of no Boolean function; {advice}")
    return AtlasEntry(row, target, form)

"""The table of cached gadgets, for `gadgetlab list` and for `list_gadgets()`."""

from collections.abc import Callable, Iterator, Sequence
from textwrap import shorten
from typing import TYPE_CHECKING, Any

from gadgetlab.display.claim_wording import claimed_text
from gadgetlab.display.parts import Line, Part, Table
from gadgetlab.display.phrases import counted

if TYPE_CHECKING:
    from gadgetlab.gadgets.gadget import Gadget
    from gadgetlab.gadgets.store.records import Heading

SHOWN_GADGETS = 60


def gadget_table(gadgets: "Sequence[Gadget | Heading]", limit: int) -> Table:
    from gadgetlab.gadgets.store.cache import catalogue_entry

    rows = []
    for g in gadgets[:limit]:
        entry = catalogue_entry(g.name)
        purpose = entry.purpose if entry else shorten(f"the {claimed_text(g.target)}", 50)
        entries = "exact" if g.exact else "floats"
        rows.append((g.name, str(g.target.degree), str(g.inner), entries, g.rules, purpose))
    header = ("name", "ports", "inner", "entries", "rules", "for")
    return Table(header, rows, total=len(gadgets), limit=limit)


def _gadget_list(gadgets: "list[Gadget]") -> Iterator[Part]:
    from gadgetlab.gadgets.gadget import Gadget

    if not all(isinstance(gadget, Gadget) for gadget in gadgets):  # a list may be added to
        yield Line(repr(list(gadgets)))
        return
    yield Line(counted(len(gadgets), "gadget"), strong=True)
    if gadgets:
        yield gadget_table(gadgets, SHOWN_GADGETS)
        yield Line("load_gadget(name) gives one of them.")


SUMMARIES: dict[str, Callable[[Any], Iterator[Part]]] = {"GadgetList": _gadget_list}

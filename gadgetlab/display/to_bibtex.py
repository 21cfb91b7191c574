"""`to_bibtex`: references for gadgetlab, the paper that it follows, and the published gadgets."""

from __future__ import annotations

import re
from collections.abc import Mapping

from gadgetlab import __version__
from gadgetlab.display.latex_printing import escaped
from gadgetlab.errors import InputError
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.gadgets.store import cache

FROM_THE_SOURCE_PAPER = "thomas-a2"
VERBATIM = ("url", "doi", "eprint", "pages")
THIS_PROGRAM = {
    "key": "gadgetlab",
    "type": "misc",
    "author": "The gadgetlab developers",
    "title": "gadgetlab",
    "howpublished": f"Software, version {__version__}",
    "year": "2026",
}


def to_bibtex(*gadgets: Gadget | str) -> str:
    """Write BibTeX for the works that published gadgets come from.

    Args:
        *gadgets: Published gadgets or their names, as `list_gadgets(published=True)` gives them.
            The name "gadgetlab" cites this program. With none, the paper that gadgetlab follows
            is cited.

    Returns:
        One entry for each work, with blank lines between them.

    Raises:
        InputError: A name is unknown, or a gadget is not one of the published ones.

    >>> print(to_bibtex("knill-cz"))
    @article{knill2002,
      author = {Knill, E.},
      title = {Quantum gates using linear optics and postselection},
    ...
    """
    if gadgets:
        works = {citation["key"]: citation for citation in map(_citation, gadgets)}
        return "\n\n".join(map(_entry, works.values()))
    entry = cache.look_up(cache.shipped_folder(), FROM_THE_SOURCE_PAPER)
    assert entry and entry.citation
    return _entry(entry.citation)


def _citation(gadget: Gadget | str) -> Mapping[str, str]:
    """Return the fields of the work that a gadget comes from, or raise InputError."""
    if not isinstance(gadget, Gadget | str):
        raise InputError(f"to_bibtex takes gadgets or their names, not a {type(gadget).__name__}")
    if isinstance(gadget, str):
        if gadget == THIS_PROGRAM["key"]:
            return THIS_PROGRAM
        gadget = cache.gadget_by_name(gadget)
    entry = cache.catalogue_entry(gadget.name) if gadget.name else None
    if not entry or not entry.citation or cache.gadget_by_name(gadget.name).matrix != gadget.matrix:
        raise InputError(
            f"{gadget.name or 'this gadget'} is not one of the published gadgets, which "
            "`gadgetlab list --published` shows"
        )
    return entry.citation


def _entry(citation: Mapping[str, str]) -> str:
    """Write one BibTeX entry from its fields."""
    fields = {name: text for name, text in citation.items() if name not in ("key", "type")}
    if citation["type"] == "misc" and "eprint" in fields:  # the standard styles ignore eprint
        fields["howpublished"] = f"{fields['archiveprefix']}:{fields['eprint']}"
    lines = [f"@{citation['type']}{{{citation['key']},"]
    for name, text in fields.items():
        text = text if name in VERBATIM else escaped(text)
        if name == "title":  # braces keep a style from lowering a name's capital
            text = re.sub(r"(?<=[ #-])[A-Z]\w*", r"{\g<0>}", text)
        if name == "author" and "," not in text:  # a group, which has no surname
            text = f"{{{text}}}"
        lines.append(f"  {name} = {{{text}}},")
    return "\n".join([*lines, "}"])

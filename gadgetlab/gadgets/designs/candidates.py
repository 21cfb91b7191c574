"""The one place where the exact gadgets at hand for a table are gathered, to be compared.

They are branching programs, the gadget for a symmetric table, products of smaller gadgets, shipped
gadgets, and those that earlier searches found. The last are kept in the user's cache by their
table's normal form.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import NamedTuple

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.quotients import LongQuotientError, field_values, has_symbols, unreduced
from gadgetlab.errors import InputError, LimitError
from gadgetlab.gadgets.checks.blocks import MOST_PORTS
from gadgetlab.gadgets.checks.check import check
from gadgetlab.gadgets.checks.report import is_proven
from gadgetlab.gadgets.designs import shipped
from gadgetlab.gadgets.designs.branching import BranchingProgram, program_entries
from gadgetlab.gadgets.designs.clause_products import (
    clause_less_loops,
    clause_terms,
    grouped_factors,
    join_gadgets,
)
from gadgetlab.gadgets.designs.normal_form import (
    MOST_REORDERED,
    NormalForm,
    carried_back,
    carried_in,
    clear_values,
    divide_form,
    normal_form,
    sparsest_forms,
)
from gadgetlab.gadgets.designs.restricted import is_too_long_to_spell
from gadgetlab.gadgets.designs.symmetric import SymmetricForm, symmetric_entries, symmetric_form
from gadgetlab.gadgets.designs.tables import (
    Table,
    degree_of,
    disjoint_factors,
    entangled_ports,
    is_rational_multiple,
)
from gadgetlab.gadgets.designs.tuning import integer_programs, tuned_program
from gadgetlab.gadgets.designs.weights import Weights
from gadgetlab.gadgets.gadget import Gadget, standard_entries
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store import cache, records

# Spelling a program's entries in -1, 0 and 1 seldom multiplies its size by more.
UNIT_GROWTH = 5


class Built(NamedTuple):
    """A gadget's entries, not yet verified, and the words that say how they were made."""

    entries: Array  # ports first
    origin: str


def candidates(table: Table, rational: bool) -> list[Built]:
    """Return the gadgets at hand for a table, the smallest first.

    With `rational`, only those whose entries are rational in the table's values.
    """
    if len(entangled_ports(table)) <= shipped.MOST_SETTLED_PORTS:
        return [_least_of_class(table, rational)]
    form = symmetric_form(table)
    dense = [_from_symmetric(form)] if form else []
    # Tuning a program takes most of the time, so it is spared where none can be as small.
    programs = [] if form and form.fewest_cells > form.inner else [tuned_program(table)]
    most = min(each.inner for each in (*programs, form) if each)
    found = [*map(from_program, programs), *from_pieces(table, rational, most), *dense]
    return sorted(found, key=lambda built: len(built.entries))


def integer_candidates(table: Table, weights: Weights | None, most_inner: int) -> list[Built]:
    """Return the gadgets for a rational table that are worth clearing of their fractions.

    Which of them is the smallest in integers shows only once they are cleared. Those with
    more than `most_inner` inner vertices may be left out.

    Raises LimitError, before any matrix is written out, if none can be spelled in `weights`.
    """
    ports = len(entangled_ports(table))
    if not ports:
        return []
    if most_inner < ports:  # a program has a cell for each of these ports, so none can fit
        return list(from_pieces(table, True, most_inner))
    is_hopeless = partial(is_too_long_to_spell, weights=weights)
    programs = list(integer_programs(table, is_hopeless))
    most = UNIT_GROWTH * min(program.inner for program in programs)
    fitting = [from_program(program) for program in programs if not is_hopeless(program)]
    found = [*fitting, *from_pieces(table, True, most)]
    # Spelled in a list of weights, the dense rows' long entries would take too many vertices.
    if not (weights and weights.listed) and (form := symmetric_form(table)):
        found.append(_from_symmetric(form))
    if not found:
        raise LimitError(f"with {weights} the gadget would be too large")
    return found


def from_program(program: BranchingProgram) -> Built:
    """Write out a branching program's gadget."""
    return Built(program_entries(program), f"a branching program of {len(program.cells)} cells")


def _from_symmetric(form: SymmetricForm) -> Built:
    """Write out the gadget for a table that is symmetric, or that the moves make so."""
    return Built(symmetric_entries(form), "the construction for symmetric tables")


def from_pieces(table: Table, rational: bool, most: int) -> Iterator[Built]:
    """Yield stored gadgets for the table, and products of them and of clause gadgets.

    Those with more than `most` inner vertices may be left out.
    """
    ports = len(entangled_ports(table))
    if ports <= shipped.MOST_SETTLED_PORTS:
        yield _least_of_class(table, rational)
    elif degree_of(table) <= MOST_PORTS:
        for way in (_on_separate_ports, _on_shared_ports, _by_normal_form):
            with suppress(LongQuotientError):
                yield from way(table, rational, most)


def _least_of_class(table: Table, rational: bool) -> Built:
    """Return the shipped gadget for a table with at most three entangled ports."""
    form = normal_form(unreduced(table))
    row = shipped.classes()[form.bits]
    kind = "smallest rational gadget known" if rational and row.rational else "least gadget"
    entries = shipped.class_entries(form, rational)
    return Built(carried_back(entries, form), f"the {kind} for its class")


def _on_separate_ports(table: Table, rational: bool, most: int) -> Iterator[Built]:
    """Yield a product of two gadgets, if the table is a product on disjoint sets of ports."""
    if not disjoint_factors(table, entangled_ports(table)):
        return
    form, pieces = clear_values(table), []
    for ports, part in disjoint_factors(form.table, range(len(form.ports))):
        options = (built.entries for built in from_pieces(part, rational, most))
        entries = min(options, key=len, default=None)
        if entries is None:
            return
        pieces.append((ports, entries))
    entries = carried_back(join_gadgets(pieces, len(form.ports)), form)
    yield Built(entries, "a product of gadgets on separate ports")


def _on_shared_ports(table: Table, rational: bool, most: int) -> Iterator[Built]:
    """Yield products of clause gadgets, for the table and for a sparser form of it."""
    if not table[0]:
        yield from _product(table, rational, most)  # clearing some values can bring in others
        forms = [] if has_symbols(table) else sparsest_forms(table)[:1]
    elif clause_terms(table, most) is None:  # which a dense table shows sooner than it is cleared
        forms = []
    else:
        form = clear_values(table)
        forms = [divide_form(form, [table[0], *form.factors])]
    for form in forms:
        for entries, origin in _product(form.table, rational, most):
            yield Built(carried_back(entries, form), origin)


def _by_normal_form(table: Table, rational: bool, most: int) -> Iterator[Built]:
    """Yield what the atlas and the cache hold for the normal form, and its product of clauses."""
    if has_symbols(table) and not is_rational_multiple(table):
        return
    ports = len(entangled_ports(table))
    if ports > MOST_REORDERED and not any_found():
        return
    form = normal_form(table)
    found = [entries for gadget, entries in found_for(form, Rules.COMPLETE) if gadget.exact]
    if ports == MOST_REORDERED:  # how the terms are grouped depends on the ports' order
        for entries, origin in _product(form.table, rational, most):
            yield Built(carried_back(entries, form), origin)
    for origin, known in (("the atlas", shipped.atlas_entries(form)), ("the cache", found)):
        for entries in known:
            if not rational or all(entry.is_Rational for entry in entries.flat):
                yield Built(carried_back(entries, form), f"from {origin}, by its normal form")


def _product(table: Table, rational: bool, most: int) -> Iterator[Built]:
    """Yield the product of clause gadgets, if it is short, for a table whose f({}) is 0 or 1."""
    terms = clause_terms(table, most)
    if terms is None:
        return
    degree = degree_of(table) if table[0] else degree_of(table) + 1
    pieces = []
    for ports, part in grouped_factors(terms, degree):
        if len(ports) <= shipped.MOST_SETTLED_PORTS:
            pieces.append((ports, _least_of_class(part, rational).entries))
        else:
            pieces.append((ports, clause_less_loops(len(ports), part[-1])))
    origin = f"a product of {len(pieces)} gadgets that share their ports"
    yield Built(join_gadgets(pieces, degree), origin)


def _found_prefix(form: NormalForm, rules: Rules) -> Path:
    """Return how the paths of the files for this normal form begin."""
    return cache.user_folder() / "forms" / records.digest([form.key, rules])[:16]


def any_found() -> bool:
    """Return whether the cache holds any found gadget, so that a look-up is worth a normal form."""
    return (cache.user_folder() / "forms").is_dir()


def keep_found(gadget: Gadget, form: NormalForm) -> None:
    """Keep a gadget that a search found in the user's cache, under its target's normal `form`.

    A full or locked cache only gives a warning.
    """
    record = records.seal_record(records.GADGET, records.gadget_fields(gadget))
    cache.file_quietly(_found_prefix(form, gadget.rules), record)


def found_for(form: NormalForm, rules: Rules) -> Iterator[tuple[Gadget, Array]]:
    """Yield each kept gadget of this normal form, with its entries carried to that form.

    Exact ones are verified first.
    """

    def read_valid(record: records.Record) -> tuple[Gadget, Array] | None:
        gadget = records.read_gadget(record)
        own = normal_form(field_values(gadget.target.values))
        if own.key != form.key or (gadget.exact and not is_proven(check(gadget, rules))):
            raise InputError("it is not valid")
        return (gadget, carried_in(standard_entries(gadget), own)) if gadget.inner else None

    prefix = _found_prefix(form, rules)
    paths = cache.record_files(prefix.parent, f"{prefix.name}-")
    return cache.read_usable(paths, records.GADGET, read_valid)

"""The one place where the exact gadgets at hand for a table are gathered, to be compared."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.quotients import LongQuotientError, has_symbols, unreduced
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.checks.blocks import MOST_PORTS
from gadgetlab.gadgets.designs import shipped
from gadgetlab.gadgets.designs.branching import BranchingProgram, program_entries
from gadgetlab.gadgets.designs.clause_products import (
    clause_less_loops,
    clause_terms,
    grouped_factors,
    join_gadgets,
)
from gadgetlab.gadgets.designs.found import any_found, found_for
from gadgetlab.gadgets.designs.integers import is_too_long_to_spell
from gadgetlab.gadgets.designs.moves import (
    MOST_REORDERED,
    carried_back,
    clear_values,
    divide_form,
    normal_form,
    sparsest_forms,
)
from gadgetlab.gadgets.designs.tables import (
    Table,
    degree_of,
    disjoint_factors,
    entangled_ports,
    is_rational_multiple,
)
from gadgetlab.gadgets.designs.tuning import tuned_program, whole_programs
from gadgetlab.gadgets.designs.weights import Weights
from gadgetlab.gadgets.rules import Rules

# Spelling a program's entries in -1, 0 and 1 seldom multiplies its size by more.
UNIT_GROWTH = 5


class Built(NamedTuple):
    entries: Array  # ports first
    origin: str


def candidates(table: Table, rational: bool) -> list[Built]:
    """The smallest first. With `rational`, only those with entries rational in the values."""
    if len(entangled_ports(table)) <= shipped.MOST_SETTLED_PORTS:
        return [_least_of_class(table, rational)]
    program = tuned_program(table)
    found = [from_program(program), *from_pieces(table, rational, program.inner)]
    return sorted(found, key=lambda built: len(built.entries))


def whole_candidates(table: Table, weights: Weights | None = None) -> list[Built]:
    """For a rational table. Which is the smallest in integers shows only once they are cleared.

    Raises LimitError, before any matrix is written out, if none can be spelled in `weights`.
    """
    if not entangled_ports(table):
        return []
    is_hopeless = partial(is_too_long_to_spell, weights=weights)
    programs = list(whole_programs(table, is_hopeless))
    most = UNIT_GROWTH * min(program.inner for program in programs)
    fitting = [from_program(program) for program in programs if not is_hopeless(program)]
    if not (found := [*fitting, *from_pieces(table, True, most)]):
        raise LimitError(f"with {weights} the gadget would be too large")
    return found


def from_program(program: BranchingProgram) -> Built:
    return Built(program_entries(program), f"a branching program of {len(program.cells)} cells")


def from_pieces(table: Table, rational: bool, most: int) -> Iterator[Built]:
    """Stored gadgets, and products of them and of clauses. Those past `most` may be left out."""
    ports = len(entangled_ports(table))
    if ports <= shipped.MOST_SETTLED_PORTS:
        yield _least_of_class(table, rational)
    elif degree_of(table) <= MOST_PORTS:
        for way in (_on_separate_ports, _on_shared_ports, _by_normal_form):
            with suppress(LongQuotientError):
                yield from way(table, rational, most)


def _least_of_class(table: Table, rational: bool) -> Built:
    form = normal_form(unreduced(table))
    row = shipped.classes()[form.bits]
    kind = "smallest rational gadget known" if rational and row.rational else "least gadget"
    entries = shipped.class_entries(form, rational)
    return Built(carried_back(entries, form), f"the {kind} for its class")


def _on_separate_ports(table: Table, rational: bool, most: int) -> Iterator[Built]:
    if not disjoint_factors(table, entangled_ports(table)):
        return
    form, pieces = clear_values(table), []
    for ports, part in disjoint_factors(form.table, range(len(form.ports))):
        options = (built.entries for built in from_pieces(part, rational, most))
        if (entries := min(options, key=len, default=None)) is None:
            return
        pieces.append((ports, entries))
    entries = carried_back(join_gadgets(pieces, len(form.ports)), form)
    yield Built(entries, "a product of gadgets on separate ports")


def _on_shared_ports(table: Table, rational: bool, most: int) -> Iterator[Built]:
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
    """For f({}) of 0 or 1."""
    if (terms := clause_terms(table, most)) is None:
        return
    degree = degree_of(table) + (not table[0])
    pieces = [
        (ports, _least_of_class(part, rational).entries)
        if len(ports) <= shipped.MOST_SETTLED_PORTS
        else (ports, clause_less_loops(len(ports), part[-1]))
        for ports, part in grouped_factors(terms, degree)
    ]
    origin = f"a product of {len(pieces)} gadgets that share their ports"
    yield Built(join_gadgets(pieces, degree), origin)

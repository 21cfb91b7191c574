"""A table's normal form under the moves that keep the least number of inner vertices.

The moves reorder the ports, add to a port's loop, scale a port's row, and scale an inner row. They
take no roots, so a rational table has a rational normal form. They keep every set of rules, but
not pinned entries, symmetry, restricted weights or norms.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import permutations

import numpy as np
import sympy

from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.balls import approximate
from gadgetlab.algebra.numbers import is_exact, to_complex
from gadgetlab.algebra.quotients import (
    Quotient,
    Value,
    as_expression,
    field_values,
    term_count,
    with_stand_ins,
)
from gadgetlab.gadgets.designs.tables import (
    Table,
    active_ports,
    degree_of,
    on_ports,
    sets_by_size,
    support,
    with_loop,
)
from gadgetlab.gadgets.rules import Ports, port_mask, ports_of

MOST_REORDERED = 4  # up to this many ports, every order of them is tried
# In a table this short, a symbol stands in for each number of a large field, so division is cheap.
MOST_VALUES_WITH_STAND_INS = 8
MOST_EXPANDED_TERMS = 64  # a product in an entry is multiplied out only up to this length


@dataclass(frozen=True)
class NormalForm:
    """A simpler `table`, and the moves that lead from it back to the original one.

    Read a table f as the polynomial F(w), the sum of f(S) times the w_p of the kept ports S, where
    w_p^2 = 0. If G is the polynomial of `table`, the original is

        `scale` * prod(1 + loops[p] w_p) * G(factors[i] w_ports[i]).

    So (1, 2, 3, 5) has the table (1, 0, 0, 1), the loops (3, 2) and the factors (-1, 1). Ports that
    are not among `ports` have nothing but their loop.
    """

    table: Table
    ports: Ports
    loops: Sequence[Value]
    factors: Sequence[Value]
    scale: Value
    pivots: Sequence[Value]  # divided by on the way; with symbols, the form needs them nonzero

    @cached_property
    def bits(self) -> str:
        """A 1 for each value of the normal form that is not zero, and a 0 for each that is."""
        return "".join("1" if value else "0" for value in self.table)

    @cached_property
    def key(self) -> str:
        """The values as text, by which the form is looked up."""
        if not isinstance(self.table[0], Quotient):  # FLINT writes a fraction as SymPy does
            return ",".join(map(str, self.table))
        return ",".join(str(as_expression(value)) for value in self.table)


def normal_form(table: Table) -> NormalForm:
    """Return the table's normal form. The caller must not change it.

    Tables that the moves connect mostly get the same one, and always do up to three ports.
    """
    if isinstance(table[0], Quotient) or degree_of(table) > MOST_REORDERED:
        return _normalise(table)
    return _remembered_form(tuple(table))


@lru_cache(maxsize=32)
def _remembered_form(table: tuple[Value, ...]) -> NormalForm:
    """Normalise a small rational table once, though bounds, designs and searches each ask."""
    return _normalise(list(table))


def _normalise(table: Table) -> NormalForm:
    """Clear values and scale. Of several sparsest forms on four ports, take the shortest."""
    best = sparsest_forms(table)
    if len(best[0].ports) != MOST_REORDERED:
        return _scaled(best[0])
    forms = [_scaled(form) for form in best]
    sizes = [sum(map(term_count, form.table)) for form in forms]  # all 0 for a rational table
    shortest = (form for form, size in zip(forms, sizes, strict=True) if size == min(sizes))
    return min(shortest, key=lambda form: (len(form.key), form.key))


def sparsest_forms(table: Table) -> list[NormalForm]:
    """Return the table with values cleared, in each order of the ports that clears the most.

    This is the first half of the way to the normal form: nothing is scaled yet.
    """
    table = _fit_for_division(table)
    first = clear_values(table)
    if not 1 < len(first.ports) <= MOST_REORDERED:
        return [first]
    idle = [port for port in range(degree_of(table)) if port not in first.ports]
    forms = [clear_values(table, (*order, *idle)) for order in permutations(first.ports)]
    ranks = [(len(form.ports), form.bits.count("1"), form.bits) for form in forms]
    return [form for form, rank in zip(forms, ranks, strict=True) if rank == min(ranks)]


def clear_values(table: Table, order: Ports = ()) -> NormalForm:
    """Use the loops to clear values, smallest sets first.

    This is Gaussian elimination. `directions` span the changes of the loops that keep all earlier
    values. Each acts linearly on the next value, with a slope, and if one moves it, it is made 0.
    """
    table = _fit_for_division(table)
    degree, zero = degree_of(table), table[0] * 0
    order = order or tuple(range(degree))
    table, loops, pivots = on_ports(table, order), [zero] * degree, []
    directions = [[zero + int(p == q) for q in range(degree)] for p in range(degree)]
    for mask in sets_by_size(degree):
        below = [(p, table[mask ^ port_mask([p], degree)]) for p in ports_of(mask, degree)]
        slopes = [sum((direction[p] * f for p, f in below), zero) for direction in directions]
        chosen = next((n for n, slope in enumerate(slopes) if slope), None)
        if chosen is not None:
            pivots.append(slopes.pop(chosen))
            used = [weight / pivots[-1] for weight in directions.pop(chosen)]
            directions = [
                [weight - slope * other for weight, other in zip(direction, used, strict=True)]
                for direction, slope in zip(directions, slopes, strict=True)
            ]
            for port, change in enumerate([weight * table[mask] for weight in used]):
                if change:
                    table = with_loop(table, port, -change)
                    loops[order[port]] += change
    active = active_ports(table)
    pivots += [table[mask] for mask in support(table)]
    ports = tuple(order[place] for place in active)
    return NormalForm(
        on_ports(table, active), ports, loops, [zero + 1] * len(ports), zero + 1, pivots
    )


def _fit_for_division(table: Table) -> Table:
    """Return a short table in values that are cheap to divide, and a longer one as it is."""
    return with_stand_ins(table) if len(table) <= MOST_VALUES_WITH_STAND_INS else table


def _scaled(form: NormalForm) -> NormalForm:
    """Use the scalings to make values 1, smallest sets first, wherever that takes no root."""
    degree = len(form.ports)
    # A direction holds exponents, of the scale and of each port's factor, that keep earlier values.
    directions = list(np.eye(degree + 1, dtype=int))
    for mask in support(form.table):
        weights = np.array([1, *(mask >> (degree - 1 - port) & 1 for port in range(degree))])
        # Euclid's algorithm, until at most one direction moves this value.
        while True:
            moving = [n for n, powers in enumerate(directions) if powers @ weights]
            if len(moving) <= 1:
                break
            least, *others = sorted(moving, key=lambda n: abs(directions[n] @ weights))
            for n in others:
                quotient = (directions[n] @ weights) // (directions[least] @ weights)
                directions[n] = directions[n] - quotient * directions[least]
        exponent = directions[moving[0]] @ weights if moving else 0
        if abs(exponent) == 1:
            powers = exponent * directions.pop(moving[0])
            form = divide_form(form, [form.table[mask] ** int(power) for power in powers])
    return form


def divide_form(form: NormalForm, divisors: Sequence[Value]) -> NormalForm:
    """Divide every value by the first of `divisors`, and by one of the rest for each kept port."""
    scale, *factors = divisors
    table = [
        value / math.prod((factors[p] for p in ports_of(mask, len(factors))), start=scale)
        for mask, value in enumerate(form.table)
    ]
    factors = [old * new for old, new in zip(form.factors, factors, strict=True)]
    return replace(form, table=table, factors=factors, scale=form.scale * scale)


def balance_form(form: NormalForm) -> NormalForm:
    """Scale the form by powers of 2 so that its values are near 1, as a numerical search needs."""
    degree, masks = len(form.ports), support(form.table)
    weights = [[1, *(mask >> (degree - 1 - p) & 1 for p in range(degree))] for mask in masks]
    sizes = [to_complex(sympy.log(as_expression(form.table[mask]), 2)).real for mask in masks]
    if not masks:
        return form
    powers = np.linalg.lstsq(np.array(weights), np.array(sizes))[0]
    # The search measures every error against the largest value. So that is brought half way to 1,
    # which does not leave the others tiny.
    powers[0] += max(np.array(sizes) - np.array(weights) @ powers.round()) / 2
    two = form.scale * 0 + 2
    return divide_form(form, [two ** round(power) for power in powers])


def carried_back(entries: Array, form: NormalForm) -> Array:
    """Turn a gadget for the normal form into one for the table. Both have their ports first."""
    degree, inner = len(form.loops), len(entries) - len(form.ports)
    needs_vertex_for_scale = inner == 0 and bool(form.scale - 1)
    size = degree + (1 if needs_vertex_for_scale else inner)
    matrix = np.full((size, size), sympy.S.Zero, object)
    if needs_vertex_for_scale:
        matrix[-1, -1] = sympy.S.One
    places = [*form.ports, *range(degree, degree + inner)]
    matrix[np.ix_(places, places)] = entries
    for port, factor in zip(form.ports, form.factors, strict=True):
        matrix[port] *= as_expression(factor)
    for port, loop in enumerate(form.loops):
        matrix[port, port] += as_expression(loop)
    if size > degree:
        sparsest_row = degree + np.argmin((matrix[degree:] != 0).sum(axis=1))
        matrix[sparsest_row] *= as_expression(form.scale)
    return simplify_entries(matrix)


def carried_in(entries: Array, form: NormalForm) -> Array:
    """Turn a gadget for the table, which needs an inner vertex, into one for the normal form."""
    matrix, degree = entries.copy(), len(form.loops)
    for port, loop in enumerate(form.loops):
        matrix[port, port] -= as_expression(loop)
    for port, factor in zip(form.ports, form.factors, strict=True):
        matrix[port] /= as_expression(factor)
    matrix[-1] /= as_expression(form.scale)
    places = [*form.ports, *range(degree, len(matrix))]
    return simplify_entries(matrix[np.ix_(places, places)])


def simplify_entries(matrix: Array) -> Array:
    """Put entries in symbols in lowest terms, and multiply numbers out if that is shorter.

    The matrix is changed in place, and returned.
    """
    for position, entry in np.ndenumerate(matrix):
        if entry.is_Atom:
            continue
        if not is_exact(entry):
            matrix[position] = entry if entry.free_symbols else approximate(entry, 17).expand()
        elif entry.free_symbols:
            matrix[position] = _in_lowest_terms(entry)
        elif _is_worth_expanding(entry):
            matrix[position] = min(sympy.expand_mul(entry), entry, key=sympy.count_ops)
    return matrix


def _is_worth_expanding(entry: sympy.Expr) -> bool:
    """Return whether the entry divides by no sum, and multiplies out to few terms."""
    if any(power.base.is_Add and power.exp.is_negative for power in entry.atoms(sympy.Pow)):
        return False
    return _expanded_terms(entry) <= MOST_EXPANDED_TERMS


def _expanded_terms(entry: sympy.Expr) -> int:
    """Count the terms that multiplying the entry out would give, before any cancel."""
    if entry.is_Add:
        return sum(map(_expanded_terms, entry.args))
    return math.prod(map(_expanded_terms, entry.args)) if entry.is_Mul else 1


def _in_lowest_terms(entry: sympy.Expr) -> sympy.Expr:
    """Cancel common factors. Roots are put aside meanwhile, as their relations would hide those."""
    roots = {power for power in entry.atoms(sympy.Pow) if not power.exp.is_Integer}
    names = {root: sympy.Dummy() for root in (*roots, sympy.I, *entry.atoms(sympy.exp))}
    (value,) = field_values([entry.xreplace(names)])
    return as_expression(value).xreplace({name: root for root, name in names.items()})

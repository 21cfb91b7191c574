"""The conditions of a template, with their Jacobian, as one list of products.

A *template* is a matrix whose entries are polynomials in unknowns. Each of its conditions is a
sub-permanent, and so is each derivative of one by an entry. Laplace's expansion writes every
sub-permanent as a sum of products of an entry and a smaller one. Listed once, from the smallest up,
those sums can be evaluated in compiled floats, in balls, or as exact polynomials.

Where a permutation of the vertices, or a transposition, leaves the template as it is, it maps
sub-permanents to equal ones. Only one of each kind is listed, and so only one of equal conditions.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import combinations, pairwise, permutations
from typing import Any, NamedTuple

import flint
import numpy as np
import sympy

from gadgetlab._work import NEVER, Deadline
from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.numbers import rationalised
from gadgetlab.algebra.rings import ExactRing
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.rules import Kept, Rules, wanted_signature

ZERO, ONE = 0, 1  # the nodes that every program starts with
MOST_PRODUCTS, MOST_CONDITIONS, MOST_TERMS = 40_000_000, 50_000, 3_000_000
MOST_DEGREE = 12  # of an entry
# On more ports only exchanges of two are looked for. So they are too, if the group is larger.
MOST_PORTS_PERMUTED, MOST_SYMMETRIES = 5, 48


class Program(NamedTuple):
    """A straight-line program. Its first nodes are the `constants`, and then the unknowns.

    Each later node is a sum of products of two earlier ones: number n of them sums
    node[left[i]] * node[right[i]] for i from starts[n] to starts[n + 1]. `entries`, `values` and
    `jacobian` name the nodes of the template's entries, of the conditions and of their derivatives.
    """

    constants: tuple[sympy.Expr, ...]
    starts: Array
    left: Array
    right: Array
    entries: Array
    values: Array
    jacobian: Array

    def run(
        self,
        constants: Sequence[Any],
        unknowns: Sequence[Any],
        watch: Callable[[Any], None] | None = None,
    ) -> Array:
        """Evaluate every node in Python, in any ring. `watch` is shown each new value."""
        nodes, starts = [*constants, *unknowns], self.starts.tolist()
        left, right = self.left.tolist(), self.right.tolist()
        for start, end in pairwise(starts):
            total = nodes[ZERO]
            for index in range(start, end):
                total = total + nodes[left[index]] * nodes[right[index]]
            nodes.append(total)
            if watch:
                watch(total)
        return objects(nodes)


class ReducedSystem:
    """A template's conditions, less those that are zero or the same by its structure alone.

    `entries` are SymPy polynomials in the `unknowns`, with the ports first, and `table` has the
    wanted values. Condition n says that the node `program.values[n]` is `wanted[n]`.
    """

    def __init__(
        self,
        entries: Array,
        unknowns: Sequence[sympy.Symbol],
        table: Sequence[sympy.Expr],
        rules: Rules,
    ) -> None:
        self.entries, self.unknowns = entries, tuple(unknowns)
        self.table, self.rules = tuple(table), rules
        self.degree = len(table).bit_length() - 1
        if rules.number(self.degree) > MOST_CONDITIONS:
            raise LimitError(
                f"a search may have {MOST_CONDITIONS:,} conditions, and this one has "
                f"{rules.number(self.degree):,}"
            )
        repeats = not Rules.COMPLETE.include(rules, self.degree)
        self._minors = _Minors(entries, self.degree, repeats)
        every = rules.conditions(self.degree)
        keys = self._minors.keys_of(every).tolist()
        wanted = wanted_signature(self.table, sympy.S.Zero, rules)
        distinct: dict[tuple[int, sympy.Expr], Kept] = {}
        for kept, key, value in zip(every, keys, wanted, strict=True):
            distinct.setdefault((key, value), kept)
        self.conditions = tuple(distinct.values())
        self.wanted = tuple(value for _, value in distinct)
        self._keys = np.array([key for key, _ in distinct])

    @cached_property
    def program(self) -> Program:
        """The program for the conditions and their derivatives by the unknowns."""
        return _Builder(self.entries, self.unknowns, self._minors).build(self._keys, True)

    @cached_property
    def value_program(self) -> Program:
        """The shorter program for the conditions alone."""
        return _Builder(self.entries, self.unknowns, self._minors).build(self._keys, False)

    def pinning(self, values: Mapping[sympy.Symbol, sympy.Expr]) -> "ReducedSystem":
        """Return the system of the template in which these unknowns have these values."""
        entries = objects([entry.xreplace(values) for entry in self.entries.flat])
        unknowns = [unknown for unknown in self.unknowns if unknown not in values]
        return ReducedSystem(entries.reshape(self.entries.shape), unknowns, self.table, self.rules)

    def polynomials(self, deadline: Deadline = NEVER) -> tuple[ExactRing, list[flint.fmpq_mpoly]]:
        """Write each condition out as a polynomial that must be zero, and return their ring too.

        Floats are read as decimals. Raises LimitError if the polynomials are too long.
        """
        program, terms = self.value_program, 0
        numbers = [rationalised(number) for number in (*program.constants, *self.wanted)]
        ring = ExactRing([*numbers, *self.unknowns])
        fractions = [ring.fraction(number) for number in (*numbers, *self.unknowns)]
        if any(below != 1 for _, below in fractions):
            raise LimitError("a value divides by a number that has no inverse in a number field")
        elements = [above for above, _ in fractions]

        def watch(node: Any) -> None:
            nonlocal terms
            terms += len(ring.polynomial(node))
            deadline.check("writing out the equations")
            if terms > MOST_TERMS:
                raise LimitError(f"the equations have over {MOST_TERMS:,} terms")

        count = len(program.constants)
        nodes = program.run(elements[:count], elements[len(numbers) :], watch)
        pairs = zip(nodes[program.values], elements[count : len(numbers)], strict=True)
        return ring, [ring.polynomial(found - value) for found, value in pairs]


def independent_polynomials(polynomials: Sequence[flint.fmpq_mpoly]) -> list[int]:
    """List the places of those that are no rational combination of earlier ones, and not zero."""
    by_leading_monomial: dict[tuple[int, ...], flint.fmpq_mpoly] = {}
    places = []
    for place, rest in enumerate(polynomials):
        while rest != 0 and rest.monomial(0) in by_leading_monomial:
            rest = rest - rest.leading_coefficient() * by_leading_monomial[rest.monomial(0)]
        if rest != 0:
            by_leading_monomial[rest.monomial(0)] = rest / rest.leading_coefficient()
            places.append(place)
    return places


def _symmetries(entries: Array, degree: int, may_transpose: bool) -> list[Array]:
    """List symmetries of a template, each as a permutation of its rows followed by its columns.

    Each is checked entry by entry. One that is missed costs only time and repeated conditions.
    """
    order, numbers = len(entries), {entry: n for n, entry in enumerate(entries.flat)}
    names = np.array([numbers[entry] for entry in entries.flat]).reshape(entries.shape)
    exchanges = [
        tuple(q if port == p else p if port == q else port for port in range(degree))
        for p, q in combinations(range(degree), 2)
    ]

    def found(moves: Sequence[tuple[int, ...]]) -> Iterator[Array]:
        for image in (names, names.T) if may_transpose else (names,):
            for ports in moves:
                moved = _extended(names, image, list(ports))
                if moved is not None:
                    sides = (moved, moved + order) if image is names else (moved + order, moved)
                    yield np.concatenate(sides)

    if degree <= MOST_PORTS_PERMUTED:
        every = list(found(list(permutations(range(degree)))))
        if len(every) <= MOST_SYMMETRIES:
            return every
    return list(found([tuple(range(degree)), *exchanges]))


def _extended(names: Array, image: Array, ports: list[int]) -> Array | None:
    """Extend a permutation s of the ports to the inner vertices, so that image[s, s] is `names`."""
    degree, moved = len(ports), list(ports)
    if not np.array_equal(image[np.ix_(ports, ports)], names[:degree, :degree]):
        return None
    for vertex in range(degree, len(names)):
        for candidate in (vertex, *range(degree, len(names))):
            tried = [*moved, candidate]
            fits_row = np.array_equal(image[candidate, tried], names[vertex, : vertex + 1])
            fits_column = np.array_equal(image[tried, candidate], names[: vertex + 1, vertex])
            if candidate not in moved and fits_row and fits_column:
                moved = tried
                break
        else:
            return None
    return np.array(moved)


class _Minors:
    """Numbers the sub-permanents. A key's digits count how often each row and each column stands.

    Of the keys that symmetries map to one another, a least one stands for all.
    """

    def __init__(self, entries: Array, degree: int, repeats: bool) -> None:
        self.order, self.degree = len(entries), degree
        bases = [2] * (2 * self.order)
        if repeats:
            bases[self.order : self.order + degree] = [degree + 1] * degree
        if math.prod(bases) >= 2**63:
            raise LimitError(f"a numerical search on {self.order} vertices is out of reach")
        self.bases = np.array(bases)
        self.units = np.cumprod([1, *bases[:-1]])
        symmetries = _symmetries(entries, degree, may_transpose=not repeats)
        self._moved_units = np.array([self.units[moved] for moved in symmetries]).T

    def digits(self, keys: Array) -> Array:
        return np.asarray(keys[:, None] // self.units % self.bases)

    def keys_of(self, conditions: Sequence[Kept]) -> Array:
        """Return the key of each condition's sub-permanent."""
        rows, columns = self.units[: self.order].tolist(), self.units[self.order :].tolist()
        inner = sum(rows[self.degree :]) + sum(columns[self.degree :])
        keys = [
            inner + sum(rows[port] for port in kept.rows) + sum(columns[p] for p in kept.columns)
            for kept in conditions
        ]
        return self.least(np.array(keys))

    def least(self, keys: Array) -> Array:
        """Apply symmetries to each key for as long as one of them makes it smaller."""
        if self._moved_units.shape[1] == 1:
            return keys
        distinct, places = np.unique(keys, return_inverse=True)
        moving = np.arange(len(distinct))
        while len(moving):
            smallest = (self.digits(distinct[moving]) @ self._moved_units).min(axis=1)
            is_smaller = smallest < distinct[moving]
            moving = moving[is_smaller]
            distinct[moving] = smallest[is_smaller]
        return distinct[places]

    def without(self, keys: Array, rows: Array, columns: Array) -> Array:
        """Return the keys with one row and one column less."""
        return self.least(keys - self.units[rows] - self.units[self.order + columns])


class _Builder:
    """Writes one `Program`: first the entries and their derivatives, and then the minors."""

    def __init__(self, entries: Array, unknowns: Sequence[sympy.Symbol], minors: _Minors) -> None:
        self.minors, self.unknowns = minors, tuple(unknowns)
        self.is_edge = entries.astype(bool)
        places = {unknown: place for place, unknown in enumerate(unknowns)}
        # For each position and each unknown in it: the position, the unknown, and the derivative.
        self.slopes = [
            (row, column, places[symbol], sympy.S.One if entry == symbol else entry.diff(symbol))
            for (row, column), entry in np.ndenumerate(entries)
            for symbol in sorted(entry.free_symbols & places.keys(), key=places.__getitem__)
        ]
        polynomials = dict.fromkeys([*entries.flat, *(slope for *_, slope in self.slopes)])
        terms = {polynomial: _terms(polynomial, places) for polynomial in polynomials}
        numbers = (number for each in terms.values() for number, _ in each)
        self.constants = tuple(dict.fromkeys([sympy.S.Zero, sympy.S.One, *numbers]))
        self.count = len(self.constants) + len(unknowns)
        self._sums: list[tuple[Array, Array, Array]] = []  # the lengths, the lefts and the rights
        self._products = 0
        self.nodes = {polynomial: self._add_polynomial(each) for polynomial, each in terms.items()}
        self.entries = np.array([self.nodes[e] for e in entries.flat]).reshape(entries.shape)

    def build(self, keys: Array, differentiate: bool) -> Program:
        """Finish the program for the conditions with these keys."""
        slopes = self.slopes if differentiate else []
        rows, columns, unknowns = np.array([slope[:3] for slope in slopes], int).reshape(-1, 3).T
        digits = self.minors.digits(keys)
        counts = digits[:, rows] * digits[:, self.minors.order + columns]
        conditions, used = _repeated(counts)
        smaller = self.minors.without(keys[conditions], rows[used], columns[used])
        nodes = self._add_minors(np.concatenate([keys, smaller]))
        factors = np.array([self.nodes[slope[3]] for slope in slopes], int)[used]
        shape = len(keys), len(self.unknowns)
        places = conditions * shape[1] + unknowns[used]
        jacobian = self._add_sums(math.prod(shape), places, factors, nodes[len(keys) :])
        lengths, left, right = (np.concatenate(part) for part in zip(*self._sums, strict=True))
        return Program(
            self.constants,
            np.cumsum(np.append(0, lengths)).astype(np.uint32),
            left.astype(np.uint32),
            right.astype(np.uint32),
            self.entries,
            nodes[: len(keys)].astype(np.uint32),
            jacobian.reshape(shape).astype(np.uint32),
        )

    def _add_polynomial(self, terms: list[tuple[sympy.Expr, list[int]]]) -> int:
        left, right = [], []
        for number, factors in terms:
            node = self.constants.index(number)
            *first, last = [len(self.constants) + factor for factor in factors] or [ONE]
            for factor in first:
                node = self._add_sum([node], [factor])
            left.append(node)
            right.append(last)
        return self._add_sum(left, right)

    def _add_sum(self, left: list[int], right: list[int]) -> int:
        if len(left) == 1 and ONE in (*left, *right):
            return left[0] if right[0] == ONE else right[0]
        places = np.zeros(len(left), int)
        return int(self._add_sums(1, places, np.array(left, int), np.array(right, int))[0])

    def _add_sums(self, count: int, places: Array, left: Array, right: Array) -> Array:
        """Add `count` sums. The one at `places[i]` has the product of left[i] and right[i].

        Returns their nodes. A sum with no product, or with one whose left is 1, needs no new node.
        """
        is_kept = (left != ZERO) & (right != ZERO)
        order = np.argsort(places[is_kept], kind="stable")
        places, left, right = (array[is_kept][order] for array in (places, left, right))
        lengths, nodes = np.bincount(places, minlength=count), np.full(count, ZERO)
        is_copy = (lengths[places] == 1) & (left == ONE)
        nodes[places[is_copy]], lengths[places[is_copy]] = right[is_copy], 0
        new = np.flatnonzero(lengths)
        nodes[new] = self.count + np.arange(len(new))
        self.count += len(new)
        self._sums.append((lengths[new], left[~is_copy], right[~is_copy]))
        return nodes

    def _add_minors(self, keys: Array) -> Array:
        """Add these sub-permanents and all that their expansions need. Returns their nodes."""
        order, distinct = self.minors.order, np.unique(keys)
        sizes = self.minors.digits(distinct)[:, :order].sum(axis=1)
        layers, smaller = [], distinct[:0]
        for size in range(sizes.max(), 0, -1):
            layer = np.union1d(distinct[sizes == size], smaller)
            digits = self.minors.digits(layer)
            rows = digits[:, :order].argmax(axis=1)  # each is expanded along its first row
            places, columns = _repeated(digits[:, order:] * self.is_edge[rows])
            smaller = self.minors.without(layer[places], rows[places], columns)
            layers.append((layer, places, self.entries[rows[places], columns], smaller))
            self._products += len(places)
            if self._products > MOST_PRODUCTS:
                raise LimitError(
                    f"these equations take over {MOST_PRODUCTS:,} products to evaluate"
                )
        known, nodes = np.zeros(1, int), np.array([ONE])  # the empty permanent has the key 0
        found = np.where(keys == 0, ONE, ZERO)
        for layer, places, entries, smaller in reversed(layers):
            minors = nodes[np.searchsorted(known, smaller)]
            known, nodes = layer, self._add_sums(len(layer), places, entries, minors)
            is_here = np.isin(keys, layer)
            found[is_here] = nodes[np.searchsorted(layer, keys[is_here])]
        return found


def _repeated(counts: Array) -> tuple[Array, Array]:
    """List the positions of a matrix of counts, each as often as its count says."""
    rows, columns = np.nonzero(counts)
    times = counts[rows, columns]
    return np.repeat(rows, times), np.repeat(columns, times)


def _terms(
    polynomial: sympy.Expr, places: dict[sympy.Symbol, int]
) -> list[tuple[sympy.Expr, list[int]]]:
    """Split a polynomial into its terms: a coefficient, and the places of the unknown factors."""
    symbols = sorted(polynomial.free_symbols & places.keys(), key=places.__getitem__)
    if not symbols:
        return [(polynomial, [])]
    if polynomial.is_Symbol:
        return [(sympy.S.One, [places[polynomial]])]
    if _degree(polynomial, set(symbols)) > MOST_DEGREE:
        raise LimitError(f"an entry must be a polynomial of degree {MOST_DEGREE} at most")
    coefficients: dict[tuple[int, ...], sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
    for term in sympy.Add.make_args(sympy.expand(polynomial, power_exp=False, log=False)):
        number, monomial = term.as_independent(*symbols, as_Add=False)
        powers = monomial.as_powers_dict()
        factors = tuple(places[s] for s in symbols for _ in range(int(powers.get(s, 0))))
        coefficients[factors] += number
    return [(number, list(factors)) for factors, number in coefficients.items()]


def _degree(entry: sympy.Expr, unknowns: set[sympy.Symbol]) -> float:
    """Bound an entry's degree without expanding it. It is infinite for what is no polynomial."""
    if not entry.free_symbols & unknowns:
        return 0
    if entry.is_Symbol:
        return 1
    degrees = [_degree(argument, unknowns) for argument in entry.args]
    if entry.is_Add or entry.is_Mul:
        return max(degrees) if entry.is_Add else sum(degrees)
    is_power = entry.is_Pow and entry.exp.is_Integer and entry.exp > 0
    return degrees[0] * int(entry.exp) if is_power else math.inf

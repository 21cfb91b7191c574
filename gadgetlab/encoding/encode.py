"""Polynomial, circuit or formula to graph, and from there to an amplitude."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache, partial

import sympy

from gadgetlab._shown import Shown
from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.balls import approximate
from gadgetlab.algebra.numbers import is_exact, to_text
from gadgetlab.algebra.symbols import T
from gadgetlab.algebra.zeros import require_defined
from gadgetlab.encoding import supply, symbolic, zeros_and_ones
from gadgetlab.encoding.circuits.circuit import Circuit
from gadgetlab.encoding.circuits.paths import Bits
from gadgetlab.encoding.counting import disjunction_pieces
from gadgetlab.encoding.dimacs import CnfFormula
from gadgetlab.encoding.graph import Graph
from gadgetlab.encoding.graph_files import as_fractions, rational_parts
from gadgetlab.encoding.layout import LAYOUTS, Piece, Wiring, wire
from gadgetlab.encoding.polynomial import Polynomial, Variable, phase_of, variable_names
from gadgetlab.encoding.sources import Source, read_source, to_polynomial
from gadgetlab.encoding.supply import Attached, Attachment
from gadgetlab.errors import InputError, require_choice
from gadgetlab.gadgets.designs.weights import WeightsLike
from gadgetlab.gadgets.gadget import Gadget, claimed_target, symbols_of
from gadgetlab.gadgets.store.loading import GadgetLike
from gadgetlab.gadgets.target import MAX_TABLE_DEGREE, Target, distinct_values, symbols_in
from gadgetlab.permanents.planning import MAX_SECONDS, MEMORY_GB
from gadgetlab.permanents.substitution import assumptions_of, at_angle, names_of

# In vertices. A larger gadget takes seconds or more to expand, so its verified table is used.
MOST_EXPANDED = 14


def encode(
    source: Source,
    *,
    input: Bits = None,
    output: Bits = None,
    layout: str = "paper",
    exact: bool = False,
    variables: Iterable[Variable] = (),
    gadgets: Iterable[GadgetLike] = (),
    attach: Iterable[Attachment] = (),
    allow_invalid: bool = False,
    symbols: Iterable[Variable] = (),
    weights: WeightsLike | None = None,
) -> Graph:
    """Build a graph whose permanent, times its scale, is an exponential sum or an amplitude.

    Args:
        source: A polynomial in Boolean variables (text, SymPy, or a mapping from monomials to
            coefficients), a Circuit, a Qiskit circuit, OpenQASM, DIMACS CNF, or a file of these.
        input, output: A circuit's bits, with qubit 0 leftmost. By default they are all zeros.
        layout: "paper" gives each variable a vertex of its own, and "compact" saves those.
        exact: Keep the weights exact. Every angle and gadget must then be exact.
        variables: Further variables to sum over, and names to be trusted as variables.
        gadgets: Your own gadgets. A clause gadget serves its degree, and a table gadget every set
            of clauses with that joint table. For DIMACS CNF they serve the CNF clauses.
        attach: Pairs (gadget, variables), each of which multiplies the summand by its table. A
            table or a formula may stand for the gadget, and a formula needs no variables.
        allow_invalid: Use your gadgets without verifying them.
        symbols: Names in the polynomial, or a Qiskit circuit's parameters, that stay as symbols.
            Tables and gadgets may hold symbols without this. A sum with symbols is always exact.
        weights: "0,1" for a matrix of zeros and ones, with a `modulus`. The sum must be rational.

    Returns:
        A Graph. Its scale * Per(matrix) is the sum of exp(i * f) over all bits for a polynomial f,
        <output|C|input> for a circuit C, and the number of models for a formula.

    Raises:
        InputError: The source cannot be read, a gadget is invalid, a float meets `exact` or a
            symbol, or a name is both a bit and a symbol.
        LimitError: The source is too large.

    >>> graph = encode("pi/2*x5 + pi/4*x3*x4 + pi/8*x3*x4*x5")
    >>> graph.vertices, encode("pi x y", layout="compact").vertices
    (12, 3)
    """
    require_choice("layout", layout, LAYOUTS)
    if weights is not None:
        zeros_and_ones.require_zero_and_one(weights)
    declared, factors = variable_names(symbols), supply.read_attachments(attach)
    gadgets = [gadgets] if isinstance(gadgets, str | os.PathLike | Shown) else gadgets
    own = list(map(supply.loaded, gadgets))
    held = {symbol.name for symbol in _symbols_held(own, (factor for factor, _ in factors))}
    extra = [*variable_names(variables), *(name for _, names in factors for name in names)]
    symbolic.require_apart(extra, {*declared, *held})
    exact = exact or bool(declared or held) or weights is not None
    read = read_source(source, extra, exact, declared)
    if isinstance(read, CnfFormula) and input is None and output is None:
        polynomial: Polynomial = read
    else:
        polynomial = to_polynomial(read, input, output, extra, exact)
    # Qiskit's x[0] is another name than the path variable x0, though both are declared as x0.
    in_angles = [symbol.name for symbol in polynomial.symbols]
    is_circuit = isinstance(read, Circuit)
    symbolic.require_apart(polynomial.variables, {*held, *(in_angles if is_circuit else declared)})
    if exact:
        _require_exact_angles(polynomial, has_symbols=bool(declared or held))
    own = [supply.admit_gadget(gadget, exact, allow_invalid) for gadget in own]
    theta = symbolic.angle_among(declared, polynomial.symbols) if T.name in held else None
    attached = supply.attached_gadgets(factors, exact, allow_invalid)
    build = partial(_graph_of, polynomial, own, attached, layout, allow_invalid)
    if weights is not None:
        tables = [part.gadget.target for part in attached]
        # An invalid gadget may give another sum, of which nothing is known.
        bound = None if allow_invalid else zeros_and_ones.bound_on_sum(polynomial, tables)
        return in_zeros_and_ones(build(exact=True), bound)
    if theta is not None:  # one symbol must not have two names
        return build(exact=True)._at_point(at_angle(theta))
    can_be_exact = all(gadget.exact for gadget in [*own, *(part.gadget for part in attached)])
    if isinstance(polynomial, CnfFormula):  # a count is wanted to the last digit
        return build(exact=can_be_exact)
    angles = {angle for names, angle in polynomial.terms.items() if names}
    if not exact and can_be_exact and all(rational_parts(phase_of(angle)) for angle in angles):
        # The weights may be fractions, which `Graph.save` can then write exactly.
        return replace(build(exact=False), _exactly=partial(build, exact=True))
    return build(exact=exact)


def _symbols_held(own: Iterable[Gadget], factors: Iterable[Gadget | Target]) -> set[sympy.Symbol]:
    """Return the symbols that gadgets and tables bring into a sum. A clause's angle replaces t."""
    held: set[sympy.Symbol] = set()
    for gadget in own:
        held |= symbols_of(gadget) - {T}
    for factor in {id(factor): factor for factor in factors}.values():
        held |= symbols_of(factor) if isinstance(factor, Gadget) else symbols_in(factor)
    return held


def _require_exact_angles(polynomial: Polynomial, has_symbols: bool) -> None:
    """Refuse a polynomial with a float among its angles."""
    for angle in polynomial.terms.values():
        if not is_exact(angle):
            message = f"the angle {to_text(angle)} is a float; write it exactly, as in 3/10 or pi/8"
            if has_symbols:
                message += ". A sum with symbols is exact, but a symbol may get a float afterwards"
            raise InputError(message)


def in_zeros_and_ones(graph: Graph, sum_bound: sympy.Expr | None) -> Graph:
    """Return the graph of zeros and ones for an exact graph. The old vertices stay first."""
    if graph._symbols:
        raise InputError(f"zeros and ones cannot hold the symbols {names_of(graph._symbols)}")
    wiring = graph._wiring
    entries, modulus, scale = zeros_and_ones.in_zeros_and_ones(
        as_fractions(wiring.entries), graph.vertices, graph.scale, sum_bound
    )
    wiring = Wiring(entries, wiring.groups, wiring.links, wiring.linear)
    return replace(graph, scale=scale, _wiring=wiring, modulus=modulus)


def _graph_of(
    polynomial: Polynomial,
    own: list[Gadget],
    attached: list[Attached],
    layout: str,
    allow_invalid: bool,
    exact: bool,
) -> Graph:
    """Choose a gadget for each clause, the user's own first, and wire them into a graph."""
    clauses, scale = dict(polynomial.terms), polynomial.scale
    pieces = [_table_piece(*part, exact) for part in attached]
    if isinstance(polynomial, CnfFormula):
        pieces += disjunction_pieces(polynomial, own, exact)
        own = []
    for gadget in sorted((g for g in own if g.target.t is None), key=lambda g: -g.degree):
        for names in supply.take_joint(gadget, clauses, exact):
            pieces.append(_table_piece(gadget, names, not allow_invalid, exact))
            scale /= gadget.target.values[0]
    blocks = supply.ClauseSupply((g for g in own if g.target.t is not None), exact, allow_invalid)
    least = 2 if layout == "compact" else 1  # of the degrees that get a block
    scale /= _product(blocks.factor(len(m), a) for m, a in clauses.items() if len(m) >= least)
    graph = assemble(polynomial, clauses, blocks.block, pieces, scale, layout, exact)
    if not exact:
        return graph
    # A divisor of a table, or of a gadget's scale, may have cancelled in the graph's scale.
    parts = {graph.scale, *polynomial.terms.values(), *graph._wiring.entries.values}
    for gadget in {id(part.gadget): part.gadget for part in attached}.values():
        parts |= {gadget.scale, 1 / gadget.scale, *distinct_values(gadget.target)}
    symbolic_parts = [part for part in parts if getattr(part, "free_symbols", None)]
    held = frozenset(symbol for part in symbolic_parts for symbol in part.free_symbols)
    return replace(graph, assumes=assumptions_of(symbolic_parts), _symbols=held)


def _table_piece(gadget: Gadget, names: tuple[str, ...], is_verified: bool, exact: bool) -> Piece:
    """Return a table gadget's piece, with its table if it is verified and too large to expand."""
    piece = supply.fixed_piece(gadget, names, exact)
    if is_verified and gadget.degree <= MAX_TABLE_DEGREE and len(piece.matrix) > MOST_EXPANDED:
        return replace(piece, table=objects(claimed_target(gadget).values))
    return piece


def assemble(
    polynomial: Polynomial,
    clauses: supply.Clauses,
    block: Callable[[int, sympy.Expr], Array],
    pieces: list[Piece],
    scale: sympy.Expr,
    layout: str,
    exact: bool,
) -> Graph:
    """Wire `pieces` into a graph, with one `block(degree, angle)` for each of the `clauses`.

    The constant term goes into the scale. So do the linear terms in the compact layout.
    """
    linear, pieces = {}, list(pieces)
    on_ports = {v for piece in pieces for v in piece.variables}
    on_ports.update(v for names in clauses if len(names) > 1 for v in names)
    factors: list[sympy.Expr] = []
    if layout == "compact":
        for name in polynomial.variables:
            t = phase_of(clauses.get((name,), sympy.S.Zero))
            factors.append(t if name in on_ports else 1 + t)
    place = {name: index for index, name in enumerate(polynomial.variables)}
    value = cache(supply.phase_value)
    for names, angle in sorted(
        clauses.items(), key=lambda clause: (len(clause[0]), [place[v] for v in clause[0]])
    ):
        if not names:
            factors.append(phase_of(angle))
        elif len(names) == 1 and layout == "compact":
            linear[names[0]] = value(angle, exact)
        else:
            pieces.append(Piece(names, block(len(names), angle)))
    scale *= _product(factors)
    scale /= _product(piece.scale for piece in pieces)
    require_defined(scale)
    wiring = wire(polynomial.variables, pieces, linear, layout, exact)
    return Graph(layout, scale if is_exact(scale) else approximate(scale, 15), polynomial, wiring)


def _product(factors: Iterable[sympy.Expr]) -> sympy.Expr:
    """Multiply many factors, of which few are distinct."""
    return sympy.Mul(*(factor**power for factor, power in Counter(factors).items()))


def amplitude(
    source: Source,
    *,
    input: Bits = None,
    output: Bits = None,
    layout: str = "paper",
    exact: bool = False,
    variables: Iterable[Variable] = (),
    gadgets: Iterable[GadgetLike] = (),
    attach: Iterable[Attachment] = (),
    allow_invalid: bool = False,
    symbols: Iterable[Variable] = (),
    weights: WeightsLike | None = None,
    memory_gb: float = MEMORY_GB,
    max_seconds: float = MAX_SECONDS,
    executor: Executor | None = None,
    threads: int | None = None,
) -> complex | sympy.Expr:
    """Compute a circuit's amplitude, an exponential sum or a count, as a graph's permanent.

    Args:
        source: A polynomial, a Circuit, a Qiskit circuit, OpenQASM, DIMACS CNF, or a file.
        input, output: A circuit's bits, with qubit 0 leftmost. By default they are all zeros.
        exact: Compute with no rounding. Every angle and gadget must then be exact.
        layout, variables, gadgets, attach, allow_invalid, symbols, weights: As for `encode`.
        memory_gb: The memory that the sparse methods may use.
        max_seconds: Refuse work that is estimated to take longer than this on one core.
        executor: A `concurrent.futures` executor, to run the tasks of a long sum.
        threads: How many threads to use without an executor. By default, one for each core.

    Returns:
        <output|C|input> for a circuit C, or the sum of exp(i * f) over all bits for a polynomial f.
        It is a complex float unless `exact`. A formula gives its number of models, exactly.
        With symbols it is a SymPy expression. For the method, the error and what is assumed,
        use `encode(...).evaluate()`.

    Raises:
        InputError: The source cannot be read, a gadget is invalid, or a float meets `exact`.
        LimitError: The source is too large, or the work would pass `max_seconds` or `memory_gb`.

    >>> amplitude("pi x y"), amplitude("pi/2 x y", exact=True)
    ((2+0j), 3 + I)
    >>> amplitude("theta x y", symbols="theta")
    exp(I*theta) + 3
    """
    graph = encode(
        source,
        input=input,
        output=output,
        layout=layout,
        exact=exact,
        variables=variables,
        gadgets=gadgets,
        attach=attach,
        allow_invalid=allow_invalid,
        symbols=symbols,
        weights=weights,
    )
    return graph.evaluate(
        memory_gb=memory_gb, max_seconds=max_seconds, executor=executor, threads=threads
    ).checked_value()

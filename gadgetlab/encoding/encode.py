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
from gadgetlab.algebra.zeros import require_defined
from gadgetlab.encoding import supply
from gadgetlab.encoding.circuits.paths import Bits
from gadgetlab.encoding.counting import disjunction_pieces
from gadgetlab.encoding.dimacs import CnfFormula
from gadgetlab.encoding.graph import Graph
from gadgetlab.encoding.graph_files import rational_parts
from gadgetlab.encoding.layout import LAYOUTS, Piece, wire
from gadgetlab.encoding.polynomial import Polynomial, Variable, variable_names
from gadgetlab.encoding.sources import Source, read_source, to_polynomial
from gadgetlab.encoding.supply import Attached, Attachment, attached_gadget
from gadgetlab.errors import InputError, require_choice
from gadgetlab.gadgets.gadget import Gadget, claimed_target
from gadgetlab.gadgets.store.loading import GadgetLike
from gadgetlab.gadgets.target import MAX_TABLE_DEGREE, phase
from gadgetlab.permanents.planning import MAX_SECONDS, MEMORY_GB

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

    Returns:
        A Graph. Its scale * Per(matrix) is the sum of exp(i * f) over all bits for a polynomial f,
        <output|C|input> for a circuit C, and the number of models for a formula.

    Raises:
        InputError: The source cannot be read, a gadget is invalid, or a float meets `exact`.
        LimitError: The source is too large.

    >>> graph = encode("pi/2*x5 + pi/4*x3*x4 + pi/8*x3*x4*x5")
    >>> graph.vertices, encode("pi x y", layout="compact").vertices
    (12, 3)
    """
    require_choice("layout", layout, LAYOUTS)
    attachments = [attach] if isinstance(attach, str) else attach
    attached = [attached_gadget(attachment, exact, allow_invalid) for attachment in attachments]
    extra = [*variable_names(variables), *(name for part in attached for name in part.variables)]
    read = read_source(source, extra, exact)
    if isinstance(read, CnfFormula) and input is None and output is None:
        polynomial: Polynomial = read
    else:
        polynomial = to_polynomial(read, input, output, extra, exact)
    if exact:
        for angle in polynomial.terms.values():
            if not is_exact(angle):
                raise InputError(
                    f"the angle {to_text(angle)} is a float; write it exactly, as in 3/10 or pi/8"
                )
    gadgets = [gadgets] if isinstance(gadgets, str | os.PathLike | Shown) else gadgets
    own = [supply.admit_gadget(gadget, exact, allow_invalid) for gadget in gadgets]
    build = partial(_graph_of, polynomial, own, attached, layout, allow_invalid)
    can_be_exact = all(gadget.exact for gadget in [*own, *(part.gadget for part in attached)])
    if isinstance(polynomial, CnfFormula):  # a count is wanted to the last digit
        return build(exact=can_be_exact)
    angles = {angle for names, angle in polynomial.terms.items() if names}
    if not exact and can_be_exact and all(rational_parts(phase(angle)) for angle in angles):
        # The weights may be fractions, which `Graph.save` can then write exactly.
        return replace(build(exact=False), _exactly=partial(build, exact=True))
    return build(exact=exact)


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
    return assemble(polynomial, clauses, blocks.block, pieces, scale, layout, exact)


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
            t = phase(clauses.get((name,), sympy.S.Zero))
            factors.append(t if name in on_ports else 1 + t)
    place = {name: index for index, name in enumerate(polynomial.variables)}
    value = cache(supply.phase_value)
    for names, angle in sorted(
        clauses.items(), key=lambda clause: (len(clause[0]), [place[v] for v in clause[0]])
    ):
        if not names:
            factors.append(phase(angle))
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
        layout, variables, gadgets, attach, allow_invalid: How to build the graph; see `encode`.
        memory_gb: The memory that the sparse methods may use.
        max_seconds: Refuse work that is estimated to take longer than this on one core.
        executor: A `concurrent.futures` executor, to run the tasks of a long sum.
        threads: How many threads to use without an executor. By default, one for each core.

    Returns:
        <output|C|input> for a circuit C, or the sum of exp(i * f) over all bits for a polynomial f.
        It is a complex float unless `exact`. A formula gives its number of models, exactly.
        For the method and the error too, use `encode(...).evaluate()`.

    Raises:
        InputError: The source cannot be read, a gadget is invalid, or a float meets `exact`.
        LimitError: The source is too large, or the work would pass `max_seconds` or `memory_gb`.

    >>> amplitude("pi x y"), amplitude("pi/2 x y", exact=True)
    ((2+0j), 3 + I)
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
    )
    return graph.evaluate(
        memory_gb=memory_gb, max_seconds=max_seconds, executor=executor, threads=threads
    ).checked_value()

"""An encoded graph: amplitude = scale * Per(matrix)."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING

import mpmath
import numpy as np
import sympy

from gadgetlab._files import GRAPH_FILE, PathLike, write_atomically
from gadgetlab._options import either, spell
from gadgetlab._shown import Shown
from gadgetlab.algebra.arrays import EPSILON
from gadgetlab.algebra.balls import approximate
from gadgetlab.algebra.numbers import is_exact, to_sympy
from gadgetlab.algebra.precision import extended
from gadgetlab.encoding import graph_files
from gadgetlab.encoding.dimacs import CnfFormula
from gadgetlab.encoding.large_gadgets import narrow_graph, plan_with_tables
from gadgetlab.encoding.layout import Wiring
from gadgetlab.encoding.polynomial import Polynomial
from gadgetlab.encoding.symbolic import wiring_at
from gadgetlab.errors import (
    GadgetlabError,
    GadgetlabWarning,
    InputError,
    LimitError,
    require_positive,
)
from gadgetlab.permanents.entries import read_entries
from gadgetlab.permanents.evaluation import Evaluation, floating, plain
from gadgetlab.permanents.number_systems import least_residue
from gadgetlab.permanents.planning import MAX_SECONDS, MEMORY_GB, Plan, plan_entries
from gadgetlab.permanents.substitution import (
    Point,
    assumptions_of,
    multiplied_out,
    names_of,
    read_point,
    substituted,
)
from gadgetlab.text.single_values import NumberLike

if TYPE_CHECKING:
    import networkx
    import scipy.sparse

LARGEST_DENSE_EXPORT = 10_000
MODEL_COUNTERS = "For the count alone, use a model counter, such as Ganak, d4 or SharpSAT-TD"
# In seconds. A table ties all its variables together, where its gadget's own edges may not.
WORTH_A_SECOND_PLAN = 30
WORTH_FOLDING = 5  # in seconds, for a graph with symbols


@dataclass(frozen=True, repr=False, eq=False)
class Graph(Shown):
    """A weighted directed graph from `encode`. The encoded value is scale * Per(matrix).

    Attributes:
        matrix: The adjacency matrix: a SciPy sparse array of complex floats, or with symbols a
            SymPy sparse matrix.
        scale: A SymPy number, since it may be far outside the range of floats.
        vertices: The number of vertices.
        layout: "paper" or "compact".
        polynomial: The polynomial that was encoded, as text.
        modulus: For a graph of zeros and ones, the value is instead the scale times the permanent's
            residue of least size modulo this. Otherwise None.
        assumes: Expressions in the symbols. The graph is defined where none of them is zero.
    """

    layout: str
    scale: sympy.Expr
    _polynomial: Polynomial
    _wiring: Wiring
    # For a graph in floats whose weights may be fractions: builds it again, exactly.
    _exactly: Callable[[], Graph] | None = None
    modulus: int | None = None
    assumes: tuple[sympy.Expr, ...] = ()
    _symbols: frozenset[sympy.Symbol] = frozenset()

    @property
    def vertices(self) -> int:
        """The number of vertices, which is the order of the matrix."""
        return self._wiring.entries.order

    @property
    def polynomial(self) -> str:
        """The polynomial that was encoded, with equal monomials merged."""
        return str(self._polynomial)

    @property
    def matrix(self) -> scipy.sparse.csr_array | sympy.ImmutableSparseMatrix:
        """The adjacency matrix: sparse in SciPy's complex floats, or with symbols in SymPy."""
        from scipy.sparse import csr_array

        if self._symbols:
            own = self._wiring.entries
            positions = zip(own.rows.tolist(), own.columns.tolist(), strict=True)
            weights = dict(zip(positions, map(to_sympy, own.values), strict=True))
            return sympy.ImmutableSparseMatrix(own.order, own.order, weights)
        entries = read_entries(self._wiring.entries, exact=False)
        shape = (self.vertices, self.vertices)
        return csr_array((entries.values.astype(complex), (entries.rows, entries.columns)), shape)

    def at(
        self, theta: NumberLike | None = None, *, define: Mapping[str, NumberLike] | None = None
    ) -> Graph:
        """Return the graph with values for its symbols.

        Args:
            theta: The value of the symbol theta. Without that symbol, it sets t = exp(i*theta).
            define: A value for each of some symbols, by name. With a float, every symbol needs one.

        Returns:
            A new Graph on the same vertices, which is exact if the values are.

        Raises:
            InputError: There is no such symbol, or the values break what the graph `assumes`.

        >>> from gadgetlab import encode
        >>> encode("J x y", symbols="J").at(define={"J": "pi"}).evaluate().value
        2
        """
        return self._at_point(read_point(self._symbols, self.assumes, theta, define))

    def _at_point(self, point: Point) -> Graph:
        """Return the graph with these values, which may be expressions, for some of its symbols."""
        images = (substituted(symbol, point) for symbol in self._symbols)
        exact, polynomial = all(map(is_exact, point.values())), self._polynomial
        scale = substituted(self.scale, point)
        terms = {names: substituted(angle, point) for names, angle in polynomial.terms.items()}
        return Graph(
            self.layout,
            scale if exact else approximate(scale, 15),
            replace(polynomial, terms=terms),
            wiring_at(self._wiring, polynomial.variables, self.layout, point, exact),
            assumes=assumptions_of(1 / substituted(factor, point) for factor in self.assumes),
            _symbols=frozenset(symbol for image in images for symbol in image.free_symbols),
        )

    def plan(self, *, method: str = "auto", memory_gb: float = MEMORY_GB) -> Plan:
        """Choose a method for the permanent of the matrix, without running it.

        Args:
            method: "auto" for the cheapest, or one of the methods of `permanent`.
            memory_gb: The memory that the sparse methods may use.

        Returns:
            A Plan, with its `method` and `seconds`. Its `run()` leaves out the scale, and gives a
            residue if the graph has a modulus.

        Raises:
            InputError: The method is unknown, or `memory_gb` is not positive.

        >>> from gadgetlab import encode
        >>> encode("pi x y").plan(method="glynn").method
        'glynn'
        """
        # Zeros and ones are evaluated as they stand, and not by the gadgets that they came from.
        as_it_is = method in ("glynn", "ryser", "repeats") or self.modulus
        narrow = None if as_it_is else narrow_graph(self._wiring, self._polynomial, self.layout)
        wiring = narrow or self._wiring
        earlier = ("clause-shape",) if narrow else ()
        plans = []
        if method in ("auto", "contraction") and not self.modulus:
            require_positive("the memory limit", memory_gb)
            variables, may_loop = self._polynomial.variables, method == "auto"
            if found := plan_with_tables(wiring, variables, self.layout, may_loop, memory_gb * 1e9):
                plans.append(found)
        if not plans or plans[0].seconds > WORTH_A_SECOND_PLAN:
            partition = [group.vertices for group in wiring.groups]
            entries = read_entries(wiring.entries, exact=None)
            planner = partial(plan_entries, entries, method, memory_gb, partition, of_gadgets=True)
            # Folding can merge the lines of two gadgets, and so hide that their crossings cancel.
            if self._symbols:
                plans.append(planner(folding=False))
                if plans[-1].seconds > WORTH_FOLDING:
                    with suppress(LimitError):  # folding itself may make too long a polynomial
                        plans.append(planner())
            else:
                plans.append(planner(modulo=self.modulus))
        plan = min(plans, key=lambda plan: plan.seconds)
        if isinstance(self._polynomial, CnfFormula):
            plan = replace(plan, _alternative=MODEL_COUNTERS)
        return replace(plan, order=self.vertices, _earlier=earlier + plan._earlier)

    def evaluate(
        self,
        *,
        method: str = "auto",
        memory_gb: float = MEMORY_GB,
        max_seconds: float = MAX_SECONDS,
        executor: Executor | None = None,
        threads: int | None = None,
    ) -> Evaluation:
        """Compute the encoded value, scale * Per(matrix).

        Args:
            method: "auto" for the cheapest, or one of the methods of `permanent`.
            memory_gb: The memory that the sparse methods may use.
            max_seconds: Refuse work that is estimated to take longer than this on one core.
            executor: A `concurrent.futures` executor, to run the tasks of a long sum.
            threads: How many threads to use without an executor. By default, one for each core.

        Returns:
            An Evaluation, with the `value`, whether it is `exact`, its `method` and its `error`.

        Raises:
            InputError: An option is wrong.
            LimitError: The work would pass `max_seconds` or `memory_gb`.

        >>> from gadgetlab import encode
        >>> encode("pi/2 x y", exact=True).evaluate().value
        3 + I
        """
        plan = self.plan(method=method, memory_gb=memory_gb)
        result = plan.run(max_seconds=max_seconds, executor=executor, threads=threads)
        return self._value_from(result)

    def _value_from(self, permanent: Evaluation) -> Evaluation:
        """Turn the result of this graph's plan into the encoded value."""
        result = times_scale(permanent, self.scale)
        return replace(result, assumes=self.assumes, _symbols=self._symbols)

    def _require_numbers(self, export: str) -> None:
        """Refuse an export that cannot hold this graph's symbols."""
        if self._symbols:
            how = either("--define NAME=VALUE", ".at(define={...})")
            raise InputError(
                f"{export} cannot hold symbols, and this graph has {names_of(self._symbols)}; "
                f"give them values with {how}, or save it as .json"
            )

    @cached_property
    def _rational(self) -> tuple[Graph, graph_files.Fractions] | None:
        """The exact graph and its weights, or None if their parts are not all fractions."""
        exact = self
        with suppress(GadgetlabError):  # in floats, a gadget may serve a nearby angle
            exact = self._exactly() if self._exactly else self
        if exact._wiring.entries.floating:
            return None
        fractions = graph_files.as_fractions(exact._wiring.entries)
        return None if fractions is None else (exact, fractions)

    @cached_property
    def _is_rounded(self) -> bool:
        """Whether the floats of `matrix` may differ from the true weights."""
        return not (self._rational and graph_files.prints_as(self.matrix, self._rational[1]))

    def _warn_of_rounding(self) -> None:
        """Warn if an export rounds the weights, and say how to avoid it where that is possible."""
        if self._is_rounded:
            remedy = either("a .mtx file", "save('NAME.mtx', integers=True)")
            message = "the weights are rounded to floating point"
            message += f"; {remedy} holds them exactly" if self._rational else ""
            warnings.warn(message, GadgetlabWarning, stacklevel=3)

    def to_networkx(self) -> networkx.DiGraph:
        """Convert the graph for NetworkX, with a warning if that rounds the weights.

        Returns:
            A DiGraph. Edges have a `weight`, and vertices a `kind` and their `variables`. The graph
            has its `scale`, its `modulus` if any, and `rounded`, which says whether the weights
            are. For `write_graphml`, the `items()` of attributes give as text what it has no type
            for.

        Raises:
            InputError: The graph holds symbols.

        >>> from gadgetlab import encode
        >>> encode("pi x y").to_networkx().number_of_nodes()
        5
        """
        import networkx

        self._require_numbers("the export to NetworkX")
        graph = networkx.DiGraph()
        graph.node_attr_dict_factory = graph.edge_attr_dict_factory = graph_files.Attributes
        graph.graph = graph_files.Attributes(scale=self.scale, rounded=self._is_rounded)
        if self.modulus:
            graph.graph["modulus"] = sympy.Integer(self.modulus)
            graph.add_nodes_from(range(self.vertices), kind="ladder", variables=())
        for group in self._wiring.groups:
            for place, vertex in enumerate(group.vertices):
                kind = "variable"
                if group.is_gadget:
                    kind = "port" if place < len(group.variables) else "inner"
                graph.add_node(vertex, kind=kind, variables=group.variables)
        edges = self.matrix.tocoo()
        graph.add_weighted_edges_from(
            zip(edges.row.tolist(), edges.col.tolist(), edges.data.tolist(), strict=True)
        )
        self._warn_of_rounding()
        return graph

    def save(self, path: PathLike, *, integers: bool = False) -> sympy.Expr:
        """Write the matrix to a file, with a warning if that rounds the weights.

        Args:
            path: A name ending in .mtx (Matrix Market, with the scale in a comment) or .npy. A
                graph with symbols needs .json: a list of rows, with the scale as one more vertex.
            integers: Write a graph of fractions exactly, as .mtx. Each row is multiplied by its
                common denominator, which changes the scale.

        Returns:
            The scale that belongs to the file's matrix.

        Raises:
            InputError: The file cannot be written, or its suffix or `integers` does not fit.
            LimitError: The graph is too large for .npy or .json, which are dense.

        >>> import tempfile
        >>> from gadgetlab import encode
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     encode("pi x y").save(f"{folder}/graph.mtx")
        1
        """
        suffix, scale = GRAPH_FILE.require(path), self.scale
        content: str | bytes
        if suffix == ".json" and not integers:
            if not self._symbols:
                raise InputError(f"{GRAPH_FILE.rule}, not as {str(path)!r}")
            text = graph_files.json_in_symbols(self._wiring.entries, scale, self._symbols)
            write_atomically(path, text)
            return sympy.S.One
        self._require_numbers("a file in integers" if integers else f"a {suffix} file")
        if self.modulus and suffix != ".mtx":
            raise InputError(f"only .mtx can state the modulus that {spell(weights='0,1')} needs")
        integers = integers or bool(self.modulus)
        if integers:
            if suffix != ".mtx" or not self._rational:
                raise InputError("only a graph of fractions can be saved in integers, as .mtx")
            exact, fractions = self._rational
            content, scale = graph_files.market_in_integers(
                fractions, exact.vertices, exact.scale, self.modulus
            )
        elif suffix == ".mtx":
            content = graph_files.market_in_floats(self.matrix, scale, self._is_rounded)
        elif self.vertices > LARGEST_DENSE_EXPORT:
            raise LimitError(
                f".npy is dense, so limited to {LARGEST_DENSE_EXPORT:,} vertices; use .mtx"
            )
        else:
            buffer = io.BytesIO()
            np.save(buffer, self.matrix.toarray())
            content = buffer.getvalue()
        write_atomically(path, content)
        if not integers:
            self._warn_of_rounding()
        return scale


def times_scale(result: Evaluation, scale: sympy.Expr) -> Evaluation:
    """Multiply a permanent by a graph's scale. The result is exact only if both are.

    Of a residue, it is the one of least size that is multiplied.
    """
    if result.modulus:
        result = Evaluation(
            least_residue(int(result.value.real), result.modulus), True, result.method
        )
    if result.exact and not is_exact(scale):
        value = to_wide(to_sympy(result.value))
        result = floating(value, abs(value) * EPSILON, result.method, False)
    if result.exact:
        product = scale * result.value
        is_expanded = scale.is_Rational and product.is_Add  # SymPy has multiplied each term
        return replace(result, value=plain(product if is_expanded else multiplied_out(product)))
    wide = to_wide(scale)
    return floating(wide * result.value, abs(wide) * result.error, result.method, False)


def to_wide(number: sympy.Expr) -> mpmath.mpc:
    """Convert a SymPy number to an mpmath one, which cannot overflow."""
    return extended.mpc(*(extended.mpf(part) for part in approximate(number, 20).as_real_imag()))

"""An encoded graph: amplitude = scale * Per(matrix)."""

from __future__ import annotations

import io
import warnings
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import mpmath
import numpy as np
import sympy

from gadgetlab._files import GRAPH_FILE, PathLike, write_atomically
from gadgetlab._options import either
from gadgetlab._shown import Shown
from gadgetlab.algebra.arrays import EPSILON
from gadgetlab.algebra.balls import approximate
from gadgetlab.algebra.numbers import is_exact, to_sympy
from gadgetlab.algebra.precision import extended
from gadgetlab.algebra.rings import ExactRing
from gadgetlab.encoding import graph_files
from gadgetlab.encoding.dimacs import CnfFormula
from gadgetlab.encoding.large_gadgets import narrow_graph, plan_with_tables
from gadgetlab.encoding.layout import Wiring
from gadgetlab.encoding.polynomial import Polynomial
from gadgetlab.errors import (
    GadgetlabError,
    GadgetlabWarning,
    InputError,
    LimitError,
    require_positive,
)
from gadgetlab.permanents.entries import read_entries
from gadgetlab.permanents.evaluation import Evaluation, floating
from gadgetlab.permanents.number_systems import plain
from gadgetlab.permanents.planning import MAX_SECONDS, MEMORY_GB, Plan, plan_entries

if TYPE_CHECKING:
    import networkx
    import scipy.sparse

LARGEST_DENSE_EXPORT = 10_000
MODEL_COUNTERS = "For the count alone, use a model counter, such as Ganak, d4 or SharpSAT-TD"
# In seconds. A table ties all its variables together, where its gadget's own edges may not.
WORTH_A_SECOND_PLAN = 30


@dataclass(frozen=True, repr=False, eq=False)
class Graph(Shown):
    """A weighted directed graph from `encode`. The encoded value is scale * Per(matrix).

    Attributes:
        matrix: The adjacency matrix, as a SciPy sparse array of complex floats.
        scale: A SymPy number, since it may be far outside the range of floats.
        vertices: The number of vertices.
        layout: "paper" or "compact".
        polynomial: The polynomial that was encoded, as text.
    """

    layout: str
    scale: sympy.Expr
    _polynomial: Polynomial
    _wiring: Wiring
    # For a graph in floats whose weights may be fractions: builds it again, exactly.
    _exactly: Callable[[], Graph] | None = None

    @property
    def vertices(self) -> int:
        """The number of vertices, which is the order of the matrix."""
        return self._wiring.entries.order

    @property
    def polynomial(self) -> str:
        """The polynomial that was encoded, with equal monomials merged."""
        return str(self._polynomial)

    @property
    def matrix(self) -> scipy.sparse.csr_array:
        """The adjacency matrix, as a SciPy sparse array of complex floats."""
        from scipy.sparse import csr_array

        entries = read_entries(self._wiring.entries, exact=False)
        shape = (self.vertices, self.vertices)
        return csr_array((entries.values.astype(complex), (entries.rows, entries.columns)), shape)

    def plan(self, *, method: str = "auto", memory_gb: float = MEMORY_GB) -> Plan:
        """Choose a method for the permanent of the matrix, without running it.

        Args:
            method: "auto" for the cheapest, or one of the methods of `permanent`.
            memory_gb: The memory that the sparse methods may use.

        Returns:
            A Plan, with its `method` and `seconds`. Its `run()` leaves out the scale.

        Raises:
            InputError: The method is unknown, or `memory_gb` is not positive.

        >>> from gadgetlab import encode
        >>> encode("pi x y").plan(method="glynn").method
        'glynn'
        """
        as_it_is = method in ("glynn", "ryser", "repeats")
        narrow = None if as_it_is else narrow_graph(self._wiring, self._polynomial, self.layout)
        wiring = narrow or self._wiring
        earlier = ("clause-shape",) if narrow else ()
        plans = []
        if method in ("auto", "contraction"):
            require_positive("the memory limit", memory_gb)
            variables, may_loop = self._polynomial.variables, method == "auto"
            if found := plan_with_tables(wiring, variables, self.layout, may_loop, memory_gb * 1e9):
                plans.append(found)
        if not plans or plans[0].seconds > WORTH_A_SECOND_PLAN:
            partition = [group.vertices for group in wiring.groups]
            entries = read_entries(wiring.entries, exact=None)
            plans.append(plan_entries(entries, method, memory_gb, partition, of_gadgets=True))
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
        return times_scale(result, self.scale)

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
            has its `scale`, and `rounded` says whether the weights are. For `write_graphml`, the
            `items()` of attributes give as text what it has no type for.

        >>> from gadgetlab import encode
        >>> encode("pi x y").to_networkx().number_of_nodes()
        5
        """
        import networkx

        graph = networkx.DiGraph()
        graph.node_attr_dict_factory = graph.edge_attr_dict_factory = graph_files.Attributes
        graph.graph = graph_files.Attributes(scale=self.scale, rounded=self._is_rounded)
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
            path: A name ending in .mtx (Matrix Market, with the scale in a comment) or .npy.
            integers: Write a graph of fractions exactly, as .mtx. Each row is multiplied by its
                common denominator, which changes the scale.

        Returns:
            The scale that belongs to the file's matrix.

        Raises:
            InputError: The file cannot be written, or `integers` does not fit the graph or suffix.
            LimitError: The graph is too large for .npy, which is dense.

        >>> import tempfile
        >>> from gadgetlab import encode
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     encode("pi x y").save(f"{folder}/graph.mtx")
        1
        """
        suffix, scale = GRAPH_FILE.require(path), self.scale
        content: str | bytes
        if integers:
            if suffix != ".mtx" or not self._rational:
                raise InputError("only a graph of fractions can be saved in integers, as .mtx")
            exact, fractions = self._rational
            content, scale = graph_files.market_in_integers(fractions, exact.vertices, exact.scale)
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
    """Multiply a permanent by a graph's scale. The result is exact only if both are."""
    if result.exact and not is_exact(scale):
        value = to_wide(to_sympy(result.value))
        result = floating(value, abs(value) * EPSILON, result.method, False)
    if result.exact:
        product = scale * result.value
        ring = ExactRing([product])
        return Evaluation(plain(ring.to_sympy(*ring.fraction(product))), True, result.method)
    wide = to_wide(scale)
    return floating(wide * result.value, abs(wide) * result.error, result.method, False)


def to_wide(number: sympy.Expr) -> mpmath.mpc:
    """Convert a SymPy number to an mpmath one, which cannot overflow."""
    return extended.mpc(*(extended.mpf(part) for part in approximate(number, 20).as_real_imag()))

"""An encoded graph: amplitude = scale * Per(matrix)."""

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
from gadgetlab.encoding.layout import Wiring
from gadgetlab.encoding.narrowing import narrow_graph
from gadgetlab.encoding.polynomial import Polynomial
from gadgetlab.encoding.table_tensors import plan_with_tables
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
    """`scale` is a SymPy number, since it may be far outside the range of floats."""

    layout: str
    scale: sympy.Expr
    _polynomial: Polynomial
    _wiring: Wiring
    # For a graph in floats whose weights may be fractions: builds it again, exactly.
    _exactly: "Callable[[], Graph] | None" = None

    @property
    def vertices(self) -> int:
        return self._wiring.entries.order

    @property
    def polynomial(self) -> str:
        """The polynomial that was encoded, with equal monomials merged."""
        return str(self._polynomial)

    @property
    def matrix(self) -> "scipy.sparse.csr_array":
        """The adjacency matrix, as a SciPy sparse array of complex floats."""
        from scipy.sparse import csr_array

        entries = read_entries(self._wiring.entries, exact=False)
        shape = (self.vertices, self.vertices)
        return csr_array((entries.values.astype(complex), (entries.rows, entries.columns)), shape)

    def plan(self, *, method: str = "auto", memory_gb: float = MEMORY_GB) -> Plan:
        """The plan for the permanent of the matrix, without the scale."""
        as_it_is = method in ("glynn", "ryser", "repeats")
        narrow = None if as_it_is else narrow_graph(self._wiring, self._polynomial, self.layout)
        wiring = narrow or self._wiring
        earlier = ("clause-shape",) * bool(narrow)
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
        """scale * Per(matrix), with its method and error."""
        plan = self.plan(method=method, memory_gb=memory_gb)
        result = plan.run(max_seconds=max_seconds, executor=executor, threads=threads)
        return times_scale(result, self.scale)

    @cached_property
    def _rational(self) -> "tuple[Graph, graph_files.Fractions] | None":
        """The exact graph and its weights, if their real and imaginary parts are fractions."""
        exact = self
        with suppress(GadgetlabError):  # in floats, a gadget may serve a nearby angle
            exact = self._exactly() if self._exactly else self
        if exact._wiring.entries.floating:
            return None
        fractions = graph_files.as_fractions(exact._wiring.entries)
        return None if fractions is None else (exact, fractions)

    @cached_property
    def _is_rounded(self) -> bool:
        return not (self._rational and graph_files.prints_as(self.matrix, self._rational[1]))

    def _warn_of_rounding(self) -> None:
        if self._is_rounded:
            remedy = either("a .mtx file", "save('NAME.mtx', integers=True)")
            message = "the weights are rounded to floating point"
            message += f"; {remedy} holds them exactly" if self._rational else ""
            warnings.warn(message, GadgetlabWarning, stacklevel=3)

    def to_networkx(self) -> "networkx.DiGraph":
        """A DiGraph. Edges have a `weight`; vertices have a `kind` and their `variables`.

        The graph has its `scale`, and `rounded` says whether the weights are, as does a warning.
        For `write_graphml`, the `items()` of attributes give as text what it has no type for.
        """
        import networkx

        graph = networkx.DiGraph()
        graph.node_attr_dict_factory = graph.edge_attr_dict_factory = graph_files.Attributes
        graph.graph = graph_files.Attributes(scale=self.scale, rounded=self._is_rounded)
        for group in self._wiring.groups:
            for place, vertex in enumerate(group.vertices):
                kind = "port" if place < len(group.variables) else "inner"
                kind = kind if group.is_gadget else "variable"
                graph.add_node(vertex, kind=kind, variables=group.variables)
        edges = self.matrix.tocoo()
        graph.add_weighted_edges_from(
            zip(edges.row.tolist(), edges.col.tolist(), edges.data.tolist(), strict=True)
        )
        self._warn_of_rounding()
        return graph

    def save(self, path: PathLike, *, integers: bool = False) -> sympy.Expr:
        """Write Matrix Market (.mtx, with the scale in a comment) or .npy; give the file's scale.

        The file holds `matrix`, with a warning if that is rounded. With `integers`, a rational
        graph is written exactly: each row is cleared of fractions, which changes the scale.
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
            np.save(buffer := io.BytesIO(), self.matrix.toarray())
            content = buffer.getvalue()
        write_atomically(path, content)
        if not integers:
            self._warn_of_rounding()
        return scale


def times_scale(result: Evaluation, scale: sympy.Expr) -> Evaluation:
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
    return extended.mpc(*(extended.mpf(part) for part in approximate(number, 20).as_real_imag()))

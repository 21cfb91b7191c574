"""A photonic experiment whose post-selection probability gives |amplitude|^2."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING

import sympy

from gadgetlab._files import UNITARY_FILE, PathLike
from gadgetlab._shown import Shown
from gadgetlab.algebra.arrays import Array
from gadgetlab.algebra.precision import wide
from gadgetlab.encoding.circuits.circuit import Circuit
from gadgetlab.encoding.circuits.paths import Bits
from gadgetlab.encoding.encode import assemble, encode
from gadgetlab.encoding.graph import Graph, to_wide
from gadgetlab.encoding.polynomial import Polynomial
from gadgetlab.encoding.sources import Source, read_source, to_polynomial
from gadgetlab.errors import InputError, LimitError, require_choice
from gadgetlab.gadgets.closed_forms import clause_gadget
from gadgetlab.gadgets.target import Target
from gadgetlab.photonics.balancing import STEPS, balance, norm_lower_bound, spectral_norm
from gadgetlab.photonics.gate import MOST_TABLE_PORTS
from gadgetlab.photonics.heralded import dilation, load_perceval, save_unitary
from gadgetlab.photonics.layered import balancing_steps, layered_graphs
from gadgetlab.photonics.overheads import Cost, klm_cost, published_cost
from gadgetlab.photonics.segments import split_into_segments
from gadgetlab.search.low_norm_gadget import low_norm_gadget

if TYPE_CHECKING:
    import perceval
    from scipy.sparse import csr_array

PAPER_GADGETS = ("thomas-a2", "thomas-a3-repaired")
LAYOUTS = ("auto", "layered", "compact", "paper")
LARGEST_UNITARY = 3000
TIE = 1e-9  # in log10 of the overhead; the later and sparser graph wins it
HIGHEST_OPTIMISED_DEGREE = 5


@dataclass(frozen=True, repr=False, eq=False)
class Experiment(Shown, Cost):
    """An interferometer for an amplitude, as `experiment` returns it. All figures are numerical.

    Send `input_state` through `unitary()`, and post-select on finding that same state.

    Attributes:
        photons: The number of photons, one for each vertex of the graph.
        modes: The number of modes, which is twice that.
        log10_overhead: log10 of |amplitude|^2 over the probability of that outcome.
        klm: The Cost of the circuit gate by gate, as the paper charges it.
        published: Its Cost with the best published gates.
        graph: The Graph whose permanent gives the amplitude.
        matrix: The graph's matrix, balanced.
        norm: The spectral norm of that.
        assumptions: What had to be assumed for the figures, in words.
    """

    klm: Cost
    graph: Graph
    matrix: csr_array
    norm: float
    assumptions: tuple[str, ...]
    published: Cost
    _unmerged: Experiment | None = None

    @property
    def layout(self) -> str:
        """The graph's layout: "layered", "compact" or "paper"."""
        return self.graph.layout

    @property
    def merged(self) -> bool:
        """Whether gates were merged, which does part of the sum classically."""
        return self._unmerged is not None

    @property
    def unmerged(self) -> Experiment:
        """The cheapest experiment without merging, which may be this one."""
        return self._unmerged or self

    @property
    def log10_alpha(self) -> float:
        """log10 of alpha, the ratio of the shots needed here to the shots that KLM needs."""
        return 2 * (self.log10_overhead - self.klm.log10_overhead)

    @property
    def norm_bounds(self) -> tuple[float, float]:
        """The paper's bounds on the norm of the graph before balancing, from its blocks alone.

        They do not apply to the layered layout, which gives 0 and that norm itself.
        """
        if self.layout == "layered":
            return 0.0, spectral_norm(self.graph.matrix)
        wiring = self.graph._wiring
        blocks = max(wiring.block_norms(), default=0.0)
        links = max(map(abs, wiring.links.values()), default=0.0)
        least = float(self.layout == "paper" and self.photons > 0)
        return max(least, blocks - links), blocks + links

    @property
    def input_state(self) -> tuple[int, ...]:
        """The photons in each mode, both going in and in the post-selected outcome."""
        return (1,) * self.photons + (0,) * self.photons

    def unitary(self) -> Array:
        """Return the interferometer's unitary, whose top left block is matrix / norm.

        Raises:
            LimitError: There are more than 3,000 photons.

        >>> experiment("pi x0 x1", as_paper=True).unitary().shape
        (10, 10)
        """
        if self.photons > LARGEST_UNITARY:
            raise LimitError(f"the unitary is dense, so limited to {LARGEST_UNITARY:,} photons")
        return dilation(self.matrix.toarray() / (self.norm or 1))

    def save(self, path: PathLike) -> None:
        """Write the unitary to a file.

        Args:
            path: The file, whose name ends in .npy.

        Raises:
            InputError: The name has another ending, or the file cannot be written.
            LimitError: There are more than 3,000 photons.

        >>> experiment("pi x0 x1").save("unitary.npy")  # doctest: +SKIP
        """
        UNITARY_FILE.require(path)
        save_unitary(self.unitary(), path)

    def to_perceval(self) -> perceval.Circuit:
        """Return the interferometer as a Perceval circuit. This needs the extra `perceval`.

        Raises:
            InputError: The graph is empty, so there is no interferometer.
            EngineError: Perceval is not installed.

        >>> circuit = experiment("pi x0 x1").to_perceval()  # doctest: +SKIP
        """
        perceval = load_perceval()
        if not self.photons:
            raise InputError(
                "the graph is empty, so there is no interferometer: the scale is the amplitude"
            )
        return perceval.Circuit(self.modes).add(
            0, perceval.Unitary(perceval.Matrix(self.unitary()))
        )


def experiment(
    source: Source,
    *,
    input: Bits = None,
    output: Bits = None,
    as_paper: bool = False,
    merge: int = 3,
    layout: str = "auto",
    executor: Executor | None = None,
) -> Experiment:
    """Design the photonic experiment whose post-selection probability gives |<output|C|input>|^2.

    Args:
        source: A Circuit, OpenQASM, a file, or a polynomial, which means its IQP circuit.
        input: The bits that go into a circuit, by default all 0.
        output: The bits that come out, by default all 0.
        as_paper: Take the paper's layout and gadgets, and neither balance nor merge.
        merge: In the layered layout, make one gate of the gates within so many qubits, if that
            lowers the overhead. It is from 3 to 6, or 0 for never.
        layout: "layered" (heralded gates in order), "compact" or "paper" (graphs of gadgets of
            low norm), or "auto" for the cheaper of the first two.
        executor: Runs the starts of the searches for gates and gadgets.

    Returns:
        An Experiment, with its `photons`, `log10_overhead` and `unitary()`, and the costs of
        `klm` and of the `published` gates beside it.

    Raises:
        InputError: The source cannot be read, or the options do not fit it or each other.
        LimitError: The circuit is too large for the layout.

    >>> circuit = Circuit.random_iqp(4, probability=1)
    >>> result = experiment(circuit, as_paper=True)
    >>> result.photons, round(result.log10_overhead, 2), round(result.klm.log10_overhead, 2)
    (46, 53.97, 33.91)
    >>> result = experiment(circuit, merge=0)
    >>> result.layout, result.photons, result.log10_overhead < result.published.log10_overhead
    ('layered', 16, True)
    """
    if merge not in (0, *range(3, MOST_TABLE_PORTS + 1)):
        raise InputError(f"merge must be 0, or from 3 to {MOST_TABLE_PORTS}; got {merge!r}")
    require_choice("layout", layout, LAYOUTS)
    if as_paper and layout not in ("auto", "paper"):
        raise InputError(f"the paper's experiment has the paper layout, and not the {layout} one")
    source = read_source(source)
    polynomial = to_polynomial(source, input, output)
    if not isinstance(source, Circuit):
        polynomial = replace(polynomial, scale=sympy.Rational(1, 2 ** len(polynomial.variables)))
    klm, published, assumptions = _baselines(source)
    if merge > 3 and (as_paper or layout in ("compact", "paper")):
        assumptions.append("nothing was merged, as only the layered layout merges gates")

    def build_experiment(graph: Graph) -> Experiment:
        steps = balancing_steps(graph.vertices) if graph.layout == "layered" else STEPS
        matrix = graph.matrix if as_paper else balance(graph.matrix, steps)
        norm, size = spectral_norm(matrix), graph.vertices
        cost = size, 2 * size, _log10_overhead(graph, norm)
        return Experiment(*cost, klm, graph, matrix, norm, tuple(assumptions), published)

    def cheaper_of(graph: Graph, best: Experiment) -> Experiment:
        """Return the graph's experiment, or `best`. A graph that cannot win is not balanced."""
        if _log10_overhead(graph, norm_lower_bound(graph.matrix)) > best.log10_overhead + TIE:
            return best
        result = build_experiment(graph)
        return result if result.log10_overhead <= best.log10_overhead + TIE else best

    if as_paper:
        if any(len(monomial) > 3 for monomial in polynomial.terms):
            assumptions.append("the paper has no gadget past degree 3; the closed forms stand in")
        return build_experiment(encode(polynomial, gadgets=PAPER_GADGETS))
    best = None
    merged: list[Graph] = []
    if layout in ("auto", "layered"):
        try:
            circuit = split_into_segments(source, input, output)
            graph, *merged = layered_graphs(circuit, polynomial, int(merge), executor)
            best = build_experiment(graph)
        except LimitError as error:
            if layout == "layered":
                raise
            assumptions.append(f"{error}; it was left out, and may be cheaper")
    if best is None or layout == "auto":
        graph = low_norm_graph(polynomial, "compact" if layout == "auto" else layout, executor)
        best = build_experiment(graph) if best is None else cheaper_of(graph, best)
    for result in map(build_experiment, merged):
        if result.log10_overhead < best.log10_overhead - TIE:
            return replace(result, _unmerged=best)
    return best


def _log10_overhead(graph: Graph, norm: float) -> float:
    """Return log10 of the graph's overhead, if its matrix has this norm."""
    return 2 * float(wide.log10(abs(to_wide(graph.scale)) * wide.mpf(norm) ** graph.vertices))


def _baselines(source: Polynomial | Circuit) -> tuple[Cost, Cost, list[str]]:
    """Return KLM's cost, that of the published gates, and what had to be assumed for them."""
    if isinstance(source, Circuit):
        phases = [(len(gate.qubits), gate.angle) for gate in source._gates if gate.kind == "phase"]
        qubits, names = source.qubits, ", ".join(sorted(source._decomposed))
        notes = [f"KLM pays for {names} as decomposed, perhaps more than it must"] if names else []
    else:
        phases = [(len(monomial), angle) for monomial, angle in source.terms.items()]
        qubits = len(source.variables)
        notes = [
            f"the polynomial stands for its IQP circuit, whose amplitude is the sum / 2^{qubits}"
        ]
    (klm, for_klm), (published, others) = klm_cost(qubits, phases), published_cost(qubits, phases)
    return klm, published, [*for_klm, *notes, *others]


def low_norm_graph(polynomial: Polynomial, layout: str, executor: Executor | None) -> Graph:
    """Return the polynomial's graph in floats, with a gadget of low norm for each clause."""

    @cache
    def block(degree: int, angle: sympy.Expr) -> Array:
        if not 1 < degree <= HIGHEST_OPTIMISED_DEGREE:
            return clause_gadget(degree, angle, form="symmetric").to_numpy()
        return low_norm_gadget(Target.clause(degree, angle), executor=executor).to_numpy()

    clauses = dict(polynomial.terms)
    return assemble(polynomial, clauses, block, [], polynomial.scale, layout, exact=False)

"""The summaries of photonic experiments, their graphs, and heralded gates."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import sympy

from gadgetlab._options import either
from gadgetlab.algebra.numbers import to_sympy
from gadgetlab.display.parts import Line, Matrix, Paragraph, Part, Table
from gadgetlab.display.phrases import counted, shown_text
from gadgetlab.display.wording import target_text

if TYPE_CHECKING:
    from gadgetlab.photonics.experiment import Experiment
    from gadgetlab.photonics.heralded import HeraldedGate
    from gadgetlab.photonics.layered import LayeredGraph

MOST_SHOWN_MODES, MOST_SHOWN_PORTS, LONGEST_ENTRY = 8, 4, 25


def _experiment(result: "Experiment") -> Iterator[Part]:
    """Summarise an experiment's cost, beside the cost with the best published gates and KLM's."""
    merged = ", with merged gates" if result.merged else ""
    if not result.photons:
        amplitude = shown_text(result.graph.scale)
        yield Line(f"no experiment is needed: the graph is empty, and the amplitude is {amplitude}")
        return
    needs = f"{counted(result.photons, 'photon')} in {result.modes:,} modes"
    yield Line(
        f"the experiment needs {needs} ({result.layout} layout{merged}; numerical)", strong=True
    )
    costs = {"merged": result} if result.merged else {}
    costs[result.unmerged.layout] = result.unmerged
    columns = costs | {"published": result.published, "KLM": result.klm}
    yield Table(
        ("", *columns),
        [
            ("photons", *(f"{cost.photons:,}" for cost in columns.values())),
            ("modes", *(f"{cost.modes:,}" for cost in columns.values())),
            ("log10 overhead", *(f"{cost.log10_overhead:.2f}" for cost in columns.values())),
        ],
    )
    yield Paragraph(
        f"Send one photon into each of the first {result.photons} modes, and count how often each "
        "holds one again. That probability times the overhead is |amplitude|^2. The last two "
        "columns use the best published gates, and those of Knill, Laflamme and Milburn (KLM)."
    )
    if result.merged:
        yield Paragraph(
            "Merging tabulates a gate's phases classically, and a table on all the qubits would "
            "alone give the amplitude. The second column does without merging, as the last two do."
        )
    low, high = result.norm_bounds
    before = f"{high:.3f}" if result.layout == "layered" else f"{low:.3f} to {high:.3f}"
    yield Paragraph(
        f"It takes alpha = 10^{result.log10_alpha:.2f} times as many shots as KLM. The graph's "
        f"norm is {result.norm:.3f} (before any rescaling, {before})."
    )
    yield from (Paragraph(f"assumed: {assumption}") for assumption in result.assumptions)


def _layered_graph(graph: "LayeredGraph") -> Iterator[Part]:
    yield Line(f"graph of order {graph.vertices:,}, layered layout", strong=True)
    gates = sum(group.is_gadget for group in graph._wiring.groups)
    qubits = len(graph._wiring.groups) - gates
    counts = {"qubits": qubits, "heralded gates": gates, "ancillas": graph.vertices - qubits}
    yield Table((), [*((name, f"{n:,}") for name, n in counts.items()), ("scale", graph.scale)])


def _gate(gate: "HeraldedGate") -> Iterator[Part]:
    """Summarise a heralded gate: its success, what it applies, and its matrix if that is small."""
    degree = gate.target.degree
    exactly = f" = {shown_text(gate._exact[1] ** 2)}" if gate._exact else ""
    ancillas = counted(gate.ancillas, "ancilla photon")
    yield Line(
        f"the gate succeeds with probability {gate.success:.6g}{exactly}, "
        f"using {ancillas} ({gate.certainty})",
        strong=True,
    )
    rails = ", ".join(map(str, gate.rails))
    facts = {
        "applies": f"the {target_text(gate.target)}",
        "rails": f"{rails} (for each qubit, the value at which its photon enters the gate)",
    }
    if degree <= MOST_SHOWN_PORTS:
        facts["on the ports"] = (
            f"{', '.join(map(shown_text, gate.values))} (by which ports hold a photon)"
        )
    unproven = "; not proven to be the best" if gate.ancillas else ""
    yield Table((), [*facts.items(), ("origin", gate.origin + unproven)])
    order = len(gate.matrix)
    in_full = either("--json and -o FILE give", ".matrix gives")
    if order > MOST_SHOWN_MODES:
        yield Line(f"Its {order} x {order} matrix is too large to show; {in_full} it.")
    elif gate._exact and max(len(shown_text(entry)) for entry in gate._exact[0]) <= LONGEST_ENTRY:
        yield Matrix(gate._exact[0], degree)
    else:
        rows = [[to_sympy(entry) for entry in row] for row in gate.matrix.round(4)]
        yield Matrix(sympy.ImmutableMatrix(rows), degree)
        yield Line(f"The entries are rounded here; {in_full} them in full.")


SUMMARIES: dict[str, Callable[..., Iterator[Part]]] = {
    "Experiment": _experiment,
    "HeraldedGate": _gate,
    "LayeredGraph": _layered_graph,
}

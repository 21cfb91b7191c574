"""Pictures on matplotlib's own axes: a signature's heat map, and a large graph's matrix."""

import textwrap

import numpy as np
import sympy
from matplotlib.patches import Rectangle

from gadgetlab.algebra.numbers import to_complex
from gadgetlab.algebra.symbols import T
from gadgetlab.display.check_summaries import verdict_line
from gadgetlab.display.pictures.rendering import Picture
from gadgetlab.display.pictures.scenes import CYCLE, DEGREE_COLOURS, GREY, HIGHER_DEGREE
from gadgetlab.display.wording import condition_name
from gadgetlab.encoding.graph import Graph
from gadgetlab.errors import InputError, LimitError
from gadgetlab.gadgets.checks.report import Condition, Verification
from gadgetlab.gadgets.rules import port_mask, ports_of

LARGEST_LABELLED_DEGREE = 4


def sparsity_figure(graph: Graph) -> Picture:
    """Draw a large graph as the pattern of its matrix, with the gadgets on the diagonal."""
    wiring, figure = graph._wiring, Picture(figsize=(7, 7))
    tints = [
        DEGREE_COLOURS.get(len(group.variables), HIGHER_DEGREE) if group.is_gadget else GREY
        for group in wiring.groups
        for _ in group.vertices
    ]
    tints += [GREY] * (graph.vertices - len(tints))  # the ladders of a graph of zeros and ones
    rows, columns = wiring.entries.rows.tolist(), wiring.entries.columns.tolist()
    colours = [
        CYCLE if position in wiring.links else tints[position[0]]
        for position in zip(rows, columns, strict=True)
    ]
    axes = figure.add_subplot(xlim=(-1, graph.vertices), ylim=(graph.vertices, -1), aspect=1)
    axes.scatter(
        columns,
        rows,
        max(1.5, (380 / graph.vertices) ** 2),
        colours,
        marker="s",
        linewidths=0,
        rasterized=True,
    )
    axes.set_title(f"adjacency matrix: {graph.vertices:,} vertices, {graph.layout} layout")
    return figure


def _stacked(number: complex) -> str:
    """Write a number briefly, with any imaginary part on a second line."""
    real, imaginary = (round(part, 2) + 0.0 for part in (number.real, number.imag))
    return f"{real:.3g}\n{imaginary:+.2g}i" if imaginary else f"{real:.3g}"


def _undrawn_caption(conditions: list[Condition]) -> str:
    """Return the caption for the heralded conditions that repeat a port, and so have no square."""
    parts = [f"Not drawn: {len(conditions):,} conditions that repeat a port."]
    for holds, state in ((False, "fail"), (None, "are undecided")):
        if names := [condition_name(c.rows, c.columns) for c in conditions if c.holds is holds]:
            listed = ", ".join([*names[:4], "..."] if len(names) > 4 else names)
            parts.append(f"Of these, {len(names):,} {state}: {listed}")
    return " ".join(parts if len(parts) > 1 else [*parts, "They all hold."])


def _require_heat_map(report: Verification) -> None:
    """Raise an error unless the report has a number for each set of rows and of columns."""
    if not report.conditions:
        raise LimitError(
            "this gadget's conditions were not evaluated one by one, so cannot be drawn"
        )
    if not report.gadget.setting.claim_type.has_crossings:
        raise InputError("a claim on edges or on photons has no heat map; print its report instead")
    if symbols := {s.name for c in report.conditions for s in c.found.free_symbols - {T}}:
        held = ", ".join(sorted(symbols))
        raise InputError(f"a heat map needs numbers in place of {held}; print the report instead")


def signature_figure(report: Verification) -> Picture:
    """Draw |F[I, J]| as a heat map, at t = -1 if it holds t, with the failures framed."""
    _require_heat_map(report)
    degree = report.gadget.degree
    masks = sorted(range(1 << degree), key=lambda mask: (mask.bit_count(), ports_of(mask, degree)))
    labelled, side = degree <= LARGEST_LABELLED_DEGREE, min(8.5, 2.2 + 0.42 * len(masks))
    figure = Picture(figsize=(side + 1, side))
    axes, moduli = figure.add_subplot(), np.full((len(masks), len(masks)), np.nan)
    squares, undrawn = {}, []
    for condition in report.conditions:
        if len(set(condition.columns)) < len(condition.columns):
            undrawn.append(condition)
            continue
        row, column = (
            masks.index(port_mask(ports, degree)) for ports in (condition.rows, condition.columns)
        )
        found = to_complex(condition.found.xreplace({T: sympy.S.NegativeOne}))
        moduli[row, column] = abs(found)
        squares[row, column] = condition.holds, found
    top = np.nanmax(moduli) or 1
    for (row, column), (holds, found) in squares.items():
        if not holds:
            colour = "#C0392B" if holds is False else "#F1C40F"
            corner = column - 0.45, row - 0.45
            axes.add_patch(Rectangle(corner, 0.9, 0.9, fill=False, edgecolor=colour, linewidth=2.2))
        if labelled:
            shade = "white" if abs(found) > 0.6 * top else "black"
            axes.text(column, row, _stacked(found), ha="center", va="center", size=7, color=shade)
    axes.set_facecolor("#E4E4E4")
    symbolic = any(condition.found.has(T) for condition in report.conditions)
    figure.colorbar(
        axes.imshow(moduli, cmap="Blues", vmin=0, vmax=top),
        shrink=0.7,
        label="|F[I, J]| at t = -1" if symbolic else "|F[I, J]|",
    )
    names = []
    if labelled:
        names = ["".join(map(str, ports_of(mask, degree))) or "none" for mask in masks]
    axes.set_xticks(range(len(names)), names, fontsize=8)
    axes.set_yticks(range(len(names)), names, fontsize=8)
    axes.set(xlabel="kept columns J", ylabel="kept rows I")
    if undrawn:
        axes.set_xlabel(f"kept columns J\n\n{textwrap.fill(_undrawn_caption(undrawn), 48)}")
    axes.set_title(textwrap.fill(verdict_line(report), 48), fontsize=10)
    return figure

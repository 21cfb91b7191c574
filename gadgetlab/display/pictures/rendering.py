"""Rendering a scene: as a matplotlib figure, or as a TikZ picture.

The figure is made without pyplot, so it needs no window and no backend.
"""

import io
import re
import textwrap

import matplotlib
import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyArrowPatch
from matplotlib.path import Path

from gadgetlab.display.latex_printing import escaped, with_signs
from gadgetlab.display.phrases import printable
from gadgetlab.display.pictures.lettering import extent, font
from gadgetlab.display.pictures.scenes import Disc, Label, MathText, Point, Scene, along

CENTIMETRE = 1 / 2.54
CORNERS = np.array([1 + 1j, 1 - 1j, -1 - 1j, -1 + 1j])
# Journals refuse the default Type 3 fonts; with no date and fixed ids, one picture is one file.
SETTINGS = {"pdf.fonttype": 42, "svg.hashsalt": "gadgetlab"}
UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}
ANCHORS = {"left": "west", "center": "center", "right": "east"}


class Picture(Figure):
    """A figure that a notebook shows even when pyplot was never imported."""

    def to_bytes(self, format: str, dpi: int = 200) -> bytes:
        """Return the figure as a file of this format, the same at every run."""
        buffer, metadata = io.BytesIO(), UNDATED.get(format)
        with matplotlib.rc_context(SETTINGS):  # type: ignore[arg-type]
            self.savefig(
                buffer,
                format=format,
                bbox_inches="tight",
                dpi=dpi,
                facecolor="white",
                metadata=metadata,
            )
        return buffer.getvalue()

    def _repr_png_(self) -> bytes:
        return self.to_bytes("png", dpi=120)


def _corners(centre: Point, size: complex) -> list[Point]:
    """Return a rectangle's four corners."""
    return list(centre + (CORNERS.real * size.real + 1j * CORNERS.imag * size.imag) / 2)


def _outline(label: Label) -> list[Point]:
    """Return the corners of the rectangle that a label covers."""
    size = extent(label.content, label.size)
    shift = {"left": 0.5, "center": 0, "right": -0.5}[label.side] * size.real
    return _corners(label.place + shift, size)


def _broken(title: str, width: int) -> str:
    """Break a title into lines, at a semicolon if possible. A very long word is cut short."""
    title = re.sub(r"[^\s;]{65,}", lambda word: word[0][:32] + "...", title)
    parts = title.rsplit("; ", 1) if len(title) > width else [title]
    return ";\n".join(textwrap.fill(part, width, max_lines=2, placeholder=" ...") for part in parts)


def scene_figure(scene: Scene) -> Picture:
    """Render a scene at its true size, on a figure that just holds it."""
    boxes = [_corners(box.centre, box.size) for box in scene.boxes]
    discs = [_corners(d.centre, d.radius * (2 + 2j)) for d in scene.areas + scene.vertices]
    arrows = [[along(arrow.curve, time) for time in (0, 0.5, 1)] for arrow in scene.arrows]
    points = np.concatenate([[0j], *boxes, *discs, *arrows, *map(_outline, scene.labels)])
    x, y = points.real, points.imag
    left, right, bottom, top = x.min() - 0.15, x.max() + 0.15, y.min() - 0.1, y.max() + 0.15
    figure = Picture(figsize=((right - left) * CENTIMETRE, (top - bottom) * CENTIMETRE))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(left, right), ylim=(bottom, top))
    axes.set_axis_off()
    title = _broken(with_signs(printable(scene.title)), max(60, int((right - left) * 6)))
    axes.set_title(title, parse_math=False, fontproperties=font(11))
    axes.add_collection(
        PolyCollection(
            [[(p.real, p.imag) for p in box] for box in boxes],
            facecolors=[box.fill for box in scene.boxes],
            edgecolors=[box.outline for box in scene.boxes],
            linewidths=[min(0.5, 2 * box.size.real) for box in scene.boxes],
            zorder=0.5,
        )
    )
    for layer, shapes in ((0, scene.areas), (2, scene.vertices)):
        for centre, radius, fill, outline in shapes:
            xy = centre.real, centre.imag
            axes.add_artist(Circle(xy, radius, facecolor=fill, edgecolor=outline, zorder=layer))
    for curve, colour, width, head, dashed in scene.arrows:
        arrow = FancyArrowPatch(
            path=Path([(p.real, p.imag) for p in curve], [Path.MOVETO, *[Path.CURVE4] * 3]),
            arrowstyle="-|>" if head else "-",
            mutation_scale=5 + 4 * width,
            color=colour,
            linewidth=width,
            capstyle="butt",
            linestyle=(0, (3, 2)) if dashed else "solid",
        )
        axes.add_artist(arrow)
    for place, content, colour, boxed, side, size in scene.labels:
        axes.text(
            place.real,
            place.imag,
            f"${content.latex}$" if isinstance(content, MathText) else printable(content),
            color=colour,
            parse_math=isinstance(content, MathText),
            fontproperties=font(size),
            ha=side,
            va="center",
            zorder=3,
            bbox={"facecolor": "white", "edgecolor": "none", "pad": 0.8} if boxed else None,
        )
    return figure


def scene_tikz(scene: Scene) -> str:
    """Render a scene as a TikZ picture, which needs amsmath and no TikZ library."""
    colours: dict[str, None] = {}

    def colour(code: str) -> str:
        colours[code[1:]] = None
        return f"c{code[1:]}"

    def point(place: complex) -> str:
        return f"({place.real:.2f},{place.imag:.2f})"

    def paint(fill: str, outline: str) -> str:
        return f"\\filldraw[fill={colour(fill)}, draw={colour(outline)}]"

    def disc(shape: Disc) -> str:
        centre, radius, fill, outline = shape
        return f"{paint(fill, outline)} {point(centre)} circle ({radius:.2f});"

    lines = list(map(disc, scene.areas))
    for centre, size, fill, outline in scene.boxes:
        corners = point(centre - size / 2), point(centre + size / 2)
        lines.append(f"{paint(fill, outline)} {' rectangle '.join(corners)};")
    for curve, tint, width, head, dashed in scene.arrows:
        a, b, c, d = map(point, curve)
        style = f"{colour(tint)}, line width={width:.2f}pt"
        if dashed:
            style = f"dashed, {style}"
        if head:
            style = f"->, {style}"
        lines.append(f"\\draw[{style}] {a} .. controls {b} and {c} .. {d};")
    lines += map(disc, scene.vertices)
    for place, content, tint, boxed, side, points in scene.labels:
        text = f"${content.latex}$" if isinstance(content, MathText) else escaped(content)
        style = f"text={colour(tint)}, anchor={ANCHORS[side]}, scale={points / 10:.2f}"
        if boxed:
            style += ", fill=white"
        lines.append(f"\\node[{style}] at {point(place)} {{{text}}};")
    definitions = [f"\\definecolor{{c{code}}}{{HTML}}{{{code}}}" for code in colours]
    return (
        "\\begin{tikzpicture}[>=stealth, inner sep=1pt, font=\\fontsize{10}{12}\\selectfont]\n  "
        + "\n  ".join(definitions + lines)
        + "\n\\end{tikzpicture}\n"
    )

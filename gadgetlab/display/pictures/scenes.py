"""Where everything goes in a picture, in centimetres, for both matplotlib and TikZ."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

# The paper's colours: linear, quadratic and cubic gadgets, and the variables' cycles.
DEGREE_COLOURS = {1: "#C0392B", 2: "#27AE60", 3: "#916AB8"}
HIGHER_DEGREE, CYCLE, GREY, WHITE, BLACK = "#D68910", "#54BDDC", "#9A9A9A", "#FFFFFF", "#000000"
FAINT_TEXT = "#555555"
PAGE_WIDTH = 14.5

Point = complex


class MathText(NamedTuple):
    """Mathematics that both LaTeX and matplotlib can set. A plain string is always text."""

    latex: str


class Disc(NamedTuple):
    centre: Point
    radius: float
    fill: str
    outline: str


class Rectangle(NamedTuple):
    centre: Point
    size: complex  # the width, and the height as the imaginary part
    fill: str
    outline: str = WHITE


class Arrow(NamedTuple):
    curve: tuple[Point, Point, Point, Point]  # a cubic Bezier curve
    colour: str
    width: float
    head: bool = True
    dashed: bool = False


class Label(NamedTuple):
    """A piece of text. `place` is halfway up it, at its `side`: "left", "center" or "right"."""

    place: Point
    content: str | MathText
    colour: str = BLACK
    boxed: bool = False
    side: str = "center"
    size: float = 9  # in points


@dataclass
class Scene:
    """A picture's shapes, in the order of painting. TikZ leaves the title for a caption to give."""

    title: str
    areas: list[Disc] = field(default_factory=list)
    boxes: list[Rectangle] = field(default_factory=list)
    arrows: list[Arrow] = field(default_factory=list)
    vertices: list[Disc] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)

    def line(self, start: Point, end: Point, colour: str = BLACK, width: float = 0.8) -> None:
        """Add a straight line, with no arrowhead."""
        self.arrows.append(Arrow(straight(start, end), colour, width, head=False))


def straight(start: Point, end: Point) -> tuple[Point, Point, Point, Point]:
    """Return the straight segment as a cubic Bezier curve."""
    return start, (2 * start + end) / 3, (start + 2 * end) / 3, end


def along(curve: tuple[Point, ...], time: float) -> Point:
    """Return the point of a cubic Bezier curve at a `time` from 0 to 1."""
    return sum(math.comb(3, n) * time**n * (1 - time) ** (3 - n) * p for n, p in enumerate(curve))


def lighter(colour: str, share: float) -> str:
    """Mix a colour with white, keeping this share of it."""
    channels = (int(colour[start : start + 2], 16) for start in (1, 3, 5))
    return "#" + "".join(f"{round(255 - (255 - channel) * share):02X}" for channel in channels)

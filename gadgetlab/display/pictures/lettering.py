"""Typesetting entries, measuring text, and the keys and notes under a picture."""

import math
import re
import textwrap
import warnings
from collections.abc import Mapping, Sequence
from functools import lru_cache
from statistics import median_high

import sympy
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from gadgetlab.display.latex_printing import expression_latex, factored_latex, with_signs
from gadgetlab.display.phrases import ROOT_DIGITS, printable, root_description, rounded, shown_text
from gadgetlab.display.pictures.scenes import (
    FAINT_TEXT,
    GREY,
    Label,
    MathText,
    Point,
    Rectangle,
    Scene,
)

CENTIMETRES_PER_POINT = 2.54 / 72
TEX_WIDENING = 1.15  # Computer Modern, which TikZ uses, beside the font that is measured
LONGEST_FORMULA, LONGEST_PLAIN = 400, 70
SWATCH = 0.5  # the room for a colour, before its text in a key
LETTERS = "abcdfghmnpqsuvwyz"
NOTE_SIZE, NOTE_STEP, NOTE_CHARACTER = 8, 0.38, 0.135


def font(size: float) -> FontProperties:
    return FontProperties(family=["STIXGeneral", "DejaVu Sans"], size=size, math_fontfamily="stix")


@lru_cache(maxsize=4096)
def extent(content: str | MathText, size: float) -> complex:
    """Measure text in centimetres: its width, and its height as the imaginary part."""
    is_math = isinstance(content, MathText)
    text = f"${content.latex}$" if isinstance(content, MathText) else printable(content)
    with warnings.catch_warnings(action="ignore"):  # a missing glyph is reported when drawn
        width, height, _ = text_to_path.get_text_width_height_descent(text, font(size), is_math)
    return complex(width * TEX_WIDENING, height) * CENTIMETRES_PER_POINT


def typeset(entry: sympy.Expr, name: sympy.Symbol | None = None) -> str | MathText:
    """Set an entry as a formula, or as plain text where matplotlib cannot.

    With a `name`, the result is the equation that defines it.
    """
    entry = rounded(entry, 3)
    latex = factored_latex(entry)
    if name is not None:
        latex = str(entry) if entry.is_Rational else re.sub(r"^(- )?\\frac", r"\1\\dfrac", latex)
        latex = f"{expression_latex(name)} = {latex}"
    try:
        if len(latex) <= LONGEST_FORMULA and "\\text" not in latex:
            extent(MathText(latex), 9)
            return MathText(latex)
    except ValueError:
        pass
    text = shown_text(entry) if name is None else f"{name} = {shown_text(entry)}"
    return text if len(text) <= LONGEST_PLAIN else f"{text[:LONGEST_PLAIN]} ..."


def letter_text(letter: sympy.Symbol) -> MathText:
    """Set the letter that stands for a long entry."""
    return MathText(expression_latex(letter))


def root_lines(roots: Mapping[sympy.Expr, sympy.Symbol]) -> list[tuple[None, MathText]]:
    """Return the items of a key that say which root of which polynomial each name is."""

    def line(root: sympy.Expr) -> MathText:
        polynomial, near = root_description(root)
        value = rf"{expression_latex(roots[root])} \approx {shown_text(near, ROOT_DIGITS)}"
        return MathText(rf"{value}\ \mathrm{{solves}}\ {expression_latex(polynomial)} = 0")

    return [(None, line(root)) for root in roots]


def add_key(
    scene: Scene, corner: Point, width: float, items: Sequence[tuple[str | None, str | MathText]]
) -> Point:
    """Add a key in columns, and return the next free corner. An item's colour gives it a swatch."""
    sizes = [extent(content, 9) + (SWATCH if colour else 0) for colour, content in items]
    step = median_high([size.real for size in sizes] or [0]) + 0.6
    rows: list[dict[int, float]] = []  # where each item starts; a wide one takes several columns
    free = math.inf
    for number, size in enumerate(sizes):
        if free + size.real > width + 0.6:
            rows.append({})
            free = 0
        rows[-1][number] = free
        free += step * math.ceil((size.real + 0.1) / step)
    for row in rows:
        height = max(0.35, *(sizes[number].imag for number in row)) + 0.2
        for number, start in row.items():
            (colour, content), place = items[number], corner + complex(start, -height / 2)
            if colour:
                scene.boxes.append(Rectangle(place + 0.17, 0.34 + 0.34j, colour, GREY))
                place += SWATCH
            scene.labels.append(Label(place, content, side="left"))
        corner -= height * 1j
    return corner


def add_notes(
    scene: Scene, corner: Point, width: float, text: str, colour: str = FAINT_TEXT
) -> Point:
    """Add a paragraph in small type, and return the next free corner."""
    glued = re.sub(r"C\([^()]*\)| [≥≤≠] ", lambda m: m[0].replace(" ", "\0"), with_signs(text))
    for line in textwrap.wrap(glued, int(width / NOTE_CHARACTER), break_on_hyphens=False):
        place, line = corner - NOTE_STEP * 0.5j, line.replace("\0", " ")
        scene.labels.append(Label(place, line, colour, side="left", size=NOTE_SIZE))
        corner -= NOTE_STEP * 1j
    return corner

"""A gadget as its block matrix: ports first, and equal entries in one colour."""

import colorsys
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import sympy

from gadgetlab.algebra.numbers import is_exact, to_complex
from gadgetlab.display.naming import fresh_names, named_roots
from gadgetlab.display.pictures.lettering import (
    LETTERS,
    add_key,
    add_notes,
    extent,
    letter_text,
    root_lines,
    typeset,
)
from gadgetlab.display.pictures.scenes import (
    FAINT_TEXT,
    PAGE_WIDTH,
    WHITE,
    Label,
    MathText,
    Point,
    Rectangle,
    Scene,
    lighter,
)
from gadgetlab.gadgets.claims.claim import ports_first

# Light enough for black text. The first seven are the furthest apart.
PALETTE = (
    *("#A6CEE3", "#FDBF6F", "#B2DF8A", "#FB9A99", "#CAB2D6", "#F5EB8B", "#8DD3C7"),
    *("#FCCDE5", "#D9B38C", "#8FA8F0", "#C9C96B", "#F08FD0", "#7CC47F", "#FFE0C2"),
)
ONCE, MODULUS = "#E6E6E6", "#5B9BD5"
MOST_KEYED, LARGEST_SQUARE, SMALLEST_LETTERED, SMALLEST_DECIMAL = 48, 1.1, 0.26, 0.6
NOISE = 1e-14
MARGIN = 1.0  # for the rows' numbers and names


class _Look(NamedTuple):
    """How the entries appear, and what explains them."""

    fills: dict[sympy.Expr, str]
    lines: dict[sympy.Expr, Sequence[str | MathText]]
    size: float
    key: list[tuple[str | None, str | MathText]]
    note: str


def block_scene(
    matrix: sympy.ImmutableMatrix, title: str, ports: Sequence[tuple[int, int]]
) -> Scene:
    """Lay out a matrix as coloured squares, with its ports' rows and columns first."""
    scene = Scene(title)
    moved = any(pair != (port, port) for port, pair in enumerate(ports))
    note = "Port p has the p-th row, its exit, and the p-th column, its entry." if moved else ""
    add_blocks(scene, 0j, matrix, ports, "inner vertices", note)
    return scene


def add_blocks(
    scene: Scene,
    corner: Point,
    matrix: sympy.ImmutableMatrix,
    ports: Sequence[tuple[int, int]],
    inner_name: str,
    note: str,
) -> None:
    """Add the matrix with its top left at `corner`, and under it the key and the notes."""
    roots = named_roots([matrix])
    order, entries = matrix.rows, matrix.xreplace(roots).todok()
    rows = columns = list(range(order))
    if ports:
        rows, columns = ports_first(ports, order)
    square = min(LARGEST_SQUARE, (PAGE_WIDTH - MARGIN) / max(order, 1))
    counts = Counter(entries[r, c] for r in rows for c in columns if (r, c) in entries)
    decimal = not is_exact(matrix) and not matrix.free_symbols and not roots
    look = _by_modulus(counts, square) if decimal else _by_value(counts, square)
    for down, row in enumerate(rows):
        for across, column in enumerate(columns):
            if (entry := entries.get((row, column))) is not None:
                centre = corner + complex(across + 0.5, -down - 0.5) * square
                scene.boxes.append(Rectangle(centre, square * (1 + 1j), look.fills[entry]))
                lines = look.lines.get(entry, ())
                for number, line in enumerate(lines):
                    place = centre + 0.36j * square * ((len(lines) - 1) / 2 - number)
                    scene.labels.append(Label(place, line, size=look.size))
    _add_frame(scene, corner, square, rows, columns, len(ports), inner_name)
    width, below = max(order * square, 7), corner - (order * square + 0.2) * 1j
    below = add_key(scene, below, width, look.key)
    below = add_key(scene, below, width, root_lines(roots))
    has_blanks = len(entries) < order**2 or WHITE in look.fills.values()
    blank = "A blank cell is zero." if has_blanks else ""
    add_notes(scene, below - 0.05j, width, " ".join(filter(None, (look.note, blank, note))))


def _add_frame(
    scene: Scene,
    corner: Point,
    square: float,
    rows: list[int],
    columns: list[int],
    degree: int,
    inner_name: str,
) -> None:
    """Add the rules around the blocks, their names, and the numbers of the rows and columns."""
    order = len(rows)
    side = order * square
    stride = 1 if square > 0.4 else 5 if square > 0.1 else 25  # between the rows that are numbered
    for cut in {0, degree, order}:
        scene.line(corner + cut * square, corner + cut * square - side * 1j)
        scene.line(corner - cut * square * 1j, corner + side - cut * square * 1j)
    for index in range(0, order, stride):
        offset = (index + 0.5) * square
        above, beside = corner + offset + 0.22j, corner - 0.12 - offset * 1j
        scene.labels.append(Label(above, str(columns[index]), FAINT_TEXT, size=7))
        scene.labels.append(Label(beside, str(rows[index]), FAINT_TEXT, side="right", size=7))
    for name, start, end in (("ports", 0, degree), (inner_name, degree, order)):
        if degree and end > start:
            left, right = corner + start * square + 0.06, corner + end * square - 0.06
            scene.line(left + 0.47j, right + 0.47j, FAINT_TEXT, 0.5)
            fits = extent(name, 9).real < (end - start) * square + 0.4
            scene.labels.append(
                Label((left + right) / 2 + 0.72j, name if fits else name.split()[0])
            )


def _colour(number: int) -> str:
    """Return the colour with this number: from the palette, and after that by the golden angle."""
    if number < len(PALETTE):
        return PALETTE[number]
    channels = colorsys.hls_to_rgb(number * 0.618 % 1, 0.66 + 0.07 * (number % 3), 0.55)
    return "#" + "".join(f"{round(255 * channel):02X}" for channel in channels)


def _by_value(counts: Counter[sympy.Expr], square: float) -> _Look:
    """Give equal entries one colour.

    An entry is written in its square, or a letter stands for it.
    """
    size, lettered = min(10, 4 + 8 * square), square >= SMALLEST_LETTERED
    letters = fresh_names(counts, LETTERS + LETTERS.upper())
    fills, left_out = {}, 0
    key: list[tuple[str | None, str | MathText]] = []
    lines: dict[sympy.Expr, Sequence[str | MathText]] = {}
    for number, (entry, times) in enumerate(counts.most_common()):
        fills[entry] = _colour(number) if times > 1 else ONCE
        if not lettered and (times == 1 or len(key) == MOST_KEYED):
            left_out += 1
        elif not lettered:
            key.append((fills[entry], typeset(entry)))
        elif _fits(text := typeset(entry), size, square):
            lines[entry] = [text]
        elif len(key) < MOST_KEYED:
            letter = next(letters)
            lines[entry] = [letter_text(letter)]
            key.append((fills[entry], typeset(entry, letter)))
        else:
            left_out += 1
    note = "Equal entries share a colour"
    if ONCE in fills.values():
        note += "; a grey one occurs once"
    if left_out:
        note += f". The key leaves out {left_out:,} values"
    return _Look(fills, lines, size, key, f"{note}." if counts else "")


def _fits(text: str | MathText, size: float, square: float) -> bool:
    """Whether the text can be read inside a square of this side."""
    room = extent(text, size)
    if square < SMALLEST_DECIMAL and isinstance(text, MathText) and re.search(r"[\\^]", text.latex):
        return False  # a fraction or a power would be too small to read
    return room.real <= 1.12 * square and room.imag <= 0.9 * square


def _by_modulus(counts: Counter[sympy.Expr], square: float) -> _Look:
    """Shade each entry by its modulus, which suits floats, as they are seldom equal."""
    values = {entry: to_complex(entry) for entry in counts}
    top = max(map(abs, values.values()), default=0) or 1
    fills = {entry: lighter(MODULUS, 0.08 + 0.92 * abs(v) / top) for entry, v in values.items()}
    noise = {entry for entry, value in values.items() if abs(value) < NOISE * top}
    fills |= dict.fromkeys(noise, WHITE)
    note = f"The shade grows with an entry's modulus, up to {top:.3g}."
    if noise:
        note += f" Below {NOISE * top:.0e} it counts as zero."
    if square < SMALLEST_DECIMAL:
        return _Look(fills, {}, 0, [], note)
    lines: dict[sympy.Expr, Sequence[str | MathText]] = {
        entry: _stacked(value, top) for entry, value in values.items() if entry not in noise
    }
    return _Look(fills, lines, min(8.5, 7.6 * square), [], f"{note} Entries are rounded.")


def _stacked(value: complex, top: float) -> list[str | MathText]:
    """Return a line each for a float's two parts, rounded to suit the largest entry, `top`."""
    style = ".3f" if 0.1 <= top < 10 else ".3g"
    real, imaginary = (float(f"{part:{style}}") for part in (value.real, value.imag))
    parts = []
    if real or not imaginary:
        parts.append(f"{real + 0.0:{style}}")  # adding 0.0 turns -0.0 into 0.0
    if imaginary:
        sign = "+" if real else ""
        parts.append(f"{imaginary:{sign}{style}}i")
    return [part.replace("-", "−") for part in parts]

"""A gadget as its block matrix: ports first, and equal entries in one colour."""

import colorsys
import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import sympy

from gadgetlab.algebra.numbers import is_exact, to_complex
from gadgetlab.display.latex_printing import expression_latex
from gadgetlab.display.naming import fresh_names, named_roots
from gadgetlab.display.pictures.lettering import (
    LETTERS,
    add_key,
    add_notes,
    extent,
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
MOST_KEYED, LARGEST_CELL, SMALLEST_LETTERED, SMALLEST_DECIMAL = 48, 1.1, 0.26, 0.6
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
    scene = Scene(title)
    moved = any(pair != (port, port) for port, pair in enumerate(ports))
    note = "Port p has the p-th row, its exit, and the p-th column, its entry." * moved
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
    """The matrix with its top left at `corner`, and under it the key and notes."""
    roots = named_roots([matrix])
    order, entries = matrix.rows, matrix.xreplace(roots).todok()
    rows, columns = ports_first(ports, order) if ports else (list(range(order)),) * 2
    cell = min(LARGEST_CELL, (PAGE_WIDTH - MARGIN) / max(order, 1))
    counts = Counter(entries[r, c] for r in rows for c in columns if (r, c) in entries)
    decimal = not is_exact(matrix) and not matrix.free_symbols and not roots
    look = (_by_modulus if decimal else _by_value)(counts, cell)
    for down, row in enumerate(rows):
        for across, column in enumerate(columns):
            if (entry := entries.get((row, column))) is not None:
                centre = corner + complex(across + 0.5, -down - 0.5) * cell
                scene.boxes.append(Rectangle(centre, cell * (1 + 1j), look.fills[entry]))
                lines = look.lines.get(entry, ())
                for number, line in enumerate(lines):
                    place = centre + 0.36j * cell * ((len(lines) - 1) / 2 - number)
                    scene.labels.append(Label(place, line, size=look.size))
    _add_frame(scene, corner, cell, rows, columns, len(ports), inner_name)
    width, below = max(order * cell, 7), corner - (order * cell + 0.2) * 1j
    below = add_key(scene, add_key(scene, below, width, look.key), width, root_lines(roots))
    blank = "A blank cell is zero." * (len(entries) < order**2 or WHITE in look.fills.values())
    add_notes(scene, below - 0.05j, width, " ".join(filter(None, (look.note, blank, note))))


def _add_frame(
    scene: Scene,
    corner: Point,
    cell: float,
    rows: list[int],
    columns: list[int],
    degree: int,
    inner_name: str,
) -> None:
    order = len(rows)
    side, stride = order * cell, 1 if cell > 0.4 else 5 if cell > 0.1 else 25
    for cut in {0, degree, order}:
        scene.line(corner + cut * cell, corner + cut * cell - side * 1j)
        scene.line(corner - cut * cell * 1j, corner + side - cut * cell * 1j)
    for index in range(0, order, stride):
        offset = (index + 0.5) * cell
        above, beside = corner + offset + 0.22j, corner - 0.12 - offset * 1j
        scene.labels.append(Label(above, str(columns[index]), FAINT_TEXT, size=7))
        scene.labels.append(Label(beside, str(rows[index]), FAINT_TEXT, side="right", size=7))
    for name, start, end in (("ports", 0, degree), (inner_name, degree, order)):
        if degree and end > start:
            left, right = corner + start * cell + 0.06, corner + end * cell - 0.06
            scene.line(left + 0.47j, right + 0.47j, FAINT_TEXT, 0.5)
            fits = extent(name, 9).real < (end - start) * cell + 0.4
            scene.labels.append(
                Label((left + right) / 2 + 0.72j, name if fits else name.split()[0])
            )


def _colour(number: int) -> str:
    if number < len(PALETTE):
        return PALETTE[number]
    channels = colorsys.hls_to_rgb(number * 0.618 % 1, 0.66 + 0.07 * (number % 3), 0.55)
    return "#" + "".join(f"{round(255 * channel):02X}" for channel in channels)


def _by_value(counts: Counter[sympy.Expr], cell: float) -> _Look:
    """An entry is written in its cell if it fits. If not, a letter stands for it."""
    size, lettered = min(10, 4 + 8 * cell), cell >= SMALLEST_LETTERED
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
        elif _fits(text := typeset(entry), size, cell):
            lines[entry] = [text]
        elif len(key) < MOST_KEYED:
            letter = next(letters)
            lines[entry] = [MathText(expression_latex(letter))]
            key.append((fills[entry], typeset(entry, letter)))
        else:
            left_out += 1
    note = "Equal entries share a colour" + "; a grey one occurs once" * (ONCE in fills.values())
    note += f". The key leaves out {left_out:,} values" * bool(left_out)
    return _Look(fills, lines, size, key, f"{note}." * bool(counts))


def _fits(text: str | MathText, size: float, cell: float) -> bool:
    room = extent(text, size)
    if cell < SMALLEST_DECIMAL and isinstance(text, MathText) and re.search(r"[\\^]", text.latex):
        return False  # a fraction or a power would be too small to read
    return room.real <= 1.12 * cell and room.imag <= 0.9 * cell


def _by_modulus(counts: Counter[sympy.Expr], cell: float) -> _Look:
    """Floats are seldom equal, so their shade tells their size instead."""
    values = {entry: to_complex(entry) for entry in counts}
    top = max(map(abs, values.values()), default=0) or 1
    fills = {entry: lighter(MODULUS, 0.08 + 0.92 * abs(v) / top) for entry, v in values.items()}
    noise = {entry for entry, value in values.items() if abs(value) < NOISE * top}
    fills |= dict.fromkeys(noise, WHITE)
    note = f"The shade grows with an entry's modulus, up to {top:.3g}."
    note += f" Below {NOISE * top:.0e} it counts as zero." * bool(noise)
    if cell < SMALLEST_DECIMAL:
        return _Look(fills, {}, 0, [], note)
    lines: dict[sympy.Expr, Sequence[str | MathText]] = {
        entry: _stacked(value, top) for entry, value in values.items() if entry not in noise
    }
    return _Look(fills, lines, min(8.5, 7.6 * cell), [], f"{note} Entries are rounded.")


def _stacked(value: complex, top: float) -> list[str | MathText]:
    """The real part above the imaginary part, each to the places that the largest entry merits."""
    style = ".3f" if 0.1 <= top < 10 else ".3g"
    real, imaginary = (float(f"{part:{style}}") for part in (value.real, value.imag))
    parts = [f"{real + 0.0:{style}}"] * bool(real or not imaginary)
    parts += [f"{imaginary:{'+' * bool(real)}{style}}i"] * bool(imaginary)
    return [part.replace("-", "−") for part in parts]

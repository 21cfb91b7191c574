"""A heralded gate: its modes, its interferometer and its detectors, above its matrix."""

from gadgetlab.display.phrases import counted, shown_text
from gadgetlab.display.pictures.block_matrices import LARGEST_SQUARE, MARGIN, add_blocks
from gadgetlab.display.pictures.scenes import (
    BLACK,
    FAINT_TEXT,
    GREY,
    PAGE_WIDTH,
    WHITE,
    Disc,
    Label,
    MathText,
    Rectangle,
    Scene,
)
from gadgetlab.display.wording import target_text
from gadgetlab.photonics.heralded import HeraldedGate

QUBIT, ANCILLA, GLASS = "#2874A6", "#C0392B", "#EAF2FA"
STEP, LENGTH, LEAD, MOST_LINES = 0.52, 3.7, 0.5, 6
NOTE = "The block A has a row for each input and a column for each output."


def gate_scene(gate: HeraldedGate) -> Scene:
    """Lay out a gate's optical circuit, with its matrix beside it, or below it if that is large."""
    exactly = shown_text(gate._exact[1] ** 2) if gate._exact else ""
    success = exactly if 0 < len(exactly) < 20 else f"about {gate.success:.4g}"
    scene = Scene(
        f"heralded gate for the {target_text(gate.target)}: success {success} ({gate.certainty})"
    )
    depth, order = _add_circuit(scene, gate), len(gate.matrix)
    beside = order * LARGEST_SQUARE < PAGE_WIDTH / 2
    side = min(order * LARGEST_SQUARE, PAGE_WIDTH - MARGIN)
    corner = complex(LENGTH + 1.8, -0.6) if beside else complex((LENGTH - side) / 2, -depth - 1.5)
    gadget = gate.gadget
    add_blocks(scene, corner, gadget.matrix, gadget.ports, "ancillas", NOTE)
    return scene


def _qubit_rails(values: list[int]) -> list[str | MathText]:
    """Return a name for each qubit's rail, or one name for them all if they are many."""
    if len(values) > MOST_LINES:
        return [f"{len(values)} rails"]
    return [MathText(f"q_{{{qubit}}} = {value}") for qubit, value in enumerate(values)]


def _add_circuit(scene: Scene, gate: HeraldedGate) -> float:
    """Add a line for each mode, or one thick line for many, and return the depth that they take."""
    many, ancillas = gate.target.degree > MOST_LINES, gate.ancillas
    photons: list[str | MathText] = ["1 photon"] * ancillas
    if ancillas > MOST_LINES:
        photons = [f"{ancillas} photons"]
    # Names, colour, whether a line is many modes, and what a detector must count.
    groups: list[tuple[list[str | MathText], str, bool, str | None]] = [
        (_qubit_rails([1 - rail for rail in gate.rails]), QUBIT, many, None),
        (_qubit_rails(list(gate.rails)), QUBIT, many, None),
        (photons, ANCILLA, ancillas > MOST_LINES, "1"),
        ([counted(len(gate.matrix), "empty mode")], GREY, len(gate.matrix) > 1, "0"),
    ]
    height, top = 0.0, 0.0
    for number, (names, colour, thick, count) in enumerate(groups):
        if number == 1:  # the first group passes above the interferometer
            top = height
        for name in names:
            start, width = height * 1j, 2.4 if thick else 1.0
            gap = (LEAD, LENGTH - LEAD) if number else (LEAD, LEAD)
            scene.line(start, start + gap[0], colour, width)
            scene.line(start + gap[1], start + LENGTH, colour, width)
            scene.labels.append(Label(start - 0.12, name, side="right"))
            if count:
                scene.vertices.append(Disc(start + LENGTH + 0.2, 0.21, WHITE, colour))
                scene.labels.append(Label(start + LENGTH + 0.2, count, size=8))
            height -= STEP
        if names:
            height -= 0.2
    bottom = height + STEP + 0.2
    middle = complex(LENGTH / 2, (top + bottom) / 2)
    scene.boxes.append(
        Rectangle(middle, complex(LENGTH - 2 * LEAD, top - bottom + 0.6), GLASS, BLACK)
    )
    scene.labels.append(Label(middle + 0.2j, "interferometer"))
    scene.labels.append(Label(middle - 0.2j, "with the block A"))
    caption = "Each circle is a detector, with its heralding count."
    place = complex(LENGTH / 2 - 0.6, bottom - 0.65)
    scene.labels.append(Label(place, caption, FAINT_TEXT, size=8))
    return 0.65 - bottom

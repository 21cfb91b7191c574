"""What `minimal` found: a verdict for each number of inner vertices, and the evidence."""

from gadgetlab.display.evidence import decisive, glossary, proofs, size_ranges
from gadgetlab.display.phrases import shown_text
from gadgetlab.display.pictures.lettering import NOTE_SIZE, NOTE_STEP, add_notes
from gadgetlab.display.pictures.scenes import (
    BLACK,
    FAINT_TEXT,
    GREY,
    PAGE_WIDTH,
    Label,
    MathText,
    Rectangle,
    Scene,
    lighter,
)
from gadgetlab.search.results import Minimum

# The marks tell the verdicts apart in grey print too.
LOOKS = {
    "impossible": ("#F4A9A0", MathText(r"\times")),
    "unknown": ("#F7E7A6", MathText("?")),
    "exists": ("#93D3A2", MathText(r"\exists")),
}
EVIDENCE_COLUMN, HEIGHT = 4.2, 0.8


def bounds_scene(minimum: Minimum) -> Scene:
    """Lay out a row of verdicts, one for each size, with the bounds above and the proofs below."""
    scene, lower, upper = Scene(minimum.question.removeprefix("the ")), minimum.lower, minimum.upper
    count = max((row.inner + 1 for row in minimum.rows), default=0)
    step = min(1.3, (PAGE_WIDTH - 1) / (count + 1))
    left = (PAGE_WIDTH - (count + 1) * step) / 2
    scene.labels.append(
        Label(complex(left - 0.15, -HEIGHT / 2 - 0.25), MathText("k"), side="right")
    )
    for row in minimum.rows:
        centre, (colour, mark) = left + (row.inner + 0.5) * step, LOOKS[row.verdict]
        scene.boxes.append(Rectangle(centre, complex(step, HEIGHT), colour))
        scene.labels.append(Label(centre, mark, size=min(12, 24 * step)))
        if step > 0.45 or row.inner % 5 == 0:
            scene.labels.append(Label(centre - (HEIGHT / 2 + 0.25) * 1j, str(row.inner)))
    if upper is not None and minimum._problem.padding:
        beyond = "exists"
    else:
        beyond = "impossible" if minimum.none_exists else "unknown"
    centre = left + (count + 0.5) * step
    scene.boxes.append(Rectangle(centre, complex(step, HEIGHT), lighter(LOOKS[beyond][0], 0.45)))
    scene.labels.append(Label(centre, MathText(r"\cdots"), size=min(12, 24 * step)))
    first = 0 if minimum.none_exists else lower
    last = count if upper is None else upper
    _add_bracket(scene, left + first * step, left + (last + 1) * step, _answer(minimum))
    _add_evidence(scene, minimum)
    return scene


def _answer(minimum: Minimum) -> str | MathText:
    """Return the bounds on the least size as a formula."""
    lower, upper = minimum.lower, minimum.upper
    if minimum.none_exists:
        return "no gadget of any size"
    least = r"k_{\mathrm{min}}"
    if upper is None:
        return MathText(rf"{least} \geq {lower}")
    return MathText(
        f"{least} = {lower}" if lower == upper else rf"{lower} \leq {least} \leq {upper}"
    )


def _add_bracket(scene: Scene, left: float, right: float, text: str | MathText) -> None:
    """Add a bracket over the sizes that may be the least, with its text."""
    top = (HEIGHT / 2 + 0.25) * 1j
    scene.line(left + top, right + top)
    for end in (left, right):
        scene.line(end + top, end + top - 0.15j)
    scene.labels.append(Label((left + right) / 2 + top + 0.32j, text, size=11))


def _add_evidence(scene: Scene, minimum: Minimum) -> None:
    """Add a table of the proof for each range of sizes, and the notes under it."""
    corner = -1.25j
    for finding in size_ranges(minimum.rows, for_print=True):
        scene.line(corner, corner + PAGE_WIDTH, GREY, 0.4)
        corner -= 0.12j
        middle = corner - NOTE_STEP * 0.5j
        scene.boxes.append(Rectangle(middle + 0.15, 0.3 + 0.3j, LOOKS[finding.verdict][0]))
        how = f" ({finding.certainty})" if finding.certainty == "certified" else ""
        for indent, text in ((0.45, finding.sizes), (1.8, finding.verdict + how)):
            scene.labels.append(Label(middle + indent, text, side="left", size=NOTE_SIZE))
        evidence = finding.evidence or "no evidence"
        end = add_notes(
            scene, corner + EVIDENCE_COLUMN, PAGE_WIDTH - EVIDENCE_COLUMN, evidence, BLACK
        )
        corner = (end.imag - 0.12) * 1j
    scene.line(corner, corner + PAGE_WIDTH, GREY, 0.4)
    notes = ["k is the number of inner vertices. The bounds on the least k are proven."]
    notes += [f"They assume that {shown_text(factor)} is not zero." for factor in minimum.assumes]
    notes.append(glossary(proofs(decisive(minimum.rows))))
    add_notes(scene, corner - 0.1j, PAGE_WIDTH, " ".join(notes), FAINT_TEXT)

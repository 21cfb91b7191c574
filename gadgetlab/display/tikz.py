"""A scene as a TikZ picture, which needs no TikZ library."""

from gadgetlab.display.latex import escaped, expression_latex
from gadgetlab.display.scenes import Disc, Scene


def scene_tikz(scene: Scene) -> str:
    colours: dict[str, None] = {}

    def colour(code: str) -> str:
        colours[code[1:]] = None
        return f"c{code[1:]}"

    def point(place: complex) -> str:
        return f"({place.real:.2f},{place.imag:.2f})"

    def disc(shape: Disc) -> str:
        style = f"fill={colour(shape.fill)}, draw={colour(shape.outline)}"
        return f"\\filldraw[{style}] {point(shape.centre)} circle ({shape.radius:.2f});"

    lines = list(map(disc, scene.areas))
    for curve, tint, width in scene.arrows:
        a, b, c, d = map(point, curve)
        lines.append(
            f"\\draw[->, {colour(tint)}, line width={width / 1.5:.2f}pt] "
            f"{a} .. controls {b} and {c} .. {d};"
        )
    lines += map(disc, scene.vertices)
    for place, content, tint, boxed, centred in scene.labels:
        text = escaped(content) if isinstance(content, str) else f"${expression_latex(content)}$"
        style = (
            f"text={colour(tint)}"
            + ", fill=white, inner sep=1pt" * boxed
            + ", anchor=west" * (not centred)
        )
        lines.append(f"\\node[{style}] at {point(place)} {{{text}}};")
    lines[:0] = (f"\\definecolor{{c{code}}}{{HTML}}{{{code}}}" for code in colours)
    return (
        "\\begin{tikzpicture}[>=stealth, font=\\small]\n  "
        + "\n  ".join(lines)
        + "\n\\end{tikzpicture}\n"
    )

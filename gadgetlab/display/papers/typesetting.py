"""One `to_latex` for matrices, equations and results."""

import sympy

from gadgetlab.display.atlas_summaries import atlas_parts
from gadgetlab.display.latex_printing import factored_latex, matrix_latex, outer_block
from gadgetlab.display.papers.table_layout import Typesetter, table_latex, tables_latex
from gadgetlab.display.subjects import HasMatrix, gadget_or_bare
from gadgetlab.display.summaries import summary_parts
from gadgetlab.gadgets.checks.report import Verification
from gadgetlab.gadgets.checks.signature import Signature
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.search.atlas import Atlas, AtlasEntry
from gadgetlab.search.equations.system import System
from gadgetlab.search.results import Decision, Minimum


def to_latex(value: HasMatrix | Verification | Signature | System | Atlas | AtlasEntry) -> str:
    r"""LaTeX for a paper, with entries factored. It needs the packages amsmath and graphicx.

    A gadget or matrix, which may be a name, a path or pasted text, gives a formula with its ports
    ruled off. A system gives its equations. A verification, a signature, a decision and the results
    of `minimal` and `atlas` give tables with captions. For TikZ, `draw` to a .tex file.

    >>> print(to_latex("clause-2"))
    \left[\begin{array}{cc|c}
    \frac{t + 1}{2} & \frac{t - 1}{2} & \frac{1 - t}{2} \\
    -1 & 0 & 1 \\
    \hline 1 & 1 & 1
    \end{array}\right]
    """
    match value:
        case System():
            return value.export("latex")
        case Minimum(gadget=Gadget() as witness):
            return table_latex([*summary_parts(value), *summary_parts(witness)])
        case Atlas():
            return tables_latex(atlas_parts(value, limit=len(value)))
        case Verification() | Signature() | Decision() | Minimum() | AtlasEntry():
            return table_latex(summary_parts(value))
    found = gadget_or_bare(value, "to_latex takes a gadget, a matrix, a system or a result")
    if isinstance(found, Gadget):
        return _formula(found.matrix, outer_block(found))
    return _formula(found, 0)


def _formula(matrix: sympy.ImmutableMatrix, outer: int) -> str:
    setter = Typesetter([matrix])
    array = matrix_latex(matrix.xreplace(setter.roots), outer, factored_latex)
    if not setter.roots:
        return array
    lines = [array, *(f"\\text{{{note}}}" for note in setter.notes())]
    return "\\begin{gathered}\n" + " \\\\\n".join(lines) + "\n\\end{gathered}"

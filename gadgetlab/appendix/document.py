"""proof.tex: a claim as an appendix to a paper. The lemmas' fixed texts are in `texts/`."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import sympy

from gadgetlab.algebra.numbers import is_exact, rationalised
from gadgetlab.appendix.claims import Argument, Claim
from gadgetlab.appendix.derivations import Move
from gadgetlab.appendix.lemmas import LEMMAS
from gadgetlab.display.latex_printing import (
    escaped,
    expression_latex,
    factored_latex,
    matrix_latex,
)
from gadgetlab.gadgets.gadget import Gadget
from gadgetlab.search import proofs

TEXTS = Path(__file__).with_name("texts")
# In printed characters.
LONGEST_IN_A_MATRIX, LONGEST_DECIMAL = 20, 7
LONGEST_UNBROKEN, LONGEST_TERM = 70, 130
LARGEST_MATRIX = 24
CROSSINGS = {
    "table": "The \\emph{table rules} ask for nothing more.",
    "paper": "The \\emph{one-path rules} also ask that $F[I, J] = 0$ whenever $I$ and $J$ differ "
    "in one port. They are those of Algorithm~1 in arXiv:2408.08857, and \\texttt{claim.json} "
    "calls them \\texttt{paper}.",
    "complete": "The \\emph{complete rules} also ask that every crossing be zero.",
    "heralded": "The \\emph{heralded rules} also ask that every crossing be zero, even where $J$ "
    "repeats a port, and with it that port's column.",
}


def document(claim: Claim, report: dict[str, list[str]]) -> str:
    """Return proof.tex for a claim, given check.py's report on it."""
    writer, gadget = Writer(claim), claim.statement.gadget
    parts = [_text("opening") + CROSSINGS[claim.statement.question["rules"]], *writer.theorem()]
    if gadget:
        parts += writer.gadget(gadget)
    if claim.argument:
        parts += writer.bound(claim.argument, report["checked"][-1])
    return "\n\n".join([*parts, _text("closing")])


def _text(name: str) -> str:
    """Return a fixed text. A line "% listing NAME" stands for that file of the search's proofs."""

    def listing(line: re.Match[str]) -> str:
        return (Path(proofs.__file__).parent / line[1]).read_text("utf-8").rstrip()

    return re.sub(r"(?m)^% listing (.*)", listing, (TEXTS / f"{name}.tex").read_text("utf-8"))


def _listed(items: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def _fitted(formula: str) -> str:
    """Display a formula, shrunk to the line if it is wider."""
    width = r"\ifdim\width>\linewidth\linewidth\else\width\fi"
    return f"\\[\\resizebox{{{width}}}{{!}}{{$\\displaystyle\n{formula}\n$}}\\]"


class Writer:
    """Sets the parts of one claim. Each method yields paragraphs."""

    def __init__(self, claim: Claim) -> None:
        self.claim, self.statement = claim, claim.statement

    def latex(self, value: sympy.Expr) -> str:
        """Set a number, with letters in sans serif where the text has its own use for them."""
        value = self.claim.numbers.written(value)
        marked = {s: sympy.Symbol(f"Sans{s.name}") for s in value.free_symbols if _clashes(s)}
        text = self._breakable(value.xreplace(marked))
        return re.sub(r"\\mathit\{Sans(\w)\}", r"\\mathsf{\1}", text)

    def _breakable(self, value: sympy.Expr) -> str:
        """Set a number with all its digits, in a form that can be broken across lines if long."""
        if _width(text := factored_latex(value)) <= LONGEST_UNBROKEN:
            return text
        if not value.is_Add and _width(text) <= LONGEST_TERM:
            return text
        value = value if value.is_Add else sympy.expand_mul(value)
        if (
            max(_width(expression_latex(term)) for term in sympy.Add.make_args(value))
            > LONGEST_TERM
        ):
            return r"\text{(see \texttt{claim.json})}"
        return expression_latex(value)

    def _table(self, values: Sequence[sympy.Expr]) -> str:
        entries = ",\\allowbreak ".join(map(self.latex, values))
        return f"\\begin{{center}}$({entries})$\\end{{center}}"

    def theorem(self) -> Iterator[str]:
        """Yield the statement, with the whole question."""
        target, gadget, least = self.statement.target, self.statement.gadget, self.statement.least
        ports = f"$d = {target.degree}$ port{'s' * (target.degree > 1)}"
        lines = [r"\begin{theorem}", f"Let $f$ be the table on {ports} with the values"]
        lines.append(self._table(target.values))
        if any(_clashes(symbol) for value in target.values for symbol in value.free_symbols):
            lines.append("The letters in sans serif stand for complex numbers.")
        if target.variables:
            names = _listed([f"\\texttt{{{escaped(name)}}}" for name in target.variables])
            lines.append(f"Its ports stand, in order, for {names}.")
        if (polynomial := self.claim.numbers.minimal_polynomial) is not None:
            alpha, field = expression_latex(self.claim.numbers.alpha), self.claim.record["field"]
            digits = len(field["radius"]) - len("1/1")
            real, imaginary = (sympy.Rational(x).evalf(digits + 3) for x in field["near"])
            lines.append(
                f"Let ${alpha}$ be the root of ${expression_latex(polynomial)}$ that is within "
                f"$10^{{-{digits}}}$ of ${expression_latex(real + imaginary * sympy.I)}$."
            )
        if self.statement.assumes:
            nonzero = [f"${self.latex(x)} \\neq 0$" for x in self.statement.assumes]
            lines.append(f"Assume that {_listed(nonzero)}.")
        if restrictions := list(self._restrictions()):
            lines.append(f"Consider gadgets {_listed(restrictions)}.")
        rules = self.statement.question["rules"].replace("paper", "one-path")
        if gadget and least == gadget.inner > 0:
            verdict = f"the least number of inner vertices of a gadget for $f$ is ${least}$"
        elif gadget:
            verdict = f"$f$ has a gadget with $k = {gadget.inner}$"
            verdict += f", and none with $k < {least}$" if least else ""
        else:
            verdict = f"$f$ has no gadget with $k < {least}$"
        yield "\n".join([*lines, f"Under the {rules} rules, {verdict}.", r"\end{theorem}"])

    def _restrictions(self) -> Iterator[str]:
        question = self.statement.question
        numbers = [f"{self.latex(x)}" for x in self.statement.restricting_numbers]
        if question["up_to_scale"]:
            yield "that may have any nonzero multiple of $f$ as their table"
        if question["real"]:
            yield "whose entries are real"
        if isinstance(question["weights"], list):
            yield f"whose entries are in $\\{{{', '.join(numbers[len(question['pinned']) :])}\\}}$"
        elif question["weights"]:
            yield f"whose entries are {question['weights'].replace('integer', 'integers')}"
        if question["symmetric"]:
            yield "whose matrix is symmetric"
        for (row, column, _), value in zip(question["pinned"], numbers, strict=False):
            yield f"whose entry $({row}, {column})$ is ${value}$"

    def gadget(self, gadget: Gadget) -> Iterator[str]:
        """Yield the section on the gadget: its matrix, and why that is one."""
        yield r"\subsection{The gadget}"
        if any(pair != (port, port) for port, pair in enumerate(gadget.ports)):
            yield (
                "In the matrix as it was given, the ports have the entries and exits "
                f"{_listed([f'${pair}$' for pair in gadget.ports])}. Below, the rows of the exits "
                "and the columns of the entries come first, and the others keep their order."
            )
        yield from self._matrix(gadget.degree)
        scale = "" if gadget.scale == 1 else f"${self.latex(rationalised(gadget.scale))}$ times "
        if not (box := self.claim.record["gadget"]["box"]):
            yield (
                f"The table of $A$ is {scale}$f$, and it meets the rules. Each condition is an "
                r"identity, which \texttt{check.py} confirms by expanding the permanent in exact "
                "arithmetic. All roots are principal."
            )
            return
        radius, reach = (
            expression_latex(sympy.Float(float(box[key]))).removeprefix(r"1.0 \cdot ")
            for key in ("radius", "reach")
        )
        yield (
            f"Some gadget $A^*$ with the table {scale}$f$ has $|A^*_{{ij}} - A_{{ij}}| \\leq "
            f"{radius} \\, |A_{{ij}}|$ for all $i$ and $j$. To prove this, \\texttt{{claim.json}} "
            f"gives a matrix $C(x)$ of polynomials in $n = {len(box['point'])}$ unknowns, a point "
            f"$c$, and $n$ of the conditions as \\emph{{equations}}. "
            f"Put $r = {reach}$.\n{_text('box')}"
        )

    def _matrix(self, degree: int) -> Iterator[str]:
        """Yield the matrix, and a list of the entries that are too long to stand in it."""
        rows = self.claim.matrix
        if len(rows) > LARGEST_MATRIX:
            yield rf"Let $A$ be the matrix of order {len(rows)} in \texttt{{claim.json}}."
            return
        texts = {entry: self.latex(entry) for row in rows for entry in row}
        long = [x for x, text in texts.items() if _is_long(x, text)]
        names = {entry: f"a_{{{n}}}" for n, entry in enumerate(long, 1)}
        array = matrix_latex(sympy.ImmutableMatrix(rows), degree, (texts | names).__getitem__)
        lines = ["Let", _fitted(f"\\renewcommand{{\\arraystretch}}{{1.3}}A = {array}")]
        if long:
            lines.append(r"where\par{\small\raggedright\lineskiplimit=3pt\lineskip=3pt")
            lines += (f"\\hangindent=4em ${names[entry]} = {texts[entry]}$\\par" for entry in long)
            lines.append(r"}\medskip")
        yield "\n".join(lines)

    def bound(self, argument: Argument, found: str) -> Iterator[str]:
        """Yield the section on the lower bound. `found` is what check.py says of the hypotheses."""
        name, derivation = argument
        lemma, k = LEMMAS[name], self.statement.least - 1
        yield r"\subsection{The lower bound}"
        yield from (_text(text).strip() for text in ("moves", *lemma.uses, name))
        lines = [
            r"\begin{proof}[Proof of the lower bound]",
            f"Suppose that $f$ has a gadget with $k \\leq {k}$. Forget any restriction on its "
            f"entries, and pad it to $k = {k}$.",
        ]
        if self.statement.question["up_to_scale"]:
            lines.append(
                "Scale an inner row, so that its table is $f$ itself."
                if k
                else "Its first value is $1$, so divide $f$ by its first value, unless that is 0."
            )
        if derivation.moves:
            lines += [r"Make these moves of Lemma~\ref{lemma:moves}:", r"\begin{enumerate}"]
            lines += [f"\\item {self._move(move)}." for move in derivation.moves]
            lines.append(r"\end{enumerate}")
        ports = ", ".join(map(str, derivation.ports))
        lines += [
            f"This gives a gadget with $k = {derivation.k}$ for the following table $g$, whose "
            f"ports are in the order ${ports}$:",
            self._table(derivation.values),
            lemma.hypotheses(derivation, self.latex),
        ]
        if name == "pair_graph" or derivation.certificate:
            lines.append(f"By computation, {escaped(found)}.")
        lines += [rf"So Lemma~\ref{{lemma:{name}}} rules out that gadget.", r"\end{proof}"]
        yield "\n".join(lines)

    def _move(self, move: Move) -> str:
        c, (p, q, *_) = self.latex(move.weight), [*move.ports, None, None]
        return {
            "keep": f"Keep the ports ${', '.join(map(str, move.ports))}$, in this order",
            "scale": f"Multiply an inner row by ${c}$",
            "row": f"Multiply the row of port {p} by ${c}$",
            "loop": f"Add ${c}$ to the loop of port {p}",
            "inner": f"Make port {p} inner",
            "merge": f"Merge port {q} into port {p}, with $c = {c}$",
        }[move.kind]


def _clashes(symbol: sympy.Symbol) -> bool:
    """Whether it is a single Latin letter, with or without an index. The text never uses t."""
    return bool(re.fullmatch(r"[A-Za-su-z](_?\d+)?", symbol.name))


def _width(latex: str) -> int:
    """Count the characters that a formula prints, roughly."""
    return len(re.sub(r"\\(left|right|frac|mathsf|mathit\{Sans)|[{}^ ]", "", latex))


def _is_long(entry: sympy.Expr, text: str) -> bool:
    """Whether an entry with this LaTeX would make its column too wide."""
    return _width(text) > (LONGEST_IN_A_MATRIX if is_exact(entry) else LONGEST_DECIMAL)

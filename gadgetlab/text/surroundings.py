"""The text around a matrix. Titles are passed over; mathematics is applied or refused."""

import re

from gadgetlab.text.grammar import MATH_WORDS
from gadgetlab.text.source import Span, split

DEFINITION = re.compile(r"(\\?[^\W\d]\w*)(?:\((?:\\?theta|θ|t)\))?[ \t]*(?::?=|\\coloneqq)")
END_OF_DEFINITION = r"[$;]|\n(?!\s*[-+*/])|\\\]|\\\\|,?\s*\\q?quad"
WORD = re.compile(r"(?<![\\\w])[^\W\d_]{2,}")
LATEX_LAYOUT = (
    r"\\begingroup|\\(?:setlength|renewcommand|def|label)(?:\{?\\\w+\}?)?\{[^{}]*\}"
    r"|\\(?:displaystyle|small|footnotesize)\b|&|(?:\\(?:left|[bB]igg?l?)\s*)?[(\[]\s*$(?<!\\\[)"
)
START_OF_FORMULA = r"[=$]|\\coloneqq|\\[\[\]\\]|\\q?quad|\\(?:begin|end|text)\{[^{}]*\}"
BEFORE_THE_END = re.compile(r"(?:\s|\\(?:right|[bB]igg?r?)\s*[)\]]|[)~]|\\endgroup|\\[,;! ])*")
END_OF_FORMULA = re.compile(
    r"\Z|[$,;:\"}]|\.(?!\d)|\\[\\\])]|\\(?:end|label|tag|nonumber|notag|q?quad|text)\b"
)


def defined_value(preamble: Span, definition: re.Match[str]) -> Span | None:
    """None if the name is never used again: it is then a title, as in "d = 3", or the matrix's."""
    value = split(preamble.part(definition.end()), END_OF_DEFINITION)[0].strip(" ,.")
    use = re.compile(rf"(?<![A-Za-z]){re.escape(definition[1])}(?![A-Za-z])")
    return value if value.text and use.search(value.whole, value.end) else None


def _last_word(text: str) -> re.Match[str] | None:
    words = [word for word in WORD.finditer(text) if word[0].lower() not in MATH_WORDS]
    return words[-1] if words else None


def latex_factor(preamble: Span) -> Span | None:
    """What multiplies the matrix, as in A = \\frac12 \\begin{pmatrix}."""
    preamble = preamble.blank(LATEX_LAYOUT)
    if apart := re.search(r"\$[^$=\n]*\\[^$=\n]*\$[ \t]+\$\s*\Z", preamble.text):
        raise preamble.error("is this a factor? Put it in the matrix's formula", apart.start())
    start = max((match.end() for match in re.finditer(START_OF_FORMULA, preamble.text)), default=0)
    equation = next((m for m in DEFINITION.finditer(preamble.text) if m.end() == start), None)
    lead = preamble.part(start)
    if equation and (value := defined_value(preamble, equation)) and "\n" in lead.text:
        lead, equation = preamble.part(value.end - preamble.start).blank(r"\A[ ,.;]+"), None
    if word := _last_word(lead.text):
        # A number that ends a title's own line is part of the title.
        rest = lead.part(word.end()).blank(r"\A[^\\\n]*\n")
        if mathematics := re.search(r"[\d\\]|-\s*\Z", rest.text):
            raise rest.error("is this a factor? Write A = before it", mathematics.start())
        return None
    factor = lead.blank(r"(?:\\cdot|\\times|\*|\\[,;!]|\\)\s*$").strip()
    on_its_own_line = "\n" in preamble.text[factor.end - preamble.start :]
    if equation and equation[1].islower() and factor.text.isdigit() and on_its_own_line:
        return None  # a title such as "d = 3"
    return factor if factor.text.strip(".,:") else None


def refuse_latex_operation(after: Span) -> None:
    skipped = BEFORE_THE_END.match(after.text)
    rest = after.part(skipped.end() if skipped else 0)
    word = WORD.match(rest.text)
    if not END_OF_FORMULA.match(rest.text) and (not word or word[0].lower() in MATH_WORDS):
        raise rest.error("unexpected operation after the matrix")


def refuse_literal_operation(preamble: Span) -> None:
    """The line before a bracketed matrix must not run on into it, or be a bare number."""
    line = preamble.text.rpartition("\n")[2].strip()
    runs_on = re.search(r"(?:[*/+(\[]|\.\.\.|(?<!-)-)\Z", line)
    in_a_definition = "=" in (preamble.text if line.startswith(("+", "*", "/", "- ")) else line)
    is_number = re.search(r"\d", line) and not in_a_definition and not _last_word(line)
    if runs_on or is_number:
        raise preamble.error("unexpected operation before the matrix", len(preamble.text) - 1)

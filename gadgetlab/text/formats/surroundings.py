r"""The text around a matrix: comments, titles, definitions and factors.

Titles are passed over. Mathematics is either applied or refused. The *preamble* is the text before
the matrix, and a *doubt* is a warning that something was guessed. Take

    Table 2. With $a = 3$, % our gadget
    A = \frac12 \begin{pmatrix} a & 1 \\ 1 & 1 \end{pmatrix}

The readers first blank the comment with `without_comments`. `definitions` then finds a = 3, and
`latex_factor_before` the half. Last, the functions named `doubts_about_...` look at what was left.
"""

import re
from collections.abc import Collection, Iterator

from gadgetlab.text.entries import BETWEEN_ENTRIES
from gadgetlab.text.grammar import MATH_WORDS, PAIRS, SUBSCRIPT, WRAPPERS, canonical_name
from gadgetlab.text.reading import Log, quoted
from gadgetlab.text.source import Span, split

# A name in any alphabet, or a LaTeX command, with its subscripts.
NAME = rf"\\?(?<![^\W\d_])[^\W\d_]++{SUBSCRIPT}*+"
EQUALS = r"=|\\(?:coloneqq|equiv|triangleq|approx|simeq)\b"
# The left side of a definition, such as "a =" or "eta(t) :=". In "a *=", `update` is the *.
EQUATION = re.compile(
    rf"(?P<name>{NAME})(?:\((?:\\?theta|θ|t)\))?[ \t&]*(?P<update>[-+*/])?:?(?:{EQUALS})"
)
# What must stand before a name for "name =" to define it. In 2a = 6, a is not defined.
START_OF_STATEMENT = re.compile(
    r"(?:\A|[\n$,;:&.]|\\[(\[\\]|\\q?quad|\\(?:begin|text|label)\{[^{}]*\}"
    r"|(?<![\\\w])[A-Za-z]{2,} )[ \t]*\Z"
)
# Punctuation, a line that does not go on with an operator, or a LaTeX command that ends a formula.
END_OF_DEFINITION = (
    r"[$;]|,(?!\d)|\n(?!\s*[-+*/])|\\[\])\\]|\\(?:q?quad|end|label|tag|nonumber|text)\b"
)
SIZES = ("d", "k", "n")  # alone on a line, d = 3 is a title
WORD = re.compile(r"(?<![\\\w])[^\W\d_]{2,}")
# What may stand before a LaTeX matrix and mean nothing, such as the \left( of an array.
LATEX_LAYOUT = (
    r"\\begingroup|\\(?:setlength|renewcommand|def|label)(?:\{?\\\w+\}?)?\{[^{}]*\}"
    r"|\\(?:scale|resize)box(?:\{[^{}]*\})+\{\s*\$|\\(?:displaystyle|small|footnotesize)\b"
    r"|\\centering|&|(?:\\(?:left|[bB]igg?l?)\s*)?(?<!\\)[(\[]\s*$"
)
# What a factor before a LaTeX matrix cannot reach across. The group `math` matches the openers
# that surely start a formula.
START_OF_FORMULA = re.compile(
    rf"(?P<math>{EQUALS}|\\[(\[]|\\begin\{{(?:equation|align|gather)\w*\*?\}})"
    r"|\$|\\[\])]|\\(?:begin|end|text|caption|(?:sub)*section)\{[^{}]*\}"
)
# What may stand after a LaTeX matrix and mean nothing, such as the \right) of an array.
BEFORE_THE_END = re.compile(r"(?:\s|\\(?:right|[bB]igg?r?)\s*[)\]]|[)~]|\\endgroup|\\[,;! ])*")
# What ends the formula of a LaTeX matrix. A gap or a new line does, unless an operator follows.
END_OF_FORMULA = re.compile(
    r"\Z|[$,;:\"}]|\.(?!\d)|\\[\])]|\\(?:end|label|tag|nonumber|notag|text|in)\b"
    r"|(?:\\q?quad|\\\\)(?!(?:\s|&|\\q?quad)*(?:[-+*/^]|\\(?:cdot|o?times|oplus)\b))"
)
# The start of a factor after a LaTeX matrix. It is `implied` if no operator is written.
LATEX_FACTOR_AFTER = re.compile(
    r"[*/]|\\(?:cdot|times)\b|(?P<implied>\\(?:[dt]?frac|sqrt|exp)|(?:e|\\mathrm\{e\})\^)"
)
# A sign between two terms, and not that of an exponent, as in 1e-3.
PLUS_OR_MINUS = r"(?<=[\w)\]}.,;!])(?<![\d.][eE])(?<!\\cdot)(?<!\\times)\s*+[-+]"
# From # or % to the end of the line, or Mathematica's (* *). Not Excel's #DIV/0!, PARI's prompt %1
# =, or Maxima's constants %i, %pi and %e.
COMMENTS = (
    r"(?m)(?:^|(?<=[\s;]))(?:#(?![A-Z/0]+[!?]|N/A)"
    r"|%(?!\d++ =|(?:i|pi|e)(?![\w.:]| ++[A-Za-z]))).*$|\(\*[^*]*\*\)"
)
# The prompts of Julia, Sage, Python, MATLAB, IPython, Mathematica, PARI, Maxima and Macaulay2.
PROMPTS = (
    r"(?m)^[ \t]*+(?:(?:julia>|sage:|>>>|>>?(?![>|,;:)]|\s*\Z)|In ?\[\d*\]:=?)(?:[ \t]*\w+[ \t]*$)?"
    r"|Out\[\d*\](?://\w+)?[=:]|%\d++ =|\(%[io]\d++\)|i\d++ :(?= ))"
    r"|(?<=[\d.])`[\d.]*"  # Mathematica's mark of precision
)
# A mention of a modulus or a finite field: mod, GF(, ZZ/7 or \mathbb{F}_7.
MODULUS = re.compile(
    r"(?<![A-Za-z])(?:(?i:[pb]?mod(?:ulo|ulus)?|zmod(?:nz\w*)?|finite ?field|galois ?field)"
    r"(?![A-Za-z])|GF ?[(\[]|(?:ZZ|Integers ?)[/(] ?\d|\\mathbb ?\{?[FZ]\}?(?:_|/))"
)
# A "% 7" at the end of a line, which is a comment in MATLAB and a remainder in Python.
REMAINDER = re.compile(r"(?m)^[^\n%#]*?[\d)\]] ++(% *+\d++)[ \t,;)\]]*+$")
PLAIN_ENTRY = r"[-+]?\.?\d[\d./eE+-]*+(?:im?|j)?"
# Two numbers that are parted as entries are, or two entries of any kind between bars.
ENTRIES = re.compile(
    rf"(?<![\w.^/]){PLAIN_ENTRY}[ \t,;|&]++{PLAIN_ENTRY}(?![\w=]| =)|\| ++[^\s|]++ ++[^|]++\|"
)
# How many characters are looked at: of a title, of the matrix, of a remark, and before a name.
LONGEST_TITLE, LONGEST_BODY, LONGEST_REMARK, LOOK_BACK = 999, 9999, 99, 80
STATED_SIZE = re.compile(r"(?m)^ *+(\d{1,9})\*(\d{1,9}) [A-Za-z].*:$")  # as Julia prints it


def holds_entries(line: str) -> bool:
    """Return whether a line that is to be passed over looks like a row, or part of one.

    >>> [holds_entries(line) for line in ("A = 2 3", "Table 2", "a = Rational(1, 2)")]
    [True, False, False]
    """
    # The commas of Rational(1, 2) and w_{1,2} part no entries.
    bare = re.sub(rf"(?:{PAIRS}|CRootOf)[(\[].*?[)\]]|_\{{[\w,]*\}}", "", line[:LONGEST_TITLE])
    return bool(ENTRIES.search(bare))


def doubts_about_preamble(preamble: Span, order: int) -> Iterator[str]:
    """Yield a doubt for whatever may belong to the matrix in a preamble that is not LaTeX."""
    if (size := STATED_SIZE.search(preamble.text)) and {int(size[1]), int(size[2])} != {order}:
        yield f"the text states the size {size[1]} x {size[2]}, but has {order} rows"
    for line in preamble.text.splitlines():
        if holds_entries(line):
            yield f"the line {quoted(line)} holds numbers, but is taken for a title"
    # Such as "A = x y" just above a matrix of order 2, which may be its first row.
    last = preamble.text.rpartition("\n")[2]
    if (named := re.fullmatch(r" *+(\w++) *+= *+([^=]++)", last)) and not holds_entries(last):
        width = len(split(Span.of(named[2]), rf" *+, *+|{BETWEEN_ENTRIES}"))
        body = Span(preamble.whole, preamble.end, preamble.end + LONGEST_BODY)
        if width == order > 1 and not is_prose(named[2]) and not _is_used(named[1], body):
            yield f"the line {quoted(last)} could be a row, but is taken for a title"


def doubts_about_remarks(text: str, symbols: Collection[str]) -> Iterator[str]:
    """Yield a doubt for a modulus or a symbol's value that is stated but not applied."""
    if (found := MODULUS.search(text)) and re.split(r"\W", found[0])[0] not in symbols:
        remark = quoted(text[found.start() : found.start() + LONGEST_REMARK].partition("\n")[0])
        yield f"{remark} is passed over: the entries are complex numbers, with no modulus"
    assigned = re.findall(rf"({NAME}) *+(?::?=|:|<-) *+[-\d.\\]", text) if symbols else []
    for name in dict.fromkeys(map(canonical_name, assigned)):
        if name in symbols and name not in ("t", "theta"):
            yield f"{name} stays a symbol; to define it, write {name} = ... above the matrix"


def without_comments(span: Span, log: Log) -> Span:
    """Return the text with its comments and console prompts blanked."""
    if "%" in span.text and (sign := REMAINDER.search(span.text)):
        log.guesses.append(f"{quoted(sign[1])} is taken for a comment, not a remainder")
    for what, marks, pattern in (("comments", "#%*", COMMENTS), ("prompts", ">:[`%", PROMPTS)):
        text = span.text
        if any(mark in text for mark in marks):  # without one, the slow pattern cannot match
            span = span.blank(pattern)
            if span.text != text:
                log.passed_over.append(what)
    return span


def definitions(preamble: Span) -> dict[str, list[Span]]:
    """Return the right sides that the preamble equates each name to.

    Most of a preamble is prose, so a right side is not parsed until its name is used.
    """
    found: dict[str, list[Span]] = {}
    in_latex = "\\" in preamble.whole
    for equation in EQUATION.finditer(preamble.text):
        name, value = canonical_name(equation["name"]), _right_side(preamble, equation)
        before = equation.string[max(0, equation.start() - LOOK_BACK) : equation.start()]
        is_an_index = in_latex and name in ("i", "j")
        if value.text and START_OF_STATEMENT.search(before) and not is_an_index:
            # With its operator, an update such as a *= 3 is a syntax error if it is ever read.
            start = equation.start("update") if equation["update"] else value.start - preamble.start
            found.setdefault(name, []).append(preamble.part(start, value.end - preamble.start))
    return found


def _right_side(preamble: Span, equation: re.Match[str]) -> Span:
    """Return the text that follows a match of EQUATION, up to the end of the definition."""
    next_sign = equation.string.find("=", equation.end())
    rest = preamble.part(equation.end(), None if next_sign < 0 else next_sign + 1)
    return split(rest, END_OF_DEFINITION)[0].strip(" .")


def _is_used(name: str, body: Span) -> bool:
    """Return whether the name occurs in the matrix's body, in any spelling."""
    return canonical_name(name) in map(canonical_name, set(re.findall(NAME, body.text)))


def _last_word(text: str) -> re.Match[str] | None:
    """Return the last word that names no function or Greek letter, if there is one."""
    words = [word for word in WORD.finditer(text) if word[0].lower() not in MATH_WORDS]
    return words[-1] if words else None


def latex_factor_before(preamble: Span, body: Span) -> Span | None:
    r"""Return what multiplies a LaTeX matrix from the left, as in A = \frac12 \begin{pmatrix}.

    Return None if nothing does, and raise an InputError if it cannot be told from a title.
    """
    preamble = preamble.blank(LATEX_LAYOUT)
    # Such as "$\frac12$ $\begin{pmatrix}", with the factor in a formula of its own.
    if own_formula := re.search(r"\$[^$=\n]*\\[^$=\n]*\$[ \t]+\$\s*\Z", preamble.text):
        raise preamble.error(
            "is this a factor? Put it in the matrix's formula", own_formula.start()
        )
    lead, in_math = _text_that_leads_in(preamble, body)
    word = _last_word(lead.text)
    if word and (not in_math or re.search(r"[:.]", lead.text[word.end() :])):
        # A number that ends a title's own line is part of the title.
        rest = lead.part(word.end()).blank(r"\A[^\\\n]*\n")
        if mathematics := re.search(r"[\d\\}]|-\s*\Z", rest.text):
            raise rest.error("is this a factor? Write A = before it", mathematics.start())
        return None
    factor = lead.blank(r"\\\\|\\q?quad").blank(r"(?:\\cdot|\\times|\*|\\[,;!]|\\)\s*$").strip()
    return factor if factor.text.strip(".,:") else None


def _text_that_leads_in(preamble: Span, body: Span) -> tuple[Span, bool]:
    """Return the text from the start of the matrix's formula, and whether it is surely mathematics.

    What follows the last = is taken, unless that = defines a name or states the size.
    """
    openings = list(START_OF_FORMULA.finditer(preamble.text))
    start = openings[-1].end() if openings else 0
    in_math = bool(openings and openings[-1]["math"])
    equation = next((m for m in EQUATION.finditer(preamble.text) if m.end() == start), None)
    if equation is None:
        return preamble.part(start), in_math
    value = _right_side(preamble, equation)
    rest = preamble.part(value.end - preamble.start)
    on_its_own_line = re.match(r"[ ,.;]*(?:\n|\\\\)", rest.text)
    is_a_title = equation["name"] in SIZES and value.text.isdigit() and on_its_own_line
    if is_a_title or _is_used(equation["name"], body):
        return rest.blank(r"\A[ ,.;]+"), False
    return preamble.part(start), in_math and equation["name"] not in SIZES


def latex_factor_after(after: Span) -> Span | None:
    r"""Return what multiplies a LaTeX matrix from the right, as in \end{pmatrix} / 2, or None.

    Any other operation there raises an InputError.
    """
    skipped = BEFORE_THE_END.match(after.text)
    rest = after.part(skipped.end() if skipped else 0)
    if start := LATEX_FACTOR_AFTER.match(rest.text):
        end = rf"(?<!\\)(?![}}\"]|\Z)(?:{END_OF_FORMULA.pattern})|\n(?=\s*+[^\W\d]{{2}})"
        factor = split(rest, end)[0]
        if not is_prose(factor.text):
            return factor if start["implied"] else with_leading_one(factor)
    word = WORD.match(rest.text)
    if not END_OF_FORMULA.match(rest.text) and (not word or word[0].lower() in MATH_WORDS):
        raise rest.error("unexpected operation after the matrix")
    return None


def is_prose(text: str) -> bool:
    """Return whether a text holds a word that is no function, constant, type or module.

    >>> is_prose("np.sqrt(2) * Pi"), is_prose("2 for both gates")
    (False, True)
    """
    return bool(_last_word(re.sub(rf"[A-Za-z]+\.(?=[A-Za-z])|(?:{WRAPPERS})[(\[]|Pi", " ", text)))


def with_leading_one(operation: Span) -> Span:
    """Return the factor 1/2 for the /2 that follows a matrix. Its place in the text is kept."""
    whole, start = operation.whole, operation.start - 1
    return Span(f"{whole[:start]}1{whole[start + 1 :]}", start, operation.end)


def refuse_sum(factor: Span) -> None:
    """Raise an InputError if a factor is a bare sum: 1 + 2 * A is not (1 + 2) * A."""
    first, *others = split(factor, PLUS_OR_MINUS)
    if others:
        raise factor.error(
            "something is added to the matrix here; if the sum is a factor, put it in brackets",
            first.end - factor.start,
        )


def doubts_about_factors(factors: tuple[Span, ...], symbols: Collection[str]) -> list[str]:
    """Return a doubt for each symbol in the factors that is named like a matrix or a vector."""
    names = (canonical_name(name) for factor in factors for name in re.findall(NAME, factor.text))
    return [
        f"{quoted(name)} beside the matrix is taken for a number, not a matrix or a vector"
        for name in names
        if name in symbols and re.match(r"[A-Zu-y]", name)  # capitals, and u to y for vectors
    ]


def refuse_operation_before(preamble: Span) -> None:
    """Raise an InputError if the line before a matrix runs on into it, or is a bare number."""
    line = preamble.text.rpartition("\n")[2].strip()
    runs_on = re.search(r"(?:[*/+(\[@]|\.\.\.|(?<!-)-)\Z", line)
    in_a_definition = "=" in (preamble.text if line.startswith(("+", "*", "/", "- ")) else line)
    is_number = re.search(r"\d", line) and not in_a_definition and not _last_word(line)
    if runs_on or is_number:
        raise preamble.error("unexpected operation before the matrix", len(preamble.text) - 1)

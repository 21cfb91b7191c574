"""Where the brackets of a formula go, for us and for the languages that people come from.

One list of tokens is ordered under several tables of precedence, by the shunting-yard method.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from gadgetlab.text.grammar import CLOSER
from gadgetlab.text.targets.notation import FOLDED, Lexeme

LONGEST_SHOWN = 400
CHAINS = ("⇔", "⇎", "⊼", "⊽")  # SymPy prints Equivalent(a, b, c) as a ⇔ b ⇔ c


class Precedence(NamedTuple):
    """One language's rules for where the brackets go.

    Operators in `to_the_right` group from the right. A run of one of the `chains` is one call.
    """

    name: str
    levels: Sequence[str]  # from the loosest operators to the tightest
    to_the_right: Sequence[str] = ("->",)
    chains: Sequence[str] = CHAINS

    def level(self, operator: Lexeme) -> int:
        """Return how tightly an operator binds, from 0 for the loosest."""
        return next(n for n, level in enumerate(self.levels) if operator.family in level.split())


_COMMON = ("or || | ⊽", "xor ^", "and && & ⊼")
# The operators that a language lacks stand beside their nearest kin.
_LOOSE, _BITWISE = ("<-> ⇔", "-> <-", "or ||", "xor", "and &&"), ("| ⊽", "^", "& ⊼")
OWN = Precedence("", ("<-> ⇔ == !=", "-> >> <- <<", *_COMMON, "↛ ⇎", "not ! ~"), ("->", ">>"))
PYTHON = Precedence("Python and SymPy", (*_LOOSE, "not", "== !=", *_BITWISE, ">> <<", "↛ ⇎", "! ~"))
C = Precedence("C", (*_LOOSE, *_BITWISE, "== !=", ">> <<", "↛ ⇎", "not ! ~"))
TEXTBOOKS = Precedence(
    "textbooks", ("<-> ⇔ == != ⇎", "-> >> <- << ↛", *_COMMON, "not ! ~"), ("->", ">>"), chains=()
)


@dataclass
class PostfixItem:
    """One step in postfix order, which takes the results of the last `operands` steps."""

    lexeme: Lexeme
    operands: int = 0
    level: int = -1  # of an operator that waits for its last operand


def rivals(formula: Iterable[Lexeme]) -> tuple[Precedence, ...]:
    """Return the other languages' rules by which to read a formula, with the likeliest first."""
    looks_like_c = any(lexeme.family in ("&&", "||", "!") for lexeme in formula)
    return (C, PYTHON, TEXTBOOKS) if looks_like_c else (PYTHON, C, TEXTBOOKS)


def postfix(formula: Iterable[Lexeme], precedence: Precedence) -> list[PostfixItem]:
    """Return the steps of a formula in postfix order, under these rules of precedence.

    Under our own rules, an InputError asks for brackets between operators of one level that differ
    or are not associative, unless they chain or group from the right.
    """
    done: list[PostfixItem] = []
    waiting: list[PostfixItem] = []

    def finish_above(level: int) -> None:
        while waiting and waiting[-1].level > level:
            done.append(waiting.pop())

    for lexeme in formula:
        if lexeme.kind in ("name", "constant"):
            done.append(PostfixItem(lexeme))
        elif lexeme.kind in ("open", "call"):
            waiting.append(PostfixItem(lexeme, 1))
        elif lexeme.kind == "prefix":
            level = max(precedence.level(lexeme), waiting[-1].level + 1 if waiting else 0)
            waiting.append(PostfixItem(lexeme, 1, level))
        elif lexeme.kind == "infix":
            level = precedence.level(lexeme)
            finish_above(level)
            if waiting and waiting[-1].level == level:
                before = waiting[-1].lexeme
                if before.family == lexeme.family and lexeme.family in precedence.chains:
                    waiting[-1].operands += 1
                    continue
                if not {before.family, lexeme.family} <= set(precedence.to_the_right):
                    is_associative = before.meaning == lexeme.meaning and lexeme.meaning in FOLDED
                    if precedence is OWN and not is_associative:
                        raise lexeme.error(f"{before.text} and {lexeme.text} need brackets")
                    finish_above(level - 1)
            waiting.append(PostfixItem(lexeme, 2, level))
        else:
            finish_above(-1)
            done += _closed(waiting, lexeme)
    finish_above(-1)
    if waiting:
        raise waiting[-1].lexeme.error("this bracket is never closed")
    return done


def _closed(waiting: list[PostfixItem], mark: Lexeme) -> list[PostfixItem]:
    """Apply a comma or a closing bracket to `waiting`, and return the call that it ends, if any."""
    is_call = bool(waiting) and waiting[-1].lexeme.kind == "call"
    if mark.kind == "comma":
        if not is_call:
            raise mark.error("a comma belongs between the arguments of a function")
        waiting[-1].operands += 1
        return []
    if not waiting or mark.text != CLOSER["(" if is_call else waiting[-1].lexeme.text]:
        raise mark.error(f"{mark.text!r} closes no matching bracket")
    opened = waiting.pop()
    return [opened] if is_call else []


def with_brackets(steps: Iterable[PostfixItem]) -> str:
    """Return the formula as it was spelt, with brackets that leave no doubt."""
    shown: list[tuple[str, Lexeme]] = []
    for step in steps:
        lexeme, first = step.lexeme, len(shown) - step.operands
        parts = [
            f"({text})" if _needs_brackets(top, lexeme) else text for text, top in shown[first:]
        ]
        if lexeme.kind == "prefix":
            space = " " if lexeme.text[-1].isalpha() else ""
            text = lexeme.text + space + parts[0]
        elif lexeme.kind == "infix" and step.operands == 2:
            text = f" {lexeme.text} ".join(parts)
        elif lexeme.kind == "infix":
            text = f"{lexeme.meaning}({', '.join(parts)})"
        elif lexeme.kind == "call":
            count = [] if lexeme.threshold is None else [str(lexeme.threshold)]
            text = f"{lexeme.text}({', '.join(count + parts)})"
        else:
            text = lexeme.text
        if len(text) > LONGEST_SHOWN:
            text = text[:LONGEST_SHOWN] + "..."
        shown[first:] = [(text, lexeme)]
    return shown[0][0]


def _needs_brackets(inner: Lexeme, outer: Lexeme) -> bool:
    """Return whether an operand of `outer`, whose last step is `inner`, is put in brackets."""
    if outer.kind == "call" or (inner.family == outer.family and inner.meaning in FOLDED):
        return False
    return inner.kind == "infix" or inner.family == "not"

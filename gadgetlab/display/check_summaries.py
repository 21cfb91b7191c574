"""The summaries of a verification and of a signature."""

import shlex
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import sympy

from gadgetlab._options import either, spell
from gadgetlab.algebra.numbers import is_exact
from gadgetlab.display.parts import MAX_ROWS, Line, OnScreen, Paragraph, Part, Table
from gadgetlab.display.phrases import (
    MOST_DIGITS,
    Aside,
    Code,
    Displayable,
    Maths,
    Phrase,
    Verdict,
    counted,
    joined,
    listed,
    plain_float,
    shown_text,
)
from gadgetlab.display.wording import (
    Wording,
    claimed_text,
    inner_count,
    modulus_text,
    nonzero,
    transition_text,
    wording_of,
)
from gadgetlab.gadgets.claims.optics import Norm
from gadgetlab.gadgets.gadget import assumed_nonzero, claim_of, symbols_of
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store.records import chosen_name
from gadgetlab.gadgets.target import distinct_values
from gadgetlab.text.targets.maps import state_text

if TYPE_CHECKING:
    from gadgetlab.gadgets.checks.report import Condition, Verification
    from gadgetlab.gadgets.checks.signature import Signature

LONGEST_SHOWN_TABLE, MOST_SINGLE_CONDITIONS, MOST_FAILURES = 32, 20, 100
NOISE, NEAR_MISS = 1e-13, 0.01
STATES = {False: (Verdict("FAILS"), "bad"), None: ("undecided", "open"), True: ("holds", "")}


def verdict_line(report: "Verification") -> str:
    """Say whether a gadget is valid, how that is known, and how many conditions hold or fail."""
    total, rules = claim_of(report.gadget, report.rules).count, report.rules.phrase
    modulo = modulus_text(report.gadget.setting)
    if report.valid is None:
        blurred = sum(condition.holds is None for condition in report.conditions)
        reason = f"the precision is too low for {blurred} of {total} conditions of {rules}"
        if not blurred:
            reason = f"the conditions of {rules} are too many, and their bound is too wide"
        return Phrase(Verdict("UNDECIDED"), f": {reason}")
    how = f" ({report.certainty}): "
    if report.valid:
        held = f"all {total:,} conditions of {rules} hold"
        held = f"the one condition of {rules} holds" if total == 1 else held
        return Phrase(Verdict("VALID"), how, held, modulo)
    count = f"{len(report.failures):,} of {total:,}"
    if report._stopped_early:
        count = f"at least {count}"
    failed = f"{count} conditions of {rules} fail{modulo}"
    return Phrase(Verdict("INVALID"), how, failed)


def _verification(report: "Verification") -> Iterator[Part]:
    """Summarise a report: the verdict, the claim, any hints and repairs, and the conditions."""
    gadget = report.gadget
    words = wording_of(gadget.setting, gadget.ports)
    yield Line(Phrase(verdict_line(report), nonzero(", where ", report.assumes)), strong=True)
    yield from _other_rules(report)
    # Hints come early, as the verdict alone could wrong a gadget's author. But a wrong entry often
    # leaves some far reading that passes by chance, so a repair comes before them.
    if not report.repairs:
        yield from _hints(report)
    yield Paragraph(Phrase(_claim(report), f"; checked by {report.method}", _on_rounding(report)))
    variables = joined(", ", map(Code, gadget.target.variables))
    ports = words.placement(gadget.matrix.rows)
    factors = "with an inverse" if gadget.setting.modulus else "but 0"
    allowed = f"; any factor {factors} was allowed" if report.up_to_scale else ""
    yield Line(Phrase(joined(" for ", [ports, variables]), allowed))
    if report.transposed and (report.repairs or claim_of(gadget).has_amplitudes):
        yield Line("The rows and entries that are named here are those of the transpose.")
    yield from map(Line, words.remarks(gadget.matrix))
    if report._norm:
        yield Paragraph(_norm_text(report._norm, _success_text(report)))
    if report.valid is False and (symbols := sorted(symbols_of(gadget), key=str)):
        every = listed(map(Maths, symbols))
        yield Line(Phrase("The claim is for all ", every, "; it may still hold at some values."))
    if report.repairs:
        changes = [
            (f"({r.row}, {r.column})", gadget.matrix[r.row, r.column], r.value)
            for r in report.repairs
        ]
        title = "Any one of these changes makes it valid:"
        yield Table(("entry", "is", "should be"), changes, title=title)
        yield from _hints(report)
    elif report.repairs is not None and report.valid is False:
        as_stated = " as it was stated" if any(hint.repair for hint in report.hints) else ""
        yield Line(f"No change to a single entry was found that makes it valid{as_stated}.")
    if report.conditions:
        yield words.legend
        yield _conditions(report.conditions, words)


def _norm_text(norm: Norm, success: str = "") -> str:
    """Give an optical matrix's norm, and say whether it can be part of an interferometer."""
    digits = MOST_DIGITS if not norm.is_passive and norm.value < 1.00001 else 6
    opening = f"The matrix has norm {norm.value:.{digits}g} (numerical)"
    if not norm.is_passive:
        return (
            f"{opening}. That is above 1, so it is no part of an interferometer, and as it stands "
            "it has no success probability."
        )
    rounded = ", which is 1 at the precision given" if round(norm.value, 5) > 1 else ""
    return Phrase(opening, rounded, ", so it is part of an interferometer.", success)


def _success_text(report: "Verification") -> str:
    """Give an optical gate's probability of success, or its range over the inputs, if known."""
    if not (chances := report._success_range):
        return ""
    least, most = map(_with_decimal, chances)
    if least == most:
        return Phrase(" The gate succeeds with probability ", least, ".")
    return Phrase(" Over its inputs, the gate's success runs from ", least, " to ", most, ".")


def _with_decimal(number: sympy.Expr) -> str:
    """Write a number, followed by its decimal unless it is an integer or a decimal already."""
    if number.is_Integer or number.is_Float:
        return Maths(number)
    return Phrase(Maths(number), " (", Maths(number.evalf(15)), ")")


def _claim(report: "Verification") -> str:
    """Say which target the gadget computes or was compared with, and at which scale."""
    name, scale = Code(chosen_name(report.gadget)), report.scale
    subject = name or "The gadget"
    if report.transposed:
        subject = Phrase("The transpose of ", name or "the gadget")
    factor = Maths("(", scale, ")") if scale.is_Add else Maths(scale)
    times = "" if scale == 1 else Phrase(factor, " times ")
    verb = " computes " if report else " was compared with "
    return Phrase(
        subject, verb, times, "the ", claimed_text(report.gadget.target, report.gadget.setting)
    )


def _on_rounding(report: "Verification") -> str:
    """Return advice about rounding if floats fail narrowly, and otherwise ""."""
    misses = (plain_float(c.found - c.wanted) for c in report.failures if report.tolerance)
    if report.gadget.exact:
        return ""
    # A miss that is no plain float counts as a wide one.
    widest = max((abs(miss or 1) for miss in misses), default=0)
    if not 0 < widest < NEAR_MISS:
        return ""
    advice = []
    if not is_exact(report.gadget.matrix):
        option = either("--decimals", "decimals= to load_gadget")
        advice.append(f"if the entries were rounded further, give {option}")
    if not all(map(is_exact, distinct_values(report.gadget.target))):
        advice.append("the wanted values are not taken as rounded, so give them in full")
    return Aside(f" ({'; '.join(advice)})") if advice else ""


def _other_rules(report: "Verification") -> Iterator[Part]:
    """Yield how the gadget fares under its own rules, and what the rules asked leave unchecked."""
    own, claim = report._as_claimed, claim_of(report.gadget)
    if own and not report:
        meets = f"It does meet {own.rules.phrase}, which are all that it claims"
        yield Line(Phrase(meets, Aside(f" ({spell(rules=own.rules.value)})"), "."), strong=True)
        return
    if own is not None:
        yield Line(Phrase("Under the rules that it claims, it is ", verdict_line(own)))
    if report and report.rules is Rules.TABLE and claim.has_amplitudes:
        yield Line("These rules are for a post-selected gate: other outputs are left unchecked.")
    elif report and not claim.has_amplitudes and _leaves_crossings(report):
        advice = Aside(f"; a sum needs {spell(rules='complete')}" if claim.is_plain else "")
        yield Line(Phrase("These rules leave crossings unchecked", advice, "."))


def _hints(report: "Verification") -> Iterator[Part]:
    """Yield each other reading of the claim that passes, with the options that state it."""
    if report._as_claimed:  # it does all that it claims, so nothing was misread
        return
    for hint in report.hints:
        more = [factor for factor in assumed_nonzero(hint.gadget) if factor not in report.assumes]
        line = f"hint: {hint.reason}{nonzero(', where ', more)} ({hint.certainty})"
        options = either(shlex.join(hint.options), hint._arguments)
        yield OnScreen(Line(joined(": ", [line, options]), strong=not report.repairs))


def _leaves_crossings(report: "Verification") -> bool:
    """Whether the rules that were checked have fewer conditions than the complete rules."""
    checked, complete = (claim_of(report.gadget, r).count for r in (report.rules, Rules.COMPLETE))
    return checked < complete


def _conditions(conditions: Sequence["Condition"], words: Wording) -> Table:
    """Return the table of conditions, with the failures first.

    In a long table, conditions that hold alike share a row, if all the rows then fit.
    """
    ordered = sorted(conditions, key=lambda c: list(STATES).index(c.holds))
    alike: dict[object, list[Condition]] = defaultdict(list)
    for place, c in enumerate(ordered):
        key = (words.condition_noun(c.rows, c.columns), c.wanted) if c.holds else place
        alike[key].append(c)
    if len(alike) <= MAX_ROWS and len(ordered) > MOST_SINGLE_CONDITIONS:
        groups, total = list(alike.values()), 0
    else:
        failed = min(sum(c.holds is False for c in ordered), MOST_FAILURES)
        limit = len(ordered) if len(ordered) <= MOST_SINGLE_CONDITIONS else max(failed, 8)
        groups, total = [[condition] for condition in ordered[:limit]], len(ordered)
    rows = [_row(group, words) for group in groups]
    tints = [STATES[group[0].holds][1] for group in groups]
    return Table(("condition", "", "wanted", "found"), rows, tints, total, len(rows))


def _row(group: Sequence["Condition"], words: Wording) -> tuple[Displayable, ...]:
    """Return the row for a group of conditions, with the value furthest from the wanted one."""
    first, *others = group
    if not others:
        name = words.condition(first.rows, first.columns)
        return name, STATES[first.holds][0], *_compared(first)
    inexact = (c for c in group if c.found != c.wanted)
    worst = max(inexact, key=lambda c: abs(complex(c.found) - complex(c.wanted)), default=first)
    noun = words.condition_noun(first.rows, first.columns)
    return counted(len(group), noun), "hold", *_compared(worst)


def _compared(condition: "Condition") -> tuple[Displayable, Displayable]:
    """Return a condition's wanted and found values as they are to be shown.

    Rounding noise is not shown, and a small difference that fails the check gets more digits.
    """
    wanted, found = condition.wanted, condition.found
    if (number := plain_float(found)) is None:
        return wanted, found
    if condition.holds and wanted.is_zero and abs(number) < NOISE:
        return wanted, sympy.S.Zero
    if not condition.holds and shown_text(wanted) == shown_text(found):
        return Maths(wanted, digits=MOST_DIGITS), Maths(found, digits=MOST_DIGITS)
    return wanted, found


def _signature(found: "Signature") -> Iterator[Part]:
    """Summarise what a matrix computes: its table or its amplitudes, and where its ports are."""
    words = wording_of(found.setting, found.ports)
    subject = "The transpose" if found.transposed else Aside("It", in_print="The matrix")
    if found.setting.claim_type.has_amplitudes:
        yield from _amplitudes(found, subject, words)
    else:
        yield from _table(found, subject, words)
    ports = words.placement(len(found.ports) + found.inner)
    yield Line(f"{ports}; computed by {found.method}")


def _amplitudes(found: "Signature", subject: str, words: Wording) -> Iterator[Part]:
    """Yield the amplitudes of an optical matrix that are not zero, and its norm."""
    sizes = f"{counted(len(found.ports), 'mode')} and {counted(found.inner, 'ancilla')}"
    claim = f" has these amplitudes ({found.certainty}), on {sizes}"
    yield Line(Phrase(subject, claim, nonzero(", where ", found.assumes)), strong=True)
    rows = [(transition_text(first, last), value) for first, last, value in found.amplitudes]
    yield Table(("in and out", "amplitude"), rows, limit=MOST_FAILURES)
    inputs = [Code(state_text(state)) for state in found._inputs[:LONGEST_SHOWN_TABLE]]
    hidden = len(found._inputs) - len(inputs)
    rest = [f"{hidden:,} more"] if hidden else []
    yield Paragraph(Phrase("Every other amplitude from ", listed([*inputs, *rest]), " is zero."))
    yield words.legend
    if found._norm:
        yield Paragraph(_norm_text(found._norm))


def _table(found: "Signature", subject: str, words: Wording) -> Iterator[Part]:
    """Yield the table that a matrix computes, and then its crossings."""
    degree, setting = len(found.ports), found.setting
    sizes = f"{counted(degree, words.port)} and {inner_count(found.inner)}"
    table = words.table(found.values, found.name, crosses=bool(found.crossings))
    claim = Phrase(" computes ", table, f"{modulus_text(setting)} ({found.certainty}), on {sizes}")
    yield Line(Phrase(subject, claim, nonzero(", where ", found.assumes)), strong=True)
    rows = [(f"{point:0{degree}b}", value) for point, value in enumerate(found.values)]
    yield Table((words.heading, "value"), rows, limit=LONGEST_SHOWN_TABLE)
    yield Line(words.bits)
    if words.crossing:
        yield from _crossings(found, words)


def _crossings(found: "Signature", words: Wording) -> Iterator[Part]:
    """Yield the crossings that are not zero, and which rules the matrix meets and fails."""
    setting = found.setting
    if found.crossings:
        yield words.legend
        title = f"{counted(len(found.crossings), 'crossing is', 'crossings are')} not zero:"
        crossings = [(words.condition(c.rows, c.columns), c.value) for c in found.crossings]
        yield Table((), crossings, title=title)
    else:
        yield Line(f"Every crossing is zero. (A crossing {words.crossing}.)")
    unmet = [rules for rules in setting.all_rules if rules not in found.rules]
    states = [f"It meets the {listed(found.rules)} rules"]
    if found.bunched is None and Rules.COMPLETE in found.rules and unmet:
        states.append(f"it is too large for a check of the {unmet.pop()} rules")
    if unmet:
        states.insert(1, f"it fails the {listed(unmet)} rules")
    yield Paragraph("; ".join(states) + ".")
    if found._heralded_if_transposed:
        yield Line("Its transpose meets the heralded rules; in optics, columns are the inputs.")


SUMMARIES: dict[str, Callable[..., Iterator[Part]]] = {
    "Signature": _signature,
    "Verification": _verification,
}

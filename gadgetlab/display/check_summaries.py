"""What a verification and a signature say about themselves."""

import shlex
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

import sympy

from gadgetlab._options import either, spell
from gadgetlab.algebra.numbers import is_exact
from gadgetlab.display.claim_wording import (
    Wording,
    claimed_text,
    modulus_text,
    transition_text,
    wording_of,
)
from gadgetlab.display.digits import MOST_DIGITS
from gadgetlab.display.parts import MAX_ROWS, Line, OnScreen, Paragraph, Part, Table
from gadgetlab.display.phrases import (
    Aside,
    Cell,
    Code,
    Maths,
    Phrase,
    Verdict,
    cell_text,
    counted,
    joined,
    listed,
    plain_float,
)
from gadgetlab.display.wording import inner_count, nonzero
from gadgetlab.gadgets.claims.optics import Norm
from gadgetlab.gadgets.gadget import assumed_nonzero, claim_of, symbols_of
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store.automatic_names import chosen_name
from gadgetlab.gadgets.target import distinct_values
from gadgetlab.text.targets.maps import state_text

if TYPE_CHECKING:
    from gadgetlab.gadgets.checks.report import Condition, Verification
    from gadgetlab.gadgets.checks.signature import Signature

LONGEST_SHOWN_TABLE, MOST_SINGLE_CONDITIONS, MOST_FAILURES = 32, 20, 100
NOISE, NEAR_MISS = 1e-13, 0.01
STATES = {False: (Verdict("FAILS"), "bad"), None: ("undecided", "open"), True: ("holds", "")}


def verdict_line(report: "Verification") -> str:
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
    count = f"{'at least ' * report._stopped_early}{len(report.failures):,} of {total:,}"
    failed = f"{count} conditions of {rules} fail{modulo}"
    return Phrase(Verdict("INVALID"), how, failed)


def _verification(report: "Verification") -> Iterator[Part]:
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
    allowed = f"; any factor {factors} was allowed" * report.up_to_scale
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
        as_stated = " as it was stated" * any(hint.repair for hint in report.hints)
        yield Line(f"No change to a single entry was found that makes it valid{as_stated}.")
    if report.conditions:
        yield words.legend
        yield _conditions(report.conditions, words)


def _norm_text(norm: Norm, success: str = "") -> str:
    digits = MOST_DIGITS if not norm.is_passive and norm.value < 1.00001 else 6
    opening = f"The matrix has norm {norm.value:.{digits}g} (numerical)"
    if not norm.is_passive:
        return (
            f"{opening}. That is above 1, so it is no part of an interferometer, and as it stands "
            "it has no success probability."
        )
    rounded = ", which is 1 at the precision given" * (round(norm.value, 5) > 1)
    return Phrase(opening, rounded, ", so it is part of an interferometer.", success)


def _success_text(report: "Verification") -> str:
    if not (chances := report._success_range):
        return ""
    least, most = (
        Maths(c) if c.is_Integer or c.is_Float else Phrase(Maths(c), " (", Maths(c.evalf(15)), ")")
        for c in chances
    )
    if least == most:
        return Phrase(" The gate succeeds with probability ", least, ".")
    return Phrase(" Over its inputs, the gate's success runs from ", least, " to ", most, ".")


def _claim(report: "Verification") -> str:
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
    """For floats that fail narrowly."""
    misses = (plain_float(c.found - c.wanted) for c in report.failures if report.tolerance)
    if report.gadget.exact or not 0 < max((abs(m or 1) for m in misses), default=0) < NEAR_MISS:
        return ""
    advice = []
    if not is_exact(report.gadget.matrix):
        option = either("--decimals", "decimals= to load_gadget")
        advice.append(f"if the entries were rounded further, give {option}")
    if not all(map(is_exact, distinct_values(report.gadget.target))):
        advice.append("the wanted values are not taken as rounded, so give them in full")
    return Aside(f" ({'; '.join(advice)})") if advice else ""


def _other_rules(report: "Verification") -> Iterator[Part]:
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
    if report._as_claimed:  # it does all that it claims, so nothing was misread
        return
    for hint in report.hints:
        more = [factor for factor in assumed_nonzero(hint.gadget) if factor not in report.assumes]
        line = f"hint: {hint.reason}{nonzero(', where ', more)} ({hint.certainty})"
        options = either(shlex.join(hint.options), hint._arguments)
        yield OnScreen(Line(joined(": ", [line, options]), strong=not report.repairs))


def _leaves_crossings(report: "Verification") -> bool:
    checked, complete = (claim_of(report.gadget, r).count for r in (report.rules, Rules.COMPLETE))
    return checked < complete


def _conditions(conditions: Sequence["Condition"], words: Wording) -> Table:
    """Failures come first. In a long table, those that hold alike share a row, if all then fit."""
    ordered = sorted(conditions, key=lambda c: list(STATES).index(c.holds))
    alike: dict[object, list[Condition]] = defaultdict(list)
    for place, c in enumerate(ordered):
        alike[(words.condition_noun(c.rows, c.columns), c.wanted) if c.holds else place].append(c)
    if len(alike) <= MAX_ROWS and len(ordered) > MOST_SINGLE_CONDITIONS:
        groups, total = list(alike.values()), 0
    else:
        failed = min(sum(c.holds is False for c in ordered), MOST_FAILURES)
        limit = len(ordered) if len(ordered) <= MOST_SINGLE_CONDITIONS else max(failed, 8)
        groups, total = [[condition] for condition in ordered[:limit]], len(ordered)
    rows = [_row(group, words) for group in groups]
    tints = [STATES[group[0].holds][1] for group in groups]
    return Table(("condition", "", "wanted", "found"), rows, tints, total, len(rows))


def _row(group: Sequence["Condition"], words: Wording) -> tuple[Cell, ...]:
    """Several conditions show the value that is furthest from the wanted one."""
    first, *others = group
    if not others:
        name = words.condition(first.rows, first.columns)
        return name, STATES[first.holds][0], *_compared(first)
    inexact = (c for c in group if c.found != c.wanted)
    worst = max(inexact, key=lambda c: abs(complex(c.found) - complex(c.wanted)), default=first)
    noun = words.condition_noun(first.rows, first.columns)
    return counted(len(group), noun), "hold", *_compared(worst)


def _compared(condition: "Condition") -> tuple[Cell, Cell]:
    """Rounding noise is not shown, and a small difference that fails the check gets more digits."""
    wanted, found = condition.wanted, condition.found
    if (number := plain_float(found)) is None:
        return wanted, found
    if condition.holds and wanted.is_zero and abs(number) < NOISE:
        return wanted, sympy.S.Zero
    if not condition.holds and cell_text(wanted) == cell_text(found):
        return Maths(wanted, digits=MOST_DIGITS), Maths(found, digits=MOST_DIGITS)
    return wanted, found


def _signature(found: "Signature") -> Iterator[Part]:
    words = wording_of(found.setting, found.ports)
    subject = "The transpose" if found.transposed else Aside("It", in_print="The matrix")
    if found.setting.claim_type.has_amplitudes:
        yield from _amplitudes(found, subject, words)
    else:
        yield from _table(found, subject, words)
    ports = words.placement(len(found.ports) + found.inner)
    yield Line(f"{ports}; computed by {found.method}")


def _amplitudes(found: "Signature", subject: str, words: Wording) -> Iterator[Part]:
    sizes = f"{counted(len(found.ports), 'mode')} and {counted(found.inner, 'ancilla')}"
    claim = f" has these amplitudes ({found.certainty}), on {sizes}"
    yield Line(Phrase(subject, claim, nonzero(", where ", found.assumes)), strong=True)
    rows = [(transition_text(first, last), value) for first, last, value in found.amplitudes]
    yield Table(("in and out", "amplitude"), rows, limit=MOST_FAILURES)
    inputs = [Code(state_text(state)) for state in found._inputs[:LONGEST_SHOWN_TABLE]]
    rest = [f"{len(found._inputs) - len(inputs):,} more"] * (len(found._inputs) > len(inputs))
    yield Paragraph(Phrase("Every other amplitude from ", listed([*inputs, *rest]), " is zero."))
    yield words.legend
    if found._norm:
        yield Paragraph(_norm_text(found._norm))


def _table(found: "Signature", subject: str, words: Wording) -> Iterator[Part]:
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

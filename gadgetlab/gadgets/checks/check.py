"""The path that every check takes, and its table of evaluators."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import sympy

from gadgetlab.errors import GadgetlabWarning, LimitError
from gadgetlab.gadgets.checks import (
    blocks,
    clause_ring,
    clause_shape,
    expansion,
    repeated_columns,
    sections,
)
from gadgetlab.gadgets.checks.judge import Judge
from gadgetlab.gadgets.checks.krawczyk import BoxProof, prove_box
from gadgetlab.gadgets.checks.report import Condition, Verification
from gadgetlab.gadgets.checks.values import ClaimedMatrix, Evaluation
from gadgetlab.gadgets.claims.claim import QUICK_WORK
from gadgetlab.gadgets.gadget import Gadget, TemplateBox, claimed_target
from gadgetlab.gadgets.rules import Rules, wanted_signature


class Evaluator(NamedTuple):
    """A way to compute conditions. `applies` holds the hypotheses under which it is right.

    `evaluate` yields batches of values, and is resumed only while the question is open. It may
    yield nothing, or raise LimitError, to leave the matrix to the next row.
    """

    applies: Callable[[ClaimedMatrix], bool]
    evaluate: Callable[[ClaimedMatrix], Iterator[Evaluation]]


EVALUATORS = (
    # A few identities settle every condition of a clause in the closed form.
    Evaluator(clause_shape.may_be_closed_form, clause_shape.by_closed_form),
    # So does the shape of a ring, under the paper's rules.
    Evaluator(clause_ring.may_be_ring, clause_ring.by_ring),
    # Where every port's cell merges the same two columns, d + 1 values give the whole table.
    Evaluator(repeated_columns.has_separate_cells, repeated_columns.by_repeated_columns),
    # Cells make every crossing zero (gadgets/cells.py), so only the table is left.
    Evaluator(sections.is_built_from_cells, sections.by_sections),
    # A sparse matrix shrinks, or falls into blocks that are expanded apart.
    Evaluator(blocks.may_be_reduced, blocks.by_contraction_and_blocks),
    # The definition, with all conditions computed together.
    Evaluator(lambda claimed: not claimed.is_too_large, expansion.by_expansion),
    # The rest are for what is too large for that, and may give up. Cells at some ports leave fewer
    # crossings to compute. Else each permanent is computed apart, or a sweep looks for a fault.
    Evaluator(sections.has_some_cells, sections.by_sections),
    Evaluator(lambda claimed: claimed.is_too_large, expansion.by_expansion),
    Evaluator(sections.is_sparse_without_cells, sections.by_sections),
)


def evaluate(claimed: ClaimedMatrix, is_enough: Callable[[Judge], bool]) -> Judge:
    """Run the evaluators in turn, and return the judge whose verdicts are first enough.

    If none is, return the last that knew something of every condition. With no such judge either,
    raise the LimitError that says why.
    """
    undecided, refusal = None, None
    for evaluator in EVALUATORS:
        if not evaluator.applies(claimed):
            continue
        judge = Judge(claimed)
        try:
            for evaluation in evaluator.evaluate(claimed):
                judge.add(evaluation)
                if is_enough(judge):
                    return judge
        except LimitError as error:
            refusal = error
        if judge.covers_all:
            undecided = judge
            if claimed.is_too_large and judge.unlisted_error == 0:
                break  # every value is known, and a later row would only be slower
    if undecided:
        return undecided
    assert refusal, "expansion applies to every matrix, and ends in values or in a refusal"
    raise refusal


def check(
    gadget: Gadget, rules: Rules = Rules.COMPLETE, listed_work: int = QUICK_WORK
) -> Verification:
    """Check a gadget's claim under these rules, as strongly as its entries allow.

    Where a few identities would prove all conditions, each is still evaluated for the report, as
    long as the claim's `work` is at most `listed_work`.
    """
    rules = gadget.setting.rules(rules)  # what this name means for this kind of claim
    if gadget.box:  # the claim that an exact gadget lies next to the floats
        proof = prove_box(gadget)
        if proof is None:
            message = "the gadget's box fails Krawczyk's test, so it is checked in floats alone"
            warnings.warn(message, GadgetlabWarning, stacklevel=3)
        elif proof.rules.include(rules, gadget.degree):
            return _certified_report(gadget, rules, proof)
    claimed = ClaimedMatrix.of(gadget, rules, listed_work)
    if not claimed.is_exact and claimed.has_short_decimals:
        # Entries such as 0.5 are often meant exactly. If that fails, they may have been rounded.
        with suppress(LimitError):
            report = _report(gadget, evaluate(claimed.as_fractions(), _has_verdict))
            if report.valid:
                return replace(report, method=f"{report.method}, with decimals read as fractions")
    return _report(gadget, evaluate(claimed, _has_verdict))


def _has_verdict(judge: Judge) -> bool:
    return judge.valid is not None


def _report(gadget: Gadget, judge: Judge) -> Verification:
    claim, conditions, method = judge.claimed.claim, [*judge.conditions.values()], judge.method
    if claim.has_crossings:
        conditions.sort(key=_table_before_crossings)
    if not judge.covers_all:
        method += f"; it stopped after {len(conditions):,} conditions"
    return Verification(
        gadget,
        claim.rules,
        judge.valid,
        judge.certainty,
        method,
        tuple(conditions),
        tolerance=judge.tolerance,
        _stopped_early=not judge.covers_all,
    )


def _table_before_crossings(condition: Condition) -> tuple[object, ...]:
    rows, columns = condition.rows, condition.columns
    return rows != columns, len(rows), rows, columns


def _certified_report(gadget: Gadget, rules: Rules, proof: BoxProof) -> Verification:
    """Report on the exact gadget in the box, whose values are just those that are wanted."""
    assert gadget.box
    radius, listed = gadget.box.radius, rules
    method = f"Krawczyk's test: an exact gadget has these entries to a relative {radius:g}"
    if proof.equations < rules.number(gadget.degree):
        shape = "equal and exact" if isinstance(gadget.box, TemplateBox) else "exact"
        method += (
            f"; the test covers {proof.equations:,} equations, and the matrix's {shape} entries "
            "settle the other conditions"
        )
        listed = Rules.TABLE
    wanted = wanted_signature(claimed_target(gadget).values, sympy.S.Zero, listed)
    pairs = zip(listed.conditions(gadget.degree), wanted, strict=True)
    conditions = sorted(
        (Condition(*kept, v, v, True) for kept, v in pairs), key=_table_before_crossings
    )
    return Verification(gadget, rules, True, "certified", method, tuple(conditions))

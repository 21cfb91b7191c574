"""A stored certificate as steps that check.py can follow from the definition of a gadget."""

from collections.abc import Iterable, Sequence
from typing import Any

import flint

from gadgetlab.algebra.numbers import to_text
from gadgetlab.appendix import check
from gadgetlab.search.proofs.certificates import (
    Case,
    CaseSplit,
    Certificate,
    RankCertificate,
    Refutation,
)

Step = list[Any]


def certificate_record(proof: Refutation) -> dict[str, Any]:
    """Return the keys `steps`, and `rules` or `minors`, of a claim's bound."""
    if isinstance(proof, RankCertificate):
        return {"minors": proof.minors, "steps": [_sum(enumerate(proof.cofactors))]}
    if isinstance(proof, CaseSplit):
        steps = _cases(proof.cases, 0)
    else:
        assert isinstance(proof, Certificate)
        steps = [_sum(enumerate(proof.cofactors))]
    return {"rules": proof._problem.rules.value, "steps": [*_simplification(proof), *steps]}


def _sum(terms: Iterable[Sequence[Any]]) -> Step:
    return ["add", *(list(term) for term in terms if term[1] != "0")]


def _cases(cases: Sequence[Case], depth: int) -> list[Step]:
    """Return the steps for cases that agree on their first `depth` splits."""
    first = cases[0]
    if len(first.fixed) == depth:
        return [*(["solve", *solved] for solved in first.solved), *map(_sum, first.steps)]
    halves = ([case for case in cases if case.fixed[depth][1] == value] for value in (0, 1))
    return [["split", first.fixed[depth][0], *(_cases(half, depth + 1) for half in halves)]]


def _simplification(proof: Refutation) -> list[Step]:
    """Return the steps from the plain conditions to the equations that the cofactors multiply.

    Each of those is a condition, less multiples of the conditions on its minors along one row.
    """
    problem = proof._problem
    values, degree = list(map(to_text, problem.target.values)), problem.target.degree
    symbols = sorted({str(s) for value in problem.target.values for s in value.free_symbols})
    plain = check.system(values, problem.inner, problem.rules, *symbols)
    numbers = {pair: n for n, pair in enumerate(check.conditions(problem.rules, degree))}
    steps: list[Step] = []
    distinct: list[flint.fmpq_mpoly] = []
    for rows, columns in problem.rules.conditions(degree):
        terms = [(numbers[rows, columns], "1")]
        for place, column in enumerate(columns):
            row = next((r for r in rows if r not in columns), rows[0])
            minor = tuple(r for r in rows if r != row), columns[:place] + columns[place + 1 :]
            if minor in numbers:
                terms.append((numbers[minor], f"-x{row}_{column}"))
        total = sum(flint.fmpq_mpoly(text, plain[n].context()) * plain[n] for n, text in terms)
        if total != 0 and total not in distinct:
            distinct.append(total)
            steps.append(_sum(terms))
    return [*steps, ["keep", *range(len(plain), len(plain) + len(steps))]]

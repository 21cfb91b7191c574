"""Decisions kept in the user's cache, by the normal form where there is one."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

from gadgetlab.algebra.numbers import to_text
from gadgetlab.gadgets.store import cache, records
from gadgetlab.search.engines import singular
from gadgetlab.search.findings import Budget, Cause, Finding, Term
from gadgetlab.search.methods import cell_homotopy
from gadgetlab.search.pipeline import most_starts
from gadgetlab.search.problem import OPTIONAL_FIELDS, Problem
from gadgetlab.search.reductions import fix_angle, normalise, reduce
from gadgetlab.search.results import Decision
from gadgetlab.text.single_values import in_t

KIND = "gadgetlab-decision"


def _folder() -> Path:
    return cache.user_folder() / "decisions"


def by_stored_refutation(problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Yield the stored proofs that this problem has no gadget."""
    return (finding for finding in recall(problem, budget) if finding.verdict == "impossible")


def recall(problem: Problem, budget: Budget) -> Iterator[Finding]:
    """Yield the stored proofs, and each stored "unknown" that had at least the present means."""
    normalised, _ = reduce(problem, [normalise])
    for key, filed in {problem.key: problem, normalised.key: normalised}.items():
        paths = cache.record_files(_folder(), f"{key}-")
        yield from cache.read_usable(paths, KIND, partial(_answer, problem, filed, budget))


def _answer(
    problem: Problem, filed: Problem, budget: Budget, record: records.Record
) -> Finding | None:
    """Return the record's finding, if it is about `filed` and a new try would do no better."""
    tried = (
        record["seed"] == budget.seed
        and record["timeout"] >= budget.deadline.seconds
        and (record.get("rounds") or most_starts(budget) == budget.search.starts)
        and record["memory_gb"] >= budget.memory_gb
        and (record.get("singular") or not singular.executable())
        and (record.get("homotopy") or not cell_homotopy.applies(problem, budget))
    )
    asked = filed.record
    is_same = all(record.get(key) == asked.get(key) for key in (*asked, *OPTIONAL_FIELDS))
    if is_same and (record["verdict"] != "unknown" or tried):
        return _read(record, problem, bool(tried))
    return None


def _read(record: records.Record, problem: Problem, tried: bool) -> Finding:
    """Return a record as a finding. `tried` says that it had at least the present means."""
    if "nonzero" in record:
        assumes = tuple(map(in_t, record["nonzero"]))
    else:  # an earlier release stored it, from a basis, which assumes no more than this
        at_pi = fix_angle(problem)
        assumes = at_pi.assumes if at_pi else ()
    terms = [term for term in Term if term.name in record.get("terms", ())]
    lines = record["evidence"]
    if record["verdict"] != "unknown":
        lines = lines[-1:]  # a proof is the last line
    return Finding(
        record["verdict"],
        Cause.STORED,
        {"lines": lines, "terms": terms, "had_this_budget": tried},
        assumes=assumes,
        certainty=record.get("certainty") or "exact",
    )


def remember(decision: Decision, budget: Budget) -> None:
    """Store a decision that has no gadget, with the means that it had.

    A gadget is stored in a file of its own instead, and verified at each use.
    """
    filed = reduce(decision._problem, [normalise])[0]
    fields = filed.record | {
        "verdict": decision.verdict,
        "certainty": decision.certainty,
        "evidence": list(decision.evidence),
        "terms": sorted({term.name for finding in decision._findings for term in finding.terms}),
        "nonzero": list(map(to_text, decision.assumes)),
        "timeout": min(budget.deadline.seconds, 1e300),
        "memory_gb": min(budget.memory_gb, 1e300),
        "seed": budget.seed,
        "singular": bool(singular.executable()),
        "homotopy": True,  # an earlier release gave up without it
        "rounds": True,  # an earlier release stopped after one round of starts, whatever its time
    }
    cache.file_quietly(_folder() / filed.key, records.seal_record(KIND, fields))

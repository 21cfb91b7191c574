"""`proof`: from whatever is given to a statement, and from that to a folder of three files."""

from __future__ import annotations

import ast
import json
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gadgetlab._files import PathLike, require_writable, write_atomically
from gadgetlab._shown import Shown
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.appendix import check
from gadgetlab.appendix.claims import FORMAT, UNRESTRICTED, Statement, checked_claim, claim_text
from gadgetlab.appendix.document import document
from gadgetlab.errors import InputError, LimitError
from gadgetlab.gadgets.checks.verify import verify
from gadgetlab.gadgets.gadget import Gadget, assumed_nonzero, require_plain
from gadgetlab.gadgets.store.loading import load_gadget, names_a_gadget
from gadgetlab.gadgets.target import Target, TargetLike, as_target, exact_version
from gadgetlab.search.atlas import AtlasEntry, atlas
from gadgetlab.search.minimal import minimal
from gadgetlab.search.problem import Problem
from gadgetlab.search.results import Decision, Minimum, Solution

FILES = ("claim.json", "proof.tex", "check.py")
MOST_PORTS, MOST_VERTICES = 8, 64


@dataclass(frozen=True, repr=False)
class Proof:
    """What `proof` returns. It prints as check.py's report.

    Attributes:
        folder: Where claim.json, proof.tex and check.py are.
        claimed: The statement, line by line.
        checked: What check.py computes.
        lemmas: What rests on a lemma of proof.tex.
    """

    folder: Path
    claimed: tuple[str, ...]
    checked: tuple[str, ...]
    lemmas: tuple[str, ...]

    def __repr__(self) -> str:
        parts = {"claimed": self.claimed, "checked": self.checked, "lemmas": self.lemmas}
        report = check.as_text({key: list(lines) for key, lines in parts.items()})
        return f"{report}\nwritten to {self.folder}: {', '.join(FILES)}"


def proof(
    subject: TargetLike | Gadget | Decision | Minimum | Solution | AtlasEntry, path: PathLike
) -> Proof:
    """Write a proof that a referee can check without gadgetlab.

    Args:
        subject: What to prove. A Gadget, or its name or file: that it is valid. The result of
            `decide`, `solve`, `minimal` or `atlas`: what that says. A target, which is a table of
            values, a formula, a clause's degree or a Target: the bounds on its least gadget.
        path: The folder for claim.json, proof.tex and check.py. It is made if need be, and an
            earlier proof in it is replaced.

    Returns:
        A Proof, with the `folder`, and the lines of check.py's report.

    Raises:
        InputError: The subject is invalid, only numerical, undecided or of another kind; or the
            folder cannot be written.
        LimitError: It is too large for check.py, or rests on an argument that check.py lacks.

    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     proof("valiant-xor", folder).checked
    ('the matrix meets all 6 conditions, in exact arithmetic',)
    """
    folder = require_folder(path)
    statement = _statement(subject)
    with ball_precision(check.BITS):
        claim, report = checked_claim(statement)
        texts = claim_text(claim.record), document(claim, report), checker_for(claim.record)
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error
    for name, text in zip(FILES, texts, strict=True):
        write_atomically(folder / name, text)
    return Proof(folder, *map(tuple, report.values()))


def require_folder(path: PathLike) -> Path:
    """Return the path, or raise InputError if a proof cannot go there without a loss."""
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"a proof needs the name of a folder; got {path!r}")
    folder = Path(path)
    if os.path.lexists(folder) and not os.path.isdir(folder):
        raise InputError(f"cannot write a proof to {folder}: it is a file, and not a folder")
    if not os.path.isdir(folder.parent):
        raise InputError(f"cannot write a proof to {folder}: there is no folder {folder.parent}")
    require_writable(folder / FILES[0] if os.path.isdir(folder) else folder)
    with suppress(OSError, ValueError, TypeError, KeyError):
        if json.loads((folder / "claim.json").read_bytes())["format"] == FORMAT:
            return folder
    if taken := [name for name in FILES if os.path.lexists(folder / name)]:
        raise InputError(f"{folder / taken[0]} is no part of a proof; choose another folder")
    return folder


def _statement(subject: object) -> Statement:
    """Return all that the subject says."""
    if isinstance(subject, str | os.PathLike) and names_a_gadget(os.fspath(subject)):
        subject = load_gadget(subject)
    match subject:
        case Gadget():
            return _of_gadget(subject)
        case AtlasEntry():
            target = _small_enough(subject.target, subject.gadget)
            return Statement(target, UNRESTRICTED, (), subject.gadget, subject.lower)
        case Solution():
            gadget = _of_gadget(subject.gadget)
            question = _question(subject._problem)
            return Statement(gadget.target, question, gadget.assumes, subject.gadget)
        case Decision():
            return _of_decisions(subject, [subject])
        case Minimum():
            if subject.none_exists:
                raise LimitError("no proof is written: check.py has no lemma against every size")
            refuted = subject.rows[: subject.lower][-1:]
            return _of_decisions(subject, [*refuted, *subject.rows[subject.lower :][-1:]])
    if not isinstance(subject, Shown):
        return _statement(_bounds(subject))
    raise InputError(
        "a proof is of one target, one gadget, or one result of decide, solve, minimal or atlas; "
        f"got a result of the kind {type(subject).__name__}"
    )


def _bounds(target: TargetLike) -> AtlasEntry | Minimum:
    """Return the target's entry in the atlas if it has one, and otherwise its `minimal`."""
    target = as_target(target)
    _small_enough(target, None)
    with suppress(InputError):
        return atlas(target)
    return minimal(target)


def _of_gadget(gadget: Gadget) -> Statement:
    """Return the statement that the gadget is valid, under its own rules."""
    target = _small_enough(require_plain(gadget, "given a proof").target, gadget)
    report = verify(gadget, rules=gadget.rules)
    if not report:
        verdict = "fails" if report.valid is False else "cannot be decided"
        raise InputError(f"no proof is written: the gadget's check {verdict}, as `verify` shows")
    if report.certainty == "numerical":
        raise InputError(
            "no proof is written: the gadget holds only numerically, which proves nothing. "
            "`decide` and `minimal` give exact or certified ones"
        )
    question = UNRESTRICTED | {"rules": gadget.rules.value, "up_to_scale": gadget.scale != 1}
    return Statement(target, question, assumed_nonzero(gadget), gadget)


def _of_decisions(answer: Decision | Minimum, rows: list[Decision]) -> Statement:
    """Return the statement of an answer, from the `rows` that give its bounds."""
    verdicts = {row.verdict: row for row in rows}
    refuted, found = verdicts.get("impossible"), verdicts.get("exists")
    gadget = None if found is None else found.gadget
    if refuted is None and found is None:
        raise InputError("no proof is written: the verdict is unknown")
    if found is not None and not gadget:
        raise LimitError(
            "no proof is written: a basis showed that a gadget exists, but check.py needs its "
            "matrix. Name no engine, or use `solve`"
        )
    assumes = (*answer.assumes, *(assumed_nonzero(gadget) if gadget else ()))
    return Statement(
        _small_enough(answer.target, gadget),
        _question(answer._problem),
        tuple(dict.fromkeys(assumes)),
        gadget,
        0 if refuted is None else refuted.inner + 1,
        None if refuted is None else refuted.certificate,
        "" if refuted is None else refuted.evidence[-1],
    )


def _question(problem: Problem) -> dict[str, object]:
    """Return the claim's key `question`."""
    asked = {key: x for key, x in problem.record.items() if key not in ("target", "inner")}
    if unknown := sorted(key for key in asked.keys() - UNRESTRICTED.keys() if asked[key]):
        raise LimitError(
            f"no proof is written: check.py cannot test the restriction {unknown[0]!r}. The gadget "
            "alone can have a proof, if there is one"
        )
    return {key: asked.get(key, default) for key, default in UNRESTRICTED.items()}


def _small_enough(target: Target, gadget: Gadget | None) -> Target:
    """Return the target with exact values, or raise LimitError if it or the gadget is too large."""
    if target.degree > MOST_PORTS or (gadget and gadget.matrix.rows > MOST_VERTICES):
        raise LimitError(
            "no proof is written: check.py expands every permanent, so it takes at most "
            f"{MOST_PORTS} ports and {MOST_VERTICES} vertices"
        )
    return exact_version(target)


def checker_for(record: dict[str, check.Json]) -> str:
    """Return check.py without the functions that this claim does not use, so that less is read."""
    source = Path(check.__file__).read_text("utf-8")
    nodes = ast.parse(source).body
    defined = {n.name: n for n in nodes if isinstance(n, ast.FunctionDef | ast.ClassDef)}
    gadget, bound = record["gadget"], record["bound"]
    parts = {"check_gadget": gadget, "check_box": gadget and gadget["box"], "Table": bound}
    parts["check_restrictions"] = any(record["question"][key] for key in check.RESTRICTIONS)
    used: set[str] = set()
    waiting = {"check", "as_text", "distinct", *([f"by_{bound['lemma']}"] if bound else [])}
    while waiting:
        used |= waiting
        inside = (part for name in waiting for part in ast.walk(defined[name]))
        named = {part.id for part in inside if isinstance(part, ast.Name)}
        waiting = {name for name in named & defined.keys() - used if parts.get(name, True)}
    lines = source.splitlines(keepends=True)
    for name, node in reversed(defined.items()):
        if name not in used:
            del lines[node.lineno - 3 : node.end_lineno]  # with the two blank lines above it
    return "".join(lines)

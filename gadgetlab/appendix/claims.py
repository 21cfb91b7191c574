"""claim.json: a question and its answer as data, which check.py has accepted.

Nothing here is trusted. Each part is proposed, and kept only if check.py's own functions pass it.
"""

import json
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import sympy

from gadgetlab.algebra.numbers import rationalised
from gadgetlab.algebra.quotients import field_values
from gadgetlab.algebra.zeros import UndecidedError
from gadgetlab.appendix import check
from gadgetlab.appendix.atoms import Numbers
from gadgetlab.appendix.boxes import RefinedBox, refined_boxes
from gadgetlab.appendix.certificates import certificate_record
from gadgetlab.appendix.derivations import Derivation, smaller_tables
from gadgetlab.appendix.lemmas import LEMMAS
from gadgetlab.errors import LimitError
from gadgetlab.gadgets.designs.normal_form import normal_form
from gadgetlab.gadgets.gadget import Gadget, standard_entries
from gadgetlab.gadgets.target import Target
from gadgetlab.search.proofs.certificates import Certificate
from gadgetlab.text.single_values import to_expression

FORMAT, VERSION = "gadgetlab-claim", 1
UNRESTRICTED = {
    "rules": "complete",
    "up_to_scale": False,
    "real": False,
    "symmetric": False,
    "pinned": [],
    "weights": None,
}


@dataclass(frozen=True)
class Statement:
    """That the exact `target` has this `gadget`, and none with k < `least`. Either may be left out.

    It holds wherever none of `assumes` is zero. `question` has the keys of UNRESTRICTED. A search
    may have left a `certificate` for the bound, and its `evidence` in words.
    """

    target: Target
    question: Mapping[str, Any]
    assumes: tuple[sympy.Expr, ...] = ()
    gadget: Gadget | None = None
    least: int = 0
    certificate: Certificate | None = None
    evidence: str = ""

    @property
    def restricting_numbers(self) -> list[sympy.Expr]:
        """The pinned values, and then the listed weights."""
        weights = self.question["weights"]
        texts = [text for *_, text in self.question["pinned"]]
        return list(map(to_expression, texts + (weights if isinstance(weights, list) else [])))


class Argument(NamedTuple):
    """The proof of a lower bound: the moves, and the name of the lemma that they end in."""

    lemma: str
    derivation: Derivation


class Claim:
    """A statement with its proofs. `record` is the content of claim.json."""

    def __init__(
        self, statement: Statement, box: RefinedBox | None, argument: Argument | None
    ) -> None:
        self.statement, self.box, self.argument = statement, box, argument
        gadget, values = statement.gadget, statement.target.values
        self.matrix: list[list[sympy.Expr]] = []
        expressions = [*values, *statement.assumes, *statement.restricting_numbers]
        if gadget:
            rows = standard_entries(gadget).tolist()
            self.matrix = rows if box else [list(map(rationalised, row)) for row in rows]
            expressions += [x for row in self.matrix for x in row]
            expressions += [*box.template, *box.point.values()] if box else []
            expressions.append(rationalised(gadget.scale))
        if argument:
            expressions += [move.weight for move in argument.derivation.moves]
            expressions += argument.derivation.values
        self.numbers = Numbers(expressions, unknowns=box.point if box else ())
        record = {
            "format": FORMAT,
            "version": VERSION,
            "values": self._texts(values),
            "question": statement.question,
            "assumes": self._texts(statement.assumes),
            **self.numbers.record(),
            "gadget": gadget and self._gadget_record(gadget),
            "bound": argument and self._bound_record(argument),
        }
        self.record: dict[str, Any] = json.loads(json.dumps(record))  # as check.py will read it

    def _texts(self, expressions: Any) -> list[str]:
        return list(map(self.numbers.text, expressions))

    def _gadget_record(self, gadget: Gadget) -> dict[str, object]:
        box = self.box and self.box.record | {
            "template": list(map(self._texts, self.box.template.tolist())),
            "point": self._texts(self.box.point.values()),
        }
        return {
            "inner": gadget.inner,
            "scale": self.numbers.text(rationalised(gadget.scale)),
            "matrix": list(map(self._texts, self.matrix)),
            "box": box,
        }

    def _bound_record(self, argument: Argument) -> dict[str, object]:
        lemma, derivation = argument
        return {
            "least": self.statement.least,
            "moves": [[kind, ports, self.numbers.text(c)] for kind, ports, c in derivation.moves],
            "table": self._texts(derivation.values),
            "lemma": lemma,
            **derivation.certificate,
        }


def checked_claim(statement: Statement) -> tuple[Claim, dict[str, list[str]]]:
    """Return the claim and check.py's report, or raise LimitError. It needs check.py's BITS."""
    argument = _argument(statement) if statement.least else None
    gadget, fault = statement.gadget, "the box has fewer equations than unknowns"
    boxes = refined_boxes(gadget, statement.question["rules"]) if gadget and gadget.box else [None]
    try:
        for box in boxes:
            claim = Claim(statement, box, argument)
            try:
                return claim, check.check(claim.record)
            except ValueError as error:
                fault = str(error)
    except (ValueError, ZeroDivisionError) as error:  # from check.py's functions, in the box
        fault = str(error)
    raise LimitError(f"no proof is written, since check.py would refuse it: {fault}")


def _argument(statement: Statement) -> Argument:
    """Return the first argument for the lower bound that check.py accepts."""
    bound_alone = replace(statement, gadget=None)
    for argument in _proposals(statement):
        with suppress(ValueError, LookupError):  # the second, if it has too few ports
            check.check(Claim(bound_alone, None, argument).record)
            return argument
    raise LimitError(
        f"no proof is written: that k = {statement.least - 1} is impossible follows from none of "
        f"the lemmas and certificates that check.py knows. It is known thus: {statement.evidence}. "
        "For a rational table with no restrictions, the engine singular can give a certificate. "
        "The gadget alone can have a proof, if there is one"
    )


def _proposals(statement: Statement) -> Iterator[Argument]:
    """Yield arguments that may prove the bound: from lemmas, and then the search's certificate."""
    table, k = field_values(statement.target.values), statement.least - 1
    if statement.question["up_to_scale"] and k == 0 and table[0]:
        table = [value / table[0] for value in table]
    whole = Derivation(table, range(statement.target.degree), k)
    for derivation in smaller_tables(whole):
        for name, lemma in LEMMAS.items():
            with suppress(UndecidedError):
                yield from (Argument(name, found) for found in lemma.arrange(derivation))
    if proof := statement.certificate:
        with suppress(ValueError):  # its table is not rational
            record = certificate_record(proof)
            for derivation in (whole, whole.to_form(normal_form(table))):
                yield Argument("certificate", replace(derivation, certificate=record))


def claim_text(record: Mapping[str, Any]) -> str:
    """Return the record as JSON, with each short list or row on one line."""

    def lines(value: Any, indent: str) -> str:
        flat, deeper = json.dumps(value), indent + "  "
        if isinstance(value, dict) and len(flat) > 80:
            items = (f"{deeper}{json.dumps(k)}: {lines(v, deeper)}" for k, v in value.items())
            return "{\n" + ",\n".join(items) + f"\n{indent}}}"
        if isinstance(value, list) and len(flat) > 80 and isinstance(value[0], list | dict):
            return "[\n" + ",\n".join(deeper + json.dumps(v) for v in value) + f"\n{indent}]"
        return flat

    return lines(record, "") + "\n"

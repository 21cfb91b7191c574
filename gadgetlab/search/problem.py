"""The whole question that a search answers."""

from dataclasses import dataclass, replace

import sympy

from gadgetlab._options import spell
from gadgetlab._shown import words
from gadgetlab.algebra.numbers import to_text
from gadgetlab.algebra.zeros import is_real
from gadgetlab.errors import InputError, LimitError, require_count
from gadgetlab.gadgets.designs.weights import Weights, WeightsLike
from gadgetlab.gadgets.rules import Rules
from gadgetlab.gadgets.store import records
from gadgetlab.gadgets.target import (
    Target,
    TargetLike,
    as_target,
    distinct_values,
    exact_version,
    symbols_in,
)
from gadgetlab.search.template import Template
from gadgetlab.search.template_input import (
    EXAMPLE,
    PatternLike,
    TemplateLike,
    malformed,
    template_of,
    template_rows,
)

MOST_VERTICES = 128  # ports and inner vertices together, in any search
# The fields of a problem's record that are there only if they were asked for.
OPTIONAL_FIELDS = ("real", "weights", "up_to_scale", "tied")


@dataclass(frozen=True)
class Problem:
    """The question whether a gadget of this kind exists. Its `str` states all but the size."""

    target: Target
    inner: int
    rules: Rules
    template: Template
    weights: Weights | None = None
    up_to_scale: bool = False

    @classmethod
    def of(
        cls,
        target: TargetLike,
        inner: int | None,
        rules: str,
        pattern: PatternLike | None = None,
        symmetric: bool = False,
        real: bool = False,
        weights: WeightsLike | None = None,
        up_to_scale: bool = False,
        template: TemplateLike | None = None,
    ) -> "Problem":
        """Read a public function's arguments. Raise InputError or LimitError for bad ones."""
        target, rows = as_target(target), None if template is None else template_rows(template)
        inner = _size(target, inner, None if rows is None else len(rows))
        if target.degree + inner > MOST_VERTICES:
            raise LimitError(f"a search may be for at most {MOST_VERTICES} vertices")
        shape = template_of(
            target.degree + inner, symbols_in(target), rows, pattern, symmetric, real
        )
        allowed = None if weights is None else _allowed_weights(weights, target, shape)
        return cls(target, inner, Rules.named(rules), shape, allowed, bool(up_to_scale))

    def __str__(self) -> str:
        return "; ".join([*words("question", self), *words("restrictions", self)])

    def at(self, inner: int) -> "Problem":
        """Return the same problem with another number of inner vertices."""
        template = replace(self.template, order=self.target.degree + inner)
        return replace(self, inner=inner, template=template)

    def exact(self) -> "Problem":
        """Return the problem with the floats in its target read as decimals."""
        return replace(self, target=exact_version(self.target))

    @property
    def has_real_target(self) -> bool:
        """Whether each of the target's values is proven to be real."""
        return all(map(is_real, distinct_values(self.target)))

    @property
    def least_inner(self) -> int:
        """The least k at which the matrix has every entry that is pinned or tied."""
        last = max(map(max, self.template.stated), default=0)
        return max(0, last + 1 - self.target.degree)

    @property
    def padding(self) -> sympy.Expr | None:
        """The loop of a spare inner vertex; None if the weights allow no such vertex."""
        return self.weights.padding(self.up_to_scale) if self.weights else sympy.S.One

    @property
    def record(self) -> dict[str, object]:
        """The problem as a file's fields. What is not asked is left out, as in old files."""
        weights, pins = self.weights, sorted(self.template.pinned.items())
        ties = sorted(self.template.tied.items())
        asked = {
            "real": self.template.real,
            "weights": weights and (list(map(to_text, weights.listed)) or weights.kind),
            "up_to_scale": self.up_to_scale,
            "tied": [[*position, to_text(value)] for position, value in ties],
        }
        return {
            "target": records.target_record(self.target),
            "inner": self.inner,
            "rules": self.rules,
            "pinned": [[*position, to_text(value)] for position, value in pins],
            "symmetric": self.template.symmetric,
        } | {key: value for key, value in asked.items() if value}

    @property
    def key(self) -> str:
        """The problem's name in the cache."""
        return records.digest(self.record)[:16]


def _size(target: Target, inner: int | None, order: int | None) -> int:
    """Return the number of inner vertices: as given, or from the `order` of a template."""
    if order is None:
        if inner is None:
            raise InputError(
                f"give the number of inner vertices, as in {spell(inner=1)}, or a template, as in "
                f"{spell(template=EXAMPLE)}"
            )
        return require_count("the number of inner vertices", inner)
    if order < target.degree:
        raise malformed(
            f"the template is {order} x {order}, too small for the target's {target.degree} ports"
        )
    if inner is not None and inner != order - target.degree:
        raise InputError(
            f"the template is {order} x {order}, which makes k = {order - target.degree}; "
            f"leave out {spell(inner=inner)}"
        )
    return order - target.degree


def _allowed_weights(given: WeightsLike, target: Target, template: Template) -> Weights:
    """Read the weights, drop those that are not real if need be, and check the pins."""
    weights = Weights.of(given)
    weights.require_fit(target)
    if template.real and weights.listed:
        real = (w for w in weights.listed if is_real(w) is not False)
        weights = replace(weights, listed=tuple(real))
        if not weights.listed:
            raise InputError("real entries are asked for, but none of the weights is real")
    for position, value in template.pinned.items():
        if not weights.allows(value):
            raise InputError(
                f"entry {position} is pinned to {to_text(value)}, against the {weights}"
            )
    return weights

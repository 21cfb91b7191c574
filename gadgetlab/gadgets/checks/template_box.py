"""Krawczyk's test in a template's unknowns, for gadgets whose entries are tied or pinned.

Ties make many conditions equal, so that those left can be independent where the whole system is
not. A condition is left out of the test only because `ReducedSystem` computed it to be redundant.
Values and derivatives are both evaluated in balls, and the test is that of `krawczyk.py`.
"""

from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

import flint
import numpy as np
import sympy

from gadgetlab._work import NEVER, Deadline
from gadgetlab.algebra.arrays import Array, objects
from gadgetlab.algebra.balls import ball
from gadgetlab.algebra.numbers import rationalised, to_sympy
from gadgetlab.algebra.precision import ball_precision
from gadgetlab.algebra.zeros import is_real
from gadgetlab.errors import InputError, LimitError
from gadgetlab.gadgets.gadget import Gadget, TemplateBox, claimed_target, standard_entries
from gadgetlab.gadgets.reduced_system import ReducedSystem, independent_polynomials

BITS = 256
RADIUS = 1e-15
# The test is made in a far smaller box than the one that is claimed, around a refined centre.
TESTED_RADIUS, SMALLEST_UNIT = 1e-30, 1e-6
REFINEMENTS = 8
FROZEN_DIGITS = (3, 14)  # the fewer are tried first, since they are easier to read
# With its rows and columns scaled, a Jacobian that is worse than this cannot pass the test.
WORST_CONDITION = 1e11


class _BallEquations:
    """As many of a system's conditions as it has unknowns, or fewer, which imply all the others.

    Raises LimitError if more are needed. It must be used at the precision `BITS`.
    """

    def __init__(
        self, system: ReducedSystem, deadline: Deadline = NEVER, reduce: bool = False
    ) -> None:
        self.system, self.needed = system, list(range(len(system.conditions)))
        if reduce or len(self.needed) > len(system.unknowns):
            self.needed = independent_polynomials(system.polynomials(deadline)[1])
        if len(self.needed) > len(system.unknowns):
            raise LimitError("there are more independent conditions than unknowns")
        self.wanted = objects([ball(rationalised(system.wanted[n])) for n in self.needed])

    def _run(self, x: list[flint.acb], differentiate: bool) -> Array:
        program = self.system.program if differentiate else self.system.value_program
        return program.run([ball(rationalised(number)) for number in program.constants], x)

    def residuals(self, x: list[flint.acb]) -> flint.acb_mat:
        found = self._run(x, False)[self.system.value_program.values[self.needed]]
        return flint.acb_mat(len(found), 1, list(found - self.wanted))

    def entries_and_jacobian(self, x: list[flint.acb]) -> tuple[Array, Array]:
        nodes, program = self._run(x, True), self.system.program
        return nodes[program.entries], nodes[program.jacobian[self.needed]]

    def float_jacobian(self, x: Array) -> Array:
        return self.entries_and_jacobian(list(map(flint.acb, x.tolist())))[1].astype(complex)

    def enclose(self, point: Array) -> Array | None:
        """Return balls that hold the entries at the one solution next to `point`, or None.

        The system must be square. The box is its own mirror image if the point is real.
        """
        if len(self.needed) != len(point):
            return None
        centre = flint.acb_mat(len(point), 1, point.tolist())
        for done in range(REFINEMENTS):
            if done in (0, 2):  # Newton's method keeps each Jacobian for several steps
                near = np.array(centre.entries(), complex)
                inverse = np.linalg.inv(self.float_jacobian(near))
                if not np.isfinite(inverse).all():
                    return None
                y = flint.acb_mat(inverse.tolist())
            centre = (centre - y * self.residuals(centre.entries())).mid()
        radii = (TESTED_RADIUS * np.maximum(abs(point), SMALLEST_UNIT)).tolist()
        offsets = flint.acb_mat([[flint.acb(flint.arb(0, r), flint.arb(0, r))] for r in radii])
        entries, jacobian = self.entries_and_jacobian((centre + offsets).entries())
        contraction = flint.acb_mat(np.eye(len(point)).tolist()) - y * flint.acb_mat(
            jacobian.tolist()
        )
        image = contraction * offsets - y * self.residuals(centre.entries())
        pairs = zip(image.entries(), radii, strict=True)
        is_inside = all(abs(z.real) < radius and abs(z.imag) < radius for z, radius in pairs)
        return entries if is_inside else None


def prove_template_box(gadget: Gadget, box: TemplateBox) -> int | None:
    """Prove that an exact gadget lies in the box. Returns the number of equations, or None."""
    template = rationalised(box.template)
    table = list(map(rationalised, claimed_target(gadget).values))
    unknowns, point = [symbol for symbol, _ in box.point], np.array([x for _, x in box.point])
    if template.shape != gadget.matrix.shape or not np.isfinite(point).all():
        return None
    with suppress(LimitError, InputError, np.linalg.LinAlgError), ball_precision(BITS):
        entries = objects(template.flat()).reshape(template.shape)
        equations = _BallEquations(ReducedSystem(entries, unknowns, table, gadget.rules))
        enclosed = equations.enclose(point)
        if enclosed is None:
            return None
        printed = map(rationalised, standard_entries(gadget).flat)
        for entry, exact, shown in zip(entries.flat, enclosed.flat, printed, strict=True):
            if entry != shown and not abs(exact - ball(shown)) <= box.radius * abs(ball(shown)):
                return None
        return len(unknowns)
    return None


def is_real_box(box: TemplateBox) -> bool:
    """Whether the gadget in a proven box is real, if the target is: it is the only one there."""
    at_real = {symbol: sympy.Dummy(real=True) for symbol, _ in box.point}
    return all(x.imag == 0 for _, x in box.point) and all(
        is_real(entry.xreplace(at_real)) for entry in set(box.template)
    )


def certify_in_template(
    gadget: Gadget, system: ReducedSystem, x: Array, deadline: Deadline = NEVER
) -> Gadget | None:
    """Return the gadget with a proven box in the system's template, or None.

    The gadget is the template at the numerical solution x, and `system` is for its scaled target.
    The spare unknowns are frozen at short decimals, so all entries may move a little.
    """
    import scipy.linalg

    with suppress(LimitError, np.linalg.LinAlgError), ball_precision(BITS):
        for reduce in (False, True):
            equations = _BallEquations(system, deadline, reduce)
            # In relative changes of the unknowns, so that none that is nearly zero has to move.
            slopes = equations.float_jacobian(x) * abs(x)
            sizes = np.linalg.norm(slopes, axis=1, keepdims=True)
            if len(slopes) and (sizes > 0).all():
                triangle, order = scipy.linalg.qr(slopes / sizes, pivoting=True, mode="r")
                if abs(triangle.diagonal()).min() * WORST_CONDITION > abs(triangle[0, 0]):
                    break
        else:
            return None
        moving = np.sort(order[: len(slopes)])
        for digits in FROZEN_DIGITS:
            deadline.check("Krawczyk's test")
            if certified := _with_box(gadget, system, x, moving, digits, deadline):
                return certified
    return None


def _with_box(
    gadget: Gadget, system: ReducedSystem, x: Array, moving: Array, digits: int, deadline: Deadline
) -> Gadget | None:
    """Freeze all unknowns but those `moving` at so many digits, and prove a box for the others."""
    unknowns = system.unknowns
    frozen = {u: _rounded(x[n], digits) for n, u in enumerate(unknowns) if n not in moving}
    # The file gets names that need no care in reading, whatever the user called the unknowns.
    names = {unknowns[n]: sympy.Symbol(f"u{place}") for place, n in enumerate(moving)}
    entries = objects([entry.xreplace(frozen | names) for entry in system.entries.flat])
    entries = entries.reshape(system.entries.shape)
    square = ReducedSystem(entries, list(names.values()), system.table, system.rules)
    equations, point = _BallEquations(square, deadline), x[moving].astype(complex)
    if len(equations.needed) != len(point):
        return None
    for _ in range(REFINEMENTS):
        errors = np.array(
            equations.residuals(list(map(flint.acb, point.tolist()))).entries(), complex
        )
        step = np.linalg.solve(equations.float_jacobian(point), errors)
        point -= step
        if not abs(step).max() > 1e-9 * abs(point).max():
            break
    if not np.isfinite(point).all() or (enclosed := equations.enclose(point)) is None:
        return None
    floats = [
        to_sympy(_centre(exact)) if entry.free_symbols else entry
        for entry, exact in zip(system.entries.flat, enclosed.flat, strict=True)
    ]
    centre = tuple(zip(names.values(), point.tolist(), strict=True))
    box = TemplateBox(RADIUS, sympy.ImmutableMatrix(entries), centre)
    matrix = objects(floats).reshape(entries.shape)
    certified = replace(gadget, matrix=matrix, ports=(), radii=None, rules=system.rules, box=box)
    return certified if prove_template_box(certified, box) is not None else None


def _centre(value: flint.acb) -> complex:
    """Return a ball's centre, without a real or an imaginary part that may be zero."""
    return complex(*(0 if part.contains(0) else float(part) for part in (value.real, value.imag)))


def _rounded(number: complex, digits: int) -> sympy.Expr:
    """Round a number to a fraction with about so many digits. What is noise beside 1 becomes 0."""
    if abs(number) < 1e-12:
        return sympy.S.Zero
    unit = sympy.Integer(10) ** (Decimal(abs(number)).adjusted() + 1 - digits)
    real, imaginary = (round(part / float(unit)) * unit for part in (number.real, number.imag))
    return real + imaginary * sympy.I

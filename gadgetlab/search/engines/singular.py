"""Singular: fast bases, and the cofactors that prove a basis is {1}."""

import shutil
from collections.abc import Sequence

import flint

from gadgetlab.errors import EngineError
from gadgetlab.search.constraints import singular_ideal
from gadgetlab.search.engines import process

END = "end of answer"


def executable() -> str | None:
    """Return the path of Singular, or None if it is not installed."""
    return shutil.which("Singular")


def basis(
    names: Sequence[str], ideal: Sequence[flint.fmpq_mpoly], order: str, limits: process.Limits
) -> list[str]:
    """Return the ideal's reduced basis as text."""
    # On these systems slimgb takes seconds where std takes minutes; std then only reduces.
    script = singular_ideal(names, ideal, order) + "option(redSB); ideal G = std(slimgb(J));"
    return _answer(script, limits)


def cofactors(
    names: Sequence[str], ideal: Sequence[flint.fmpq_mpoly], limits: process.Limits
) -> list[str]:
    """Return polynomials h with sum h_i f_i = 1, as text, for an ideal that holds 1."""
    script = singular_ideal(names, ideal, "degrevlex") + (
        'matrix H; ideal B = liftstd(J, H, "slimgb"); ideal G = ideal(H * lift(B, ideal(1)));'
    )
    return _answer(script, limits)


def _answer(script: str, limits: process.Limits) -> list[str]:
    """Run the script, and return the polynomials of the ideal G that it defines."""
    program = executable()
    if not program:
        raise EngineError(
            "Singular is not installed. On Debian or Ubuntu: apt-get install singular-ui "
            "singular-modules singular-data; elsewhere: conda install -c conda-forge singular"
        )
    script += (
        f'\nshort = 0; int n; for (n = 1; n <= ncols(G); n++) {{ string(G[n]); }} "{END}"; quit;\n'
    )
    command = [program, "--quiet", "--no-rc", "--no-tty", "--no-warn", "--cpus=1"]
    lines = [line.strip() for line in process.run("singular", command, script, limits).splitlines()]
    # It exits with 0 even after an error.
    errors = [line for line in lines if line.startswith("?")]
    if errors or END not in lines:
        raise EngineError(f"Singular failed: {' '.join(errors or lines)[:500]}")
    answer = [line for line in lines[: lines.index(END)] if line and not line.startswith("//")]
    if not answer:  # an empty basis would say that every matrix is a gadget
        raise EngineError("Singular failed: it printed no polynomial")
    return answer

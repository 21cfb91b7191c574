"""Working precision. FLINT and mpmath each keep theirs in one number that every thread shares.

No result may depend on what the caller set it to, and the caller must find it as they left it.
"""

import functools
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import flint
import mpmath

_FLINT_TURN, _SYMPY_TURN = threading.RLock(), threading.RLock()


@contextmanager
def ball_precision(bits: int) -> Iterator[None]:
    """Set FLINT's precision for a block. All ball arithmetic is in one; threads take turns."""
    with _FLINT_TURN, flint.ctx.workprec(bits):
        yield


# These stand in for the module `mpmath`, and their precision is never changed. A `wide` number is
# a double whose exponent has no bound. Callers are given mpmath's own numbers.
wide, extended = mpmath.MPContext(), mpmath.MPContext()
extended.prec = 103

# Pickle finds a class by its name, and wide numbers travel to and from workers.
WideReal, WideComplex = wide.mpf, wide.mpc
WideReal.__module__, WideReal.__qualname__ = __name__, "WideReal"
WideComplex.__module__, WideComplex.__qualname__ = __name__, "WideComplex"


def _in_turns(method: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a method of SymPy so that only one thread at a time is in any such method."""

    @functools.wraps(method)
    def locked(*arguments: Any, **options: Any) -> Any:
        with _SYMPY_TURN:
            return method(*arguments, **options)

    return locked


def guard_sympy_precision() -> None:
    """Make threads take turns in the methods where SymPy sets mpmath's precision and puts it back.

    A lock around our calls of `evalf` would not do: SymPy also evaluates to compare, sort or print.
    """
    import sympy

    sympy.Function._eval_evalf = _in_turns(sympy.Function._eval_evalf)
    sympy.CRootOf.eval_approx = _in_turns(sympy.CRootOf.eval_approx)
    sympy.Poly.nroots = _in_turns(sympy.Poly.nroots)

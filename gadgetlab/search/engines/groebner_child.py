"""Run as a script: a reduced Groebner basis by python-flint or SymPy, from JSON to JSON."""

import json
import sys

import flint


def by_flint(names: list[str], order: str, ideal: list[flint.fmpz_mpoly]) -> list[str]:
    """Return the basis by FLINT's version of Buchberger's algorithm."""
    context = flint.fmpz_mpoly_ctx.get(tuple(names), order)
    basis = flint.fmpz_mpoly_vec(ideal, context).buchberger_naive()
    if any(polynomial.is_constant() and polynomial != 0 for polynomial in basis):
        return ["1"]
    return [str(polynomial) for polynomial in basis.autoreduction()]


def by_sympy(names: list[str], order: str, ideal: list[flint.fmpz_mpoly]) -> list[str]:
    """Return the basis by SymPy's, in text that FLINT reads."""
    import sympy
    from sympy.polys.groebnertools import groebner

    ring, *_ = sympy.ring(names, sympy.QQ, order.replace("degrevlex", "grevlex"))
    converted = []
    for polynomial in ideal:
        terms = {tuple(map(int, powers)): int(c) for powers, c in polynomial.terms()}
        converted.append(ring(terms))
    return [str(polynomial).replace("**", "^") for polynomial in groebner(converted, ring)]


if __name__ == "__main__":
    job = json.load(sys.stdin)
    # FLINT reads the text for both, since SymPy's reader runs it.
    context = flint.fmpz_mpoly_ctx.get(tuple(job["names"]), job["order"])
    ideal = [flint.fmpz_mpoly(text, context) for text in job["ideal"]]
    engine = by_flint if job["engine"] == "flint" else by_sympy
    json.dump(engine(job["names"], job["order"], ideal), sys.stdout)

"""Run as a script: a reduced Groebner basis by python-flint, from JSON to JSON."""

import json
import sys

import flint

if __name__ == "__main__":
    job = json.load(sys.stdin)
    context = flint.fmpz_mpoly_ctx.get(tuple(job["names"]), job["order"])
    ideal = flint.fmpz_mpoly_vec(
        [flint.fmpz_mpoly(text, context) for text in job["ideal"]], context
    )
    basis = ideal.buchberger_naive()
    trivial = any(polynomial.is_constant() and polynomial != 0 for polynomial in basis)
    json.dump(["1"] if trivial else [str(p) for p in basis.autoreduction()], sys.stdout)

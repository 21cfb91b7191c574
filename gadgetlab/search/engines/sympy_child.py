"""Run as a script: a reduced Groebner basis by SymPy, from JSON to JSON."""

import json
import sys

import flint
import sympy
from sympy.polys.groebnertools import groebner

if __name__ == "__main__":
    job = json.load(sys.stdin)
    # FLINT reads the text, since SymPy's reader runs it.
    context = flint.fmpz_mpoly_ctx.get(tuple(job["names"]), job["order"])
    ring, *_ = sympy.ring(job["names"], sympy.QQ, job["order"].replace("degrevlex", "grevlex"))
    ideal = [
        ring(
            {
                tuple(map(int, powers)): int(c)
                for powers, c in flint.fmpz_mpoly(text, context).terms()
            }
        )
        for text in job["ideal"]
    ]
    json.dump([str(p).replace("**", "^") for p in groebner(ideal, ring)], sys.stdout)

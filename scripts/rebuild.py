"""Rebuild the generated files of solved_gadgets: python scripts/rebuild.py

The published gadgets and the counterexample are transcriptions, so they are only verified again.
The certificates need Singular.
"""

from dataclasses import replace
from pathlib import Path

import gadgetlab as gl

FOLDER = Path(__file__).parents[1] / "solved_gadgets"
LOW_NORM_STARTS = {2: 10, 3: 100, 4: 300, 5: 150}


def main() -> None:
    generated = [replace(gl.clause_gadget(d), name=f"clause-{d}") for d in range(1, 9)]
    generated += [
        gl.low_norm_gadget(gl.Target.clause(degree, "pi"), starts=starts)
        for degree, starts in LOW_NORM_STARTS.items()
    ]
    gadgets = {path.stem: gl.load_gadget(path) for path in FOLDER.glob("*.json")}
    for name, gadget in sorted((gadgets | {gadget.name: gadget for gadget in generated}).items()):
        print(gadget.save(path=FOLDER / f"{name}.json"))
    (FOLDER / "certificates").mkdir(exist_ok=True)
    for degree, inner in ((2, 0), (3, 1), (4, 1)):
        path = FOLDER / "certificates" / f"clause-{degree}-inner-{inner}.json"
        certificate = gl.decide(degree, inner, engine="singular").certificate
        assert certificate
        certificate.save(path)
        print(path)


if __name__ == "__main__":
    main()

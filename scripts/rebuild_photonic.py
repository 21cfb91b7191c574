"""Rebuild the heralded gates: python scripts/rebuild_photonic.py

It takes about two minutes. A search's first starts are the paired ring and the closed form.
"""

from dataclasses import replace
from pathlib import Path

import gadgetlab as gl
from gadgetlab.photonics.stored_gates import name_of

FOLDER = Path(__file__).parents[1] / "solved_gadgets"
SEED = 0
GATE_STARTS = {2: 12, 3: 24, 4: 12, 5: 2}
# Of the sets of CZ and CCZ on three qubits, only this one gains by merging.
THREE_CZ, THREE_CZ_STARTS = "1,1,1,-1,1,-1,-1,-1", 12


def main() -> None:
    for degree, starts in GATE_STARTS.items():
        gate, name = gl.gate(degree, starts=starts, seed=SEED), f"heralded-{degree}"
        print(replace(gate.gadget, name=name).save(path=FOLDER / f"{name}.json"), gate.success)
    (FOLDER / "merged").mkdir(exist_ok=True)
    gate = gl.gate(THREE_CZ, starts=THREE_CZ_STARTS, seed=SEED)
    gadget = replace(gate.gadget, name=name_of(gate.target))
    print(gadget.save(path=FOLDER / "merged" / f"{gadget.name}.json"), gate.success)


if __name__ == "__main__":
    main()

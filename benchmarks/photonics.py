"""Photonic overheads beside KLM's: the full IQP circuit, and random ones."""

import statistics

from measuring import header, row

import gadgetlab as gl

CIRCUITS = 40
ENCODINGS = {"paper": {"as_paper": True}, "no merging": {"merge": 0}, "default": {}}


def main():
    header("q", "KLM", *ENCODINGS, "merging 4")
    for qubits in (4, 6):
        circuit = gl.Circuit.random_iqp(qubits, probability=1)
        results = [
            gl.experiment(circuit, **options) for options in (*ENCODINGS.values(), {"merge": 4})
        ]
        row(qubits, *(f"{c.log10_overhead:.2f} ({c.photons})" for c in (results[0].klm, *results)))
    header("q", "KLM", *ENCODINGS)
    for qubits in range(3, 9):
        circuits, cells = [gl.Circuit.random_iqp(qubits, seed=seed) for seed in range(CIRCUITS)], []
        for options in ENCODINGS.values():
            results = [gl.experiment(circuit, **options) for circuit in circuits]
            wins = sum(result.log10_alpha < -1e-9 for result in results)
            cells.append(
                f"{wins}/{CIRCUITS}, {statistics.median(r.log10_overhead for r in results):.1f}"
            )
        row(qubits, f"{statistics.median(r.klm.log10_overhead for r in results):.1f}", *cells)


if __name__ == "__main__":
    main()

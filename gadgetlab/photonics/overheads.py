"""What an experiment costs, what KLM and the published gates cost, and how often KLM loses."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import sympy

from gadgetlab.errors import InputError, LimitError, require_count, require_positive

LOG10_PER_CZ = math.log10(27 / 2)  # Knill's heralded CZ succeeds with probability 2/27
LOG10_PER_CCZ = -math.log10(0.00340)  # Uskov et al., arXiv:0808.1926, with three ancillas
PAPER_NORM_BOUND = 4.53
MAX_IQP_QUBITS = 300
Phases = Sequence[tuple[int, sympy.Expr]]  # the size and the angle of each controlled phase


@dataclass(frozen=True)
class Cost:
    """What an experiment takes. |amplitude|^2 is the overhead times the outcome's probability.

    Attributes:
        photons: The number of photons.
        modes: The number of modes.
        log10_overhead: log10 of the overhead.
    """

    photons: int
    modes: int
    log10_overhead: float

    def log10_shots(self, accuracy: float = 0.01, confidence: float = 0.95) -> float:
        """Return log10 of the shots that estimate |amplitude|^2, by Hoeffding's inequality.

        Args:
            accuracy: The additive error allowed.
            confidence: The probability with which the estimate is that near.

        Raises:
            InputError: The accuracy is not positive, or the confidence is not between 0 and 1.

        >>> round(Cost(photons=4, modes=8, log10_overhead=1).log10_shots(0.01), 2)
        6.27
        """
        require_positive("the accuracy", accuracy)
        if not 0 < confidence < 1:
            raise InputError(f"confidence must lie between 0 and 1; got {confidence}")
        tail = math.log(2 / (1 - confidence)) / 2
        return max(0.0, 2 * (self.log10_overhead - math.log10(accuracy)) + math.log10(tail))


def _entangling(phases: Phases) -> Iterator[tuple[int, bool]]:
    """Yield the size of each phase that costs anything, and whether its angle is pi."""
    for size, angle in phases:
        turns = angle / sympy.pi
        if size > 1 and not angle.is_zero and not turns.is_even:
            yield size, bool(turns.is_odd)


def klm_cost(qubits: int, phases: Phases) -> tuple[Cost, list[str]]:
    """Return KLM's cost for the phases as the paper charges it, and what had to be assumed.

    KLM is the scheme of Knill, Laflamme and Milburn (Nature 409, 2001), with a heralded gate for
    each CZ.
    """
    gates = 0
    assumptions: dict[str, None] = {}
    if not all(angle.is_real for _, angle in phases):
        assumptions["a complex angle is no gate; KLM is charged as if it were real"] = None
    for size, is_pi in _entangling(phases):
        if is_pi and size <= 3:
            gates += 1 if size == 2 else 6
        else:
            gates += 2**size - 2
            which = f"a phase on {size} qubits{' other than pi' if size <= 3 else ''}"
            assumptions[f"KLM spends {2**size - 2} CZ on {which} (the Gray-code circuit)"] = None
    return Cost(qubits + 2 * gates, 2 * qubits + 2 * gates, gates * LOG10_PER_CZ), list(assumptions)


def published_cost(qubits: int, phases: Phases) -> tuple[Cost, list[str]]:
    """Return the cost with the best published CZ and CCZ, and what had to be assumed.

    Any other phase is made from those two.

    A Toffoli folds two of a phase's qubits into a new one. Measuring that one in the Hadamard
    basis removes it afterwards, with probability 1/2.
    """
    cz = ccz = folds = 0
    assumptions: dict[str, None] = {}
    for size, is_pi in _entangling(phases):
        own_folds = max(0, size - (3 if is_pi else 2))
        if not is_pi:
            own_cz, own_ccz = 2, own_folds
        elif size == 2:
            own_cz, own_ccz = 1, 0
        else:
            own_cz, own_ccz = 0, own_folds + 1
        cz, ccz, folds = cz + own_cz, ccz + own_ccz, folds + own_folds
        if size > 3 or not is_pi:
            parts = {f"{own_cz} CZ": own_cz, f"{own_ccz} CCZ": own_ccz}
            parts[f"a factor {2**own_folds}"] = own_folds
            price = " and ".join(part for part, count in parts.items() if count)
            which = f"a phase on {size} qubits{'' if is_pi else ' other than pi'}"
            assumptions[f"published gates spend {price} on {which}; less may be possible"] = None
    qubits, ancillas = qubits + folds, 2 * cz + 3 * ccz
    overhead = cz * LOG10_PER_CZ + ccz * LOG10_PER_CCZ + folds * math.log10(2)
    return Cost(qubits + ancillas, 2 * qubits + ancillas, overhead), list(assumptions)


def alpha_probability(qubits: int, norm: float = PAPER_NORM_BOUND) -> float:
    """Return the probability that a random IQP circuit's graph needs fewer shots than KLM.

    That is Pr[alpha < 1] in arXiv:2408.08857, where each Z, CZ and CCZ is present with probability
    1/2. The binomial sum is taken in full, in floating point; nothing is sampled.

    Args:
        qubits: The number of qubits, from 1 to 300.
        norm: The norm that every graph is taken to have, by default the paper's bound.

    Returns:
        The probability.

    Raises:
        InputError: The qubits or the norm are not positive.
        LimitError: There are more than 300 qubits.

    >>> round(alpha_probability(44), 4)
    0.9539
    """
    from scipy.stats import binom

    require_count("qubits", qubits, 1)
    require_positive("the norm", norm)
    if qubits > MAX_IQP_QUBITS:
        raise LimitError(f"the sum is taken for at most {MAX_IQP_QUBITS} qubits")
    pairs, triples = math.comb(qubits, 2), math.comb(qubits, 3)
    z, cz = np.ogrid[: qubits + 1, : pairs + 1]
    vertex = 2 * math.log10(norm)
    # alpha < 1 when excess < saving * #CCZ.
    excess = vertex * (qubits + z + 3 * cz) - qubits * math.log10(4) - cz * LOG10_PER_CZ
    saving = 6 * LOG10_PER_CZ - 5 * vertex
    if saving > 0:
        wins = binom.sf(np.floor(excess / saving), triples, 0.5)
    else:
        wins = binom.cdf(np.ceil(excess / (saving or -1e-300)) - 1, triples, 0.5)
    return float((binom.pmf(z, qubits, 0.5) * binom.pmf(cz, pairs, 0.5) * wins).sum())

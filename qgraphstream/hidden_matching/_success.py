"""The chance of a right verdict, for a vote of copies and for a classical rival.

Either tosses a coin when it has nothing to go on.
"""

from __future__ import annotations

import numpy as np
from scipy.special import gammaln, logsumexp


def vote_success(correct: float, wrong: float, vote: int) -> float:
    """For the majority of ``vote`` copies, each correct or wrong with these chances."""
    tallies = np.polynomial.polynomial.polypow(
        [wrong, max(1 - correct - wrong, 0), correct], vote, maxpower=vote
    )
    # Entry i is the chance of a lead of i - vote. Zeros at the end are left out.
    return float(tallies @ (1 + np.sign(np.arange(len(tallies)) - vote)) / 2)


def sampling_success(bits: int, pairs: int, stored_bits: int) -> float:
    """For a rival that can check a claim if it kept both ends, over a random matching.

    It stores each of ``stored_bits`` bits XOR one more, which gives it all their parities.
    """
    kept, unpaired = stored_bits + 1, bits - 2 * pairs
    if kept > pairs + unpaired:
        return 1.0
    # It fails where the kept positions take one end each of some pairs, and otherwise no pair.
    ends = np.arange(max(kept - unpaired, 0), min(kept, pairs) + 1)
    ways = _log_choose(pairs, ends) + ends * np.log(2) + _log_choose(unpaired, kept - ends)
    return float(1 - np.exp(logsumexp(ways) - _log_choose(bits, kept)) / 2)


def _log_choose(n: int, k: np.ndarray | int) -> np.ndarray:
    return np.asarray(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1))

"""Whole runs of the quantum algorithm: all copies of every draw, then the median."""

from __future__ import annotations

import math

import numpy as np

from ...core import generator_for, key_for
from ...streams import EdgeStream
from ._index import Hashes, build_sketch, random_hashes
from ._moments import CopyMoments
from ._plan import DicutPlan

MOST_SAMPLED_COPIES = 2**20
"""With more copies than this in a draw, their total is drawn at once from its normal limit."""


def uses_normal_limit(plan: DicutPlan) -> bool:
    return plan.copies > MOST_SAMPLED_COPIES * plan.draws


class Experiment:
    """A plan on a stream, ready to run many times."""

    def __init__(self, stream: EdgeStream, plan: DicutPlan) -> None:
        self.plan = plan
        self.sketch = build_sketch(stream, kappa=plan.kappa, growth=plan.growth, noise=plan.noise)
        self.moments = CopyMoments(self.sketch, plan.rounding)
        self._copies = np.array(plan.pair_copies, float)

    def run(self, delta: float, seed: int, trial: int = 0) -> tuple[float, float, float]:
        """The estimate, and the low and high ends of its interval."""
        totals = np.sort([self._draw(seed, trial, draw) for draw in range(self.plan.draws)])
        arcs = len(self.sketch.ends)
        estimate, low, high = np.clip([np.median(totals), *self._interval(totals, delta)], 0, arcs)
        return float(estimate), float(low), float(high)

    def _interval(self, totals: np.ndarray, delta: float) -> tuple[float, float]:
        """Clipping to [0, m] comes next, and must not make a noisy interval look precise."""
        low, high = median_interval(totals, delta)
        arcs, slack = len(self.sketch.ends), self.plan.slack
        # A total of exactly 0 means that hardly any copy answers. The median is then not the mean.
        is_thin = not totals.all() and not uses_normal_limit(self.plan)
        if is_thin or high - low > arcs:
            return 0, arcs
        low, high = low / (1 + slack), high / (1 - slack) if slack < 1 else max(high, arcs)
        if low > arcs:
            return arcs - (high - low), arcs
        return (0, arcs) if self._is_below_any_value(high) else (low, high)

    def _is_below_any_value(self, high: float) -> bool:
        """The optimum is at least m/4. No ratio exceeds 1/2, which often saves solving for it."""
        least_optimum = len(self.sketch.ends) / 4
        return high < least_optimum / 2 and high < self.plan.rounding.ratio * least_optimum

    def _draw(self, *path: int) -> float:
        rng = generator_for(*path)
        hashes = random_hashes(self.sketch, rng)
        if uses_normal_limit(self.plan):
            mean, std = self.normal_limit(hashes)
            return rng.normal(mean, std)
        return self.sampled_total(hashes, *path, 1)

    def normal_limit(self, hashes: Hashes) -> tuple[float, float]:
        """The mean and standard deviation of `sampled_total`."""
        mean, variance, _ = self.moments(hashes)
        used = self._copies > 0
        return mean[used].sum(), math.sqrt((variance[used] / self._copies[used]).sum())

    def sampled_total(self, hashes: Hashes, *path: int) -> float:
        """The mean of each pair's copies, summed over the pairs, with every copy sampled."""
        from ._sampler import sample_copies

        counts = self._copies[self._copies > 0].astype(int)
        pairs = np.repeat(np.argwhere(self._copies), counts, axis=0)
        outcomes = sample_copies(key_for(*path), self.sketch, hashes, pairs)
        source, target = self.plan.rounding.chance(outcomes.pseudobiases).T
        return float((outcomes.weight * source * (1 - target) / np.repeat(counts, counts)).sum())


def median_interval(ordered: np.ndarray, delta: float) -> tuple[float, float]:
    """An interval for the median of the law behind an odd number of sorted values.

    Pairs of order statistics give only a few levels, so it interpolates between the two pairs
    nearest to 1 - delta, with Hettmansperger and Sheather's weights.
    """
    from scipy.special import bdtr

    n = len(ordered)
    misses = 2 * bdtr(np.arange(n // 2 + 1), n, 0.5)
    k = int(np.clip(np.searchsorted(misses, delta, side="right"), 1, n // 2))
    part = max(delta - misses[k - 1], 0) / (misses[k] - misses[k - 1])
    inward = (n - k) * part / (k + (n - 2 * k) * part)
    low = ordered[k - 1] + inward * (ordered[k] - ordered[k - 1])
    high = ordered[-k] + inward * (ordered[-k - 1] - ordered[-k])
    return float(low), float(high)

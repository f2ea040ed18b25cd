"""Assertions for seeded statistical tests."""

import numpy as np
from scipy import stats


def assert_mean(samples, expected, resolution):
    """Within 5 sigma; and the sample is large enough to show an error of ``resolution``."""
    samples = np.asarray(samples, float)
    bound = 5 * samples.std(ddof=1) / np.sqrt(len(samples))
    assert bound <= resolution, f"too few samples: 5 sigma is {bound:g}"
    assert abs(samples.mean() - expected) <= bound + 1e-6 * abs(expected)


def assert_variance(samples, expected, resolution=0.3):
    """Within 5 sigma; ``resolution`` is the relative error that the sample must be able to show."""
    samples = np.asarray(samples, float)
    assert_mean((samples - samples.mean()) ** 2, expected, resolution * expected)


def assert_frequencies(counts, chances):
    """Each count is within 5 sigma of its chance, on at least 10,000 draws."""
    counts, chances = np.asarray(counts), np.clip(chances, 0, 1)
    draws = counts.sum()
    assert draws >= 10_000
    bound = 5 * np.sqrt(draws * chances * (1 - chances)) + 1e-6 * draws
    assert (np.abs(counts - draws * chances) <= bound).all(), (counts / draws, chances)


def assert_rate_at_least(successes, rate):
    """The share of true values is not below ``rate``, up to binomial error (1 in 1,000)."""
    successes = np.asarray(successes, bool)
    assert len(successes) >= 100
    assert successes.sum() >= stats.binom.ppf(0.001, len(successes), rate), successes.mean()

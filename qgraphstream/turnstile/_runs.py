"""Running totals over an array that is cut into consecutive runs of given sizes."""

from __future__ import annotations

import numpy as np


def running_sum(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    totals = np.zeros(len(values) + 1, np.int64)
    np.cumsum(values, out=totals[1:])
    return totals[1:] - np.repeat(totals[np.cumsum(sizes) - sizes], sizes)


def running_max(values: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """For values of at least 0. Each run is lifted above all earlier ones, so one scan does it."""
    lifts = np.repeat(np.arange(len(sizes)) * (values.max(initial=0) + 1), sizes)
    return np.maximum.accumulate(values + lifts) - lifts

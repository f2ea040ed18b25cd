"""Edges that came or went with many triangles, which the interval has to allow for.

While a sample lacks an edge, it misses most changes to that edge's triangles. So it may still count
those that the edge closed on arrival, or take away some at its deletion that it never added.
"""

from __future__ import annotations

from typing import NamedTuple, Self

import numpy as np

from ..core import count_interval, most_triangles
from ..onepass.tally import Count, escaping

_LISTED = 32


class HeavyRows(NamedTuple):
    """The most triangles that single rows have ``added``, and ``removed``."""

    added: np.ndarray = np.zeros(_LISTED)
    removed: np.ndarray = np.zeros(_LISTED)

    @property
    def bits(self) -> int:
        return 64 * 2 * _LISTED

    def with_rows(self, changes: np.ndarray, triangles: np.ndarray, variances: np.ndarray) -> Self:
        """Each row's estimate loses a standard error, so that a stray find is no heavy edge."""
        loads = triangles - np.sqrt(variances)
        added, removed = (
            np.sort(np.append(listed, loads[(changes == change) & (loads > listed[0])]))[-_LISTED:]
            for listed, change in ((self.added, 1), (self.removed, -1))
        )
        return type(self)(added, removed)

    def interval(
        self, count: Count, rate: float, edges: int, deletions: int, delta: float
    ) -> tuple[float, float]:
        """The count's interval, widened. A deletion takes at most one triangle off another edge."""
        low, high = count.interval
        if rate == 1 or not deletions:
            return low, high
        low -= escaping(np.minimum(self.added, deletions), rate, delta).beyond(count.total - low)
        margin = count_interval(count.total, count.variance, delta)[1] - count.total
        reach = count.total + margin + escaping(self.removed, rate, delta).beyond(margin)
        return max(low, 0.0), max(high, min(reach, most_triangles(edges)))

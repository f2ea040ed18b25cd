"""Candidates for triangles, tried chunk by chunk."""

from __future__ import annotations

import numpy as np

_CHUNK = 2**15


class Tries:
    """``counts[i]`` tries for each item i. ``steps`` is known before the work is done."""

    def __init__(self, counts: np.ndarray) -> None:
        self._ends = np.cumsum(counts, dtype=np.int64)
        self.steps = int(self._ends[-1]) if len(counts) else 0
        self.chunks = -(-self.steps // _CHUNK)

    def chunk(self, number: int) -> tuple[np.ndarray, np.ndarray]:
        """The item of each try, and the try's number among that item's, from 1."""
        start, stop = number * _CHUNK, min((number + 1) * _CHUNK, self.steps)
        low, high = np.searchsorted(self._ends, [start, stop - 1], "right")
        ends = self._ends[low : high + 1]
        counts = np.diff(np.minimum(ends, stop), prepend=start)
        item = np.repeat(np.arange(low, high + 1), counts)
        return item, self._ends.take(item) - np.arange(start, stop)

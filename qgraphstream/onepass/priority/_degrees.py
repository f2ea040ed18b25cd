"""A sketch of the degrees, in which old edges fade."""

from __future__ import annotations

import numpy as np

from ...core.arrays import scramble, stable_order

_LEAST_CELL_BITS = 8
_ROOM_ABOVE_THE_MEAN = 8


def cell_bits(mean_count: float) -> int:
    """A counter stops at its top, since the weights gain little from telling hubs apart."""
    return max(int(_ROOM_ABOVE_THE_MEAN * mean_count).bit_length(), _LEAST_CELL_BITS)


class DegreeSketch:
    """A count-min sketch with one row: for the same bits, a second row did no better."""

    def __init__(self, cells: int, salt: int) -> None:
        self._cells, self._salt = cells, salt
        self._counts = np.zeros(cells, np.int64)
        self._cell_bits = _LEAST_CELL_BITS

    @property
    def bits(self) -> int:
        return self._cells * self._cell_bits + 64

    @property
    def top(self) -> int:
        return 2**self._cell_bits - 1

    def cells(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """Array (edges, 2): the cell of each end."""
        words = scramble(np.column_stack([u, v]), self._salt) >> np.uint64(32)
        return ((words * np.uint64(self._cells)) >> np.uint64(32)).view(np.int64)

    def add(self, cells: np.ndarray) -> None:
        np.add.at(self._counts, cells.ravel(), 1)

    def make_room(self, mean_count: float) -> None:
        np.minimum(self._counts, self.top, out=self._counts)
        self._cell_bits = max(self._cell_bits, cell_bits(mean_count))

    def fade(self) -> None:
        self._counts = np.minimum(self._counts, self.top) >> 1

    def degrees(self, cells: np.ndarray) -> np.ndarray:
        return np.minimum(self._counts.take(cells), self.top)

    def degrees_on_arrival(self, cells: np.ndarray) -> np.ndarray:
        """What `degrees` would give for each of these edges if they were added one by one."""
        flat = cells.ravel()
        order, ordered = stable_order(flat, self._cells)
        sizes = np.bincount(flat, minlength=self._cells)
        offsets = self._counts + sizes - np.cumsum(sizes)
        counts = np.empty(len(flat), np.int64)
        counts[order] = offsets.take(ordered.view(np.int64)) + np.arange(1, len(flat) + 1)
        return np.minimum(counts, self.top).reshape(cells.shape)

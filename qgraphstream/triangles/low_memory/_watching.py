"""Finds, in a step, the edges at a few watched vertices, and counts them by sign."""

from __future__ import annotations

import numpy as np

from ...core.arrays import stable_order
from ...streams.chunks import group_equal
from ._file import Edges


class KeyTable:
    """Numbers the distinct values among scrambled keys. ``numbers[i]`` is that of ``keys[i]``."""

    def __init__(self, keys: np.ndarray) -> None:
        order, runs = group_equal(keys)
        self.size = len(runs)
        self.numbers = np.empty(len(keys), np.int32)
        self.numbers[order] = np.repeat(np.arange(self.size), np.diff(runs, append=len(keys)))
        distinct = keys.take(order.take(runs))
        self._sorted = np.append(distinct, np.uint64(2**64 - 1))
        # A bucket has the number of its first key, or -1. Most are empty, so most misses end there.
        bits = max(self.size.bit_length() + 2, 16)
        self._shift = np.uint64(64 - bits)
        self._first = np.full(2**bits, -1, np.int32)
        buckets = (distinct >> self._shift).view(np.int64)
        firsts = np.flatnonzero(np.diff(buckets, prepend=-1))
        self._first[buckets.take(firsts)] = firsts

    def find(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The places of the keys that the table holds, and their numbers."""
        numbers = self._first.take((keys >> self._shift).view(np.int64))
        places = np.flatnonzero(numbers >= 0)
        keys, numbers = keys.take(places), numbers.take(places)
        behind = np.flatnonzero(self._sorted.take(numbers) < keys)
        while len(behind):
            numbers[behind] += 1
            behind = behind[self._sorted.take(numbers.take(behind)) < keys.take(behind)]
        found = np.flatnonzero((self._sorted.take(numbers) == keys) & (numbers < self.size))
        return places.take(found), numbers.take(found)


class Visits:
    """A step's ends at watched vertices, as slots sorted by vertex and then by arrival.

    Attributes:
        ends: for each slot, its end, numbered from the step's first.
        slots: for each end, its slot; 0 where the vertex is not watched.
        starts: for each vertex, its first slot; one more entry closes the last vertex.
        before: (slots + 1, 2), the negative and the positive slots before each.
    """

    def __init__(self, edges: Edges, watched: KeyTable) -> None:
        ends, vertices = watched.find(edges.ends.ravel())
        self.ends = ends.take(stable_order(vertices, watched.size)[0])
        self.slots = np.zeros(edges.ends.size, np.int32)
        self.slots[self.ends] = np.arange(len(ends), dtype=np.int32)
        self.starts = np.zeros(watched.size + 1, np.int32)
        np.cumsum(np.bincount(vertices, minlength=watched.size), out=self.starts[1:])
        self._signs = edges.signs.take(self.ends >> 1)
        self.before = np.zeros((len(ends) + 1, 2), np.int32)
        np.cumsum(self._signs, out=self.before[1:, 1])
        self.before[:, 0] = np.arange(len(ends) + 1) - self.before[:, 1]

    def between(self, low: np.ndarray, high: np.ndarray) -> np.ndarray:
        """The negative and the positive slots from ``low`` up to ``high``."""
        return self.before.take(high, axis=0) - self.before.take(low, axis=0)

    def after_skipping(self, low: np.ndarray, skips: np.ndarray, signs: np.ndarray) -> np.ndarray:
        """The slot reached from ``low`` past ``skips`` others, among those of the flagged signs."""
        slots = low + skips
        for sign in (0, 1):
            if len(only := np.flatnonzero(signs[:, sign] > signs[:, 1 - sign])):
                rank = self.before[low[only], sign] + skips[only]
                slots[only] = np.flatnonzero(self._signs == sign)[rank]
        return slots


class Degrees:
    """Counts the negative and the positive edges at some vertices, as the steps go by."""

    def __init__(self, vertices: np.ndarray) -> None:
        self.watched = KeyTable(vertices)
        self._totals = np.zeros((self.watched.size, 2), np.int64)

    def advance(self, edges: Edges) -> None:
        self._visits = visits = Visits(edges, self.watched)
        self._vertices = np.repeat(np.arange(self.watched.size), np.diff(visits.starts))
        at_starts = visits.before.take(visits.starts, axis=0)
        self._offsets = self._totals - at_starts[:-1]
        self._totals = self._offsets + at_starts[1:]

    def at(self, ends: np.ndarray, *, inclusive: bool = False) -> np.ndarray:
        """(ends, 2): the edges before each of the step's ends; meaningless where not watched."""
        if not len(self._vertices):
            return np.zeros((len(ends), 2), np.int64)
        slots = self._visits.slots.take(ends)
        within = self._visits.before.take(slots + inclusive, axis=0)
        return self._offsets.take(self._vertices.take(slots), axis=0) + within


def removers(removes: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """How many of the negative and positive edges in each row of ``counts`` remove its arc."""
    return removes[:, 0] * counts[:, 0] + removes[:, 1] * counts[:, 1]

"""Lists triangles with NumPy, chunk by chunk: all of them, or those of a sample of edges."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from ._index import LATER, OTHER, OWNER, TWIN, Index, at, find_slot
from ._wedges import Wedges, close_wedges

_CHUNK = 2**15


class Walk(ABC):
    """Tries ``tries[i]`` candidates for each item i. ``steps`` is known before the work is done."""

    def __init__(self, tries: np.ndarray) -> None:
        self._ends = np.cumsum(tries, dtype=np.int64)
        self.steps = int(self._ends[-1]) if len(tries) else 0
        self.chunks = -(-self.steps // _CHUNK)

    @abstractmethod
    def _found(self, item: np.ndarray, offset: np.ndarray) -> Wedges:
        """The triangles among these tries; ``offset`` numbers an item's tries from 1."""

    def __iter__(self) -> Iterator[Wedges]:
        for start in range(0, self.steps, _CHUNK):
            stop = min(start + _CHUNK, self.steps)
            low, high = np.searchsorted(self._ends, [start, stop - 1], "right")
            ends = self._ends[low : high + 1]
            counts = np.diff(np.minimum(ends, stop), prepend=start)
            item = np.repeat(np.arange(low, high + 1), counts)
            yield self._found(item, np.repeat(ends, counts) - np.arange(start, stop))

    def triangles(self) -> Wedges:
        pieces = [Wedges(*np.empty((3, 0), np.int32)), *self]
        return Wedges(*(np.concatenate(s, dtype=np.int32) for s in zip(*pieces, strict=True)))


class FullWalk(Walk):
    """Finds each triangle at its vertex of least degree, which takes O(m^1.5) steps at worst."""

    def __init__(self, index: Index) -> None:
        self._index = index
        owner, other = (index.slots[: index.num_slots, column] for column in (OWNER, OTHER))
        rise = index.degrees[other] - index.degrees[owner]
        self._upward = np.flatnonzero((rise > 0) | ((rise == 0) & (other > owner)))
        self._neighbours = other[self._upward]
        super().__init__(_later_among(index, self._upward))

    def _found(self, item: np.ndarray, offset: np.ndarray) -> Wedges:
        index, later = self._index, item + offset
        yz, closed = find_slot(np, index, self._neighbours[item], self._neighbours[later])
        xy, xz, yz = self._upward[item[closed]], self._upward[later[closed]], yz[closed]
        yx, zx, zy = (at(index.slots, slot, TWIN) for slot in (xy, xz, yz))
        # The edge xy came before xz, so the place of yz decides which vertex is the centre.
        cases = [zy > zx, yz > yx]
        return Wedges(
            np.select(cases, [xy, yx], yz),
            np.select(cases, [xz, yz], yx),
            np.select(cases, [yz, xz], zx),
        )


class SampleWalk(Walk):
    """Finds the triangles whose first two edges are kept, in steps that follow the sample."""

    def __init__(self, index: Index, kept_edges: np.ndarray) -> None:
        self._index, self._kept_edges = index, kept_edges
        self._kept = np.flatnonzero(kept_edges.take(index.time[: index.num_slots]))
        at_centre = _later_among(index, self._kept)
        at_other_end = at(index.slots, at(index.slots, self._kept, TWIN), LATER)
        self._walks_centre = at_centre <= at_other_end
        super().__init__(np.minimum(at_centre, at_other_end))

    def _found(self, item: np.ndarray, offset: np.ndarray) -> Wedges:
        index, first, walks_centre = self._index, self._kept[item], self._walks_centre[item]
        candidate = np.where(
            walks_centre,
            self._kept.take(item + offset, mode="clip"),
            at(index.slots, first, TWIN) + offset,
        )
        wedges, found = close_wedges(np, index, first, candidate, walks_centre)
        found[found] = self._kept_edges[index.time[wedges.second[found]]]
        return Wedges(*(slots[found] for slots in wedges))


def _later_among(index: Index, chosen: np.ndarray) -> np.ndarray:
    """For each of some sorted slots, how many later ones belong to the same vertex."""
    last = np.searchsorted(chosen, chosen + at(index.slots, chosen, LATER), "right")
    return last - np.arange(1, len(chosen) + 1)

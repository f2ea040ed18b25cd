"""Lists triangles with NumPy, chunk by chunk: all of them, or those of a sample of edges."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from ._index import LATER, OWNER, TWIN, Index, at
from ._oriented import Oriented
from ._tries import Tries
from ._wedges import Wedges, close_wedges


class Walk(ABC):
    """Yields triangles in chunks. ``steps`` is known before the work is done."""

    def __init__(self, tries: Tries) -> None:
        self._tries, self.steps = tries, tries.steps

    @abstractmethod
    def _found(self, chunk: int) -> Wedges:
        """The triangles among one chunk of the tries."""

    def __iter__(self) -> Iterator[Wedges]:
        return map(self._found, range(self._tries.chunks))

    def triangles(self) -> Wedges:
        pieces = [Wedges(*np.empty((3, 0), np.int32)), *self]
        return Wedges(*(np.concatenate(s, dtype=np.int32) for s in zip(*pieces, strict=True)))


class FullWalk(Walk):
    """Finds every triangle."""

    def __init__(self, index: Index, arcs: Oriented) -> None:
        self._index, self._arcs = index, arcs
        slots = np.arange(index.num_slots, dtype=np.int32)
        times, owners = index.time[: len(slots)], index.slots[: len(slots), OWNER]
        tails = np.empty(len(arcs.times), np.int32)
        tails[arcs.times] = arcs.vertices[arcs.tails]
        slots = slots[owners == tails[times]]
        by_time = np.empty(len(slots), np.int32)
        by_time[times[slots]] = slots
        self._slot_at_tail = by_time[arcs.times]
        super().__init__(arcs.tries)

    def _found(self, chunk: int) -> Wedges:
        return self.wedges(*self._arcs.triangles(chunk))

    def wedges(self, *arcs: np.ndarray) -> Wedges:
        """The triangles that `Oriented.triangles` gave, by their slots."""
        index = self._index
        xy, xz, yz = (self._slot_at_tail.take(own) for own in arcs)
        yz = np.where(xy < xz, yz, at(index.slots, yz, TWIN))
        xy, xz = np.minimum(xy, xz), np.maximum(xy, xz)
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
        super().__init__(Tries(np.minimum(at_centre, at_other_end)))

    def _found(self, chunk: int) -> Wedges:
        item, offset = self._tries.chunk(chunk)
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

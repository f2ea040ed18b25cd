"""Lists every triangle once, at its vertex of least degree. That takes O(m^1.5) steps at worst."""

from __future__ import annotations

import numpy as np

from ...core.arrays import scramble, stable_order
from ...streams import EdgeStream
from ._index import LISTING_BYTES, check_room
from ._tries import Tries

_CELLS_PER_ARC = 4


class Oriented:
    """Each edge as an arc towards its end of higher degree, sorted by tail and then by head.

    It needs no `Index`, whose order of arrival a plain count does not read.

    Attributes:
        vertices: from the least degree to the greatest. Tails and heads are places in it.
        times: for each arc, its edge's place in the stream.
        tries: for each arc x→y, the later arcs x→z.
    """

    def __init__(self, stream: EdgeStream) -> None:
        check_room(stream, LISTING_BYTES, "listing the triangles of")
        n = stream.num_vertices
        self.vertices = stable_order(np.bincount(stream.edges.ravel(), minlength=n), n)[0]
        ranks = np.empty(n, np.int32)
        ranks[self.vertices] = np.arange(n, dtype=np.int32)
        u, v = ranks[stream.edges].T
        self._bits = stream.vertex_bits
        keys = self._key(np.minimum(u, v), np.maximum(u, v))
        del u, v
        self.times, keys = stable_order(keys, 4**self._bits)
        self._keys = keys = keys.view(np.int64)
        self.tails = (keys >> self._bits).astype(np.int32)
        self.heads = (keys & (2**self._bits - 1)).astype(np.int32)

        out_degrees = np.bincount(self.tails, minlength=n)
        ends = np.cumsum(out_degrees)
        self.tries = Tries(ends.take(self.tails) - np.arange(1, len(keys) + 1))
        # A hash table with linear probing, in which a vertex's arcs lie near one another.
        window = 2 * _CELLS_PER_ARC * int(out_degrees.max(initial=1))
        bases = (_CELLS_PER_ARC * (ends - out_degrees)).astype(np.int32)
        shifts = (scramble(np.arange(n)) % np.uint64(window)).astype(np.int32)
        self._head_bases, self._head_shifts = bases.take(self.heads), shifts.take(self.heads)
        self._table = _filled(bases.take(self.tails) + self._head_shifts, window)

    def triangles(self, chunk: int) -> tuple[np.ndarray, ...]:
        """The arcs x→y, x→z and y→z of the triangles among one chunk of the tries."""
        xy, offset = self.tries.chunk(chunk)
        xz = xy + offset
        cells = self._head_bases.take(xy) + self._head_shifts.take(xz)
        found = []
        while True:
            yz = self._table.take(cells)
            taken = np.flatnonzero(yz >= 0)
            xy, xz, yz = xy.take(taken), xz.take(taken), yz.take(taken)
            closes = self._keys.take(yz) == self._key(self.heads.take(xy), self.heads.take(xz))
            hits, misses = np.flatnonzero(closes), np.flatnonzero(~closes)
            found.append((xy.take(hits), xz.take(hits), yz.take(hits)))
            if not len(misses):
                return tuple(np.concatenate(arcs) for arcs in zip(*found, strict=True))
            xy, xz, cells = xy.take(misses), xz.take(misses), cells.take(taken.take(misses)) + 1

    def _key(self, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
        keys = tails.astype(np.int64)
        keys <<= self._bits
        keys |= heads
        return keys


def _filled(cells: np.ndarray, window: int) -> np.ndarray:
    """A table with each arc at its cell or the next free one, and -1 elsewhere, as at its end."""
    size = _CELLS_PER_ARC * len(cells) + window
    arcs, wanted = stable_order(cells, size)
    places = np.arange(len(cells))
    taken = np.maximum.accumulate(wanted.astype(np.int64) - places) + places
    table = np.full(max(size, int(taken.max(initial=0)) + 2), -1, np.int32)
    table[taken] = arcs
    return table

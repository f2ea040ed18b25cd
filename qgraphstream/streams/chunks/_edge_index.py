"""Finds edges and wedges in a sample, for many queries at once.

Vertices are scrambled 64-bit ids, so their top bits serve as a hash, and an edge's key is the sum
of its two ids.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

_BATCH = 2**15  # keeps the temporaries in cache, and bounds them on dense samples


def group_equal(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The stable sorting order of scrambled keys, and where in it each run of equals starts."""
    index_bits = np.uint64(2 ** len(keys).bit_length() - 1)
    # Sorting the top bits with the index below them is several times faster than an argsort.
    packed = keys & ~index_bits
    packed |= np.arange(len(keys), dtype=np.uint64)
    packed.sort()
    packed &= index_bits
    order = packed.view(np.int64)
    ordered = keys.take(order)
    if (ordered[1:] < ordered[:-1]).any():  # two keys share their top bits
        again = np.argsort(ordered, kind="stable")
        order, ordered = order[again], ordered[again]
    is_first = np.ones(len(keys), bool)
    np.not_equal(ordered[1:], ordered[:-1], out=is_first[1:])
    return order, np.flatnonzero(is_first)


def expand(starts: np.ndarray, sizes: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Batches of (i, j) for every j in range(starts[i], starts[i] + sizes[i]), in order."""
    ends = np.cumsum(sizes)
    if not len(ends) or not ends[-1]:
        return
    cuts = np.searchsorted(ends, np.arange(0, ends[-1], _BATCH), "right")
    shifts = starts + sizes - ends
    for low, high in pairwise([*dict.fromkeys(cuts.tolist()), len(ends)]):
        owners = np.repeat(np.arange(low, high), sizes[low:high])
        yield owners, np.arange(ends[low] - sizes[low], ends[high - 1]) + shifts.take(owners)


def _top_bits(keys: np.ndarray, bits: int) -> np.ndarray:
    return (keys >> (64 - bits)).view(np.int64)


class KeyFilter:
    """Says of a key that it is absent, or that it may be present (wrongly, 1 in 2**spare_bits)."""

    def __init__(self, keys: np.ndarray, spare_bits: int = 4) -> None:
        self._bits = len(keys).bit_length() + spare_bits
        self._marks = np.zeros(2**self._bits, bool)
        self._marks[_top_bits(keys, self._bits)] = True

    def __call__(self, keys: np.ndarray) -> np.ndarray:
        return self._marks.take(_top_bits(keys, self._bits))


class _Buckets:
    """Keys sorted into buckets by their top bits. A bucket seldom holds two distinct keys."""

    def __init__(self, keys: np.ndarray) -> None:
        self.order, runs = group_equal(keys)
        self.keys = keys.take(self.order)
        self.bits = len(runs).bit_length() + 1
        self.starts = np.zeros(2**self.bits + 1, np.int32)
        np.cumsum(np.bincount(self.of(self.keys), minlength=2**self.bits), out=self.starts[1:])

    def of(self, keys: np.ndarray) -> np.ndarray:
        return _top_bits(keys, self.bits)

    def spans(self, buckets: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        starts = self.starts.take(buckets)
        return starts, self.starts[1:].take(buckets) - starts


class EdgeIndex:
    """An index of the edges ``u[i]``-``v[i]``. Matches come in batches, in the queries' order."""

    def __init__(self, u: np.ndarray, v: np.ndarray) -> None:
        self._edges = _Buckets(u + v)
        self._may_hold = KeyFilter(self._edges.keys)
        ends = np.column_stack([u, v]).ravel()
        self._arcs = _Buckets(ends)
        self._neighbours = ends.take(self._arcs.order ^ 1)
        # One bit per neighbour: vertices whose signatures are disjoint have none in common.
        self._signatures = np.zeros(2**self._arcs.bits, np.uint64)
        bits = np.uint64(1) << (self._neighbours & 63)
        np.bitwise_or.at(self._signatures, self._arcs.of(self._arcs.keys), bits)

    def find(self, keys: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Pairs (query, edge) with the same key."""
        likely = np.flatnonzero(self._may_hold(keys))
        keys = keys.take(likely)
        for queries, places in expand(*self._edges.spans(self._edges.of(keys))):
            same = np.flatnonzero(self._edges.keys.take(places) == keys.take(queries))
            yield likely.take(queries.take(same)), self._edges.order.take(places.take(same))

    def wedges(self, u: np.ndarray, v: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
        """(query, edge, edge, centre) for each two edges that join the ends of a query."""
        for low in range(0, len(u), _BATCH):
            for queries, *wedge in self._wedges(u[low : low + _BATCH], v[low : low + _BATCH]):
                yield queries + low, *wedge

    def common_neighbours(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        """How many wedges join the ends of each query."""
        counts = np.zeros(len(u), np.int64)
        for queries, *_ in self.wedges(u, v):
            np.add.at(counts, queries, 1)
        return counts

    def _wedges(self, u: np.ndarray, v: np.ndarray) -> Iterator[tuple[np.ndarray, ...]]:
        arcs = self._arcs
        common = self._signatures.take(arcs.of(u)) & self._signatures.take(arcs.of(v))
        likely = np.flatnonzero(common != 0)
        u, v = u.take(likely), v.take(likely)
        (u_starts, u_sizes), (v_starts, v_sizes) = arcs.spans(arcs.of(u)), arcs.spans(arcs.of(v))
        from_u = u_sizes <= v_sizes  # walk the shorter list, so that a hub costs little
        far = np.where(from_u, v, u)
        near = u + v - far
        starts = np.where(from_u, u_starts, v_starts)
        for owners, places in expand(starts, np.minimum(u_sizes, v_sizes)):
            for tries, second in self.find(self._neighbours.take(places) + far.take(owners)):
                owner, place = owners.take(tries), places.take(tries)
                real = np.flatnonzero(arcs.keys.take(place) == near.take(owner))
                place = place.take(real)
                first, centre = arcs.order.take(place) >> 1, self._neighbours.take(place)
                yield likely.take(owner.take(real)), first, second.take(real), centre

"""The triangles that statistics are built from: all of them, or a weighted sample."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...core import cached_per_stream
from ...streams import EdgeStream
from ..index import OWNER, FullWalk, Index, Oriented, SampleWalk, Walk, Wedges, host_index


@dataclass(frozen=True, eq=False)
class Survey:
    """The triangles whose first two edges were kept, edge e with chance rate·importance(e)."""

    stream: EdgeStream
    wedges: Wedges
    rate: float
    stored_edges: int

    @property
    def index(self) -> Index:
        return host_index(self.stream)

    @cached_property
    def edges(self) -> np.ndarray:
        """(2, triangles): when the two edges at the centre arrived."""
        return self.index.time[np.stack(self.wedges[:2])]

    def chance(self, edges: np.ndarray) -> np.ndarray:
        if self.rate >= 1:
            return np.broadcast_to(1.0, edges.shape)
        return np.minimum(self.rate * _importance(self.stream)[edges].astype(float), 1)

    @cached_property
    def scale(self) -> np.ndarray:
        """How many of the stream's triangles each listed one stands for."""
        return 1 / self.chance(self.edges).prod(axis=0)

    def total(self, weights: np.ndarray) -> tuple[float, float]:
        """An unbiased estimate of the sum of ``weights`` over all triangles, and its variance."""
        scaled = weights * self.scale
        edges, position = np.unique(self.edges, return_inverse=True)
        on_edge = np.bincount(position.ravel(), np.tile(scaled, 2), len(edges))
        counted_twice = scaled**2 * (1 - self.chance(self.edges)).prod(axis=0)
        variance = np.sum((1 - self.chance(edges)) * on_edge**2) - counted_twice.sum()
        return float(scaled.sum()), max(float(variance), 0.0)

    def pair_noise(self, weights: np.ndarray) -> tuple[float, float]:
        """The standard errors of the estimates of B and C, as multiples of A.

        This is for weights of either sign, whose products cancel and leave mostly noise.
        """
        squares, alone = (weights * self.scale) ** 2, np.sum(weights**2 * self.scale)
        if self.rate >= 1 or not alone:
            return 0.0, 0.0

        def over_pairs(groups: np.ndarray, values: np.ndarray) -> float:
            sums = np.bincount(np.unique(groups, return_inverse=True)[1], values)
            return float(np.sqrt(2 * max(np.sum(sums**2) - np.sum(values**2), 0)) / alone)

        arcs, centres = np.concatenate(self.wedges[:2]), self.index.slots[self.wedges.first, OWNER]
        on_arcs = (squares * self.chance(self.edges)).ravel()
        return over_pairs(arcs, on_arcs), over_pairs(centres, squares)


class Surveyor:
    """Draws each edge's coin once, so that a sample holds those drawn at lower rates."""

    def __init__(self, stream: EdgeStream, rng: np.random.Generator) -> None:
        self._stream = stream
        self._thresholds = rng.random(stream.num_edges, np.float32) / _importance(stream)

    def walk(self, rate: float) -> Walk:
        index = host_index(self._stream)
        if rate >= 1:
            return FullWalk(index, Oriented(self._stream))
        return SampleWalk(index, self._thresholds < rate)

    def survey(self, rate: float, walk: Walk) -> Survey:
        kept = int(np.count_nonzero(self._thresholds < rate))
        return Survey(self._stream, walk.triangles(), rate, kept)


@cached_per_stream
def _importance(stream: EdgeStream) -> np.ndarray:
    """How much likelier than the base rate each edge is to be kept; on average less than twice.

    An edge can carry many triangles only if both ends have many neighbours. A uniform sample
    would miss such an edge, and with it the variance that it causes.
    """
    degrees = host_index(stream).degrees
    room = np.minimum(degrees[stream.edges[:, 0]], degrees[stream.edges[:, 1]]).astype(np.float32)
    return np.maximum(room / (room.mean() if len(room) else 1), 1)

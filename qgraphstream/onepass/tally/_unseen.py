"""Triangles that a sample may have missed wholesale, because they all rest on one coin.

A sample that lacks a heavy edge or centre shows neither its triangles nor its variance. The degrees
in the sample still show where such an edge or centre could be, and how much it could carry.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...core import normal_quantile
from ...core.arrays import ThreewiseHash
from ...streams.chunks import EdgeIndex

_HUBS = 32
_CLEAR_WEDGES = 3
_PEERS = 3  # a degree is represented in the sample if this many picked centres reach it


class Unseen(NamedTuple):
    """Triangles on the heaviest missed edge or centre, and on the others that could be missed."""

    heaviest: float = 0.0
    others: float = 0.0

    def beyond(self, margin: float) -> float:
        """A margin already allows for a shortfall of many like coins, but not for one outlier."""
        return self.heaviest + max(self.others - margin, 0)


class Census:
    """The degrees of a sample that holds each edge at a picked centre with chance ``q``.

    If the edges have ``chances`` of their own, ``q`` is the share that is held.
    """

    def __init__(
        self,
        u: np.ndarray,
        v: np.ndarray,
        centre_hash: ThreewiseHash | None,
        *,
        p: float,
        q: float,
        edges: int,
        delta: float,
        chances: np.ndarray | None = None,
    ) -> None:
        self._u, self._v, self._p, self._q = u, v, p, q
        self._edges, self._delta = edges, delta
        self._is_uniform = chances is None
        self._stands_for = np.full(len(u), 1 / q) if chances is None else 1 / chances
        vertices, places = np.unique(np.append(u, v), return_inverse=True)
        degrees = np.bincount(places, minlength=len(vertices))
        estimated = np.bincount(places, np.tile(self._stands_for, 2), len(vertices))
        busiest_first = np.argsort(-estimated, kind="stable")
        self._vertices, self._degrees = vertices[busiest_first], degrees[busiest_first]
        self._picked = centre_hash(self._vertices) < p if centre_hash else degrees > 0

    def unseen(self, *, is_thin: bool) -> Unseen:
        """If ``is_thin``, the picked centres are too few to stand for the others."""
        at_edges, at_centres = self._at_edges(), self._at_centres(is_thin)
        return Unseen(
            at_edges.heaviest / self._p + at_centres.heaviest,
            at_edges.others / self._p + at_centres.others,
        )

    def _at_edges(self) -> Unseen:
        """An edge has no more triangles than its ends have neighbours in common."""
        p, q, picked = self._p, self._q, self._picked
        if q == 1:
            return Unseen()
        hubs = np.append(np.flatnonzero(picked)[:_HUBS], np.flatnonzero(~picked)[:_HUBS])
        one, other = (hubs[side] for side in np.triu_indices(len(hubs), 1))
        index = EdgeIndex(self._u, self._v)
        is_missed = picked[one]  # picked hubs come first, so this is any pair with a picked end
        stand_for = [1 / q]
        for pairs, edges in index.find(self._vertices[one] + self._vertices[other]):
            is_missed[pairs] = False
            stand_for += self._stands_for[edges].tolist()
        one, other = one[is_missed], other[is_missed]
        shown, common = np.zeros((2, len(one)))
        for pairs, first, second, _ in index.wedges(self._vertices[one], self._vertices[other]):
            np.add.at(shown, pairs, 1)
            np.add.at(common, pairs, self._stands_for[first] * self._stands_for[second])
        if not self._is_uniform:
            # Such a sample favours edges between hubs, so only a pair with clear evidence counts.
            loads = np.append(common[shown >= _CLEAR_WEDGES], 1 / q - 1)
            between_hubs = np.clip(1 / np.median(stand_for), q, 1 - self._delta)
            return self._escaping(loads, 0.0, between_hubs)
        rate = np.where(picked[other], q, p * q)
        degree = np.minimum(
            self._at_most(self._degrees[one], q), self._at_most(self._degrees[other], rate)
        )
        loads = np.minimum(degree, self._at_most(shown, q * rate))
        return self._escaping(loads, float(self._at_most(0, q)), q)

    def _at_centres(self, is_thin: bool) -> Unseen:
        """A centre has no more triangles than it has wedges, or than the stream has edges."""
        if self._p == 1:
            return Unseen()
        degrees = self._degrees[~self._picked]  # only their edges to picked centres show
        if not is_thin:
            # By Bernstein's inequality, a vertex like the picked ones seldom shows more than this.
            usual = self._p * self._degrees[self._picked][:_PEERS].min(initial=self._edges)
            rarity = math.log(len(degrees) + 1)
            degrees = degrees[degrees > usual + math.sqrt(2 * usual * rarity) + 2 * rarity / 3]
        most = self._at_most(np.append(degrees, 0), self._p * self._q)
        wedges = most * np.maximum(most - 1, 0) / 2
        return self._escaping(wedges[:-1], float(wedges[-1]) if is_thin else 0.0, self._p)

    def _at_most(self, shown: np.ndarray | int, rate: np.ndarray | float) -> np.ndarray:
        """An upper limit for a number of things, of which a share ``rate`` was sampled."""
        slack = normal_quantile(self._delta) * np.sqrt(shown * (1 - rate)) + 1 - rate
        return (shown + slack) / rate

    def _escaping(self, loads: np.ndarray, unlisted: float, chance: float) -> Unseen:
        return escaping(np.minimum(np.append(loads, unlisted), self._edges), chance, self._delta)


def escaping(loads: np.ndarray, chance: float, delta: float) -> Unseen:
    """The heaviest loads, as many as can all escape their coins with chance delta / 2.

    The lightest stands for any that are not listed.
    """
    count = math.floor(math.log(delta / 2) / math.log1p(-chance))
    if not count:
        return Unseen()
    loads = -np.sort(-loads)[:count]
    rest = (count - len(loads)) * float(loads[-1])
    return Unseen(float(loads[0]), float(loads[1:].sum()) + rest)

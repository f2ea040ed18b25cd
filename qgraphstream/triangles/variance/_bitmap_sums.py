"""The exact variance of the bitmap counter.

Two triangles covary through the leaves that they share, and through their first arc if it is the
same: a centre that holds the earlier of two arcs is sure to hold the later.
"""

from __future__ import annotations

from typing import NamedTuple, Self

import numpy as np

from ..index import OTHER
from ._survey import Survey


def start_chances(eagerness: float, times: np.ndarray) -> np.ndarray:
    """The chance that the edge at each place in the stream makes a centre of one of its ends."""
    return -np.expm1(-eagerness / (times + 1.0))


def leaf_chances(leaves: int, vertices: int) -> np.ndarray:
    """The chances that 2, 3 and 4 given vertices are all among the leaves."""
    if leaves >= vertices:
        return np.ones(3)
    counted = np.arange(4)
    return np.cumprod(np.maximum(leaves - counted, 0) / np.maximum(vertices - counted, 1))[1:]


class BitmapSums(NamedTuple):
    """Sums of products of weights.

    Attributes:
        by_common_leaves: over ordered pairs of triangles with two leaves in common, one and none.
        arcs: the slots that are some triangle's first arc.
        alone, together: for each, over its triangles, and over ordered pairs of them.
    """

    by_common_leaves: np.ndarray
    arcs: np.ndarray
    alone: np.ndarray
    together: np.ndarray

    @classmethod
    def of(cls, survey: Survey, weights: np.ndarray) -> Self:
        index, (first, second, closing) = survey.index, survey.wedges
        scaled = weights * survey.scale

        def pairs(groups: np.ndarray, values: np.ndarray, size: int = 0) -> np.ndarray:
            return np.bincount(groups, values, size) ** 2 - np.bincount(groups, values**2, size)

        both, twice = np.append(first, second), np.tile(scaled, 2)
        used = int(index.num_slots)
        # A sampled survey lists two triangles on one arc more often than two apart.
        on_arc = pairs(both, twice, used) @ (1 - survey.chance(index.time[:used]))
        two = weights @ scaled + pairs(index.time[closing], scaled).sum()
        one = pairs(index.slots[both, OTHER], twice).sum() - on_arc - 2 * (two - weights @ scaled)
        none = scaled.sum() ** 2 - scaled @ scaled + weights @ scaled - on_arc - one - two
        arcs, places = np.unique(first, return_inverse=True)
        together = pairs(places, scaled) * survey.chance(index.time[arcs])
        return cls(
            np.array([two, one, none]), arcs, np.bincount(places, weights * scaled), together
        )

    def at_risk(self, risks: np.ndarray) -> np.ndarray:
        """``risks`` is the variance of the weight that each of the ``arcs`` gets."""
        return np.stack([self.alone, self.together]) @ risks

    def variance(self, at_risk: np.ndarray, leaves: int, vertices: int) -> float:
        chances = leaf_chances(leaves, vertices)
        moments = chances / chances[0] ** 2
        return max(float(self.by_common_leaves @ (moments - 1) + at_risk @ moments[:2]), 0.0)

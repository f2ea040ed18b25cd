"""The mean and variance of one copy's estimate of the cut, for every pair of degree classes.

With φ_i = r(source's pseudobias at level i) and ψ_j = 1 - r(target's at level j), a copy returns
±φ_i ψ_j M / 2. Each element present at a measurement answers with chance 1 / M, so

    E[value²] = M / 2 · Σ over arcs of (Σ_present φ_i²)(Σ_all ψ_j²) + (Σ_all φ_i²)(Σ_present ψ_j²),

where a level counts as present once for each of its vertex's two sets that holds it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...core import generator_for
from ..rounding import Rounding
from ._index import (
    Hashes,
    SketchIndex,
    level_counts,
    levels_present,
    pseudobias,
    scratch_sizes,
    view_arcs,
)

_TABLE_ENTRIES = 2**22


class PairMoments(NamedTuple):
    """Arrays (K, K), given the hashes. ``overflow`` is the value of the arcs that none counts."""

    mean: np.ndarray
    variance: np.ndarray
    overflow: float


def variance_arcs(sketch: SketchIndex, most: int | None = None) -> np.ndarray:
    """The arcs that stand for all in the variance: every arc, or a fixed random sample."""
    levels = int(level_counts(sketch.degrees, sketch.kappa).sum())
    most = most or int(np.clip(_TABLE_ENTRIES // levels, 256, 4096))
    arcs = len(sketch.ends)
    return np.arange(arcs) if arcs <= most else generator_for(0).choice(arcs, most, replace=False)


class CopyMoments:
    """Works out `PairMoments` for one sketch and rule, keeping what the hashes do not change."""

    def __init__(
        self, sketch: SketchIndex, rounding: Rounding, most_arcs: int | None = None
    ) -> None:
        self._sketch, self._rounding = sketch, rounding
        self._ends = sketch.ends[variance_arcs(sketch, most_arcs)]
        self._running_squares: list[np.ndarray] = []

    @property
    def arcs_in_variance(self) -> int:
        return len(self._ends)

    def __call__(self, hashes: Hashes) -> PairMoments:
        classes = self._sketch.num_classes
        view = view_arcs(self._sketch, hashes)
        chances = self._rounding.chance(view.pseudobiases)
        values = chances[:, 0] * (1 - chances[:, 1])
        pairs = view.degree_classes[:, 0] * classes + view.degree_classes[:, 1]
        mean = np.bincount(pairs, values * view.counted, classes**2).reshape(classes, classes)
        variance = (self._second_moments(hashes) - mean**2).clip(0)
        return PairMoments(mean, variance, float(values[~view.counted].sum()))

    def _second_moments(self, hashes: Hashes) -> np.ndarray:
        sketch, ends = self._sketch, self._ends
        if sketch.noise or not self._running_squares:
            self._running_squares = [self._tabulate(hashes, a) for a in range(sketch.num_classes)]
        present, every = np.empty((2, sketch.num_classes, *ends.shape))
        for alpha, table in enumerate(self._running_squares):
            held = levels_present(sketch, hashes, ends[..., None], alpha, np.arange(2))
            present[alpha] = np.take_along_axis(table, held.clip(max=table.shape[2] - 1), 2).sum(2)
            every[alpha] = table[..., -1]
        # einsum stays off the BLAS threads, which only contend on matrices this small.
        sums = np.einsum("ae,be->ab", present[..., 0], every[..., 1])
        sums += np.einsum("ae,be->ab", every[..., 0], present[..., 1])
        return scratch_sizes(sketch, hashes) / 2 * sums * len(sketch.ends) / len(ends)

    def _tabulate(self, hashes: Hashes, alpha: int) -> np.ndarray:
        """Array (arcs, 2, levels + 1): φ² and ψ², summed over the levels below each count."""
        levels = np.arange(level_counts(self._sketch.degrees, self._sketch.kappa)[alpha])
        biases = pseudobias(self._sketch, hashes, self._ends[..., None], alpha, levels)
        weights = self._rounding.chance(biases)
        weights[:, 1] = 1 - weights[:, 1]
        table = np.zeros((*self._ends.shape, len(levels) + 1), np.float32)
        table[..., 1:] = np.cumsum(weights**2, axis=2)
        return table

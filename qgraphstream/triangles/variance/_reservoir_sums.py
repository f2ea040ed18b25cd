"""The exact variance of the reservoir counter, as a function of the reservoir's size.

Take two triangles, the first to close doing so after n edges. Their covariance depends only on n,
on how many of the other's two wedge edges have arrived by then, and on whether they share one.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...core.arrays import stable_order
from ._survey import Survey


class ReservoirSums(NamedTuple):
    """For each closing time n, the summed products of weights in each class of pairs."""

    seen: Any
    alone: Any
    one_arrived: Any
    both_arrived: Any
    shared_one_arrived: Any
    shared_both_arrived: Any


def reservoir_sums(survey: Survey, weights: np.ndarray) -> ReservoirSums:
    span = survey.stream.num_edges + 1
    first, second = survey.edges
    closing = survey.index.time[survey.wedges.closing]
    scaled = weights * survey.scale

    def per_time(times: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.bincount(times, values, span)

    closed = per_time(closing, scaled)
    has_first, has_second = (np.cumsum(per_time(times + 1, scaled)) for times in (first, second))
    one = 2 * closed * (has_first - has_second)
    both = 2 * closed * (has_second - np.cumsum(closed)) + closed**2 - per_time(closing, scaled**2)

    edge_keys, values = survey.edges.ravel() * np.int64(span), np.tile(scaled, 2)
    order, keys = stable_order(edge_keys + np.tile(closing, 2), span**2)
    by_second, second_keys = stable_order(edge_keys + np.tile(second, 2), span**2)
    edge, time = np.divmod(keys.view(np.int64), span)
    closed_so_far = np.cumsum(values[order])
    on_edge_and_before = closed_so_far[np.searchsorted(edge, edge, "right") - 1]
    complete = np.append(0, np.cumsum(values[by_second]))[np.searchsorted(second_keys, keys)]
    shared_one = 2 * values[order] * (on_edge_and_before - complete)
    shared_both = 2 * values[order] * (complete - closed_so_far)

    chance = survey.chance(edge)
    seen = np.flatnonzero(np.bincount(closing))
    classes = (
        per_time(closing, weights * scaled),
        one - per_time(time, shared_one),
        both - per_time(time, shared_both),
        per_time(time, shared_one * chance),
        per_time(time, shared_both * chance),
    )
    return ReservoirSums(seen.astype(float), *(sums[seen] for sums in classes))


def reservoir_variance(xp: Any, sums: ReservoirSums, size: Any) -> Any:
    """Each factor is a ratio of hypergeometric chances less 1, written so that nothing cancels."""
    seen = sums.seen
    excess = xp.maximum(seen - size, 0)
    first, second = excess / size, excess / (size - 1)
    one_less = -2 * first / xp.maximum(seen - 2, 1)
    other_less = -2 * second / xp.maximum(seen - 3, 1)
    variance = xp.sum(
        sums.alone * (first + second + first * second)
        + sums.one_arrived * one_less
        + sums.both_arrived * (one_less + other_less + one_less * other_less)
        + sums.shared_one_arrived * first
        + sums.shared_both_arrived * (one_less + (1 + one_less) * second)
    )
    return xp.maximum(variance, 0)

"""Limits on a triangle count that hold where the normal approximation does not."""

from __future__ import annotations

import math

from ._intervals import count_interval, normal_quantile


def most_triangles(edges: int) -> float:
    """No graph with this many edges has more triangles than a clique (Kruskal and Katona)."""
    return edges * max(math.sqrt(8 * edges + 1) - 3, 0) / 6


def lower_limit(estimate: float, variance: float, delta: float) -> float:
    """The lower end of the interval for a sampled count, which may rest on one lucky find.

    Such a count is skewed like a gamma variable, whose quantile this takes by Wilson and Hilferty's
    approximation. With many finds it agrees with the normal limit.
    """
    low = count_interval(estimate, variance, delta)[0]
    if estimate <= 0 or variance <= 0:
        return low
    error = math.sqrt(variance) / estimate
    return min(low, estimate * max(1 - error**2 / 9 - normal_quantile(delta) * error / 3, 0) ** 3)

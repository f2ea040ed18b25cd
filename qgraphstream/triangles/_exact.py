"""Exact counts, by listing every triangle. No estimator reads them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core import Result, check_at_least
from ..core.batches import progress_bar
from ..streams import read
from .index import (
    COIN,
    FullWalk,
    check_query,
    exponents,
    high_share,
    host_index,
    rules_for,
    sign_at,
    target_named,
    weights,
)


@dataclass(frozen=True, kw_only=True)
class ExactCounts(Result):
    """Exact figures for the triangles of a target.

    Attributes:
        triangles: T. For the target ``"phase"``, balanced minus unbalanced triangles.
        low: T^{<k}, the part that the sketch estimates; None unless k was given.
        max_edge_triangles: Δ_E, the most triangles on an edge.
        max_vertex_triangles: Δ_V, the most triangles on a vertex.
        counts: (T_0, T_1, T_2, T_3) by number of positive edges; None for an unsigned stream.
    """

    triangles: int
    low: float | None
    max_edge_triangles: int
    max_vertex_triangles: int
    counts: tuple[int, ...] | None


def exact_counts(
    source: Any,
    k: float | None = None,
    *,
    target: str = "all",
    query: str = COIN,
    progress: bool = False,
) -> ExactCounts:
    """Count exactly, in memory linear in m. ``query`` says which sketch T^{<k} is for.

    Returns:
        The `ExactCounts`.

    >>> exact_counts("example:karate").triangles
    45
    """
    if k is not None:
        check_at_least("k", k, 1)
    check_query(query)
    counted = target_named(target)
    stream = read(source, signed=counted.needs_signs or None, directed=False)
    index = host_index(stream)
    (rule,) = rules_for(index, (counted,))
    on_edge = np.zeros(stream.num_edges, np.int64)
    types = np.zeros(4, np.int64)
    triangles, low = 0, 0.0
    walk = FullWalk(index)
    with progress_bar("listing triangles", walk.chunks, progress) as advance:
        for wedges in walk:
            weight = weights(np, index, rule, wedges)
            triangles += int(weight.sum())
            for slots in wedges:
                np.add.at(on_edge, index.time[slots[weight != 0]], 1)
            if k is not None:
                high = high_share(np, k, exponents(index, rule, wedges), query)
                low += np.sum(weight * (1 - high))
            if stream.signed:
                types += np.bincount(sum(sign_at(index, slots) for slots in wedges), minlength=4)
            advance(1)
    on_vertex = np.bincount(stream.edges.ravel(), np.repeat(on_edge, 2)) // 2
    return ExactCounts(
        triangles=triangles,
        low=None if k is None else float(low),
        max_edge_triangles=int(on_edge.max(initial=0)),
        max_vertex_triangles=int(on_vertex.max(initial=0)),
        counts=tuple(types.tolist()) if stream.signed else None,
    )


def balance_of(counts: tuple[int, ...]) -> float | None:
    return (counts[1] + counts[3]) / sum(counts) if sum(counts) else None

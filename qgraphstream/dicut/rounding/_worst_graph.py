"""Turns the linear program's weights into a plain digraph on which the rule does badly."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...streams import EdgeStream, read


def unweighted_graph(
    weights: np.ndarray, chance: Callable[[np.ndarray], np.ndarray], width: int
) -> EdgeStream:
    """``width`` vertices of each type, joined by a whole number of matchings for each weight.

    The program puts biases right on the class boundaries, so rounding alone would move them into
    kinder classes. A local search on the numbers of matchings brings the ratio back down.
    """
    a, b = np.nonzero(weights)
    types, crosses = np.eye(len(weights)), (a < len(weights) // 2) & (b >= len(weights) // 2)
    most = width - (a == b)
    net, total = types[a] - types[b], types[a] + types[b]
    moves = np.concatenate([np.zeros((1, len(a))), np.eye(len(a)), -np.eye(len(a))])

    def descend(matchings: np.ndarray) -> tuple[float, np.ndarray]:
        while True:
            tried = (matchings + moves).clip(0, most)
            chances = chance(tried @ net / (tried @ total).clip(1))
            value, cut = (tried * chances[:, a] * (1 - chances[:, b])).sum(1), tried @ crosses
            ratios = np.where(cut > 0, value / cut.clip(1), np.inf)
            if not ratios.min() < ratios[0] - 1e-12:
                return ratios[0], tried[0]
            matchings = tried[ratios.argmin()]

    shape = weights[a, b] / weights.max()
    found = [descend(np.rint(shape * scale)) for scale in np.linspace(width / 2, width, 9)]
    matchings = min(found, key=lambda result: result[0])[1].astype(int)
    kind = np.repeat(np.arange(len(a)), matchings)
    # The matchings of one weight have different offsets, none of them 0 within a type.
    offset = np.arange(len(kind)) - (np.cumsum(matchings) - matchings)[kind] + 1
    places = np.arange(width)[:, None]
    arcs = np.stack([a[kind] * width + places, b[kind] * width + (places + offset) % width], -1)
    return read(arcs.reshape(-1, 2), directed=True)

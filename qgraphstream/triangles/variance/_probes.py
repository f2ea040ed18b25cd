"""Picks the triangles by which the priority counter's variance is forecast."""

from __future__ import annotations

import numpy as np

from ...core import generator_for
from ...core.arrays import stable_order
from ...onepass.priority import Probes
from ._survey import Survey

_PROBES = 3000


def probes_for(survey: Survey, weights: np.ndarray) -> Probes:
    """Two triangles on one edge covary by that edge's chance when the first of them closes."""
    scaled, span = weights * survey.scale, survey.stream.num_edges + 1
    closing = survey.index.time[survey.wedges.closing]
    keys = survey.edges.ravel() * np.int64(span) + np.tile(closing, 2)
    order, keys = stable_order(keys, span**2)
    edges = keys.view(np.int64) // span
    so_far = np.cumsum(np.tile(scaled, 2)[order])
    later = np.empty(len(order))
    later[order] = so_far[np.searchsorted(edges, edges, "right") - 1] - so_far
    shared = 2 * scaled * later.reshape(2, -1) * survey.chance(survey.edges)
    alone = weights * scaled

    parts = (part / (part.sum() or 1) for part in (alone, np.abs(shared).sum(axis=0)))
    chances = np.minimum(_PROBES / 2 * sum(parts) + (len(alone) <= _PROBES), 1)
    kept = np.flatnonzero(generator_for(0).random(len(alone)) < chances)
    kept = kept[np.argsort(closing[kept], kind="stable")]
    return Probes(
        survey.edges[:, kept],
        closing[kept],
        alone[kept] / chances[kept],
        shared[:, kept] / chances[kept],
        float(scaled.sum() / (survey.scale.sum() or 1)),
    )

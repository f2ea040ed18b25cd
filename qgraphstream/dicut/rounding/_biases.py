"""Exact degrees and biases, and a rule's expected cut."""

from __future__ import annotations

import numpy as np

from ...streams import EdgeStream
from ._rounding import Rounding


def degrees_of(stream: EdgeStream) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex's out-degree and in-degree."""
    u, v = stream.edges.T
    n = stream.num_vertices
    return np.bincount(u, minlength=n), np.bincount(v, minlength=n)


def vertex_biases(stream: EdgeStream) -> np.ndarray:
    leaving, entering = degrees_of(stream)
    return ((leaving - entering) / (leaving + entering)).astype(np.float32)


def expected_cut(stream: EdgeStream, rounding: Rounding) -> float:
    """rᵀ S (1 - r) for the exact snapshot S, summed arc by arc so as not to load JAX."""
    source, target = rounding.chance(vertex_biases(stream))[stream.edges.T]
    return float((source * (1 - target)).sum())

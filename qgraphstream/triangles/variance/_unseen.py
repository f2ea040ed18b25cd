"""How many triangles a classical sample could have missed altogether, judged from the degrees.

A sample's own variance speaks only for the kinds of triangle that it met. These bounds cover the
rest. They need one degree counter for each vertex, kept in the same pass as the run.
"""

from __future__ import annotations

import math

import numpy as np

from ...core import cached_per_stream
from ...streams import EdgeStream
from ..index import LATER, OWNER, TWIN, high_share, host_index


def degree_table_bits(stream: EdgeStream) -> int:
    return stream.num_vertices * stream.vertex_bits


@cached_per_stream
def most_unseen(
    stream: EdgeStream, k: float | None, query: str, p: float, q: float, delta: float
) -> float:
    """More triangles than this all escape a sample with probability below ``delta``.

    The sample keeps centres with probability p and their edges with probability q. Triangles escape
    one by one, or together on an edge or a centre that was not kept. For a hybrid with threshold
    ``k``, only their weight in T^{>k} counts.
    """
    if p * q == 1 or stream.num_edges < 3:
        return 0.0
    degrees = np.sort(host_index(stream).degrees)[::-1].astype(float)
    on_a_centre = np.minimum(degrees * (degrees - 1) / 2, stream.num_edges - degrees)
    # The vertex of rank j is the end of smaller degree on at most j edges.
    edges_at_rank = np.minimum(np.arange(len(degrees)), degrees)
    singly = _most_missed(p * q * q, delta)
    on_edges = _sum_of_first(_most_missed(p * q, delta), degrees - 1, edges_at_rank)
    on_centres = _sum_of_first(_most_missed(p, delta), -np.sort(-on_a_centre), degrees > 0)
    return min(max(singly, on_edges, on_centres), _most_left_to_the_sample(stream, k, query))


def _most_missed(probability: float, delta: float) -> float:
    """The most items, each kept with this probability, of which plausibly none is kept."""
    return math.log(delta) / math.log1p(-max(probability, 1e-300)) if probability < 1 else 0.0


def _sum_of_first(items: float, values: np.ndarray, repeats: np.ndarray) -> float:
    """The sum of the first ``items`` of a list that has ``values[i]`` ``repeats[i]`` times."""
    return float(values @ np.clip(np.floor(items) - (np.cumsum(repeats) - repeats), 0, repeats))


def _most_left_to_the_sample(stream: EdgeStream, k: float | None, query: str) -> float:
    """An upper bound on T^{>k}, or on T if k is None.

    An edge whose ends have a and b earlier edges closes at most min(a, b) triangles, and each has
    an exponent of at most a + b - 2.
    """
    index = host_index(stream)
    slots = index.slots[: index.num_slots]
    earlier = index.degrees[slots[:, OWNER]] - 1 - slots[:, LATER]
    other = earlier[slots[:, TWIN]]
    weight = 1.0 if k is None else high_share(np, k, np.maximum(earlier + other - 2, 0), query)
    return float(np.sum(np.minimum(earlier, other) * weight) / 2)

"""Streams with deletions whose final graph is known."""

import networkx as nx
import numpy as np


def triangle_count(edges):
    return sum(nx.triangles(nx.Graph(np.asarray(edges).tolist())).values()) // 3


def ring(vertices, reach):
    """Each vertex joins the next ``reach``: degree 2·reach, and triangles that share edges."""
    u = np.repeat(np.arange(vertices), reach)
    return np.column_stack([u, (u + np.tile(np.arange(1, reach + 1), vertices)) % vertices])


def churn(edges, rng, *, kept=0.8, rounds=2, multigraph=False):
    """Each edge comes and goes ``rounds`` times, and a share ``kept`` comes once more to stay.

    With ``multigraph``, an edge's insertions and deletions nest at random, and may outlast the
    insertion that stays. Returns the rows (u, v, change) and the final edges.
    """
    stays = rng.random(len(edges)) < kept
    times = rng.random((len(edges), 2 * rounds + 1))
    if multigraph:
        pairs = times[:, :-1].reshape(len(edges), rounds, 2)
        times[:, :-1] = np.sort(pairs).reshape(len(edges), -1)
    else:
        times.sort()
    changes = np.tile([1, -1] * rounds + [1], (len(edges), 1))
    changes[~stays, -1] = 0
    edge, turn = np.nonzero(changes)
    ends = rng.permuted(edges[edge], axis=1)
    rows = np.column_stack([ends, changes[edge, turn]])
    return rows[np.argsort(times[edge, turn])], edges[stays]

"""A maximum matching together with the Tutte-Berge set that shows it to be maximum.

SciPy's bipartite matching of the graph with a copy of itself settles all but one vertex of each
odd cycle. Those few take a search by Edmonds' method, as no library gives the set as well.
"""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np

_NONE = -1


def matching_and_barrier(adjacency: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex's mate or -1, and the mask of a set U that attains the Tutte-Berge minimum."""
    from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

    successor = maximum_bipartite_matching(adjacency, perm_type="column")
    spare, barrier = _crown(adjacency, successor)
    rest = np.flatnonzero(~spare & ~barrier)
    tails = np.append(np.flatnonzero(spare & (successor != _NONE)), _alternate(successor, rest))
    mate = np.full(len(successor), _NONE)
    mate[tails], mate[successor[tails]] = successor[tails], tails

    is_free = mate[rest] == _NONE
    if is_free.sum() < 2:
        return mate, barrier
    component = connected_components(adjacency[rest][:, rest], directed=False)[1][is_free]
    free, mates, retired = np.bincount(component), mate.tolist(), (spare | barrier).tolist()
    for root, own in zip(rest[is_free].tolist(), component.tolist(), strict=True):
        if mates[root] != _NONE or free[own] < 2:  # a path needs a free vertex at each end
            continue
        tree = _Tree(root, mates)
        if tree.augment(adjacency, retired):
            free[own] -= 2
            continue
        # No later augmenting path can enter a tree that is stuck, and its outer vertices touch
        # only their own blossom and inner vertices.
        free[own] -= 1
        for vertex in (*tree.outer, *tree.parent):
            retired[vertex] = True
            barrier[vertex] = vertex not in tree.outer
    return np.array(mates), barrier


def _crown(adjacency: Any, successor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The masks of the vertices that some bipartite matching leaves out, and of their neighbours.

    No edge joins two of the first, and each neighbour is the successor of one of them. On the
    other vertices, ``successor`` is a permutation.
    """
    size, is_free = len(successor), successor == _NONE
    predecessor = np.arange(size)
    predecessor[successor[~is_free]] = np.flatnonzero(~is_free)
    tails, heads = adjacency.tocoo().coords
    spare = np.isfinite(_distances(_digraph(tails, predecessor[heads], size), is_free.nonzero()[0]))
    neighbours = np.zeros(size, bool)
    neighbours[heads[spare[tails]]] = True
    return spare, neighbours


def _alternate(successor: np.ndarray, vertices: np.ndarray) -> np.ndarray:
    """Every other vertex of each cycle through ``vertices``, without the last of an odd one."""
    from scipy.sparse.csgraph import connected_components

    cycles = _digraph(vertices, successor[vertices], len(successor))
    firsts = np.unique(connected_components(cycles, directed=False)[1], return_index=True)[1]
    place = _distances(cycles, firsts)
    return vertices[(place[vertices] % 2 == 0) & (place[successor[vertices]] > 0)]


def _digraph(tails: np.ndarray, heads: np.ndarray, size: int) -> Any:
    from scipy.sparse import csr_array

    ends = tails.astype(np.int32), heads.astype(np.int32)
    return csr_array((np.ones(len(tails)), ends), shape=(size, size))


def _distances(digraph: Any, sources: np.ndarray) -> np.ndarray:
    from scipy.sparse.csgraph import dijkstra

    if not len(sources):
        return np.full(digraph.shape[0], np.inf)
    return dijkstra(digraph, indices=sources, unweighted=True, min_only=True)


class _Tree:
    """An alternating tree, with blossoms merged by union-find."""

    def __init__(self, root: int, mate: list[int]) -> None:
        self._mate = mate
        self._merged: dict[int, int] = {}
        self._queue = deque([root])
        self.outer = {root}
        self.parent: dict[int, int] = {}

    def augment(self, adjacency: Any, retired: list[bool]) -> bool:
        """Grow until the root can be matched, and match it. False if it cannot be."""
        while self._queue:
            u = self._queue.popleft()
            for v in adjacency.indices[adjacency.indptr[u] : adjacency.indptr[u + 1]].tolist():
                if retired[v]:
                    continue
                if v in self.outer:
                    if self._base(u) != self._base(v):
                        base = self._common_base(u, v)
                        inside = self._reverse(u, v, base) + self._reverse(v, u, base)
                        for member in {self._base(vertex) for vertex in inside} - {base}:
                            self._merged[member] = base
                elif v not in self.parent:
                    self.parent[v] = u
                    if self._mate[v] == _NONE:
                        self._flip(v)
                        return True
                    self._make_outer(self._mate[v])
        return False

    def _make_outer(self, vertex: int) -> None:
        if vertex not in self.outer:
            self.outer.add(vertex)
            self._queue.append(vertex)

    def _base(self, vertex: int) -> int:
        base = vertex
        while base in self._merged:
            base = self._merged[base]
        while vertex != base:
            self._merged[vertex], vertex = base, self._merged[vertex]
        return base

    def _common_base(self, u: int, v: int) -> int:
        above_u = {u := self._base(u)}
        while self._mate[u] != _NONE:
            above_u.add(u := self._base(self.parent[self._mate[u]]))
        while (v := self._base(v)) not in above_u:
            v = self.parent[self._mate[v]]
        return v

    def _reverse(self, vertex: int, across: int, base: int) -> list[int]:
        """Let one side of a new blossom reach the root through the other. Returns that side."""
        side: list[int] = []
        while self._base(vertex) != base:
            self.parent[vertex] = across
            across = self._mate[vertex]
            self._make_outer(across)
            side += (vertex, across)
            vertex = self.parent[across]
        return side

    def _flip(self, vertex: int) -> None:
        while vertex != _NONE:
            partner = self.parent[vertex]
            following = self._mate[partner]
            self._mate[vertex], self._mate[partner] = partner, vertex
            vertex = following

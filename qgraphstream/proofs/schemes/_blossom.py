"""A maximum matching together with the Tutte-Berge set that shows it to be maximum.

NetworkX finds the matching but not the set, which takes the same search by Edmonds' method.
The order of the search decides which matching a proof names, so it must not change.
"""

from __future__ import annotations

from collections import deque
from typing import Any

import numpy as np

_NONE = -1


def matching_and_barrier(adjacency: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each vertex's mate or -1, and the mask of a set U that attains the Tutte-Berge minimum."""
    size = adjacency.shape[0]
    starts, heads = adjacency.indptr.tolist(), adjacency.indices.tolist()
    neighbours = [heads[starts[v] : starts[v + 1]] for v in range(size)]
    mate = [_NONE] * size
    retired = [False] * size
    barrier = np.zeros(size, bool)
    for root in np.argsort(np.diff(adjacency.indptr), kind="stable").tolist():
        if mate[root] == _NONE:
            tree = _Tree(root, mate)
            if not tree.augment(neighbours, retired):
                # No later augmenting path can enter a tree that is stuck, and its outer
                # vertices touch only their own blossom and inner vertices.
                for vertex in (*tree.outer, *tree.parent):
                    retired[vertex] = True
                    barrier[vertex] = vertex not in tree.outer
    return np.array(mate), barrier


class _Tree:
    """An alternating tree, with blossoms merged by union-find."""

    def __init__(self, root: int, mate: list[int]) -> None:
        self._mate = mate
        self._merged: dict[int, int] = {}
        self._queue = deque([root])
        self.outer = {root}
        self.parent: dict[int, int] = {}

    def augment(self, neighbours: list[list[int]], retired: list[bool]) -> bool:
        """Grow until the root can be matched, and match it. False if it cannot be."""
        while self._queue:
            u = self._queue.popleft()
            for v in neighbours[u]:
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

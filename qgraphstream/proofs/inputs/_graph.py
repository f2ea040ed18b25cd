"""Updates as the schemes see them, and the whole graph as the prover holds it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...core import InputError
from ...core.arrays import mix

MAX_VERTICES = 2**31 - 1
MAX_CHANGE = 2**40
MAX_ARCS = 2**41  # with multiplicity; the field's sparse product is exact up to here

SET_NAMES = ("left", "right", "subset")

_BATCH = 2**13


class Arcs(NamedTuple):
    """Changes to entries of the adjacency matrix, in stream order, as int64 arrays."""

    tail: np.ndarray
    head: np.ndarray
    change: np.ndarray

    def where(self, mask: np.ndarray) -> Arcs:
        return Arcs(self.tail[mask], self.head[mask], self.change[mask])


def arc_batches(u: np.ndarray, v: np.ndarray, change: np.ndarray, directed: bool) -> Iterator[Arcs]:
    """Updates in batches of bounded size, without loops. An undirected edge is two arcs."""
    for start in range(0, len(u), _BATCH):
        arcs = Arcs(*(column[start : start + _BATCH].astype(np.int64) for column in (u, v, change)))
        if (arcs.tail == arcs.head).any():
            arcs = arcs.where(arcs.tail != arcs.head)
        if not directed:
            ends = np.stack([arcs.tail, arcs.head], axis=1)
            arcs = Arcs(ends.ravel(), ends[:, ::-1].ravel(), arcs.change.repeat(2))
        if len(arcs.tail):
            yield arcs


@dataclass
class GraphSums:
    """Public sums that depend on the final graph alone.

    The digests only tell early that a proof is for another graph. Soundness never rests on them.
    """

    arcs: int = 0
    digest: int = 0
    sets_digest: int = 0

    def add_arcs(self, arcs: Arcs) -> None:
        self.arcs += int(arcs.change.sum())
        self.digest = _mixed_in(self.digest, arcs.tail << 32 | arcs.head, arcs.change)

    def add_members(self, name: str, vertices: np.ndarray) -> None:
        keys = ~(vertices << 2 | SET_NAMES.index(name))
        self.sets_digest = _mixed_in(self.sets_digest, keys, np.ones(1, np.int64))

    def name(self) -> str:
        return f"{(self.digest + self.sets_digest) % 2**64:016x}"

    def check(self) -> None:
        if self.arcs < 0:
            raise InputError("the stream deletes more edges than it inserts")
        if self.arcs > MAX_ARCS:
            raise InputError(
                f"the multiplicities add up to more than {MAX_ARCS:.2g}, "
                "so the answer could wrap around the field"
            )


def _mixed_in(digest: int, keys: np.ndarray, weights: np.ndarray) -> int:
    """A sum of hashes, so that order plays no part and a deletion undoes an insertion."""
    # These constants are part of the formats of proofs and states.
    mixed = mix(keys.view(np.uint64) * 0x9E3779B97F4A7C15, (29, 32), (0xD1342543DE82EF95,))
    return (digest + int((mixed * weights.view(np.uint64)).sum())) % 2**64


@dataclass(frozen=True)
class Graph:
    """``adjacency`` is a SciPy CSR array of multiplicities; ``sets`` holds indicator vectors.

    Both are padded with isolated vertices to the scheme's shape.
    """

    adjacency: Any
    sets: Mapping[str, np.ndarray]
    tally: GraphSums

    def arcs(self) -> Arcs:
        entries = self.adjacency.tocoo()
        return Arcs(entries.row.astype(np.int64), entries.col.astype(np.int64), entries.data)


def adjacency_matrix(arcs: Arcs, size: int) -> Any:
    from scipy.sparse import csr_array  # a verifier never needs SciPy

    matrix = csr_array((arcs.change, (arcs.tail, arcs.head)), shape=(size, size), dtype=np.int64)
    matrix.eliminate_zeros()
    return matrix

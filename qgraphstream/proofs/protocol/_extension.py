"""Low-degree extensions of arrays that are indexed by vertices."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache, reduce
from itertools import accumulate

import numpy as np

from .. import _field as field
from .._field import PRIME


def lagrange_basis(nodes: int, at: int) -> np.ndarray:
    """The value at ``at`` of each Lagrange polynomial on the nodes 0 to ``nodes - 1``."""
    # With m the last node, that of node x is Π (at - j)(m - j) over j < x, times Π (j - at) j
    # over j > x, divided by m!². It is built in place, as a proof chooses the number of nodes.
    last = nodes - 1
    scale = pow(reduce(_times, range(1, nodes), 1), -2, PRIME)
    below = accumulate(((at - j) * (last - j) for j in range(last)), _times, initial=scale)
    above = accumulate(((j - at) * j for j in range(last, 0, -1)), _times, initial=1)
    basis = np.fromiter(below, np.uint64, nodes)
    for start in range(0, nodes, field.TILE):
        tile = basis[::-1][start : start + field.TILE]
        tile[:] = field.multiply(tile, np.fromiter(above, np.uint64, len(tile)))
    return basis


def _times(a: int, b: int) -> int:
    return a * b % PRIME


@lru_cache(maxsize=2)
def basis_table(nodes: int, size: int) -> np.ndarray:
    """Row z is `lagrange_basis` at z, for z below ``size``."""
    beyond = [lagrange_basis(nodes, z) for z in range(nodes, size)]
    return np.vstack([np.eye(nodes, dtype=np.uint64), *beyond])


def extend(values: np.ndarray, size: int, axis: int = 0) -> np.ndarray:
    """From a polynomial's values at 0, 1, ... along an axis to its values up to ``size - 1``."""
    values = np.moveaxis(values, axis, 0)
    nodes = len(values)
    if size > nodes:
        beyond = field.matmul(basis_table(nodes, size)[nodes:], values.reshape(nodes, -1))
        values = np.concatenate([values, beyond.reshape(-1, *values.shape[1:])])
    return np.moveaxis(values, 0, axis)


@dataclass(frozen=True)
class Shape:
    """The vertices laid out as t rows of s: vertex v is (x, y) = divmod(v, s).

    Extensions are polynomials in x. Places past the last vertex act as isolated vertices.
    """

    t: int
    s: int

    @property
    def places(self) -> int:
        return self.t * self.s

    def nodes(self, factors: int) -> int:
        """How many values fix a product of that many extensions, in one variable."""
        return factors * (self.t - 1) + 1

    def split(self, vertices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        x = vertices // self.s
        return x, vertices - x * self.s

    def extend_vector(self, vector: np.ndarray, size: int) -> np.ndarray:
        """From (t·s,) to (size, s)."""
        return extend(field.elements(vector).reshape(self.t, self.s), size)

    def extend_matrix(self, matrix: np.ndarray, size: int) -> np.ndarray:
        """From (t·s, t·s) to (size·s, size·s)."""
        t, s = self.t, self.s
        tall = extend(field.elements(matrix).reshape(t, s, t, s), size)
        result = np.empty((size, s, size, s), np.uint64)
        for x in range(size):
            result[x] = extend(tall[x], size, axis=1)
        return result.reshape(size * s, size * s)

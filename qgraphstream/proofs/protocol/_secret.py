"""The verifier's random point, and the extensions that it evaluates there."""

from __future__ import annotations

import secrets
from collections.abc import Sequence

import numpy as np

from .. import _field as field
from ..inputs import Arcs
from ._extension import Shape, lagrange_basis


class Secret:
    """One field element for each variable of a scheme's polynomials."""

    def __init__(self, point: Sequence[int]) -> None:
        self.point = tuple(point)
        self._tables: list[np.ndarray] = []
        self._powers = field.zeros(0)

    @classmethod
    def draw(cls, variables: int) -> Secret:
        return cls([secrets.randbelow(field.PRIME) for _ in range(variables)])

    def bases(self, nodes: int) -> list[np.ndarray]:
        """The Lagrange basis at each coordinate. Only the latest size is kept."""
        if not self._tables or len(self._tables[0]) != nodes:
            self.forget_tables()
            self._tables = [lagrange_basis(nodes, at) for at in self.point]
        return self._tables

    def forget_tables(self) -> None:
        self._tables = []

    def powers(self, count: int) -> np.ndarray:
        """The first powers of the first coordinate."""
        if len(self._powers) != count:
            self._powers = field.powers(self.point[0], count)
        return self._powers

    def overlap(self, shape: Shape, first: int, second: int) -> int:
        """The identity matrix extends to this multiple of the s × s identity."""
        bases = self.bases(shape.t)
        return field.dot(bases[first], bases[second])

    def add_to_vector(
        self,
        vector: np.ndarray,
        shape: Shape,
        variable: int,
        vertices: np.ndarray,
        change: np.ndarray | None = None,
    ) -> None:
        """Update f(r, ·), the extension of a vector over the vertices."""
        x, y = shape.split(vertices)
        values = self.bases(shape.t)[variable].take(x)
        field.add_at(vector, y, values if change is None else field.scale(values, change))

    def vector_terms(
        self, vector: np.ndarray, shape: Shape, variable: int, vertices: np.ndarray
    ) -> np.ndarray:
        """What each vertex contributes when an arc at it is multiplied into f(r, ·)."""
        x, y = shape.split(vertices)
        return field.multiply(self.bases(shape.t)[variable].take(x), vector.take(y))

    def add_to_matrices(
        self, matrices: np.ndarray, shape: Shape, pairs: Sequence[tuple[int, int]], arcs: Arcs
    ) -> None:
        """Update a(r_i, ·, r_j, ·), the extension of a matrix, for each pair (i, j)."""
        bases = self.bases(shape.t)
        (x_tail, y_tail), (x_head, y_head) = shape.split(arcs.tail), shape.split(arcs.head)
        cells = y_tail * shape.s + y_head
        tails = {i: field.scale(bases[i].take(x_tail), arcs.change) for i in dict(pairs)}
        for matrix, (i, j) in zip(matrices, pairs, strict=True):
            field.add_at(matrix, cells, field.multiply(tails[i], bases[j].take(x_head)))

"""The verifier's checks of sets: intersection, subset, distinctness and separated components.

A set or multiset of pairs is a matrix. The verifier holds its extension at the secret point as
an s × s array.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .. import _field as field
from .._field import PRIME
from ._extension import Shape
from ._polynomials import checked_sum
from ._proof_file import ProofReader, Rejection
from ._secret import Secret


def check_intersection(
    proof: ProofReader,
    secret: Secret,
    shape: Shape,
    factors: Sequence[np.ndarray],
    name: str,
    variables: tuple[int, int] = (0, 1),
) -> int:
    """The sum of the elementwise product of some matrices: for two sets, their common pairs."""
    *others, last = (factor.ravel() for factor in factors)
    expected = 0
    for start in range(0, len(last), field.TILE):
        terms, *rest = (factor[start : start + field.TILE] for factor in others)
        for factor in rest:
            terms = field.multiply(terms, factor)
        expected += field.dot(terms, last[start : start + field.TILE])
    sizes = (shape.nodes(len(factors)),) * 2
    return checked_sum(
        proof, secret, sizes=sizes, t=shape.t, expected=expected, name=name, variables=variables
    )


def check_subset(
    proof: ProofReader, secret: Secret, shape: Shape, pairs: np.ndarray, remainder: np.ndarray
) -> bool:
    """Whether each pair is an edge.

    The prover claims a positive multiplicity for each, and ``remainder`` is the graph less those
    claims. It must be zero on the pairs; squaring keeps a surplus from hiding a shortfall.
    """
    return not check_intersection(proof, secret, shape, (pairs, remainder, remainder), "the subset")


class EachVertexOnce:
    """Distinctness: checks that the vertices it is given are 0 to n - 1 in some order.

    Two lists are equal as multisets exactly if they are the roots of the same polynomial.
    """

    def __init__(self, secret: Secret, vertices: int) -> None:
        self._at = np.array([secret.point[0]], np.uint64)
        self._vertices = vertices
        self._product = 1

    def add(self, vertices: np.ndarray) -> None:
        check_vertices(vertices, self._vertices)
        self._product = self._product * self._evaluate(vertices) % PRIME

    def holds(self) -> bool:
        expected = 1
        for start in range(0, self._vertices, field.TILE):
            batch = np.arange(start, min(start + field.TILE, self._vertices))
            expected = expected * self._evaluate(batch) % PRIME
        return expected == self._product

    def _evaluate(self, roots: np.ndarray) -> int:
        return field.product(field.subtract(self._at, roots.ravel().astype(np.uint64)))


class SeparatedPairs:
    """Builds the extension of the pairs that lie in different components, as those stream by.

    It is the outer product for all listed vertices, less the outer product for each component.
    """

    def __init__(self, secret: Secret, shape: Shape, out: np.ndarray) -> None:
        self._secret, self._shape, self._matrix = secret, shape, out
        self._listed = field.zeros(2, shape.s)
        self._open = field.zeros(2, shape.s)
        self.batch = max(1, field.TILE // shape.s)

    def add(self, vertices: np.ndarray, opens_component: np.ndarray) -> None:
        """Take at most ``batch`` vertices. The last component stays open for the next call."""
        component = opens_component.cumsum()
        x, y = self._shape.split(vertices)
        vectors = field.zeros(2, component[-1] + 1, self._shape.s)
        vectors[:, 0] = self._open
        for side, basis in enumerate(self._secret.bases(self._shape.t)):
            field.add_at(vectors[side], component * self._shape.s + y, basis.take(x))
            field.add_at(self._listed[side], y, basis.take(x))
        self._open = vectors[:, -1].copy()
        self._add_outer_products(vectors[:, :-1], field.subtract)

    def finish(self) -> np.ndarray:
        self._add_outer_products(self._open[:, None], field.subtract)
        self._add_outer_products(self._listed[:, None], field.add)
        return self._matrix

    def _add_outer_products(self, vectors: np.ndarray, combine: Callable[..., np.ndarray]) -> None:
        if vectors.shape[1]:
            for top in range(0, self._shape.s, self.batch):
                rows = slice(top, top + self.batch)
                products = field.matmul(vectors[0].T[rows], vectors[1])
                self._matrix[rows] = combine(self._matrix[rows], products)


def check_vertices(vertices: np.ndarray, count: int) -> None:
    if vertices.max() >= count:
        raise Rejection(f"the proof names vertex {vertices.max():,}, and the last is {count - 1:,}")

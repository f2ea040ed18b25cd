"""The prover's side of the set checks, from dense or from sparse matrices, whichever is quicker.

Both ways give the same polynomial.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ...core.batches import progress_bar
from .. import _field as field
from . import _sparse as sparse
from ._extension import Shape, extend
from ._poles import PairPoles

_Rows = Callable[[np.ndarray], np.ndarray]
"""From some row numbers to those rows of a matrix."""

_DENSE_BATCH = 2**20
_LISTED_PAIRS = 2**20


def prove_subset(shape: Shape, pairs: Any, remainder: Any, progress: bool = False) -> np.ndarray:
    """The polynomial for `check_subset`, from two sparse matrices."""
    cells = sparse.Cells(shape, pairs), sparse.Cells(shape, remainder)
    shared = np.count_nonzero(cells[0].counts * cells[1].counts)
    if sparse.SUBSET_STEPS * sparse.subset_terms(*cells) < _dense_steps(shape, shared, 2):
        return sparse.subset_grid(*cells, progress)
    return _dense_sums(shape, _rows(pairs), _rows(remainder), 2, progress)


def prove_separation(
    shape: Shape, component: np.ndarray, adjacency: Any, progress: bool = False
) -> np.ndarray:
    """The polynomial for the edges between components. A vertex in none has a negative number.

    The pairs in different components are all pairs of listed vertices, less those inside each.
    """
    listed = component >= 0
    sizes = np.bincount(component[listed])
    if np.count_nonzero(sizes) < 2:
        return field.zeros(shape.nodes(2), shape.nodes(2))
    arcs, as_block = sparse.Cells(shape, adjacency), sparse.block_steps(shape, adjacency.nnz)
    as_pairs = sparse.PAIR_STEPS * (1 + adjacency.nnz / shape.s**2) * sizes.astype(float) ** 2
    steps = as_block + np.minimum(as_pairs, as_block).sum()
    if steps >= _dense_steps(shape, np.count_nonzero(arcs.counts), 1):

        def separated(rows: np.ndarray) -> np.ndarray:
            return (component[rows, None] != component) & listed[rows, None] & listed

        return _dense_sums(shape, separated, _rows(adjacency), 1, progress)

    large = np.flatnonzero(as_pairs > as_block)
    with progress_bar("summing components", len(large) + 2, progress) as advance:
        grid = sparse.block_grid(shape, adjacency, listed)
        advance(1)
        for number in large:
            grid = field.subtract(grid, sparse.block_grid(shape, adjacency, component == number))
            advance(1)
        small = np.flatnonzero(listed & ~np.isin(component, large))
        grid = field.subtract(grid, _within_components(arcs, small, component[small]))
        advance(1)
    return grid


def matching_steps(shape: Shape, adjacency: Any) -> int:
    """About the work of both polynomials, before the matching is known."""
    counts = sparse.Cells(shape, adjacency).counts
    counts = counts[counts > 0].astype(float)
    matched_share = min(shape.places / max(adjacency.nnz, 1), 1) / 2
    subset = sparse.SUBSET_STEPS * matched_share * (counts**3).sum() / 2
    separation = 2 * sparse.block_steps(shape, adjacency.nnz)
    dense = [_dense_steps(shape, len(counts), power) for power in (1, 2)]
    return int(min(separation, dense[0]) + min(subset, dense[1]))


def _within_components(arcs: sparse.Cells, vertices: np.ndarray, group: np.ndarray) -> np.ndarray:
    """The graph's product with all pairs of these vertices that share a group."""
    from scipy.sparse import csr_array

    shape, poles = arcs.shape, PairPoles(arcs.shape.t, 2)
    membership = csr_array((np.ones_like(vertices), (vertices, group)), (shape.places,) * 2)
    transposed = membership.T.tocsr()
    batch = np.cumsum(np.bincount(group)[group]) // _LISTED_PAIRS
    for part in np.split(vertices, np.flatnonzero(np.diff(batch)) + 1):
        chosen = csr_array((np.ones_like(part), (part, part)), membership.shape)
        sparse.add_products(poles, sparse.Cells(shape, chosen @ membership @ transposed), arcs)
    return poles.grid()


def _dense_steps(shape: Shape, cells: int | np.integer, power: int) -> int:
    return int(cells) * shape.nodes(1 + power) ** 2 * (2 * shape.t + 60)


def _dense_sums(
    shape: Shape, pairs: _Rows, multiset: _Rows, power: int, progress: bool
) -> np.ndarray:
    """The polynomial for the sum over the pairs of their multiplicity to the given power."""
    t, s, size = shape.t, shape.s, shape.nodes(1 + power)
    sums = field.zeros(size, size)
    step = max(1, _DENSE_BATCH // size**2)
    with progress_bar("summing pairs", s, progress) as advance:
        for y in range(s):
            rows = np.arange(y, shape.places, s)
            both = np.stack([pairs(rows), multiset(rows)]).reshape(2, t, t, s)
            both = both[..., both.any(axis=(1, 2)).all(axis=0)]  # a zero extension adds nothing
            for start in range(0, both.shape[-1], step):
                part = field.elements(both[..., start : start + step])
                terms, counts = (extend(extend(matrix, size, 1), size) for matrix in part)
                for _ in range(power):
                    terms = field.multiply(terms, counts)
                sums = field.add(sums, field.total(terms, 2))
            advance(1)
    return sums


def _rows(matrix: Any) -> _Rows:
    return lambda rows: matrix[rows].toarray()

"""Sums over y of a product of extended matrices: the polynomials of the counting schemes.

A matrix is made of s × s blocks, one for each pair of values of its two variables. The prover
passes a whole grid of blocks, and the verifier the single block at its secret point.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ...core.batches import progress_bar
from .. import _field as field
from ._extension import basis_table, extend

_CALL_STEPS = 10**6  # the overhead of one `triple_sums`


def pair_sums(a: np.ndarray, b: np.ndarray, s: int) -> np.ndarray:
    """The sum over each block of the elementwise product."""
    strips = (field.multiply(a[at : at + s], b[at : at + s]) for at in range(0, len(a), s))
    return np.array([field.total(field.total(strip, 0).reshape(-1, s), 1) for strip in strips])


def triple_sums(ab: np.ndarray, bc: np.ndarray, ac: np.ndarray, s: int) -> np.ndarray:
    """Entry (x_a, x_c) sums ab[a, b] · bc[b, c] · ac[a, c] over all b and the block of (a, c)."""
    by_row = field.zeros(len(ac), ac.shape[1] // s)
    # A prepared row is nine times as large, so long rows are taken a few at a time.
    height = max(16, min(field.TILE_ROWS, field.TILE // s))
    blocks = max(1, field.TILE // height // s)
    for top in range(0, len(ac), height):
        rows = slice(top, top + height)
        left = field.LeftFactor(ab[rows])
        for first in range(0, by_row.shape[1], blocks):
            columns = slice(first * s, (first + blocks) * s)
            terms = field.multiply(left.times(bc[:, columns]), ac[rows, columns])
            by_row[rows, first : first + blocks] = field.total(terms.reshape(len(terms), -1, s), 2)
    return field.total(by_row.reshape(-1, s, by_row.shape[1]), 1)


def product_sums(
    factors: Mapping[tuple[int, int], np.ndarray], k: int, s: int, progress: bool = False
) -> np.ndarray:
    """The grid of sums of the product of ``factors[i, j][v_i, v_j]`` over all i < j < k."""
    if k == 2:
        return pair_sums(factors[0, 1], np.broadcast_to(np.uint64(1), factors[0, 1].shape), s)
    lengths = [len(factors[0, 1]), *(factors[0, j].shape[1] for j in range(1, k))]
    weights = [np.ones(length, np.uint64) for length in lengths]
    with progress_bar("summing copies", lengths[1 if k == 3 else 0], progress) as advance:
        return _weighted_sums(factors, weights, k, s, advance)


def product_steps(sizes: Sequence[int], s: int) -> int:
    """Roughly the work of `product_sums` on a grid of these sizes, in multiplications."""
    calls = math.prod(size * s for size in sizes[:-3]) * sizes[-2]
    return math.prod(sizes) * s ** len(sizes) + calls * _CALL_STEPS


def _weighted_sums(
    factors: Mapping[tuple[int, int], np.ndarray],
    weights: Sequence[np.ndarray],
    k: int,
    s: int,
    advance: Callable[[int], None] = lambda steps: None,
) -> np.ndarray:
    """Sum over the last vertices, given what the earlier ones make each of them weigh."""
    a = k - len(weights)
    sums = field.zeros(*(len(weight) // s for weight in weights))
    if not all(weight.any() for weight in weights):
        return sums
    if len(weights) == 3:
        ab = field.multiply(factors[a, a + 1], weights[1])
        ac = field.multiply(factors[a, a + 2], weights[0][:, None])
        bc = field.multiply(factors[a + 1, a + 2], weights[2])
        for x in range(sums.shape[1]):
            block = slice(x * s, (x + 1) * s)
            sums[:, x] = triple_sums(ab[:, block], bc[block], ac, s)
            advance(s)
        return sums
    for vertex in np.flatnonzero(weights[0]):
        later = [field.multiply(w, factors[a, j][vertex]) for j, w in enumerate(weights[1:], a + 1)]
        later[0] = field.multiply(later[0], weights[0][vertex])
        sums[vertex // s] = field.add(sums[vertex // s], _weighted_sums(factors, later, k, s))
        advance(1)
    return sums


def chain_sums(
    matrix: Any, first: np.ndarray, last: np.ndarray, links: int, t: int, progress: bool = False
) -> np.ndarray:
    """The grid of sums of first(v_0) · matrix[v_0, v_1] ··· last(v_links).

    ``first`` and ``last`` are extended vectors of shape (size, s), and ``matrix`` stays sparse.
    """
    size, s = first.shape
    if not links:
        return field.total(field.multiply(first, last), 1)
    table = basis_table(t, size)
    transposed = matrix.T.tocsr()
    sums = field.zeros(size, size ** (links - 1), size)
    with progress_bar("summing walks", size, progress) as advance:
        for z in range(size):
            # Rows are vertices, and columns the values of the variables passed so far.
            walks = field.multiply(table[z][:, None], first[z]).reshape(t * s, 1)
            for link in range(links):
                walks = field.sparse_matmul(transposed, walks)
                ends = extend(walks.reshape(t, s, -1), size).transpose(1, 2, 0)
                if link < links - 1:
                    walks = field.multiply(ends, table.T[:, None, None, :]).reshape(t * s, -1)
            sums[z] = field.total(field.multiply(ends, last.T[:, None, :]), 0)
            advance(1)
    return sums.reshape((size,) * (links + 1))

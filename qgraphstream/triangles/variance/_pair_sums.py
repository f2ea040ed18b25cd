"""Sums over triangles and over their pairs, as vectors and matrices in the basis of `_basis`."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...core.arrays import stable_order
from ..index import OWNER, TWIN, SignRule, at, exponents, weights
from ._basis import expand
from ._survey import Survey

_CELLS = 2**21
_ENTRIES = 2**17


def pair_sums(
    survey: Survey, rules: tuple[SignRule | None, ...], basis_size: int
) -> tuple[np.ndarray, np.ndarray]:
    """Unbiased estimates, exact for a full survey, of Σ f and of the matrices A, B, C and D.

    f is a triangle's vector of weights, over targets and basis. A sums f·fᵀ; B and C do so after
    adding up f over each arc and each centre; D pairs the two arcs of each edge.
    """
    kinds = _Kinds(survey, rules, basis_size)
    scale, index = survey.scale, survey.index
    per_kind = [
        np.bincount(kinds.of_triangle, weight, kinds.count)
        for weight in (scale, scale**2, scale**2 * survey.chance(survey.edges).sum(axis=0))
    ]
    totals, own = np.zeros(kinds.width), np.zeros((3, kinds.width, kinds.width))
    every_kind = np.arange(kinds.count)
    for rows, vectors in kinds.sums(every_kind, every_kind, np.ones(kinds.count), kinds.count):
        totals += per_kind[0][rows] @ vectors
        own += [_gram(vectors, weight[rows]) for weight in per_kind]
    alone, own_raw, own_on_arcs = own

    arcs = np.concatenate(survey.wedges[:2])
    edges, edge_number = _renumber(survey.edges.ravel())
    arc_number = 2 * edge_number + (arcs > at(index.slots, arcs, TWIN))
    arc_chance = np.repeat(survey.chance(edges), 2)
    on_arcs, on_arcs_raw, across = np.zeros_like(own)
    for rows, vectors in kinds.sums(
        arc_number, np.tile(kinds.of_triangle, 2), np.tile(scale, 2), 2 * len(edges)
    ):
        block = _gram(vectors, arc_chance[rows])
        on_arcs += block
        on_arcs_raw += block if survey.rate >= 1 else vectors.T @ vectors
        across += (vectors[::2].T * arc_chance[rows][::2]) @ vectors[1::2]

    centres, centre_number = _renumber(at(index.slots, survey.wedges.first, OWNER))
    on_centres = np.zeros_like(alone)
    for _, vectors in kinds.sums(centre_number, kinds.of_triangle, scale, len(centres)):
        on_centres += vectors.T @ vectors

    # A pair that shares an arc needs three kept edges, and any other pair four.
    sharing_an_arc = on_arcs - own_on_arcs
    sharing_only_a_centre = on_centres - on_arcs_raw + own_raw
    by_centre = alone + sharing_an_arc + sharing_only_a_centre
    return totals, np.stack([alone, 2 * alone + sharing_an_arc, by_centre, across + across.T])


class _Kinds:
    """Triangles with the same weights and exponents have the same f, which is built once."""

    def __init__(self, survey: Survey, rules: tuple[SignRule | None, ...], basis_size: int) -> None:
        index, wedges = survey.index, survey.wedges
        traits = [(weights(np, index, r, wedges), exponents(index, r, wedges)) for r in rules]
        kind = np.zeros(len(wedges.first), np.int64)
        for weight, exponent in traits:
            trait = 3 * exponent.astype(np.int64) * (weight != 0) + weight + 1
            distinct, kind = _renumber(kind * (trait.max(initial=0) + 1) + trait)
        self.of_triangle, self.count, self.width = kind, len(distinct), len(rules) * basis_size
        example = np.empty(self.count, np.intp)
        example[kind] = np.arange(len(kind))
        positions, coefficients = [], []
        for target, (weight, exponent) in enumerate(traits):
            position, coefficient = expand(exponent[example] * (weight[example] != 0))
            positions.append(position + target * basis_size)
            coefficients.append(coefficient * weight[example, None])
        self._positions, self._coefficients = np.hstack(positions), np.hstack(coefficients)

    def sums(
        self, group: np.ndarray, kind: np.ndarray, scale: np.ndarray, groups: int
    ) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield Σ scale·f for each group, an even number of groups at a time."""
        order, group = stable_order(group, groups)
        group = group.astype(np.intp)
        step = 2 * (_CELLS // (2 * self.width))
        for low in range(0, groups, step):
            high = min(low + step, groups)
            cells = np.zeros((high - low) * self.width)
            start, stop = np.searchsorted(group, [low, high])
            for first in range(start, stop, _ENTRIES):
                part = slice(first, min(first + _ENTRIES, stop))
                kinds = kind[order[part]]
                places = self._positions[kinds] + (group[part, None] - low) * self.width
                values = self._coefficients[kinds] * scale[order[part], None]
                np.add.at(cells, places.ravel(), values.ravel())
            yield slice(low, high), cells.reshape(-1, self.width)


def _gram(vectors: np.ndarray, weight: np.ndarray) -> np.ndarray:
    scaled = vectors * np.sqrt(weight)[:, None]
    return scaled.T @ scaled


def _renumber(values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distinct values of non-negative integers, and each one's place among them."""
    if values.max(initial=0) > 8 * len(values):
        return np.unique(values, return_inverse=True)
    present = np.bincount(values) > 0
    return np.flatnonzero(present), (np.cumsum(present) - 1)[values]

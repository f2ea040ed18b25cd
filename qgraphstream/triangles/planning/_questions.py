"""The two questions that the triangle tuners answer, as functions on a unit cube.

Every point of the cube is a setting that meets the accuracy or the budget exactly, so a search
needs no penalty. Its first coordinate gives k = m^x. ``xp`` is NumPy or jax.numpy.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..variance import (
    Requirement,
    Terms,
    copy_shares,
    rates_for_arcs,
    required_terms,
    sample_variance,
    split_variance,
)

_SHARE_RANGE = 18  # the classical half takes from 1e-4 to 0.9999 of the variance


class Setting(NamedTuple):
    """A hybrid's parameters, with ``copies`` on a last axis, and what the question minimises."""

    k: Any
    p: Any
    q: Any
    copies: Any
    objective: Any


@dataclass(frozen=True)
class LeastSpace:
    """The least mean space at which every requirement holds. Coordinates: k, split and share."""

    needs: list[Requirement]
    qubit_price: float
    query: str
    coordinates = 3

    def setting(self, xp: Any, at_k: Any, rate_split: Any, at_share: Any) -> Setting:
        edges = np.array([need.stats.num_edges for need in self.needs])
        arc_bits = np.array([need.stats.arc_bits for need in self.needs])
        qubits = np.mean([need.stats.qubits for need in self.needs], axis=0)
        k = edges.max() ** at_k
        terms = required_terms(xp, self.needs, k, self.query)
        share = 1 / (1 + xp.exp(_SHARE_RANGE * (0.5 - at_share)))
        p, q, copies = split_variance(xp, terms, share, rate_split, edges.max())
        copies = xp.maximum(copies, 1)
        space = 2 * p * q * np.mean(edges * arc_bits) + self.qubit_price * (copies @ qubits)
        return Setting(k, p, q, copies, space)


@dataclass(frozen=True)
class LeastVariance:
    """The least mean relative variance in a budget on each stream. Coordinates: k and split."""

    needs: list[Requirement]
    copies: int
    stored_edges: float
    query: str
    coordinates = 2

    def setting(self, xp: Any, at_k: Any, rate_split: Any) -> Setting:
        edges = max(need.stats.num_edges for need in self.needs)
        k = edges**at_k
        each = required_terms(xp, self.needs, k, self.query)
        terms = Terms(*(xp.mean(field, axis=0) for field in each))
        p, q = rates_for_arcs(xp, self.stored_edges, rate_split, edges)
        sketches = terms.per_copy.shape[-1]
        copies = 1 + (self.copies - sketches) * copy_shares(xp, terms.per_copy)
        variance = sample_variance(terms, p, q) + xp.sum(terms.per_copy / copies, axis=-1)
        return Setting(k, p, q, copies, variance)


Question = LeastSpace | LeastVariance


def profile(question: Question, thresholds: int = 81) -> tuple[np.ndarray, np.ndarray]:
    """For values of k from 1 to m, the least objective over a grid of the other coordinates."""
    others = [np.linspace(0, 1, 41), np.linspace(0, 1, 121)][: question.coordinates - 1]
    grid = question.setting(np, *np.ix_(np.linspace(0, 1, thresholds) ** 2, *others))
    return grid.k.ravel(), grid.objective.reshape(thresholds, -1).min(axis=1)

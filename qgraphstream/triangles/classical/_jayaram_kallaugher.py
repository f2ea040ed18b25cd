"""The Jayaram-Kallaugher counter."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np

from ...core import Cost, Moments, Sample, check_chance
from ...streams import EdgeStream
from .._checks import check_parameters
from .._estimator import WedgeSampler, as_moments
from ..index import TWIN, Index, Rules, at, sum_wedges, target_named
from ..variance import (
    Goal,
    Statistics,
    Terms,
    as_statistics,
    classical_edges,
    classical_terms,
    rates_for_edges,
    rates_for_variance,
    required_terms,
    sample_variance,
    steadiest_rates,
)
from ._centre_sample import rescaled, single_precision, toss_sample_coins, triangle_weights


@dataclass(frozen=True)
class JayaramKallaugher(WedgeSampler):
    """Keeps each vertex with probability p, and each edge at a kept vertex with probability q."""

    p: Any
    q: Any
    name = "classical"
    label = "Jayaram-Kallaugher"

    def moments(self, stats: Statistics) -> Moments:
        variance = sample_variance(classical_terms(jnp, stats), self.p, self.q)
        space = classical_edges(stats.num_edges, self.p, self.q) * stats.edge_bits
        return as_moments(stats.value, variance, space)

    def cost(self, stream: EdgeStream) -> Cost:
        stored = classical_edges(stream.num_edges, self.p, self.q)
        return Cost(stored * self._edge_bits(stream), stored)

    def _check(self) -> None:
        check_chance("p", self.p)
        check_chance("q", self.q)

    def _sample_counts(self, key: jax.Array, index: Index) -> Sample:
        return _count(key, index, self._rules(index), *single_precision(self.p, self.q))

    def _rates(self, stream: EdgeStream) -> tuple[float, float]:
        return self.p, self.q

    def _variance(self, stream: EdgeStream, need: Any) -> float:
        return float(sample_variance(need.terms(np, None), self.p, self.q))

    @classmethod
    def _sized_for(cls, goal: Goal) -> Self:
        terms, splits = required_terms(np, goal.needs, None), goal.rate_splits
        if goal.stored_edges:
            rates = rates_for_edges(np, goal.stored_edges, splits, goal.edges)
            return cls(*steadiest_rates(terms, *rates), target=goal.target)
        along_splits = Terms(*(field[:, None] for field in terms))
        p, q = rates_for_variance(np, along_splits, 1.0, splits, goal.edges)
        best = np.argmin(classical_edges(goal.edges, p, q))
        return cls(float(p[best]), float(q[best]), target=goal.target)


def sample_jayaram_kallaugher(
    key: jax.Array, index: Any, p: Any, q: Any, target: str = "all"
) -> Sample:
    """Estimate T: keep vertices with probability p, and edges at a kept vertex with probability q.

    Returns:
        One run's `Sample`.
    """
    check_parameters(p=p, q=q)
    return JayaramKallaugher(p, q, target=target_named(target).name).sample(key, index)


def jayaram_kallaugher_moments(stats: Statistics, p: Any, q: Any) -> Moments:
    """Returns the `Moments` of `sample_jayaram_kallaugher`."""
    check_parameters(p=p, q=q)
    return JayaramKallaugher(p, q).moments(as_statistics(stats))


@jax.jit
def _count(key: jax.Array, index: Index, rules: Rules, p: Any, q: Any) -> Sample:
    centre_kept, arc_kept = toss_sample_coins(key, index, p, q)
    twins, positions = index.slots[:, TWIN], jnp.arange(len(index.slots))
    kept = centre_kept & at(arc_kept, jnp.minimum(positions, twins))  # one coin for both arcs
    stored = jnp.sum(kept & ((positions < twins) | ~at(kept, twins)))
    return rescaled(
        sum_wedges(index, kept, lambda w: triangle_weights(index, rules, w)), p, q, stored
    )

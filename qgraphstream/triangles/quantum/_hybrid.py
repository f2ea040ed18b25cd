"""The hybrid: sketches for T^{<k}, and a classical sample for the rest."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Self

import jax
import numpy as np

from ...core import Cost, InputError, Moments, Sample, check_at_least, check_chance
from ...core.arrays import is_traced
from ...sketch import Answers
from ...streams import EdgeStream
from .._checks import check_parameters
from .._estimator import WedgeSampler
from ..classical import single_precision
from ..index import COIN, GENTLE, SCHEMES, CountFormula, Index, check_query, target_named
from ..variance import (
    Goal,
    Statistics,
    Terms,
    rates_for_arcs,
    required_terms,
    sample_variance,
    split_variance,
    steadiest_rates,
)
from ._algorithm import TriangleSketch, check_copies
from ._classical_half import classical_half
from ._moments import hybrid_moments
from ._sampler import count_answers

_CLASSICAL_SHARES = 1 / (1 + np.exp(-np.linspace(-5, 5, 15)))
_THRESHOLD_STEPS = np.linspace(0, 1, 28) ** 2  # k = m^step: dense near 1, where optima often lie
_TOO_MANY_COPIES = "raise eps, lower k, or use --method classical"


@dataclass(frozen=True)
class Hybrid(WedgeSampler):
    """``copies`` has a number for each sketch. For the balance, signs are stored as phases."""

    k: Any
    p: Any
    q: Any
    copies: tuple[Any, ...]
    query: str = field(default=COIN, kw_only=True, metadata={"static": True})
    name = "hybrid"
    label = "the hybrid"
    _is_quantum = True
    _default_query = GENTLE

    def moments(self, stats: Statistics) -> Moments:
        return hybrid_moments(stats, self.k, self.p, self.q, self.copies, query=self.query)

    def cost(self, stream: EdgeStream) -> Cost:
        widths = self._scheme.qubits(stream.vertex_bits).tolist()
        stored = 2 * stream.num_edges * self.p * self.q
        qubits = sum(copies * width for copies, width in zip(self.copies, widths, strict=True))
        return Cost(stored * self._edge_bits(stream), stored, qubits, sum(self.copies), max(widths))

    @property
    def _scheme(self) -> CountFormula:
        return self._planning_scheme(self.target)

    @property
    def _sketches(self) -> tuple[TriangleSketch, ...]:
        return tuple(TriangleSketch(target, self.k, self.query) for target in self._scheme.targets)

    def _check(self) -> None:
        check_chance("p", self.p)
        check_chance("q", self.q)
        check_at_least("k", self.k, 1)
        check_query(self.query)

    def _sample_counts(self, key: jax.Array, index: Index) -> Sample:
        parameters = single_precision(self.k, self.p, self.q)
        return classical_half(key, index, self._rules(index), *parameters, self.query)

    def _sample_all(self, key: jax.Array, index: Index) -> Sample:
        sample_key, *keys = jax.random.split(key, 1 + len(self.copies))
        counts, covariance, stored = self._sample_counts(sample_key, index)
        sketches = zip(self._sketches, keys, self._rules(index), self.copies, strict=True)
        for at, (sketch, own_key, rule, copies) in enumerate(sketches):
            if not is_traced(copies) and not 1 <= copies < 2**31 - 2**13:
                raise InputError(f"copies is {copies}; one JAX call runs from 1 to 2e9 copies")
            plus, minus = count_answers(own_key, index, rule, self.k, copies, self.query)
            found = sketch.decode(Answers(plus, minus, copies), index)
            counts = counts.at[at].add(found.estimate)
            covariance = covariance.at[at, at].add(found.variance)
        return Sample(counts, covariance, stored)

    def _edge_bits(self, stream: EdgeStream) -> int:
        return self._scheme.arc_bits(stream.vertex_bits)

    def _rates(self, stream: EdgeStream) -> tuple[float, float]:
        return self.p, self.q

    def _variance(self, stream: EdgeStream, need: Any) -> float:
        terms = need.terms(np, self.k, self.query)
        return float(sample_variance(terms, self.p, self.q) + np.sum(terms.per_copy / self.copies))

    @classmethod
    def _sized_for(cls, goal: Goal) -> Self:
        """A grid over k, the split of the rates and the sample's share of the variance."""
        edges, scheme, splits = goal.edges, cls._planning_scheme(goal.target), goal.rate_splits
        ks = max(edges, 1) ** _THRESHOLD_STEPS if goal.k is None else np.array([goal.k], float)
        with np.errstate(over="ignore", invalid="ignore"):
            terms = required_terms(np, goal.needs, ks[:, None, None], goal.query)
            fewest = terms.per_copy.max(axis=0).sum(axis=-1).min()
        check_copies(fewest * goal.groups, _TOO_MANY_COPIES)
        p, q, copies = split_variance(np, terms, _CLASSICAL_SHARES[:, None], splits, edges)
        copies, bits = np.maximum(np.ceil(copies), 1), goal.streams[0].vertex_bits
        space = 2 * edges * p * q * scheme.arc_bits(bits) + copies @ scheme.qubits(bits)
        best = at_k, _, _ = np.unravel_index(np.argmin(space), space.shape)
        p, q, copies = float(p[best]), float(q[best]), copies[best]
        check_copies(copies.sum() * goal.groups, _TOO_MANY_COPIES)
        if goal.stored_edges:
            terms = Terms(*(part[:, at_k, 0, 0] for part in terms))
            p, q = steadiest_rates(terms, *rates_for_arcs(np, goal.stored_edges, splits, edges))
        k, copies = float(ks[at_k]), tuple(map(int, copies))
        return cls(k, p, q, copies, target=goal.target, query=goal.query)


@dataclass(frozen=True)
class PaperHybrid(Hybrid):
    """The signed paper's Algorithm 5 for the balance: sketches of T_1, T_3 and T."""

    name = "paper"
    label = "the paper's hybrid"
    _targets = ("balance",)
    _default_query = COIN

    @classmethod
    def _planning_scheme(cls, target: str) -> CountFormula:
        return SCHEMES["balance-paper"]


def sample_hybrid(
    key: jax.Array,
    index: Any,
    k: Any,
    p: Any,
    q: Any,
    copies: Any,
    target: str = "all",
    *,
    query: str = COIN,
) -> Sample:
    """Estimate T with the whole hybrid: ``copies`` copies of the sketch, and one classical sample.

    ``key``, ``k``, ``p``, ``q`` and ``copies`` can all be mapped with `jax.vmap`. For a gradient,
    use `hybrid_moments` or `simulated_variance`. ``query`` is ``"coin"`` or ``"gentle"``.

    Returns:
        One run's `Sample`, with the variance of both halves.

    >>> at_k = lambda k: sample_hybrid(jax.random.key(0), "example:karate", k, 1.0, 0.5, 10_000)
    >>> jax.vmap(at_k)(np.array([1.0, 2.0, 4.0])).estimate.shape
    (3,)
    """
    check_parameters(k=k, p=p, q=q)
    hybrid = Hybrid(k, p, q, (copies,), target=target_named(target).name, query=query)
    return hybrid.sample(key, index)

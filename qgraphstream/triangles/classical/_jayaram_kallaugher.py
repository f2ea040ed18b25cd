"""The classical counters, as JAX functions of a key."""

from __future__ import annotations

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from .._checks import check_parameters
from ..index import (
    OWNER,
    TWIN,
    Index,
    SignRule,
    Wedges,
    WedgeSums,
    at,
    exponents,
    removal_chance,
    rules_for,
    sum_wedges,
    target_named,
    weights,
)

Rules = tuple[SignRule | None, ...]


class Sample(NamedTuple):
    """One run: an unbiased estimate, the sample's own estimate of its variance, and its size."""

    estimate: jax.Array
    variance: jax.Array
    stored_edges: jax.Array


def sample_classical_half(
    key: jax.Array, index: Index, k: Any, p: Any, q: Any, target: str = "all"
) -> Sample:
    """Estimate T^{>k}: keep each centre with chance p, and each of its arcs with chance q.

    This stores 2mpq arcs on average, each with a counter. The paper's setting is
    p = 1/sqrt(km) and q = sqrt(k/m), which `paper_parameters` gives.
    """
    check_parameters(k=k, p=p, q=q)
    return _alone(classical_half(key, index, rules_for(index, (target_named(target),)), k, p, q))


def sample_jayaram_kallaugher(
    key: jax.Array, index: Index, p: Any, q: Any, target: str = "all"
) -> Sample:
    """Estimate T: keep vertices with chance p, and edges at a kept vertex with chance q."""
    check_parameters(p=p, q=q)
    return _alone(jayaram_kallaugher(key, index, rules_for(index, (target_named(target),)), p, q))


def sample_reservoir(key: jax.Array, index: Index, size: Any, target: str = "all") -> Sample:
    """Estimate T with TRIEST-impr, on a uniform reservoir of ``size`` edges.

    The variance that it reports errs high: it leaves out that a fixed size makes triangles compete.
    """
    check_parameters(size=size)
    return _alone(reservoir(key, index, rules_for(index, (target_named(target),)), size))


# Below, each rule gets an estimate from one shared sample, and the variance is their covariance.


@jax.jit
def classical_half(key: jax.Array, index: Index, rules: Rules, k: Any, p: Any, q: Any) -> Sample:
    sums, stored = high_sums(key, index, rules, k, p, q)
    return _rescaled(sums._replace(across_edges=0 * sums.by_arc), p, q, stored)


def high_sums(
    key: jax.Array, index: Index, rules: Rules, k: Any, p: Any, q: Any
) -> tuple[WedgeSums, jax.Array]:
    def weigh(wedges: Wedges) -> jax.Array:
        high = [removal_chance(jnp, k, exponents(index, rule, wedges)) for rule in rules]
        return _weights(index, rules, wedges) * jnp.stack(high, axis=1)

    centre_kept, arc_kept = _coins(key, index, p, q)
    kept = centre_kept & arc_kept
    return sum_wedges(index, kept, weigh), kept.sum()


@jax.jit
def jayaram_kallaugher(key: jax.Array, index: Index, rules: Rules, p: Any, q: Any) -> Sample:
    centre_kept, arc_kept = _coins(key, index, p, q)
    twins, positions = index.slots[:, TWIN], jnp.arange(len(index.slots))
    kept = centre_kept & at(arc_kept, jnp.minimum(positions, twins))  # one coin for both arcs
    stored = jnp.sum(kept & ((positions < twins) | ~at(kept, twins)))
    return _rescaled(sum_wedges(index, kept, lambda w: _weights(index, rules, w)), p, q, stored)


@jax.jit
def reservoir(key: jax.Array, index: Index, rules: Rules, size: Any) -> Sample:
    edges, capacity = index.num_slots // 2, len(index.slots) // 2
    times = jnp.arange(capacity, dtype=jnp.int32)
    drawn = jax.random.randint(key, times.shape, 0, times + 1, jnp.int32)
    place = jnp.where(times < size, times, drawn)
    entered = (place < size) & (times < edges)
    # An edge stays until the next one draws its place.
    places, order = lax.sort((jnp.where(entered, place, -1), times), num_keys=1)
    successor = jnp.where(places[1:] == places[:-1], order[1:], capacity)
    evicted_at = jnp.full(capacity, capacity, jnp.int32).at[order[:-1]].set(successor)

    def weigh(wedges: Wedges) -> jax.Array:
        first, second, closing = (at(index.time, slots) for slots in wedges)
        held = jnp.minimum(at(evicted_at, first), at(evicted_at, second)) >= closing
        seen = jnp.maximum(closing, size).astype(float)
        scale = held * (seen / size) * ((seen - 1) / (size - 1))
        factors = scale, scale * jnp.sqrt(1 - size / seen), jnp.sqrt(jnp.abs(scale * (scale - 1)))
        return jnp.hstack([_weights(index, rules, wedges) * f[:, None] for f in factors])

    sums = sum_wedges(index, at(entered, index.time) & _in_use(index), weigh)
    value, shared, alone = (slice(n * len(rules), (n + 1) * len(rules)) for n in range(3))
    pairs_on_an_edge = (sums.by_arc + sums.across_edges - 2 * sums.by_triangle)[shared, shared]
    variance = sums.by_triangle[alone, alone] + pairs_on_an_edge
    return Sample(sums.total[value], variance, jnp.minimum(size, edges))


def _coins(key: jax.Array, index: Index, p: Any, q: Any) -> tuple[jax.Array, jax.Array]:
    """For each slot, whether its centre is kept and whether its own coin shows heads."""
    vertices = len(index.degrees)
    words = jax.random.bits(key, (vertices + len(index.slots),), jnp.uint32)
    uniform = words.astype(jnp.float32) * 2.0**-32  # fine near 0, where small rates need it
    centre_kept = at(uniform[:vertices] <= p, index.slots[:, OWNER])
    return centre_kept & _in_use(index), uniform[vertices:] <= q


def _in_use(index: Index) -> jax.Array:
    return jnp.arange(len(index.slots)) < index.num_slots


def _weights(index: Index, rules: Rules, wedges: Wedges) -> jax.Array:
    return jnp.stack([weights(jnp, index, rule, wedges) for rule in rules], axis=1).astype(float)


def _rescaled(sums: WedgeSums, p: Any, q: Any, stored: jax.Array) -> Sample:
    """The Horvitz-Thompson estimate, and the unbiased estimate of its covariance."""
    chance = p * q**2
    spread = (
        (1 - p) * sums.by_centre
        + p * (1 - q) * (sums.by_arc - (1 - q) * sums.by_triangle)
        + (1 - q) * sums.across_edges
    )
    return Sample(sums.total / chance, spread / chance / chance, stored)


def _alone(sample: Sample) -> Sample:
    return Sample(sample.estimate[0], sample.variance[0, 0], sample.stored_edges)

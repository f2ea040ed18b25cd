"""Samples of centres and their arcs, which the hybrid and Jayaram-Kallaugher both draw."""

from __future__ import annotations

from typing import Any

import jax
import jax.numpy as jnp

from ...core import Sample
from ..index import OWNER, Index, Rules, Wedges, WedgeSums, at, weights


def toss_sample_coins(key: jax.Array, index: Index, p: Any, q: Any) -> tuple[jax.Array, jax.Array]:
    """For each slot, whether its centre is kept and whether its own coin shows heads."""
    vertices = len(index.degrees)
    words = jax.random.bits(key, (vertices + len(index.slots),), jnp.uint32)
    uniform = words.astype(jnp.float32) * 2.0**-32  # fine near 0, where small rates need it
    centre_kept = at(uniform[:vertices] <= p, index.slots[:, OWNER])
    return centre_kept & slots_in_use(index), uniform[vertices:] <= q


def slots_in_use(index: Index) -> jax.Array:
    return jnp.arange(len(index.slots)) < index.num_slots


def triangle_weights(index: Index, rules: Rules, wedges: Wedges) -> jax.Array:
    return jnp.stack([weights(jnp, index, rule, wedges) for rule in rules], axis=1).astype(float)


def rescaled(sums: WedgeSums, p: Any, q: Any, stored: Any) -> Sample:
    """The Horvitz-Thompson estimate, and the unbiased estimate of its covariance."""
    chance = p * q**2
    spread = (
        (1 - p) * sums.by_centre
        + p * (1 - q) * (sums.by_arc - (1 - q) * sums.by_triangle)
        + (1 - q) * sums.across_edges
    )
    return Sample(sums.total / chance, spread / chance / chance, stored)


def single_precision(*parameters: Any) -> list[jax.Array]:
    """So that a seed gives the same sample whether or not JAX has 64-bit floats on."""
    return [jnp.asarray(parameter, jnp.float32) for parameter in parameters]

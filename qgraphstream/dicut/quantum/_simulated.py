"""The estimator's variance measured on simulated copies, as a smooth function of the rule."""

from __future__ import annotations

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp

from ...core import Sample, check_count
from ..rounding import SOFTNESS, Rounding
from ._index import SketchIndex, as_sketch_index
from ._plan import std_bounds
from ._sampler import sample_batch
from ._snapshot import draw_hashes


def simulated_variance(
    key: jax.Array,
    index: Any,
    thresholds: Any,
    probabilities: Any,
    *,
    copies: int = 2**16,
    softness: float = SOFTNESS,
) -> jax.Array:
    """The variance of the mean of ``copies`` copies, measured on that many, given the hashes.

    Each copy serves a random pair of degree classes, with the shares of a default plan. What a
    copy answers does not depend on the rule, so `jax.grad` in the two arrays is unbiased.

    Args:
        key: draws the hashes and the copies.
        index: from `build_sketch`. A stream is indexed with the default κ and growth.
        thresholds, probabilities: arrays (L + 1,) and (L,), as in `Rounding`.
        copies: static under `jax.jit`.
        softness: the width of a class boundary, in bias, as in `snapshot_value`.

    Returns:
        A scalar, in arcs squared.
    """
    check_count("copies", copies, least=2)
    rule = Rounding(thresholds, probabilities)
    return sample_value(key, as_sketch_index(index), rule, copies, softness=softness).variance


def sample_value(
    key: jax.Array,
    index: SketchIndex,
    rule: Rounding,
    copies: int,
    shares: Any = None,
    softness: float = 0.0,
) -> Sample:
    """One draw of the hashes, with every copy sampled."""
    weights, biases = weighted_copies(key, index, copies, shares)
    source, target = rule.chance(biases, softness=softness).T
    parts = weights * source * (1 - target)
    return Sample(parts.sum(), parts.var(ddof=1) * copies, 0)


@partial(jax.jit, static_argnames="copies")
def weighted_copies(
    key: jax.Array, index: SketchIndex, copies: int, shares: Any
) -> tuple[jax.Array, jax.Array]:
    """What each copy adds to the pseudosnapshot (copies,), and at which two biases (copies, 2).

    ``shares`` (K, K) are the probabilities of the pairs of degree classes.
    """
    hash_key, pair_key, copy_key = jax.random.split(key, 3)
    shares = std_bounds(index.degrees, index.kappa) if shares is None else shares
    shares = (shares / shares.sum()).ravel()
    cells = jax.random.choice(pair_key, len(shares), (copies,), p=shares)
    pairs = jnp.stack(jnp.divmod(cells, index.num_classes), axis=1).astype(jnp.int32)
    outcomes = sample_batch(copy_key, index, draw_hashes(hash_key, index), pairs)
    return outcomes.weight / copies / shares[cells], outcomes.pseudobiases

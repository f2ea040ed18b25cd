"""The hybrid's classical half, which estimates the triangles that the sketch is slow to see."""

from __future__ import annotations

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp

from ...core import Sample
from .._checks import check_parameters
from ..classical import rescaled, toss_sample_coins, triangle_weights
from ..index import (
    COIN,
    Index,
    Rules,
    Wedges,
    WedgeSums,
    as_index,
    exponents,
    high_share,
    rules_for,
    sum_wedges,
    target_named,
)


def sample_classical_half(
    key: jax.Array, index: Any, k: Any, p: Any, q: Any, target: str = "all", *, query: str = COIN
) -> Sample:
    """Estimate T^{>k}: keep each centre with probability p, and each of its arcs with q.

    This stores 2mpq arcs on average, each with a counter. The paper's setting is
    p = 1/sqrt(km) and q = sqrt(k/m), which `paper_parameters` gives. ``query`` is that of the
    sketch, which decides what T^{>k} is.

    Returns:
        One run's `Sample`.
    """
    check_parameters(k=k, p=p, q=q)
    targets = (target_named(target),)
    index = as_index(index, targets)
    counts, covariance, stored = classical_half(
        key, index, rules_for(index, targets), k, p, q, query
    )
    return Sample(counts[0], covariance[0, 0], stored)


@partial(jax.jit, static_argnames="query")
def classical_half(
    key: jax.Array, index: Index, rules: Rules, k: Any, p: Any, q: Any, query: str
) -> Sample:
    sums, stored = high_sums(key, index, rules, k, p, q, query)
    return rescaled(sums._replace(across_edges=0 * sums.by_arc), p, q, stored)


def high_sums(
    key: jax.Array, index: Index, rules: Rules, k: Any, p: Any, q: Any, query: str
) -> tuple[WedgeSums, jax.Array]:
    def weigh(wedges: Wedges) -> jax.Array:
        high = [high_share(jnp, k, exponents(index, rule, wedges), query) for rule in rules]
        return triangle_weights(index, rules, wedges) * jnp.stack(high, axis=1)

    centre_kept, arc_kept = toss_sample_coins(key, index, p, q)
    kept = centre_kept & arc_kept
    return sum_wedges(index, kept, weigh), kept.sum()

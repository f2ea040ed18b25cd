"""The mean, variance and space of the hybrid and its halves, as JAX functions of its parameters.

For a count they are exact. The balance is a ratio, so its moments are those of first order.
``query`` is ``"coin"`` or ``"gentle"``, and is static under ``jit``.
"""

from __future__ import annotations

from typing import Any

import jax.numpy as jnp

from ...core import Moments
from .._checks import check_parameters
from .._estimator import as_moments
from ..index import COIN
from ..variance import (
    Statistics,
    as_statistics,
    copy_shares,
    for_one_count,
    hybrid_terms,
    sample_variance,
    sketch_means,
)


def sketch_moments(
    stats: Statistics, k: Any, copies: Any, qubit_price: Any = 1.0, *, query: str = COIN
) -> Moments:
    """Returns the `Moments` of the mean of k·m·b over ``copies`` copies, which estimates T^{<k}."""
    stats = for_one_count(stats, "sketch_moments")
    check_parameters(k=k)
    return as_moments(
        sketch_means(jnp, stats, k, query)[..., 0],
        hybrid_terms(jnp, stats, k, query).per_copy[..., 0] / copies,
        copies * stats.qubits[0] * qubit_price,
    )


def classical_half_moments(
    stats: Statistics, k: Any, p: Any, q: Any, *, query: str = COIN
) -> Moments:
    """Returns the `Moments` of `sample_classical_half`, which estimates T^{>k}."""
    stats = for_one_count(stats, "classical_half_moments")
    check_parameters(k=k, p=p, q=q)
    return as_moments(
        stats.value - sketch_means(jnp, stats, k, query)[..., 0],
        sample_variance(hybrid_terms(jnp, stats, k, query), p, q),
        2 * stats.num_edges * p * q * stats.arc_bits,
    )


def hybrid_moments(
    stats: Statistics,
    k: Any,
    p: Any,
    q: Any,
    copies: Any,
    qubit_price: Any = 1.0,
    *,
    query: str = COIN,
) -> Moments:
    """Returns the `Moments` of both halves together.

    The balance runs several sketches. ``copies`` is then a tuple with one number a sketch, or
    their total, which is split for the least variance.

    >>> import jax
    >>> from qgraphstream.triangles import statistics
    >>> stats = statistics("example:karate")
    >>> variance = lambda k: hybrid_moments(stats, k, p=1.0, q=0.5, copies=1e5).variance
    >>> bool(jax.grad(variance)(2.0) < 0)
    True
    """
    check_parameters(k=k, p=p, q=q)
    stats = as_statistics(stats)
    terms = hybrid_terms(jnp, stats, k, query)
    if isinstance(copies, tuple):
        each = jnp.stack([jnp.asarray(number, float) for number in copies], axis=-1)
    else:
        each = jnp.asarray(copies, float)[..., None] * copy_shares(jnp, terms.per_copy)
    return as_moments(
        stats.value,
        sample_variance(terms, p, q) + jnp.sum(terms.per_copy / each, axis=-1),
        2 * stats.num_edges * p * q * stats.arc_bits + each @ stats.qubits * qubit_price,
    )

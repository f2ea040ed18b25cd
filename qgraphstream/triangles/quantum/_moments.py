"""The mean, variance and space of each estimator, as JAX functions of its parameters.

For a count they are exact. The balance is a ratio, so its moments are those of first order.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from .._checks import check_parameters
from ..variance import (
    Statistics,
    classical_edges,
    classical_terms,
    copy_shares,
    hybrid_terms,
    require_count,
    reservoir_variance,
    sample_variance,
    sketch_means,
)


class Moments(NamedTuple):
    """``space_bits`` is the expected space, with a qubit counted as ``qubit_price`` bits."""

    mean: jax.Array
    variance: jax.Array
    space_bits: jax.Array


def sketch_moments(stats: Statistics, k: Any, copies: Any, qubit_price: Any = 1.0) -> Moments:
    """For the mean of k·m·b over ``copies`` copies, which estimates T^{<k}."""
    require_count(stats, "sketch_moments")
    check_parameters(k=k)
    return _moments(
        sketch_means(jnp, stats, k)[..., 0],
        hybrid_terms(jnp, stats, k).per_copy[..., 0] / copies,
        copies * stats.qubits[0] * qubit_price,
    )


def classical_half_moments(stats: Statistics, k: Any, p: Any, q: Any) -> Moments:
    """For `sample_classical_half`, which estimates T^{>k}."""
    require_count(stats, "classical_half_moments")
    check_parameters(k=k, p=p, q=q)
    return _moments(
        stats.value - sketch_means(jnp, stats, k)[..., 0],
        sample_variance(hybrid_terms(jnp, stats, k), p, q),
        2 * stats.num_edges * p * q * stats.arc_bits,
    )


def hybrid_moments(
    stats: Statistics, k: Any, p: Any, q: Any, copies: Any, qubit_price: Any = 1.0
) -> Moments:
    """For both halves together.

    The balance runs several sketches. ``copies`` is then a tuple with one number a sketch, or
    their total, which is split for the least variance.

    >>> from qgraphstream.triangles import statistics
    >>> stats = statistics("example:karate")
    >>> variance = lambda k: hybrid_moments(stats, k, p=1.0, q=0.5, copies=1e5).variance
    >>> bool(jax.grad(variance)(2.0) < 0)
    True
    """
    check_parameters(k=k, p=p, q=q)
    terms = hybrid_terms(jnp, stats, k)
    if isinstance(copies, tuple):
        each = jnp.stack([jnp.asarray(number, float) for number in copies], axis=-1)
    else:
        each = jnp.asarray(copies, float)[..., None] * copy_shares(jnp, terms.per_copy)
    return _moments(
        stats.value,
        sample_variance(terms, p, q) + jnp.sum(terms.per_copy / each, axis=-1),
        2 * stats.num_edges * p * q * stats.arc_bits + each @ stats.qubits * qubit_price,
    )


def jayaram_kallaugher_moments(stats: Statistics, p: Any, q: Any) -> Moments:
    """For `sample_jayaram_kallaugher`."""
    check_parameters(p=p, q=q)
    variance = sample_variance(classical_terms(jnp, stats), p, q)
    return _moments(stats.value, variance, classical_edges(stats.num_edges, p, q) * stats.edge_bits)


def reservoir_moments(stats: Statistics, size: Any) -> Moments:
    """For `sample_reservoir`, with a scalar ``size``."""
    check_parameters(size=size)
    assert stats.reservoir is not None
    variance = reservoir_variance(jnp, stats.reservoir, size)
    return _moments(stats.value, variance, jnp.minimum(size, stats.num_edges) * stats.edge_bits)


def _moments(*values: Any) -> Moments:
    return Moments(*jnp.broadcast_arrays(*(jnp.asarray(value, float) for value in values)))

"""The hybrid's variance measured on simulated runs, with an unbiased gradient."""

from __future__ import annotations

from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
from jax import lax

from ...core import check_count
from .._checks import check_parameters
from ..index import COIN, Index, SignRule, as_index, interference, rules_for, target_named
from ..variance import Terms, sample_variance
from ._classical_half import high_sums
from ._sampler import sample_paths


def simulated_variance(
    key: jax.Array,
    index: Any,
    k: Any,
    p: Any,
    q: Any,
    copies: Any,
    target: str = "all",
    *,
    query: str = COIN,
    sketch_runs: int = 16_384,
    sample_runs: int = 4,
) -> jax.Array:
    """An unbiased estimate of the hybrid's variance, whose ``jax.grad`` is unbiased too.

    It simulates ``sketch_runs`` copies and ``sample_runs`` classical samples, and weighs each by
    its likelihood ratio, whose derivative is the score function. At k = 1, p = 1 or q = 1 the
    value is still unbiased; the gradient in k needs k > 1, where every history can occur.

    Returns:
        A scalar, in triangles squared.

    >>> from qgraphstream.triangles import build_index
    >>> variance = partial(simulated_variance, jax.random.key(0), build_index("example:karate"))
    >>> bool(jax.grad(variance)(2.0, 1.0, 1.0, 100.0) > 0)
    True
    """
    check_parameters(k=k, p=p, q=q)
    check_count("sketch_runs", sketch_runs, least=2)
    check_count("sample_runs", sample_runs)
    index = as_index(index, targets := (target_named(target),))
    (rule,) = rules_for(index, targets)
    k, p, q = (jnp.asarray(value, float) for value in (k, p, q))
    return _variance(key, index, rule, k, p, q, copies, query, sketch_runs, sample_runs)


@partial(jax.jit, static_argnames=("query", "sketch_runs", "sample_runs"))
def _variance(
    key: jax.Array,
    index: Index,
    rule: SignRule | None,
    k: jax.Array,
    p: jax.Array,
    q: jax.Array,
    copies: Any,
    query: str,
    sketch_runs: int,
    sample_runs: int,
) -> jax.Array:
    sketch_key, sample_key = jax.random.split(key)
    keys = jax.random.split(sample_key, sample_runs)
    k0, p0, q0 = lax.stop_gradient((k, p, q))

    def sums(at_k: jax.Array) -> jax.Array:
        each = jax.vmap(lambda own: _pair_sums(own, index, rule, at_k, p0, q0, query))(keys)
        return each.mean(axis=0)

    # The walk is a while loop, which JAX differentiates in forward mode only.
    value, slope = jax.jvp(sums, (k0,), (jnp.ones_like(k0),))
    alone, by_arc, by_centre = value + slope * (k - k0)
    terms = Terms(alone, by_arc, by_centre, across=0.0, per_copy=0.0)
    per_copy = _copy_variance(sketch_key, index, rule, k, query, sketch_runs)
    return sample_variance(terms, p, q) + per_copy / copies


def _pair_sums(
    key: jax.Array, index: Index, rule: SignRule | None, k: Any, p: Any, q: Any, query: str
) -> Any:
    """A, B and C from one sample: each pair of triangles found, over its chance of being found."""
    sums, _ = high_sums(key, index, (rule,), k, p, q, query)
    own, on_arcs, on_centres = (
        s[0, 0] / p for s in (sums.by_triangle, sums.by_arc, sums.by_centre)
    )
    alone = own / q**2
    sharing_an_arc = (on_arcs - 2 * own) / q**3
    sharing_a_centre = (on_centres - on_arcs + own) / q**4
    return jnp.stack([alone, 2 * alone + sharing_an_arc, alone + sharing_an_arc + sharing_a_centre])


def _copy_variance(
    key: jax.Array, index: Index, rule: SignRule | None, k: Any, query: str, runs: int
) -> Any:
    paths = sample_paths(key, index, rule, lax.stop_gradient(k), runs, query)
    answered = jnp.abs(paths.answer).astype(float)
    lead = interference(jnp, k, paths.skipped, paths.partner_exponent, query)
    log_chance = (
        paths.skipped * jnp.log1p(-1 / jnp.where(k > 1, k, 2.0))
        - answered * jnp.log(k)
        + jnp.log1p(paths.answer * paths.partner_weight * lead)
    )
    ratio = jnp.exp(log_chance - lax.stop_gradient(log_chance))
    others = (answered.sum() - answered) / (runs - 1)  # a baseline that adds no bias
    second_moment = jnp.mean(ratio * (answered - others) + others)
    answers = ratio * paths.answer
    squared_mean = (answers.sum() ** 2 - jnp.sum(answers**2)) / (runs * (runs - 1.0))
    return (k * (index.num_slots // 2)) ** 2 * (second_moment - squared_mean)

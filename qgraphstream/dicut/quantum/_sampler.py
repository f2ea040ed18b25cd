"""Single copies of the sketch, with the program's law, as a JAX function of a key."""

from __future__ import annotations

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp

from ._elements import Element, first_query
from ._index import (
    Hashes,
    SketchIndex,
    as_sketch_index,
    level_counts,
    levels_present,
    pseudobias,
    scratch_halves,
)
from ._snapshot import checked_pair


class Outcome(NamedTuple):
    """What one copy returns.

    Attributes:
        answer: +1 or -1 from a measurement, and 0 if the copy ended in a cleanup or never.
        weight: answer · M / 2, the copy's estimate of one entry of the pseudosnapshot.
        pseudobiases: array (2,), the source and target bias that name that entry.
        arc: the arc measured, or -1 if the answer is 0.
    """

    answer: Any
    weight: Any
    pseudobiases: Any
    arc: Any


def sample_copy(key: jax.Array, sketch: SketchIndex, hashes: Hashes, pair: Any) -> Outcome:
    """One copy for the degree classes ``pair`` = (α, β). Map it over keys with `jax.vmap`.

    It picks one of the M elements and follows it to its first query, which takes the same few
    look-ups whatever the size of the graph.

    Returns:
        The copy's `Outcome`.
    """
    sketch = as_sketch_index(sketch)
    return _follow_element(key, sketch, hashes, checked_pair(sketch, pair))


@jax.jit
def _follow_element(
    key: jax.Array, sketch: SketchIndex, hashes: Hashes, pair: jax.Array
) -> Outcome:
    uniform_key, integer_key = jax.random.split(key)
    side_draw, origin_draw = jax.random.uniform(uniform_key, (2,), jnp.float32)
    arcs, sampled = len(sketch.ends), hashes.sampled_before[pair, -1]
    halves = scratch_halves(sketch.degrees, sketch.kappa, arcs, hashes.sampled_before[:, -1])
    halves = halves[pair, pair[::-1]].astype(jnp.float32)
    side = (side_draw * halves.sum() >= halves[0]).astype(jnp.int32)
    alpha, beta = pair[side], pair[1 - side]
    levels, step = level_counts(sketch.degrees, sketch.kappa), sketch.degrees[alpha + 1]
    choices = jnp.array([2, 2, 2, levels[beta], 2 * arcs, sampled[side], step], jnp.int32)
    coin, upper, partner_upper, partner_level, any_end, nth_sampled, block_delay = (
        jax.random.randint(integer_key, choices.shape, 0, choices, jnp.int32)
    )

    in_block = origin_draw * (2 * arcs + step * sampled[side].astype(jnp.float32)) >= 2 * arcs
    block_end = sketch.source_ends[_nth_rank(hashes, alpha, nth_sampled)]
    element = Element(jnp.where(in_block, block_end, any_end), upper, in_block, block_delay)
    is_measured, arc, level = first_query(sketch, hashes, side, alpha, element)
    ends = sketch.ends[arc]
    has_partner = partner_level < levels_present(
        sketch, hashes, ends[1 - side], beta, partner_upper
    )
    is_plus = jnp.where(has_partner, upper == partner_upper, coin == 1)
    answer = jnp.where(is_measured, 2 * is_plus.astype(jnp.int32) - 1, 0)
    both_levels = jnp.where(jnp.arange(2) == side, level, partner_level)
    return Outcome(
        answer=answer,
        weight=answer * halves.sum() / 2,
        pseudobiases=pseudobias(sketch, hashes, ends, pair, both_levels),
        arc=jnp.where(is_measured, arc, -1),
    )


def _nth_rank(hashes: Hashes, alpha: jax.Array, nth: jax.Array) -> jax.Array:
    """Bisect for the nth sampled source end; searchsorted would copy a row for every copy."""
    counts = hashes.sampled_before
    last = counts.shape[1] - 2
    rounds = last.bit_length()

    def narrow(done: jax.Array, rank: jax.Array) -> jax.Array:
        trial = jnp.minimum(rank + (1 << (rounds - 1 - done)), last).astype(jnp.int32)
        return jnp.where(counts[alpha, trial] <= nth, trial, rank)

    return jax.lax.fori_loop(0, rounds, narrow, jnp.int32(0))


@jax.jit
def sample_batch(key: jax.Array, sketch: SketchIndex, hashes: Hashes, pairs: jax.Array) -> Outcome:
    keys = jax.random.split(key, len(pairs))
    return jax.vmap(_follow_element, (0, None, None, 0))(keys, sketch, hashes, pairs)

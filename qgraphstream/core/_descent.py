"""Projected descent on a unit cube with any optax optimiser, from many starts at once."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax

from ._errors import InputError

Loss = Callable[[jax.Array, jax.Array], jax.Array]
"""A function of a point and a key."""


def chosen_optimizer(
    optimizer: Any, steps: int, rate: float, **adam_options: float
) -> optax.GradientTransformationExtraArgs:
    """The user's, or Adam with a decaying rate. It takes the arguments of a line search."""
    if optimizer is None:
        optimizer = optax.adam(optax.cosine_decay_schedule(rate, steps, 0.01), **adam_options)
    if not isinstance(optimizer, optax.GradientTransformation):
        raise InputError(f"optimizer is {optimizer!r}; give an optax optimizer, such as adam(0.1)")
    return optax.with_extra_args_support(optimizer)


def descend_from(
    starts: np.ndarray,
    loss: Loss,
    key: jax.Array,
    steps: int,
    optimizer: optax.GradientTransformation | None,
    lowest: Any = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """The points (starts, steps, coordinates) visited from each start, and their losses.

    The loss is positive, and may span many orders of magnitude. So each step follows it divided
    by its recent level, which past steps fix, so that an unbiased gradient stays unbiased.
    """
    updater = chosen_optimizer(optimizer, steps, rate=0.04, b2=0.9)

    def step(carry: tuple[Any, ...], key: jax.Array) -> tuple[Any, Any]:
        point, state, level = carry
        value, gradient = jax.value_and_grad(loss)(point, key)
        level = jnp.where(level > 0, level, jnp.maximum(jnp.abs(value), 1e-30))
        gradient = jnp.nan_to_num(gradient / level, posinf=0, neginf=0)
        # A coordinate that is pushed against its bound must not steer the optimiser's state.
        blocked = ((point <= lowest) & (gradient > 0)) | ((point >= 1) & (gradient < 0))
        gradient = jnp.where(blocked, 0, gradient)
        update, state = updater.update(
            gradient,
            state,
            point,
            value=value / level,
            grad=gradient,
            value_fn=lambda other: loss(jnp.clip(other, lowest, 1), key) / level,
        )
        moved = jnp.clip(optax.apply_updates(point, update), lowest, 1).astype(point.dtype)
        return (moved, state, 0.7 * level + 0.3 * jnp.abs(value)), (point, value)

    def from_one(start: jax.Array) -> Any:
        first = start, updater.init(start), jnp.zeros((), start.dtype)
        return jax.lax.scan(step, first, jax.random.split(key, steps))[1]

    points, losses = jax.jit(jax.vmap(from_one))(jnp.asarray(starts, float))
    return np.asarray(points, float), np.nan_to_num(np.asarray(losses, float), nan=np.inf)

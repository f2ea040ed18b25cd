"""What a rule needs in order to have a gradient: soft classes, and the ratio's derivative."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ...core import InputError, check_at_least
from ...core.arrays import is_traced
from ._worst_case import WorstCaseSolver


def soft_classes(thresholds: Any, bias: Any, softness: Any) -> jax.Array:
    """Array (..., L): how much each bias belongs to each class, with sigmoids for boundaries."""
    if not is_traced(softness):
        check_at_least("softness", softness, 0)
    inner = jnp.asarray(thresholds)[1:-1]
    passed = jax.nn.sigmoid((jnp.asarray(bias)[..., None] - inner) / softness)
    return -jnp.diff(passed, prepend=1.0, append=0.0)


@jax.custom_jvp
def without_gradient(thresholds: jax.Array) -> jax.Array:
    """Hard classes would give a gradient of zeros, so asking for one is refused."""
    return thresholds


@without_gradient.defjvp
def _refuse(*_: Any) -> Any:
    raise InputError(
        "hard bias classes have no gradient in the thresholds; give a softness above 0, or use "
        "dicut.snapshot_value"
    )


def ratio_function(classes: int) -> Callable[..., Any]:
    """The worst-case ratio as a differentiable JAX function of thresholds and probabilities."""
    solver = WorstCaseSolver(classes)
    shapes = [
        jax.ShapeDtypeStruct(shape, jnp.float32) for shape in ((), (classes + 1,), (classes,))
    ]

    def solve(thresholds: Any, probabilities: Any) -> list[np.ndarray]:
        rule = np.asarray(thresholds), np.asarray(probabilities)
        if not np.isfinite(np.concatenate(rule)).all():
            return [np.full(shape.shape, np.nan, np.float32) for shape in shapes]
        ratio, _, *gradients = solver.solve(*rule)
        return [np.asarray(part, np.float32) for part in (ratio, *gradients)]

    def ratio(*rule: jax.Array) -> jax.Array:
        fixed = jax.lax.stop_gradient(rule)
        value, *gradients = jax.pure_callback(solve, shapes, *fixed, vmap_method="sequential")
        # Each term is zero, and gives the value the program's gradient.
        return value + sum(g @ (x - x0) for g, x, x0 in zip(gradients, rule, fixed, strict=True))

    return ratio

"""Finds the best setting of a hybrid: by the exact gradient, or by that of simulated runs."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from ...core import decaying_adam, descend, key_for
from ...streams import EdgeStream
from ..index import device_index
from ..quantum import simulated_variance
from ..variance import rates_for_arcs
from ._questions import LeastVariance, Question, Setting

_STARTS = ((0, 0.03, 0.1, 0.2, 0.35, 0.5, 0.7), (0.1, 0.5, 0.9), (0.5,))
_SIMULATED_STARTS = ((0.05, 0.25, 0.5), (0.7,))
_LEAST_SIMULATED_K = 1.02  # at k = 1 the histories that skip an edge are never seen
_PATH = 4


def search_exactly(
    question: Question, optimizer: Any, steps: int, seed: int
) -> tuple[Setting, np.ndarray]:
    """The best setting seen, and the losses on the way from its start."""
    starts = np.array(list(product(*_STARTS[: question.coordinates])))

    def loss(point: jax.Array, _: jax.Array) -> jax.Array:
        return question.setting(jnp, *point).objective

    points, losses = _descend_in_cube(loss, starts, optimizer, steps, seed, lowest=0.0)
    start, step = np.unravel_index(losses.argmin(), losses.shape)
    return question.setting(np, *points[start, step]), losses[start]


def search_by_simulation(
    question: LeastVariance,
    streams: list[EdgeStream],
    target: str,
    optimizer: Any,
    steps: int,
    seed: int,
) -> tuple[Setting, np.ndarray]:
    """The same from noisy losses, of which only the last third is trusted, and then on average."""
    edges = max(stream.num_edges for stream in streams)
    weights = [float(need.slopes[0]) ** 2 / len(streams) for need in question.needs]
    indexes = [device_index(stream) for stream in streams]

    def loss(point: jax.Array, key: jax.Array) -> Any:
        rates = rates_for_arcs(jnp, question.stored_edges, point[1], edges)
        parameters = (float(edges) ** point[0], *rates, float(question.copies), target)
        runs = zip(weights, jax.random.split(key, len(streams)), indexes, strict=True)
        variance = partial(simulated_variance, query=question.query)
        return sum(w * variance(own, index, *parameters) for w, own, index in runs)

    starts = np.array(list(product(*_SIMULATED_STARTS)))
    lowest = np.array([math.log(_LEAST_SIMULATED_K) / math.log(edges), 0])
    points, losses = _descend_in_cube(loss, starts, optimizer, steps, seed, lowest)
    settled = slice(2 * steps // 3, None)
    start = losses[:, settled].mean(axis=1).argmin()
    return question.setting(np, *points[start, settled].mean(axis=0)), losses[start]


def _descend_in_cube(
    loss: Callable[..., Any], starts: np.ndarray, optimizer: Any, steps: int, seed: int, lowest: Any
) -> tuple[np.ndarray, np.ndarray]:
    return descend(
        lambda point, key: (loss(point, key), ()),
        jnp.asarray(starts, float),
        decaying_adam(0.04, steps, b2=0.9) if optimizer is None else optimizer,
        steps,
        bounds=(lowest, 1),
        key=key_for(seed, _PATH),
        relative=True,
    )[:2]

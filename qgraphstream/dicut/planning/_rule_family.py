"""What both Max-DiCut tuners share: a rule's parameters, its ratio in JAX, and the optax loop."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax

from ...core import chosen_optimizer, new_figure
from ...core.batches import progress_bar
from ..rounding import Rounding, WorstCaseSolver, draw_rules

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEAST_GAP = 1e-5  # keeps thresholds apart in float32


class RuleParameters(NamedTuple):
    """What the optimizer moves.

    Attributes:
        widths, rises: changes to the logits of the class widths (L,), and of the rises in
            chance from each class to the next (L - 1,).
        margins: array (2,), how far the first chance is above 0 and the last below 1.
    """

    widths: Any
    rises: Any
    margins: Any

    def projected(self) -> RuleParameters:
        return self._replace(margins=self.margins.clip(0, 1))


class RuleFamily:
    """Rules around ``start``. Any parameters give a valid one, whose chances are monotone.

    ``mirrored`` keeps to rules that treat a graph and its reverse alike.
    """

    def __init__(self, start: Rounding, *, mirrored: bool = False) -> None:
        gaps = np.diff(start.thresholds), np.diff(start.probabilities)
        self._logits = [_logits(gap) for gap in gaps]
        self._spreads = [_spread(len(gap), mirrored) for gap in gaps]
        self._mirrored = mirrored
        widths, rises = (jnp.zeros(len(gap), jnp.float32) for gap in gaps)
        margins = jnp.array([start.probabilities[0], 1 - start.probabilities[-1]], jnp.float32)
        self.origin = RuleParameters(widths, rises, margins)

    def __call__(self, parameters: RuleParameters) -> tuple[jax.Array, jax.Array]:
        """The thresholds and the probabilities."""
        widths, rises = (
            _climb(logits + spread @ change)
            for logits, spread, change in zip(
                self._logits, self._spreads, parameters[:2], strict=True
            )
        )
        margins = parameters.projected().margins
        low, short = (margins + margins[::-1]) / 2 if self._mirrored else margins
        return 2 * widths - 1, low * (1 - rises) + (1 - short) * rises


def _climb(logits: jax.Array) -> jax.Array:
    heights = jnp.cumsum(jax.nn.softmax(logits) + _LEAST_GAP)
    return jnp.pad(heights[:-1] / heights[-1], 1, constant_values=(0, 1))


def _logits(gaps: np.ndarray) -> np.ndarray:
    """Undo `_climb`, as nearly as a rule with flat or falling steps allows."""
    shares = gaps / (gaps.sum() or 1) * (1 + len(gaps) * _LEAST_GAP) - _LEAST_GAP
    return np.log(shares.clip(_LEAST_GAP)).astype(np.float32)


def _spread(size: int, mirrored: bool) -> np.ndarray:
    """Lets each parameter move its neighbours too, as a worst graph touches only a few classes."""
    places = np.linspace(-1, 1, size)
    blur = np.exp(-(((places[:, None] - places) / 0.15) ** 2))
    spread = np.eye(size) + 8 * blur / blur.sum(1, keepdims=True)
    return ((spread + spread[::-1]) / 2 if mirrored else spread).astype(np.float32)


def ratio_function(classes: int) -> Callable[[jax.Array, jax.Array], jax.Array]:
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
        value, *gradients = jax.pure_callback(solve, shapes, *fixed)
        # Each term is zero, and gives the value the program's gradient.
        return value + sum(g @ (x - x0) for g, x, x0 in zip(gradients, rule, fixed, strict=True))

    return ratio


class Descent(NamedTuple):
    """Every iterate of a run, the first included: losses (steps + 1,), and the loss's extras."""

    losses: np.ndarray
    extras: Any


def descend(
    loss: Callable[[RuleParameters], tuple[jax.Array, Any]],
    start: RuleParameters,
    optimizer: optax.GradientTransformation | None,
    steps: int,
    progress: bool,
) -> Descent:
    """Minimise ``loss``, which returns a value and a pytree of extras to record."""
    updater = chosen_optimizer(optimizer, steps, rate=0.02)

    @jax.jit
    def step(parameters: Any, state: Any) -> tuple[Any, Any, Any]:
        (value, extras), grad = jax.value_and_grad(loss, has_aux=True)(parameters)
        updates, state = updater.update(
            grad, state, parameters, value=value, grad=grad, value_fn=lambda at: loss(at)[0]
        )
        return optax.apply_updates(parameters, updates).projected(), state, (value, extras)

    parameters, state, records = start, updater.init(start), []
    with progress_bar("tuning the rule", steps + 1, progress) as advance:
        for _ in range(steps + 1):
            parameters, state, record = step(parameters, state)
            if not np.isfinite(record[0]):  # the optimizer diverged; the earlier iterates stand
                break
            records.append(jax.device_get(record))
            advance(1)
    return Descent(*jax.tree.map(lambda *parts: np.stack(parts), *records))


def plot_tuning(before: Rounding, after: Rounding, losses: np.ndarray, loss_name: str) -> Figure:
    figure, (rules, progress) = new_figure(2)
    draw_rules(rules, {"before": before, "after": after})
    progress.plot(losses)
    progress.set(xlabel="step", ylabel=loss_name)
    return figure

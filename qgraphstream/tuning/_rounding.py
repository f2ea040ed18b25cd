"""`tune_rounding`: raise a rule's worst-case ratio by the linear program's gradient."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
import optax

from ..core import Result, check_count
from ..dicut import Rounding
from ..dicut.planning import RuleFamily, plot_tuning
from ..dicut.rounding import check_classes, ratio_function

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MARGIN = 0.23


@dataclass(frozen=True, kw_only=True, eq=False)
class RoundingTuning(Result):
    """The best rule found, the ramp it started from, and minus the ratio at each step."""

    rounding: Rounding
    start: Rounding
    losses: np.ndarray = field(repr=False)

    def __repr__(self) -> str:
        return f"RoundingTuning(ratio={self.rounding.ratio:.6g}, ...)"

    @property
    def plan(self) -> Rounding:
        """The rule, which ``plan=`` and ``rounding=`` both take."""
        return self.rounding

    def plot(self) -> Figure:
        """The rule before and after tuning, and the loss."""
        return plot_tuning(self.start, self.rounding, self.losses, "− worst-case ratio")


def tune_rounding(
    classes: int = 21,
    *,
    steps: int = 400,
    optimizer: optax.GradientTransformation | None = None,
    progress: bool = False,
) -> RoundingTuning:
    """Find thresholds and probabilities with a high worst-case ratio. Nothing here is random.

    Args:
        classes: L, the number of bias classes.
        steps: each solves the linear program once.
        optimizer: any optax optimizer; by default Adam with a cosine decay.
        progress: show a bar on standard error.

    Returns:
        A `RoundingTuning`, whose ``plan`` is the best rule found.
    """
    check_classes(classes, least=2)
    start = _short_ramp(classes)
    check_count("steps", steps)
    family, ratio = RuleFamily(start, mirrored=True), ratio_function(classes)
    losses, (thresholds, probabilities, _) = family.descend(
        lambda *rule: (-ratio(*rule), ()), optimizer, steps, progress
    )
    best = losses.argmin()
    tuned = Rounding(thresholds[best], probabilities[best])
    return RoundingTuning(rounding=tuned, start=start, losses=losses)


def _short_ramp(classes: int) -> Rounding:
    """The middle of the usual ramp. The best rules stay far from 0 and 1 even at bias ±1.

    From the whole ramp, the outer classes are seldom in a worst graph and get too little gradient.
    """
    if classes == 2:
        return Rounding([-1, 0, 1], [_MARGIN, 1 - _MARGIN])
    ramp = Rounding.ramp(classes, reach=0.5 - _MARGIN)
    return Rounding(ramp.thresholds, _MARGIN + (1 - 2 * _MARGIN) * np.array(ramp.probabilities))

"""The quantum Max-DiCut algorithm as an estimator."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core import Cost, Estimator, InputError, Sample
from ...streams import EdgeStream
from ._experiment import MOST_SAMPLED_COPIES, Experiment, has_many_copies
from ._index import SketchIndex, cached_index
from ._plan import DicutPlan

if TYPE_CHECKING:
    import jax


@dataclass(frozen=True)
class PseudosnapshotEstimator(Estimator):
    """The median of the plan's draws, each of which estimates the rule's expected cut."""

    plan: DicutPlan = field(metadata={"static": True})
    name = "dicut"
    _runs_per_batch = 20

    def index(self, stream: EdgeStream) -> SketchIndex:
        return cached_index(stream, self.plan.kappa, self.plan.growth, self.plan.noise)

    def sample(self, key: jax.Array, index: SketchIndex) -> Sample:
        """One draw. A whole run takes the median of several, and their spread for its interval."""
        from ._simulated import sample_value

        plan = self.plan
        if has_many_copies(plan):
            raise InputError(f"one JAX call samples at most {MOST_SAMPLED_COPIES:,} copies a draw")
        return sample_value(key, index, plan.rounding, plan.copies // plan.draws, plan.shares)

    def cost(self, stream: EdgeStream) -> Cost:
        copies, size = self.plan.copies, (stream.num_vertices, stream.num_edges)
        width = self.plan.qubits_per_copy(*size)
        return Cost(self.plan._bookkeeping_bits(*size), 0, copies * width, copies, width)

    def _parameters(self) -> dict[str, Any]:
        return self.plan._parameters()

    def _runs(self, stream: EdgeStream, delta: float, seed: int, numbers: range) -> np.ndarray:
        experiment, draws = Experiment(stream, self.plan), self.plan.draws
        totals = experiment.totals(seed, range(numbers.start * draws, numbers.stop * draws))
        return np.array([experiment.summary(own, delta) for own in totals.reshape(-1, draws)])

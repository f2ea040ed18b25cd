"""The priority counter, as a method with plans, trials and a tuned size."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from ...core import Cost, cached_per_stream, check_count
from ...onepass.priority import (
    MOST_EXPONENT,
    Weights,
    as_weights,
    count_by_type,
    forecast_variance,
    typical_rule_bits,
)
from ...streams import EdgeStream
from ..variance import Goal, Requirement, Survey, probes_for
from ._host import HostRun, HostSampler
from ._reservoir import Reservoir

_LEAST_SIZE = 16
_STEADY_SIZE, _MOST_FORECASTS = 300, 5  # the forecasts for a small sample vary, and are averaged
_SEARCH_STEPS = 4
_CLOSE_ENOUGH = 0.06  # in the log of the variance, which is about the noise of a forecast
_FITTING_STEPS = 40
_PATTERN_OF_TYPE = [0, 1, 3, 7]  # as bits, one for each positive edge


@dataclass(frozen=True)
class Priority(HostSampler):
    """Runs `qgraphstream.onepass.PriorityCounter` with ``size`` edges and these ``weights``."""

    size: int = field(metadata={"static": True})
    weights: tuple[float, ...] = field(default=tuple(Weights()), metadata={"static": True})
    name = "priority"
    label = "the priority counter"
    _uses_arrival_times = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "weights", tuple(as_weights(self.weights)))

    @classmethod
    def with_budget(cls, stream: EdgeStream, stored_edges: int) -> Self:
        return cls(stored_edges)

    def cost(self, stream: EdgeStream) -> Cost:
        edges = stream.num_edges
        stored, counters = min(self.size, edges), 3 * edges.bit_length()
        bits = stored * self._edge_bits(stream) + typical_rule_bits(self.size, edges) + counters
        return Cost(bits, stored)

    def _check(self) -> None:
        check_count("size", self.size, least=2)

    def _run(self, stream: EdgeStream, delta: float, seed: int) -> HostRun:
        scheme = self._scheme
        run = count_by_type(stream, self.size, self.weights, scheme.needs_signs, delta, seed)
        by_type = scheme.weights[:, _PATTERN_OF_TYPE]
        counts, covariance = by_type @ run.counts, by_type @ run.covariance @ by_type.T
        return HostRun(counts, covariance, *run[3:], unseen=run.unseen)

    def _variance(self, stream: EdgeStream, need: Any) -> float:
        if self.size >= stream.num_edges:
            return 0.0
        length = float(np.linalg.norm(need.slopes))
        known = _forecasts(need.listed.survey, tuple(np.round(need.slopes / length, 9)))
        if "probes" not in known:
            weights = need.slopes / length @ need.listed.by_target
            known["probes"] = probes_for(need.listed.survey, weights)
        if (self.size, self.weights) not in known:
            forecast = partial(forecast_variance, stream, known["probes"], self.size, self.weights)
            runs = range(self._forecast_passes(stream))
            known[self.size, self.weights] = float(np.mean(list(map(forecast, runs))))
        return length**2 * known[self.size, self.weights]

    def _forecast_passes(self, stream: EdgeStream) -> int:
        if self.size >= stream.num_edges:
            return 0
        return min(_STEADY_SIZE // self.size + 1, _MOST_FORECASTS)

    def _grown_for(self, goal: Goal) -> Self:
        """Large enough by one forecast. The variance falls at least as edges / size - 1 does."""
        if (variance := self._worst(goal)) <= 1:
            return self
        size = goal.edges / (1 + (goal.edges / self.size - 1) / variance)
        return replace(self, size=math.ceil(size))

    @classmethod
    def _sized_for(cls, goal: Goal) -> Self:
        size = goal.stored_edges or Reservoir._sized_for(goal).size
        counter = cls(size, target=goal.target)
        if goal.is_rough:  # a search would cost passes for each size, so start from the reservoir
            return counter
        if not goal.stored_edges:
            counter = counter._resized_for(goal)
        if goal.fit_weights:
            counter = counter._fitted_to(goal)
            return counter if goal.stored_edges else counter._resized_for(goal)
        return counter

    def _worst(self, goal: Goal, combine: Callable[..., float] = max) -> float:
        needs: list[Requirement] = [need for need in goal.needs if np.any(need.slopes)]
        return combine(
            [0.0, *(self._variance(n.listed.survey.stream, n) for n in needs if n.listed)]
        )

    def _resized_for(self, goal: Goal) -> Self:
        """The variance is near a power of edges / size - 1, whose exponent is from 1 to 2."""
        edges, counter, power = goal.edges, self, 1.5
        tried: dict[int, float] = {}
        while counter.size not in tried and len(tried) <= _SEARCH_STEPS:
            if not (variance := counter._worst(goal)):
                return counter
            odds, excess = math.log(edges / counter.size - 1), math.log(variance)
            for size, earlier in list(tried.items())[-1:]:
                power = np.clip((excess - earlier) / (odds - math.log(edges / size - 1)), 0.8, 2.2)
            tried[counter.size] = excess
            wanted = edges / (1 + math.exp(odds - excess / power))
            counter = replace(counter, size=min(max(math.ceil(wanted), _LEAST_SIZE), edges))
            if abs(excess) < _CLOSE_ENOUGH:
                break
        return counter

    def _fitted_to(self, goal: Goal) -> Self:
        """The forecasts are noisy and have no gradient, so a simplex search lowers them."""
        from scipy.optimize import minimize

        def loss(weights: np.ndarray) -> float:
            return replace(self, weights=tuple(np.round(weights, 3)))._worst(goal, sum)

        start = np.array(self.weights)
        options = {"maxfev": _FITTING_STEPS, "initial_simplex": start + 0.2 * np.eye(4, 3)}
        bounds = [(0, MOST_EXPONENT)] * 3
        best = minimize(loss, start, method="Nelder-Mead", bounds=bounds, options=options)
        return replace(self, weights=tuple(np.round(best.x, 3)))


@cached_per_stream
def _forecasts(survey: Survey, slopes: tuple[float, ...]) -> dict[Any, Any]:
    """Kept by survey, and not by stream, since every pilot makes a new one."""
    return {}

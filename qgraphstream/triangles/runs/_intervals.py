"""From what the sketches and the sample gave to an estimate and its interval."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...core import count_interval, normal_quantile
from ...streams import EdgeStream
from ..index import CountFormula
from ..planning import Plan
from ..variance import linearise, most_unseen

_NOISE_SIGMAS = 4  # sketches alone must show this much before triangles are taken to exist


class GroupCounts(NamedTuple):
    """One group's findings. Vectors have one entry a target.

    The last three fields are for a counter that knows them itself, as in `HostRun`.
    """

    sampled: np.ndarray
    sample_covariance: np.ndarray
    stored_edges: int
    sketched: np.ndarray | float = 0.0
    sketch_variance: np.ndarray | float = 0.0
    space_bits: int | None = None
    interval_bits: int = 0
    unseen: float | None = None

    @property
    def counts(self) -> np.ndarray:
        return self.sampled + self.sketched

    @property
    def covariance(self) -> np.ndarray:
        return self.sample_covariance + np.eye(len(self.sampled)) * self.sketch_variance


class IntervalEstimate(NamedTuple):
    """``estimate`` is NaN for the balance of a stream in which no triangle was seen."""

    estimate: float
    low: float
    high: float


def read_off(
    stream: EdgeStream, plan: Plan, groups: Sequence[GroupCounts], delta: float
) -> IntervalEstimate:
    """The estimate, and an interval that also allows for triangles that the sample never met."""
    estimate, low, high = sampling_interval(stream, plan, groups, delta)
    unseen = _own_allowance(groups)
    if unseen is None and allows_for_unseen(stream, plan, estimate):
        unseen = _most_unseen(stream, plan, delta)
    if math.isnan(estimate) or unseen is None:
        return IntervalEstimate(estimate, low, high)
    if plan.estimator._scheme.denominator is None:
        return IntervalEstimate(estimate, low, estimate + math.hypot(high - estimate, unseen))
    seen = float(np.median([group.counts @ plan.estimator._scheme.denominator for group in groups]))
    share = unseen / (max(seen, 0) + unseen) if unseen else 0.0
    return IntervalEstimate(
        estimate,
        max(estimate - math.hypot(estimate - low, share * estimate), 0.0),
        min(estimate + math.hypot(high - estimate, share * (1 - estimate)), 1.0),
    )


def allows_for_unseen(stream: EdgeStream, plan: Plan, estimate: float) -> bool:
    """Whether nothing vouches for the sample.

    So it is without a prediction for this stream, and when a classical counter met no triangle,
    or for the balance only one kind. The allowance needs the degrees of a stream that is held.
    """
    if not isinstance(stream, EdgeStream):
        return False
    extremes = (0, 1) if plan.target == "balance" else (0,)
    return not plan._is_tuned_on(stream) or (not plan.copies and estimate in extremes)


def sampling_interval(
    stream: EdgeStream, plan: Plan, groups: Sequence[GroupCounts], delta: float
) -> IntervalEstimate:
    """The interval from the variance alone.

    A sample that missed the heavy part of a stream also underrates its own variance, so that is
    held to what the plan predicts for this very stream.
    """
    least = (plan.predicted_std or 0) ** 2 if plan._is_tuned_on(stream) else 0.0
    one_group = (
        _count
        if plan.estimator._scheme.denominator is None
        else partial(_ratio, plan.estimator._scheme)
    )
    intervals = [one_group(group, least, delta) for group in groups]
    defined = [(r.estimate, variance) for r, variance in intervals if not math.isnan(r.estimate)]
    if len(intervals) == 1 or not defined:
        return intervals[0][0]
    estimates, variances = np.array(defined).T
    # By Chebyshev's inequality, a group is within two standard deviations three times in four.
    median, margin = float(np.median(estimates)), 2 * math.sqrt(variances.mean())
    most = math.inf if plan.estimator._scheme.denominator is None else 1.0
    return IntervalEstimate(median, max(median - margin, 0.0), min(median + margin, most))


def type_estimates(
    stream: EdgeStream, plan: Plan, groups: Sequence[GroupCounts], delta: float
) -> list[IntervalEstimate]:
    """The four counts of a classical counter, from the samples that gave the balance."""
    counts = np.mean([group.counts for group in groups], axis=0)
    variances = np.mean([np.diag(group.covariance) for group in groups], axis=0)
    # No plan predicts a type's variance, so allow for one more triangle of each than was seen.
    p, q = plan.estimator._rates(stream)
    stands_for = 1 / (p * q**2)
    variances = (np.maximum(variances, 0) + stands_for * (stands_for - 1)) / len(groups)
    if (unseen := _own_allowance(groups)) is None:
        unseen = 0.0 if plan._is_tuned_on(stream) else _most_unseen(stream, plan, delta)
    intervals = []
    for count, variance in zip(counts.tolist(), variances.tolist(), strict=True):
        low, high = count_interval(count, variance, delta)
        intervals.append(IntervalEstimate(count, low, count + math.hypot(high - count, unseen)))
    return intervals


def _count(
    group: GroupCounts, least_variance: float, delta: float
) -> tuple[IntervalEstimate, float]:
    count = max(float(group.counts[0]), 0.0)
    variance = max(float(group.covariance[0, 0]), least_variance)
    return IntervalEstimate(count, *count_interval(count, variance, delta)), variance


def _ratio(
    scheme: CountFormula, group: GroupCounts, least_variance: float, delta: float
) -> tuple[IntervalEstimate, float]:
    """Fieller's interval: the ratios θ for which numerator - θ·denominator could be 0."""
    forms = np.array([scheme.numerator, scheme.denominator], float)
    below = forms[1] @ group.counts
    covariance, below_variance = forms @ group.covariance @ forms[1]
    noise = 0 if group.sampled.any() else _NOISE_SIGMAS * math.sqrt(max(below_variance, 0))
    if below <= noise:
        return IntervalEstimate(math.nan, 0.0, 1.0), math.inf
    value, slopes = linearise(scheme, group.counts)
    variance = max(float(slopes @ group.covariance @ slopes), least_variance)

    # With θ = value + x: x²·below² ≤ z²·(variance·below² - 2x·tilt + x²·below_variance).
    z2 = normal_quantile(delta) ** 2
    curvature = 1 - z2 * below_variance / below**2
    low, high = 0.0, 1.0
    if curvature > 0:
        shift = -z2 * (covariance - value * below_variance) / below**2 / curvature
        half_width = math.sqrt(shift**2 + z2 * variance / curvature)
        low, high = value + shift - half_width, value + shift + half_width
    return IntervalEstimate(*np.clip([value, low, high], 0, 1).tolist()), variance


def _own_allowance(groups: Sequence[GroupCounts]) -> float | None:
    allowances = [group.unseen for group in groups if group.unseen is not None]
    return float(np.median(allowances)) if allowances else None


def _most_unseen(stream: EdgeStream, plan: Plan, delta: float) -> float:
    return most_unseen(
        stream, plan.k if plan.copies else None, plan.query, *plan.estimator._rates(stream), delta
    )

"""From what the sketches and the sample gave to an estimate and its interval."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._intervals import count_interval, normal_quantile
from ..streams import EdgeStream
from ._index import host_index
from ._plan import Plan
from ._statistics import linearise
from ._targets import Target

_NOISE_SIGMAS = 4  # sketches alone must show this much before triangles are taken to exist


class Tally(NamedTuple):
    """One group's findings. Vectors have one entry a target."""

    sampled: np.ndarray
    sample_covariance: np.ndarray
    stored_edges: int
    sketched: np.ndarray | float = 0.0
    sketch_variance: np.ndarray | float = 0.0

    @property
    def counts(self) -> np.ndarray:
        return self.sampled + self.sketched

    @property
    def covariance(self) -> np.ndarray:
        return self.sample_covariance + np.eye(len(self.sampled)) * self.sketch_variance


class Reading(NamedTuple):
    """``estimate`` is NaN for the balance of a stream in which no triangle was seen."""

    estimate: float
    low: float
    high: float


def answer_moments(plus: int, minus: int, copies: int) -> tuple[float, float]:
    """The mean answer and its variance, which one made-up answer of each sign keeps above 0."""
    spread = (plus + minus + 2) / (copies + 2) - ((plus - minus) / (copies + 2)) ** 2
    return (plus - minus) / copies, spread / copies


def sketch_scale(stream: EdgeStream, target: Target, k: float) -> float:
    """k·m, which turns a mean answer into a count."""
    if target.skips_negative_edges:
        return k * int(host_index(stream).sign_rank[-1] >> 2)  # the positive edges
    return k * stream.num_edges


def read_off(stream: EdgeStream, plan: Plan, tallies: Sequence[Tally], delta: float) -> Reading:
    if plan._scheme.denominator is None:
        readings = [_count(stream, plan, tally, delta) for tally in tallies]
    else:
        readings = [_ratio(stream, plan, tally, delta) for tally in tallies]
    if len(readings) == 1:
        return readings[0][0]
    defined = [(r.estimate, variance) for r, variance in readings if not math.isnan(r.estimate)]
    if not defined:
        return readings[0][0]
    estimates, variances = np.array(defined).T
    median, margin = float(np.median(estimates)), 2 * math.sqrt(variances.mean())
    most = math.inf if plan._scheme.denominator is None else 1.0
    return Reading(median, max(median - margin, 0.0), min(median + margin, most))


def type_readings(
    stream: EdgeStream, plan: Plan, tallies: Sequence[Tally], delta: float
) -> list[Reading]:
    """The four counts of a classical counter, from the samples that gave the balance."""
    counts = np.mean([tally.counts for tally in tallies], axis=0)
    variances = np.mean([np.diag(tally.covariance) for tally in tallies], axis=0)
    stands_for = _one_triangle(stream, plan)
    variances = (np.maximum(variances, 0) + stands_for * (stands_for - 1)) / len(tallies)
    return [
        Reading(count, *count_interval(count, variance, delta))
        for count, variance in zip(counts.tolist(), variances.tolist(), strict=True)
    ]


def _count(stream: EdgeStream, plan: Plan, tally: Tally, delta: float) -> tuple[Reading, float]:
    count = float(tally.counts[0])
    variance = _guarded(stream, plan, float(tally.covariance[0, 0]), heaviest=1)
    low, high = count_interval(max(count, 0), variance, delta)
    if not plan.copies and not count:
        high = max(high, _most_that_could_hide(stream, plan, delta))
    return Reading(max(count, 0.0), low, high), variance


def _ratio(stream: EdgeStream, plan: Plan, tally: Tally, delta: float) -> tuple[Reading, float]:
    """Fieller's interval: the ratios θ for which numerator - θ·denominator could be 0."""
    scheme = plan._scheme
    forms = np.array([scheme.numerator, scheme.denominator], float)
    below = forms[1] @ tally.counts
    covariance, below_variance = forms @ tally.covariance @ forms[1]
    noise = 0 if tally.sampled.any() else _NOISE_SIGMAS * math.sqrt(max(below_variance, 0))
    if below <= noise:
        return Reading(math.nan, 0.0, 1.0), math.inf
    value, slopes = linearise(scheme, tally.counts)
    own = max(float(slopes @ tally.covariance @ slopes), 0)
    variance = _guarded(stream, plan, own, float(np.abs(slopes @ scheme.weights).max()))

    # With θ = value + x: x²·below² ≤ z²·(variance·below² - 2x·tilt + x²·below_variance).
    z2 = normal_quantile(delta) ** 2
    curvature = 1 - z2 * below_variance / below**2
    low, high = 0.0, 1.0
    if curvature > 0:
        shift = -z2 * (covariance - value * below_variance) / below**2 / curvature
        half_width = math.sqrt(shift**2 + z2 * variance / curvature)
        low, high = value + shift - half_width, value + shift + half_width
    return Reading(*np.clip([value, low, high], 0, 1).tolist()), variance


def _guarded(stream: EdgeStream, plan: Plan, variance: float, heaviest: float) -> float:
    """A sample that missed the heavy part of a stream also underrates its own variance.

    So it is held to what the plan predicts for this very stream. Without a prediction it allows
    for one more triangle than was seen.
    """
    if plan.predicted_std is not None and plan.stream == stream.fingerprint:
        return max(variance, plan.predicted_std**2)
    stands_for = _one_triangle(stream, plan)
    return max(variance, 0) + heaviest**2 * stands_for * (stands_for - 1)


def _rates(stream: EdgeStream, plan: Plan) -> tuple[float, float]:
    if plan.method == "reservoir":
        return 1, min(plan._given("size") / max(stream.num_edges, 1), 1)
    return plan._given("p"), plan._given("q")


def _one_triangle(stream: EdgeStream, plan: Plan) -> float:
    p, q = _rates(stream, plan)
    return 1 / (p * q**2)


def _most_that_could_hide(stream: EdgeStream, plan: Plan, delta: float) -> float:
    """By Janson's inequality, more triangles than this all escape with chance below delta."""
    p, q = _rates(stream, plan)
    if p * q == 1:
        return 0.0
    on_an_edge = max(int(np.sort(host_index(stream).degrees)[-2]) - 1, 0)
    on_a_centre = stream.num_edges if p < 1 else 0
    bound = math.log(1 / delta) * (1 / q**2 + 2 * on_an_edge / q + on_a_centre) / p
    return min(bound, stream.num_edges * on_an_edge / 3)

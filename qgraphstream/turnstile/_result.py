"""The result of a turnstile count, with its interval and its caveats."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from .._intervals import count_interval
from .._results import Result
from ._plan import Plan
from ._sample import Finds, Sample

_FEW_SEEDS = 30


@dataclass(frozen=True, kw_only=True)
class TurnstileResult(Result):
    """The triangles of the graph that the updates so far have left.

    Attributes:
        interval: at level 1 - delta, from the spread of the sample.
        method: ``"bounded-degree"`` or ``"bounded-length"``.
        edges: how many edges that graph has.
        rate: p, the chance that an edge is a seed, at the end of the stream.
        copies: how many independent samples the estimate is the median of.
        stored_edges: the most edges that each copy held at once, summed over the copies.
        space_bits: those edges with their times and counts, and the hash functions.
        eps: the relative error that the promises guarantee, or None if there is no guarantee.
    """

    estimate: float
    interval: tuple[float, float]
    method: str
    updates: int
    edges: int
    rate: float
    copies: int
    stored_edges: int
    space_bits: int
    eps: float | None
    delta: float
    seed: int


def median_and_interval(
    samples: Sequence[Sample], finds: Sequence[Finds], plan: Plan, delta: float
) -> tuple[float, tuple[float, float]]:
    """The median of the copies, and an interval that pools them."""
    rate, totals = samples[0].rate, [int(found.by_seed.sum()) for found in finds]
    estimate = float(np.median(totals)) / rate
    weight = 1 / (rate * len(samples))
    pooled = np.concatenate([found.by_seed for found in finds]).astype(float)
    mean, variance = sum(totals) * weight, float(pooled @ pooled) * weight**2 * (1 - rate)
    # A sample cannot rule out that it missed a heavy edge.
    unseen = (max(found.heaviest for found in finds) * weight) ** 2 * (1 - rate)
    low = count_interval(mean, variance, delta)[0]
    high = count_interval(mean, variance + unseen, delta)[1]
    if refused := sum(sample.refused for sample in samples):
        high += refused * (plan.max_degree - 1) * weight
    if any(sample.unwatched for sample in samples):
        high += plan.most_hidden
    return estimate, (min(max(low, float(max(totals))), estimate), max(high, estimate))


def sampling_notes(samples: Sequence[Sample], finds: Sequence[Finds]) -> Iterator[str]:
    if samples[0].rate == 1:
        yield "the sample held every edge, so the result is exact"
        return
    pooled = np.concatenate([found.by_seed for found in finds]).astype(float)
    if pooled.sum() ** 2 < _FEW_SEEDS * max(pooled @ pooled, 1):
        yield (
            f"few seed edges carry the estimate (triangles found: {int(pooled.sum()):,}), so the "
            "interval is rough; store more edges"
        )
    if refused := sum(sample.refused for sample in samples):
        yield f"the cap on seed edges turned away {refused:,}; the interval allows for that"
    if any(sample.unwatched for sample in samples):
        yield "a vertex had more edges than a seed may watch; the interval allows for that"


def guarantee_notes(plan: Plan, rate: float, stored: int, most_edges: int) -> Iterator[str]:
    if plan.wanted_rate is None:
        return
    to_budget = "--stored-edges runs to a budget instead"
    if math.isfinite(plan.budget):
        if rate < min(plan.wanted_rate, 1):
            yield (
                f"the budget allowed a sampling rate of {rate:.3g} and the guarantee needs "
                f"{min(plan.wanted_rate, 1):.3g}, so go by the interval and not by eps"
            )
    elif plan.wanted_rate >= 1:
        yield (
            f"the guarantee would store more than the graph (it asks for a sampling rate of "
            f"{plan.wanted_rate:.3g}), so the graph was stored once; {to_budget}"
        )
    elif stored > most_edges:
        yield (
            f"the guarantee stored more than the graph, {stored:,} edges against {most_edges:,}; "
            f"{to_budget}"
        )

"""An accuracy as variance terms, scaled so that a variance of 1 just meets it."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..index import BALANCE_FLOOR
from ..planning import Plan
from ._allocation import stack_requirements
from ._reservoir_sums import reservoir_variance
from ._statistics import Statistics, Terms, classical_terms, hybrid_terms, sample_variance

DENOMINATOR_ERROR = 0.2
"""A ratio's variance formula holds only if its denominator is known about this well."""


class Requirement(NamedTuple):
    """Var(slopes·counts) ≤ 1 on one stream. ``unseen`` is added to A for what a sample missed.

    ``pair_noise`` is `Survey.pair_noise`. ``is_value`` is false for a ratio's denominator.
    """

    stats: Statistics
    slopes: Any
    unseen: Any = 0.0
    pair_noise: tuple[float, float] | None = None
    is_value: bool = True


def error_scale(value: float, is_ratio: bool) -> float:
    """What eps is relative to."""
    return max(value, BALANCE_FLOOR) if is_ratio else abs(value)


def requirements_for(stats: Statistics, std: float) -> list[Requirement]:
    """The value's own requirement comes first."""
    requirements = [Requirement(stats, stats.slopes / std)]
    if stats.denominator is not None:
        count = stats.denominator @ stats.totals.sum(axis=1)
        slopes = stats.denominator / (DENOMINATOR_ERROR * count)
        requirements.append(Requirement(stats, slopes, is_value=False))
    return requirements


def required_terms(xp: Any, requirements: list[Requirement], k: Any) -> Terms:
    """The terms of a hybrid at k, or of the Jayaram-Kallaugher counter if k is None."""
    stacked = []
    for need in requirements:
        stats, slopes = need.stats, need.slopes
        terms = (
            classical_terms(xp, stats, slopes) if k is None else hybrid_terms(xp, stats, k, slopes)
        )
        alone, by_arc, by_centre = terms[:3]
        if need.pair_noise is not None:  # a sample can show that pairs add up, not that they cancel
            by_arc = xp.maximum(by_arc, 2 * alone) + need.pair_noise[0] * alone
            by_centre = xp.maximum(by_centre, by_arc - alone) + need.pair_noise[1] * alone
            terms = terms._replace(across=xp.maximum(terms.across, 0))
        stacked.append(
            terms._replace(
                alone=alone + need.unseen,
                by_arc=by_arc + 2 * need.unseen,
                by_centre=by_centre + need.unseen,
            )
        )
    return stack_requirements(xp, stacked)


def reservoir_spread(requirement: Requirement, size: float) -> float:
    """The reservoir counter's variance, on the scale of a value's own requirement."""
    stats, slopes, unseen, *_ = requirement
    assert stats.reservoir is not None
    scale = (slopes @ slopes) / (stats.slopes @ stats.slopes)
    missed = unseen * (max(stats.num_edges / size, 1) ** 2 - 1)
    return float(scale * reservoir_variance(np, stats.reservoir, size) + missed)


def plan_variance(plan: Plan, stats: Statistics) -> float:
    """The variance of one group's estimate."""
    if plan.method == "reservoir":
        return reservoir_spread(Requirement(stats, stats.slopes), plan._given("size"))
    if not plan.copies:
        return float(sample_variance(classical_terms(np, stats), plan.p, plan.q))
    terms = hybrid_terms(np, stats, plan.k)
    return float(sample_variance(terms, plan.p, plan.q) + np.sum(terms.per_copy / plan.copies))

"""An accuracy as variance terms, scaled so that a variance of 1 just meets it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...streams import EdgeStream
from ..index import BALANCE_FLOOR, COIN
from ._statistics import Statistics, Terms, classical_terms, hybrid_terms
from ._survey import Survey

DENOMINATOR_ERROR = 0.2
"""A ratio's variance formula holds only if its denominator is known about this well."""


class Listed(NamedTuple):
    """The triangles behind some statistics, and (targets, triangles) what each adds to a count."""

    survey: Survey
    by_target: np.ndarray


class Requirement(NamedTuple):
    """Var(slopes·counts) ≤ 1 on one stream. ``unseen`` is added to A for what a sample missed.

    ``pair_noise`` is `Survey.pair_noise`. ``is_value`` is false for a ratio's denominator.
    """

    stats: Statistics
    slopes: Any
    unseen: Any = 0.0
    pair_noise: tuple[float, float] | None = None
    is_value: bool = True
    listed: Listed | None = None

    def terms(self, xp: Any, k: Any, query: str = COIN) -> Terms:
        """The terms of a hybrid at k, or of the Jayaram-Kallaugher counter if k is None."""
        stats, slopes, unseen = self.stats, self.slopes, self.unseen
        alone, by_arc, by_centre, across, per_copy = (
            classical_terms(xp, stats, slopes)
            if k is None
            else hybrid_terms(xp, stats, k, query, slopes)
        )
        if self.pair_noise is not None:  # a sample can show that pairs add up, not that they cancel
            by_arc = xp.maximum(by_arc, 2 * alone) + self.pair_noise[0] * alone
            by_centre = xp.maximum(by_centre, by_arc - alone) + self.pair_noise[1] * alone
            across = xp.maximum(across, 0)
        return Terms(alone + unseen, by_arc + 2 * unseen, by_centre + unseen, across, per_copy)


@dataclass(frozen=True)
class Goal:
    """What an estimator is sized for: all of ``needs``, or the least variance in a budget.

    ``needs`` holds each stream's requirements in turn. ``is_rough`` says that they come from a
    pilot or from hints, and do not repay a fine search.
    """

    streams: Sequence[EdgeStream]
    target: str
    needs: Sequence[Any]
    stored_edges: int | None = None
    k: float | None = None
    groups: int = 1
    is_rough: bool = False
    query: str = COIN
    fit_weights: bool = False

    @property
    def edges(self) -> int:
        return max(map(len, self.streams))

    @property
    def rate_splits(self) -> np.ndarray:
        return np.linspace(0, 1, 13 if self.is_rough else 401)

    def values(self) -> Iterator[tuple[EdgeStream, Any]]:
        """Each stream, with the requirement on its value."""
        return zip(self.streams, (need for need in self.needs if need.is_value), strict=True)


def error_scale(value: float, is_ratio: bool) -> float:
    """What eps is relative to."""
    return max(value, BALANCE_FLOOR) if is_ratio else abs(value)


def requirements_for(
    stats: Statistics, std: float, listed: Listed | None = None
) -> list[Requirement]:
    """The value's own requirement comes first."""
    requirements = [Requirement(stats, stats.slopes / std, listed=listed)]
    if stats.denominator is not None:
        count = stats.denominator @ stats.totals.sum(axis=1)
        slopes = stats.denominator / (DENOMINATOR_ERROR * count)
        requirements.append(Requirement(stats, slopes, is_value=False, listed=listed))
    return requirements


def required_terms(xp: Any, requirements: Sequence[Any], k: Any = None, query: str = COIN) -> Terms:
    """The terms of all requirements, on a new first axis."""
    each = [need.terms(xp, k, query) for need in requirements]
    return Terms(*(xp.stack(field) for field in zip(*each, strict=True)))

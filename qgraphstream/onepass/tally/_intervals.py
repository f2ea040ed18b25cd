"""The intervals of a count and of the balance, from a counter's running sums."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...core import count_interval, lower_limit, most_triangles, normal_quantile
from ._sums import TriangleSums
from ._unseen import Census

_FEW_INDEPENDENT_FINDS = 10
_HEADROOM = 1.1  # on a count's standard error, so that 1 - delta is a floor and not an average


class Count(NamedTuple):
    """``unseen`` is how much of the interval's upper end allows for missed edges and centres."""

    total: float
    interval: tuple[float, float]
    unseen: float
    variance: float = 0.0


def triangle_count(
    tally: TriangleSums, weight: float, census: Census | None, edges: int, delta: float
) -> Count:
    """``weight`` is what one more find would add: a sample cannot rule out that it missed one.

    ``census`` is None if the sample can have missed no triangle.
    """
    total = max(float(tally.counts.sum()), 0.0)
    if census is None:
        return Count(total, (total, total), 0.0)
    variance = _HEADROOM**2 * max(tally.variance(), weight * (weight - 1))
    low = max(lower_limit(total, variance, delta), float(tally.certain))
    margin = count_interval(total, variance, delta)[1] - total
    unseen = census.unseen(is_thin=total**2 < _FEW_INDEPENDENT_FINDS * variance).beyond(margin)
    most = most_triangles(edges)
    high = max(min(total + margin + unseen, most), total)
    return Count(total, (min(low, most), high), min(unseen, most), variance)


def balance_estimate(
    tally: TriangleSums, weight: float, unseen: float, delta: float
) -> tuple[float | None, tuple[float, float] | None]:
    """Wilson's interval, for as many independent triangles as would give the ratio's variance.

    It is then widened as if ``unseen`` more triangles were all unbalanced, or all balanced.
    """
    total = float(tally.counts.sum())
    if total <= 0:
        return None, None
    balance = min(max(float(tally.counts[1::2].sum()) / total, 0.0), 1.0)
    if weight == 1:
        return balance, (balance, balance)
    if 0 < balance < 1:
        spread = tally.variance(np.array([-balance, 1 - balance])) / (balance * (1 - balance))
    else:
        spread = tally.variance()
    pull = normal_quantile(delta) ** 2 * max(spread, weight * (weight - 1)) / total**2
    centre = (balance + pull / 2) / (1 + pull)
    half_width = math.sqrt(pull * balance * (1 - balance) + pull**2 / 4) / (1 + pull)
    low, high = max(centre - half_width, 0.0), min(centre + half_width, 1.0)
    seen = total / (total + unseen)
    low, high = low * seen, 1 - (1 - high) * seen
    return balance, (min(low, balance), max(high, balance))

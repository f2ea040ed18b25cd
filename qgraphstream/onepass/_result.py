"""The result of one pass, and its intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ..core import Result, count_interval, lower_limit, most_triangles, normal_quantile
from ._sums import TriangleSums
from ._unseen import Census

_FEW_INDEPENDENT_FINDS = 10
_HEADROOM = 1.1  # on a count's standard error, so that 1 - delta is a floor and not an average


@dataclass(frozen=True, kw_only=True)
class OnePassResult(Result):
    """What a one-pass counter has found so far.

    Attributes:
        estimate: the number of triangles or, if signed, the balance (None without triangles).
        interval: at level 1 - delta.
        counts: if signed, estimates of T_0 to T_3, where T_j has j positive edges.
        edges: how many edges the stream had.
        stored_edges: the most edges that the sample held.
        space_bits: those edges, with ends as wide as the widest label, and the counters.
        interval_bits: the running sums behind the interval, held on top of ``space_bits``.
        buffer_bits: the room for rows that wait to be handled together, which is only for speed.
        passes: always 1.
        pilot_bits: always 0, since no pilot sizes the sample.
        p: the classical counter's chance of keeping a centre.
        q: its chance of keeping an edge, at the end of the stream.
    """

    estimate: float | None
    interval: tuple[float, float] | None
    counts: tuple[float, ...] | None
    method: str
    edges: int
    stored_edges: int
    space_bits: int
    interval_bits: int = 0
    buffer_bits: int = 0
    passes: int = 1
    pilot_bits: int = 0
    p: float | None
    q: float | None
    delta: float
    seed: int
    k: None = field(default=None, repr=False)
    copies: int = field(default=0, repr=False)
    qubits_per_copy: int = field(default=0, repr=False)


class Count(NamedTuple):
    """``unseen`` is how much of the interval's upper end allows for missed edges and centres."""

    total: float
    interval: tuple[float, float]
    unseen: float


def triangle_count(
    tally: TriangleSums, weight: float, census: Census | None, edges: int, delta: float
) -> Count:
    """``weight`` is what one more find would add: a sample cannot rule out that it missed one.

    ``census`` is None if the sample can have missed no triangle.
    """
    total = float(tally.counts.sum())
    if census is None:
        return Count(total, (total, total), 0.0)
    variance = _HEADROOM**2 * max(tally.variance(), weight * (weight - 1))
    low = max(lower_limit(total, variance, delta), float(tally.found))
    margin = count_interval(total, variance, delta)[1] - total
    heaviest, others = census.unseen(is_thin=total**2 < _FEW_INDEPENDENT_FINDS * variance)
    # The margin already allows for a shortfall of many like coins, but not for one outlier.
    unseen = heaviest + max(others - margin, 0)
    most = most_triangles(edges)
    high = max(min(total + margin + unseen, most), total)
    return Count(total, (min(low, most), high), min(unseen, most))


def balance_estimate(
    tally: TriangleSums, weight: float, unseen: float, delta: float
) -> tuple[float | None, tuple[float, float] | None]:
    """Wilson's interval, for as many independent triangles as would give the ratio's variance.

    It is then widened as if ``unseen`` more triangles were all unbalanced, or all balanced.
    """
    total = float(tally.counts.sum())
    if not total:
        return None, None
    balance = min(float(tally.counts[1::2].sum()) / total, 1.0)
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

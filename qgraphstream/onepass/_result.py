"""The result of one pass, and its intervals."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from .._intervals import count_interval, normal_quantile
from .._results import Result
from ._tally import Tally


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
    p: float | None
    q: float | None
    delta: float
    seed: int
    k: None = field(default=None, repr=False)
    copies: int = field(default=0, repr=False)
    qubits_per_copy: int = field(default=0, repr=False)


def triangle_estimate(
    tally: Tally, weight: float, delta: float
) -> tuple[float, tuple[float, float]]:
    """``weight`` is what one more find would add: a sample cannot rule out that it missed one."""
    total = float(tally.counts.sum())
    variance = max(tally.variance(np.ones(1)), weight * (weight - 1))
    low, high = count_interval(total, variance, delta)
    return total, (max(low, float(tally.found)), high)


def balance_estimate(
    tally: Tally, weight: float, delta: float
) -> tuple[float | None, tuple[float, float] | None]:
    """Wilson's interval, for as many independent triangles as would give the ratio's variance."""
    total = float(tally.counts.sum())
    if not total:
        return None, None
    balance = min(float(tally.counts[1::2].sum()) / total, 1.0)
    if weight == 1:
        return balance, (balance, balance)
    if 0 < balance < 1:
        spread = tally.variance(np.array([-balance, 1 - balance])) / (balance * (1 - balance))
    else:
        spread = tally.variance(np.ones(2))
    pull = normal_quantile(delta) ** 2 * max(spread, weight * (weight - 1)) / total**2
    centre = (balance + pull / 2) / (1 + pull)
    half_width = math.sqrt(pull * balance * (1 - balance) + pull**2 / 4) / (1 + pull)
    low, high = max(centre - half_width, 0.0), min(centre + half_width, 1.0)
    return balance, (min(low, balance), max(high, balance))

"""Copies that share coins run as shots of one circuit.

They are correlated, so the variance is taken between groups.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..core import InputError

_LEAST_TOSSES = 16  # the spread between tosses is measured, which takes several
_MAX_COINS = 50_000_000


@dataclass(frozen=True)
class CoinGroups:
    """``count`` independent tosses, of which those that came out alike are run together.

    Attributes:
        coins: bool array (circuits, coins).
        shots: the copies of each circuit.
        squares: for each circuit, the sum over its tosses of their copies squared.
    """

    count: int
    coins: np.ndarray
    shots: np.ndarray
    squares: np.ndarray

    def mean(self, counts: np.ndarray, weights: Sequence[float]) -> float:
        """The mean answer, from +1 and -1 counts (runs, circuits, 2) of runs with ``weights``."""
        return float(np.dot(weights, counts.sum(axis=1) @ [1, -1]) / self.shots.sum())

    def shot_noise(self, counts: np.ndarray, weights: Sequence[float]) -> float:
        """The mean's variance if no copies shared coins. One added answer keeps it above 0."""
        copies = float(self.shots.sum())
        plus, minus = counts.sum(axis=1).T / (copies + 1)
        spreads = plus + minus + 1 / (copies + 1) - (plus - minus) ** 2
        return float(np.square(weights) @ spreads / copies)

    def variance(self, counts: np.ndarray, weights: Sequence[float]) -> float:
        """The mean's variance, measured between the tosses."""
        least = self.shot_noise(counts, weights)
        if self.count <= 3:  # there are no coins, or each of these few copies has its own toss
            return least
        shots = self.shots.astype(float)
        means, answered = counts @ [1, -1] / shots, counts.sum(axis=2) / shots
        spreads = np.square(weights) @ (answered - means**2) * shots / np.maximum(shots - 1, 1)
        # Each toss's squared deviation, averaged over the ways to deal out a circuit's shots.
        between = self.squares @ (np.dot(weights, means) - self.mean(counts, weights)) ** 2
        within = spreads @ (shots - self.squares / shots)
        # With count - 3 this is the variance of Student's t, which a normal interval needs.
        measured = (between + within) / shots.sum() ** 2 * self.count / (self.count - 3)
        return max(least, float(measured))


def toss_coins(
    matters: np.ndarray,
    chance: float,
    copies: int,
    shots: int,
    rng: np.random.Generator,
    devices: int = 1,
) -> CoinGroups:
    """Deal ``copies`` evenly to tosses, at most ``shots`` to each. A coin shows heads only if it
    ``matters``. With nothing to toss, the ``devices`` of a pool share the one circuit's shots.
    """
    length = len(matters)
    if chance == 1 or not length:
        sizes = _even_shares(copies, min(devices, copies))
        return CoinGroups(1, np.tile(matters, (len(sizes), 1)), sizes, sizes**2.0)
    count = max(-(-copies // shots), min(copies, _LEAST_TOSSES))
    if count * length > max(_MAX_COINS, _LEAST_TOSSES * length):
        raise InputError(
            f"{copies:,} copies at {shots:,} shots each are {count:,} circuits, and at most "
            f"{max(_MAX_COINS // length, _LEAST_TOSSES):,} of this size are run; ask for fewer "
            "copies or more shots per circuit"
        )
    packed = np.packbits((rng.random((count, length)) < chance) & matters, axis=1)
    distinct, circuit = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)
    coins = np.unpackbits(distinct.view(np.uint8).reshape(len(distinct), -1), axis=1, count=length)
    sizes = _even_shares(copies, count)
    totals, squares = np.bincount(circuit, sizes), np.bincount(circuit, sizes**2.0)
    return CoinGroups(count, coins.astype(bool), totals.astype(np.int64), squares)


def _even_shares(total: int, count: int) -> np.ndarray:
    return total // count + (np.arange(count) < total % count)

"""From a few free coordinates to rates and copies that meet a variance or a budget exactly.

The pilot searches these coordinates on a grid with NumPy, and the tuners descend them with JAX.
Terms carry a first axis of requirements, such as one a training stream, all of which must hold.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from ._statistics import Terms, sample_variance

_TINY = 1e-30  # keeps the gradient of a square root finite


def rates_for_variance(
    xp: Any, terms: Terms, variance: Any, rate_split: Any, edges: Any
) -> tuple[Any, Any]:
    """The p and q that give a classical sample this variance.

    They lie on a curve: ``rate_split`` 0 is its end with q = 1, and 1 its end with p = 1. The
    sample is kept to at least one arc on average.
    """
    slope = terms.by_arc + terms.across
    root = 2 * variance / (slope + xp.sqrt(slope**2 + 4 * terms.alone * variance + _TINY))
    r = xp.expm1(rate_split * xp.log1p(xp.minimum(xp.min(root, axis=0), 2 * edges - 1)))
    spread = terms.alone * r**2 + terms.by_arc * r + terms.by_centre
    p = xp.max(spread / xp.maximum(variance + terms.by_centre - terms.across * r, _TINY), axis=0)
    q = 1 / (1 + r)
    return xp.minimum(xp.maximum(p, 1 / (2 * edges * q)), 1), q


def rates_for_arcs(xp: Any, arcs: Any, rate_split: Any, edges: Any) -> tuple[Any, Any]:
    """The p and q at which the hybrid stores ``arcs`` arcs on average."""
    share = xp.minimum(arcs / (2 * edges), 1)
    return share ** (1 - rate_split), share**rate_split


def rates_for_edges(xp: Any, stored: Any, rate_split: Any, edges: Any) -> tuple[Any, Any]:
    """The p and q at which the Jayaram-Kallaugher counter stores ``stored`` edges on average."""
    share = xp.minimum(stored / edges, 1)
    at_a_kept_vertex = share ** (1 - rate_split)
    return at_a_kept_vertex / (1 + xp.sqrt(1 - at_a_kept_vertex + _TINY)), share**rate_split


def classical_edges(edges: Any, p: Any, q: Any) -> Any:
    """How many edges the Jayaram-Kallaugher counter stores on average."""
    return edges * q * p * (2 - p)


def steadiest_rates(terms: Terms, p: np.ndarray, q: np.ndarray) -> tuple[float, float]:
    """Of these pairs of rates, the one whose worst variance is least."""
    variances = sample_variance(Terms(*(field[:, None] for field in terms)), p, q)
    best = np.argmin(variances.max(axis=0))
    return float(p[best]), float(q[best])


def split_variance(
    xp: Any, terms: Terms, share: Any, rate_split: Any, edges: Any
) -> tuple[Any, Any, Any]:
    """A hybrid's p, q and copies for a variance of 1, of which the sample takes at most ``share``.

    The copies of each sketch are on the last axis.
    """
    p, q = rates_for_variance(xp, terms, share, rate_split, edges)
    left = 1 - xp.minimum(sample_variance(terms, p, q), share)
    per_copy = terms.per_copy / left[..., None]
    shares = copy_shares(xp, xp.max(per_copy, axis=0))
    return p, q, shares * xp.max(xp.sum(per_copy / shares, axis=-1), axis=0)[..., None]


def copy_shares(xp: Any, per_copy: Any) -> Any:
    """The split of a number of copies over the sketches that gives the least variance."""
    spread = xp.sqrt(per_copy + _TINY)
    return spread / xp.sum(spread, axis=-1, keepdims=True)

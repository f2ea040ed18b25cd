"""A small basis in which sums of s^d over many exponents d are smooth and cheap in k.

Exponents below 16 are basis elements themselves. Each octave above is interpolated on ten
Chebyshev nodes, which gives s^d to about 1e-8 for every s in [0, 1] at once. A sum over millions
of triangles, or over their pairs, thus shrinks to a vector or matrix of about a hundred rows.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import chebyshev

_EXACT = 16
_ORDER = 10
_NODES = chebyshev.chebpts1(_ORDER)
_TO_NODES = np.linalg.inv(chebyshev.chebvander(_NODES, _ORDER - 1))


def basis_exponents(largest: int) -> np.ndarray:
    """The exponents at which s^d must be evaluated to cover 0 ≤ d ≤ ``largest``."""
    octave_starts = _EXACT * 2.0 ** np.arange((largest // _EXACT).bit_length())
    return np.append(np.arange(_EXACT), np.outer(octave_starts, (_NODES + 3) / 2))


def expand(exponents: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Basis positions and coefficients, each (len(exponents), 10), that stand for each s^d."""
    fraction, power = np.frexp(np.maximum(exponents, _EXACT) / _EXACT)
    positions = _EXACT + _ORDER * (power[:, None] - 1) + np.arange(_ORDER)
    coefficients = chebyshev.chebvander(4 * fraction - 3, _ORDER - 1) @ _TO_NODES
    small = exponents < _EXACT
    positions[small] = exponents[small, None]
    coefficients[small] = np.eye(_ORDER)[0]
    return positions, coefficients


def histogram(exponents: np.ndarray, size: int) -> np.ndarray:
    """The basis vector (size,) of the sum of s^d over ``exponents``."""
    counts = np.bincount(exponents)
    distinct = np.flatnonzero(counts)
    positions, coefficients = expand(distinct)
    return np.bincount(positions.ravel(), (coefficients * counts[distinct, None]).ravel(), size)

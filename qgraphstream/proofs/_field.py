"""Exact arithmetic modulo the Mersenne prime 2^61 - 1, on uint64 arrays.

Large operands are cut into tiles, which keeps temporaries in cache and their size bounded.
"""

from __future__ import annotations

import math
from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

PRIME = 2**61 - 1
TILE = 2**15
TILE_ROWS = 128

_LOW_32 = 2**32 - 1
_LIMB_BITS = 21
_TILE_INNER = 256  # 3 · 256 products of two limbs stay below 2^53, so float64 is exact


def elements(values: Any) -> np.ndarray:
    """Signed 64-bit integers as field elements."""
    return (np.asarray(values, np.int64) % PRIME).astype(np.uint64)


def zeros(*shape: int) -> np.ndarray:
    return np.zeros(shape, np.uint64)


def reduce(words: np.ndarray) -> np.ndarray:
    """Any uint64 values as field elements."""
    folded = words >> 61
    folded += words & PRIME
    return _below_prime(folded)


def add(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return _below_prime(a + b)


def subtract(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return _below_prime(a + (PRIME - b))


def multiply(a: np.ndarray, b: np.ndarray | int) -> np.ndarray:
    """The elementwise product, with broadcasting."""
    b = np.asarray(b, np.uint64)
    shape = np.broadcast(a, b).shape
    if math.prod(shape) <= 2 * TILE:
        return _multiply(a, b)
    result = np.empty(shape, np.uint64)
    a, b = np.broadcast_arrays(a, b)
    step = TILE // math.prod(shape[1:])
    for row in range(0, len(result), step or 1):
        part = slice(row, row + step) if step else row
        result[part] = multiply(a[part], b[part])
    return result


def scale(values: np.ndarray, integers: np.ndarray) -> np.ndarray:
    """``values`` times signed integers, which in a stream are nearly always +1 or -1."""
    if (integers == 1).all():
        return values
    if (np.abs(integers) == 1).all():
        return np.where(integers > 0, values, _below_prime(PRIME - values))
    return multiply(values, elements(integers))


def total(values: np.ndarray, axis: int) -> np.ndarray:
    """The sum along an axis of an array that has several."""
    high = (values >> 32).sum(axis)
    return _join(high, values.sum(axis) - (high << 32))


def scalar_sum(values: np.ndarray) -> int:
    return ((int((values >> 32).sum()) << 32) + int((values & _LOW_32).sum())) % PRIME


def dot(a: np.ndarray, b: np.ndarray) -> int:
    """The sum of the elementwise product of two arrays of one shape."""
    a, b = a.ravel(), b.ravel()
    tiles = (slice(start, start + TILE) for start in range(0, len(a), TILE))
    return sum(scalar_sum(_multiply(a[tile], b[tile])) for tile in tiles) % PRIME


def product(values: np.ndarray) -> int:
    while len(values) > 64:
        half = len(values) // 2
        values = np.append(multiply(values[:half], values[half : 2 * half]), values[2 * half :])
    return math.prod(values.tolist()) % PRIME


def powers(base: int, count: int) -> np.ndarray:
    """base^0 to base^(count - 1)."""
    result = np.ones(count, np.uint64)
    known = 1
    while known < count:
        more = min(known, count - known, TILE)
        result[known : known + more] = multiply(result[:more], pow(base, known, PRIME))
        known += more
    return result


def add_at(target: np.ndarray, places: np.ndarray, values: np.ndarray) -> None:
    """``target.flat[places] += values`` in place, where a place may occur many times."""
    cells = target.reshape(-1)
    touched: Any = slice(None)
    if len(cells) > 4 * len(places):
        touched, places = np.unique(places, return_inverse=True)
    before = cells[touched]
    high, wrapped = before >> 32, before.copy()
    np.add.at(high, places, values >> 32)
    np.add.at(wrapped, places, values)
    cells[touched] = _join(high, wrapped - (high << 32))


def one_blas_thread() -> AbstractContextManager[Any]:
    """Tiles are too small to gain from threads, and on a busy machine each would wait for them."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def matmul(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The matrix product, by float64 BLAS on limbs of 21 bits."""
    if len(a) > b.shape[1]:  # the left factor takes three times the preparation
        return matmul(b.T, a.T).T
    result = np.empty((len(a), b.shape[1]), np.uint64)
    for top in range(0, len(a), TILE_ROWS):
        result[top : top + TILE_ROWS] = LeftFactor(a[top : top + TILE_ROWS]).times(b)
    return result


class LeftFactor:
    """A few rows, prepared once for many matrix products."""

    def __init__(self, rows: np.ndarray) -> None:
        self._height = len(rows)
        starts = range(0, rows.shape[1], _TILE_INNER)
        self._parts = {at: _folded_limbs(rows[:, at : at + _TILE_INNER]) for at in starts}

    def times(self, b: np.ndarray) -> np.ndarray:
        result = np.empty((self._height, b.shape[1]), np.uint64)
        width = max(256, 3 * TILE // max(self._parts[0].shape))
        for start in range(0, b.shape[1], width):
            columns = slice(start, start + width)
            for at, left in self._parts.items():
                tile = _from_limbs(left @ _limbs(b[at : at + _TILE_INNER, columns]))
                result[:, columns] = add(result[:, columns], tile) if at else tile
        return result


def sparse_matmul(counts: Any, b: np.ndarray) -> np.ndarray:
    """A SciPy matrix of int64 counts, with rows that sum to less than 2^42, times ``b``."""
    return _from_limbs(np.concatenate([counts @ _limb(b, at).view(np.int64) for at in range(3)]))


def _below_prime(values: np.ndarray) -> np.ndarray:
    """For values under 2p. Where the subtraction wraps, it gives the larger number."""
    return np.minimum(values, values - PRIME, out=values)


def _shifted(words: np.ndarray, bits: int) -> np.ndarray:
    """A value congruent to words · 2^bits. As 2^61 = 1, this is a rotation."""
    result = words << bits
    result &= PRIME
    result += words >> (61 - bits)
    return result


def _join(high: np.ndarray, low: np.ndarray) -> np.ndarray:
    return reduce(_shifted(high, 32) + low)


def _multiply(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    a_high, a_low, b_high, b_low = a >> 31, a & 2**31 - 1, b >> 31, b & 2**31 - 1
    middle = a_high * b_low
    middle += a_low * b_high
    words = _shifted(middle, 31)
    words += a_high * (b_high << 1)
    words += a_low * b_low
    return reduce(words)


def _limb(values: np.ndarray, at: int) -> np.ndarray:
    return (values >> _LIMB_BITS * at) & 2**_LIMB_BITS - 1


def _limbs(values: np.ndarray) -> np.ndarray:
    """The three limbs of a matrix, one below the other."""
    limbs = np.empty((3, *values.shape))
    for at in range(3):
        limbs[at] = _limb(values, at).view(np.int64)
    return limbs.reshape(3 * len(values), -1)


def _folded_limbs(a: np.ndarray) -> np.ndarray:
    """Limbs of [a, 2^21 a, 2^42 a], so that a product has three limbs to join and not five."""
    return _limbs(np.hstack([_shifted(a, _LIMB_BITS * at) for at in range(3)]))


def _from_limbs(stacked: np.ndarray) -> np.ndarray:
    low, middle, high = stacked.astype(np.int64).view(np.uint64).reshape(3, -1, stacked.shape[1])
    words = _shifted(middle, _LIMB_BITS)
    words += _shifted(high, 2 * _LIMB_BITS)
    words += low
    return reduce(words)

"""A stable sort of integers that is faster than an argsort."""

from __future__ import annotations

import numpy as np


def stable_order(keys: np.ndarray, key_limit: int) -> tuple[np.ndarray, np.ndarray]:
    """The stable sorting order of integers in [0, key_limit), and the keys in that order."""
    row_bits = len(keys).bit_length()
    if key_limit << row_bits > 2**64:
        order = np.argsort(keys, kind="stable")
        return order, keys[order]
    # One value sort of key·2^b + row is several times faster than an argsort.
    packed = keys.astype(np.uint64)
    packed <<= np.uint64(row_bits)
    packed |= np.arange(len(keys), dtype=np.uint32)
    packed.sort()
    order = packed.astype(np.uint32)
    order &= np.uint32(2**row_bits - 1)
    packed >>= np.uint64(row_bits)
    return order.view(np.int32), packed

"""A cuckoo hash table from a pair of vertices to their edge: two probes, whatever m is."""

from __future__ import annotations

from functools import partial
from itertools import count
from typing import Any

import numpy as np

from ...core.arrays import mix

_MAX_ROUNDS = 500
_mix = partial(mix, shifts=(16, 15, 16), factors=[*map(np.uint32, (0x7FEB352D, 0x846CA68B))])
_CHUNK = 2**16  # hashing in pieces keeps the temporaries in cache


def probes(low: Any, high: Any, salt: Any, size: int) -> tuple[Any, Any]:
    """The two places where the edge (low, high) may be. Takes NumPy or JAX arrays."""
    low, high = low.astype("uint32"), high.astype("uint32")
    first = _mix(_mix(low + salt) ^ high)
    second = _mix(first + low * np.uint32(0x9E3779B9))
    mask = np.uint32(size - 1)
    return (first & mask).astype("int32"), (second & mask).astype("int32")


def table_size(edges: int) -> int:
    """A power of two that keeps the load below 0.42; cuckoo hashing fails from 0.5 on."""
    return 1 << int(2.4 * edges).bit_length()


def fill_table(table: np.ndarray, low: np.ndarray, high: np.ndarray, values: np.ndarray) -> int:
    """Store ``values[i]`` at one of edge i's places. Returns the salt with which that worked."""
    places = np.empty((len(low), 2), np.int32)
    for salt in count():
        for start in range(0, len(low), _CHUNK):
            part = slice(start, start + _CHUNK)
            places[part, 0], places[part, 1] = probes(
                low[part], high[part], np.uint32(salt), len(table)
            )
        if _settle(table, places.ravel()):
            # An empty place may name any edge, since a look-up checks what it finds.
            for start in range(0, len(table) if len(values) else 0, _CHUNK):
                piece = table[start : start + _CHUNK]
                piece[:] = values.take(piece >> 1, mode="clip")
            return salt
    raise AssertionError


def _settle(table: np.ndarray, places: np.ndarray) -> bool:
    """Move all homeless edges at once, round by round. Entry 2i + j is edge i at its place j."""
    table[:] = -1
    moving = np.arange(0, len(places), 2, dtype=np.int32)
    for _ in range(_MAX_ROUNDS):
        if not len(moving):
            return True
        wanted = places[moving]
        tenants = table[wanted]
        table[wanted] = moving
        homeless = np.where(table[wanted] == moving, tenants, moving)
        moving = homeless[homeless >= 0] ^ 1
    return False

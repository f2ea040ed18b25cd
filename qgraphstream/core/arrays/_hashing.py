"""Hash functions on 64-bit words, and vertex ids that need no table of labels."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_GOLDEN = 0x9E3779B97F4A7C15
_WHOLE_NUMBER = r"^(0|-?[1-9][0-9]{0,18})(\.0)?$"


def scramble(words: np.ndarray, salt: int = 0) -> np.ndarray:
    """SplitMix64's bijection, after adding ``salt``: any bits of the result look uniform."""
    salted = words.astype(np.uint64)
    salted += np.uint64((_GOLDEN + salt) % 2**64)
    return mix(salted, (30, 27, 31), (0xBF58476D1CE4E5B9, 0x94D049BB133111EB))


def mix(words: Any, shifts: Sequence[int], factors: Sequence[Any]) -> Any:
    """Xor-shift and multiply in turn, as SplitMix does. A NumPy array is mixed in place."""
    for shift, factor in zip(shifts, factors, strict=False):
        words ^= words >> shift
        words *= factor
    words ^= words >> shifts[-1]
    return words


class ThreewiseHash:
    """Simple tabulation: any three distinct words get independent, uniform values."""

    BITS = 8 * 256 * 32

    def __init__(self, rng: np.random.Generator) -> None:
        tables = rng.integers(2**32, size=(4, 2, 256), dtype=np.uint32)
        # Joining the tables in pairs gives the same function with half the look-ups.
        self._tables = (tables[:, 0, :, None] ^ tables[:, 1, None, :]).reshape(4, -1)

    def __call__(self, words: np.ndarray) -> np.ndarray:
        """A value in (0, 1) for each uint64."""
        pieces = np.ascontiguousarray(words, "<u8").view("<u2").reshape(-1, 4)
        values = self._tables[0].take(pieces[:, 0])
        for at in range(1, 4):
            values ^= self._tables[at].take(pieces[:, at])
        return (values + 0.5) * 2.0**-32


def label_words(labels: np.ndarray | pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """An int64 for each label, and whether it is the label's own value or a hash of its text.

    7, '7' and '7.0' are one label, so it does not matter which block of a file a row falls in.
    """
    if isinstance(labels, np.ndarray):
        return labels, np.ones(len(labels), bool)
    offsets = np.frombuffer(labels.buffers()[1], np.int32, len(labels) + 1, 4 * labels.offset)
    data = np.frombuffer(labels.buffers()[2], np.uint8)[offsets[0] : offsets[-1]]
    offsets = offsets - offsets[0]
    words = _hash_text(data, offsets).view(np.int64)
    is_number = np.zeros(len(labels), bool)
    rows = np.flatnonzero(data.take(offsets[:-1]) <= ord("9"))
    if len(rows):
        rows = rows[np.asarray(pc.match_substring_regex(labels.take(rows), _WHOLE_NUMBER))]
        text = pc.replace_substring(labels.take(rows), ".0", "")
        halves = pc.cast(text, pa.decimal128(19)).buffers()[1]
        low, high = np.frombuffer(halves, np.int64, 2 * len(rows)).reshape(-1, 2).T
        fits = high == low >> 63
        words[rows[fits]], is_number[rows[fits]] = low[fits], True
    return words, is_number


def _hash_text(data: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Sum a hash of each eight bytes and their place. No string may be empty."""
    padded = np.append(data, np.zeros(8, np.uint8))
    word_at = np.ndarray(len(data), "<u8", padded, strides=(1,))
    lengths = np.diff(offsets)
    counts = (lengths + 7) >> 3
    ends = np.cumsum(counts)
    places = np.arange(counts.sum()) - np.repeat(ends - counts, counts)
    words = word_at[np.repeat(offsets[:-1], counts) + 8 * places]
    words[ends - 1] <<= (8 * (-lengths & 7)).astype(np.uint64)  # pushes out the next label's bytes
    mixed = scramble(scramble(words) + places.view(np.uint64))
    return np.add.reduceat(mixed, ends - counts) + lengths.astype(np.uint64)

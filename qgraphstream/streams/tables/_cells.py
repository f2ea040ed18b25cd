"""Turns columns of text into vertex numbers and signs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NoReturn, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ._layout import NUMBER

Labels: TypeAlias = np.ndarray | pa.Array
"""A column of labels: NumPy integers, or Arrow text."""


def compact_labels(cells: pa.Array) -> Labels:
    """The cells as integers if that loses nothing ('007' is not '7'), or else as they are."""
    try:
        values = pc.cast(cells, pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        return cells
    offsets = np.frombuffer(cells.buffers()[1], np.int32, len(cells) + 1, 4 * cells.offset)
    first_bytes = np.frombuffer(cells.buffers()[2], np.uint8).take(offsets[:-1])
    doubtful = np.flatnonzero(first_bytes <= ord("0"))  # a zero or a sign in front
    if len(doubtful) and not pa.array(values[doubtful]).cast(pa.string()).equals(
        cells.take(doubtful)
    ):
        return cells
    fits = len(values) and values.min() >= -(2**30) and values.max() < 2**30
    return values.astype(np.int32) if fits else values


def number_labels(
    first: Sequence[Labels], second: Sequence[Labels], notes: list[str]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Number the labels of two columns given in pieces. Returns both columns and the labels."""
    pieces = [*first, *second]
    rows = sum(len(piece) for piece in first)
    if not rows:
        return np.empty(0, np.int32), np.empty(0, np.int32), np.empty(0, np.int64)
    if all(isinstance(piece, np.ndarray) for piece in pieces):
        values = np.concatenate(pieces)
        low, high = int(values.min()), int(values.max())
        if high - low < len(values):  # dense enough to be used as they are
            if low:
                values -= low
            return values[:rows], values[rows:], low + np.arange(high - low + 1)
        encoded = pa.array(values).dictionary_encode()
        codes, labels = encoded.indices.to_numpy(), encoded.dictionary.to_numpy()
    else:
        text = [pa.array(piece).cast(pa.large_string()) for piece in pieces]
        encoded = pa.concat_arrays(text).dictionary_encode()
        codes = _merge_spellings(encoded.indices.to_numpy(), encoded.dictionary, notes)
        labels = encoded.dictionary.to_numpy(zero_copy_only=False)
        is_number = pc.ascii_is_decimal(encoded.dictionary).to_numpy(zero_copy_only=False)
        if 0.75 <= is_number.mean() < 1:  # such as a spreadsheet's #N/A or 1E+05
            odd = labels[is_number.argmin()][:40]
            notes.append(f"most labels are whole numbers, but {odd!r} was read as a vertex too")
    return codes[:rows], codes[rows:], labels


def _merge_spellings(codes: np.ndarray, labels: pa.Array, notes: list[str]) -> np.ndarray:
    """Merge labels that are one name in two encodings, and point out those that may be."""
    is_ascii = pc.all(pc.string_is_ascii(labels)).as_py()
    same = labels
    if not is_ascii:
        same = pc.replace_substring(pc.utf8_normalize(same, "NFD"), "\N{NO-BREAK SPACE}", " ")
    if pc.any(pc.ends_with(labels, ".0")).as_py():  # a data frame's '7.0' beside '7'
        same = pc.replace_substring_regex(same, r"^(-?\d+)\.0$", r"\1")
    merged = _first_alike(same) if same is not labels else np.arange(len(labels), dtype=np.int32)
    if len(twins := np.flatnonzero(merged != np.arange(len(labels)))):
        notes.append(f"labels such as {_pair(labels, twins[0], merged)} were read as one vertex")
        codes = merged[codes]
    folded = pc.utf8_rtrim(
        pc.utf8_lower(same if is_ascii else pc.utf8_normalize(same, "NFKD")), "."
    )
    if not folded.equals(same) and len(
        twins := np.flatnonzero((near := _first_alike(folded)) != merged)
    ):
        notes.append(f"labels such as {_pair(labels, twins[0], near)} were read as two vertices")
    return codes


def _first_alike(keys: pa.Array) -> np.ndarray:
    return pc.index_in(keys, keys).to_numpy()


def _pair(labels: pa.Array, later: int, first: np.ndarray) -> str:
    return " and ".join(repr(labels[at].as_py()[:40]) for at in (first[later], later))


def parse_signs(cells: pa.Array, refuse: Callable[[int, str], NoReturn]) -> np.ndarray:
    """The sign of each number, '+' or '-', as int8. ``refuse(row, problem)`` reports the rest."""
    encoded = cells.dictionary_encode()
    codes, distinct = encoded.indices.to_numpy(), pc.utf8_trim_whitespace(encoded.dictionary)

    def matches(pattern: str) -> np.ndarray:
        return pc.match_substring_regex(distinct, pattern).to_numpy(zero_copy_only=False)

    valid = matches(rf"^({NUMBER}|[-+−–])$")
    if not valid.all():
        row = int(np.argmin(valid[codes]))
        refuse(
            row,
            f"{cells[row].as_py()[:40]!r} is not a sign; give a number, '+' or '-', "
            "or pick another column with --sign-column",
        )
    nonzero = matches(r"^[^eE]*[1-9]|^\D$")
    return (np.where(matches("^[-−–]"), -1, 1) * nonzero).astype(np.int8)[codes]

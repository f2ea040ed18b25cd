"""Recognises and reads columns of times."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ._arrow import to_numpy

CLOCK = r"\d\d?:\d\d(:\d\d(\.\d+)?)?"
DATE = rf"\d{{4}}-\d\d-\d\d([T ].*)?|\d{{1,4}}[/.]\d\d?[/.](\d\d|\d{{4}})( .*)?|{CLOCK}"
"""A date or a time of day in a common spelling, whether or not its order can be told."""
EPOCH = (
    r"([3-9]\d{8}|[12]\d{9}|[6-9]\d{11}|1\d{12}|1\d{15}|1\d{18})(\.\d+)?|1\.\d+[eE]\+?0?9"
    r"|(19|20)\d\d[01]\d[0-3]\d(\d{6})?"
)
"""Seconds or their fractions since 1970, or a date without separators."""

_TO_ISO = (
    (r"^(\d{4})(\d\d)(\d\d)T(\d\d)(\d\d)(\d\d)", r"\1-\2-\3T\4:\5:\6"),
    (r" (\d:\d\d)", r" 0\1"),
    (r"^(\d{4})/(\d\d)/(\d\d)", r"\1-\2-\3"),
    (r"^(\d{4}-\d\d)$", r"\1-01"),
    (r"^(\d{4}-\d\d-\d\d)$", r"\1T00:00"),
    (r"[.,](\d{1,6})\d*", r".\1"),
    (r" ?(UTC|GMT)$", "Z"),
    (r" ([-+]\d\d:?\d\d)$", r"\1"),
    (r"^(.{11}[\d:.]+)$", r"\1Z"),
)


def parse_times(cells: pa.Array, refuse: Callable[[int, str], NoReturn]) -> np.ndarray:
    """Numbers, or ISO dates as datetime64. A date without a zone is taken to be in UTC."""
    if (times := try_times(cells)) is not None:
        return times
    good, bad = 0, len(cells)
    while bad - good > 1:
        middle = (good + bad) // 2
        good, bad = (good, middle) if try_times(cells[:middle]) is None else (middle, bad)
    refuse(
        good,
        f"{str(cells[good].as_py() or '')[:40]!r} is not a time that can be ordered; the column "
        "must hold only numbers, or only ISO dates such as 2024-03-01 or 2024-03-01T09:30:00",
    )


def try_times(cells: pa.Array) -> np.ndarray | None:
    """As `parse_times`, or None if a cell is no time."""
    if cells.null_count:
        return None
    if pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type):
        return cells.to_numpy(zero_copy_only=False).astype("datetime64[us]")
    if pa.types.is_integer(cells.type):
        return to_numpy(cells)
    try:
        cells = cells.cast(pa.string())
    except pa.ArrowException:
        return None
    # A cast that fails is slow, so each is tried on one cell first.
    for convert in (_integers, _decimals, _plain_dates, _any_dates):
        with suppress(pa.ArrowInvalid):
            convert(cells[:1])
            times = to_numpy(convert(cells))
            return None if times.dtype.kind == "f" and np.isnan(times).any() else times
    return None


def are_comparable(times: np.ndarray, others: np.ndarray) -> bool:
    """Dates and numbers are not."""
    return (times.dtype.kind == "M") == (others.dtype.kind == "M")


def _integers(cells: pa.Array) -> pa.Array:
    return cells.cast(pa.int64())


def _decimals(cells: pa.Array) -> pa.Array:
    return pc.replace_substring(cells, ",", ".").cast(pa.float64())


def _plain_dates(cells: pa.Array) -> pa.Array:
    return cells.cast(pa.timestamp("us"))


def _any_dates(cells: pa.Array) -> pa.Array:
    for pattern, replacement in _TO_ISO:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells.cast(pa.timestamp("us", "UTC"))

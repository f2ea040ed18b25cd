"""Conversions between NumPy and Arrow. Arrow's own import pandas, which takes half a second."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc


def to_numpy(cells: pa.Array) -> np.ndarray:
    """Numbers and times without a copy, and text as Python objects."""
    kind = cells.type
    if cells.null_count:
        return cells.to_numpy(zero_copy_only=False)
    if pa.types.is_boolean(kind):
        return to_numpy(cells.cast(pa.uint8())).view(bool)
    if pa.types.is_string(kind) or pa.types.is_large_string(kind):
        return np.fromiter(_as_list(cells), object, len(cells))
    if pa.types.is_timestamp(kind):
        dtype = np.dtype(f"datetime64[{kind.unit}]")
    elif pa.types.is_integer(kind):
        dtype = np.dtype(str(kind))
    elif pa.types.is_floating(kind):
        dtype = np.dtype(f"float{kind.bit_width}")
    else:
        return cells.to_numpy(zero_copy_only=False)
    if not len(cells):
        return np.empty(0, dtype)
    return np.frombuffer(cells.buffers()[1], dtype, len(cells), cells.offset * dtype.itemsize)


def from_numpy(values: np.ndarray) -> pa.Array:
    """Integers or truth values."""
    if values.dtype == bool:
        return from_numpy(values.view(np.uint8)).cast(pa.bool_())
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, buffer])


def strings(values: Iterable[str | bytes]) -> pa.Array:
    encoded = [v if isinstance(v, bytes) else v.encode(errors="backslashreplace") for v in values]
    offsets = np.cumsum([0, *map(len, encoded)]).astype(np.int32)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def scalar(text: str) -> pa.Scalar:
    return strings([text])[0]


def take(cells: pa.Array, rows: np.ndarray) -> pa.Array:
    return cells.take(from_numpy(rows))


def _as_list(text: pa.Array) -> list[str]:
    """One split is several times faster than a conversion of each cell."""
    whole = pa.LargeListArray.from_arrays(from_numpy(np.array([0, len(text)], np.int64)), text)
    values = pc.binary_join(whole, scalar("\0").cast(text.type))[0].as_py().split("\0")
    return values if len(values) == len(text) else text.to_pylist()

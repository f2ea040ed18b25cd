"""Parquet, one batch of rows at a time, from one file or from the parts of one."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import pyarrow as pa
from pyarrow import parquet

from ....core import InputError
from ...containers import ByteSource, Part
from ...tables import FrameTable
from .._reader import EdgeBlock, EdgeReader
from .._table import table_blocks

_BATCH_ROWS = 2**18


def read_parquet(
    data: ByteSource, parts: Iterator[Part], reader: EdgeReader
) -> Iterator[EdgeBlock]:
    batches = _batches(data, parts)
    if (first := next(batches, None)) is None:
        return
    second = next(batches, None)
    batches = chain(iter([first] if second is None else [first, second]), batches)

    def columns(wanted: Sequence[int]) -> Iterator[list[Any]]:
        return ([batch.column(at) for at in wanted] for batch in batches)

    length = len(first) + (0 if second is None else len(second))
    table = FrameTable(
        first.columns, first.schema.names, name=data.name, batches=columns, length=length
    )
    yield from table_blocks(table, reader)


def _batches(data: ByteSource, parts: Iterator[Part]) -> Iterator[pa.RecordBatch]:
    names, size = None, 0
    for part in parts:
        with data.seekable(part.blocks) as copy:
            try:
                file = parquet.ParquetFile(copy)
                groups = map(file.metadata.row_group, range(file.num_row_groups))
                size += max(file.metadata.num_rows, sum(group.total_byte_size for group in groups))
                data.check_size(size)
                names = names or file.schema_arrow.names
                if file.schema_arrow.names != names:
                    raise InputError(f"{data.name}: {part.name} has other columns than the first")
                for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
                    batch.validate(full=True)
                    yield batch
            except (pa.ArrowException, OSError, UnicodeError) as error:
                raise InputError(f"{data.name} is not a whole Parquet file: {error}") from error

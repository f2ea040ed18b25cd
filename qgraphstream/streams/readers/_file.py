"""Reads a file, in whichever format it has."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import pyarrow as pa

from ...core import InputError
from .._clean import RawEdges, check_row_count
from ..tables import ByteSource, Table, TextBlock, text_blocks
from ._detect import HEAD_BYTES, detect_format, format_named
from ._edge_list import read_edge_list
from ._objects import from_arrow
from ._options import ReadOptions
from .formats import read_dimacs, read_gml, read_graphml, read_matrix_market, read_metis, read_pajek

_READERS = {
    "matrix-market": read_matrix_market,
    "pajek": read_pajek,
    "metis": read_metis,
    "dimacs": read_dimacs,
    "gml": read_gml,
    "graphml": read_graphml,
}
_EDGE_LISTS = ("edgelist", "konect")


def open_table(source: Any, options: ReadOptions, notes: list[str]) -> Table:
    """Open an edge list to be read once, block by block, in memory that does not grow with it."""
    data = ByteSource(source)
    format, blocks = _open(data, options, notes)
    if format not in _EDGE_LISTS:
        raise InputError(
            f"{data.name} is a {format} file, and only an edge list can be read row by row; "
            "the convert command writes one"
        )
    return Table(blocks, data.name, options.header)


def read_file(source: Any, options: ReadOptions) -> RawEdges:
    notes: list[str] = []
    data = ByteSource(source)
    format, blocks = _open(data, options, notes)
    if format in _EDGE_LISTS:
        return read_edge_list(Table(blocks, data.name, options.header), options, notes)
    if format == "parquet":
        return _read_parquet(b"".join(blocks), data, options)
    if options.columns is not None:
        raise InputError(f"{data.name} is a {format} file, which has no columns to choose")
    if options.sign_column is not None and format not in ("gml", "graphml"):
        raise InputError(f"{data.name} is a {format} file, whose only sign column is the weight")
    return replace(_READERS[format](blocks, data.name, options), notes=tuple(notes))


def _open(data: ByteSource, options: ReadOptions, notes: list[str]) -> tuple[str, Iterator[Any]]:
    """The format, and the blocks: bytes for Parquet, and text for the rest."""
    format = None if options.format is None else format_named(options.format)
    raw = data.blocks()
    start = next(raw, b"")
    raw = chain([start], raw)
    if format == "parquet" or (format is None and start.startswith(b"PAR1") and b"\0" in start):
        return "parquet", raw
    blocks = text_blocks(raw, data.name, notes)
    head = next(blocks, TextBlock(b"\n", 1, 1))
    if len(head.data) < HEAD_BYTES and (rest := next(blocks, None)):  # a last line without its end
        head = TextBlock(head.data + rest.data, 1, head.lines + rest.lines)
    format = format or detect_format(head, data.name, data.inner_name, notes)
    if format == "parquet":
        raise InputError(f"{data.name} is text, not Parquet; name its format with --format")
    return format, chain([head], blocks)


def _read_parquet(content: bytes, data: ByteSource, options: ReadOptions) -> RawEdges:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(content))
        rows = file.metadata.num_rows
        check_row_count(rows)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        data.check_size(max(rows, sum(group.total_byte_size for group in groups)), len(content))
        table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{data.name} is not a whole Parquet file: {error}") from error
    return from_arrow(table, options, "parquet")

"""Reads a file, in whichever format it has."""

from __future__ import annotations

from typing import Any

from ._bytes import ByteSource
from ._clean import RawEdges
from ._edge_list import read_edge_list
from ._options import ReadOptions
from ._table import Table
from ._text import text_blocks


def open_table(source: Any, options: ReadOptions, notes: list[str]) -> Table:
    """Open an edge list to be read once, block by block, in memory that does not grow with it."""
    data = ByteSource(source)
    return Table(text_blocks(data.blocks(), data.name, notes), data.name, options.header)


def read_file(source: Any, options: ReadOptions) -> RawEdges:
    notes: list[str] = []
    return read_edge_list(open_table(source, options, notes), options, notes)

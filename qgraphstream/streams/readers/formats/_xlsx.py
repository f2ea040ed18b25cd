"""Excel workbooks. A sheet is turned into CSV text, so that it follows the rules of any table."""

from __future__ import annotations

import csv
import io
import re
import warnings
from collections.abc import Iterator
from itertools import islice
from typing import IO, Any

import openpyxl

from ....core import InputError
from ...containers import ByteSource, Part
from ...tables import TextTable, text_blocks
from .._reader import EdgeBlock, EdgeReader
from .._table import table_blocks

_BLOCK_ROWS = 2**15


def read_xlsx(data: ByteSource, parts: Iterator[Part], reader: EdgeReader) -> Iterator[EdgeBlock]:
    with data.only_file(parts) as file:
        text = text_blocks(_as_csv(file, reader), data.name, reader.notes)
        yield from table_blocks(TextTable(text, data.name, reader.options.header, ","), reader)


def _as_csv(file: IO[bytes], reader: EdgeReader) -> Iterator[bytes]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions
            workbook = openpyxl.load_workbook(file, read_only=True, data_only=True)
            rows = _edge_sheet(workbook.worksheets, reader).values
        while block := list(islice(rows, _BLOCK_ROWS)):
            writer = csv.writer(text := io.StringIO(), lineterminator="\n")
            writer.writerows(map(_cells, block))
            yield text.getvalue().encode()
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever a damaged part causes
        raise InputError(f"{reader.name} is not a whole workbook: {error}") from error


def _cells(row: tuple[Any, ...]) -> list[Any]:
    return [int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in row]


def _edge_sheet(sheets: list[Any], reader: EdgeReader) -> Any:
    for sheet in sheets:
        if sheet.max_row == sheet.max_column == 1:  # some programs write this for every sheet
            sheet.reset_dimensions()
    filled = [s for s in sheets if any(cell is not None for row in s.values for cell in row)]
    if len(filled) < 2:
        return (filled or sheets)[0]
    named = [sheet for sheet in filled if re.search("edge|link", sheet.title, re.I)]
    named = named or [sheet for sheet in filled if _is_table(sheet)]
    if len(named) != 1:
        titles = ", ".join(repr(sheet.title) for sheet in filled[:5])
        raise InputError(
            f"{reader.name} has {len(filled)} sheets ({titles}); name the one with the edges "
            "'edges', or save it as CSV"
        )
    reader.note(f"of the {len(filled)} sheets, only {named[0].title!r} was read")
    return named[0]


def _is_table(sheet: Any) -> bool:
    """Whether any row could be an edge, as none can on a sheet of remarks."""
    return any(sum(cell is not None for cell in row) > 1 for row in sheet.values)

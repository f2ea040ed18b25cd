"""Writes tables whose text stays text when a spreadsheet opens them."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ._errors import InputError
from ._files import PathLike, atomic_write
from ._results import printable

_SHEET_ROWS = 2**20 - 1
# A spreadsheet runs these as formulas, or turns them into numbers, dates or truth values.
_NOT_TAKEN_AS_TEXT = (
    r"(?i)^[\s\p{Z}]*([-=+@'＝＋－＠#]|[(.,$€£]*\d[-\d\s.,:/%()e+]*([ap]m)?$|(true|false)\s*$"
    r"|(\d+[-/ ]?)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}[-/ ,\d]*\d$"
    r"|\d+[-/ ]?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}$)|^[\t\r\n]"
)
_PLAIN_INTEGER = r"^(0|-?[1-9]\d{0,14})$"  # a spreadsheet shows these as they are


def write_table(path: PathLike, columns: Mapping[str, np.ndarray]) -> None:
    """By the name's ending: .xlsx, .parquet, .tsv or else CSV. The first column holds labels.

    In the two text formats, an apostrophe goes before a label that would not be taken as text.
    """
    (name, labels), *numbers = columns.items()
    if labels.dtype.kind not in "iu":
        labels = labels.astype(np.dtypes.StringDType()).astype(object)
    table, suffix = pa.table({name: labels, **dict(numbers)}), Path(path).suffix.lower()
    if suffix == ".xlsx" and len(table) > _SHEET_ROWS:
        raise InputError(f"{len(table):,} rows do not fit a sheet; name a .csv or .parquet file")
    with atomic_write(path) as file:
        if suffix == ".parquet":
            from pyarrow import parquet

            parquet.write_table(table, file)
        elif suffix == ".xlsx":
            _write_sheet(table, file)
        else:
            _write_text(table, file, "\t" if suffix == ".tsv" else ",")


def _write_text(table: pa.Table, file: BinaryIO, delimiter: str) -> None:
    from pyarrow import csv

    text = table[0].cast(pa.string())
    is_risky = pc.and_not(
        pc.match_substring_regex(text, _NOT_TAKEN_AS_TEXT),
        pc.match_substring_regex(text, _PLAIN_INTEGER),
    )
    if pc.any(is_risky).as_py():
        guarded = pc.if_else(is_risky, pc.binary_join_element_wise("'", text, ""), text)
        table = table.set_column(0, table.column_names[0], guarded)
    file.write(f"{delimiter.join(table.column_names)}\n".encode())
    csv.write_csv(table, file, csv.WriteOptions(include_header=False, delimiter=delimiter))


def _write_sheet(table: pa.Table, file: BinaryIO) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    book = Workbook(write_only=True)
    sheet = book.create_sheet()
    sheet.append(table.column_names)
    for label, *numbers in zip(*(column.to_pylist() for column in table.columns), strict=True):
        cell: Any = WriteOnlyCell(sheet, printable(str(label)))
        cell.data_type = "s"
        sheet.append([cell, *numbers])
    book.save(file)

"""Reads a delimited text table block by block, as columns of text with their line numbers."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ...core import InputError
from ._layout import NUMBER, QUOTED, SPACES, Layout, field_pattern, find_layout
from ._text import TextBlock

_SAMPLE_ROWS = 200
_BLANK = r'^[\s,;|"]*$'
_COMMENT = r"^\s*[#%]"
_SEPARATOR = "\x1f"
_MAX_NUMERIC_WIDTH = 4  # u, v, weight and time; more suggests adjacency rows


@dataclass(frozen=True)
class Rows:
    """Some columns of one block, as Arrow string arrays with no empty cell."""

    columns: list[pa.Array]
    lines: Sequence[int] | np.ndarray
    name: str

    def __len__(self) -> int:
        return len(self.lines)

    def refuse(self, row: int, problem: str) -> NoReturn:
        raise InputError(f"{self.name}, line {self.lines[row]}: {problem}")


class Table:
    """A table whose first rows have been looked at. `rows` then reads it, once.

    ``layout`` is None if there is no row at all. ``comments`` holds those above the first row.
    """

    def __init__(self, blocks: Iterator[TextBlock], name: str, header: bool | None = None) -> None:
        self.name = name
        self.comments: list[str] = []
        self.sample: list[tuple[int, str]] = []
        seen = []
        for block in blocks:
            self._take_sample(block)
            if self.sample:
                seen.append(block)
            if len(self.sample) >= _SAMPLE_ROWS:
                break
        self._blocks = chain(iter(seen), blocks)
        self.layout = find_layout(self.sample, self.comments, header, name) if self.sample else None

    def rows(self, columns: Sequence[int]) -> Iterator[Rows]:
        """Yield the columns at the given positions, block by block."""
        layout = self.layout
        if layout is None:
            return
        for block in self._blocks:
            above = layout.first_line - block.first_line
            if above >= block.lines:
                continue
            if above > 0:
                data = block.data.split(b"\n", above)[-1]
                block = TextBlock(data, layout.first_line, block.lines - above)
            rows = _parse_regular(block, layout, columns, self.name)
            if rows is None:
                rows = _parse_any(block, layout, columns, self.name)
            if len(rows := _without_repeated_header(rows, layout, columns)):
                yield rows

    def _take_sample(self, block: TextBlock) -> None:
        line, counted = block.first_line, 0
        for match in re.finditer(rb"[^\n]+", block.data):
            if len(self.sample) >= _SAMPLE_ROWS:
                return
            line += block.data.count(b"\n", counted, match.start())
            counted = match.start()
            row = match[0].decode()
            if re.match(_COMMENT, row):
                if not self.sample and len(self.comments) < _SAMPLE_ROWS:
                    self.comments.append(row.strip())
            elif not re.match(_BLANK, row):
                self.sample.append((line, row))


def _parse_regular(
    block: TextBlock, layout: Layout, columns: Sequence[int], name: str
) -> Rows | None:
    """The fast path, for a block of equally wide rows with no quotes, blanks or comments."""
    data, delimiter = block.data, layout.delimiter
    if b'"' in data or (
        (b"#" in data or b"%" in data) and re.search(rb"(?m)^[ \t]*[#%]", data) is not None
    ):
        return None
    if delimiter == SPACES:
        if b"\t" in data:
            delimiter = "\t"
        if (delimiter == "\t" and b" " in data) or not data.isascii():  # Unicode has more spaces
            return None
    names = [str(column) for column in range(layout.width)]
    wanted = [str(column) for column in columns]
    try:
        table = csv.read_csv(
            pa.py_buffer(data),
            csv.ReadOptions(column_names=names, block_size=len(data) + 1, use_threads=False),
            csv.ParseOptions(delimiter=delimiter, quote_char=False),
            csv.ConvertOptions(
                column_types=dict.fromkeys(wanted, pa.string()),
                include_columns=wanted,
                check_utf8=False,
            ),
        )
    except (pa.ArrowInvalid, pa.ArrowKeyError):
        return None
    cells = [column.chunk(0) for column in table.combine_chunks().columns if len(column)]
    if layout.delimiter != SPACES and (b" " in data or b"\t" in data or not data.isascii()):
        cells = [pc.utf8_trim_whitespace(column) for column in cells]
    if table.num_rows != block.lines or any(_first_empty(column) >= 0 for column in cells):
        return None
    return Rows(cells, range(block.first_line, block.first_line + block.lines), name)


def _parse_any(block: TextBlock, layout: Layout, columns: Sequence[int], name: str) -> Rows:
    text = pc.split_pattern(pa.array([block.data[:-1]], pa.string()), "\n").flatten()
    skipped = pc.match_substring_regex(text, f"{_BLANK}|{_COMMENT}")
    kept = np.flatnonzero(~skipped.to_numpy(zero_copy_only=False))
    text = text.take(kept)
    rows = Rows([], kept + block.first_line, name)
    quoted = b'"' in block.data
    fields = _split(text, layout.delimiter, quoted)
    starts = fields.offsets.to_numpy()[:-1]
    widths = np.diff(fields.offsets.to_numpy())

    def refuse(row: int, problem: str) -> NoReturn:
        rows.refuse(row, f"{text[row].as_py().strip()[:80]!r} {problem}")

    if len(short := np.flatnonzero(widths <= max(columns))):
        found = int(widths[short[0]])
        refuse(short[0], f"has {found} field{'s' * (found != 1)}, not {max(columns) + 1} or more")
    if len(wide := np.flatnonzero(widths > layout.width)):
        harmless = _has_harmless_extras(fields, wide, widths, layout)
        if not harmless.all():
            row = wide[np.argmin(harmless)]
            refuse(
                row,
                f"has {widths[row]} fields where other rows have {layout.width}; "
                "put a name that holds the delimiter in double quotes",
            )
    for column in columns:
        cells = pc.utf8_trim_whitespace(fields.values.take(starts + column))
        if quoted:
            closed = pc.match_substring_regex(cells, f"^{QUOTED}$")
            if (row := pc.index(pc.and_not(pc.starts_with(cells, '"'), closed), True).as_py()) >= 0:
                refuse(row, "opens a quote that it does not close")
            inside = pc.replace_substring(pc.utf8_slice_codeunits(cells, 1, -1), '""', '"')
            cells = pc.if_else(closed, pc.utf8_trim_whitespace(inside), cells)
        if (row := _first_empty(cells)) >= 0:
            refuse(row, f"has nothing in column {column + 1}")
        rows.columns.append(cells)
    return rows


def _split(text: pa.Array, delimiter: str, quoted: bool) -> pa.ListArray:
    if delimiter == SPACES:
        text = pc.utf8_trim_whitespace(text)
    if not quoted:
        if delimiter == SPACES:
            return pc.utf8_split_whitespace(text)
        return pc.split_pattern(text, delimiter)
    ended = pc.binary_join_element_wise(text, "", delimiter)
    marked = pc.replace_substring_regex(ended, field_pattern(delimiter), rf"\1{_SEPARATOR}")
    return pc.split_pattern(pc.utf8_slice_codeunits(marked, 0, -1), _SEPARATOR)


def _has_harmless_extras(
    fields: pa.ListArray, rows: np.ndarray, widths: np.ndarray, layout: Layout
) -> np.ndarray:
    """Whether each too-wide row merely adds a weight, a time, a remark or empty cells."""
    extras = pc.binary_join(pc.list_slice(fields.take(rows), layout.width), " ")

    def matches(pattern: str, cells: pa.Array = extras) -> np.ndarray:
        return pc.match_substring_regex(cells, pattern).to_numpy(zero_copy_only=False)

    third = fields.values.take(fields.offsets.to_numpy()[rows] + 2)
    remark = matches(r"^\s*[{#%]") | matches(r"^\s*[{#%]", third)
    numbers = matches(rf"^(\s*({NUMBER}|[-+]))+\s*$") & (widths[rows] <= _MAX_NUMERIC_WIDTH)
    # Past a third field, a comma may be a decimal comma that lost its quotes.
    may_add_numbers = layout.delimiter != "," or (layout.width == 2 and not layout.names)
    return matches(_BLANK) | remark | (numbers & may_add_numbers)


def _without_repeated_header(rows: Rows, layout: Layout, columns: Sequence[int]) -> Rows:
    """Files joined end to end repeat their header."""
    if len(layout.names) <= max(columns):
        return rows
    is_header = np.ones(len(rows), bool)
    for cells, column in zip(rows.columns, columns, strict=True):
        is_header &= pc.equal(cells, layout.names[column]).to_numpy(zero_copy_only=False)
        if not is_header.any():
            return rows
    kept = np.flatnonzero(~is_header)
    return Rows([c.take(kept) for c in rows.columns], np.asarray(rows.lines)[kept], rows.name)


def _first_empty(cells: pa.Array) -> int:
    lengths = pc.binary_length(cells).to_numpy()
    return -1 if lengths.all() else int(np.argmin(lengths))

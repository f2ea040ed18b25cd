"""Lines split at white space, block by block, for the formats that number their vertices."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ....core import InputError
from ..._clean import RawEdges, check_row_count
from ...tables import TextBlock, number_labels, parse_signs
from .._options import ReadOptions


@dataclass(frozen=True)
class Words:
    """Some trimmed lines of a file, with their numbers."""

    text: pa.Array
    lines: np.ndarray
    name: str

    @classmethod
    def of(cls, block: TextBlock, name: str, skip: str) -> Words:
        """The block's lines, apart from those that match the pattern ``skip``."""
        text = pc.split_pattern(pa.array([block.data[:-1]], pa.string()), "\n").flatten()
        words = cls(pc.utf8_trim_whitespace(text), block.first_line + np.arange(len(text)), name)
        return words[~words.match(skip)]

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, rows: Any) -> Words:
        chosen = np.arange(len(self))[rows]
        return Words(self.text.take(chosen), self.lines[chosen], self.name)

    def match(self, pattern: str) -> np.ndarray:
        return pc.match_substring_regex(self.text, pattern).to_numpy(zero_copy_only=False)

    def row(self, row: int) -> list[str]:
        return self.text[row].as_py().split()

    def refuse(self, row: int, problem: str) -> NoReturn:
        raise InputError(f"{self.name}, line {self.lines[row]}: {problem}")

    @cached_property
    def _fields(self) -> pa.ListArray:
        return pc.utf8_split_whitespace(self.text)

    @cached_property
    def widths(self) -> np.ndarray:
        return np.diff(self._fields.offsets.to_numpy()) * (
            pc.binary_length(self.text).to_numpy() > 0
        )

    def column(self, column: int, lacking: str = "too few fields") -> Cells:
        if len(short := np.flatnonzero(self.widths <= column)):
            self.refuse(short[0], f"{self.text[short[0]].as_py()[:80]!r} has {lacking}")
        return self.cells(np.arange(len(self)), column)

    def positions(self) -> tuple[np.ndarray, np.ndarray]:
        """The row and the column of every word."""
        rows = np.repeat(np.arange(len(self)), self.widths)
        return rows, np.arange(len(rows)) - (np.cumsum(self.widths) - self.widths)[rows]

    def cells(self, rows: np.ndarray, columns: Any) -> Cells:
        places = self._fields.offsets.to_numpy()[rows] + columns
        return Cells(self._fields.values.take(places), rows, self)

    def counts(self, row: int, start: int, meaning: str, least: int) -> list[int]:
        """The whole numbers in a header line from word ``start`` on, at least ``least`` of them."""
        fields = self.row(row)[start:]
        if len(fields) < least or not all(f.isdecimal() and len(f) < 19 for f in fields):
            self.refuse(row, f"{self.text[row].as_py()[:80]!r} should give {meaning}")
        return [int(field) for field in fields]


@dataclass(frozen=True)
class Cells:
    text: pa.Array
    rows: np.ndarray
    words: Words

    def vertices(self, count: int, first: int = 1) -> np.ndarray:
        """The cells as vertex numbers from ``first`` to ``count``."""
        valid = pc.match_substring_regex(self.text, r"^\d{1,18}$")
        numbers = pc.cast(pc.if_else(valid, self.text, "-1"), pa.int64()).to_numpy()
        if len(bad := np.flatnonzero((numbers < first) | (numbers > count))):
            cell = self.text[bad[0]].as_py()[:40]
            self._refuse(bad[0], f"{cell!r} is not a vertex from {first} to {count:,}")
        return numbers

    def signs(self) -> np.ndarray:
        return parse_signs(self.text, self._refuse)

    def _refuse(self, cell: int, problem: str) -> NoReturn:
        self.words.refuse(self.rows[cell], problem)


class NumberedEdges:
    """Collects edges between numbered vertices, piece by piece."""

    def __init__(self, options: ReadOptions) -> None:
        self.count = 0
        self._signed = options.signed
        self._pieces: tuple[list[np.ndarray], ...] = [], [], [np.empty(0, np.int8)]

    def add(self, u: np.ndarray, v: np.ndarray, signs: np.ndarray | None) -> None:
        check_row_count(self.count + len(u))
        self.count += len(u)
        self._pieces[0].append(u)
        self._pieces[1].append(v)
        if self._signed and len(u):
            if signs is None:
                raise InputError("there is no sign column: the file gives its edges no weights")
            self._pieces[2].append(signs)

    def raw(self, format: str, directed: bool | None) -> RawEdges:
        u, v, labels = number_labels(self._pieces[0], self._pieces[1], [])
        signs = np.concatenate(self._pieces[2]) if self._signed else None
        return RawEdges(u, v, labels, signs, format, directed)

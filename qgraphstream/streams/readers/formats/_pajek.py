"""Pajek. NetworkX's reader takes only the first section of edges, and reorders them."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ....core import InputError
from ...tables import TextBlock
from .._reader import EdgeBlock, EdgeReader
from ._words import Words

_LINKS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
_OTHER_DATA = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")
_VERTEX = re.compile(r'(\d{1,18})\s+(?:"([^"]*)"|(\S+))')


def read_pajek(blocks: Iterator[TextBlock], reader: EdgeReader) -> Iterator[EdgeBlock]:
    reader.refuse_columns()
    network = _Network(reader)
    for block in blocks:
        words = Words.of(block, reader.name, skip=r"^(%|$)")
        start = 0
        for heading in np.flatnonzero(words.match(r"^\*")).tolist():
            yield from network.add_rows(words[start:heading])
            network.open_section(words[heading : heading + 1])
            start = heading + 1
        yield from network.add_rows(words[start:])
    network.finish()
    reader.names = network.names


class _Network:
    def __init__(self, reader: EdgeReader) -> None:
        self._reader, reader.directed = reader, False
        self.names: dict[int, str] = {}
        self._options, self._section, self._matrix_rows = reader.options, "", 0
        self._vertices: int | None = None

    def finish(self) -> None:
        self.close_section()
        if self._section == "*vertices" and 0 < len(self.names) < (self._vertices or 0):
            raise InputError(
                f"{self._reader.name} ends after {len(self.names):,} of its {self._vertices:,} "
                "vertices, before any edges; it may be cut short"
            )

    def close_section(self) -> None:
        if self._section == "*matrix" and self._matrix_rows != self._vertices:
            raise InputError(
                f"{self._reader.name} has a matrix of {self._matrix_rows:,} rows for "
                f"{self._vertices:,} vertices; it may be cut short"
            )

    def open_section(self, heading: Words) -> None:
        self.close_section()
        section = heading.row(0)[0].lower()
        if section == "*network" and self._vertices is not None:
            heading.refuse(0, "a second network starts here; save the one you want by itself")
        if section == "*vertices" and self._section in _OTHER_DATA:
            return
        if section == "*vertices":
            self._vertices = heading.counts(0, 1, "the number of vertices", least=1)[0]
        elif section not in (*_LINKS, *_OTHER_DATA, "*network", "*description"):
            heading.refuse(0, f"{section[:40]!r} is not a section that can be read")
        elif section in _LINKS and self._vertices is None:
            heading.refuse(0, "a line such as '*Vertices 5' must come first")
        self._section, self._matrix_rows = section, 0

    def add_rows(self, words: Words) -> Iterator[EdgeBlock]:
        if len(words) and not self._section:
            words.refuse(0, "a Pajek file starts with a line such as '*Vertices 5'")
        if self._section == "*vertices":
            matches = filter(None, map(_VERTEX.match, words.text.to_pylist()))
            self.names |= {int(match[1]): match[2] or match[3] or "" for match in matches}
        elif self._section in _LINKS and len(words):
            u, v, lines, signs = self._links(words, self._vertices or 0)
            is_directed = not self._section.startswith("*edges")
            self._reader.directed = self._reader.directed or is_directed
            yield self._reader.block(u, v, lines, signs)
            if self._options.directed and not is_directed:
                yield self._reader.block(v, u, lines, signs)

    def _links(
        self, words: Words, n: int
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray | None]:
        if self._section in ("*edges", "*arcs"):
            signs = words.column(2, "no sign column").signs() if self._options.signed else None
            return words.column(0).vertices(n), words.column(1).vertices(n), words.lines, signs
        rows, columns = words.positions()
        if self._section != "*matrix":
            rows, columns = rows[columns > 0], columns[columns > 0]
            u, v = words.column(0).vertices(n)[rows], words.cells(rows, columns).vertices(n)
            return u, v, words.lines[rows], None
        if len(uneven := np.flatnonzero(words.widths != n)):
            words.refuse(uneven[0], f"a row of the matrix must have {n:,} entries")
        signs = words.cells(rows, columns).signs()
        first, self._matrix_rows = self._matrix_rows + 1, self._matrix_rows + len(words)
        rows, columns = rows[signs != 0], columns[signs != 0]
        return first + rows, 1 + columns, words.lines[rows], signs[signs != 0]

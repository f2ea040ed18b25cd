"""Reads a turnstile stream, whose rows insert and delete edges, block by block."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core import InputError, check_choice
from ..tables import Labels, Layout, Rows, Table, TextBlock, compact_labels, find_layout, split_row
from ._file import open_table
from ._options import ReadOptions

FORMS = ("change-last", "change-first", "plain")

_CHOICES = (
    "--form change-last for 'u v +1' and 'u v -1', change-first for '+ u v' and '- u v' "
    "or '1 u v' and '0 u v', or plain if every row inserts the edge in its first two columns"
)
_SIGNED = {"+1": 1, "+": 1} | {minus + one: -1 for minus in "-−–" for one in ("1", "")}
_AS_DECIMAL = r"^([-+−–]?[01])(\.0*|,00?)?([eE][-+]?0+)?$"
_CHANGES = {
    "change-last": {"1": 1} | _SIGNED,
    "change-first": {"1": 1, "0": -1} | _SIGNED,
}
_DELETION = re.compile(
    rb"(?m)^[ \t]*-1?(?:[ \t,;|]+[^\s,;|]+){2}|^(?:[^\s,;|#%]+[ \t,;|]+){2}-1?\s"
)


class UpdateBlock(NamedTuple):
    """Consecutive updates, loops included. ``rows.refuse(row, problem)`` names a row's line."""

    u: Labels
    v: Labels
    change: np.ndarray
    rows: Rows


def update_blocks(
    source: Any,
    *,
    form: str | None = None,
    header: bool | None = None,
    notes: list[str] | None = None,
) -> Iterator[UpdateBlock]:
    """Read a path, ``"-"`` or an open file once, in memory that does not grow with it.

    ``form`` is one of `FORMS`; without it, the first block must fit just one. ``change`` is int8.
    A label that is an integer in one block may come as its decimal text in another. What the
    reader decides on its own is added to ``notes``.
    """
    if form is not None:
        check_choice("form", form, FORMS)
    notes = [] if notes is None else notes
    table = open_table(source, ReadOptions(header=header), notes)
    if table.layout is None:
        return
    if header is None and _opens_with_update(table, table.layout):  # '+ u v' is no header
        table.layout = find_layout(table.sample, table.comments, False, table.name)
    notes.extend(table.layout.notes)
    places = _places(table.layout)
    if form is None and not places:
        form = "plain"
        table._blocks = chain(_without_deletions(table._blocks, table.name))
    if form == "plain":
        for rows in table.rows(table.layout.endpoint_columns(None)):
            u, v = map(compact_labels, rows.columns)
            yield UpdateBlock(u, v, np.ones(len(rows), np.int8), rows)
        return
    if form is not None:
        if form not in places:
            raise InputError(
                f"{table.name} has no column for the change where --form {form} expects it; "
                "--form plain reads every row as an insertion"
            )
        places = {form: places[form]}

    read = sorted({column for place in places.values() for column in place})
    places = {name: tuple(map(read.index, place)) for name, place in places.items()}
    blocks = table.rows(read)
    if (first := next(blocks, None)) is None:
        return
    form = form or _find_form(first, places, notes)
    blocks, first = chain([first], blocks), None
    for rows in blocks:
        u, v, cells = (rows.columns[column] for column in places[form])
        change = _changes(cells, _CHANGES[form])
        if not change.all():
            row = int(np.argmin(change != 0))
            shape = "'u v +1' or 'u v -1'" if form == "change-last" else "'+ u v' or '1 u v'"
            rows.refuse(
                row,
                f"{cells[row].as_py()[:40]!r} neither inserts nor deletes; rows are being read "
                f"like {shape}, and --form picks another form",
            )
        yield UpdateBlock(compact_labels(u), compact_labels(v), change, rows)


def _opens_with_update(table: Table, layout: Layout) -> bool:
    line, row = table.sample[0]
    fields = split_row(row, layout.delimiter)
    skipped = line < layout.first_line
    return skipped and len(fields) == 3 and (fields[0] in _SIGNED or fields[2] in _SIGNED)


def _places(layout: Layout) -> dict[str, tuple[int, ...]]:
    """The columns of u, v and the change, in each form that the rows are wide enough for."""
    ends = layout.endpoint_columns(None)
    places: dict[str, tuple[int, ...]] = {}
    if max(ends) + 1 < layout.width:
        places["change-last"] = (*ends, max(ends) + 1)
    if min(ends) > 0 and layout.names[min(ends) - 1]:
        places["change-first"] = (*ends, min(ends) - 1)
    elif ends == (0, 1) and layout.width > 2:
        places["change-first"] = (1, 2, 0)
    return places


def _find_form(rows: Rows, places: dict[str, tuple[int, ...]], notes: list[str]) -> str:
    cells = {form: rows.columns[place[2]] for form, place in places.items()}
    known = {form: _changes(cells[form], _CHANGES[form]) != 0 for form in places}
    fitting = [form for form in places if known[form].all()]
    if len(fitting) > 1:  # 0 and 1 may be vertices, but '+1' and '-' are not
        fitting = [form for form in fitting if _changes(cells[form], _SIGNED).any()] or fitting
    if len(fitting) > 1:
        rows.refuse(0, f"the change may be in the first column or the last; give {_CHOICES}")
    if not fitting:
        row = max(int(np.argmin(mask)) for mask in known.values())
        text = " ".join(column[row].as_py() for column in rows.columns)
        rows.refuse(row, f"cannot tell how {text[:60]!r} inserts or deletes; give {_CHOICES}")
    (form,) = fitting
    if form == "change-first" and not _changes(cells[form][:100], _SIGNED).any():
        notes.append("the first column was read as 1 for an insertion and 0 for a deletion")
    return form


def _changes(cells: pa.Array, spellings: dict[str, int]) -> np.ndarray:
    """+1 or -1 for each cell, and 0 for one that is not among the spellings."""
    known = pa.array(list(spellings))
    found = pc.index_in(cells, known)
    if found.null_count and re.match(_AS_DECIMAL, cells.filter(found.is_null())[0].as_py()):
        found = pc.index_in(pc.replace_substring_regex(cells, _AS_DECIMAL, r"\1"), known)
    return np.array([*spellings.values(), 0], np.int8).take(found.fill_null(len(known)).to_numpy())


def _without_deletions(blocks: Iterator[TextBlock], name: str) -> Iterator[TextBlock]:
    """A table forgives extra fields, so a deletion among 'u v' rows would pass as an insertion."""
    for block in blocks:
        if b"-" in block.data and (match := _DELETION.search(block.data)):
            line = block.first_line + block.data.count(b"\n", 0, match.start())
            raise InputError(
                f"{name}, line {line}: this row looks like a deletion, but others are plain 'u v' "
                "rows; give every row its change, or --form plain to read all as insertions"
            )
        yield block

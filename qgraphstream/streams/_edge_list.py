"""Edge lists: SNAP, KONECT, CSV and their kin."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ._cells import Labels, compact_labels, number_labels, parse_signs
from ._clean import RawEdges, check_row_count
from ._options import ReadOptions
from ._table import Rows, Table

_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")


def konect_kind(table: Table) -> str | None:
    """'sym', 'asym' or 'bip' if the table opens with KONECT's comment."""
    match = _KONECT.match(table.comments[0]) if table.comments else None
    return match[1] if match else None


def edge_rows(table: Table, options: ReadOptions) -> Iterator[Rows]:
    """Blocks with the two ends and, if the options ask for signs, the sign column."""
    if table.layout is not None:
        ends = table.layout.endpoint_columns(options.columns)
        signs = [table.layout.sign_column(options.sign_column, ends)] if options.signed else []
        yield from table.rows([*ends, *signs])


def read_edge_list(table: Table, options: ReadOptions, notes: list[str]) -> RawEdges:
    first: list[Labels] = []
    second: list[Labels] = []
    signs = [np.empty(0, np.int8)]
    count = 0
    for rows in edge_rows(table, options):
        check_row_count(count := count + len(rows))
        first.append(compact_labels(rows.columns[0]))
        second.append(compact_labels(rows.columns[1]))
        if options.signed:
            signs.append(parse_signs(rows.columns[2], rows.refuse))
    notes.extend(table.layout.notes if table.layout else ())
    u, v, labels = number_labels(first, second, notes)
    kind = konect_kind(table)
    if kind == "bip":
        notes.append("the file is bipartite, so its two columns name different vertices")
        v, labels = v + len(labels), np.concatenate([labels, labels])
    return RawEdges(
        u,
        v,
        labels,
        signs=np.concatenate(signs) if options.signed else None,
        format="konect" if kind else "edgelist",
        directed={"sym": False, "asym": True}.get(kind or ""),
        notes=tuple(notes),
    )

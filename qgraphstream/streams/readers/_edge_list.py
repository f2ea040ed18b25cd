"""Edge lists: SNAP, KONECT, CSV and their kin."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from ...core import InputError
from .._clean import RawEdges, check_row_count
from ..tables import Labels, Rows, Table, compact_labels, number_labels, parse_signs, split_row
from ._options import ReadOptions

_KONECT = re.compile(r"%\s*(sym|asym|bip)\b")
_LEAST_ROWS_TO_TELL = 10


def konect_kind(table: Table) -> str | None:
    """'sym', 'asym' or 'bip' if the table opens with KONECT's comment."""
    match = _KONECT.match(table.comments[0]) if table.comments else None
    return match[1] if match else None


def edge_rows(table: Table, options: ReadOptions) -> Iterator[Rows]:
    """Blocks with the two ends and, if the options ask for signs, the sign column."""
    if table.layout is not None:
        if options.columns is None and _is_adjacency_matrix(table):
            raise InputError(
                f"{table.name} looks like an adjacency matrix, not a list of edges; save it as "
                "Matrix Market, or name the ends with --columns 1,2"
            )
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
    if options.header is None and _starts_with_sizes(u, v, labels):
        raise InputError(
            f"{table.name}: the first row may give the numbers of vertices and edges rather than "
            "an edge; say which with --header or --no-header"
        )
    if options.columns is None and _is_update_log(table, u, v, labels):
        raise InputError(
            f"{table.name} looks like a log of insertions and deletions, which the turnstile "
            "command reads; if its rows are edges, name the ends with --columns"
        )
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


def _is_adjacency_matrix(table: Table) -> bool:
    """Whether the rows, after any names, are square, of 0 and ±1, with 0 on the diagonal."""
    layout = table.layout
    assert layout is not None
    rows = [split_row(row, layout.delimiter) for at, row in table.sample if at >= layout.first_line]
    for cells in (rows, *([row[1:] for row in rows[top:]] for top in (0, 1))):
        if len(cells) > 2 and all(len(row) == len(cells[0]) >= len(cells) for row in cells):
            is_square = len(cells) == len(cells[0]) or len(cells) > 100
            entries = {re.sub(r"^-|\.0*(e\+00)?$", "", cell) for row in cells for cell in row}
            if is_square and entries == {"0", "1"}:
                return all(float(row[at]) == 0 for at, row in enumerate(cells))
    return False


def _starts_with_sizes(u: np.ndarray, v: np.ndarray, labels: np.ndarray) -> bool:
    """Whether the first row reads 'n m', above m rows whose labels do not pass n."""
    if len(u) <= _LEAST_ROWS_TO_TELL or labels.dtype.kind != "i" or labels[v[0]] != len(u) - 1:
        return False
    return bool(max(labels[u[1:]].max(), labels[v[1:]].max()) <= labels[u[0]] < labels[v[0]])


def _is_update_log(table: Table, u: np.ndarray, v: np.ndarray, labels: np.ndarray) -> bool:
    """Whether the rows read '+ u v' or '1 u v' rather than 'u v weight'."""
    if table.layout is None or table.layout.width < 3 or not len(u):
        return False
    marks = {str(labels[code]) for code in (u.min(), u.max())}
    if not marks <= {"0", "1", "+", "-"} or ((u != u.min()) & (u != u.max())).any():
        return False
    # A star on 0 and 1 would name each other vertex at most twice.
    return marks <= {"+", "-"} or (len(u) > _LEAST_ROWS_TO_TELL and np.bincount(v).max() > 2)

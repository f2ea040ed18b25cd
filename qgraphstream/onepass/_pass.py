"""Feeds a file or a pipe to a counter."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..core import InputError, check_choice
from ..streams import read
from ..streams.chunks import Chunk, feed, is_file
from ..streams.readers import ReadOptions, edge_rows, konect_kind, open_table
from ..streams.tables import Rows, compact_labels, parse_signs
from ._counters import ClassicalCounter, ReservoirCounter
from ._result import OnePassResult


def count_in_one_pass(
    source: Any,
    *,
    method: str = "reservoir",
    stored_edges: int | None = None,
    p: float | None = None,
    q: float | None = None,
    signed: bool = False,
    forward_only: bool = False,
    delta: float = 0.1,
    seed: int | None = None,
    columns: Sequence[int | str] | None = None,
    sign_column: int | str | None = None,
    header: bool | None = None,
    format: str | None = None,
) -> OnePassResult:
    """Estimate the triangles of an edge list, or its balance if ``signed``, reading it once.

    Memory is set by the sample and not by the stream. No edge may be listed twice.

    Args:
        source: a path, ``"-"`` or an open file. Whatever else `read` takes is in memory
            already, and is cleaned by `read` first.
        method: ``"reservoir"`` (`ReservoirCounter`) or ``"classical"`` (`ClassicalCounter`).
        stored_edges: the most edges to hold; 100,000 by default.
        p, q: the classical counter's chances of keeping a centre and an edge.
        forward_only: keep only rows with u < v, for a file that lists both directions.
        columns, sign_column, header, format: as for `read`.

    Returns:
        A `OnePassResult`: the estimate, its interval and the cost.

    >>> count_in_one_pass("example:karate", seed=0).estimate
    45.0
    """
    check_choice("the one-pass method", method, ("classical", "reservoir"))
    shared: dict[str, Any] = {"signed": signed, "delta": delta, "seed": seed}
    shared["forward_only"] = forward_only and is_file(source)
    counter: ClassicalCounter | ReservoirCounter
    if method == "classical":
        counter = ClassicalCounter(stored_edges, p=p, q=q, **shared)
    elif p is None and q is None:
        counter = ReservoirCounter(stored_edges, **shared)
    else:
        raise InputError("p and q belong to the classical method; a reservoir has --stored-edges")

    if not is_file(source):
        counter.update(
            read(source, signed=signed, directed=False, columns=columns, sign_column=sign_column)
        )
        return counter.estimate()

    options = ReadOptions(signed, None, columns, sign_column, header, format)
    table = open_table(source, options, counter._notes)
    counter._place = f"{table.name}, line"
    counter._notes.extend(table.layout.notes if table.layout else ())
    if bipartite := konect_kind(table) == "bip":
        counter._notes.append("the file is bipartite, so its two columns name different vertices")
    feed(map(_chunk, edge_rows(table, options)), partial(counter._read, bipartite=bipartite))
    return counter.estimate()


def _chunk(rows: Rows) -> Chunk:
    u, v, *rest = rows.columns
    signs = parse_signs(rest[0], rows.refuse) if rest else np.ones(len(rows), np.int8)
    return Chunk(compact_labels(u), compact_labels(v), signs, rows.lines)

"""Feeds a file or a pipe to a counter."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..core import InputError, check_choice
from ..streams import read
from ..streams.chunks import feed, read_chunks
from ..streams.readers import ReadOptions, is_file, open_edges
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
    time_column: int | str | None = None,
    change_column: int | str | None = None,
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
        columns, sign_column, header, format, change_column: as for `read`.
        time_column: a file that is not in its order is refused, since one pass cannot sort.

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

    reading: dict[str, Any] = {"signed": signed, "header": header, "format": format}
    reading |= {"columns": columns, "sign_column": sign_column}
    reading |= {"time_column": time_column, "change_column": change_column}
    if not is_file(source):
        stream = read(source, directed=False, **reading)
        counter._notes.extend(stream.notes)
        # Two vertices may bear one name, as the sides of a bipartite graph do.
        if len(set(map(str, stream.labels.tolist()))) < stream.num_vertices:
            stream = replace(stream, labels=np.arange(stream.num_vertices))
        counter.update(stream)
        return counter.estimate()

    reader = open_edges(source, ReadOptions(**reading))
    counter._place, counter._notes = reader.place, reader.notes
    counter._forward_only &= reader.labels is None
    feed(read_chunks(reader), counter._read)
    result = counter.estimate()
    if reader.starts_disjoint and not result.estimate:
        return replace(result, notes=(*result.notes, *reader.disjoint_note(" in the first rows")))
    return result

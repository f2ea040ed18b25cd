"""Feeds a file or a pipe of updates to the counter."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..streams import EdgeStream, read
from ..streams.chunks import Chunk, feed, is_file
from ..streams.readers import update_blocks
from ._counter import TurnstileCounter
from ._result import TurnstileResult


def count_triangles(
    source: Any,
    *,
    max_degree: int | None = None,
    min_triangles: float | None = None,
    length: int | None = None,
    stored_edges: int | None = None,
    eps: float = 0.1,
    delta: float = 0.1,
    seed: int | None = None,
    form: str | None = None,
    header: bool | None = None,
) -> TurnstileResult:
    """Estimate the triangles left by a stream of insertions and deletions, reading it once.

    The promises and the budget are those of `TurnstileCounter`.

    Args:
        source: a path, ``"-"``, an open file, ``"example:NAME"``, or one chunk of rows.
        form: ``"change-last"`` for rows ``u v +1``, ``"change-first"`` for ``+ u v`` and
            ``1 u v``, or ``"plain"`` if every row is an insertion. Needed only where the rows
            fit more than one.
        header: whether the first row is a header, where that cannot be told.

    Returns:
        A `TurnstileResult`: the estimate, its interval and the cost.

    >>> count_triangles([(0, 1, +1), (1, 2, +1), (0, 2, +1), (0, 1, -1)], seed=0).estimate
    0.0
    """
    counter = TurnstileCounter(
        max_degree=max_degree,
        min_triangles=min_triangles,
        length=length,
        stored_edges=stored_edges,
        eps=eps,
        delta=delta,
        seed=seed,
    )

    def chunks() -> Iterator[Chunk]:
        for block in update_blocks(source, form=form, header=header, notes=counter._notes):
            counter._place = f"{block.rows.name}, line"
            yield Chunk(block.u, block.v, block.change, block.rows.lines)

    if is_file(source):
        feed(chunks(), counter._read)
    elif isinstance(source, str | EdgeStream):
        counter.update(read(source, directed=False).edges)
    else:
        counter.update(source)
    return counter.estimate()

"""Refuses a graph that would not fit in memory, before it is built or while it is read."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..core import check_memory

NOT_HELD = "--one-pass and --low-memory do not hold the graph"

_BUILDING_BYTES = 100  # an edge, at the peak of building an example
_CLEANING_BYTES = 40  # a row, beside the blocks that were read
_working_bytes = ContextVar("working_bytes", default=0)


@contextmanager
def leaving_room(bytes_per_edge: int) -> Iterator[None]:
    """Say what the work on a stream will take, so that an example need not be built to find out."""
    token = _working_bytes.set(bytes_per_edge)
    try:
        yield
    finally:
        _working_bytes.reset(token)


def check_room_to_build(edges: int) -> None:
    needed = max(_BUILDING_BYTES, _working_bytes.get()) * edges
    check_memory(needed, f"an example with {edges:,} edges")


def check_room_to_clean(rows: int) -> None:
    check_memory(_CLEANING_BYTES * rows, f"holding the {rows:,} rows read so far", NOT_HELD)

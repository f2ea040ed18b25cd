"""The two ways to read a stream: as a graph with labels, or as raw integer updates."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np

from ..core import InputError
from ._question import Question
from .inputs import MAX_CHANGE, LabelNumbering, Numbering, label_bits

if TYPE_CHECKING:
    from ..streams.readers import UpdateBlock

Updates = tuple[np.ndarray, np.ndarray, np.ndarray]
"""The ends u and v and the change in multiplicity, as integer arrays of one length."""


class SourceOptions(TypedDict, total=False):
    form: str | None
    format: str | None
    columns: Sequence[int | str] | None
    header: bool | None


@dataclass(frozen=True)
class Source:
    """``blocks()`` makes one pass. ``held_bits`` is the size of a graph that was loaded whole."""

    numbering: Numbering
    directed: bool
    blocks: Callable[[], Iterable[Updates]]
    notes: list[str]
    repeatable: bool = True
    held_bits: int | None = None


def take_reading(options: dict[str, Any]) -> SourceOptions:
    """Remove from ``options`` those that are about the file and not about the problem."""
    taken: Any = {name: options.pop(name, None) for name in SourceOptions.__annotations__}
    return taken


def open_source(
    stream: Any, vertices: int | None, question: Question, reading: SourceOptions
) -> Source:
    if vertices is None:
        if reading["form"] is not None:
            raise InputError("--form is for raw updates, which need --vertices N")
        return _cleaned_graph(stream, question, reading)
    if reading["format"] is not None or reading["columns"] is not None:
        raise InputError(
            "--format and --columns do not apply to raw updates; "
            "leave out --vertices, or write the edges as 'u v' rows with convert"
        )
    numbering, notes = Numbering(vertices), list[str]()
    if not _is_file(stream):
        updates, directed = _updates_in_memory(stream, numbering, question.directed)
        return Source(numbering, directed, lambda: [updates], notes)

    def blocks() -> Iterator[Updates]:
        from ..streams.readers import update_blocks

        for block in update_blocks(
            stream, form=reading["form"], header=reading["header"], notes=notes
        ):
            yield _checked_block(block, numbering)

    return Source(numbering, bool(question.directed), blocks, notes, _is_regular_file(stream))


def checked_updates(u: Any, v: Any, change: Any, numbering: Numbering) -> Updates:
    """Numbers or arrays from the user, as updates."""
    try:
        u, v, change = (column.ravel() for column in np.broadcast_arrays(u, v, change))
    except ValueError as error:
        raise InputError("u, v and change must be numbers, or arrays of one length") from error
    if len(u):
        for ends in (u, v):
            if ends.dtype.kind not in "iu":
                raise InputError(
                    f"raw updates need integer vertices, and these are of type {ends.dtype}; "
                    "without --vertices, a graph may have any labels"
                )
            for extreme in (ends.min(), ends.max()):
                numbering.number(extreme.item(), "an update")
        if change.dtype.kind not in "iu" or max(-int(change.min()), int(change.max())) > MAX_CHANGE:
            raise InputError("a change must be an integer between -2^40 and 2^40")
    return u, v, change


def _is_file(stream: Any) -> bool:
    if isinstance(stream, str):
        return not stream.startswith("example:")
    return isinstance(stream, os.PathLike) or hasattr(stream, "read")


def _is_regular_file(stream: Any) -> bool:
    return isinstance(stream, str | os.PathLike) and stream != "-" and Path(stream).is_file()


def _opens_with_deletions(path: Any) -> bool:
    """Such rows also read as a graph, a signed one for instance, so this only earns a note."""
    from ..streams.readers import update_blocks

    try:
        return any((block.change < 0).any() for block in islice(update_blocks(path), 1))
    except InputError:
        return False


def _cleaned_graph(stream: Any, question: Question, reading: SourceOptions) -> Source:
    from ..streams import read

    graph = read(
        stream,
        directed=question.directed,
        format=reading["format"],
        columns=reading["columns"],
        header=reading["header"],
    )
    labels = graph.labels
    if hasattr(stream, "has_node"):  # NetworkX knows of isolated vertices, and a stream does not
        named = {label for label in question.terminals if stream.has_node(label)}
        known = labels.tolist()
        labels = np.fromiter([*known, *named.difference(known)], object)
    numbering = LabelNumbering(labels)
    u, v = numbering.of_labels.astype(np.int32)[graph.edges].T
    updates = (u, v, np.ones(len(u), np.int8))
    notes = list(graph.notes)
    if drops := [f"{why}: {rows:,}" for why, rows in graph.dropped.items() if rows]:
        notes.append(f"rows dropped to make the graph simple ({', '.join(drops)})")
    if graph.format == "edgelist" and _is_regular_file(stream) and _opens_with_deletions(stream):
        notes.append("every row was read as an edge; if some are deletions, give --vertices N")
    held_bits = 8 * (u.nbytes + v.nbytes) + label_bits(labels.tolist())
    return Source(numbering, graph.directed, lambda: [updates], notes, held_bits=held_bits)


def _updates_in_memory(
    stream: Any, numbering: Numbering, directed: bool | None
) -> tuple[Updates, bool]:
    from ..streams import EdgeStream, read

    if isinstance(stream, str | EdgeStream):
        graph = read(stream, directed=directed)
        stream, directed = graph.labels[graph.edges].tolist(), graph.directed
    elif hasattr(stream, "has_node"):
        if directed and not stream.is_directed():
            raise InputError("the graph is undirected, and directed=True needs arcs")
        stream, directed = stream.edges(), stream.is_directed() if directed is None else directed
    try:
        rows = np.asarray(stream if hasattr(stream, "__array__") else list(stream))
    except (TypeError, ValueError):
        rows = np.empty(1)
    rows = rows if rows.size else np.empty((0, 2), np.int64)
    if rows.ndim != 2 or rows.shape[1] not in (2, 3):
        raise InputError("raw updates must be rows (u, v), or else rows (u, v, change)")
    change = rows[:, 2] if rows.shape[1] == 3 else 1
    return checked_updates(rows[:, 0], rows[:, 1], change, numbering), bool(directed)


def _checked_block(block: UpdateBlock, numbering: Numbering) -> Updates:
    u, v = (_checked_ends(ends, block, numbering) for ends in (block.u, block.v))
    return u, v, block.change


def _checked_ends(ends: Any, block: UpdateBlock, numbering: Numbering) -> np.ndarray:
    if not isinstance(ends, np.ndarray):
        import pyarrow.compute as pc

        # Data frames write 7 as 7.0. But 007 is another label than 7 to the graph reader.
        ends = pc.replace_substring_regex(ends, r"^(\d+)\.0$", r"\1")
        row = pc.index(pc.match_substring_regex(ends, r"^(0|[1-9]\d{0,17})$"), False).as_py()
        if row >= 0:
            block.rows.refuse(row, numbering.out_of_range(ends[row].as_py()))
        ends = ends.cast("int64").to_numpy()
    if ends.min() < 0 or ends.max() >= numbering.vertices:
        row = int(np.argmax((ends < 0) | (ends >= numbering.vertices)))
        block.rows.refuse(row, numbering.out_of_range(int(ends[row])))
    return ends

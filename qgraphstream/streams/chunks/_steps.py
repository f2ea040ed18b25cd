"""What the one-pass counters share: chunks of any size go in, and steps of a set size come out."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Generic, NamedTuple, NoReturn, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...core import InputError
from ...core.arrays import label_words, scramble
from ..tables import header_ends, one_spelling

DEFAULT_STORED_EDGES = 100_000
FIRST_STEP = 2**15
FULL_STEP = 2**18
"""Steps double up to this many rows. Short ones come first, while most rows enter the sample."""
RATE_DROP = 2 ** (-1 / 8)
"""The factor by which a sampling rate falls when the sample outgrows its budget."""

State = TypeVar("State")
Rows = TypeVar("Rows")


class Chunk(NamedTuple):
    """Rows as they came. Labels are NumPy integers or Arrow text; values are signs or changes."""

    u: Any
    v: Any
    values: np.ndarray
    lines: Sequence[int] | np.ndarray


class Step(NamedTuple):
    """Rows without loops, their labels replaced by scrambled ids."""

    u: np.ndarray
    v: np.ndarray
    values: np.ndarray
    lines: np.ndarray


class SteppedCounter(Generic[State]):
    """Base of the counters. Where a step ends depends on the stream and never on its chunks."""

    def __init__(self, start: State) -> None:
        self._state = start
        self._buffer = _empty_step(FIRST_STEP)
        self._filled = 0
        self._rows = 0
        self._loops = 0
        self._lowest = self._highest = 0
        self._place = "row"
        self._notes: list[str] = []
        self._until_the_next_look = sys.maxsize

    @property
    def _vertex_bits(self) -> int:
        """The width of the widest label. Text is hashed to 64 bits."""
        return max(self._highest, ~self._lowest, 1).bit_length() + (self._lowest < 0)

    @property
    def _buffer_bits(self) -> int:
        """The room for the rows that wait to be handled as one step."""
        return 8 * sum(part.nbytes for part in self._buffer)

    def _advance(self, state: State, step: Step) -> State:
        """The state after a step. It must leave ``state`` as it was."""
        raise NotImplementedError

    def _sample_size(self, state: State) -> int:
        raise NotImplementedError

    def _current_state(self) -> State:
        if not self._filled:
            return self._state
        return self._advance(self._state, Step(*(part[: self._filled] for part in self._buffer)))

    def _watch(self, every: int, look: Callable[[State], object]) -> None:
        """Show the state after every so many edges. The steps and the result stay as they were."""
        self._every, self._until_the_next_look, self._look = every, every, look

    def _refuse(self, line: int, problem: str) -> NoReturn:
        raise InputError(f"{self._place} {line}: {problem}")

    def _numbered(self, u: np.ndarray, v: np.ndarray, values: np.ndarray) -> Chunk:
        """Columns from Python as a chunk, its rows numbered on from those before it."""
        lines = range(self._rows + 1, self._rows + len(u) + 1)
        return Chunk(as_labels(u), as_labels(v), values.astype(np.int8), lines)

    def _read(self, chunk: Chunk) -> None:
        self._push(self._identify(chunk))

    def _identify(self, chunk: Chunk) -> Step:
        """The chunk's rows as a step, loops included."""
        ids = []
        for labels in (chunk.u, chunk.v):
            words = label_words(labels)[0]
            if len(words):
                self._lowest = min(self._lowest, int(words.min()))
                self._highest = max(self._highest, int(words.max()))
            ids.append(scramble(words))
        lines = chunk.lines
        lines = np.arange(lines.start, lines.stop) if isinstance(lines, range) else lines
        self._rows += len(lines)
        return Step(ids[0], ids[1], chunk.values, np.asarray(lines))

    def _push(self, rows: Step) -> None:
        if (is_loop := rows.u == rows.v).any():
            self._loops += int(is_loop.sum())
            rows = select(rows, ~is_loop)
        done = 0
        while done < len(rows.u):
            size = min(len(rows.u) - done, len(self._buffer.u) - self._filled)
            size = min(size, self._until_the_next_look)
            for part, column in zip(self._buffer, rows, strict=True):
                part[self._filled : self._filled + size] = column[done : done + size]
            self._filled += size
            done += size
            self._until_the_next_look -= size
            if self._filled == len(self._buffer.u):
                self._state, self._filled = self._current_state(), 0
                # Each step indexes the sample anew, so it must be longer than the sample.
                held = self._sample_size(self._state)
                doubled = min(2 * len(self._buffer.u), FULL_STEP)
                rows_a_step = max(doubled, min(4 * held, 2**20), held)
                if rows_a_step > len(self._buffer.u):
                    self._buffer = _empty_step(rows_a_step)
            if not self._until_the_next_look:
                self._until_the_next_look = self._every
                self._look(self._current_state())


def feed(chunks: Iterable[Rows], read: Callable[[Rows], None]) -> None:
    """Count each chunk on a second thread while the next is parsed. The order stays the same."""
    with ThreadPoolExecutor(1) as worker:
        counting = worker.submit(lambda: None)
        try:
            for chunk in chunks:
                counting.result()
                counting = worker.submit(read, chunk)
        finally:
            counting.result()  # its error lies earlier in the file than the parser's


def select(rows: Step, kept: np.ndarray) -> Step:
    return Step(*(column[kept] for column in rows))


def _empty_step(size: int) -> Step:
    return Step(*(np.empty(size, kind) for kind in (np.uint64, np.uint64, np.int8, np.int64)))


def chunk_columns(rows: Any, widths: Sequence[int], shape: str) -> list[np.ndarray]:
    """The columns of an array, a data frame or a list of rows. ``shape`` describes a row."""
    if hasattr(rows, "columns"):  # column by column, so that each keeps its type
        names = getattr(rows, "column_names", rows.columns)
        columns = [np.asarray(rows[name]) for name in names]
        if ends := header_ends(list(map(str, names))):
            others = (column for at, column in enumerate(columns) if at not in ends)
            columns = [columns[ends[0]], columns[ends[1]], *others]
    else:
        if not hasattr(rows, "__array__") and isinstance(rows, Iterable):
            rows = np.array(list(rows), object)  # NumPy would round integers of mixed sizes
        table = np.asarray(rows)
        if table.shape == (0,):
            table = table.reshape(0, widths[0])
        columns = list(table.T) if table.ndim == 2 else []
    if len(columns) not in widths:
        raise InputError(f"a chunk must be an array or a list of rows, each like {shape}")
    return columns


def as_labels(column: np.ndarray) -> np.ndarray | pa.Array:
    """A column as the file reader would give it: int64 if every label is one, or else text."""
    if not len(column):
        return np.empty(0, np.int64)
    if column.dtype.kind == "i" or (column.dtype.kind == "u" and column.max() < 2**63):
        return column
    try:
        cells = pa.array(column, from_pandas=True)
        if pa.types.is_floating(cells.type):
            cells = cells.cast(pa.int64())
        if not pa.types.is_int64(cells.type):
            cells = cells.cast(pa.string())
    except (pa.ArrowException, OverflowError):  # labels of several types, or huge integers
        cells = pa.array([None if x is None or x != x else str(x) for x in column], pa.string())
    if is_text := pa.types.is_string(cells.type):
        cells = one_spelling(cells)
    if cells.null_count or (is_text and pc.min(pc.binary_length(cells)).as_py() == 0):
        raise InputError("a vertex label is missing: it is None, NaN or empty")
    return cells if is_text else cells.to_numpy()


def as_numbers(column: np.ndarray, name: str) -> np.ndarray:
    try:
        numbers = column.astype(float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"each {name} must be a number: {error}") from error
    if np.isnan(numbers).any():
        raise InputError(f"a {name} is missing: it is None or NaN")
    return numbers

"""One copy's operations as columns of a table, so that a long stream compiles without a loop."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ..programs import Negate, Query, Shift, Swap
from ._gates import shift_gates
from ._pruning import Kept


class Kind(IntEnum):
    SWAP = 0
    TURN = 1  # a swap after which x is negated: a rotation, which takes fewer gates
    NEGATE = 2
    ONE = 3
    PAIR = 4


class Steps(NamedTuple):
    """Step i acts on the elements with ``e & mask == x``, and on those XOR ``difference``.

    ``negative`` marks a pair query whose answer is negated. ``strength`` is that of each
    query, or one number for all; it is 1 for a full measurement.
    """

    kind: np.ndarray
    x: np.ndarray
    difference: np.ndarray
    mask: np.ndarray
    negative: np.ndarray
    strength: np.ndarray | float = 1.0


class Schedule(NamedTuple):
    """Steps as ladders around one controlled action on ``pivot``. Columns, or one row of them.

    Attributes:
        reframe: the targets of a ladder from the top wire that comes first and is not undone.
        fold: the targets of a ladder from the pivot that is undone after the action.
        values: what the masked wires must hold. The pivot's bit gives a turn's direction, or is
            1 for a negated answer.
        code: a query's number from 1, or else 0.
        strength: below 1 for a gentle query.
    """

    kind: Any
    pivot: Any
    reframe: Any
    fold: Any
    mask: Any
    values: Any
    code: Any
    strength: Any

    def row(self, at: int) -> Schedule:
        return Schedule._make([*(int(column[at]) for column in self[:-1]), float(self[-1][at])])


def steps_of(operations: Sequence[Kept], width: int, strength: float = 1.0) -> Steps:
    table = np.array(list(rows_of(operations)), np.int64 if width < 63 else object).reshape(-1, 5)
    kind, x, difference, mask, negative = table.T
    queries = [kept.operation for kept in operations if isinstance(kept.operation, Query)]
    strengths = np.ones(len(kind))
    strengths[kind >= Kind.ONE] = [query.strength(strength) for query in queries]
    return Steps(kind.astype(np.int8), x, difference, mask, negative.astype(bool), strengths)


def rows_of(operations: Sequence[Kept]) -> Iterator[tuple[int, int, int, int, bool]]:
    pending = list(reversed(operations))
    while pending:
        operation, _, inserts = pending.pop()
        x, mask = operation.x, operation.mask
        if isinstance(operation, Swap):
            after = pending[-1].operation if pending else None
            difference = x ^ operation.y
            if isinstance(after, Negate) and after.mask == mask and after.x in (x, operation.y):
                yield Kind.TURN, pending.pop().operation.x, difference, mask, False
            else:  # an insert leaves x empty, so negating it changes nothing
                yield Kind.TURN if inserts else Kind.SWAP, x, difference, mask, False
        elif isinstance(operation, Shift):
            for gate in shift_gates(operation, x, mask):
                target = 1 << gate.target
                yield Kind.SWAP, gate.values, target, gate.controls | target, False
        elif isinstance(operation, Query):
            kind, y = (Kind.ONE, x) if operation.y is None else (Kind.PAIR, operation.y)
            yield kind, x, x ^ y, mask, operation.sign < 0
        elif mask:  # negating everything is a global phase
            yield Kind.NEGATE, x, 0, mask, False


def schedule(steps: Steps, width: int, size: int) -> Schedule:
    """Choose each step's pivot and ladders.

    A ladder from the top wire only renames the upper half of the elements. So it is left in
    place: later steps use the new names, and the next such ladder applies only the change.
    """
    top = width - 1
    pivot = np.zeros(len(steps.kind), np.min_scalar_type(-width))
    differing = steps.difference & steps.mask
    for wire in range(1, width):
        pivot[differing >= 1 << wire] = wire
    pivot_bit = np.ones_like(steps.x) << pivot.astype(steps.x.dtype)
    ladder = steps.difference & ~pivot_bit

    crosses = differing >= 1 << top
    # A step that leaves the top wire free needs both halves under their own names.
    sets_frame = crosses | (steps.mask < 1 << top)
    latest = np.maximum.accumulate(np.where(sets_frame, np.arange(len(pivot)), -1))
    frames = np.where(crosses, ladder, 0)
    # While the upper half is empty, it can start under any names.
    first = frames[sets_frame][0] if size <= 1 << top and sets_frame.any() else 0
    frame = np.where(latest < 0, first, frames[latest])
    before = np.roll(frame, 1)
    before[:1] = first

    fold = np.where(crosses, 0, ladder)
    values = np.where(steps.x >= 1 << top, steps.x ^ frame, steps.x)
    values = np.where(values & pivot_bit != 0, values ^ fold, values) & steps.mask
    answer_bit = np.where(steps.negative, pivot_bit, 0)
    values = np.where(steps.kind == Kind.PAIR, values & ~pivot_bit | answer_bit, values)
    queries = steps.kind >= Kind.ONE
    code = np.cumsum(queries) * queries
    strength = np.broadcast_to(steps.strength, code.shape)
    return Schedule(steps.kind, pivot, frame ^ before, fold, steps.mask, values, code, strength)

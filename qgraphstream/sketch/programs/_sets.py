"""What a program means, worked out on a plain set. The circuits are tested against this."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ._program import Negate, Operation, Program, Query, Shift, Swap


class Law(NamedTuple):
    """The chance that each query ends a copy with +1 and with -1: two arrays (queries,)."""

    plus: Any
    minus: Any

    @property
    def totals(self) -> tuple[float, float, float]:
        """The chances of +1, of -1 and of no answer."""
        plus, minus = float(self.plus.sum()), float(self.minus.sum())
        return plus, minus, 1 - plus - minus


def set_law(program: Program, coins: Any = None) -> Law:
    """Returns the exact law of one copy with the given coins (by default, all heads)."""
    weights = np.zeros((2, program.num_queries))
    for query, plus, minus, _ in _walk(program, coins):
        weights[:, query] = plus, minus
    # A copy gets this far with chance size/M, which cancels the 1/size in a query's own chances.
    return Law(*(weights / program.size))


def run_on_set(
    program: Program, rng: np.random.Generator, coins: Any = None
) -> tuple[int | None, int]:
    """Run one copy. Returns the query that ended it and its answer, or ``(None, 0)``."""
    for query, plus, minus, size in _walk(program, coins):
        draw = rng.random() * size
        if draw < plus + minus:
            return query, 1 if draw < plus else -1
    return None, 0


def _walk(program: Program, coins: Any) -> Iterator[tuple[int, float, float, int]]:
    """Yield each query made: its number, size times its chances of +1 and -1, and the size."""
    heads = program._checked_coins(coins)
    phases = dict.fromkeys(range(program.size), 1)
    query = -1
    for operation in program._operations:
        query += isinstance(operation, Query)
        if operation.coin is not None and not heads[operation.coin]:
            continue
        matched = _matching(phases, operation, program.width)
        if isinstance(operation, Query):
            size = len(phases)
            plus, minus = _answer(operation, {e: phases.pop(e) for e in matched})
            yield query, plus, minus, size
        elif isinstance(operation, Negate):
            phases.update({e: -phases[e] for e in matched})
        else:
            phases.update({_moved(operation, e): phases.pop(e) for e in matched})


def _matching(phases: dict[int, int], operation: Operation, width: int) -> list[int]:
    """The present elements that fit either pattern, found by the shorter of two searches."""
    patterns = {operation.x, getattr(operation, "y", None)} - {None}
    free = (2**width - 1) & ~operation.mask
    if 2 ** free.bit_count() > len(phases):
        return [e for e in phases if e & operation.mask in patterns]
    candidates = [pattern for pattern in patterns if pattern is not None]
    while free:
        bit = free & -free
        candidates += [e | bit for e in candidates]
        free ^= bit
    return [e for e in candidates if e in phases]


def _moved(operation: Operation, element: int) -> int:
    if isinstance(operation, Swap):
        return element ^ operation.x ^ operation.y
    assert isinstance(operation, Shift)
    field = (2**operation.bits - 1) << operation.low_bit
    return element & ~field | (element + (operation.amount << operation.low_bit)) & field


def _answer(query: Query, removed: dict[int, int]) -> tuple[float, float]:
    if query.y is None:
        return len(removed), 0
    plus = 0.0
    for element, phase in removed.items():
        partner_phase = removed.get(element ^ query.x ^ query.y, 0)
        plus += (1 + query.sign * phase * partner_phase) / 2
    return plus, len(removed) - plus

"""Drops the operations that cannot affect an answer.

Only the patterns are compared. Which elements are present is never worked out, as that would be
the sketch's own job.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import Any, NamedTuple

from ..programs import Operation, Program, Query, Shift, Swap
from ._gates import chosen_operations


class Kept(NamedTuple):
    """``queries_before`` counts in the whole program; ``inserts`` means that y was never filled."""

    operation: Operation
    queries_before: int
    inserts: bool


class _Patterns:
    """A growing set of patterns that tells whether another shares an element with any of them."""

    def __init__(self) -> None:
        self._by_mask: dict[int, dict[int, set[int]]] = defaultdict(dict)

    def add(self, patterns: Iterable[int], mask: int) -> None:
        views = self._by_mask[mask]
        views.setdefault(mask, set())
        for pattern in patterns:
            for common, seen in views.items():
                seen.add(pattern & common)

    def meets(self, pattern: int, mask: int) -> bool:
        for own, views in self._by_mask.items():
            common = own & mask
            if common not in views:
                views[common] = {known & common for known in views[own]}
            if pattern & common in views[common]:
                return True
        return False


def useful_operations(program: Program, coins: Any) -> list[Kept]:
    """What one copy runs, less what acts on places never filled or never queried afterwards."""
    filled, possible = _Patterns(), []
    for queries_before, operation in chosen_operations(program, coins):
        places = _places(operation)
        # A pattern's free bits are 0, so the pattern is also the least element that fits it.
        may_hold = [x < program.size or filled.meets(x, operation.mask) for x in places]
        if any(may_hold):
            inserts = isinstance(operation, Swap) and not may_hold[1]
            possible.append(Kept(operation, queries_before, inserts))
            if isinstance(operation, Swap | Shift):
                filled.add(places, operation.mask)

    queried, useful = _Patterns(), []
    for kept in reversed(possible):
        operation, places = kept.operation, _places(kept.operation)
        if isinstance(operation, Query) or any(queried.meets(x, operation.mask) for x in places):
            useful.append(kept)
            queried.add(places, operation.mask)
    return useful[::-1]


def _places(operation: Operation) -> list[int]:
    y = getattr(operation, "y", None)
    return [operation.x] if y is None else [operation.x, y]

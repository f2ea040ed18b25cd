"""Steps with their multi-controlled gates whole, which is how simulators run them fastest.

`Compiler` takes the same steps down to one- and two-qubit gates.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

from ..programs import Operation, Query
from ._gates import Gate, Ladder, Record, top_wire
from ._pruning import Kept
from ._steps import Kind, rows_of


def operation_gates(
    operations: Iterable[Operation],
    record: Record,
    coin_wires: dict[int, int] | None = None,
    strength: float = 1.0,
) -> Iterator[Gate]:
    """The gates of ``operations``. The j-th query among them writes j into the counter.

    With ``coin_wires``, an operation that names a coin is controlled on that coin's wire.
    """
    code = 0
    for operation in operations:
        coin = 1 << coin_wires[operation.coin] if coin_wires and operation.coin is not None else 0
        angle = None
        if isinstance(operation, Query):
            code += 1
            if operation.strength(strength) < 1:
                angle = 2 * math.asin(math.sqrt(strength))
        yield from gates_of(operation, record, code, angle, coin)


def gates_of(
    operation: Operation, record: Record, code: int = 0, angle: Any = None, coin: int = 0
) -> Iterator[Gate]:
    """One operation, where the wires in the mask ``coin`` read 1.

    A query writes ``code`` into the counter. A gentle one turns towards it by ``angle``.
    """
    for kind, x, difference, mask, negative in rows_of([Kept(operation, 0, False)]):
        x, mask = x | coin, mask | coin
        if kind == Kind.NEGATE:
            yield from _negate(x, mask)
        elif kind == Kind.SWAP:
            yield from _exchange(x, difference, mask)
        else:
            yield from _query(x, difference, mask, negative, record, code, angle)


def _controlled(name: str, target: int, x: int, mask: int, angle: Any = None) -> Gate:
    controls = mask & ~(1 << target)
    return Gate(name, target, controls, x & controls, angle)


def _exchange(x: int, difference: int, mask: int) -> list[Gate]:
    ladder = Ladder.folding(difference)
    fold = ladder.gates()
    return [*fold, _controlled("PauliX", ladder.pivot, ladder.image(x), mask), *reversed(fold)]


def _negate(x: int, mask: int) -> list[Gate]:
    target = top_wire(x or mask)
    flip = [] if x else [Gate("PauliX", target)]
    return [*flip, _controlled("PauliZ", target, x, mask), *flip]


def _query(
    x: int, difference: int, mask: int, negative: bool, record: Record, code: int, angle: Any
) -> list[Gate]:
    """Moves what answers from counter 0 to counter ``code``, out of later queries' way."""
    counter = Ladder.folding(code << record.sign + 1)
    fold, mask = counter.gates(), mask | record.counter
    name = "PauliX" if angle is None else "RY"
    if not difference:
        return [*fold, _controlled(name, counter.pivot, x, mask, angle), *reversed(fold)]
    pair = Ladder.folding(difference)
    fold, pivot = [*pair.gates(), *fold], 1 << pair.pivot
    answered = pair.image(x) & ~pivot | 1 << counter.pivot
    return [
        *fold,
        _controlled(name, counter.pivot, answered, mask & ~pivot, angle),
        _controlled("Hadamard", pair.pivot, answered, mask),
        _controlled("PauliX", record.sign, answered | pivot * (not negative), mask),
        *reversed(fold),
    ]

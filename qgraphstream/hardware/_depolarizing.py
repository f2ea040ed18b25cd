"""Two-qubit gate errors on default.mixed."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.devices.qubit_mixed import apply_operation

from ..sketch.compiler import Gate, operators

_IDENTITY = np.eye(2)
_TRACE = np.eye(4).ravel()


class DepolarizedUnitary(qml.operation.Channel):
    """A two-qubit unitary, after which the pair is mixed except with chance ``kept``."""

    num_wires = 2
    num_params = 2
    ndim_params = (2, 0)

    def __init__(self, unitary: np.ndarray, kept: float, wires: Any) -> None:
        super().__init__(unitary, kept, wires=wires)
        self._name = "QubitChannel"  # default.mixed accepts operations by name

    @staticmethod
    def compute_kraus_matrices(unitary: np.ndarray, kept: float) -> list[np.ndarray]:
        replacements = np.sqrt((1 - kept) / 4) * np.eye(16).reshape(16, 4, 4)
        return [np.sqrt(kept) * unitary, *replacements]


@apply_operation.register
def _apply(
    channel: DepolarizedUnitary, state: Any, is_state_batched: bool = False, **_: Any
) -> Any:
    """One matrix product, in place of PennyLane's sum over the Kraus matrices."""
    unitary, kept = channel.data
    action = kept * np.kron(unitary, unitary.conj()) + (1 - kept) / 4 * np.outer(_TRACE, _TRACE)
    rows = [wire + is_state_batched for wire in channel.wires]
    axes = [*rows, *(row + state.ndim // 2 for row in rows)]
    moved = np.moveaxis(state, axes, range(4))
    return np.moveaxis((action @ moved.reshape(16, -1)).reshape(moved.shape), range(4), axes)


def noisy_operators(gates: Iterable[Gate], labels: Sequence[Hashable], rate: float) -> list[Any]:
    """After each two-qubit gate, one of the 15 Pauli errors strikes with total chance ``rate``.

    That channel commutes with every gate on its pair, so neighbours merge without changing it.
    """
    waiting: dict[int, np.ndarray] = {}
    blocks: list[tuple[np.ndarray, float, tuple[int, ...]]] = []
    for gate in gates:
        matrix = _matrix(gate.name, gate.angle, bool(gate.controls))
        if not gate.controls:
            waiting[gate.target] = matrix @ waiting.get(gate.target, _IDENTITY)
            continue
        pair, kept = gate.wires, 1 - rate * 16 / 15
        matrix = matrix @ np.kron(*(waiting.pop(wire, _IDENTITY) for wire in pair))
        if blocks and blocks[-1][2] == pair:
            earlier, kept_earlier, _ = blocks.pop()
            matrix, kept = matrix @ earlier, kept * kept_earlier
        blocks.append((matrix, kept, pair))
    with qml.QueuingManager.stop_recording():
        return [
            *(DepolarizedUnitary(u, kept, [labels[w] for w in pair]) for u, kept, pair in blocks),
            *(qml.QubitUnitary(matrix, labels[wire]) for wire, matrix in waiting.items()),
        ]


@lru_cache(256)
def _matrix(name: str, angle: float | None, controlled: bool) -> np.ndarray:
    (operator,) = operators([Gate(name, 1, int(controlled), int(controlled), angle)], range(2))
    return operator.matrix()

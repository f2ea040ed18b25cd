"""Turns this package's gates into PennyLane operators."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import pennylane as qml

from ._gates import Gate

_WITH_ONE_CONTROL = {"PauliX": qml.CNOT, "PauliZ": qml.CZ}


def operators(gates: Iterable[Gate], labels: Sequence[Hashable]) -> list[Any]:
    """The operators on the wires ``labels``, unqueued. Equal gates share one object."""
    made: dict[Gate, Any] = {}
    result = []
    with qml.QueuingManager.stop_recording():
        for gate in gates:
            if gate not in made:
                made[gate] = _operator(gate, labels)
            result.append(made[gate])
    return result


def queue(gates: Iterable[Gate], labels: Sequence[Hashable]) -> None:
    """Apply the gates inside a QNode."""
    for operator in operators(gates, labels):
        qml.apply(operator)


def _operator(gate: Gate, labels: Sequence[Hashable]) -> Any:
    wires = [labels[wire] for wire in gate.wires]
    values = [bool(gate.values >> wire & 1) for wire in gate.wires[:-1]]
    if values == [True] and gate.name in _WITH_ONE_CONTROL:
        return _WITH_ONE_CONTROL[gate.name](wires)
    if values and gate.name == "PauliX":
        return qml.MultiControlledX(wires, control_values=values)
    if gate.name == "Adjoint(T)":
        return qml.adjoint(qml.T(wires))
    angles = () if gate.angle is None else (gate.angle,)
    base = getattr(qml, gate.name)(*angles, wires=wires[-1])
    return qml.ops.Controlled(base, wires[:-1], control_values=values) if values else base

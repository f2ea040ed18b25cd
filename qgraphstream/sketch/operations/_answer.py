"""The observable whose value is a copy's answer."""

from __future__ import annotations

from typing import Any

import numpy as np
import pennylane as qml
from pennylane.ops.functions.equal import _equal_dispatch

from ...core import InputError
from ..compiler import Record
from ..programs import Program, check_program

_MAX_MATRIX_WIRES = 11  # 64 MB


class Answer(qml.operation.Operator):
    """On a counter from its highest bit, and then a sign: ±1 if the counter names a query, or 0."""

    num_params = 0
    is_verified_hermitian = True
    arithmetic_depth = 1  # at depth 0, lightning looks an observable up by name and not by matrix

    def __init__(self, wires: Any, queries: int) -> None:
        super().__init__(wires=wires)
        self.hyperparameters["queries"] = queries
        if len(self.wires) <= _MAX_MATRIX_WIRES:
            self._name = "Hermitian"  # most devices accept observables by name

    def queue(self, context: Any = None) -> Answer:
        """It is never a gate, even if it is made in a QNode only for its wires."""
        return self

    def eigvals(self) -> np.ndarray:
        values = np.zeros((2 ** (len(self.wires) - 1), 2))
        values[1 : self.hyperparameters["queries"] + 1] = 1, -1
        return values.ravel()

    def matrix(self, wire_order: Any = None) -> Any:
        return qml.math.expand_matrix(np.diag(self.eigvals() + 0j), self.wires, wire_order)

    def diagonalizing_gates(self) -> list[Any]:
        return []

    def label(self, decimals: Any = None, base_label: Any = None, cache: Any = None) -> str:
        return str(base_label or "answer")


@_equal_dispatch.register
def _equal(one: Answer, other: Answer, **_: Any) -> bool:
    return bool(one.wires == other.wires and one.hyperparameters == other.hyperparameters)


def answer(program: Program, *, wires: Any = None) -> Any:
    """Returns the observable whose value is the answer of a `PairSketch`: +1, -1 or 0.

    ``wires`` are all the template's wires. The observable acts on the last of them, and is
    diagonal, so measuring it adds no gate.
    """
    record = record_of(program)
    labels = sketch_wires(wires, record.end)
    return Answer([labels[wire] for wire in record.wires], program.num_queries)


def record_of(program: Program) -> Record:
    """It has room for every query, so the wires do not depend on the coins."""
    check_program(program)
    return Record(program.width, program.num_queries.bit_length())


def sketch_wires(wires: Any, needed: int) -> Any:
    labels = qml.wires.Wires(range(needed) if wires is None else wires)
    if len(labels) != needed:
        raise InputError(
            f"the sketch needs {needed} wires, for the element, the sign and the counter of "
            f"queries, and wires has {len(labels)}"
        )
    return labels

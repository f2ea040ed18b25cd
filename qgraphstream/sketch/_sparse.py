"""``qgraphstream.sparse``: a PennyLane device that stores only non-zero amplitudes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pennylane as qml
from pennylane.devices.modifiers import simulator_tracking, single_tape_support
from pennylane.devices.preprocess import validate_device_wires
from pennylane.exceptions import DeviceError
from pennylane.measurements import CountsMP, ProbabilityMP, SampleMP

from ..hardware import SPARSE
from ._sparse_state import Matrix, SparseState

_NOT: Matrix = (0, 1, 1, 0)
_IDLE = ("Identity", "Barrier", "GlobalPhase")
_MAX_LISTED_WIRES = 26


@simulator_tracking
@single_tape_support
class SparseDevice(qml.devices.Device):
    """A simulator for circuits of any width whose states have few non-zero amplitudes.

    It applies one-qubit gates with any number of controls, SWAP and BasisState, and defers
    mid-circuit measurements. It returns ``probs``, ``sample`` and ``counts`` on wires. Anything
    else raises ``DeviceError``. With a tracker on, ``amplitude_visits`` counts its work.

    Args:
        wires: a number or labels; by default, whichever a circuit uses.
        seed: for the samples.
        max_amplitudes: a larger state is refused. Each takes a few hundred bytes.

    >>> @qml.qnode(qml.device("qgraphstream.sparse"))
    ... def ghz():
    ...     qml.Hadamard(0)
    ...     for wire in range(1, 100):
    ...         qml.CNOT([0, wire])
    ...     return qml.probs(wires=[1, 99])
    >>> ghz().round(9).tolist()
    [0.5, 0.0, 0.0, 0.5]
    """

    def __init__(
        self, wires: Any = None, shots: Any = None, seed: Any = None, max_amplitudes: int = 2**22
    ) -> None:
        super().__init__(wires=wires, shots=shots)
        self._rng = np.random.default_rng(seed)
        self._max_amplitudes = max_amplitudes

    @property
    def name(self) -> str:
        return SPARSE

    def preprocess_transforms(self, execution_config: Any = None) -> Any:
        pipeline = qml.CompilePipeline()
        pipeline.add_transform(qml.defer_measurements, allow_postselect=False)
        pipeline.add_transform(validate_device_wires, self.wires, name=self.name)
        pipeline.add_transform(qml.transforms.broadcast_expand)
        return pipeline

    def execute(self, circuits: Any, execution_config: Any = None) -> tuple[Any, ...]:
        return tuple(self._run(tape) for tape in circuits)

    def _run(self, tape: Any) -> Any:
        for measurement in tape.measurements:
            _check_measurement(measurement, tape)
        bits = {label: 1 << place for place, label in enumerate(tape.wires)}
        state = SparseState()
        for operator in tape.operations:
            _apply(state, operator, bits)
            if len(state) > self._max_amplitudes:
                raise DeviceError(
                    f"{SPARSE} holds at most {self._max_amplitudes:,} amplitudes, and this state "
                    "has more; raise max_amplitudes, or use lightning.qubit for a dense state"
                )
        read = qml.wires.Wires.all_wires([m.wires or tape.wires for m in tape.measurements])
        rows, chances = _marginal(state, [bits[label] for label in read])
        if self.tracker.active:
            self.tracker.update(amplitude_visits=state.visits)
        if not tape.shots:
            return _unwrapped([_listed(rows, chances, read, m.wires) for m in tape.measurements])
        samples = rows[self._rng.choice(len(rows), tape.shots.total_shots, p=chances)].astype(int)
        results = [
            _unwrapped([m.process_samples(samples[start:end], read) for m in tape.measurements])
            for start, end in tape.shots.bins()
        ]
        return _unwrapped(results)


def _check_measurement(measurement: Any, tape: Any) -> None:
    kinds = (ProbabilityMP, SampleMP, CountsMP) if tape.shots else ProbabilityMP
    if not isinstance(measurement, kinds) or measurement.obs is not None:
        raise DeviceError(
            f"{SPARSE} cannot return {measurement}; it gives probs on wires, and with shots "
            "sample and counts on wires"
        )
    listed = len(measurement.wires or tape.wires)
    if isinstance(measurement, ProbabilityMP) and listed > _MAX_LISTED_WIRES:
        raise DeviceError(f"probs lists at most {_MAX_LISTED_WIRES} wires; use counts with shots")


def _apply(state: SparseState, operator: Any, bits: dict[Hashable, int]) -> None:
    name, wires = operator.name, [bits[label] for label in operator.wires.labels]
    if name in ("CNOT", "PauliX"):
        state.flip(*reversed(wires))
    elif name == "SWAP":
        for control, target in (wires, wires[::-1], wires):
            state.flip(target, control)
    elif name == "BasisState":
        for wire in np.flatnonzero(operator.data[0]):
            state.flip(wires[wire])
    elif name not in _IDLE:
        controlled = isinstance(operator, qml.ops.Controlled)
        base = operator.base if controlled else operator
        if len(base.wires) != 1 or not base.has_matrix:
            raise DeviceError(
                f"{SPARSE} cannot apply {name}; it takes one-qubit gates with any controls, SWAP "
                "and BasisState, so decompose the circuit into those or use lightning.qubit"
            )
        values = operator.control_values if controlled else []
        matrix = _NOT if base.name == "PauliX" else tuple(np.ravel(base.matrix()).tolist())
        ones = sum(wire for wire, value in zip(wires, values, strict=False) if value)
        state.apply(matrix, wires[-1], sum(wires[:-1]), ones)


def _marginal(state: SparseState, bits: Sequence[int]) -> tuple[np.ndarray, np.ndarray]:
    """The values that these wires can show, one row each, and their chances."""
    mask = sum(bits)
    weights: defaultdict[int, float] = defaultdict(float)
    for key, amplitude in state.amplitudes().items():
        weights[key & mask] += abs(amplitude) ** 2
    rows = np.array([[bool(key & bit) for bit in bits] for key in weights])
    return rows, np.array(list(weights.values()))


def _listed(rows: np.ndarray, chances: np.ndarray, read: Any, wires: Any) -> np.ndarray:
    columns = rows[:, read.indices(wires or read)]
    numbers = columns @ (1 << np.arange(columns.shape[1])[::-1])
    return np.bincount(numbers, chances, minlength=2 ** columns.shape[1])


def _unwrapped(results: list[Any]) -> Any:
    return results[0] if len(results) == 1 else tuple(results)

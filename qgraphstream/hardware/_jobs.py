"""One job on a device that gives shots, and the answers that they spell."""

from __future__ import annotations

from threading import Lock

import numpy as np
import pennylane as qml

from ..sketch.compiler import Compiler, repeated, tape_of
from ._devices import open_device, plugin_errors
from ._profiles import Profile

_BUILDING = Lock()  # PennyLane records operators in one queue that all threads share


def job_counts(
    compiler: Compiler, profile: Profile, shots: int, scale: int, seed: int
) -> np.ndarray:
    """Array (queries, 2): how many shots answered +1 and -1 at each query."""
    with _BUILDING:
        device, labels = open_device(profile, compiler.wires, seed)
    with plugin_errors(f"the device {profile.name} could not run the circuit"):
        if profile.device.startswith("qiskit.") and (scale > 1 or not compiler.terminal):
            from ._qiskit import backend_samples

            return _tally(compiler, backend_samples(device, profile, compiler, shots, scale, seed))
        with _BUILDING:
            tape = tape_of(repeated(compiler.gates(), scale), labels, shots)
            if compiler.terminal:  # every plugin gives probs, but Braket's gives no bare samples
                tape = tape.copy(measurements=[qml.probs(tape.measurements[0].wires)])
            config = device.setup_execution_config(qml.devices.ExecutionConfig(), tape)
            tapes, gather = device.preprocess_transforms(config)([tape])
        (result,) = gather(device.execute(tapes, config))
    if not compiler.terminal:
        return _tally(compiler, np.reshape(result, (shots, -1)))
    # Rounding the running total keeps the sum, even if a service has reweighted its shots.
    records = np.diff(np.rint(np.cumsum(result) * shots).astype(int), prepend=0)
    return records.reshape(-1, 2)[1 : compiler.queries + 1]


def _tally(compiler: Compiler, samples: np.ndarray) -> np.ndarray:
    """From an array (shots, measurements)."""
    samples, cells = samples.astype(int), 2 * compiler.queries
    if compiler.terminal:
        records = samples @ (1 << np.arange(samples.shape[1])[::-1])
        return np.bincount(records, minlength=cells + 2)[2 : cells + 2].reshape(-1, 2)
    answered = samples[samples[:, ::2].any(axis=1)]
    first = 2 * answered[:, ::2].argmax(axis=1)
    answers = first + answered[np.arange(len(first)), first + 1]
    return np.bincount(answers, minlength=cells).reshape(-1, 2)

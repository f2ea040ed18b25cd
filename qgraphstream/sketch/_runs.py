"""Runs compiled circuits on their devices, asking first if any of them is remote."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event, Lock
from typing import NamedTuple

import numpy as np

from .._errors import InputError, check_count
from .._random import child_seed, generator_for
from ._compiler import Compiler
from ._costs import costs_of
from ._profiles import Profile

Confirm = Callable[[str], bool]

# Richardson's zero-noise extrapolation: the parabola through these noise scales, read at 0.
EXTRAPOLATION = {1: 15 / 8, 3: -10 / 8, 5: 3 / 8}
NO_EXTRAPOLATION = {1: 1.0}

_LOCAL_SHOTS_PER_JOB = 100_000
_MAX_SHOTS = 10**10
_MAX_STEPS = 20_000
_BUILDING = Lock()  # PennyLane records operators in one queue that all threads share


class Task(NamedTuple):
    """``scale`` is how many times each two-qubit gate is applied."""

    compiler: Compiler
    profile: Profile
    shots: int
    scale: int
    seed: int

    @property
    def jobs(self) -> list[int]:
        """The shots of each job."""
        most = self.profile.shots if self.profile.remote else _LOCAL_SHOTS_PER_JOB
        shots = self.shots if self.compiler.queries else 0
        return [min(most, shots - done) for done in range(0, shots, most)]


def check_shots(name: str, shots: int) -> None:
    check_count(name, shots)
    if shots > _MAX_SHOTS:
        raise InputError(f"{name} is {shots:,}; a device runs at most {_MAX_SHOTS:,}")


def check_runnable(compiler: Compiler, profile: Profile) -> None:
    profile.check_width(compiler.wires)
    if len(compiler) > _MAX_STEPS:
        raise InputError(
            f"the circuit has {len(compiler):,} operations, and at most {_MAX_STEPS:,} are run as "
            "one- and two-qubit gates; use a smaller input, or the device 'sparse'"
        )
    profile.check_installed()


def run_tasks(
    tasks: Sequence[Task], confirm: Confirm | None, advance: Callable[[int], None] | None = None
) -> list[np.ndarray]:
    """For each task an array (queries, 2): how many shots answered +1 and -1 at each query."""
    remote = defaultdict(list)
    for at, task in enumerate(tasks):
        check_runnable(task.compiler, task.profile)
        if task.scale > 1:
            task.profile.check_keeps_repeated_gates()
        if task.profile.remote and task.jobs:
            remote[task.profile].append(at)
    for places in remote.values():  # a device that turns out too small then refuses the first job
        places.sort(key=lambda at: -tasks[at].compiler.wires)
    if remote:
        _ask(confirm, [[tasks[at] for at in places] for places in remote.values()])

    counts: dict[int, np.ndarray] = {}
    stop = Event()

    def run(places: Sequence[int]) -> None:
        try:
            for at in places:
                counts[at] = _counts(tasks[at], stop)
                if advance:
                    advance(1)
        except BaseException:
            stop.set()
            raise

    # Simulators use every core already. Remote devices mostly wait, so they wait side by side.
    run([at for at, task in enumerate(tasks) if not (task.profile.remote and task.jobs)])
    with ThreadPoolExecutor(len(remote) or 1) as threads:
        try:
            list(threads.map(run, remote.values()))
        finally:
            stop.set()  # after an error or an interrupt, nothing more is sent
    return [counts[at] for at in range(len(tasks))]


def drawn_counts(chances: np.ndarray, shots: int, seed: int) -> np.ndarray:
    """Shots on a simulator that has given the chances of each answer."""
    flat = np.maximum(chances.ravel(), 0)
    flat = np.append(flat, max(1 - flat.sum(), 0))
    return generator_for(seed).multinomial(shots, flat / flat.sum())[:-1].reshape(chances.shape)


def _ask(confirm: Confirm | None, by_device: Sequence[Sequence[Task]]) -> None:
    text = "\n".join(map(_summary, by_device))
    if confirm is None:
        raise InputError(
            f"nothing was sent, as a remote device needs --yes or a confirm function. {text}"
        )
    if not confirm(text):
        raise InputError("nothing was sent, as the run was not confirmed")


def _summary(tasks: Sequence[Task]) -> str:
    profile = tasks[0].profile
    costs = [costs_of(task.compiler) for task in tasks]
    gates = [cost.two_qubit_gates * task.scale for cost, task in zip(costs, tasks, strict=True)]
    options = "".join(f", {name} {value}" for name, value in profile.options.items())
    return (
        f"To {profile.name} ({profile.device}{options}): circuits {len(tasks):,}, jobs "
        f"{sum(len(task.jobs) for task in tasks):,}, shots {sum(task.shots for task in tasks):,}; "
        f"per circuit up to {max(cost.qubits for cost in costs)} qubits and {max(gates):,} "
        f"two-qubit gates, {math.ceil(sum(gates) / len(gates)):,} on average."
    )


def _counts(task: Task, stop: Event) -> np.ndarray:
    compiler, profile = task.compiler, task.profile
    counts = np.zeros(2 * compiler.queries, int)
    if compiler.queries and profile.simulated:
        from ._simulation import simulated_chances

        return drawn_counts(simulated_chances(compiler, profile, task.scale), task.shots, task.seed)
    for job, shots in enumerate(task.jobs):
        if stop.is_set():
            break
        samples = _samples(task, shots, child_seed(task.seed, job) % 2**31).astype(int)
        if compiler.terminal:
            records = samples @ (1 << np.arange(samples.shape[1])[::-1]) - 2
            answers = records[(records >= 0) & (records < len(counts))]
        else:
            answered = samples[samples[:, ::2].any(axis=1)]
            first = 2 * answered[:, ::2].argmax(axis=1)
            answers = first + answered[np.arange(len(first)), first + 1]
        counts += np.bincount(answers, minlength=len(counts))
    return counts.reshape(-1, 2)


def _samples(task: Task, shots: int, seed: int) -> np.ndarray:
    """Array (shots, measurements) from one job."""
    import pennylane as qml

    from ._devices import open_device, plugin_errors
    from ._pennylane import tape_of
    from ._simulation import repeated

    compiler, profile = task.compiler, task.profile
    with _BUILDING:
        device, labels = open_device(profile, compiler.wires, seed)
    with plugin_errors(f"the device {profile.name} could not run the circuit"):
        if profile.device.startswith("qiskit.") and (task.scale > 1 or not compiler.terminal):
            from ._qiskit import backend_samples

            return backend_samples(device, profile, compiler, shots, task.scale, seed)
        with _BUILDING:
            tape = tape_of(repeated(compiler.gates(), task.scale), labels, shots)
            config = device.setup_execution_config(qml.devices.ExecutionConfig(), tape)
            tapes, gather = device.preprocess_transforms(config)([tape])
        (samples,) = gather(device.execute(tapes, config))
        return np.reshape(samples, (shots, -1))

"""Runs compiled circuits on their devices, asking first if any of them is remote."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event
from typing import NamedTuple

import numpy as np

from ..core import InputError, check_choice, check_count, child_seed, generator_for
from ..sketch.compiler import Compiler, Steps, costs_of, schedule
from ._profiles import FORMS, Profile

Confirm = Callable[[str], bool]

# Richardson's zero-noise extrapolation: the parabola through these noise scales, read at 0.
EXTRAPOLATION = {1: 15 / 8, 3: -10 / 8, 5: 3 / 8}
NO_EXTRAPOLATION = {1: 1.0}

_LOCAL_SHOTS_PER_JOB = 100_000
_MAX_SHOTS = 10**10
_MAX_STEPS = 20_000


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
    counts = np.zeros((task.compiler.queries, 2), int)
    if task.compiler.queries and task.profile.simulated:
        from ._simulation import simulated_chances

        chances = simulated_chances(task.compiler, task.profile, task.scale)
        return drawn_counts(chances, task.shots, task.seed)
    for job, shots in enumerate(task.jobs):
        from ._jobs import job_counts

        if stop.is_set():
            break
        seed = child_seed(task.seed, job) % 2**31
        counts += job_counts(task.compiler, task.profile, shots, task.scale, seed)
    return counts


def compiler_for(
    steps: Steps, width: int, size: int, profile: Profile, form: str | None = None
) -> Compiler:
    form = profile.form if form is None else form
    check_choice("form", form, FORMS)
    terminal = form == "terminal"
    return Compiler(schedule(steps, width, size), width, size, terminal, profile.gate_set)

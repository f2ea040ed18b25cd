"""A service's rules for one job, and the division of shots into jobs that keep to them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..core import InputError

_MAX_JOBS = 100_000


@dataclass(frozen=True, kw_only=True)
class Limits:
    """The table ``[limits]`` of a profile.

    Attributes:
        min_shots: of one circuit.
        max_shots: of one job, over all its circuits.
        max_gate_shots: a circuit's gates times its shots.
        max_circuits: in one job.
        max_queued: jobs that have been sent and have not finished.
    """

    min_shots: int = 1
    max_shots: int
    max_gate_shots: int | None = None
    max_circuits: int = 1
    max_queued: int = 1


class Demand(NamedTuple):
    """The shots that a task still needs, and all the gates of its circuit."""

    task: int
    shots: int
    gates: int


class Part(NamedTuple):
    """One circuit of a job. ``sent`` exceeds ``wanted`` only to reach the service's minimum."""

    task: int
    wanted: int
    sent: int


def plan_jobs(demands: Sequence[Demand], limits: Limits, name: str) -> list[tuple[Part, ...]]:
    jobs: list[list[Part]] = []
    room = 0
    for demand in demands:
        for wanted in _portions(demand, limits, name):
            part = Part(demand.task, wanted, max(wanted, limits.min_shots))
            if part.sent > room or len(jobs[-1]) == limits.max_circuits:
                jobs.append([])
                room = limits.max_shots
            jobs[-1].append(part)
            room -= part.sent
            if len(jobs) > _MAX_JOBS:
                raise InputError(
                    f"the run needs over {_MAX_JOBS:,} jobs on {name}; ask for fewer copies"
                )
    return [tuple(parts) for parts in jobs]


def _portions(demand: Demand, limits: Limits, name: str) -> Iterator[int]:
    most = limits.max_shots
    if most < limits.min_shots:
        raise InputError(
            f"{name} takes at least {limits.min_shots:,} shots in a job, and the profile allows "
            f"at most {most:,}; raise max_shots in its [limits]"
        )
    if limits.max_gate_shots is not None:
        most = min(most, limits.max_gate_shots // max(demand.gates, 1))
    if most < limits.min_shots:
        raise InputError(
            f"a circuit has {demand.gates:,} gates, and {name} takes at least "
            f"{limits.min_shots:,} shots and at most {limits.max_gate_shots:,} gates times shots; "
            "use a smaller input"
        )
    jobs = -(-demand.shots // most)
    if 0 < demand.shots % most < limits.min_shots:  # equal jobs need the least filling
        return (demand.shots // jobs + (job < demand.shots % jobs) for job in range(jobs))
    return (min(most, demand.shots - job * most) for job in range(jobs))

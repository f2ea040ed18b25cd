"""Where a sketch's copies run: on the sampler, or as circuits on a device."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ...core import Result, child_seed
from ...core.batches import Runner
from ...hardware import Deployment, DeviceOutcomes
from ...hardware import DeviceOptions as DeviceOptions
from ...sketch import Answers
from ...streams import EdgeStream
from ._algorithm import SketchJob, TriangleSketch

AnyResult = TypeVar("AnyResult", bound=Result)
Copies = tuple[TriangleSketch, int, int]
"""A sketch, its number of copies and their seed."""


class DeviceSketcher:
    """Runs one command's sketches of a stream as circuits. They all go to the device together."""

    def __init__(self, stream: EdgeStream, device: Any, runner: Runner, parameters: str) -> None:
        self._stream, self._device, self._runner = stream, device, runner
        self._identity = f"triangles {stream.fingerprint} {parameters}"
        self._rehearsed: list[Copies] | None = None
        self._answers: dict[tuple[int, int], DeviceOutcomes] = {}

    def resolve_seed(self, seed: int | None) -> int:
        """As `Runner.resolve_seed`. It comes before `run`."""
        self._deployment = Deployment(self._device, self._runner, self._identity, seed)
        return self._deployment.seed

    def run(self, runs: Sequence[Copies]) -> list[DeviceOutcomes | Answers]:
        from ._device import TriangleCircuits

        if self._rehearsed is not None:
            self._rehearsed += runs
        elif not self._answers:
            fed = [(*own.as_run(self._stream), own, copies, seed) for own, copies, seed in runs]
            sent = [
                (TriangleCircuits(stream, target, float(own.k), own.query), copies, seed)
                for stream, target, own, copies, seed in fed
                if stream.num_edges
            ]
            outcomes = self._deployment.run(sent) if sent else []
            self._answers = {run[1:]: own for run, own in zip(sent, outcomes, strict=True)}
        return [self._answers.get(run[1:], Answers(0, 0, run[1])) for run in runs]

    def run_ahead(self, estimate: Callable[[], object]) -> None:
        """For an estimate that calls `run` several times, so that the user is asked only once.

        It is rehearsed on copies that never answer, to learn its sketches, which then all run.
        """
        self._rehearsed = []
        estimate()
        runs, self._rehearsed = self._rehearsed, None
        self.run(runs)

    def annotate(self, result: AnyResult) -> AnyResult:
        return self._deployment.annotate(result)


def backend_for(
    stream: EdgeStream, device: Any, runner: Runner, parameters: str
) -> Runner | DeviceSketcher:
    """The runner stands for the sampler. With the stream, ``parameters`` identify a device run."""
    if device is None:
        return runner
    return DeviceSketcher(stream, device, runner, parameters)


def answers_of(job: SketchJob, backend: Runner | DeviceSketcher) -> list[Any]:
    if isinstance(backend, Runner):
        return job.run(backend)
    runs = enumerate(zip(job.sketches, job.copies, strict=True))
    return backend.run([(*run, child_seed(job.seed, 1, at)) for at, run in runs])


def with_device_notes(result: AnyResult, backend: Runner | DeviceSketcher) -> AnyResult:
    return result if isinstance(backend, Runner) else backend.annotate(result)

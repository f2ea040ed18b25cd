"""Where a sketch's copies run: on the sampler, or as circuits on a device."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

from ...core import InputError, Result, child_seed
from ...core.batches import Runner
from ...sketch import Answers
from ...streams import EdgeStream
from ._algorithm import SketchJob, TriangleSketch
from ._device_options import DeviceOptions

if TYPE_CHECKING:
    from ._device import DeviceOutcomes

AnyResult = TypeVar("AnyResult", bound=Result)


@dataclass
class DeviceSketcher:
    """Runs sketches of one stream as circuits, and remembers what the reader should be told."""

    stream: EdgeStream
    options: DeviceOptions
    progress: bool
    _runs: list[DeviceOutcomes] = field(default_factory=list)

    def run(self, sketch: TriangleSketch, copies: int, seed: int) -> DeviceOutcomes | Answers:
        from ._device import device_outcomes

        stream, target = sketch.as_run(self.stream)
        if not stream.num_edges:
            return Answers(0, 0, copies)
        self._runs.append(
            device_outcomes(
                stream, target, sketch.k, copies, seed, self.options, self.progress, sketch.query
            )
        )
        return self._runs[-1]

    def annotate(self, result: AnyResult) -> AnyResult:
        if not self._runs:
            return result
        ran = (
            f"ran {sum(run.circuits for run in self._runs):,} circuits of up to "
            f"{max(run.wires for run in self._runs)} wires on {self._runs[0].device}"
        )
        notes = dict.fromkeys(note for run in self._runs for note in run.notes)
        return replace(result, notes=(*result.notes, ran, *notes))


def backend_for(
    stream: EdgeStream, method: str, is_quantum: bool, device: Any, runner: Runner
) -> Runner | DeviceSketcher:
    """The runner stands for the sampler."""
    if device is None:
        return runner
    if not is_quantum:
        raise InputError(f"the method {method} runs no circuit, so it takes no device")
    if runner.executor is not None or runner.checkpoint is not None:
        raise InputError(
            "a run on a device takes no scheduler or checkpoint; "
            "give several devices to spread its circuits"
        )
    options = device if isinstance(device, DeviceOptions) else DeviceOptions(device)
    return DeviceSketcher(stream, options, runner.progress)


def answers_of(job: SketchJob, backend: Runner | DeviceSketcher) -> list[Any]:
    if isinstance(backend, Runner):
        return job.run(backend)
    runs = enumerate(zip(job.sketches, job.copies, strict=True))
    return [backend.run(*run, child_seed(job.seed, 1, at)) for at, run in runs]


def with_device_notes(result: AnyResult, backend: Runner | DeviceSketcher) -> AnyResult:
    return result if isinstance(backend, Runner) else backend.annotate(result)

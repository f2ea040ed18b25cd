"""Where a sketch's copies run: on the sampler, or as circuits on a device."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

from ...core import InputError, Result, check_count
from ...core.batches import Runner
from ...streams import EdgeStream
from ..index import HYBRIDS, TARGETS, Target

if TYPE_CHECKING:
    from ._device import DeviceOutcomes

AnyResult = TypeVar("AnyResult", bound=Result)


@dataclass(frozen=True)
class DeviceOptions:
    """A device, and how to use it.

    Attributes:
        device: a profile's name or file, a PennyLane device or its name, or a list of them to
            spread the circuits over.
        shots: how many copies share one circuit, and so their coins. By default the profile's.
        mitigate: correct for the device's noise.
        confirm: is shown what would go to a remote device, and says whether to send it. Without
            it, nothing is sent.
    """

    device: Any
    _: KW_ONLY
    shots: int | None = None
    mitigate: bool = False
    confirm: Callable[[str], bool] | None = None

    def __post_init__(self) -> None:
        if self.shots is not None:
            check_count("shots", self.shots)


@dataclass
class DeviceSketcher:
    """Runs sketches of one stream as circuits, and remembers what the reader should be told."""

    stream: EdgeStream
    options: DeviceOptions
    progress: bool
    _runs: list[DeviceOutcomes] = field(default_factory=list)

    def __call__(self, target: Target, k: float, copies: int, seed: int) -> tuple[float, float]:
        stream = self.stream
        if target.skips_negative_edges:
            assert stream.signs is not None
            if not (stream.signs > 0).any():
                return 0.0, 0.0
            positive = stream.edges[stream.signs > 0]
            stream, target = EdgeStream(edges=positive, labels=stream.labels), TARGETS["all"]
        outcomes = self.outcomes(stream, target, k, copies, seed)
        return outcomes.mean, outcomes.variance_of_mean

    def outcomes(
        self, stream: EdgeStream, target: Target, k: float, copies: int, seed: int
    ) -> DeviceOutcomes:
        from ._device import device_outcomes

        run = device_outcomes(
            stream,
            target,
            k,
            copies,
            seed,
            self.options.device,
            shots_per_circuit=self.options.shots,
            mitigate=self.options.mitigate,
            confirm=self.options.confirm,
            progress=self.progress,
        )
        self._runs.append(run)
        return run

    def annotate(self, result: AnyResult) -> AnyResult:
        if not self._runs:
            return result
        ran = (
            f"ran {sum(run.circuits for run in self._runs):,} circuits of up to "
            f"{max(run.wires for run in self._runs)} wires on {self._runs[0].device}"
        )
        notes = dict.fromkeys(note for run in self._runs for note in run.notes)
        return replace(result, notes=(*result.notes, ran, *notes))


def sketcher_for(
    stream: EdgeStream, method: str, device: Any, runner: Runner
) -> DeviceSketcher | None:
    """None stands for the sampler."""
    if device is None:
        return None
    if method not in HYBRIDS:
        raise InputError(f"the method {method} runs no circuit, so it takes no device")
    if runner.executor is not None or runner.checkpoint is not None:
        raise InputError(
            "a run on a device takes no scheduler or checkpoint; "
            "give several devices to spread its circuits"
        )
    options = device if isinstance(device, DeviceOptions) else DeviceOptions(device)
    return DeviceSketcher(stream, options, runner.progress)

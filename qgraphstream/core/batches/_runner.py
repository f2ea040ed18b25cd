"""Runs a job's batches, here or on an executor, with a progress bar when that takes a while."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from .._files import PathLike
from .._random import resolve_seed
from ._checkpoints import Checkpoint, saved_seed
from ._workers import spread

_QUIET_SECONDS = 1.0


class Job(Protocol):
    """Picklable work in numbered batches, each a pure function of the job and its number."""

    @property
    def batches(self) -> int: ...

    @property
    def identity(self) -> str:
        """Text that differs whenever the stream, a parameter or the seed does."""

    def __call__(self, batch: int) -> np.ndarray:
        """A small array of totals."""


@dataclass(frozen=True)
class Runner:
    """Where and how batches run. None of these settings changes a result."""

    executor: Executor | None = None
    checkpoint: PathLike | None = None
    progress: bool = False

    def resolve_seed(self, seed: int | None) -> int:
        """The user's seed, or else that of the run to resume, or else a fresh one."""
        return resolve_seed(saved_seed(self.checkpoint) if seed is None else seed)

    def run(self, job: Job, label: str) -> list[np.ndarray]:
        """The totals of every batch, in order. A checkpoint also keeps ``job.seed``, if any."""
        with (
            Checkpoint(self.checkpoint, job.identity, getattr(job, "seed", None)) as done,
            progress_bar(label, job.batches, self.progress) as advance,
        ):
            missing = [number for number in range(job.batches) if number not in done.totals]
            advance(job.batches - len(missing))
            with closing(spread(job, missing, self.executor)) as finished:
                for number, total in finished:
                    done.add(number, total)
                    advance(1)
        return [done.totals[number] for number in range(job.batches)]

    def repeat(
        self,
        runs: Callable[[range], np.ndarray],
        count: int,
        per_batch: int,
        identity: str,
        seed: int,
    ) -> np.ndarray:
        """``runs(range(count))``, in batches. ``runs`` gives a row for each number, and pickles."""
        return np.concatenate(self.run(_Repeats(runs, count, per_batch, identity, seed), "runs"))


@dataclass(frozen=True)
class _Repeats:
    runs: Callable[[range], np.ndarray]
    count: int
    per_batch: int
    identity: str
    seed: int

    @property
    def batches(self) -> int:
        return -(-self.count // self.per_batch)

    def __call__(self, batch: int) -> np.ndarray:
        return self.runs(range(self.count)[batch * self.per_batch :][: self.per_batch])


@contextmanager
def progress_bar(label: str, total: int | None, enabled: bool) -> Iterator[Callable[[int], None]]:
    """Yield ``advance(steps)``. The bar appears on standard error only after a second.

    Without a ``total`` it shows the steps so far.
    """
    started, done = time.monotonic(), 0
    bar: Any = None

    def advance(steps: int) -> None:
        nonlocal done, bar
        done += steps
        goes_on = total is None or done < total
        if enabled and not bar and goes_on and time.monotonic() - started > _QUIET_SECONDS:
            from rich.console import Console
            from rich.progress import Progress

            console = Console(stderr=True)
            bar = Progress(console=console, transient=True, disable=not console.is_terminal)
            stack.enter_context(bar).add_task(label, total=total)
        if bar:
            text = f"{label}: {done:,}" if total is None and done else label
            bar.update(bar.task_ids[0], completed=done, description=text)

    with ExitStack() as stack:
        yield advance

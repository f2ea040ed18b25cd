"""Runs a job's batches, here or on an executor, with a progress bar when that takes a while."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from .._files import PathLike
from .._random import resolve_seed
from ._checkpoints import Checkpoint, saved_seed
from ._progress import progress_bar
from ._workers import spread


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

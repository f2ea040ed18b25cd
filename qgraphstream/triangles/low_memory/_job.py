"""The second and third passes as a job: batches of copies, each of which reads the file twice."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...core import InputError, Sample, generator_for
from ...core.batches import Runner, progress_bar
from ...sketch import Answers
from ..planning import Plan
from ..quantum import TriangleSketch
from ._census import Census, take_census
from ._copies import Copies
from ._file import EdgeFile, Edges, Passes
from ._sample import ArcSample

BATCH_COPIES = 2**21
MOST_EDGES_READ = 10**12  # by one machine: some days


@dataclass(frozen=True)
class FileJob:
    """``copies[i]`` copies of sketch i. The first batch also takes the sample of any ``plan``.

    A batch gives its counts of +1 and -1 for each sketch, and then each group's `Sample`, flat.
    """

    passes: Passes
    census: Census
    sketches: tuple[TriangleSketch, ...]
    copies: tuple[int, ...]
    seed: int
    plan: Plan | None = None
    advance: Callable[[int], None] | None = None

    @property
    def batches(self) -> int:
        return max(-(-sum(self.copies) // BATCH_COPIES), 1)

    @property
    def identity(self) -> str:
        sketches = [(own.target.name, own.k, own.query) for own in self.sketches]
        run = self.census.fingerprint, sketches, self.copies, self.seed, self.plan
        return f"low memory {run}"

    @property
    def notes(self) -> tuple[str, ...]:
        readings = f"the simulation read the source {1 + 2 * self.batches:,} times"
        return (*self.census.notes, *[readings] * bool(self.census.num_edges))

    def __call__(self, batch: int) -> np.ndarray:
        bounds = np.cumsum([0, *self.copies]) - batch * BATCH_COPIES
        counts = np.diff(bounds.clip(0, BATCH_COPIES)).tolist()
        copies = sample = None
        second, third = [], []
        if self.sketches:
            copies = Copies(self.sketches, counts, self.census, generator_for(self.seed, 1, batch))
            second, third = [copies.find_queries], [copies.find_partners]
        if self.plan and batch == 0:
            sample = ArcSample(self.plan, generator_for(self.seed, 0))
            second, third = [*second, sample.draw], [*third, sample.close_wedges]
        self.passes.read(partial(self._visit, second), self.census.fingerprint)
        for part in (copies, sample):
            if part is not None:
                part.turn()
        self.passes.read(partial(self._visit, third), self.census.fingerprint)
        totals = [copies.answers()] if copies else []
        totals += [part for own in sample.results() for part in own] if sample else []
        return np.concatenate([np.ravel(own) for own in totals], dtype=float)

    def _visit(self, visitors: Sequence[Callable[[Edges], None]], edges: Edges) -> None:
        for visit in visitors:
            visit(edges)
        if self.advance:
            self.advance(len(edges.signs))

    def run(self, runner: Runner) -> tuple[list[Answers], list[Sample]]:
        """Each sketch's answers, and each group's sample."""
        sketches, groups = len(self.sketches), self.plan.groups if self.plan else 0
        channels = len(self.plan.estimator._scheme.targets) if self.plan else 0
        width = channels + channels**2 + 1
        if not self.census.num_edges:
            totals = [np.zeros(2 * sketches + groups * width)]
        elif runner.executor is None:  # then the bar can follow the edges
            steps = 2 * self.batches * self.census.num_edges
            if steps > MOST_EDGES_READ:
                raise InputError(
                    f"{sum(self.copies):,} copies take {2 * self.batches:,} more passes over "
                    f"{self.census.num_edges:,} edges; run fewer, or share them with --scheduler"
                )
            with progress_bar("reading the edges again", steps, runner.progress) as advance:
                totals = replace(runner, progress=False).run(replace(self, advance=advance), "")
        else:
            totals = runner.run(self, "sketch copies")
        counts = np.sum([own[: 2 * sketches] for own in totals], axis=0).astype(int).reshape(-1, 2)
        answers = [Answers(*row) for row in zip(*counts.T.tolist(), self.copies, strict=True)]
        return answers, [
            Sample(own[:channels], own[channels:-1].reshape(channels, channels), int(own[-1]))
            for own in totals[0][2 * sketches :].reshape(groups, width)
        ]

    def decoded(self, answers: list[Answers]) -> list[Sample]:
        """Each sketch's estimate of its T^{<k}."""
        edges = {False: self.census.num_edges, True: self.census.positive_edges}
        return [
            sketch.decode_among(own, edges[sketch.target.skips_negative_edges])
            for sketch, own in zip(self.sketches, answers, strict=True)
        ]


def refuse_device(device: Any) -> None:
    if device is not None:
        raise InputError("--low-memory takes no --device: a circuit holds every edge")


def sketch_file(
    file: EdgeFile,
    sketch: TriangleSketch,
    copies: int,
    seed: int | None,
    runner: Runner,
    device: Any,
) -> tuple[FileJob, Answers]:
    refuse_device(device)
    passes, seed = Passes(file, sketch.target.needs_signs), runner.resolve_seed(seed)
    job = FileJob(passes, take_census(passes, runner.progress), (sketch,), (copies,), seed)
    return job, job.run(runner)[0][0]

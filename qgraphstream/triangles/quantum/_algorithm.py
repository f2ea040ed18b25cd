"""The triangle sketch as an algorithm, and its copies in batches."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import jax
import numpy as np

from ...core import InputError, Sample, key_words, resolve_seed
from ...core.arrays import vectorised
from ...core.batches import Runner
from ...sketch import Answers, Program, SketchAlgorithm
from ...streams import EdgeStream
from ..index import COIN, GENTLE, TARGETS, Index, Target, device_index, host_index, rules_for
from ._program import sketch_program
from ._sampler import count_answers

BATCH_COPIES = 2**23
MAX_COPIES = 10**10
"""The most copies that one run simulates: some ten minutes of one core."""


def check_copies(copies: float, advice: str) -> None:
    if not copies <= MAX_COPIES:
        shown = min(copies, 1e300)  # a whole number from a file can be too large for a float
        raise InputError(
            f"this takes {shown:.3g} copies of the sketch, and the limit is {MAX_COPIES:.0e}; "
            + advice
        )


def query_identity(query: str | None) -> str:
    """What a query adds to a checkpoint's identity. Version 1 knew only the coin."""
    return " gentle" * (query == GENTLE)


@dataclass(frozen=True)
class TriangleSketch(SketchAlgorithm):
    """Estimates a target's T^{<k}, as k·m times the mean answer."""

    target: Target
    k: Any
    query: str = COIN

    def program(self, stream: EdgeStream) -> Program:
        stream, target = self.as_run(stream)
        return sketch_program(stream, target.name, query=self.query)

    @property
    def coin_probability(self) -> float:
        return 1 / self.k if self.query == COIN else 1.0

    @property
    def strength(self) -> float:
        return 1 / self.k if self.query == GENTLE else 1.0

    def decode(self, answers: Any, stream: EdgeStream | Index) -> Sample:
        if isinstance(stream, EdgeStream):
            edges = self.as_run(stream)[0].num_edges
        else:
            only_positive = self.target.skips_negative_edges
            edges = stream.sign_rank[-1] >> 2 if only_positive else stream.num_slots >> 1
        return self.decode_among(answers, edges)

    def decode_among(self, answers: Any, edges: Any) -> Sample:
        """`decode`, for a sketch that was fed this many edges."""
        scale = self.k * 1.0 * edges
        return Sample(scale * answers.mean, scale**2 * answers.variance_of_mean, 0)

    def sample_answers(self, stream: EdgeStream, copies: int, seed: int | None = None) -> Answers:
        return SketchJob(stream, (self,), (copies,), resolve_seed(seed)).run(Runner())[0]

    def as_run(self, stream: EdgeStream) -> tuple[EdgeStream, Target]:
        """The edges that the sketch is fed, and what it counts among them."""
        if not self.target.skips_negative_edges:
            return stream, self.target
        assert stream.signs is not None
        return EdgeStream(edges=stream.edges[stream.signs > 0], labels=stream.labels), TARGETS[
            "all"
        ]


@dataclass(frozen=True)
class SketchJob:
    """``copies[i]`` copies of sketch i, each batch giving its counts of +1 and -1."""

    stream: EdgeStream
    sketches: tuple[TriangleSketch, ...]
    copies: tuple[int, ...]
    seed: int

    @cached_property
    def pieces(self) -> list[tuple[int, tuple[Any, ...]]]:
        """For each batch, its sketch's number and its call: the key's words, k and the copies."""
        return [
            (at, (key_words(self.seed, 1, at, batch), np.float32(sketch.k), np.int32(size)))
            for at, (sketch, copies) in enumerate(zip(self.sketches, self.copies, strict=True))
            for batch, start in enumerate(range(0, copies, BATCH_COPIES))
            for size in [min(copies - start, BATCH_COPIES)]
        ]

    @property
    def batches(self) -> int:
        return len(self.pieces)

    @property
    def identity(self) -> str:
        names, k = [sketch.target.name for sketch in self.sketches], self.sketches[0].k
        run = f"sketch {self.stream.fingerprint} {names} {k} {self.copies} {self.seed}"
        return run + query_identity(self.sketches[0].query)

    def __call__(self, batch: int) -> np.ndarray:
        at, call = self.pieces[batch]
        return self._count(self.sketches[at].target, [call], lanes=1)[0]

    def run(self, runner: Runner) -> list[Answers]:
        return self._answers(runner.run(self, "sketch copies") if self.sketches else [])

    @staticmethod
    def run_together(jobs: Sequence[SketchJob], lanes: int) -> list[list[Answers]]:
        """What `run` gives for each job on one stream, with their batches side by side."""
        calls = defaultdict(list)
        for job in jobs:
            for at, call in job.pieces:
                calls[job.sketches[at].target].append(call)
        widest = max(jobs, key=lambda job: len(job.sketches))
        done = {target: iter(widest._count(target, own, lanes)) for target, own in calls.items()}
        return [
            job._answers([next(done[job.sketches[at].target]) for at, _ in job.pieces])
            for job in jobs
        ]

    def _count(self, target: Target, calls: list[tuple[Any, ...]], lanes: int) -> list[np.ndarray]:
        targets = tuple(sketch.target for sketch in self.sketches)  # so all share compiled code
        rule = rules_for(host_index(self.stream), targets)[targets.index(target)]
        count = _COUNT_ANSWERS[self.sketches[0].query]
        return vectorised(count, (device_index(self.stream), rule), calls, lanes)

    def _answers(self, totals: list[np.ndarray]) -> list[Answers]:
        counts = np.zeros((len(self.copies), 2), np.int64)
        for (at, _), total in zip(self.pieces, totals, strict=True):
            counts[at] += total
        return [Answers(*row) for row in zip(*counts.T.tolist(), self.copies, strict=True)]


def _count_answers(query: str, shared: Any, key: jax.Array, k: Any, copies: Any) -> jax.Array:
    index, rule = shared
    return count_answers(key, index, rule, k, copies, query)


# Compiled code is found again by the function, so each query keeps one.
_COUNT_ANSWERS = {query: partial(_count_answers, query) for query in (COIN, GENTLE)}

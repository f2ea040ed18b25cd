"""Runs one plan: the sketches' copies in batches, and the classical sample."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import jax
import numpy as np

from ...core import child_seed, key_for, key_words
from ...core.batches import Runner
from ...streams import EdgeStream
from ..classical import Sample, classical_half, jayaram_kallaugher, reservoir
from ..index import Target, device_index, host_index, rules_for
from ..planning import Plan
from ..quantum import count_answers
from ._intervals import GroupCounts, answer_moments, sketch_scale

BATCH_COPIES = 2**23

Sketcher = Callable[[Target, float, int, int], tuple[float, float]]
"""Runs (target, k, copies, seed) elsewhere, and gives the mean answer and that mean's variance."""


def counter_for(stream: EdgeStream, plan: Plan) -> tuple[Callable[..., Sample], tuple[Any, ...]]:
    """The plan's classical counter, and what it takes after the key, the index and the rules."""
    if plan.method == "reservoir":
        return reservoir, (np.int32(min(plan._given("size"), max(stream.num_edges, 2))),)
    rates = np.float32(plan._given("p")), np.float32(plan._given("q"))
    if plan.method == "classical":
        return jayaram_kallaugher, rates
    return classical_half, (np.float32(plan._given("k")), *rates)


@dataclass(frozen=True)
class SketchJob:
    """``copies[i]`` copies of sketch i, each batch giving its counts of +1 and -1."""

    stream: EdgeStream
    targets: tuple[Target, ...]
    k: float
    copies: tuple[int, ...]
    seed: int

    @cached_property
    def _pieces(self) -> list[tuple[int, int]]:
        return [
            (i, start) for i, n in enumerate(self.copies) for start in range(0, n, BATCH_COPIES)
        ]

    @property
    def batches(self) -> int:
        return len(self._pieces)

    @property
    def identity(self) -> str:
        names = [target.name for target in self.targets]
        return f"sketch {self.stream.fingerprint} {names} {self.k} {self.copies} {self.seed}"

    @classmethod
    def of(cls, stream: EdgeStream, plan: Plan, seed: int) -> SketchJob:
        """All sketches of all the plan's groups."""
        targets = plan._scheme.targets * plan.groups if plan.copies else ()
        return cls(stream, targets, plan.k or 1.0, plan.copies * plan.groups, seed)

    def piece(self, batch: int) -> tuple[int, np.ndarray, tuple[Any, Any]]:
        """The batch's sketch, the words of its key, and its k and copies."""
        sketch, start = self._pieces[batch]
        copies = np.int32(min(self.copies[sketch] - start, BATCH_COPIES))
        words = key_words(self.seed, 1, sketch, start // BATCH_COPIES)
        return sketch, words, (np.float32(self.k), copies)

    def __call__(self, batch: int) -> np.ndarray:
        sketch, words, parameters = self.piece(batch)
        rule = rules_for(host_index(self.stream), self.targets)[sketch]
        key = jax.random.wrap_key_data(jax.device_put(words), impl="threefry2x32")
        return np.asarray(count_answers(key, device_index(self.stream), rule, *parameters))

    def answers(self, totals: list[np.ndarray]) -> list[list[int]]:
        """For each sketch, how many copies answered +1 and -1."""
        counts = np.zeros((len(self.copies), 2), np.int64)
        for (sketch, _), total in zip(self._pieces, totals, strict=True):
            counts[sketch] += total
        return counts.tolist()


def run_plan(
    stream: EdgeStream, plan: Plan, seed: int, runner: Runner, sketcher: Sketcher | None = None
) -> list[GroupCounts]:
    """One tally a group. The sketches use the sampler, unless a ``sketcher`` is given."""
    device_index(stream)
    # Most of a short run is compilation, which the two halves can do side by side.
    with ThreadPoolExecutor(1) as beside:
        samples = beside.submit(_classical_samples, stream, plan, seed)
        answers = _sketch_answers(stream, plan, seed, runner, sketcher)
        return [
            make_tally(stream, plan, sample, group)
            for sample, group in zip(samples.result(), answers, strict=True)
        ]


def make_tally(stream: EdgeStream, plan: Plan, sample: Sample, answers: Any) -> GroupCounts:
    """``answers`` holds, for each sketch, the mean answer and that mean's variance."""
    estimate, covariance = (np.asarray(part, float) for part in sample[:2])
    tally = GroupCounts(estimate, covariance, int(sample.stored_edges))
    if not plan.copies:
        return tally
    scale = np.array([sketch_scale(stream, t, plan._given("k")) for t in plan._scheme.targets])
    means, variances = np.transpose(answers)
    return tally._replace(sketched=scale * means, sketch_variance=scale**2 * variances)


def _classical_samples(stream: EdgeStream, plan: Plan, seed: int) -> list[Sample]:
    counter, parameters = counter_for(stream, plan)
    rules = rules_for(host_index(stream), plan._scheme.targets)
    keys = (key_for(seed, 0, group) for group in range(plan.groups))
    return [counter(key, device_index(stream), rules, *parameters) for key in keys]


def _sketch_answers(
    stream: EdgeStream, plan: Plan, seed: int, runner: Runner, sketcher: Sketcher | None
) -> np.ndarray:
    """(groups, sketches, 2): mean answers and their variances."""
    if not plan.copies:
        return np.zeros((plan.groups, 0, 2))
    job = SketchJob.of(stream, plan, seed)
    if sketcher is None:
        counts = job.answers(runner.run(job, "sketch copies"))
        moments = [answer_moments(a, b, n) for (a, b), n in zip(counts, job.copies, strict=True)]
    else:
        moments = [
            sketcher(target, job.k, n, child_seed(seed, 1, i))
            for i, (target, n) in enumerate(zip(job.targets, job.copies, strict=True))
        ]
    return np.reshape(moments, (plan.groups, -1, 2))

"""Runs plans: their classical samples, and their sketches' copies."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax
import numpy as np

from ...core import Sample, child_seed, key_words
from ...core.arrays import vectorised
from ...core.batches import Runner
from ...streams import EdgeStream
from .._estimator import TriangleEstimator
from ..classical import HostSampler
from ..index import host_index
from ..planning import Plan
from ..quantum import DeviceSketcher, SketchJob, answers_of
from ._intervals import GroupCounts

_SLOTS_AT_ONCE = 2**19
_MOST_LANES = 32


def lanes_for(stream: EdgeStream) -> int:
    """How many runs go into one vmapped call, so that its arrays stay small."""
    return min(max(_SLOTS_AT_ONCE // len(host_index(stream).slots), 1), _MOST_LANES)


def run_plans(
    stream: EdgeStream,
    plans: Sequence[Plan],
    seeds: Sequence[int],
    backend: Runner | DeviceSketcher | None = None,
) -> list[list[GroupCounts]]:
    """For each plan, what each of its groups found.

    The runs go side by side under ``vmap``, unless a ``backend`` is to run their sketches. The
    sampler draws the same either way.
    """
    if any(isinstance(plan.estimator, HostSampler) for plan in plans):
        return [_on_the_host(stream, plan, s) for plan, s in zip(plans, seeds, strict=True)]
    lanes, runs = 1 if backend else lanes_for(stream), list(zip(plans, seeds, strict=True))
    index = plans[0].estimator.index(stream)
    calls = [(key_words(s, 0, g), plan.estimator) for plan, s in runs for g in range(plan.groups)]
    jobs = [
        SketchJob(stream, plan.estimator._sketches * plan.groups, plan.copies * plan.groups, seed)
        for plan, seed in runs
    ]
    # Most of a short run is compilation, which the two halves can do side by side.
    with ThreadPoolExecutor(1) as beside:
        sampling = beside.submit(vectorised, _sample_counts, index, calls, lanes)
        answers = (
            [answers_of(job, backend) for job in jobs]
            if backend
            else SketchJob.run_together(jobs, lanes)
        )
        samples = iter(sampling.result())

    found = []
    for plan, job, own in zip(plans, jobs, answers, strict=True):
        decoded = [s.decode(a, stream)[:2] for s, a in zip(job.sketches, own, strict=True)]
        by_group = np.reshape(decoded, (plan.groups, len(plan.copies), 2))
        found.append([group_counts(next(samples), sketched) for sketched in by_group])
    return found


def _on_the_host(stream: EdgeStream, plan: Plan, seed: int) -> list[GroupCounts]:
    if not isinstance(counter := plan.estimator, HostSampler):  # its pilot found no triangle
        return run_plans(stream, [plan], [seed])[0]
    runs = (counter._run(stream, plan.delta, child_seed(seed, 0, g)) for g in range(plan.groups))
    return [GroupCounts(*run[:3], 0.0, 0.0, *run[3:]) for run in runs]


def _sample_counts(index: Any, key: jax.Array, estimator: TriangleEstimator) -> Sample:
    return estimator._sample_counts(key, index)


def group_counts(sample: Sample, sketched: np.ndarray) -> GroupCounts:
    """``sketched`` has a row for each sketch, with its estimate and variance."""
    estimate, covariance = (np.asarray(part, float) for part in sample[:2])
    from_sketches = sketched.T if len(sketched) else ()
    return GroupCounts(estimate, covariance, int(sample.stored_edges), *from_sketches)


def space_of(stream: EdgeStream, plan: Plan, groups: Sequence[GroupCounts]) -> int:
    """What these groups held between them."""
    if groups[0].space_bits is None:
        return plan._space_bits(stream, sum(group.stored_edges for group in groups))
    return sum(group.space_bits or 0 for group in groups)

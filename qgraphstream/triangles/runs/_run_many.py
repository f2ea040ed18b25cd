"""Runs many plans side by side under ``vmap``. Each gets the draws that `run_plan` gives it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import jax
import numpy as np

from ...core import key_words
from ...streams import EdgeStream
from ..classical import Sample
from ..index import Index, device_index, host_index, rules_for
from ..planning import Plan
from ..quantum import count_answers
from ._intervals import GroupCounts, answer_moments
from ._run import SketchJob, counter_for, make_tally

_SLOTS_AT_ONCE = 2**19
_MOST_LANES = 32


def lanes_for(stream: EdgeStream) -> int:
    """How many runs go into one vmapped call, so that its arrays stay small."""
    return min(max(_SLOTS_AT_ONCE // len(host_index(stream).slots), 1), _MOST_LANES)


def run_plans(
    stream: EdgeStream, plans: Sequence[Plan], seeds: Sequence[int]
) -> list[list[GroupCounts]]:
    """For each plan, one tally a group."""
    calls = _Calls(stream)
    jobs = []
    for trial, (plan, seed) in enumerate(zip(plans, seeds, strict=True)):
        targets = plan._scheme.targets
        counter, parameters = counter_for(stream, plan)
        for group in range(plan.groups):
            calls.add(
                (counter, targets, None), (trial, group), key_words(seed, 0, group), parameters
            )
        jobs.append(job := SketchJob.of(stream, plan, seed))
        for batch in range(job.batches):
            sketch, words, parameters = job.piece(batch)
            kind = count_answers, targets, sketch % len(targets)
            calls.add(kind, (trial, "sketch", batch), words, parameters)
    done = calls.run()

    tallies = []
    for trial, (plan, job) in enumerate(zip(plans, jobs, strict=True)):
        counts = job.answers([done[trial, "sketch", batch] for batch in range(job.batches)])
        moments = [answer_moments(a, b, n) for (a, b), n in zip(counts, job.copies, strict=True)]
        answers = np.reshape(moments, (plan.groups, len(plan.copies), 2))
        samples = (Sample(*done[trial, group]) for group in range(plan.groups))
        tallies.append(
            [make_tally(stream, plan, *run) for run in zip(samples, answers, strict=True)]
        )
    return tallies


class _Calls:
    """Collects calls of the kernels, and makes those of one kind together."""

    def __init__(self, stream: EdgeStream) -> None:
        self._stream = stream
        self._by_kind: defaultdict[Any, list[tuple[Any, ...]]] = defaultdict(list)

    def add(self, kind: Any, name: Any, words: np.ndarray, parameters: tuple[Any, ...]) -> None:
        self._by_kind[kind].append((name, words, *parameters))

    def run(self) -> dict[Any, Any]:
        index, lanes = device_index(self._stream), lanes_for(self._stream)
        done: dict[Any, Any] = {}
        for (kernel, targets, sketch), calls in self._by_kind.items():
            rules = rules_for(host_index(self._stream), targets)
            rule = rules if sketch is None else rules[sketch]
            for start in range(0, len(calls), lanes):
                chunk = calls[start : start + lanes]
                names, *columns = zip(*chunk, *[chunk[-1]] * (lanes - len(chunk)), strict=True)
                outputs = jax.device_get(_vmapped(kernel, index, rule, *map(np.array, columns)))
                rows = zip(*outputs, strict=True) if sketch is None else outputs
                done.update(zip(names, rows, strict=True))
        return done


@partial(jax.jit, static_argnums=0)
def _vmapped(kernel: Callable[..., Any], index: Index, rule: Any, *columns: Any) -> Any:
    def one(words: jax.Array, *parameters: Any) -> Any:
        return kernel(
            jax.random.wrap_key_data(words, impl="threefry2x32"), index, rule, *parameters
        )

    return jax.vmap(one)(*columns)

"""The quantum half alone: copies of the sketch, and what they answered."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from ...core import PathLike, Result, check_accuracy, check_at_least, check_count, normal_quantile
from ...core.batches import Runner
from ...streams import read
from ..index import target_named
from ..planning import check_copies
from ..runs import answer_moments
from ._backends import sketcher_for


@dataclass(frozen=True, kw_only=True)
class SketchRun(Result):
    """How many copies answered +1, -1 and 0, and the estimate of T^{<k} that follows."""

    estimate: float
    interval: tuple[float, float]
    plus: int
    minus: int
    none: int
    target: str
    k: float
    copies: int
    qubits_per_copy: int
    delta: float
    seed: int


def run_sketch(
    source: Any,
    *,
    k: float = 2.0,
    copies: int = 10_000,
    target: str = "all",
    delta: float = 0.1,
    seed: int | None = None,
    device: Any = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    progress: bool = False,
) -> SketchRun:
    """Run copies of the sketch. The estimate is k·m times their mean answer, and can be negative.

    ``target`` is as in `sketch_program`, and the other arguments are as in `count_triangles`.

    >>> run = run_sketch("example:karate", copies=1000, seed=0)
    >>> run.plus + run.minus + run.none
    1000
    """
    counted = target_named(target)
    check_at_least("k", k, 1)
    check_count("copies", copies)
    check_copies(copies, "ask for fewer")
    check_accuracy(0.5, delta)
    stream = read(source, signed=counted.needs_signs, directed=False)
    runner = Runner(executor, checkpoint, progress)
    sketcher = sketcher_for(stream, "hybrid", device, runner)
    seed = runner.resolve_seed(seed)
    plus, minus, mean, variance = 0, 0, 0.0, 0.0
    if sketcher and stream.num_edges:
        outcomes = sketcher.outcomes(stream, counted, k, copies, seed)
        plus, minus = outcomes.plus, outcomes.minus
        mean, variance = outcomes.mean, outcomes.variance_of_mean
    elif stream.num_edges:
        from ..runs import SketchJob

        job = SketchJob(stream, (counted,), float(k), (copies,), seed)
        ((plus, minus),) = job.answers(runner.run(job, "sketch copies"))
        mean, variance = answer_moments(plus, minus, copies)
    scale, margin = k * stream.num_edges, normal_quantile(delta) * math.sqrt(variance)
    result = SketchRun(
        estimate=scale * mean,
        interval=(scale * (mean - margin), scale * (mean + margin)),
        plus=plus,
        minus=minus,
        none=copies - plus - minus,
        target=target,
        k=k,
        copies=copies,
        qubits_per_copy=counted.qubits(stream.vertex_bits),
        delta=delta,
        seed=seed,
    )
    return sketcher.annotate(result) if sketcher else result

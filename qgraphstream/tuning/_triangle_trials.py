"""Whole, independent triangle and balance experiments, in vmapped batches."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._batches import Runner
from .._errors import InputError, check_count
from .._files import PathLike
from .._random import child_seed
from .._trials import Trials, score_trials
from ..streams import EdgeStream, read
from ..triangles._balance import balance_of
from ..triangles._exact import exact_counts
from ..triangles._plan import MAX_COPIES, Plan
from ..triangles._planning import choose_plan
from ..triangles._reading import read_off
from ..triangles._request import Request, make_request
from ..triangles._requirements import error_scale
from ..triangles._run_many import lanes_for, run_plans

MAX_TRIALS = 10**6
_MAX_TRIAL_COPIES = 100 * MAX_COPIES


def triangle_trials(
    source: Any,
    *,
    trials: int = 1000,
    target: str = "all",
    method: str | None = None,
    eps: float | None = None,
    delta: float | None = None,
    seed: int | None = None,
    k: float | None = None,
    hints: tuple[float, float] | None = None,
    stored_edges: int | None = None,
    median_of_means: bool = False,
    plan: Plan | PathLike | None = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    progress: bool = False,
) -> Trials:
    """Repeat `count_triangles`, and score the estimates against the exact count.

    Each trial is whole: unless a plan or hints are given, it draws its own pilot sample. The
    arguments are those of `count_triangles`; ``target`` may also be ``"balance"``.

    >>> triangle_trials("example:karate", trials=100, seed=0).within_eps >= 0.8
    True
    """
    sizing: dict[str, Any] = {"k": k, "hints": hints, "stored_edges": stored_edges, "plan": plan}
    request = make_request(target, method, eps, delta, median_of_means=median_of_means, **sizing)
    if request.method == "exact":
        raise InputError("the method exact draws nothing, so there is nothing to repeat")
    check_trials(trials)
    stream = read(source, signed=target != "all", directed=False)
    runner = Runner(executor, checkpoint, progress)
    return run_trials(stream, request, trials, runner.resolve_seed(seed), runner)


def balance_trials(source: Any, **options: Any) -> Trials:
    """Repeat `estimate_balance`, with the options of `triangle_trials`."""
    return triangle_trials(source, target="balance", **options)


def check_trials(trials: int, least: int = 1) -> None:
    check_count("trials", trials, least)
    if trials > MAX_TRIALS:
        raise InputError(f"trials is {trials:,}, and the limit is {MAX_TRIALS:,}")


def run_trials(
    stream: EdgeStream,
    request: Request,
    trials: int,
    seed: int,
    runner: Runner,
    value: float | None = None,
) -> Trials:
    """Score against ``value``, or by default against an exact count."""
    choice = choose_plan(stream, request, child_seed(seed, 0))
    first = choice.plan
    if (all_copies := trials * first.groups * sum(first.copies)) > _MAX_TRIAL_COPIES:
        raise InputError(
            f"these trials take {all_copies:.3g} copies of the sketch, and the limit is "
            f"{_MAX_TRIAL_COPIES:.0e}; run fewer trials, or raise eps"
        )
    table = np.concatenate(runner.run(_TrialJob(stream, request, trials, seed), "trials"))
    k, copies, stored_edges, space = table[:, 3:].T
    is_ratio = request.target == "balance"
    if value is None:
        exact = exact_counts(stream, target="all" if is_ratio else request.target)
        value = balance_of(exact.counts or ()) if is_ratio else exact.triangles
    is_tuned = request.plan is not None and request.plan.stream == stream.fingerprint
    widths = first._scheme.qubits(stream.vertex_bits)
    return score_trials(
        table[:, 0],
        table[:, 1:3],
        value,
        None if value is None else request.eps * error_scale(value, is_ratio),
        problem="balance" if is_ratio else "triangles",
        method=request.method,
        predicted_std=first.predicted_std if is_tuned and first.groups == 1 else None,
        k=float(np.median(k[copies > 0])) if copies.any() else None,
        copies=round(copies.mean()),
        qubits_per_copy=int(widths.max()) if first.copies else 0,
        stored_edges=float(stored_edges.mean()),
        space_bits=float(space.mean()),
        passes=choice.passes,
        pilot_bits=choice.pilot_bits,
        notes=choice.notes,
        eps=request.eps,
        delta=request.delta,
        seed=seed,
    )


@dataclass(frozen=True)
class _TrialJob:
    """A batch gives one row a trial: estimate, low, high, k, copies, stored edges and space."""

    stream: EdgeStream
    request: Request
    trials: int
    seed: int

    @property
    def batches(self) -> int:
        return -(-self.trials // lanes_for(self.stream))

    @property
    def identity(self) -> str:
        return f"trials {self.stream.fingerprint} {self.request} {self.trials} {self.seed}"

    def __call__(self, batch: int) -> np.ndarray:
        stream, lanes = self.stream, lanes_for(self.stream)
        seeds = [
            child_seed(self.seed, trial) for trial in range(self.trials)[batch * lanes :][:lanes]
        ]
        plans = [choose_plan(stream, self.request, seed).plan for seed in seeds]
        rows = []
        for plan, tallies in zip(plans, run_plans(stream, plans, seeds), strict=True):
            stored = sum(tally.stored_edges for tally in tallies)
            cost = (
                sum(plan.copies) * plan.groups,
                stored,
                plan._space_bits(stored, stream.vertex_bits),
            )
            rows.append((*read_off(stream, plan, tallies, self.request.delta), plan.k or 0, *cost))
        return np.array(rows, float)

"""Whole, independent triangle and balance experiments, in vmapped batches."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core import InputError, Trials, child_seed, score_trials
from ...core.batches import Runner
from ...streams import EdgeStream
from .._exact import balance_of, exact_counts
from ..planning import MAX_COPIES, Request, choose_plan
from ..variance import error_scale
from ._intervals import read_off
from ._run_many import lanes_for, run_plans

_MAX_TRIAL_COPIES = 100 * MAX_COPIES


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

"""Whole, independent triangle and balance experiments, in vmapped batches."""

from __future__ import annotations

from functools import partial

import numpy as np

from ...core import InputError, Trials, child_seed, score_trials
from ...core.batches import Runner
from ...streams import EdgeStream
from .._exact import balance_of, exact_counts
from ..planning import Request, choose_plan
from ..quantum import MAX_COPIES, query_identity
from ..variance import error_scale
from ._intervals import read_off
from ._run import lanes_for, run_plans, space_of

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
    identity = f"trials {stream.fingerprint} {request}{first.parameters or ''} {trials} {seed}"
    identity += query_identity(request.query)
    runs = partial(_trials, stream, request, seed)
    table = runner.repeat(runs, trials, lanes_for(stream), identity, seed)
    k, copies, stored_edges, space = table[:, 3:].T
    is_ratio = request.target == "balance"
    if value is None:
        exact = exact_counts(stream, target="all" if is_ratio else request.target)
        value = balance_of(exact.counts or ()) if is_ratio else exact.triangles
    is_tuned = request.plan is not None and request.plan._is_tuned_on(stream)
    return score_trials(
        table,
        value,
        None if value is None else request.eps * error_scale(value, is_ratio),
        problem="balance" if is_ratio else "triangles",
        method=request.method,
        predicted_std=first.predicted_std if is_tuned and first.groups == 1 else None,
        query=request.query,
        k=float(np.median(k[copies > 0])) if copies.any() else None,
        copies=round(copies.mean()),
        qubits_per_copy=first.estimator.cost(stream).qubits_per_copy,
        stored_edges=float(stored_edges.mean()),
        space_bits=float(space.mean()),
        passes=choice.passes,
        pilot_bits=choice.pilot_bits,
        notes=choice.notes,
        eps=request.eps,
        delta=request.delta,
        seed=seed,
    )


def _trials(stream: EdgeStream, request: Request, seed: int, numbers: range) -> np.ndarray:
    """One row a trial: estimate, low, high, k, copies, stored edges and space."""
    seeds = [child_seed(seed, number) for number in numbers]
    plans = [choose_plan(stream, request, own).plan for own in seeds]
    rows = []
    for plan, groups in zip(plans, run_plans(stream, plans, seeds), strict=True):
        stored = sum(group.stored_edges for group in groups)
        cost = sum(plan.copies) * plan.groups, stored, space_of(stream, plan, groups)
        rows.append((*read_off(stream, plan, groups, request.delta), plan.k or 0, *cost))
    return np.array(rows, float)

"""Structural balance, and the four types of signed triangle."""

from __future__ import annotations

from concurrent.futures import Executor
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..core import PathLike, child_seed
from ..core.batches import Runner
from ..streams import EdgeStream, read
from ._exact import balance_of, exact_counts
from .planning import Plan, Request, make_request
from .quantum import DeviceSketcher, sketcher_for
from .runs import Estimate, Run, exact_fields, run_request, type_readings

RARE_TYPE = 0.05
"""eps is relative to a type's count, or to this share of all triangles if the type is rarer."""

_TYPES_PATH = 3


def estimate_balance(
    source: Any,
    *,
    method: str | None = None,
    eps: float | None = None,
    delta: float | None = None,
    seed: int | None = None,
    types: bool = False,
    k: float | None = None,
    hints: tuple[float, float] | None = None,
    stored_edges: int | None = None,
    median_of_means: bool = False,
    plan: Plan | PathLike | None = None,
    device: Any = None,
    executor: Executor | None = None,
    checkpoint: PathLike | None = None,
    progress: bool = False,
) -> Estimate:
    """Estimate the balance B = (T_1 + T_3) / T to within eps·max(B, 0.1), with chance 1 - delta.

    T_j counts the triangles with j positive edges. Without triangles the estimate is None. The
    arguments are those of `count_triangles`, and:

    Args:
        method: ``"hybrid"`` (the default: signs as phases, two sketches), ``"paper"`` (Algorithm 5
            of the signed paper, three sketches), ``"classical"`` (its Algorithm 6),
            ``"reservoir"`` or ``"exact"``.
        types: also estimate T_0 to T_3. A hybrid runs once more for each, and the cost reported
            is that of all five runs.
        hints: a lower bound on the balanced triangles, and Δ_E.

    >>> estimate_balance([(0, 1, -1), (1, 2, -1), (0, 2, 1)], method="exact").estimate
    1.0
    """
    request = make_request(
        "balance",
        method,
        eps,
        delta,
        k=k,
        hints=hints,
        stored_edges=stored_edges,
        median_of_means=median_of_means,
        plan=plan,
    )
    stream = read(source, signed=True, directed=False)
    runner = Runner(executor, checkpoint, progress)
    sketcher = sketcher_for(stream, request.method, device, runner)
    if request.method == "exact":
        return _exact_balance(stream, request, types, progress)
    seed = runner.resolve_seed(seed)
    run = run_request(stream, request, seed, runner, sketcher)
    result = run.result
    if types and result.copies:
        result = _with_hybrid_types(stream, request, run, seed, runner, sketcher)
    elif types:
        result = _with_sampled_types(stream, run)
    return sketcher.annotate(result) if sketcher else result


def _exact_balance(stream: EdgeStream, request: Request, types: bool, progress: bool) -> Estimate:
    counts = exact_counts(stream, progress=progress).counts
    assert counts is not None
    balance = balance_of(counts)
    return Estimate(
        estimate=balance,
        interval=None if balance is None else (balance, balance),
        counts=counts if types else None,
        count_intervals=tuple((count, count) for count in counts) if types else None,
        notes=("there is no triangle, so the balance is undefined",) * (balance is None),
        **exact_fields(stream, request),
    )


def _with_sampled_types(stream: EdgeStream, run: Run) -> Estimate:
    readings = type_readings(stream, run.choice.plan, run.tallies, run.result.delta)
    return replace(
        run.result,
        counts=tuple(reading.estimate for reading in readings),
        count_intervals=tuple((reading.low, reading.high) for reading in readings),
    )


def _with_hybrid_types(
    stream: EdgeStream,
    request: Request,
    run: Run,
    seed: int,
    runner: Runner,
    sketcher: DeviceSketcher | None,
) -> Estimate:
    each = []
    for j in range(4):
        # A plan or hints for the balance say nothing of how rare each type is.
        one_type = replace(
            request, target=f"t{j}", method="hybrid", plan=None, hints=None, floor=RARE_TYPE
        )
        own_file = runner.checkpoint and Path(f"{runner.checkpoint}.t{j}")
        own_runner = replace(runner, checkpoint=own_file)
        own_seed = child_seed(seed, _TYPES_PATH, j)
        each.append(run_request(stream, one_type, own_seed, own_runner, sketcher).result)
    parts = [run.result, *each]
    costs: dict[str, Any] = {
        name: sum(getattr(part, name) for part in parts)
        for name in ("copies", "stored_edges", "space_bits", "pilot_edges", "pilot_bits")
    }
    return replace(
        run.result,
        counts=tuple(part.estimate or 0.0 for part in each),
        count_intervals=tuple(part.interval or (0.0, 0.0) for part in each),
        passes=max(part.passes for part in parts),
        qubits_per_copy=max(part.qubits_per_copy for part in parts),
        notes=(*run.result.notes, "the cost includes one more hybrid for each type"),
        **costs,
    )

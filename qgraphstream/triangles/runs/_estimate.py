"""The result of `count_triangles` and `estimate_balance`, and the steps that they share."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...core import STORING_THE_GRAPH, Comparison, Result, show
from ...core.batches import Runner
from ...streams import EdgeStream
from ..index import stored_bits
from ..planning import ChosenPlan, Plan, Request, choose_plan
from ..quantum import DeviceSketcher
from ..variance import degree_table_bits, error_scale
from ._intervals import GroupCounts, allows_for_unseen, read_off, sampling_interval
from ._run import run_plans


@dataclass(frozen=True, kw_only=True)
class Estimate(Result):
    """A triangle count or a balance, with what it cost.

    Attributes:
        estimate: None for the balance of a graph in which no triangle was seen.
        interval: (low, high), at level 1 - delta.
        counts, count_intervals: T_0 to T_3, if they were asked for.
        chosen_by: where the parameters came from: ``"pilot"``, ``"k and pilot"``, ``"hints"``,
            ``"plan"``, or ``"budget"`` for your own estimator.
        query: ``"gentle"`` or ``"coin"``; None if no sketch ran.
        copies, qubits_per_copy: of the sketch; for several sketches, their total and the widest.
        stored_edges: what the classical sample really held.
        space_bits: what the algorithm would hold, a qubit counting as one bit. The simulator
            itself holds the whole graph.
        graph_bits: what storing the graph would take.
        passes: over the stream, the pilot's included. A plan or hints need only one.
        pilot_edges, pilot_bits: what the pilot held in its passes: its sample, and with that the
            degrees and the triangles that it found. They are not in ``space_bits``.
        interval_bits: what only the interval needs. It is not in ``space_bits``.
    """

    estimate: float | None
    interval: tuple[float, float] | None
    counts: tuple[float, ...] | None = None
    count_intervals: tuple[tuple[float, float], ...] | None = None
    method: str
    chosen_by: str | None = None
    query: str | None = None
    k: float | None = None
    p: float | None = None
    q: float | None = None
    groups: int = field(default=1, repr=False)
    copies: int = 0
    qubits_per_copy: int = 0
    stored_edges: int
    space_bits: int
    graph_bits: int
    passes: int = 1
    pilot_edges: int = 0
    pilot_bits: int = 0
    interval_bits: int = 0
    eps: float
    delta: float
    seed: int | None = None

    def _rows(self) -> list[tuple[str, str]]:
        hidden = {"counts", "count intervals", "estimate", "interval"}
        hidden |= {"eps", "delta"} if self.method == "exact" else set()
        rows = [("estimate", show(self.estimate))]
        if self.interval and self.method != "exact":
            rows.append((f"{100 * (1 - self.delta):g}% interval", show(self.interval)))
        for j, count in enumerate(self.counts or ()):
            bounds = f"  {show(self.count_intervals[j])}" if self.count_intervals else ""
            rows.append((f"T_{j}", show(count) + bounds * (self.method != "exact")))
        if self.groups > 1:
            rows.append(("median of", f"{self.groups} groups"))
        for name, value in super()._rows():
            if name == "seed":
                rows.append((name, str(self.seed)))
            elif name not in hidden and (value != "0" or name.startswith("max")):
                rows.append((name, value))
        return rows


@dataclass(frozen=True)
class Run:
    result: Estimate
    choice: ChosenPlan
    groups: list[GroupCounts]


def run_request(
    stream: EdgeStream, request: Request, seed: int, backend: Runner | DeviceSketcher
) -> Run:
    choice = choose_plan(stream, request, seed)
    (groups,) = run_plans(stream, [choice.plan], [seed], backend)
    return report_run(stream, request, seed, choice, groups)


def report_run(
    stream: EdgeStream, request: Request, seed: int, choice: ChosenPlan, groups: list[GroupCounts]
) -> Run:
    plan = choice.plan
    value, low, high = read_off(stream, plan, groups, request.delta)
    stored = sum(group.stored_edges for group in groups)
    fields = common_fields(stream, request)
    space = plan._space_bits(stream, stored)
    notes = [*choice.notes]
    if math.isnan(value):
        notes.append("no triangle was seen, so the balance is undefined")
    if request.hints and stream.num_edges:
        notes += _contradicted_hints(stream, request, plan, groups)
    is_preset = request.plan or request.stored_edges or request.hints
    tolerance = request.eps * error_scale(value, plan.target == "balance")
    if is_preset and high - low > 3 * tolerance:
        notes.append(f"the interval is wider than eps = {request.eps:g} allows")
    if plan.copies:
        notes += _cheaper_ways(space, choice.classical_bits, fields["graph_bits"])
    if choice.passes > 1:
        notes.append(
            f"the pilot took {choice.passes - 1} of the {choice.passes} passes; for one pass, give "
            "a --plan from tune, or --hint-triangles and --hint-edge-triangles"
        )
    result = Estimate(
        estimate=None if math.isnan(value) else value,
        interval=None if math.isnan(value) else (low, high),
        method=plan.method,
        chosen_by=choice.chosen_by,
        query=plan.query if plan.copies else None,
        k=plan.k,
        p=plan.p,
        q=plan.q,
        groups=plan.groups,
        copies=sum(plan.copies) * plan.groups,
        qubits_per_copy=plan.estimator.cost(stream).qubits_per_copy,
        stored_edges=stored,
        space_bits=space,
        passes=choice.passes,
        pilot_edges=choice.pilot_edges,
        pilot_bits=choice.pilot_bits,
        interval_bits=degree_table_bits(stream) * allows_for_unseen(stream, plan, value),
        seed=seed,
        notes=tuple(notes),
        **fields,
    )
    return Run(result, choice, groups)


def common_fields(stream: EdgeStream, request: Request) -> dict[str, Any]:
    graph_bits = stored_bits(stream, request.target)
    return {"graph_bits": graph_bits, "eps": request.eps, "delta": request.delta}


def exact_fields(stream: EdgeStream, request: Request) -> dict[str, Any]:
    """The cost of an exact count, which holds the graph."""
    fields = common_fields(stream, request)
    cost = {"stored_edges": stream.num_edges, "space_bits": fields["graph_bits"]}
    return {"method": "exact", **cost, **fields}


def _contradicted_hints(
    stream: EdgeStream, request: Request, plan: Plan, groups: list[GroupCounts]
) -> list[str]:
    """True hints would keep the count above the first, and its error within eps."""
    assert request.hints is not None
    least, eps = request.hints.triangles, request.eps
    count = float(np.median([group.counts @ plan.estimator._scheme.numerator for group in groups]))
    value, low, high = sampling_interval(stream, plan, groups, request.delta)
    margin = (high - low) / 2 / error_scale(value, plan.target == "balance") if value else 0.0
    # A budget overrides the size that the hints ask for, so only the run's own error counts.
    slack = max(eps, margin) if request.stored_edges else eps
    if count < least * max(1 - slack, 0) ** 2:
        found = f"it found about {max(count, 0):,.0f} triangles, not at least {least:,.0f}"
    elif margin > 1.5 * slack:
        found = "its variance is larger than they allow"
    else:
        return []
    widened = ", and the interval allows for triangles that its sample could have missed"
    widened *= allows_for_unseen(stream, plan, value)
    return [f"the run contradicts the hints: {found}; so eps is not assured{widened}"]


def _cheaper_ways(space: int, classical_bits: float | None, graph_bits: int) -> list[str]:
    rivals: dict[str, float] = {STORING_THE_GRAPH: graph_bits}
    if classical_bits and classical_bits < 0.9 * graph_bits:
        rivals = {"Jayaram-Kallaugher (--method classical)": classical_bits}
    comparison = Comparison("this run", space, rivals)
    return (
        []
        if comparison.wins or not graph_bits
        else [f"a classical counter wins here: {comparison}"]
    )

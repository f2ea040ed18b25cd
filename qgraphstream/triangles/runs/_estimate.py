"""The steps that `count_triangles` and `estimate_balance` share."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...core import STORING_THE_GRAPH, Comparison, VerdictNote
from ...core.batches import Runner
from ...streams import EdgeStream
from ..index import SAMPLING_BYTES, check_room
from ..planning import ChosenPlan, Plan, Request, choose_plan
from ..quantum import DeviceSketcher
from ..variance import degree_table_bits, error_scale
from ._intervals import GroupCounts, allows_for_unseen, read_off, sampling_interval
from ._result import Estimate, common_fields
from ._run import run_plans, space_of


@dataclass(frozen=True)
class Run:
    result: Estimate
    choice: ChosenPlan
    groups: list[GroupCounts]


def run_request(
    stream: EdgeStream, request: Request, seed: int, backend: Runner | DeviceSketcher
) -> Run:
    check_room(stream, SAMPLING_BYTES, "sampling")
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
    space = space_of(stream, plan, groups)
    notes = [*choice.notes]
    if math.isnan(value):
        notes.append("no triangle was seen, so the balance is undefined")
    if request.hints and stream.num_edges:
        notes += _contradicted_hints(stream, request, plan, groups)
    is_preset = request.plan or request.stored_edges or request.hints
    tolerance = request.eps * error_scale(value, plan.target == "balance")
    is_forecast = plan.method == "priority"  # a forecast is rougher than a formula
    if (is_preset or is_forecast) and high - low > 3 * tolerance:
        notes.append(f"the interval is wider than eps = {request.eps:g} allows")
    if plan.copies:
        notes += _verdict(space, choice, fields["graph_bits"])
    if choice.passes > 1:
        notes.append(
            f"the pilot took {choice.passes - 1} of the {choice.passes} passes; for one pass, give "
            f"a --plan from tune{_other_way_to_one_pass(request)}"
        )
    needs_degrees = groups[0].unseen is None and allows_for_unseen(stream, plan, value)
    degree_bits = degree_table_bits(stream) * needs_degrees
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
        interval_bits=sum(group.interval_bits for group in groups) + degree_bits,
        seed=seed,
        notes=tuple(notes),
        **fields,
    )
    return Run(result, choice, groups)


def _other_way_to_one_pass(request: Request) -> str:
    if request.estimator_type and request.estimator_type._takes_hints:
        return ", or --hint-triangles and --hint-edge-triangles"
    return ", or --stored-edges" if request.method == "priority" else ""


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


def _verdict(space: int, choice: ChosenPlan, graph_bits: int) -> list[str]:
    """Says who beat the hybrid, or whom it beat if a pilot let it meet them all."""
    rivals: dict[str, float] = {STORING_THE_GRAPH: graph_bits}
    for kind, bits in choice.rivals(space) if choice.rivals else ():
        if bits < 0.9 * graph_bits or bits > space:
            rivals[f"{kind.label} (--method {kind.name})"] = bits
    comparison = Comparison("this run", space, rivals)
    if comparison.wins:
        return [VerdictNote(f"by the pilot's figures, {comparison}")] if choice.rivals else []
    return [VerdictNote(f"a classical counter wins here: {comparison}")] if graph_bits else []

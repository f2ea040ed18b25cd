"""Chooses a plan for one run: from a pilot sample, from the paper's hints, or as given."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...core import generator_for, median_groups, normal_quantile
from ...streams import EdgeStream
from .._estimator import TriangleEstimator, WedgeSampler
from ..classical import JayaramKallaugher, Priority
from ..index import COIN, CountFormula
from ..quantum import check_copies
from ..variance import (
    Goal,
    HintedBound,
    Listed,
    Requirement,
    error_scale,
    gather,
    paper_parameters,
    requirements_for,
    weights_by_target,
)
from ._pilot import Pilot, pilot_bits, run_pilot
from ._plan import Plan, plan_of
from ._request import Request
from ._rivals import first_rivals

_PILOT_PATH = 2
_LEAST_MARGIN = 0.08  # the normal approximation is rough for small samples, even if T is known

_OTHER_STREAM = (
    "this is not the stream that the plan was tuned on, so eps is not assured; the interval allows "
    "for triangles that its sample could have missed"
)
_NO_TRIANGLE = (
    "the pilot found no triangle to size the run by, so a classical counter ran at its rate"
)


@dataclass(frozen=True)
class ChosenPlan:
    """``rivals`` takes the run's space, and gives what the pilot says that others would need."""

    plan: Plan
    chosen_by: str
    pilot_edges: int = 0
    pilot_bits: int = 0
    passes: int = 1
    rivals: Callable[[float], list[tuple[type[TriangleEstimator], float]]] | None = None
    notes: tuple[str, ...] = ()


def choose_plan(stream: EdgeStream, request: Request, seed: int) -> ChosenPlan:
    if request.plan is not None:
        check_copies(sum(request.plan.copies) * request.plan.groups, "tune for a smaller budget")
        notes = () if request.plan._is_tuned_on(stream) else (_OTHER_STREAM,)
        return ChosenPlan(request.plan, "plan", notes=notes)
    kind, accuracy = request.estimator_type, {"eps": request.eps, "delta": request.delta}
    assert kind is not None
    scheme = kind._planning_scheme(request.target)
    groups = median_groups(request.delta) if request.median_of_means else 1
    budget = request.stored_edges and max(request.stored_edges // groups, 2)
    goal = Goal(
        [stream],
        request.target,
        [],
        budget,
        request.k,
        groups,
        is_rough=True,
        query=request.query or COIN,
    )
    if not issubclass(kind, WedgeSampler) or (budget and kind is Priority):
        return ChosenPlan(plan_of(kind._sized_for(goal), groups=groups, **accuracy), "budget")

    # Chebyshev's inequality lets each group of a median fail one time in four.
    relative_std = request.eps / (2 if request.median_of_means else normal_quantile(request.delta))
    if request.hints is not None and stream.num_edges:
        k = request.k or float(paper_parameters(stream.num_edges, *request.hints).k)
        bound = HintedBound(request.hints, scheme, stream.num_edges, k, relative_std)
        estimator = kind._sized_for(replace(goal, needs=[bound], k=k))
        return ChosenPlan(plan_of(estimator, groups=groups, **accuracy), "hints")

    pilot = run_pilot(stream, scheme, request.eps, request.floor, generator_for(seed, _PILOT_PATH))
    cost = pilot.survey.stored_edges, pilot_bits(pilot, scheme), pilot.passes + 1
    if not pilot.triangles:  # no number of copies could tell 0 from a small count
        rate = min(pilot.survey.rate, (request.stored_edges or math.inf) / max(len(stream), 1))
        plan = plan_of(JayaramKallaugher(1.0, rate, target=request.target), **accuracy)
        return ChosenPlan(plan, "pilot", *cost, notes=(_NO_TRIANGLE,))
    std, needs = _requirements(pilot, scheme, relative_std, kind._uses_arrival_times)
    goal = replace(goal, needs=needs)
    estimator = kind._sized_for(goal)
    predicted = None
    if isinstance(estimator, Priority):  # on some streams it needs more edges than the reservoir
        edges, bits, passes = cost
        bits += round(estimator.cost(stream).bits)
        cost = edges, bits, passes + estimator._forecast_passes(stream)
        estimator = estimator._grown_for(goal)
    else:
        predicted = std * math.sqrt(estimator._variance(stream, needs[0]))
    plan = plan_of(
        estimator, groups=groups, predicted_std=predicted, stream=stream.fingerprint, **accuracy
    )
    rivals = partial(first_rivals, replace(goal, stored_edges=None), groups)
    chosen_by = "pilot" if request.k is None else "k and pilot"
    return ChosenPlan(plan, chosen_by, *cost, rivals)


def _requirements(
    pilot: Pilot, scheme: CountFormula, relative_std: float, with_reservoir: bool
) -> tuple[float, list[Requirement]]:
    """The standard deviation to aim for, with a margin for the pilot's error, and what it takes."""
    stats, is_ratio = gather(pilot.survey, scheme, with_reservoir), scheme.denominator is not None
    scale = error_scale(stats.value if is_ratio else pilot.triangles, is_ratio)
    std = relative_std * scale / (1 + max(pilot.relative_error, _LEAST_MARGIN))
    # Allow for one more triangle, of the worst kind, than the pilot happened to see.
    missed = pilot.survey.rate**-2 - 1
    listed = Listed(pilot.survey, weights_by_target(pilot.survey, scheme))
    needs = [
        need._replace(unseen=missed * np.max((need.slopes @ scheme.weights) ** 2))
        for need in requirements_for(stats, std, listed)
    ]
    if is_ratio and missed:
        noise = pilot.survey.pair_noise(stats.slopes @ listed.by_target)
        needs[0] = needs[0]._replace(pair_noise=noise)
    return std, needs

"""Chooses a plan for one run: from a pilot sample, from the paper's hints, or as given."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...core import generator_for, median_groups, normal_quantile
from ...streams import EdgeStream
from ..index import HYBRIDS, CountFormula, scheme_for
from ..variance import (
    Terms,
    bounded_terms,
    classical_edges,
    error_scale,
    gather,
    paper_parameters,
    rates_for_arcs,
    rates_for_edges,
    rates_for_variance,
    required_terms,
    requirements_for,
    reservoir_spread,
    sample_variance,
    split_variance,
    stack_requirements,
    weights_by_target,
)
from ._pilot import Pilot, pilot_bits, run_pilot
from ._plan import Plan, check_copies
from ._request import Request

_PILOT_PATH = 2
_SPLITS = np.linspace(0, 1, 13)
_CLASSICAL_SHARES = 1 / (1 + np.exp(-np.linspace(-5, 5, 15)))
_THRESHOLD_STEPS = np.linspace(0, 1, 28) ** 2  # k = m^step: dense near 1, where optima often lie
_LEAST_MARGIN = 0.08  # the normal approximation is rough for small samples, even if T is known

TOO_MANY_COPIES = "raise eps, lower k, or use --method classical"
OTHER_STREAM = (
    "this is not the stream that the plan was tuned on, so eps is not assured; the interval allows "
    "for triangles that its sample could have missed"
)
_NO_TRIANGLE = (
    "the pilot found no triangle to size the run by, so a classical counter ran at its rate"
)


@dataclass(frozen=True)
class ChosenPlan:
    """``classical_bits`` is what the pilot says that a classical counter would need instead."""

    plan: Plan
    chosen_by: str
    pilot_edges: int = 0
    pilot_bits: int = 0
    passes: int = 1
    classical_bits: float | None = None
    notes: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Goal:
    """``terms(k)`` and ``reservoir(size)`` give variances, of which 1 is allowed."""

    terms: Callable[[Any], Terms]
    reservoir: Callable[[int], float]
    thresholds: np.ndarray


def choose_plan(stream: EdgeStream, request: Request, seed: int) -> ChosenPlan:
    if request.plan is not None:
        check_copies(sum(request.plan.copies) * request.plan.groups, "tune for a smaller budget")
        notes = () if request.plan._is_tuned_on(stream) else (OTHER_STREAM,)
        return ChosenPlan(request.plan, "plan", notes=notes)
    scheme = scheme_for(request.target, request.method if request.method in HYBRIDS else "hybrid")
    # Chebyshev's inequality lets each group of a median fail one time in four.
    relative_std = request.eps / (2 if request.median_of_means else normal_quantile(request.delta))
    if request.hints is not None and stream.num_edges:
        goal = _goal_from_hints(stream, request, scheme, relative_std)
        return ChosenPlan(_cheapest_plan(stream, request, scheme, goal)[0], "hints")

    pilot = run_pilot(stream, scheme, request.eps, request.floor, generator_for(seed, _PILOT_PATH))
    stats = gather(pilot.survey, scheme, with_reservoir=request.method == "reservoir")
    cost = pilot.survey.stored_edges, pilot_bits(pilot, scheme), pilot.passes + 1
    if not pilot.triangles:
        plan = _plan_without_triangles(stream, request, pilot)
        return ChosenPlan(plan, "pilot", *cost, notes=(_NO_TRIANGLE,))
    is_ratio = scheme.denominator is not None
    scale = error_scale(stats.value if is_ratio else pilot.triangles, is_ratio)
    std = relative_std * scale / (1 + max(pilot.relative_error, _LEAST_MARGIN))
    # Allow for one more triangle, of the worst kind, than the pilot happened to see.
    missed = pilot.survey.rate**-2 - 1
    needs = [
        need._replace(unseen=missed * np.max((need.slopes @ scheme.weights) ** 2))
        for need in requirements_for(stats, std)
    ]
    if is_ratio and missed:
        noise = pilot.survey.pair_noise(stats.slopes @ weights_by_target(pilot.survey, scheme))
        needs[0] = needs[0]._replace(pair_noise=noise)
    thresholds = max(stream.num_edges, 1) ** _THRESHOLD_STEPS
    goal = _Goal(
        partial(required_terms, np, needs),
        partial(reservoir_spread, needs[0]),
        thresholds if request.k is None else np.array([request.k], float),
    )
    plan, variance = _cheapest_plan(stream, request, scheme, goal)
    p, q = classical_rates(stream.num_edges, goal.terms(None), _SPLITS)
    return ChosenPlan(
        replace(plan, predicted_std=std * math.sqrt(variance), stream=stream.fingerprint),
        "pilot" if request.k is None else "k and pilot",
        *cost,
        plan.groups * classical_edges(stream.num_edges, p, q) * stats.edge_bits,
    )


def smallest_reservoir(edges: int, variance: Callable[[int], float]) -> int:
    """The least size with a variance of at most 1."""
    return 2 + bisect_left(range(2, edges), True, key=lambda size: variance(size) <= 1)


def _goal_from_hints(
    stream: EdgeStream, request: Request, scheme: CountFormula, relative_std: float
) -> _Goal:
    hints, edges = request.hints, stream.num_edges
    assert hints is not None
    k = request.k or float(paper_parameters(edges, *hints).k)

    def terms(thresholds: Any) -> Terms:
        bounds = bounded_terms(hints, scheme, edges, None if thresholds is None else k)
        shape = np.shape(thresholds)
        scaled = (np.reshape(b / relative_std**2, shape + b.shape) for b in bounds)
        return stack_requirements(np, [Terms(*scaled)])

    def reservoir(size: int) -> float:
        return float(sample_variance(terms(None), 1, min(size / edges, 1))[0])

    return _Goal(terms, reservoir, np.array([k]))


def _cheapest_plan(
    stream: EdgeStream, request: Request, scheme: CountFormula, goal: _Goal
) -> tuple[Plan, float]:
    """The plan, and the variance of its value on the goal's scale."""
    edges = stream.num_edges
    groups = median_groups(request.delta) if request.median_of_means else 1
    budget = request.stored_edges and max(request.stored_edges // groups, 2)
    make = partial(_plan, request, groups=groups)
    if request.method == "reservoir":
        least = min(edges, 64)  # so that the sample can tell its own error
        size = max(min(budget or max(smallest_reservoir(edges, goal.reservoir), least), edges), 2)
        return make(size=size), goal.reservoir(size)
    if request.method == "classical":
        terms = goal.terms(None)
        p, q = classical_rates(edges, terms, _SPLITS)
        if budget:
            p, q = steadiest_rates(terms, *rates_for_edges(np, budget, _SPLITS, edges))
        return make(p=p, q=q), sample_variance(terms, p, q)[0]

    with np.errstate(over="ignore", invalid="ignore"):
        terms = goal.terms(goal.thresholds[:, None, None])
        check_copies(terms.per_copy.max(axis=0).sum(axis=-1).min() * groups, TOO_MANY_COPIES)
    p, q, copies = split_variance(np, terms, _CLASSICAL_SHARES[:, None], _SPLITS, edges)
    copies = np.maximum(np.ceil(copies), 1)
    bits = stream.vertex_bits
    space = 2 * edges * p * q * scheme.arc_bits(bits) + copies @ scheme.qubits(bits)
    best = at_k, _, _ = np.unravel_index(np.argmin(space), space.shape)
    terms = Terms(*(field[:, at_k, 0, 0] for field in terms))
    p, q, copies = float(p[best]), float(q[best]), copies[best]
    check_copies(copies.sum() * groups, TOO_MANY_COPIES)
    if budget:
        p, q = steadiest_rates(terms, *rates_for_arcs(np, budget, _SPLITS, edges))
    plan = make(k=float(goal.thresholds[at_k]), p=p, q=q, copies=tuple(map(int, copies)))
    return plan, sample_variance(terms, p, q)[0] + np.sum(terms.per_copy[0] / copies)


def classical_rates(edges: int, terms: Terms, splits: np.ndarray) -> tuple[float, float]:
    """The cheapest p and q of the Jayaram-Kallaugher counter with a variance of at most 1."""
    along_splits = Terms(*(field[:, None] for field in terms))
    p, q = rates_for_variance(np, along_splits, 1.0, splits, edges)
    best = np.argmin(classical_edges(edges, p, q))
    return float(p[best]), float(q[best])


def steadiest_rates(terms: Terms, p: np.ndarray, q: np.ndarray) -> tuple[float, float]:
    variances = sample_variance(Terms(*(field[:, None] for field in terms)), p, q)
    best = np.argmin(variances.max(axis=0))
    return float(p[best]), float(q[best])


def _plan_without_triangles(stream: EdgeStream, request: Request, pilot: Pilot) -> Plan:
    """No number of copies could tell 0 from a small count, so a classical counter runs."""
    rate = pilot.survey.rate
    if request.stored_edges:
        rate = min(rate, request.stored_edges / max(stream.num_edges, 1))
    return _plan(replace(request, method="classical"), p=1.0, q=rate)


def _plan(request: Request, **parameters: Any) -> Plan:
    return Plan(
        target=request.target,
        method=request.method,
        eps=request.eps,
        delta=request.delta,
        **parameters,
    )

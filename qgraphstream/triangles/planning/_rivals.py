"""What the tuned hybrid is up against: the same requirements, met in other ways."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from ...core import STORING_THE_GRAPH, Comparison
from .._estimator import TriangleEstimator
from ..classical import Bitmap, JayaramKallaugher, Priority, Reservoir
from ..index import CountFormula, rules_for, stored_bits, weights
from ..variance import (
    Goal,
    Requirement,
    Survey,
    paper_parameters,
    required_terms,
    reservoir_sums,
    sample_variance,
)
from ._methods import BUILT_IN, Method, method_for

_NOT_COUNTERS = {
    "paper": "hybrid, paper's k, p, q",
    "hybrid": "hybrid, tuned",
    "graph": STORING_THE_GRAPH,
}


def label_of(way: str) -> str:
    """A key of `classical_spaces`, or ``"hybrid"`` or ``"paper"``, in words."""
    return _NOT_COUNTERS.get(way) or method_for("all", way).label


def hybrid_against(spaces: Mapping[str, float]) -> Comparison:
    rivals = {label_of(way): bits for way, bits in spaces.items() if way not in ("hybrid", "paper")}
    return Comparison("the hybrid", spaces["hybrid"], rivals)


def classical_spaces(goal: Goal, more: Sequence[Method] = ()) -> dict[str, float]:
    """The mean bits that each classical way needs for the goal: the built-in ones, and ``more``."""
    spaces = {}
    for kind in dict.fromkeys([*BUILT_IN.values(), *(method_for(goal.target, m) for m in more)]):
        if not kind._is_quantum:
            counter = kind._sized_for(goal)
            spaces[kind.name] = float(np.mean([counter.cost(s).bits for s in goal.streams]))
    return spaces | {"graph": float(np.mean([stored_bits(s, goal.target) for s in goal.streams]))}


def first_rivals(
    goal: Goal, groups: int, space: float
) -> list[tuple[type[TriangleEstimator], float]]:
    """The bits that the counters need by a pilot's figures, until one needs less than ``space``.

    The quickest to size come first, since on most streams they already beat the hybrid.
    """
    (stream,) = goal.streams
    met: list[tuple[type[TriangleEstimator], float]] = []
    for kind in (JayaramKallaugher, Bitmap, Reservoir, Priority):
        if kind is Reservoir:
            goal = replace(goal, needs=[_with_arrival_times(need) for need in goal.needs])
        counter = kind._sized_for(replace(goal, is_rough=kind is not Priority))
        met.append((kind, groups * counter.cost(stream).bits))
        if min(met[-1][1], stored_bits(stream, goal.target)) <= space:
            break
    return met


def _with_arrival_times(need: Requirement) -> Requirement:
    assert need.listed is not None
    sums = reservoir_sums(need.listed.survey, need.stats.slopes @ need.listed.by_target)
    return need._replace(stats=need.stats._replace(reservoir=sums))


def paper_space(
    survey: Survey, scheme: CountFormula, needs: list[Requirement], qubit_price: float
) -> float:
    """The space at the paper's k, p and q, given T, Δ_E and the best split of copies."""
    stats, index = needs[0].stats, survey.index
    counted = survey.scale
    if scheme.denominator is None:
        (rule,) = rules_for(index, scheme.targets)
        counted = counted * weights(np, index, rule, survey.wedges)
    on_edge = sum(np.bincount(index.time[s], counted, len(survey.stream)) for s in survey.wedges)
    k, p, q = paper_parameters(stats.num_edges, float(counted.sum()), float(np.max(on_edge)))
    terms = required_terms(np, needs, k)
    costs = np.append(2 * stats.num_edges * p * q * stats.arc_bits, stats.qubits * qubit_price)
    variances = np.append(sample_variance(terms, p, q).max(), terms.per_copy.max(axis=0))
    return float(np.sqrt(costs * variances).sum() ** 2)

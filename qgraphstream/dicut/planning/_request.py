"""From the options of an estimate to the plan that runs, and what to say of it."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, NamedTuple

from ...core import (
    STORING_THE_GRAPH,
    Comparison,
    InputError,
    VerdictNote,
    check_accuracy,
    check_choice,
)
from ...streams import EdgeStream
from .._bias_sketch import BiasSketch
from .._classical import exact_counters_cost
from ..quantum import (
    DicutPlan,
    Experiment,
    PlanLike,
    PseudosnapshotEstimator,
    adapt_plan,
    as_plan,
    check_every_copy,
    default_plan,
    max_degree,
    uses_normal_limit,
)
from ..rounding import Rounding, as_rounding

METHODS = ("quantum", "snapshot", "classical", "exact", BiasSketch.name)


class Prepared(NamedTuple):
    """What is to run, or else the rule, with notes and the cost of any first pass."""

    setup: DicutPlan | BiasSketch | Rounding
    notes: list[str]
    pilot_bits: int = 0

    @property
    def first_pass(self) -> dict[str, Any]:
        return {"passes": 1 + bool(self.pilot_bits), "pilot_bits": self.pilot_bits}


def prepare(
    stream: EdgeStream,
    method: str,
    eps: float,
    delta: float,
    plan: PlanLike | None,
    rounding: Rounding | str | None,
    overrides: dict[str, Any],
    every_copy: bool = False,
) -> Prepared:
    """Check the options, and settle what is to run."""
    check_choice("method", method, METHODS)
    check_accuracy(eps, delta)
    if every_copy and method != "quantum":
        raise InputError(f"every-copy belongs to the quantum method, and the method is {method}")
    prepared = _settle(stream, method, eps, delta, plan, rounding, overrides)
    if isinstance(setup := prepared.setup, DicutPlan) and (every_copy or setup.every_copy):
        check_every_copy(setup, stream.num_edges)
        return prepared._replace(setup=replace(setup, every_copy=True))
    return prepared


def _settle(
    stream: EdgeStream,
    method: str,
    eps: float,
    delta: float,
    plan: PlanLike | None,
    rounding: Rounding | str | None,
    overrides: dict[str, Any],
) -> Prepared:
    given = [name for name, value in overrides.items() if value is not None]
    if given and method != "quantum":
        raise InputError(f"{given[0]} belongs to the quantum method, and the method is {method}")
    if method not in ("quantum", "snapshot") and (plan is not None or rounding is not None):
        raise InputError(f"the {method} method takes no plan and no rounding rule")
    if method == BiasSketch.name:
        return Prepared(BiasSketch.for_accuracy(eps, delta), [])
    loaded = as_plan(plan)
    if loaded is not None and rounding is not None:
        raise InputError("the plan already holds a rounding rule; give one or the other")
    if isinstance(loaded, DicutPlan):
        if given:
            raise InputError(f"the plan already sets {given[0]}; give one or the other")
        is_own = loaded._is_for(stream)
        if method == "quantum" and stream.num_edges:
            return Prepared(
                *adapt_plan(loaded, stream, delta), 0 if is_own else _first_pass_bits(stream)
            )
        note = "the plan was tuned on another stream, so its rule may cut less here"
        return Prepared(loaded.rounding, [] if is_own else [note])
    rule = as_rounding(loaded or rounding)
    if method != "quantum":
        return Prepared(rule, [])
    made = default_plan(max_degree(stream), rule, eps, delta, **overrides)
    return Prepared(made, [], _first_pass_bits(stream)) if stream.num_edges else Prepared(rule, [])


def _first_pass_bits(stream: EdgeStream) -> int:
    """A degree for each vertex, which is below 2n, and a count of the arcs."""
    return stream.num_vertices * (stream.vertex_bits + 1) + stream.num_edges.bit_length()


def graph_bits(stream: EdgeStream) -> int:
    return 2 * stream.num_edges * stream.vertex_bits


def quantum_space(stream: EdgeStream, plan: DicutPlan) -> dict[str, Any]:
    """The cost, as the fields of a result."""
    cost = PseudosnapshotEstimator(plan).cost(stream)
    width = {"copies": cost.copies, "qubits_per_copy": cost.qubits_per_copy}
    bits = {"space_bits": cost.qubits, "bookkeeping_bits": cost.bits}
    return width | bits | {"total_bits": cost.space_bits()}


def quantum_notes(
    stream: EdgeStream, experiment: Experiment, eps: float, delta: float
) -> list[str]:
    plan, notes = experiment.plan, []
    if uses_normal_limit(plan):
        arcs = experiment.moments.arcs_in_variance
        basis = "variance" if arcs == stream.num_edges else f"the variance of {arcs:,} sampled arcs"
        notes.append(
            "the copies were not run one by one: for each draw of the hashes, their total was "
            f"drawn from its normal limit, with the sketch's exact mean and {basis}"
        )
    return notes + plan_notes(stream, plan, eps, delta)


def plan_notes(stream: EdgeStream, plan: DicutPlan, eps: float, delta: float) -> list[str]:
    """What holds of a plan whether or not it is run."""
    notes = []
    if plan.slack > eps:
        notes.append(
            f"with this rule, kappa = {plan.kappa} and growth {plan.growth:g}, the pseudosnapshot "
            f"may be off by {plan.slack:.1%}, which is more than eps; the interval allows for that"
        )
    cost = PseudosnapshotEstimator(plan).cost(stream)
    name = f"the sketch, with its {cost.bits:.2g} bits of bookkeeping,"
    optimal = Comparison(name, cost.space_bits(), {STORING_THE_GRAPH: graph_bits(stream)})
    if not optimal.wins:
        notes.append(VerdictNote(f"classical wins here: {optimal}"))
    small = Comparison("the sketch", cost.space_bits(), four_ninths_rivals(stream, eps, delta))
    if not small.wins:
        bits = small.rivals[small.strongest]
        verdict = f"where a ratio of 4/9 will do, classical wins with {bits:,} bits: {small}"
        notes.append(VerdictNote(verdict))
    return notes


def four_ninths_rivals(stream: EdgeStream, eps: float, delta: float) -> dict[str, int]:
    """The bits of each classical method that reaches the 4/9 value to this accuracy."""
    costs = {
        "a counter for each vertex": exact_counters_cost(stream),
        "an l1 sketch of the biases": BiasSketch.for_accuracy(eps, delta).cost(stream),
    }
    return {name: int(cost.bits) for name, cost in costs.items()}

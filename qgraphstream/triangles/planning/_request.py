"""What the user asked for, checked once for estimates and trials alike."""

from __future__ import annotations

from dataclasses import dataclass, field

from ...core import InputError, PathLike, check_accuracy, check_at_least, check_choice, check_count
from ...core.batches import is_version_1
from .._estimator import TriangleEstimator, WedgeSampler
from ..index import COIN, COUNTED, check_query
from ..quantum import Hybrid
from ..variance import Hints
from ._methods import Method, method_for
from ._plan import Plan, plan_of

EXACT = "exact"

GivenPlan = Plan | TriangleEstimator | PathLike


@dataclass(frozen=True, kw_only=True)
class Request:
    # Checkpoints know a run by this class's repr, so a new field must stay out of it.
    target: str
    method: str
    eps: float
    delta: float
    k: float | None
    hints: Hints | None
    stored_edges: int | None
    median_of_means: bool
    plan: Plan | None
    floor: float = 0  # eps is relative to the count, or to this share of all triangles
    estimator_type: type[TriangleEstimator] = field(repr=False)
    query: str | None = field(repr=False)  # None where no sketch runs

    @property
    def is_quantum(self) -> bool:
        return self.method != EXACT and self.estimator_type._is_quantum


def make_request(
    target: str,
    method: Method | None,
    eps: float | None,
    delta: float | None,
    *,
    k: float | None = None,
    query: str | None = None,
    hints: tuple[float, float] | None = None,
    stored_edges: int | None = None,
    median_of_means: bool = False,
    plan: GivenPlan | None = None,
    checkpoint: PathLike | None = None,
) -> Request:
    """Fill in the defaults, from the plan if there is one, and refuse options that clash."""
    if target != "balance":
        check_choice("target", target, COUNTED)
    if isinstance(plan, TriangleEstimator):
        plan = plan_of(plan)
    elif plan is not None and not isinstance(plan, Plan):
        plan = Plan.load(plan)
    defaults = plan or Plan  # the class holds its fields' defaults
    method = method or defaults.method
    eps = defaults.eps if eps is None else eps
    delta = defaults.delta if delta is None else delta
    kind = Hybrid if method == EXACT else method_for(target, method, [EXACT])
    name = EXACT if method == EXACT else kind.name
    check_accuracy(eps, delta)
    if k is not None:
        check_at_least("k", k, 1)
    if query is not None:
        check_query(query)
    if stored_edges is not None:
        check_count("stored_edges", stored_edges, least=2)
    if hints is not None:
        hints = Hints(*hints)
        check_at_least("the hint for the number of triangles", hints.triangles, 1)
        check_at_least("the hint for the most triangles on an edge", hints.max_edge_triangles, 1)

    is_sampled, has_pilot = name != EXACT, issubclass(kind, WedgeSampler)
    for option, value, applies in (
        ("k", k, kind._is_quantum),
        ("hints", hints, is_sampled and has_pilot),
        ("stored_edges", stored_edges, is_sampled),
        ("median_of_means", median_of_means or None, is_sampled),
    ):
        if value is not None and plan:
            raise InputError(f"a plan fixes every parameter, so {option} cannot be given with it")
        if value is not None and not applies:
            raise InputError(f"the method {name} takes no {option}")
    if plan and plan.target != target:
        wanted = "the balance" if plan.target == "balance" else f"counting {plan.target} triangles"
        raise InputError(f"the plan is for {wanted}; tune one for this problem")
    if plan and plan.method != name:
        raise InputError(f"the plan is for the method {plan.method}, not {name}")
    if query and not kind._is_quantum:
        raise InputError(f"the method {name} takes no query")
    if query and plan and plan.query != query:
        raise InputError(f"the plan is for the query {plan.query}, not {query}; tune another")
    if kind._is_quantum and not query:
        is_coin = name == EXACT or is_version_1(checkpoint)
        query = plan.query if plan else COIN if is_coin else kind._default_query
    if not (has_pilot or plan or stored_edges):
        raise InputError(f"no pilot can size the method {name}; give stored_edges or a tuned plan")
    return Request(
        target=target,
        method=name,
        eps=eps,
        delta=delta,
        k=k,
        hints=hints,
        stored_edges=stored_edges,
        median_of_means=median_of_means,
        plan=plan,
        estimator_type=kind,
        query=query,
    )

"""What the user asked for, checked once for estimates and trials alike."""

from __future__ import annotations

from dataclasses import dataclass

from ...core import InputError, PathLike, check_accuracy, check_at_least, check_choice, check_count
from ..index import HYBRIDS
from ..variance import Hints
from ._plan import COUNTED, Plan, methods_for


@dataclass(frozen=True, kw_only=True)
class Request:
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


def make_request(
    target: str,
    method: str | None,
    eps: float | None,
    delta: float | None,
    *,
    k: float | None = None,
    hints: tuple[float, float] | None = None,
    stored_edges: int | None = None,
    median_of_means: bool = False,
    plan: Plan | PathLike | None = None,
) -> Request:
    """Fill in the defaults, from the plan if there is one, and refuse options that clash."""
    if target != "balance":
        check_choice("target", target, COUNTED)
    if plan is not None and not isinstance(plan, Plan):
        plan = Plan.load(plan)
    defaults = plan or Plan(p=1, q=1, k=1, copies=(1,))
    method = method or defaults.method
    eps = defaults.eps if eps is None else eps
    delta = defaults.delta if delta is None else delta
    check_choice("method", method, (*methods_for(target), "exact"))
    check_accuracy(eps, delta)
    if k is not None:
        check_at_least("k", k, 1)
    if stored_edges is not None:
        check_count("stored_edges", stored_edges, least=2)
    if hints is not None:
        hints = Hints(*hints)
        check_at_least("the hint for the number of triangles", hints.triangles, 1)
        check_at_least("the hint for the most triangles on an edge", hints.max_edge_triangles, 1)

    given = {"k": k, "hints": hints, "stored_edges": stored_edges}
    given["median_of_means"] = median_of_means or None
    unused = {"exact": ("hints", "stored_edges", "median_of_means")}.get(method, ("k",))
    for name, value in given.items():
        if value is not None and plan:
            raise InputError(f"a plan fixes every parameter, so {name} cannot be given with it")
        if value is not None and method not in HYBRIDS and name in unused:
            raise InputError(f"the method {method} takes no {name}")
    if plan and plan.target != target:
        wanted = "the balance" if plan.target == "balance" else f"counting {plan.target} triangles"
        raise InputError(f"the plan is for {wanted}; tune one for this problem")
    if plan and plan.method != method:
        raise InputError(f"the plan is for the method {plan.method}, not {method}")
    return Request(
        target=target,
        method=method,
        eps=eps,
        delta=delta,
        k=k,
        hints=hints,
        stored_edges=stored_edges,
        median_of_means=median_of_means,
        plan=plan,
    )

"""The table of methods."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from ...core import InputError, check_choice
from .._estimator import DEFINED, TriangleEstimator
from ..classical import Bitmap, JayaramKallaugher, Priority, Reservoir
from ..quantum import Hybrid, PaperHybrid

BUILT_IN = {
    kind.name: kind
    for kind in (Hybrid, PaperHybrid, JayaramKallaugher, Reservoir, Priority, Bitmap)
}

Method = str | type[TriangleEstimator]


def method_for(target: str, method: Method, others: Sequence[str] = ()) -> type[TriangleEstimator]:
    """The class that a method's name stands for. ``others`` are more names to offer."""
    if isinstance(method, TriangleEstimator):
        raise InputError(
            f"a method is a name or a class, such as {type(method).__name__}; "
            "give an instance as the plan"
        )
    if isinstance(method, type) and issubclass(method, TriangleEstimator):
        if BUILT_IN.get(method.name, method) is not method or "name" not in vars(method):
            raise InputError(f"{method.__name__} must set a name that no built-in method has")
        DEFINED[method.name], method = method, method.name
    own = {name: kind for name, kind in DEFINED.items() if name not in BUILT_IN}
    known = {name: kind for name, kind in (BUILT_IN | own).items() if target in kind._targets}
    if isinstance(method, str) and method in own and method not in known:
        raise InputError(
            f"the method {method} has no target {target}; "
            f"for that it must be one of {', '.join([*known, *others])}"
        )
    check_choice("method", method, [*known, *others])
    return known[str(method)]


def check_rivals(target: str, rivals: Sequence[Method]) -> None:
    if isinstance(rivals, str) or not isinstance(rivals, Collection):
        raise InputError("rivals must be a list of methods, even if there is only one")
    for rival in rivals:
        method_for(target, rival)

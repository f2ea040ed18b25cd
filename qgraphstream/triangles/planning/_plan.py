"""A plan: everything that fixes an estimator, apart from the stream and the seed."""

from __future__ import annotations

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from functools import cached_property
from typing import Any, Self

from ...core import (
    InputError,
    PathLike,
    Savable,
    UnknownMethodError,
    check_accuracy,
    check_at_least,
    check_choice,
    check_count,
)
from ...streams import EdgeStream
from .._estimator import DEFINED, TriangleEstimator
from ..index import COIN, COUNTED
from ._methods import BUILT_IN, method_for

_SINCE_VERSION_2 = ("priority", "bitmap")


@dataclass(frozen=True, kw_only=True)
class Plan(Savable):
    """The parameters of a triangle or balance estimator.

    Attributes:
        target: ``"all"``, another target such as ``"t1"``, or ``"balance"``.
        method: ``"hybrid"``, ``"paper"`` (balance only), ``"classical"``, ``"reservoir"``,
            ``"priority"``, ``"bitmap"``, or the name of your own `TriangleEstimator`.
        k, query: the threshold of a hybrid, and its query: ``"coin"`` or ``"gentle"``.
        copies: for a hybrid, the copies of each of its sketches.
        p, q: the probabilities of keeping a centre and an arc (for ``"classical"``, an edge).
        size: the edges in the reservoir or the priority counter.
        groups: run this many times and take the median.
        eps, delta: the accuracy that the plan was made for.
        predicted_std: the standard deviation of one group on the stream ``stream``.
        stream: that stream's fingerprint.
        parameters: the estimator's other fields, such as the priority counter's weights.
    """

    # Checkpoints know a run by this class's repr, so a new field must stay out of it.
    target: str = "all"
    method: str = "hybrid"
    k: float | None = None
    copies: tuple[int, ...] = ()
    p: float | None = None
    q: float | None = None
    size: int | None = None
    groups: int = 1
    eps: float = 0.1
    delta: float = 0.1
    predicted_std: float | None = None
    stream: str | None = None
    parameters: Mapping[str, Any] | None = field(default=None, repr=False, hash=False)
    query: str = field(default=COIN, repr=False)

    _problems = ("triangles", "balance")

    def __post_init__(self) -> None:
        check_choice("target", self.target, (*COUNTED, "balance"))
        check_accuracy(self.eps, self.delta)
        check_count("groups", self.groups)
        check_at_least("10,000 - groups", 10_000 - self.groups, 0)
        if self.predicted_std is not None:
            check_at_least("predicted_std", self.predicted_std, 0)
        self.estimator._check()
        if self.query != COIN and not self.estimator._is_quantum:
            raise InputError(f"the method {self.method} takes no query")
        sketches = len(self.estimator._sketches)
        if not isinstance(self.copies, tuple) or len(self.copies) != sketches:
            raise InputError(f"copies is {self.copies!r}; it must be a tuple of {sketches} numbers")
        for copies in self.copies:
            check_count("copies", copies)

    @cached_property
    def estimator(self) -> TriangleEstimator:
        """The estimator of one group."""
        if self.parameters is not None and self.method not in DEFINED:
            raise UnknownMethodError(f"import the class of the method {self.method!r} first")
        kind = method_for(self.target, self.method)
        values = {name: getattr(self, name) for name in _shared_fields(kind)}
        for name in (name for name, value in values.items() if value is None):
            raise InputError(f"a {self.method} plan needs {name}")
        try:
            return kind(**values, **self.parameters or {})
        except TypeError as error:
            raise InputError(f"the parameters do not fit the method {self.method}") from error

    def _is_tuned_on(self, stream: EdgeStream) -> bool:
        return self.predicted_std is not None and self.stream == stream.fingerprint

    def _space_bits(self, stream: EdgeStream, stored_edges: float) -> int:
        """The space of all groups, which stored ``stored_edges`` between them."""
        cost = self.estimator.cost(stream)
        surplus = stored_edges - self.groups * cost.stored_edges
        return round(self.groups * cost.space_bits() + surplus * self.estimator._edge_bits(stream))

    @property
    def _version(self) -> int:
        return 1 if self.query == COIN and self.method not in _SINCE_VERSION_2 else 2

    def _document(self) -> dict[str, Any]:
        document = {"problem": problem_of(self.target), **asdict(self)}
        if self.parameters is None:
            del document["parameters"]
        if self._version == 1:
            del document["query"]
        return document

    @classmethod
    def _parse(cls, document: dict[str, Any]) -> Self:
        if document["version"] == 1:
            document = {"query": COIN, **document}
        document = {"parameters": None, **document, "copies": tuple(document["copies"])}
        return cls(**{own.name: document[own.name] for own in fields(cls)})


GivenPlan = Plan | TriangleEstimator | PathLike


def plan_of(estimator: TriangleEstimator, **settings: Any) -> Plan:
    values: Any = estimator._parameters()
    kind = method_for(estimator.target, type(estimator))
    shared = {name: values.pop(name) for name in _shared_fields(kind)}
    if kind.name in BUILT_IN:  # as they come back from a plan file
        values = json.loads(json.dumps(values)) or None
    return Plan(method=kind.name, parameters=values, **shared, **settings)


def _shared_fields(kind: type[TriangleEstimator]) -> list[str]:
    """The estimator's fields that a plan has too. The others go in its ``parameters``."""
    own = [own.name for own in fields(kind)] if kind.name in BUILT_IN else ["target"]
    return [name for name in own if name in Plan.__dataclass_fields__]


def problem_of(target: str) -> str:
    return "balance" if target == "balance" else "triangles"

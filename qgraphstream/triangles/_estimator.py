"""What a way to count triangles provides, so that runs, plans and tuners need not know it."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, ClassVar, Self

import jax
import jax.numpy as jnp

from ..core import Estimator, InputError, Moments, Sample
from ..streams import EdgeStream
from .index import (
    BY_TYPE,
    COUNTED,
    SCHEMES,
    CountFormula,
    Index,
    Rules,
    as_index,
    device_index,
    rules_for,
)
from .variance import Goal

DEFINED: dict[str, type[TriangleEstimator]] = {}
"""Every subclass that names itself, so that a plan file can find it."""

_SIMULATED_RUNS = 512


@dataclass(frozen=True)
class TriangleEstimator(Estimator):
    """A triangle counter. A subclass sets ``name`` and defines `sample`, `cost` and `with_budget`.

    It can then be the ``method`` or one of the ``rivals`` of a count, trials or a tuner, and an
    instance can be their ``plan``. Its fields must be JSON values, for the plan file. Without
    `moments`, it is sized by the variance of simulated runs.

    Attributes:
        target: which triangles count.
        label: the method in words, for tables and plots. By default, its name.
    """

    target: str = field(default="all", kw_only=True, metadata={"static": True})
    label: ClassVar[str]
    _targets: ClassVar[tuple[str, ...]] = ("all",)
    _is_quantum: ClassVar[bool] = False
    _default_query: ClassVar[str | None] = None
    _uses_arrival_times: ClassVar[bool] = False
    _takes_hints: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            DEFINED[cls.name] = cls
            cls.label = vars(cls).get("label", cls.name)

    @classmethod
    def with_budget(cls, stream: EdgeStream, stored_edges: int) -> Self:
        """Returns the estimator that stores about this many edges; more must not be worse."""
        raise InputError(f"{cls.__name__} defines no with_budget, so give an instance as the plan")

    def index(self, stream: EdgeStream) -> Any:
        """Returns the arrays that `sample` reads. By default, those of `build_index`."""
        return device_index(stream)

    @classmethod
    def _planning_scheme(cls, target: str) -> CountFormula:
        """The counts whose statistics size this estimator."""
        return SCHEMES[target]

    @property
    def _scheme(self) -> CountFormula:
        """The counts that a run estimates."""
        return BY_TYPE if self.target == "balance" else SCHEMES[self.target]

    @property
    def _sketches(self) -> tuple[Any, ...]:
        """One `TriangleSketch` for each count, if it is quantum."""
        return ()

    def _check(self) -> None:
        """Refuse parameters that cannot be right."""

    def _sample_counts(self, key: jax.Array, index: Any) -> Sample:
        """The classical sample's estimate of each count, and their covariance matrix."""
        estimate, variance, stored = jax.jit(type(self).sample)(self, key, index)
        return Sample(jnp.reshape(estimate, 1), jnp.reshape(variance, (1, 1)), stored)

    def _edge_bits(self, stream: EdgeStream) -> int:
        return self._scheme.edge_bits(stream.vertex_bits)

    def _rates(self, stream: EdgeStream) -> tuple[float, float]:
        """The probabilities of keeping a centre and an edge. By default, of a uniform sample."""
        return 1, min(self.cost(stream).stored_edges / stream.num_edges, 1) if len(stream) else 1

    def _variance(self, stream: EdgeStream, need: Any) -> float:
        """The variance on a requirement's scale."""
        try:
            variance = self.moments(need.stats).variance
        except NotImplementedError:
            variance = self._samples(stream, 0, range(_SIMULATED_RUNS))[0].var(ddof=1)
        return float(variance * need.slopes[0] ** 2)

    @classmethod
    def _sized_for(cls, goal: Goal) -> Self:
        """The cheapest estimator that meets the goal, or the steadiest within its budget."""
        stream = max(goal.streams, key=len)
        return cls.with_budget(
            stream,
            goal.stored_edges or cls._least_size(goal, partial(cls.with_budget, stream)),
        )

    @classmethod
    def _least_size(cls, goal: Goal, of_size: Callable[[int], Self]) -> int:
        def suffices(size: int) -> bool:
            return all(of_size(size)._variance(*pair) <= 1 for pair in goal.values())

        return 2 + bisect_left(range(2, goal.edges), True, key=suffices)


@dataclass(frozen=True)
class WedgeSampler(TriangleEstimator):
    """The built-in methods. They count any target from a sample of wedges, and a pilot sizes them.

    A subclass defines `_sample_counts` in place of `sample`.
    """

    _targets = (*COUNTED, "balance")
    _takes_hints = True

    def sample(self, key: jax.Array, index: Any) -> Sample:
        counts, covariance, stored = self._sample_all(key, as_index(index, self._scheme.targets))
        numerator = jnp.array(self._scheme.numerator, counts.dtype)
        if self._scheme.denominator is None:
            return Sample(counts[0], covariance[0, 0], stored)
        denominator = jnp.array(self._scheme.denominator, counts.dtype)
        value = numerator @ counts / (denominator @ counts)
        slopes = (numerator - value * denominator) / (denominator @ counts)
        return Sample(value, slopes @ covariance @ slopes, stored)

    def _sample_all(self, key: jax.Array, index: Index) -> Sample:
        """`_sample_counts`, with any sketches added."""
        return self._sample_counts(key, index)

    def _rules(self, index: Index) -> Rules:
        return rules_for(index, self._scheme.targets)


def as_moments(*values: Any) -> Moments:
    return Moments(*jnp.broadcast_arrays(*(jnp.asarray(value, float) for value in values)))

"""The interface that trials, tuners and plans are written against."""

from __future__ import annotations

import hashlib
import inspect
import sys
from abc import ABC, abstractmethod
from dataclasses import fields
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Self

import numpy as np

from ._errors import InputError
from ._intervals import normal_quantile
from ._random import key_words
from .arrays import vectorised

if TYPE_CHECKING:
    import jax


class Sample(NamedTuple):
    """One run: an unbiased estimate, the run's own estimate of its variance, and what it stored."""

    estimate: Any
    variance: Any
    stored_edges: Any


class Moments(NamedTuple):
    """``space_bits`` is the expected space, with a qubit counted as ``qubit_price`` bits."""

    mean: jax.Array
    variance: jax.Array
    space_bits: jax.Array


class Cost(NamedTuple):
    """What a run holds on average. ``bits`` includes the ``stored_edges``, and no qubit."""

    bits: float
    stored_edges: float = 0
    qubits: int = 0
    copies: int = 0
    qubits_per_copy: int = 0
    passes: int = 1

    def space_bits(self, qubit_price: float = 1) -> float:
        """Returns the whole space, with a qubit counted as ``qubit_price`` bits."""
        return self.bits + qubit_price * self.qubits


class Estimator(ABC):
    """A randomised estimator with its parameters.

    A subclass is a frozen dataclass that defines `sample` and `cost`. It is a JAX pytree whose
    leaves are its fields, so a field that fixes a shape needs ``metadata={"static": True}``.
    `qgraphstream.tuning.estimator_trials` repeats any estimator. To count triangles, subclass
    `qgraphstream.triangles.TriangleEstimator`, which can also be tuned, saved and compared.

    Attributes:
        name: what results, plans and checkpoints call the method.
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    name: ClassVar[str] = "estimator"
    _runs_per_batch: ClassVar[int] = 32

    def __new__(cls, *_: Any, **__: Any) -> Self:
        if "jax" in sys.modules:  # importing it takes seconds, and some estimators need none
            register_pytree(cls)
        return super().__new__(cls)

    @abstractmethod
    def sample(self, key: jax.Array, index: Any) -> Sample:
        """Returns one run's `Sample`, as a pure JAX function of a key and `index(stream)`."""

    @abstractmethod
    def cost(self, stream: Any) -> Cost:
        """Returns what a run holds on this stream."""

    def moments(self, stats: Any) -> Moments:
        """Returns the exact mean, variance and space as JAX values, where they are known."""
        raise NotImplementedError(f"the method {self.name} has no formula for its moments")

    def index(self, stream: Any) -> Any:
        """Returns the arrays that `sample` reads. By default, the edges (m, 2)."""
        return stream.edges

    def _parameters(self) -> dict[str, Any]:
        return {own.name: getattr(self, own.name) for own in fields(self)}

    def _identity(self, stream: Any) -> str:
        """Text by which a checkpoint knows this estimator on this stream."""
        digest = hashlib.sha256(repr(self._parameters()).encode()).hexdigest()
        return f"{self.name} {stream.fingerprint} {digest}"

    def _runs(self, stream: Any, delta: float, seed: int, numbers: range) -> np.ndarray:
        """For each numbered run, a row with its estimate and the ends of its interval."""
        estimate, variance = self._samples(stream, seed, numbers)
        margin = normal_quantile(delta) * np.sqrt(variance.clip(0))
        return np.column_stack([estimate, estimate - margin, estimate + margin])

    def _samples(self, stream: Any, seed: int, numbers: range) -> np.ndarray:
        """Array (2, runs): the estimates and their variances."""
        register_pytree(type(self))
        calls = [(key_words(seed, number), self) for number in numbers]
        samples = vectorised(_sample, self.index(stream), calls, self._runs_per_batch)
        return np.array([sample[:2] for sample in samples], float).T


@cache
def register_pytree(kind: type) -> None:
    import jax

    if "__dataclass_fields__" not in vars(kind) and inspect.get_annotations(kind):
        raise InputError(f"{kind.__name__} has fields; decorate it with @dataclass(frozen=True)")
    jax.tree_util.register_dataclass(kind)


def _sample(index: Any, key: jax.Array, estimator: Estimator) -> Sample:
    return estimator.sample(key, index)

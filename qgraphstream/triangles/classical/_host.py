"""Counters that run in NumPy, because their work is a sequence of steps of changing size."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np

from ...core import Sample
from ...streams import EdgeStream
from .._estimator import WedgeSampler
from ..index import OTHER, OWNER, Index, sign_at


class HostRun(NamedTuple):
    """``unseen`` is the run's own allowance for triangles that it could have missed altogether."""

    counts: np.ndarray
    covariance: np.ndarray
    stored_edges: int
    space_bits: int
    interval_bits: int = 0
    unseen: float | None = None


@dataclass(frozen=True)
class HostSampler(WedgeSampler):
    """A subclass defines `_run`. Under JAX it is a callback, so it has no gradient."""

    _takes_hints = False

    def _run(self, stream: EdgeStream, delta: float, seed: int) -> HostRun:
        raise NotImplementedError

    def _sample_counts(self, key: jax.Array, index: Index) -> Sample:
        counts, kind = len(self._scheme.targets), jax.dtypes.canonicalize_dtype(float)

        def run(words: Any, arrays: Index) -> Sample:
            seed = int.from_bytes(np.asarray(words).tobytes(), "little") >> 1
            stream = _stream_of(jax.tree.map(np.asarray, arrays))
            return Sample(*(np.asarray(part, kind) for part in self._run(stream, 0.1, seed)[:3]))

        shapes = Sample(*(jax.ShapeDtypeStruct((counts,) * axes, kind) for axes in (1, 2, 0)))
        words = jax.random.bits(key, (2,), "uint32")
        return jax.pure_callback(run, shapes, words, index, vmap_method="sequential")


def _stream_of(index: Index) -> EdgeStream:
    slots = np.argsort(index.time[: index.num_slots], kind="stable")[::2]
    edges = index.slots[slots][:, [OWNER, OTHER]]
    signs = None
    if index.sign_rank is not None:
        signs = np.where(sign_at(index, slots) > 0, 1, -1).astype(np.int8)
    labels = np.arange(edges.max(initial=-1) + 1)
    return EdgeStream(edges=edges, labels=labels, signs=signs)

"""The classical and reservoir counters: both count the wedges in their sample that a row closes."""

from __future__ import annotations

import copy
import math
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..core import (
    InputError,
    check_accuracy,
    check_chance,
    check_count,
    generator_for,
    resolve_seed,
)
from ..core.arrays import ThreewiseHash, label_words, scramble
from ..streams import EdgeStream
from ..streams.chunks import (
    DEFAULT_STORED_EDGES,
    Chunk,
    EdgeIndex,
    Step,
    SteppedCounter,
    as_numbers,
    chunk_columns,
    select,
)
from ._result import Count, OnePassResult, balance_estimate, triangle_count
from ._sampling import Turnover, reservoir_turnover, threshold_turnover
from ._sums import TriangleSums
from ._unseen import Census

_FEW_FINDS = 30
_LEAST_RATE = 1e-9  # the hash of a centre has 32 bits


class _Sample(NamedTuple):
    u: np.ndarray
    v: np.ndarray
    signs: np.ndarray
    tally: TriangleSums
    rate: float
    seen: int = 0
    peak: int = 0


class _WedgeCounter(SteppedCounter[_Sample]):
    _method: str

    def __init__(
        self,
        *,
        budget: int | None,
        p: float,
        q: float,
        signed: bool,
        forward_only: bool,
        delta: float,
        seed: int | None,
    ) -> None:
        check_accuracy(0.5, delta)
        if budget is not None:
            check_count("stored_edges (--stored-edges)", budget, least=2)
        self._budget = math.inf if budget is None else min(int(budget), 2**53)
        self._p, self._delta = p, delta
        self._signed, self._forward_only = signed, forward_only
        self._seed = resolve_seed(seed)
        self._centre_hash = ThreewiseHash(generator_for(self._seed, 0)) if p < 1 else None
        self._zero_signs = self._backward = 0
        self._asymmetry = 0  # forward keys minus backward keys: 0 if they are the same edges
        ids = np.empty(0, np.uint64)
        tally = TriangleSums(signed, p, budget if self._method == "reservoir" else None)
        super().__init__(_Sample(ids, ids, np.empty(0, np.int8), tally, q))

    def update(self, chunk: Any) -> None:
        """Read the next rows: an array, a data frame or a list of (u, v), or of (u, v, sign).

        Labels are text or integers. An `EdgeStream` may be a chunk too. Rows are worked through
        in steps, so the error for a repeated edge may come from a later call.
        """
        if isinstance(chunk, EdgeStream):
            columns: list[np.ndarray] = list(chunk.labels[chunk.edges.T])
            if chunk.signs is not None:
                columns.append(chunk.signs)
            elif self._signed:
                raise InputError("there is no sign column: the stream is unsigned")
        elif self._signed:
            columns = chunk_columns(chunk, [3], "(u, v, sign)")
        else:
            columns = chunk_columns(chunk, [2, 3], "(u, v)")
        u, v = columns[:2]
        signs = np.sign(as_numbers(columns[2], "sign")) if self._signed else np.ones(len(u))
        self._read(self._numbered(u, v, signs))

    def estimate(self) -> OnePassResult:
        """The result for the rows so far. Asking changes nothing, and more rows may follow."""
        sample = self._current_state()
        tally = sample.tally
        weight = 1 / (self._p * self._pair_chance(sample))
        census = None
        if weight > 1 and sample.seen > 2:
            rates = {"p": self._p, "q": sample.rate}
            census = Census(
                sample.u, sample.v, self._centre_hash, edges=sample.seen, delta=self._delta, **rates
            )
        count = triangle_count(tally, weight, census, sample.seen, self._delta)
        estimate: float | None = count.total
        interval: tuple[float, float] | None = count.interval
        if self._signed:
            estimate, interval = balance_estimate(tally, weight, count.unseen, self._delta)
        is_classical = self._method == "classical"
        counter_bits = sum(int(count).bit_length() for count in (*tally.counts, sample.seen))
        hash_bits = 64 * is_classical + ThreewiseHash.BITS * (self._p < 1)
        edge_bits = 2 * self._vertex_bits + self._signed
        return OnePassResult(
            estimate=estimate,
            interval=interval,
            counts=tuple(tally.counts.tolist()) if self._signed else None,
            method=self._method,
            edges=sample.seen,
            stored_edges=sample.peak,
            space_bits=sample.peak * edge_bits + counter_bits + hash_bits,
            interval_bits=tally.interval_bits(sample.peak),
            buffer_bits=self._buffer_bits,
            p=self._p if is_classical else None,
            q=sample.rate if is_classical else None,
            delta=self._delta,
            seed=self._seed,
            notes=(*self._notes, *self._caveats(sample, count, is_exact=weight == 1)),
        )

    def _turnover(self, sample: _Sample, step: Step) -> Turnover:
        raise NotImplementedError

    def _pair_chance(self, sample: _Sample) -> float:
        """The chance that the sample holds two given edges, at the last row or later."""
        raise NotImplementedError

    def _sample_size(self, state: _Sample) -> int:
        return len(state.u)

    def _read(self, chunk: Chunk, *, bipartite: bool = False) -> None:
        rows = self._identify(chunk)
        if bipartite:
            rows = rows._replace(v=scramble(rows.v))
        kept = rows.values != 0
        self._zero_signs += len(kept) - int(np.count_nonzero(kept))
        if self._forward_only and not bipartite:
            kept_edge = kept & (rows.u != rows.v)
            backward = kept_edge & ~_precedes(chunk.u, chunk.v)
            keys = rows.u + rows.v
            self._asymmetry += int(keys[kept_edge].sum()) - 2 * int(keys[backward].sum())
            self._backward += int(np.count_nonzero(backward))
            kept &= ~backward
        self._push(rows if kept.all() else select(rows, kept))

    def _advance(self, state: _Sample, step: Step) -> _Sample:
        turnover = self._turnover(state, step)
        entering, leaving = turnover.entering, turnover.leaving
        u, v, signs = (
            np.append(old, new[entering]) for old, new in zip(state[:3], step[:3], strict=True)
        )
        arriving = np.append(np.full(len(state.u), -1), entering)
        index = EdgeIndex(u, v)

        def is_held(edges: np.ndarray, times: np.ndarray) -> np.ndarray:
            return (arriving.take(edges) < times) & (times <= leaving.take(edges))

        for times, edges in index.find(step.u + step.v):
            if len(repeats := times[is_held(edges, times)]):
                self._refuse(step.lines[repeats[0]], self._repeat_advice())

        tally = copy.deepcopy(state.tally)
        tally.begin_step(entering)
        for times, first, second, centres in index.wedges(step.u, step.v):
            found = np.flatnonzero(is_held(first, times) & is_held(second, times))
            if self._centre_hash is not None:
                found = found[self._centre_hash(centres[found]) < self._p]
            if len(found):
                times, centres = times[found], centres[found]
                edges = np.column_stack([first[found], second[found]])
                positives = (signs[edges[:, 0]] + signs[edges[:, 1]] + step.values[times] + 3) >> 1
                arcs = 2 * edges + (v[edges] == centres[:, None])
                tally.add(times, arcs, centres, positives, turnover.chances(times))
        staying = turnover.staying
        tally.end_step(staying)
        peak = int(self._budget) if len(staying) < len(u) else max(state.peak, len(u))
        seen = state.seen + len(step.u)
        return _Sample(u[staying], v[staying], signs[staying], tally, turnover.rate, seen, peak)

    def _repeat_advice(self) -> str:
        both_ways = (
            "If every edge is listed in both directions, --forward-only (forward_only=True) keeps "
            "the rows with u < v. Otherwise clean"
        )
        return (
            "this edge came before, and one pass cannot remove repeated edges. "
            f"{'Clean' if self._forward_only else both_ways} the file first with "
            f"'qgraphstream convert{' --signed' * self._signed}', or leave out --one-pass. "
            "Rows that delete edges need the turnstile command"
        )

    def _caveats(self, sample: _Sample, count: Count, is_exact: bool) -> list[str]:
        drops = {
            "loops dropped": self._loops,
            "rows with sign 0 dropped": self._zero_signs,
            "rows with u > v dropped": self._backward,
        }
        notes = ["; ".join(f"{why}: {count:,}" for why, count in drops.items() if count)]
        if self._backward and self._asymmetry % 2**64:
            notes.append(
                "not every edge is listed in both directions, so --forward-only has lost any edge "
                "that is listed only with u > v"
            )
        found = sample.tally.found
        if not sample.seen:
            notes.append("the stream has no edges")
        elif is_exact:
            notes.append("the sample held every edge, so the result is exact")
        elif found < _FEW_FINDS:
            notes.append(
                f"the sample closed only {found} triangle{'s' * (found != 1)}, so the interval is "
                "rough; raise --stored-edges"
            )
        elif count.unseen > count.total / 2:
            notes.append(
                "the sample may have missed a few edges or centres that carry much of the count, "
                "and the interval allows for that; raise "
                + ("--stored-edges" if self._p == 1 else "p")
            )
        return [note for note in notes if note]


class ReservoirCounter(_WedgeCounter):
    """Counts triangles, or the balance if ``signed``, from a uniform sample of the edges so far.

    This is TRIEST-impr. ``forward_only`` keeps only the rows with u < v.

    >>> counter = ReservoirCounter(stored_edges=1000, seed=0)
    >>> counter.update([("a", "b"), ("b", "c")])
    >>> counter.update([("c", "a")])
    >>> counter.estimate().estimate
    1.0
    """

    _method = "reservoir"

    def __init__(
        self,
        stored_edges: int | None = None,
        *,
        signed: bool = False,
        forward_only: bool = False,
        delta: float = 0.1,
        seed: int | None = None,
    ) -> None:
        size = DEFAULT_STORED_EDGES if stored_edges is None else stored_edges
        super().__init__(
            budget=size, p=1, q=1, signed=signed, forward_only=forward_only, delta=delta, seed=seed
        )

    def _turnover(self, sample: _Sample, step: Step) -> Turnover:
        rng = generator_for(self._seed, 1, sample.seen)
        return reservoir_turnover(sample.seen, len(step.u), int(self._budget), rng)

    def _pair_chance(self, sample: _Sample) -> float:
        earlier = max(sample.seen - 1, self._budget)
        return self._budget / earlier * ((self._budget - 1) / (earlier - 1))


class ClassicalCounter(_WedgeCounter):
    """The Jayaram-Kallaugher counter, for triangles or, if ``signed``, the balance.

    It picks centres with chance ``p`` and holds each edge at a centre with chance ``q``. Both
    start at 1 unless given, and ``q`` falls as needed to hold at most ``stored_edges``. If ``q``
    is given, there is no budget unless that is given too.
    """

    _method = "classical"

    def __init__(
        self,
        stored_edges: int | None = None,
        *,
        p: float | None = None,
        q: float | None = None,
        signed: bool = False,
        forward_only: bool = False,
        delta: float = 0.1,
        seed: int | None = None,
    ) -> None:
        if stored_edges is None and q is None:
            stored_edges = DEFAULT_STORED_EDGES
        p, q = (1.0 if chance is None else float(chance) for chance in (p, q))
        for name, chance in (("p", p), ("q", q)):
            check_chance(name, chance)
            if chance < _LEAST_RATE:
                raise InputError(f"{name} is {chance:g}; it must be at least {_LEAST_RATE:g}")
        options: dict[str, Any] = {"signed": signed, "forward_only": forward_only}
        super().__init__(budget=stored_edges, p=p, q=q, delta=delta, seed=seed, **options)
        self._salt = int(generator_for(self._seed, 2).integers(2**63))

    def _coins(self, u: np.ndarray, v: np.ndarray) -> np.ndarray:
        return (scramble(u + v, self._salt) >> 11).view(np.int64) * 2.0**-53

    def _turnover(self, sample: _Sample, step: Step) -> Turnover:
        coins = self._coins(step.u, step.v)
        if self._centre_hash is not None:
            rows = np.flatnonzero(coins < sample.rate)
            lower = np.minimum(self._centre_hash(step.u[rows]), self._centre_hash(step.v[rows]))
            coins[rows[lower >= self._p]] = 1
        return threshold_turnover(self._coins(sample.u, sample.v), coins, sample.rate, self._budget)

    def _pair_chance(self, sample: _Sample) -> float:
        return sample.rate**2


def _precedes(u: Any, v: Any) -> np.ndarray:
    """Whether u < v: as numbers if both are integers, and otherwise as text."""
    (u_words, u_is_number), (v_words, v_is_number) = label_words(u), label_words(v)
    numbers = u_is_number & v_is_number
    if numbers.all():
        return u_words < v_words
    as_text = pc.less(pa.array(u).cast(pa.string()), pa.array(v).cast(pa.string()))
    return np.where(numbers, u_words < v_words, np.asarray(as_text))

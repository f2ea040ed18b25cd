"""A counter for insertions and deletions that adds and subtracts the wedges in an edge sample."""

from __future__ import annotations

import copy
from typing import NamedTuple

import numpy as np

from ..core import check_accuracy, check_count, generator_for, resolve_seed
from ..onepass.tally import Census, TriangleSums, threshold_turnover, triangle_count
from ..streams.chunks import DEFAULT_STORED_EDGES, EdgeIndex, KeyFilter, Step
from ._heavy_rows import HeavyRows
from ._result import TurnstileResult
from ._spells import find_spells
from ._updates import MORE_DELETIONS, UpdateCounter

_FEW_FINDS = 30
_NOT_SIMPLE = (
    "--method sample needs a simple graph at all times; the default method with --length does not"
)


class _Sample(NamedTuple):
    u: np.ndarray
    v: np.ndarray
    coins: np.ndarray
    tally: TriangleSums
    rate: float = 1.0
    updates: int = 0
    edges: int = 0
    peak: int = 0
    heavy: HeavyRows = HeavyRows()


class SampleCounter(UpdateCounter[_Sample]):
    """Counts the triangles that a stream of insertions and deletions leaves, within a budget.

    This is ThinkD, with a sampling rate that falls to hold at most ``stored_edges``. Each update
    adds or subtracts the wedges in the sample that it closes. The sum is unbiased if the graph is
    simple at all times, and needs no other promise. A sum below 0 is reported as 0, with a note.

    >>> counter = SampleCounter(stored_edges=1000, seed=0)
    >>> counter.update([(0, 1, +1), (1, 2, +1), (0, 2, +1), (2, 3, +1), (1, 3, +1), (0, 1, -1)])
    >>> counter.estimate().estimate
    1.0
    """

    def __init__(
        self, stored_edges: int | None = None, *, delta: float = 0.1, seed: int | None = None
    ) -> None:
        check_accuracy(0.5, delta)
        self._budget = DEFAULT_STORED_EDGES if stored_edges is None else stored_edges
        check_count("stored_edges (--stored-edges)", self._budget, least=2)
        self._delta, self._seed = delta, resolve_seed(seed)
        ids = np.empty(0, np.uint64)
        super().__init__(_Sample(ids, ids, np.empty(0), TriangleSums(False, 1, None)))

    def estimate(self) -> TurnstileResult:
        """Returns the result if the stream ended here. More rows may follow."""
        sample, delta = self._current_state(), self._delta
        tally, rate, census = sample.tally, sample.rate, None
        notes = self._reading_notes(sample.updates)
        if rate < 1:
            census = Census(sample.u, sample.v, None, p=1, q=rate, edges=sample.edges, delta=delta)
        count = triangle_count(tally, rate**-2, census, sample.edges, delta)
        if rate == 1 and sample.updates:
            notes.append("the sample held every edge, so the result is exact")
        elif rate < 1 and tally.found < _FEW_FINDS:
            notes.append(
                f"the sample closed only {tally.found} wedges, so the interval is rough; "
                "raise --stored-edges"
            )
        if (total := float(tally.counts.sum())) < -0.5:
            notes.append(
                f"the sample took away more triangles than it added, and its sum of {total:,.0f} "
                "is reported as 0; so a mean over runs of this size is too high: raise "
                "--stored-edges"
            )
        deletions = (sample.updates - sample.edges) // 2
        counter_bits = 64 + 2 * sample.updates.bit_length() + 16  # the sum, two counts, the rate
        return TurnstileResult(
            estimate=count.total,
            interval=sample.heavy.interval(count, rate, sample.edges, deletions, delta),
            method="sample",
            updates=sample.updates,
            edges=sample.edges,
            rate=rate,
            copies=1,
            stored_edges=sample.peak,
            # A coin need not be kept: a fresh one at each fall of the rate has the same law.
            space_bits=sample.peak * 2 * self._vertex_bits + counter_bits,
            interval_bits=tally.interval_bits(sample.peak) + sample.heavy.bits,
            buffer_bits=self._buffer_bits,
            eps=None,
            delta=delta,
            seed=self._seed,
            notes=tuple(notes),
        )

    def _sample_size(self, state: _Sample) -> int:
        return len(state.u)

    def _advance(self, state: _Sample, step: Step) -> _Sample:
        rows, held = len(step.u), len(state.u)
        coins = generator_for(self._seed, state.updates).random(rows)
        coins[step.values < 0] = 1
        offered = np.flatnonzero(coins < state.rate)
        deleted, repeated, unmatched = _deletions(state, step, offered)
        turnover = threshold_turnover(state.coins, coins, state.rate, self._budget, deleted)
        entering, leaving, staying = turnover[:3]

        edges = state.edges + np.cumsum(step.values)
        # Only a sample that holds every edge can tell that a deleted one was never there.
        unmatched = unmatched[turnover.chances(unmatched, np.empty((0, 1))).all == 1]
        problems = [
            (repeated, f"this edge is in the graph already; {_NOT_SIMPLE}"),
            (unmatched, "this row deletes an edge that is not in the graph"),
            (np.flatnonzero(edges < 0), MORE_DELETIONS),
        ]
        if found := [(times.min(), problem) for times, problem in problems if len(times)]:
            time, problem = min(found, key=lambda pair: pair[0])
            self._refuse(step.lines[time], problem)

        u, v = np.append(state.u, step.u[entering]), np.append(state.v, step.v[entering])
        arriving = np.append(np.full(held, -1), entering)
        tally = copy.deepcopy(state.tally)
        tally.begin_step(entering)
        by_row, variances = np.zeros((2, rows))
        for times, first, second, centres in EdgeIndex(u, v).wedges(step.u, step.v):
            since = np.maximum(arriving.take(first), arriving.take(second))
            until = np.minimum(leaving.take(first), leaving.take(second))
            if len(closed := np.flatnonzero((since < times) & (times <= until))):
                times, pairs = times[closed], np.column_stack([first[closed], second[closed]])
                types, chances = np.full(len(times), 3), turnover.chances(times, pairs)
                tally.add(times, 2 * pairs, centres[closed], types, chances, step.values[times])
                np.add.at(by_row, times, 1 / chances.all)
                np.add.at(variances, times, (1 - chances.all) / chances.all**2)
        tally.end_step(staying)
        peak = self._budget
        if turnover.rate == 1:
            peak = max(state.peak, int(edges.max()))
        kept = u[staying], v[staying], np.append(state.coins, coins[entering])[staying]
        heavy = state.heavy.with_rows(step.values, by_row, variances)
        counts = state.updates + rows, int(edges[-1]), peak
        return _Sample(*kept, tally, turnover.rate, *counts, heavy)


def _deletions(state: _Sample, step: Step, offered: np.ndarray) -> tuple[np.ndarray, ...]:
    """When each held or offered edge is deleted, and the rows that repeat or lack an insertion."""
    held, keys = len(state.u), step.u + step.v
    watched = np.arange(len(keys))
    if state.rate < 1:
        watched = np.flatnonzero(KeyFilter(np.append(state.u + state.v, keys[offered]))(keys))
    changes = np.append(np.ones(held, np.int8), step.values[watched])
    spells = find_spells(np.append(state.u + state.v, keys[watched]), changes)
    times = np.concatenate([np.full(held, -1), watched, [len(keys)]])
    ends = np.full(len(changes), len(keys))
    ends[spells.starts] = times[spells.ends]
    places = np.append(np.arange(held), held + np.searchsorted(watched, offered))
    return ends[places], times[spells.repeated], times[spells.unmatched]

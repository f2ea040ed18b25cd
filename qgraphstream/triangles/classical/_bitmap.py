"""The bitmap counter, for streams in which a few centres hold most triangles."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np

from ...core import Cost, cached_per_stream, check_at_least, check_count, generator_for
from ...streams import EdgeStream
from ..index import OTHER, OWNER, SampleWalk, Wedges, host_index, weights
from ..variance import BitmapSums, Goal, leaf_chances, start_chances
from ._host import HostRun, HostSampler

_KEY_BITS = 128  # of the permutation of the vertices
_LEAST_LEAVES = 4
_SURE = 40.0  # an eagerness of this many times the edges misses no centre
_FIRST_EAGERNESS, _EAGERNESS_STEP = 0.5, 3


@dataclass(frozen=True)
class Bitmap(HostSampler):
    """Centres remember which of ``leaves`` random vertices are their neighbours.

    The t-th edge makes a centre of each end with chance 1 - exp(-eagerness / t), so a busy vertex
    soon becomes one. That edge is weighed by its chance, and the centre's later ones count once,
    which is unbiased on any stream. A centre keeps a bitmap, or a list if that is shorter.
    """

    leaves: int = field(metadata={"static": True})
    eagerness: float = field(metadata={"static": True})
    name = "bitmap"
    label = "the bitmap counter"

    def cost(self, stream: EdgeStream) -> Cost:
        centres, arcs = _holdings(stream, self.eagerness)
        held = arcs * self._leaf_share(stream)
        return Cost(self._bits(stream, centres, held), float(held.sum()))

    def _check(self) -> None:
        check_count("leaves", self.leaves, least=_LEAST_LEAVES)
        check_at_least("eagerness", self.eagerness, 1e-9)

    def _leaf_share(self, stream: EdgeStream) -> float:
        return min(self.leaves / max(stream.num_vertices, 1), 1.0)

    def _rates(self, stream: EdgeStream) -> tuple[float, float]:
        latest = start_chances(self.eagerness, np.array(stream.num_edges))
        return float(latest), self._leaf_share(stream)

    def _bits(self, stream: EdgeStream, centres: np.ndarray, held: np.ndarray) -> float:
        """``centres`` is each vertex's chance of being one, and ``held`` its mean leaves."""
        leaves, signed = min(self.leaves, stream.num_vertices), self._scheme.needs_signs
        time_bits = stream.num_edges.bit_length()
        as_list, as_bitmap = held * (leaves.bit_length() + signed), centres * leaves * (1 + signed)
        # A centre also has its label, its first neighbour, that edge's time, and a length.
        heading = 2 * stream.vertex_bits + time_bits + leaves.bit_length()
        counters = time_bits + 64 * len(self._scheme.targets)
        each = np.minimum(as_list, as_bitmap).sum() + centres.sum() * heading
        return float(each + _KEY_BITS + counters)

    def _run(self, stream: EdgeStream, delta: float, seed: int) -> HostRun:
        index, rng, vertices = host_index(stream), generator_for(seed), stream.num_vertices
        owner, other = index.slots[: index.num_slots, [OWNER, OTHER]].T
        times = index.time[: index.num_slots]
        chances = start_chances(self.eagerness, times)
        heads = np.flatnonzero(rng.random(len(times)) < chances)
        starts = np.full(vertices, len(times))
        np.minimum.at(starts, owner[heads], heads)
        is_leaf = rng.permutation(vertices) < self.leaves
        held = (np.arange(len(times)) >= starts[owner]) & is_leaf[other]
        walk = SampleWalk(index, np.bincount(times[held], minlength=len(stream)) > 0).triangles()
        found = Wedges(*(slots[held[walk.first] & held[walk.second]] for slots in walk))
        values = np.column_stack([weights(np, index, rule, found) for rule in self._rules(index)])
        chance = np.where(found.first == starts[owner[found.first]], chances[found.first], 1)

        def squares(groups: np.ndarray, terms: np.ndarray) -> np.ndarray:
            names, places = np.unique(groups, return_inverse=True)
            sums = np.zeros((len(names), terms.shape[1]))
            np.add.at(sums, places, terms)
            return sums.T @ sums

        two, three, four = leaf_chances(self.leaves, vertices)
        terms = values / chance[:, None] / two
        counts = terms.sum(axis=0)
        by_edge = squares(index.time[found.closing], terms)
        by_leaf = squares(other[np.append(found.first, found.second)], np.vstack([terms, terms]))
        at_risk = terms * np.sqrt(1 - chance)[:, None]
        alone = at_risk.T @ at_risk
        covariance = (
            (1 - two) * by_edge
            + (1 - two**2 / three) * (by_leaf - 2 * by_edge)
            + (1 - two**2 / four) * (np.outer(counts, counts) - by_leaf + by_edge)
            + two * alone
            + two**2 / three * (squares(found.first, at_risk) - alone)
        )
        leaves_held = np.bincount(owner[held], minlength=vertices)
        bits = self._bits(stream, starts < len(times), leaves_held)
        return HostRun(counts, covariance, int(held.sum()), round(bits))

    def _variance(self, stream: EdgeStream, need: Any) -> float:
        return self._variance_by_leaves(need, self._sums(need))(self.leaves)

    @staticmethod
    def _sums(need: Any) -> BitmapSums:
        return BitmapSums.of(need.listed.survey, need.slopes @ need.listed.by_target)

    def _variance_by_leaves(self, need: Any, sums: BitmapSums) -> Callable[[int], float]:
        stream = need.listed.survey.stream
        index = host_index(stream)
        waiting = np.exp(-self.eagerness * _exposure(stream)[sums.arcs])
        risks = waiting * (1 / start_chances(self.eagerness, index.time[sums.arcs]) - 1)
        at_risk = sums.at_risk(risks)

        def variance(leaves: int) -> float:
            missed = need.unseen * (1 / leaf_chances(leaves, stream.num_vertices)[0] - 1)
            return sums.variance(at_risk, leaves, stream.num_vertices) + float(missed)

        return variance

    @classmethod
    def _sized_for(cls, goal: Goal) -> Self:
        """Tries ever more centres, until they alone would cost more than the best so far."""
        each = [(need, cls._sums(need)) for need in goal.needs]
        vertices = max(_LEAST_LEAVES, *(stream.num_vertices for stream in goal.streams))
        best = cls(vertices, _SURE * goal.edges, target=goal.target)  # it holds everything
        least, eagerness = np.inf, _FIRST_EAGERNESS
        while eagerness < _SURE * goal.edges:
            widest = replace(best, leaves=vertices, eagerness=eagerness)
            curves = [widest._variance_by_leaves(*pair) for pair in each]
            if goal.stored_edges:
                arcs = max(widest.cost(stream).stored_edges for stream in goal.streams)
                leaves = min(int(goal.stored_edges / arcs * vertices), vertices)
                if leaves < _LEAST_LEAVES and least < np.inf:
                    break
                counter = replace(widest, leaves=max(leaves, _LEAST_LEAVES))
                loss = sum(curve(counter.leaves) for curve in curves)
            elif replace(widest, leaves=_LEAST_LEAVES)._mean_bits(goal) > least:
                break
            else:
                counter = replace(widest, leaves=max(_least_leaves(c, vertices) for c in curves))
                loss = counter._mean_bits(goal) if counter.leaves <= vertices else np.inf
            if loss < least:
                best, least = counter, loss
            eagerness *= _EAGERNESS_STEP
        return best

    def _mean_bits(self, goal: Goal) -> float:
        return float(np.mean([self.cost(stream).bits for stream in goal.streams]))


def _least_leaves(variance: Callable[[int], float], vertices: int) -> int:
    """One more than the vertices if even they do not suffice."""
    options = range(_LEAST_LEAVES, vertices + 1)
    return _LEAST_LEAVES + bisect_left(options, True, key=lambda leaves: variance(leaves) <= 1)


@cached_per_stream
def _exposure(stream: EdgeStream) -> np.ndarray:
    """For each slot, Σ 1 / t over the earlier edges at its vertex."""
    index = host_index(stream)
    steps = 1 / (index.time[: index.num_slots] + 1.0)
    before = np.cumsum(steps) - steps
    firsts = np.cumsum(index.degrees) - index.degrees
    return before - before[firsts[index.slots[: index.num_slots, OWNER]]]


def _holdings(stream: EdgeStream, eagerness: float) -> tuple[np.ndarray, np.ndarray]:
    """For each vertex, its chance of becoming a centre and the mean edges that it sees as one."""
    known = _latest_holdings(stream)
    if eagerness not in known:
        index = host_index(stream)
        owner = index.slots[: index.num_slots, OWNER]
        through = _exposure(stream) + 1 / (index.time[: index.num_slots] + 1.0)
        is_centre = -np.expm1(-eagerness * through)
        centres = np.zeros(stream.num_vertices)
        centres[owner] = is_centre  # the last slot of each vertex is written last
        known.clear()
        known[eagerness] = centres, np.bincount(owner, is_centre, stream.num_vertices)
    return known[eagerness]


@cached_per_stream
def _latest_holdings(stream: EdgeStream) -> dict[float, tuple[np.ndarray, np.ndarray]]:
    return {}

"""Which edges the priority counter holds, and with what chance.

An edge's chance only falls. Each coin is thrown with a chance that is known beforehand, so a wedge
weighed by its two chances is unbiased, whatever the weights made of the past.
"""

from __future__ import annotations

import math

import numpy as np

from ...core import generator_for
from ..tally import Turnover
from ._correction import Correction, groups_of
from ._degrees import DegreeSketch, cell_bits
from ._replay import Replay, Spell
from ._weights import LEVELS_PER_OCTAVE, Locality, Trust, Weights, chances_of, levels_for

_CELLS_PER_EDGE = 2
_FREED_SHARE = 0.1
_REVIEW_GROWTH = 1.5
_REVIEWS_PER_FADE = 3
_FIXED_BITS = Locality.BITS + Trust.BITS + 2 * 32  # with the threshold, and the locality in force
_SPREAD_OF_CHANCES = 16  # the mean chance over the least, on public graphs
_EDGES_TO_SET_A_THRESHOLD = 512


class PriorityRule:
    """The sample is kept in order of arrival, so an edge's rank and age take no bits.

    Attributes:
        levels: of the held edges.
        locality: as of the last review. Reviews come whenever the stream has grown by half.
    """

    def __init__(self, size: int, weights: Weights, seed: int) -> None:
        self.size, self.weights, self._seed = size, weights, seed
        self.levels = np.empty(0, np.intp)
        self.locality = 0.0
        self.threshold = -math.inf
        self.next_review = size
        self.sketch: DegreeSketch | None = None  # until the sample overflows, it is its own sketch
        self.correction = Correction(size)
        self._reviews = self._top_level = 0
        self._cells = np.empty((0, 2), np.int64)
        self._exposures = np.empty((2, 0))
        self._locality, self._trust = Locality(), Trust()
        self._admitted_share = 1.0

    def bits(self, held_edges: int) -> int:
        """What the rule holds beside the edges' ends."""
        if self.sketch is None:
            return Locality.BITS
        fixed = self.sketch.bits + self.correction.bits + _FIXED_BITS
        return fixed + held_edges * self._top_level.bit_length()

    def of_degrees(self, degrees: np.ndarray) -> np.ndarray:
        return self._trust.value * self.weights.of_degrees(degrees)

    def review(self, u: np.ndarray, v: np.ndarray) -> None:
        """To be called with the held edges, when ``next_review`` rows have been seen."""
        if self.sketch is None:
            salt = int(generator_for(self._seed, 2).integers(2**63))
            self.sketch = DegreeSketch(_CELLS_PER_EDGE * self.size, salt)
            self._cells = self.sketch.cells(u, v)
            self.sketch.add(self._cells)
        self._reviews += 1
        self.next_review = math.ceil(self.next_review * _REVIEW_GROWTH)
        self.sketch.make_room(self.next_review / self.size)
        if self._reviews % _REVIEWS_PER_FADE == 0:
            self.sketch.fade()
        self.locality = self._locality.value
        self._trust.review()

    def turnover(self, seen: int, u: np.ndarray, v: np.ndarray) -> Turnover:
        """``u`` and ``v`` are the held edges, and then rows that end by the next review."""
        held, rows = len(self.levels), len(u) - len(self.levels)
        groups, leaving = groups_of(u, v), np.full(len(u), rows)
        if self.sketch is None:
            spells = [Spell(0, np.arange(len(u)), np.zeros(len(u), np.intp))]
            row_chances = np.ones(rows)
        else:
            cells = np.concatenate([self._cells, self.sketch.cells(u[held:], v[held:])])
            spells, row_chances = self._throw_coins(seen, cells, groups, leaving)
            self._cells = cells.take(spells[-1].edges, axis=0)
        was_held = np.zeros(len(u), bool)
        for spell in spells:
            was_held[spell.edges] = True
        edges, numbers = np.flatnonzero(was_held), np.cumsum(was_held) - 1
        spells = [spell._replace(edges=numbers.take(spell.edges)) for spell in spells]
        self._replay = Replay(
            seen,
            spells,
            row_chances,
            arriving=edges - held,
            groups=groups[edges],
            chances=chances_of(self.levels),
            exposures=self._exposures,
            correction=self.correction,
            locality=self._locality,
            trust=self._trust,
        )
        self.levels = spells[-1].levels
        self._top_level = max(self._top_level, *(int(s.levels.max(initial=0)) for s in spells))
        rate = len(self.levels) / (seen + rows)
        entering = edges[held:] - held
        return Turnover(entering, leaving[edges], spells[-1].edges, self._replay.chances, rate)

    def end_step(self) -> None:
        """To be called once the chances of the step's finds have been asked for."""
        self._exposures = self._replay.finish()
        del self._replay

    def _throw_coins(
        self, seen: int, cells: np.ndarray, groups: np.ndarray, leaving: np.ndarray
    ) -> tuple[list[Spell], np.ndarray]:
        """The spells, and each row's chance of entering. Fills in ``leaving``."""
        assert self.sketch is not None
        held, rows = len(self.levels), len(cells) - len(self.levels)
        log_weights = self.of_degrees(self.sketch.degrees_on_arrival(cells[held:]))
        by_rank = self.weights.of_ranks(self.size, self.locality)[::-1]
        coins = generator_for(self._seed, 1, seen).random(rows)
        thinning = generator_for(self._seed, 3, seen)
        row_chances = np.empty(rows)
        edges, levels, start = np.arange(held), self.levels, 0
        spells = []
        thrown: list[tuple[np.ndarray, ...]] = []  # times, groups and surprises
        while True:
            room = self.size + 1 - len(edges)
            entering, new_levels = self._admit(start, room, log_weights, coins, row_chances)
            edges, levels = np.append(edges, held + entering), np.append(levels, new_levels)
            spells.append(Spell(start, edges, levels))
            stop = rows if len(entering) < room else int(entering[-1]) + 1
            self.sketch.add(cells[held + start : held + stop])
            self._on_rows(seen + start, row_chances[start:stop])
            if len(entering) < room:
                break
            degrees = self.sketch.degrees(cells.take(edges, axis=0))
            worth = self.of_degrees(degrees) + by_rank
            self.threshold = _threshold(worth + levels)
            while True:
                raised = np.maximum(levels, levels_for(self.threshold, worth))
                chances = chances_of(raised - levels)
                stays = thinning.random(len(edges)) < chances
                by_group = np.bincount(groups.take(edges), stays - chances)
                thrown.append(
                    (np.full(len(by_group), stop - 1), np.arange(len(by_group)), by_group)
                )
                if not stays.all():
                    break
                levels, self.threshold = raised, self.threshold + 0.25
            leaving[edges.compress(~stays)] = stop - 1
            edges, levels, start = edges.compress(stays), raised.compress(stays), stop
            self._on_thinning(edges, by_rank)
        thrown.append((np.arange(rows), groups[held:], (coins < row_chances) - row_chances))
        times, in_group, surprises = map(np.concatenate, zip(*thrown, strict=True))
        self.correction.record(times + (seen + 1.0), in_group, surprises)
        return spells, row_chances

    def _on_rows(self, first: int, chances: np.ndarray) -> None:
        """For a subclass that follows the rule: these rows were offered their chances."""

    def _on_thinning(self, staying: np.ndarray, by_rank: np.ndarray) -> None:
        """The same, after a thinning."""

    def _admit(
        self, start: int, room: int, log_weights: np.ndarray, coins: np.ndarray, chances: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The next ``room`` rows that enter, or as many as do, and their levels."""
        stop = start + int(1.5 * room / self._admitted_share) + 64
        while True:
            levels = levels_for(self.threshold, log_weights[start:stop])
            chances[start:stop] = chances_of(levels)
            entering = np.flatnonzero(coins[start:stop] < chances[start:stop])[:room]
            if len(entering) == room:
                self._admitted_share = room / (int(entering[-1]) + 1)
            if len(entering) == room or stop >= len(coins):
                return start + entering, levels.take(entering)
            stop += stop - start


def typical_rule_bits(size: int, edges: int) -> int:
    """What `PriorityRule.bits` comes to on a stream of this many edges."""
    if edges <= size:
        return Locality.BITS
    sketch = _CELLS_PER_EDGE * size * cell_bits(_REVIEW_GROWTH**0.5 * edges / size) + 64
    top_level = LEVELS_PER_OCTAVE * math.log2(_SPREAD_OF_CHANCES * edges / size)
    return sketch + Correction(size).bits + _FIXED_BITS + size * int(top_level).bit_length()


def _threshold(headroom: np.ndarray) -> float:
    """The level at which chances of min(1, headroom / threshold) free the set share of edges."""
    headroom = np.sort(headroom[:: len(headroom) // _EDGES_TO_SET_A_THRESHOLD + 1])
    freed = max(int(_FREED_SHARE * len(headroom)), 1)
    sums = np.cumsum(np.exp2((headroom - headroom[0]) / LEVELS_PER_OCTAVE))[freed:]
    least = float((sums / np.arange(1, len(sums) + 1)).min())
    return float(headroom[0]) + LEVELS_PER_OCTAVE * math.log2(least)

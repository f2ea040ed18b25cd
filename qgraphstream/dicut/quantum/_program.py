"""The pseudosnapshot sketch as a pair-sketch program: the definition that other views follow."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...core import InputError
from ...sketch import ANY, Program
from ..rounding import Rounding
from ._index import (
    Hashes,
    SketchIndex,
    as_sketch_index,
    check_pair,
    level_counts,
    pseudobias,
    scratch_sizes,
)

_MAX_OPERATIONS = 2_000_000
_SETS = tuple(itertools.product((0, 1), repeat=2))  # (side, upper): the paper's A, B, C and D


class SketchProgram(NamedTuple):
    """One copy's quantum stage, and what its classical stage makes of each query's answer.

    Attributes:
        program: the operations. ``program.size`` is the paper's M.
        arcs: array (queries,), the arc that each query measures, or -1 for a cleanup.
        pseudobiases: array (queries, 2). If that query answers, the copy's estimate is
            answer · M / 2 at the entry for this source and target bias, and 0 elsewhere.
    """

    program: Program
    arcs: np.ndarray
    pseudobiases: np.ndarray


def query_values(copy: SketchProgram, rounding: Rounding) -> np.ndarray:
    """For each query, what its answer +1 adds to the copy's estimate of the rule's cut."""
    source, target = np.asarray(rounding.chance(copy.pseudobiases), float).T
    return np.where(copy.arcs < 0, 0.0, copy.program.size / 2 * source * (1 - target))


def register_widths(
    vertices: int, arcs: int, kappa: int, steps: Sequence[int]
) -> tuple[int, int, int, int, int, int]:
    """The bits of an element (in use, side, upper, label, vertex, position), for any hashes.

    ``steps`` holds d_{α+1} and d_{β+1}.
    """
    step, levels = max(steps), min(kappa, max(steps))
    label, vertex = (2 * levels - 1).bit_length(), max(vertices - 1, 1).bit_length()
    position = (step * (step + 1)).bit_length()
    most_scratch = 8 * levels * arcs * (2 + step)
    # Elements in use have all ones in the first register, which must put them past the scratch.
    scratch_blocks = -(-most_scratch >> (2 + label + vertex + position))
    return scratch_blocks.bit_length(), 1, 1, label, vertex, position


def program_lengths(sketch: SketchIndex, hashes: Hashes) -> np.ndarray:
    """Array (K, K): about how many operations the program of each pair of classes has."""
    steps, levels = 1.0 * sketch.degrees[1:], 1.0 * level_counts(sketch.degrees, sketch.kappa)
    queries = np.outer(levels, levels) + np.add.outer(steps, steps)
    return np.asarray(scratch_sizes(sketch, hashes) + 4 * len(sketch.ends) * queries)


def sketch_program(sketch: SketchIndex, hashes: Hashes, pair: Sequence[int]) -> SketchProgram:
    """One copy of the sketch for the degree classes ``pair`` = (α, β), for tiny digraphs.

    Run it with `qgraphstream.sketch.set_law`, or as a circuit with `circuit_law`.

    Returns:
        A `SketchProgram`: the operations, and what each answer stands for.
    """
    check_pair(sketch := as_sketch_index(sketch), pair)
    sketch, hashes = SketchIndex(*map(np.asarray, sketch)), Hashes(*map(np.asarray, hashes))
    builder = _Builder(sketch, hashes, np.array(pair))
    measured: dict[int, tuple[int, ...]] = {}
    for arc, ends in enumerate(sketch.ends):
        u, v = sketch.vertex[ends].tolist()
        rank = sketch.sources_before[ends[0]]
        for side, upper in _SETS:
            builder.inc(side, upper, u, 1)
            builder.inc(side, upper, v, 1)
            before, after = hashes.sampled_before[pair[side], rank : rank + 2]
            if after > before:
                builder.inc(side, upper, u, builder.steps[side])
        measured |= {query: (arc, *levels) for query, levels in builder.measure(u, v).items()}
        builder.cleanup(u, v)

    table = np.array([measured.get(q, (-1, 0, 0)) for q in range(builder.program.num_queries)])
    arcs, levels = table[:, 0], table[:, 1:]
    biases = pseudobias(sketch, hashes, sketch.ends[arcs], np.array(pair), levels)
    return SketchProgram(builder.program, arcs, biases)


class _Builder:
    """The paper's three operations. Side 0 has the sets for sources, and side 1 for targets."""

    def __init__(self, sketch: SketchIndex, hashes: Hashes, pair: np.ndarray) -> None:
        self.steps = sketch.degrees[pair + 1].tolist()
        self.tested = np.stack([sketch.degrees[pair], self.steps], axis=1).tolist()
        self.levels = level_counts(sketch.degrees, sketch.kappa)[pair].tolist()
        arcs, size = len(sketch.ends), int(scratch_sizes(sketch, hashes)[tuple(pair)])
        operations = int(program_lengths(sketch, hashes)[tuple(pair)])
        if operations > _MAX_OPERATIONS:
            raise InputError(
                f"this program would have about {operations:,} operations; lower kappa, take a "
                "smaller graph, or use sample_copy, which has the same law"
            )
        widths = register_widths(len(sketch.vertex_degrees), arcs, int(sketch.kappa), self.steps)
        self.program = Program(widths, size)
        self.in_use = 2 ** widths[0] - 1
        self.scratch = map(self.program.element, range(size))

    def inc(self, side: int, upper: int, vertex: int, amount: int) -> None:
        """Move the vertex's set up by ``amount``, and fill the positions left empty."""
        which = (self.in_use, side, upper)
        self.program.shift((*which, ANY, vertex, ANY), register=5, amount=amount)
        for label in range(2 * self.levels[1 - side]):
            for position in range(1, amount + 1):
                self.program.swap(next(self.scratch), (*which, label, vertex, position))

    def measure(self, u: int, v: int) -> dict[int, tuple[int, int]]:
        """Query every pair of levels in every pair of sets. Returns each query's levels."""
        queries = {}
        for i, j, upper_u, upper_v in itertools.product(*map(range, self.levels), (0, 1), (0, 1)):
            # The label names the partner's level and set, so no element is in two queries.
            x = self._element(0, upper_u, 2 * j + upper_v, u, i)
            y = self._element(1, upper_v, 2 * i + upper_u, v, j)
            queries[self.program.query_pair(x, y, sign=(-1) ** (upper_u + upper_v))] = i, j
        return queries

    def cleanup(self, u: int, v: int) -> None:
        """Remove what is left at the queried positions, in every set of both vertices."""
        for vertex, (side, upper) in itertools.product((u, v), _SETS):
            for level in range(self.steps[side] + 1):
                self.program.query_one(self._element(side, upper, ANY, vertex, level))

    def _element(self, side: int, upper: int, label: Any, vertex: int, level: int) -> tuple:
        position = self.tested[side][upper] + level * self.steps[side]
        return self.in_use, side, upper, label, vertex, position

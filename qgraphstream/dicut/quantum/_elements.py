"""What becomes of one element of the superposition, on NumPy and JAX arrays alike.

A copy behaves as if it picked one of the M elements at random and followed it to its first query.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from ._index import Hashes, SketchIndex, level_counts, recently_sampled


class Element(NamedTuple):
    """An element of a set of the vertex at the end ``start``.

    It came in alone at that end, or in the block of d_{α+1} that a sampled arc adds. A block has
    one element for each ``block_delay`` before a query. ``upper`` is as in `levels_present`.
    """

    start: Any
    upper: Any
    in_block: Any
    block_delay: Any


class Query(NamedTuple):
    """The first query that an element meets: a measurement of ``arc``, or else a cleanup."""

    is_measured: Any
    arc: Any
    level: Any


def first_query(
    sketch: SketchIndex, hashes: Hashes, side: Any, alpha: Any, element: Element
) -> Query:
    """For an element of class ``alpha``, which tests sources if ``side`` is 0, and else targets."""
    xp, (start, upper, in_block, block_delay) = sketch.degrees.__array_namespace__(), element
    tested = sketch.degrees[alpha + upper]
    delay = xp.where(in_block, block_delay, tested - 1)
    is_queried = delay <= sketch.later_arcs[start]
    end = xp.where(is_queried, start + delay, start)
    level = recently_sampled(sketch, hashes, end, alpha, delay) + (in_block & (delay >= tested - 1))
    arc, levels = sketch.arc[end], level_counts(sketch.degrees, sketch.kappa)[alpha]
    return Query(is_queried & (sketch.ends[arc, side] == end) & (level < levels), arc, level)

"""The pilot: a small sample, grown until it can size the real run. No estimate reuses it."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np

from ...streams import EdgeStream
from ..index import CountFormula, rules_for, weights
from ..variance import Survey, Surveyor, degree_table_bits

_TRIANGLES = 150
_RELATIVE_ERROR = 0.15
_MOST_FINENESS = 2.5
_FIRST_EDGES = 64
_STEPS = 10_000_000  # plus ten an edge; a dense graph without triangles would go on for hours


class Pilot(NamedTuple):
    """``triangles`` estimates the count (for a ratio, its denominator), to ``relative_error``.

    ``passes`` over the stream: one for the degrees, and one for each size that the sample took.
    """

    survey: Survey
    triangles: float
    relative_error: float
    passes: int


def run_pilot(
    stream: EdgeStream, scheme: CountFormula, eps: float, floor: float, rng: np.random.Generator
) -> Pilot:
    """A count below ``floor`` times the number of all triangles is taken to be that large."""
    # A finer eps means a larger run, which can afford a better pilot.
    fineness = min(max(math.sqrt(0.1 / eps), 1), _MOST_FINENESS)
    surveyor = Surveyor(stream, rng)
    rate = min(_FIRST_EDGES / max(stream.num_edges, 1), 1)
    pilot = None
    for passes in itertools.count(2):
        walk = surveyor.walk(rate)
        if pilot is not None and walk.steps > _STEPS + 10 * stream.num_edges:
            return pilot
        pilot, found = _appraise(surveyor.survey(rate, walk), scheme, floor, passes)
        shortfall = fineness * max(
            math.sqrt(_TRIANGLES / max(found, 1)), pilot.relative_error / _RELATIVE_ERROR
        )
        if rate >= 1 or shortfall <= 1:
            return pilot
        rate = min(rate * min(max(shortfall, 1.25), 2.5 if found else 4), 1)
    raise AssertionError


def pilot_bits(pilot: Pilot, scheme: CountFormula) -> int:
    """The degrees, the last sample, and for each triangle in it three vertices and an exponent."""
    survey, bits = pilot.survey, pilot.survey.stream.vertex_bits
    sample = survey.stored_edges * scheme.edge_bits(bits)
    return degree_table_bits(survey.stream) + sample + len(survey.scale) * 4 * bits


def _appraise(
    survey: Survey, scheme: CountFormula, floor: float, passes: int
) -> tuple[Pilot, float]:
    """The pilot's findings, and the number of listed triangles that they rest on."""
    counted = np.ones(len(survey.scale))
    if scheme.denominator is None:
        (rule,) = rules_for(survey.index, scheme.targets)
        counted = np.abs(weights(np, survey.index, rule, survey.wedges))
    count, variance = survey.total(counted)
    count = max(count, floor * survey.scale.sum())
    error = math.sqrt(variance) / count if count else 1.0
    return Pilot(survey, count, error, passes), max(counted.sum(), floor * len(counted))

"""What the moments need to know about a stream, gathered once."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...core import InputError, cached_per_stream, check_chance, generator_for, resolve_seed
from ...streams import EdgeStream, read
from ..index import (
    LATER,
    CountFormula,
    high_share,
    host_index,
    removal_chance,
    removers_between,
    rules_for,
    scheme_named,
    sign_at,
    weights,
)
from ._basis import basis_exponents, histogram
from ._pair_sums import pair_sums
from ._reservoir_sums import ReservoirSums, reservoir_sums
from ._survey import Survey, Surveyor

MAX_LISTING_STEPS = 20_000_000
"""Past this many look-ups, statistics come from a sample of the edges."""


class Statistics(NamedTuple):
    """A stream as the moment functions see it. Make it with `statistics`; it is a pytree.

    ``value`` is the count or balance (NaN if undefined), and ``rate`` is 1 if every triangle was
    listed. The other fields are not public.
    """

    value: Any
    rate: Any
    slopes: Any  # (targets,): the value's derivative in each count
    denominator: Any  # (targets,), or None for a count
    exponents: Any  # (basis,)
    totals: Any  # (targets, basis)
    pairs: Any  # (4, targets·basis, targets·basis): A, B, C and D
    arcs: Any  # (targets, basis): over arcs, the edges that could query them
    sketch_edges: Any  # (targets,): the m of each sketch
    reservoir: ReservoirSums | None
    num_edges: Any
    qubits: Any
    edge_bits: Any
    arc_bits: Any


class Terms(NamedTuple):
    """The parts of a variance at one k. Leading axes, if any, are shared by all fields."""

    alone: Any  # A
    by_arc: Any  # B
    by_centre: Any  # C
    across: Any  # D
    per_copy: Any  # (..., targets): the variance that one copy of each sketch would give


def statistics(
    source: Any, target: str = "all", *, rate: float | None = None, seed: int | None = 0
) -> Statistics:
    """Gather the statistics that the ``*_moments`` functions take.

    Args:
        source: a stream, or anything that `qgraphstream.read` takes.
        target: a target of `sketch_program`; or ``"balance"`` for the phase estimator of the
            balance, or ``"balance-paper"`` for the signed paper's Algorithm 5.
        rate: estimate the statistics, without bias, from about this share of the edges. By default
            they are exact, unless listing all triangles would take over 2e7 steps.
        seed: for that sample.

    Returns:
        The `Statistics`, a JAX pytree.
    """
    scheme = scheme_named(target)
    stream = read(source, signed=scheme.needs_signs, directed=False)
    return gather(take_survey(stream, rate, resolve_seed(seed)), scheme, with_reservoir=True)


def as_statistics(source: Any) -> Statistics:
    return source if isinstance(source, Statistics) else statistics(source)


def take_survey(stream: EdgeStream, rate: float | None, seed: int) -> Survey:
    surveyor = Surveyor(stream, generator_for(seed))
    if rate is not None:
        check_chance("rate", rate)
        return surveyor.survey(rate, surveyor.walk(rate))
    rate = 1.0
    while (walk := surveyor.walk(rate)).steps > MAX_LISTING_STEPS:
        rate *= min(0.5, math.sqrt(MAX_LISTING_STEPS / walk.steps))
    return surveyor.survey(rate, walk)


def gather(survey: Survey, scheme: CountFormula, with_reservoir: bool = False) -> Statistics:
    stream, index = survey.stream, survey.index
    rules = rules_for(index, scheme.targets)
    exponents, arcs, sketch_edges = _arc_statistics(stream, scheme)
    totals, pairs = pair_sums(survey, rules, len(exponents))
    totals = totals.reshape(len(rules), -1)
    by_target = weights_by_target(survey, scheme)
    value, slopes = linearise(scheme, by_target @ survey.scale)
    return Statistics(
        value=value,
        rate=survey.rate,
        slopes=slopes,
        denominator=None if scheme.denominator is None else np.array(scheme.denominator, float),
        exponents=exponents,
        totals=totals,
        pairs=pairs,
        arcs=arcs,
        sketch_edges=sketch_edges,
        reservoir=reservoir_sums(survey, slopes @ by_target) if with_reservoir else None,
        num_edges=float(stream.num_edges),
        qubits=scheme.qubits(stream.vertex_bits).astype(float),
        edge_bits=float(scheme.edge_bits(stream.vertex_bits)),
        arc_bits=float(scheme.arc_bits(stream.vertex_bits)),
    )


def weights_by_target(survey: Survey, scheme: CountFormula) -> np.ndarray:
    """(targets, triangles): what each listed triangle adds to each count."""
    rules = rules_for(survey.index, scheme.targets)
    return np.stack([weights(np, survey.index, rule, survey.wedges) for rule in rules])


def linearise(scheme: CountFormula, counts: np.ndarray) -> tuple[float, np.ndarray]:
    """The scheme's value at these counts, and its derivative in each."""
    numerator = np.array(scheme.numerator, float)
    if scheme.denominator is None:
        return float(numerator @ counts), numerator
    below = float(np.dot(scheme.denominator, counts))
    if below <= 0:
        return math.nan, 0 * numerator
    value = float(numerator @ counts) / below
    return value, (numerator - value * np.array(scheme.denominator)) / below


def sketch_means(xp: Any, stats: Statistics, k: Any, query: str) -> Any:
    """T^{<k} for each target, with shape k.shape + (targets,)."""
    return (1 - high_share(xp, xp.asarray(k)[..., None], stats.exponents, query)) @ stats.totals.T


def hybrid_terms(xp: Any, stats: Statistics, k: Any, query: str, slopes: Any = None) -> Terms:
    """The terms for the sum of slopes·counts; by default, for the value."""
    slopes = stats.slopes if slopes is None else slopes
    k = xp.asarray(k)[..., None]
    removed = removal_chance(xp, k, stats.exponents)
    second_moment = (k * stats.sketch_edges) ** 2 * (removed @ stats.arcs.T)
    means = sketch_means(xp, stats, k[..., 0], query)
    per_copy = slopes**2 * xp.maximum(second_moment - means**2, 0)
    high = high_share(xp, k, stats.exponents, query)
    alone, by_arc, by_centre, _ = _quadratic_forms(xp, stats, slopes, high)
    return Terms(alone, by_arc, by_centre, 0 * alone, per_copy)


def classical_terms(xp: Any, stats: Statistics, slopes: Any = None) -> Terms:
    """The terms of the Jayaram-Kallaugher counter, which gives each triangle its whole weight."""
    slopes = stats.slopes if slopes is None else slopes
    alone, by_arc, by_centre, across = _quadratic_forms(xp, stats, slopes, 1 + 0 * stats.exponents)
    return Terms(alone, by_arc, by_centre, across, 0 * slopes)


def sample_variance(terms: Terms, p: Any, q: Any) -> Any:
    """The variance of a classical sample. With r = 1/q - 1, no two terms cancel."""
    r = (1 - q) / q
    return (
        terms.alone * r**2 + terms.by_arc * r + terms.by_centre * (1 - p)
    ) / p + terms.across * r


def for_one_count(source: Any, function: str) -> Statistics:
    if (stats := as_statistics(source)).denominator is not None:
        raise InputError(f"{function} is for one count; for the balance use hybrid_moments")
    return stats


def _quadratic_forms(xp: Any, stats: Statistics, slopes: Any, weight: Any) -> list[Any]:
    vector = xp.reshape(slopes[:, None] * weight[..., None, :], (*weight.shape[:-1], -1))
    alone, by_arc, by_centre, across = (xp.sum(vector @ m * vector, axis=-1) for m in stats.pairs)
    # Sums of squares, which rounding or a sample can push below zero.
    alone, by_arc, by_centre = (xp.maximum(x, 0) for x in (alone, by_arc, by_centre))
    return [alone, by_arc, by_centre, xp.maximum(across, -by_arc)]


@cached_per_stream
def _arc_statistics(stream: EdgeStream, scheme: CountFormula) -> tuple[np.ndarray, ...]:
    """The basis, and for each sketch its m and the law of how many edges could query an arc."""
    index = host_index(stream)
    exponents = basis_exponents(2 * int(index.degrees.max()))
    laws, edges = [], []
    for target, rule in zip(scheme.targets, rules_for(index, scheme.targets), strict=True):
        chances = index.slots[: index.num_slots, LATER]
        if not target.removes.all():
            arcs = np.arange(index.num_slots, dtype=np.int32)
            chances = removers_between(index, rule, arcs, arcs + 1 + chances)
            if target.skips_negative_edges:
                chances = chances[sign_at(index, arcs) > 0]
        laws.append(histogram(chances, len(exponents)) / max(len(chances), 1))
        edges.append(len(chances) / 2)
    return exponents, np.stack(laws), np.array(edges)

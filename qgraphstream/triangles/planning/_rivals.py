"""What the tuned hybrid is up against: the same requirements, met in other ways."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..index import CountFormula, rules_for, weights
from ..variance import (
    Requirement,
    Survey,
    classical_edges,
    paper_parameters,
    rates_for_edges,
    required_terms,
    reservoir_spread,
    sample_variance,
)
from ._planning import classical_rates, smallest_reservoir, steadiest_rates

_SPLITS = np.linspace(0, 1, 401)


def classical_parameters(
    needs: list[Requirement], method: str, stored_edges: int | None = None
) -> dict[str, Any]:
    """The cheapest counter that meets the needs, or the steadiest within ``stored_edges``."""
    edges = int(max(need.stats.num_edges for need in needs))
    if method == "reservoir":
        own = [need for need in needs if need.is_value]
        size = stored_edges or smallest_reservoir(
            edges, lambda size: max(reservoir_spread(need, size) for need in own)
        )
        return {"size": min(size, edges)}
    terms = required_terms(np, needs, None)
    if stored_edges:
        p, q = steadiest_rates(terms, *rates_for_edges(np, stored_edges, _SPLITS, edges))
    else:
        p, q = classical_rates(edges, terms, _SPLITS)
    return {"p": p, "q": q}


def classical_spaces(needs: list[Requirement]) -> dict[str, float]:
    """The mean space of each classical way, in bits."""
    edges, edge_bits = np.array([(need.stats.num_edges, need.stats.edge_bits) for need in needs]).T
    rates, size = classical_parameters(needs, "classical"), classical_parameters(needs, "reservoir")
    stored = {
        "classical": classical_edges(edges, **rates),
        "reservoir": np.minimum(size["size"], edges),
        "graph": edges,
    }
    return {name: float(np.mean(count * edge_bits)) for name, count in stored.items()}


def paper_space(
    survey: Survey, scheme: CountFormula, needs: list[Requirement], qubit_price: float
) -> float:
    """The space at the paper's k, p and q, given T, Δ_E and the best split of copies."""
    stats, index = needs[0].stats, survey.index
    counted = survey.scale
    if scheme.denominator is None:
        (rule,) = rules_for(index, scheme.targets)
        counted = counted * weights(np, index, rule, survey.wedges)
    on_edge = sum(np.bincount(index.time[s], counted, len(survey.stream)) for s in survey.wedges)
    k, p, q = paper_parameters(stats.num_edges, float(counted.sum()), float(np.max(on_edge)))
    terms = required_terms(np, needs, k)
    costs = np.append(2 * stats.num_edges * p * q * stats.arc_bits, stats.qubits * qubit_price)
    variances = np.append(sample_variance(terms, p, q).max(), terms.per_copy.max(axis=0))
    return float(np.sqrt(costs * variances).sum() ** 2)

"""What the papers assume to be known about a stream, and the parameters that they derive."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...core import check_at_least, check_chance, check_count
from ..index import COIN, CountFormula
from ._statistics import Terms


class Hints(NamedTuple):
    """A lower bound on the count (for the balance, on the balanced triangles), and Δ_E."""

    triangles: float
    max_edge_triangles: float


class PaperParameters(NamedTuple):
    k: Any
    p: Any
    q: Any


def paper_parameters(num_edges: Any, triangles: Any, max_edge_triangles: Any) -> PaperParameters:
    """Kallaugher's k = (T·Δ_E)^(2/5) / m^(1/5), held to [1, m], p = 1/sqrt(km) and q = sqrt(k/m).

    Takes numbers or JAX arrays, and is differentiable.

    Returns:
        The `PaperParameters` k, p and q.

    >>> round(paper_parameters(100_000, 100_000, 1).k, 6)
    10.0
    """
    k = triangles**0.4 * max_edge_triangles**0.4 / num_edges**0.2
    k = k.clip(1, num_edges) if hasattr(k, "clip") else min(max(k, 1.0), num_edges)
    return PaperParameters(k, (k * num_edges) ** -0.5, (k / num_edges) ** 0.5)


def signed_erdos_renyi_hints(vertices: int, density: float, positive: float) -> Hints:
    """The expected T_1 of a signed Erdős–Rényi graph, and the paper's estimate of its Δ_E.

    The second is a Gaussian tail bound that treats all edges alike, so it is only a guide: an edge
    of the commoner role in T_1 triangles can carry more.

    Returns:
        The two, as `Hints`.
    """
    check_count("vertices", vertices, least=3)
    check_chance("density", density)
    check_at_least("positive", positive, 0)
    check_at_least("1 - positive", 1 - positive, 0)
    closes = 3 * density**2 * positive * (1 - positive) ** 2
    mean = (vertices - 2) * closes
    tail = math.sqrt(2 * mean * (1 - closes) * math.log(max(vertices**2 * density, 1)))
    return Hints(math.comb(vertices, 3) * density * closes, max(mean + tail, 1))


class HintedBound(NamedTuple):
    """A `Requirement` that rests on the paper's worst-case bounds, at its one threshold ``k``."""

    hints: Hints
    scheme: CountFormula
    edges: int
    k: float
    relative_std: float
    is_value: bool = True

    def terms(self, xp: Any, k: Any, query: str = COIN) -> Terms:
        """The gentle query leaves less of each triangle to the sample, so one bound serves both."""
        (count, on_an_edge), scheme, edges = self.hints, self.scheme, self.edges
        # On a centre, Σ t ≤ Σ (d_u + d_v)/k ≤ 2m·Δ_E/k; with t = 1 each has its own far edge.
        on_a_centre = edges if k is None else 1 + 2 * edges * on_an_edge / self.k
        slopes = np.maximum(
            scheme.numerator, np.subtract(scheme.denominator or 0, scheme.numerator)
        )
        bounds = Terms(
            alone=np.array(1 / count),
            by_arc=np.array(2 * on_an_edge / count),
            by_centre=np.array(min(on_a_centre / count, 1)),
            across=np.array(0.0),  # with one coin an edge, by_arc's bound covers both arcs
            per_copy=(slopes * (0 if k is None else self.k) * edges / count) ** 2,
        )
        return Terms(*(np.reshape(b / self.relative_std**2, np.shape(k) + b.shape) for b in bounds))

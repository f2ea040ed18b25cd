"""The classical values: the 4/9 value and the optimum."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..core import Cost, InputError, check_at_least
from ..streams import EdgeStream, read
from .rounding import degrees_of

MAX_EXACT_ARCS = 5000
EXACT_SECONDS = 60.0


def four_ninths_value(stream: EdgeStream) -> float:
    """(2/9) m (1 + β), with β = Σ |out - in| / 2m: between 4/9 of the optimum and the optimum."""
    leaving, entering = degrees_of(stream)
    return float(2 * stream.num_edges + np.abs(leaving - entering).sum()) / 9


def exact_counters_cost(stream: EdgeStream) -> Cost:
    """What `four_ninths_value` holds: out - in for each vertex, and the count of arcs."""
    return Cost(stream.num_vertices * (stream.vertex_bits + 1) + stream.num_edges.bit_length())


def max_dicut(source: Any, *, time_limit: float = EXACT_SECONDS) -> tuple[int, np.ndarray]:
    """Returns the optimum, and a boolean array (n,) that marks the source side of a best cut.

    HiGHS solves an integer program, for at most 5,000 arcs and ``time_limit`` seconds.

    >>> max_dicut([(0, 1), (1, 2), (2, 0), (0, 3)])[0]
    2
    """
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import block_array, eye_array

    check_at_least("time_limit", time_limit, 0)
    stream = read(source, directed=True)
    n, m = stream.num_vertices, stream.num_edges
    if not m:
        return 0, np.zeros(0, bool)
    if m > MAX_EXACT_ARCS:
        raise InputError(
            f"the graph has {m:,} arcs, and the exact method takes at most {MAX_EXACT_ARCS:,}; "
            "the snapshot method bounds the optimum at any size"
        )
    # With x = 1 on the source side, arc u→v is cut by y ≤ x_u and y ≤ 1 - x_v.
    u, v = stream.edges.T
    sides, cut = eye_array(n, format="csr"), eye_array(m)
    limits = block_array([[-sides[u], cut], [sides[v], cut]])
    solution = milp(
        np.repeat([0, -1], [n, m]),
        constraints=LinearConstraint(limits, ub=np.repeat([0, 1], m)),
        integrality=np.repeat([1, 0], [n, m]),
        bounds=Bounds(0, 1),
        options={"time_limit": time_limit, "mip_rel_gap": 0},
    )
    if not solution.success:
        found = "" if solution.x is None else f" (the best cut found has {-solution.fun:,.0f} arcs)"
        raise InputError(
            f"the optimum was not proved within {time_limit:g} s{found}; raise the time limit, or "
            "use the snapshot method"
        )
    is_source = solution.x[:n] > 0.5
    return int((is_source[u] & ~is_source[v]).sum()), is_source

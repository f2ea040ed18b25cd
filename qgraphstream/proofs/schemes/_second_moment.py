"""A proved sum of squared multiplicities, which lets the verifier bound a count.

The number of edges alone is a poor bound, as they might all lie on three vertices.
"""

from __future__ import annotations

import numpy as np

from ..inputs import Graph
from ..protocol import ProofReader, Shape, State, check_intersection, check_no_wrap, pair_sums


def second_moment(graph: Graph) -> int:
    check_no_wrap(graph.tally.arcs**2)
    return int(np.square(graph.adjacency.data).sum())


def prove_second_moment(shape: Shape, extended: np.ndarray) -> np.ndarray:
    side = shape.nodes(2) * shape.s
    return pair_sums(extended[:side, :side], extended[:side, :side], shape.s)


def check_second_moment(
    state: State, proof: ProofReader, shape: Shape, pair: tuple[int, int]
) -> int:
    """``pair`` names the variables of the first matrix in the state."""
    check_no_wrap(state.tally.arcs**2)
    matrix = state.arrays["adjacency"][0]
    return check_intersection(
        proof, state.secret, shape, (matrix, matrix), "the multiplicities", pair
    )

"""Triangles: [t³, s²].

Six times the count is the sum over [t]³ of
p(X, Y, Z) = Σ a(X, u, Y, v) a(Y, v, Z, w) a(X, u, Z, w).
"""

from __future__ import annotations

import math

from ..inputs import Arcs, Graph
from ..protocol import (
    Answer,
    Proof,
    ProofReader,
    Scheme,
    SchemeSizes,
    State,
    check_no_wrap,
    checked_symmetric_sum,
    symmetric_count,
    triple_sums,
)
from ._second_moment import check_second_moment, prove_second_moment, second_moment

_PAIRS = ((0, 1), (1, 2), (0, 2))


class Triangles(Scheme):
    name = "triangles"
    allows_arcs = False

    def costs(self) -> SchemeSizes:
        s, size = self.shape.s, self.shape.nodes(2)
        proof = size**2 + symmetric_count(size)
        return SchemeSizes(
            variables=3,
            arrays={"adjacency": (3, s, s)},
            scratch=3 * size,
            proof=proof,
            degree=3 * (size - 1),
            prover=2 * (size * s) ** 2 + proof,
            prover_steps=(size * s) ** 3 // 6,
            verifier_steps=s**3,
        )

    def prove(self, graph: Graph) -> Proof:
        _check_bound(second_moment(graph))
        s, size = self.shape.s, self.shape.nodes(2)
        matrix = self.shape.extend_matrix(graph.adjacency.toarray(), size)
        body = [prove_second_moment(self.shape, matrix)]
        for x in range(size):
            upto, own, onward = slice((x + 1) * s), slice(x * s, (x + 1) * s), slice(x * s, None)
            body.append(
                triple_sums(matrix[upto, own], matrix[own, onward], matrix[upto, onward], s)
            )
        adjacency = graph.adjacency
        return Proof(int((adjacency @ adjacency).multiply(adjacency).sum()) // 6, body)

    def gather(self, state: State, arcs: Arcs) -> None:
        state.secret.add_to_matrices(state.arrays["adjacency"], self.shape, _PAIRS, arcs)

    def check(self, state: State, proof: ProofReader) -> Answer:
        _check_bound(check_second_moment(state, proof, self.shape, _PAIRS[0]))
        ab, bc, ac = state.arrays["adjacency"]
        closed_walks = checked_symmetric_sum(
            proof,
            state.secret,
            size=self.shape.nodes(2),
            t=self.shape.t,
            expected=triple_sums(ab, bc, ac, self.shape.s).item(),
            name="the triangles",
        )
        return Answer(closed_walks // 6)


def _check_bound(squares: int) -> None:
    """The trace of A³ is at most the cube of the Frobenius norm."""
    check_no_wrap(math.isqrt(squares**3))

"""How the counts of one or more targets combine into the number that is reported."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core import check_choice
from ...streams import EdgeStream
from ._targets import POSITIVE, TARGETS, Target

BALANCE_FLOOR = 0.1
"""eps is relative to the balance, or to this where the balance is smaller."""


@dataclass(frozen=True)
class CountFormula:
    """The value is numerator·counts, divided by denominator·counts if there is one."""

    targets: tuple[Target, ...]
    numerator: tuple[float, ...] = (1,)
    denominator: tuple[float, ...] | None = None

    @property
    def needs_signs(self) -> bool:
        return any(target.needs_signs for target in self.targets)

    @property
    def weights(self) -> np.ndarray:
        """(targets, 8): each target's weight for each pattern of signs."""
        return np.stack([target.weights.ravel() for target in self.targets])

    def qubits(self, vertex_bits: int) -> np.ndarray:
        return np.array([target.qubits(vertex_bits) for target in self.targets])

    def edge_bits(self, vertex_bits: int) -> int:
        """What a classical counter pays for a stored edge: two vertices, and any sign."""
        return 2 * vertex_bits + self.needs_signs

    def arc_bits(self, vertex_bits: int) -> int:
        """What the hybrid pays for a stored arc: the edge, and a counter, or one for each sign."""
        counters = 1 + any(not target.removes.all() for target in self.targets)
        return self.edge_bits(vertex_bits) + counters * vertex_bits


SCHEMES = {
    **{name: CountFormula((target,)) for name, target in TARGETS.items()},
    "balance": CountFormula((TARGETS["phase"], TARGETS["all"]), (0.5, 0.5), (0, 1)),
    "balance-paper": CountFormula((TARGETS["t1"], POSITIVE, TARGETS["all"]), (1, 1, 0), (0, 0, 1)),
}

# A classical counter sees all three signs, so one sample gives the four types and the balance.
BY_TYPE = CountFormula(tuple(TARGETS[f"t{j}"] for j in range(4)), (0, 1, 0, 1), (1, 1, 1, 1))


def scheme_named(name: str) -> CountFormula:
    check_choice("target", name, SCHEMES)
    return SCHEMES[name]


def stored_bits(stream: EdgeStream, target: str) -> int:
    """What storing the whole graph takes, with any signs that the target needs."""
    return stream.num_edges * SCHEMES[target].edge_bits(stream.vertex_bits)

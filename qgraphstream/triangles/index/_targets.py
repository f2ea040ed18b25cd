"""What a sketch counts. One table of weights defines each target, in all four views.

A triangle has a centre w, whose two edges wu and wv arrive first, and a closing edge uv. Their
signs a, b and c are written 0 for negative and 1 for positive.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ...core import check_choice


@dataclass(frozen=True)
class Target:
    """``weight(j)`` is what a triangle with j positive edges adds to the count."""

    name: str
    weight: Callable[[int], int]
    sign_qubit: bool = False
    skips_negative_edges: bool = False

    @property
    def needs_signs(self) -> bool:
        return self.name != "all"

    @property
    def weights(self) -> np.ndarray:
        """int32 array (2, 2, 2): the weight of a triangle with signs (a, b, c)."""
        table = [self.weight(sum(signs)) for signs in product((0, 1), repeat=3)]
        return np.array(table, np.int32).reshape(2, 2, 2)

    @property
    def removes(self) -> np.ndarray:
        """int32 array (2, 2): whether measuring an edge of sign c removes an arc of sign a."""
        return np.asarray(self.weights.any(axis=1), np.int32)

    def qubits(self, vertex_bits: int) -> int:
        """The papers' width: two vertices, a flag that tells arcs from scratch, and any sign."""
        return 2 * vertex_bits + 1 + self.sign_qubit

    def __reduce__(self) -> tuple[Callable[[str], Target], tuple[str]]:
        return _unpickled, (self.name,)


def _of_types(name: str, *types: int) -> Target:
    return Target(name, lambda positives: int(positives in types), sign_qubit=True)


TARGETS = {
    target.name: target
    for target in (
        Target("all", lambda positives: 1),
        *(_of_types(f"t{j}", j) for j in range(4)),
        _of_types("balanced", 1, 3),
        _of_types("unbalanced", 0, 2),
        Target("phase", lambda positives: 1 if positives % 2 else -1),
    )
}


COUNTED = tuple(name for name in TARGETS if name != "phase")

# T_3 as the signed paper's Algorithm 5 counts it: the unsigned sketch, fed only positive edges.
POSITIVE = Target("positive", lambda positives: int(positives == 3), skips_negative_edges=True)


def target_named(name: str) -> Target:
    check_choice("target", name, TARGETS)
    return TARGETS[name]


def _unpickled(name: str) -> Target:
    return POSITIVE if name == POSITIVE.name else TARGETS[name]

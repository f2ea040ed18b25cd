"""The triangle sketch's circuits, for a run on a device."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...core import InputError
from ...hardware import Chances, Profile, SketchCircuits
from ...sketch import Program
from ...sketch.compiler import Compiler
from ...sketch.laws import total_chances
from ...streams import EdgeStream
from ..index import GENTLE, Target
from ._circuit import can_answer, triangle_compiler
from ._program import sketch_program

_MAX_EDGES = 100_000  # beyond this, one circuit's gates take gigabytes


@dataclass(frozen=True)
class TriangleCircuits(SketchCircuits):
    """Coin t says whether edge t is measured. For the gentle query every coin shows heads."""

    stream: EdgeStream
    target: Target
    k: float
    query: str

    @property
    def width(self) -> int:
        return self.target.qubits(self.stream.vertex_bits)

    @property
    def coins(self) -> tuple[np.ndarray, float]:
        return can_answer(self.stream, self.target), 1.0 if self.query == GENTLE else 1 / self.k

    @property
    def strength(self) -> float:
        return 1 / self.k if self.query == GENTLE else 1.0

    def program(self) -> Program:
        return sketch_program(self.stream, self.target.name, query=self.query)

    def compiler(self, coins: np.ndarray, profile: Profile) -> Compiler:
        return triangle_compiler(self.stream, self.target, coins, profile, None, self.strength)

    def exact_chances(self, tosses: np.ndarray, profile: Profile) -> Chances:
        program = self.program()
        return total_chances(program, tosses[:, : program.num_coins], profile, self.strength)

    def check_fits(self, pool: Sequence[Profile]) -> None:
        if not self.stream.num_edges:
            raise InputError("the stream has no edges, so there is no circuit to run")
        super().check_fits(pool)
        if self.stream.num_edges > _MAX_EDGES:
            raise InputError(
                f"the stream has {self.stream.num_edges:,} edges, and circuits are run for at "
                f"most {_MAX_EDGES:,}; leave out the device, as the sampler has the same law"
            )

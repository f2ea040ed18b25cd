"""What a triangle or balance tuner reports, and its plots."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ..core import Result, new_figure, show
from ..triangles import Plan
from ..triangles.planning import LeastSpace, LeastVariance, hybrid_against, label_of, profile

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False)
class Tuning(Result):
    """A tuned plan, how it did on fresh trials, and what its rivals need.

    With several training streams, spaces are means, and the rest is for the first stream.

    Attributes:
        query: that of the hybrid, in the plan or among the rivals.
        stored_edges, space_bits: their expected values, a qubit costing ``qubit_price`` bits.
        predicted_std, simulated_std: of the estimate, by formula and over ``trials`` fresh runs.
        spaces: the bits that each way needs for ``predicted_std``. The keys are ``"paper"`` (the
            hybrid at the paper's parameters), ``"hybrid"``, ``"classical"``, ``"reservoir"``,
            ``"priority"``, ``"bitmap"``, the names of your own rivals, and ``"graph"``.
        classical_space_bits: the least that a classical counter needs.
        winner: the key with the least space.
        losses: at each step, the hybrid's space, or for a budget its relative variance.
    """

    method: str
    query: str
    k: float | None
    p: float | None
    q: float | None
    copies: int
    qubits_per_copy: int
    stored_edges: float
    space_bits: float
    qubit_price: float
    predicted_std: float
    simulated_std: float | None
    trials: int
    within_eps: float | None
    coverage: float | None
    eps: float
    delta: float
    seed: int
    classical_space_bits: float = field(repr=False)
    spaces: Mapping[str, float] = field(repr=False)
    winner: str = field(repr=False)
    losses: np.ndarray = field(repr=False)
    _plan: Plan = field(repr=False)
    _questions: tuple[LeastVariance, LeastSpace] = field(repr=False)

    @property
    def plan(self) -> Plan:
        return self._plan

    def plot(self) -> Figure:
        """The hybrid's variance and space against k, and the loss at each step."""
        figure, (by_variance, by_space, by_step) = new_figure(3)
        budget, accuracy = self._questions
        by_variance.loglog(*profile(budget))
        by_variance.set(
            xlabel="k",
            ylabel="variance / value²",
            title=f"{budget.copies:,} copies, {budget.stored_edges:,.0f} stored edges",
        )
        by_space.loglog(*profile(accuracy), label="hybrid")
        for colour, name in enumerate(list(self.spaces)[2:], start=1):
            style = {"color": f"C{colour}", "ls": (3 * colour, (3, 4))}  # equal lines both show
            by_space.axhline(self.spaces[name], label=label_of(name), **style)
        by_space.set(xlabel="k", ylabel="bits", title=f"space for std {show(self.predicted_std)}")
        by_space.legend()
        for axes in (by_variance, by_space) if self.k else ():
            axes.axvline(self.k, color="black", ls=":")
        by_step.plot(self.losses)
        by_step.set(xlabel="step", ylabel="loss", yscale="log", title="from the best start")
        return figure

    def _rows(self) -> list[tuple[str, str]]:
        rows = [row for row in super()._rows() if row[1] != "0" or row[0] == "seed"]
        rows += [("", ""), ("bits at this std", "")]
        for name, bits in self.spaces.items():
            rows.append(
                (f"  {label_of(name)}", show(round(bits)) + "  wins" * (name == self.winner))
            )
        comparison = hybrid_against(self.spaces)
        return [*rows, ("does quantum help?", f"{show(comparison.wins)}: {comparison}")]

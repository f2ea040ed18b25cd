"""The outcome of many whole, independent experiments on one stream."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from ._errors import InputError, check_count
from ._plots import new_figure
from ._results import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, kw_only=True, eq=False)
class Trials(Result):
    """Repeated estimates, scored against the exact value.

    ``within_eps`` is the share of ``estimates`` within ``tolerance`` of ``exact``, and
    ``coverage`` the share of ``intervals`` that hold it. The space is that of one trial, and
    ``passes`` and ``pilot_bits`` are those of the first.
    """

    problem: str
    method: str
    trials: int
    exact: float | None
    mean: float | None
    std: float | None
    predicted_std: float | None = None
    tolerance: float | None
    within_eps: float
    coverage: float
    query: str | None = None
    k: float | None = None
    copies: int
    qubits_per_copy: int
    stored_edges: float
    space_bits: float
    passes: int = 1
    pilot_bits: int = 0
    eps: float
    delta: float
    seed: int
    estimates: np.ndarray = field(repr=False)
    intervals: np.ndarray = field(repr=False)

    def _points(self) -> list[dict[str, Any]]:
        runs = zip(self.estimates.tolist(), self.intervals.tolist(), strict=True)
        return [{"estimate": value, "interval": ends, "exact": self.exact} for value, ends in runs]

    def plot(self) -> Figure:
        """A histogram of the errors, with the tolerance marked."""
        figure, (axes,) = new_figure()
        errors = self.estimates - (self.exact or 0)
        axes.hist(errors[np.isfinite(errors)], bins=min(60, max(5, self.trials // 10)))
        if self.tolerance:
            axes.axvline(-self.tolerance, color="black", linestyle="--", label="tolerance")
            axes.axvline(self.tolerance, color="black", linestyle="--")
            axes.legend()
        axes.set(
            xlabel="estimate − exact value",
            ylabel="trials",
            title=f"{self.problem}, {self.method}: {self.within_eps:.1%} within eps = {self.eps:g}",
        )
        return figure


def score_trials(
    table: np.ndarray, exact: float | None, tolerance: float | None, **fields: Any
) -> Trials:
    """Summarise trials, whose rows start with the estimate and the ends of its interval.

    NaN marks an undefined estimate, which is right only if ``exact`` is None.
    """
    estimates, intervals = table[:, 0], table[:, 1:3]
    defined = np.isfinite(estimates)
    if exact is None or tolerance is None:
        within = covered = ~defined
    else:
        rounding = 1e-6 * abs(exact)  # estimates may be summed in float32
        within = np.abs(estimates - exact) <= tolerance + rounding
        covered = (intervals[:, 0] - rounding <= exact) & (exact <= intervals[:, 1] + rounding)
    return Trials(
        trials=len(estimates),
        exact=exact,
        mean=float(estimates[defined].mean()) if defined.any() else None,
        std=float(estimates[defined].std(ddof=1)) if defined.sum() > 1 else None,
        tolerance=tolerance,
        within_eps=float(within.mean()),
        coverage=float(covered.mean()),
        estimates=estimates,
        intervals=intervals,
        **fields,
    )


MAX_TRIALS = 10**6


def check_trials(trials: int, least: int = 1) -> None:
    check_count("trials", trials, least)
    if trials > MAX_TRIALS:
        raise InputError(f"trials is {trials:,}, and the limit is {MAX_TRIALS:,}")

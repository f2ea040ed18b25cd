"""The estimate as the stream goes by."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..core import new_figure
from ._result import OnePassResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_history(results: Sequence[OnePassResult]) -> Figure:
    """Returns a figure of the results' estimates and intervals against the edges seen."""
    figure, (axes,) = new_figure()
    rows = [(r.edges, r.estimate, *r.interval) for r in results if r.interval is not None]
    edges, estimates, low, high = np.array(rows, float).reshape(-1, 4).T
    last = results[-1]
    axes.plot(edges, estimates, marker="." * (len(rows) < 50), label=f"{last.method} counter")
    axes.fill_between(edges, low, high, alpha=0.25, label=f"{100 * (1 - last.delta):g}% interval")
    axes.set(xlabel="edges seen", ylabel="triangles" if last.counts is None else "balance")
    axes.legend()
    return figure

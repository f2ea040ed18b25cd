"""The snapshot as a heat map, and rounding rules as steps."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from .._plots import new_figure
from ._rounding import Rounding, as_rounding

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_snapshot(source: Any, rounding: Rounding | str | None = None) -> Figure:
    """A heat map of the exact snapshot, over the bias classes of ``rounding``."""
    from matplotlib.colors import LogNorm

    from ._snapshot import snapshot

    thresholds = np.array(as_rounding(rounding).thresholds)
    counts = np.asarray(snapshot(source, thresholds))
    figure, (axes,) = new_figure()
    cells = np.ma.masked_equal(counts, 0)
    scale = LogNorm(1, max(counts.max(), 2))
    mesh = axes.pcolormesh(thresholds, thresholds, cells, norm=scale, rasterized=True)
    figure.colorbar(mesh, label="arcs")
    axes.set(xlabel="bias of the target", ylabel="bias of the source", aspect="equal")
    axes.set_title(f"exact snapshot of {counts.sum():,} arcs")
    return figure


def draw_rules(axes: Any, rules: Mapping[str, Rounding]) -> None:
    for name, rule in rules.items():
        label = f"{name}: ratio {rule.ratio:.4f}"
        axes.stairs(rule.probabilities, rule.thresholds, baseline=None, label=label, linewidth=1.5)
    axes.set(xlabel="bias", ylabel="chance of the source side", ylim=(-0.03, 1.03))
    axes.legend()

"""The snapshot as a heat map."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from ..core import new_figure
from .rounding import Rounding, as_rounding

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot_snapshot(source: Any, rounding: Rounding | str | None = None) -> Figure:
    """Returns a heat map of the exact snapshot, over the bias classes of ``rounding``."""
    from matplotlib.colors import LogNorm

    from .quantum import snapshot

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

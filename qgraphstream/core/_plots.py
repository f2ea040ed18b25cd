"""Figures that need no display, and their atomic saving."""

from __future__ import annotations

import io
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ._errors import InputError
from ._files import PathLike, atomic_write, check_writable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")


def new_figure(panels: int = 1) -> tuple[Figure, list[Any]]:
    """A figure with a row of axes, outside pyplot's global state."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(1.2 + 4.8 * panels, 4), dpi=110, layout="constrained")
    # A notebook shows a returned figure by this hook, even if pyplot was never started.
    figure._repr_png_ = partial(_as_png, figure)  # type: ignore[attr-defined]
    return figure, list(figure.subplots(1, panels, squeeze=False)[0])


def check_plot_path(path: PathLike) -> str:
    """The image format that the name asks for. Call it before the work that the plot shows."""
    check_writable(path)
    image_format = Path(path).suffix.lower().lstrip(".")
    if image_format not in _FORMATS:
        raise InputError(f"cannot plot to {path}: the name must end in .png, .svg or .pdf")
    return image_format


def save_figure(figure: Figure, path: PathLike) -> None:
    image_format = check_plot_path(path)
    with atomic_write(path) as file:
        figure.savefig(file, format=image_format)


def _as_png(figure: Figure) -> bytes:
    figure.savefig(buffer := io.BytesIO(), format="png")
    return buffer.getvalue()

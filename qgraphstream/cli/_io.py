"""Printing and saving a command's result."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

from ..core import printable, save_figure


def note(text: str) -> None:
    print(f"note: {printable(text)}", file=sys.stderr)


def report(result: Any, as_json: bool, plot: Path | None = None, out: Path | None = None) -> None:
    """Save the result's plan and plot if asked, and print it."""
    if out:
        result.plan.save(out)
    if plot:
        save_figure(result.plot(), plot)
    print(result.to_json() if as_json else result._table(), flush=True)
    for text in result.notes if as_json else result._caveats():
        note(text)

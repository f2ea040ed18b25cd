"""Reading a command's SOURCE, and printing its result."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core import Result, printable, save_figure

if TYPE_CHECKING:
    from ..streams import EdgeStream

_DROPS = {
    "loops": "loops dropped",
    "repeats": "repeated rows dropped",
    "zero_signs": "rows with sign 0 dropped",
    "conflicts": "pairs whose signs disagree",
}


def split_columns(columns: str | None) -> list[str] | None:
    return None if columns is None else columns.split(",")


def load(
    source: str, format: str | None, columns: str | None, header: bool | None, **options: Any
) -> EdgeStream:
    """Read the stream, and say on standard error what was left out of it."""
    from ..streams import read

    stream = read(source, format=format, columns=split_columns(columns), header=header, **options)
    drops = "; ".join(f"{_DROPS[why]}: {n:,}" for why, n in stream.dropped.items() if n)
    for text in (*stream.notes, *([drops] if drops else [])):
        note(text)
    if not stream.num_edges:
        note("the source has no edges")
    return stream


def note(text: str) -> None:
    print(f"note: {printable(text)}", file=sys.stderr)


def report(result: Result, as_json: bool) -> None:
    print(result.to_json() if as_json else result._table(), flush=True)
    for text in result.notes:
        note(text)


def save_and_report(result: Any, as_json: bool, plot: Path | None, out: Path | None = None) -> None:
    if out:
        result.plan.save(out)
    if plot:
        save_figure(result.plot(), plot)
    report(result, as_json)

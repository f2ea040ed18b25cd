"""``info`` and ``convert``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

from typer import Argument

from ...core import InputError, Result
from .. import _options as opt
from .._app import app
from .._io import load, report
from .._paths import Writes, path_or_stdout

if TYPE_CHECKING:
    from ...streams import EdgeStream


@dataclass(frozen=True, kw_only=True)
class _Info(Result):
    format: str
    vertices: int
    edges: int
    directed: bool
    negative_edges: int | None
    dropped: Mapping[str, int]


def _describe(stream: EdgeStream) -> _Info:
    return _Info(
        format=stream.format,
        vertices=stream.num_vertices,
        edges=stream.num_edges,
        directed=stream.directed,
        negative_edges=None if stream.signs is None else int((stream.signs < 0).sum()),
        dropped=stream.dropped,
    )


@app.command()
def info(
    source: opt.Source,
    signed: opt.Signed = False,
    directed: opt.Directed = False,
    sign_column: opt.SignColumn = None,
    conflicts: opt.Conflicts = "drop",
    format: opt.Format = None,
    columns: opt.Columns = None,
    header: opt.Header = None,
    json: opt.Json = False,
) -> None:
    """Show how a file is read: its format, size and dropped rows."""
    kind = {"signed": signed or None, "directed": directed or None, "sign_column": sign_column}
    report(_describe(load(source, format, columns, header, conflicts=conflicts, **kind)), json)


@app.command()
def convert(
    source: opt.Source,
    out: Annotated[
        str,
        Argument(metavar="OUT", help="A path (.gz packs it), or - to print."),
        Writes("the edges", path_or_stdout),
    ],
    signed: opt.Signed = False,
    directed: opt.Directed = False,
    sign_column: opt.SignColumn = None,
    conflicts: opt.Conflicts = "drop",
    format: opt.Format = None,
    columns: opt.Columns = None,
    header: opt.Header = None,
    json: opt.Json = False,
) -> None:
    """Write the clean stream as 'u v' rows, with vertices numbered from 0."""
    from ...streams.readers import write_stream

    if json and out == "-":
        raise InputError("--json and the edges cannot both go to standard output; name a file")
    kind = {"signed": signed or None, "directed": directed or None, "sign_column": sign_column}
    stream = load(source, format, columns, header, conflicts=conflicts, **kind)
    write_stream(stream, out)
    if out != "-":
        report(_describe(stream), json)

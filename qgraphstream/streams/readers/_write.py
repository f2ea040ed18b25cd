"""Writes a stream as a plain edge list."""

from __future__ import annotations

import bz2
import gzip
import lzma
import sys
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
from pyarrow import csv

from ...core import PathLike, atomic_write
from .._stream import EdgeStream

_PACKERS: dict[str, Any] = {".gz": gzip.open, ".bz2": bz2.open, ".xz": lzma.open}


def write_stream(stream: EdgeStream, path: PathLike) -> None:
    """Write ``u v`` rows, or ``u v sign`` rows, to a file or to ``-``."""
    if path == "-":
        _write_rows(stream, sys.stdout.buffer)
        return
    with atomic_write(path) as file:
        if packer := _PACKERS.get(Path(path).suffix.lower()):
            with packer(file, "wb") as packed:
                _write_rows(stream, packed)
        else:
            _write_rows(stream, file)


def _write_rows(stream: EdgeStream, file: IO[bytes]) -> None:
    columns = {"u": stream.edges[:, 0], "v": stream.edges[:, 1]}
    if stream.signs is not None:
        columns["sign"] = stream.signs
    options = csv.WriteOptions(include_header=False, delimiter=" ", batch_size=65_536)
    csv.write_csv(pa.table(columns), file, options)

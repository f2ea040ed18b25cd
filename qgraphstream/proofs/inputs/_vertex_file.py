"""Reads a set of vertices from a file."""

from __future__ import annotations

from ...core import InputError, PathLike
from ...streams.containers import ByteSource
from ...streams.tables import text_blocks


def read_vertices(path: PathLike) -> list[str]:
    """One label on each line, which may be quoted. Blank lines and comments are skipped."""
    source, labels = ByteSource(path), []
    for block in text_blocks(source.blocks(), source.name, []):
        for number, line in enumerate(block.data.decode().split("\n"), block.first_line):
            label = line.strip().rstrip(",;").rstrip()  # spreadsheets add empty cells
            if len(label) > 1 and label[0] == label[-1] == '"' and '"' not in label[1:-1]:
                labels.append(label[1:-1])
            elif label and label[0] not in "#%":
                if any(separator in label for separator in ",;\t"):
                    raise InputError(
                        f"{source.name}, line {number}: {label[:40]!r} is not one vertex; put "
                        "each on its own line, in double quotes if it holds a comma"
                    )
                labels.append(label)
    if not labels:
        raise InputError(f"{source.name} lists no vertex")
    return labels

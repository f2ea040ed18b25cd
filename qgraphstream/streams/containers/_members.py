"""Picks the files that hold the edges from a folder or an archive."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from ...core import InputError

_CLUTTER = re.compile(r"[._]|readme|licen[cs]e|meta\.", re.I)
_PART = re.compile(
    r"(^|[-_.])(part|shard|chunk)([-_.][mr])?[-_.]?\d|\d-of-\d|^(\d{6}|data)_\d", re.I
)
_MAIN_FILES = (
    r"(.*/)?out\.[^/]*",  # KONECT
    r"(.*/)?([^/]+)/\2\.mtx",  # SuiteSparse
    r"(.*/)?[^/]*(edge|links)[^/]*",  # beside a list of nodes
)


def data_files(paths: Sequence[str], name: str, notes: list[str]) -> list[str]:
    """One file, or the parts of one in their order."""
    files = [path for path in paths if not _is_clutter(PurePosixPath(path))]
    if not files:
        raise InputError(f"cannot read {name}: it holds no file with edges")
    if len(files) == 1:
        return files
    files.sort(key=lambda path: re.sub(r"\d+", lambda digits: digits[0].zfill(20), path))
    if all(_PART.search(PurePosixPath(path).name) for path in files) and _are_one_table(files):
        notes.append(f"{len(files):,} part files were read as one, in the order of their names")
        return files
    for pattern in _MAIN_FILES:
        if len(main := [path for path in files if re.fullmatch(pattern, path, re.I)]) == 1:
            notes.append(f"of the {len(files):,} files in {name}, only {main[0]} was read")
            return main
    raise InputError(
        f"{name} holds {len(files):,} files ({', '.join(files[:5])}) that are not the parts of "
        "one; name or unpack the one with the edges"
    )


def _is_clutter(path: PurePosixPath) -> bool:
    is_hidden = any(folder.startswith((".", "_")) for folder in path.parts[:-1])
    return is_hidden or _CLUTTER.match(path.name) is not None


def _are_one_table(files: Sequence[str]) -> bool:
    """'nodes/part-0' and 'edges/part-0' are not, but 'day=1/part-0' and 'day=2/part-0' are."""
    paths = [PurePosixPath(re.sub(r"=[^/]*", "", path)) for path in files]
    return len({(path.parent, _PART.split(path.name)[0]) for path in paths}) == 1

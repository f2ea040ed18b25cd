"""Checks, before any long work, that a proof or a state can be written where it is meant to go."""

from __future__ import annotations

import os
import sys
from typing import Any

from ..core import InputError, check_writable, file_identity
from .inputs import pattern_file


def check_output(out: Any, stream: Any = None, pattern: Any = None) -> None:
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"cannot write to a {type(out).__name__}; give a path")
    check_writable(out)
    if isinstance(stream, str) and stream.startswith("example:"):
        stream = None
    elif isinstance(stream, str) and stream == "-":
        stream = sys.stdin
    inputs: dict[str, Any] = {"graph": stream, "pattern": pattern_file(pattern)}
    for what, source in inputs.items():
        is_file = isinstance(source, str | os.PathLike) or hasattr(source, "read")
        if is_file and (identity := file_identity(source)) and identity == file_identity(out):
            raise InputError(f"cannot write {out}: it is the {what} that is being read")

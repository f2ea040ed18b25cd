"""Checks, before any long work, that a proof or a state can be written where it is meant to go."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

from .._errors import InputError
from .._files import check_writable


def check_output(out: Any, stream: Any = None) -> None:
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"cannot write to a {type(out).__name__}; give a path")
    check_writable(out)
    if isinstance(stream, str | os.PathLike) and Path(out).resolve() == Path(stream).resolve():
        raise InputError(f"cannot write {out}: it is the graph that is being read")

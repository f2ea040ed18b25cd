"""What the user told the reader."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class ReadOptions:
    signed: bool = False
    directed: bool | None = None
    columns: Sequence[int | str] | None = None
    sign_column: int | str | None = None
    header: bool | None = None
    format: str | None = None

"""What every result shares: it is frozen, prints as a table and converts to JSON."""

from __future__ import annotations

import dataclasses
import json
import math
from collections.abc import Mapping
from typing import Any


@dataclasses.dataclass(frozen=True, kw_only=True)
class Result:
    """Base of the result classes. ``notes`` holds the caveats that a reader should see."""

    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        """The fields as plain Python values: the object that ``--json`` prints."""
        fields = _plain_fields(self)
        fields["notes"] = fields.pop("notes")
        return fields

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    def _rows(self) -> list[tuple[str, str]]:
        """The table for a person. By default, each field that is set and is in the ``repr``."""
        return [
            (field.name.replace("_", " "), show(getattr(self, field.name)))
            for field in dataclasses.fields(self)
            if field.repr and field.name != "notes" and getattr(self, field.name) is not None
        ]

    def _table(self) -> str:
        rows = self._rows()
        width = max((len(name) for name, _ in rows), default=0)
        return "\n".join(f"{name:<{width}}  {value}".rstrip() for name, value in rows)

    def __str__(self) -> str:
        return "\n".join([self._table(), *(f"note: {note}" for note in self.notes)])


def show(value: Any) -> str:
    """A value as a person reads it: grouped digits, and no false precision."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return f"{value:,}" if abs(value) < 10**15 else f"{value:.3e}"
    if isinstance(value, float):
        return f"{value:,.0f}" if 1000 <= abs(value) < 1e15 else f"{value:.4g}"
    if isinstance(value, tuple | list):
        return "[" + ", ".join(show(item) for item in value) + "]"
    if isinstance(value, Mapping):
        return ", ".join(f"{key.replace('_', ' ')} {show(item)}" for key, item in value.items())
    return "undefined" if value is None else printable(str(value))


def printable(text: str) -> str:
    """Escape control characters, so that text from a file cannot drive the terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def _plain_fields(instance: Any) -> dict[str, Any]:
    names = (field.name for field in dataclasses.fields(instance))
    return {name: _plain(getattr(instance, name)) for name in names if not name.startswith("_")}


def _plain(value: Any) -> Any:
    if hasattr(value, "to_dict"):
        return _plain(value.to_dict())
    if dataclasses.is_dataclass(value):
        return _plain_fields(value)
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

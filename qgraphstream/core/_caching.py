"""Values derived from a stream, kept for as long as it lives."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

Derived = TypeVar("Derived")


def cached_per_stream(derive: Callable[..., Derived]) -> Callable[..., Derived]:
    """Remember ``derive(stream, *arguments)`` for as long as the stream lives."""
    cache: WeakKeyDictionary[Any, dict[Any, Derived]] = WeakKeyDictionary()

    @wraps(derive)
    def remembered(stream: Any, *arguments: Any) -> Derived:
        known = cache.setdefault(stream, {})
        if arguments not in known:
            known[arguments] = derive(stream, *arguments)
        return known[arguments]

    return remembered

"""What shortens the start and the end of a command that has its process to itself."""

from __future__ import annotations

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ..core.code_cache import keeping_code
from ._io import note


@contextmanager
def own_process() -> Iterator[None]:
    """Keep compiled code, and spare the exit a search of everything for garbage."""
    try:
        with keeping_code(note):
            yield
    finally:
        gc.freeze()


def load_jax() -> None:
    """Import it with the collector off, which would search its lasting objects many times over."""
    if "jax" not in sys.modules and gc.isenabled():
        gc.disable()
        try:
            import jax  # noqa: F401
        finally:
            gc.freeze()
            gc.enable()

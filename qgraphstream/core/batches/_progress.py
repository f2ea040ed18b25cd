"""Progress bars on standard error. Bars that are open together share one display."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

_QUIET_SECONDS = 1.0


class _Bar:
    _lock = threading.Lock()
    _display: Any = None

    def __init__(self, label: str, total: int | None) -> None:
        self._label, self._total, self._done = label, total, 0
        self._task: int | None = None
        self._is_closed = False

    def advance(self, steps: int) -> None:
        with self._lock:
            self._done += steps
            self._update()

    def show(self) -> None:
        from rich.console import Console
        from rich.progress import Progress, TimeElapsedColumn

        console = Console(stderr=True)
        with self._lock:
            if self._is_closed or not console.is_terminal:
                return
            if _Bar._display is None:
                columns = *Progress.get_default_columns(), TimeElapsedColumn()
                _Bar._display = Progress(
                    *columns, console=console, transient=True, redirect_stdout=False
                )
                _Bar._display.start()
            self._task = self._display.add_task(self._label, total=self._total)
            self._update()

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._task is not None:
                self._display.remove_task(self._task)
                self._task = None
                if not self._display.tasks:
                    self._display.stop()
                    _Bar._display = None

    def _update(self) -> None:
        if self._task is not None:
            counts = self._total is None and self._done
            text = f"{self._label}: {self._done:,}" if counts else self._label
            self._display.update(self._task, completed=self._done, description=text)


@contextmanager
def progress_bar(label: str, total: int | None, enabled: bool) -> Iterator[Callable[[int], None]]:
    """Yield ``advance(steps)``. The bar appears after a second, and only on a terminal.

    Without a ``total`` it shows the time and any steps so far.
    """
    bar = _Bar(label, total)
    timer = threading.Timer(_QUIET_SECONDS, bar.show)
    timer.daemon = True
    try:
        if enabled:
            timer.start()
        yield bar.advance
    finally:
        timer.cancel()
        if timer.is_alive():
            timer.join()
        bar.close()

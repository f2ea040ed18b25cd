"""Batches on Dask's workers, which may be absent, may die, or may run another release."""

from __future__ import annotations

import hashlib
import pickle
import secrets
import sys
import warnings
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from .._errors import InputError

_held: dict[str, Callable[[int], np.ndarray]] = {}
_loading = Lock()


class DaskBatches:
    """One job on a cluster. Each batch checks its worker, since workers can join at any time."""

    def __init__(self, job: Callable[[int], np.ndarray], client: Any) -> None:
        self._client, self._pool = client, client.get_executor(pure=False)
        self._name, self._had_workers = secrets.token_hex(16), True
        # Scattered data would die with its workers; a task can be run again. It stays pickled, as
        # another release might not unpickle it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._pickled = client.submit(bytes, pickle.dumps(job), pure=False)

    def submit(self, number: int) -> Future[Any]:
        def call_batch(*arguments: Any) -> Any:
            """A local function travels as code, so it runs whatever the worker has installed."""
            from distributed import get_worker

            try:
                from qgraphstream.core.batches._dask import run_if_same_release
            except ImportError:
                return get_worker().address, "an older release or none"
            return get_worker().address, run_if_same_release(*arguments)

        return self._pool.submit(call_batch, release(), self._name, self._pickled, number)

    def result(self, future: Future[Any]) -> np.ndarray:
        from distributed import KilledWorker

        try:
            address, total = future.result()
        except KilledWorker as error:
            raise InputError(
                f"Dask gave up on a batch because its workers kept dying, last the one at "
                f"{error.last_worker.address}; their logs say why, and the usual cause is too "
                "little memory; a checkpoint keeps the finished batches"
            ) from error
        if isinstance(total, str):
            raise InputError(
                f"the Dask worker at {address} has {total}, and this is {release()}; the same "
                "seed could give another answer there, so install this release on every worker"
            )
        return total

    def tell_if_idle(self) -> None:
        has_workers = bool(self._client.nthreads())
        if self._had_workers and not has_workers:
            print(
                f"note: the Dask scheduler at {self._client.scheduler.address} has no workers; "
                "waiting for one to join",
                file=sys.stderr,
                flush=True,
            )
        self._had_workers = has_workers


def run_if_same_release(wanted: str, name: str, pickled: bytes, number: int) -> np.ndarray | str:
    """In a worker: the batch's total, or else this release's name.

    Other releases call this, so its name, place and arguments must stay as they are.
    """
    if wanted != release():
        return release()
    with _loading:
        if name not in _held:
            _held.clear()
            _held[name] = pickle.loads(pickled)
        job = _held[name]
    return job(number)


@cache
def release() -> str:
    """The version, and a hash of the source, since checkouts with one version number can differ."""
    root, source = Path(__file__).parents[2], hashlib.sha256()
    for name in sorted(path.relative_to(root).as_posix() for path in root.rglob("*.py")):
        source.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    try:
        number = version("qgraphstream")
    except PackageNotFoundError:
        number = "of no version"
    return f"qgraphstream {number} with source {source.hexdigest()[:12]}"

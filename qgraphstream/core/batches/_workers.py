"""Hands numbered batches to an executor, so that each worker gets the job only once."""

from __future__ import annotations

import os
import pickle
import tempfile
import warnings
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from operator import call
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError

Work = Callable[[int], np.ndarray]
Submit = Callable[[int, bool], Future[np.ndarray | None]]
"""Starts a batch. The flag says that a worker could not reach the job, which must now go along."""

_IN_FLIGHT = 256
_IMPORTED_BY = os.getpid()
_held: dict[Path, Work] = {}


def spread(
    job: Work, numbers: Sequence[int], executor: Executor | None
) -> Generator[tuple[int, np.ndarray], None, None]:
    """Yield (number, total) as the batches finish."""
    if executor is None or not numbers:
        yield from ((number, job(number)) for number in numbers)
        return
    waiting = [(number, False) for number in reversed(numbers)]
    running: dict[Future[np.ndarray | None], int] = {}
    with _submitter(job, executor) as submit:
        try:
            while waiting or running:
                while waiting and len(running) < _IN_FLIGHT:
                    number, with_job = waiting.pop()
                    running[submit(number, with_job)] = number
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    number, total = running.pop(future), future.result()
                    if total is None:
                        waiting.append((number, True))
                    else:
                        yield number, total
        finally:
            for future in running:
                future.cancel()


@contextmanager
def _submitter(job: Work, executor: Any) -> Iterator[Submit]:
    client = getattr(executor, "_client", executor)  # Dask's executor wraps its client
    if isinstance(executor, ThreadPoolExecutor):
        yield lambda number, _: executor.submit(job, number)
    elif hasattr(client, "get_executor"):
        # Scattered data would die with its workers; a task can be run again.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(pickle.loads, pickle.dumps(job), pure=False)
        pool = client.get_executor(pure=False)
        yield lambda number, _: pool.submit(call, shared, number)
    else:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "job")
            path.write_bytes(pickle.dumps(job))
            yield lambda number, with_job: executor.submit(
                _run_batch, path, job if with_job else None, number
            )


def _run_batch(path: Path, job: Work | None, number: int) -> np.ndarray | None:
    """In a worker: run the job that it holds, was sent or finds on disk. None if there is none."""
    if os.getpid() != _IMPORTED_BY:
        raise InputError(
            "JAX cannot run in a forked process; make the pool with "
            "mp_context=multiprocessing.get_context('spawn')"
        )
    job = _held.get(path) or job or (pickle.loads(path.read_bytes()) if path.exists() else None)
    if job is None:
        return None
    _held.clear()
    _held[path] = job
    return job(number)

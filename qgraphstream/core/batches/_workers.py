"""Hands numbered batches to an executor, so that each worker gets the job only once."""

from __future__ import annotations

import os
import pickle
import tempfile
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError
from ._dask import DaskBatches

Work = Callable[[int], np.ndarray]

_SECONDS_BETWEEN_CHECKS = 2.0
_IN_FLIGHT = 256
_IMPORTED_BY = os.getpid()
_held: dict[Path, Work] = {}


class _Pool(NamedTuple):
    """``submit`` starts a batch. Its flag says that the job must go along, which a worker that
    cannot reach the job asks for with the result None.
    """

    submit: Callable[[int, bool], Future[Any]]
    result: Callable[[Future[Any]], np.ndarray | None] = Future.result
    while_waiting: Callable[[], None] = lambda: None


def spread(
    job: Work, numbers: Sequence[int], executor: Executor | None
) -> Generator[tuple[int, np.ndarray], None, None]:
    """Yield (number, total) as the batches finish."""
    if executor is None or not numbers:
        yield from ((number, job(number)) for number in numbers)
        return
    waiting = [(number, False) for number in reversed(numbers)]
    running: dict[Future[Any], int] = {}
    with _pool(job, executor) as pool:
        try:
            while waiting or running:
                while waiting and len(running) < _IN_FLIGHT:
                    number, with_job = waiting.pop()
                    running[pool.submit(number, with_job)] = number
                done = wait(running, _SECONDS_BETWEEN_CHECKS, FIRST_COMPLETED).done
                if not done:
                    pool.while_waiting()
                for future in done:
                    number, total = running.pop(future), pool.result(future)
                    if total is None:
                        waiting.append((number, True))
                    else:
                        yield number, total
        finally:
            for future in running:
                future.cancel()


@contextmanager
def _pool(job: Work, executor: Any) -> Iterator[_Pool]:
    client = getattr(executor, "_client", executor)  # Dask's executor wraps its client
    if isinstance(executor, ThreadPoolExecutor):
        yield _Pool(lambda number, _: executor.submit(job, number))
    elif hasattr(client, "get_executor"):
        batches = DaskBatches(job, client)
        yield _Pool(lambda number, _: batches.submit(number), batches.result, batches.tell_if_idle)
    else:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "job")
            path.write_bytes(pickle.dumps(job))
            yield _Pool(
                lambda number, with_job: executor.submit(
                    _run_batch, path, job if with_job else None, number
                )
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

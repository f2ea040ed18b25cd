"""A Dask cluster as an executor."""

from __future__ import annotations

import logging
import os
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import ExitStack, contextmanager

from .._errors import InputError

_LOOPBACK = "127.0.0.1"
_CONNECT_SECONDS = 10


@contextmanager
def cluster(scheduler: str | None, *, workers: int | None = None) -> Iterator[Executor | None]:
    """An executor on the Dask scheduler at this address; None gives None.

    ``"local"`` starts ``workers`` processes on loopback, by default one a core, and stops them on
    leaving.

    Returns:
        A context manager that yields the executor, and closes it on leaving.
    """
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client, LocalCluster
    except ImportError as error:
        raise InputError(
            "a scheduler needs Dask: pip install 'qgraphstream[dask]', in an environment without "
            "the braket extra"
        ) from error

    with ExitStack() as stack:
        address = scheduler
        if scheduler == "local":
            local = LocalCluster(
                n_workers=workers or os.cpu_count(),
                threads_per_worker=1,
                host=_LOOPBACK,
                dashboard_address=f"{_LOOPBACK}:0",
                worker_dashboard_address=f"{_LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                silence_logs=logging.CRITICAL,
                memory_limit=0,
            )
            address = stack.enter_context(local).scheduler_address
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {scheduler}: {error}; "
                "give its address, such as tcp://HOST:8786, or local"
            ) from error
        yield stack.enter_context(client).get_executor()

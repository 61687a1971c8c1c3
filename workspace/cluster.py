"""A Dask cluster as an executor. Dask is imported only here, and only when one is asked for."""

import asyncio
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from ..model.errors import InputError
from .cache import code_version
from .pool import Task

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 5


class Cluster:
    """A task whose worker dies is run again on another, by Dask itself."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "--scheduler needs Dask: install Forecastle with its `cluster` extra."
            ) from None
        try:
            # Dask's own limit does not cover a port that accepts and then says nothing.
            with ThreadPoolExecutor(1) as thread:  # the caller may have an event loop of its own
                thread.submit(
                    asyncio.run, asyncio.wait_for(_greet(address), CONNECT_SECONDS)
                ).result()
            self._client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except Exception:  # another program on that port can fail the greeting in any way
            raise InputError(
                f"No Dask scheduler answers at {address}: start one, or correct the address."
            ) from None
        self._executor = self._client.get_executor(pure=False)
        self._lock, self._counted, self._threads = threading.Lock(), -float("inf"), 0
        self._checked: set[str] = set()
        try:
            self._recount()
        except InputError:
            self.close()
            raise

    @property
    def workers(self) -> int:
        """Twice their threads, so that each has its next task at hand."""
        with self._lock:
            if time.monotonic() - self._counted > RECOUNT_SECONDS:
                self._recount()
            return 2 * self._threads

    def submit(self, task: Task) -> Future[Any]:
        future: Future[Any] = self._executor.submit(_call, task)
        return future

    def close(self) -> None:
        self._client.close()

    def _recount(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=3 * CONNECT_SECONDS)
            threads = self._client.nthreads()
        except TimeoutError:
            raise InputError("The Dask cluster has no workers: start some.") from None
        except Exception as error:  # Dask has many ways to say that the scheduler has gone
            raise InputError("The Dask scheduler no longer answers: restart it.") from error
        if new := sorted(set(threads) - self._checked):
            versions = self._client.run(code_version, workers=new, on_error="return").values()
            if any(v != code_version() and not isinstance(v, OSError) for v in versions):
                raise InputError(
                    "A Dask worker has another version of Forecastle or its libraries, so its "
                    "results could differ: install the same on every machine."
                )
        self._checked, self._counted = set(threads), time.monotonic()
        self._threads = max(sum(threads.values()), 1)


async def _greet(address: str) -> None:
    from distributed.comm import connect
    from distributed.security import Security

    await (await connect(address, **Security().get_connection_args("client"))).close()


def _call(task: Task) -> Any:
    """Dask names a task by its function, and would put a partial's data in its logs."""
    return task()

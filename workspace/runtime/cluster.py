"""A Dask cluster as an executor. Dask is imported only here, and only when one is asked for."""

import asyncio
import threading
import time
from concurrent.futures import Future, InvalidStateError, ThreadPoolExecutor
from contextlib import suppress
from typing import Any

from ...model.errors import InputError
from .cache import code_version
from .pool import CRASHED, Task, WorkersLostError

CONNECT_SECONDS = 10
RECOUNT_SECONDS = 5
LOST = "The Dask scheduler stopped answering: restart it, then try again."


class Cluster:
    """A task whose worker dies is run again on another, by Dask itself.

    Losing the scheduler fails the tasks in hand. The next work connects again.
    """

    def __init__(self, address: str) -> None:
        self._address = address
        self._client = _connect(address)
        self._lock = threading.Lock()
        self._counted = -float("inf")
        self._threads = 0
        self._checked: set[str] = set()
        self._in_hand: set[Future[Any]] = set()
        try:
            self._recount()
        except InputError:
            self.close()
            raise

    @property
    def workers(self) -> int:
        """Twice their threads, so that each has its next task at hand."""
        with self._lock:
            if self._client.status != "running":
                self._reconnect()
            if time.monotonic() - self._counted > RECOUNT_SECONDS:
                self._recount()
            return 2 * self._threads

    def submit(self, task: Task) -> Future[Any]:
        future: Future[Any] = Future()
        with self._lock:
            if self._client.status != "running":
                raise WorkersLostError(LOST)
            remote = self._client.submit(_call, task, pure=False)
            self._in_hand.add(future)
            future.add_done_callback(self._in_hand.discard)
            future.add_done_callback(lambda _: remote.release())  # which also ends one not begun
            self._client.loop.add_callback(_relay, remote, future)
        return future

    def close(self) -> None:
        with suppress(OSError):
            self._client.close()
        for future in self._in_hand.copy():
            with suppress(InvalidStateError):
                future.set_exception(WorkersLostError(LOST))

    def _reconnect(self) -> None:
        """Dask's own attempts end after some seconds, and leave its client closed for good."""
        self.close()
        self._client = _connect(self._address)
        self._checked = set()
        self._counted = -float("inf")

    def _recount(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=3 * CONNECT_SECONDS)
            threads = self._client.nthreads()
            new = sorted(set(threads) - self._checked)
            versions = self._client.run(code_version, workers=new, on_error="return") if new else {}
        except TimeoutError:
            raise WorkersLostError("The Dask cluster has no workers: start some.") from None
        except Exception as error:  # Dask has many ways to say that the scheduler has gone
            raise WorkersLostError(LOST) from error
        if any(v != code_version() and not isinstance(v, OSError) for v in versions.values()):
            raise WorkersLostError(
                "A Dask worker has another version of Forecastle or its libraries, so its "
                "results could differ: install the same on every machine."
            )
        self._checked = set(threads)
        self._counted = time.monotonic()
        self._threads = max(sum(threads.values()), 1)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "--scheduler needs Dask: install Forecastle with its `cluster` extra."
        ) from None
    try:
        # Dask's own limit does not cover a port that accepts and then says nothing.
        with ThreadPoolExecutor(1) as thread:  # the caller may have an event loop of its own
            thread.submit(asyncio.run, asyncio.wait_for(_greet(address), CONNECT_SECONDS)).result()
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception:  # another program on that port can fail the greeting in any way
        raise WorkersLostError(
            f"No Dask scheduler answers at {address}: start one, or correct the address."
        ) from None


async def _relay(remote: Any, future: Future[Any]) -> None:
    """Dask's own executor cancels the future when the scheduler goes, or never settles it."""
    from distributed import KilledWorker

    with suppress(InvalidStateError):  # it was cancelled meanwhile
        try:
            result = await remote
        except KilledWorker:
            future.set_exception(WorkersLostError(CRASHED))
        except Exception as error:
            future.set_exception(error if remote.status == "error" else WorkersLostError(LOST))
        else:
            future.set_result(result)


async def _greet(address: str) -> None:
    from distributed.comm import connect
    from distributed.security import Security

    await (await connect(address, **Security().get_connection_args("client"))).close()


def _call(task: Task) -> Any:
    """Dask names a task by its function, and would put a partial's data in its logs."""
    return task()

"""Worker processes, and the one way in which work fans out over them."""

import gc
import importlib
import os
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from contextlib import suppress
from functools import partial
from itertools import islice
from typing import Any, Protocol, cast

import loky
import psutil

from ...model.errors import InputError
from .memory import keep_the_heap_small

Task = Callable[[], Any]  # must pickle
MOST_WORKERS = 8
IDLE_NICENESS = 15
# A task reaches a worker through several threads, each of which waits for the busy one's turn.
SHORT_TURN_SECONDS = 0.0005
CRASHED = "A background process stopped before it finished, perhaps for lack of memory."
# loky replaces a worker that has grown. That is how a large fit's memory comes back.
warnings.filterwarnings("ignore", "A worker (was restarted|stopped) while some jobs", module="loky")


class WorkersLostError(InputError):
    """The work is not at fault, so it is worth trying again."""


class Executor(Protocol):
    @property
    def workers(self) -> int: ...

    def submit(self, task: Task) -> Future[Any]: ...


def run_tasks(
    executor: Executor, tasks: Mapping[int, Task], is_wanted: Callable[[], bool] = lambda: True
) -> Iterator[tuple[int, Any]]:
    """Each task's number and result, as they finish.

    Only as many are handed over as there are workers. So jobs that share an executor take turns,
    and a stopped job leaves no queue behind.
    """
    waiting = iter(tasks.items())
    running: dict[Future[Any], int] = {}
    try:
        while is_wanted():
            for number, task in islice(waiting, max(executor.workers - len(running), 0)):
                running[executor.submit(task)] = number
            if not running:
                return
            for future in wait(running, timeout=0.2, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    except BrokenExecutor:
        raise WorkersLostError(CRASHED) from None
    for future in running:
        future.cancel()


def usable_cores() -> int:
    return min(int(loky.cpu_count()), MOST_WORKERS)


class Pool:
    """Long-lived spawned workers. They start when first needed, and again after a crash.

    loky, unlike the standard library, does not run the user's main script again in each worker.
    """

    def __init__(self, workers: int, niceness: int = 0) -> None:
        self.workers = workers
        self._niceness = niceness
        self._lock = threading.Lock()
        self._executor: loky.ProcessPoolExecutor | None = None

    def submit(self, task: Task) -> Future[Any]:
        with self._lock:
            if self._executor:
                with suppress(BrokenExecutor):
                    return cast(Future[Any], self._executor.submit(task))
            self._executor = loky.ProcessPoolExecutor(
                self.workers,
                initializer=_start_worker,
                initargs=(os.getpid(), self._niceness),
                env={"OPENBLAS_NUM_THREADS": "1"},
            )
            return cast(Future[Any], self._executor.submit(task))

    def start(self) -> None:
        self.submit(os.getpid)

    def close(self) -> None:
        """At once: a task in hand is dropped."""
        with self._lock:
            executor = self._executor
            self._executor = None
        if executor:
            executor.shutdown(kill_workers=True)


class InProcess:
    """For work that would be done before a worker had started."""

    workers = 1

    def submit(self, task: Task) -> Future[Any]:
        future: Future[Any] = Future()
        future.set_result(task())
        return future


class AllCores:
    """Every core, of which the calling process takes one: it has no imports to wait for."""

    def __init__(self) -> None:
        self.workers = usable_cores()
        self._others = Pool(self.workers - 1)
        self._is_free = threading.Semaphore()

    def submit(self, task: Task) -> Future[Any]:
        if not self._is_free.acquire(blocking=self.workers == 1):
            return self._others.submit(task)
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()
        threading.Thread(target=self._run, args=(task, future), daemon=True).start()
        return future

    def start(self) -> None:
        if self.workers > 1:
            for _ in range(self._others.workers):
                self._others.submit(_load_batches)

    def close(self) -> None:
        self._others.close()

    def _run(self, task: Task, future: Future[Any]) -> None:
        usual = sys.getswitchinterval()
        sys.setswitchinterval(SHORT_TURN_SECONDS)
        try:
            settle = partial(future.set_result, task())
        except Exception as error:
            settle = partial(future.set_exception, error)
        sys.setswitchinterval(usual)
        self._is_free.release()  # first, since the next task follows at once
        settle()


def _start_worker(parent: int, niceness: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    _give_way(niceness)
    keep_the_heap_small()
    # The libraries' objects last to the end, so the garbage collector need never look at them.
    gc.disable()
    for module in ("result", "auto.rechoosing"):  # ready for the first fit, and for Auto
        importlib.import_module(f"forecastle.model.{module}")
    gc.freeze()
    gc.enable()


def _load_batches() -> None:
    importlib.import_module("forecastle.workspace.results.batches")


def _give_way(niceness: int) -> None:
    if sys.platform != "win32":
        os.nice(niceness)
    elif niceness >= IDLE_NICENESS:  # Windows has only two classes below the normal one
        psutil.Process().nice(psutil.IDLE_PRIORITY_CLASS)
    elif niceness:
        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)


def _exit_with(parent: int) -> None:
    """Even if the parent is killed outright."""
    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(0)

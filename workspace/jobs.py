"""Background jobs: who is waiting for which, how far each has come, and what it gave.

A job is known by a key made from all that its result depends on. A follower (one purpose on one
page) follows one job at a time, so a newer request supersedes its older one. Pages that ask for
the same job share it, and it stops when nobody follows it.
"""

import logging
import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from ..model.errors import InputError
from .beacon import Beacon
from .cache import Cache
from .pool import Executor, Task, run_tasks

ABANDONED_SECONDS = 90
SAVE_SECONDS = 0.5
CRASHED = "A background process stopped before it finished, perhaps for lack of memory."
FAULTED = "The background job failed on our side. The server's log has the details."
log = logging.getLogger("forecastle")

Follower = tuple[str, str]


@dataclass(frozen=True)
class Job:
    key: str
    tasks: Sequence[Task]
    executor: Executor
    beacon: Beacon | None = None  # if its task reports its own progress


@dataclass(frozen=True)
class Progress:
    state: Literal["running", "done", "cancelled", "crashed", "refused"]
    total: int
    results: Mapping[int, Any] = field(default_factory=dict)  # by the number of their task
    error: InputError | None = None
    doing: str | None = None
    reported: float | None = None

    @property
    def share(self) -> float | None:
        """How much is done. Unknown for a single task that does not report."""
        return len(self.results) / self.total if self.total > 1 else self.reported


@dataclass
class _Run:
    progress: Progress
    stopped: bool = False
    ended: threading.Event = field(default_factory=threading.Event)


@dataclass
class _Following:
    key: str
    run: _Run
    seen: float = 0
    cancelled: bool = False


class Jobs:
    def __init__(self, cache: Cache) -> None:
        self._cache = cache
        self._lock = threading.RLock()
        self._following: dict[Follower, _Following] = {}

    def follow(
        self, follower: Follower, job: Job, wait: float = 0, action: str | None = None
    ) -> Progress:
        """Start the job if need be. After `cancel` or a crash, only `start` starts it again."""
        with self._lock:
            following = self._following.get(follower)
            if following is None or following.key != job.key or action == "start":
                following = self._following[follower] = _Following(job.key, self._run_for(job))
            following.seen = time.monotonic()
            following.cancelled |= action == "cancel"
        if not following.cancelled:
            following.run.ended.wait(wait)
        progress = following.run.progress
        is_cut_short = following.cancelled and progress.state == "running"
        return replace(progress, state="cancelled") if is_cut_short else progress

    def leave(self, follower: Follower) -> None:
        with self._lock:
            self._following.pop(follower, None)

    def finished(self, key: str) -> Progress | None:
        """The job's results, if it has ever run to its end. Starts nothing."""
        with self._lock:
            runs = [each.run.progress for each in self._following.values() if each.key == key]
        progress: Progress | None = next((p for p in runs if p.state == "done"), None)
        progress = progress or self._cache.get(key)
        return progress if progress and progress.state == "done" else None

    def close(self) -> None:
        with self._lock:
            self._following.clear()

    def _tend(self, job: Job, run: _Run) -> bool:
        """Whether the job is still wanted."""
        with self._lock:
            self._forget_the_absent()
            followers = self._following.values()
            run.stopped = not any(each.run is run and not each.cancelled for each in followers)
        if job.beacon and run.stopped:
            job.beacon.signal(stop=True)
        elif job.beacon:
            doing, share = job.beacon.latest()
            run.progress = replace(run.progress, doing=doing, reported=share)
        return not run.stopped

    def _forget_the_absent(self) -> None:
        """A page that has closed stops asking."""
        limit = time.monotonic() - ABANDONED_SECONDS
        for follower, following in list(self._following.items()):
            state = following.run.progress.state
            # A cancelled or crashed job is remembered longer, or it would restart unasked.
            patience = 0 if state in ("running", "done") and not following.cancelled else 86_400
            if following.seen < limit - patience:
                del self._following[follower]

    def _run_for(self, job: Job) -> _Run:
        for other in self._following.values():
            run = other.run
            if other.key == job.key and run.progress.state == "running" and not run.stopped:
                return run
        saved: Progress | None = self._cache.get(job.key)
        run = _Run(
            saved
            if saved and saved.state == "done"
            else Progress("running", len(job.tasks), saved.results if saved else {})
        )
        if run.progress.state == "done":
            run.ended.set()
        else:
            threading.Thread(target=self._work, args=(job, run), daemon=True).start()
        return run

    def _work(self, job: Job, run: _Run) -> None:
        """Hand out the tasks that have no result yet. Results so far survive any ending."""
        todo = {n: task for n, task in enumerate(job.tasks) if n not in run.progress.results}
        saved = time.monotonic()
        if job.beacon:
            job.beacon.signal(stop=False)
        try:
            for number, result in run_tasks(job.executor, todo, lambda: self._tend(job, run)):
                run.progress = replace(
                    run.progress, results={**run.progress.results, number: result}
                )
                if time.monotonic() - saved > SAVE_SECONDS and len(run.progress.results) < len(
                    job.tasks
                ):
                    self._cache.set(job.key, run.progress)
                    saved = time.monotonic()
            complete = len(run.progress.results) == len(job.tasks)
            ending = replace(run.progress, state="done" if complete else "cancelled")
        except InputError as error:
            ending = replace(run.progress, state="refused", error=error)
        except Exception as error:
            if not (crashed := isinstance(error, BrokenExecutor)):
                log.exception("A background job failed")
            ending = replace(
                run.progress, state="crashed", error=InputError(CRASHED if crashed else FAULTED)
            )
        self._cache.set(job.key, ending)
        run.progress = ending
        run.ended.set()

"""Background jobs: who is waiting for which, how far each has come, and what it gave.

A job is known by a key made from all that its result depends on. A follower (one purpose on one
page) follows one job at a time, so a newer request supersedes its older one. Pages that ask for
the same job share it, and it stops when nobody follows it.

A server may be several processes, and a page's requests may reach any of them. So what a follower
wants is kept in the cache, and one process runs a job while the others pass its progress on.
"""

import secrets
import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from filelock import FileLock, Timeout

from ...model.errors import InputError
from .cache import Cache
from .faults import log_fault
from .pool import Executor, Task, WorkersLostError, run_tasks
from .progress import ProgressRelay

ABANDONED_SECONDS = 90
MAX_JOBS = 32  # for each executor
SAVE_SECONDS = 0.5
FAULTED = "The background job failed on our side. The server's log has the details."

Follower = tuple[str, str]


@dataclass(frozen=True)
class Job:
    key: str
    tasks: Sequence[Task]
    executor: Executor
    relay: ProgressRelay | None = None  # if its task reports its own progress


@dataclass(frozen=True)
class Progress:
    state: Literal["running", "done", "cancelled", "crashed", "refused"]
    total: int
    results: Mapping[int, Any] = field(default_factory=dict)  # by the number of their task
    error: InputError | None = None
    doing: str | None = None
    reported: float | None = None
    began: float = field(default_factory=time.time, compare=False)

    @property
    def share(self) -> float | None:
        """How much is done. Unknown for a single task that does not report."""
        return len(self.results) / self.total if self.total > 1 else self.reported


@dataclass
class _Run:
    job: Job
    progress: Progress
    stopped: bool = False
    ended: threading.Event = field(default_factory=threading.Event)


@dataclass(frozen=True)
class _Wish:
    key: str
    attempt: str = field(default_factory=secrets.token_hex)
    cancelled: bool = False
    seen: float = 0


@dataclass
class _Following:
    wish: _Wish
    run: _Run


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
            wish = self._wish_of(follower)
            following = self._following.get(follower)
            if wish is None or wish.key != job.key or action == "start":
                wish = _Wish(job.key)
            wish = replace(wish, cancelled=wish.cancelled or action == "cancel", seen=time.time())
            run = following.run if following and following.wish.attempt == wish.attempt else None
            if run is None or (run.progress.state == "cancelled" and not wish.cancelled):
                self._following.pop(follower, None)
                run = self._run_for(job)
            self._following[follower] = _Following(wish, run)
            self._cache.set(repr(follower), wish)
        if not wish.cancelled:
            run.ended.wait(wait)
        is_cut_short = wish.cancelled and run.progress.state == "running"
        return replace(run.progress, state="cancelled") if is_cut_short else run.progress

    def leave(self, follower: Follower) -> None:
        with self._lock:
            if (wish := self._wish_of(follower)) and wish.key:
                self._cache.set(repr(follower), _Wish(""))
            self._following.pop(follower, None)

    def finished(self, key: str) -> Progress | None:
        """The job's results, if it has ever run to its end. Starts nothing."""
        with self._lock:
            runs = [each.run.progress for each in self._following.values() if each.wish.key == key]
        progress: Progress | None = next((p for p in runs if p.state == "done"), None)
        progress = progress or self._cache.get(key)
        return progress if progress and progress.state == "done" else None

    def close(self) -> None:
        with self._lock:
            self._following.clear()

    def _wish_of(self, follower: Follower) -> _Wish | None:
        following = self._following.get(follower)  # in case the cache was lost
        wish: _Wish | None = self._cache.get(repr(follower))
        return wish or (following.wish if following else None)

    def _is_wanted(self, run: _Run) -> bool:
        with self._lock:
            self._forget_the_absent()
            mine = [follower for follower, each in self._following.items() if each.run is run]
            limit = time.time() - ABANDONED_SECONDS
            run.stopped = not any(
                wish and wish.key == run.job.key and not wish.cancelled and wish.seen > limit
                for wish in map(self._wish_of, mine)
            )
        return not run.stopped

    def _tend(self, run: _Run) -> bool:
        wanted = self._is_wanted(run)
        relay = run.job.relay
        if relay and not wanted:
            relay.signal(stop=True)
        elif relay:
            self._hear(run, relay)
        return wanted

    def _hear(self, run: _Run, relay: ProgressRelay) -> None:
        doing, share = relay.latest()
        run.progress = replace(run.progress, doing=doing, reported=share)

    def _forget_the_absent(self) -> None:
        """A page that has closed stops asking."""
        for follower, following in list(self._following.items()):
            state = following.run.progress.state
            # A crash is remembered longer, or the job would restart unasked.
            patience = 86_400 if state == "crashed" else ABANDONED_SECONDS
            if state != "running" and following.wish.seen < time.time() - patience:
                del self._following[follower]

    def _run_for(self, job: Job) -> _Run:
        runs = (each.run for each in self._following.values())
        running = {r.job.key: r for r in runs if r.progress.state == "running" and not r.stopped}
        if job.key in running:
            return running[job.key]
        saved: Progress | None = self._cache.get(job.key)
        if saved and saved.state == "done":
            run = _Run(job, saved)
            run.ended.set()
            return run
        if sum(run.job.executor is job.executor for run in running.values()) >= MAX_JOBS:
            raise InputError(f"The server already has {MAX_JOBS} such jobs: try again shortly.")
        run = _Run(job, Progress("running", len(job.tasks), saved.results if saved else {}))
        threading.Thread(target=self._work, args=[run], daemon=True).start()
        return run

    def _work(self, run: _Run) -> None:
        try:
            with self._turn(run) as is_mine:
                saved: Progress | None = self._cache.get(run.job.key)
                if saved and saved.state == "done":
                    run.progress = saved
                elif is_mine:
                    run.progress = replace(run.progress, results=(saved or run.progress).results)
                    ending = self._compute(run)
                    self._cache.set(run.job.key, ending)
                    run.progress = ending
        finally:
            if run.progress.state == "running":
                run.progress = replace(run.progress, state="cancelled")
            run.ended.set()

    @contextmanager
    def _turn(self, run: _Run) -> Iterator[bool]:
        """Wait while another runs the job, and say if it is ours. A lock dies with its holder."""
        lock = FileLock(self._cache.folder / "running" / run.job.key, blocking=False)
        while self._is_wanted(run):
            try:
                lock.acquire()
            except Timeout:
                if saved := self._cache.get(run.job.key):
                    run.progress = replace(run.progress, results=saved.results)
                if run.job.relay:
                    self._hear(run, run.job.relay)
                time.sleep(0.1)
                continue
            except OSError:  # without a lock, the worst is that the work is done twice
                pass
            try:
                yield True
            finally:
                with suppress(OSError):
                    Path(lock.lock_file).unlink()
                lock.release()
            return
        yield False

    def _compute(self, run: _Run) -> Progress:
        """Hand out the tasks that have no result yet. Results so far survive any ending."""
        job = run.job
        due = time.monotonic() + SAVE_SECONDS
        todo = {n: task for n, task in enumerate(job.tasks) if n not in run.progress.results}
        if job.relay:
            job.relay.signal(stop=False)
        try:
            for number, result in run_tasks(job.executor, todo, lambda: self._tend(run)):
                results = {**run.progress.results, number: result}
                run.progress = replace(run.progress, results=results)
                if (started := time.monotonic()) > due and len(results) < len(job.tasks):
                    self._cache.set(job.key, run.progress)
                    # Large results are saved less often, so that saving stays a small part.
                    due = started + max(SAVE_SECONDS, 20 * (time.monotonic() - started))
        except WorkersLostError as error:
            return replace(run.progress, state="crashed", error=error)
        except InputError as error:
            return replace(run.progress, state="refused", error=error)
        except Exception as error:
            if self._is_wanted(run):
                log_fault("A background job failed", error)
            return replace(run.progress, state="crashed", error=InputError(FAULTED))
        complete = len(run.progress.results) == len(job.tasks)
        return replace(run.progress, state="done" if complete else "cancelled")

"""The server's runner: work becomes a job, which pages follow and the cache keeps."""

import os
import threading
from pathlib import Path
from typing import Any

from ...model.errors import InputError
from .cache import Cache
from .cluster import Cluster
from .jobs import Follower, Job, Jobs, Progress
from .pool import Pool, Task, usable_cores
from .work import Lane, Results, SingleTask, Work, lane_for

SMALL_SECONDS = 0.2  # such a fit never waits for a larger one
WAIT_SECONDS = 0.3  # how long a request waits for a job before it answers with the progress


class ServerRunner:
    def __init__(self, cache: Cache, scheduler: str | None) -> None:
        self.cache = cache
        self.jobs = Jobs(cache)
        self.pools: dict[Lane, Pool] = {
            # What the user is watching has a worker of its own, so that no long job holds it up.
            "live": Pool(1, niceness=5),
            "long": Pool(usable_cores(), niceness=15),
            "large": Pool(1, niceness=10),  # one at a time, since each takes much memory
            "sampling": Pool(1, niceness=10),  # it keeps its compiled models, and has threads
        }
        self.cluster = Cluster(scheduler) if scheduler else None
        # Fits side by side spend their time contending for the GIL.
        self._one_small_fit = threading.Lock()
        self._one_larger_fit = threading.Lock()

    @property
    def folder(self) -> Path:
        return self.cache.folder

    def close(self) -> None:
        self.jobs.close()
        for pool in self.pools.values():
            pool.close()
        if self.cluster:
            self.cluster.close()

    def follow(
        self,
        follower: Follower,
        work: Work | SingleTask,
        action: str | None = None,
        wait: float = WAIT_SECONDS,
        lane: Lane | None = None,
    ) -> Progress:
        """Starts the work if need be, and gives its progress after a short wait.

        `lane` replaces the work's own.
        """
        pool = self.pools[lane or work.lane]
        if isinstance(work, SingleTask):
            job = Job(work.key, [work.task], pool, work.relay)
        else:
            job = Job(work.key, work.tasks, self.cluster or pool)
        return self.jobs.follow(follower, job, wait, action)

    def results(self, work: Work | SingleTask) -> Results:
        follower = (f"thread {os.getpid()} {threading.get_ident()}", "waiting")
        while (progress := self.follow(follower, work)).state == "running":
            pass
        self.jobs.leave(follower)
        if progress.state != "done":
            raise progress.error or InputError("The work was stopped: try again.")
        return progress.results

    def unless_pending(self, work: Work | SingleTask) -> Results | None:
        done = self.jobs.finished(work.key)
        return done.results if done else None

    def fit(self, task: Task, seconds: float) -> Any:
        if lane_for(seconds) == "large":
            return self.pools["large"].submit(task).result()
        with self._one_small_fit if seconds < SMALL_SECONDS else self._one_larger_fit:
            return task()

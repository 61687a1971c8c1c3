"""The runner of the commands and of Python: every call waits, and nothing is kept on disk."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from cachetools import LRUCache

from .cluster import Cluster
from .pool import AllCores, Executor, InProcess, Task, run_tasks
from .work import Results, SingleTask, Work

WORTH_WORKERS_SECONDS = 3
KEPT = 32  # results of single tasks, such as Auto's choices

Arrivals = Iterable[tuple[int, Any]]
# Given the results as they come, what is being done and how many there will be.
Tracker = Callable[[Arrivals, str, int], Arrivals]


class LocalRunner:
    folder = None

    def __init__(self, track: Tracker | None = None) -> None:
        self.scheduler = ""  # the address of a Dask cluster
        self.cores = AllCores()
        self._track = track
        self._kept: LRUCache[str, Results] = LRUCache(KEPT)

    def results(self, work: Work | SingleTask) -> Results:
        if isinstance(work, SingleTask):
            if work.key not in self._kept:
                self._kept[work.key] = {0: work.task()}
            return self._kept[work.key]
        with self._executor(work.seconds) as executor:
            arrivals: Arrivals = run_tasks(executor, dict(enumerate(work.tasks)))
            if self._track:
                arrivals = self._track(arrivals, work.doing, len(work.tasks))
            return dict(arrivals)

    def unless_pending(self, work: Work | SingleTask) -> Results:
        return self.results(work)

    def fit(self, task: Task, seconds: float) -> Any:
        return task()

    @contextmanager
    def _executor(self, seconds: float) -> Iterator[Executor]:
        """Every core, unless the work is too small to be worth starting them."""
        if seconds < WORTH_WORKERS_SECONDS and not self.scheduler:
            yield InProcess()
            return
        workers = Cluster(self.scheduler) if self.scheduler else self.cores
        with closing(workers):
            yield workers

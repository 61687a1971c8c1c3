"""One server's files, projects, recent results and background work."""

import os
import threading
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from cachetools import LRUCache, cached
from platformdirs import user_cache_path, user_data_path

from ..model.auto.suggestion import check_statements
from ..model.errors import InputError
from ..model.evaluation.backtesting import Scored
from ..model.forecast.fitting import columns_of
from ..model.inference.solving import refuse_if_too_large
from ..model.result import Forecast, make_forecast
from ..model.spec.spec import Spec
from .projects.project_file import is_project_file, unpack
from .projects.setup import SAYABLE, Auto, Batch, Setup, Source
from .projects.store import Project, Projects
from .projects.uploads import Uploads, id_of
from .results.backtests import BacktestRun, Tuning, backtest_of
from .results.batches import Batching, key_for, outcomes_of, shared_order
from .results.datasets import Dataset, fit_seconds
from .results.outlook import Outlook
from .results.readings import Readings
from .results.single_jobs import auto_job, findings_job, sampling_job
from .results.tree.planned import Planned
from .results.tree.statistical import Statistical
from .runtime.cache import Cache, key_of
from .runtime.cluster import Cluster
from .runtime.jobs import Job, Jobs, Progress
from .runtime.pool import Pool, usable_cores

# A fit that is likely to take longer is a job, on a worker apart from other users' backtests.
LIVE_SECONDS = 0.8
SMALL_SECONDS = 0.2  # such a fit never waits for a larger one
SUSPECT_SECONDS = 6  # a model this slow may be over the limits, and should not queue to hear it
RECENT_ROWS = 400_000  # forecasts are kept in memory up to this many rows in all
WAIT_SECONDS = 0.3  # how long a request waits for a job before it answers with the progress
Workload = BacktestRun | Tuning | Batching


class Workspace:
    def __init__(self, home: Path | None = None, scheduler: str | None = None) -> None:
        data = home or user_data_path("forecastle")
        self.uploads = Uploads(data / "uploads")
        self.projects = Projects(data / "projects", self.uploads)
        self.readings = Readings(self.uploads.read)
        self.cache = Cache((home / "cache" if home else user_cache_path("forecastle")) / "results")
        self.jobs = Jobs(self.cache)
        # What the user is watching has a worker of its own, so that no long job can hold it up.
        self.live_pool, self.long_pool = Pool(1, niceness=5), Pool(usable_cores(), niceness=15)
        self.large_pool = Pool(1, niceness=10)  # one at a time, since each takes much memory
        self.sampling_pool = Pool(1, niceness=10)  # it keeps its compiled models, and has threads
        self.cluster = Cluster(scheduler) if scheduler else None
        self._recent: LRUCache[str, Forecast] = LRUCache(RECENT_ROWS, getsizeof=_weight)
        self._trees: LRUCache[str, Statistical] = LRUCache(2)
        self._lock, self._one_tree = threading.Lock(), threading.Lock()
        # Fits side by side spend their time contending for the GIL.
        self._one_small_fit, self._one_larger_fit = threading.Lock(), threading.Lock()

    def close(self) -> None:
        self.jobs.close()
        pools = (self.live_pool, self.long_pool, self.large_pool, self.sampling_pool)
        for executor in (*pools, self.cluster):
            if executor:
                executor.close()

    def open(self, name: str, data: bytes) -> Setup:
        return self._opened(name, data).setup

    def new_project(self, name: str, data: bytes) -> Project:
        opened = self._opened(name, data)
        return self.projects.create(opened.setup, opened.last_good, opened.notice)

    def project_for(self, name: str, data: bytes) -> Project:
        """The latest work on this very file, or else a new project."""
        source = Source(id=id_of(data), name=name)
        projects = (each for each in self.projects.all().values() if isinstance(each, Project))
        same = (each for each in projects if each.setup.source == source)
        if found := next(same, None):
            self.uploads.add(data)  # in case the server has lost it
        return found or self.new_project(name, data)

    def _opened(self, name: str, data: bytes) -> Project:
        """Keep a file, unless no choice of reading options could make a series of it."""
        if is_project_file(name, data):
            project, files = unpack(data, name)
            for content in files.values():
                self.uploads.add(content)
            return project
        source = Source(id=self.uploads.add(data), name=name)
        setup = Setup(source=source, auto=Auto(), horizon=SAYABLE, batch=Batch(add_up=True))
        try:
            setup.batch.split = self.readings.finest_split(setup)
        except InputError as error:
            if error.field is None:
                self.projects.tidy(at_once=setup.sources)
                raise
        return Project(setup=setup)

    def file(self, source_id: str) -> bytes:
        return self.uploads.read(source_id)

    def dataset(self, setup: Setup) -> Dataset:
        return self.readings.dataset(setup)

    def horizon(self, setup: Setup) -> int:
        return self.readings.horizon(setup)

    def outlook(self, setup: Setup) -> Outlook:
        return self._outlook(setup, self._forecast(setup))

    def planned(self, setup: Setup) -> Planned | None:
        """Once every series of its tree is forecast."""
        family = self.readings.family(setup)
        order = shared_order(family.panel, setup, True, False, family)
        key = key_for(family.panel, order, family)
        with self._one_tree:
            if key not in self._trees and (done := self.jobs.finished(key)):
                self._trees[key] = Statistical.of(family, order, outcomes_of(done.results))
            if (base := self._trees.get(key)) is None:
                return None
        return Planned(base, setup, self.readings, lambda own: self._forecast(self.settled(own)))

    def _outlook(self, setup: Setup, forecast: Forecast) -> Outlook:
        adds_up = forecast.horizon and self.readings.adds_up(setup)
        return Outlook.of(setup, self.readings, forecast, self.planned if adds_up else None)

    def _forecast(self, setup: Setup) -> Forecast:
        key, work, seconds = self._fitting(setup)
        forecast = self._at_hand(key, work, seconds)
        return forecast or self._kept(key, self._pool_for(seconds).submit(work).result())

    def outlook_or_progress(
        self, setup: Setup, page: str | None = None, action: str | None = None
    ) -> Outlook | Progress:
        """The progress is that of a large fit. Only a `page` starts such a job."""
        key, work, seconds = self._fitting(setup)
        if page and not setup.spec.get("mcmc_samples"):
            self.jobs.leave((page, "sample"))
        forecast = self._at_hand(key, work, seconds)
        if forecast is None and not page:
            return Progress("running", 1)
        if forecast is None:
            job = Job(key, [work], self._pool_for(seconds))
            progress = self.jobs.follow((str(page), "fit"), job, WAIT_SECONDS, action)
            if progress.state == "refused" and progress.error:
                raise progress.error
            if progress.state != "done":
                return progress
            forecast = self._kept(key, progress.results[0])
        if page:
            self.jobs.leave((page, "fit"))
        return self._outlook(setup, forecast)

    def backtest(self, setup: Setup) -> BacktestRun:
        return backtest_of(self.dataset(setup), setup)

    def scored(self, setup: Setup) -> Scored:
        backtest = self.backtest(setup)
        return backtest.scored(self._awaited(self._job(backtest)))

    def settled(self, setup: Setup) -> Setup:
        """With Auto's choices, if it has yet to make them."""
        if not setup.awaits_auto:
            return setup
        return setup.with_autos(self._awaited(self._choosing(setup))[0])

    def scored_if_done(self, setup: Setup) -> Scored | None:
        try:
            backtest = self.backtest(setup)
            done = self.jobs.finished(backtest.key)
            return backtest.scored(done.results) if done else None
        except InputError:
            return None

    def choose(self, page: str, setup: Setup, action: str | None) -> Progress:
        """Auto's job. The request waits longer for it, since it has nothing to show meanwhile."""
        return self.jobs.follow((page, "fit"), self._choosing(setup), 4 * WAIT_SECONDS, action)

    def choose_again(self, page: str, setup: Setup) -> Progress:
        """Auto's job in the background, while its earlier choices are on screen."""
        return self.jobs.follow((page, "auto"), self._choosing(setup), WAIT_SECONDS)

    def meanwhile(self, setup: Setup) -> Outlook | None:
        """The forecast with Auto's earlier choices, if that is to be had before its new ones."""
        if not setup.has_choices or self.jobs.finished(self._choosing(setup).key):
            return None
        try:
            outcome = self.outlook_or_progress(setup)
        except InputError:  # the new choices may well suit what was said
            return None
        return outcome if isinstance(outcome, Outlook) else None

    def check(self, setup: Setup) -> None:
        """Refuses at once the statements that Auto would."""
        check_statements(self.dataset(setup).history, setup.statements)

    def sample(self, page: str, setup: Setup, action: str | None) -> Progress | None:
        """The progress of the posterior, if the spec asks for one."""
        if not setup.spec_in_effect.mcmc_samples:
            return None
        return self.jobs.follow((page, "sample"), self._sampling(setup), WAIT_SECONDS, action)

    def review(
        self, page: str, setup: Setup, scored: Scored | None, action: str | None
    ) -> Progress:
        dataset, spec = self.readings.evidence(setup), setup.spec_in_effect
        pool = self._pool_for(fit_seconds(dataset.history, spec))
        job = findings_job(dataset, spec, bool(setup.auto), self.horizon(setup), scored, pool)
        return self.jobs.follow((page, "findings"), job, WAIT_SECONDS, action)

    def in_sampler(self, function: Callable[..., bytes], *arguments: Any) -> bytes:
        """For work that needs ArviZ, which the server never imports."""
        content: bytes = self.sampling_pool.submit(partial(function, *arguments)).result()
        return content

    def follow(
        self, page: str, purpose: str, work: Workload, action: str | None = None
    ) -> Progress:
        return self.jobs.follow((page, purpose), self._job(work), WAIT_SECONDS, action)

    def _awaited(self, job: Job) -> Mapping[int, Any]:
        follower = (f"thread {os.getpid()} {threading.get_ident()}", "waiting")
        while (progress := self.jobs.follow(follower, job, WAIT_SECONDS)).state == "running":
            pass
        self.jobs.leave(follower)
        if progress.state != "done":
            raise progress.error or InputError("The work was stopped: try again.")
        return progress.results

    def _choosing(self, setup: Setup) -> Job:
        return auto_job(self.readings.evidence(setup), setup.statements, self.live_pool)

    def _job(self, work: Workload) -> Job:
        pool = self.long_pool
        if isinstance(work, BacktestRun):
            pool = self._pool_for(fit_seconds(work.history, work.spec))
        return Job(work.key, work.tasks, self.cluster or pool)

    def _pool_for(self, seconds: float) -> Pool:
        return self.live_pool if seconds < LIVE_SECONDS else self.large_pool

    def _sampling(self, setup: Setup) -> Job:
        spec = setup.spec_in_effect
        return sampling_job(self.dataset(setup), spec, self.cache.folder, self.sampling_pool)

    def _fitting(self, setup: Setup) -> tuple[str, Callable[[], Forecast], float]:
        """Its key, its work, and how long that may take."""
        dataset, spec, horizon = self.dataset(setup), setup.spec_in_effect, self.horizon(setup)
        sampled = spec.mcmc_samples and self.jobs.finished(self._sampling(setup).key)
        draws = sampled.results[0] if sampled else None
        key = key_of("fit", dataset.fingerprint, spec.model_dump_json(), horizon, bool(draws))
        work = partial(make_forecast, dataset.history, spec, horizon, draws)
        if (seconds := fit_seconds(dataset.history, spec)) > SUSPECT_SECONDS:
            _check_size(key, dataset, spec)
        return key, work, seconds

    def _at_hand(self, key: str, work: Callable[[], Forecast], seconds: float) -> Forecast | None:
        with self._lock:
            forecast = self._recent.get(key)
        if forecast is None and seconds < LIVE_SECONDS:
            with self._one_small_fit if seconds < SMALL_SECONDS else self._one_larger_fit:
                return self._kept(key, work())
        if forecast is None and (done := self.jobs.finished(key)):
            return self._kept(key, done.results[0])
        return forecast

    def _kept(self, key: str, forecast: Forecast) -> Forecast:
        with self._lock:
            self._recent[key] = forecast
        return forecast


@cached(LRUCache(100), key=lambda key, *_: key, lock=threading.Lock())
def _check_size(key: str, dataset: Dataset, spec: Spec) -> None:
    """Once for each fit, however often its page asks how far it is."""
    refuse_if_too_large(columns_of(dataset.history, spec), spec)


def _weight(forecast: Forecast) -> int:
    """At most 30 are kept, and at least two: the one on screen and the last good one."""
    return min(max(len(forecast.ds), RECENT_ROWS // 30), RECENT_ROWS // 2)

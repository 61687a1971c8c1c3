"""One server's files, recent results and background work."""

import threading
from collections.abc import Callable
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

from cachetools import LRUCache
from platformdirs import user_cache_path, user_data_path

from ..files import ReadOptions, read_series
from ..model.auto import KNOWLEDGE
from ..model.errors import InputError
from ..model.lengths import future_dates
from ..model.parsing import parse_spec
from .advice import Choosing, Reviewing
from .cache import Cache, key_of
from .forecasts import Dataset, Forecast, fit_seconds, make_forecast
from .jobs import Job, Jobs, Progress
from .pool import Pool, usable_cores
from .sampling import Sampling
from .setup import Auto, Setup, Source
from .trials import Trial, Tuning, plan_for
from .uploads import Uploads

IN_REQUEST_SECONDS = 0.35  # a fit that is likely to take longer is a job
RECENT_ROWS = 400_000  # forecasts are kept in memory up to this many rows in all
WAIT_SECONDS = 0.3  # how long a request waits for a job before it answers with the progress


class Workspace:
    def __init__(self, home: Path | None = None) -> None:
        self._uploads = Uploads((home or user_data_path("forecastle")) / "uploads")
        self.cache = Cache((home / "cache" if home else user_cache_path("forecastle")) / "results")
        self.jobs = Jobs(self.cache)
        # What the user is watching has a worker of its own, so that no long job can hold it up.
        self.live_pool, self.long_pool = Pool(1, niceness=5), Pool(usable_cores(), niceness=15)
        self.sampling_pool = Pool(1, niceness=10)  # it keeps its compiled models, and has threads
        self._read = lru_cache(maxsize=6)(self._read_anew)
        self._recent: LRUCache[str, Forecast] = LRUCache(RECENT_ROWS, getsizeof=_weight)
        self._lock = threading.Lock()

    def close(self) -> None:
        self.jobs.close()
        for pool in (self.live_pool, self.long_pool, self.sampling_pool):
            pool.close()

    def open(self, name: str, data: bytes) -> Setup:
        """Keep a file, unless no choice of reading options could make a series of it."""
        setup = Setup(source=Source(id=self._uploads.add(data), name=name), auto=Auto())
        try:
            self.dataset(setup)
        except InputError as error:
            if error.field is None:
                self._uploads.remove(setup.source.id)
                raise
        return setup

    def dataset(self, setup: Setup) -> Dataset:
        return self._read(setup.source, setup.read_options())

    def forecast(
        self, setup: Setup, page: str | None = None, action: str | None = None
    ) -> Forecast | Progress:
        """The forecast, or the progress of a large one. Only a `page` starts such a job."""
        dataset, spec, horizon = self.dataset(setup), parse_spec(setup.spec), self.horizon(setup)
        if page and not spec.mcmc_samples:
            self.jobs.leave((page, "sample"))
        sampled = spec.mcmc_samples and self.jobs.finished(self._sampling(setup).key)
        sample = sampled.results[0] if sampled else None
        key = key_of("fit", dataset.fingerprint, spec.model_dump_json(), horizon, bool(sample))
        work = partial(make_forecast, dataset.history, spec, horizon, sample)
        with self._lock:
            forecast = self._recent.get(key)
        if forecast is None and fit_seconds(dataset.history, spec) < IN_REQUEST_SECONDS:
            forecast = work()
        if forecast is None:
            progress = self.jobs.finished(key) or Progress("running", 1)
            if page and progress.state != "done":
                job = Job(key, [work], self.live_pool)
                progress = self.jobs.follow((page, "fit"), job, WAIT_SECONDS, action)
            if progress.state == "refused" and progress.error:
                raise progress.error
            if progress.state != "done":
                return progress
            forecast = progress.results[0]
        if page:
            self.jobs.leave((page, "fit"))
        with self._lock:
            self._recent[key] = forecast
        return forecast

    def trial(self, setup: Setup) -> Trial:
        dataset, spec = self.dataset(setup), parse_spec(setup.spec)
        return Trial(dataset, spec, plan_for(dataset, spec, setup.backtest, self.horizon(setup)))

    def choose(self, page: str, setup: Setup, action: str | None) -> Progress:
        """Auto's job. The request waits longer for it, since it has nothing to show meanwhile."""
        known = parse_spec({name: setup.spec[name] for name in KNOWLEDGE & set(setup.spec)})
        work = Choosing(self.dataset(setup), known, self.horizon(setup))
        return self.jobs.follow(
            (page, "fit"), Job(work.key, work.tasks, self.live_pool), 4 * WAIT_SECONDS, action
        )

    def sample(self, page: str, setup: Setup, action: str | None) -> Progress | None:
        """The progress of the posterior, if the spec asks for one."""
        work = self._sampling(setup)
        if not work.spec.mcmc_samples:
            return None
        job = Job(work.key, work.tasks, self.sampling_pool, work.beacon)
        return self.jobs.follow((page, "sample"), job, WAIT_SECONDS, action)

    def in_sampler(self, function: Callable[..., bytes], *arguments: Any) -> bytes:
        """For work that needs ArviZ, which the server never imports."""
        content: bytes = self.sampling_pool.submit(partial(function, *arguments)).result()
        return content

    def _sampling(self, setup: Setup) -> Sampling:
        return Sampling(self.dataset(setup), parse_spec(setup.spec), self.cache.folder)

    def follow(
        self, page: str, purpose: str, work: Trial | Tuning | Reviewing, action: str | None = None
    ) -> Progress:
        pool = self.long_pool if isinstance(work, Tuning) else self.live_pool
        return self.jobs.follow(
            (page, purpose), Job(work.key, work.tasks, pool), WAIT_SECONDS, action
        )

    def horizon(self, setup: Setup) -> int:
        dataset = self.dataset(setup)
        if setup.horizon is None:
            return dataset.default_horizon
        history = dataset.history
        return len(future_dates(history.calendar, history.last_actual, str(setup.horizon)))

    def _read_anew(self, source: Source, options: ReadOptions) -> Dataset:
        return Dataset(read_series(self._uploads.read(source.id), source.name, options))


def _weight(forecast: Forecast) -> int:
    """At most 40 are kept, and at least two: the one on screen and the last good one."""
    return min(max(len(forecast.ds), RECENT_ROWS // 40), RECENT_ROWS // 2)

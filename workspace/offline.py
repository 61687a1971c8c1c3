"""Work outside the server, for the command line: nothing is kept, and each call waits."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import Any

from ..model.auto.suggestion import second_opinion, suggestion
from ..model.diagnostics.evidence import Finding
from ..model.evaluation.backtesting import Scored
from ..model.forecast.fitting import fit_history
from ..model.inference.mcmc import sample_posterior
from ..model.result import Forecast, make_forecast
from ..model.spec.parsing import parse_spec
from .projects.project_file import is_project_file, unpack
from .projects.setup import Auto, Setup, Source
from .projects.uploads import id_of
from .results.backtests import BacktestRun, Tuning, backtest_of
from .results.batches import Batching, Outcome, batchings, outcomes_of
from .results.business import horizon_of
from .results.outlook import Outlook
from .results.panel import Panel
from .results.readings import Readings
from .runtime.cluster import Cluster
from .runtime.pool import Executor, InProcess, Pool, run_tasks, usable_cores

WORTH_WORKERS_SECONDS = 3
Results = Iterable[tuple[int, Any]]
# Given the results as they come, what is being done and how many there will be.
Tracker = Callable[[Results, str, int], Results]


class Offline:
    def __init__(self, name: str, data: bytes, track: Tracker) -> None:
        self.last_good: Setup | None = None
        self.notice: str | None = None
        if is_project_file(name, data):
            project, self._files = unpack(data)
            self.setup, self.last_good = project.setup, project.last_good
            self.notice = project.notice
        else:
            self._files = {id_of(data): data}
            self.setup = Setup(source=Source(id=next(iter(self._files)), name=name), auto=Auto())
        self.readings, self.scheduler, self._track = Readings(self.file), "", track
        self._forecasts: dict[str, Forecast] = {}

    def file(self, source_id: str) -> bytes:
        return self._files[source_id]

    def keep(self, data: bytes) -> str:
        self._files[source_id := id_of(data)] = data
        return source_id

    def choose(self) -> str | None:
        """Let Auto choose the spec, if it is waited for. Gives its reasons."""
        setup = self.setup
        if not setup.awaits_auto:
            return None
        dataset = self.readings.dataset(setup)
        chosen = suggestion(dataset.history, setup.knowledge, dataset.reading.is_percent)
        self.setup = setup.with_autos(chosen)
        return chosen.why

    def outlook(self, setup: Setup) -> Outlook:
        dataset, spec = self.readings.dataset(setup), parse_spec(setup.spec)
        if (
            key := f"{dataset.fingerprint} {setup.horizon} {spec.model_dump_json()}"
        ) not in self._forecasts:
            history, horizon = dataset.history, horizon_of(setup, dataset)
            draws = sample_posterior(fit_history(history, spec)) if spec.mcmc_samples else None
            self._forecasts[key] = make_forecast(history, spec, horizon, draws)
        return Outlook.of(setup, self.readings, self._forecasts[key])

    def findings(self, scored: Scored | None = None) -> list[Finding]:
        made = self.outlook(self.setup).forecast
        autos = made.spec if self.setup.has_autos_spec else second_opinion(made.history, made.spec)
        return made.findings(scored, autos)

    def backtest(self, setup: Setup) -> BacktestRun:
        return backtest_of(self.readings.dataset(setup), setup)

    def scored(self, setup: Setup) -> Scored:
        backtest = self.backtest(setup)
        return backtest.scored(self.run(backtest, "Backtesting"))

    def outcomes(self, panel: Panel, judged: bool, with_history: bool) -> list[Outcome]:
        parts = batchings(panel, self.setup, judged, with_history)
        return outcomes_of(*(self.run(part, "Forecasting") for part in parts if part.orders))

    def run(self, work: BacktestRun | Tuning | Batching, doing: str) -> dict[int, Any]:
        with self._executor(work.seconds) as executor:
            results = run_tasks(executor, dict(enumerate(work.tasks)))
            return dict(self._track(results, doing, len(work.tasks)))

    @contextmanager
    def _executor(self, seconds: float) -> Iterator[Executor]:
        """Every core, unless the work is too small to be worth starting them."""
        if seconds < WORTH_WORKERS_SECONDS and not self.scheduler:
            yield InProcess()
            return
        workers = Cluster(self.scheduler) if self.scheduler else Pool(usable_cores())
        with closing(workers):
            yield workers

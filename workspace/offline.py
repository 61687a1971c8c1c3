"""Work outside the server, for the command line: nothing is kept, and each call waits."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import lru_cache
from typing import Any

from ..model.auto.said import anchored
from ..model.auto.suggestion import Suggestion, second_opinion, suggestion
from ..model.diagnostics.evidence import Finding
from ..model.errors import InputError
from ..model.evaluation.backtesting import Scored
from ..model.forecast.fitting import fit_history
from ..model.inference.mcmc import sample_posterior
from ..model.result import Forecast, make_forecast
from ..model.spec.spec import Spec
from .projects.project_file import is_project_file, unpack
from .projects.setup import Auto, Setup, Source
from .projects.shelf import settings_of, shelf
from .projects.uploads import id_of
from .results.backtests import BacktestRun, Tuning, backtest_of
from .results.batches import Batching, Outcome, batchings, key_for, outcomes_of, shared_order
from .results.datasets import Dataset
from .results.outlook import Outlook
from .results.panel import Panel
from .results.readings import Readings
from .results.tree.planned import Planned
from .results.tree.statistical import Statistical
from .runtime.cluster import Cluster
from .runtime.pool import AllCores, Executor, InProcess, run_tasks

WORTH_WORKERS_SECONDS = 3
Results = Iterable[tuple[int, Any]]
# Given the results as they come, what is being done and how many there will be.
Tracker = Callable[[Results, str, int], Results]


class Offline:
    def __init__(self, name: str, data: bytes, track: Tracker) -> None:
        self.last_good: Setup | None = None
        self.notice: str | None = None
        if is_project_file(name, data):
            project, self._files = unpack(data, name)
            self.setup, self.last_good = project.setup, project.last_good
            self.notice = project.notice
        else:
            self._files = {id_of(data): data}
            self.setup = Setup(source=Source(id=next(iter(self._files)), name=name), auto=Auto())
        self.readings, self.scheduler, self._track = Readings(self.file), "", track
        self.cores = AllCores()
        self._forecasts: dict[str, Forecast] = {}
        self._trees: dict[str, Statistical] = {}

    def file(self, source_id: str) -> bytes:
        return self._files[source_id]

    def keep(self, data: bytes) -> str:
        self._files[source_id := id_of(data)] = data
        return source_id

    @property
    def panel(self) -> Panel | None:
        """If the data is to be forecast by series."""
        return self.readings.panel(self.setup) if self.setup.reading.get("by") else None

    def steer(self, spec: Spec | None, given: dict[str, Any]) -> str | None:
        """`spec` replaces Auto, and `given` is said on top. Gives Auto's reasons, if it chose."""
        setup = self.setup
        if spec:
            setup.spec, setup.auto = spec.model_dump(mode="json", exclude_unset=True), None
            setup.batch = setup.batch.model_copy(update={"spec": setup.spec, "auto": False})
        if not self.panel:
            self.setup = setup.saying(given)
            return self.choose()
        own = shelf(setup).get(setup.series or "")
        said = setup.batch.spec | anchored(given, setup.batch.spec)
        setup.batch = setup.batch.model_copy(update={"spec": said})
        self.setup = setup.model_copy(update=settings_of(setup, own))
        return None

    def choose(self) -> str | None:
        """Lets Auto choose, if it has yet to. Gives its reasons."""
        if not self.setup.awaits_auto:
            return None
        self.setup = self.settled(self.setup)
        return self.setup.auto.why if self.setup.auto else None

    def settled(self, setup: Setup) -> Setup:
        if not setup.awaits_auto:
            return setup
        statements = setup.statements.model_dump_json(exclude_unset=True)
        return setup.with_autos(_suggestion(self.readings.evidence(setup), statements))

    def outlook(self, setup: Setup) -> Outlook:
        forecast = self._forecast(setup)
        adds_up = forecast.horizon and self.readings.adds_up(setup)
        return Outlook.of(setup, self.readings, forecast, self.planned if adds_up else None)

    def planned(self, setup: Setup, judged: bool = False) -> Planned:
        family = self.readings.family(setup)
        if family.problem:
            raise InputError(family.problem)
        order = shared_order(family.panel, setup, False, False, family)
        if (key := key_for(family.panel, order, family)) not in self._trees:
            work = batchings(family.panel, setup, judged, family=family)[0]
            self._trees[key] = Statistical.of(
                family, order, outcomes_of(self.run(work, "Forecasting"))
            )
        return Planned(
            self._trees[key], setup, self.readings, lambda own: self._forecast(self.settled(own))
        )

    def _forecast(self, setup: Setup) -> Forecast:
        dataset, spec = self.readings.dataset(setup), setup.spec_in_effect
        key = f"{dataset.fingerprint} {setup.horizon} {spec.model_dump_json()}"
        if key not in self._forecasts:
            history, horizon = dataset.history, self.readings.horizon(setup)
            draws = sample_posterior(fit_history(history, spec)) if spec.mcmc_samples else None
            self._forecasts[key] = make_forecast(history, spec, horizon, draws)
        return self._forecasts[key]

    def findings(self, scored: Scored | None = None) -> list[Finding]:
        made = self.outlook(self.setup).forecast
        if (history := self.readings.evidence(self.setup).history) is not made.history:
            made = make_forecast(history, made.spec, made.horizon)
        autos = made.spec if self.setup.auto else second_opinion(made.history, made.spec)
        found = made.findings(scored, autos)
        return [replace(each, fix=self.setup.as_said(each.fix)) for each in found]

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
        workers = Cluster(self.scheduler) if self.scheduler else self.cores
        with closing(workers):
            yield workers


@lru_cache(32)
def _suggestion(dataset: Dataset, statements: str) -> Suggestion:
    """The statements come as JSON, since specs that set different defaults are equal."""
    said = Spec.model_validate_json(statements)
    return suggestion(dataset.history, said, dataset.reading.is_percent)

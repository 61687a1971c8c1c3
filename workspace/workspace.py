"""From a setup to its results. The page, the commands and `Analysis` all ask this.

What differs between them is the runner, which decides where work runs and whether to wait for it.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from cachetools import LRUCache, cached

from ..model.auto.rechoosing import Rechoice
from ..model.diagnostics.evidence import Finding
from ..model.diagnostics.proof import as_proved
from ..model.errors import InputError
from ..model.evaluation.backtesting import Scored
from ..model.evaluation.cutoffs import Plan
from ..model.forecast.fitting import columns_of
from ..model.inference.solving import refuse_if_too_large
from ..model.planning.periods import Period
from ..model.result import Forecast, make_forecast
from ..model.spec.parsing import parse_spec
from ..model.spec.spec import Spec
from .projects.band_width import width_in, with_width_of
from .projects.project_file import pack
from .projects.setup import Setup
from .projects.uploads import id_of
from .results.backtests import BacktestRun, Rechoosing, backtest_of
from .results.batches import outcomes_of, tree_batching
from .results.datasets import Dataset, fit_seconds
from .results.outlook import Outlook
from .results.period_scores import per_period, with_folds_for
from .results.read_once import with_series
from .results.readings import Readings
from .results.review import NOTHING_TO_REVIEW, Review
from .results.rewinding import Rewound, history_then, todays_choices
from .results.single_jobs import auto_task, autos_spec, findings_task, sampling_task
from .results.tree.backtests import TreeBacktestRun
from .results.tree.planned import Planned
from .results.tree.statistical import Statistical
from .runtime.cache import key_of
from .runtime.work import Runner, SingleTask

SUSPECT_SECONDS = 6  # a model this slow may be over the limits, and should not queue to hear it
RECENT_ROWS = 400_000  # forecasts are kept in memory up to this many rows in all
MOST_KEPT, LEAST_KEPT = 30, 2  # forecasts: at least the one on screen and the last good one
# A new item's zeros are fitted with this, whatever was said, so that it has a forecast to show.
NO_MODEL = {
    "growth": "flat",
    "yearly_seasonality": False,
    "weekly_seasonality": False,
    "daily_seasonality": False,
}
Run = BacktestRun | TreeBacktestRun


@dataclass(frozen=True)
class Fitting:
    key: str
    make: Callable[[], Forecast]
    seconds: float


class Workspace:
    def __init__(self, file: Callable[[str], bytes], runner: Runner) -> None:
        """`file` gives the content of a file by its id."""
        self.file = file
        self.runner = runner
        self.readings = Readings(file)
        self.lists_findings = False  # whether each series of a tree is also looked over
        self._forecasts: LRUCache[str, Forecast] = LRUCache(RECENT_ROWS, getsizeof=_weight)
        self._trees: LRUCache[str, Statistical] = LRUCache(2)
        self._lock = threading.Lock()
        self._one_tree = threading.Lock()

    def dataset(self, setup: Setup) -> Dataset:
        return self.readings.dataset(setup)

    def project_file(self, setup: Setup, last_good: Setup | None = None) -> bytes:
        """Returns the content of a `.forecastle` file, which has the series beside the data."""
        series: dict[str, bytes] = {}

        def keep(content: bytes) -> str:
            series[id_of(content)] = content
            return id_of(content)

        setup = with_series(setup, self.readings, keep)
        last_good = with_series(last_good, self.readings, keep) if last_good else None
        return pack(setup, lambda file_id: series.get(file_id) or self.file(file_id), last_good)

    def settled(self, setup: Setup) -> Setup:
        """With Auto's choices, if it has yet to make them."""
        if not setup.awaits_auto:
            return setup
        return setup.with_autos(self.runner.results(self._choosing(setup))[0])

    def forecast(self, setup: Setup) -> Forecast:
        """The series' own, before it adds up with others and before any lever."""
        fitting = self._fitting(setup)
        return self._at_hand(fitting) or self._fitted(fitting)

    def outlook(self, setup: Setup) -> Outlook:
        return self._outlook(setup, self.forecast(setup))

    def planned(self, setup: Setup) -> Planned | None:
        """The whole tree, unless its series are still being forecast."""
        family = self.readings.family(setup)
        if family.problem:
            raise InputError(family.problem)
        work = tree_batching(family, setup, self.lists_findings)
        with self._one_tree:
            if work.key not in self._trees:
                if (results := self.runner.unless_pending(work)) is None:
                    return None
                self._trees[work.key] = Statistical.of(family, work, outcomes_of(results))
            statistical = self._trees[work.key].at_width(width_in(setup.spec))
        return Planned(
            statistical, setup, self.readings, lambda own: self.forecast(self.settled(own))
        )

    def backtest(self, setup: Setup, plan: Plan | None = None) -> BacktestRun:
        """Of the series' own forecast. Under Auto it is provisional: see `honest`."""
        dataset = self.dataset(setup)
        if dataset.is_new_item:
            raise InputError("A new item has no history to test on.")
        return backtest_of(dataset, self.readings.evidence(setup), setup, plan)

    def backtest_as_shown(self, setup: Setup) -> Run:
        """Of the forecast that `outlook` gives, which in a tree has been made to add up."""
        planned = self.planned(setup) if self._adds_up(setup) else None
        if planned is None or not planned.moves(setup.series or ""):
            return self.backtest(setup)
        return TreeBacktestRun(planned, setup)

    def honest(self, run: Run) -> Run:
        """Returns the run in which Auto has chosen anew in each fold, if it chose at all."""
        return run.with_choices(self.runner.results(run.rechoosing)) if run.rechoosing else run

    def tested(self, run: Run) -> Scored:
        """Returns the scores of this very run."""
        return run.scored(self.runner.results(run))

    def with_folds_for(self, setup: Setup, period: Period | None) -> Setup:
        """Returns it with folds that can score the totals of this period."""
        if period is None:
            return setup
        return with_folds_for(setup, self.dataset(setup), self.backtest(setup).plan, period)

    def scored(self, setup: Setup, per: Period | None = None) -> Scored:
        """Returns the honest backtest with its rivals, by row or by the totals of a period."""
        setup = self.with_folds_for(setup, per)
        run = self.backtest_as_shown(setup)
        scored = self.tested(self.honest(run))
        with suppress(InputError):  # Prophet's defaults need not suit the data.
            if rival := self.backtest(setup, run.plan).of_prophet:
                scored = scored.beside("prophet", self.tested(rival))
        return per_period(scored, setup, self.dataset(setup), per) if per else scored

    def tree_scores(self, planned: Planned, setup: Setup) -> pd.DataFrame | None:
        """Of every series. Nothing, if there is too little history to test on."""
        try:
            backtest = self.honest(TreeBacktestRun(planned, setup))
            assert isinstance(backtest, TreeBacktestRun)
            return backtest.scores(self.runner.results(backtest))
        except InputError:
            return None

    def findings(self, setup: Setup, is_quick: bool = False) -> list[Finding]:
        """Returns those whose fix has proved itself in a backtest of the series' own model.

        The quick way makes only provisional backtests, and only where there is a fix to test.
        """

        def scores_of(tried: Setup, plan: Plan | None = None) -> Scored | None:
            with suppress(InputError):  # There may be too little history to test on.
                run = self.backtest(self.settled(tried), plan)
                return self.tested(run if is_quick else self.honest(run))
            return None

        scored = None if is_quick else scores_of(setup)
        if self.readings.evidence(setup) is self.dataset(setup):  # the fit need not be made again
            forecast = self.forecast(setup)
            autos = autos_spec(forecast.history, forecast.spec, bool(setup.auto))
            found = forecast.findings(scored, autos)
        else:
            found = self.runner.results(self._reviewing(setup, scored))[0]
        found = [replace(each, fix=setup.as_said(each.fix)) for each in found]
        if is_quick and any(each.fix for each in found):
            scored = scores_of(setup)
        kept = []
        for each in found:
            if each.fix and scored:
                kept.append(as_proved(each, scored, scores_of(setup.saying(each.fix), scored.plan)))
            else:
                kept.append(each)
        return list(filter(None, kept))

    def review_table(self, setup: Setup) -> pd.DataFrame:
        review = Review.of(setup, self.readings)
        if review is None:
            raise InputError(NOTHING_TO_REVIEW)
        return review.table(self.outlook(self.settled(setup)))

    def rechoosing_at(self, setup: Setup, cutoff: np.datetime64) -> SingleTask:
        work = Rechoosing(self.readings.evidence(setup), setup.spec, np.array([cutoff]))
        return SingleTask(work.key, work.tasks[0], "live")

    def rewound(
        self,
        today: Outlook,
        cutoff: np.datetime64,
        chosen: Rechoice | None,
        period: Period | None = None,
    ) -> Rewound:
        """Without `chosen`, the result of `rechoosing_at`, it rests on today's choices.

        `period` is what a chart adds it up by.
        """
        setup = today.setup
        dataset = today.dataset
        spec = (chosen or todays_choices(setup, cutoff)).spec(setup.spec)
        horizon = today.own.horizon or dataset.default_horizon
        history = history_then(dataset.history, spec, cutoff)
        bare = setup.model_copy(update={"levers": [], "shelved": []})

        def outlook(rows: int) -> Outlook:
            key = key_of("rewind", dataset.fingerprint, spec.model_dump_json(), rows, str(cutoff))
            make = partial(make_forecast, history, spec, rows)
            fitting = Fitting(key, make, fit_seconds(history, spec))
            return Outlook.of(bare, self.readings, self._at_hand(fitting) or self._fitted(fitting))

        then = drawn = outlook(horizon)
        with suppress(InputError):  # A regressor's values may not reach so far.
            if period:
                end = today.periods.around(then.final.ds[-1], period)[1]
                position = history.calendar.position
                drawn = outlook(int(position(end) - position(cutoff)))
        return Rewound(today, then, drawn, setup.auto is not None and chosen is None)

    def _fitted(self, fitting: Fitting) -> Forecast:
        return self._kept(fitting, self.runner.fit(fitting.make, fitting.seconds))

    def _adds_up(self, setup: Setup) -> bool:
        return self.readings.adds_up(setup) and self.readings.horizon(setup) > 0

    def _outlook(self, setup: Setup, forecast: Forecast) -> Outlook:
        planner = self.planned if self._adds_up(setup) else None
        return Outlook.of(setup, self.readings, forecast, planner)

    def _choosing(self, setup: Setup) -> SingleTask:
        evidence = self.readings.evidence(setup)
        return auto_task(evidence, Spec() if evidence.is_new_item else setup.statements)

    def _spec(self, setup: Setup) -> Spec:
        if self.dataset(setup).is_new_item:
            return parse_spec(with_width_of(NO_MODEL, setup.spec))
        return setup.spec_in_effect

    def _sampling(self, setup: Setup) -> SingleTask:
        return sampling_task(self.dataset(setup), setup.spec_in_effect, self.runner.folder)

    def _reviewing(self, setup: Setup, scored: Scored | None) -> SingleTask:
        evidence = self.readings.evidence(setup)
        horizon = self.readings.horizon(setup)
        return findings_task(evidence, self._spec(setup), bool(setup.auto), horizon, scored)

    def _fitting(self, setup: Setup) -> Fitting:
        """At the mode, while the posterior is still being sampled."""
        dataset = self.dataset(setup)
        spec = self._spec(setup)
        horizon = self.readings.horizon(setup)
        sampled = self.runner.unless_pending(self._sampling(setup)) if spec.mcmc_samples else None
        draws = sampled[0] if sampled else None
        key = key_of("fit", dataset.fingerprint, spec.model_dump_json(), horizon, bool(draws))
        seconds = fit_seconds(dataset.history, spec)
        if seconds > SUSPECT_SECONDS:
            _check_size(key, dataset, spec)
        if dataset.is_new_item:
            return Fitting(f"{key} new", partial(_stand_in, dataset, spec, horizon), seconds)
        return Fitting(key, partial(make_forecast, dataset.history, spec, horizon, draws), seconds)

    def _at_hand(self, fitting: Fitting) -> Forecast | None:
        with self._lock:
            return self._forecasts.get(fitting.key)

    def _kept(self, fitting: Fitting, forecast: Forecast) -> Forecast:
        with self._lock:
            self._forecasts[fitting.key] = forecast
        return forecast


@cached(LRUCache(100), key=lambda key, *_: key, lock=threading.Lock())
def _check_size(key: str, dataset: Dataset, spec: Spec) -> None:
    """Once for each fit, however often its page asks how far it is."""
    refuse_if_too_large(columns_of(dataset.history, spec), spec)


def _stand_in(dataset: Dataset, spec: Spec, horizon: int) -> Forecast:
    return replace(make_forecast(dataset.history, spec, horizon), is_stand_in=True)


def _weight(forecast: Forecast) -> int:
    return min(max(len(forecast.ds), RECENT_ROWS // MOST_KEPT), RECENT_ROWS // LEAST_KEPT)

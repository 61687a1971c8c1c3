"""Forecasting every series of a panel. One that fails is listed with its reason."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ...files.tables.table import unique_names
from ...files.write.forecast_table import LEADING, forecast_columns
from ...model.arrays import Dates, date_text
from ...model.auto.rechoosing import rechoose, with_autos_ranges_scored
from ...model.auto.said import combined, statements_in
from ...model.auto.suggestion import suggestion
from ...model.data.history import History
from ...model.dates.lengths import future_dates
from ...model.errors import InputError
from ...model.evaluation.backtesting import Scored
from ...model.evaluation.folds import run_folds
from ...model.evaluation.metrics import ratio
from ...model.hierarchy.base import Base
from ...model.result import Forecast, make_forecast
from ...model.spec.levers import parse_levers
from ...model.spec.parsing import parse_spec
from ...model.spec.spec import Spec
from ...model.threads import one_thread
from ..projects.band_width import with_width_of
from ..projects.setup import Backtesting, Setup, Shelved
from ..projects.shelf import settings_of, shelf
from ..runtime.cache import key_of
from ..runtime.faults import log_fault
from ..runtime.pool import Task
from ..runtime.work import Work
from .backtests import AUTO_FITS, LEAST_FOLDS, folds_for_many, plan_for
from .business import horizon_of
from .datasets import Dataset, fit_seconds
from .panel import Panel

if TYPE_CHECKING:
    from .tree.family import Family

TASK_SECONDS = 0.25
# Roughly what each step costs, in fits.
PATH_FITS = 5
BACKTEST_FITS = 16
FINDING_FITS = 2


@dataclass(frozen=True)
class Order:
    """What to do with a series."""

    spec: dict[str, Any]
    auto: bool
    is_percent: bool
    horizon: int
    usual: tuple[np.datetime64, str]  # where the longest series ends, and its calendar
    judging: Backtesting | None = None
    among: int = 1  # the number of series that are judged
    lists_findings: bool = False
    with_history: bool = False
    levers: Sequence[dict[str, Any]] = ()
    choices: dict[str, Any] | None = None  # Auto's, if it has made them already
    shared: tuple[Dates, Dates] | None = None  # the recent and the future dates of a tree


@dataclass(frozen=True, eq=False)
class Outcome:
    name: str
    problem: str | None = None
    columns: dict[str, Any] = field(default_factory=dict)
    total: float = np.nan
    average: float = np.nan
    oddity: str = ""  # how its dates differ from the others'
    ends_early: bool = False
    error: float = np.nan
    skill: float = np.nan  # the share of the seasonal naive rule's miss that it saves
    coverage: float = np.nan
    finding: str = ""
    miss: float = np.nan  # the backtest's mean absolute error
    base: Base | None = None
    drivers: tuple[str, ...] = ()
    autos_spec: str | None = None  # as JSON, for a series of a tree

    @property
    def remark(self) -> str:
        return self.oddity or self.finding


@dataclass(frozen=True, eq=False)
class Batching(Work):
    panel: Panel
    shared: Order
    family: "Family | None" = None  # if its groups are forecast too
    own: Mapping[str, Order] | None = None  # if only these series are, each in its own way
    doing = "Forecasting"

    @cached_property
    def orders(self) -> Mapping[str, Order]:
        if self.own is not None:
            return self.own
        return dict.fromkeys(self.family.to_fit if self.family else self.panel.rows, self.shared)

    @cached_property
    def key(self) -> str:
        ids = list(self.family.tree.leaves) if self.family else None
        dates = [each.tobytes() for each in self.shared.shared or ()]
        orders = self.shared if self.own is None else self.own
        return key_of("batch", self.panel.fingerprint, orders, ids, dates)

    @cached_property
    def seconds_each(self) -> float:
        order = self.shared
        fits = 1 + AUTO_FITS * order.auto + PATH_FITS * bool(order.shared)
        fits += FINDING_FITS * order.lists_findings
        if order.judging:
            fits += BACKTEST_FITS + LEAST_FOLDS * AUTO_FITS * order.auto
        return fits * (0.002 + fit_seconds(self.panel.longest.history, Spec()))

    @property
    def seconds(self) -> float:
        return len(self.orders) * self.seconds_each

    @cached_property
    def tasks(self) -> list[Task]:
        names = list(self.orders)
        size = max(1, int(TASK_SECONDS / (self.seconds_each or 1)))
        return [_Chunk(self, names[n : n + size]) for n in range(0, len(names), size)]


@dataclass(frozen=True)
class _Chunk:
    """A task whose rows are cut out only as it is sent, so that no copy of the data waits."""

    batching: Batching
    names: list[str]

    def __call__(self) -> list[Outcome]:
        return _run_all(*self._arguments())

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (_run_all, *self._arguments())

    def _arguments(self) -> tuple[pd.DataFrame, list[tuple[str, int, Order]]]:
        batching = self.batching
        frame, counts = (batching.family or batching.panel).cut(self.names)
        return frame, [(n, c, batching.orders[n]) for n, c in zip(self.names, counts, strict=True)]


def batchings(
    panel: Panel, setup: Setup, judged: bool = True, with_history: bool = False
) -> tuple[Batching, Batching]:
    """All series with the shared settings, then those with their own, which a tweak reruns."""
    judging = setup.backtest.model_copy(update={"grid": {}}) if judged else None
    shared = replace(
        _shared_order(panel, setup, panel.longest),
        spec=with_width_of(setup.batch.spec, setup.spec),
        judging=judging,
        among=len(panel.rows),
        lists_findings=judged,
        with_history=with_history,
    )
    own = {}
    for name, each in shelf(setup).items():
        order = replace(shared, levers=each.levers)
        if name in panel.rows and (each.spec is not None or each.levers):
            own[name] = order if each.spec is None else _with_own_settings(order, setup, each)
    return Batching(panel, shared), Batching(panel, shared, own=own)


def tree_batching(family: "Family", setup: Setup, lists_findings: bool) -> Batching:
    """The base forecast of every leaf and group. A series' own settings and levers come later.

    So does the band's width on screen: the bases' spreads, and so the weights, would move with it.
    """
    order = _shared_order(family.panel, setup, family.whole)
    if not order.horizon:
        raise InputError("The horizon is 0, so there is nothing to add up: lengthen it.", "horizon")
    history = family.whole.history
    dates = (family.recent, future_dates(history.calendar, history.last_actual, order.horizon))
    return Batching(
        family.panel, replace(order, shared=dates, lists_findings=lists_findings), family
    )


def _with_own_settings(order: Order, setup: Setup, own: Shelved) -> Order:
    series = setup.model_copy(update=settings_of(setup, own))
    if series.auto is None:
        return replace(order, spec=series.spec, auto=False)
    choices = None if series.awaits_auto else series.auto.choices
    return replace(order, spec=series.spec, auto=True, choices=choices)


def _shared_order(panel: Panel, setup: Setup, lead: Dataset) -> Order:
    """`lead` is the series whose horizon and calendar stand for all."""
    parse_spec(setup.batch.spec)
    return Order(
        setup.batch.spec,
        setup.batch.auto,
        panel.reading.is_percent,
        horizon_of(setup, lead),
        (lead.history.last_actual, lead.history.calendar.name),
    )


def outcomes_of(*results: Mapping[int, list[Outcome]]) -> list[Outcome]:
    """In the panel's order. Later results replace earlier ones."""
    chunks = (each[number] for each in results for number in sorted(each))
    return list({outcome.name: outcome for chunk in chunks for outcome in chunk}.values())


def _run_all(frame: pd.DataFrame, members: list[tuple[str, int, Order]]) -> list[Outcome]:
    outcomes = []
    start = 0
    with one_thread():
        for name, count, order in members:
            try:
                outcomes.append(_run(name, frame.iloc[start : start + count], order))
            except InputError as error:
                outcomes.append(Outcome(name, str(error)))
            except Exception as error:  # a fault of ours in one series must not cost the rest
                log_fault("A series failed", error)
                outcomes.append(Outcome(name, "It failed on our side. The log has the details."))
            start += count
    return outcomes


def _run(name: str, frame: pd.DataFrame, order: Order) -> Outcome:
    history = History.from_frame(frame)
    spec = parse_spec(order.spec)
    if order.auto:
        choices = order.choices
        if choices is None:
            statements = parse_spec(statements_in(order.spec))
            choices = suggestion(history, statements, order.is_percent).choices
        spec = parse_spec(combined(choices, order.spec))
    with_past = any((order.with_history, order.lists_findings, order.shared, order.levers))
    made = make_forecast(history, spec, _horizon(history, order), with_past=with_past)
    adjusted = made.with_levers(parse_levers(order.levers))
    total = float(adjusted.values["yhat"][made.future].sum())
    average = total / max(made.horizon, 1)
    outcome = Outcome(name, None, {}, total, average, *_oddity(history, *order.usual))
    if order.shared:
        outcome = replace(
            outcome,
            base=made.base(*order.shared),
            drivers=tuple(each.name for each in spec.regressors),
            autos_spec=spec.model_dump_json(exclude_defaults=True) if order.auto else None,
        )
    else:
        outcome.columns.update(forecast_columns(adjusted, order.with_history))
    if order.judging:
        return _judged(outcome, made, order.judging, order)
    return _with_finding(outcome, made, None, order.auto) if order.lists_findings else outcome


def _horizon(history: History, order: Order) -> int:
    """In a tree, each runs to the same last date."""
    if order.shared is None:
        return order.horizon
    position = history.calendar.position
    return max(int(position(order.shared[1][-1]) - position(history.last_actual)), 1)


def _oddity(history: History, end: np.datetime64, calendar: str) -> tuple[str, bool]:
    """What is odd about its dates, and whether that is an early end."""
    if history.calendar.name != calendar:
        return f"It is {history.calendar.name}, not {calendar}: are its absent dates zeros?", False
    if (last := history.last_actual) < end:
        return f"It ends early, so its forecast begins after {date_text(last)}.", True
    return "", False


def _judged(outcome: Outcome, made: Forecast, wanted: Backtesting, order: Order) -> Outcome:
    history = made.history
    spec = made.spec
    horizon = made.horizon
    try:
        plan = plan_for(history, spec, wanted, max(horizon, 1))
        rechosen = None
        if order.auto:
            plan = folds_for_many(plan, wanted, order.among, rechooses=True)
            choices = (rechoose(history, order.spec, at, order.is_percent) for at in plan.cutoffs)
            rechosen = [each.spec(order.spec) for each in choices]
            spec = with_autos_ranges_scored(spec, order.spec)
        scored = Scored(run_folds(history, spec, plan, rechosen), plan, spec.interval_width)
    except InputError as error:
        return replace(outcome, finding=f"No backtest. {error}")
    return replace(
        _with_finding(outcome, made, scored, order.auto),
        error=scored.overall(wanted.metric),
        skill=1 - float(ratio(scored.overall("mae"), scored.overall("mae", "naive"))),
        coverage=scored.overall("coverage"),
        miss=scored.overall("mae"),
    )


def _with_finding(
    outcome: Outcome, made: Forecast, scored: Scored | None, is_autos: bool
) -> Outcome:
    found = made.findings(scored, made.spec if is_autos else None)
    return replace(outcome, finding=found[0].message if found else "")


def forecasts_table(by: str, outcomes: Iterable[Outcome]) -> pd.DataFrame:
    """A component that only some series have is empty for the others."""
    made = [outcome for outcome in outcomes if outcome.problem is None]
    if not made:
        raise InputError("No series could be forecast: see the reason given for each.")
    names = dict.fromkeys(name for outcome in made for name in outcome.columns)
    ordered = [
        *(name for name in LEADING if name in names),
        *(n for n in names if n not in LEADING),
    ]
    sizes = [len(outcome.columns["ds"]) for outcome in made]
    table = pd.DataFrame(
        {
            name: np.concatenate(
                [o.columns.get(name, np.full(n, np.nan)) for o, n in zip(made, sizes, strict=True)]
            )
            for name in ordered
        }
    )
    ids = pd.Index([outcome.name for outcome in made]).repeat(sizes)
    table.insert(0, f"{by} (series)" if by in table else by, ids)
    return table


def scores_table(by: str, outcomes: Iterable[Outcome], metric: str) -> pd.DataFrame:
    rows = [
        (o.name, o.total, o.average, o.error, o.skill, o.coverage, o.remark, o.problem)
        for o in outcomes
    ]
    head = [by, "forecast_total", "forecast_average", metric, "skill", "coverage", "finding"]
    return pd.DataFrame(rows, columns=unique_names([*head, "problem"]))

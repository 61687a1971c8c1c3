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
from ..projects.setup import Backtesting, Setup, Shelved
from ..projects.shelf import settings_of, shelf
from ..runtime.cache import key_of
from ..runtime.faults import log_fault
from ..runtime.pool import Task
from .backtests import plan_for
from .business import horizon_of
from .datasets import fit_seconds
from .panel import Panel

if TYPE_CHECKING:
    from .tree.family import Family

TASK_SECONDS = 0.25
AUTO_FITS, JUDGING_FITS = 20, 18  # roughly what each costs


@dataclass(frozen=True)
class Order:
    """What to do with a series."""

    spec: dict[str, Any]
    auto: bool
    is_percent: bool
    horizon: int
    usual: tuple[np.datetime64, str]  # where the longest series ends, and its calendar
    judging: Backtesting | None
    with_history: bool = False
    levers: Sequence[dict[str, Any]] = ()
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

    @property
    def remark(self) -> str:
        return self.oddity or self.finding


@dataclass(frozen=True, eq=False)
class Batching:
    panel: Panel
    orders: Mapping[str, Order]
    key: str
    family: "Family | None" = None  # if its groups are forecast too

    @cached_property
    def seconds_each(self) -> float:
        order = next(iter(self.orders.values()), None)
        if order is None:
            return 0.0
        fits = (
            1 + AUTO_FITS * order.auto + 5 * bool(order.shared) + JUDGING_FITS * bool(order.judging)
        )
        return fits * (0.002 + fit_seconds(self.panel.longest.history, Spec()))

    @property
    def seconds(self) -> float:
        return len(self.orders) * self.seconds_each

    @cached_property
    def tasks(self) -> list[Task]:
        names, size = list(self.orders), max(1, int(TASK_SECONDS / (self.seconds_each or 1)))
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
    panel: Panel,
    setup: Setup,
    judged: bool = True,
    with_history: bool = False,
    family: "Family | None" = None,
) -> tuple[Batching, Batching]:
    """All series with the shared settings, then those with their own, which a tweak reruns.

    With a `family` they are forecast to add up, and levers come later, as they flow through it.
    """
    shared = shared_order(panel, setup, judged, with_history, family)
    names = family.to_fit if family else list(panel.rows)
    known, own = family.tree.nodes if family else panel.rows, {}
    for name, each in shelf(setup).items():
        order = replace(shared, levers=() if family else each.levers, shared=None)
        if name in known and (each.spec is not None or order.levers):
            own[name] = order if each.spec is None else _with_own_settings(order, setup, each)
    return (
        Batching(panel, dict.fromkeys(names, shared), key_for(panel, shared, family), family),
        Batching(panel, own, key_for(panel, own, family), family),
    )


def _with_own_settings(order: Order, setup: Setup, own: Shelved) -> Order:
    series = setup.model_copy(update=settings_of(setup, own))
    if series.awaits_auto:
        return replace(order, spec=series.spec, auto=True)
    return replace(order, spec=series.settings, auto=False)


def shared_order(
    panel: Panel, setup: Setup, judged: bool, with_history: bool, family: "Family | None"
) -> Order:
    parse_spec(setup.batch.spec)
    lead = family.whole if family else panel.longest
    horizon, last, calendar = (
        horizon_of(setup, lead),
        lead.history.last_actual,
        lead.history.calendar,
    )
    judging = setup.backtest.model_copy(update={"grid": {}}) if judged else None
    if family and not horizon:
        raise InputError("The horizon is 0, so there is nothing to add up: lengthen it.", "horizon")
    dates = (family.recent, future_dates(calendar, last, horizon)) if family else None
    settings = (setup.batch.spec, setup.batch.auto, panel.reading.is_percent)
    return Order(*settings, horizon, (last, calendar.name), judging, with_history, shared=dates)


def key_for(panel: Panel, orders: Order | Mapping[str, Order], family: "Family | None") -> str:
    return key_of("batch", panel.fingerprint, orders, family and list(family.tree.leaves))


def outcomes_of(*results: Mapping[int, list[Outcome]]) -> list[Outcome]:
    """In the panel's order. Later results replace earlier ones."""
    chunks = (each[number] for each in results for number in sorted(each))
    return list({outcome.name: outcome for chunk in chunks for outcome in chunk}.values())


def _run_all(frame: pd.DataFrame, members: list[tuple[str, int, Order]]) -> list[Outcome]:
    outcomes, start = [], 0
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
    history, spec = History.from_frame(frame), parse_spec(order.spec)
    if order.auto:
        chosen = suggestion(history, parse_spec(statements_in(order.spec)), order.is_percent)
        spec = parse_spec(combined(chosen.choices, order.spec))
    with_past = any((order.with_history, order.judging, order.shared, order.levers))
    made = make_forecast(history, spec, _horizon(history, order), with_past=with_past)
    adjusted = made.adjusted(parse_levers(order.levers))[0]
    total = float(adjusted.values["yhat"][made.future].sum())
    average = total / max(made.horizon, 1)
    outcome = Outcome(name, None, {}, total, average, *_oddity(history, *order.usual))
    if order.shared:
        drivers = tuple(each.name for each in spec.regressors)
        outcome = replace(outcome, base=Base.of(made, *order.shared), drivers=drivers)
    else:
        outcome.columns.update(forecast_columns(adjusted, order.with_history))
    return _judged(outcome, made, order.judging, order.auto) if order.judging else outcome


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


def _judged(outcome: Outcome, made: Forecast, wanted: Backtesting, is_autos: bool) -> Outcome:
    history, spec, horizon = made.history, made.spec, made.horizon
    try:
        plan = plan_for(history, spec, wanted, max(horizon, 1))
        scored = Scored(run_folds(history, spec, plan), plan, spec.interval_width)
    except InputError as error:
        return replace(outcome, finding=f"No backtest. {error}")
    found = made.findings(scored, spec if is_autos else None)
    return replace(
        outcome,
        error=scored.overall(wanted.metric),
        skill=1 - float(ratio(scored.overall("mae"), scored.overall("mae", "naive"))),
        coverage=scored.overall("coverage"),
        miss=scored.overall("mae"),
        finding=found[0].message if found else "",
    )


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

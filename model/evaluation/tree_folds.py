"""The backtest of a tree: each fold fits every series up to its cutoff, and makes them add up."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..arrays import TICK, Dates, Floats, on_dates
from ..data.columns import Rows
from ..data.history import History
from ..dates.calendars import Calendar
from ..errors import InputError
from ..forecast.extrapolation import Extrapolation
from ..forecast.fitting import columns_of, fit_part
from ..forecast.prediction import Prediction, predict
from ..forecast.predictive import Predictive
from ..hierarchy.assembling import Assembly
from ..hierarchy.base import Base
from ..hierarchy.members import Members
from ..hierarchy.predictive import TreePredictive
from ..hierarchy.reconciled import LEAST_DRAWS
from ..inference.estimate import Estimate
from ..inference.solving import usable_values
from ..spec.spec import Spec
from ..threads import one_thread
from .backtesting import Scored
from .cutoffs import Plan
from .folds import unplanned_columns, with_fixed_seasons
from .metrics import Errors
from .rivals import PLANNERS_RULES, planners_rules, seasonal_naive


class TreeFold(NamedTuple):
    """Each array has a row for each node and a column for each date. Unscored points have no y."""

    ds: Dates
    y: Floats
    yhat: Floats
    lower: Floats
    upper: Floats
    naive: Floats
    naive_error: Floats
    like_periods: Floats
    last_year: Floats
    ahead: np.ndarray  # of each date, in periods


class Rechosen(NamedTuple):
    """The specs of one fold, by node, where Auto has chosen them anew."""

    shared: Mapping[int, Spec]
    own: Mapping[int, Spec]


_Fit = tuple[Estimate, Dates, Prediction]


@dataclass(frozen=True, eq=False)
class TreeModel:
    """All that it takes to forecast a tree again from an earlier date."""

    assembly: Assembly
    members: Members
    calendar: Calendar
    recent_rows: int
    specs: Mapping[int, str]  # of the nodes that have a model, as JSON
    own_specs: Mapping[int, Spec]  # of those that have settings of their own

    def histories(self, cutoff: np.datetime64) -> Iterator[tuple[int, History, History]]:
        """Yields each node that had begun, with its whole history and the one to fit then."""
        known = self.members.as_of(cutoff)
        for node in self.specs:
            with suppress(InputError):  # it had too little history then, and so no model
                whole = self._history(self.members, node)
                is_group = node < self.assembly.tree.groups
                yield node, whole, self._history(known, node, True) if is_group else whole

    def fold(
        self, cutoff: np.datetime64, end: np.datetime64, rechosen: Rechosen | None = None
    ) -> TreeFold:
        """With `rechosen`, the model's own specs only say which rows are scored."""
        known = self.members.as_of(cutoff)
        recent = known.past[-self.recent_rows :]
        ds = self.calendar.between(cutoff + TICK, end)
        has_a_year = known.past[-1] - known.past[0] >= np.timedelta64(365, "D")
        actuals = _Actuals(len(self.assembly.tree), ds, bool(has_a_year))
        bases: dict[int, Base] = {}
        own: dict[int, Predictive] = {}

        def fitted(then: History, whole: History, spec: Spec, chosen: Spec | None) -> _Fit:
            if chosen is None:
                return _fit(then, with_fixed_seasons(spec, whole), recent, ds)
            then = then.without_later(unplanned_columns(whole, chosen), cutoff)
            return _fit(then, chosen, recent, ds)

        shared_then, own_then = rechosen or Rechosen({}, {})
        with one_thread():
            for node, whole, then in self.histories(cutoff):
                spec = Spec.model_validate_json(self.specs[node])
                with suppress(InputError):
                    actuals.note(node, whole, self.own_specs.get(node, spec), cutoff)
                    fit = fitted(then, whole, spec, shared_then.get(node))
                    bases[node] = Base.of(*fit, recent, ds, simulates=False)
            for node, spec in self.own_specs.items():
                with suppress(InputError):
                    whole = self._history(self.members, node)
                    fit = fitted(whole, whole, spec, own_then.get(node))
                    own[node] = Extrapolation.within(*fit).predictive
            reconciled = self.assembly.reconciled(known, bases, recent, ds, LEAST_DRAWS)
            forecast = reconciled.predictive.with_own(own)
            ahead = self.calendar.position(ds) - self.calendar.position(cutoff)
            return actuals.against(forecast, ahead)

    def whole_history(self, node: int) -> History:
        return self._history(self.members, node)

    def _history(self, members: Members, node: int, like_for_like: bool = False) -> History:
        leaves = self.assembly.tree.leaves_of(node)
        if len(leaves) > 1:
            return History.from_frame(members.added_up(leaves, like_for_like))
        return History.from_frame(members.table.iloc[members.rows[leaves[0]]])


def _fit(history: History, spec: Spec, recent: Dates, ds: Dates) -> _Fit:
    """A fit up to the last recent date, and its values from the first one on."""
    part = history.as_of(recent[-1])
    if len(part.actuals) < 2:
        raise InputError("It has no history yet.")
    estimate = fit_part(part, spec)
    fitted = np.unique(estimate.rows.ds[estimate.rows.ds >= recent[0]])
    dates = np.append(fitted, part.calendar.between(part.last_actual + TICK, ds[-1]))
    return estimate, dates, predict(estimate, Rows(dates, estimate.columns, in_hindsight=True))


class _Actuals:
    """What followed a cutoff in each series, and what the simple rules made of it."""

    def __init__(self, nodes: int, ds: Dates, has_a_year: bool) -> None:
        self._ds = ds
        self._has_a_year = has_a_year
        self._rules = {name: np.zeros((nodes, len(ds))) for name in PLANNERS_RULES}
        self._y = np.full((nodes, len(ds)), np.nan)
        self._naive = np.zeros((nodes, len(ds)))
        self._naive_error = np.full(nodes, np.nan)

    def note(self, node: int, history: History, spec: Spec, cutoff: np.datetime64) -> None:
        """Rows that the spec excludes are not scored, and nor is a series that had yet to begin."""
        y = usable_values(columns_of(history, spec), spec)
        is_known = ~np.isnan(y) & (history.ds <= cutoff)
        if not is_known.any():
            return
        position = history.calendar.position
        season = history.calendar.season_lengths[0]
        self._y[node] = on_dates(self._ds, history.ds, y, np.nan)
        given = (position(history.ds[is_known]), y[is_known], position(self._ds))
        self._naive[node], self._naive_error[node] = seasonal_naive(*given, season)
        rules = planners_rules(*given, history.calendar)
        self._rules["like_periods"][node] = rules["like_periods"]
        # A young series must not leave its groups without this rule.
        is_young = np.isnan(rules["last_year"]).any() and self._has_a_year
        self._rules["last_year"][node] = rules["like_periods" if is_young else "last_year"]

    def against(self, forecast: TreePredictive, ahead: np.ndarray) -> TreeFold:
        """On each date, a group is scored on those of its leaves that are."""
        tree = forecast.tree
        leaves = slice(tree.groups, None)
        counts = ~np.isnan(self._y[leaves])
        y = tree.added_up(np.where(counts, self._y[leaves], 0))
        is_scored = (tree.added_up(counts * 1.0) > 0) & ~np.isnan(self._y[tree.same_as])
        scored = forecast.moved_to(forecast.leaves * counts, {})
        band = scored.band()
        lower, upper = np.full((2, *y.shape), np.nan) if band is None else band
        return TreeFold(
            self._ds,
            np.where(is_scored, y, np.nan),
            scored.mean,
            lower,
            upper,
            tree.added_up(self._naive[leaves] * counts),
            np.broadcast_to(self._naive_error[tree.same_as, None], y.shape),
            tree.added_up(self._rules["like_periods"][leaves] * counts),
            tree.added_up(self._rules["last_year"][leaves] * counts),
            ahead,
        )


@dataclass(frozen=True, eq=False)
class ScoredTree:
    folds: Sequence[TreeFold]
    plan: Plan
    interval_width: float

    def of(self, node: int) -> Scored:
        columns = {
            "ds": np.concatenate([fold.ds for fold in self.folds]),
            "cutoff": self.plan.cutoffs.repeat([len(fold.ds) for fold in self.folds]),
            "y": self._joined("y", node),
            "yhat": self._joined("yhat", node),
            "yhat_lower": self._joined("lower", node),
            "yhat_upper": self._joined("upper", node),
            "naive": self._joined("naive", node),
            "naive_error": self._joined("naive_error", node),
            **{name: self._joined(name, node) for name in PLANNERS_RULES},
            "ahead": np.concatenate([fold.ahead for fold in self.folds]),
        }
        points = pd.DataFrame(columns).dropna(subset="y", ignore_index=True)
        if points["yhat_lower"].isna().all():
            points = points.drop(columns=["yhat_lower", "yhat_upper"])
        return Scored(points, self.plan, self.interval_width)

    def errors(self, forecast: str = "yhat") -> Errors:
        """Of every node, a row each. `forecast` is `yhat` or `naive`."""
        names = ("y", forecast, "lower", "upper", "naive_error")
        y, yhat, lower, upper, naive_error = (self._joined(name, slice(None)) for name in names)
        return Errors(y, yhat, lower, upper, naive_error, self.interval_width)

    def _joined(self, name: str, nodes: int | slice) -> Floats:
        return np.concatenate([getattr(fold, name)[nodes] for fold in self.folds], axis=-1)

"""Which of the file's other columns move the series, and how. Each is weighed by its evidence."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..data.columns import Columns, Values, is_continuous, typed
from ..data.history import LARGEST, History
from ..dates.frequencies import YEAR
from ..errors import InputError
from ..forecast.fitting import columns_of
from ..inference.design import RESERVED
from ..inference.joint import Problem
from ..inference.solving import columns_named
from ..spec.fields import Fill, Regressor
from ..spec.spec import Spec
from ..states.evidence import evidence, evidence_of_swaps
from ..states.regression import Regression
from ..terms.drivers import Driver

# In log evidence, beyond what a coefficient costs by itself.
PRICE, SHAPE_PRICE, DELAY_PRICE = 2.0, 1.0, 2.0
MOST_COLUMNS, MOST_CHOSEN, MOST_LEVELS = 20, 8, 12
LEAST_ROWS, LEAST_PRESENT = 12, 0.8
LAGS = (0, 1, 2, 3, 4)
FADES = np.array([0.2, 0.35, 0.5, 0.7, 1, 1.4, 2, 3, 4, 6, 8, 12])
# What the business hoped for. A forecast that followed it could not be held against it.
HOPES = {"budget", "budgeted", "plan", "planned", "target", "goal", "forecast", "soll"}
# These leave it a hope. Any other word may make it a cause, as in Marketing budget.
BESIDE_HOPES = {
    *("sales", "revenue", "turnover", "umsatz", "unit", "units", "volume", "qty", "quantity"),
    *("net", "gross", "total", "amount", "value", "daily", "weekly", "monthly", "fy", "in", "k"),
    *("eur", "usd", "gbp"),
}
OUTCOMES = re.compile(
    "revenue|sales|turnover|profit|margin|income|orders|transactions|customers|quantity|units"
    "|umsatz|ventas|ventes|vendas|omzet",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Offer:
    regressor: Regressor
    fill: Fill


def unused_columns(history: History, spec: Spec) -> list[str]:
    """Those that could be a cause: not a clock, a list of names or the series in disguise."""
    table = history.table.drop(columns=["ds", "y"])
    used = {*columns_named(spec), *(each.column for each in spec.calendar_effects)}
    if len(history.actuals) < LEAST_ROWS:
        return []
    values = {
        name: typed(table[name])[history.observed]
        for name in table.columns[: 5 * MOST_COLUMNS]
        if isinstance(name, str) and name.strip() and table[name].dtype.kind not in "Mm"
    }
    numbers = {name: each for name, each in values.items() if each.dtype != object}

    def could_cause(name: str, column: Values) -> bool:
        present = column[~pd.isna(column)]
        count = len(set(present))
        if (
            name in used
            or _is_a_hope(name)
            or count < 2
            or len(present) < LEAST_PRESENT * len(column)
        ):
            return False
        if column.dtype == object:
            return count <= min(MOST_LEVELS, len(column) / 10)
        is_clock = count > 2 and _correlation(present, np.arange(len(present), dtype=float)) > 0.97
        is_usable = name not in RESERVED and np.abs(present).max() < LARGEST
        return is_usable and not is_clock and not _is_disguise(name, history.actuals, numbers)

    return [name for name, column in values.items() if could_cause(name, column)][:MOST_COLUMNS]


def _is_a_hope(name: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    words = set(re.findall(r"[^\W\d_]+", spaced.lower()))
    return bool(words & HOPES) and words <= HOPES | BESIDE_HOPES


def is_planned(columns: Columns, name: str) -> bool:
    return bool(columns.known(name)[0][-1] > columns.history.last_actual)


def _is_disguise(name: str, y: Floats, numbers: dict[str, Floats]) -> bool:
    """It moves one for one with the series, alone or times another column, or stands in for it."""
    x = numbers[name]
    present = ~np.isnan(x)
    if np.mean(y == 0) > 0.05 and np.array_equal(x[present] == 0, y[present] == 0):
        return True
    if not is_continuous(x[present]):
        return False
    together = _correlation(np.diff(x[present]), np.diff(y[present]))
    if together > 0.5 and OUTCOMES.search(name):
        return True
    if (rows := (x > 0) & (y > 0)).sum() < LEAST_ROWS:
        return False
    ratio = np.log(x[rows] / y[rows])
    usual = min(np.median(np.abs(np.diff(np.log(each[rows])))) for each in (x, y))
    if np.median(np.abs(ratio)) < 0.15 and _correlation(x[rows], y[rows]) > 0.7:
        return True  # a budget, or last year's
    others = [np.log(v[rows]) for n, v in numbers.items() if n != name and (v[rows] > 0).all()]
    rests = [ratio, *(ratio + side * other for other in others for side in (-1, 1))]
    least = min(np.median(np.abs(np.diff(rest))) for rest in rests)
    return bool(together > 0 and least < 0.5 * usual)


def _correlation(first: Floats, second: Floats) -> float:
    a, b = (x / (np.abs(x).max() or 1) for x in (first, second))
    return float(np.corrcoef(a, b)[0, 1]) if np.ptp(a) and np.ptp(b) else 0.0


def assumption_for(history: History, fill: Fill) -> Fill:
    """Where the user has made none, the one that would have served the column's past best."""
    values = typed(history.table[fill.name])[history.observed]
    gaps = fill.gaps or ("interpolate" if pd.isna(values).any() else None)
    known, future = values[~pd.isna(values)], "average"
    if len(known) > 2:
        year = max(round(YEAR / history.calendar.days), 1)
        x = pd.factorize(known)[0] == 0 if known.dtype == object else known
        x = x / (np.abs(x).max() or 1)
        soon = int(np.clip(year // 12, 1, len(x) // 2))
        errors = {"last_value": np.mean((x[soon:] - x[:-soon]) ** 2), "average": x.var()}
        if is_continuous(known) and year > 1 and len(x) >= 2 * year:
            errors["forecast"] = 0.6 * np.mean((x[year:] - x[:-year]) ** 2)
        future = min(errors, key=errors.__getitem__)
    return fill.model_copy(update={"future": fill.future or future, "gaps": gaps})


def helpful(problem: Problem, names: Sequence[str]) -> list[Offer]:
    """Of these columns, those that this model is the better for, the clearest first."""
    history, columns = problem.rows.columns.history, problem.rows.columns
    if not names:
        return []
    fills = {name: assumption_for(history, columns.fill_for(name)) for name in names}
    search = _Search(problem, [*fills.values()])
    chosen: dict[str, Regressor] = {}
    left = list(names)
    while left and len(chosen) < MOST_CHOSEN:
        base = search.score(*chosen.values())
        tried = {name: search.first_look(name, [*chosen.values()]) for name in left}
        best = max(tried, key=lambda name: tried[name][0])
        if tried[best][0] - base < PRICE:
            break
        chosen[best] = search.refined(tried[best][1], [*chosen.values()])
        left.remove(best)
    for name in list(chosen)[:-1]:  # one that came later may do its work, or have hidden its shape
        others = [each for each in chosen.values() if each.name != name]
        chosen[name] = search.refined(chosen[name], others)
        if search.score(*chosen.values()) - search.score(*others) < PRICE:
            del chosen[name]
    return [
        Offer(each.model_copy(update={"found": each.manner}), fills[name])
        for name, each in chosen.items()
    ]


class _Search:
    def __init__(self, problem: Problem, fills: list[Fill]) -> None:
        rows, others = problem.rows, problem.spec.fills
        filled = [each.model_copy(update={"gaps": "interpolate"}) for each in fills]
        self._spec = problem.spec.model_copy(update={"fills": (*filled, *others)})
        self._rows = replace(rows, columns=columns_of(rows.columns.history, self._spec))
        self._problem, self._regression = problem, problem.regression()
        self._features: dict[Regressor, Floats | None] = {}
        self._scores: dict[frozenset[Regressor], float] = {}

    def first_look(self, name: str, others: list[Regressor]) -> tuple[float, Regressor]:
        """A few ways to act, far enough apart that one of them should show any effect."""
        ways: list[dict[str, Any]] = [{}, {"response": "curve"}, {"lag": 1, "fade": 1.0}]
        entries = (Regressor(name=name, **way) for way in ways)
        return max(((self.score(*others, e), e) for e in entries), key=lambda pair: pair[0])

    def refined(self, entry: Regressor, others: list[Regressor]) -> Regressor:
        """Its delay and its response in turn, for as long as either gains."""
        own = self._features_of(entry)
        assert own is not None
        swapped = evidence_of_swaps(self._with([*others, entry]), self._problem.priors, len(own))

        @cache
        def score(tried: Regressor) -> float:
            features = self._features_of(tried)
            return -np.inf if features is None else swapped(features) - self._price(tried)

        def best(**ways: Iterable[Any]) -> Regressor:
            changes = (dict(zip(ways, each, strict=True)) for each in product(*ways.values()))
            tried = (entry.model_copy(update=change) for change in changes)
            return max((entry, *tried), key=score)

        before = None
        while entry != before:
            before = entry
            entry = best(lag=LAGS, fade=(None, entry.fade))
            place = int(FADES.searchsorted(entry.fade or 0))
            near = FADES[max(place - 1, 0) : place + 2] if entry.fade else FADES[1::3]
            entry = best(fade=near.tolist())
            entry = best(response=("linear", "elasticity", "diminishing", "curve"))
        return entry

    def score(self, *entries: Regressor) -> float:
        if any(self._features_of(each) is None for each in entries):
            return -np.inf
        if (key := frozenset(entries)) not in self._scores:
            found = evidence(self._with(entries), self._problem.priors)
            self._scores[key] = found - sum(map(self._price, entries))
        return self._scores[key]

    def _with(self, entries: Sequence[Regressor]) -> Regression:
        features = (each for each in map(self._features_of, entries) if each is not None)
        return replace(self._regression, columns=np.vstack([self._regression.columns, *features]))

    def _price(self, entry: Regressor) -> float:
        """Where the evidence cannot tell, what lowers the series is taken for a price."""
        delay = DELAY_PRICE * (bool(entry.lag) + bool(entry.fade))
        features = self._features_of(entry)
        if entry.response != "elasticity" or features is None:
            return delay + SHAPE_PRICE * (entry.response != "linear")
        lowers = np.diff(features[0]) @ np.diff(self._regression.y) < 0
        return delay + SHAPE_PRICE * (-4 if lowers else 2)

    def _features_of(self, entry: Regressor) -> Floats | None:
        if entry not in self._features:
            self._features[entry] = None
            values = self._rows.column(entry.name)
            if entry.response == "linear" or len(set(values)) > 3:
                with suppress(InputError):  # its values do not allow that response
                    driver = Driver.of(entry, self._spec, self._rows)
                    self._features[entry] = driver.features(self._rows)[
                        :, -len(self._regression.y) :
                    ]
        return self._features[entry]

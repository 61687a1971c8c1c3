"""Which of a file's other columns could be a cause, and what to assume of their future."""

import re

import numpy as np
import pandas as pd

from ..arrays import Floats
from ..data.columns import Columns, Values, is_continuous, typed
from ..data.history import LARGEST, History
from ..dates.frequencies import YEAR
from ..inference.solving import columns_named
from ..spec.fields import Fill
from ..spec.spec import Spec
from ..terms.term import RESERVED

# These bound the search's time: the columns that are looked at, and those that are kept.
MOST_EXAMINED = 100
MOST_COLUMNS = 20
# Fewer rows cannot show an effect, and a column must have a value in this share of them.
LEAST_ROWS = 12
LEAST_PRESENT = 0.8
# Text with more levels than this, or with fewer rows for each, is a list of names.
MOST_LEVELS = 12
LEAST_ROWS_PER_LEVEL = 10
# A column whose correlation with the row's number is above this only tells the time.
CLOCK_CORRELATION = 0.97

# Each of these is a sign that a column is the series in disguise. It has the same zeros, and they
# are more than this share of the rows.
SHARED_ZEROS = 0.05
# It is named as an outcome, and its changes correlate with the series' by more than this.
OUTCOME_CORRELATION = 0.5
# It is usually within this log ratio of the series, and they correlate by more than this.
CLOSE_RATIO = 0.15
CLOSE_CORRELATION = 0.7
# Its ratio to the series moves by less than this share of what either does.
STEADY_RATIO = 0.5

# Repeating last year has the noise of two years, and a forecast has little more than that of one.
FORECAST_ERROR_SHARE = 0.6

# These name what the business hoped for. A forecast that followed it could not be held against
# it.
TARGET_WORDS = {"budget", "budgeted", "plan", "planned", "target", "goal", "forecast", "soll"}
# These leave it a target. Any other word may make it a cause, as in Marketing budget.
NEUTRAL_WORDS = {
    *("sales", "revenue", "turnover", "umsatz", "unit", "units", "volume", "qty", "quantity"),
    *("net", "gross", "total", "amount", "value", "daily", "weekly", "monthly", "fy", "in", "k"),
    *("eur", "usd", "gbp"),
}
OUTCOME_WORDS = re.compile(
    "revenue|sales|turnover|profit|margin|income|orders|transactions|customers|quantity|units"
    "|umsatz|ventas|ventes|vendas|omzet",
    re.IGNORECASE,
)


def unused_columns(history: History, spec: Spec) -> list[str]:
    """Returns the columns that the spec does not use, and that could be a cause."""
    if len(history.actuals) < LEAST_ROWS:
        return []
    table = history.table.drop(columns=["ds", "y"])
    values = {
        name: typed(table[name])[history.observed]
        for name in table.columns[:MOST_EXAMINED]
        if isinstance(name, str) and name.strip() and table[name].dtype.kind not in "Mm"
    }
    numbers = {name: column for name, column in values.items() if column.dtype != object}
    used = {*columns_named(spec), *(entry.column for entry in spec.calendar_effects)}

    names = []
    for name, column in values.items():
        if name in used or _is_named_as_target(name) or not _is_informative(column):
            continue
        if name in numbers and (name in RESERVED or _is_disguise(name, history.actuals, numbers)):
            continue
        names.append(name)
    return names[:MOST_COLUMNS]


def is_planned(columns: Columns, name: str) -> bool:
    """Returns whether the column has values after the last actual."""
    dates, _ = columns.known(name)
    return bool(dates[-1] > columns.history.last_actual)


def assumption_for(history: History, fill: Fill) -> Fill:
    """Returns the fill, with its open choices made as would have served the column best so far."""
    values = typed(history.table[fill.name])[history.observed]
    is_missing = pd.isna(values)
    gaps = fill.gaps or ("interpolate" if is_missing.any() else None)
    rows_per_year = max(round(YEAR / history.calendar.days), 1)
    future = fill.future or _best_future(values[~is_missing], rows_per_year)
    return fill.model_copy(update={"future": future, "gaps": gaps})


def _best_future(known: Values, rows_per_year: int) -> str:
    """Returns the way to extend a column that has had the least mean squared error."""
    if len(known) <= 2:
        return "average"
    # Text is judged by whether it has its first level.
    x = _unit_scaled(pd.factorize(known)[0] == 0 if known.dtype == object else known)
    month = int(np.clip(rows_per_year // 12, 1, len(x) // 2))
    errors = {"last_value": np.mean((x[month:] - x[:-month]) ** 2), "average": x.var()}
    if is_continuous(known) and rows_per_year > 1 and len(x) >= 2 * rows_per_year:
        on_last_year = x[rows_per_year:] - x[:-rows_per_year]
        errors["forecast"] = FORECAST_ERROR_SHARE * np.mean(on_last_year**2)
    return min(errors, key=lambda future: errors[future])


def _is_named_as_target(name: str) -> bool:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    words = set(re.findall(r"[^\W\d_]+", spaced.lower()))
    return bool(words & TARGET_WORDS) and words <= TARGET_WORDS | NEUTRAL_WORDS


def _is_informative(column: Values) -> bool:
    """Returns whether it is mostly present and varies, and is no clock and no list of names."""
    present = column[~pd.isna(column)]
    levels = len(set(present))
    if levels < 2 or len(present) < LEAST_PRESENT * len(column):
        return False
    if column.dtype == object:
        return levels <= min(MOST_LEVELS, len(column) / LEAST_ROWS_PER_LEVEL)
    row_numbers = np.arange(len(present), dtype=float)
    is_clock = levels > 2 and _correlation(present, row_numbers) > CLOCK_CORRELATION
    return bool(np.abs(present).max() < LARGEST) and not is_clock


def _is_disguise(name: str, y: Floats, numbers: dict[str, Floats]) -> bool:
    """Returns whether a column stands in for the series, or moves one for one with it."""
    x = numbers[name]
    present = ~np.isnan(x)
    if np.mean(y == 0) > SHARED_ZEROS and np.array_equal(x[present] == 0, y[present] == 0):
        return True
    if not is_continuous(x[present]):
        return False
    change_correlation = _correlation(np.diff(x[present]), np.diff(y[present]))
    if change_correlation > OUTCOME_CORRELATION and OUTCOME_WORDS.search(name):
        return True

    positive = (x > 0) & (y > 0)
    if positive.sum() < LEAST_ROWS:
        return False
    x = x[positive]
    y = y[positive]
    log_ratio = np.log(x / y)
    if np.median(np.abs(log_ratio)) < CLOSE_RATIO and _correlation(x, y) > CLOSE_CORRELATION:
        return True  # It is a budget, or last year's values.

    # The ratio may be steady only with a third column, as revenue over units is with the price.
    log_ratios = [log_ratio]
    for other, column in numbers.items():
        if other != name and (column[positive] > 0).all():
            logs = np.log(column[positive])
            log_ratios += [log_ratio - logs, log_ratio + logs]
    steadiest = min(map(_usual_step, log_ratios))
    own_step = min(_usual_step(np.log(x)), _usual_step(np.log(y)))
    return change_correlation > 0 and steadiest < STEADY_RATIO * own_step


def _usual_step(values: Floats) -> float:
    return float(np.median(np.abs(np.diff(values))))


def _unit_scaled(values: Values) -> Floats:
    """Returns the values over the largest of them, so that their squares cannot overflow."""
    return np.asarray(values / (np.abs(values).max() or 1))


def _correlation(first: Floats, second: Floats) -> float:
    """Returns Pearson's correlation, or 0 if either is constant."""
    first = _unit_scaled(first)
    second = _unit_scaled(second)
    if not np.ptp(first) or not np.ptp(second):
        return 0.0
    return float(np.corrcoef(first, second)[0, 1])

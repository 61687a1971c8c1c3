"""Python scripts that make a forecast again, with their data inside. All text goes through repr."""

from collections.abc import Sequence
from pprint import pformat
from typing import Any

import numpy as np

from ...model.arrays import DAY, Dates
from ...model.data.columns import Rows, as_list
from ...model.errors import InputError
from ...model.result import Forecast
from ...model.spec.spec import Spec
from ...model.terms.drivers import Driver
from ...model.terms.holidays import HolidayTerm
from ...model.terms.seasonality import BUILT_IN, Season, built_in_orders
from ...model.terms.term import Term
from ...model.wording import listed, quoted
from .csv_writer import FORMULA_STARTS

SAME_IN_PROPHET = {
    *("growth", "n_changepoints", "changepoint_range", "changepoint_prior_scale"),
    *("seasonality_mode", "seasonality_prior_scale", "holidays_mode", "holidays_prior_scale"),
    *("yearly_seasonality", "weekly_seasonality", "daily_seasonality", "interval_width"),
    *("uncertainty_samples", "mcmc_samples"),
}
# These become Prophet's columns, holidays and seasonalities, or only choose the rows.
TRANSLATED = {
    *("cap", "floor", "seasonalities", "country", "subdivision", "holidays", "events", "seed"),
    *("regressors", "fills", "exclusions", "exclude_below", "exclude_above", "period_label"),
    *("changepoints", "keep_automatic_changepoints"),
    *(
        f"{name}_{part}"
        for name in ("yearly", "weekly", "daily")
        for part in ("prior_scale", "mode")
    ),
}
SIDES = ("", "_lower", "_upper")
# Prophet refuses these names, or writes over columns that have them.
PROPHETS_OWN = {
    *("t", "t_ix", "y_scaled", "cap_scaled"),
    *(name + side for name in ("zeros", *BUILT_IN) for side in SIDES),
}
ENDING = f"""
if __name__ == "__main__":
    # The apostrophe keeps a spreadsheet from running a name as a formula.
    header = [
        "'" * name.lstrip(" ").startswith({FORMULA_STARTS!r}) + name.replace("\\r", "\\n")
        for name in forecast.columns
    ]
    out = getattr(sys.stdout, "buffer", sys.stdout)
    forecast.to_csv(out, index=False, header=header, lineterminator="\\n", encoding="utf-8")
"""


def forecastle_script(forecast: Forecast, levers: Sequence[Any]) -> str:
    history = forecast.history
    spec = forecast.spec
    return f'''"""Makes this forecast again with Forecastle, and prints it as CSV."""

import sys

import pandas as pd

from forecastle.model import Spec, fit

SPEC = {_literal(spec.model_dump(mode="json", exclude_defaults=True))}
LEVERS = {_literal(list(levers))}
HORIZON = {forecast.horizon}
{_frame("history", {"ds": history.ds, "y": history.y} | forecast.inputs)}

forecast = fit(history, Spec(**SPEC)).forecast(HORIZON, LEVERS)
{ENDING}'''


def prophet_script(forecast: Forecast, levers: Sequence[Any]) -> str:
    spec = forecast.spec
    fitted = forecast.rows.ds
    _refuse_extensions(forecast, levers)
    names = _Names(forecast)
    orders = built_in_orders(spec, fitted)
    settings = spec.model_dump(mode="json", include=SAME_IN_PROPHET, exclude_none=True)
    settings |= {f"{name}_seasonality": False for name in orders}
    if spec.changepoints is not None:
        # Prophet refuses one outside the fitted rows, where the data cannot show a change anyway.
        dates = forecast.changes.dates
        settings["changepoints"] = _texts(dates[(dates >= fitted[0]) & (dates <= fitted[-1])])
    calls = []
    for season in forecast.terms(Season):
        given = {"name": names.of(season), "period": season.period, "fourier_order": season.order}
        given |= {"prior_scale": season.prior_scale, "mode": season.mode}
        given |= {} if season.condition is None else {"condition_name": names.condition(season)}
        calls.append(f"model.add_seasonality(**{given!r})")
    for driver, entry in zip(forecast.terms(Driver), spec.regressors, strict=True):
        given = {"prior_scale": driver.prior_scale, "standardize": entry.standardize}
        given["mode"] = driver.mode
        calls += [f"model.add_regressor({name!r}, **{given!r})" for name in names.columns(driver)]
    history = _prophets_columns(forecast, forecast.rows, names) | {"y": forecast.y[forecast.used]}
    lines = [
        '"""Fits the same model with Prophet, and prints its forecast as CSV.\n',
        'Prophet stops a little short of the best fit, so its numbers differ slightly.\n"""\n',
        "import sys\n\nimport pandas as pd\nfrom prophet import Prophet\n",
        f"SETTINGS = {_literal(settings)}",
        _holidays(forecast, names),
        _frame("history", history),
        _frame(
            "future", _prophets_columns(forecast, Rows(forecast.ds, forecast.rows.columns), names)
        ),
        "\nmodel = Prophet(holidays=holidays, **SETTINGS)",
        *calls,
        "forecast = model.fit(history).predict(future)",
    ]
    if originals := names.originals:
        lines.append("# Prophet has its own use for these names, so they had stand-ins.")
        lines.append(f"forecast = forecast.rename(columns={_literal(originals)})")
    return "\n".join([*lines, ENDING])


class _Names:
    """What Prophet calls each term and column: our name, unless that would clash."""

    def __init__(self, forecast: Forecast) -> None:
        self._taken: set[str] = set()
        self._given: dict[tuple[Term, str], str] = {}
        for term in forecast.all_terms:  # they choose before the names that are made up here
            self.of(term)

    def of(self, term: Term, suffix: str = "") -> str:
        if (term, suffix) not in self._given:
            name = (term.name + suffix).replace("_delim", " delim")  # Prophet splits names there
            is_built_in = isinstance(term, Season) and name in BUILT_IN
            while self._taken & {name + side for side in SIDES} or (
                name in PROPHETS_OWN and not is_built_in
            ):
                name = f"my {name}"
            self._taken |= {name + side for side in SIDES}
            self._given[term, suffix] = name
        return self._given[term, suffix]

    def condition(self, season: Season) -> str:
        return self.of(season, " applies")

    def columns(self, driver: Driver) -> list[str]:
        suffixes = [f": {level}" for level in driver.levels[1:]] if driver.levels else [""]
        return [self.of(driver, suffix) for suffix in suffixes]

    @property
    def originals(self) -> dict[str, str]:
        return {
            name + side: term.name + side
            for (term, suffix), name in self._given.items()
            if not suffix and name != term.name
            for side in SIDES
        }


def _refuse_extensions(forecast: Forecast, levers: Sequence[Any]) -> None:
    spec = forecast.spec
    used = set(spec.model_dump(exclude_defaults=True)) - SAME_IN_PROPHET - TRANSLATED
    lacking = [str(Spec.model_fields[name].title) for name in Spec.model_fields if name in used]
    if spec.growth == "step":
        lacking.append("A step trend")
    if levers:
        lacking.append("Levers")
    if any(
        e.response != "linear" or e.sign or e.is_delayed or e.is_stated for e in spec.regressors
    ):
        lacking.append("A regressor with a shape, direction, delay or expected effect")
    if any(regressor.by_day_type for regressor in spec.regressors):
        lacking.append("A regressor that is different on days off")
    if any(each.like is not None for each in forecast.terms(HolidayTerm)):
        lacking.append("A day that is treated like another weekday")
    if forecast.terms(HolidayTerm) and not forecast.calendar.frequency.has_days:
        lacking.append("Holidays within a week or month")
    if lacking:
        raise InputError(
            f"Prophet has nothing like {listed(map(quoted, lacking), 4)}: start from Prophet's "
            "defaults, or export the Forecastle script."
        )


def _prophets_columns(forecast: Forecast, rows: Rows, names: _Names) -> dict[str, Any]:
    columns: dict[str, Any] = {"ds": rows.ds}
    if forecast.saturation:
        columns |= dict(zip(("cap", "floor"), forecast.saturation.on(rows), strict=True))
    for season in forecast.terms(Season):
        if season.condition is not None:
            columns[names.condition(season)] = season.applies(rows)
    for driver in forecast.terms(Driver):
        raw = driver.response.columns(driver.values(rows))
        columns |= dict(zip(names.columns(driver), raw, strict=True))
    return columns


def _holidays(forecast: Forecast, names: _Names) -> str:
    rows = [
        (names.of(each), day * DAY, each.lower_window, each.upper_window, each.prior_scale)
        for each in forecast.terms(HolidayTerm)
        for day in each.days_near(forecast.ds).tolist()
    ]
    if not rows:
        return "holidays = None"
    titles = ("holiday", "ds", "lower_window", "upper_window", "prior_scale")
    columns = dict(zip(titles, map(np.array, zip(*rows, strict=True)), strict=True))
    return _frame("holidays", columns | {"ds": columns["ds"].astype("datetime64[us]")})


def _literal(value: Any) -> str:
    return pformat(value, width=90, sort_dicts=False)


def _texts(ds: Dates) -> list[str]:
    """All in one form, since Prophet reads the rest as it does the first."""
    exact = (unit for unit in ("D", "m", "s", "us") if (ds == ds.astype(f"M8[{unit}]")).all())
    return [text.replace("T", " ") for text in ds.astype(f"M8[{next(exact)}]").astype(str).tolist()]


def _frame(name: str, columns: dict[str, Any]) -> str:
    """A line for each column, however long, so that the code stays in view."""
    lines = []
    for title, values in columns.items():
        if title == "ds":
            text = f"pd.to_datetime({_texts(values)!r}, format='ISO8601')"
        else:
            text = repr(as_list(values))
        lines.append(f"    {title!r}: {text},\n")
    return f"{name} = pd.DataFrame({{\n{''.join(lines)}}})"

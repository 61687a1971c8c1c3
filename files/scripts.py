"""Python scripts that make a forecast again, with their data inside. All text goes through repr."""

from collections.abc import Sequence
from pprint import pformat
from typing import Any

import numpy as np

from ..model.arrays import DAY, Dates, date_text
from ..model.columns import Rows, as_list
from ..model.errors import InputError
from ..model.estimate import Estimate
from ..model.occasions import Occasion
from ..model.regressors import Driver
from ..model.seasonality import Season, built_in_orders
from ..model.spec import Spec
from ..model.wording import listed, quoted

SAME_IN_PROPHET = {
    *("growth", "n_changepoints", "changepoint_range", "changepoint_prior_scale", "changepoints"),
    *("seasonality_mode", "seasonality_prior_scale", "holidays_mode", "holidays_prior_scale"),
    *("yearly_seasonality", "weekly_seasonality", "daily_seasonality", "interval_width"),
    *("uncertainty_samples", "mcmc_samples"),
}
# These become Prophet's columns, holidays and seasonalities, or only choose the rows.
TRANSLATED = {
    *("cap", "floor", "seasonalities", "country", "subdivision", "holidays", "events", "seed"),
    *("regressors", "fills", "exclusions", "exclude_below", "exclude_above", "period_label"),
    *(
        f"{name}_{part}"
        for name in ("yearly", "weekly", "daily")
        for part in ("prior_scale", "mode")
    ),
}
ENDING = """
if __name__ == "__main__":
    forecast.to_csv(sys.stdout, index=False, lineterminator="\\n")
"""


def forecastle_script(estimate: Estimate, horizon: int, levers: Sequence[Any]) -> str:
    history, spec = estimate.history, estimate.spec
    return f'''"""Makes this forecast again with Forecastle, and prints it as CSV."""

import sys

import pandas as pd

from forecastle.model import Spec, fit

SPEC = {_literal(spec.model_dump(mode="json", exclude_defaults=True))}
LEVERS = {_literal(list(levers))}
HORIZON = {horizon}
{_frame("history", {"ds": history.ds, "y": history.y} | estimate.other_columns)}

forecast = fit(history, Spec(**SPEC)).forecast(HORIZON, LEVERS)
{ENDING}'''


def prophet_script(estimate: Estimate, ds: Dates, levers: Sequence[Any]) -> str:
    spec, design = estimate.spec, estimate.design
    _refuse_extensions(estimate, levers)
    orders = built_in_orders(spec, estimate.rows.ds)
    settings = spec.model_dump(mode="json", include=SAME_IN_PROPHET, exclude_none=True)
    settings |= {f"{name}_seasonality": False for name in orders}
    calls = []
    for season in design.of_kind(Season):
        given = {"name": season.name, "period": season.period, "fourier_order": season.order}
        given |= {"prior_scale": season.prior_scale, "mode": season.mode}
        given |= {} if season.condition is None else {"condition_name": _when(season)}
        calls.append(f"model.add_seasonality(**{given!r})")
    for driver, entry in zip(design.of_kind(Driver), spec.regressors, strict=True):
        given = {"prior_scale": driver.prior_scale, "standardize": entry.standardize}
        given["mode"] = driver.mode
        calls += [f"model.add_regressor({name!r}, **{given!r})" for name in _names(driver)]
    history = _prophets_columns(estimate, estimate.rows) | {"y": estimate.y[estimate.used]}
    lines = [
        '"""Fits the same model with Prophet, and prints its forecast as CSV.\n',
        'Prophet stops a little short of the best fit, so its numbers differ slightly.\n"""\n',
        "import sys\n\nimport pandas as pd\nfrom prophet import Prophet\n",
        f"SETTINGS = {_literal(settings)}",
        _holidays(estimate, ds),
        _frame("history", history),
        _frame("future", _prophets_columns(estimate, Rows(ds, estimate.columns))),
        "\nmodel = Prophet(holidays=holidays, **SETTINGS)",
        *calls,
        "forecast = model.fit(history).predict(future)",
    ]
    return "\n".join([*lines, ENDING])


def _refuse_extensions(estimate: Estimate, levers: Sequence[Any]) -> None:
    spec = estimate.spec
    used = set(spec.model_dump(exclude_defaults=True)) - SAME_IN_PROPHET - TRANSLATED
    if not spec.changepoints:
        used.discard("keep_automatic_changepoints")
    lacking = [str(Spec.model_fields[name].title) for name in Spec.model_fields if name in used]
    lacking += ["A step trend"] * (spec.growth == "step") + ["Levers"] * bool(levers)
    if estimate.design.of_kind(Occasion) and estimate.history.calendar.step_days > 1:
        lacking.append("Holidays within a week or month")
    if lacking:
        raise InputError(
            f"Prophet has nothing like {listed(map(quoted, lacking), 4)}: start from Prophet's "
            "defaults, or export the Forecastle script."
        )


def _when(season: Season) -> str:
    return f"{season.name} applies"


def _names(driver: Driver) -> list[str]:
    return [f"{driver.name}: {level}" for level in driver.levels[1:]] or [driver.name]


def _prophets_columns(estimate: Estimate, rows: Rows) -> dict[str, Any]:
    design = estimate.design
    columns: dict[str, Any] = {"ds": rows.ds}
    if design.saturation:
        columns |= dict(zip(("cap", "floor"), design.saturation.on(rows), strict=True))
    for season in design.of_kind(Season):
        if season.condition is not None:
            columns[_when(season)] = season.applies(rows)
    for driver in design.of_kind(Driver):
        columns |= dict(zip(_names(driver), driver.raw(rows), strict=False))
    return columns


def _holidays(estimate: Estimate, ds: Dates) -> str:
    rows = [
        (each.name, day * DAY, each.lower_window, each.upper_window, each.prior_scale)
        for each in estimate.design.of_kind(Occasion)
        for day in each.days_near(ds).tolist()
    ]
    if not rows:
        return "holidays = None"
    names = ("holiday", "ds", "lower_window", "upper_window", "prior_scale")
    columns = dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))
    return _frame("holidays", columns | {"ds": columns["ds"].astype("datetime64[us]")})


def _literal(value: Any) -> str:
    return pformat(value, width=90, sort_dicts=False)


def _frame(name: str, columns: dict[str, Any]) -> str:
    """A line for each column, however long, so that the code stays in view."""
    has_times = (columns["ds"] != columns["ds"].astype("datetime64[D]")).any()
    lines = []
    for title, values in columns.items():
        if title == "ds":
            text = (
                f"pd.to_datetime({[date_text(d, has_times) for d in values]!r}, format='ISO8601')"
            )
        else:
            text = repr(as_list(values))
        lines.append(f"    {title!r}: {text},\n")
    return f"{name} = pd.DataFrame({{\n{''.join(lines)}}})"

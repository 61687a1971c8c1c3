"""The JSON that Prophet's `model_to_json` writes, as data and a spec."""

import json
import math
from collections.abc import Container
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..model.errors import InputError
from ..model.numbers import significant
from ..model.spec.parsing import parse_spec
from ..model.terms.seasonality import DAY_TYPES
from ..model.terms.term import RESERVED
from ..model.wording import listed, quoted
from .prophet_history import Saved, as_given, exact_reading, is_minmax, saved_table
from .prophet_holidays import holiday_settings

SAME = (
    *("growth", "changepoint_range", "changepoint_prior_scale", "seasonality_mode"),
    *("seasonality_prior_scale", "holidays_prior_scale", "interval_width"),
    *("mcmc_samples", "n_changepoints"),
)
PERIODS = {"yearly": 365.25, "weekly": 7, "daily": 1}
LEAST_PRIOR_SCALE = 1e-6
DAMAGED = "This looks like a Prophet model, but cannot be read: save it again with model_to_json."


@dataclass(frozen=True)
class ProphetModel:
    history: pd.DataFrame
    reading: dict[str, Any]  # the options by which the history is read as it is
    spec: dict[str, Any]
    notes: list[str]


def is_prophet_model(data: bytes) -> bool:
    is_json = data[:9].lstrip(b"\xef\xbb\xbf \r\n")[:1] in (b"{", b'"')
    return is_json and b"changepoints_t" in data and b"history_dates" in data


def read_prophet_model(data: bytes) -> ProphetModel:
    try:
        saved = json.loads(data)
        if isinstance(saved, str):  # it was encoded twice
            saved = json.loads(saved)
        return _translated(saved)
    except InputError as error:
        raise InputError(f"This Prophet model cannot be opened. {error}") from None
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError):
        raise InputError(DAMAGED) from None


def _translated(saved: Saved) -> ProphetModel:
    notes = ["The model is fitted again with Prophet's settings."]
    table = as_given(saved, notes)
    own_holidays = saved_table(saved["holidays"] or '{"data": []}')
    if is_minmax(saved):
        _rescale_priors(saved, table, own_holidays, notes)
        _note_shifted_shares(saved, notes)
    spec = {name: saved[name] for name in SAME}
    spec["uncertainty_samples"] = int(saved["uncertainty_samples"] or 0)
    if _holidays_mode(saved) != saved["seasonality_mode"]:
        spec["holidays_mode"] = _holidays_mode(saved)
    if saved["specified_changepoints"]:
        spec["changepoints"] = [_when(each) for each in json.loads(saved["changepoints"])["data"]]
    history = table[["ds", "y"]].copy()
    spec["regressors"] = _regressors(saved, table, history, notes)
    spec |= _seasons(saved, table, history, notes)
    spec |= _limits(saved, table, history)
    spec |= holiday_settings(saved, own_holidays, table["ds"], notes)
    for event in spec["events"]:
        event["name"] = _free_name(event["name"], RESERVED, notes)
    _note_unseen_cycles(saved, table["ds"], notes)
    spec["fills"] = _fills(saved, history, notes)
    settings = parse_spec(spec).model_dump(mode="json", exclude_defaults=True)
    return ProphetModel(history, exact_reading(history["ds"]), settings, notes)


def _when(text: str) -> str:
    return pd.Timestamp(text).tz_localize(None).isoformat().removesuffix("T00:00:00")


def _free_name(name: str, taken: Container[str], notes: list[str]) -> str:
    """Returns a name that means nothing else here, and that a file's header keeps as it is."""
    free = " ".join(name.split()).removeprefix("# ")
    if free in taken:
        free = f"{free}_own"
    if free != name:
        notes.append(f"“{name}” is called {quoted(free)} here.")
    return free


def _regressors(
    saved: Saved, table: pd.DataFrame, history: pd.DataFrame, notes: list[str]
) -> list[dict[str, Any]]:
    """Returns their settings, and adds their columns to the history."""
    regressors = []
    for name, each in saved["extra_regressors"][1].items():
        column = _free_name(name, RESERVED, notes)
        history[column] = table[name].astype(float)
        settings = {key: each[key] for key in ("prior_scale", "standardize", "mode")}
        regressors.append({"name": column} | settings)
    return regressors


def _seasons(
    saved: Saved, table: pd.DataFrame, history: pd.DataFrame, notes: list[str]
) -> dict[str, Any]:
    """Returns their settings, and adds the columns of their conditions to the history."""
    spec: dict[str, Any] = {f"{name}_seasonality": 0 for name in PERIODS} | {"seasonalities": []}
    conditions = {each["condition_name"] for each in saved["seasonalities"][1].values()} - {None}
    columns = {name: _free_name(name, DAY_TYPES, notes) for name in sorted(conditions)}
    for name, column in columns.items():
        if column not in history:
            history[column] = table[name].astype(int)
    for name, each in saved["seasonalities"][1].items():
        own = {
            key: each[key]
            for key in ("prior_scale", "mode")
            if each[key] != saved[f"seasonality_{key}"]
        }
        if each["period"] == PERIODS.get(name) and not each["condition_name"]:
            spec[f"{name}_seasonality"] = each["fourier_order"]
            spec |= {f"{name}_{key}": value for key, value in own.items()}
        else:
            own["name"] = _free_name(name, RESERVED, notes)
            own["condition"] = columns.get(each["condition_name"])
            spec["seasonalities"].append(
                own | {key: each[key] for key in ("period", "fourier_order")}
            )
    return spec


def _note_unseen_cycles(saved: Saved, dates: "pd.Series[pd.Timestamp]", notes: list[str]) -> None:
    days = (dates.max() - dates.min()) / pd.Timedelta(days=1)
    if long := [name for name, each in saved["seasonalities"][1].items() if each["period"] > days]:
        notes.append(
            f"The history is shorter than one cycle of {listed(map(quoted, long))}, which it "
            "therefore does not settle: the forecast can be far from Prophet's."
        )


def _limits(saved: Saved, table: pd.DataFrame, history: pd.DataFrame) -> dict[str, Any]:
    """Returns the cap and the floor, and adds the column of one that moves to the history."""
    if saved["growth"] != "logistic":
        return {}
    spec: dict[str, Any] = {}
    for limit in ("cap", "floor"):
        if table[limit].nunique() > 1:
            history[limit] = table[limit]
            spec[limit] = limit
        elif limit == "cap" or table[limit].any():
            spec[limit] = float(table[limit].iloc[0])
    return spec


def _fills(saved: Saved, history: pd.DataFrame, notes: list[str]) -> list[dict[str, str]]:
    regressors = saved["extra_regressors"][1].values()
    columns = list(history.columns[2:])  # the regressors come first
    forecast = [
        column
        for column, each in zip(columns, regressors, strict=False)
        if each.get("predictor_spec") is not None
    ]
    held = [column for column in columns if column not in forecast]
    if forecast:
        notes.append(
            f"Prophet forecasts {listed(map(quoted, forecast))} with a model that it does not "
            "save. Here each is forecast anew, so its future may differ."
        )
    if held:
        notes.append(
            f"It holds no future values of {listed(map(quoted, held))}, so each stays at its "
            "last: upload the real ones, or choose another rule."
        )
    return [
        {"name": column, "future": "forecast" if column in forecast else "last_value"}
        for column in columns
    ]


def _rescale_priors(
    saved: Saved, table: pd.DataFrame, own_holidays: pd.DataFrame, notes: list[str]
) -> None:
    """Restates the priors of minmax scaling, in place, for a scale that is the largest value.

    A prior on an amount is a multiple of the scale. Those on shares and on a logistic curve's
    rate have no unit, and stay.
    """
    is_logistic = saved["growth"] == "logistic"
    floor = table["floor"] if is_logistic else 0.0
    ratio = saved["y_scale"] / (float((table["y"] - floor).abs().max()) or 1.0)
    if math.isclose(ratio, 1):
        return

    def restated(prior_scale: float) -> float:
        return max(significant(prior_scale * ratio, 4), LEAST_PRIOR_SCALE)

    if saved["growth"] == "linear":
        saved["changepoint_prior_scale"] = restated(saved["changepoint_prior_scale"])
    if saved["seasonality_mode"] == "additive":
        saved["seasonality_prior_scale"] = restated(saved["seasonality_prior_scale"])
    if _holidays_mode(saved) == "additive":
        saved["holidays_prior_scale"] = restated(saved["holidays_prior_scale"])
        if "prior_scale" in own_holidays:
            own_holidays["prior_scale"] = own_holidays["prior_scale"].map(restated, "ignore")
    for each in _terms(saved):
        if each["mode"] == "additive":
            each["prior_scale"] = restated(each["prior_scale"])
    notes.append("Its prior scales were restated from minmax scaling, to hold as tightly as there.")


def _terms(saved: Saved) -> list[Saved]:
    return [*saved["seasonalities"][1].values(), *saved["extra_regressors"][1].values()]


def _holidays_mode(saved: Saved) -> str | None:
    """Returns None for a model that has no holidays."""
    if not saved["holidays"] and not saved["country_holidays"]:
        return None
    return str(saved.get("holidays_mode") or saved["seasonality_mode"])


def _note_shifted_shares(saved: Saved, notes: list[str]) -> None:
    modes = [_holidays_mode(saved), *(each["mode"] for each in _terms(saved))]
    if "multiplicative" in modes and saved["growth"] != "logistic" and saved["y_min"]:
        notes.append(
            "With minmax scaling, Prophet fits multiplicative effects as shares of the trend above "
            "the least value, but forecasts them as shares of the whole trend. Here both use the "
            "whole trend, so the forecast can be far from Prophet's."
        )

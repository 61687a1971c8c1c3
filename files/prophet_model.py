"""The JSON that Prophet's `model_to_json` writes, as data and a spec."""

import json
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..model.errors import InputError
from ..model.spec.parsing import parse_spec
from ..model.wording import listed, quoted

Saved = dict[str, Any]
SAME = (
    *("growth", "changepoint_range", "changepoint_prior_scale", "seasonality_mode"),
    *("seasonality_prior_scale", "holidays_prior_scale", "holidays_mode", "interval_width"),
    "mcmc_samples",
)
PERIODS = {"yearly": 365.25, "weekly": 7, "daily": 1}
DAMAGED = "This looks like a Prophet model, but cannot be read: save it again with model_to_json."


@dataclass(frozen=True)
class ProphetModel:
    history: pd.DataFrame
    spec: dict[str, Any]
    notes: list[str]


def is_prophet_model(data: bytes) -> bool:
    is_json = data[:9].lstrip(b"\xef\xbb\xbf \r\n")[:1] in (b"{", b'"')
    return is_json and b"changepoints_t" in data and b"history_dates" in data


def read_prophet_model(data: bytes) -> ProphetModel:
    try:
        saved = json.loads(data)
        return _translated(
            json.loads(saved) if isinstance(saved, str) else saved
        )  # saved twice over
    except InputError as error:
        raise InputError(f"This Prophet model cannot be opened. {error}") from None
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError):
        raise InputError(DAMAGED) from None


def _translated(saved: Saved) -> ProphetModel:
    table, notes = _table(saved["history"]), ["The model is fitted again with Prophet's settings."]
    regressors, seasons = saved["extra_regressors"][1], saved["seasonalities"][1]
    history = table[["ds", "y"]].copy()
    for name, each in regressors.items():  # Prophet keeps them standardised
        history[name] = (table[name] * each["std"] + each["mu"]).round(8)
    for name in filter(None, (each["condition_name"] for each in seasons.values())):
        history[name] = table[name].astype(int)

    spec = {name: saved[name] for name in SAME if name in saved} | _seasons(seasons, saved)
    spec |= {
        "uncertainty_samples": int(saved["uncertainty_samples"] or 0),
        "country": saved["country_holidays"],
    }
    spec["n_changepoints"] = saved["n_changepoints"]
    if saved["specified_changepoints"]:
        spec["changepoints"] = [_when(each) for each in json.loads(saved["changepoints"])["data"]]
    spec["regressors"] = [
        {"name": name} | {key: each[key] for key in ("prior_scale", "standardize", "mode")}
        for name, each in regressors.items()
    ]
    for limit in (
        ("cap", *["floor"] * saved["logistic_floor"]) if saved["growth"] == "logistic" else ()
    ):
        spec[limit] = float(table[limit].iloc[0]) if table[limit].nunique() == 1 else limit
        if spec[limit] == limit:
            history[limit] = table[limit]
    if saved["holidays"]:
        spec["events"] = _events(_table(saved["holidays"]), notes)
    if columns := list(history.columns[2:]):
        spec["fills"] = [{"name": name, "future": "last_value"} for name in columns]
        notes.append(
            f"It holds no future values of {listed(map(quoted, columns))}, so each stays at its "
            "last: upload the real ones, or choose another rule."
        )
    if saved.get("scaling", "absmax") != "absmax":
        notes.append("Its minmax scaling is not kept, so its priors are a little looser here.")
    return ProphetModel(
        history, parse_spec(spec).model_dump(mode="json", exclude_defaults=True), notes
    )


def _table(text: str) -> pd.DataFrame:
    table = pd.DataFrame(json.loads(text)["data"])
    return table.assign(ds=pd.to_datetime(table["ds"], format="ISO8601").dt.tz_localize(None))


def _when(text: str) -> str:
    return pd.Timestamp(text).tz_localize(None).isoformat().removesuffix("T00:00:00")


def _seasons(seasons: Saved, saved: Saved) -> dict[str, Any]:
    spec: dict[str, Any] = {f"{name}_seasonality": 0 for name in PERIODS} | {"seasonalities": []}
    for name, each in seasons.items():
        own = {
            key: each[key]
            for key in ("prior_scale", "mode")
            if each[key] != saved[f"seasonality_{key}"]
        }
        if each["period"] == PERIODS.get(name) and not each["condition_name"]:
            spec[f"{name}_seasonality"] = each["fourier_order"]
            spec |= {f"{name}_{key}": value for key, value in own.items()}
        else:
            shape = {"name": name, "period": each["period"], "fourier_order": each["fourier_order"]}
            spec["seasonalities"].append(shape | own | {"condition": each["condition_name"]})
    return spec


def _events(holidays: pd.DataFrame, notes: list[str]) -> list[dict[str, Any]]:
    events = []
    for name, rows in holidays.dropna(subset="ds").groupby("holiday", sort=False):
        windows = rows.reindex(columns=["lower_window", "upper_window"]).astype(float).fillna(0)
        if len(windows.drop_duplicates()) > 1:
            notes.append(
                f"The dates of {quoted(str(name))} differ in their windows: all get the widest."
            )
        scales = rows.reindex(columns=["prior_scale"])["prior_scale"].dropna()
        events.append(
            {
                "name": name,
                "dates": sorted(set(rows["ds"].dt.strftime("%Y-%m-%d"))),
                "lower_window": int(windows["lower_window"].min()),
                "upper_window": int(windows["upper_window"].max()),
                "prior_scale": float(scales.iloc[0]) if len(scales) else None,
            }
        )
    return events

"""The reference cases, and Prophet set up like a spec. The tests use this too."""

import json
import logging
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from forecastle.model import Spec

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("FORECASTLE_SHARED", ROOT.parent / "shared"))
SAME_IN_PROPHET = {
    *("growth", "n_changepoints", "changepoint_range", "changepoint_prior_scale", "changepoints"),
    *("seasonality_mode", "seasonality_prior_scale", "holidays_mode", "holidays_prior_scale"),
    *("yearly_seasonality", "weekly_seasonality", "daily_seasonality", "interval_width"),
}


@dataclass(frozen=True)
class Case:
    name: str
    file: str
    frame: pd.DataFrame
    spec: Spec
    horizon: int
    best_log_posterior: float


def load_case(name: str) -> Case:
    case = next(case for case in _cases() if case["name"] == name)
    frame = load_series(case["file"], case["date"], case["value"])
    spec = Spec(**case["spec"])
    frame = frame[["ds", "y", *(regressor.name for regressor in spec.regressors)]]
    return Case(name, case["file"], frame, spec, case["horizon"], case["best_log_posterior"])


def case_names() -> list[str]:
    return [case["name"] for case in _cases()]


def load_series(file: str, date: str = "ds", value: str = "y") -> pd.DataFrame:
    frame = pd.read_csv(SHARED / "data" / file).rename(columns={date: "ds", value: "y"})
    return frame.assign(ds=pd.to_datetime(frame["ds"], format="mixed"))


def _cases() -> list[dict[str, Any]]:
    return json.loads((SHARED / "data" / "cases.json").read_text())


def prophet_for(spec: Spec, **overrides: Any) -> Any:
    for noisy in ("cmdstanpy", "prophet", "prophet.plot"):
        logging.getLogger(noisy).disabled = True
    from prophet import Prophet

    logging.getLogger("prophet.models").disabled = True

    events = [
        pd.DataFrame({"holiday": event.name, "ds": pd.to_datetime(list(event.dates))}).assign(
            **event.model_dump(exclude={"name", "dates"}, exclude_none=True)
        )
        for event in spec.events
    ]
    arguments = spec.model_dump(mode="json", include=SAME_IN_PROPHET) | overrides
    model = Prophet(holidays=pd.concat(events) if events else None, **arguments)
    for custom in spec.seasonalities:
        settings = custom.model_dump(exclude={"condition"})
        model.add_seasonality(**settings, condition_name=custom.condition)
    for regressor in spec.regressors:
        model.add_regressor(
            **regressor.model_dump(include={"name", "prior_scale", "standardize", "mode"})
        )
    if spec.country:
        model.add_country_holidays(spec.country)
    return model


def with_prophet_columns(frame: pd.DataFrame, spec: Spec) -> pd.DataFrame:
    """Prophet takes limits and conditions as columns."""
    limits = spec.model_dump(include={"cap", "floor"}, exclude_none=True)
    if any(custom.condition for custom in spec.seasonalities):
        weekend = frame["ds"].dt.day_of_week >= 5
        frame = frame.assign(weekend=weekend, weekday=~weekend)
    return frame.assign(**limits)


def prophet_future(case: Case, ds: "pd.Series[pd.Timestamp]") -> pd.DataFrame:
    others = case.frame.drop(columns="y").drop_duplicates("ds")
    return with_prophet_columns(pd.DataFrame({"ds": ds}).merge(others, how="left"), case.spec)

"""A fitted model as JSON, and back without fitting. docs/file-formats.md describes the format."""

import json
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import DAY, Dates, Floats, Ints, ticks
from ..data.columns import DaysNear, Rows, as_list
from ..data.history import History
from ..dates.day_rules import MONDAY_TO_FRIDAY
from ..dates.public_holidays import has_own_working_days, plain_name
from ..errors import InputError
from ..inference.design import Design
from ..inference.draws import Diagnostics, Draws
from ..inference.estimate import Estimate
from ..inference.joint import Problem
from ..inference.solving import design_for
from ..spec.parsing import parse_spec
from ..spec.spec import Spec
from ..terms.basis import Mark
from ..terms.drivers import Driver, Learned
from ..terms.holidays import HolidayTerm, public_days
from .fitting import columns_of
from .stored_errors import error_fields, finite_numbers, read_errors

FORMAT = "forecastle-model"
VERSION = 3
# Holidays are stored this far ahead, since their names and dates change with the holidays package.
HOLIDAYS_AHEAD = np.timedelta64(30 * 366, "D")


def check_format(document: Any, name: str, newest: int, noun: str) -> None:
    if not isinstance(document, dict) or document.get("format") != name:
        raise InputError(f"This is not a Forecastle {noun}: choose a file that Forecastle saved.")
    version = document.get("version")
    if not isinstance(version, int) or version < 1:
        raise InputError(f"The {noun} is damaged, as it has no version: use another copy.")
    if version > newest:
        raise InputError(
            f"The {noun} is from a newer Forecastle (format {version}, and this one reads up to "
            f"{newest}): upgrade to open it."
        )


def dumps(estimate: Estimate) -> str:
    history = estimate.history
    design = estimate.design
    holiday_span = np.array([history.ds[0], history.ds[-1] + HOLIDAYS_AHEAD])
    document = {
        "format": FORMAT,
        "version": VERSION,
        "spec": estimate.spec.model_dump(mode="json"),
        "ds": history.ds,
        "y": history.y,
        "y_fitted": estimate.y,
        "columns": estimate.other_columns,
        "changepoints": design.changepoints,
        "marks": [{"date": str(mark.date), "kind": mark.kind} for mark in design.marks],
        "holidays": {
            each.name: each.days_near(holiday_span).view("datetime64[D]")
            for each in design.of_kind(HolidayTerm)
            if each.is_public
        },
        "regressors": {
            each.name: each.learned._asdict() for each in design.of_kind(Driver) if each.learned
        },
        "parameters": design.parameter_names,
        "mode": estimate.mode.theta,
        **error_fields(estimate.error_model),
        "set_aside": estimate.set_aside,
        "noise": design.noise.numbers,
        "sample": asdict(estimate.draws) if estimate.draws else None,
    }
    return json.dumps(document, default=_as_json, allow_nan=False)


def _as_json(array: Any) -> Any:
    if array.dtype.kind == "M":
        return np.datetime_as_string(array, unit="auto").tolist()
    return as_list(array)


def loads(text: str | bytes) -> Estimate:
    damaged = InputError("The model is damaged: use another copy, or fit it again.")
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        raise damaged from None
    check_format(document, FORMAT, VERSION, "model")
    try:
        return _read_estimate(document)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise damaged from error


def _read_estimate(document: dict[str, Any]) -> Estimate:
    spec = parse_spec(document["spec"])
    if document["version"] < 3:
        spec = _with_monday_to_friday(spec)
    ds = np.array(document["ds"], "datetime64[us]")
    table = pd.DataFrame({"ds": ds, "y": np.array(document["y"], float)} | document["columns"])
    columns = columns_of(History.from_frame(table), spec)
    columns.stored_holidays = _read_holidays(document["holidays"], spec, ds[-1] + HOLIDAYS_AHEAD)

    y = np.array(document["y_fitted"], float)
    used = ~np.isnan(y)
    rows = Rows(ds[used], columns, table, used)
    design = _read_design(document, spec, rows, y[used])
    theta = finite_numbers(document["mode"])
    names = design.parameter_names
    if document["parameters"] != names or theta.shape != (len(names),):
        raise ValueError("The parameters are not those of the spec.")

    problem = Problem(spec, design, rows, design.posterior(spec, rows, y[used]))
    error_model, mode = read_errors(document, problem, theta)
    draws = _read_draws(document["sample"], len(theta))
    set_aside = bool(document.get("set_aside"))
    return Estimate(spec, columns, y, design, mode, error_model, draws, set_aside)


def _with_monday_to_friday(spec: Spec) -> Spec:
    """Before version 3 those were the working days of every country, and the fit rests on them."""
    effects = []
    for effect in spec.calendar_effects:
        if "working day" in effect.on.lower() and has_own_working_days(spec.country):
            effect = effect.model_copy(update={"on": effect.on + MONDAY_TO_FRIDAY})
        effects.append(effect)
    return spec.model_copy(update={"calendar_effects": tuple(effects)})


def _read_design(document: dict[str, Any], spec: Spec, rows: Rows, y: Floats) -> Design:
    """Returns the spec's design, with the stored values of all that a fit settled."""
    changepoints = np.array(document["changepoints"], "datetime64[us]")
    marks = tuple(
        Mark(np.datetime64(mark["date"], "us"), mark["kind"]) for mark in document.get("marks", [])
    )
    # Before version 3, one day could have two effects.
    for joins_days in (True, False):
        design = design_for(spec, rows, y, joins_days)
        design = replace(design, changepoints=changepoints, marks=marks)
        if design.parameter_names == document["parameters"]:
            break

    learned = document.get("regressors", {})
    design = design.with_terms(
        replace(driver, learned=Learned(**learned[driver.name]))
        for driver in design.of_kind(Driver)
        if driver.name in learned
    )
    if design.noise.numbers:
        numbers = finite_numbers(document["noise"]).tolist()
        design = replace(design, noise=type(design.noise)(*numbers))
    return design


def _read_holidays(
    stored: dict[str, list[str]], spec: Spec, stored_until: np.datetime64
) -> dict[str, DaysNear]:
    # A model may hold a holiday's estimated dates as a second term, which has the longer name. Only
    # that one goes on after the stored dates.
    longest_names = {plain_name(name): name for name in sorted(stored, key=len)}
    holidays: dict[str, DaysNear] = {}
    for name, dates in stored.items():
        days = ticks(np.array(dates, "datetime64[D]")) // DAY
        goes_on_from = stored_until if name in longest_names.values() else None
        holidays[name] = partial(_holiday_days, days, spec, name, goes_on_from)
    return holidays


def _holiday_days(
    stored: Ints, spec: Spec, name: str, goes_on_from: np.datetime64 | None, ds: Dates
) -> Ints:
    """Returns the stored days, and after them those of the installed calendar."""
    if goes_on_from is None or ds[-1] <= goes_on_from:
        return stored
    installed = public_days(str(spec.country), spec.subdivision, name, ds)
    return np.union1d(stored, installed[installed > ticks(goes_on_from) // DAY])


def _read_draws(stored: dict[str, Any] | None, size: int) -> Draws | None:
    if stored is None:
        return None
    sigma = finite_numbers(stored["sigma"])
    count = len(sigma)
    # Reshaping raises `ValueError` for an array of the wrong length.
    return Draws(
        theta=finite_numbers(stored["theta"]).reshape(count, size),
        sigma=sigma,
        tau=None if stored["tau"] is None else finite_numbers(stored["tau"]).reshape(count),
        diverging=np.array(stored["diverging"], bool).reshape(count),
        diagnostics=Diagnostics(**stored["diagnostics"]),
        slowest=int(stored["slowest"]),
    )

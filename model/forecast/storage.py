"""A fitted model as JSON, and back without fitting. docs/file-formats.md describes the format."""

import json
from collections.abc import Mapping
from dataclasses import asdict, astuple, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import DAY, Dates, Floats, Ints, ticks
from ..data.columns import DaysNear, Rows, as_list
from ..data.history import History
from ..dates.public_holidays import plain_name
from ..errors import InputError
from ..inference.carried import CarriedErrors
from ..inference.draws import Diagnostics, Draws
from ..inference.estimate import Estimate
from ..inference.joint import Problem
from ..inference.joint_posterior import JointPosterior
from ..inference.solving import design_for
from ..spec.parsing import parse_spec
from ..spec.spec import Spec
from ..states.process import Part, Process
from ..terms.basis import Mark
from ..terms.drivers import Driver, Learned
from ..terms.holidays import HolidayTerm, public_days
from .fitting import columns_of

FORMAT, VERSION = "forecastle-model", 3
# Holidays are stored this far ahead, since their names and dates change with the holidays package.
HOLIDAYS_AHEAD = np.timedelta64(30 * 366, "D")
CARRIED = ("start", "errors", "weights", "surprise")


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
    history, design, draws = estimate.history, estimate.design, estimate.draws
    reach = np.array([history.ds[0], history.ds[-1] + HOLIDAYS_AHEAD])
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
            each.name: each.days_near(reach).view("datetime64[D]")
            for each in design.of_kind(HolidayTerm)
            if each.is_public
        },
        "regressors": {
            each.name: each.learned._asdict() for each in design.of_kind(Driver) if each.learned
        },
        "parameters": design.parameter_names,
        "mode": estimate.mode.theta,
        "joint": estimate.joint and _joint_fields(estimate.joint),
        "carry": estimate.carried
        and dict(zip(CARRIED, astuple(estimate.carried)[1:], strict=True)),
        "set_aside": estimate.set_aside,
        "noise": design.noise.numbers,
        "sample": draws and asdict(draws),
    }
    return json.dumps(document, default=_as_json, allow_nan=False)


def _joint_fields(joint: JointPosterior) -> dict[str, Any]:
    process, multiplies = joint.process, joint.multiplicative.any()
    return {
        "parts": _listed(process.variances),
        "learned_parts": process.learned and _listed(process.learned),
        "outliers": process.outliers,
        "shifts": process.shifts,
        "memory": process.memory,
        "band": process.band,
        "level": joint.level if multiplies else None,
        "gain": joint.magnified if multiplies else None,
    }


def _listed(variances: Mapping[Part, float]) -> list[dict[str, Any]]:
    return [part._asdict() | {"variance": size} for part, size in variances.items()]


def _variances(listed: list[dict[str, Any]]) -> dict[Part, float]:
    return {Part(p["kind"], p["life"], p["season"]): float(p["variance"]) for p in listed}


def _joint(stored: dict[str, Any], problem: Problem) -> JointPosterior:
    parts = _variances(stored["parts"])
    learned = _variances(stored.get("learned_parts") or []) or None
    shocks = _numbers(stored["outliers"]), _numbers(stored["shifts"])
    process = Process(parts, *shocks, int(stored["memory"]), float(stored["band"]), learned)
    joint = problem.posterior(process, np.ones(len(problem.rows.ds)))
    if stored["level"] is None:
        return joint
    return replace(joint, level=_numbers(stored["level"]), magnified=_numbers(stored["gain"]))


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
        return _estimate(document)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise damaged from error


def _estimate(document: dict[str, Any]) -> Estimate:
    spec, ds = parse_spec(document["spec"]), np.array(document["ds"], "datetime64[us]")
    table = pd.DataFrame({"ds": ds, "y": np.array(document["y"], float)} | document["columns"])
    columns = columns_of(History.from_frame(table), spec)
    y = np.array(document["y_fitted"], float)
    used = ~np.isnan(y)
    rows = Rows(ds[used], columns, table, used)
    columns.stored_holidays = _stored_holidays(document["holidays"], spec, ds[-1] + HOLIDAYS_AHEAD)
    marks = [Mark(np.datetime64(m["date"], "us"), m["kind"]) for m in document.get("marks", [])]
    for joins_days in (True, False):  # before version 3, one day could have two effects
        design = replace(
            design_for(spec, rows, y[used], joins_days),
            changepoints=np.array(document["changepoints"], "datetime64[us]"),
            marks=tuple(marks),
        )
        if design.parameter_names == document["parameters"]:
            break
    learned = document.get("regressors", {})
    design = design.with_terms(
        replace(each, learned=Learned(**learned[each.name]))
        for each in design.of_kind(Driver)
        if each.name in learned
    )
    if design.noise.numbers:
        design = replace(design, noise=type(design.noise)(*_numbers(document["noise"]).tolist()))
    theta = _numbers(document["mode"])
    if document["parameters"] != design.parameter_names or theta.shape != (
        len(design.parameter_names),
    ):
        raise ValueError("The parameters are not those of the spec.")
    plain, joint, carried = design.posterior(spec, rows, y[used]), None, None
    if document.get("joint"):
        joint = _joint(document["joint"], Problem(spec, design, rows, plain))
    if document["carry"]:
        start, errors, weights, spread = (document["carry"][name] for name in CARRIED)
        given = (int(start), _numbers(errors), _numbers(weights), float(spread))
        carried = CarriedErrors(rows.calendar, *given)
    mode, draws = (joint or plain).at(theta), _draws(document["sample"], len(theta))
    set_aside = bool(document.get("set_aside"))
    return Estimate(spec, columns, y, design, mode, joint, draws, carried, set_aside)


def _stored_holidays(
    stored: dict[str, list[str]], spec: Spec, reach: np.datetime64
) -> dict[str, DaysNear]:
    # A model may hold a holiday's estimated dates as a second term. Only that one goes on.
    going_on = {plain_name(name): name for name in sorted(stored, key=len)}.values()
    return {
        name: partial(
            _stored_days,
            ticks(np.array(days, "M8[D]")) // DAY,
            spec,
            name,
            reach if name in going_on else None,
        )
        for name, days in stored.items()
    }


def _stored_days(days: Ints, spec: Spec, name: str, reach: np.datetime64 | None, ds: Dates) -> Ints:
    if reach is None or ds[-1] <= reach:
        return days
    later = public_days(str(spec.country), spec.subdivision, name, ds)
    return np.union1d(days, later[later > ticks(reach) // DAY])


def _draws(stored: dict[str, Any] | None, size: int) -> Draws | None:
    if stored is None:
        return None
    sigma = _numbers(stored["sigma"])
    return Draws(
        _numbers(stored["theta"]).reshape(len(sigma), size),
        sigma,
        None if stored["tau"] is None else _numbers(stored["tau"]).reshape(len(sigma)),
        np.array(stored["diverging"], bool).reshape(len(sigma)),
        Diagnostics(**stored["diagnostics"]),
        int(stored["slowest"]),
    )


def _numbers(values: Any) -> Floats:
    return np.asarray_chkfinite(np.array(values, float))

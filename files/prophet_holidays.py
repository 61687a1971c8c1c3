"""The holidays of a model that Prophet saved, as a country and events."""

import json
from collections import defaultdict
from typing import Any

import holidays
import pandas as pd

from ..model.dates.public_holidays import country_names, listed_names, plain_name
from ..model.numbers import machine_text
from ..model.wording import listed, quoted
from .prophet_history import Saved

DaysByOffset = dict[int, set[pd.Timestamp]]
PROPHETS_CODES = {"TU": "TR"}
YEARS_AHEAD = 10  # for which a calendar's dates are written out


def holiday_settings(
    saved: Saved, own: pd.DataFrame, dates: "pd.Series[pd.Timestamp]", notes: list[str]
) -> dict[str, Any]:
    """Returns the country, the changes to its holidays, and the events."""
    spec: dict[str, Any] = {}
    rows = [own.dropna(subset="ds")]
    if code := saved["country_holidays"]:
        years = range(dates.min().year, dates.max().year + YEARS_AHEAD + 1)
        spec, written_out = _calendar(code, _fitted_names(saved), set(own["holiday"]), years, notes)
        if written_out is not None:
            rows.append(written_out)
    spec["events"] = []
    for name, days in pd.concat(rows).groupby("holiday", sort=False):
        spec["events"] += _events(str(name), days, notes)
    is_coarse = dates.drop_duplicates().diff().median() > pd.Timedelta(days=1)
    if is_coarse and (spec["events"] or spec.get("country")):
        notes.append(
            "Prophet counts a holiday only if a row has its very date. Here it counts in the "
            "period that holds it, so the forecast differs around holidays."
        )
    return spec


def _fitted_names(saved: Saved) -> set[str]:
    names = saved.get("train_holiday_names")
    return set(json.loads(names)["data"]) if names else set()


def _calendar(
    code: str, fitted: set[str], own: set[str], years: range, notes: list[str]
) -> tuple[dict[str, Any], pd.DataFrame | None]:
    """Returns a calendar's settings, and those of its days that have to be events."""
    source: Any = getattr(holidays, PROPHETS_CODES.get(code, code), None)
    try:
        calendar = source(years=years, language="en_US", expand=False)
    except (TypeError, ValueError, NotImplementedError):
        notes.append(f"There is no calendar for {quoted(code)}, so its holidays are left out.")
        return {}, None
    days = pd.DataFrame(
        [(name, pd.Timestamp(day)) for day in calendar for name in calendar.get_list(day)],
        columns=["holiday", "ds"],
    )
    if unknown := sorted(fitted - own - set(days["holiday"])):
        notes.append(
            f"The calendar of {code} has no {listed(map(quoted, unknown))} here, so the holidays "
            "may differ from Prophet's."
        )
    country = getattr(calendar, "country", None)
    if country not in country_names():
        notes.append(f"The holidays of {code} became events, with dates up to {years[-1]}.")
        return {}, days[days["holiday"].isin(fitted)]
    public = set(listed_names(country, None, years[0], years[-1]))
    if renamed := sorted((fitted - own) & set(days["holiday"]) - public | _estimated(fitted - own)):
        notes.append(
            f"Prophet gives {listed(map(quoted, renamed), 3)} an effect apart. Here a holiday has "
            "one effect in all its years."
        )
    shared = sorted(own & public)
    if shared:
        notes.append(
            f"As in Prophet, your dates of {listed(map(quoted, shared))} and the country's share "
            f"one effect. They became an event, with dates up to {years[-1]}."
        )
    switched_off = [{"name": name, "enabled": False} for name in shared]
    return {"country": country, "holidays": switched_off}, days[days["holiday"].isin(shared)]


def _estimated(names: set[str]) -> set[str]:
    """Returns those that are another holiday's name with "(estimated)" after it."""
    return {name for name in names if plain_name(name) != name}


def _events(name: str, days: pd.DataFrame, notes: list[str]) -> list[dict[str, Any]]:
    """Prophet gives an effect to each day of a window, which each date may set for itself.

    The window that all dates share makes one event, and each day beyond it makes another.
    """
    windows = days.reindex(columns=["lower_window", "upper_window"]).astype(float)
    windows[windows.isna().any(axis=1).to_numpy()] = 0
    by_offset: DaysByOffset = defaultdict(set)
    for day, (lower, upper) in zip(days["ds"], windows.to_numpy(int).tolist(), strict=True):
        for offset in range(lower, upper + 1):
            by_offset[offset].add(day.normalize())
    shared = [offset for offset in by_offset if by_offset[offset] == by_offset[0]]
    scales = days.reindex(columns=["prior_scale"])["prior_scale"].dropna()
    prior_scale = float(scales.iloc[0]) if len(scales) else None
    events = [
        {
            "name": name,
            "dates": _written(by_offset[0], 0),
            "lower_window": min(shared),
            "upper_window": max(shared),
            "prior_scale": prior_scale,
        }
    ]
    for offset in sorted(by_offset.keys() - shared):
        dates = _written(by_offset[offset], offset)
        events.append(
            {
                "name": f"{name} {machine_text(offset, '+')}",
                "dates": dates,
                "prior_scale": prior_scale,
            }
        )
    if len(events) > 1:
        notes.append(
            f"The dates of {quoted(name)} differ in their windows, so each day that only some "
            f"have is an event of its own, such as {quoted(str(events[1]['name']))}."
        )
    return events


def _written(days: set[pd.Timestamp], offset: int) -> list[str]:
    return [(day + pd.Timedelta(days=offset)).date().isoformat() for day in sorted(days)]

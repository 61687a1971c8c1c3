"""Levers, periods, targets and differences, in plain words."""

from typing import Any

import numpy as np

from ...files.cells.units import Unit
from ...model.arrays import Span, moment, runs_of
from ...model.dates.calendars import PERIOD_DAYS, Calendar
from ...model.dates.day_rules import WEEKDAYS
from ...model.dates.lengths import Length, periods_in
from ...model.numbers import brief, exact, percent, tidy
from ...model.planning.periods import Periods
from ...model.planning.plan_warnings import figure_words
from ...model.planning.totals import Total
from ...model.spec.levers import Lever
from ...model.spec.spec import Spec
from ...model.wording import counted, listed
from ...workspace.projects.setup import Setup
from ...workspace.results.outlook import Chance, Outlook
from ...workspace.results.plan import untyped_target
from .formatting import date, duration, length, setting_value


def dates_of(total: Total, calendar: Calendar) -> str:
    first, last = date(total.start, calendar), date(total.end, calendar)
    return first if first == last else f"{first} to {last}"


def range_of(total: Total, unit: Unit) -> str:
    return "" if np.isnan(total.lower) else unit.between(total.lower, total.upper)


def span_name(span: Span, outlook: Outlook) -> str:
    """As a period if it is one, or else by its dates."""
    if kind := outlook.periods.kind_of(span):
        return outlook.periods.name(span[0], kind)
    first, last = (date(end, outlook.forecast.calendar) for end in span)
    return first if first == last else f"{first} to {last}"


def horizon_words(outlook: Outlook) -> str:
    """As a person would say it: 3 months, and not 92 days."""
    calendar = outlook.forecast.calendar
    count = outlook.forecast.horizon
    if calendar.frequency.has_days and count != 90:
        last = outlook.dataset.history.last_actual
        days = count * calendar.days
        for unit in ("month", "week", "day"):
            rough = Length(round(days / PERIOD_DAYS[unit]), unit)
            is_longer = PERIOD_DAYS[unit] > 1.5 * calendar.days and rough.count > 1
            if is_longer and periods_in(rough, calendar, last) == count:
                return rough.text(calendar)
    return length(count, calendar)


def row_noun(outlook: Outlook) -> str:
    """Returns what one row is called, such as "day" or "15-minute step"."""
    calendar = outlook.forecast.calendar
    if calendar.unit == "period" and calendar.step_days < 1:
        return f"{duration(calendar.step_days).removesuffix('s').replace(' ', '-')} step"
    return calendar.unit.removeprefix("open ")


def per_row(outlook: Outlook) -> str:
    """Sales are per day. A price is not."""
    adds_up = outlook.dataset.counts_things or outlook.measure == "total"
    return f" per {row_noun(outlook)}" if adds_up else ""


def has_uneven_periods(outlook: Outlook) -> bool:
    """As months of four and five weeks are."""
    grain = outlook.forecast.calendar.frequency.grain
    return grain == "week" and outlook.period != "week" and outlook.measure == "total"


def caveats(total: Total, outlook: Outlook) -> str:
    calendar = outlook.forecast.calendar
    parts = [
        total.is_partial and f"only {dates_of(total, calendar)}",
        total.actual_rows
        and f"{exact(total.actual_rows)} of {counted(total.rows, calendar.unit)} actual",
        not total.actual_rows
        and has_uneven_periods(outlook)
        and counted(total.rows, calendar.unit),
        total.gaps and f"{counted(total.gaps, 'date')} with no actual left out",
    ]
    return ", ".join(str(part) for part in parts if part)


def lever_title(lever: Lever) -> str:
    return {
        "override": "Override",
        "growth": "Extra growth" if lever.how == "percent" else "Growth",
        "regressor": str(lever.name),
        "event": f"{lever.name} again",
        "cap": "Cap",
    }[lever.kind]


def lever_size(lever: Lever, unit: str) -> str:
    # A size that was solved for, as to reach a target, has more decimals than anyone would say.
    is_solved = lever.how == "percent" and abs(lever.size) >= 1 and tidy(1000 * lever.size) % 1
    said = round(lever.size, 1) if is_solved else lever.size
    size = exact(said, signed=lever.how in ("percent", "amount"))
    if lever.typed and not (lever.is_spread or lever.category):
        each = f" each {unit}" if lever.how == "amount" else ""
        return f"{figure_words(lever)}{each}"
    if lever.is_spread:
        size = brief(lever.size) if lever.locked else exact(lever.size, digits=7)
        figure = "a total" if lever.how == "total" else "an average"
        return f"{'locked at' if lever.locked else 'to'} {figure} of {size}"
    if lever.category:
        return lever.category
    if lever.kind == "growth":
        return f"{size}% a year"
    if lever.kind == "event":
        return f"{exact(100 + lever.size)}% as strong" if lever.size else "as before"
    each = f" each {unit}" if lever.kind == "override" else ""
    return {"percent": f"{size}%", "amount": f"{size}{each}", "value": f"at {size}{each}"}[
        lever.how
    ]


def times_words(lever: Lever) -> str:
    """Returns such as "on Saturdays from 08:00 to 09:59", or nothing if it acts at all times."""
    days = [f"{day}s" for day in WEEKDAYS if day in lever.weekdays]
    runs = runs_of(np.isin(np.arange(24), lever.hours))
    hours = [f"{first:02}:00 to {stop - 1:02}:59" for first, stop in runs]
    parts = [f"on {listed(days, 7)}" if days else "", f"from {listed(hours)}" if hours else ""]
    return " ".join(filter(None, parts))


def lever_dates(lever: Lever) -> str:
    dates = _range_words(lever)
    if times := times_words(lever):
        return times if dates == "throughout" else f"{dates}, {times}"
    return dates


def _range_words(lever: Lever) -> str:
    start, end = (when and date(moment(when)) for when in (lever.start, lever.end))
    if (kind := Periods().kind_of(lever.bounds) if start and end else None) in ("month", "year"):
        return f"in {Periods().name(lever.bounds[0], kind)}"
    if start and (start == end or (lever.kind == "event" and not end)):
        return f"on {start}"
    if start and end:
        return f"from {start} to {end}"
    return f"from {start}" if start else f"until {end}" if end else "throughout"


def lever_text(lever: Lever, outlook: Outlook) -> str:
    size = lever_size(lever, outlook.forecast.calendar.unit)
    if lever.by_date:
        text = f"Each date {lever_dates(lever)} keeps its figure"
    elif lever.typed and lever.kind == "override":
        said = size if lever.locked else f"typed as {size.removeprefix('to ')}"
        text = f"{span_name(lever.bounds, outlook)} {said}"
    else:
        doubt = f", give or take {exact(lever.give_or_take)}," if lever.give_or_take else ""
        text = f"{lever_title(lever)} {size}{doubt} {lever_dates(lever)}"
    return f"{text} ({lever.note})" if lever.note else text


def setting_text(value: Any) -> str:
    if isinstance(value, bool | None):
        return "on" if value else "off"
    if not isinstance(value, tuple):
        return setting_value(value)
    names = [entry.name for entry in value if hasattr(entry, "name")]
    return listed(names, 3) if names else f"{len(value)} given" if value else "none"


def said_titles(setup: Setup) -> list[str]:
    """The titles of the settings that the analyst has set."""
    # These only come along with another setting.
    said = setup.said.keys() - {"neutral_flexibility", "fills", "declined"}
    names = [name for name in Spec.model_fields if name in said]
    return list(map(setting_title, names))


def setting_title(name: str) -> str:
    title = str(Spec.model_fields[name].title)
    return f"{name.split('_')[0].title()}: {title}" if title in ("Strength", "Effect") else title


def differences(outlook: Outlook, baseline: Outlook) -> list[str]:
    spec = outlook.forecast.spec
    base = baseline.forecast.spec
    found = []
    names = Spec.model_fields.keys() - {"neutral_flexibility"}
    if outlook.setup.auto and baseline.setup.auto:  # what Auto chose follows from what was said
        said = outlook.setup.said
        said_then = baseline.setup.said
        names = {name for name in names if said.get(name, ...) != said_then.get(name, ...)}
    for name in Spec.model_fields:
        if name in names and (new := getattr(spec, name)) != (old := getattr(base, name)):
            before, after = setting_text(old), setting_text(new)
            change = "changed" if before == after else f"{before} → {after}"
            found.append(f"{setting_title(name)} {change}")

    def bare(lever: Lever) -> Lever:
        return lever.model_copy(
            update={"size": 0, "give_or_take": 0, "category": None, "note": "", "presented": True}
        )

    added = [lever_text(lever, outlook) for lever in outlook.levers if lever not in baseline.levers]
    kept = set(map(bare, outlook.levers))
    gone = [
        f"Without: {lever_text(each, outlook)}"
        for each in baseline.levers
        if bare(each) not in kept
    ]
    return [*added, *gone, *found, *_elsewhere(outlook, baseline)]


def _elsewhere(outlook: Outlook, baseline: Outlook) -> list[str]:
    if outlook.planned is None or baseline.planned is None:
        return []
    now, then = (
        {
            name: (e.spec, e.levers)
            for name, e in planned.shelf.items()
            if e.spec is not None or e.levers
        }
        for planned in (outlook.planned, baseline.planned)
    )
    others = {**now, **then}.keys() - {outlook.setup.series or ""}
    names = [outlook.planned.family.label(n) for n in sorted(others) if now.get(n) != then.get(n)]
    return [f"Changes to {listed(names, 4)}"] if names else []


def chance_text(share: float) -> str:
    """Simulated paths cannot show that anything is certain."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else percent(share, places=0)


def but_untyped(share: float) -> str:
    """Returns the words that follow a chance which rests on typed figures."""
    return f", but {chance_text(share)} without typed figures"


def target_sentences(chance: Chance, outlook: Outlook) -> list[str]:
    history = outlook.dataset.history
    total = outlook.in_span
    calendar = history.calendar
    single = outlook.setup.totals.single
    target = outlook.unit.in_full(chance.target)
    dates = dates_of(total, calendar)
    is_running = single or outlook.target_measure == "total"
    verb = "reaches" if chance.side > 0 else "falls to"
    what = f"some {history.calendar.unit}" if single else f"the {outlook.target_measure}"
    first = chance.date_with(1)
    is_over = total.actual_rows == total.rows
    if first is not None and first <= history.last_actual and (is_running or is_over):
        return [f"The target of {target} was reached on {date(first, calendar)}."]
    if is_over:
        return [f"The target of {target} was not reached."]
    odds = f"{chance_text(chance.overall)} ({dates})"
    if (without := untyped_target(chance, outlook)) is not None:
        odds += but_untyped(without)
    sentences = [f"The chance that {what} {verb} {target} is {odds}."]
    if total.actual_rows and is_running and not single:
        sentences.append(
            f"The actuals up to {date(history.last_actual, calendar)} count towards it."
        )
    even = chance.date_with(0.5)
    likely = chance.date_with(0.9)
    if is_running and even is not None:
        surely = "" if likely is None else f", and nine times in ten by {date(likely, calendar)}"
        sentences.append(f"It is more likely than not by {date(even, calendar)}{surely}.")
    return sentences

"""The plan in sentences: why a figure is what it is, the budget, and what versions show."""

import numpy as np

from ...model.numbers import percent
from ...model.planning.frozen import Bridge, Record
from ...model.planning.totals import gap_between
from ...model.spec.levers import Lever
from ...model.wording import counted, listed
from ...workspace.results.attribution import Effect
from ...workspace.results.explanation import (
    LAST_YEAR,
    LENGTH,
    ONE_OFFS_NOW,
    ONE_OFFS_THEN,
    Explanation,
)
from ...workspace.results.outlook import Outlook
from ...workspace.results.plan import Line, YearToGo, untyped, untyped_line, year_to_go
from ...workspace.results.versions import Version
from .formatting import date
from .words import (
    but_untyped,
    chance_text,
    dates_of,
    lever_dates,
    lever_text,
    lever_title,
    per_row,
    range_of,
    span_name,
)

Steps = list[tuple[str, float]]
CAUSES = {
    "Trend": "the trend",
    "Seasons": "the season",
    "Holidays": "holidays and the calendar",
    "Other series": "the forecasts of the other series in the file",
    "Drivers": "the drivers",
    "Recent results": "the recent run of results",
    "Adjustments": "the adjustments",
    LENGTH: "the number of dates",
    ONE_OFFS_THEN: "last year's surprises not coming again",
    ONE_OFFS_NOW: "surprises in the actuals so far",
}
IN_BRACKETS = "A chance in brackets is that without typed figures."
OTHER_SERIES = "Changes to other series"
MOST_CAUSES = 3
MOST_LEVERS = 8
MINOR = 0.15  # A cause below this share of the largest is not named.
UNSEEN = 1e-4  # A step below this share of the figure is not drawn.


def why_sentence(found: Explanation, outlook: Outlook) -> str:
    total = found.total
    write = outlook.unit.write
    steps = dict(found.steps)
    name = span_name(found.span, outlook)
    if total.is_partial:
        name = dates_of(total, outlook.forecast.calendar)
    verb = "was" if total.actual_rows == total.rows else "is forecast at"
    words = f"{name} {verb} {write(total.value)}"
    if likely := range_of(total, outlook.unit):
        words += f" (likely {likely})"
    start = steps.pop(next(iter(steps)))
    if found.is_from_last_year:
        words += f", {_gap(total.value, start, outlook)} the {write(start)} of a year before."
    else:
        words += f". The trend alone gives {write(start)}."
    if by_series := series_sentence(found.by_series, outlook):
        return f"{words} {by_series}"
    causes = _main_causes({CAUSES.get(k, k.lower()): size for k, size in steps.items()}, outlook)
    return f"{words} The difference comes mainly from {causes}." if causes else words


def _main_causes(sizes: dict[str, float], outlook: Outlook) -> str:
    largest = sorted(sizes.items(), key=lambda step: -abs(step[1]))[:MOST_CAUSES]
    return listed(
        f"{cause} ({outlook.unit.write(size, True)})"
        for cause, size in largest
        if outlook.net(size) and abs(size) >= MINOR * abs(largest[0][1])
    )


def series_sentence(parts: dict[str, float], outlook: Outlook) -> str:
    causes = _main_causes(parts, outlook)
    return f"The largest changes are in {causes}." if causes else ""


def series_steps(found: Explanation) -> Steps:
    """Returns the way from a year before by the parts of a group, or nothing for one series."""
    if not found.by_series:
        return []
    first, *_, last = why_steps(found)
    parts = list(found.by_series.items())
    parts.append(("The rest", last[1] - first[1] - sum(found.by_series.values())))
    return [first, *(step for step in parts if abs(step[1]) > UNSEEN * abs(last[1])), last]


def why_steps(found: Explanation) -> Steps:
    first, *rest = found.steps.items()
    end = "Actual" if found.total.actual_rows == found.total.rows else "Forecast"
    shown = [step for step in rest if abs(step[1]) > UNSEEN * abs(found.total.value)]
    return [
        first if first[0] == LAST_YEAR else ("Trend", first[1]),
        *shown,
        (end, found.total.value),
    ]


def _gap(value: float, other: float, outlook: Outlook) -> str:
    if abs(value - other) <= 5e-4 * abs(other):
        return "level with"
    share = f" ({percent(abs(value / other - 1))})" if other > 0 else ""
    return (
        f"{outlook.unit.write(abs(value - other))}{share} {'above' if value > other else 'below'}"
    )


def budget_sentences(outlook: Outlook) -> list[str]:
    if (year := year_to_go(outlook)) is None:
        return []
    total = year.total
    write = outlook.unit.write
    name = (
        span_name(year.span, outlook)
        if year.is_whole
        else dates_of(total, outlook.forecast.calendar)
    )
    odds = (
        "" if np.isnan(year.chance) else f": the chance of making it is {chance_text(year.chance)}"
    )
    gap = _gap(total.value, year.budget, outlook)
    final, budget = outlook.unit.apart(total.value, year.budget)
    if outlook.measure == "average":
        final += per_row(outlook)
    gaps = _budget_of_gaps(year, outlook)
    if year.is_closed:
        return [f"{name} came to {final}, {gap} the budget of {budget}.", *gaps]
    without = untyped(outlook, year.span, year.budget)
    if without:  # It is in the first sentence, since that may stand alone as a slide's title.
        odds += but_untyped(without.chance)
    sentences = [f"{name} is heading for {final}, {gap} the budget of {budget}{odds}."]
    if total.actual_rows and outlook.measure == "total":
        left = year.budget - year.actual
        needs = f"where the budget needs {write(left)}" if left > 0 else "and the budget is met"
        sentences.append(
            f"{write(year.actual)} is in so far. The rest is forecast at "
            f"{write(total.value - year.actual)}, {needs}."
        )
    if without:
        sentences.append(f"Without typed figures, {name} would come to {write(without.value)}.")
    return [*sentences, *gaps]


def _budget_of_gaps(year: YearToGo, outlook: Outlook) -> list[str]:
    timeline = outlook.timeline
    on_rows = outlook.budget_on(outlook.setup.series or "", timeline.ds[timeline.rows(year.span)])
    unmatched = gap_between(year.budget, on_rows)
    if outlook.measure == "average" or not abs(unmatched) > 0:
        return []
    share = outlook.unit.write(unmatched)
    return [f"Of the budget, {share} was for dates with no actual, which count as nothing."]


def closed_budget_sentence(outlook: Outlook) -> str:
    """Returns how the budget's period ended, or nothing while it is open."""
    year = year_to_go(outlook)
    return " ".join(budget_sentences(outlook)) if year and year.is_closed else ""


def chance_cell(line: Line, outlook: Outlook) -> str:
    """Returns a line's chance of making its budget, and in brackets that without typed figures."""
    if np.isnan(line.chance):
        return ""
    without = untyped_line(line, outlook)
    return chance_text(line.chance) + (f" ({chance_text(without.chance)})" if without else "")


def lever_label(lever: Lever, outlook: Outlook) -> str:
    if lever.note:
        return lever.note
    if lever.typed and lever.kind == "override":
        return f"{span_name(lever.bounds, outlook)} as {'locked' if lever.locked else 'typed'}"
    return f"{lever_title(lever)} {lever_dates(lever)}".removesuffix(" throughout")


def effect_label(effect: Effect, outlook: Outlook) -> str:
    if effect.lever is None:
        return OTHER_SERIES
    label = lever_label(effect.lever, outlook)
    return f"{label} ({effect.series})" if effect.series else label


def effect_text(effect: Effect, outlook: Outlook) -> str:
    if effect.lever is None:
        return f"{OTHER_SERIES}, not weighed one by one"
    text = lever_text(effect.lever, outlook)
    return f"{effect.series}: {text}" if effect.series else text


def bridge_steps(found: Bridge, old: Version, new: Version, outlook: Outlook) -> Steps:
    is_refitted = old.numbers.future[0] != new.numbers.future[0] or found.corrections
    is_reset = old.numbers.model and new.numbers.model and old.numbers.model != new.numbers.model
    causes = ["new data"] if is_refitted else []
    if is_reset:
        causes.append("settings")
    levers = sorted(found.levers, key=lambda each: -abs(each[1]))
    steps = [
        ("Corrected actuals", found.corrections),
        ("New actuals", found.new_actuals),
        ("Dates with no actual", found.gaps),
        (f"New forecast: {' and '.join(causes)}" if causes else "Model", found.model),
        *((lever_label(lever, outlook), size) for lever, size in levers[:MOST_LEVERS]),
        ("Other levers", sum(size for _, size in levers[MOST_LEVERS:])),
        (OTHER_SERIES if outlook.planner else "Earlier levers", found.others),
    ]
    least = UNSEEN * max(abs(found.after - found.before), UNSEEN * abs(found.after))
    shown = [step for step in steps if abs(step[1]) > least]
    return [(old.name, found.before), *shown, (new.name, found.after)]


def bridge_sentence(found: Bridge, steps: Steps, outlook: Outlook) -> str:
    write = outlook.unit.write
    calendar = outlook.forecast.calendar
    dates = " to ".join(dict.fromkeys(date(end, calendar) for end in found.span))
    if len(steps) == 2:
        return f"For {dates}, nothing has changed: the {outlook.measure} is {write(found.after)}."
    cause, size = max(steps[1:-1], key=lambda step: abs(step[1]))
    before, after = outlook.unit.apart(found.before, found.after)
    moved = f"is unchanged at {after}"
    if found.change:
        moved = f"has gone from {before} to {after} ({write(found.change, True)})"
    return (
        f"For {dates}, the {outlook.measure} {moved}. The largest step is "
        f"“{cause}”, at {write(size, True)}."
    )


def outside_names(found: Record, outlook: Outlook) -> list[str]:
    dates = found.table["ds"].to_numpy()[found.is_outside]
    if found.period:
        return [outlook.periods.name(when, found.period) for when in dates]
    return [date(when, outlook.forecast.calendar) for when in dates]


def overrides_verdict(found: Record) -> str:
    gain = found.error("statistical") - found.error()
    if not found.has_levers or np.isnan(gain):
        return "None"
    return "Made no difference" if abs(gain) < 5e-4 else "Helped" if gain > 0 else "Hurt"


def record_sentences(found: Record, outlook: Outlook) -> list[str]:
    table = found.table
    unit = found.period or outlook.forecast.calendar.unit
    write = outlook.unit.write
    figures = table[["actual", "final"]]
    actual, final = figures.sum() if outlook.measure == "total" else figures.mean()
    rows = counted(len(table), f"whole {unit}" if found.period else unit)
    first = date(table["ds"].to_numpy()[0], outlook.forecast.calendar)
    sentences = [
        f"Over {rows} from {first}, the actuals came to {write(actual)}, "
        f"{_gap(actual, final, outlook)} its forecast of {write(final)}."
    ]
    if found.gaps:
        sentences.append(f"Both leave out {counted(found.gaps, 'date')} with no actual.")
    if not np.isnan(error := found.error()):
        naive = found.error("naive")
        beside = "" if np.isnan(naive) else f", and repeating the past by {percent(naive)}"
        measured = f"in a typical {unit}" if len(table) > 1 else "of the actuals"
        sentences.append(f"It was off by {percent(error)} {measured}{beside}.")
        if found.has_levers:
            sentences.append(
                f"The adjustments {overrides_verdict(found).lower()}: without them it would have "
                f"been off by {percent(found.error('statistical'))}."
            )
    if table["lower"].notna().any():
        names = outside_names(found, outlook)
        sentences.append(
            f"Outside its range: {listed(names)}."
            if names
            else f"Every {unit} was within its range."
        )
    return sentences

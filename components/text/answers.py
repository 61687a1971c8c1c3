"""Effects, what-ifs, targets and past events, as sentences for the page, the slide and exports."""

import numpy as np

from ...files.cells.units import Unit
from ...model.forecast.effects import sentence
from ...model.numbers import brief, number, percent, significant
from ...model.planning.goal_seek import Goal
from ...model.planning.what_ifs import Difference, MarginCurve
from ...model.planning.worth import Worth
from ...model.terms.drivers import Driver
from ...model.wording import listed
from ...workspace.results.outlook import Outlook
from ...workspace.results.questions import Way
from .formatting import date
from .words import chance_text, dates_of, lever_dates, lever_size, lever_title


def subject(outlook: Outlook) -> str:
    name = outlook.dataset.reading.value_name.replace("_", " ")
    if name.lower() in ("y", "value"):
        return "the series"
    return name.lower() if name[1:].islower() else name


def effect_sentences(outlook: Outlook) -> list[tuple[str, str]]:
    """Each with its regressor's name."""
    forecast = outlook.own
    return [
        (each.name, sentence(each, subject(outlook), forecast.calendar.unit, outlook.unit.write))
        for each in forecast.effects(Driver)
    ]


def signed_range(low: float, high: float, unit: Unit) -> str:
    """Nothing, if it is not known or has no width."""
    is_known = not np.isnan(low) and number(low) != number(high)
    return unit.between(low, high, signed=True) if is_known else ""


def change_range(difference: Difference, unit: Unit) -> str:
    return signed_range(difference.change_lower, difference.change_upper, unit)


def gain_chance(chance: float) -> str:
    return "" if np.isnan(chance) else chance_text(chance)


def odds(difference: Difference, unit: Unit) -> str:
    """To follow the difference that the levers make."""
    if not (between := change_range(difference, unit)):
        return ""
    if np.isnan(difference.chance_of_gain):
        return f" (likely {between}, taking the adjustments as given)"
    return f" (likely {between}; the chance of a gain is {chance_text(difference.chance_of_gain)})"


def sized(way: Way, unit: str) -> str:
    rounded = way.lever.model_copy(update={"size": significant(way.lever.size, 3)})
    return lever_size(rounded, unit)


def goal_text(goal: Goal, outlook: Outlook) -> str:
    surely = "" if goal.chance is None else f", with a chance of {percent(goal.chance, places=0)}"
    dates = dates_of(outlook.in_span, outlook.forecast.calendar)
    return f"{outlook.unit.write(goal.target)} ({dates}){surely}"


def way_sentence(way: Way, goal: Goal, outlook: Outlook) -> str:
    title = way.lever.note or lever_title(way.lever).replace("Override", "An adjustment of")
    if way.problem:
        return f"{title.removesuffix(' of')}: {way.problem}"
    takes = f"{title} {sized(way, outlook.forecast.calendar.unit)} {lever_dates(way.lever)}"
    if way.index < len(outlook.levers) and (now := outlook.levers[way.index]).size:
        takes += f", in place of {lever_size(now, outlook.forecast.calendar.unit)},"
    has_others = len(outlook.levers) > (way.index < len(outlook.levers))
    if has_others or outlook.from_others is not None:
        takes = f"{takes.removesuffix(',')}, with the other changes as they are,"
    return f"{takes} would reach {goal_text(goal, outlook)}. {way.warning}".strip()


def margin_sentence(curve: MarginCurve, unit: Unit) -> str:
    best = curve.best
    today = len(curve.sizes) // 2
    if best == today:
        return "No other price within those ever seen would earn more."
    size = curve.sizes[best]
    gain = curve.margins[best] - curve.margins[today]
    likely = ""
    if curve.bounds is not None:
        low, high = curve.bounds[:, best] - curve.margins[today]
        likely = f" (likely {signed_range(low, high, unit)})"
    return (
        f"Within the prices ever seen, the margin is highest at {unit.write(curve.prices[best])}, "
        f"{brief(abs(size))}% {'above' if size > 0 else 'below'} the plan: "
        f"{unit.write(gain, True)}{likely}."
    )


def worth_sentences(found: Worth, outlook: Outlook) -> list[str]:
    first, last = (date(end, outlook.forecast.calendar) for end in found.ds[[0, -1]])
    when = f"On {first}" if first == last else f"From {first} to {last}"
    share = f", or {percent(found.worth / found.expected, True)}" if found.expected > 0 else ""
    others = [each.name for each in outlook.forecast.terms(Driver) if each.name not in found.held]
    assumed = [
        f"{listed(names)} {how}"
        for names, how in (
            (found.days, "as an ordinary day" if len(found.days) == 1 else "as ordinary days"),
            (found.held, "as usual"),
            (others, "as it was" if len(others) == 1 else "as they were"),
        )
        if names
    ]
    doubt = " It could be chance." if found.lower < 0 < found.upper else ""
    unit = outlook.unit
    return [
        f"{when} the {outlook.measure} was {unit.write(found.actual)}, against "
        f"{unit.write(found.expected)} expected: a difference of "
        f"{unit.write(found.worth, True)}{share} "
        f"(likely {signed_range(found.lower, found.upper, unit) or 'just that'}).{doubt}",
        f"The expectation is the forecast from just before{', with ' * bool(assumed)}"
        f"{', and '.join(assumed)}. All that was unusual then is in the difference.",
    ]

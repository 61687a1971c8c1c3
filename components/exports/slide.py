"""The presenting view as data for `slide.mjs`: on the page, behind a share link, and in the report.

It speaks to people who have never seen the model, so it has no word of one.
"""

from collections.abc import Callable
from contextlib import suppress
from itertools import islice
from pathlib import PurePath
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field

from ...model.errors import InputError
from ...model.evaluation.backtesting import Scored
from ...model.planning.what_ifs import Difference
from ...model.spec.levers import MAX_LEVERS
from ...model.wording import number
from ...workspace.projects.setup import Setup
from ...workspace.results import questions
from ...workspace.results.outlook import Outlook
from ...workspace.results.study import Case, Study
from ..charts.scenarios import story_figure
from ..charts.style import PALETTES
from ..text import answers
from ..text.formatting import date, length, percent
from ..text.key_figures import KeyFigure, against_the_past, ahead, change, relative
from ..text.lever_scales import categories, lever_scale
from ..text.words import (
    chance_text,
    dates_of,
    has_uneven_periods,
    lever_dates,
    lever_size,
    lever_title,
    per_row,
    period_name,
    range_of,
    target_sentences,
)

UNCHANGED = "Without changes"
Gains = dict[str, Difference]


class Choice(BaseModel):
    """All that an audience can choose. None of it is saved."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    scenario: int | None = Field(None, ge=0, title="The scenario")
    moves: dict[int, float] = Field({}, max_length=MAX_LEVERS, title="The levers")
    theme: Literal["light", "dark"] = Field("light", title="The theme")


def title_of(outlook: Outlook) -> str:
    name, file = outlook.dataset.reading.value_name, PurePath(outlook.setup.project_name).stem
    subject = (file if name.lower() in ("y", "value") else name).replace("_", " ")
    return outlook.setup.title or f"{subject[:1].upper()}{subject[1:]}: the outlook"


def slide(study: Study, choice: Choice, scored: Callable[[Setup], Scored | None]) -> dict[str, Any]:
    """`scored` gives a setup's backtest, if there is one to quote."""
    cases = [case for case in study.cases if case.outlook]
    current = next((n for n, case in enumerate(cases) if case.is_current), 0)
    chosen = current if choice.scenario is None else choice.scenario
    if chosen >= len(cases):
        raise InputError("That scenario is no longer there: reload the page.")
    case, saved = cases[chosen], cases[chosen].outlook or study.outlook
    outlook = _moved(study, saved, choice.moves)
    rival = _rival(cases, chosen, outlook)
    history = outlook.dataset.history
    figures = {
        theme: story_figure(outlook, rival.outlook if rival else None, PALETTES[theme])
        for theme in {choice.theme, "light"}
    }
    gains = questions.against(outlook, rival.outlook if rival else None)
    names = [each.name for each in cases]
    names[chosen] += " (changed)" * (outlook.levers != saved.levers and len(cases) > 1)
    legend = {"actual": "Actual", "forecast": names[chosen] if len(cases) > 1 else "Forecast"}
    legend |= {"band": "Likely range"} if "yhat_lower" in outlook.forecast.values else {}
    return {
        "title": title_of(outlook),
        "subtitle": f"Actuals to {date(history.last_actual, history.calendar)}",
        "scenarios": names,
        "chosen": chosen,
        "figures": [each._asdict() for each in _key_figures(outlook, rival, gains)],
        "chart": figures[choice.theme],
        "printed": figures["light"] if choice.theme != "light" else None,
        "legend": legend | ({"statistical": rival.name} if rival else {}),
        "summary": summary(outlook, rival, gains, scored(case.setup)),
        "levers": _levers(outlook, saved),
        "state": outlook.setup.model_dump(include={"spec", "levers"}) if choice.moves else None,
    }


def _moved(study: Study, outlook: Outlook, moves: dict[int, float]) -> Outlook:
    offered = {each["index"]: each for each in _levers(outlook, outlook) if "low" in each}
    levers = [dict(lever) for lever in outlook.setup.levers]
    for index, size in moves.items():
        if index not in offered or not offered[index]["low"] <= size <= offered[index]["high"]:
            raise InputError("That lever cannot be moved there: reload the page.")
        if (lever := outlook.levers[index]).category:
            levers[index]["category"] = categories(lever.name, outlook)[round(size)]
        else:
            levers[index]["size"] = size
    return study.desk.outlook(outlook.setup.model_copy(update={"levers": levers}))


def _rival(cases: list[Case], chosen: int, outlook: Outlook) -> Case | None:
    """What it is held against: the baseline, or for the baseline, itself without its levers."""
    if chosen:
        return cases[0]
    if not any(effect.any() for effect in outlook.adjustment.effects):
        return None
    setup = outlook.setup.model_copy(update={"levers": []})
    return Case(UNCHANGED, setup, Outlook.of(setup, outlook.dataset, outlook.statistical))


def _levers(outlook: Outlook, saved: Outlook) -> list[dict[str, Any]]:
    unit, shown = outlook.forecast.calendar.unit, []
    effects: dict[str | None, list[str]] = {}
    for name, sentence in answers.effect_sentences(outlook) if outlook.levers else ():
        effects.setdefault(name, []).append(sentence.partition(". ")[0].removesuffix(".") + ".")
    for index, (lever, first) in enumerate(zip(outlook.levers, saved.levers, strict=True)):
        if not lever.presented:
            continue
        scale = lever_scale(lever, outlook)
        title, dates = lever_title(lever), lever_dates(lever)
        named = lever.note and lever.kind != "override"
        words = {
            "index": index,
            "label": lever.note or title.replace("Override", "Adjustment"),
            "detail": f"{title}, {dates}" if named else dates[0].upper() + dates[1:],
            "text": lever_size(lever, unit),
        }
        if lever.kind == "regressor" and len(told := effects.get(lever.name, [])) == 1:
            words["detail"] = f"{words['detail']}. {told[0]}"
        ends = {"low": min(scale.low, first.size), "high": max(scale.high, first.size)}
        slider = ends | {"step": scale.step, "size": lever.size}
        if lever.category:
            choices = categories(lever.name, outlook)
            slider = {}
            if lever.category in choices:
                place = choices.index(lever.category)
                slider = {"low": 0, "high": len(choices) - 1, "step": 1, "size": place}
        shown.append(words | slider)
    return shown


def _key_figures(outlook: Outlook, rival: Case | None, gains: Gains) -> list[KeyFigure]:
    title, value, detail = ahead(outlook, with_range=False)
    if outlook.ahead and (likely := range_of(outlook.ahead)):
        detail = f"Likely {likely}"
    figures = [KeyFigure(f"{title}, {outlook.measure}", value, detail), against_the_past(outlook)]
    if rival and rival.outlook and outlook.ahead and rival.outlook.ahead:
        now, other = outlook.ahead.value, rival.outlook.ahead.value
        title = "From the changes" if rival.name == UNCHANGED else f"Against {rival.name}"
        figures.append(KeyFigure(title, number(now - other, signed=True), relative(now, other)))
    for name, each in list((gains or questions.against(outlook)).items())[1:]:
        detail = f"Likely {number(each.lower)} to {number(each.upper)}"
        if rival and gains:
            chance = answers.gain_chance(each.chance_of_gain)
            detail = number(each.change, signed=True) + f", chance of a gain {chance}" * bool(
                chance
            )
        figures.append(KeyFigure(name.title(), number(each.value), detail))
    with suppress(InputError):  # the Totals page says what is wrong with the target
        if odds := outlook.chance():
            dates = dates_of(outlook.in_span, outlook.forecast.calendar)
            title = f"Chance of {number(odds.target)}"
            figures.append(KeyFigure(title, chance_text(odds.overall).capitalize(), dates))
    return figures


def summary(outlook: Outlook, rival: Case | None, gains: Gains, scored: Scored | None) -> list[str]:
    total, calendar = outlook.ahead, outlook.forecast.calendar
    if total is None:
        return ["The forecast does not reach beyond the actuals yet."]
    amount = f"a total of {number(total.value)}"
    if outlook.measure == "average":
        amount = f"an average of {number(total.value)}{per_row(outlook)}"
    until = f"{length(total.rows, calendar)} to {date(total.end, calendar)}"
    sentences = [f"We expect {amount} in the {until}{_against_the_past(outlook)}."]
    if not np.isnan(total.lower):
        odds = percent(outlook.forecast.spec.interval_width, places=0)
        sentences.append(
            f"We put the chance at {odds} that it lands between {number(total.lower)} and "
            f"{number(total.upper)}."
        )
        sentences += _caution(scored)
    sentences += _peak(outlook)
    theirs = rival.outlook.ahead if rival and rival.outlook else None
    if rival and theirs and (gap := total.value - theirs.value):
        other = "without the changes" if rival.name == UNCHANGED else f"in “{rival.name}”"
        side = "higher" if gap > 0 else "lower"
        odds = answers.odds(gains["volume"]) if gains else ""
        sentences.append(f"The {outlook.measure} is {number(abs(gap))} {side} than {other}{odds}.")
    sentences += outlook.adjustment.warnings.values()
    with suppress(InputError):
        if chance := outlook.chance():
            sentences += target_sentences(chance, outlook)
    sentences += _answers(outlook)
    if scored and not np.isnan(error := scored.overall("wape")):
        off = f"{percent(error)} in a typical {calendar.unit}"
        sentences.append(f"Tested on the past, such forecasts were off by {off}.")
    return sentences


def _answers(outlook: Outlook) -> list[str]:
    """To the questions that the analyst has set up."""
    sentences = []
    with suppress(InputError):
        goal = questions.goal_of(outlook)
        if goal and (goal.chance or outlook.in_span.value < goal.target):
            shown = (way for way in questions.ways(outlook, goal) if way.lever.presented)
            sentences += [answers.way_sentence(way, goal, outlook) for way in islice(shown, 1)]
    with suppress(InputError):
        sentences += answers.worth_sentences(questions.worth(outlook), outlook)[:1]
    return sentences


def _against_the_past(outlook: Outlook) -> str:
    title, now, before = change(outlook)
    if before <= 0:
        return ""
    share = now / before - 1
    size = f"{percent(abs(share))} {'above' if share > 0 else 'below'}"
    then = title.removeprefix("Against ").replace("last year", "the same time last year")
    if title.startswith("First year"):
        return f", with the first year {size} the last"
    return f", {'level with' if abs(share) < 0.0005 else size} {then}"


def _caution(scored: Scored | None) -> list[str]:
    if scored is None or not (held := scored.overall("coverage")) < scored.interval_width - 0.15:
        return []
    share = percent(held, places=0)
    return [
        f"That range may be too narrow: in past tests, such ranges held only {share} of the time."
    ]


def _peak(outlook: Outlook) -> list[str]:
    is_per_row = has_uneven_periods(outlook)
    whole = {
        period_name(span, outlook.period): total.value / (total.rows if is_per_row else 1)
        for span, total in outlook.by_period.items()
        if not total.is_partial and not total.gaps
    }
    if len(whole) < 3 or number(max(whole.values())) == number(min(whole.values())):
        return []
    high, low = max(whole, key=whole.__getitem__), min(whole, key=whole.__getitem__)
    most = number(whole[high]) + per_row(outlook) * is_per_row
    text = (
        f"The highest {outlook.period} should be {high}, at {most}, and the lowest "
        f"{low}, at {number(whole[low])}."
    )
    return [text.replace("Week of", "that of")]

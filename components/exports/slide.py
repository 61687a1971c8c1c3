"""The presenting view as data for `slide.mjs`: on the page, behind a share link, and in the report.

It speaks to people who have never seen the model, so it has no word of one.
"""

from collections.abc import Callable
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from ...model.errors import InputError
from ...model.evaluation.backtesting import Scored
from ...model.numbers import ENGLISH, Locale
from ...model.planning.periods import Period
from ...model.spec.fields import When
from ...model.spec.levers import MAX_LEVERS, Lever
from ...workspace.projects.setup import Setup
from ...workspace.results.outlook import Outlook
from ...workspace.study import Case, Study
from ..charts.scenarios import Story, story_figure
from ..charts.style import PALETTES
from ..text import answers
from ..text.lever_scales import categories, lever_scale
from ..text.words import lever_dates, lever_size, lever_title
from .document import Document, cases_to_show, rival_of
from .summary import AS_PRESENTED

HELD = "Figures that were typed in the plan hold, wherever you move it."


class Choice(BaseModel):
    """All that an audience can choose. None of it is saved."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    scenario: int | None = Field(None, ge=0, title="The scenario")
    moves: dict[int, float] = Field({}, max_length=MAX_LEVERS, title="The levers")
    theme: Literal["light", "dark"] = Field("light", title="The theme")
    locale: Locale = Field(ENGLISH, title="The locale")


class OwnersChoice(Choice):
    """The questions from the room. A link's holder has none, and sees only what was shared."""

    rewind: When | None = Field(None, title="The date to rewind to")
    is_dragging: bool = False
    period: Period | None = Field(None, title="The period")
    series: str | None = Field(None, title="The series")  # It is empty for the total.
    explain: str | None = Field(None, title="The question")
    what_if: str = Field("", title="What changes")  # This is a regressor, or else the forecast.
    by_percent: float | None = Field(None, ge=-100, le=1000, title="The change")
    target: float | str | None = Field(None, title="The target")


def slide(
    study: Study,
    choice: Choice,
    scored: Callable[[Setup], Scored | None],
    asked: dict[str, Any] | None = None,
) -> dict[str, Any]:
    """`scored` gives a setup's backtest, if there is one to quote. `asked` is one more lever."""
    cases, current = cases_to_show(study)
    chosen = current if choice.scenario is None else choice.scenario
    if chosen >= len(cases):
        raise InputError("That scenario is no longer there: reload the page.")
    case = cases[chosen]
    saved = cases[chosen].outlook or study.outlook
    outlook = _moved(study, saved, choice.moves)
    rival = rival_of(cases, chosen, outlook)
    if asked:
        rival = Case(AS_PRESENTED, outlook.setup, outlook)
        levers = [*outlook.setup.levers, asked]
        outlook = study.workspace.outlook(outlook.setup.model_copy(update={"levers": levers}))
    document = Document(study, outlook, rival, lambda: scored(case.setup))
    figures = {
        theme: story_figure(outlook, rival.outlook if rival else None, PALETTES[theme])
        for theme in {choice.theme, "light"}
    }
    names = [each.name for each in cases]
    if outlook.levers != saved.levers and len(cases) > 1:
        names[chosen] += " (changed)"
    legend = {"actual": "Actual", "forecast": names[chosen] if len(cases) > 1 else "Forecast"}
    legend |= {"band": "Likely range"} if "yhat_lower" in outlook.forecast.values else {}
    legend |= {"budget": "Budget"} if outlook.budget else {}
    subtitle = [document.as_of]
    if period := outlook.readable_period:
        subtitle += [f"{outlook.measure.title()} by {period}", Story.of(outlook, period).omission]
    return {
        "title": document.title,
        "subtitle": ". ".join(filter(None, subtitle)),
        "scenarios": names,
        "chosen": chosen,
        "figures": [each._asdict() for each in document.figures],
        "chart": figures[choice.theme],
        "printed": figures["light"] if choice.theme != "light" else None,
        "legend": legend | ({"statistical": rival.name} if rival else {}),
        "summary": document.about(),
        "levers": _levers(outlook, saved),
        "state": outlook.setup.model_dump(include={"spec", "auto", "levers"})
        if choice.moves or asked
        else None,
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
    return study.workspace.outlook(outlook.setup.model_copy(update={"levers": levers}))


def _meets_typed_figures(lever: Lever, outlook: Outlook) -> bool:
    """Returns whether a typed total or average has some of the lever's dates."""
    dates = outlook.final.ds[lever.covers(outlook.final.ds)]
    figures = (each for each in outlook.plan_overrides.values() if each.typed and each.is_spread)
    return any(each.covers(dates).any() for each in figures)


def _levers(outlook: Outlook, saved: Outlook) -> list[dict[str, Any]]:
    unit = outlook.forecast.calendar.unit
    shown = []
    effects: dict[str | None, list[str]] = {}
    for name, sentence in answers.effect_sentences(outlook) if outlook.levers else ():
        effects.setdefault(name, []).append(sentence.partition(". ")[0].removesuffix(".") + ".")
    for index, (lever, first) in enumerate(zip(outlook.levers, saved.levers, strict=False)):
        if not lever.presented or lever.typed:
            continue
        scale = lever_scale(lever, outlook)
        title = lever_title(lever)
        dates = lever_dates(lever)
        named = lever.note and lever.kind != "override"
        words = {
            "index": index,
            "label": lever.note or title.replace("Override", "Adjustment"),
            "detail": f"{title}, {dates}" if named else dates[0].upper() + dates[1:],
            "text": lever_size(lever, unit),
        }
        if lever.kind == "regressor" and len(told := effects.get(lever.name, [])) == 1:
            words["detail"] = f"{words['detail']}. {told[0]}"
        if _meets_typed_figures(lever, outlook):
            words["detail"] = f"{words['detail']}".removesuffix(".") + f". {HELD}"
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

"""Questions from the room: Present answers them without leaving, and changes no project."""

from typing import Any

from ...model.arrays import Span, date_text
from ...model.errors import InputError
from ...model.terms.drivers import Driver
from ...model.wording import quoted
from ...workspace.projects.setup import Setup, Totals
from ...workspace.projects.shelf import showing
from ...workspace.results.explanation import explain
from ...workspace.results.outlook import Outlook
from ...workspace.results.period_choice import whole_periods
from ...workspace.study import Study
from ...workspace.tree_changes import parts_since
from ...workspace.workspace import Workspace
from ..charts.style import PALETTES
from ..charts.totals import waterfall_figure
from ..text import plan_words
from ..text.lever_scales import categories
from .slide import OwnersChoice

MOST_SERIES = 2000
MOST_PERIODS = 36
WHY = "why "
SINCE = "since "
Slide = dict[str, Any]


def setup_in_the_room(workspace: Workspace, setup: Setup, choice: OwnersChoice) -> Setup:
    if choice.series is not None and choice.series != (setup.series or ""):
        setup = workspace.settled(showing(setup, choice.series or None))
    totals = setup.totals
    if choice.target is not None:  # It is for the whole forecast, which the first card shows.
        totals = Totals(period=totals.period, target=choice.target)
    if choice.period:
        totals = totals.model_copy(update={"period": choice.period})
    return setup.model_copy(update={"totals": totals})


def lever_asked(choice: OwnersChoice) -> dict[str, Any] | None:
    if not choice.by_percent:
        return None
    what = {"kind": "regressor", "name": choice.what_if} if choice.what_if else {"kind": "override"}
    return what | {"size": choice.by_percent}


def questions(study: Study, outlook: Outlook, choice: OwnersChoice) -> list[dict[str, Any]]:
    """For `slide.mjs`: each field of the choice that can be set here, with any options."""
    unit = outlook.own.calendar.unit
    periods: dict[str, str] = {name: name.title() for name in whole_periods(outlook.timeline)}
    quantities = [
        each.name for each in outlook.own.terms(Driver) if not categories(each.name, outlook)
    ]
    changed = {"": "The forecast"} | {name: name for name in quantities}
    explained = {"": "Nothing"} | {WHY + key: name for key, (name, _) in _spans(outlook).items()}
    explained |= {
        SINCE + each.id: f"The change since {quoted(each.name)}" for each in study.versions[0]
    }
    if unit not in periods:  # Rows of hours have no period of their own.
        periods = {"": "As it suits"} | periods
    shown = outlook.readable_period or (unit if unit in periods else "")
    menus: list[tuple[str, str, dict[str, str], str]] = [
        ("series", "Series", _series(outlook), outlook.setup.series or ""),
        ("period", "By", periods, shown),
        ("explain", "Explain", explained, choice.explain or ""),
        ("what_if", "What if", changed, choice.what_if),
    ]
    fields: list[dict[str, Any]] = [
        {"name": name, "label": label, "options": list(options.items()), "value": value}
        for name, label, options, value in menus
        if len(options) > 1
    ]
    change = "changed by, %" if quantities else "What if it changed by, %"
    fields.append({"name": "by_percent", "label": change})
    return [*fields, {"name": "target", "label": "Target"}]


def _series(outlook: Outlook) -> dict[str, str]:
    if outlook.planned is None:
        return {}
    label = outlook.planned.family.label
    names = [*outlook.planned.tree.names[:MOST_SERIES], outlook.setup.series or ""]
    return {name: label(name) for name in names}


def _spans(outlook: Outlook) -> dict[str, tuple[str, Span]]:
    """Returns the stretches that can be explained, each with its name, by a key."""
    if not outlook.has_future:
        return {}
    period = outlook.readable_period or outlook.period
    first, last = outlook.timeline.horizon
    spans = {"all": ("The forecast", outlook.timeline.first_year_ahead)}
    for span in outlook.periods.spans(first, last, period)[:MOST_PERIODS]:
        if len(outlook.timeline.ds[outlook.timeline.rows(span)]):
            name = outlook.periods.name(span[0], period)
            spans[f"{period} {date_text(span[0])}"] = (name, span)
    return spans


def explanation(study: Study, outlook: Outlook, choice: OwnersChoice) -> Slide:
    """Returns the parts of a slide that the answer replaces. It is empty if nothing was asked."""
    asked = choice.explain or ""
    if asked.startswith(WHY) and (named := _spans(outlook).get(asked.removeprefix(WHY))):
        found = explain(outlook, named[1])
        steps = plan_words.series_steps(found) or plan_words.why_steps(found)
        sentence = plan_words.why_sentence(found, outlook)
    elif asked.startswith(SINCE):
        compared = Study(study.workspace, outlook.setup).comparison(asked.removeprefix(SINCE))
        if compared is None or compared.bridge is None:
            raise InputError("That version and this forecast have no date in common.")
        steps = plan_words.bridge_steps(compared.bridge, compared.old, compared.new, outlook)
        sentence = plan_words.bridge_sentence(compared.bridge, steps, outlook)
        parts = parts_since(Study(study.workspace, outlook.setup), compared.old.id)
        sentence = f"{sentence} {plan_words.series_sentence(parts, outlook)}".strip()
    else:
        return {}
    figures = {}
    for theme in {choice.theme, "light"}:
        figures[theme] = waterfall_figure(steps, outlook.unit, PALETTES[theme])
        figures[theme]["layout"]["font"]["size"] = 15
    printed = figures["light"] if choice.theme != "light" else None
    return {"chart": figures[choice.theme], "printed": printed, "legend": {}, "summary": [sentence]}

"""The slide on what a forecast assumes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...files.write.slides import Slide, Table
from ...model.auto.said import Settings
from ...model.numbers import in_readers_marks, integer
from ...model.wording import counted, listed, quoted, shorten
from ...workspace.results.attribution import Effect
from ...workspace.results.explanation import parts_of
from ...workspace.results.outlook import Outlook
from ...workspace.results.tree.figures import latest_year
from ...workspace.results.tree.tables import actuals_of
from ..text import plan_words
from ..text.formatting import date
from ..text.words import said_titles, setting_title
from .document import Document

MOST_SERIES = 8


def assumption_slides(document: Document) -> Iterator[Slide]:
    study = document.study
    outlook = study.outlook
    setup = study.setup
    forecast = study.outlook.forecast
    history = forecast.history
    unit = forecast.calendar.unit
    effects = [each for each in document.effects if _is_worth_a_row(each, outlook)]
    rows = [_row_of(each, outlook) for each in effects]
    rows += _of_other_series(outlook) + _turnover(outlook)
    span = " to ".join(date(end, forecast.calendar) for end in history.actual_dates[[0, -1]])
    facts = [("The data", f"{setup.data_name}: {counted(len(history.by_date[0]), unit)}, {span}.")]
    # A group's own account would speak of a trend that its parts overrule.
    if setup.auto and setup.auto.why and not len(parts_of(outlook)):
        titles = said_titles(setup)
        by_hand = f" Set by hand: {listed(titles)}." if titles else ""
        facts.append(("The model", in_readers_marks(setup.auto.why) + by_hand))
    if forecast.spec.country:
        facts.append(("Holidays", f"The public holidays of {forecast.spec.country} recur."))
    facts += [
        (each.name, "Its future values are taken as given.")
        for each in forecast.spec.regressors
        if not forecast.assumes(each.name)  # those have their notes
    ]
    facts += [
        ("Note", text)
        for text in (
            *outlook.adjustment.warnings.values(),
            *(in_readers_marks(n.message) for n in forecast.notes),
        )
    ]
    rows += [[shorten(name, 120), shorten(text, 500), ""] for name, text in facts]
    head = ["What", "Assumed", (f"Effect on the {outlook.measure}" if outlook.is_adjusted else "")]
    note = "Each lever's effect comes on top of those before it." if len(effects) > 1 else ""
    if outlook.has_plan_and_what_ifs:
        note += " The what-ifs come first, so a typed figure is measured against them."
    title = "It assumes that the patterns of the past go on"
    if moving := [each for each in effects if each.moves]:
        largest = max(moving, key=lambda each: abs(each.size))
        name = quoted(shorten(plan_words.effect_label(largest, outlook), 60))
        title = f"The largest assumption is {name}, at {outlook.unit.write(largest.size, True)}"
    yield Slide(title, Table(head, rows, [2]), footnote=note)


def _is_worth_a_row(effect: Effect, outlook: Outlook) -> bool:
    if effect.moves or effect.lever is None:
        return True
    return not (np.isnan(effect.size) or outlook.has_passed(effect.lever))


def _row_of(effect: Effect, outlook: Outlook) -> list[str]:
    size = outlook.unit.write(effect.size, True)
    if (lever := effect.lever) is None:
        return ["Other series", "The other changes made to them", size]
    kind = "A lock" if lever.locked else "A typed figure" if lever.typed else "A lever"
    unnamed = replace(effect, lever=lever.model_copy(update={"note": ""}))
    what = shorten(plan_words.effect_text(unnamed, outlook), 240)
    if effect.is_overruled:
        what += ". The typed figures hold, whatever it says"
    return [shorten(lever.note or kind, 120), what, size]


def _of_other_series(outlook: Outlook) -> list[list[str]]:
    """Returns a row for each other series of its tree that has settings of its own."""
    if (planned := outlook.planned) is None:
        return []
    rows = []
    for name in planned.own.keys() - {outlook.setup.series or ""}:
        said = _own_settings(planned.shelf[name].spec or {}) or ["Its own settings"]
        rows.append([shorten(planned.family.label(name), 120), shorten("; ".join(said), 240), ""])
    rows.sort()
    if len(rows) > MOST_SERIES:
        rest = f"{integer(len(rows) - MOST_SERIES)} more series"
        rows[MOST_SERIES:] = [[rest, "Settings of their own", ""]]
    return rows


def _own_settings(said: Settings) -> list[str]:
    """Returns what was said of one series, with the dates of its marks."""
    marks = {"jumps": "A lasting change of level on", "changepoints": "Growth changed on"}
    words = [
        f"{text} {listed(map(str, said[name]))}" for name, text in marks.items() if said.get(name)
    ]
    for each in said.get("exclusions") or ():
        words.append(f"{each.get('start')} to {each.get('end')} was a one-off")
    others = [
        name
        for name in said
        if name not in (*marks, "trust_jumps", "exclusions", "declined", "fills")
    ]
    if others:
        words.append(f"Its own {listed(setting_title(name).lower() for name in others)}")
    return words


def _turnover(outlook: Outlook) -> list[list[str]]:
    """Returns a row for the parts that stopped in the latest year, and one for those that began."""
    planned = outlook.planned
    if planned is None or not len(parts_of(outlook)):
        return []
    family = planned.family
    tree = family.tree
    node = tree.nodes.get(outlook.setup.series or "")
    if node is None:
        return []
    past = family.members.past
    year = latest_year(family)
    # The date before that year tells a series that began within it from one that went on.
    dates = past[-len(year) - 1 :]
    leaves = tree.groups + tree.leaves_of(node)
    has_value = np.isfinite(actuals_of(family, tree, dates)[leaves])
    calendar = outlook.forecast.calendar
    ended = []
    begun = []
    for leaf, known in zip(leaves.tolist(), has_value, strict=True):
        label = family.label(tree.names[leaf])
        if planned.has_ended(tree.names[leaf]):
            ended += [label] if known.any() else []
        elif known.any() and known.argmax() > len(dates) // 2:
            begun.append(f"{label} ({counted(int(known.sum()), calendar.unit)})")
    rows = [["Stopped", f"These count as 0: {listed(ended)}.", ""]] if ended else []
    if begun:
        rows.append(["New", f"These rest on little history: {listed(begun)}.", ""])
    return rows

"""The slide on what a forecast assumes."""

from collections.abc import Iterator

import numpy as np

from ...files.write.slides import Slide, Table
from ...model.auto.said import Settings
from ...model.numbers import in_readers_marks, integer
from ...model.wording import counted, listed, quoted, shorten
from ...workspace.results.explanation import parts_of
from ...workspace.results.outlook import Outlook
from ...workspace.results.tree.figures import latest_year
from ...workspace.results.tree.tables import actuals_of
from ..text import plan_words
from ..text.formatting import date
from ..text.words import lever_text, said_titles, setting_title
from .document import Document

MOST_SERIES = 8


def assumption_slides(document: Document) -> Iterator[Slide]:
    study = document.study
    outlook = study.outlook
    setup = study.setup
    forecast = study.outlook.forecast
    history = forecast.history
    unit = forecast.calendar.unit
    rows = []
    for lever, size in outlook.levers_in_turn:
        if not size and not lever.covers(forecast.ds[forecast.future]).any():
            continue
        what = lever_text(lever.model_copy(update={"note": ""}), unit)
        kind = "A lock" if lever.locked else "A lever"
        rows.append(
            [
                shorten(lever.note or kind, 120),
                shorten(what, 240),
                outlook.unit.write(size, True),
            ]
        )
    if (rest := outlook.from_others) is not None:
        rows.append(["Other series", "The changes made to them", outlook.unit.write(rest, True)])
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
    note = "Each lever's effect comes on top of those before it." if len(outlook.levers) > 1 else ""
    title = "It assumes that the patterns of the past go on"
    if moving := [each for each in outlook.levers_in_turn if each[1]]:
        lever, size = max(moving, key=lambda each: abs(each[1]))
        name = quoted(shorten(plan_words.lever_label(lever), 60))
        title = f"The largest assumption is {name}, at {outlook.unit.write(size, True)}"
    yield Slide(title, Table(head, rows, [2]), footnote=note)


def _of_other_series(outlook: Outlook) -> list[list[str]]:
    """Returns a row for each other series of its tree that has settings or levers of its own."""
    if (planned := outlook.planned) is None:
        return []
    rows = []
    unit = outlook.forecast.calendar.unit
    for name in planned.shelf.keys() - {outlook.setup.series or ""}:
        said = [lever_text(lever, unit) for lever in planned.levers_of(name)]
        if name in planned.own:
            said = [*_own_settings(planned.shelf[name].spec or {}), *said] or ["Its own settings"]
        if said:
            rows.append(
                [shorten(planned.family.label(name), 120), shorten("; ".join(said), 240), ""]
            )
    rows.sort()
    if len(rows) > MOST_SERIES:
        rest = f"{integer(len(rows) - MOST_SERIES)} more series"
        rows[MOST_SERIES:] = [[rest, "Settings or levers of their own", ""]]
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

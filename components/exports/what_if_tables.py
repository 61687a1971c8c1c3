"""The answers to what-ifs as tables. Each raises `InputError` where its question is not asked."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple, replace

import pandas as pd

from ...files.cells.units import Unit
from ...model.errors import InputError
from ...model.planning.what_ifs import Difference
from ...model.terms.drivers import Driver
from ...workspace.results import questions
from ...workspace.results.attribution import effects_on
from ...workspace.results.outlook import Outlook
from ..text import answers
from ..text.plan_words import effect_text
from ..text.words import lever_title
from .blocks import NUMBER, Table
from .tables import ODDS, amounts, odds_of

IN_TURN = "What it adds to those before it"
ALONE = "What it adds beside all the others"
NOT_ASKED = "Nothing of the kind has been set up."


def _effects(outlook: Outlook) -> Table:
    if not outlook.forecast.terms(Driver):
        raise InputError(NOT_ASKED)
    table = outlook.own.effects_table(answers.subject(outlook))
    head = ["Name", "Effect", "Low", "High", "Unit", "In words"]
    return Table(table.set_axis(head, axis=1), NUMBER)


def _levers(outlook: Outlook) -> Table:
    if not outlook.has_future or not (effects := effects_on(outlook)):
        raise InputError(NOT_ASKED)
    ranked: dict[int | None, Difference] = dict(
        questions.ranking(outlook) if outlook.levers else ()
    )
    ranks = {index: rank for rank, index in enumerate(ranked)}
    rows = []
    for each in sorted(effects, key=lambda each: ranks.get(each.index, len(ranks))):
        beside = astuple(ranked[each.index])[-4:] if each.index in ranked else (float("nan"),) * 4
        rows.append((effect_text(each, outlook), each.size, *beside))
    data = pd.DataFrame(rows, columns=["Lever", IN_TURN, ALONE, *ODDS])
    return Table(data, amounts(outlook).difference, odds_of(amounts(outlook)))


def _money(outlook: Outlook) -> Table:
    if outlook.money is None:
        raise InputError(NOT_ASKED)
    changes = questions.against(outlook, outlook.without_levers())
    rows = [(name.title(), *astuple(each)) for name, each in changes.items()]
    head = ["Measure", "Without levers", "Forecast", "Low", "High", "Difference", *ODDS]
    usual = replace(amounts(outlook), unit=Unit())  # Its rows have different units.
    return Table(pd.DataFrame(rows, columns=head), usual, odds_of(usual))


def _target(outlook: Outlook) -> Table:
    if (goal := questions.goal_of(outlook)) is None:
        raise InputError(NOT_ASKED)
    rows = [
        (
            lever_title(way.lever),
            float("nan") if way.problem else way.lever.size,
            answers.way_sentence(way, goal, outlook),
        )
        for way in questions.ways(outlook, goal)
    ]
    return Table(pd.DataFrame(rows, columns=["Lever", "Size needed", "In words"]), NUMBER)


def _past(outlook: Outlook) -> Table:
    found = questions.worth(outlook)
    figures = (found.actual, found.expected, found.worth, found.lower, found.upper)
    words = " ".join(answers.worth_sentences(found, outlook))
    head = ["Actual", "Without it", "Difference", *ODDS, "In words"]
    data = pd.DataFrame([(*figures, found.chance_of_gain, words)], columns=head)
    return Table(data, amounts(outlook), odds_of(amounts(outlook)))


# By the name of the chart that goes with each.
TABLES: dict[str, tuple[str, Callable[[Outlook], Table]]] = {
    "responses": ("Effects", _effects),
    "levers": ("Levers", _levers),
    "margin": ("Revenue and margin", _money),
    "target": ("To reach the target", _target),
    "worth": ("A past event", _past),
}


def what_if_tables(outlook: Outlook) -> dict[str, tuple[str, Table]]:
    found = {}
    for name, (title, make) in TABLES.items():
        with suppress(InputError):
            found[name] = title, make(outlook)
    return found

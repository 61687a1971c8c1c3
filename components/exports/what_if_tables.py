"""The answers to what-ifs as tables. Each raises `InputError` where its question is not asked."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import astuple

import pandas as pd

from ...model.errors import InputError
from ...model.terms.drivers import Driver
from ...workspace.results import questions
from ...workspace.results.outlook import Outlook
from ..text import answers
from ..text.words import lever_text, lever_title
from .tables import ODDS

NOT_ASKED = "Nothing of the kind has been set up."


def _effects(outlook: Outlook) -> pd.DataFrame:
    if not outlook.forecast.terms(Driver):
        raise InputError(NOT_ASKED)
    table = outlook.own.effects_table(answers.subject(outlook))
    return table.set_axis(["Name", "Effect", "Low", "High", "Unit", "In words"], axis=1)


def _levers(outlook: Outlook) -> pd.DataFrame:
    unit = outlook.forecast.calendar.unit
    ranked = dict(questions.ranking(outlook))
    in_turn = outlook.lever_effects
    rows = []
    for index in (*ranked, *(n for n in range(len(in_turn)) if n not in ranked)):
        beside = astuple(ranked[index])[-4:] if index in ranked else (float("nan"),) * 4
        rows.append((lever_text(outlook.levers[index], unit), in_turn[index], *beside))
    head = ["Lever", "What it adds to those before it", "What it adds beside all the others"]
    return pd.DataFrame(rows, columns=[*head, *ODDS])


def _money(outlook: Outlook) -> pd.DataFrame:
    if outlook.money is None:
        raise InputError(NOT_ASKED)
    changes = questions.against(outlook, outlook.without_levers())
    rows = [(name.title(), *astuple(each)) for name, each in changes.items()]
    head = ["Measure", "Without levers", "Forecast", "Low", "High", "Difference", *ODDS]
    return pd.DataFrame(rows, columns=head)


def _target(outlook: Outlook) -> pd.DataFrame:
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
    return pd.DataFrame(rows, columns=["Lever", "Size needed", "In words"])


def _past(outlook: Outlook) -> pd.DataFrame:
    found = questions.worth(outlook)
    figures = (found.actual, found.expected, found.worth, found.lower, found.upper)
    words = " ".join(answers.worth_sentences(found, outlook))
    head = ["Actual", "Without it", "Difference", *ODDS, "In words"]
    return pd.DataFrame([(*figures, found.chance_of_gain, words)], columns=head)


# By the name of the chart that goes with each.
TABLES: dict[str, tuple[str, Callable[[Outlook], pd.DataFrame]]] = {
    "responses": ("Effects", _effects),
    "levers": ("Levers", _levers),
    "margin": ("Revenue and margin", _money),
    "target": ("To reach the target", _target),
    "worth": ("A past event", _past),
}


def what_if_tables(outlook: Outlook) -> dict[str, tuple[str, pd.DataFrame]]:
    found = {}
    for name, (title, make) in TABLES.items():
        with suppress(InputError):
            found[name] = title, make(outlook)
    return found

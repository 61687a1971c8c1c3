"""What is told of a forecast, made once for Present, the deck, the workbook and the report."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import PurePath

from ...model.errors import InputError
from ...model.evaluation.backtesting import Scored
from ...model.planning.adjustment import is_same
from ...model.planning.totals import gap_between
from ...workspace.results import questions
from ...workspace.results.attribution import Effect, effects_on
from ...workspace.results.outlook import Outlook
from ...workspace.results.plan import untyped_target
from ...workspace.study import Case, Study
from ..text import answers
from ..text.formatting import date
from ..text.key_figures import (
    KeyFigure,
    against_the_budget,
    against_the_past,
    ahead,
    busiest,
    relative,
)
from ..text.words import but_untyped, chance_text, dates_of, range_of
from . import tables
from .blocks import Sentence, Table, Topic
from .peak_tables import peak_tables
from .series_table import series_table
from .summary import AS_PRESENTED, PLAN_ALONE, UNCHANGED, Gains, summary
from .what_if_tables import what_if_tables


@dataclass(frozen=True, eq=False)
class Document:
    """Each block is made when an output first asks for it."""

    study: Study
    outlook: Outlook  # In Present, this may be another scenario's, or have a lever moved.
    rival: Case | None  # what its changes are held against
    backtest: Callable[[], Scored | None]

    @classmethod
    def of(cls, study: Study) -> "Document":
        """Returns the document of the scenario in use."""
        cases, current = cases_to_show(study)
        rival = rival_of(cases, current, study.outlook)
        return cls(study, study.outlook, rival, lambda: study.scored(study.setup))

    @property
    def title(self) -> str:
        return self.outlook.setup.title or f"{self._value_name}: the outlook"

    @property
    def subject(self) -> str:
        return self.outlook.setup.title or self._value_name

    @property
    def _value_name(self) -> str:
        name = self.outlook.dataset.reading.value_name
        file = PurePath(self.outlook.setup.project_name).stem
        subject = (file if name.lower() in ("y", "value") else name).replace("_", " ")
        return subject[:1].upper() + subject[1:]

    @property
    def as_of(self) -> str:
        history = self.outlook.dataset.history
        return f"Actuals to {date(history.last_actual, history.calendar)}"

    @cached_property
    def _gains(self) -> Gains:
        return questions.against(self.outlook, self.rival.outlook if self.rival else None)

    @cached_property
    def figures(self) -> list[KeyFigure]:
        return _key_figures(self.outlook, self.rival, self._gains)

    @cached_property
    def sentences(self) -> list[Sentence]:
        return summary(self.outlook, self.rival, self._gains, self.backtest())

    def about(self, *topics: Topic) -> list[str]:
        """Returns the sentences on these topics, in their order, or else all of them."""
        if not topics:
            return [each.text for each in self.sentences]
        return [each.text for topic in topics for each in self.sentences if each.topic == topic]

    @cached_property
    def effects(self) -> list[Effect]:
        """Of the levers of every series in its tree."""
        return effects_on(self.outlook)

    @cached_property
    def plan(self) -> Table:
        return tables.plan_table(self.outlook)

    @cached_property
    def totals(self) -> Table:
        return tables.totals_table(self.outlook)

    @cached_property
    def by_series(self) -> Table | None:
        return series_table(self.outlook)

    def scenarios(self, with_errors: bool = True) -> Table:
        """Their errors take a backtest of each."""
        study = self.study
        errors = tables.backtest_errors(study) if with_errors else [math.nan] * len(study.cases)
        return tables.scenarios_table(study, errors)

    @cached_property
    def what_ifs(self) -> dict[str, tuple[str, Table]]:
        """Each with its title, by the name of the chart that goes with it."""
        return what_if_tables(self.outlook)

    @cached_property
    def peaks(self) -> dict[str, tuple[str, Table]]:
        """The same, for data with times of day."""
        return peak_tables(self.outlook)


def cases_to_show(study: Study) -> tuple[list[Case], int]:
    """Returns the scenarios that have a forecast, and the place of the one in use."""
    cases = [case for case in study.cases if case.outlook]
    return cases, next((n for n, case in enumerate(cases) if case.is_current), 0)


def rival_of(cases: list[Case], chosen: int, outlook: Outlook) -> Case | None:
    """What it is held against: the baseline, or for the baseline, itself without its levers."""
    if chosen:
        return cases[0]
    if is_same(outlook.final.mean, outlook.statistical.mean):
        return None
    if outlook.has_plan_and_what_ifs:
        plan = outlook.without_levers(keeps_plan=True)
        moves = not is_same(plan.final.mean, outlook.final.mean)
        if moves and not is_same(plan.final.mean, outlook.statistical.mean):
            return Case(PLAN_ALONE, plan.setup, plan)
    plain = outlook.without_levers()
    return Case(UNCHANGED, plain.setup, plain)


def _key_figures(outlook: Outlook, rival: Case | None, gains: Gains) -> list[KeyFigure]:
    title, value, detail = ahead(outlook, with_range=False)
    if outlook.leading and (likely := range_of(outlook.leading, outlook.unit)):
        detail = f"Likely {likely}"
    if outlook.headline != "latest":
        title += f", {outlook.measure}"
    figures = [KeyFigure(title, value, detail), against_the_past(outlook)]
    figures += filter(None, [busiest(outlook)])
    figures[1:1] = filter(None, [against_the_budget(outlook, with_range=True)])
    if rival and rival.outlook and outlook.leading and rival.outlook.leading:
        now = outlook.leading.value
        other = rival.outlook.leading.value
        titles = {
            UNCHANGED: "From the changes",
            PLAN_ALONE: "From the what-ifs",
            AS_PRESENTED: "From this what-if",
        }
        title = titles.get(rival.name, f"Against {rival.name}")
        figures.append(
            KeyFigure(
                title, outlook.unit.write(gap_between(now, other), True), relative(now, other)
            )
        )
    for name, each in list((gains or questions.against(outlook)).items())[1:]:
        unit = outlook.unit_for(name)
        detail = f"Likely {unit.between(each.lower, each.upper)}"
        if rival and gains:
            chance = answers.gain_chance(each.chance_of_gain)
            detail = unit.write(each.change, True)
            if chance:
                detail += f", chance of a gain {chance}"
        figures.append(KeyFigure(name.title(), unit.write(each.value), detail))
    with suppress(InputError):  # the Plan page says what is wrong with the target
        if odds := outlook.chance():
            dates = dates_of(outlook.in_span, outlook.forecast.calendar)
            title = f"Chance of {outlook.unit.write(odds.target)}"
            if (without := untyped_target(odds, outlook)) is not None:
                dates += but_untyped(without)
            figures.append(KeyFigure(title, chance_text(odds.overall).capitalize(), dates))
    return figures

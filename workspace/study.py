"""All that an export or a presentation draws on, from the server or from the command line."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..model.errors import InputError
from ..model.evaluation.backtesting import Scored
from .projects.setup import Scenario, Setup, Source
from .projects.shelf import is_in, under
from .results.outlook import Outlook
from .results.versions import (
    CURRENT,
    Comparison,
    Version,
    dumps,
    numbers_of,
    numbers_of_all,
    versions_of,
)
from .workspace import Workspace

NOW = "Current"


@dataclass(frozen=True, eq=False)
class Case:
    """A scenario's forecast, or the reason that it has none."""

    name: str
    setup: Setup
    outlook: Outlook | None
    problem: str = ""
    is_current: bool = False


@dataclass(frozen=True, eq=False)
class Study:
    workspace: Workspace
    setup: Setup
    with_history: bool = True

    @cached_property
    def outlook(self) -> Outlook:
        return self.workspace.outlook(self.setup)

    @cached_property
    def cases(self) -> list[Case]:
        """The scenarios, of which the first is the baseline, then the current state if new."""
        setup = self.setup
        cases = [self._case(scenario) for scenario in setup.scenarios]
        if not any(case.is_current for case in cases):
            now = Scenario(name=NOW, spec=setup.spec, auto=setup.auto, levers=setup.levers)
            cases.append(self._case(now))
        return cases

    @cached_property
    def scored(self) -> Callable[[Setup], Scored | None]:
        """Scenarios that differ only in their levers share a backtest."""
        known: dict[str, Scored | None] = {}

        def of(setup: Setup) -> Scored | None:
            if (key := repr((setup.settings, [each.spec for each in setup.shelved]))) not in known:
                known[key] = None
                with suppress(InputError):  # too little history to test on
                    known[key] = self.workspace.scored(setup)
            return known[key]

        return of

    def frozen(self, name: str) -> bytes:
        return dumps(name, numbers_of_all(self.outlook))

    @cached_property
    def versions(self) -> tuple[list[Version], list[Source]]:
        return versions_of(self.setup, self.workspace.readings)

    @cached_property
    def comparable(self) -> list[Version]:
        outlook = self.outlook
        now = [Version("", CURRENT, "", numbers_of(outlook))] if outlook.has_future else []
        return [*self.versions[0], *now]

    def comparison(
        self, older: str | None = None, newer: str = "", year: int | None = None
    ) -> Comparison | None:
        """By their ids. At first, the forecast now against the latest named one that differs."""
        if not (versions := self.versions[0]):
            return None
        by_id = {each.id: each for each in self.comparable}
        named = {v.id for v in self.setup.versions}
        now = self.comparable[-1].numbers.values
        others = [each for each in versions if not np.array_equal(each.numbers.values, now)]
        latest = [each for each in others if each.id in named] or others or versions
        old = latest[-1] if older is None else by_id.get(older, latest[-1])
        return Comparison.of(old, by_id.get(newer, self.comparable[-1]), self.outlook, year)

    def _case(self, scenario: Scenario) -> Case:
        setup = under(self.setup, scenario)
        is_current = is_in(self.setup, scenario)
        try:
            setup = self.workspace.settled(setup)
            return Case(scenario.name, setup, self.workspace.outlook(setup), is_current=is_current)
        except InputError as error:
            return Case(scenario.name, setup, None, str(error), is_current)

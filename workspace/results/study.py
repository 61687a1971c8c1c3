"""All that an export or a presentation draws on, from the server or from the command line."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

from ...model.errors import InputError
from ...model.evaluation.backtesting import Scored
from ..projects.setup import Scenario, Setup
from .outlook import Outlook

NOW = "Current"


class Desk(Protocol):
    def outlook(self, setup: Setup) -> Outlook:
        """However long the fit takes."""

    def scored(self, setup: Setup) -> Scored:
        """However long the backtest takes."""

    def file(self, source_id: str) -> bytes: ...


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
    desk: Desk
    setup: Setup
    with_history: bool = True

    @cached_property
    def outlook(self) -> Outlook:
        return self.desk.outlook(self.setup)

    @cached_property
    def cases(self) -> list[Case]:
        """The scenarios, of which the first is the baseline, then the current state if new."""
        setup = self.setup
        cases = [self._case(scenario) for scenario in setup.scenarios]
        if not any(case.is_current for case in cases):
            cases.append(self._case(Scenario(name=NOW, spec=setup.spec, levers=setup.levers)))
        return cases

    @cached_property
    def scored(self) -> Callable[[Setup], Scored | None]:
        """Scenarios that differ only in their levers share a backtest."""
        known: dict[str, Scored | None] = {}

        def of(setup: Setup) -> Scored | None:
            if (key := repr(setup.spec)) not in known:
                known[key] = None
                with suppress(InputError):  # too little history to test on
                    known[key] = self.desk.scored(setup)
            return known[key]

        return of

    def _case(self, scenario: Scenario) -> Case:
        setup = self.setup.under(scenario)
        is_current = self.setup.is_in(scenario)
        try:
            return Case(scenario.name, setup, self.desk.outlook(setup), is_current=is_current)
        except InputError as error:
            return Case(scenario.name, setup, None, str(error), is_current)

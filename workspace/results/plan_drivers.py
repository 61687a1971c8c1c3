"""The regressors in the plan: what each is in a period, and what was typed for it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ...files.vocabulary import AMOUNT_WORDS, PRICE_WORDS, SPEND_WORDS, mentions
from ...model.arrays import Span, on_dates
from ...model.data.columns import Values
from ...model.numbers import integer
from ...model.planning.model_levers import NO_YES
from ...model.planning.totals import Measure, figure_of
from ...model.terms.drivers import Driver
from .outlook import Outlook
from .plan import is_for


@dataclass(frozen=True, eq=False)
class DriverColumn:
    outlook: Outlook
    driver: Driver
    field: str  # its key in the table's rows

    @property
    def name(self) -> str:
        return self.driver.name

    @cached_property
    def categories(self) -> tuple[str, ...]:
        """What it can be set to, if it is not a quantity."""
        return categories_of(self.outlook, self.driver)

    @property
    def measure(self) -> Measure:
        """A spend adds up over a period, and a price does not."""
        if mentions(self.name, PRICE_WORDS):
            return "average"
        is_spent = self.driver.entry.response == "diminishing"
        return "total" if is_spent or mentions(self.name, AMOUNT_WORDS | SPEND_WORDS) else "average"

    @property
    def can_be_negative(self) -> bool:
        is_money = mentions(self.name, PRICE_WORDS) or self.measure == "total"
        is_the_price = self.name == self.outlook.setup.money.column
        return self.driver.seen[0] < 0 or not (is_money or is_the_price)

    @property
    def title(self) -> str:
        is_by_row = self.outlook.forecast.calendar.unit == self.outlook.period
        return self.name if self.categories or is_by_row else f"{self.name}, {self.measure}"

    def figure(self, span: Span) -> float | str:
        """An average or a category is of the dates to come, if the period has any."""
        timeline = self.outlook.timeline
        rows = timeline.rows(span)
        if rows.stop > timeline.first_future and (self.categories or self.measure == "average"):
            rows = slice(max(rows.start, timeline.first_future), rows.stop)
        values = self._values[rows]
        values = values[~pd.isna(values)]
        if not self.categories:
            return figure_of(values, self.measure)
        if len(distinct := np.unique(values)) < 2:
            return "".join(each if self.driver.levels else NO_YES[int(each)] for each in distinct)
        return (
            "mixed" if self.driver.levels else f"{integer(values.sum())} of {integer(len(values))}"
        )

    def typed_for(self, span: Span) -> int | None:
        own = (
            index
            for index, lever in enumerate(self.outlook.levers)
            if lever.typed and lever.kind == "regressor" and lever.name == self.name
            if is_for(lever, span, self.outlook)
        )
        return max(own, default=None)

    @cached_property
    def _values(self) -> Values:
        """On the timeline's rows."""
        outlook = self.outlook
        rows = outlook.what_ifs.model.rows
        past = on_dates(outlook.own.history.by_date[0], *rows.columns.known(self.name), np.nan)
        future = outlook.adjustment.inputs.get(self.name)
        return np.append(past, self.driver.values(rows) if future is None else future)


def driver_columns(outlook: Outlook) -> list[DriverColumn]:
    drivers = outlook.own.terms(Driver)
    return [DriverColumn(outlook, driver, f"driver_{n}") for n, driver in enumerate(drivers)]


def categories_of(outlook: Outlook, driver: Driver) -> tuple[str, ...]:
    if driver.levels:
        return driver.levels
    known = outlook.own.rows.columns.known(driver.name)[1]
    return NO_YES if np.isin(known, (0, 1)).all() else ()

"""A lever: one change to the future that leaves the fit alone."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ..arrays import Dates, Flags, hours_of_day, weekdays
from ..dates.day_rules import WEEKDAYS
from ..errors import InputError
from .fields import DateRange, Name, Settings, Weekday
from .parsing import parse

MAX_LEVERS = 1000
Kind = Literal["override", "growth", "regressor", "event", "cap"]
How = Literal["percent", "amount", "value", "total", "average", "extra"]
WAYS: dict[Kind, tuple[How, ...]] = {
    "override": ("percent", "amount", "value", "total", "average", "extra"),
    "growth": ("percent", "value"),
    "regressor": ("percent", "amount", "value", "total", "average"),
    "event": ("percent",),
    "cap": ("percent", "value"),
}
ONLY_TYPED = {("override", "extra"), ("regressor", "total"), ("regressor", "average")}


class Lever(DateRange):
    """It acts on the future dates from `start` to `end`."""

    kind: Kind = Field(
        title="Lever",
        description="Override the forecast, change its growth, change a driver, repeat an "
        "event, or move the cap.",
    )
    name: Name | None = Field(
        None,
        title="Which",
        description="The driver, or the event or holiday. For a typed override, the column of "
        "the data that it is a figure of.",
    )
    how: How = Field(
        "percent",
        title="Change",
        description="By per cent, by an amount in each period, or to a value. For growth, "
        "per cent a year on top of the trend's, or as the value in its place. An override can "
        "name the total or the average of its dates, actuals included: the change is spread over "
        "the forecast in proportion. `extra` is a typed amount for all of its dates together.",
    )
    size: float = Field(
        0,
        ge=-1e150,
        le=1e150,
        title="Size",
        description="10 is 10%. For an event, how much stronger it is than before.",
    )
    give_or_take: float = Field(
        0,
        ge=0,
        le=1e150,
        title="Give or take",
        description="How far the size may be off, four times in five. It widens the ranges.",
    )
    category: Name | None = Field(
        None,
        title="Set to",
        description="In place of a size, for a driver of categories, or `yes` or `no`.",
    )
    weekdays: tuple[Weekday, ...] = Field(
        (), title="Only on", description="Such as `Saturday`. Empty: every day of its range."
    )
    hours: tuple[Annotated[int, Field(ge=0, le=23)], ...] = Field(
        (), title="Only in these hours", description="17 is 17:00 to 17:59. Empty: all day."
    )
    locked: bool = Field(
        False,
        title="Locked",
        description="For a total or an average: later overrides are spread around it.",
    )
    by_date: tuple[tuple[str, Annotated[float, Field(ge=-1e150, le=1e150)]], ...] = Field(
        (),
        title="Locked figures",
        description="For a typed total that is locked: pairs of a date and its figure, in order. "
        "Each date then keeps its own, and none makes up for the actuals. A padlock sets these.",
    )
    typed: Literal["forecast", "adjustment"] | None = Field(
        None,
        title="Typed under",
        description="Marks a figure of the plan. Those are met together, after all other levers "
        "and in no order. A change under `adjustment` is one to the statistical forecast.",
    )
    note: str = Field(
        "", max_length=500, title="Note", description="Why. It names the lever when you present."
    )
    presented: bool = Field(
        True, title="Show when presenting", description="Whether the audience can move it."
    )

    def covers(self, ds: Dates) -> Flags:
        start, end = self.bounds
        is_covered = (ds >= start) & (ds <= end)
        if self.weekdays:
            is_covered &= np.isin(weekdays(ds), list(map(WEEKDAYS.index, self.weekdays)))
        if self.hours:
            is_covered &= np.isin(hours_of_day(ds), self.hours)
        return is_covered

    @property
    def can_pick_times(self) -> bool:
        """Whether it may be kept to some weekdays and hours."""
        return self.kind in ("override", "regressor") and not (self.typed or self.is_spread)

    @property
    def is_fitted(self) -> bool:
        """Whether its effect rests on coefficients."""
        return self.kind in ("regressor", "event")

    @property
    def is_taken_as_given(self) -> bool:
        """Whether its effect is the analyst's word, with no odds to it."""
        is_idle = self.how in ("percent", "amount", "extra") and not self.size
        return not (self.is_fitted or self.give_or_take or is_idle)

    @property
    def is_spread(self) -> bool:
        """Whether its size is the figure of its whole range."""
        return self.how in ("total", "average")

    @property
    def possible(self) -> tuple[float, float]:
        """The ends of its size."""
        if self.kind == "growth":
            return -99.9, 1000
        return -100 if self.kind == "override" and self.how == "percent" else -1e150, 1e150

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        ways = [how for how in WAYS[self.kind] if self.typed or (self.kind, how) not in ONLY_TYPED]
        if self.how not in ways:
            raise InputError(f"This lever changes by {' or '.join(ways)}: choose one.")
        if self.typed:
            self._can_be_typed()
        if (self.weekdays or self.hours) and not self.can_pick_times:
            raise InputError(
                "Only a change to each period of the forecast or of a driver can have weekdays or "
                "hours: remove them."
            )
        if self.is_spread and not (self.start and self.end):
            raise InputError(f"A {self.how} needs both its dates: write them like 2024-01-31.")
        if self.locked and not self.is_spread:
            raise InputError("Only a total or an average can be locked: unlock this lever.")
        if self.by_date:
            self._can_hold_dates()
        if self.kind == "event" and self.start is None:
            raise InputError("The event needs its new date: write it like 2024-01-31.")
        if self.kind == "growth" and not -100 < self.size <= 1000:
            raise InputError("Growth must be above −100% and at most 1,000% a year: change it.")
        if self.kind == "override" and self.how == "percent" and self.size < -100:
            raise InputError("A cut cannot be more than 100%: change it, or cut by an amount.")
        return self

    def _can_hold_dates(self) -> None:
        if not (self.typed and self.locked and (self.kind, self.how) == ("override", "total")):
            raise InputError("Only a typed total that is locked has figures by date: remove them.")
        try:
            dates = np.array([date for date, _ in self.by_date], "datetime64[us]")
        except ValueError:
            raise InputError("A locked figure needs its date: write it like 2024-01-31.") from None
        if np.isnat(dates).any() or (dates[1:] <= dates[:-1]).any():
            raise InputError("The locked figures need a date each, in order: sort them.")

    def _can_be_typed(self) -> None:
        if self.kind not in ("override", "regressor") or (
            self.how == "value" and not self.category
        ):
            raise InputError("Only a figure for the forecast or a driver can be typed.")
        if not (self.start and self.end):
            raise InputError("A typed figure needs both its dates: write them like 2024-01-31.")
        if self.give_or_take:
            raise InputError("A typed figure is taken as given: remove its give or take.")


class _Levers(Settings):
    levers: tuple[Lever, ...] = Field(max_length=MAX_LEVERS, title="The levers")


def parse_levers(given: Any) -> tuple[Lever, ...]:
    return parse(_Levers, {"levers": given}).levers

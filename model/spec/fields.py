"""The value types of settings, and the entries of the lists in a `Spec`."""

import datetime as dt
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    PlainSerializer,
    PlainValidator,
    StrictBool,
    StringConstraints,
    Tag,
    model_validator,
)

from ..arrays import Span
from ..errors import InputError
from ..numbers import brief

MAX_ORDER = 100
MAX_WINDOW = 366
RANGE_Z = 1.2815515655446004  # a range that a user states holds four times in five


@dataclass(frozen=True)
class Slider:
    """The useful range of a number. A value outside it can still be typed."""

    low: float
    high: float
    step: float = 1
    log: bool = False
    percent: bool = False


def _date_or_moment(value: Any) -> dt.date:
    """A date stays a date, so that the end of a range can mean the whole of that day."""
    if isinstance(value, np.datetime64):
        value = str(value)[:26]
    if isinstance(value, dt.date):
        value = value.isoformat()
    try:
        parsed = dt.datetime.fromisoformat(value.strip()).replace(tzinfo=None)
    except (AttributeError, ValueError):
        raise InputError(f"“{value}” is not a date: write it like 2024-01-31.") from None
    return parsed.date() if len(value.strip()) <= 10 else parsed


When = Annotated[
    dt.date,
    PlainValidator(_date_or_moment, json_schema_input_type=str),
    PlainSerializer(lambda when: when.isoformat(), return_type=str, when_used="json"),
]
Name = Annotated[str, StringConstraints(min_length=1, max_length=200, pattern=r"\S")]
Mode = Literal["additive", "multiplicative"]
PriorScale = Annotated[float, Field(ge=1e-6, le=1e6)]
Order = Literal["auto"] | StrictBool | Annotated[int, Field(ge=0, le=MAX_ORDER)]
Limit = float | Name | Annotated[tuple[tuple[When, float], ...], Field(min_length=1)]

OwnPriorScale = Annotated[
    PriorScale | None,
    Field(title="Strength", description="How large this effect may be. Empty: as for the others."),
]
OwnMode = Annotated[
    Mode | None,
    Field(title="Effect", description="A fixed amount, or a share of the level of the trend."),
]
LowerWindow = Annotated[
    int,
    Field(ge=-MAX_WINDOW, le=0, title="Days before", description="Days before it, as 0 or less."),
]
UpperWindow = Annotated[
    int, Field(ge=0, le=MAX_WINDOW, title="Days after", description="Days after it that it moves.")
]
Expected = Annotated[float, Field(gt=-100, le=10_000)] | None
DayOffset = Annotated[int, Field(ge=-MAX_WINDOW, le=MAX_WINDOW)]


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class DateRange(Settings):
    """From `start` to `end`, both included. A date without a time means the whole day."""

    start: When | None = Field(None, title="From", description="Empty: from the beginning.")
    end: When | None = Field(None, title="To", description="Empty: with no end.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.bounds[0] > self.bounds[1]:
            raise InputError(f"{self.start} is after {self.end}: swap the two dates.")
        return self

    @property
    def bounds(self) -> Span:
        end = self.end or dt.date.max
        if not isinstance(end, dt.datetime):
            end = dt.datetime.combine(end, dt.time.max)
        return np.datetime64(self.start or dt.date.min, "us"), np.datetime64(end, "us")


class Exclusion(DateRange):
    found: Name | None = Field(
        None,
        title="Found as",
        description="What Auto took these dates for. It looks for such ranges anew each time.",
    )


class DayRange(DateRange):
    """A date range with both its ends."""

    start: When = Field(title="From", description="The first day.")
    end: When = Field(title="To", description="The last day.")


DayOrSpan = Annotated[
    Annotated[When, Tag("day")] | Annotated[DayRange, Tag("span")],
    Discriminator(lambda value: "span" if isinstance(value, dict | DayRange) else "day"),
]


class Months(Settings):
    months: tuple[Annotated[int, Field(ge=1, le=12)], ...] = Field(
        min_length=1, title="Months", description="1 is January."
    )


class Seasonality(Settings):
    name: Name = Field(title="Name", description="Its column in the forecast.")
    period: float = Field(
        ge=1e-6, le=1e6, title="Length", description="How long one cycle lasts, in days."
    )
    fourier_order: Annotated[int, Slider(1, 20)] = Field(
        ge=1,
        le=MAX_ORDER,
        title="Detail",
        description="Higher follows sharper peaks, and more noise.",
    )
    prior_scale: OwnPriorScale = None
    mode: OwnMode = None
    condition: Name | Months | DateRange | None = Field(
        None,
        title="Applies",
        description="`weekend`, `weekday`, a yes/no column's name, a set of months "
        "or a date range. The pattern is zero at other times.",
    )


class PatternChange(Settings):
    start: When = Field(title="From", description="The first date of the new pattern.")
    pattern: Literal["daily", "weekly", "yearly"] | None = Field(
        None,
        title="Pattern",
        description="The one that changed. Empty: the daily and the weekly one, or the yearly one "
        "in a model that has neither.",
    )
    found: Name | None = Field(
        None,
        title="Found as",
        description="What Auto calls it. It looks for such changes anew each time.",
    )


Weekday = Literal["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
Like = Annotated[
    Literal[Weekday, "itself"] | None,
    Field(
        title="Treat like",
        description="A weekday, whose level and daily shape these days then take. Whatever else "
        "the history shows of them comes on top, but Auto does not let that undo your choice. "
        "`itself` keeps Auto from choosing one.",
    ),
]
Likeness = Annotated[
    float,
    Field(ge=0, le=100, title="How far", description="In per cent: 50 is a day in between."),
]


class Holiday(Settings):
    name: Name = Field(title="Holiday", description="Its English name in the country's calendar.")
    enabled: bool = Field(True, title="On", description="Off leaves it out of the model.")
    lower_window: LowerWindow = 0
    upper_window: UpperWindow = 0
    prior_scale: OwnPriorScale = None
    like: Like = None
    likeness: Likeness = 100


class Event(Settings):
    name: Name = Field(title="Event", description="Its column in the forecast.")
    dates: tuple[DayOrSpan, ...] = Field(
        title="Dates", description="Past and future days, or ranges. They all share one effect."
    )
    lower_window: LowerWindow = 0
    upper_window: UpperWindow = 0
    prior_scale: OwnPriorScale = None
    like: Like = None
    likeness: Likeness = 100


class CalendarEffect(Settings):
    name: Name = Field(title="Name", description="Its column in the forecast.")
    on: Name = Field(
        title="When",
        description="A rule such as `20 December to 23 December`, `4th Thursday of November`, "
        "`last working day of the month`, `Easter` or `Sundays`. A closure may follow a column: "
        "`Open = 0`.",
    )
    first: DayOffset = Field(
        0, title="From day", description="Counted from that day: -1 is its eve."
    )
    last: DayOffset = Field(0, title="To day", description="The last day that it lasts to.")
    closed: bool = Field(
        False, title="Closed", description="The forecast is 0 then, and the fit skips those rows."
    )
    size: float = Field(
        100,
        ge=0,
        le=10_000,
        title="Size ahead",
        description="The effect in the future, in per cent of what it has been.",
    )
    drifts: bool = Field(
        False,
        title="Drifts",
        description="Its size may grow or change from year to year. The forecast starts from the "
        "latest, and carries steady growth on for one year.",
    )
    like: Like = None
    likeness: Likeness = 100
    enabled: bool = Field(True, title="On", description="Off leaves it out of the model.")
    found: Name | None = Field(
        None,
        title="Found as",
        description="Auto's name for it. Auto looks for it anew each time, unless you have "
        "renamed, resized or switched it off.",
    )

    @property
    def column(self) -> str:
        return self.on.rpartition("=")[0].strip()

    @property
    def is_untouched(self) -> bool:
        return self.found == self.name and self.size == 100 and self.enabled

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        if self.first > self.last:
            raise InputError(f"“{self.name}” ends before it begins: swap its two days.")
        if self.column and not self.closed:
            raise InputError("Only a closure can follow a column: add the column as a driver.")
        return self


class Regressor(Settings):
    name: Name = Field(title="Column", description="A column of numbers, yes/no or categories.")
    prior_scale: OwnPriorScale = None
    standardize: Literal["auto"] | bool = Field(
        "auto",
        title="Standardise",
        description="Measure it from its average, in units of its usual spread. "
        "Automatic does so unless it is yes/no or categories.",
    )
    mode: OwnMode = None
    response: Literal["linear", "elasticity", "diminishing", "curve"] = Field(
        "linear",
        title="Response",
        description="A straight line; per cent for per cent, as with a price; less for each "
        "further step, as with advertising; or any smooth curve, as with temperature.",
    )
    sign: Literal["positive", "negative"] | None = Field(
        None, title="Direction", description="Whether more of it can only raise, or only lower."
    )
    lag: int = Field(
        0, ge=0, le=1000, title="Delay", description="The periods until its effect begins."
    )
    fade: float | None = Field(
        None,
        ge=0.1,
        le=1000,
        title="After-effect",
        description="Gives it a second effect on the periods that follow, such as the dip after a "
        "promotion. That one halves in this many periods.",
    )
    by_day_type: bool = Field(
        False,
        title="Different on days off",
        description="Gives it another effect at weekends and on public holidays. A direction or "
        "an expected effect is then that of working days.",
    )
    expected_low: Expected = Field(
        None,
        title="At least",
        description="The effect that you expect, in per cent, as a range that you are 80% sure "
        "of. It is for 1% more with an elasticity, for the usual amount with diminishing "
        "returns, and otherwise for 1 more, or for yes.",
    )
    expected_high: Expected = Field(
        None,
        title="At most",
        description="The other end of that range. It counts once both are given.",
    )
    found: Name | None = Field(
        None,
        title="Found as",
        description="How Auto took it to act. Auto weighs it anew each time, unless you have "
        "changed it.",
    )

    @property
    def is_stated(self) -> bool:
        return self.expected_low is not None and self.expected_high is not None

    @property
    def is_a_share(self) -> bool:
        return self.is_stated or self.response == "elasticity"

    @property
    def is_delayed(self) -> bool:
        return bool(self.lag or self.fade)

    @property
    def side(self) -> int:
        return {"positive": 1, "negative": -1, None: 0}[self.sign]

    @property
    def manner(self) -> str:
        """All that is set, in short."""
        own = self.model_dump(exclude_defaults=True, exclude={"name", "found", "response"})
        return ", ".join([self.response, *(f"{name} {value}" for name, value in own.items())])

    @property
    def is_untouched(self) -> bool:
        return self.found == self.manner

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        low, high = self.expected_low, self.expected_high
        if self.response == "curve" and (self.sign or self.is_stated):
            raise InputError("A curve may go either way: clear its direction and expected effect.")
        if low is not None and high is not None and low > high:
            raise InputError(
                f"The expected effect runs from {brief(low)} down to {brief(high)}: swap the two."
            )
        if low is not None and high is not None and max(self.side * low, self.side * high) < 0:
            raise InputError(
                f"The expected effect is not {self.sign}: change it, or the direction."
            )
        return self


class Fill(Settings):
    """Where a column's values come from on dates for which the data has none."""

    name: Name = Field(title="Column", description="A driver, cap, floor or condition column.")
    values: tuple[tuple[When, float | str], ...] = Field(
        (), title="Given values", description="`[date, value]` pairs, used before any rule."
    )
    future: Literal["last_value", "average", "last_year", "forecast"] | None = Field(
        None,
        title="Future values",
        description="What to assume after the column's last value. The band does not allow for "
        "this assumption being wrong.",
    )
    gaps: Literal["interpolate", "skip"] | None = Field(
        None,
        title="Gaps in the past",
        description="Fill them from their neighbours, or leave those rows out of the fit.",
    )

"""Every modelling choice. The page's controls and the settings reference are built from this."""

import math
from typing import Annotated, Literal

from pydantic import Field, PositiveInt

from ..dates.calendars import Label
from .fields import (
    CalendarEffect,
    Event,
    Exclusion,
    Fill,
    Holiday,
    Limit,
    Mode,
    Name,
    Order,
    OwnMode,
    OwnPriorScale,
    PatternChange,
    PriorScale,
    Regressor,
    Seasonality,
    Settings,
    Slider,
    When,
)

Growth = Literal["linear", "logistic", "flat", "step"]
Outcome = Literal[
    "amount", "poisson", "negative_binomial", "yes_no", "percent", "share", "running_total"
]
OUTCOME_RANGES = {
    "poisson": (0, math.inf),
    "negative_binomial": (0, math.inf),
    "yes_no": (0, 1),
    "percent": (0, 100),
    "share": (0, 1),
}
Strength = Annotated[PriorScale, Slider(0.001, 10, log=True)]


class Spec(Settings):
    """A frozen, validated model. `Spec()` is Prophet's default model."""

    growth: Growth = Field(
        "linear",
        title="Shape",
        description="Linear bends at changepoints, logistic levels off at a cap, flat stays at "
        "one level, and step jumps between levels.",
    )
    cap: Limit | None = Field(
        None,
        title="Cap",
        description="The level that a logistic trend approaches: a number, a column, or dated "
        "points joined by straight lines.",
    )
    estimate_cap: bool = Field(
        False,
        title="Estimate the cap",
        description="Take the cap from the data. Trust it only if growth has begun to slow.",
    )
    floor: Limit | None = Field(
        None,
        title="Floor",
        description="The level that a logistic trend stays above, given like the cap. Empty: 0.",
    )
    changepoint_prior_scale: Annotated[PriorScale, Slider(0.001, 5, log=True)] = Field(
        0.05,
        title="Trend flexibility",
        description="Raise it if the trend misses real turns. Lower it if it chases noise.",
    )
    neutral_flexibility: PriorScale | None = Field(
        None,
        title="Neutral flexibility",
        description="The trend flexibility at which the level wanders as much as the data shows. "
        "Below it the level is stiffer, and above it looser. Empty: it always wanders that much.",
    )
    level_wanders: bool = Field(
        True,
        title="The level wanders",
        description="When following the latest values, the trend may drift from its shape. Off "
        "holds it to its shape, and the forecast returns to it.",
    )
    n_changepoints: Annotated[int, Slider(0, 100)] = Field(
        25,
        ge=0,
        le=500,
        title="Possible changepoints",
        description="How many dates the trend may change at. It uses only those that it needs.",
    )
    changepoint_range: Annotated[float, Slider(0.05, 1, 0.01, percent=True)] = Field(
        0.8,
        ge=0,
        le=1,
        title="Changepoint range",
        description="The share of the history in which the trend may turn. Raise it to follow "
        "a recent turn.",
    )
    changepoints: Annotated[tuple[When, ...], Field(max_length=500)] | None = Field(
        None,
        title="Growth changed on",
        description="Dates at which you know that the trend changed. Prophet calls them "
        "changepoints.",
    )
    keep_automatic_changepoints: bool = Field(
        False,
        title="Keep the automatic ones too",
        description="Add your changepoints to the automatic ones instead of replacing them.",
    )
    trust_changepoints: bool = Field(
        False,
        title="Believe your changepoints",
        description="The trend turns at each as far as the data shows, whatever its flexibility. "
        "Off, they are only dates at which it may turn.",
    )
    jumps: tuple[When, ...] = Field(
        (),
        title="The level jumped on",
        max_length=100,
        description="Dates on which you know that the level jumped, and stayed.",
    )
    trust_jumps: bool = Field(
        False,
        title="Believe your jumps",
        description="The level moves at each as far as the values since then show, however few "
        "they are. Off, a jump that could be chance is left out.",
    )
    latest_turn: When | None = Field(
        None,
        title="Latest turn",
        description="The date since which a linear trend has had its present slope. It is believed "
        "as your changepoints are. Auto looks for one that has lasted a year.",
    )
    growth_prior_scale: Strength = Field(
        5.0,
        title="Initial growth",
        description="How steep the trend may be at the start. Lower it to favour a level start.",
    )

    slope_half_life: Annotated[
        Annotated[float, Field(ge=0.1, le=1e6)] | None, Slider(1, 1000, log=True)
    ] = Field(
        None,
        title="Growth fades over",
        description="Damping: the periods after which the future slope has halved. Empty: never.",
    )

    outcome: Outcome = Field(
        "amount",
        title="The values are",
        description="Counts and yes or no get their own noise, and a band of whole numbers. A "
        "percentage or a share stays within its range. A running total never falls.",
    )
    log_scale: bool = Field(
        False,
        title="Log scale",
        description="Growth and every effect are in per cent. The values must all be above 0, "
        "unless there is room for zeros.",
    )
    log_offset: Annotated[float, Field(gt=0, le=1e150)] | None = Field(
        None,
        title="Room for zeros",
        description="An amount that is added to the values on the log scale. Those well above it "
        "swing in per cent, and those near 0 in units. Empty: none.",
    )
    recency_half_life: Annotated[
        Annotated[float, Field(ge=0.02, le=100)] | None, Slider(0.05, 1, 0.01, percent=True)
    ] = Field(
        None,
        title="Old data fades over",
        description="The share of the history after which a row counts half. Empty: never.",
    )
    robust: bool = Field(
        False,
        title="Resist outliers",
        description="A few wild values then do not bend the fit.",
    )
    carry_errors: bool = Field(
        False,
        title="Follow the latest values",
        description="Fit a level that wanders, errors that fade and seasons that drift along with "
        "the rest, so that the forecast starts from the latest values and effects are not misled.",
    )
    point_forecast: Literal["median", "mean"] = Field(
        "median",
        title="Forecast the",
        description="The mean adds up to fair totals. The median is a typical period's value, and "
        "is lower where there are spikes or on the log scale.",
    )
    lower_limit: float | None = Field(
        None, title="Never below", description="A hard limit on the forecast and its band."
    )
    upper_limit: float | None = Field(
        None, title="Never above", description="A hard limit on the forecast and its band."
    )

    seasonality_mode: Mode = Field(
        "additive",
        title="Seasonal swings",
        description="Additive swings keep their size. Multiplicative ones grow with the level.",
    )
    seasonality_prior_scale: Strength = Field(
        10.0,
        title="Seasonal strength",
        description="How large the seasonal swings may be. Lower it to damp them.",
    )
    seasonality_smoothness: Annotated[float, Slider(0, 4, 0.5)] = Field(
        0,
        ge=0,
        le=8,
        title="Smoothness",
        description="Raise it to round the patterns off: it holds their finer waves back.",
    )
    yearly_seasonality: Annotated[Order, Slider(0, 30)] = Field(
        "auto",
        title="Yearly detail",
        description="The Fourier order: higher follows sharper peaks, 0 is off. Automatic is 10, "
        "from two years of history.",
    )
    yearly_prior_scale: OwnPriorScale = None
    yearly_mode: OwnMode = None
    weekly_seasonality: Annotated[Order, Slider(0, 20)] = Field(
        "auto",
        title="Weekly detail",
        description="The Fourier order: 3 gives every weekday its own effect, 0 is off. Automatic "
        "is 3, from two weeks of history.",
    )
    weekly_prior_scale: OwnPriorScale = None
    weekly_mode: OwnMode = None
    weekly_by_season: Annotated[int, Slider(0, 6)] = Field(
        0,
        ge=0,
        le=12,
        title="Week by season",
        description="Lets the weekly pattern change with the time of year, as when weekends are "
        "busy only in summer. Higher follows quicker changes, 0 is off.",
    )
    weekly_by_season_prior_scale: OwnPriorScale = None
    daily_seasonality: Annotated[Order, Slider(0, 20)] = Field(
        "auto",
        title="Daily detail",
        description="The Fourier order of the pattern within a day, 0 is off. Automatic is 4, "
        "from two days of history with times.",
    )
    daily_prior_scale: OwnPriorScale = None
    daily_mode: OwnMode = None
    month_effects: bool = Field(
        False,
        title="An effect for each month",
        description="The yearly pattern is one effect per month (or quarter, on such data), in "
        "place of smooth waves.",
    )
    day_of_month_effects: bool = Field(
        False,
        title="An effect for each day of the month",
        description="For paydays and month ends, on daily or finer data.",
    )
    day_of_month_prior_scale: OwnPriorScale = None
    seasonalities: tuple[Seasonality, ...] = Field(
        (),
        title="Other cycles",
        max_length=50,
        description="Patterns of any length, always on or only at certain times.",
    )
    pattern_changes: tuple[PatternChange, ...] = Field(
        (),
        title="The pattern changed",
        max_length=10,
        description="Dates from which a seasonal pattern is different, as after new opening hours.",
    )

    country: str | None = Field(
        None, title="Country", description="Whose public holidays to use, as a code such as `US`."
    )
    subdivision: str | None = Field(
        None, title="Region", description="Adds a state's or region's holidays, such as `IL`."
    )
    holidays: tuple[Holiday, ...] = Field(
        (), title="Public holidays", description="Changes to single holidays of the country."
    )
    events: tuple[Event, ...] = Field(
        (),
        title="Your events",
        max_length=500,
        description="Promotions, closures and other dates that matter.",
    )
    trust_events: bool = Field(
        False,
        title="Believe your events",
        description="When following the latest values, the level bridges an event of ten days or "
        "more, so that the event takes the whole of the change. An event with no past date "
        "leaves the band as it is.",
    )
    trust_types: tuple[Name, ...] = Field(
        (),
        title="Believe these types of day",
        max_length=1000,
        description="The names of holidays, events or days that recur which are just like the "
        "weekday that they are treated like, whatever their past dates show.",
    )
    calendar_effects: tuple[CalendarEffect, ...] = Field(
        (),
        title="Days that recur",
        max_length=100,
        description="Peaks, dips and closures that follow the calendar.",
    )
    holidays_prior_scale: Strength = Field(
        10.0,
        title="Holiday strength",
        description="How large the effects of holidays, events and drivers may be.",
    )
    holidays_mode: Mode | None = Field(
        None,
        title="Holiday effects",
        description="A fixed amount, or a share of the level. Empty: as the seasonal swings.",
    )
    period_label: Label = Field(
        "auto",
        title="A date marks its period's",
        description="On weekly and coarser data, this settles which row a holiday falls in. "
        "Automatic takes month ends, Fridays and Saturdays as ends, and other dates as starts.",
    )

    regressors: tuple[Regressor, ...] = Field(
        (),
        title="Drivers",
        max_length=100,
        description="Other columns that help to explain the series. Prophet calls them regressors.",
    )
    fills: tuple[Fill, ...] = Field(
        (), title="Missing values", description="How to fill the columns that the model reads."
    )

    exclusions: tuple[Exclusion, ...] = Field(
        (),
        title="Excluded dates",
        max_length=1000,
        description="Ranges that the fit ignores. They still get a fitted value.",
    )
    exclude_below: float | None = Field(
        None, title="Exclude below", description="The fit ignores values under this."
    )
    exclude_above: float | None = Field(
        None, title="Exclude above", description="The fit ignores values over this."
    )
    skip_incomplete_end: bool = Field(
        False,
        title="Skip an unfinished last period",
        description="Sets the last value aside if it is far below what was expected, as that of a "
        "month which has not ended is.",
    )
    outlier_rule: Literal["winsorize", "zscore", "rolling", "band"] | None = Field(
        None,
        title="Automatic treatment",
        description="Winsorising pulls the extremes in. The others leave out values far from the "
        "average, from their neighbours, or from the model's own fit.",
    )
    outlier_share: Annotated[float, Slider(0.001, 0.2, 0.001, percent=True)] = Field(
        0.01,
        gt=0,
        lt=0.5,
        title="Share pulled in",
        description="For winsorising: the share of values pulled in at each end.",
    )
    outlier_threshold: Annotated[float, Slider(1, 8, 0.1)] = Field(
        3.0,
        ge=0.5,
        le=100,
        title="Distance",
        description="How many standard deviations away an outlier is. Lower catches more.",
    )
    outlier_window: Annotated[int, Slider(5, 120)] = Field(
        29,
        ge=3,
        le=10_000,
        title="Neighbours",
        description="For the rolling window: how many rows around a value it is compared with.",
    )

    interval_width: Annotated[float, Slider(0.5, 0.99, 0.01, percent=True)] = Field(
        0.8,
        gt=0,
        lt=1,
        title="Width of the range",
        description="The share of outcomes that the band on the chart is meant to hold.",
    )
    band_calibration: tuple[tuple[PositiveInt, Annotated[float, Field(gt=0, le=1000)]], ...] = (
        Field(
            (),
            title="Calibrated band",
            description="`[periods ahead, factor]` points, joined by straight lines, that widen or "
            "narrow the future band until it holds what it claims in the backtest.",
        )
    )
    uncertainty_samples: int = Field(
        1000,
        ge=0,
        le=10_000,
        title="Simulated paths",
        description="How many future trends the band is drawn from. 0 gives no band.",
    )
    mcmc_samples: int = Field(
        0,
        ge=0,
        le=5000,
        title="Draws per chain",
        description="Above 0, PyMC samples the full posterior in four chains, so that every "
        "effect gets an interval. Backtests still use the mode.",
    )
    learn_changepoint_scale: bool = Field(
        False,
        title="Learn the trend flexibility",
        description="When sampling, take it from the data, and use it for future trend changes.",
    )
    seed: int = Field(
        0, ge=0, lt=2**32, title="Seed", description="Fixes the simulation, so that results repeat."
    )
    declined: tuple[Name, ...] = Field(
        (),
        title="Turned down",
        max_length=1000,
        description="Auto's finds that you do not want: the name of a driver, a cycle or days "
        "that recur, the first date of a range that it would skip, `latest turn` or "
        "`change in the weekly pattern`.",
    )

    @property
    def fits_logs(self) -> bool:
        """With a logistic trend or counts, `log_scale` only makes the effects multiplicative."""
        return self.log_scale and self.growth != "logistic" and not self.counts

    @property
    def counts(self) -> bool:
        return self.outcome in ("poisson", "negative_binomial", "yes_no")

    @property
    def is_a_level(self) -> bool:
        """Whether its values are of a kind that does not add up over time."""
        return self.outcome in ("percent", "share", "running_total")

    @property
    def limits(self) -> tuple[float, float]:
        low, high = OUTCOME_RANGES.get(self.outcome, (-math.inf, math.inf))
        return (
            low if self.lower_limit is None else max(low, self.lower_limit),
            high if self.upper_limit is None else min(high, self.upper_limit),
        )

    @property
    def is_limited(self) -> bool:
        closes = any(each.closed and each.enabled for each in self.calendar_effects)
        return closes or self.outcome != "amount" or self.limits != (-math.inf, math.inf)

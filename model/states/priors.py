"""What is expected of a series before it is seen: the one table of priors, by frequency.

The values were chosen on one half of the accuracy benchmark. `benchmarks/priors.py` searches for
them again.
"""

from typing import NamedTuple

from ..dates.calendars import Calendar


class Share(NamedTuple):
    """A prior on a variance, as a share of the variance of the one-step error."""

    mean: float
    weight: float  # about half the number of rows that it is worth


class Priors(NamedTuple):
    # These are for the parts of the process. There is one part for each life. A life is in periods,
    # but a drift's is in cycles of its season.
    noise: Share = Share(0.5, 0.5)
    level: Share = Share(0.2, 0.3)
    slope: Share = Share(0.01, 0.15)
    slope_lives: tuple[float, ...] = ()
    fading: Share = Share(0.2, 0.2)
    fading_lives: tuple[float, ...] = (2,)
    drift: Share = Share(0.05, 0.2)
    drift_lives: tuple[float, ...] = (20,)
    # This is for the square of the trend's own slope, per row.
    growth: Share = Share(0.03, 1)
    # A one-step error above this share of the series' level is more likely noise than a change.
    noisy_above: float = 0.1

    # The likelihood counts for no more than this many rows, since no series is quite of this form.
    rows: int = 300
    # A frequency f counts by f to the minus this power, since slow swings decide a long horizon.
    low_frequency_emphasis: float = 0
    # An outlier is this many standard errors out.
    outlier_threshold: float = 3.5
    # A jump is a shift in the level once it has held for this many rows.
    shift_rows: int = 3

    # This is the half-life, in rows, of the errors that size the band.
    memory: int = 60
    # The band is multiplied by this, for all that the model leaves out.
    band: float = 1
    # It is wider by this share until the year's pattern has been seen twice.
    short_history_band: float = 0
    # It is also wider by this number over the count of rows, as few rows show few surprises.
    few_rows_band: float = 0
    # The growth to come differs from the latest with this standard deviation, as a share of it.
    growth_doubt: float = 0
    # Future rows have this share of their variance in common, brief errors apart.
    shared_error: float = 0

    # The rest are Auto's. The log scale must gain this much in log marginal likelihood.
    log_price: float = 0
    # This is the spec's `seasonality_smoothness`.
    smoothness: float = 2
    # Growth fades with this half-life, in periods, unless it is beyond doubt.
    half_life: float = 20
    # From this many standard errors on, growth begins to be taken as lasting.
    steady: float = 12
    # This is the half-life of the rows' weights, in periods.
    recency: float | None = None


WITHIN_A_DAY = Priors(
    level=Share(0.001, 0.3),
    fading_lives=(1, 4, 24, 100),
    drift=Share(0.1, 0.3),
    drift_lives=(2, 30),
    growth=Share(1e-6, 1),
    rows=1000,
    low_frequency_emphasis=0.7,
    shift_rows=48,
    memory=200,
    band=1.2,
    shared_error=0.3,
    smoothness=1.3,
    half_life=72,
    steady=8,
)
PRIORS = {
    "minutes": WITHIN_A_DAY,
    "hours": WITHIN_A_DAY,
    "days": Priors(
        level=Share(0.005, 0.2),
        fading_lives=(1, 4, 16),
        drift=Share(0.02, 0.1),
        growth=Share(3e-5, 1),
        noisy_above=0.5,
        low_frequency_emphasis=0.3,
        outlier_threshold=2.8,
        shift_rows=10,
        memory=120,
        half_life=30,
        steady=3,
        recency=500,
    ),
    "weeks": Priors(
        level=Share(0.5, 0.3),
        slope_lives=(10,),
        growth=Share(0.003, 1),
        noisy_above=0.04,
        outlier_threshold=2.8,
        band=0.95,
        short_history_band=0.5,
        smoothness=1.5,
        half_life=26,
        recency=500,
    ),
    "months": Priors(
        slope=Share(0.01, 0.3),
        slope_lives=(10,),
        growth=Share(0.02, 0.5),
        noisy_above=0.2,
        low_frequency_emphasis=0.4,
        short_history_band=0.12,
        log_price=3,
        smoothness=1,
        half_life=18,
    ),
    "quarters": Priors(
        level=Share(0.5, 0.3),
        slope_lives=(6,),
        fading_lives=(1,),
        noisy_above=0.4,
        memory=30,
        band=0.9,
        few_rows_band=5,
        growth_doubt=0.5,
        smoothness=1,
        half_life=5,
    ),
    "years": Priors(
        noise=Share(0.1, 0.3),
        level=Share(0.8, 1),
        slope=Share(0.05, 0.1),
        slope_lives=(4,),
        fading=Share(0.1, 0.1),
        fading_lives=(1,),
        growth=Share(0.3, 1),
        noisy_above=0.4,
        outlier_threshold=5,
        memory=20,
        band=1.15,
        few_rows_band=4.5,
        growth_doubt=0.5,
        log_price=20,
    ),
}
# A small count is noisy whatever its rate does, so its `noisy_above` is this many times as high.
COUNTS_NOISE = 3


def priors_for(calendar: Calendar, outcome: str = "amount") -> Priors:
    priors = PRIORS[calendar.frequency.name]
    if outcome in ("poisson", "negative_binomial"):
        return priors._replace(noisy_above=COUNTS_NOISE * priors.noisy_above)
    if outcome != "running_total":
        return priors
    # A running total has next to no errors that fade, and no jump in it is a shift. So this is a
    # model of its increments, in which the slope is their level.
    return priors._replace(
        noise=Share(1e-3, 3),
        fading=Share(1e-3, 3),
        level=Share(0.9, 1),
        slope=Share(0.003, 0.1),
        slope_lives=(5, 100),
        growth=Share(1, 0.1),
        noisy_above=1e9,
        shift_rows=10**9,
    )

"""What is expected of a series before it is seen: the one table of priors, by frequency.

The values were chosen on one half of the accuracy benchmark.
"""

from typing import NamedTuple

from ..dates.calendars import Calendar


class Share(NamedTuple):
    """A prior on a variance, as a share of that of the error a step ahead."""

    mean: float
    weight: float  # about half the number of rows that it is worth


class Priors(NamedTuple):
    # The parts of the process. Lives are in periods, and a drift's in cycles of its season.
    noise: Share = Share(0.5, 0.5)
    level: Share = Share(0.2, 0.3)
    slope: Share = Share(0.01, 0.15)
    slope_lives: tuple[float, ...] = ()
    fading: Share = Share(0.2, 0.2)
    fading_lives: tuple[float, ...] = (2,)
    drift: Share = Share(0.05, 0.2)
    drift_lives: tuple[float, ...] = (20,)
    growth: Share = Share(0.03, 1)  # of the steady slope
    calm: float = 0.1  # an error above this share of the level is more likely noise than news
    # How the evidence is read.
    rows: int = 300  # the most that it counts for, since no series is quite of this form
    focus: float = 0  # how much more the slow swings count, for horizons of many periods
    outlier: float = 3.5  # in standard errors
    lasted: int = 3  # the rows for which a shift must have held
    memory: int = 60  # the half-life of the errors that size the band
    band: float = 1  # what the band needs for all that the model leaves out
    unseen: float = 0  # what more it needs until the year's pattern has been seen twice
    # Auto's.
    log_price: float = 0  # the evidence that the log scale must bring
    smoothness: float = 2
    half_life: float = 20  # of steady growth, unless it is beyond doubt
    steady: float = 12  # the standard errors from which growth begins to be taken as lasting
    recency: float | None = None  # the half-life of the rows' weights


WITHIN_A_DAY = Priors(
    level=Share(0.003, 0.1),
    fading_lives=(1, 4, 24, 100),
    drift=Share(0.1, 0.3),
    drift_lives=(2, 30),
    growth=Share(1e-6, 1),
    rows=1000,
    focus=0.7,
    lasted=48,
    memory=200,
    band=1.2,
    half_life=48,
)
PRIORS = {
    "minutes": WITHIN_A_DAY,
    "hours": WITHIN_A_DAY,
    "days": Priors(
        level=Share(0.005, 0.2),
        fading_lives=(1, 4, 16),
        drift=Share(0.02, 0.1),
        growth=Share(3e-5, 1),
        calm=0.5,
        focus=0.3,
        outlier=2.8,
        lasted=10,
        memory=120,
        half_life=30,
        steady=3,
        recency=500,
    ),
    "weeks": Priors(
        level=Share(0.5, 0.3),
        slope_lives=(10,),
        growth=Share(0.003, 1),
        calm=0.04,
        outlier=2.8,
        band=0.95,
        unseen=0.5,
        smoothness=1.5,
        half_life=26,
        recency=500,
    ),
    "months": Priors(
        slope=Share(0.01, 0.3),
        slope_lives=(10,),
        growth=Share(0.02, 0.5),
        calm=0.2,
        focus=0.4,
        unseen=0.12,
        log_price=3,
        smoothness=1,
        half_life=18,
    ),
    "quarters": Priors(
        level=Share(0.5, 0.3),
        slope_lives=(6,),
        fading_lives=(1,),
        calm=0.4,
        memory=30,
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
        calm=0.4,
        outlier=5,
        memory=20,
        band=1.3,
        log_price=20,
    ),
}


def priors_for(calendar: Calendar, is_running_total: bool = False) -> Priors:
    priors = PRIORS[calendar.frequency.name]
    if not is_running_total:
        return priors
    # Nothing fades, and no jump is a shock. So its steps are a series with a level of their own.
    return priors._replace(
        noise=Share(1e-3, 3),
        fading=Share(1e-3, 3),
        level=Share(0.9, 1),
        slope=Share(0.003, 0.1),
        slope_lives=(5, 100),
        growth=Share(1, 0.1),
        calm=1e9,
        lasted=10**9,
    )

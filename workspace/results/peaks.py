"""The peaks, the limit and the typical week that a setup asks of data with times of day."""

from contextlib import suppress

from ...model.errors import InputError
from ...model.numbers import exact
from ...model.planning.peaks import Overrun, Peak, TypicalWeek, peaks_of, typical_week
from ...model.planning.periods import Period
from ..projects.setup import number_in
from .outlook import Outlook, quantile_share

MOST_DAYS = 31  # A longer horizon has its peaks by week, until others are asked for.
NO_PATHS = "This needs simulated paths: shorten the horizon, or set some under Method."


def has_peaks(outlook: Outlook) -> bool:
    return outlook.has_future and outlook.dataset.history.calendar.frequency.has_times


def has_typical_week(outlook: Outlook) -> bool:
    """Returns whether the forecast covers every time of day."""
    calendar = outlook.dataset.history.calendar
    return has_peaks(outlook) and round(len(outlook.final.ds) * calendar.days, 6) >= 1


def peak_period(outlook: Outlook) -> Period:
    days = len(outlook.final.ds) * outlook.dataset.history.calendar.days
    return outlook.setup.peaks.period or ("day" if days <= MOST_DAYS else "week")


def limit_of(outlook: Outlook) -> float | None:
    return number_in(outlook.setup.peaks.limit, "The limit")


def drawn_limit(outlook: Outlook) -> float | None:
    """Nothing while it has a fault, which the page shows where it was typed."""
    with suppress(InputError):
        return limit_of(outlook) if has_peaks(outlook) else None
    return None


def peaks(outlook: Outlook) -> list[Peak]:
    first, last = outlook.timeline.horizon
    spans = outlook.periods.spans(first, last, peak_period(outlook))
    return peaks_of(outlook.final, spans, drawn_limit(outlook))


def overrun(outlook: Outlook) -> Overrun | None:
    if (limit := limit_of(outlook)) is None:
        return None
    if outlook.final.paths is None:
        raise InputError(NO_PATHS)
    return Overrun.of(outlook.final.paths, limit)


def week_ahead(outlook: Outlook) -> tuple[str, TypicalWeek]:
    """Returns what its figures are, such as P90, and the grid."""
    typed = outlook.setup.peaks.quantile
    share = None if typed is None else quantile_share(typed)
    if share is not None and outlook.final.paths is None:
        raise InputError(NO_PATHS)
    name = "Forecast" if share is None else f"P{exact(100 * share)}"
    return name, typical_week(outlook.final, outlook.measure, share)

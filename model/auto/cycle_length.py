"""Finds a cycle within data with times of day that is not quite a day long, such as the tides'.

A daily pattern would slip out of step with it, and average it away.
"""

import numpy as np

from ..data.history import History

# Its length is sought between these numbers of days, at this many places.
SHORTEST = 0.6
LONGEST = 1.5
TRIED_LENGTHS = 901
# The latest days are looked at, if there are enough to tell such a cycle from a day.
LATEST_DAYS = 60
LEAST_DAYS = 14
LEAST_ROWS_A_DAY = 8
# A length is scored by the power of its first few waves, on a periodogram this much finer.
WAVES = 3
PADDING = 16
# It must have this many times the power of a day's waves, and this share of all the power.
LEAST_POWER_RATIO = 1.5
LEAST_POWER_SHARE = 0.2
# A length within this many rows of a whole number is taken as that number.
NEARLY_WHOLE = 0.1


def other_length_than_a_day(history: History) -> float | None:
    """Returns the length in days of a cycle that is far stronger than the day's, if it has one."""
    calendar = history.calendar
    rows_a_day = 1 / calendar.step_days
    if not calendar.frequency.has_times or rows_a_day < LEAST_ROWS_A_DAY:
        return None
    ds, y = history.by_date
    positions = calendar.position(ds)
    first = max(positions[0], positions[-1] - round(LATEST_DAYS * rows_a_day))
    grid = np.arange(first, positions[-1] + 1)
    if len(grid) < LEAST_DAYS * rows_a_day or calendar.days > calendar.step_days:
        return None

    values = np.interp(grid, positions, y)
    values -= np.polyval(np.polyfit(grid - first, values, 1), grid - first)
    size = PADDING * len(grid)
    power = np.abs(np.fft.rfft(values, size)) ** 2

    def power_at(days: np.ndarray) -> np.ndarray:
        frequencies = np.arange(1, WAVES + 1)[:, None] / (days * rows_a_day)
        return np.asarray(np.interp(frequencies * size, np.arange(len(power)), power).sum(axis=0))

    lengths = np.linspace(SHORTEST, LONGEST, TRIED_LENGTHS)
    powers = power_at(lengths)
    least = max(
        LEAST_POWER_RATIO * power_at(np.ones(1))[0], LEAST_POWER_SHARE * power.sum() / PADDING
    )
    if powers.max() <= least:
        return None
    rows = float(lengths[powers.argmax()] * rows_a_day)
    if abs(rows - round(rows)) < NEARLY_WHOLE:
        rows = round(rows)
    return rows / rows_a_day

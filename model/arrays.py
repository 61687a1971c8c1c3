"""Array types and time units. Inside the model a date is a `datetime64[us]`."""

import datetime as dt
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dpotrf, dtrtri

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
Dates = NDArray[np.datetime64]
Span = tuple[np.datetime64, np.datetime64]  # both included
Item = TypeVar("Item", bound=np.generic)

SECOND = 1_000_000
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR
WEEK = 7 * DAY
TICK = np.timedelta64(1, "us")  # the least difference between two dates


def ticks(dates: Dates | np.datetime64) -> Ints:
    """Microseconds since 1970."""
    return np.asarray(dates, dtype="datetime64[us]").view(np.int64)


def moment(when: dt.date) -> np.datetime64:
    return np.datetime64(when, "us")


def weekdays(dates: Dates) -> Ints:
    """0 for Monday to 6 for Sunday."""
    return (ticks(dates) // DAY + 3) % 7


def hours_of_day(dates: Dates) -> Ints:
    """0 to 23."""
    return ticks(dates) % DAY // HOUR


def months_of_year(dates: Dates) -> Ints:
    """0 for January to 11 for December."""
    return dates.astype("datetime64[M]").view(np.int64) % 12


def date_text(when: np.datetime64, with_time: bool = False) -> str:
    """A date in ISO form. Midnight is left off, unless `with_time`."""
    tick = int(ticks(when))
    unit = "D" if tick % DAY == 0 and not with_time else "m" if tick % MINUTE == 0 else "s"
    unit = "us" if tick % SECOND else unit
    return str(when.astype(f"datetime64[{unit}]")).replace("T", " ")


def chosen(values: NDArray[Item], flags: Flags) -> NDArray[Item]:
    """Not a copy if all are, which spares a long history much memory. It must not be written to."""
    return values if flags.all() else values[flags]


def runs_of(flags: Flags) -> list[tuple[int, int]]:
    """Returns the start and the stop, as of a slice, of each run of true flags."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def evenly(count: int, most: int) -> Ints:
    """At most `most` of the numbers below `count`, evenly spread from the first to the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(np.int64))


def largest_first(values: Floats) -> Ints:
    """Their places. Equal values keep their order, which NumPy's usual sort leaves to the CPU."""
    return np.argsort(-values, kind="stable")


def deviation(values: Floats) -> Floats:
    """The standard deviation along the last axis, even of values whose squares would underflow."""
    unit = 2.0 ** np.frexp(np.abs(values).max())[1]
    return np.asarray(unit * (values / unit).std(axis=-1, ddof=1))


def median(values: Floats) -> float:
    """Of one or more numbers, none of them NaN. It takes a fraction of `np.median`'s time."""
    ordered = np.sort(values)
    return float(ordered[(len(values) - 1) // 2] + ordered[len(values) // 2]) / 2


def sines_and_cosines(turns: Floats, order: int) -> Floats:
    """The sine of each harmonic up to `order`, and then each cosine, as (2 * order, values)."""
    # Each harmonic is the last one turned again, which is far cheaper than a sine.
    turn = np.exp(2j * np.pi * (turns % 1))
    waves = np.empty((2 * order, len(turns)))
    wave = turn
    for harmonic in range(order):
        waves[harmonic] = wave.imag
        waves[order + harmonic] = wave.real
        wave = wave * turn
    return waves


def on_dates(ds: Dates, known: Dates, values: Floats, otherwise: Floats | float) -> Floats:
    """`values` has the `known` dates along its last axis. Any other date gets `otherwise`."""
    places = known.searchsorted(ds).clip(max=len(known) - 1)
    return np.where(known[places] == ds, values[..., places], otherwise)


def cholesky_with_inverse(matrix: Floats) -> tuple[Floats, Floats]:
    """Both are lower triangles. Only the matrix's upper triangle is read, and it is overwritten."""
    factor, failed = dpotrf(matrix.T, lower=True, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("The matrix is not positive definite.")
    return factor, dtrtri(factor, lower=True)[0]

"""A column of written dates to timestamps, with one order of day and month for all of it."""

import datetime
from dataclasses import dataclass, field
from typing import get_args

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ...model.arrays import Dates, Flags, Floats, Ints
from ...model.wording import quoted
from ..cells.date_numbers import EXCEL_DAY_ZERO, from_excel_serials
from ..cells.date_text import CLOCK, GRAINS, IMPOSSIBLE, REWRITES, WITH_CLOCK, Meanings, meanings
from ..cells.grid import Cells, factorize, filled, matching, spread
from ..cells.moments import NO_DATE, add_seconds, compose, irregularity
from ..options import DateOrder, Question

ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
NOT_A_DATE = Meanings(IMPOSSIBLE, IMPOSSIBLE, IMPOSSIBLE)
YEAR_START = " If yours begins later, set its first month under File format (--year-start)."
YEARS_AHEAD = 20  # a two-digit year further ahead than this belongs to the last century


@dataclass
class ParsedDates:
    values: Dates
    grains: Ints | None = None  # positions in GRAINS, where they differ along the column
    order: DateOrder | None = None
    notes: list[str] = field(default_factory=list)


def parse_dates(
    cells: Cells, order: DateOrder | None = None, day_zero: np.datetime64 = EXCEL_DAY_ZERO
) -> ParsedDates:
    if (iso := _parse_iso(cells)) is not None:
        return ParsedDates(iso, order="year-first")
    codes, distinct = factorize(cells)
    days, seconds, zoned = _split_clock(distinct)
    day_codes, day_texts = factorize(days)
    dates = _parse_days(day_texts, order)
    values = add_seconds(dates.values[day_codes], seconds)
    _add_serials(values, distinct, day_zero, dates.notes)
    dates.values = values[codes]
    if dates.grains is not None:
        dates.grains = dates.grains[day_codes][codes]
    if zoned:
        dates.notes.append("Times are kept as the clock showed them, without their time zone.")
    return dates


def _parse_iso(cells: Cells) -> Dates | None:
    try:
        for part in (spread(cells, 200), cells):  # failing is slow on a long column
            moments = pc.if_else(filled(part), part, None).cast(pa.timestamp("us"))
    except pa.ArrowInvalid:
        return None
    values = np.asarray(moments)
    return np.where(values < np.datetime64("1000"), NO_DATE, values)


def _split_clock(cells: Cells) -> tuple[Cells, Floats, bool]:
    """The text of each day, the seconds into it, and whether any time names a zone."""
    cells = pc.replace_substring_regex(pc.utf8_lower(cells), "[\u00a0\u202f]", " ")
    sample = spread(cells, 2000)
    for pattern, replacement in REWRITES:
        if matching(sample, pattern).any():
            cells = pc.replace_substring_regex(cells, pattern, replacement)
    parts = pc.extract_regex(cells, WITH_CLOCK)
    timed = np.asarray(parts.is_valid())
    day, rest, zone = (pc.struct_field(parts, n).fill_null("") for n in ("day", "rest", "zone"))
    days = pc.if_else(timed, pc.binary_join_element_wise(day, rest, ""), cells)
    return days, np.where(timed, _seconds(parts), 0), bool(matching(zone, r"\d|z|t").any())


def parse_times(cells: Cells) -> Floats:
    """Seconds since midnight. A range such as 08:00 - 09:00 stands for its start."""
    codes, distinct = factorize(cells)
    return _seconds(pc.extract_regex(pc.utf8_lower(distinct), f"^{CLOCK}"))[codes]


def _seconds(parts: Cells) -> Floats:
    def number(name: str, default: str) -> Floats:
        text = pc.replace_substring(pc.struct_field(parts, name).fill_null(""), ",", ".")
        return np.asarray(pc.if_else(filled(text), text, default).cast(pa.float64()))

    hour = number("hour", "nan")
    minute = number("minute", "nan")
    second = number("second", "0")
    half = pc.struct_field(parts, "half").fill_null("")
    hour = np.where(filled(half) & (hour <= 12), hour % 12 + 12 * matching(half, "^p"), hour)
    seconds = 3600 * hour + 60 * minute + second
    return np.where((minute < 60) & (second < 61) & (seconds <= 86400), seconds, np.nan)


def _parse_days(cells: Cells, order: DateOrder | None) -> ParsedDates:
    found = [meanings(text) or NOT_A_DATE for text in cells.to_pylist()]
    parts = np.array([meaning[:3] for meaning in found], dtype=np.int64).reshape(-1, 3, 3)
    grains = np.array([GRAINS.index(meaning.grain) for meaning in found], dtype=np.int64)
    readings = {name: _compose(parts[:, position]) for position, name in enumerate(ORDERS)}
    open_to_order = (parts != parts[:, :1]).any(axis=(1, 2))
    dates = ParsedDates(readings["day-first"], grains if len(set(grains)) > 1 else None)
    if order is None:
        _refuse_yearless(cells, dates.values, parts[:, 0, 0], grains)
    if open_to_order.any():
        dates.order = order or _choose_order(cells, readings, open_to_order, dates.notes)
        dates.values = readings[dates.order]
        _undo_swap(dates, open_to_order, parts[:, 0])
    known = ~np.isnat(dates.values)
    if (parts[known, ORDERS.index(dates.order or "day-first"), 0] < 100).any():
        years = pd.DatetimeIndex(dates.values[known]).year
        dates.notes.append(f"Two-digit years were read so that the last is {years.max()}.")
    if matching(cells, r"(?i)\bfy").any():
        dates.notes.insert(
            0, "Financial years were read as calendar years, starting in January." + YEAR_START
        )
    return dates


def _compose(parts: Ints) -> Dates:
    years, months, days = parts.T.copy()
    short = (years < 100) & (months > 0)
    if short.any():
        # A series is unbroken, so it ends before the longest run of years that it lacks.
        seen = np.unique(years[short])
        last = seen[np.diff(seen, append=seen[0] + 100).argmax()]
        horizon = datetime.date.today().year + YEARS_AHEAD
        end = horizon - (horizon - last) % 100
        years[short] = end - (end - years[short]) % 100
    return compose(years, months, days)


def _refuse_yearless(cells: Cells, values: Dates, years: Ints, grains: Ints) -> None:
    """Jan 01, Jan 02, Jan 03 would pass for the Januaries of three years."""
    short = (grains == GRAINS.index("month")) & (years <= 31) & ~np.isnat(values)
    steps = np.abs(np.diff(values[short]))
    if len(steps) > 1 and (steps > np.timedelta64(360, "D")).mean() > 0.5:
        raise Question(
            f"Dates such as {quoted(cells.filter(short)[0].as_py())} seem to have no year: "
            "add it to the file, or choose month-first if the number is the year.",
            "date_order",
            [("month-first", "The number is the year")],
        )


def _choose_order(
    cells: Cells, readings: dict[DateOrder, Dates], open_to_order: Flags, notes: list[str]
) -> DateOrder:
    valid = {order: ~np.isnat(values) & open_to_order for order, values in readings.items()}
    best = max(valid, key=lambda order: valid[order].sum())
    if not valid[best].any():
        return best
    against = (valid["day-first"] | valid["month-first"]) & ~valid[best]
    # A slip or two must not settle the order alone, so near misses stay in the running.
    slips = valid[best].sum() // 100
    rivals = [order for order in ORDERS if valid[order].sum() >= valid[best].sum() - slips]
    if against.sum() > max(1, slips) or (against.any() and len(rivals) > 1 and not slips):
        raise Question(
            "The dates do not keep to one order, as "
            f"{quoted(cells.filter(against)[0].as_py())} shows: correct the file, "
            "or choose an order and the others will be set aside.",
            "date_order",
            [(order, order.replace("-", " ").capitalize()) for order in ORDERS[:2]],
        )
    unevenness = {order: irregularity(readings[order]) for order in rivals}
    lowest = min(unevenness.values())
    close = [order for order in rivals if unevenness[order] <= 1.5 * lowest + 0.05]
    if best in close:
        close = [order for order in close if valid[order].sum() == valid[best].sum()]
    if len(close) > 1 and close[-1] == "year-first" and _spans_longer(readings, close):
        close.pop()
    first = readings[close[0]]
    differs = np.any([readings[order] != first for order in close], axis=0) & ~np.isnat(first)
    if not differs.any():
        if len(rivals) > len(close):
            notes.append(f"The dates were read {close[0]}, which spaces them most evenly.")
        return close[0]
    if "year-first" not in close and matching(cells.filter(differs), r"^\d+\.").all():
        notes.append("The dates were read day-first, as dates with dots are written.")
        return "day-first"
    example = int(differs.argmax())
    choices = [(order, _spelled(readings[order][example])) for order in close]
    raise Question(
        f"The date {quoted(cells[example].as_py())} could be "
        f"{' or '.join(dict.fromkeys(label for _, label in choices))}: "
        f"choose {' or '.join(close)}.",
        "date_order",
        [(order, f"{label} ({order})") for order, label in choices],
    )


def _spans_longer(readings: dict[DateOrder, Dates], orders: list[DateOrder]) -> bool:
    """Read year-first, the days of one month look like a run of years."""
    spans = [np.nanmax(readings[order]) - np.nanmin(readings[order]) for order in orders]
    return bool(spans[-1] >= max(spans[:-1]))


def _spelled(moment: np.datetime64) -> str:
    day = pd.Timestamp(moment)
    return "no date" if pd.isna(day) else f"{day.day} {day.month_name()} {day.year}"


def _undo_swap(dates: ParsedDates, as_text: Flags, parts: Ints) -> None:
    """Excel in another region converts the dates it can, swapped, and leaves the rest as text."""
    converted = ~as_text & ~np.isnat(dates.values)
    years, months, days = parts[converted].T
    text_days = pd.DatetimeIndex(dates.values[as_text]).day
    if not converted.any() or days.max() > 12 or not (text_days > 12).all():
        return
    swapped = dates.values.copy()
    swapped[converted] = compose(years, days, months)
    if irregularity(swapped) < irregularity(dates.values) / 2:
        dates.values = swapped
        dates.notes.append(
            "A spreadsheet had swapped the day and the month in the dates up to the 12th: "
            "they were swapped back."
        )


def _add_serials(values: Dates, cells: Cells, day_zero: np.datetime64, notes: list[str]) -> None:
    """Cells that lost their date format show Excel's count of days."""
    serial = matching(cells, r"^\d{5}(\.\d+)?$")
    if not serial.any() or np.isnat(values).all():
        return
    moments = from_excel_serials(np.asarray(cells.filter(serial).cast(pa.float64())), day_zero)
    reach = np.timedelta64(366 * int(serial.sum()), "D")
    near = (moments > np.nanmin(values) - reach) & (moments < np.nanmax(values) + reach)
    values[serial] = np.where(near, moments, NO_DATE)
    if near.any():
        notes.append("Five-digit numbers among the dates were read as Excel's day numbers.")

"""The peaks, the rows at risk and the typical week, as tables of numbers."""

from collections.abc import Callable
from contextlib import suppress

import pandas as pd

from ...model.dates.day_rules import WEEKDAYS
from ...model.errors import InputError
from ...workspace.results.outlook import Outlook
from ...workspace.results.peaks import drawn_limit, has_peaks, overrun, peaks, week_ahead
from ..text.peak_words import peak_name
from .blocks import CHANCE, NUMBER, Table
from .tables import amounts

PASSING = "Chance of passing the limit"
OVER = "Rows expected over it"


def peaks_table(outlook: Outlook) -> Table:
    rows = [
        {
            "Period": peak_name(peak, outlook),
            "Highest at": peak.when,
            "Forecast then": peak.forecast,
            "Likely peak": peak.median,
            "Low": peak.lower,
            "High": peak.upper,
            PASSING: peak.chance,
            OVER: peak.rows_over,
        }
        for peak in peaks(outlook)
    ]
    table = Table(pd.DataFrame(rows), amounts(outlook), {PASSING: CHANCE, OVER: NUMBER})
    return table.without(PASSING, OVER) if drawn_limit(outlook) is None else table


def limit_table(outlook: Outlook) -> Table:
    if (found := overrun(outlook)) is None:
        raise InputError("There is no limit yet: type one.")
    future = outlook.final
    data = pd.DataFrame({"Date": future.ds, "Forecast": future.mean, PASSING: found.chances})
    return Table(data, amounts(outlook), {PASSING: CHANCE})


def week_table(outlook: Outlook) -> Table:
    name, week = week_ahead(outlook)
    data = pd.DataFrame(week.values, columns=[f"{hour:02}:00" for hour in week.hours])
    data.insert(0, name, [WEEKDAYS[day] for day in week.weekdays])
    return Table(data, amounts(outlook))


TABLES: dict[str, tuple[str, Callable[[Outlook], Table]]] = {
    "peaks": ("Peaks", peaks_table),
    "limit": ("Against the limit", limit_table),
    "week": ("Week by hour", week_table),
}


def peak_tables(outlook: Outlook) -> dict[str, tuple[str, Table]]:
    """Returns those that can be made, each with its title."""
    tables = {}
    for name, (title, make) in TABLES.items() if has_peaks(outlook) else ():
        with suppress(InputError):
            tables[name] = title, make(outlook)
    return tables

"""Every real forecasting case of the accuracy corpus, in one form."""

import json
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from .accuracy import GROUPS, is_held_out, load_folds, load_set
from .reference import SHARED

MONTHS_OF_HOURS = "months_of_hours"
FOUR_WEEKS = pd.Timedelta(weeks=4)


@dataclass(frozen=True, eq=False)
class Case:
    set: str
    series: str
    past: pd.DataFrame
    later: pd.DataFrame  # Any columns beside `ds` and `y` are drivers, and are taken as known.
    country: str | None = None  # This may have a region, as in "AU-VIC".

    @property
    def key(self) -> str:
        return f"{self.set} {self.series} {self.past['ds'].iloc[-1]}"

    @property
    def is_held_out(self) -> bool:
        return is_held_out(self.series)


def all_cases() -> Iterator[Case]:
    for group in GROUPS:
        folds, splits = load_folds(group)
        for series, (past, later) in zip(folds["unique_id"], splits, strict=True):
            yield Case(group, series, past, later)
    for name, about in json.loads((SHARED / "accuracy/sets/sets.json").read_text()).items():
        for series, (past, later) in load_set(name, about).items():
            yield Case(name, series, past, later)
    yield from months_of_hours()


def months_of_hours_folds() -> pd.DataFrame:
    return pd.read_csv(SHARED / "accuracy" / f"{MONTHS_OF_HOURS}_folds.csv", parse_dates=["cutoff"])


def months_of_hours() -> Iterator[Case]:
    """Yields four weeks ahead of years of hourly data, with the country, in the folds' order."""
    table = pd.read_csv(SHARED / "accuracy" / f"{MONTHS_OF_HOURS}.csv.gz", parse_dates=["ds"])
    for fold in months_of_hours_folds().itertuples():
        rows = table.loc[table["unique_id"] == fold.unique_id, ["ds", "y"]]
        is_past = rows["ds"] <= fold.cutoff
        later = rows[~is_past & (rows["ds"] <= fold.cutoff + FOUR_WEEKS)]
        yield Case(MONTHS_OF_HOURS, fold.unique_id, rows[is_past], later, fold.country)

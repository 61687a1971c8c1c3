import numpy as np
import pandas as pd
import pytest

from forecastle.model import InputError
from forecastle.model.dates.day_rules import Days

YEAR = pd.date_range("2026-01-01", "2026-12-31")


def named(rule, country=None):
    return list(pd.DatetimeIndex(Days(2026, 2026, country, None).named(rule).view("datetime64[D]")))


@pytest.mark.parametrize(
    ("rule", "days"),
    [
        ("25 December", ["2026-12-25"]),
        ("30 dec to 2 JAN", ["2026-01-01", "2026-01-02", "2026-12-30", "2026-12-31"]),
        ("4th Thursday of November", ["2026-11-26"]),
        ("last Monday of May", ["2026-05-25"]),
        ("2nd Tuesday of the month", pd.date_range(YEAR[0], YEAR[-1], freq="WOM-2TUE")),
        ("last working day of the month", pd.date_range(YEAR[0], YEAR[-1], freq="BME")),
        ("first working day of the quarter", pd.date_range(YEAR[0], YEAR[-1], freq="BQS")),
        ("15th of the month", YEAR[YEAR.day == 15]),
        (
            "25th of the month or the working day before",
            [pd.offsets.BDay().rollback(day) for day in YEAR[YEAR.day == 25]],
        ),
        ("Monday of week 53", ["2026-12-28"]),
        ("every 14 days from 2020-01-03", pd.date_range("2026-01-09", YEAR[-1], freq="14D")),
        ("from 2026-12-30", YEAR[-2:]),
        ("Sundays", YEAR[YEAR.day_of_week == 6]),
        ("Sundays, 20 December to 5 January", ["2026-01-04", "2026-12-20", "2026-12-27"]),
        ("working days", pd.bdate_range(YEAR[0], YEAR[-1])),
        ("Easter", ["2026-04-05"]),
        ("Orthodox Easter", ["2026-04-12"]),
        ("lunar new year", ["2026-02-17"]),
    ],
)
def test_a_rule_names_its_days(rule, days):
    assert named(rule) == list(pd.DatetimeIndex(days))


def test_a_country_gives_its_holidays_and_takes_them_from_the_working_days():
    assert named("Thanksgiving Day", "US") == [pd.Timestamp("2026-11-26")]
    assert named("first working day of the year", "US") == [pd.Timestamp("2026-01-02")]
    assert not np.isin(named("working days", "US"), named("public holidays", "US")).any()


@pytest.mark.parametrize("rule", ["soon", "32 May", "Thanksgiving Day", "from 2026-13-01"])
def test_a_bad_rule_gets_a_sentence(rule):
    with pytest.raises(InputError, match="write it like"):
        named(rule)

import numpy as np
import pandas as pd
import pytest

from forecastle.model.planning.periods import Periods


def day(text):
    return np.datetime64(text, "us")


def days_of(span):
    return tuple(str(each.astype("datetime64[D]")) for each in span)


@pytest.mark.parametrize(("first_month", "ending"), [(1, "DEC"), (4, "MAR"), (7, "JUN")])
def test_fiscal_periods_are_those_of_pandas(first_month, ending):
    periods = Periods(first_month)
    for when in pd.date_range("1968-11-20", "2031", freq="97D"):
        for kind, code in (("month", "M"), ("quarter", f"Q-{ending}"), ("year", f"Y-{ending}")):
            theirs = when.to_period(code)
            expected = (f"{theirs.start_time:%F}", f"{theirs.end_time:%F}")
            assert days_of(periods.around(day(when), kind)) == expected


def test_a_fiscal_year_is_named_by_both_its_years():
    periods, when = Periods(4), day("2025-02-14")
    names = [periods.name(when, kind) for kind in ("week", "month", "quarter", "year")]
    assert names == ["Week of 10 Feb 2025", "Feb 2025", "Q4 2024/25", "2024/25"]


def test_the_retail_federations_2023_has_53_weeks():
    periods = Periods(2, first_weekday=6).in_weeks("4-5-4", is_nearest=True)
    year = periods.around(day("2023-06-01"), "year")
    assert days_of(year) == ("2023-01-29", "2024-02-03")
    weeks = [len(periods.spans(*month, "week")) for month in periods.spans(*year, "month")]
    assert weeks == [4, 5, 4, 4, 5, 4, 4, 5, 4, 4, 5, 5]
    assert periods.name(day("2024-02-01"), "month") == "P12 2023/24"

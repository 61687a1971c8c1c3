import pytest

from forecastle.files import read_columns
from forecastle.files.events import events_from, values_from
from forecastle.model import InputError


def events(text):
    return events_from(read_columns(text.encode()), "my file")[0]


def test_prophets_holiday_columns():
    text = "holiday,ds,lower_window,upper_window,prior_scale\nfinal,2014-02-02,-1,1,0.5\n"
    text += "playoff,2015-01-11,0,0,\nfinal,2016-02-07,-1,1,0.5\n"
    window = {"lower_window": -1, "upper_window": 1, "prior_scale": 0.5}
    assert events(text) == [
        {"name": "final", "dates": ["2014-02-02", "2016-02-07"], **window},
        {"name": "playoff", "dates": ["2015-01-11"], "lower_window": 0, "upper_window": 0},
    ]


def test_ranges_and_bare_dates():
    assert events("Campaign;From;To\nSpring;20.03.2024;02.04.2024\n") == [
        {"name": "Spring", "dates": [{"start": "2024-03-20", "end": "2024-04-02"}]}
    ]
    assert events("date\n2024-01-05\n2024-02-09\n") == [
        {"name": "my file", "dates": ["2024-01-05", "2024-02-09"]}
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("holiday,ds\na,2024-01-01\n,2025-01-01\n", "Row 2 of the table has no name"),
        ("holiday,from,to\na,2024-02-01,2024-01-01\n", "ends before it starts"),
    ],
)
def test_an_unusable_list_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        events(text)


def test_future_values_by_the_columns_name():
    table = read_columns(b"date,Price,sky\n2024-01-01,2.5,sun\n2024-01-02,,rain\n")
    assert values_from(table, "price") == [("2024-01-01", 2.5)]
    assert values_from(table, "sky") == [("2024-01-01", "sun"), ("2024-01-02", "rain")]
    with pytest.raises(InputError, match="no column called “wind”"):
        values_from(table, "wind")


@pytest.mark.parametrize(
    ("text", "expected", "note"),
    [
        (
            "date,promo\n2024-01-01,0\n2024-01-02,1\n2024-01-03,0\n",
            [{"name": "promo", "dates": ["2024-01-02"]}],
            "",
        ),
        (
            "Event,Dates\nExpo,2016-03-01 to 2016-03-14\nExpo,2017-03-05\n",
            [
                {
                    "name": "Expo",
                    "dates": [{"start": "2016-03-01", "end": "2016-03-14"}, "2017-03-05"],
                }
            ],
            "",
        ),
        (
            "Event,Date,Added on\nGig,2016-08-01,2018-01-05\n",
            [{"name": "Gig", "dates": ["2016-08-01"]}],
            "“Added on” was not used.",
        ),
        (
            "holiday,ds,upper_window\na,2024-01-01,1\na,2025-01-01,2\n",
            [
                {"name": "a", "dates": ["2024-01-01"], "upper_window": 1},
                {"name": "a (2)", "dates": ["2025-01-01"], "upper_window": 2},
            ],
            "“a” has different windows or strengths, so each is an event.",
        ),
    ],
)
def test_other_ways_to_list_events(text, expected, note):
    found, notes = events_from(read_columns(text.encode()), "my file")
    assert (found, " ".join(notes)) == (expected, note)

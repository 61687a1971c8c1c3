"""JSON as pandas and common services write it, each document built here from a known series."""

import json

import numpy as np
import pandas as pd
import pytest

from forecastle.files import Question
from forecastle.model import InputError

pytestmark = pytest.mark.filterwarnings("ignore:.*epoch")

DAYS = pd.date_range("2023-01-01", periods=14)
ISO = DAYS.strftime("%Y-%m-%d").tolist()
SECONDS = [int(day.timestamp()) for day in DAYS]
MILLISECONDS = [1000 * second for second in SECONDS]
NORTH = [31, 45, 28, 52, 47, 39, 61, 33, 44, 58, 26, 49, 37, 55]
SOUTH = [12, 19, 23, 11, 17, 25, 14, 22, 18, 13, 27, 16, 21, 15]
BOTH = np.add(NORTH, SOUTH).tolist()


def records(values, name="sales", dates=ISO):
    return [{"date": day, name: value} for day, value in zip(dates, values, strict=False)]


def pairs(values, dates=MILLISECONDS):
    return list(zip(dates, values, strict=True))


def lines(*documents):
    return "\n".join(map(json.dumps, documents))


def check(reading, values, dates=DAYS):
    assert reading.frame["y"].tolist() == list(values)
    assert reading.frame["ds"].tolist() == list(dates)


@pytest.mark.parametrize("start", ["2023-01-01", "1970-01-01", "1949-01-01"])
@pytest.mark.parametrize("dates", ["epoch", "iso"])
def test_every_orient_of_pandas(read, start, dates):
    months = pd.date_range(start, periods=14, freq="MS")
    frame = pd.DataFrame({"when": months, "kg": NORTH, "lb": SOUTH}, index=np.arange(14) + 2000)
    indexed = frame.set_index("when")
    ways = [(frame, orient) for orient in ("columns", "index", "split", "records", "values")]
    ways += [(indexed, orient) for orient in ("columns", "index", "split")]
    ways += [(indexed[["kg"]], "columns"), (indexed["kg"], "index"), (indexed["kg"], "split")]
    if dates == "iso":
        ways += [(each, "table") for each in (frame, indexed, indexed["kg"])]
    documents = [each.to_json(orient=orient, date_format=dates) for each, orient in ways]
    documents.append(frame.to_json(orient="records", lines=True, date_format=dates))
    for document in documents:
        reading = read(document)
        check(reading, NORTH, months)
        assert reading.sheets == ()


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table"])
def test_pandas_with_an_index_of_store_and_date(read, orient):
    index = pd.MultiIndex.from_product([["North", "South"], DAYS], names=["store", "day"])
    frame = pd.DataFrame({"sales": NORTH + SOUTH}, index)
    check(read(frame.to_json(orient=orient, date_format="iso")), BOTH)


def test_unix_times_in_no_order_under_any_name(read):
    days = DAYS[[5, 0, 13, 2, 9, 3]]
    frame = pd.DataFrame({"kg": NORTH[:6], "bought": days})
    check(read(frame.to_json()), frame.sort_values("bought")["kg"], days.sort_values())


SHAPES = {
    "under a wrapper": {"total": 14, "meta": {"on": ISO[0]}, "data": {"items": records(NORTH)}},
    "beside a longer list": {"shops": [{"n": n} for n in range(99)], "data": records(NORTH)},
    "pairs": {"name": "visits", "points": pairs(NORTH)},
    "pairs with the time last": [{"target": "a", "points": list(zip(NORTH, SECONDS, strict=True))}],
    "pairs of text": {
        "result": [{"metric": {"job": "a"}, "values": pairs(map(str, NORTH), SECONDS)}]
    },
    "rows under a header": {"range": "A1:B15", "values": [["Day", "Kg"], *pairs(NORTH, ISO)]},
    "rows under a title": {"values": [["Weights"], [], ["Day", "Kg"], *pairs(NORTH, ISO)]},
    "rows beside names": {"column_names": ["Day", "Kg"], "data": pairs(NORTH, ISO)},
    "rows beside fields": {"heads": [{"name": "day"}, {"name": "kg"}], "rows": pairs(NORTH, ISO)},
    "parallel lists": {"lat": 5, "units": {"rain": "mm"}, "daily": {"time": ISO, "rain": NORTH}},
    "parallel lists beside a status": {"s": "ok", "c": NORTH, "t": SECONDS},
    "lists below their times": [{"timestamp": SECONDS, "more": {"quote": [{"close": NORTH}]}}],
    "a chart": {"labels": ISO, "datasets": [{"label": "Kg", "data": NORTH}]},
    "a chart with an axis": {"x": {"categories": ISO}, "series": [{"name": "Kg", "data": NORTH}]},
    "values by date": {"base": "EUR", "rates": dict(pairs(NORTH, ISO))},
    "values by digits": {"T2M": dict(pairs(NORTH, DAYS.strftime("%Y%m%d")))},
    "records by date": {
        "Meta": {"at": ISO[0]},
        "Days": {d: {"a": n} for d, n in pairs(NORTH, ISO)},
    },
    "records by id": {f"-Nx{n}q": record for n, record in enumerate(records(NORTH))},
    "lists by date": {day: [{"item": "a", "sales": n}] for day, n in pairs(NORTH, ISO)},
    "lists in dated records": [
        {"date": day, "shops": [{"shop": "a", "sales": n - 9}, {"shop": "b", "sales": 9}]}
        for day, n in pairs(NORTH, ISO)
    ],
    "orders with their lines": [
        order | {"lines": [{"price": 1}] * 4, "parcels": [{"sent": ISO[-1], "kg": 2}] * 2}
        for order in records(NORTH)
    ],
    "Google Analytics": {
        "dimensionHeaders": [{"name": "date"}],
        "metricHeaders": [{"name": "sessions"}],
        "rows": [
            {"dimensionValues": [{"value": day}], "metricValues": [{"value": str(n)}]}
            for day, n in pairs(NORTH, DAYS.strftime("%Y%m%d"))
        ],
    },
    "JSON-stat": {
        "id": ["geo", "time"],
        "value": dict(enumerate(NORTH)),
        "dimension": {
            "geo": {"category": {"label": {"NO": "Norway"}}},
            "time": {"category": {"index": {day: n for n, day in enumerate(ISO)}}},
        },
    },
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_shape_that_services_write(read, shape):
    reading = read(json.dumps(SHAPES[shape]))
    check(reading, NORTH)
    check(read(json.dumps(SHAPES[shape]), **reading.options.model_dump()), NORTH)


STORES = {"North": records(NORTH), "South": records(SOUTH)}


@pytest.mark.parametrize(
    ("document", "column", "label"),
    [
        (STORES, "key", "South"),
        ({"data": {name: {"rows": rows} for name, rows in STORES.items()}}, "key", "South"),
        (
            [{"name": n, "total": len(n) + r[0]["sales"], "data": r} for n, r in STORES.items()],
            "name",
            "South",
        ),
        (
            [{"store": 7, "data": STORES["North"]}, {"store": 9, "data": STORES["South"]}],
            "store",
            "9",
        ),
        (
            [{"name": "N", "x": ISO, "sales": NORTH}, {"name": "S", "x": ISO, "sales": SOUTH}],
            "name",
            "S",
        ),
    ],
    ids=["keys", "outer keys", "fields", "numbers", "parallel lists"],
)
def test_tables_that_are_alike_are_joined_with_an_id(read, document, column, label):
    reading = read(json.dumps(document))
    check(reading, BOTH)
    assert f"Joined 2 tables, told apart by “{column}”." in reading.notes
    check(read(json.dumps(document), filters=[(column, [label])]), SOUTH)


def test_pages_follow_on(read):
    rows = records(NORTH)
    pages = [
        {
            "page": n,
            "next": f"c{n}",
            "count": 9 - n,
            "at": ISO[n],
            "results": rows[5 * n : 5 * n + 6],
        }
        for n in range(4)
    ]
    reading = read(lines(*pages))
    check(reading, NORTH)
    assert list(reading.frame) == ["ds", "y"]
    check(read(lines(rows[:7], rows[7:])), NORTH)


@pytest.mark.parametrize(
    "document",
    [
        {"prices": pairs(NORTH), "volumes": pairs(SOUTH)},
        {"rain": records(NORTH, "value"), "wind": records(SOUTH, "value")},
        [pairs(NORTH), pairs(SOUTH)],
    ],
    ids=["pairs", "values", "no labels"],
)
def test_tables_that_do_not_name_their_measure_are_asked_about(read, document):
    with pytest.raises(Question) as asked:
        read(json.dumps(document))
    check(read(json.dumps(document), filters=asked.value.choices[1][0]), SOUTH)


@pytest.mark.parametrize(
    ("key", "name"), [("traffic", "visits"), ("weeklyReports", "sales"), ("forecast", "sales")]
)
def test_a_table_that_is_left_out_is_named_and_can_be_chosen(read, key, name):
    document = json.dumps({key: records(SOUTH[:9], name), "shop": records(NORTH)})
    reading = read(document)
    check(reading, NORTH)
    assert f"left out “{key}”" in reading.notes[0]
    assert reading.sheets == ("shop", key)
    check(read(document, sheet=key), SOUTH[:9], DAYS[:9])
    with pytest.raises(Question, match="no sheet “other”"):
        read(document, sheet="other")


def test_months_take_their_year_from_around_them(read):
    def months(values):
        return [{"month": n, "sales": value} for n, value in enumerate(values, 1)]

    years = {"2022": months(NORTH[:12]), "2023": months(NORTH[12:])}
    dates = pd.date_range("2022-01-01", periods=14, freq="MS")
    check(read(json.dumps(years)), NORTH, dates)
    check(read(json.dumps([{"year": y, "rows": rows} for y, rows in years.items()])), NORTH, dates)


@pytest.mark.parametrize("form", ["// exported\n{}", "# one\n# two\n{}", "```json\n{}\n```\n"])
def test_a_comment_or_a_code_fence_is_passed_over(read, form):
    check(read(form.format(json.dumps(records(NORTH), indent=1))), NORTH)


def test_labels_that_do_not_fit_their_values_are_refused(read):
    with pytest.raises(InputError, match="do not fit"):
        read(json.dumps(SHAPES["JSON-stat"] | {"value": NORTH[1:]}))


def test_the_second_rules_read_the_longest_table_alone(read):
    check(read(json.dumps(STORES), rules=2), NORTH)

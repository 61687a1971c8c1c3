"""Real files against answers that were worked out without the reader."""

import json

import numpy as np
import pandas as pd
import pytest
from support import shared

from forecastle.files import Question

EXPORTS = [
    "bakery_transactions.csv",
    "census_retail_title.xlsx",
    "co2_year_month.csv",
    "covid_wide.csv",
    "fred_wti.csv",
    "ga_daily_pageviews.csv",
    "google_trends_monthly.csv",
    "investing_btc.csv",
    "montreal_bikes_cp1252.csv",
    "ons_unemployment.csv",
    "power_price_dst_duplicate.csv",
    "smard_load_15min.csv",
    "walmart_long.csv",
]
COMBINED = ("bakery_transactions.csv", "covid_wide.csv", "walmart_long.csv")


def export(name):
    entries = json.loads(shared("exports/truth.json").read_text(encoding="utf-8"))
    assert sorted(entry["name"] for entry in entries) == EXPORTS
    return shared(f"exports/{name}").read_bytes(), next(e for e in entries if e["name"] == name)


def check(reading, truth, combined=False):
    frame = reading.frame.dropna(subset="y")
    assert len(frame) == truth["distinct_dates" if combined else "rows"]
    assert frame["ds"].nunique() == truth["distinct_dates"]
    assert frame["ds"].iloc[0] == pd.Timestamp(truth["first"])
    assert frame["ds"].iloc[-1] == pd.Timestamp(truth["last"])
    assert frame["y"].sum() == pytest.approx(truth["sum"], abs=0.01)
    assert dict(reading.summary)["Rows used"].startswith(f"{truth['rows']:,} of")


@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_needs_no_options(read, name):
    data, entry = export(name)
    reading = read(data)
    check(reading, entry["truth"], name in COMBINED)
    again = read(data, **json.loads(reading.options.model_dump_json()))
    pd.testing.assert_frame_equal(again.frame, reading.frame)


@pytest.mark.parametrize(
    ("name", "key", "options"),
    [
        ("investing_btc.csv", "Vol.", {"value": "Vol."}),
        ("ons_unemployment.csv", "quarterly", {"period": "quarter"}),
        ("ons_unemployment.csv", "yearly", {"period": "year"}),
        ("walmart_long.csv", "Store=1", {"filters": [("Store", ["1"])]}),
        ("covid_wide.csv", "Country/Region=Italy", {"filters": [("Country/Region", ["Italy"])]}),
        ("bakery_transactions.csv", "item=Coffee", {"filters": [("column 4", ["Coffee"])]}),
    ],
)
def test_another_series_in_an_export(read, name, key, options):
    data, entry = export(name)
    check(read(data, **options), entry["extra_truth"][key], name in COMBINED)


@pytest.mark.parametrize(
    ("name", "by"), [("walmart_long.csv", "Store"), ("covid_wide.csv", "Province/State")]
)
def test_splitting_keeps_every_row(read, name, by):
    data, entry = export(name)
    check(read(data, by=by), entry["truth"])


@pytest.mark.slow
def test_plain_files_agree_with_pandas(read):
    paths = sorted(shared("data").glob("*.csv"))
    assert paths
    for path in paths:
        table = pd.read_csv(path)
        values = table["Daily_Counts"] if "Daily_Counts" in table else table.iloc[:, 1]
        dates = pd.to_datetime(table.iloc[:, 0], format="mixed").sort_values()
        frame = read(path.read_bytes()).frame
        np.testing.assert_array_equal(frame["ds"], dates, path.name)
        np.testing.assert_array_equal(frame["y"], values[dates.index], path.name)


# The answer that gives the truth, where only the user can know.
AWKWARD_ANSWERS = {
    "statement_debit_credit.csv": "Debit",
    "pl_by_month.csv": "Total for Income",
    "pl_by_month_blank_corner.csv": "Total Income",
    "adjusted_and_unadjusted_blocks.csv": "NOT ADJUSTED",
    "variables_with_units_pt.csv": "Nível",
}


def awkward_files():
    entries = json.loads(shared("awkward/truth.json").read_text(encoding="utf-8"))
    assert len(entries) == 22
    for entry in entries:
        flag, given = entry["args"] or (None, "")
        column, _, label = given.partition("=")
        options = {"--value": {"value": given}, "--filter": {"filters": [(column, [label])]}}
        yield entry, shared(f"awkward/{entry['name']}").read_bytes(), options.get(flag, {})


def test_awkward_exports(read):
    for entry, data, options in awkward_files():
        if answer := AWKWARD_ANSWERS.get(entry["name"]):
            with pytest.raises(Question) as asked:
                read(data, **options)
            options["filters"] = {label: value for value, label in asked.value.choices}[answer]
        reading, truth = read(data, **options), entry["truth"]
        frame = reading.frame.dropna(subset="y")
        ends = [pd.Timestamp(truth[end]) for end in ("first", "last")]
        assert (len(frame), *frame["ds"].iloc[[0, -1]]) == (truth["periods"], *ends), entry["name"]
        assert frame["y"].sum() == pytest.approx(truth["sum"]), entry["name"]
        again = read(data, **json.loads(reading.options.model_dump_json()))
        pd.testing.assert_frame_equal(again.frame, reading.frame)


def test_the_first_rules_read_as_they_did(read):
    for entry, data, options in awkward_files():
        if (released := entry["sum_at_84575d4"]) is not None:
            frame = read(data, rules=1, **options).frame
            assert frame["y"].sum() == pytest.approx(released), entry["name"]

"""Holidays whose dates are estimated, and calendars that run out."""

import json

import holidays
import numpy as np
import pandas as pd
import pytest
from support import daily

from forecastle.model import Fitted, Spec, fit
from forecastle.model.data.history import History
from forecastle.model.dates import public_holidays as countries
from forecastle.model.result import make_forecast

EID, ESTIMATED = "Eid al-Fitr", "Eid al-Fitr (estimated)"
TURKISH = holidays.country_holidays("TR", years=range(2028, 2042), language="en_US")
EIDS = pd.to_datetime(sorted(TURKISH.get_named(EID)))
PLAIN = {"country": "TR", "growth": "flat", "yearly_seasonality": 0, "weekly_seasonality": 0}


def sales(first="2029", last="2032"):
    """180 on every Eid and 100 otherwise. Turkey's dates are estimates from 2033."""
    ds = pd.date_range(f"{first}-01-01", f"{last}-12-31")
    return pd.DataFrame({"ds": ds, "y": daily(len(ds))["y"] % 0.1 + 100 + 80 * ds.isin(EIDS)})


def on_next_eid(fitted):
    ahead = fitted.forecast(365).tail(365)
    return ahead["yhat"][ahead["ds"].isin(EIDS)].iloc[0]


def test_the_series_meets_both_names():
    assert {TURKISH[day] for day in EIDS if day.year == 2032} == {EID}
    assert {TURKISH[day] for day in EIDS if day.year == 2033} == {ESTIMATED}


@pytest.mark.parametrize("last", ["2032", "2034"])
def test_an_estimated_date_is_the_same_holiday(last):
    fitted = fit(sales(last=last), Spec(**PLAIN))
    assert on_next_eid(fitted) == pytest.approx(180, abs=1)
    assert [name for name in fitted.forecast(0) if "estimated" in name] == []
    assert fitted.notes == []


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_every_country_names_its_holidays_as_if_no_date_were_estimated():
    for country in countries.country_names():
        unlabelled = holidays.country_holidays(country, language="en_US")
        unlabelled.estimated_label = "%s"
        for year in range(2033, 2036):
            unlabelled.get(f"{year}-06-01")
        expected = {name for day in unlabelled for name in unlabelled.get_list(day)}
        assert set(countries.holiday_days(country, None, 2033, 2035)) == expected, country


@pytest.mark.parametrize("name", [EID, ESTIMATED])
def test_a_spec_or_a_lever_may_use_either_name(name):
    frame = sales(last="2034")
    off = fit(frame, Spec(holidays=[{"name": name, "enabled": False}], **PLAIN))
    assert on_next_eid(off) == pytest.approx(100, abs=2)
    wide = fit(frame, Spec(holidays=[{"name": name, "upper_window": 2}], **PLAIN))
    assert f"{name} 3" in wide._estimate.design.parameter_names
    assert on_next_eid(Fitted.from_json(wide.to_json())) == pytest.approx(180, abs=1)
    assert off.notes == wide.notes == []
    for called in (EID, ESTIMATED):
        again = wide.forecast(5, [{"kind": "event", "name": called, "start": "2035-01-03"}])
        assert again["adjustments"].max() == pytest.approx(80, abs=1)


def test_of_two_entries_for_a_holiday_the_plain_one_wins_and_the_other_is_named():
    entries = [{"name": EID}, {"name": ESTIMATED, "enabled": False}]
    fitted = fit(sales(last="2034"), Spec(holidays=entries, **PLAIN))
    assert on_next_eid(fitted) == pytest.approx(180, abs=1)
    (note,) = fitted.notes
    assert ESTIMATED in note and "unused" in note


def test_an_event_keeps_a_name_that_the_calendar_has_only_as_an_estimate():
    spec = Spec(events=[{"name": EID, "dates": ["2034-06-06"]}], **PLAIN)
    assert {EID, ESTIMATED} <= set(fit(sales("2034", "2036"), spec).forecast(0))


def stored_with_two_terms():
    """A model that holds the announced and the estimated dates apart, worth 80 and 40."""
    stored = json.loads(fit(sales(last="2034"), Spec(**PLAIN)).to_json())
    days = stored["holidays"][EID]
    stored["holidays"] |= {
        EID: [day for day in days if day < "2033"],
        ESTIMATED: [day for day in days if day > "2033"],
    }
    stored["spec"]["holidays"] = [{"name": ESTIMATED, "upper_window": 1}]
    stored["mode"] += [stored["mode"][stored["parameters"].index(f"{EID} 1")] / 2, 0]
    stored["parameters"] += [f"{ESTIMATED} 1", f"{ESTIMATED} 2"]
    return stored


def test_a_stored_model_with_both_names_predicts_what_it_did():
    loaded = Fitted.from_json(json.dumps(stored_with_two_terms()))
    far = min(holidays.country_holidays("TR", years=2070, language="en_US").get_named(EID))
    dates = pd.DataFrame({"ds": [EIDS[3], EIDS[-1], pd.Timestamp(far)]})
    np.testing.assert_allclose(loaded.predict(dates)["yhat"], [180, 140, 140], atol=1)
    assert loaded.notes == []


def test_a_stored_model_that_lacks_the_estimated_dates_says_so():
    stored = json.loads(fit(sales(), Spec(**PLAIN)).to_json())
    stored["holidays"][EID] = [day for day in stored["holidays"][EID] if day < "2033"]
    (note,) = Fitted.from_json(json.dumps(stored)).notes
    assert f"no dates for “{EID}” after 2032" in note


def warnings_of(country, start, horizon):
    history = History.from_frame(daily(1095, start))
    notes = make_forecast(history, Spec(country=country), horizon).notes
    return " ".join(note.message for note in notes if note.is_warning)


@pytest.mark.parametrize(
    ("country", "start", "words"),
    [
        ("IN", "2032-01-01", "after 2035"),
        ("JP", "2096-01-01", "to 2099 only"),
        ("US", "2097-01-01", "to 2100 only"),
    ],
)
def test_a_calendar_that_ends_within_the_horizon_is_said(country, start, words):
    assert words in warnings_of(country, start, 730)
    assert warnings_of(country, start, 30) == ""


@pytest.mark.parametrize("country", ["US", "GB", "DE", "DK", "SA"])
def test_days_in_lieu_and_abolished_holidays_raise_no_warning(country):
    assert warnings_of(country, "2023-01-01", 1500) == ""

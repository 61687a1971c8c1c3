"""The Series tab, as an analyst uses it."""

import pandas as pd
import pytest
from support import steady
from visit import as_upload


def sales(start, end, hull="Hull"):
    stores = {hull: "North", "York": "North", "Bath": "South"}
    parts = (steady(end, start).assign(Store=s, Region=r) for s, r in stores.items())
    return pd.concat(parts).rename(columns={"y": "Sales"})


@pytest.fixture
def chain(page):
    page.open_frame(sales("2023-02-01", "2023-02-28"))
    page.tab("All series")
    return page


def a_day(page):
    return pytest.approx(page.traces()["Forecast"].iloc[-1], abs=0.5)


def update(page):
    newer = sales("2023-03-01", "2023-03-05", "Kingston")
    page.send("update", **as_upload("march.csv", newer.to_csv(index=False).encode()))
    page.tab("All series")


def test_saying_what_became_of_a_store_and_taking_it_back(chain):
    update(chain)
    assert "Fell silent: “Hull”" in chain.toast["text"]
    assert "forecast twice" in chain.text("#warning") and a_day(chain) == 400
    chain.press("“Hull” is now “Kingston”")
    assert "silent" not in chain.text("#warning") and a_day(chain) == 300
    chain.press("Take back")
    assert a_day(chain) == 400
    chain.press("Has closed")
    assert "Closed: “Hull”" in chain.text("#turnover") and a_day(chain) == 300
    chain.press("Take back")
    chain.choose("Hull is now", "Kingston")
    assert a_day(chain) == 300


def test_work_that_another_series_column_leaves_out_is_said_and_can_be_forgotten(chain):
    chain.send("series", action="lock", value="Hull")
    chain.choose("Series column", "Region")
    assert "“Store: Hull” (padlock) is left out" in chain.text("#warning")
    chain.click("#forget-strays")
    assert not chain.text("#warning")


def test_choosing_a_series_leaves_its_branch_open(chain):
    chain.press("The parts of Region: North")
    chain.press("Hull", "#batch")
    assert "York" in chain.text("#batch")
    chain.press("The parts of Region: North")
    assert "York" not in chain.text("#batch")


def test_a_new_item_has_every_page_and_takes_a_typed_figure_and_a_padlock(chain):
    item = {"name": "Leeds", "like": "York", "share": 0.6}
    chain.edit([{"path": ["batch", "new"], "value": [item]}])
    chain.press("The parts of Region: North")
    chain.press("Leeds", "#batch")
    assert chain.value("Series") == "Leeds" and a_day(chain) == 60
    for title in chain.pages():
        chain.tab(title)
        assert "new item" in chain.text("#warning")
    assert chain.export()["new items"].iloc[-1] == pytest.approx(60, abs=0.5)

    chain.tab("Plan")
    first = next(row for row in chain.find("#plan-grid")["rowData"] if row["open"])
    before = chain.export()["yhat"]["2023-03"].sum()
    chain.send("plan", cells=[{"row": first["key"], "column": "adjustment", "text": "+70"}])
    assert chain.export()["yhat"]["2023-03"].sum() == pytest.approx(before + 70)
    chain.tab("All series")
    chain.press("Lock Leeds")
    chain.send("series", value="total")
    chain.edit([{"path": ["levers"], "value": [{"kind": "override", "size": 50}]}])
    chain.send("series", value="series:Leeds")
    assert chain.export()["yhat"]["2023-03"].sum() == pytest.approx(before + 70, abs=0.01)


def test_a_country_can_be_given_to_every_series_from_where_it_is_chosen(chain):
    chain.edit([{"path": ["spec", "country"], "value": "US"}])
    assert "Only the series on screen is fitted with these holidays." in chain.text()
    chain.click("#holidays-for-all")
    assert chain.setup["batch"]["spec"]["country"] == "US"
    assert not chain.all("#holidays-for-all")

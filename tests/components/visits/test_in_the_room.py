"""Present answers a director's questions, and the project stays as it was."""

import copy

import pytest
from support import STEADY, steady, stores

from forecastle.components.exports.slide import Choice
from forecastle.model import InputError
from forecastle.model.spec.parsing import parse


@pytest.fixture
def ask(page):
    """The forecast is 100 a day for 100 days."""
    page.open_frame(steady())
    said = {"auto": None, "spec": STEADY, "horizon": 100, "headline": "total"}
    page.edit([{"path": [name], "value": value} for name, value in said.items()])
    setup = copy.deepcopy(page.setup)
    yield lambda **choice: page.ask("present", **choice)["slide"]
    assert page.setup == setup


def figures(slide):
    return {each["title"]: each["value"] for each in slide["figures"]}


def options(slide, name):
    return {
        text: key
        for key, text in next(q for q in slide["questions"] if q["name"] == name)["options"]
    }


def test_another_period_and_why_it_is_what_it_is(ask):
    by_month = ask(period="month")
    forecast = next(each for each in by_month["chart"]["data"] if each["name"] == "Forecast")
    assert dict(zip(forecast["x"], forecast["y"], strict=True))["2023-03-01"] == pytest.approx(
        3100, abs=1
    )
    why = ask(period="month", explain=options(by_month, "explain")["Apr 2023"])
    assert why["summary"][0].startswith("Apr 2023 is forecast at 3.00K")


def test_a_what_if_and_a_target_that_nobody_prepared(ask):
    slide = ask(by_percent=-12)
    assert figures(slide)["From this what-if"] == "−1.20K"
    assert slide["state"]["levers"] == [{"kind": "override", "size": -12}]
    assert any("+10%" in each and "would reach" in each for each in ask(target=11000)["summary"])


def test_what_changed_since_a_version(page):
    page.open_frame(steady())
    page.edit([{"path": ["headline"], "value": "total"}, {"path": ["horizon"], "value": 100}])
    page.send("freeze", name="Budget round")
    since = options(page.ask("present")["slide"], "explain")["The change since “Budget round”"]
    assert "(+500)" in page.ask("present", explain=since, by_percent=5)["slide"]["summary"][0]


def test_another_series_and_each_against_its_budget(page):
    page.open_frame(stores(3, 500).assign(store=lambda table: "S" + table["store"].astype(str)))
    page.edit([{"path": ["headline"], "value": "average"}])
    total, third = (page.ask("present", series=name)["slide"] for name in ("", "S3"))
    values = [float(each["figures"][0]["value"].replace(",", "")) for each in (total, third)]
    assert values[1] == pytest.approx(values[0] / 2, rel=0.02)
    assert third["subtitle"].startswith("S3") and not page.setup.get("series")

    page.edit([{"path": ["budget"], "value": {"growth": 0}}])
    page.tab("All series")
    page.choose("Against", "The budget")
    assert "The largest part is “S3”" in page.text("#series-bridge")
    assert "Rest, against budget" in page.text("#batch-tab-job")


@pytest.mark.parametrize(
    "question", [{"series": "S3"}, {"rewind": "2022-06-01"}, {"by_percent": 5}]
)
def test_a_link_takes_none_of_them(question):
    with pytest.raises(InputError):
        parse(Choice, question)


def test_the_choice_of_period_stays_after_one_is_chosen(page):
    page.sample("coffee")

    def periods(**choice):
        asked = page.ask("present", **choice)["slide"]["questions"]
        by = next(each for each in asked if each["name"] == "period")
        return [key for key, _ in by["options"]], by["value"]

    offered, _ = periods()
    assert offered == ["week", "month", "quarter"]
    for period in offered:
        assert periods(period=period) == (offered, period)

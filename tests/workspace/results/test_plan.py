"""The planning table, on 100 a day up to 10 February 2023."""

import numpy as np
import pandas as pd
import pytest
from support import STEADY, steady, workspace_for

from forecastle.model import InputError
from forecastle.model.numbers import Locale, written_for
from forecastle.workspace.projects.setup import Setup
from forecastle.workspace.results.plan import plan_of, year_to_go
from forecastle.workspace.results.plan_edits import Cell, typed_into
from forecastle.workspace.results.replayed_plans import KEPT, RESTATED, adopted
from forecastle.workspace.results.typed_numbers import Typed

GERMAN = Locale(",", ".", currency_last=True)


def planned(frame=None, budget_file=None, **setup):
    given = {"horizon": "end of the year", "totals": {"period": "month"}} | setup
    workspace = workspace_for(steady() if frame is None else frame, STEADY, **given)
    if budget_file:
        file = {"id": workspace.keep(budget_file.encode()), "name": "budget.csv"}
        workspace.setup = Setup.model_validate(
            workspace.setup.as_json() | {"budget": {"file": file}}
        )
    return workspace.outlook(workspace.setup)


def lines(outlook):
    return {line.name: line for line in plan_of(outlook)}


def typed(outlook, *cells):
    known = lines(outlook)
    return typed_into(outlook, [Cell(known[name], column, text) for name, column, text in cells])


def figures(outlook, *names, of="final"):
    return pytest.approx([getattr(lines(outlook)[name], of) for name in names], abs=0.3)


def test_each_line_holds_its_actuals_forecast_last_year_and_budget():
    plan = lines(planned(budget={"growth": 0.1}))
    assert len(plan) == 12 + 4 + 1
    line = plan["Feb 2023"]
    found = [line.actual, line.final, line.total.last_year, line.budget, line.variance]
    assert found == pytest.approx([1000, 2800, 2800, 3080, -280], abs=0.1)
    assert (line.chance, plan["Jan 2023"].is_open) == (0, False)
    assert plan["2023"].final == pytest.approx(36_500, abs=0.3)


def test_a_fiscal_year_ends_the_horizon_and_the_plan():
    plan = lines(planned(year={"first_month": 7}))
    assert list(plan)[::11] == ["Jul 2022", "Jun 2023"]
    assert plan["2022/23"].actual == pytest.approx(22_500, abs=0.1)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3,500", 3500),
        ("$3.5k", 3500),
        ("3 500.5", 3500.5),
        ("+5%", 3255),
        ("−10 %", 2790),
        ("+400", 3500),
        ("-100", 3000),
        ("0", 0),
    ],
)
def test_what_is_typed_becomes_one_lever(text, expected):
    after = typed(planned(), ("Mar 2023", "final", text))
    assert figures(after, "Mar 2023", "Apr 2023") == [expected, 3000]
    assert len(after.levers) == 1
    assert typed(after, ("Mar 2023", "final", "")).levers == ()


def test_numbers_are_typed_and_written_in_the_readers_marks():
    outlook = planned(unit="€")
    with written_for(GERMAN):
        assert [Typed.parse(t, outlook, "").size for t in ("3.500", "3,5", "1.200,5 €")] == [
            3500,
            3.5,
            1200.5,
        ]
        assert outlook.unit.write(1_210_000).split() == ["1,21M", "€"]
    assert outlook.unit.write(1_210_000) == "€1.21M"


def test_a_quarter_is_spread_around_its_actuals_and_its_locks():
    after = typed(planned(), ("Mar 2023", "locked", "yes"), ("Q1 2023", "final", "+10%"))
    assert figures(after, "Jan 2023", "Feb 2023", "Mar 2023", "Q1 2023") == [3100, 3700, 3100, 9900]
    assert figures(after, "Feb 2023", of="statistical") == [2800]


def test_typing_again_keeps_the_note():
    cells = [("final", "4000"), ("note", "New client"), ("adjustment", "100")]
    after = typed(planned(), *(("May 2023", *cell) for cell in cells))
    assert [lever.note for lever in after.levers] == ["New client"]
    assert figures(after, "May 2023") == [3200]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ([("Mar 2023", "final", "lots")], "“lots” for Mar 2023 is not a number"),
        ([("Mar 2023", "final", "1e999")], "not a number"),
        ([("Jan 2023", "final", "1")], "already actual"),
        ([("Feb 2023", "final", "500")], "cannot be met beside the actuals so far"),
        ([("Mar 2023", "locked", "yes"), ("Mar 2023", "final", "1")], "is locked"),
        (
            [("Apr 2023", "locked", "yes"), ("Q2 2023", "final", "2000")],
            "beside the lock on Apr 2023",
        ),
        ([("Mar 2023", "budget", "3.1")], "1,000 times smaller"),
        ([("Mar 2023", "note", "Why")], "type its forecast first"),
    ],
)
def test_bad_input_is_refused(cells, words):
    with pytest.raises(InputError, match=words):
        typed(planned(), *cells)


def test_a_years_budget_is_spread_as_last_year_was_around_typed_months():
    after = typed(planned(), ("Dec 2023", "budget", "6600"), ("2023", "budget", "73400"))
    assert figures(after, "Apr 2023", "Dec 2023", "2023", of="budget") == [6000, 6600, 73_400]
    year = year_to_go(after)
    assert (year.is_whole, year.chance) == (True, 0)
    assert [year.actual, year.variance] == pytest.approx([4100, -36_900], abs=0.3)


def monthly_budget(year=2023, value="3000"):
    return "Month,Budget\n" + "".join(f"{year}-{month:02},{value}\n" for month in range(1, 13))


def test_a_monthly_file_or_a_column_gives_the_budget():
    from_file = planned(budget_file=monthly_budget())
    assert figures(from_file, "Feb 2023", "2023", of="budget") == [3000, 36_000]
    frame = steady("2023-12-31").assign(plan=110)
    frame.loc[frame["ds"] > "2023-02-10", "y"] = np.nan
    from_column = planned(frame, budget={"column": "plan"}, reading={"value": "y"})
    assert figures(from_column, "Feb 2023", "2023", of="budget") == [3080, 40_150]


def test_a_budget_in_another_currency_is_refused():
    with pytest.raises(InputError, match="in €, and the data in \\$"):
        planned(budget_file=monthly_budget(value="€3000"), unit="$").require_budget()


def test_the_chance_and_the_quantiles_are_those_of_the_noise():
    frame = steady("2023-02-28", start="2015-01-01")
    frame["y"] += np.random.default_rng(0).normal(0, 10, len(frame))
    outlook = planned(frame, quantiles=[10, 90])
    middle, spread = 31 * frame["y"].mean(), frame["y"].std() * 31**0.5
    march = lines(typed(outlook, ("Mar 2023", "budget", f"{middle + spread:.1f}")))["Mar 2023"]
    assert march.chance == pytest.approx(0.16, abs=0.04)
    ends = (pd.Series(march.quantiles) - middle) / spread
    # The paths also allow that the level may wander. Summed bounds would give 7.1.
    assert ends.to_dict() == pytest.approx({"P10": -1.28, "P90": 1.28}, rel=0.2)


def test_a_figure_says_when_actuals_strain_it():
    late = typed(planned(steady("2023-02-21")), ("Feb 2023", "final", "3150"))
    assert "the rest is set 50% above its forecast" in late.adjustment.warnings[0]


@pytest.mark.parametrize(("words", "days"), [("next quarter", 89), ("the next 2 weeks", 14)])
def test_a_horizon_may_be_said(words, days):
    assert planned(horizon=words).forecast.horizon == days


def one_by_one(outlook, *cells):
    for cell in cells:
        outlook = typed(outlook, cell)
    return outlook


def test_a_quarter_holds_while_its_months_are_changed_and_locked():
    cells = [("Oct 2023", "final", "+10%"), ("Q4 2023", "final", "10,000")]
    after = one_by_one(
        planned(), *cells, ("Oct 2023", "final", "+90"), ("Oct 2023", "locked", "yes")
    )
    rest = 6500 / 61
    assert figures(after, "Oct 2023", "Nov 2023", "Q4 2023") == [3500, 30 * rest, 10_000]
    assert not after.adjustment.warnings


def test_each_kind_of_figure_stays_its_kind_through_a_refit():
    cells = [("Apr 2023", "final", "4000"), ("Jun 2023", "adjustment", "+500")]
    levers = typed(planned(), *cells, ("Sep 2023", "final", "+10%"), ("Nov 2023", "final", "+70"))
    doubled = planned(steady().assign(y=lambda t: 2 * t["y"]), levers=levers.setup.levers)
    assert figures(doubled, "Apr 2023", "Jun 2023", "Sep 2023", "Nov 2023") == [
        4000,
        6500,
        6600,
        6070,
    ]


def test_a_lever_moves_a_month_that_was_unlocked_and_not_one_that_was_typed():
    cells = [("Apr 2023", "locked", "yes"), ("Apr 2023", "locked", ""), ("Jun 2023", "final", "9")]
    after = one_by_one(planned(), *cells)
    after = after.with_changes(levers=[*after.setup.levers, {"kind": "override", "size": 10}])
    assert figures(after, "Apr 2023", "Jun 2023") == [3300, 9]


def test_figures_that_cannot_all_be_met_are_named_and_nothing_changes():
    months = [(f"{name} 2023", "final", "3000") for name in ("Apr", "May")]
    after = typed(planned(), *months, ("Q2 2023", "final", "9500"))
    words = "9,500 for Q2 2023 cannot be met beside .*Apr.*May.*Jun 2023. The nearest is 9,000"
    with pytest.raises(InputError, match=words):
        typed(after, ("Jun 2023", "final", "3000"))


def test_a_figure_for_another_column_is_set_aside_with_a_word():
    frame = steady().assign(Revenue=lambda t: 12 * t["y"]).rename(columns={"y": "Units"})
    revenue = typed(planned(frame, reading={"value": "Revenue"}), ("Jun 2023", "final", "40,000"))
    units = planned(frame, reading={"value": "Units"}, levers=revenue.setup.levers)
    assert figures(units, "Jun 2023") == [3000]
    assert "is of “Revenue”, so it is set aside while “Units”" in units.adjustment.warnings[0]


def test_the_way_of_reading_it_out_does_not_change_a_budget():
    total = typed(planned(budget_file=monthly_budget()), ("Dec 2023", "budget", "6200"))
    total = total.with_changes(budget=total.setup.budget.model_copy(update={"measure": "total"}))
    average = total.with_changes(headline="average")
    assert figures(average, "Jun 2023", "Dec 2023", of="budget") == [100, 200]


def test_one_figure_is_the_budget_of_the_year():
    outlook = planned(budget_file="Year,Budget\n2023,73000\n")
    assert figures(outlook, "Jun 2023", "2023", of="budget") == [6000, 73_000]


def replayed(start, end, **lever):
    return {"kind": "override", "presented": False, "start": start, "end": end} | lever


@pytest.mark.parametrize(("is_overtaken", "notice"), [(False, KEPT), (True, RESTATED)])
def test_a_replayed_plan_becomes_typed_figures_with_the_same_numbers(is_overtaken, notice):
    levers = [
        replayed("2023-04-01", "2023-06-30", how="total", size=10_000),
        replayed("2023-09-01", "2023-09-30", how="total", size=3500, locked=True),
        replayed(
            *(("2023-05-01", "2023-05-31") if is_overtaken else ("2023-11-01", "2023-11-30")),
            size=10,
        ),
    ]
    before = planned(levers=levers, scenarios=[{"name": "Signed", "levers": levers}])
    after, notices = adopted(before)
    assert notices == [notice] and all(lever.typed for lever in after.levers)
    np.testing.assert_allclose(after.final.mean, before.final.mean)
    assert after.setup.scenarios[0].levers == []
    quarter = lines(before)["Q2 2023"].final
    assert figures(typed(after, ("Apr 2023", "final", "2000")), "Q2 2023") == [quarter]


def test_a_lock_has_the_effect_of_what_it_takes_back():
    outlook = typed(planned(), ("Mar 2023", "final", "+100"), ("Mar 2023", "locked", "x"))
    assert outlook.lever_effects == [pytest.approx(100), 0]
    march = {"kind": "override", "size": 10, "start": "2023-03-01", "end": "2023-03-31"}
    outlook = outlook.with_changes(levers=[*outlook.setup.levers, march])
    assert outlook.lever_effects == pytest.approx([100, -310, 310], abs=0.1)


def test_a_locked_quarter_keeps_its_figure_around_a_month():
    outlook = typed(planned(), ("Q2 2023", "final", "10000"), ("Q2 2023", "locked", "x"))
    outlook = typed(outlook, ("Apr 2023", "final", "3500"))
    assert outlook.lever_effects == pytest.approx([400, 0, 500], abs=0.1)

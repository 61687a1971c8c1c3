"""A plan keeps what was typed, through random sequences of all that a planner does.

`Planner` does each step as the page would, and keeps its own record of what must then be shown.
"""

import numpy as np
import pandas as pd
import pytest
from support import workspace_for

from forecastle.files.merging.data_files import DataFile
from forecastle.model import InputError
from forecastle.workspace.local import LocalWorkspace
from forecastle.workspace.projects.project_file import pack
from forecastle.workspace.projects.setup import Rest, Scenario
from forecastle.workspace.projects.shelf import showing, under
from forecastle.workspace.results import updating
from forecastle.workspace.results.plan import plan_of
from forecastle.workspace.results.plan_edits import Cell, typed_into
from forecastle.workspace.results.tree.locks import with_lock_toggled

SPEC = {"yearly_seasonality": 2, "n_changepoints": 3, "uncertainty_samples": 200}
PERIODS = ["Apr 2024", "May 2024", "Jun 2024", "Aug 2024", "Oct 2024", "Q2 2024", "Q4 2024", "2024"]
SHOPS = {"a": "North", "b": "North", "c": "South"}
STEPS = 18


def sales(frequency, is_tree):
    """It runs on past January 2024, for the updates."""
    ds = pd.date_range("2021-01-01", "2024-06-30", freq=frequency)
    random = np.random.default_rng(0)
    season = 1 + 0.2 * np.sin(ds.day_of_year / 58.1)

    def one(size):
        return pd.DataFrame({"ds": ds, "Sales": size * season * random.lognormal(0, 0.03, len(ds))})

    if not is_tree:
        return one(1000)
    shops = enumerate(SHOPS.items(), start=1)
    return pd.concat(one(500 * n).assign(shop=s, region=r) for n, (s, r) in shops)


class Planner:
    def __init__(self, frequency, is_tree, seed):
        self.random = np.random.default_rng(seed)
        self.frame = sales(frequency, is_tree)
        self.until = pd.Timestamp("2024-01-31")
        self.names = [None, "region: North", "a", "c"] if is_tree else [None]
        self.workspace = workspace_for(
            self.frame[self.frame["ds"] <= self.until],
            SPEC,
            horizon="end of the year",
            batch={"spec": SPEC, "auto": False, "add_up": is_tree},
        )
        self.figures = {}  # by series and period, what the Forecast column must read
        self.adjustments = {}  # the same for the Adjustment column
        self.locks = {}
        self.scenarios = []
        self.log = []

    @property
    def setup(self):
        return self.workspace.setup

    def outlook(self, name, setup=None):
        shown = showing(setup or self.setup, name)
        totals = shown.totals.model_copy(update={"period": "month"})
        return self.workspace.outlook(shown.model_copy(update={"totals": totals}))

    def lines(self, name):
        return {line.name: line for line in plan_of(self.outlook(name))}

    def everything(self, setup=None):
        return np.concatenate(
            [self.outlook(name, setup).table(False)["yhat"] for name in self.names]
        )

    def pick(self, choices):
        return list(choices)[self.random.integers(len(choices))]

    def change(self, **fields):
        self.workspace.setup = self.setup.model_copy(update=fields)

    def enter(self, place, column, text):
        """Says whether it was taken. A refusal names its cause, and changes nothing."""
        name, period = place
        self.log.append((place, column, text))
        try:
            after = typed_into(self.outlook(name), [Cell(self.lines(name)[period], column, text)])
        except InputError as error:
            assert any(w in str(error) for w in ("cannot be met", "is locked", "already actual"))
            return False
        self.workspace.setup = after.setup
        return True

    def place(self):
        return self.pick(self.names), self.pick(PERIODS)

    def forget(self, place):
        self.figures.pop(place, None)
        self.adjustments.pop(place, None)

    def type_a_figure(self):
        place = self.place()
        figure = round(self.lines(place[0])[place[1]].final * self.random.uniform(0.9, 1.1))
        if self.enter(place, "final", str(figure)):
            self.forget(place)
            self.figures[place] = figure

    def type_an_adjustment(self):
        place = self.place()
        amount = round(self.lines(place[0])[place[1]].final * self.random.uniform(-0.05, 0.05))
        if self.enter(place, "adjustment", f"{amount:+}"):
            self.forget(place)
            self.adjustments[place] = amount

    def type_a_change(self):
        place = self.place()
        before = self.lines(place[0])[place[1]].final
        text, expected = self.pick([("+4%", 1.04 * before), ("+20", before + 20)])
        if self.enter(place, "final", text):
            assert self.lines(place[0])[place[1]].final == pytest.approx(expected)
            was_a_figure = place in self.figures
            self.forget(place)
            if was_a_figure:
                self.figures[place] = expected

    def delete(self):
        place = self.pick([*self.figures, *self.adjustments] or [self.place()])
        if self.enter(place, "final", ""):
            self.forget(place)

    def lock(self):
        place = self.place()
        before = self.everything()
        if self.enter(place, "locked", "yes"):
            self.locks[place] = self.lines(place[0])[place[1]].final
        np.testing.assert_allclose(self.everything(), before, rtol=1e-7)

    def unlock(self):
        place = self.pick(self.locks or [self.place()])
        if self.enter(place, "locked", ""):
            self.locks.pop(place, None)

    def lock_and_unlock(self):
        place = self.place()
        levers = self.outlook(place[0]).levers
        if place not in self.locks and self.enter(place, "locked", "yes"):
            self.enter(place, "locked", "")
            assert self.outlook(place[0]).levers == levers

    def note(self):
        before = self.everything()
        for place in list(self.figures)[:1]:
            self.enter(place, "note", "Why")
        np.testing.assert_allclose(self.everything(), before, rtol=1e-9)

    def look_another_way(self):
        before = self.everything()
        wider = self.setup.spec | {"interval_width": self.pick([0.5, 0.8, 0.95])}
        self.change(spec=wider)
        as_averages = self.setup.model_copy(update={"headline": "average"})
        np.testing.assert_allclose(self.everything(as_averages), before, rtol=1e-9)

    def pull_a_lever(self):
        self.workspace.setup = showing(self.setup, self.pick(self.names))
        kind = self.pick(["growth", "override"])
        self.change(levers=[*self.setup.levers, {"kind": kind, "size": self.random.uniform(-5, 5)}])

    def change_a_setting(self):
        self.workspace.setup = showing(self.setup, self.names[-1])
        self.change(spec=self.setup.spec | {"yearly_seasonality": self.pick([1, 3])})

    def pin(self):
        setup = self.setup
        rest = Rest.model_validate(setup.model_dump()) if len(self.names) > 1 else None
        self.scenarios.append(Scenario(name="A", spec=setup.spec, levers=setup.levers, rest=rest))

    def restore(self):
        if self.scenarios:
            self.workspace.setup = under(self.setup, self.pick(self.scenarios))

    def update(self):
        later = self.until + pd.offsets.MonthEnd(self.pick([1, 2]))
        if later > pd.Timestamp("2024-05-31"):
            return
        rows = self.frame[self.frame["ds"].between(self.until, later, "right")]
        self.until = later
        newer = DataFile(rows.to_csv(index=False).encode(), "newer.csv")
        workspace = self.workspace
        before = workspace.outlook(self.setup)
        done = updating.update(self.setup, newer, before, workspace.readings, workspace.keep)
        workspace.setup = done.setup
        assert workspace.outlook(done.setup).forecast.ds[-1] == before.forecast.ds[-1]

    def reload(self):
        before = self.everything()
        self.workspace = LocalWorkspace("plan.forecastle", pack(self.setup, self.workspace.file))
        np.testing.assert_allclose(self.everything(), before, rtol=1e-9)

    def check(self):
        """What does not read back as typed must say so, and then what it says must be true."""
        for name in self.names:
            outlook = self.outlook(name)
            told = " ".join(outlook.adjustment.warnings.values())
            for line in filter(lambda line: line.is_open, plan_of(outlook)):
                place = (name, line.name)
                if place in self.locks:
                    wanted = self.locks[place]
                elif place in self.adjustments:
                    wanted = line.statistical + self.adjustments[place]
                else:
                    wanted = self.figures.get(place)
                if wanted is not None:
                    own = getattr(line, "lock", None) if place in self.locks else line.typed
                    is_told = "cannot be met" in outlook.adjustment.warnings.get(own, "")
                    is_met = line.final == pytest.approx(wanted, rel=1e-7)
                    assert is_met != is_told, (place, line.final, wanted, told, self.log)
        if len(self.names) > 1:
            total, north, _, south = self.everything().reshape(4, -1)
            np.testing.assert_allclose(total, north + south, rtol=1e-9)


TYPING = [Planner.type_a_figure, Planner.type_an_adjustment, Planner.type_a_change, Planner.lock]
THE_REST = [
    Planner.delete,
    Planner.unlock,
    Planner.lock_and_unlock,
    Planner.note,
    Planner.look_another_way,
    Planner.pull_a_lever,
    Planner.change_a_setting,
    Planner.pin,
    Planner.restore,
    Planner.update,
    Planner.reload,
]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("frequency", "is_tree"), [("MS", False), ("W", False), ("MS", True)])
def test_the_plan_keeps_what_was_typed_whatever_follows(frequency, is_tree, seed):
    planner = Planner(frequency, is_tree, seed)
    for count in range(STEPS):
        step = planner.pick(THE_REST if count % 2 else TYPING)
        planner.log.append(step.__name__)
        step(planner)
        planner.check()


@pytest.mark.parametrize("is_tree", [False, True])
def test_the_order_in_which_figures_are_typed_has_no_say(is_tree):
    results = []
    for seed in range(3):
        planner = Planner("MS", is_tree, seed)
        places = [
            (name, period) for name in planner.names[::2] for period in [*PERIODS[::2], "Q2 2024"]
        ]
        texts = {
            place: str(round(planner.lines(place[0])[place[1]].final * (1 + 0.01 * (n % 5))))
            for n, place in enumerate(places)
        }
        for n in planner.random.permutation(len(places)):
            assert planner.enter(places[n], "final", texts[places[n]])
        results.append(planner.everything())
    np.testing.assert_allclose(results[1:], [results[0]] * 2, rtol=1e-8)


def test_a_figure_for_the_total_goes_around_a_padlocked_shop():
    planner = Planner("MS", is_tree=True, seed=0)
    assert planner.enter((None, "Apr 2024"), "final", "3900")
    before = planner.everything()
    planner.workspace.setup = with_lock_toggled(planner.outlook(None).planned, planner.setup, "c")
    np.testing.assert_allclose(planner.everything(), before)

    shop = planner.outlook("c").final.mean
    total = planner.outlook(None).final.mean
    assert planner.enter((None, "Jun 2024"), "final", "3500")
    np.testing.assert_allclose(planner.outlook("c").final.mean, shop)
    total[4] = 3500
    np.testing.assert_allclose(planner.outlook(None).final.mean, total)

    assert planner.enter(("c", "Oct 2024"), "final", "1000")
    assert planner.outlook("c").final.mean.sum() == pytest.approx(shop.sum())


def test_a_shops_cap_holds_against_a_figure_for_the_total_or_is_said_not_to():
    planner = Planner("MS", is_tree=True, seed=0)
    assert planner.enter((None, "Apr 2024"), "final", "4200")
    planner.workspace.setup = showing(planner.setup, "c").saying({"upper_limit": 1700})
    planner.workspace.setup = showing(planner.setup, None)
    assert planner.lines(None)["Apr 2024"].final == pytest.approx(4200)
    assert planner.outlook("c").final.mean.max() == pytest.approx(1700)
    assert planner.outlook(None).planned.notes == []

    planner.change(levers=[*planner.setup.levers, {"kind": "override", "size": 50}])
    assert "take “c” past its limit" in planner.outlook(None).planned.notes[0]

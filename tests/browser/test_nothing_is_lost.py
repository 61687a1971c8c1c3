"""Work survives other tabs, faulty values, deleted projects and a server that stops."""

import itertools
import json
import os
import random
from contextlib import ExitStack, closing, suppress

import pandas as pd
import pytest
from driver import Driver, leave_out_backtests
from playwright.sync_api import Error as BrowserError
from support import daily, until
from visit import Visit, poster_to

from benchmarks.browser import new_page, running, serve_command
from forecastle.workspace.server import ServerWorkspace

SALES = daily(120).round({"y": 0})
DATA = SALES.to_csv(index=False)
RUNS = int(os.environ.get("FORECASTLE_RUNS", 1))  # of the random test, at about half a minute each
LEAST_STEPS = 24
LEAST_EDITS = 4


class Office:
    """A server that can be killed and started again at the same address, and one browser."""

    def __init__(self, browser, folder):
        self.folder = folder
        self.port = "0"
        self._running = ExitStack()
        self.start()
        # While one tab of the site stays open, the browser keeps the page's scripts compiled.
        self._bystander = new_page(browser, f"{self.address}/health")
        leave_out_backtests(self._bystander)
        self.context = self._bystander.context
        self.context.set_default_timeout(20_000)

    def open_project(self):
        self.first = self.tab(self.address)
        self.first.open_text("sales.csv", DATA, whole=False)
        self.url = self.first.page.url

    def clear(self):
        """Leaves the server running with no projects, and the browser with no drafts."""
        for page in set(self.context.pages) - {self._bystander}:
            page.goto("about:blank")  # a page writes its last draft as it is left
            page.close()
        self._bystander.evaluate("localStorage.clear()")
        if not self.process:
            self.start()
        visit = Visit(poster_to(self.address))
        for project_id in visit.ask("projects")["projects"]:
            visit.ask("projects", action="delete", id=project_id)

    def start(self):
        command = [*serve_command(self.folder / "home"), "--port", self.port]
        self.address, self.process = self._running.enter_context(running(command))
        self.port = self.address.rstrip("/").rpartition(":")[2]

    def kill(self):
        self.process.kill()
        self.process.wait()
        self._running.close()
        self.process = None

    def tab(self, url=None):
        return self.visit(Driver(self.context.new_page(), self.folder), url or self.url)

    def visit(self, app, url):
        app.page.goto(url)
        app.page.wait_for_selector("html[data-screen]:not([data-screen=loading])")
        app.settle()
        return app

    def stored(self):
        """Each project's setup and series, as a server that had just started would find them."""
        workspace = ServerWorkspace(self.folder / "home")
        setups = [project.setup for project in workspace.projects.all().values()]
        return [(setup, workspace.dataset(setup).reading.frame) for setup in setups]

    def marks(self):
        return {each.name for setup, _ in self.stored() for each in setup.scenarios}

    def close(self):
        self.context.close()
        self._running.close()


@pytest.fixture(scope="module")
def empty_office(browser, tmp_path_factory):
    with closing(Office(browser, tmp_path_factory.mktemp("office"))) as made:
        yield made


@pytest.fixture
def office(empty_office):
    """With one project, which is open in its first tab."""
    empty_office.open_project()
    yield empty_office
    empty_office.clear()


def mark(app, name):
    """An edit that can be found again, made as any button makes one, server or no server."""
    edits = json.dumps([{"path": ["scenarios"], "append": True, "value": {"name": name}}])
    app.page.evaluate(
        """(edits) => {
            const button = document.body.appendChild(document.createElement("button"));
            button.dataset.edits = edits;
            button.click();
            button.remove();
        }""",
        edits,
    )
    app.settle()


def update(app, table):
    file = {"name": "new.csv", "mimeType": "text/csv", "buffer": table.to_csv(index=False).encode()}
    app.page.set_input_files("#update-file", file)
    app.page.wait_for_selector("#toast:has-text('Added')")
    app.settle()


def keep_everything(app):
    """Answers each notice with the choice that keeps the work."""
    keeps = "#unsaved button:text-matches('as a copy|as a new project')"
    while app.page.locator("#unsaved > *").count():
        if app.page.locator(keeps).count():
            app.page.locator(keeps).first.click()
        app.settle()


def test_an_edit_in_one_tab_does_not_cost_another_its_unsaved_work(office):
    a, b = office.first, office.tab()
    b.type("Forecast ahead", "11")
    a.section("what_if")
    a.click("#add-override")
    a.name("#pin", "Mine")
    assert "changed in another tab" in a.text("#unsaved")
    b.type("Forecast ahead", "12")
    office.visit(a, office.url)
    assert "changed in another tab" in a.text("#unsaved")
    a.press("Keep mine as a copy")
    copy, original = (setup for setup, _ in office.stored())
    assert (len(copy.levers), copy.scenarios[-1].name, original.horizon) == (1, "Mine", 12)


def test_two_tabs_that_close_while_the_server_is_down_both_keep_their_work(office):
    tabs = {"A": office.first, "B": office.tab()}
    office.kill()
    for name, app in tabs.items():
        mark(app, name)
        assert "This browser keeps your changes" in app.text("#unsaved")
    for app in tabs.values():
        app.page.close()
    office.start()
    app = office.tab()
    assert "never saved" in app.text("#unsaved")
    app.press("Open them as a copy")
    assert office.marks() == {"A", "B"}
    assert office.visit(app, office.url).text("#unsaved") == ""


def test_a_project_that_another_tab_deleted_is_saved_again_with_its_data(office):
    app, other = office.first, office.tab(office.address)
    other.press("Delete sales.csv")
    other.press("Delete", "dialog[open]")
    app.type("Forecast ahead", "11")
    app.press("Save as a new project")
    [(setup, frame)] = office.stored()
    assert (setup.horizon, len(frame), app.text("#unsaved")) == (11, 120, "")


def test_data_that_is_gone_for_good_is_asked_for_and_the_edits_wait(office):
    app, other = office.first, office.tab(office.address)
    other.press("Delete sales.csv")
    other.press("Delete", "dialog[open]")
    office.kill()
    office.start()
    mark(app, "Mine")
    app.press("Save as a new project")
    assert "no longer has its data" in app.text("#unsaved")
    assert office.stored() == []
    with app.page.expect_file_chooser() as chooser:
        app.page.click("text=Choose that file again")
    chooser.value.set_files(office.folder / "sales.csv")
    app.settle()
    app.press("Save as a new project")
    assert office.marks() == {"Mine"}


def test_a_forecast_that_missed_an_edit_says_so_and_then_catches_up(office):
    app = office.first
    app.section("what_if")
    app.click("#add-override")
    app.type("Per cent", "10")
    before = app.text("#ahead-value")
    office.kill()
    app.type("Per cent", "50")
    assert "out of date" in app.text("#problem")
    assert app.text("#status") == "Out of date"
    office.start()
    app.page.wait_for_selector("html[data-screen=ready]")
    app.settle()
    total = app.export()["yhat"][120:].sum()
    assert before != app.text("#ahead-value") == f"{total / 1000:.2f}K"
    assert app.text("#problem") == ""
    until(lambda: office.stored()[0][0].levers[0]["size"] == 50)


def test_a_project_file_holds_the_edits_after_a_faulty_value(app):
    app.open_text("faulty.csv", DATA, whole=False)
    app.section("what_if")
    app.click("#add-override")
    app.type("From", "1/2/2027")
    app.type("Note", "Written after the fault")
    app.type("Forecast ahead", "11")
    saved = app.download("Project file")
    app.export()
    assert "without your changes since" in app.text("#toast")
    app.click(".brand")
    app.page.set_input_files("#upload input", saved)
    app.page.wait_for_selector("html[data-screen=stale]")
    app.settle()
    assert app.field("Note").input_value() == "Written after the fault"
    app.type("From", "")
    assert app.text("#ahead-title") == "Next 11 days"


def test_an_update_says_what_it_did_and_can_stand_alone_instead(app):
    app.open_text("year.csv", daily(366).to_csv(index=False), whole=False)
    update(app, daily(366)[60:91].assign(y=150))
    assert "Added 0 rows, changed 31 and kept 335." in app.text("#toast")
    assert app.export()["y"].count() == 366
    app.press("Use this file alone", "#toast")
    assert app.export()["y"].count() == 31

    update(app, daily(366)[91:94].assign(y=60_000))
    app.press("Multiply them by…", "#toast")
    app.page.fill("dialog input", "0,0025")
    app.press("Convert", "dialog")
    assert list(app.export()["y"].dropna().tail(4)) == [150] * 4


def test_a_project_with_500_events_leaves_nothing_behind(app):
    app.open_text("events.csv", daily(900).to_csv(index=False), whole=False)
    app.tab("Holidays and drivers")
    days = pd.date_range("2021-01-01", periods=500).strftime("%Y-%m-%d")
    events = "name,date\n" + "".join(f"Event {n},{day}\n" for n, day in enumerate(days))
    file = {"name": "e.csv", "mimeType": "text/csv", "buffer": events.encode()}
    app.page.set_input_files("#holidays-tab-controls input[type=file]", file)
    app.page.wait_for_selector("text=Page 25 of 25")
    app.settle()
    assert app.field("Event name", 19).input_value() == "Event 499"
    app.press("Previous", "#holidays-tab-controls")
    assert app.field("Event name").input_value() == "Event 460"
    app.click(".brand")
    app.open_text("plain.csv", DATA, whole=False)
    assert app.page.locator(".tab-holidays .card").count() == 0


@pytest.mark.parametrize("seed", range(RUNS))
def test_no_edit_or_row_is_missing_after_any_run_of_events(office, seed):
    rng, tabs = random.Random(seed), [office.first, office.tab()]
    marks, rows, unloaded = set(), set(), {}
    odds = {"edit": 5, "update": 2, "reload": 2, "reopen": 1, "keep": 1, "switch": 2}

    def switch():
        if office.process:
            office.kill()
        else:
            office.start()
        while office.process and unloaded:
            office.visit(*unloaded.popitem())

    for step in itertools.count():
        if step >= LEAST_STEPS and len(marks) >= LEAST_EDITS:
            break
        place = rng.randrange(2)
        [event] = rng.choices(list(odds), list(odds.values()))
        app = tabs[place]
        if event == "switch":
            switch()
        elif app in unloaded:
            continue
        elif event == "edit":
            mark(app, f"Step {step}")
            marks.add(f"Step {step}")
        elif event in ("reload", "reopen"):
            url = app.page.url
            if event == "reopen":
                app.page.close()
                app = tabs[place] = Driver(office.context.new_page(), office.folder)
            unloaded[app] = url
            with suppress(BrowserError):  # the server is down
                office.visit(app, url)
                del unloaded[app]
        elif event == "update" and office.process:
            row = (pd.Timestamp("2021-05-01") + pd.Timedelta(days=step), 200 + step)
            update(app, pd.DataFrame([row], columns=["ds", "y"]))
            rows.add(row)
        elif event == "keep" and office.process:
            keep_everything(app)

    if not office.process:
        switch()
    for app in tabs:
        keep_everything(app)
    for project_id in list(ServerWorkspace(office.folder / "home").projects.all()):
        keep_everything(office.visit(tabs[0], f"{office.address}?project={project_id}"))
    frames = [frame for _, frame in office.stored()]
    assert office.marks() == marks
    assert rows <= {row for frame in frames for row in zip(frame["ds"], frame["y"], strict=True)}
    assert all(list(frame["y"][:120]) == list(SALES["y"]) for frame in frames)

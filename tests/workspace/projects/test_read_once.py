"""A project keeps its series when a later release has another reader."""

import base64
import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import FIXTURES, STEADY, steady, workspace_for
from visit import Visit, app_without_workers, as_upload, poster

from forecastle import Analysis
from forecastle.files import ReadOptions, read_series
from forecastle.files.merging.conversion import Conversion
from forecastle.files.merging.data_files import DataFile
from forecastle.model import InputError
from forecastle.workspace.local import LocalWorkspace
from forecastle.workspace.projects import stored_series
from forecastle.workspace.projects.setup import Budgeting, Source
from forecastle.workspace.projects.store import Project
from forecastle.workspace.results import readings
from forecastle.workspace.results.read_once import news
from forecastle.workspace.results.updating import update
from forecastle.workspace.server import ServerWorkspace

DAYS = steady(start="2023-01-01")
SHOPS = pd.concat([DAYS.assign(shop="A"), DAYS.assign(shop="B", y=3 * DAYS["y"])])
LATER = steady(start="2023-02-11", end="2023-02-20")
BUDGET = steady(start="2023-02-01", end="2023-03-31")


def csv(frame):
    return frame.to_csv(index=False).encode()


@pytest.fixture
def new_release(monkeypatch):
    """Once this is called, the reader doubles every value."""
    read_files = readings.read_files

    def doubled(files, options):
        reading = read_files(files, options)
        return replace(reading, frame=reading.frame.assign(y=2 * reading.frame["y"]))

    return lambda: monkeypatch.setattr(readings, "read_files", doubled)


def reopened(workspace):
    return LocalWorkspace("a.forecastle", workspace.project_file(workspace.setup))


def level(workspace, setup, series=None):
    return round(workspace.dataset(setup.model_copy(update={"series": series})).history.y.mean())


def test_the_commands_keep_the_series_until_they_are_asked(run, new_release):
    def read(*arguments):
        _, out, told = run("read", *arguments)
        return round(pd.read_csv(io.StringIO(out))["y"].mean()), told

    DAYS.to_csv("days.csv", index=False)
    assert run("forecast", "days.csv", "--out", "a.forecastle", spec=STEADY)[0] == 0
    assert "would now" not in read("a.forecastle")[1]
    new_release()
    mean, told = read("a.forecastle")
    assert mean == 100
    assert "would now take “y” on 41 dates from 2023-01-01, averaging 200" in told
    assert "--rules 3" in told
    assert read("days.csv")[0] == read("a.forecastle", "--absent", "gaps")[0] == 200
    assert any("averaging 200" in note for note in Analysis("a.forecastle").notes)
    run("forecast", "a.forecastle", "--rules", "3", "--out", "b.forecastle")
    mean, told = read("b.forecastle")
    assert mean == 200
    assert "would now" not in told


def test_the_page_keeps_the_series_until_it_is_asked(tmp_path, new_release):
    page = Visit(poster(app_without_workers(tmp_path)))
    project = page.ask("open", **as_upload("days.csv", csv(DAYS)))["project"]
    new_release()
    page = Visit(poster(app_without_workers(tmp_path)))
    page.edit([{"path": [], "value": page.ask("load", id=project["id"])["project"]["setup"]}])
    assert page.forecast().iloc[-1] == pytest.approx(100, abs=1)
    assert "averaging 200" in page.text("#warning")
    backup = base64.b64decode(page.ask("export", format=".forecastle")["download"]["base64"])
    before = page.setup["auto"]["grounds"]

    page.press("Read it the new way")
    assert page.forecast().iloc[-1] == pytest.approx(200, abs=1)
    assert "averaging" not in page.text("#warning")
    assert page.setup["auto"]["grounds"] != before
    page.open_file("days.csv", csv(DAYS))
    assert page.forecast().iloc[-1] == pytest.approx(200, abs=1)
    page.open_file("days.forecastle", backup)
    assert page.forecast().iloc[-1] == pytest.approx(100, abs=1)


def test_a_share_link_has_the_series_of_the_last_save(tmp_path, new_release):
    workspace = ServerWorkspace(tmp_path)
    first = workspace.new_project("days.csv", csv(DAYS))
    changes = {"reading": {"start": "2023-01-10"}, "auto": None, "spec": STEADY, "horizon": 9}
    setup = first.setup.model_copy(update=changes)
    workspace.projects.save(Project(id=first.id, setup=setup, revision=1, writer=("page", 1)))
    token = workspace.projects.share(first.id, True, None).share

    def slide():
        client = app_without_workers(tmp_path).server.test_client()
        return client.post(f"/share/{token}/slide", json={}).json["slide"]

    before = slide()
    new_release()
    assert slide() == before


def test_many_series_and_their_total_are_kept_also_when_their_column_is_named(new_release):
    workspace = workspace_for(SHOPS)
    saved = workspace.project_file(workspace.setup)
    new_release()
    for reading in ({}, {"by": "shop"}):
        workspace = LocalWorkspace("a.forecastle", saved, reading=reading)
        assert [level(workspace, workspace.setup, name) for name in ("A", "B")] == [100, 300]
        assert round(workspace.readings.family(workspace.setup).whole.history.y.mean()) == 400


def test_a_column_for_each_series_is_kept_whichever_is_shown(new_release):
    wide = DAYS.rename(columns={"y": "Shop A"}).assign(**{"Shop B": 3 * DAYS["y"]})
    workspace = reopened(workspace_for(wide, reading={"value": "Shop B"}))
    new_release()
    stacked = workspace.setup.model_copy(update={"reading": {"layout": "columns"}})
    assert level(workspace, workspace.setup) == 300
    assert [level(workspace, stacked, name) for name in ("Shop A", None)] == [100, 400]


@pytest.mark.parametrize("series", [None, "B"])
@pytest.mark.parametrize("source", ["file", "column"])
def test_a_budget_is_kept(new_release, source, series):
    def budget(workspace):
        return workspace.outlook(
            workspace.setup.model_copy(update={"series": series})
        ).budget.values

    workspace = workspace_for(
        SHOPS.assign(budget=110), STEADY, horizon=5, budget={"column": "budget"}
    )
    if source == "file":
        content = csv(pd.concat([BUDGET.assign(shop="A"), BUDGET.assign(shop="B")]))
        workspace.setup.budget = Budgeting(
            file=Source(id=workspace.keep(content), name="budget.csv")
        )
    before = budget(workspace)
    workspace = reopened(workspace)
    new_release()
    assert np.nanmax(before) > 0
    np.testing.assert_array_equal(budget(workspace), before)


def updated(workspace, frame):
    return update(
        workspace.setup, DataFile(csv(frame), "new.csv"), None, workspace.readings, workspace.keep
    )


def test_an_updated_project_is_kept_and_a_later_update_says_what_it_rewrote(new_release):
    workspace = reopened(workspace_for(DAYS))
    done = updated(workspace, LATER.head(5))
    assert "history" not in done.summary
    workspace.setup = done.setup
    workspace = reopened(workspace)
    new_release()
    assert (
        level(workspace, workspace.setup),
        len(workspace.dataset(workspace.setup).history.y),
    ) == (100, 46)
    summary = updated(workspace, LATER.tail(5)).summary
    assert "changed the history" in summary
    assert "averaging 100. It is now" in summary
    assert "history" not in updated(workspace, pd.concat([DAYS, LATER])).summary


def test_an_update_says_so_if_it_joins_the_files_of_the_first_release_anew():
    workspace = workspace_for(DAYS, reading={"rules": 1})
    workspace.setup.older = [workspace.setup.source]
    workspace.setup.source = Source(id=workspace.keep(csv(DAYS[10:30])), name="part.csv")
    summary = updated(workspace, LATER).summary
    assert "It was “y” on 30 dates" in summary
    assert "It is now “y” on 41 dates" in summary


def test_another_conversion_of_a_file_is_another_series():
    workspace = workspace_for(DAYS)
    workspace.setup = updated(workspace, LATER).setup
    workspace = reopened(workspace)
    source = workspace.setup.source.model_copy(
        update={"conversion": Conversion(factor=2, columns=("y",))}
    )
    converted = workspace.setup.model_copy(update={"source": source})
    assert workspace.dataset(converted).history.y[-1] == pytest.approx(200, abs=0.1)


def test_a_stored_project_opens_though_the_reader_refuses_its_files(monkeypatch):
    def refuse(files, options):
        raise InputError("Which column is it?")

    monkeypatch.setattr(readings, "read_files", refuse)
    workspace = LocalWorkspace(
        "a.forecastle", (FIXTURES / "project-v3-shops.forecastle").read_bytes()
    )
    assert [level(workspace, workspace.setup, name) for name in (None, "A", "B")] == [400, 100, 300]
    assert np.nanmax(workspace.outlook(workspace.setup).budget.values) == pytest.approx(
        100, abs=0.1
    )
    assert news(workspace.setup, workspace.readings).endswith("would now ask: Which column is it?")


def test_a_save_neither_reads_nor_stores_again_and_a_fault_drops_nothing(tmp_path, monkeypatch):
    workspace = ServerWorkspace(tmp_path)
    project = workspace.new_project("shops.csv", csv(SHOPS))
    assert workspace.new_project("shops.csv", csv(SHOPS)).sources == project.sources
    monkeypatch.delattr(readings, "read_files")
    monkeypatch.delattr(stored_series, "dumps")
    monkeypatch.delattr(stored_series, "loads")
    for change, edit in enumerate([{"horizon": 3}, {"reading": {"start": "soon"}}], 1):
        setup = project.setup.model_copy(update=edit)
        saved = project.model_copy(update={"setup": setup, "writer": ("page", change)})
        assert workspace.projects.save(saved).setup == setup
        assert not news(setup, workspace.readings)


def test_a_damaged_series_on_the_server_is_read_again_and_said(tmp_path):
    project = ServerWorkspace(tmp_path).new_project("days.csv", csv(DAYS))
    (series,) = project.setup.stored.values()
    Path(tmp_path, "uploads", series).write_bytes(b"PK")
    workspace = ServerWorkspace(tmp_path)
    assert "read again" in workspace.dataset(project.setup).reading.notes[0]
    assert "read again" in workspace.load(project.id).notice
    assert workspace.load(project.id).notice is None
    assert stored_series.loads(workspace.file(series)).frame["y"].count() == len(DAYS)


def test_a_reading_comes_back_as_it_was():
    rows = SHOPS.assign(weather=["dry", None] * len(DAYS), price="$2")
    text = b"Sales by shop\n" + csv(pd.concat([rows, DAYS.assign(shop="Total", y=4 * DAYS["y"])]))
    for options in (ReadOptions(), ReadOptions(by="shop", start="2023-01-05")):
        reading = read_series(text, "shops.csv", options)
        again = stored_series.loads(stored_series.dumps(reading))
        for name, part in vars(reading).items():
            if isinstance(part, pd.DataFrame):
                pd.testing.assert_frame_equal(getattr(again, name), part, check_exact=True)
            else:
                assert getattr(again, name) == part

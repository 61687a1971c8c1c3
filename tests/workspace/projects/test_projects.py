import io
import json
import os
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import FIXTURES, assert_holds_all_of, daily

from forecastle.model import InputError
from forecastle.workspace.local import LocalWorkspace
from forecastle.workspace.projects.project_file import MANIFEST, pack, unpack
from forecastle.workspace.projects.store import FORMAT, ConflictError, Project
from forecastle.workspace.projects.uploads import id_of
from forecastle.workspace.results.read_once import news, read_anew
from forecastle.workspace.server import ServerWorkspace
from forecastle.workspace.study import Study

DATA = daily().to_csv(index=False).encode()
STORED = FIXTURES / "project-v1.forecastle"


@pytest.fixture
def workspace(tmp_path):
    return ServerWorkspace(tmp_path)


def edited(project, writer, **changes):
    return project.model_copy(
        update={"setup": project.setup.model_copy(update=changes), "writer": writer}
    )


def test_two_writers_do_not_overwrite_each_other(workspace):
    projects, start = workspace.projects, workspace.project_for("a.csv", DATA)
    projects.save(edited(start, ("one", 1), horizon=1))
    with pytest.raises(ConflictError):
        projects.save(edited(start, ("two", 1), horizon=2))
    projects.save(edited(start, ("one", 3), horizon=3))  # it never heard the first answer
    projects.save(edited(start, ("one", 2), horizon=99))  # overtaken on its way
    assert projects.read(start.id).setup.horizon == 3


def test_a_failed_write_leaves_the_old_project(workspace, monkeypatch, tmp_path):
    def full(handle):
        raise OSError(28, "No space left on device")

    project = workspace.project_for("a.csv", DATA)
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space left"):
        workspace.projects.save(edited(project, ("one", 1), horizon=1))
    assert workspace.projects.read(project.id) == project
    assert not list(tmp_path.rglob("*.draft"))


def test_a_save_waits_for_a_reader_that_holds_the_file_as_on_windows(workspace, monkeypatch):
    project, replace, refusals = workspace.project_for("a.csv", DATA), Path.replace, [13, 13]

    def held(draft, target):
        if refusals:
            raise PermissionError(refusals.pop(), "Access is denied")
        return replace(draft, target)

    monkeypatch.setattr(Path, "replace", held)
    workspace.projects.save(edited(project, ("one", 1), horizon=1))
    assert (workspace.projects.read(project.id).setup.horizon, refusals) == (1, [])


def test_data_stays_while_any_project_needs_it(workspace, tmp_path):
    first = workspace.project_for("a.csv", DATA)
    assert workspace.project_for("a.csv", DATA).id == first.id
    second = workspace.projects.create(first.setup)
    uploads = list((tmp_path / "uploads").iterdir())
    assert len(uploads) == 2  # the file and its series
    for upload in uploads:
        os.utime(upload, (0, 0))
    workspace.projects.tidy()
    workspace.projects.delete(first.id)
    assert all(upload.exists() for upload in uploads)
    workspace.projects.delete(second.id)
    assert not any(upload.exists() for upload in uploads)


def test_a_damaged_project_is_listed_and_keeps_its_data(workspace, tmp_path):
    project = workspace.project_for("a.csv", DATA)
    (tmp_path / "projects" / f"{project.id}.json").write_text('{"format": "forecas')
    assert "damaged" in str(workspace.projects.all()[project.id])
    workspace.projects.tidy(project.setup.sources)
    assert workspace.file(project.setup.source.id) == DATA


@pytest.mark.parametrize("bad", ["../projects/x", "", "A" * 32])
def test_only_ids_are_looked_up(workspace, bad):
    for read in (workspace.projects.read, workspace.file):
        with pytest.raises(InputError):
            read(bad)


def test_a_version_1_project_opens_whole(workspace):
    setup = workspace.open("old.forecastle", STORED.read_bytes())
    stored = json.loads(zipfile.ZipFile(STORED).read(MANIFEST))["setup"]
    assert_holds_all_of(setup, stored)
    assert unpack(pack(setup, workspace.file))[0].setup == setup
    expected = pd.read_csv(FIXTURES / "project-v1-totals.csv", index_col=0)["total"]
    totals = {case.name: case.outlook.ahead.value for case in Study(workspace, setup).cases}
    assert list(totals) == list(expected.index)
    # Only those that carried their errors are refitted, which the project says.
    assert totals["Flat"] == pytest.approx(expected["Flat"], rel=1e-4)
    np.testing.assert_allclose(list(totals.values()), expected, rtol=0.005)


def test_a_version_2_project_opens_whole(workspace):
    file = FIXTURES / "project-v2.forecastle"
    project = workspace.new_project("new.forecastle", file.read_bytes())
    stored = json.loads(zipfile.ZipFile(file).read(MANIFEST))["setup"]
    assert_holds_all_of(project.setup, stored)
    assert project.notice is None
    expected = pd.read_csv(FIXTURES / "project-v2-totals.csv")["total"]
    totals = [case.outlook.ahead.value for case in Study(workspace, project.setup).cases]
    np.testing.assert_allclose(totals, expected, rtol=1e-4)


@pytest.mark.parametrize("carries", [True, False])
def test_a_refitted_project_says_so_once(workspace, carries):
    flag = b'"carry_errors": ' + json.dumps(carries).encode()
    data = rezipped(lambda name, data: data.replace(b'"carry_errors": true', flag))
    project = workspace.new_project("old.forecastle", data)
    first, second = (workspace.projects.open(project.id).notice for _ in range(2))
    assert ("refitted" in (first or ""), second) == (carries, None)
    assert unpack(pack(project.setup, workspace.file))[0].notice is None


def of_version_2(frame, spec):
    data = frame.to_csv(index=False).encode()
    setup = {"source": {"id": id_of(data), "name": "sales.csv"}, "spec": spec}
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        document = {"format": "forecastle-project", "version": 2, "setup": setup}
        archive.writestr(MANIFEST, json.dumps(document))
        archive.writestr(f"data/{id_of(data)}", data)
    return out.getvalue()


PAYDAY = [{"name": "Payday", "on": "last working day of the month"}]


@pytest.mark.parametrize(
    ("frequency", "spec", "told"),
    [
        ("h", {"carry_errors": True}, "refitted"),
        ("QS", {"carry_errors": True}, "refitted"),
        ("MS", {"carry_errors": True, "outcome": "poisson"}, "refitted"),
        ("D", {"country": "IL", "calendar_effects": PAYDAY}, "own week"),
        ("D", {"country": "DE", "calendar_effects": PAYDAY}, None),
        ("MS", {"carry_errors": True}, None),
        ("h", {}, None),
    ],
)
def test_a_version_2_project_is_told_once_if_its_refit_moves(workspace, frequency, spec, told):
    frame = pd.DataFrame({"ds": pd.date_range("2001", periods=90, freq=frequency), "y": range(90)})
    data = of_version_2(frame, spec)
    project = workspace.new_project("old.forecastle", data)
    first, second = (workspace.load(project.id).notice for _ in range(2))
    assert (told in first) if told else first is None
    assert second is None
    assert LocalWorkspace("old.forecastle", data).notice == first


def test_a_version_1_data_folder_opens(workspace, tmp_path):
    workspace.open("old.forecastle", STORED.read_bytes())
    saved = Path(tmp_path, "projects", f"{'a' * 32}.json")
    saved.parent.mkdir()
    saved.write_bytes((FIXTURES / "project-v1-saved.json").read_bytes())
    project = workspace.projects.read("a" * 32)
    assert (project.revision, project.setup.title) == (1, "Spring plan")
    assert workspace.outlook(project.setup).has_future
    loaded = workspace.load("a" * 32)
    assert loaded.setup.stored
    assert (loaded.revision, loaded.setup.awaits_auto) == (1, False)
    assert workspace.projects.read("a" * 32).setup == loaded.setup


def rezipped(change):
    out = io.BytesIO()
    with zipfile.ZipFile(STORED) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return out.getvalue()


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (STORED.read_bytes()[:-40], "damaged"),
        (b"", "damaged"),
        (rezipped(lambda name, data: data if name == MANIFEST else data[:-9]), "damaged"),
        (rezipped(lambda name, data: data.replace(b'"source"', b'"sauce"')), "damaged"),
        (rezipped(lambda name, data: data.replace(b'"version": 1', b'"version": 4')), "newer"),
    ],
    ids=["cut", "empty", "data", "setup", "newer"],
)
def test_a_bad_project_file_gets_a_sentence(workspace, data, words):
    with pytest.raises(InputError, match=words):
        workspace.open("bad.forecastle", data)


ORDERS = "Date,Tax 1 Value,Total\n" + "".join(
    f"2024-01-{d:02},{d}.5,{d * 11}\n" for d in range(1, 29)
)


def saved_as_version_1(text):
    setup = {"source": {"id": id_of(text.encode()), "name": "orders.csv"}, "reading": {}}
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as file:
        file.writestr(MANIFEST, json.dumps({"format": FORMAT, "version": 1, "setup": setup}))
        file.writestr(f"data/{setup['source']['id']}", text)
    return out.getvalue()


def test_an_old_project_reads_its_file_as_it_did_and_says_what_would_change(workspace):
    setup = workspace.open("old.forecastle", saved_as_version_1(ORDERS))
    setup = workspace.open("again.forecastle", workspace.project_file(setup))
    assert workspace.dataset(setup).reading.value_name == "Tax 1 Value"
    assert "would now take “Total” on 28 dates" in news(setup, workspace.readings)
    anew = read_anew(setup)
    assert workspace.dataset(anew).reading.value_name == "Total"
    assert not news(anew, workspace.readings)


def test_an_old_project_whose_series_is_the_same_loses_its_rules_and_says_nothing(workspace):
    setup = workspace.open("old.forecastle", saved_as_version_1(ORDERS.replace("Tax 1 ", "")))
    assert setup.reading == {}
    assert not news(setup, workspace.readings)


@pytest.mark.parametrize(("reading", "rules"), [({}, 2), ({"rules": 1}, 1)])
def test_a_version_2_project_keeps_its_rules_and_those_of_its_budget(reading, rules):
    file = {"id": id_of(DATA), "name": "a.csv"}
    auto = {"spec": {"yearly_seasonality": 3}, "reading": reading}
    stored = {"source": file, "reading": reading, "budget": {"file": file}}
    stored |= {"spec": auto["spec"], "auto": auto}
    setup = Project.loads(json.dumps({"format": FORMAT, "version": 2, "setup": stored})).setup
    assert (setup.read_options().rules, setup.budget.file.reading.rules) == (rules, 2)
    assert setup.auto.choices == auto["spec"]
    assert not setup.awaits_auto

"""A backup outlives the loss of any file but its data, and a limit is not called damage."""

import base64
import io
import json
import zipfile

import pytest
from support import STEADY, steady, workspace_for
from visit import Visit, app_without_workers, poster

from forecastle.model import InputError
from forecastle.workspace.local import LocalWorkspace
from forecastle.workspace.projects import project_file
from forecastle.workspace.projects.setup import Budgeting, Source
from forecastle.workspace.projects.store import FORMAT, VERSION, Project
from forecastle.workspace.study import Study

BUDGET = steady(start="2023-02-01", end="2023-03-31").to_csv(index=False).encode()
FILES = {
    "the version “June”": lambda setup: setup.versions[1].id,
    "the forecast from before the last update": lambda setup: setup.earlier.id,
    "the budget's file “budget.csv”": lambda setup: setup.budget.file.id,
    "the deck's template “ours.potx”": lambda setup: setup.template.id,
    "The series that this project stored": lambda setup: next(iter(setup.stored.values())),
}


@pytest.fixture(scope="module")
def backup():
    workspace = workspace_for(steady(start="2023-01-01"), STEADY, horizon=10)
    study = Study(workspace, workspace.setup)
    names = ("May", "June", "Earlier")
    frozen = [Source(id=workspace.keep(study.frozen(name)), name=name) for name in names]
    workspace.setup.versions = frozen[:2]
    workspace.setup.earlier = frozen[2]
    workspace.setup.budget = Budgeting(file=Source(id=workspace.keep(BUDGET), name="budget.csv"))
    workspace.setup.template = Source(id=workspace.keep(b"a design"), name="ours.potx")
    return workspace.project_file(workspace.setup)


def spoilt(backup, file_id, how):
    if how == "a flipped byte":
        entry = zipfile.ZipFile(io.BytesIO(backup)).getinfo(f"data/{file_id}")
        header_bytes = 30 + len(entry.filename)
        flipped = bytearray(backup)
        flipped[entry.header_offset + header_bytes + entry.compress_size // 2] ^= 0xFF
        return bytes(flipped)
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(backup)) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            if file_id not in name:
                new.writestr(name, old.read(name))
            elif how == "cut short":
                new.writestr(name, old.read(name)[:-2])
    return out.getvalue()


@pytest.mark.parametrize("how", ["missing", "cut short", "a flipped byte"])
@pytest.mark.parametrize("named", FILES)
def test_the_rest_opens_and_the_loss_is_named(backup, named, how):
    whole = project_file.unpack(backup)[0].setup
    lost = FILES[named](whole)
    workspace = LocalWorkspace("a.forecastle", spoilt(backup, lost, how))
    assert named in workspace.notice
    assert whole.sources - workspace.setup.sources == {lost}
    assert workspace.outlook(workspace.setup).ahead.value == pytest.approx(1000, abs=1)
    assert project_file.unpack(workspace.project_file(workspace.setup))[0].notice is None


def test_a_backup_without_its_data_names_the_file(backup):
    data = project_file.unpack(backup)[0].setup.source.id
    with pytest.raises(InputError, match=r"data, “series\.csv”, is damaged or missing"):
        project_file.unpack(spoilt(backup, data, "missing"))


def test_the_page_saves_a_backup_though_the_server_has_lost_files(backup, tmp_path):
    page = Visit(poster(app_without_workers(tmp_path)))
    page.open_file("a.forecastle", backup)
    (tmp_path / "uploads" / page.setup["versions"][0]["id"]).unlink()
    (tmp_path / "uploads" / page.setup["earlier"]["id"]).write_bytes(b"{")
    answer = page.ask("export", format=".forecastle")
    project, _ = project_file.unpack(base64.b64decode(answer["download"]["base64"]))
    assert [version.name for version in project.setup.versions] == ["June"]
    assert "the version “May” and the forecast from before the last update" in answer["notice"]
    assert project.notice == answer["notice"]


FILE = {"id": "a", "name": "a.csv"}


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"versions": [FILE] * 121}, "121 versions, and the limit is 120"),
        ({"older": [FILE] * 501}, "501 earlier files, and the limit is 500"),
        ({"shelved": [{"name": "", "scenarios": [{"name": "a"}] * 21}]}, "21 scenarios, and the"),
        ({"title": "a" * 301}, "a title of 301 characters, and the limit is 300"),
        ({"versions": "none"}, "damaged"),
    ],
)
def test_a_project_past_a_limit_is_told_the_limit(fields, words):
    document = {"format": FORMAT, "version": VERSION, "setup": {"source": FILE} | fields}
    with pytest.raises(InputError, match=words):
        Project.loads(json.dumps(document).encode())


def test_a_project_of_too_many_bytes_is_neither_written_nor_opened(backup, monkeypatch):
    workspace = LocalWorkspace("a.forecastle", backup)
    monkeypatch.setattr(project_file, "MAX_UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="which is the limit"):
        project_file.unpack(backup)
    with pytest.raises(InputError, match="which is the limit"):
        workspace.project_file(workspace.setup)

import gc
import json
import os
import sys
import tempfile

import numpy as np
import pytest
from support import daily
from visit import Visit, app_without_workers, poster

from forecastle.cli import main


def pytest_itemcollected(item):
    if item.path.parent.name != "browser":
        return
    item.add_marker(pytest.mark.slow)
    if "office" in item.fixturenames:
        item.add_marker(pytest.mark.xdist_group("office"))
    elif "server" in item.fixturenames:
        # In one process they share a server, with its results, and a page that is already loaded.
        # Nor do they starve each other's workers, which have a low priority.
        item.add_marker(pytest.mark.xdist_group("server"))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skip fails, so that a missing browser or data folder cannot pass for green."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"A skip fails in CI. {report.longrepr[-1]}"
    return report


@pytest.fixture(scope="session", autouse=True)
def temporary_folder(tmp_path_factory):
    """PyTensor, Dask and any process that a test kills leave their temporary files behind."""
    tmp_path_factory.getbasetemp()  # This settles pytest's own folder, which must outlast the run.
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setattr(tempfile, "tempdir", folder)
        patch.setenv("TMPDIR", folder)
        yield


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs the command line in a folder with series.csv, and gives its exit code and output."""
    monkeypatch.chdir(tmp_path)
    daily().assign(price=np.arange(400) % 4).to_csv("series.csv", index=False)

    def command(*arguments, spec=None):
        if spec is not None:
            (tmp_path / "spec.json").write_text(spec if isinstance(spec, str) else json.dumps(spec))
            arguments += ("--spec", "spec.json")
        monkeypatch.setattr(sys, "argv", ["forecastle", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code or 0, *capsys.readouterr()

    return command


@pytest.fixture(scope="session")
def channels(tmp_path_factory):
    """One server for all visits, so that Auto chooses only once for a file that several open."""
    return poster(app_without_workers(tmp_path_factory.mktemp("visits")))


@pytest.fixture
def page(channels):
    """The page without a browser, on its first screen."""
    return Visit(channels)


def pytest_collection_finish():
    """The libraries and the tests last to the end, so the garbage collector can pass them over."""
    gc.freeze()
    gc.set_threshold(50_000)

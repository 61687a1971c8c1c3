"""The wheel holds the whole product under one name, and works away from the checkout."""

import os
import re
import shutil
import subprocess
import sys
import urllib.request
import zipfile

import pytest
from support import ROOT, daily

from benchmarks.browser import FORECASTLE, running, serve_command

SHIPPED = ("assets", "components", "files", "model", "workspace")


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder with the wheel unpacked in it. The build runs on a copy, as it leaves files."""
    folder = tmp_path_factory.mktemp("wheel")
    junk = shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info")
    shutil.copytree(ROOT, folder / "source", ignore=junk)
    build = [
        sys.executable,
        "-m",
        "build",
        "--wheel",
        "--no-isolation",
        "--outdir",
        folder,
        "source",
    ]
    subprocess.run(build, cwd=folder, check=True, capture_output=True)
    zipfile.ZipFile(next(folder.glob("*.whl"))).extractall(folder / "site")
    return folder / "site"


def files_in(folder, base):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(base) for path in files if "__pycache__" not in path.parts}


def test_the_wheel_matches_the_tree(installed):
    package = installed / "forecastle"
    expected = {path.relative_to(ROOT) for path in (*ROOT.glob("*.py"), ROOT / "py.typed")}
    expected = expected.union(*(files_in(ROOT / name, ROOT) for name in SHIPPED))
    assert files_in(package, package) == expected
    assert [path for path in installed.iterdir() if path.suffix != ".dist-info"] == [package]


def test_the_wheel_serves_the_page_and_forecasts(installed, tmp_path):
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(installed)}}
    where = [sys.executable, "-c", "import forecastle.app as app; print(app.__file__)"]
    assert subprocess.check_output(where, text=True, **away).startswith(str(installed))

    daily().to_csv(tmp_path / "series.csv", index=False)
    forecast = [*FORECASTLE, "forecast", "series.csv", "--horizon", "7"]
    assert len(subprocess.check_output(forecast, **away).splitlines()) == 8
    with running(serve_command(tmp_path), **away) as (address, _):
        assets = re.findall(r'"(/assets/[^"]+)"', urllib.request.urlopen(address).read().decode())
        assert any("main.mjs" in asset for asset in assets)
        for asset in (*assets, "/assets/modules/state.mjs"):
            assert urllib.request.urlopen(address + asset).read()

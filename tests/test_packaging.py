"""The wheel holds the whole product under one name, and the lock covers every system."""

import shutil
import subprocess
import sys
import tomllib
import zipfile

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from support import ROOT

SHIPPED = ("assets", "components", "files", "model", "workspace")
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder with the wheel unpacked in it. The build runs on a copy, as it leaves files."""
    folder = tmp_path_factory.mktemp("wheel")
    junk = shutil.ignore_patterns(".*", "__pycache__", "build", "*.egg-info", "node_modules")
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


@pytest.mark.slow
def test_the_wheel_matches_the_tree(installed):
    package = installed / "forecastle"
    expected = {path.relative_to(ROOT) for path in (*ROOT.glob("*.py"), ROOT / "py.typed")}
    expected = expected.union(*(files_in(ROOT / name, ROOT) for name in SHIPPED))
    assert files_in(package, package) == expected
    assert [path for path in installed.iterdir() if path.suffix != ".dist-info"] == [package]


def machine(python, system, processor):
    return {
        "python_version": python,
        "python_full_version": f"{python}.0",
        "sys_platform": system,
        "os_name": "nt" if system == "win32" else "posix",
        "platform_machine": processor,
    }


def holding_on(where, lines):
    """The requirements among the lines that apply to a machine."""
    every = (Requirement(line) for line in lines if not line.startswith("#"))
    return [each for each in every if not each.marker or each.marker.evaluate(where)]


@pytest.mark.parametrize("python", ["3.11", "3.12", "3.13", "3.14", "3.15"])
@pytest.mark.parametrize(
    "computer",
    [("linux", "x86_64"), ("win32", "AMD64"), ("darwin", "arm64"), ("darwin", "x86_64")],
)
def test_the_lock_pins_all_that_is_declared(python, computer):
    where = machine(python, *computer)
    pins = holding_on(where, (ROOT / "requirements.lock").read_text().splitlines())
    locked = {canonicalize_name(pin.name): str(pin.specifier).removeprefix("==") for pin in pins}
    assert len(locked) == len(pins)
    for declared in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()):
        for wanted in holding_on(where, declared):
            version = locked.get(canonicalize_name(wanted.name))
            assert version and version in wanted.specifier, f"Run `make lock` for {wanted}."


@pytest.mark.parametrize(
    ("where", "has_wheel"),
    [
        (machine("3.11", "linux", "aarch64"), True),
        (machine("3.14", "win32", "AMD64"), True),
        (machine("3.13", "darwin", "arm64"), True),
        (machine("3.13", "win32", "ARM64"), False),
        (machine("3.15", "darwin", "arm64"), False),
    ],
)
def test_nutpie_is_required_only_where_it_has_a_wheel(where, has_wheel):
    names = {each.name for each in holding_on(where, PROJECT["dependencies"])}
    assert {"pymc", "numba"} <= names
    assert ("nutpie" in names) == has_wheel

"""Build the wheel, and try it in new environments of the oldest and the newest Python here."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
UV = [sys.executable, "-m", "uv", "--quiet"]
LOCKED = ["--constraints", "requirements.lock"]
LOWEST = ["--resolution", "lowest-direct", "--requirements", "pyproject.toml"]
# Only a released, ordinary build has wheels for everything.
ASK = (
    "import sys; v = sys.version_info; "
    "assert v[3] == 'final' and not getattr(sys, 'abiflags', ''); print(*v[:3])"
)


def oldest_and_newest() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    least = int(project["requires-python"].removeprefix(">=3."))
    pyenv = Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv"))
    found = {tuple(sys.version_info[:3]): sys.executable}
    for minor in range(least, least + 10):
        name = f"python3.{minor}"
        for python in filter(None, [shutil.which(name), *pyenv.glob(f"versions/*/bin/{name}")]):
            answer = subprocess.run([python, "-c", ASK], capture_output=True, text=True)
            if answer.returncode == 0:  # pyenv's shim for a version that is not selected fails
                found[tuple(map(int, answer.stdout.split()))] = str(python)
    by_minor = {version[:2]: found[version] for version in sorted(found)}
    return [by_minor[version] for version in sorted({min(by_minor), max(by_minor)})]


def check(wheel: Path, versions: list[str], python: str) -> None:
    folder = Path(tempfile.mkdtemp(dir=wheel.parent))
    fresh = folder / "venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    subprocess.run([*UV, "venv", "--python", python, folder / "venv"], check=True)
    install = [*UV, "pip", "install", "--python", fresh, "--only-binary", ":all:", *versions, wheel]
    subprocess.run(install, cwd=ROOT, check=True)
    subprocess.run([fresh, ROOT / ".ci" / "smoke.py"], cwd=folder, check=True, timeout=900)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pythons", nargs="*", help="try these instead")
    parser.add_argument("--lowest", action="store_true", help="the lower bounds, not the lock")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor() as threads:
        subprocess.run([*UV, "build", "--python", sys.executable, "-o", folder, ROOT], check=True)
        each = partial(check, next(Path(folder).glob("*.whl")), LOWEST if given.lowest else LOCKED)
        list(threads.map(each, given.pythons or oldest_and_newest()))


if __name__ == "__main__":
    main()

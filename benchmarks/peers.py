"""Environments of their own, for the peers whose libraries do not go with ours."""

import os
import subprocess
import venv
from pathlib import Path


def peers_python(folder: Path, requirements: list[str], module: str) -> Path:
    """Returns a Python that has these packages, and has imported `module` once, as ours has."""
    python = folder / ("Scripts" if os.name == "nt" else "bin") / "python"
    if not python.exists():
        venv.create(folder, with_pip=True)
    subprocess.run([python, "-m", "pip", "install", "--quiet", *requirements], check=True)
    subprocess.run([python, "-c", f"import {module}"], check=True)
    return python

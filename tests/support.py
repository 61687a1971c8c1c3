"""What tests need from outside the project, and the skip when it is not there."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("FORECASTLE_SHARED", ROOT.parent / "shared"))


def shared(relative):
    """The path of a reference file. Skips the calling test when the reference data is absent."""
    if not SHARED.is_dir():
        pytest.skip(f"no reference data at {SHARED}: set FORECASTLE_SHARED to its folder")
    return SHARED / relative

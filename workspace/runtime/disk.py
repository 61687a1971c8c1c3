"""Writing users' work so that a crash leaves the old file or the new one, never a part."""

import os
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from ...model.errors import InputError

Result = TypeVar("Result")
PAUSES = (0.01, 0.03, 0.1, 0.3, 0.6, 1.0)  # in seconds


@contextmanager
def saving() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"The server could not save ({error.strerror}): check the space and the permissions "
            "of its data folder."
        ) from None


def patiently(action: Callable[[], Result]) -> Result:
    """Windows refuses a file for as long as a reader, a writer or a virus scanner has it open."""
    for pause in PAUSES:
        with suppress(PermissionError):
            return action()
        time.sleep(pause)
    return action()


def replace_file(path: Path, data: bytes) -> None:
    handle, draft = tempfile.mkstemp(".draft", dir=path.parent)
    try:
        with os.fdopen(handle, "wb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(handle)
        patiently(lambda: Path(draft).replace(path))
    finally:
        Path(draft).unlink(missing_ok=True)


def write_atomically(path: Path, data: bytes) -> None:
    with saving():
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        replace_file(path, data)


def remove(path: Path) -> None:
    with saving():
        patiently(lambda: path.unlink(missing_ok=True))

"""Writing users' work so that a crash leaves the old file or the new one, never a part."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..model.errors import InputError


@contextmanager
def saving() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"The server could not save ({error.strerror}): check the space and the permissions "
            "of its data folder."
        ) from None


def write_atomically(path: Path, data: bytes) -> None:
    with saving():
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        handle, draft = tempfile.mkstemp(".draft", dir=path.parent)
        try:
            with os.fdopen(handle, "wb") as stream:
                stream.write(data)
                stream.flush()
                os.fsync(handle)
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)

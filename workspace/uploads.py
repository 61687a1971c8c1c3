"""The files that users have opened, kept as they came and named by their content."""

import hashlib
import re
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..model.errors import InputError
from .disk import write_atomically

SPARE_DAYS = 30  # a file that no project needs is kept this long, since undo may go back to it
UPLOAD_ID = re.compile(r"[0-9a-f]{32}")


def id_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


class Uploads:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def add(self, data: bytes) -> str:
        write_atomically(self._folder / (upload_id := id_of(data)), data)
        return upload_id

    def read(self, upload_id: str) -> bytes:
        if UPLOAD_ID.fullmatch(upload_id):
            with suppress(FileNotFoundError):
                return (self._folder / upload_id).read_bytes()
        raise InputError("The server no longer has this file: use “Update with newer data”.")

    def touch(self, upload_ids: Iterable[str]) -> None:
        for upload_id in filter(UPLOAD_ID.fullmatch, upload_ids):
            if (path := self._folder / upload_id).exists():
                path.touch()

    def tidy(self, needed: set[str], at_once: Iterable[str] = ()) -> None:
        limit, doomed = time.time() - SPARE_DAYS * 86_400, set(at_once)
        for path in self._folder.glob("*"):
            with suppress(FileNotFoundError):
                if path.name not in needed and (
                    path.name in doomed or path.stat().st_mtime < limit
                ):
                    path.unlink()

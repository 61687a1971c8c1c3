"""The files that users have opened, kept as they came and named by their content."""

import hashlib
import os
import re
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from cachetools import TTLCache

from ...model.errors import InputError
from ..runtime.disk import patiently, remove, write_atomically

SPARE_DAYS = 30  # a file that no project needs is kept this long, since undo may go back to it
HELD_BYTES, HELD_SECONDS = 128 * 2**20, 12 * 3600
UPLOAD_ID = re.compile(r"[0-9a-f]{32}")


def id_of(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]


class Uploads:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._held: TTLCache[str, bytes] = TTLCache(HELD_BYTES, HELD_SECONDS, getsizeof=len)
        self._lock = threading.Lock()

    def add(self, data: bytes) -> str:
        write_atomically(self._folder / (upload_id := id_of(data)), data)
        return upload_id

    def read(self, upload_id: str) -> bytes:
        if UPLOAD_ID.fullmatch(upload_id):
            with suppress(FileNotFoundError):
                return patiently((self._folder / upload_id).read_bytes)
        with self._lock, suppress(KeyError):
            return self._held[upload_id]
        raise InputError(
            "The server no longer has this project's data: choose the file again with "
            "“Update with newer data”."
        )

    def hold(self, upload_ids: Iterable[str]) -> None:
        """In memory alone, for a tab that still shows a project which is being deleted."""
        for upload_id in upload_ids:
            with suppress(ValueError):  # lost already, or too large
                data = self.read(upload_id)
                with self._lock:
                    self._held[upload_id] = data

    def secure(self, upload_id: str) -> bool:
        """Whether it is on disk now, where it stays for another `SPARE_DAYS` at least."""
        if UPLOAD_ID.fullmatch(upload_id):
            with suppress(FileNotFoundError):
                os.utime(self._folder / upload_id)
                return True
        with self._lock:
            data = self._held.get(upload_id)
        return data is not None and bool(self.add(data))

    def tidy(self, needed: set[str], at_once: Iterable[str] = ()) -> None:
        limit, doomed = time.time() - SPARE_DAYS * 86_400, set(at_once)
        for path in self._folder.glob("*"):
            with suppress(FileNotFoundError):
                if path.name not in needed and (
                    path.name in doomed or path.stat().st_mtime < limit
                ):
                    remove(path)

"""The files that users have opened, kept as they came, in a private folder."""

import re
import secrets
import time
from pathlib import Path

from ..model.errors import InputError

KEPT_DAYS = 30
UPLOAD_ID = re.compile(r"[0-9a-f]{32}")


class Uploads:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def add(self, data: bytes) -> str:
        self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._forget_old()
        upload_id = secrets.token_hex(16)
        (self._folder / upload_id).write_bytes(data)
        return upload_id

    def read(self, upload_id: str) -> bytes:
        path = self._folder / upload_id
        if not UPLOAD_ID.fullmatch(upload_id) or not path.is_file():
            raise InputError("The server no longer has this file: open it again.")
        path.touch()
        return path.read_bytes()

    def remove(self, upload_id: str) -> None:
        (self._folder / upload_id).unlink(missing_ok=True)

    def _forget_old(self) -> None:
        limit = time.time() - KEPT_DAYS * 86_400
        for path in self._folder.iterdir():
            if UPLOAD_ID.fullmatch(path.name) and path.stat().st_mtime < limit:
                path.unlink(missing_ok=True)

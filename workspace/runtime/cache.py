"""Results on disk. Anything here can be made again, so damage is repaired and never fatal."""

import errno
import hashlib
import logging
import shutil
import sqlite3
import threading
import time
from contextlib import suppress
from functools import cache
from importlib import resources
from importlib.metadata import version
from pathlib import Path
from typing import Any

import diskcache

SIZE_LIMIT = 2**30
MAKERS = ("model", "files", "workspace")  # of results
BUSY_SECONDS = 5  # how long to wait for another process's lock
REST_SECONDS = 2  # after that, so that every request does not wait as long again
PASSING_CODES = (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED, sqlite3.SQLITE_FULL)
PASSING_ERRNOS = (errno.ENOSPC, errno.EMFILE, errno.ENFILE, errno.EACCES)
log = logging.getLogger("forecastle")


def key_of(*parts: object) -> str:
    return hashlib.sha256(repr((code_version(), *parts)).encode()).hexdigest()


@cache
def code_version() -> str:
    """Changes with the code that makes results, released or not, and with its libraries."""
    digest = hashlib.sha256()
    package = Path(str(resources.files("forecastle")))
    for source in sorted(path for name in MAKERS for path in (package / name).rglob("*.py")):
        digest.update(source.read_text("utf-8").encode())  # whatever its line endings
    libraries = [version(name) for name in ("numpy", "scipy", "pandas", "holidays")]
    return " ".join([digest.hexdigest(), *libraries])


def _will_pass(error: Exception) -> bool:
    """Whether the cache is only busy, or the machine short of something. Its results are sound."""
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorcode", 0) & 0xFF in PASSING_CODES
    if isinstance(error, OSError):
        return error.errno in PASSING_ERRNOS
    return isinstance(error, diskcache.Timeout | MemoryError)


class Cache:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._lock = threading.Lock()
        self._store: diskcache.Cache | None = None
        self._inode = 0
        self._resting_until = 0.0
        self.repairs = 0

    def get(self, key: str) -> Any:
        return self._use("get", key)

    def set(self, key: str, value: Any) -> None:
        self._use("set", key, value)

    def _use(self, method: str, *arguments: Any) -> Any:
        with self._lock:
            for _ in range(2 * (time.monotonic() >= self._resting_until)):
                try:
                    return getattr(self._opened(), method)(*arguments)
                except Exception as error:  # damaged files can fail in any way, unpickling too
                    if _will_pass(error):
                        log.warning("Doing without the cache after %s", type(error).__name__)
                        self._resting_until = time.monotonic() + REST_SECONDS
                        break
                    log.warning("Rebuilding the cache after %s", type(error).__name__)
                    self._discard()
        return None

    def _opened(self) -> diskcache.Cache:
        if self._store is None:
            # Private, because diskcache unpickles whatever it finds here.
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.folder.chmod(0o700)
            self._store = diskcache.Cache(
                self.folder,
                timeout=BUSY_SECONDS,
                size_limit=SIZE_LIMIT,
                eviction_policy="least-recently-used",
                sqlite_mmap_size=0,  # a mapped file that is cut short would kill the process
            )
            self._inode = self._database.stat().st_ino
        elif self._database.stat().st_ino != self._inode:  # another process has rebuilt it
            self._store = None
            return self._opened()
        return self._store

    @property
    def _database(self) -> Path:
        return self.folder / str(diskcache.core.DBNAME)

    def _discard(self) -> None:
        self.repairs += 1
        with suppress(Exception):
            if self._store is not None:
                self._store.close()
        self._store = None
        shutil.rmtree(self.folder, ignore_errors=True)

"""How one long task tells how far it is, and hears that it should stop: through the cache."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from .cache import Cache


@dataclass(frozen=True)
class ProgressRelay:
    folder: Path
    key: str

    def report(self, doing: str, share: float | None) -> bool:
        """In the worker. Returns whether to go on."""
        _cache(self.folder).set(f"{self.key} report", (doing, share))
        return not _cache(self.folder).get(f"{self.key} stop")

    def latest(self) -> tuple[str | None, float | None]:
        return _cache(self.folder).get(f"{self.key} report") or (None, None)

    def signal(self, stop: bool) -> None:
        _cache(self.folder).set(f"{self.key} stop", stop)
        _cache(self.folder).set(f"{self.key} report", None)


@cache
def _cache(folder: Path) -> Cache:
    return Cache(folder)

import sqlite3
from contextlib import closing

from forecastle.workspace.runtime import cache as cache_module
from forecastle.workspace.runtime.cache import Cache


def test_a_locked_cache_is_done_without_and_not_deleted(tmp_path, monkeypatch):
    monkeypatch.setattr(cache_module, "BUSY_SECONDS", 0.05)
    monkeypatch.setattr(cache_module, "REST_SECONDS", 0)
    cache = Cache(tmp_path)
    cache.set("a", 1)
    with closing(sqlite3.connect(tmp_path / "cache.db")) as other:
        other.execute("BEGIN EXCLUSIVE")
        cache.set("b", 2)
        assert cache.get("a") is None
    assert (cache.get("a"), cache.repairs) == (1, 0)

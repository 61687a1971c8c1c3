import shutil
import sqlite3
from contextlib import closing

import pytest
from support import ROOT

from forecastle.workspace.runtime import cache as cache_module
from forecastle.workspace.runtime.cache import Cache, key_of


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


@pytest.mark.parametrize("edited", ["model/inference/lasso.py", "workspace/results/batches.py"])
def test_keys_change_with_the_code_however_deep_it_lies(edited, tmp_path, monkeypatch):
    shutil.copytree((ROOT / edited).parent, (tmp_path / edited).parent)
    monkeypatch.setattr(cache_module.resources, "files", lambda package: tmp_path)
    monkeypatch.setattr(cache_module, "code_version", cache_module.code_version.__wrapped__)
    before = key_of("fit", 1)
    (tmp_path / edited).write_text("")
    assert key_of("fit", 1) != before

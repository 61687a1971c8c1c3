"""A real Dask scheduler and two workers, on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import psutil
import pytest
from support import stores, until

from forecastle.model import InputError
from forecastle.workspace import cluster as cluster_module
from forecastle.workspace.cluster import Cluster
from forecastle.workspace.pool import run_tasks
from forecastle.workspace.workspace import Workspace

pytestmark = pytest.mark.xdist_group("cluster")
DASK = [sys.executable, "-m", "dask"]
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dask")
    card = folder / "scheduler.json"
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(folder)]
    with ExitStack() as stack:
        for role in (["scheduler", "--port", "0"], worker, worker):
            command = [*DASK, *role, *LOCAL, "--scheduler-file", str(card)]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
        until(lambda: card.exists() and card.read_text().endswith("}"))
        found = json.loads(card.read_text())["address"]
        with closing(Cluster(found)) as cluster:
            until(lambda: cluster.workers == 4)
        yield found


@pytest.mark.parametrize(
    "arguments",
    [
        ["forecast", "--by", "store"],
        ["backtest", "--by", "store"],
        ["backtest", "--points"],
        ["tune", "--horizon", "14"],
    ],
)
def test_results_are_identical(address, run, arguments):
    stores().to_csv("stores.csv", index=False)
    here, there = (
        run(*arguments, "stores.csv", *flags) for flags in ([], ["--scheduler", address])
    )
    assert here[0] == 0
    assert there[:2] == here[:2]


def test_the_server_backtests_on_it(address, tmp_path):
    with closing(Workspace(tmp_path, address)) as workspace:
        workspace.live_pool = workspace.long_pool = None
        setup = workspace.open("a.csv", stores().to_csv(index=False).encode())
        assert workspace.scored(setup).overall("wape") < 0.05


def test_another_version_is_refused(address, monkeypatch):
    here = os.getpid()
    monkeypatch.setattr(cluster_module, "code_version", lambda: os.getpid() == here)
    with pytest.raises(InputError, match="another version"):
        Cluster(address)


def test_a_worker_killed_mid_run_costs_nothing(address, tmp_path):
    def task(number):
        Path(tmp_path, f"{os.getpid()}.pid").touch()
        while not Path(tmp_path, "go").exists():
            time.sleep(0.01)
        return number**2

    def kill_one():
        if len(busy := list(tmp_path.glob("*.pid"))) == 2 and not (tmp_path / "go").exists():
            psutil.Process(int(busy[0].stem)).kill()
            (tmp_path / "go").touch()
        return True

    with closing(Cluster(address)) as cluster:
        results = dict(run_tasks(cluster, {n: partial(task, n) for n in range(12)}, kill_one))
    assert results == {n: n**2 for n in range(12)}


def test_no_scheduler_or_no_dask_is_a_sentence(monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
    with (
        socket.create_server(("127.0.0.1", 0)) as silent,
        pytest.raises(InputError, match="No Dask"),
    ):
        Cluster(f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="`cluster` extra"):
        Cluster("tcp://127.0.0.1:1")

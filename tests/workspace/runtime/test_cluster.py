"""A real Dask scheduler and two workers, on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack, closing, contextmanager
from functools import partial
from pathlib import Path

import psutil
import pytest
from support import stores, until

from forecastle.model import InputError
from forecastle.workspace.runtime import cluster as cluster_module
from forecastle.workspace.runtime.cache import Cache
from forecastle.workspace.runtime.cluster import Cluster
from forecastle.workspace.runtime.jobs import Job, Jobs
from forecastle.workspace.runtime.pool import run_tasks
from forecastle.workspace.server import ServerWorkspace

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("cluster")]
DASK = [sys.executable, "-m", "dask"]
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@contextmanager
def dask_cluster(folder, workers=1, port=0):
    """Gives the scheduler's address and its process."""
    card = folder / "scheduler.json"
    card.unlink(missing_ok=True)
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", str(folder)]
    with ExitStack() as stack:
        for role in (*[worker] * workers, ["scheduler", "--port", str(port)]):
            command = [*DASK, *role, *LOCAL, "--scheduler-file", str(card)]
            process = stack.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
            stack.callback(process.kill)
        until(lambda: card.exists() and card.read_text().endswith("}"))
        yield json.loads(card.read_text())["address"], process


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("dask"), workers=2) as (found, _):
        with closing(Cluster(found)) as cluster:
            until(lambda: cluster.workers == 4)
        yield found


@pytest.mark.parametrize(
    "arguments",
    [
        ["forecast", "--by", "store"],
        ["forecast", "--by", "store", "--add-up"],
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
    with closing(ServerWorkspace(tmp_path, address)) as workspace:
        for lane in ("live", "long"):
            workspace.runner.pools[lane].submit = None  # so only the cluster can do the work
        setup = workspace.open("a.csv", stores().to_csv(index=False).encode())
        assert workspace.scored(setup).overall("wape") < 0.05


def test_another_version_is_refused(address, monkeypatch):
    here = os.getpid()
    monkeypatch.setattr(cluster_module, "code_version", lambda: os.getpid() == here)
    with pytest.raises(InputError, match="another version"):
        Cluster(address)


def test_a_task_keeps_its_own_error(address):
    def refuse():
        raise InputError("The cap is too low.", "cap")

    with closing(Cluster(address)) as cluster:
        refusal = cluster.submit(refuse).exception(60)
        assert (type(refusal), refusal.field) == (InputError, "cap")
        assert isinstance(cluster.submit(partial(os.stat, "absent")).exception(60), OSError)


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


def test_a_lost_scheduler_is_a_sentence_and_the_job_resumes_on_its_return(tmp_path, monkeypatch):
    def task(number):
        while number and not Path(tmp_path, "go").exists():
            Path(tmp_path, "waiting").touch()
            time.sleep(0.01)
        return number**2

    def follow(action=None):
        return jobs.follow(("page", "work"), job, wait=60, action=action)

    with ExitStack() as stack:
        with dask_cluster(tmp_path) as (address, scheduler):
            cluster = stack.enter_context(closing(Cluster(address)))
            jobs = stack.enter_context(closing(Jobs(Cache(tmp_path / "cache"))))
            job = Job("squares", [partial(task, n) for n in range(4)], cluster)
            jobs.follow(("page", "work"), job)
            until((tmp_path / "waiting").exists)
            scheduler.kill()
            lost = follow()
        assert lost.state == "crashed"  # the state in which the page offers to try again
        assert "Dask scheduler" in str(lost.error)

        until(lambda: cluster._client.status == "closed")  # Dask itself has given up
        with monkeypatch.context() as hasty:
            hasty.setattr(cluster_module, "CONNECT_SECONDS", 0.3)
            assert "No Dask scheduler answers" in str(follow("start").error)

        (tmp_path / "go").touch()
        with dask_cluster(tmp_path, port=address.rpartition(":")[2]):
            assert follow("start").results == {0: 0, 1: 1, 2: 4, 3: 9}
            cluster.close()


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

"""Jobs on real worker processes. Tasks wait on files, so that no test depends on timing."""

import os
import signal
import sys
import time
from contextlib import closing, suppress
from functools import partial
from pathlib import Path

import psutil
import pytest
from support import daily, until

from benchmarks.browser import running, serve_command
from forecastle.model import InputError
from forecastle.workspace.runtime import pool as pool_module
from forecastle.workspace.runtime.cache import Cache
from forecastle.workspace.runtime.jobs import Job, Jobs
from forecastle.workspace.runtime.pool import Pool, run_tasks
from forecastle.workspace.server import ServerWorkspace

ONE, TWO = ("page one", "work"), ("page two", "work")

pytestmark = pytest.mark.slow  # each starts processes


@pytest.fixture(scope="module")
def pool():
    with closing(Pool(1)) as workers:
        yield workers


@pytest.fixture
def jobs(tmp_path):
    with closing(Jobs(Cache(tmp_path / "cache"))) as made:
        yield made


@pytest.fixture
def gated(pool, tmp_path):
    """Makes jobs whose task n logs its start, then waits until a file called n exists."""

    def task(key, number):
        with (tmp_path / "log").open("a") as log:
            print(key, number, os.getpid(), file=log)
        while not (tmp_path / str(number)).exists():
            time.sleep(0.01)
        return f"{key}{number}"

    (tmp_path / "log").touch()
    yield lambda key: Job(key, [partial(task, key, number) for number in range(3)], pool)
    release(tmp_path, 0, 1, 2)


def release(folder, *numbers):
    for number in numbers:
        (folder / str(number)).touch()


def started(folder):
    return [line.split() for line in (folder / "log").read_text().splitlines()]


def test_progress_and_a_result_that_outlives_the_server(jobs, gated, tmp_path):
    release(tmp_path, 0)
    until(lambda: jobs.follow(ONE, gated("a")).results == {0: "a0"})
    assert jobs.finished("a") is None
    release(tmp_path, 1, 2)
    assert jobs.follow(ONE, gated("a"), wait=60).results == {0: "a0", 1: "a1", 2: "a2"}
    assert Jobs(Cache(tmp_path / "cache")).follow(ONE, gated("a")).state == "done"
    assert len(started(tmp_path)) == 3
    assert (tmp_path / "cache").stat().st_mode & 0o077 == 0


def test_a_newer_request_supersedes_the_older(jobs, gated, tmp_path):
    jobs.follow(ONE, gated("old"))
    until(lambda: started(tmp_path))
    jobs.follow(ONE, gated("new"))
    release(tmp_path, 0, 1, 2)
    assert jobs.follow(ONE, gated("new"), wait=60).results[2] == "new2"
    assert [number for key, number, _ in started(tmp_path) if key == "old"] == ["0"]


def test_cancel_holds_until_it_is_resumed_and_keeps_what_was_done(jobs, gated, tmp_path):
    release(tmp_path, 0)
    until(lambda: jobs.follow(ONE, gated("a")).results)
    assert jobs.follow(ONE, gated("a"), action="cancel").state == "cancelled"
    until(lambda: getattr(Cache(tmp_path / "cache").get("a"), "state", None) == "cancelled")
    release(tmp_path, 1, 2)
    assert jobs.follow(ONE, gated("a"), wait=60).state == "cancelled"
    assert jobs.follow(ONE, gated("a"), wait=60, action="start").state == "done"
    assert [number for _, number, _ in started(tmp_path)].count("0") == 1


def test_two_pages_share_a_job_and_do_not_stop_each_others(jobs, gated, tmp_path):
    jobs.follow(ONE, gated("a"))
    jobs.follow(TWO, gated("a"))
    jobs.follow(ONE, gated("a"), action="cancel")
    jobs.follow(ONE, gated("b"))
    release(tmp_path, 0, 1, 2)
    assert jobs.follow(TWO, gated("a"), wait=60).results[2] == "a2"
    assert jobs.follow(ONE, gated("b"), wait=60).results[2] == "b2"
    assert len(started(tmp_path)) == 6


def test_server_processes_share_a_job_and_its_cancel(jobs, gated, tmp_path):
    with closing(Jobs(Cache(tmp_path / "cache"))) as other:
        jobs.follow(ONE, gated("a"))
        until(lambda: started(tmp_path))
        assert other.follow(ONE, gated("a")).state == "running"
        assert other.follow(ONE, gated("a"), action="cancel").state == "cancelled"
        assert jobs.follow(ONE, gated("a")).state == "cancelled"
        until(lambda: getattr(Cache(tmp_path / "cache").get("a"), "state", None) == "cancelled")
        other.follow(ONE, gated("a"), action="start")
        jobs.follow(ONE, gated("a"))
        release(tmp_path, 0, 1, 2)
        for process in (jobs, other):
            assert process.follow(ONE, gated("a"), wait=60).results == {0: "a0", 1: "a1", 2: "a2"}
    assert [number for _, number, _ in started(tmp_path) if number != "0"] == ["1", "2"]


def test_a_worker_killed_mid_job(jobs, gated, tmp_path):
    release(tmp_path, 0)
    jobs.follow(ONE, gated("a"))
    until(lambda: len(started(tmp_path)) == 2)
    psutil.Process(int(started(tmp_path)[1][2])).kill()
    progress = jobs.follow(ONE, gated("a"), wait=60)
    assert (progress.state, progress.results) == ("crashed", {0: "a0"})
    assert "stopped before it finished" in str(progress.error)
    release(tmp_path, 1, 2)
    assert jobs.follow(ONE, gated("a"), wait=60, action="start").state == "done"


def test_a_worker_that_dies_outside_a_job_is_a_sentence_too(pool):
    with pytest.raises(InputError, match="stopped before it finished"):
        dict(run_tasks(pool, {0: partial(os._exit, 1)}))


def test_workers_give_way():
    with closing(Pool(1, niceness=5)) as workers:
        assert psutil.Process(workers.submit(os.getpid).result()).nice() > psutil.Process().nice()


@pytest.mark.parametrize(("niceness", "asked"), [(0, []), (5, ["below"]), (15, ["idle"])])
def test_workers_give_way_on_windows(monkeypatch, niceness, asked):
    classes = []
    with monkeypatch.context() as windows:
        windows.setattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", "below", raising=False)
        windows.setattr(psutil, "IDLE_PRIORITY_CLASS", "idle", raising=False)
        windows.setattr(psutil.Process, "nice", lambda _, value: classes.append(value))
        windows.delattr(os, "nice", raising=False)
        windows.setattr(sys, "platform", "win32")
        pool_module._give_way(niceness)
    assert classes == asked


def test_a_refusal_keeps_its_sentence_and_field(jobs, pool):
    def refuse():
        raise InputError("The cap is too low.", "cap")

    progress = jobs.follow(ONE, Job("a", [refuse], pool), wait=60)
    assert (progress.state, str(progress.error), progress.error.field) == (
        "refused",
        "The cap is too low.",
        "cap",
    )


def scribble(folder):
    for path in [path for path in Path(folder).rglob("*") if path.is_file()]:
        with suppress(FileNotFoundError):  # the repair may have begun
            path.write_bytes(b"not what was here" * 100)


def remove(folder):
    folder.rename(folder.with_name("lost"))


@pytest.mark.parametrize("damage", [remove, scribble])
def test_a_cache_damaged_mid_job_is_rebuilt(jobs, gated, tmp_path, damage):
    release(tmp_path, 0)
    until(lambda: jobs.follow(ONE, gated("a")).results)
    damage(tmp_path / "cache")
    release(tmp_path, 1, 2)
    assert len(jobs.follow(ONE, gated("a"), wait=60).results) == 3
    assert jobs.follow(ONE, gated("b"), wait=60).state == "done"


def test_a_cache_damaged_while_the_server_was_down(tmp_path):
    Cache(tmp_path).set("a", bytes(100_000))
    scribble(tmp_path)
    cache = Cache(tmp_path)
    assert cache.get("a") is None
    cache.set("a", 1)
    assert cache.get("a") == 1


def test_a_long_job_does_not_hold_up_the_live_backtest(tmp_path):
    with closing(ServerWorkspace(tmp_path)) as workspace:
        endless = Job("endless", [partial(time.sleep, 600)] * 50, workspace.runner.pools["long"])
        workspace.jobs.follow(("page", "tune"), endless)
        backtest = workspace.backtest(workspace.open("a.csv", daily().to_csv(index=False).encode()))
        until(lambda: workspace.follow("page", "backtest", backtest).state == "done")
        assert workspace.jobs.follow(("page", "tune"), endless).state == "running"


@pytest.mark.parametrize("ending", ["Ctrl-C", "terminate", "kill"])
def test_the_server_leaves_no_process_behind(tmp_path, ending):
    with running(serve_command(tmp_path), start_new_session=True) as (_, process):
        server = psutil.Process(process.pid)
        until(
            lambda: any("LokyProcess" in " ".join(child.cmdline()) for child in server.children())
        )
        family = [server, *server.children(recursive=True)]
        if ending == "Ctrl-C":
            os.killpg(process.pid, signal.SIGINT)
        else:
            getattr(process, ending)()
        process.wait(60)
        until(lambda: not any(is_alive(each) for each in family))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False
